"""On the Fit tab, settings belong to their data and a result belongs to its request."""

import contextlib
import random
import re
import shlex
from pathlib import Path

import numpy as np
from playwright.sync_api import Error, expect

import solideos as eos
from page_actions import (
    CELLS,
    as_table,
    drop,
    enter,
    error,
    field,
    pasted,
    press,
    printed,
    result,
    settled,
    tab,
)
from support import COLD, mgo, sample, synthetic

PV = {"P": "P (GPa)", "sigma_P": "sP", "V": "V (A3)", "sigma_V": "sV"}
MGO = synthetic(eos.model("bm3", **COLD), count=12)
SOFT = synthetic(eos.model("bm3", V0=113.0, K0=90.0, K0p=5.0), seed=1, count=12)
FILES = {
    "mgo.txt": as_table(MGO, PV),
    "soft.txt": as_table(SOFT, PV),
    "kbar.txt": as_table(MGO, {"V": "V (A3)", "P": "P (kbar)"}, {"P": 10}),
    "hot.txt": as_table(synthetic(mgo(), count=15, hot=True), PV | {"T": "T (K)"}),
}


def load(page, name):
    Path(name).write_text(FILES[name])
    drop(page, name, FILES[name].encode())
    expect(page.locator("#source")).to_contain_text(name)


def shown_values(page):
    texts = "(row) => ['span span', 'strong'].map((each) => row.querySelector(each).textContent)"
    rows = page.locator("#parameters tr:has(strong)").evaluate_all(f"rows => rows.map({texts})")
    return {name: text for name, text in rows if text}


def values_in(report):
    return dict(re.findall(r"^(\w+)  +(\S+)", report.split("\n\n")[1], re.M)[1:])


def assert_the_command_repeats_the_fit(page, cli):
    command = printed(page, "#fitted")
    assert shown_values(page) == (values_in(cli(*shlex.split(command)[1:])[0]) if command else {})
    return bool(command)


def test_pasting_another_table_starts_afresh(page):
    tab(page, "Fit")
    field(page, "pasted").fill(as_table(MGO, {"P": "P", "V": "V"}, {"P": 10}))
    page.get_by_label("Unit of column 1").fill("kbar")
    page.get_by_label("Use row 2", exact=True).uncheck()
    expect(page.locator("#fitted")).to_contain_text("--unit P=kbar --exclude 2")
    expect(result(page, "K0")).to_have_text(re.compile(r"^16\d"))
    field(page, "pasted").fill(FILES["soft.txt"])
    expect(result(page, "K0")).to_have_text(re.compile(r"^(8\d|9\d)[.(]"))
    assert printed(page, "#fitted") == "solideos fit pasted.txt --model bm3"
    expect(page.get_by_label("Use row 2", exact=True)).to_be_checked()


def test_another_file_inherits_nothing(page, cli):
    T = np.linspace(20, 300, 12)
    heat = eos.model("debye", theta0=490.0, gamma0=1.0, formula="NaF").state(T=T).C_P
    drop(
        page, "NaF.txt", as_table({"T": T, "C": heat}, {"T": "T (K)", "C": "Cp (J/mol/K)"}).encode()
    )
    expect(field(page, "model")).to_have_value("debye")
    field(page, "formula").fill("NaF")
    field(page, "Z").fill("4")
    expect(result(page, "theta0")).to_have_text(re.compile(r"^(489\.99|490)"))
    page.get_by_label("Fix theta0").check()
    page.get_by_text("More options").click()
    field(page, "options").fill("decimal=point")
    load(page, "soft.txt")
    expect(result(page, "K0")).not_to_be_empty()
    assert printed(page, "#fitted") == "solideos fit soft.txt --model bm3"
    assert [field(page, k).input_value() for k in ("formula", "Z", "options")] == ["", "", ""]


def test_a_parameter_is_never_fixed_at_a_value_that_nobody_chose(page):
    drop(page, "two.txt", b"P (GPa),V (A3)\n0,100\n10,94.2\n")
    expect(page.locator("#job-fit")).to_contain_text("2 points cannot determine")
    page.get_by_label("Fix K0", exact=True).check()
    expect(error(page, "fix")).to_contain_text("At which value should K0 be fixed?")
    page.get_by_label("Fix K0", exact=True).uncheck()
    page.get_by_label("Fix K0p").check()
    expect(result(page, "K0p")).to_have_text("4")


