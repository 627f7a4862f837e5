"""What `calc`, `list` and `show` answer, and how a search ranks the materials."""

import json
import re

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import solideos as eos
from solideos.cards.search import Match, Profile, match
from support import EXAMPLES, recorded


def flat(text):
    return " ".join(text.split())


def keys(search, **options):
    return [card.key for card in eos.cards(search, **options)]


def test_an_answer_names_the_phase_and_the_others_that_its_name_fits(cli):
    out, err = cli("calc", "iron", "--P", 0, "--properties", "density")
    assert "hcp" in out.splitlines()[0]
    assert "fe (bcc), fe_fcc (fcc)" in flat(out)
    assert "--all" in err
    lines = (out + err).splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80
    assert "also fits" not in cli("calc", "forsterite", "--P", 10)[0]


def test_all_rows_and_citations_come_on_request(cli):
    out, err = cli("calc", "diamond", "--P", 100, "--all")
    assert (out.count("diamond/"), err.count("doi:")) == (7, 7)
    result = json.loads(cli("calc", "diamond", "--P", 100, "--json")[0])
    assert {"spread", "refused", "references", "units", "states"} <= result.keys()
    assert result["models"]["diamond/diamond_datchi_2007_vinet_1"]["structure"].endswith("Fd-3m")
    assert len(result["states"]) == 7


def test_a_grid_of_a_card_without_a_default_shows_one_model_and_the_spread(cli):
    out, err = cli("calc", "diamond", "--P", "0:100:50")
    assert (out.count("diamond/"), "Spread of V" in out, "1 of 7" in err) == (1, True, True)


def test_one_model_gives_its_phase_structure_range_and_scale(cli):
    out, _ = cli("calc", "Au/takemura2008", "--P", 50)
    assert (
        "Phase: gold. Structure: fcc, cubic. Range: P 0 to 131 GPa, at 300 K. "
        "Pressure scale: dorogokupetsoganov2007."
    ) in flat(out)
    result = json.loads(cli("calc", "Au/takemura2008", "--P", 50, "--json")[0])
    assert (result["structure"], result["range"]) == ("fcc", {"P": [0, 131]})


def test_a_default_comes_with_the_spread_of_the_others(cli):
    out, _ = cli("calc", "Pt", "--P", 50, "--T", 1000)
    own, *others = (
        eos.material(f"Pt/{name}").volume(50, 1000)
        for name in sorted(eos.card("Pt").models, key="fei2007".__ne__)
    )
    low, high = re.search(r"5 of 5. They differ in V by (\S+) to (\S+) A3", flat(out)).groups()
    assert (float(low), float(high)) == approx((min(others) - own, max(others) - own), rel=0.01)


def test_gold_recommends_a_scale_and_keeps_its_default(cli):
    card = eos.card("Au")
    assert (card.default, card.recommended) == ("balcerzak2014", "fei2007")
    assert cli("calc", "Au", "--P", 5, "--T", 300)[0].startswith("The card recommends Au/fei2007")
    assert cli("calc", "Au", "--P", 5, "--all")[0].split("\nAu/")[1].startswith("fei2007")
    assert eos.card("Pt").recommended == eos.card("Pt").default


def test_the_recommended_model_answers_at_its_own_temperature(cli):
    out = flat(cli("calc", "gold", "--P", 50)[0])
    V, T = re.search(r"Au/fei2007, which gives V = (\S+) A3/cell at (\S+) K", out).groups()
    assert (float(V), float(T)) == approx((eos.material("Au/fei2007").volume(50, 300), 300), 1e-5)


def test_phase_structure_and_recommendation_are_saved(tmp_path):
    saved = eos.card(eos.save(eos.card("Au"), tmp_path / "saved.toml"))
    model = saved.model("dewaele2004")
    assert (saved.recommended, model.phase, model.structure) == ("fei2007", "gold", "fcc")
    text = (tmp_path / "saved.toml").read_text("utf-8")
    (tmp_path / "bad.toml").write_text(text.replace('ded = "fei2007"', 'ded = "fei"'), "utf-8")
    with pytest.raises(eos.CardError, match="recommended 'fei' is not a model"):
        eos.card(tmp_path / "bad.toml")


