"""Mineral databases, held to the programs that they are made for.

The values in `files/*.csv` were computed with the Fortran routines of Perple_X 7.2.2 (gcpd; V and
S by central differences) and of HeFESTo, commit 9566177 (pressure and therm). `synthetic.csv` is
for the synthetic files beside it, and `published.csv` for the real databases. Perple_X's G is given
without its shift for HSC_conversion. THERMOCALC's sets are held to Perple_X's copies of them.
"""

import csv
import math
import shutil
from pathlib import Path

import pytest
from pytest import approx

import solideos as eos
from minerals import mineral
from support import recorded, shared

FILES = Path(__file__).parent / "files"
PERPLE_X = (FILES / "perple_x.dat").read_text()


def rows(name):
    with (FILES / name).open() as file:
        return [
            pytest.param(row, id=f"{row['file']}-{row['entry']}-{row['P']}")
            for row in csv.DictReader(file)
        ]


def assert_like_the_program(model, row):
    """The programs' gas constants differ from ours by up to 6e-6, which shows in G and S."""
    state = model.state(P=float(row["P"]), T=float(row["T"]))
    atoms = eos.composition(model.substance.formula).atoms
    assert state.G == approx(float(row["G"]), abs=0.8 * atoms)
    assert state.V == approx(float(row["V"]), rel=1e-5)
    assert state.S == approx(float(row["S"]), abs=1e-3 * atoms)
    if row["shear_modulus"]:
        assert state.shear_modulus == approx(float(row["shear_modulus"]), rel=1e-5)


@pytest.fixture(scope="module")
def perple_x():
    return eos.card(FILES / "perple_x.dat")


@pytest.mark.parametrize("row", rows("synthetic.csv"))
def test_synthetic_entries(row, perple_x):
    model = perple_x.model(row["entry"]) if row["entry"] else eos.material(FILES / row["file"])
    assert_like_the_program(model, row)


def whole(name):
    return shared(f"physics/samples/whole/{name}")


@pytest.mark.parametrize("row", rows("published.csv"))
def test_published_entries(row):
    assert_like_the_program(eos.card(whole(row["file"])).model(row["entry"] or None), row)


@pytest.mark.parametrize(
    ("file", "loaded", "refused"),
    [("tc-ds636.txt", 235, 56), ("hpha622ver.dat", 178, 28), ("stx24ver.dat", 74, 1)],
)
def test_every_entry_is_loaded_or_refused(file, loaded, refused):
    card = eos.card(whole(file))
    assert (len(card.models), len(card.unavailable)) == (loaded, refused)


@pytest.mark.parametrize(
    ("file", "entry", "name", "tolerance"),
    [
        ("tc-ds62-excerpt.txt", "q", "ds62/q", 1e-9),
        ("tc-ds62-excerpt.txt", "sill", "ds62/sill", 1e-9),
        ("hp633ver-excerpt.dat", "q", "ds62/q", 1e-3),  # a later fit of the same data
        ("hp633ver-excerpt.dat", "sill", "ds62/sill", 1e-3),
        ("stx11ver-excerpt.dat", "per", "slb2011/periclase", 1e-6),
        ("hefesto-251010/fo", None, "slb2011/forsterite", 1e-6),
        ("hefesto-251010/qtz", None, "slb2011/quartz", 1e-5),
    ],
)
def test_published_entries_equal_the_tables_of_parameters(file, entry, name, tolerance, tmp_path):
    model = eos.card(shared(f"physics/samples/{file}")).model(entry)
    saved = eos.material(eos.save(model, tmp_path / "mineral.toml"))
    read, expected = (each.state(P=[1, 3], T=[700, 1500]) for each in (saved, mineral(name)))
    for quantity in ("G", "V", "C_P", "K_T"):
        assert read[quantity] == approx(expected[quantity], rel=tolerance), quantity


def test_spinel_and_calcium_ferrite_need_the_entropy_of_mixed_sites():
    phases = (eos.material(whole(f"hefesto-251010/{name}")) for name in ("sp", "mgcf"))
    assert eos.boundary(*phases, T=1500).P == approx(18.55, abs=0.01)


@pytest.mark.parametrize("entry", ["powers", "magnet", "order"])
def test_an_entry_is_saved_whole_and_has_a_consistent_heat_capacity(entry, perple_x, tmp_path):
    model = eos.material(eos.save(perple_x.model(entry), tmp_path / "mineral.toml"))
    for T in (600, 1300):
        colder, warmer = perple_x.model(entry).state(P=3, T=[T - 0.5, T + 0.5]).S
        assert model.state(P=3, T=T).C_P == approx(T * (warmer - colder), rel=1e-4)


