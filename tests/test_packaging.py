"""The built wheel and the example plugin, found through their entry points alone."""

import json
import os
import site
import subprocess
import sys
import venv

import pytest

from support import EXAMPLES, ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs the command line of a new environment, which borrows only our dependencies."""
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder)
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    for project in (ROOT, EXAMPLES / "morse_plugin"):
        build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder / "wheels"]
        subprocess.run(build, cwd=project, check=True, capture_output=True)
    pip = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-index",
        "--no-compile",
    ]
    subprocess.run([*pip, *(folder / "wheels").iterdir()], check=True, capture_output=True)
    # A path in a .pth file is not searched for further .pth files, so the checkout stays unseen.
    (next(folder.rglob("site-packages")) / "borrowed.pth").write_text(
        "\n".join(site.getsitepackages())
    )

    def run(*words):
        done = subprocess.run(
            [python, *words], cwd=folder, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert str(folder) in run("-c", "import solideos; print(solideos.__file__)")
    return lambda *words: run("-m", "solideos", *map(str, words))


def test_the_wheel_and_a_third_party_plugin_do_the_main_job(installed):
    listing = installed("list")
    assert "morse" in listing
    assert "morsite" in listing
    assert "Reproduced: 1." in installed("verify", "morsite")
    flags = [
        "--scale",
        "Au/fei2007",
        "--system",
        "cubic",
        "--formula",
        "MgO",
        "--Z",
        4,
        "--fix",
        "theta0=770",
    ]
    models = ["--models", "morse+debye,bm3+debye", "--report", "report.html", "--json"]
    ranking = json.loads(installed("compare", EXAMPLES / "beamline.csv", *flags, *models))[
        "ranking"
    ]
    for entry in ranking:
        assert entry["params"]["K0"]["value"] == pytest.approx(161, abs=4)
