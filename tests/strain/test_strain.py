"""Principal strains, compressibilities and expansivities."""

import csv
import doctest
import io
import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from pytest import approx

import solideos as eos
from solideos_plugins import strain
from solideos_plugins.strain import (
    cell_fit,
    fit_cell,
    principal,
    principal_compressibilities,
    principal_expansivities,
    principal_strains,
    strain_series,
)
from support import EXAMPLES, reference_rows, sample

PARAMETERS = ("a", "b", "c", "alpha", "beta", "gamma")
COLUMNS = ("a", "b", "c", "angle_alpha", "angle_beta", "angle_gamma")
TRICLINIC = np.array([8.1372, 12.787, 7.1574, 94.245, 116.605, 87.809])
COMPRESSED = np.array([7.8, 12.62, 7.03, 94, 117.1, 88.2])
SLOPES = np.array([-0.085, -0.046, -0.03, -0.05, 0.11, 0.08])
EXAMPLE = EXAMPLES / "monoclinic.csv"


def cases(name):
    groups = itertools.groupby(reference_rows(f"methods/{name}"), lambda row: row["case"])
    return [pytest.param(list(rows), id=case) for case, rows in groups]


def basis_of(cell):
    """The cell's axes as Cartesian rows, by the textbook construction."""
    a, b, c = cell[:3]
    (ca, cb, cg), sg = np.cos(np.radians(cell[3:])), np.sin(np.radians(cell[5]))
    y = (ca - cb * cg) / sg
    return np.array(
        [[a, 0, 0], [b * cg, b * sg, 0], [c * cb, c * y, c * np.sqrt(1 - cb**2 - y**2)]]
    )


def cell_of(basis):
    lengths = np.linalg.norm(basis, axis=1)
    unit = basis / lengths[:, None]
    angles = [np.degrees(np.arccos(unit[j] @ unit[k])) for j, k in ((1, 2), (0, 2), (0, 1))]
    return np.array([*lengths, *angles])


def table_of(cells, **conditions):
    return conditions | dict(zip(COLUMNS, np.transpose(cells), strict=True))


@pytest.mark.parametrize("rows", cases("strain_results.csv"))
def test_strains_agree_with_pascal(rows):
    cell0, cell = ([rows[0][name + end] for name in PARAMETERS] for end in ("0", ""))
    found = principal_strains(cell0, cell, measure="lagrangian")
    assert found.values == approx([row["pascal_lagrangian"] for row in rows], rel=1e-7)
    expected = [[row[f"pascal_{k}"] for k in "uvw"] for row in rows]
    assert found.directions == approx(np.array(expected), abs=1e-8)
    eulerian = principal_strains(cell0, cell, "eulerian").values
    assert eulerian == approx([row["prototype_eulerian"] for row in rows], rel=1e-7)
    assert np.isnan(found.errors).all()


@pytest.mark.parametrize("rows", cases("tensor_results.csv"))
def test_compressibilities_agree_with_pascal(rows):
    cell, slopes = ([rows[0][form.format(k)] for k in PARAMETERS] for form in ("{}", "d{}_dP"))
    found = principal_compressibilities(cell, slopes)
    assert 1e3 * found.values == approx([row["pascal_beta_per_TPa"] for row in rows], rel=1e-6)
    expected = [[row[f"pascal_{k}"] for k in "uvw"] for row in rows]
    assert found.directions == approx(np.array(expected), abs=1e-6)
    assert found.along(np.eye(3)) == approx(-np.divide(slopes, cell)[:3])
    assert principal_expansivities(cell, slopes).values == approx(-found.values)


@settings(max_examples=25)
@given(
    turn=st.lists(st.floats(-1, 1), min_size=9, max_size=9),
    shears=st.lists(st.integers(-2, 2), min_size=3, max_size=3),
    order=st.permutations(range(3)),
)
def test_a_known_stretch_is_recovered_in_any_setting(turn, shears, order):
    stretches, axes = np.array([0.9, 0.97, 1.04]), np.linalg.qr(np.reshape(turn, (3, 3)))[0].T
    setting = np.array([[1, shears[0], shears[1]], [0, 1, shears[2]], [0, 0, 1]])[order]
    before = setting @ basis_of(TRICLINIC)
    after = before @ axes.T @ np.diag(stretches) @ axes
    found = principal_strains(cell_of(before), cell_of(after), "linear")
    assert found.values == approx(stretches - 1, abs=1e-9)
    cartesian = found.directions @ before
    cartesian /= np.linalg.norm(cartesian, axis=1, keepdims=True)
    assert abs(cartesian @ axes.T) == approx(np.eye(3), abs=1e-7)
    cosines = cartesian @ before.T / np.linalg.norm(before, axis=1)
    assert np.cos(np.radians(found.angles)) == approx(cosines, abs=1e-9)
    back = principal_strains(cell_of(after), cell_of(before), "natural")
    assert back.values == approx(-np.log(stretches)[::-1], abs=1e-9)


