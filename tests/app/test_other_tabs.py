"""The Pressure and Materials tabs, and the dark theme."""

import csv
import json
import math
import shlex

import pytest
from playwright.sync_api import expect

from page_actions import error, field, pasted, press, printed, tab

RUBY = "Ruby fluorescence"


def ruby2020(wavelength):
    """Shen et al. (2020): P = A (Δλ/λ0) [1 + B (Δλ/λ0)]."""
    shift = wavelength / 694.25 - 1
    return 1870 * shift * (1 + 5.63 * shift)


def type_peak(page, d, hkl):
    field(page, "kind").select_option("d")
    field(page, "d").fill(d)
    field(page, "hkl").fill(hkl)


def test_each_calibrant_opens_on_its_recommended_scale_and_keeps_its_settings(page):
    expect(field(page, "scale")).to_have_value("Au/fei2007")
    field(page, "scale").select_option("Au/dewaele2004")
    type_peak(page, "2.2638", "111")
    expect(page.locator("output")).to_contain_text("P = 2")
    gold = page.locator("output").inner_text()
    field(page, "calibrant").select_option(label=RUBY)
    expect(field(page, "scale")).to_have_value("ruby2020")
    field(page, "reading").fill("722")
    expect(page.locator("output")).to_contain_text(f"P = {ruby2020(722):.2f}")
    field(page, "calibrant").select_option("Au")
    expect(page.locator("output")).to_have_text(gold)
    expect(field(page, "scale")).to_have_value("Au/dewaele2004")


def test_a_wrong_reflection_is_warned_of(page):
    type_peak(page, "2.2638", "200")
    expect(error(page, "hkl")).to_contain_text("As 111, it would give 28")
    field(page, "scale").select_option("Au/anderson1989")
    expect(page.locator("#answer .warnings")).to_contain_text("As 111, it would give 2")
    field(page, "scale").select_option("Au/fei2007")
    press(page, "Reflection hkl: 111")
    expect(page.locator("output")).to_contain_text("P = 2")


def test_the_line_at_a_target_pressure_gives_that_pressure_back(page, cli, capsys):
    page.get_by_label("Where will the line be").check()
    field(page, "P").fill("40.8667")  # which a = 3.921 Å gives at 2000 K
    field(page, "T").fill("2000")
    field(page, "wavelength").fill("0.4146")
    two_theta = 2 * math.degrees(math.asin(0.4146 / (2 * 3.921 / 3**0.5)))
    expect(page.locator("output")).to_contain_text(f"2θ(111) = {two_theta:.3f}"[:-1])
    (state,) = json.loads(cli(*shlex.split(printed(page, "#answer"))[1:], "--json")[0])["states"]
    assert state["two_theta_111"] == pytest.approx(two_theta, abs=1e-4)
    exec(printed(page, "#answer", "python"), {})
    assert float(capsys.readouterr().out.split()[0]) == pytest.approx(two_theta, abs=1e-4)
    field(page, "calibrant").select_option(label=RUBY)
    field(page, "T").fill("296")
    field(page, "P").fill(f"{ruby2020(705):.6f}")
    expect(page.locator("output")).to_contain_text("line = 705.0")


def test_a_target_temperature_does_not_change_a_measured_pressure(page):
    field(page, "a").fill("3.921")
    field(page, "T").fill("2000")
    page.get_by_label("Where will the line be").check()
    expect(field(page, "T")).to_have_value("2000")
    field(page, "T").fill("1000")
    page.get_by_label("What is the pressure?").check()
    expect(page.locator("output")).to_contain_text("P = 40.87")


@pytest.mark.parametrize(
    ("calibrant", "typed"),
    [
        ("Au", {"a": "3.95", "sigma_a": "0.002", "T": "1500(50)", "V0": "67.9(1)"}),
        ("gauge in nm", {"reading": "702.1(1)", "T": "400", "zero": "694.3(1)", "T_zero": "290"}),
    ],
)
def test_the_printed_code_repeats_a_pressure(calibrant, typed, page, cli, capsys):
    field(page, "calibrant").select_option(calibrant)
    for name, text in typed.items():
        field(page, name).fill(text)
    expect(page.locator("#answer")).to_contain_text(list(typed.values())[-1])
    shown = [float(each) for each in page.locator("output").inner_text().split()[2:5:2]]
    (state,) = json.loads(cli(*shlex.split(printed(page, "#answer"))[1:], "--json")[0])["states"]
    exec(printed(page, "#answer", "python"), {})
    for repeated in ([state["P"], state["sigma_P"]], map(float, capsys.readouterr().out.split())):
        assert list(repeated) == pytest.approx(shown, abs=0.05 * shown[1])


def test_the_log_keeps_readings_and_is_copied_and_downloaded(page):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    field(page, "calibrant").select_option(label=RUBY)
    for note, wavelength in (("=run 1", 700), ("run 2", 710)):
        field(page, "reading").fill(str(wavelength))
        page.get_by_label("Note for the log").fill(note)
        press(page, "Add to the log")
    page.reload()
    with page.expect_download() as download:
        press(page, "Download the log")
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert [row["note"] for row in rows] == ["'=run 1", "run 2"]
    expected = [ruby2020(700), ruby2020(710)]
    assert [float(row["P (GPa)"]) for row in rows] == pytest.approx(expected, abs=1e-4)
    press(page, "Copy the log")
    expect(page.locator("#copied")).to_contain_text("copied")
    assert page.evaluate("navigator.clipboard.readText()").count("ruby2020") == 2


def test_unlike_materials_are_drawn_as_relative_volumes(page):
    tab(page, "Materials")
    for material, model in (("gold", "Au/fei2007"), ("periclase", "MgO/tange2009-vinet")):
        field(page, "search").fill(material)
        page.locator("#found button", has_text=f"{model.partition('/')[0]} ·").first.click()
        page.get_by_label(f"Draw {model}", exact=True).check()
    expect(page.locator("#overlay .ytitle")).to_have_text("V/V₀")
    curves = page.locator("#overlay .js-plotly-plot").evaluate("plot => plot.data.map((c) => c.y)")
    assert [curve[0] for curve in curves] == pytest.approx([1, 1], abs=1e-3)


def test_the_page_and_its_plots_follow_the_dark_theme(page):
    pasted(page)
    page.emulate_media(color_scheme="dark")
    for selector in ("body", "#fitted .main-svg"):
        expect(page.locator(selector).first).to_have_css("background-color", "rgb(20, 24, 29)")
