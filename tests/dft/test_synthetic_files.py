"""The DFT plugin on synthetic files, against closed forms and mpmath."""

import json
import re

import mpmath
import numpy as np
import pytest
from pytest import approx

import solideos as eos
from support import EXAMPLES, recorded

pytestmark = pytest.mark.filterwarnings("ignore::solideos.RangeWarning")
R, J_MOL_PER_EV, GPA_A3_PER_EV = 8.314462618, 96485.33212, 160.2176634
VOLUMES = np.linspace(56, 68, 7)
CELL = {"formula": "Pt", "Z": 4}


def bm3_energy(V, V0, K0, K0p):
    """In eV, for Å³ and GPa."""
    f = ((V0 / V) ** (2 / 3) - 1) / 2
    return 4.5 * K0 * V0 * f**2 * (1 + (K0p - 4) * f) / GPA_A3_PER_EV


ENERGIES = bm3_energy(VOLUMES, 60.5, 278, 5) - 24


def einstein(V, T, classical=False):
    """F in kJ/mol, S and C_V of an Einstein solid with γ = 2.2."""
    theta = 180 * (60.5 / V) ** 2.2
    u = theta / np.maximum(T, 1e-3)
    if classical:
        warm = 3 * R * (T > 0)
        return 1e-3 * warm * T * np.log(u), warm * (1 - np.log(u)), warm
    e = np.exp(-u)
    entropy = 3 * R * (u * e / (1 - e) - np.log1p(-e))
    return 3e-3 * R * (theta / 2 + T * np.log1p(-e)), entropy, 3 * R * u * u * e / (1 - e) ** 2


def write_phonons(folder, T, head="", classical=False):
    np.savetxt(folder / "e-v.dat", np.c_[VOLUMES, ENERGIES])
    row = (
        "- temperature: {:.7f}\n  free_energy: {:.7f}\n  entropy: {:.7f}\n  heat_capacity: {:.7f}\n"
    )
    for number, V in enumerate(VOLUMES):
        rows = "".join(map(row.format, T, *einstein(V, T, classical)))
        text = f"natom: 1\n{head}\nthermal_properties:\n{rows}"
        (folder / f"thermal_properties.yaml-{number}").write_text(text)
    return folder


@pytest.mark.parametrize(
    "T", [np.arange(0, 1001.0, 10), np.arange(0, 1001, 0.5), np.arange(880, 920, 0.05)]
)
def test_the_heat_capacity_is_right_at_any_step(T, tmp_path):
    model = eos.quasiharmonic(write_phonons(tmp_path, T), **CELL, eos="bm3")
    between = np.linspace(max(T[0], 100), T[-1], 301)
    state = model.state(P=0, T=between)
    F, S, C_V = einstein(state.V, between)
    assert state.C_V == approx(C_V, rel=5e-4)
    assert state.S == approx(S, rel=1e-4)
    assert state.gamma == approx(2.2, rel=2e-3)
    static = (bm3_energy(state.V, 60.5, 278, 5) - 24) * J_MOL_PER_EV / 4
    assert state.G == approx(static + 1000 * F, abs=2)


def test_stable_modes_below_the_cutoff_are_not_imaginary(tmp_path):
    head = "cutoff_frequency: 0.5\nnum_modes: 89373\nnum_integrated_modes: 89354\n"
    write_phonons(tmp_path, np.arange(0, 601.0, 50), head)
    assert "below 0.5 THz" in eos.quasiharmonic(tmp_path, **CELL).notes
    last = tmp_path / "thermal_properties.yaml-6"
    last.write_text(last.read_text().replace("89354", "86000"))
    with pytest.warns(eos.SolideosWarning, match="too many for its cutoff"):
        eos.quasiharmonic(tmp_path, **CELL)


