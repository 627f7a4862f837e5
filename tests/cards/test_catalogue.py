"""The catalogue of peritheos, other catalogues, and cards that extend others."""

import contextlib
import json
import subprocess
import sys

import numpy as np
import peritheos
import pytest
from pytest import approx

import solideos as eos
from solideos_plugins.catalogue.library import Peritheos
from support import peritheos_data, recorded

DEWAELE = "diamond/diamond_dewaele_2008_table1_pvt"


def test_nearly_all_records_and_most_datasets_are_there():
    cards = [card for card in eos.cards() if card.catalogue]
    assert len(cards) == 233
    assert sum(len(card.models) for card in cards) >= 670
    assert sum(len(card.data) for card in cards) >= 250
    for card in cards:
        assert all(
            eos.material(m.name) == m
            for k, m in list(card.models.items())[:1]
            if k not in card.confirmed
        )


def test_the_data_lie_near_the_models_that_were_fitted_to_them():
    """A wrong column, unit or amount would put the volumes at least ten percent off."""
    misfits = []
    for card in filter(lambda card: card.catalogue, eos.cards()):
        document = json.loads(
            (peritheos_data() / "materials" / f"{card.key.split(':')[-1]}.eosmat").read_bytes()
        )
        for record in document["eos_records"]:
            model = card.models.get(record["identifier"])
            for data in (card.data.get(name) for name in record.get("fit_datasets", ())):
                if model and data and {"P", "V"} <= set(data) and not data.warnings:
                    with recorded(), contextlib.suppress(eos.ModelError):
                        V = model.in_unit(data.volume_unit).volume(data["P"], data.columns.get("T"))
                        misfits.append(np.nanmedian(np.abs(V / data["V"] - 1)))
    assert len(misfits) > 150
    assert max(misfits) < 0.1


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("diamond", "diamond"),
        ("W", "tungsten"),
        ("quartz", "alpha_quartz"),
        ("iron", "iron"),
        ("gold", "Au"),
        ("peritheos:gold", "peritheos:gold"),
    ],
)
def test_names(name, key):
    assert eos.card(name).key == key


def test_a_bundled_name_keeps_its_meaning_and_reaches_the_catalogue():
    assert eos.material("gold").name == "Au/balcerzak2014"
    for name in ("gold", "Au"):
        model = eos.material(f"{name}/gold_fei_2007_vinet_2")
        assert model.pressure(60, 2000) == approx(
            peritheos.get_eos_record("gold_fei_2007_vinet_2").pressure(60.0, 2000.0)
        )
        assert str(model.reference).endswith(
            f"10.1073/pnas.0609013104, via peritheos {peritheos.__version__}"
        )


def test_what_is_open_is_asked(cli):
    with pytest.raises(eos.CardError, match=r"(?s)fe: .*GPa.*fe_fcc.*iron"):
        eos.card("Fe")
    with pytest.raises(eos.CardError, match="no default.*diamond/diamond_datchi_2007_vinet_1"):
        eos.material("diamond")
    out, err = cli("calc", "diamond", "--P", 100)
    assert (out.count("diamond/"), "Spread of V" in out, "via peritheos" in err) == (7, True, True)
    assert len(cli("list", "materials")[0].splitlines()) < 20


def test_a_flag_is_carried():
    with pytest.warns(eos.SolideosWarning, match="flagged.*on hold"):
        eos.material("wadsleyite/wadsleyite_katsura_2009_bm3_1")


def test_heat_capacities_of_the_double_debye_records():
    for name in ("diamond_correa_2008_dewaele_anchored", "diamond_benedict_2014_dewaele_anchored"):
        theirs = peritheos.get_eos_record(name).eos.molar_heat_capacity_v(40 * 0.00752767595, 800.0)
        assert eos.card("diamond").models[name].state(V=40, T=800).C_V == approx(theirs, rel=1e-6)


def test_published_models_are_scored_and_refitted_on_published_data(cli):
    ranking = json.loads(cli("compare", DEWAELE, "--models", "diamond", "--json")[0])["ranking"]
    assert len(ranking) == 7
    assert "dewaele" in ranking[0]["model"]
    fit = eos.fit(DEWAELE, "vinet+debye", fix={"theta0": 1860, "q": 3.6})
    assert fit.params["K0"].value == approx(444.5, abs=2 * fit.params["K0"].stderr)


def test_a_damaged_file_costs_that_file_only(tmp_path, monkeypatch):
    good = (peritheos_data() / "materials" / "tungsten.eosmat").read_text("utf-8")
    for name, text in (
        ("good", good),
        ("cut", good[:999]),
        (
            "newer",
            good.replace('"format_version":4', '"format_version":9').replace(
                '"format_version": 4', '"format_version": 9'
            ),
        ),
    ):
        (tmp_path / f"{name}.eosmat").write_text(text, "utf-8")
    monkeypatch.setattr(Peritheos, "files", lambda self: list(tmp_path.iterdir()))
    with recorded() as said:
        assert [card.key for card in eos.cards("W")] == ["good"]
    assert [("cut" in text, "newer" in text) for text in said] == [(True, True), (False, True)]


def test_without_the_catalogue_an_unknown_name_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(Peritheos, "files", lambda self: [])
    with pytest.raises(eos.CardError, match=r"\.\[catalogue\]"):
        eos.card("diamond")


def test_peritheos_is_not_imported():
    code = (
        "import sys, solideos; len(solideos.card('W').data); sys.exit('peritheos' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(("file", "base"), [("Au", "Au"), ("mine", "gold"), ("mine", "tungsten")])
def test_a_card_extends_another(tmp_path, monkeypatch, file, base):
    published = eos.card(base)
    (tmp_path / f"{file}.toml").write_text(
        f'format = 1\nextends = "{base}"\nmodels.own.eos = {{ plugin = "bm2", V0 = 64, K0 = 170 }}'
    )
    monkeypatch.setenv("SOLIDEOS_PATH", str(tmp_path))
    card = eos.card(file)
    assert (list(card.models), card.default) == ([*published.models, "own"], published.default)
    assert (list(card.data), eos.material(f"{file}/own").state().a) == (
        list(published.data),
        approx(4),
    )
    assert ("own" in eos.card(base).models) == (file == base)


def test_cards_that_extend_each_other_are_refused(tmp_path):
    for name, other in ("ab", "ba"):
        (tmp_path / f"{name}.toml").write_text(f'format = 1\nextends = "{other}.toml"')
    with pytest.raises(eos.CardError, match="extends itself"):
        eos.card(tmp_path / "a.toml")


def test_a_reference_pressure(tmp_path):
    model = eos.model("murnaghan", V0=100, K0=200, K0p=4, P_ref=30)
    P = np.linspace(30, 90, 7)
    assert model.volume(P) == approx(100 * (1 + 4 * (P - 30) / 200) ** -0.25)
    fit = eos.fit({"P": P, "V": model.volume(P)}, "murnaghan", P_ref=30)
    assert eos.fit(fit.save(tmp_path / "f.toml")).model.params == approx(model.params)
