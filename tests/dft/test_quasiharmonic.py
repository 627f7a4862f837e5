"""Thermal models from phonopy's files, from an E-V curve, and from structures."""

import functools
import gzip
import pickle
import re
import shutil
from functools import partial
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import solideos as eos
from support import COLD, EXAMPLES, recorded, reference_rows, shared, synthetic

pytestmark = pytest.mark.filterwarnings("ignore::solideos.RangeWarning")
J_MOL_PER_EV = 96485.33212
PLATINUM = {"formula": "Pt", "Z": 4}
CELLS = {"Si": {"formula": "Si", "Z": 8}, "Cu": {"formula": "Cu", "Z": 4}}


def phonopy(name):
    return shared(f"dft/samples/phonopy/{name}")


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(EXAMPLES / "platinum-emt", tmp_path / "platinum"))


def edit(path, change):
    path.write_text(change(path.read_text()))


def alpha(folder, **options):
    return eos.quasiharmonic(folder, **PLATINUM | options).state(P=0, T=300).alpha


def assert_like_phonopy(model, rows, Z, cell=1.0):
    for row in rows:
        s, is_warm = model.state(P=row["P_GPa"], T=row["T_K"]), row["T_K"] >= 300
        assert s.V * cell == approx(row["V_A3_cell"], rel=2e-4), row
        assert s.K_T == approx(row["K_T_GPa"], rel=0.01), row
        assert s.G * Z / J_MOL_PER_EV == approx(row["G_eV_cell"], abs=1e-3), row
        assert s.alpha == approx(row["alpha_per_K"], **{"rel": 0.02} if is_warm else {"abs": 1e-7})
        if is_warm:
            assert s.C_P * Z == approx(row["C_P_J_per_K_mol_cell"], rel=3e-3), row
        if is_warm and "fe-v" not in row["set"]:  # where phonopy's γ leaves the electrons out
            assert s.gamma == approx(row["gamma"], rel=0.02), row


def checks(name, form="vinet"):
    rows = reference_rows("dft/samples/checks/phonopy-qha.csv")
    return [row for row in rows if (row["set"], row["eos"]) == (name, form)]


@pytest.mark.parametrize("name", ["Si", "Cu", "Cu+fe-v"])
def test_phonopys_values(name):
    model = eos.quasiharmonic(phonopy(name[:2]), **CELLS[name[:2]], electrons="fe-v" in name)
    assert_like_phonopy(model, checks(name), CELLS[name[:2]]["Z"])


def test_birch_murnaghan_is_itself_a_cubic_in_the_strain():
    model = eos.quasiharmonic(phonopy("Si"), **CELLS["Si"], eos="bm3")
    for row in checks("Si", "birch_murnaghan")[:9]:
        state = model.state(P=0, T=row["T_K"])
        assert (state.V, state.K_T) == approx((row["V_A3_cell"], row["K_T_GPa"]), rel=1e-5)


def test_primitive_phonons_with_either_cell(tmp_path):
    model = eos.quasiharmonic(phonopy("Si-primitive"), formula="Si", Z=2)
    assert_like_phonopy(model, checks("Si"), 8, cell=4)
    mixed = shutil.copytree(phonopy("Si-primitive"), tmp_path / "mixed")
    shutil.copy(phonopy("Si") / "e-v.dat", mixed)
    assert_like_phonopy(eos.quasiharmonic(mixed, **CELLS["Si"]), checks("Si"), 8)
    with pytest.warns(eos.SolideosWarning, match="unlikely density"):
        eos.quasiharmonic(mixed, formula="Si", Z=2)


@given(st.floats(0, 12), st.floats(60, 690))
@settings(max_examples=20)
def test_all_follows_from_one_gibbs_energy(P, T):
    model = emt_platinum()
    s, warm, pressed = (model.state(P=P + dP, T=T + dT) for dP, dT in STEPS)
    assert -np.diff(warm.G) / 0.02 == approx(s.S, rel=1e-6)
    assert T * np.diff(warm.S) / 0.02 == approx(s.C_P, rel=1e-4)
    assert -np.diff(pressed.S) / 0.02 == approx(1000 * s.alpha * s.V * 0.602214076 / 4, rel=1e-4)


STEPS = ((0, 0), (0, np.array([-0.01, 0.01])), (np.array([-0.01, 0.01]), 0))


@functools.cache
def emt_platinum():
    return eos.quasiharmonic(EXAMPLES / "platinum-emt", **PLATINUM)