def test_equal_values_have_no_direction_and_share_their_error():
    found = principal_strains(
        ("4.000(2)", "4.000(2)", "6.000(3)", 90, 90, 120),
        ("3.960(2)", "3.960(2)", "5.880(3)", 90, 90, 120),
        "natural",
    )
    assert found.directions[0] == approx([0, 0, 1])
    assert np.isnan([found.directions[1:], found.angles[1:]]).all()
    assert found.errors[1] == approx(found.errors[2])
    assert found.errors[:2] == approx(
        [np.hypot(3 / 6e3, 3 / 5880), np.hypot(2 / 4e3, 2 / 3960)], 0.05
    )
    assert "none" in found.report()
    assert found.along([1, 2, 0]) == approx(np.log(0.99))


def test_errors_of_strains_agree_with_a_separate_simulation():
    sigma, random = np.array([2e-3, 3e-3, 1e-3, 0.02, 0.03, 0.02]), np.random.default_rng(5)
    found = principal_strains(
        TRICLINIC, COMPRESSED, "linear", covariance0=np.diag(sigma**2), covariance=np.diag(sigma**2)
    )
    drawn, tilts = [], []
    for noise in sigma * random.standard_normal((1500, 2, 6)):
        before = basis_of(TRICLINIC + noise[0])
        axes, stretches, _ = np.linalg.svd(np.linalg.solve(before, basis_of(COMPRESSED + noise[1])))
        expected = found.directions @ before
        cosines = (expected * axes.T[::-1]).sum(axis=1) / np.linalg.norm(expected, axis=1)
        drawn.append(stretches[::-1])
        tilts.append(np.degrees(np.arccos(np.minimum(abs(cosines), 1))))
    assert found.errors == approx(np.std(drawn, axis=0), rel=0.08)
    assert found.direction_errors == approx(np.sqrt(np.mean(np.square(tilts), axis=0)), rel=0.08)


def test_errors_that_are_partly_known_or_absurd():
    with pytest.warns(eos.SolideosWarning, match="leave out.*b, c"):
        principal_strains(("5.00(1)", 6, 7, 90, 90, 90), ("4.90(1)", 5.9, 6.9, 90, 90, 90))
    huge = principal_strains(
        TRICLINIC, COMPRESSED, covariance0=99 * np.eye(6), covariance=np.eye(6)
    )
    assert np.isnan(huge.errors).all()
    rates = principal_compressibilities((4, 4, 4, 90, 90, 90), ("-0.0040(4)",) * 3 + (0, 0, 0))
    assert rates.errors == approx([1e-4] * 3, rel=0.05)
    assert rates.sum_error == approx(3e-4, rel=0.05)


@pytest.mark.parametrize(
    ("cell", "options", "text"),
    [
        ((5, 6, 7), {}, "six numbers"),
        ((5, 6, 7, 90, "right", 90), {}, "six numbers"),
        ((5, 6, 7, 120, 120, 121), {}, "no volume"),
        ((5, 6, -7, 90, 90, 90), {}, "no volume"),
        ((5, 6, 7, 1.57, 1.57, 1.57), {}, "radians"),
        (COMPRESSED, {"measure": "euler"}, "Did you mean 'eulerian'"),
        (COMPRESSED, {"covariance": -np.eye(6)}, "negative variances"),
        (COMPRESSED, {"samples": 1}, "at least 2"),
    ],
)
def test_bad_cells_are_refused(cell, options, text):
    with pytest.raises(eos.DataError, match=text):
        principal_strains(TRICLINIC, cell, **options)