def test_classical_statistics(tmp_path):
    write_phonons(tmp_path, np.arange(0, 601.0, 20), classical=True)
    model = eos.quasiharmonic(tmp_path, **CELL)
    assert model.range["T"] == (20, 600)
    assert model.state(P=0, T=[110, 310]).C_V == approx(3 * R, rel=1e-4)


def test_a_sum_over_some_bands_is_warned_of(tmp_path):
    write_phonons(tmp_path, np.arange(0, 601.0, 50), "band_index: [ 1, 2 ]")
    with pytest.warns(eos.SolideosWarning, match="band_index"):
        eos.quasiharmonic(tmp_path, **CELL)


def write_electrons(folder, T, order=slice(None), shift=0.0):
    """Sommerfeld's F = -β T²/2, with β = 0.006 J/(mol K²) at V0, in proportion to V^(2/3)."""
    F = ENERGIES + shift - 4 * 0.003 * (VOLUMES / 60.5) ** (2 / 3) * T[:, None] ** 2 / J_MOL_PER_EV
    header = f"volume: {' '.join(map(str, VOLUMES[order]))}\n   T(K)     Free energies"
    np.savetxt(folder / "fe-v.dat", np.c_[T, F[:, order]], "%.8f", header=header)
    return folder / "fe-v.dat"


@pytest.mark.parametrize("step", [50, 0.5])
def test_electrons_add_their_heat_capacity_at_any_step(step, tmp_path):
    write_phonons(tmp_path, np.arange(0, 1001.0, 50))
    write_electrons(tmp_path, np.arange(0, 1000.1, step), slice(None, None, -1))
    T = np.linspace(100, 1000, 200)
    added = eos.quasiharmonic(tmp_path, **CELL).state(V=65, T=T).parts("C_V")["electron-table"]
    assert added == approx(0.006 * (65 / 60.5) ** (2 / 3) * T, abs=0.005)
    assert "electron-table" not in eos.quasiharmonic(tmp_path, **CELL, electrons=False).plugins


def test_electrons_of_another_calculation(tmp_path):
    write_phonons(tmp_path, T := np.arange(0, 601.0, 100))
    path = write_electrons(tmp_path, T, shift=1.0)
    path.write_text(path.read_text()[:-30])
    with recorded() as said:
        eos.quasiharmonic(tmp_path, **CELL)
    assert "is not the energy of e-v.dat" in str(said)
    assert "cut off after 500" in str(said)
    path.write_text(path.read_text().replace("56.0", "55.0"))
    for message in ("not those of e-v.dat", "has 6 volumes"):
        with recorded(), pytest.raises(eos.DataError, match=message):
            eos.quasiharmonic(tmp_path, **CELL)
        write_electrons(tmp_path, T, slice(1, None))


def test_phonopys_thermal_files_are_sent_to_qha(tmp_path):
    with pytest.raises(eos.DataError, match="phonopy's electronic.*solideos qha"):
        eos.fit(write_electrons(tmp_path, np.arange(0, 401.0, 100)), "bm3")
    with pytest.raises(eos.DataError, match="phonopy's phonon"):
        eos.read_data(EXAMPLES / "platinum-emt" / "thermal_properties.yaml-0")


@pytest.mark.parametrize(
    ("form", "less"),
    [
        *[("slater", 1 / 6), ("dugdale-macdonald", 1 / 2), ("vashchenko-zubarev", 5 / 6)],
        *[("gibbs2-dm", 1 / 2), ("gibbs2-vz", 5 / 6), ("gibbs2-mfv", 0.95)],
    ],
)
def test_debyes_model_from_a_static_curve(form, less):
    data = eos.Dataset({"V": VOLUMES, "E": ENERGIES}, volume_unit="A3/cell")
    model = eos.quasiharmonic(data, **CELL, poisson=0.25, gamma=form)
    # Blanco and others' form, with f(0.25) = 0.859949, in SI units.
    V, M = 60.5e-30 / 4, 195.084e-3 / 6.02214076e23
    theta = 7.638232577e-12 * (6 * np.pi**2 * V**0.5) ** (1 / 3) * 0.859949 * (278e9 / M) ** 0.5
    assert model.params["theta0"] == approx(theta, rel=1e-5)
    assert model.state(x=1, T=300).gamma == approx(5 / 2 - less, rel=1e-5)