def test_the_card_stands_alone(cli, folder):
    out, _ = cli("qha", folder, "--formula", "Pt", "--Z", 4, "--save", "a.toml", "--plot", "a.pdf")
    assert "largest residual" in " ".join(out.split())
    assert "in place of vinet" in " ".join(out.split())
    shutil.rmtree(folder)
    saved, at = eos.material("a.toml"), {"P": [0, 9], "T": [100, 900]}
    for name in ("V", "G", "C_P"):
        assert saved.state(**at)[name] == approx(emt_platinum().state(**at)[name], rel=1e-12)
    assert pickle.loads(pickle.dumps(saved)).hugoniot(P=10).T > 300
    with pytest.raises(eos.StateError, match="no value at 1100 K"):
        saved.volume(0, 1100)
    with pytest.warns(eos.RangeWarning, match="V/V0"):
        saved.volume(60, 300)


def test_rows_in_another_order(folder):
    edit(folder / "e-v.dat", lambda text: "".join(reversed(text.splitlines(True)[1:])))
    with pytest.warns(eos.SolideosWarning, match="not in the order"):
        assert alpha(folder) == approx(emt_platinum().state(P=0).alpha)


def test_files_in_another_order(folder):
    first, second = (folder / f"thermal_properties.yaml-{n}" for n in (2, 3))
    first.rename(folder / "thermal_properties.yaml-3.5")
    second.write_bytes(second.read_bytes().replace(b"\n", b"\r\n"))
    with recorded() as said:
        alpha(folder)
    assert "may be out of order" in str(said)


def test_stated_volumes_pair_the_files_and_check_the_cell(folder):
    for number, V in enumerate(np.loadtxt(folder / "e-v.dat")[:, 0]):
        path = folder / f"thermal_properties.yaml-{number}"
        text = path.read_text().replace("natom:", f"volume: {V / 4}\nnatom:")
        (folder / f"thermal_properties.yaml--{number + 1}.gz").write_bytes(
            gzip.compress(text.encode())
        )
        path.unlink()
    assert alpha(folder) == approx(emt_platinum().state(P=0).alpha)
    with pytest.raises(eos.DataError, match="Check Z"):
        alpha(folder, Z=1)
    (folder / "thermal_properties.yaml--4.gz").unlink()
    with pytest.warns(eos.SolideosWarning, match="Is a file missing"):
        alpha(folder)


def test_a_missing_or_cut_off_file(folder):
    path = folder / "thermal_properties.yaml-5"
    edit(path, lambda text: text[: text.index("700.0000000") + 40])
    with recorded() as said:
        assert eos.quasiharmonic(folder, **PLATINUM).range["T"] == (0, 600)
    assert "yaml-5 is cut off after 600 K" in str(said)
    edit(path, lambda text: text[:100])
    with pytest.raises(eos.DataError, match="yaml-5 is damaged"):
        alpha(folder)
    path.unlink()
    with pytest.raises(eos.DataError, match="8 rows, and there are 7 files"):
        alpha(folder)


def test_imaginary_modes_and_unequal_grids(folder):
    thin = partial(re.sub, r"- temperature: +[357]00\.0+\n(  .*\n)+", "")
    edit(folder / "thermal_properties.yaml-3", thin)
    assert alpha(folder) == approx(emt_platinum().state(P=0).alpha, rel=2e-3)
    edit(
        folder / "thermal_properties.yaml-7",
        partial(re.sub, r"integrated_modes: \d+", "integrated_modes: 26783"),
    )
    with pytest.warns(eos.SolideosWarning, match="imaginary modes"):
        assert eos.quasiharmonic(folder, **PLATINUM).range["x"][1] < emt_platinum().range["x"][1]


def test_what_is_missing_is_asked_for(folder, tmp_path):
    with pytest.raises(eos.DataError, match="--formula"):
        eos.quasiharmonic(folder)
    with pytest.raises(eos.ModelError, match="takes no 'poisson'"):
        alpha(folder, poisson=0.3)
    with pytest.warns(eos.SolideosWarning, match="give their folder"):
        alpha(folder / "e-v.dat")
    with pytest.raises(eos.DataError, match="e-v.dat"):
        alpha(tmp_path)


def gibbs2_mgo(**options):
    path = shared("dft/samples/gibbs2/001_simple/001_io.ing")
    model = eos.quasiharmonic(path, formula="MgO", Z=1, poisson=0.25, **options)
    return model.in_unit("bohr3/formula")