def test_axes_are_followed_where_values_cross_in_any_order_of_rows():
    P = np.arange(7.0)
    lengths = {"a": 4 * (1 - 0.006 * P), "b": 5 * (1 - 0.002 * P**2), "c": 6 * (1 + 0.001 * P)}
    expected = np.column_stack([-0.002 * P**2, -0.006 * P, 0.001 * P])
    for rows in (np.arange(7), np.array([3, 6, 0, 1, 5, 2, 4])):
        found = strain_series({k: v[rows] for k, v in (lengths | {"P": P}).items()}, "linear")
        assert found.values == approx(expected[rows], abs=1e-12)
        assert found.conditions["P"] == approx(P[rows])
    assert np.isnan(found[2].directions).all()  # the reference
    assert found[4].directions == approx(np.eye(3)[[1, 0, 2]])
    other = strain_series(lengths | {"P": P}, reference=3, exclude=[1])
    assert other.values[1] == approx([0, 0, 0])
    assert len(found.to_dataframe()) == 21


def murnaghan_cells(P):
    lengths = TRICLINIC[:3] * (1 + 12 * np.outer(P, -SLOPES[:3] / TRICLINIC[:3])) ** (-1 / 12)
    return np.hstack([lengths, TRICLINIC[3:] + np.outer(P - 0.02 * P**2, SLOPES[3:])])


def test_a_fit_of_exact_cells_gives_pascals_tensor():
    P = np.linspace(0, 6, 9)
    fit = fit_cell(table_of(murnaghan_cells(P), P=P), "murnaghan")
    found = fit.compressibility()
    assert 1e3 * found.values == approx([11.50982, 4.296174, 3.31835], rel=1e-5)
    assert found.volume_value == approx(1 / fit.fits["V"].params["K0"].value)
    assert 0 < abs(found.mismatch) < 0.02
    step = np.log(
        [np.linalg.det(basis_of(cell)) for cell in murnaghan_cells(np.array([2.99, 3.01]))]
    )
    assert fit.compressibility([0, 3]).sum[1] == approx(-np.diff(step)[0] / 0.02, rel=1e-5)
    with pytest.warns(eos.RangeWarning, match="0 to 6 GPa"):
        fit.compressibility(7)
    with pytest.raises(eos.DataError, match="several values of T"):
        fit.expansivity()
    with pytest.raises(eos.DataError, match="T does not change"):
        fit.compressibility(T=500)
    with pytest.raises(eos.StateError, match="must be numbers"):
        fit.compressibility("high")


@pytest.mark.filterwarnings("ignore::solideos.SolideosWarning")
@pytest.mark.parametrize("is_weighted", [True, False])
def test_errors_of_a_fit_match_the_scatter_of_repeated_experiments(is_weighted):
    """The error of P dominates, and moves all six parameters together."""
    P, random = np.linspace(0, 6, 25), np.random.default_rng(1)
    sigma = np.array([5e-4, 5e-4, 5e-4, 2e-3, 2e-3, 2e-3])
    errors = {f"sigma_{k}": v for k, v in zip(("P", *COLUMNS), (0.04, *sigma), strict=True)}
    found = []
    for _ in range(120):
        cells = TRICLINIC + np.outer(P, SLOPES) + sigma * random.standard_normal((25, 6))
        table = table_of(cells, P=P + 0.04 * random.standard_normal(25))
        table |= {k: np.full(25, v) for k, v in errors.items() if is_weighted}
        data = eos.Dataset(table)
        found.append(fit_cell(data, "polynomial").compressibility(1.0, samples=100))
    scatter = np.std([[*each.values, each.sum] for each in found], axis=0)
    stated = np.mean([[*each.errors, each.sum_error] for each in found], axis=0)
    assert stated == approx(scatter, rel=0.2)  # three times the error of 120 trials


def test_the_error_of_an_orthogonal_axis_is_that_of_its_modulus():
    fit = fit_cell(EXAMPLE)
    modulus = fit.fits["b"].params["M0"]
    found = fit.compressibility(0, samples=5000)
    assert found.values[1] == approx(1 / modulus.value)
    assert found.errors[1] == approx(modulus.stderr / modulus.value**2, rel=0.04)