def test_a_ranking_is_dropped_with_its_data(page, cli):
    load(page, "mgo.txt")
    expect(result(page, "K0")).to_contain_text("16")
    held = []
    page.route("**/rank", lambda route: held.append(route))
    with page.expect_request("**/rank"):
        press(page, "Rank")
    load(page, "soft.txt")
    with contextlib.suppress(Error):  # the page may have withdrawn the request already
        held[0].continue_()
    expect(result(page, "K0")).to_have_text(re.compile(r"^(8\d|9\d)[.(]"))
    if response := held[0].request.response():
        response.finished()
    expect(page.locator("#ranked")).to_be_hidden()


def test_the_models_to_rank_follow_the_data(page, cli):
    load(page, "hot.txt")
    expect(field(page, "models")).to_have_value(re.compile(r"^bm2\+linear, bm3\+linear"))
    press(page, "Rank")
    expect(page.locator("#ranking")).to_contain_text("best")
    expect(page.locator("#ranked")).not_to_contain_text("failed")


def test_a_file_that_is_too_large_leaves_no_result(page):
    pasted(page)
    drop(page, "huge.csv", b"1,2\n" * 600_000)
    press(page, "Fit")
    expect(error(page, "data")).to_contain_text("huge.csv is larger than 2 MB")
    assert shown_values(page) == {}
    expect(page.locator("#job-fit .js-plotly-plot")).to_have_count(0)


def answer_at_its_column(page, number):
    answer = page.locator(f"#columns th:nth-child({number + 1}) .question").get_by_role(
        "button", name=f"Read column {number} as V", exact=True
    )
    expect(answer).to_be_visible()
    assert "--" not in page.locator("main").inner_text()
    expect(page.locator("#columns th").nth(number)).to_contain_text(f"column {number}")
    answer.click()


def test_a_question_stands_at_its_columns_and_a_click_answers_it(page):
    both = {"P": MGO["P"], "first": SOFT["V"], "second": MGO["V"]}
    drop(page, "two.txt", as_table(both, {"P": "P (GPa)", "first": "V", "second": "V"}).encode())
    answer_at_its_column(page, 3)
    expect(result(page, "K0")).to_have_text(re.compile(r"^16\d"))


def test_a_question_about_a_wide_workbook_is_brought_into_view(page):
    path = sample("tables/6779TableS1 revised.xlsx")
    drop(page, path.name, path.read_bytes())
    expect(page.locator(".question").first).to_be_in_viewport()
    answer_at_its_column(page, 14)
    expect(page.get_by_label("Quantity of column 14")).to_have_value("V")


def test_one_click_shows_a_fit_with_the_error_of_its_scale_and_profile_intervals(page, cli):
    tab(page, "Fit")
    page.get_by_role("button", name="synthetic MgO").click()
    expect(result(page, "K0")).to_have_text("160.2(12)")
    row = page.locator("#parameters tr", has=page.get_by_text("K0", exact=True))
    expect(row).to_contain_text("bulk modulus")
    expect(row).to_contain_text("from the scale")
    expect(field(page, "isotherm").locator(":checked")).to_contain_text("Birch-Murnaghan, third")
    page.get_by_label("Find profile intervals").check()
    expect(row).to_contain_text("profile -1.2, +1.2")
    with page.expect_download() as download:
        press(page, "data")
    download.value.save_as(Path(download.value.suggested_filename).absolute())
    assert assert_the_command_repeats_the_fit(page, cli)