def test_the_debye_model_of_gibbs2():
    model = gibbs2_mgo()
    assert model.params["theta0"] == approx(836.21, abs=0.01)
    names = {
        "V": "V_bohr3",
        "K_T": "K_T_GPa",
        "C_P": "C_P_J_molK",
        "gamma": "gamma",
        "alpha": "alpha_per_K",
    }
    for row in reference_rows("dft/samples/checks/gibbs2.csv")[:3]:
        state = model.state(P=row["P_GPa"], T=row["T_K"])
        for name, column in names.items():
            assert state[name] == approx(row[column], rel=0.01), (name, row)
    hot = {"P": 50, "T": 1000}
    assert gibbs2_mgo(gamma="gibbs2-dm").state(**hot).gamma == approx(1.2833, abs=1e-4)
    assert gibbs2_mgo(gamma="dugdale-macdonald").state(**hot).gamma == approx(1.420, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("sjeos", (163.63657, 88.8973, 4.3221)), ("antonschmidt", (163.63889, 88.7945, 4.3163))],
)
def test_the_forms_of_ase(name, expected):
    params = eos.fit(phonopy("Si") / "e-v.dat", name).model.params
    assert [params[k] for k in ("V0", "K0", "K0p")] == approx(expected, rel=2e-5)


def test_the_laws_of_keane_and_stacey():
    P, values = np.array([-10, 0, 30, 300]), {**COLD, "Kinfp": 2.4}
    s = eos.model("keane", **values).state(P=P)
    assert s.Kp == approx(2.4 + (4.1 - 2.4) * 160 / s.K_T)
    s = eos.model("reciprocal-kp", **values).state(P=P)
    assert 1 / s.Kp == approx(1 / 4.1 + (1 - 2.4 / 4.1) * P / s.K_T)


@attrs.frozen
class ByEnergy(eos.EOSModel):
    name = "by-energy"
    K0: float = eos.param(min=0)
    K0p: float = eos.param()

    def energy(self, x):
        return self.K0 / self.K0p * (x - 1 + (x ** (1 - self.K0p) - 1) / (self.K0p - 1))


@attrs.frozen
class ByVolume(eos.EOSModel):
    name = "by-volume"
    K0: float = eos.param(min=0)
    K0p: float = eos.param()

    def inverse(self, P):
        return (1 + self.K0p * P / self.K0) ** (-1 / self.K0p)


@pytest.mark.parametrize("plugin", [ByEnergy, ByVolume])
def test_an_isotherm_by_its_energy_or_its_volume_alone(plugin, own_registry):
    from solideos.testing import check_plugin

    check_plugin(eos.register(plugin))
    ours, closed = (eos.model(name, **COLD, E0=0) for name in (plugin.name, "murnaghan"))
    for name in ("P", "K_T", "Kp", "E"):
        x = [0.4, 0.9, 1.0, 1.3]
        assert ours.state(x=x)[name] == approx(closed.state(x=x)[name], rel=1e-5, abs=1e-8)
    fit = eos.fit(synthetic(closed, noise=0), plugin.name)
    assert dict(fit.model.params) == approx(COLD)


@pytest.mark.parametrize("name", ["Cu.traj", "Cu.extxyz"])
def test_trajectories(name):
    data = eos.read_data(shared(f"dft/samples/structures/{name}"))
    assert (data.formula, data.Z) == ("Cu", 4)
    assert np.column_stack([data["V"], data["E"]]) == approx(np.loadtxt(phonopy("Cu") / "e-v.dat"))


def test_outputs_of_vasp_and_pw():
    vasp, pw = (
        shared(f"dft/samples/structures/{name}") for name in ("vasprun.xml-03", "Er-scf.out")
    )
    assert eos.read_data(vasp)["E"] == approx([-17.3447976])
    assert eos.read_data(pw)["V"] == approx([160.65976])
    with pytest.raises(eos.DataError, match="one composition"):
        eos.fit([vasp, pw], "bm3")


def test_structures_in_memory_or_one_to_a_file(tmp_path):
    from ase.build import bulk
    from ase.calculators.emt import EMT
    from ase.eos import EquationOfState

    cells = [bulk("Cu", a=a) for a in np.linspace(3.45, 3.75, 7)]
    for number, cell in enumerate(cells):
        cell.calc = EMT()
        cell.get_potential_energy()
        cell.write(tmp_path / f"{number}.xyz")
    points = [[each.get_volume(), each.get_potential_energy()] for each in cells]
    V0, _, K0 = EquationOfState(*np.transpose(points)).fit()
    cells[3] = cells[3].repeat(2)
    cells[3].calc = EMT()
    files = sorted(tmp_path.iterdir())
    for data in (cells, files, eos.read_data(files)):
        params = eos.fit(data, "sj").model.params
        assert (params["V0"], params["K0"]) == approx((V0, K0 * 160.21766), rel=1e-5)
    assert eos.quasiharmonic(cells, poisson=0.34).state(T=1500).C_V == approx(3 * eos.R, rel=0.01)
    with pytest.raises(eos.DataError, match="structure 1 has no energy"):
        eos.fit([bulk("Cu")] * 5, "sj")