def test_pressure_and_temperature_together():
    P, T = (each.ravel() for each in np.meshgrid([0.0, 2, 4, 6], [300.0, 600, 900]))
    heating = np.array([1e-4, 3e-5, -2e-5, -1e-3, 2e-4, 5e-4])
    cells = TRICLINIC + np.outer(P, SLOPES) + np.outer(T - 300, heating)
    fit = fit_cell(table_of(cells, P=P, T=T), "polynomial", degree=3)
    assert 1e3 * fit.compressibility().values == approx([11.50982, 4.296174, 3.31835], rel=1e-6)
    small = principal_strains(cells[5], cells[5] + 1e-3 * heating, "natural")
    assert fit.expansivity(P=2, T=600).values == approx(small.values / 1e-3, rel=1e-5)


@pytest.mark.filterwarnings("ignore:The fit of")
def test_a_length_that_no_equation_of_state_follows_gets_a_polynomial():
    P = np.array([0.0, 5])
    fit = fit_cell({"P": P, "a": 4 - 0.01 * P, "c": 6 + 0.003 * P}, system="tetragonal")
    assert fit.models["a"] == "polynomial of degree 1"
    assert fit.compressibility().values == approx([0.0025, 0.0025, -0.0005])
    assert np.isnan(fit.compressibility().errors).all()
    with pytest.raises(eos.FitError, match='The fit of a.*model="polynomial"'):
        fit_cell({"P": P, "a": 4 - 0.01 * P}, "bm3", system="cubic")


def test_doubtful_tables_are_warned_of():
    P = np.linspace(0, 6, 7)
    cells = murnaghan_cells(P)
    other_setting = np.vstack([cells[:4], cells[4:, [1, 0, 2, 4, 3, 5]]])
    with pytest.warns(eos.SolideosWarning, match="rows 4 and 5.*one setting"):
        strain_series(table_of(other_setting, P=P))
    with pytest.warns(eos.SolideosWarning, match="row 2 lacks"):
        assert len(strain_series(table_of(cells, P=np.where(P == 1, np.nan, P))).values) == 6
    with pytest.warns(eos.SolideosWarning, match="The fit of .*χ²ν.*degree=2"):
        fit_cell(EXAMPLE, "polynomial", degree=1)
    volumes = np.array([np.linalg.det(basis_of(cell)) for cell in cells]) * (1 - 0.003 * P)
    with pytest.warns(eos.SolideosWarning) as caught:
        fit_cell(table_of(cells, P=P, V=volumes), "murnaghan").compressibility()
    assert "mismatch" in [each.message.code for each in caught]


@pytest.mark.parametrize(
    ("table", "options", "code"),
    [
        ({"P": [0, 1], "V": [70, 69]}, {}, "no-cell"),
        ({"P": [0, 1], "a": [4, 3.9], "c": [6, 5.9]}, {}, "no-system"),
        ({"P": [0, 1], "a": [4, 3.9]}, {"system": "hexagonal"}, "incomplete-cell"),
        ({"P": [1, 1], "a": [4, 3.9]}, {"system": "cubic"}, "no-series"),
        ({"P": [0, 1], "a": [4, 3.9]}, {"system": "cubic", "exclude": [1]}, "no-series"),
        ({"P": [0, 1], "a": [4, 3.9]}, {"system": "cubic", "exclude": [3]}, "no-such-row"),
        ({"P": [0, 1], "a/a0": [1, 0.99]}, {"system": "cubic"}, "relative-cell"),
        (EXAMPLE, {"degree": 0}, "degree"),
        (EXAMPLE, {"fix": {"Mp": 12}}, "fix-without-model"),
        ([EXAMPLE, EXAMPLE], {}, "several-tables"),
    ],
)
def test_bad_tables_are_refused(table, options, code):
    with pytest.raises(eos.DataError) as caught:
        fit_cell(table, **options)
    assert caught.value.code == code


def test_the_indicatrix_and_a_series_are_drawn_on_given_axes():
    figure, state = Figure(), principal_strains(TRICLINIC, COMPRESSED)
    assert state.plot(ax=figure.add_subplot(121, projection="3d")) is figure
    flat = figure.add_subplot(122)
    with pytest.raises(eos.SolideosError, match="3D axes"):
        state.plot(ax=flat)
    series = strain_series(EXAMPLE)
    series.plot(ax=flat)
    assert flat.containers[0][0].get_ydata() == approx(100 * series.values[:, 0])


