"""JCPDS cards and EosFit parameter files. All texts are synthetic."""

import attrs
import numpy as np
import pytest
from pytest import approx

import solideos as eos
from support import COLD, recorded


@pytest.fixture
def file(tmp_path):
    def write(text, name="file.jcpds"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def bm3(x, K0, K0p):
    f = (x ** (-2 / 3) - 1) / 2
    return 3 * K0 * f * (1 + 2 * f) ** 2.5 * (1 + 1.5 * (K0p - 4) * f)


def keywords(symmetry, **numbers):
    lines = [f"{key}: {value}" for key, value in ({"K0": 200, "K0P": 4.5} | numbers).items()]
    return "\n".join(["VERSION: 4", "COMMENT: Synthetic", f"SYMMETRY: {symmetry}", *lines, ""])


@pytest.mark.parametrize(
    ("text", "V0"),
    [
        (keywords("MONOCLINIC", A=5, B=6, C=7, BETA=120), 210 * 0.75**0.5),
        (keywords("RHOMBOHEDRAL", A=5, ALPHA=60), 125 / 2**0.5),
        (keywords("RHOMBOHEDRAL", A=4, C=10, GAMMA=120), 160 * 0.75**0.5),
        ("3\nName\n4 200 4.5\n4 5 6\n\nd I h k l\n4.0 100 1 0 0\n", 120),
        ("Name\n1, 4, 200, 4.5\nd I h k l\n4.0 100 1 0 0\n", 64),
        ("Name\n2, 4, 200, 4.5, 2.5\nd I h k l\n10.0 100 0 0 1\n", 160 * 0.75**0.5),
    ],
)
def test_each_layout_gives_its_cell_and_isotherm_and_is_written_back(file, text, V0, tmp_path):
    card = eos.card(file(text))
    with recorded():  # some have no reflections
        again = eos.card(eos.save(card, tmp_path / "again.jcpds"))
    for each in (card, again):
        assert each.model().pressure(0.9 * V0) == approx(bm3(0.9, 200, 4.5))
    assert [row[1:] for row in again.reflections] == [row[1:] for row in card.reflections]


def test_the_layout_of_peakpo_has_a_thermal_expansion_from_300_kelvin(file):
    text = "\nName\n3 200 4\n4.2 3.1\n3e-5\nd I h k l\n2.97 100 1 1 0\n"
    assert eos.material(file("4" + text)).pressure(4.2**2 * 3.1, 1300) == approx(3e-5 * 200 * 1000)
    with pytest.warns(eos.SolideosWarning, match="may be a thermal expansion"):
        eos.card(file("3" + text))


def test_an_eos_line_is_warned_of_and_a_card_may_have_no_modulus(file):
    with pytest.warns(eos.SolideosWarning, match="EOS line is ignored"):
        card = eos.card(file(keywords("CUBIC", A=4, K0=0, EOS="slb2")))
    assert card.unavailable == {"jcpds": "K0 is 0, so it has no EOS."}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (keywords("ROUND", A=4), "symmetry 'round'"),
        (keywords("TETRAGONAL", A=4), "cell is impossible or incomplete"),
        (keywords("CUBIC", A="4,2"), "cannot read '4,2'"),
        ("3\nName\n9 200 4\n4\n", "symmetry code 9"),
        ("Name\n3, 4, 200, 4.5\nd I h k l\n", "symmetry codes 1"),
    ],
)
def test_a_faulty_card_is_refused(file, text, message):
    with pytest.raises(eos.CardError, match=message):
        eos.card(file(text))


def test_what_jcpds_cannot_describe_is_refused(tmp_path):
    cubic = eos.model("bm3", **COLD, system="cubic")
    primitive = attrs.evolve(cubic, substance=attrs.evolve(cubic.substance, cells=4))
    hugoniot = eos.model("us-up", V0=47.2, rho0=8.93, c0=3.94, s=1.49, system="cubic")
    heat = eos.read_model({"axes": {"a": {"L0": 4, "M0": 450}}, "eos": {"plugin": "bm2"}})
    for model, message in ((primitive, "primitive"), (heat, "needs a V0"), (hugoniot, "isotherm")):
        with pytest.raises(eos.DataError, match=message):
            eos.save(model, tmp_path / "model.jcpds")


