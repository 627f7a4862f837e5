"""The field's own formats. The texts here are synthetic; real files are read where they exist."""

import json
import warnings
from pathlib import Path

import numpy as np
import peritheos
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solideos as eos
from support import COLD, sample

DAT = """TITLE Synthetic
SYSTEM tetragonal
TSCALE C
PSCALE kbar
FORMAT 2 pressure, temp, A, c
10 25 ! note
4.000(2) 3.0(1)
20,25
3.9(1),2.9(1)
"""
JCPDS = """VERSION: 4
COMMENT: Synthetic
K0: 166.65
K0P: 5.4823
SYMMETRY: CUBIC
A: 4.0786
ALPHAT: 4.26E-5
DIHKL: 2.355 100 1 1 1
"""
RECORD = {
    "identifier": "one",
    "model": "BM3",
    "parameters": {"V0": 74.7, "K0": {"value": 160, "error": 1.96}, "K0_prime": 4},
    "parameter_error_confidence": 0.95,
}
EOSMAT = json.dumps(
    {"format_version": 4, "name": "Synthetic", "formula": "MgO", "eos_records": [RECORD]}, indent=1
)


def eos_file(slots, covariance=(), **keys):
    matrix = np.zeros((59, 59))
    for i, j, value in covariance:
        matrix[i - 1, j - 1] = matrix[j - 1, i - 1] = value
    keys = {
        "Model": 2,
        "Order": 3,
        "Thermal": 0,
        "Cross": 0,
        "Pscale": "GPa",
        "Vscale": "A^3",
    } | keys
    lines = [" EosFit parameter file", *(f"{key} ={value}" for key, value in keys.items())]
    lines += [f"Param ={i:2d}{slots.get(i, 0.0):12.5f}" for i in range(1, 60)]
    rows = ("".join(f"{value:12.5E}" for value in row) for row in matrix)
    return "\n".join([*lines, " Variance-Covariance matrix=", *rows, ""])


@pytest.fixture
def file(tmp_path):
    def write(text, name="file"):
        (tmp_path / name).write_text(text, encoding="utf-8", errors="replace")
        return tmp_path / name

    return write


def test_eosfit_data_dialects(file):
    data = eos.read_data(file(DAT))
    assert (data.title, data["P"].tolist(), data["T"][0], data["V"][0]) == (
        "Synthetic",
        [1, 2],
        298.15,
        48,
    )
    quantas = eos.read_data(file("JOB\nIn the other format\nFORMAT\nP V sigmaV\nDATA\n1 100 0.1\n"))
    assert (quantas.title, quantas["sigma_V"][0], quantas.volume_unit) == (
        "In the other format",
        0.1,
        "unknown",
    )
    moduli = eos.read_data(file("DATATYPE adiabatic moduli\nFORMAT T V SIGV\n300 163 2\n"))
    assert (moduli["K_S"][0], moduli["sigma_K_S"][0], "V" in moduli) == (163, 2, False)
    with pytest.raises(eos.DataError, match=r"line 3.*2 columns"):
        eos.read_data(file("FORMAT P V\n1 100\n2\n"))


def test_a_real_eosfit_parameter_file():
    model = eos.material(sample("eosfit-eos/FeS6.eos"))
    expected = {"V0": 15.37, "K0": 115.49, "K0p": 4.99, "theta0": 417, "gamma0": 2.41671, "q": 1}
    assert {name: model.params[name] for name in expected} == expected
    assert (model.T_ref, model.volume_unit, model.covariance[0, 0]) == (
        298,
        "cm3/mol",
        pytest.approx(0.0016139),
    )


