"""A running `solideos app`, with a slow plugin and a card of the user's, and a real browser."""

import os
import shutil
import subprocess
import sys

import pytest

import solideos as eos
from support import mgo

SLOW_PLUGIN = """
import time, attrs, solideos as eos

@eos.register
@attrs.frozen
class Slow(eos.EOSModel):
    name = "slow"
    K0: float = eos.param()

    def pressure(self, x):
        time.sleep(600)
"""


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    """The server's folder, for work and for temporary files alike."""
    folder = tmp_path_factory.mktemp("server")
    (folder / "slow_eos.py").write_text(SLOW_PLUGIN)
    (folder / "slow-1.dist-info").mkdir()
    (folder / "slow-1.dist-info/METADATA").write_text(
        "Metadata-Version: 2.1\nName: slow\nVersion: 1\n"
    )
    (folder / "slow-1.dist-info/entry_points.txt").write_text("[solideos]\nslow = slow_eos\n")
    (folder / "cards").mkdir()
    eos.save(
        eos.Card(name="<b>Mine</b>", models={"a": mgo(system="cubic")}), folder / "cards/mine.toml"
    )
    eos.save(mgo(), folder / "secret.toml")
    return folder


@pytest.fixture(scope="session")
def address(home):
    paths = {"PYTHONPATH": home, "SOLIDEOS_PATH": home / "cards", "TMPDIR": home}
    env = (
        os.environ
        | {name: str(path) for name, path in paths.items()}
        | {"PYTHONDONTWRITEBYTECODE": "1"}
    )
    command = [sys.executable, "-m", "solideos", "app", "--no-browser"]
    with subprocess.Popen(command, cwd=home, env=env, stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip()
        server.terminate()
        server.wait(20)


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        # Each test has a tab of its own, and so a fresh state. They share the cached scripts.
        yield chromium.new_context(viewport={"width": 1400, "height": 950})


@pytest.fixture
def page(browser, address):
    """It must raise no error, and ask no other host for anything."""
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    page, faults = browser.new_page(), []
    own = (address.partition("?")[0], "blob:", "data:")
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    page.goto(address)
    expect(page.get_by_label("Calibrant").first).to_be_visible()
    yield page
    page.close()
    assert faults == []
