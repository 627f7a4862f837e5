"""The three jobs in a real browser, and the guards of the server."""

import base64
import contextlib
import http.client
import json
import re
import shlex
import urllib.parse
from pathlib import Path

from playwright.sync_api import expect

from page_actions import CELLS, drop, enter, error, field, pasted, result
from support import sample


def test_a_pressure_as_you_type_by_keyboard(page):
    field(page, "scale").select_option("Au/fei2007")
    field(page, "a").focus()
    for text in ("3.921", "0.001", "2000(100)"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    headline = page.locator("output")
    expect(headline).to_have_text("P = 40.87 ± 0.93 GPa")
    expect(page.locator("[data-table=budget] tr").nth(1)).to_have_text("T0.7667 %")
    expect(page.locator("[data-show=spread]")).to_contain_text("4.04 GPa")
    page.reload()
    expect(headline).to_have_text("P = 40.87 ± 0.93 GPa")
    field(page, "a").fill("3.5")
    expect(page.locator("#job-pressure .warnings")).to_contain_text("outside the range")
    field(page, "T").fill("hot")
    expect(error(page, "T")).to_contain_text("Cannot read 'hot'")
    expect(headline).to_be_empty()
    expect(field(page, "a")).to_have_value("3.5")


def test_a_peak_a_ruby_line_and_a_users_card(page):
    field(page, "scale").select_option("Au/fei2007")
    field(page, "kind").select_option("d")
    field(page, "d").fill(f"{3.921 / 3**0.5:.7f}")
    field(page, "T").fill("2000")
    expect(error(page, "hkl")).not_to_be_empty()
    field(page, "hkl").fill("111")
    expect(page.locator("output")).to_contain_text("P = 40.87")
    field(page, "calibrant").select_option(label="Ruby fluorescence")
    field(page, "scale").select_option("ruby2020")
    field(page, "T").fill("296")
    field(page, "reading").fill("700")
    shift = 700 / 694.25 - 1
    expect(page.locator("output")).to_contain_text(f"P = {1870 * shift * (1 + 5.63 * shift):.2f}")
    field(page, "calibrant").select_option(label="mine (<b>Mine</b>)")


def test_quartz_dropped_on_the_page(page):
    drop(page, "PV_quartz.dat", sample("eosfit-dat/PV_quartz.dat").read_bytes())
    expect(result(page, "K0")).to_have_text("37.13(9)")
    expect(page.locator("#fitted .js-plotly-plot")).to_have_count(3)
    page.reload()
    expect(result(page, "K0")).to_have_text("37.13(9)")


def test_what_the_page_shows_repeats_it(page, cli, capsys):
    pasted(page)
    expect(page.get_by_label("Unit of column 1")).to_have_attribute("placeholder", "kbar")
    page.get_by_label("Fixed value of K0p").fill("4.2")
    page.get_by_label("Fixed value of K0p").press("Enter")
    expect(result(page, "K0p")).to_have_text("4.2")
    page.get_by_text("More options").click()
    enter(page, "bounds", "K0=100:")
    expect(page.locator("#fitted [data-show=command]")).to_contain_text("--bounds K0=100.0:")
    page.locator("#fitted .point").nth(4).scroll_into_view_if_needed()
    point = page.locator("#fitted .point").nth(4).bounding_box()
    page.mouse.click(point["x"] + point["width"] / 2, point["y"] + point["height"] / 2, delay=50)
    expect(field(page, "exclude")).to_have_value("5")
    expect(page.locator("[data-table=statistics]")).to_contain_text("29, with 2 free")
    K0 = result(page, "K0").inner_text()
    for name in ("data", "card", "figure", "report"):
        with page.expect_download() as download:
            page.get_by_role("button", name=name, exact=True).click()
        download.value.save_as(Path(download.value.suggested_filename).absolute())
    command, python = (
        page.locator(f"#fitted [data-show={k}]").inner_text() for k in ("command", "python")
    )
    exec(python, {})
    assert K0 in capsys.readouterr().out
    assert K0 in cli(*shlex.split(command)[1:])[0]
    assert K0 in cli("fit", "pasted-card.toml")[0]
    assert K0 in Path("pasted-report.html").read_text("utf-8")
    assert Path("pasted-figure.pdf").read_bytes().startswith(b"%PDF")
    enter(page, "models", "bm3, vinet")
    expect(page.locator("#ranking")).to_contain_text("best")
    conclusion = page.locator("[data-show=conclusion]").inner_text()
    assert (
        conclusion
        in cli(*shlex.split(page.locator("#ranked [data-show=command]").inner_text())[1:])[0]
    )


def test_columns_and_units_are_changed_in_the_table(page):
    rows = [f"{row}\t{1.1 * float(row.split()[1]):.6f}" for row in CELLS.splitlines()[1:]]
    drop(page, "run.csv", "\n".join(["P\tV\tV", *rows]).encode())
    expect(error(page, "data")).to_contain_text("2 columns could be V")
    page.get_by_label("Quantity of column 2").select_option("V")
    expect(result(page, "K0")).to_have_text(re.compile(r"^16\d\d\("))
    page.get_by_label("Unit of column 1").fill("kbar")
    page.get_by_label("Unit of column 1").press("Enter")
    expect(result(page, "K0")).to_have_text(re.compile(r"^16\d[.(]"))
    field(page, "term").select_option("debye")
    expect(error(page, "formula")).to_contain_text("debye needs")
    expect(result(page, "K0")).to_be_empty()


def test_a_slow_fit_blocks_nothing_and_is_cancelled(page):
    pasted(page)
    field(page, "isotherm").select_option("slow")
    expect(page.get_by_role("button", name="Cancel")).to_be_enabled()
    page.get_by_role("link", name="Pressure").click()
    field(page, "a").fill("4")
    expect(page.locator("output")).to_contain_text("GPa")
    page.get_by_role("link", name="Fit").click()
    for _ in range(4):  # more often than there are workers
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#status")).to_have_text("Cancelled.")
        page.get_by_role("button", name="Fit", exact=True).click()
        page.wait_for_timeout(200)
    page.get_by_role("button", name="Cancel").click()
    field(page, "isotherm").select_option("vinet")
    expect(result(page, "K0p")).to_contain_text("4.")


def test_materials_on_a_narrow_window(page):
    page.set_viewport_size({"width": 380, "height": 800})
    page.get_by_role("link", name="Materials").click()
    field(page, "search").fill("SnI4")
    page.locator("#found button", has_text="SnI4 ·").click()
    expect(page.locator("#card")).to_contain_text("doi:10.1103/PhysRevB.84.144105")
    expect(page.locator("#card")).to_contain_text("checks")
    page.get_by_label("Draw SnI4/bma").check()
    page.get_by_label("Draw SnI4/measured").check()
    legend = page.locator("#overlay .legendtext")
    expect(legend).to_have_text(["SnI4/bma", "SnI4/measured, 300 to 850 K"])
    chart, key, axis = (
        page.locator(f"#overlay {part}").first.bounding_box()
        for part in (".js-plotly-plot", ".legend", ".g-xtitle")
    )
    assert axis["y"] + axis["height"] <= key["y"] + 1
    assert key["y"] + key["height"] <= chart["y"] + chart["height"] + 1
    field(page, "P").fill("5000")
    expect(page.locator("#count")).to_contain_text("0 materials")
    for job in ("Materials", "Pressure", "Fit"):
        pasted(page) if job == "Fit" else page.get_by_role("link", name=job).click()
        assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_a_files_text_stays_text_and_a_large_one_is_refused(page):
    markup = "<img src=x onerror=alert(1)>"
    drop(page, f"{markup}.csv", CELLS.replace("V (A3)", f"V (A3) {markup}").encode())
    expect(page.locator("#columns th").nth(2)).to_contain_text(markup)
    expect(page.locator("#source")).to_contain_text(markup)
    assert page.locator("main img").count() == 0
    drop(page, "huge.csv", b"1,2\n" * 600_000)
    expect(error(page, "data")).to_contain_text("larger than 2 MB")


def send(address, task=None, fields=None, path=None, **headers):
    parts = urllib.parse.urlsplit(address)
    path = path or (f"/{parts.query.removeprefix('token=')}/{task}" if task else f"/?{parts.query}")
    with contextlib.closing(http.client.HTTPConnection(parts.netloc, timeout=60)) as connection:
        headers = {"Content-Type": "application/json"} | {
            k.replace("_", "-"): v for k, v in headers.items()
        }
        body = None if fields is None else json.dumps(fields)
        connection.request("GET" if fields is None else "POST", path, body, headers)
        response = connection.getresponse()
        return response.status, response.read().decode()


def test_only_its_own_user_is_answered(address):
    assert address.startswith("http://127.0.0.1:")
    assert send(address)[0] == 200
    for path in ("/", "/?token=wrong", "/?token=%C3%A9", "/choices", "/wrong/static/main.js"):
        assert send(address, path=path)[0] == 403
    assert send(address, Host="example.test")[0] == 403
    for origin in ("http://example.test", "null", "http://127.0.0.1:1"):
        assert send(address, "choices", {}, Origin=origin)[0] == 403
    assert send(address, "fit", "", Content_Length="50000000")[0] == 413
    assert send(address, "fit", [])[0] == 400


def test_no_request_names_a_file_and_none_is_written(address, home):
    before = sorted(home.rglob("*"))
    data = {"content": base64.b64encode(CELLS.encode()).decode(), "model": "bm3"}
    for name in ("secret.toml", str(home / "secret.toml"), "secret.toml/model"):
        for task, fields in (
            ("pressure", {"scale": name, "kind": "V", "V": "70"}),
            ("card", {"key": name}),
            ("overlay", {"overlaid": [name]}),
            ("fit", data | {"model": name}),
            ("fit", data | {"scale": name}),
            ("fit", {"name": name, "model": "bm3"}),
            ("rank", data | {"models": name}),
        ):
            assert "error" in json.loads(send(address, task, fields)[1]), (task, fields)
    assert send(address, "static/../server.py")[0] == 404
    large = {
        "content": base64.b64encode(("# a note\n" * 100 + CELLS + "\n" * 10**6).encode()).decode()
    }
    assert "content" in json.loads(send(address, "download", data | large | {"file": "card"})[1])
    assert sorted(home.rglob("*")) == before