def test_the_command(cli, tmp_path):
    out, err = cli("strain", EXAMPLE, "--P", "0,5", "--plot", "axes.png")
    assert max(map(len, out.splitlines())) <= 80
    assert "mismatch" in out and "one phase" in out and err == "wrote axes.png\n"
    assert (tmp_path / "axes.png").stat().st_size
    content = json.loads(cli("strain", EXAMPLE, "--P", "5", "--json")[0])
    assert content["compressibility"][0]["values"] == approx(
        fit_cell(EXAMPLE).compressibility(5).values
    )
    # The strains are numbered like the compressibilities.
    assert content["compressibility"][0]["directions"].index([0, 1, 0]) == (
        content["strain"][-1]["directions"].index([0, 1, 0])
    )
    rows = list(csv.DictReader(io.StringIO(cli("strain", EXAMPLE, "--strains", "--csv")[0])))
    assert [float(row["strain"]) for row in rows] == approx(strain_series(EXAMPLE).values.ravel())
    assert "Eulerian strain" in cli("strain", EXAMPLE, "--strains", "--measure", "eulerian")[0]
    for flags in ("--strains --P 1", "--exclude x", "--fix Mp=x", "--P 1.0(1)", "--reference 99"):
        assert flags.split()[0] in cli("strain", EXAMPLE, *flags.split(), status=2)[1]


def test_the_command_reads_pascals_layout_and_gives_both_tensors(cli, tmp_path):
    T = np.linspace(100, 300, 5)
    cells = TRICLINIC - np.outer(T - 100, 1e-3 * SLOPES)
    np.savetxt(tmp_path / "cells.txt", np.column_stack([T, np.full(5, 2), cells]), "%.9f")
    out, err = cli("strain", "cells.txt", "--pascal", "T", "--json")
    expected = [3.31835e-6, 4.296174e-6, 11.50982e-6]
    assert json.loads(out)["expansivity"][0]["values"] == approx(expected, rel=1e-5)
    assert "--column sigma_T=2" in " ".join(err.split())
    rows = [f"{P},{T},{4 - 0.01 * P + 4e-5 * (T - 300):.5f}" for P in (0, 2, 4) for T in (300, 900)]
    (tmp_path / "both.csv").write_text("\n".join(["P (GPa),T (K),a (A)", *rows]))
    out, _ = cli("strain", "both.csv", "--system", "cubic", "--model", "polynomial", "--csv")
    row = next(csv.DictReader(io.StringIO(out)))
    assert float(row["compressibility [1/GPa]"]) == approx(0.0025)
    assert float(row["expansivity [1/K]"]) == approx(1e-5)


def test_diopside_of_thompson_and_downs():
    found = fit_cell(sample("tables/diopside-thompson-2008-table1-original.txt")).compressibility(0)
    assert abs(found.values - [3.703823e-3, 3.512519e-3, 1.430442e-3]) == approx([0] * 3, abs=5e-5)
    assert abs(found.mismatch) < 0.02


@pytest.mark.parametrize("module", [principal, cell_fit])
def test_the_docstring_examples(module):
    assert doctest.testmod(module).failed == 0
    assert all(hasattr(strain, name) for name in strain.__all__)


def test_a_condition_that_changes_only_in_rows_left_out_is_constant():
    P, T = np.arange(6.0), [300, 300, 300, 300, 300, 900]
    table = {"P": P, "T": T, "a": 4 - 0.01 * P}
    found = fit_cell(table, "polynomial", system="cubic", exclude=[6]).compressibility()
    assert list(found.conditions) == ["P"]
    assert found.values == approx([0.0025] * 3)


def test_a_misprint_is_pointed_at_with_a_remedy_that_works():
    data = eos.read_data(EXAMPLE)
    columns = {name: data[name].copy() for name in data if not name.endswith("V")}
    columns["c"][4] += 0.02
    with pytest.warns(eos.SolideosWarning, match=r"The fit of c.*row 5.*exclude=\[5\]"):
        fit_cell(columns)
    repaired = fit_cell(columns, exclude=[5]).compressibility()
    assert repaired.values == approx(fit_cell(data).compressibility().values, abs=3e-5)


def test_a_change_of_symmetry_is_warned_of():
    P = np.arange(8.0)
    a = 4.2 - 0.005 * P
    cells = {"P": P, "a": a, "b": a + 0.01 * np.maximum(P - 3, 0), "c": 2.7 - 0.002 * P}
    with pytest.warns(eos.SolideosWarning, match="a = b only in rows 1, 2, 3"):
        strain_series(cells)
    strain_series(cells, exclude=[1, 2, 3, 4])