@pytest.mark.parametrize(
    ("name", "P", "named"),
    [("KCl", 1, "kcl_b1/"), ("Re", 250, "rhenium_sakai_2018"), ("Ne/fei2007", 5000, "No model of")],
)
def test_outside_its_range_an_answer_names_the_models_that_cover_the_state(cli, name, P, named):
    _, err = cli("calc", name, "--P", P)
    assert named in err
    for found in re.findall(r"[\w:]+/\w+_\w+", err):
        assert eos.material(found).covers(P=P)


@pytest.mark.parametrize(
    ("search", "first"),
    [
        ("cBN", {"boron_nitride"}),
        ("h-BN", {"boron_nitride_hexagonal"}),
        ("ice", {"ice_vi", "ice_vii", "iceviii"}),
        ("H2O", {"ice_vi", "ice_vii"}),
        ("OH2", {"ice_vi", "ice_vii"}),
        ("olivine", {"fayalite", "forsterite"}),
        ("wüstite", {"feo"}),
        ("Fe", {"fe", "fe_fcc", "iron"}),
        ("hcp iron", {"iron"}),
        ("Ne", {"Ne", "neon_fcc"}),
        ("Kubo 2006", {"mggeo3_post_perovskite"}),
        ("Dewaele Pt", {"Pt", "peritheos:platinum"}),
    ],
)
def test_a_search_puts_the_best_matches_first(search, first):
    assert set(keys(search)[: len(first)]) == first


def test_a_search_by_elements_or_authors():
    found = eos.cards("Mg Si O")
    is_exact = [
        set(re.findall("[A-Z][a-z]?", c.formula or "?")) == {"Mg", "Si", "O"} for c in found
    ]
    assert is_exact == sorted(is_exact, reverse=True)
    assert "forsterite" in keys("MgSiO")[: sum(is_exact)]
    for card in eos.cards("Dewaele 2004"):
        cited = [model.reference.citation for model in card.models.values()]
        assert any("Dewaele" in text and "2004" in text for text in cited)
    assert keys("Dewaele 1850") == keys("Xx Yy") == []


@given(st.permutations(["Ca", "Mg2", "Si3", "O9"]), st.sampled_from(["", " "]))
def test_the_order_of_a_formula_does_not_matter(parts, space):
    profile = Profile("synthetic", "CaMg2Si3O9", ["Synthetic"], [])
    assert match("".join(parts), profile) == Match.FORMULA
    elements = space.join(part.rstrip("239") for part in parts)
    assert match(elements, profile) == Match.ALL_ELEMENTS


def test_a_name_that_is_no_card_lists_the_best_matches():
    assert eos.card("cBN").key == "boron_nitride"
    with pytest.raises(eos.CardError, match=r"(?s)ice_vi: .*ice_vii: ") as caught:
        eos.card("ice")
    assert caught.value.code == "several-cards"
    assert "nickel" not in str(caught.value)
    with pytest.raises(eos.CardError, match="solideos list materials 'Dewaele'"):
        eos.card("Dewaele")


def test_one_reflection_of_rhenium_gives_a_pressure_with_its_assumed_shape(cli):
    out, err = cli("calc", "Re", "--d", 2.02, "--hkl", 101, "--json")
    a = 2.02 * (4 / 3 + 1 / 1.615**2) ** 0.5
    expected = eos.material("Re").pressure(3**0.5 / 2 * 1.615 * a**3)
    assert json.loads(out)["states"][0]["P"] == approx(expected)
    assert expected == approx(60, abs=1)
    assert "c/a = 1.615" in err


@pytest.mark.parametrize(
    ("words", "limits"),
    [
        (("Ne/fei2007", "--a", 3.1), ["correlations", "reading has no error"]),
        (("Ne/fei2007", "--a", "3.100(2)"), ["correlations"]),
        (("Au/dewaele2004", "--a", 4.06), ["reading has no error"]),
        (("Au/dewaele2004", "--P", 10), []),
        (("bridgmanite/bridgmanite_wolf_2015_vinet_mgd_4", "--P", 50, "--T", 1000), []),
    ],
)
def test_what_an_error_leaves_out_stands_beside_it(cli, words, limits):
    beside = re.search(r"± \S+ \S+( \([^)]*\))?", flat(cli("calc", *words)[0]))[0]
    assert [text for text in ("correlations", "reading has no error") if text in beside] == limits


def test_a_table_says_what_its_errors_leave_out(cli):
    assert "correlations" in cli("calc", "Ne/fei2007", "--P", "10,20")[0]


