"""Results of EosFit7, phonopy and ev.x, and of independent refits, on real files."""

import numpy as np
import pytest

import solideos as eos
from support import assert_fit, sample


def moduli(*numbers, names=("V0", "K0", "K0p")):
    return dict(zip(names, zip(numbers[::2], numbers[1::2], strict=True), strict=False))


@pytest.mark.parametrize(
    ("name", "weighted", "expected"),
    [
        ("PV_quartz", True, moduli(112.98088, 0.00199, 37.12600, 0.09104, 5.98823, 0.04530)),
        ("PV_quartz", False, moduli(112.96752, 0.02249, 37.28543, 0.21292, 5.93351, 0.06570)),
        ("PV_topaz", True, moduli(345.50726, 0.08266, 161.99034, 2.55519, 2.97647, 0.16348)),
        ("PV_topaz", False, moduli(346.97214, 0.68056, 135.74806, 7.20284, 4.38050, 0.41237)),
        ("FeS_cold_input", True, moduli(99.76350, 1.31052, 138.01448, 16.68440, 4.67266, 0.28835)),
    ],
)
def test_eosfit(name, weighted, expected):
    data = eos.read_data(sample(f"eosfit-dat/{name}.dat"))
    assert_fit(eos.fit(data if weighted else {"P": data["P"], "V": data["V"]}, "bm3"), expected)


@pytest.mark.parametrize(
    ("form", "redchi", "expected"),
    [
        ("vinet", 0.903, moduli(112.98095, 0.00199, 37.0254, 0.0874, 6.1032, 0.0411)),
        ("murnaghan", 1.562, moduli(112.98053, 0.00249, 37.6287, 0.1028, 5.4248, 0.0419)),
        ("parsafar-mason", 1.032, moduli(112.98081, 0.00202, 37.2361, 0.0877, 5.8637, 0.0399)),
    ],
)
def test_other_forms_on_quartz(quartz, form, redchi, expected):
    fit = eos.fit(quartz, form)
    assert_fit(fit, expected)
    assert fit.redchi == pytest.approx(redchi, abs=5e-4)


def test_naf():
    fit = eos.fit(
        sample("eosfit-dat/PVT_NaF.dat"), "bm3+debye", fix={"theta0": 459, "q": 1}, formula="NaF"
    )
    assert_fit(
        fit, moduli(14.97766, 0.00187, 44.849, 0.479, 6.888, 0.330) | {"gamma0": (1.5055, 0.0164)}
    )
    assert fit.redchi == pytest.approx(2.931, abs=5e-4)


def test_a_file_without_units_is_asked_for_them():
    path, fix = (
        sample("eosfit-dat/FeS6EOSfittot-SataOhfuji-300K.dat"),
        {"V0": 15.37, "K0": 115.49, "K0p": 4.99},
    )
    options = {"fix": fix | {"theta0": 417, "q": 1}, "formula": "FeS", "T_ref": 298}
    with pytest.raises(eos.ModelError, match="volume_unit"):
        eos.fit(path, "bm3+debye", Z=4, **options)
    assert_fit(
        eos.fit(path, "bm3+debye", volume_unit="cm3/mol", **options),
        {"gamma0": (2.463, 0.039)},
        errors=0.013,
    )


@pytest.mark.parametrize(
    ("axis", "numbers"),
    [
        ("a", (4.66349, 0.00097, 436.2, 12.8, 11.74, 0.88)),
        ("b", (8.83553, 0.00087, 664.2, 10.9, 6.55, 0.52)),
    ],
)
def test_topaz_edges(axis, numbers):
    fit = eos.fit(sample("eosfit-dat/PV_topaz.dat"), "bm3", observe=axis)
    assert_fit(fit, moduli(*numbers, names=("L0", "M0", "Mp")))
    assert fit.model.state(P=0)[f"M_{axis}"] == pytest.approx(fit.params["M0"].value)