def test_a_joint_fit_reads_each_file_in_its_own_way(page, cli, capsys):
    load(page, "mgo.txt")
    page.get_by_label("Use row 3", exact=True).uncheck()
    other = synthetic(eos.model("bm3", **COLD | {"V0": 76.0}), seed=2, count=12)
    Path("other.txt").write_text(as_table(other, PV | {"P": "P"}, {"P": 10, "sigma_P": 10}))
    page.locator("#more-files").set_input_files("other.txt")
    page.get_by_label("Unit of column 1 of dataset 2").fill("kbar")
    page.get_by_label("Use row 5 of dataset 2").uncheck()
    page.get_by_label("Give each dataset its own V0").check()
    expect(result(page, "V0_2")).to_have_text(re.compile(r"^(75\.9|76\.0)"))
    expect(field(page, "exclude")).to_have_value("1:3, 2:5")
    assert assert_the_command_repeats_the_fit(page, cli)
    exec(printed(page, "#fitted", "python"), {})
    assert values_in(capsys.readouterr().out) == shown_values(page)
    field(page, "formula").fill("MgO")
    page.get_by_label("Remove dataset 1").click()
    expect(field(page, "formula")).to_have_value("")
    expect(field(page, "exclude")).to_have_value("5")
    expect(result(page, "V0")).to_have_text(re.compile(r"^(75\.9|76\.0)"))
    enter(page, "exclude", "2-4")
    expect(page.get_by_label("Use row 3", exact=True)).not_to_be_checked()


def test_a_published_fit_opens_from_the_materials_tab(page, cli):
    record = "peritheos:rhenium/rhenium_anzellini_2014_vinet_1"
    tab(page, "Materials")
    field(page, "search").fill("rhenium")
    page.locator("#found button", has_text=f"{record.partition('/')[0]} ·").first.click()
    expect(page.locator("#card")).to_contain_text("hexagonal")
    page.get_by_label(f"Open the fit of {record}").click()
    expect(page.locator("[data-table=errors]")).to_contain_text("published")
    assert printed(page, "#fitted") == f"solideos fit {record}"
    assert assert_the_command_repeats_the_fit(page, cli)
    field(page, "isotherm").select_option("bm3")
    expect(page.locator("#fitted")).to_contain_text("--model bm3")
    assert assert_the_command_repeats_the_fit(page, cli)


def random_action(page, chance):
    def paste():
        text = chance.choice([CELLS, *FILES.values()])
        Path("pasted.txt").write_text(text)
        field(page, "pasted").fill(text)

    def click(control):
        # The control may be missing, or be replaced by an answer that arrives meanwhile.
        control.evaluate_all("controls => controls[0]?.click()")

    def switch_tabs():
        tab(page, chance.choice(["Pressure", "Materials"]))
        tab(page, "Fit")

    actions = [
        lambda: load(page, chance.choice(list(FILES))),
        paste,
        lambda: field(page, "isotherm").select_option(chance.choice(["bm2", "bm3", "vinet"])),
        lambda: click(page.get_by_label(f"Use row {chance.randint(1, 12)}", exact=True)),
        lambda: click(page.get_by_label(f"Fix {chance.choice(['V0', 'K0p'])}", exact=True)),
        lambda: enter(page, "exclude", chance.choice(["", "2", "1, 4", "99"])),
        lambda: press(page, "Fit"),
        lambda: click(page.locator("#rank")),
        lambda: click(page.locator("#rank")),
        switch_tabs,
    ]
    chance.choice(actions)()


def assert_the_command_matches_the_form(page, command):
    words = shlex.split(command)
    given = dict(zip(words[3::2], words[4::2], strict=True))
    assert words[2] in page.locator("#source").inner_text()
    assert given.get("--exclude", "") == field(page, "exclude").input_value().replace(" ", "")
    models = "--model" if "--model" in given else "--models"
    assert given[models] == field(page, models[2:]).input_value().replace(" ", "")


def test_after_any_actions_the_screen_equals_the_printed_command(page, cli):
    chance, fits, rankings = random.Random(1), 0, 0
    load(page, "mgo.txt")
    for _ in range(20):
        for _ in range(chance.randint(1, 3)):  # with no wait, so that requests overtake each other
            random_action(page, chance)
        settled(page)
        if assert_the_command_repeats_the_fit(page, cli):
            assert_the_command_matches_the_form(page, printed(page, "#fitted"))
            fits += 1
        if page.locator("#ranked").is_visible():
            command = printed(page, "#ranked")
            assert_the_command_matches_the_form(page, command)
            report = " ".join(cli(*shlex.split(command)[1:])[0].split())
            assert printed(page, "#ranked", "conclusion") in report
            rankings += 1
    assert fits >= 5
    assert rankings >= 1
