import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solideos as eos
from support import ROOT

CARD = """
format = 1
formula = "MgO"
Z = 4
[models.one]
eos = { plugin = "bm3", V0 = 74.7, K0 = "160(2)", K0p = "4.1(1)" }
thermal = [{ plugin = "debye", theta0 = 770, gamma0 = 1.5 }]
checks = [{ source = "closed form", given = { x = 1 }, expect = { K_T = 160 }, tolerance = 1e-6 }]
"""


@pytest.fixture
def write(tmp_path):
    def write(text, name="mine.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("au/FEI2007", "Au/fei2007"),
        ("gold", "Au/balcerzak2014"),
        ("mgo", "MgO/tange2009-vinet"),
        ("KCl", "KCl-B2/dewaele2012"),
        ("Periclase/speziale2001", "MgO/speziale2001"),
    ],
)
def test_look_up_ignores_case_and_knows_aliases(name, found):
    assert eos.material(name).name == found


@pytest.mark.parametrize(
    ("name", "message"),
    [("NaCl", "NaCl-B1, NaCl-B2"), ("rutil", "Did you mean 'rutile'"), ("Au/fei", "fei2007")],
)
def test_a_failed_look_up_helps(name, message):
    with pytest.raises(eos.CardError, match=message):
        eos.material(name)


def test_search():
    def keys(*words, **state):
        return [card.key for card in eos.cards(*words, **state, catalogues=False)]

    assert keys("Ti") == keys("tio2") == ["anatase", "rutile"]
    assert keys("I") == ["HI", "SnI4"]
    assert keys("chloride", P=150, T=5000) == ["KCl-B2"]


def test_own_cards_are_found_by_path_and_on_the_search_path(write, monkeypatch):
    path = write(CARD)
    assert eos.material(f"{path}/ONE").params["K0"] == 160
    monkeypatch.setenv("SOLIDEOS_PATH", str(path.parent))
    write(CARD.replace("160(2)", "170(2)"))
    assert eos.material("Mine").params["K0"] == 170
    assert [outcome.status for outcome in eos.verify("mine")] == ["FAILED"]
    write(CARD, "Au.toml")
    with pytest.warns(eos.SolideosWarning, match="in place of"):
        assert eos.card("Au").formula == "MgO"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("formula", "formual", "unknown key 'formual'. Did you mean 'formula'"),
        ("theta0", "theta", r"models.one.thermal\[1\].*Did you mean 'theta0'"),
        ("format = 1", "format = 2", "Upgrade"),
        ("format = 1", "", "format = 1"),
        ("Z = 4", 'Z = "4"', "must be a number"),
        ("Z = 4", "", "debye needs Z"),
        ('"160(2)"', '"__import__(1)"', "finite number"),
        ('"160(2)"', '{ expr = "2*K0p" }', "finite number"),
        ('"bm3"', '"bm5"', "Install the plugin"),
        ("[models.one]", "[models.one", "not valid TOML.*line 5"),
        ("Z = 4", "Z = " + "[" * 20 + "]" * 20, "nested"),
        ("Z = 4", "Z = " + "[" * 5000, "not valid TOML"),
        (
            "checks =",
            'covariance = { params = ["K0", "K0p"], matrix = [[4, 1], [1, 0.01]] }\nchecks =',
            "semidefinite",
        ),
        ("checks =", 'covariance = { params = ["K0"], matrix = [[400]] }\nchecks =', "disagrees"),
        ("checks =", "range = { P = [5, 1] }\nchecks =", "lowest, highest"),
    ],
)
def test_a_mistake_names_the_file_and_the_place(write, old, new, message):
    with pytest.raises(eos.CardError, match=rf"mine\.toml.*{message}"):
        eos.card(write(CARD.replace(old, new)))


def test_a_missing_plugin_spares_the_other_models(write):
    card = eos.card(write(CARD + '[models.two]\neos = { plugin = "exotic", V0 = 1 }'))
    assert list(card.models) == ["one"]
    with pytest.raises(eos.CardError, match="exotic"):
        card.model("two")


def test_a_misprint_that_agrees_is_a_failure(write):
    (outcome,) = eos.verify(write(CARD.replace("tolerance", 'misprint = "why", tolerance')))
    assert outcome.status == "FAILED"


def test_an_oversized_card_is_refused(write):
    with pytest.raises(eos.CardError, match="10 MB"):
        eos.card(write(CARD + "#" * 10_000_000))


VALUES = [
    "0",
    "-1",
    "nan",
    "inf",
    "true",
    '""',
    '"x"',
    "[]",
    "[1]",
    "[[1]]",
    "{}",
    "{ a = 1 }",
    "1e308",
    "1979-05-27",
    "9" * 400,
]


@given(st.data())
def test_any_value_anywhere_gives_a_card_or_our_error(write, data):
    lines = (ROOT / "tests/released/card-1.toml").read_text().splitlines()
    for _ in range(8):
        index = data.draw(st.sampled_from([i for i, line in enumerate(lines) if " = " in line]))
        changed = lines[index].partition(" = ")[0] + " = " + data.draw(st.sampled_from(VALUES))
        try:
            outcomes = eos.verify(write("\n".join([*lines[:index], changed, *lines[index + 1 :]])))
        except eos.SolideosError as error:
            assert "mine.toml" in str(error)
        else:
            assert {outcome.status for outcome in outcomes} <= {"ok", "misprint", "FAILED"}


@pytest.mark.parametrize("card", eos.cards(), ids=lambda card: card.key)
def test_a_card_is_written_and_read_back_whole(card, tmp_path):
    again = eos.card(eos.save(card, tmp_path / f"{card.key}.toml"))
    bare = {"models": {}, "data": {}}
    assert attrs.evolve(again, **bare) == attrs.evolve(card, **bare)
    for name, model in card.models.items():
        assert attrs.evolve(again.models[name], uncertainty=model.uncertainty) == model
        np.testing.assert_allclose(again.models[name].covariance, model.covariance, rtol=1e-14)
    for name, data in card.data.items():
        np.testing.assert_equal(dict(again.data[name].columns), dict(data.columns))
        assert again.data[name].warnings == data.warnings


def test_a_file_is_replaced_only_on_request(tmp_path):
    path = eos.save(eos.material("HI"), tmp_path / "HI.toml")
    before = path.read_bytes()
    with pytest.raises(eos.SolideosError, match="overwrite"):
        eos.save(eos.material("HCl"), path)
    assert path.read_bytes() == before
    assert eos.card(eos.save(eos.material("HCl"), path, overwrite=True)).formula == "HCl"
    assert [each.name for each in tmp_path.iterdir()] == ["HI.toml"]


def test_bibtex():
    entry = eos.material("Au/fratanduono2021").reference.bibtex("Au/x")
    assert entry.startswith("@article{Au_x,\n  author = {Fratanduono and others},\n  year = {2021}")
    assert "doi = {10.1126/science.abh0364}" in entry