def test_eosfit_scales_and_touching_covariances(file):
    slots, covariance = (
        {1: 100, 2: 1500, 3: 4.5, 8: -0.2, 10: 3, 11: 1},
        [(2, 2, 400), (10, 10, 0.01), (2, 10, -1)],
    )
    model = eos.material(
        file(eos_file(slots, covariance, Thermal=1, Cross=1, Pscale="kbar", Tref=300))
    )
    assert model.params == pytest.approx(
        {"V0": 100, "K0": 150, "K0p": 4.5, "alpha0": 3e-5, "alpha1": 1e-8, "dKdT": -0.02}
    )
    np.testing.assert_allclose(model.covariance, [[4, -1e-6], [-1e-6, 1e-12]])


def test_eosfit_salje(file):
    model = eos.material(file(eos_file({1: 125, 10: 2, 11: 200}, Model=0, Thermal=5)))
    assert model.volume(0, 100) == pytest.approx(
        (5 + 2e-5 * 200 * (1 / np.tanh(2) - 1)) ** 3, rel=1e-12
    )


def test_eosfit_edges_and_several_equations(file):
    edge = eos_file(
        {1: 5, 2: 450, 3: 99, 10: 1}, Order=2, Thermal=1, Type="Linear", Direction="c-axis"
    )
    card = eos.card(file(edge + eos_file({1: 5, 2: 9, 3: 4}, Trans=1)))
    state = card.model().state(P=0)
    assert (state.c, state["M_c"], state["alpha_c"]) == pytest.approx((5, 450, 1e-5))
    assert "phase transition" in card.unavailable["eos2"]


@pytest.mark.filterwarnings("ignore::solideos.SolideosWarning")
@pytest.mark.parametrize(
    ("name", "volumes"),
    [
        ("au_Anderson", (67.84742, 64.40751, 65.98157)),
        ("FeGeO3_cpx", (456.12343, 422.98441, 422.98441)),
        ("au_version3", (67.84742, 64.40795, 64.40795)),
        ("gold", (67.84742, 64.40734, 64.40734)),
        ("mgo_V5_(eos_slb2)", (74.70995, 70.66118, 70.70137)),
    ],
)
def test_jcpds_gives_the_volumes_of_dioptas(name, volumes, tmp_path):
    card = eos.card(sample(f"jcpds/{name}.jcpds"))
    assert card.model().volume([0, 10, 10], [298, 298, 1000]) == pytest.approx(volumes, abs=5e-6)
    again = eos.card(
        eos.save(eos.card(eos.save(card, tmp_path / "via.toml")), tmp_path / "back.jcpds")
    )
    assert again.model().params == pytest.approx(card.model().params, rel=1e-14)
    assert [row[1:] for row in again.reflections] == [row[1:] for row in card.reflections]


def test_jcpds_derivatives_dummy_cells_and_peakpo(file):
    model = eos.material(file(JCPDS + "DK0DT: -0.02\nDK0PDT: 0.0005\nDALPHADT: 1e-8"))
    assert model.volume(10, 1000) == pytest.approx(65.956466, abs=5e-7)
    with pytest.warns(eos.SolideosWarning, match="dummy"):
        eos.card(file(JCPDS.replace("4.0786", "5")))
    peakpo = eos.material(sample("jcpds/Fe2S.jcpds"))
    assert peakpo.pressure(4.234 * 3.178 * 5.984, 1300) == pytest.approx(3.16e-5 * 200 * 1000)


def test_writing_jcpds_says_what_is_lost(tmp_path):
    gold = eos.material("Au/fei2007")
    with pytest.warns(eos.SolideosWarning) as caught:
        written = eos.material(eos.save(gold, tmp_path / "gold.jcpds"))
    claimed = float(str(caught[0].message).split("up to ")[1].split()[0])
    P, T = np.meshgrid(np.linspace(0, 118, 9), [300, 1300, 2330])
    assert np.abs(written.pressure(gold.volume(P, T), T) - P).max() == pytest.approx(
        claimed, rel=0.1
    )
    with pytest.raises(eos.DataError, match="needs a unit cell"):
        eos.save(eos.model("bm3", **COLD), tmp_path / "none.jcpds")