def test_what_is_not_used_is_said(perple_x):
    assert "no V_S" in perple_x.model("moduli").notes
    assert "k0, k1, k2" in perple_x.model("moduli").notes
    assert "not applied" in perple_x.model("soft4").notes
    assert "HSC_conversion" in perple_x.notes


@pytest.mark.parametrize(("entry", "P", "T"), [("plain", 130, 1000), ("soft0", 10, 4600)])
def test_the_models_have_a_range(entry, P, T, perple_x):
    with pytest.warns(eos.RangeWarning):
        perple_x.model(entry).volume(P, T)


def perple_x_with(tmp_path, old, new):
    assert old in PERPLE_X
    (tmp_path / "changed.dat").write_text(PERPLE_X.replace(old, new))
    return eos.card(tmp_path / "changed.dat")


def test_without_hsc_conversion_the_key_G0_is_H_less_TS(tmp_path):
    state = perple_x_with(tmp_path, "HSC_conversion", "").model("keyG0").state()
    assert state.G == approx(-570000, abs=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "entry", "reason"),
    [
        ("plain EoS = 8", "plain EoS = 9", "plain", "a melt"),
        ("plain EoS = 8", "plain EoS = 77", "plain", "EoS = 77"),
        ("keyG0 EoS", "plain EoS", "plain", "several entries"),
        ("c4 = 2E-6", "b2 = 2E-6", "powers", "term b2"),
        ("c4 = 2E-6", "d1 = 2E-6", "powers", "Berman's disorder"),
        ("c4 = 2E-6", "c4 2E-6", "powers", "key = value"),
        ("type = 9", "type = 2", "magnet", "Helgeson"),
        ("t2 = 9.5", "t2 = 9.5 t7 = 1", "magnet", "term t7"),
        ("t2 = 9.5", "t2 = 9.5\ntransition = 2 type = 9", "magnet", "several transitions"),
        ("t2 = 9.5\nend", "t2 = 9.5", "magnet", "no end"),
        ("t2 = 0.00004", "t2 = 4", "frozen", "negative Tc0"),
        ("S0 = -2 ", "S0 = -3 ", "magnet", "3 atoms"),
        ("Fe(1)O2", "Xx(1)O2", "magnet", "component Xx"),
        ("Fe(1)O2", "Fe 1 O2", "magnet", "not a formula"),
        ("MGO(1)\nG0", "CAO(1)\nG0", "keyG0", "component CAO"),
    ],
)
def test_a_term_that_we_lack_is_named(old, new, entry, reason, tmp_path):
    assert reason in perple_x_with(tmp_path, old, new).unavailable[entry]


def test_the_header_decides_what_a_component_is(tmp_path):
    text = PERPLE_X.replace("Fe 55.845", "CO 58.933").replace("Fe(1)", "CO(1)")
    (tmp_path / "cobalt.dat").write_text(text)
    assert eos.card(tmp_path / "cobalt.dat").model("magnet").substance.formula == "CoO"
    with pytest.raises(eos.SolideosError, match="incomplete"):
        perple_x_with(tmp_path, "T(K) 298.15", "T(K)\n")


@pytest.mark.parametrize("entry", ["plain", "landau", "order"])
def test_thermocalc_has_the_numbers_of_perple_x(entry, perple_x):
    read = eos.card(FILES / "thermocalc_ds62.txt").model(entry).params
    assert dict(read) == approx({**perple_x.model(entry).params, "theta0": 10636 / 19.94})


def test_the_second_layout_of_thermocalc(perple_x):
    card = eos.card(FILES / "thermocalc_ds636.txt")
    changes = {"theta0": 10636 / 19.94, "K0pp": -4 / 160, "V_D": 0.5}
    assert dict(card.model("landau").params) == approx(perple_x.model("landau").params | changes)
    assert "synthetic oxide 1" in card.model("plain").notes
    assert "liquid" in card.unavailable["melt"]