def eosfit(values, **keys):
    keys = {"Model": 2, "Order": 3, "Pscale": "GPa", "Vscale": "cm^3/mol"} | keys
    lines = [" EosFit parameter file", *(f"{key} ={value}" for key, value in keys.items())]
    values = {1: 11.25, 2: 160, 3: 4.1} | values
    return "\n".join(
        [*lines, *(f"Param ={i:2d}{values.get(i, 0):12.5f}" for i in range(1, 60)), ""]
    )


def test_the_thermal_pressure_of_eosfit_has_its_gas_constant(file):
    values = {11: 600, 13: 2, 14: 1, 18: 1.5}
    model = eos.material(file(eosfit(values, Thermal=8, Tref=300), "file.eos"))

    def energy(T):  # of 6 Einstein oscillators, in kJ/mol
        return 6 * 8.314e-3 * 600 / np.expm1(600 / T)

    assert model.pressure(11.25, 1000) == approx(1.5 / 11.25 * (energy(1000) - energy(300)))


def test_convert_takes_what_an_eosfit_file_does_not_say(file, cli):
    source = file(eosfit({11: 600, 13: 2, 18: 1.5, 19: 1}, Thermal=7), "file.eos")
    assert "--Z" in cli("convert", source, "out.jcpds", status=2)[1]
    assert "solideos rescale" in cli("convert", source, "out.toml", "--scale", "Au", status=2)[1]
    cli("convert", source, "out.jcpds", "--Z", 4, "--system", "cubic")
    assert eos.material("out.jcpds").volume(0) == approx(11.25 * 4 / 0.602214076)


@pytest.mark.parametrize(
    ("values", "keys", "message"),
    [
        ({}, {"Model": 6}, "Model 6"),
        ({}, {"Thermal": 9}, "Thermal 9"),
        ({}, {"Osc2": 1}, "extra oscillator"),
        ({}, {"Pref": 5}, "reference pressure"),
        ({}, {"Pscale": "psi"}, "pressure unit"),
        ({}, {"Trans": 4}, "transition 4"),
        ({}, {"Model": 0, "Thermal": 4}, "Kroll"),
        ({}, {"Thermal": 7, "Type": "Linear"}, "lattice parameter"),
        ({25: 0.5}, {"Trans": 1, "Type": "Linear"}, "transition of a lattice parameter"),
        ({8: 4, 9: 1}, {"Thermal": 1, "Cross": 2}, "changes with temperature"),
    ],
)
def test_what_an_eosfit_file_has_and_we_lack_is_named(file, values, keys, message):
    with pytest.raises(eos.CardError, match=message):
        eos.card(file(eosfit(values, **keys), "file.eos"))


def test_an_eosfit_file_without_a_pressure_unit_is_warned_of(file):
    with pytest.warns(eos.SolideosWarning, match="GPa is assumed"):
        assert eos.material(file(eosfit({}, Pscale=""), "file.eos")).params["K0"] == 160


def test_a_monoclinic_cell_whose_unique_axis_is_c_keeps_its_volume(file, tmp_path):
    cell = {"a": 4, "b": 5, "c": 6, "angle_alpha": 90, "angle_beta": 90, "angle_gamma": 120}
    model = eos.model("bm3", V0=120 * 0.75**0.5, K0=200, K0p=4, system="monoclinic")
    with recorded():
        path = eos.save(eos.Card(name="c", models={"one": model}, cell=cell), tmp_path / "c.jcpds")
    assert eos.material(path).V0 == approx(model.V0)
    with pytest.warns(eos.SolideosWarning, match="only the angle BETA"):
        eos.card(file(path.read_text().replace("TRICLINIC", "MONOCLINIC")))