@pytest.mark.parametrize(
    ("words", "meant"),
    [
        (("gauge", "ruby2020", "700,5"), "700.5"),
        (("calc", "Au/fei2007", "--a", "3,921"), "3.921"),
        (("calc", "Au/fei2007", "--P", "12,5"), "12.5"),
        (("calc", "Au/fei2007", "--P", "1,05"), "1.05"),
        (("calc", "Au/fei2007", "--P", "10,20", "--T", "2000,300"), None),
        (("calc", "Au/fei2007", "--P", "0,5"), None),
        (("gauge", "ruby2020", "700,705"), None),
    ],
)
def test_a_decimal_comma_is_named(cli, words, meant):
    _, err = cli(*words)
    assert f"decimal comma, write {meant}." in err if meant else "comma" not in err


def test_two_outputs_with_one_path_are_refused(cli, tmp_path):
    (tmp_path / "x.toml").write_text("kept", "utf-8")
    words = ("fit", "SnI4", "--model", "bm3+linear", "--overwrite")
    _, err = cli(*words, "--save", "x.toml", "--residuals", "./x.toml", status=2)
    assert "Two outputs" in err
    assert (tmp_path / "x.toml").read_text("utf-8") == "kept"


def test_show_says_which_parameters_a_fit_varies(cli):
    roles = {row["name"]: row["role"] for row in json.loads(cli("show", "debye", "--json")[0])}
    assert [roles[name] for name in ("gamma0", "q", "theta0")] == ["fitted parameter"] * 3
    assert (roles["weight"], roles["q0"]) == ("held parameter", "parameter of some options")


@pytest.mark.parametrize(
    "words",
    [
        "list",
        "list materials Mg Si O",
        "show gold --all",
        "show iron",
        "show diamond/diamond_dewaele_2008_table1_pvt",
        "show debye",
        "verify HI",
        "calc Au --P 0:30:10 --T 300",
        "calc diamond --P 100 --all",
    ],
)
def test_the_text_fits_80_columns(cli, words):
    out, err = cli(*words.split())
    assert max(map(len, (out + err).splitlines())) <= 80


def test_list_and_show_know_every_kind_of_plugin(cli):
    assert "calc" in cli("list", "commands")[0]
    assert "solideos refits" in cli("show", "refits")[0]
    assert "volume" in [row["name"] for row in json.loads(cli("list", "observables", "--json")[0])]
    assert "It fits: V" in cli("show", "volume")[0]
    assert "only to materials" in cli("list", "gauges", "ruby", status=2)[1]
    assert "cards and gauges" in cli("show", "debye", "--bibtex", status=2)[1]
    assert cli("show", "ruby2020", "--bibtex")[0].startswith("@article")
    assert "No material" in cli("list", "materials", "Xx")[0]


def test_show_puts_the_recommended_model_first(cli):
    out, _ = cli("show", "gold")
    assert "Au/fei2007 (recommended)" in out
    assert "balcerzak2014 (default)" in out
    assert cli("show", "gold", "--all")[0].count("\nAu/") == 12


def test_show_gives_all_facts_as_json_and_csv(cli):
    card = json.loads(cli("show", "gold", "--json")[0])
    assert (card["default"], card["recommended"]) == ("balcerzak2014", "fei2007")
    assert card["models"]["dewaele2004"]["scale"] == "dewaele2004"
    assert "fei2007,K0,167" in cli("show", "Au/fei2007", "--csv")[0]


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("calc Au --P 1 --V0 67 --set V0=68", "--V0 or in --set"),
        ("calc Au --P 1 --samples 1", "--samples"),
        ("calc Au --P 1 --wavelength 0.4", "--two-theta"),
        ("calc Au --P 1 --T0 300", "--isentrope"),
        ("show Au --bibtex --json", "--bibtex or --json"),
        ("calc diamond --P 1 --properties V_S", "No model of diamond answers"),
    ],
)
def test_flags_that_do_not_go_together_are_named(cli, words, named):
    assert named in cli(*words.split(), status=2)[1]


def test_the_brief_table_gives_whole_scales_and_says_what_its_errors_lack(cli):
    out, _ = cli("calc", "cBN", "--a", 3.5)
    assert "..." not in out
    assert "and a calibrant (Dewaele et al. 2003)" in flat(out)
    assert "correlations of the parameters are unknown and the reading has no error" in flat(out)
    assert out.count("Spread of P") == 1