def test_tables_from_papers():
    diopside = eos.fit(sample("tables/diopside-thompson-2008-table1-original.txt"), "bm3")
    assert_fit(diopside, moduli(438.655, 0.017, 117.9, 1.0, 3.80, 0.26), sigmas=0.05)
    path = sample("tables/quartz-angel-1997-table1-compression.csv")
    with pytest.warns(eos.SolideosWarning, match="disagree.*row 10"):
        table = eos.read_data(path)  # the column fluorite_volume_a3 loses to the clean one
    with pytest.warns(eos.SolideosWarning, match="disagree.*row 10"):
        quartz = eos.fit(table, "bm3")
    assert_fit(
        quartz,
        moduli(112.9812, 0.0020, 37.101, 0.103, 5.992, 0.051),
        sigmas=0.03,
        errors=0.025,
    )


@pytest.mark.parametrize(
    ("element", "form", "expected"),
    [
        ("Al", "vinet", (66.019224, -14.965904, 77.80051, 4.729585)),
        ("Al", "bm3", (66.022116, -14.965733, 77.46887, 4.709717)),
        ("Al", "murnaghan", (66.029363, -14.965365, 76.74991, 4.659012)),
        ("Cu", "vinet", (45.386303, -17.346464, 167.00755, 4.884988)),
        ("Cu", "bm3", (45.384324, -17.346478, 167.06277, 4.979850)),
        ("Cu", "murnaghan", (45.378859, -17.346508, 167.17916, 5.240089)),
        ("Si", "vinet", (163.633804, -43.374623, 89.06717, 4.330347)),
        ("Si", "bm3", (163.640293, -43.374201, 88.73638, 4.312290)),
        ("Si", "murnaghan", (163.655722, -43.373316, 88.04146, 4.268871)),
    ],
)
def test_phonopy(element, form, expected):
    model = eos.fit(sample(f"phonopy-ev/{element}_e-v.dat"), form).model
    assert [model.params[name] for name in ("V0", "E0", "K0", "K0p")] == pytest.approx(
        expected, rel=1e-5
    )
    assert model.T_ref == "static"


@pytest.mark.parametrize(
    ("name", "lattice", "bohr3", "K0", "K0p"),
    [
        ("example06_output_ev", "fcc", 10.2071**3 / 4, (91.6, 0.05), (5.46, 0.005)),
        ("example05_output_ev", "volume", 265.9795, (94.183, 0.002), (4.1272, 2e-4)),
        ("Etot-vs-alat", "fcc", 10.2092**3 / 4, (93.282, 0.002), (4.0849, 2e-4)),
    ],
)
def test_quantum_espresso(name, lattice, bohr3, K0, K0p):
    path = sample(f"qe-ev/{name}.dat")
    with pytest.raises(eos.DataError, match="--format"):
        eos.read_data(path)
    data = eos.read_data(path, format="qe", options={"unit": "bohr", "lattice": lattice})
    params = eos.fit(data, "murnaghan").model.params
    assert params["V0"] == pytest.approx(bohr3 * 0.529177211**3, rel=2e-5)
    assert params["K0"] == pytest.approx(K0[0], abs=K0[1])
    assert params["K0p"] == pytest.approx(K0p[0], abs=K0p[1])


def test_rutiles_axial_ratio_rises_when_each_edge_has_its_own_term():
    fix = {"a_M0": 565, "a_Mp": 18, "c_M0": 959, "c_Mp": 31}  # of the spinodal paper's model
    fit = eos.fit(
        sample("eosfit-dat/VT_rutile.dat"), "bm3+holland-powell", observe=["a", "c"], fix=fix
    )
    state = fit.model.state(T=np.linspace(150, 1050, 20))
    assert (np.diff(state.c / state.a) > 0).all()
    assert fit.redchi < 3


def test_one_fit_describes_rutiles_volume_and_heat_capacity():
    data = [
        eos.read_data(sample("eosfit-dat/VT_rutile.dat")),
        eos.card("rutile").data["heat-capacity"],
    ]
    fix = {"V0": 62.43, "K0": 210.7, "K0p": 6.83, "debye_q": 1, "einstein_q": 1}
    free = ["debye_weight", "einstein_weight"]
    model = eos.fit(data, "bm3+debye+einstein", fix=fix, free=free, volume_unit="A3/cell").model
    misfits = (
        model.state(T=data[0]["T"]).x - data[0]["V"],
        model.state(T=data[1]["T"]).C_P - data[1]["C_P"],
    )
    # Better than either paper, each of which describes one of the two.
    assert np.sqrt(np.mean(misfits[0] ** 2)) < 0.0008
    assert np.sqrt(np.mean(misfits[1] ** 2)) < 1.33