def test_eosmat_errors_become_one_sigma_and_the_unknown_is_refused(file):
    assert eos.material(file(EOSMAT)).errors["K0"] == pytest.approx(1, rel=1e-4)
    card = eos.card(file(EOSMAT.replace('"K0_prime"', '"twist": 1, "K0_prime"')))
    assert "twist" in card.unavailable["one"]


@pytest.mark.filterwarnings("ignore::solideos.RangeWarning")
def test_eosmat_records_give_the_pressures_of_peritheos():
    compared, x = 0, np.array([0.99, 0.9, 0.8, 0.7])
    for path in (Path(peritheos.__file__).parent / "data" / "materials").glob("*.eosmat"):
        card, records = eos.card(path), json.loads(path.read_text("utf-8"))["eos_records"]
        assert {*card.models, *card.unavailable} == {record["identifier"] for record in records}
        if not card.models:
            continue
        theirs = peritheos.Material.from_eosmat(
            peritheos.load_eosmat(path),
            record_identifiers=list(card.models),
            require_primary_validation=False,
        )
        for record in (each for each in theirs.eos_records if "hugoniot" not in each.identifier):
            model, V = card.models[record.identifier], record.reference_volume * x
            for T in (None, 700.0, 1500.0) if record.is_thermal else (None,):
                np.testing.assert_allclose(
                    model.pressure(V, T), record.pressure(V, T), rtol=1e-6, err_msg=model.name
                )
            compared += 1
    assert compared == 670


def test_eosmat_version_3_reads_like_version_4(file):
    newer = eos.card(Path(peritheos.__file__).parent / "data" / "materials" / "gold.eosmat")
    older = eos.card(file(json.dumps(peritheos.get_material_document("gold")), "gold"))
    assert older.models == newer.models
    assert newer.models["gold_fei_2007_vinet_2"].reference.doi == "10.1073/pnas.0609013104"


SEEDS = {
    "table": "Title\nP (GPa),dP,V (A3),a,b,c,beta\n1,0.1,100(1),4,5,5,91\n2,0.1,90(1),4,5,4.5,92\n",
    "eosfit": DAT,
    "phonopy": "# cell volume, energy of cell\n40 -1\n45 -2\n50 -1.5\n",
    "qe": "10.0 -15.8\n10.1 -15.9\n",
    "jcpds": JCPDS,
    "old jcpds": "4\nName\n3 200 4\n4.2 3.1\n3e-5\nd I h k l\n2.97 100 1 1 0\n",
    "eosfit-eos": eos_file(
        {1: 10, 2: 150, 3: 4, 11: 400, 13: 2, 18: 1}, Thermal=7, Vscale="cm3/mol"
    )[:2000],
    "eosmat": EOSMAT,
}
SCRAPS = st.sampled_from(
    ["", "\n", ",", "\t", " ", '"', "(", "#", "-", "0", "1e999", "nan", "±", "null", "[", "\0"]
) | st.text(max_size=20)


@pytest.mark.parametrize("kind", SEEDS)
@given(
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), SCRAPS), max_size=4),
    st.none() | st.text(),
)
def test_any_text_gives_a_result_or_one_of_our_errors(file, kind, edits, whole):
    text = SEEDS[kind]
    for place, length, scrap in edits:
        start = int(place * len(text))
        text = text[:start] + scrap + text[start + length :]
    options = {"unit": "bohr", "lattice": "fcc"} if kind == "qe" else {}
    is_data = kind in ("table", "eosfit", "phonopy", "qe")
    for path in (file(text), file(whole or "", "other")):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", eos.SolideosWarning)
                result = (
                    eos.read_data(path, format=kind, options=options) if is_data else eos.card(path)
                )
        except eos.SolideosError as error:
            assert path.name in str(error) or "row" in str(error)
        else:
            assert isinstance(result, eos.Dataset if is_data else eos.Card)
