"""Takes the README's picture of the page, with Playwright and Chromium."""

import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

DOCS = Path(__file__).parent
COMMAND = [sys.executable, "-m", "solideos", "app", "--no-browser"]

with (
    subprocess.Popen(COMMAND, stdout=subprocess.PIPE, text=True) as server,
    sync_playwright() as tools,
):
    try:
        browser = tools.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1360, "height": 860})
        page.goto(server.stdout.readline().strip() + "#fit")
        page.locator("#job-fit summary").click()
        form = page.locator("#job-fit")
        form.locator("[name=system]").select_option("cubic")
        form.locator("[name=scale]").select_option("Au/fei2007")
        form.locator("summary").click()
        form.locator("[name=formula]").fill("MgO")
        form.locator("[name=Z]").fill("4")
        form.locator("[name=term]").select_option("debye")
        form.locator("#file").set_input_files(DOCS / "examples" / "beamline.csv")
        page.get_by_label("Fixed value of theta0").fill("770", timeout=60_000)
        page.keyboard.press("Enter")
        expect(form.locator("#parameters strong", has_text="160.2(12)")).to_be_visible(
            timeout=60_000
        )
        page.screenshot(path=DOCS / "figures" / "app.png")
    finally:
        server.terminate()