GIBBS2 = "mm 195\nvfree 1\nphase a units volume ang3 \\\n energy ev{}\n{}\nendphase\n"
POINTS = "\n".join(f"{V} {E}" for V, E in zip(VOLUMES, ENERGIES, strict=True))


def test_inputs_of_gibbs2(tmp_path):
    def read(text, **options):
        (tmp_path / "in.ing").write_text(text)
        return eos.read_data(tmp_path / "in.ing", options=options)

    assert read(GIBBS2.format("", POINTS))["E"] == approx(ENERGIES)
    with pytest.warns(eos.SolideosWarning, match="only V and E"):
        read(GIBBS2.format(" poisson 0.3", POINTS))
    with pytest.raises(eos.DataError, match="its points are in pt.dat"):
        read(GIBBS2.format(" file pt.dat", ""))
    two = GIBBS2.format("", POINTS) + "phase b\n100 -1\n110 -2\nendphase\n"
    with pytest.raises(eos.DataError, match="name one phase"):
        read(two)
    assert read(two, phase="b")["E"] == approx([-27.211386, -54.422772])


A, B = (20.45, 88.5, 4.31), (20.6, 92.0, 4.1)


def exact_metrics():
    middle = (A[0] + B[0]) / 2

    def mean(function):
        return float(mpmath.quad(function, [0.94 * middle, 1.06 * middle])) / (0.12 * middle)

    def variance(curve):
        return (
            mean(lambda V: bm3_energy(V, *curve) ** 2) - mean(lambda V: bm3_energy(V, *curve)) ** 2
        )

    squared = mean(lambda V: (bm3_energy(V, *A) - bm3_energy(V, *B)) ** 2)
    dV, dK, dKp = (2 * (a - b) / (a + b) for a, b in zip(A, B, strict=True))
    nu = 100 * (dV**2 + (dK / 20) ** 2 + (dKp / 400) ** 2) ** 0.5
    return [1000 * squared**0.5, (squared / (variance(A) * variance(B)) ** 0.5) ** 0.5, nu]


def acwf(path, curve, atoms):
    V = atoms * curve[0] * np.linspace(0.94, 1.06, 7)
    fit = {"min_volume": atoms * curve[0], "bulk_modulus_ev_ang3": curve[1] / GPA_A3_PER_EV}
    points = np.c_[V, atoms * bm3_energy(V / atoms, *curve)].tolist()
    keys = ("Si-X/Diamond", "Mg-XO", "Na-X/FCC")
    document = {
        "BM_fit_data": dict(zip(keys, [fit | {"bulk_deriv": curve[2]}] * 2 + [None], strict=True)),
        "eos_data": dict(zip(keys, [points, points, None], strict=True)),
        "num_atoms_in_sim_cell": dict.fromkeys(keys, atoms),
    }
    path.write_text(json.dumps(document))
    return path


def test_the_metrics_from_parameters_and_from_points(tmp_path):
    first, second = acwf(tmp_path / "a.json", A, 2), acwf(tmp_path / "b.json", B, 4)
    with recorded() as said:
        found = [eos.delta(first, second), eos.delta(eos.fit_many(first, "bm3"), eos.card(second))]
    assert "left out: Na-X/FCC" in str(said)
    for each in found:
        table = each.to_dataframe().set_index("crystal")
        assert table.index.tolist() == ["Si-X/Diamond", "Mg-XO"]
        assert table.to_numpy() == approx(np.array([exact_metrics()] * 2), rel=1e-6)
    with pytest.raises(eos.DataError, match="same crystal"):
        eos.delta([first, second], second)