def test_what_thermocalc_holds_beside_solids_is_listed(tmp_path):
    text = (FILES / "thermocalc_ds62.txt").read_text()
    text = text.replace(" 6 ", " 7 ", 1).replace("plain   1  5", "plain   1 25")
    (tmp_path / "ds.txt").write_text(text.replace("2   9.00", "3   9.00"))
    card = eos.card(tmp_path / "ds.txt")
    words = {"steam": "gas", "melt": "liquid", "X+": "ion", "plain": "number 25", "order": "flag 3"}
    assert [name for name, word in words.items() if word not in card.unavailable[name]] == []
    assert "7 entries, and 6 were found" in card.notes


def hefesto(tmp_path, first_line, lines=(), last=44, name="species"):
    text = (FILES / "hefesto" / "plain").read_text().splitlines()[:last]
    for number, value in {1: first_line, **dict(lines)}.items():
        text[number - 1] = str(value) if number != 2 else f"{value} Atoms in formula unit"
    (tmp_path / name).write_text("\n".join(text) + "\n")
    return eos.material(tmp_path / name)


def test_the_entropy_of_mixed_sites(tmp_path):
    model = hefesto(tmp_path, "Ca_1(Si_1Al_1)Al_1O_6 Synthetic", {2: 10})
    assert model.params["S0"] == approx(2 * eos.R * math.log(2))
    assert model.substance.formula == "CaSiAl2O6"


@pytest.mark.parametrize(
    ("title", "last", "lines", "entropy", "warns"),
    [
        ("Of 2011", 42, {}, 26.76, False),
        ("Of 2011", 42, {39: 950, 40: 29.79}, 29.79, True),
        ("Later", 44, {39: 60, 40: 26.76}, 0, False),
        ("Later", 44, {}, 26.76, True),
        ("Low Spin", 44, {}, 0, False),
    ],
)
def test_the_magnetic_entropy_of_iron_is_counted_once(title, last, lines, entropy, warns, tmp_path):
    with recorded() as said:
        model = hefesto(tmp_path, f"Fe_2Si_1O_4 {title}", lines, last)
    assert model.params["S0"] == approx(entropy, abs=0.005)
    assert ("magnetic entropy" in str(said)) == warns


def test_the_softening_of_stishovite_is_warned_of(tmp_path):
    with pytest.warns(eos.SolideosWarning, match="V_S and V_P differ"):
        assert "softens" in hefesto(tmp_path, "Si_1O_2 Synthetic", {2: 3}, name="st").notes


def test_the_range_ends_where_hefesto_limits_the_critical_temperature():
    assert eos.material(FILES / "hefesto" / "landau2024").range["P"][1] == approx(9 * 850 / 60)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"lines": {10: -5}}, "line 10.*fourth-order"),
        ({"lines": {32: 1}}, "line 32.*liquid"),
        ({"lines": {34: 0}}, "line 34.*Einstein"),
        ({"lines": {44: 1}}, "line 44.*fifth-order"),
        ({"lines": {2: 8}}, "line 2.*number of atoms"),
        ({"lines": {20: "none"}}, "line 20.*a number"),
        ({"lines": {1: "Mg2SiO4"}}, "line 1.*formula"),
        ({"last": 40}, "cut off"),
        ({"name": "ice7"}, "ice VII-X"),
    ],
)
def test_hefesto_refuses_by_name(changes, reason, tmp_path):
    with pytest.raises(eos.SolideosError, match=reason):
        hefesto(tmp_path, "Mg_2Si_1O_4 Synthetic", **changes)


def test_a_folder_of_species_is_a_card(cli, tmp_path):
    shutil.copytree(FILES / "hefesto", tmp_path / "set")
    (tmp_path / "set" / "README.md").write_text("Synthetic species.\n")
    with pytest.raises(eos.SolideosError):
        hefesto(tmp_path / "set", "Mg_2Si_1O_4 Synthetic", {32: 1}, name="melt")
    card = eos.card("set")
    assert list(card.models) == sorted(path.name for path in (FILES / "hefesto").iterdir())
    assert list(card.unavailable) == ["melt"]
    assert "liquid" in card.unavailable["melt"]
    assert card.model("plain").params == eos.material("set/plain").params
    cli("convert", "set", "set.toml")
    assert eos.material("set.toml/metal").params == card.model("metal").params
    with pytest.raises(eos.CardError, match="Did you mean 'plain'"):
        eos.material("set/plane")


def test_a_folder_does_not_hide_a_card(tmp_path, monkeypatch):
    shutil.copytree(FILES / "hefesto", tmp_path / "gold")
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path)
    assert eos.card("gold").key == "Au"
    with pytest.raises(eos.CardError, match="no parameter files"):
        eos.card("./empty")