def test_a_model_without_a_range_does_not_go_first(cli):
    out, err = cli("calc", "diamond", "--P", 100, "--T", 5000)
    assert "sokolova" in re.findall(r"diamond/\w+", out)[-1]
    assert "2 cannot answer" in flat(err)


def test_a_refused_state_names_the_models_that_cover_it(cli):
    assert "Au/fratanduono2021" in cli("calc", "Au", "--P", 600, status=2)[1]
    assert "fe_fcc/" in cli("calc", "fe", "--P", 10, "--T", 1000, status=2)[1]


def test_the_recommended_model_gives_its_own_answer(cli):
    V = eos.material("Au/fei2007").volume(10, 300)
    assert f"gives V = {V:.6g} A3/cell" in flat(cli("calc", "gold", "--P", 10, "--T", 300)[0])


def test_a_hugoniot_says_that_it_is_one(cli):
    out, _ = cli("calc", "iron/iron_brown_2000_linear_hugoniot", "--P", 100)
    assert "on the Hugoniot. Pressure scale: absolute" in flat(out)


def test_a_search_takes_a_citation_or_a_phase_and_needs_no_topic(cli):
    assert keys("Dewaele et al. (2004)") == keys("Dewaele 2004") != []
    assert keys("hcp Fe")[0] == "iron"
    assert cli("list", "olivine") == cli("list", "materials", "olivine")
    assert "Did you mean 'models'" in cli("list", "modles", status=2)[1]


def test_a_fit_of_a_dataset_or_a_whole_material_asks_for_what_is_missing():
    with pytest.raises(eos.FitError, match="is a dataset. Name the model"):
        eos.fit("iron/iron_brown_2000_tables_i_ii")
    with pytest.raises(eos.FitError, match="several published fits.*refits diamond"):
        eos.fit("diamond")
    with pytest.raises(eos.CardError, match="Did you mean 'iron_dewaele_2006_bm3'") as caught:
        eos.material("iron/iron_dewaele_2006")
    assert len(str(caught.value)) < 160


def test_a_joint_fit_warns_of_different_scales():
    records = ["gold/gold_dewaele_2004_vinet_5", "gold/gold_takemura_2008_vinet_6"]
    with pytest.warns(eos.SolideosWarning, match="different pressure scales .dewaele2004; dorog"):
        eos.fit(records, "vinet")
    assert eos.fit(records, "vinet", scale="ruby2020").model.scale == "ruby2020"


def test_a_mistyped_name_gets_the_nearest_one_and_no_long_list():
    with pytest.raises(eos.CardError, match="Did you mean 'platinum'") as caught:
        eos.card("platnum")
    assert len(str(caught.value)) < 160
    with pytest.raises(eos.DataError, match="Did you mean 'platinum_dewaele_2004"):
        eos.fit("platinum/platinum_dewaele_2004", "vinet")
    with pytest.raises(eos.DataError, match="The card Re has no data"):
        eos.fit("Re", "vinet")


def test_a_lattice_parameter_in_place_of_the_ambient_volume_is_warned_of(cli):
    reading = ("calc", "Au/fei2007", "--a", 3.95, "--T", 2000, "--V0")
    assert "Give its cube, 67.847" in flat(cli(*reading, 4.0786)[1])
    assert "far from" not in cli(*reading, 67.847)[1]


def test_a_reflection_that_the_lattice_forbids_is_warned_of():
    gold = eos.material("Au/fei2007")
    with recorded() as texts:
        gold.state(d=2.70, hkl="110", T=300)
        gold.state(P=40).d_spacing("100")
        gold.state(P=40).d_spacing("220")
        eos.material("KCl-B2").state(P=40).d_spacing("100")
    assert [re.search(r"no reflection ([\d ]+)", text)[1] for text in texts] == ["1 1 0", "1 0 0"]


def test_a_file_without_a_default_model_is_named_by_its_path(cli):
    path = EXAMPLES / "mantle.toml"
    with pytest.raises(eos.CardError) as caught:
        eos.material(path)
    first = re.search(r"Name one: (.+?),", str(caught.value))[1]
    assert eos.material(first).name == f"mantle/{next(iter(eos.card(path).models))}"


def test_a_scale_in_words_points_to_the_model_of_its_paper():
    data = attrs.evolve(eos.card("SnI4").data["measured"], scale="a calibrant (Tsuchiya 2003)")
    with pytest.raises(eos.DataError, match="same author and year: Au/tsuchiya2003"):
        eos.fit(data, "bm3+linear", scale="Au/fei2007")