def test_the_command_with_a_history_of_the_delta_project(cli, tmp_path):
    rows = ["Si {} {} {}\nAl 16.5 78.0 4.6\n".format(*curve) for curve in (A, B)]
    history, single = tmp_path / "history.txt", tmp_path / "single.txt"
    history.write_text(f"# old\n{rows[0]}# new\n{rows[1]}")
    single.write_text(f"# synthetic\n{rows[0]}")
    out, summary = cli("delta", f"{history}/2", single, "--json", "--plot", "table.svg")
    assert list(json.loads(out)[0].values())[1:] == approx(exact_metrics(), rel=1e-6)
    assert re.search(r"ε .*\(Si\) +1 +1", summary)
    assert "2: new" in " ".join(cli("delta", history, single, status=2)[1].split())


def test_periodic_tables_on_given_axes():
    from matplotlib.figure import Figure

    a, b = (eos.model("bm3", V0=V, K0=K, K0p=Kp, volume_unit="A3/atom") for V, K, Kp in (A, B))
    found, ax = eos.delta({"Si": a}, {"Si": b}), Figure().add_subplot()
    assert found.plot(ax=ax, metric="delta") is ax.figure
    assert f"{exact_metrics()[0]:.2f}" in [text.get_text() for text in ax.texts]
    for options, message in (({"ax": 3}, "Axes"), ({"metric": "mu"}, "no metric")):
        with pytest.raises(eos.ModelError, match=message):
            found.plot(**options)
    with pytest.raises(eos.ModelError, match="labels such as Si"):
        eos.delta({"run 1": a}, {"run 1": b}).plot()
    with pytest.raises(eos.DataError, match="count one atom"):
        eos.delta({"Si": eos.model("bm3", V0=40, K0=90, K0p=4)}, {"Si": b})


@pytest.mark.parametrize(
    ("T", "V", "K_T", "G"),
    [
        (0, 60.51641, 271.81, 0.075139),
        (300, 61.23557, 224.565, -0.242918),
        (600, 62.66929, 146.39, -0.948106),
    ],
)
def test_the_values_of_phonopy_for_the_manuals_platinum(T, V, K_T, G):
    """From PhonopyQHA of phonopy 4.14.0, with Birch-Murnaghan, in Å³, GPa and eV for the cell."""
    state = eos.quasiharmonic(EXAMPLES / "platinum-emt", **CELL, eos="bm3").state(P=0, T=T)
    assert (state.V, state.K_T) == approx((V, K_T), rel=1e-5)
    assert 4 * state.G / J_MOL_PER_EV == approx(G, abs=2e-6)


def test_the_number_of_modes_that_a_cutoff_can_explain(tmp_path):
    """A quarter of the bulk sound speed is 0.90 km/s, which allows 800 modes or more."""
    head = "cutoff_frequency: 0.5\nnum_modes: 80000\nnum_integrated_modes: 79300\n"
    write_phonons(tmp_path, np.arange(0, 601.0, 100), head)
    assert "at 7 volumes" in eos.quasiharmonic(tmp_path, **CELL).notes


def test_the_reported_residual_and_a_wrong_z_for_a_compound():
    noisy = ENERGIES + 0.002 * (-1) ** np.arange(7)
    data = eos.Dataset({"V": VOLUMES, "E": noisy}, volume_unit="A3/cell")
    strain = VOLUMES ** (-2 / 3)  # Birch-Murnaghan is a cubic in it
    residual = np.abs(np.polynomial.Polynomial.fit(strain, noisy, 3)(strain) - noisy).max()
    notes = eos.quasiharmonic(data, formula="MgO", Z=4, poisson=0.25).notes
    assert f"within {1000 * residual:.2g} meV" in notes
    with pytest.warns(eos.SolideosWarning, match="unlikely density"):
        eos.quasiharmonic(data, formula="MgO", Z=16, poisson=0.25)
