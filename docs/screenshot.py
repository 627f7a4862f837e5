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
        page.get_by_role("button", name="synthetic MgO").click()
        expect(page.locator("#fitted .js-plotly-plot")).to_have_count(3, timeout=60_000)
        page.mouse.move(0, 0)
        page.screenshot(path=DOCS / "figures" / "app.png")
    finally:
        server.terminate()
