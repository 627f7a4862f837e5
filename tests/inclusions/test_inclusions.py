"""Entrapment of inclusions."""

import csv
import doctest
import io
import json

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy.optimize import brentq

import solideos as eos
from solideos_plugins.inclusions import barometry, entrapment, residual_pressure
from support import recorded, reference_rows

CHECKS = reference_rows("methods/inclusion_results.csv")
PHASES = reference_rows("methods/inclusion_phases.csv")
SOFT = {"V0": 1.0, "K0": 60.0, "K0p": 5.0, "alphaK": 2e-3}
STIFF = {"V0": 1.0, "K0": 180.0, "K0p": 5.0, "alphaK": 4e-3}


def short(name):
    return name.rpartition("_")[2].lower()


def card_model(name):
    return eos.material(f"inclusions/{short(name)}")


def murnaghan(**params):
    return eos.model("murnaghan+linear", T_ref=298.15, **params)


def closed_form(inclusion, host, P_inc, T, mu):
    """The entrapment pressure of two Murnaghan solids, without the product's solvers."""

    def x(solid, P, T=298.15):
        cold = P - solid["alphaK"] * (T - 298.15)
        return (1 + solid["K0p"] * cold / solid["K0"]) ** (-1 / solid["K0p"])

    def gap(P):
        volumes = x(inclusion, P_inc) / x(inclusion, P) - x(host, 1e-4) / x(host, P)
        return volumes - 3 * (P_inc - 1e-4) / (4 * mu)

    foot = brentq(gap, -3, 10)
    ratio = x(inclusion, foot) / x(host, foot)
    return brentq(lambda P: x(inclusion, P, T) / x(host, P, T) - ratio, -3, 10)


@pytest.mark.parametrize("row", CHECKS, ids=lambda row: f"{row['inclusion']} {row['P_inc']}")
def test_the_results_of_the_solid_inclusion_calculator(row):
    pair = short(row["inclusion"]), short(row["host"])
    found = entrapment(*pair, P_inc=row["P_inc"], T=row["T_trap"])
    assert found.P == approx(row["peer_P_trap"], abs=1e-3)
    assert found.P_foot == approx(row["peer_P_foot"], abs=1e-3)
    assert found.P == approx(row["prototype_P_trap"], abs=1e-6)
    assert found.slope == approx(row["prototype_slope_MPa_K"], rel=1e-4)
    assert found.roots.tolist() == approx([found.P])
    assert np.isnan(found.sigma())
    back = residual_pressure(*pair, P=row["peer_P_trap"], T=row["T_trap"])
    assert back.P_inc == approx(row["P_inc"], abs=1e-3)


@pytest.mark.parametrize("row", PHASES, ids=lambda row: row["phase"])
def test_the_cards_hold_that_programs_parameters(row):
    model = card_model(row["phase"])
    stated = {k: v for k, v in row.items() if k not in ("phase", "model", "T_ref", "shear_modulus")}
    assert {name: model.params[name] for name in stated} == stated
    assert model.params.get("G0") == row.get("shear_modulus")
    assert "Cisneros" in model.reference.citation


def test_the_cards_leave_the_catalogues_names_alone():
    for name in ("quartz", "diamond", "zircon", "pyrope", "almandine", "ZrSiO4", "Mg3Al2Si3O12"):
        assert eos.card(name).catalogue, name
    with pytest.raises(eos.CardError, match="coesite"):
        eos.card("SiO2")
    with pytest.raises(eos.CardError, match="inclusions/quartz"):
        eos.material("inclusions")
    assert eos.material("diamond/diamond_dewaele_2008_vinet_2").reference.via


def test_the_minerals_are_listed_and_shown_with_their_formulas(cli):
    out = cli("list", "materials", "quartz")[0]
    assert "inclusions/quartz" in out and "SiO2; 1 model" in out
    assert "ZrSiO4" in cli("show", "inclusions")[0]
    assert "inclusions/almandine" in cli("calc", "almandine", "--P", 1, "--T", 800, status=2)[1]


def test_a_mineral_that_no_card_is_named_after_is_found_by_its_name():
    assert eos.material("Grossular").name == "inclusions/grossular"
    with pytest.raises(eos.CardError):
        eos.material("fei2007")


def test_a_users_own_card_keeps_its_name(tmp_path, monkeypatch):
    eos.save(murnaghan(**SOFT), tmp_path / "quartz.toml")
    monkeypatch.setenv("SOLIDEOS_PATH", str(tmp_path))
    assert entrapment("quartz", "pyrope", 0.3, 800).inclusion.params["K0"] == 60


def test_a_rigid_host_does_not_relax():
    rigid = entrapment("quartz", "almandine", 0.6, 873.15, shear_modulus=1e12)
    assert rigid.P == approx(1.311, abs=1e-3)


@pytest.mark.parametrize(
    "pair", [("quartz", "grossular"), ("zircon", "pyrope"), ("pyrope", "diamond")]
)
def test_reverse_then_forward_returns_to_the_start(pair):
    P, T = np.random.default_rng(0).uniform([0.8, 600], [3, 1000], (8, 2)).T
    P_end = np.tile([1e-4, 0.1], 4)
    P_inc = residual_pressure(*pair, P=P, T=T, P_end=P_end).P_inc
    assert entrapment(*pair, P_inc, T, P_end=P_end).P == approx(P, abs=1e-7)
    with recorded():  # there may be a second temperature
        roots = entrapment(*pair, P_inc, P=P, P_end=P_end).roots
    assert np.nanmin(np.abs(roots - T), axis=0).max() < 1e-4


def test_the_result_depends_on_neither_unit_nor_order_nor_shape():
    P_inc, T = np.array([0.6, -0.1, 0.3]), np.array([[800.0], [900.0]])
    inclusion = card_model("quartz").in_unit("A3/cell")
    grid = entrapment(inclusion, "almandine", P_inc, T)
    assert grid.P.shape == (2, 3) and grid.roots.shape == (1, 2, 3)
    assert grid.P[1, ::-1] == approx(entrapment("quartz", "almandine", P_inc[::-1], 900).P)
    many = entrapment(
        murnaghan(**SOFT), murnaghan(**STIFF), np.linspace(0, 1, 201), 900, shear_modulus=90
    )
    assert many.P[100] == approx(closed_form(SOFT, STIFF, 0.5, 900, 90))


def test_the_isomeke_has_the_stated_slope_and_reaches_the_foot():
    found = entrapment("zircon", "almandine", 0.3, 923.15)
    foot, low, high = found.isomeke([298.15, 923.05, 923.25]).P
    assert foot == approx(found.P_foot)
    assert 1000 * (high - low) / 0.2 == approx(found.slope, rel=1e-6)
    assert "thermometer" in found.report()
    back = residual_pressure("zircon", "almandine", found.P, 923.15)
    assert back.isomeke(923.05).P == approx(low)


def test_errors_from_the_measurement_and_both_models_match_a_separate_simulation():
    inclusion = murnaghan(**SOFT | {"K0": (60, 1), "alphaK": (2e-3, 8e-5)})
    host = murnaghan(**STIFF | {"K0": (180, 6), "alphaK": (4e-3, 2e-4)})
    found = entrapment(inclusion, host, "0.50(1)", 900, sigma_T=20, shear_modulus="90(5)")
    assert found.P == approx(closed_form(SOFT, STIFF, 0.5, 900, 90))
    means, errors = [60, 2e-3, 180, 4e-3, 0.5, 900, 90], [1, 8e-5, 6, 2e-4, 0.01, 20, 5]
    drawn = [
        closed_form(SOFT | {"K0": K, "alphaK": b}, STIFF | {"K0": L, "alphaK": c}, *inputs)
        for K, b, L, c, *inputs in np.random.default_rng(2).normal(means, errors, (3000, 7))
    ]
    assert found.sigma() == approx(np.std(drawn), rel=0.04)
    assert found.sigma(samples=3000) == approx(np.std(drawn), rel=0.06)
    shares = {name: share for name, share in found.budget().items() if share > 0}
    assert {"P_inc", "T", "shear_modulus", "inclusion.K0", "host.alphaK"} <= set(shares)
    assert np.linalg.norm(list(shares.values())) == approx(found.sigma())
    assert shares["T"] == approx(0.02 * found.slope, rel=1e-4)


def test_an_error_says_what_it_leaves_out():
    found = entrapment("zircon", "pyrope", "0.50(2)", 1000)
    with pytest.warns(eos.SolideosWarning, match="leaves out.* T, the model's parameters"):
        assert found.sigma() > 0


def test_both_sides_of_the_quartz_transition_are_reported():
    with pytest.warns(eos.SolideosWarning, match="1239 K is also a solution") as caught:
        found = entrapment("quartz", "almandine", -0.45, P=0.5)
    assert caught[0].message.remedy == (eos.Option("near", 1239),)
    alpha, beta = found.roots
    assert found.T == approx(alpha) and alpha < 847 + 270 * 0.5 - 10 * 0.25 < beta
    assert entrapment("quartz", "almandine", -0.45, P=0.5, near=1239).T == approx(beta)
    assert residual_pressure("quartz", "almandine", 0.5, found.roots).P_inc == approx([-0.45] * 2)


def test_of_two_pressures_the_one_before_the_moduli_cross_is_chosen():
    inclusion = murnaghan(**SOFT | {"K0": 100, "K0p": 9})
    host = murnaghan(**STIFF | {"K0": 140, "K0p": 3})  # equally stiff at 6.7 GPa
    with pytest.warns(eos.SolideosWarning, match="also a solution"):
        found = entrapment(inclusion, host, 0.2, 298.15, shear_modulus=90)
    assert found.P == approx(found.P_foot) and found.P < 6.7 < found.roots[-1]


@pytest.mark.parametrize(
    ("inclusion", "host", "inputs", "code"),
    [
        ("quartz", "almandine", {"P_inc": -0.3, "T": 400}, "negative-pressure"),
        ("quartz", "almandine", {"P_inc": 0.6, "T": 200}, "cold-entrapment"),
        ("quartz", "almandine", {"P_inc": 3, "T": 900}, "large-strain"),
        ("quartz", "zircon", {"P_inc": 0.3, "T": 900}, "anisotropic-host"),
        ("zircon", "pyrope", {"P_inc": 0.5, "T": 1000, "T_end": 500}, "ambient-shear-modulus"),
    ],
)
def test_results_outside_the_assumptions_are_warned_of(inclusion, host, inputs, code):
    with pytest.warns(eos.SolideosWarning) as caught:
        entrapment(inclusion, host, **inputs)
    assert code in [each.message.code for each in caught]


def test_ranges_apply_to_entrapment_but_not_to_the_foot():
    limits = {"P": (0, 3), "T": (290, 1200)}
    zircon, pyrope = (attrs.evolve(card_model(k), range=limits) for k in ("zircon", "pyrope"))
    assert entrapment(zircon, pyrope, 0.5, 1023.15).P_foot < -4
    with pytest.warns(eos.RangeWarning, match="pyrope"):
        entrapment("zircon", pyrope, 0.5, 1150)


def test_an_inclusion_without_a_solution_spoils_only_its_own_row():
    with pytest.warns(eos.SolideosWarning, match="no isomeke"):
        found = entrapment("zircon", "pyrope", [0.5, 500], 1023.15)
    assert found.P == approx([2.5190176, np.nan], nan_ok=True)
    assert "unknown" in found.report()


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"host": "quartz"}, "no-shear-modulus"),
        ({"host": eos.model("bm3", V0=1, K0=170, K0p=4)}, "not-thermal"),
        ({"P": 2}, "missing-input"),
        ({"T": None}, "missing-input"),
        ({"P_inc": "high"}, "not-a-number"),
        ({"P_inc": "0.5(1)", "sigma_P_inc": 0.1}, "bad-error"),
        ({"sigma_T": -1}, "bad-error"),
        ({"sigma_P": 1}, "bad-error"),
        ({"shear_modulus": 0}, "not-positive"),
        ({"P_inc": [0.1, 0.2], "T": [800, 900, 1000]}, "bad-shape"),
        ({"P_inc": []}, "bad-shape"),
        ({"P_inc": 500}, "no-root"),
    ],
)
def test_bad_inputs_are_refused(changes, code):
    with pytest.raises(eos.SolideosError) as caught:
        entrapment(**{"inclusion": "zircon", "host": "pyrope", "P_inc": 0.5, "T": 1000} | changes)
    assert caught.value.code == code


def test_the_plot_and_the_dataframe():
    found = entrapment("zircon", "pyrope", [0.4, 0.5], 1023.15)
    ax = Figure().add_subplot()
    found.plot(ax=ax)
    assert np.interp(1023.15, *ax.lines[0].get_data()) == approx(2.5190176, abs=1e-4)
    assert found.to_dataframe()["P [GPa]"].tolist() == approx(found.P)
    assert "zircon" in repr(found)


def test_the_command(cli, tmp_path):
    out, err = cli("entrapment", "zircon", "pyrope", "--P-inc", "0.50(2)", "--T", "1023(25)")
    assert max(map(len, out.splitlines())) <= 80
    assert "0.25 from T" in out and "plastic yield" in out and "parameters" in err
    flags = ("--P", 2.5190176, "--T", 1023.15, "--json", "--plot", "isomeke.svg")
    (result,) = json.loads(cli("entrapment", "zircon", "pyrope", *flags)[0])["results"]
    assert [result["P_inc"], *result["roots"]] == approx([0.5, 0.5], abs=1e-6)
    assert (tmp_path / "isomeke.svg").exists()
    for flags in ("--T 900", "--T 900 --P 1 --unit P=kbar", "--T 900 --P 1 --T-end 300(1)"):
        assert cli("entrapment", "zircon", "pyrope", *flags.split(), status=2)[1]


def test_the_command_reads_a_table(cli, tmp_path):
    lines = ["sample,Pinc (kbar),T (°C)", "g1,3.0(2),500(20)", "g2,6.0(2),600(20)"]
    (tmp_path / "inclusions.csv").write_text("\n".join(lines), "utf-8")
    words = ("entrapment", "quartz", "almandine", "inclusions.csv")
    rows = list(csv.DictReader(io.StringIO(cli(*words, "--csv")[0])))
    assert [float(row["P [GPa]"]) for row in rows] == approx([0.93640065, 1.5558739], abs=1e-3)
    assert [float(row["sigma_P_inc [GPa]"]) for row in rows] == approx([0.02, 0.02])
    assert "--column T=none" in cli(*words, "--T", 900, status=2)[1]
    assert "--column NAME=none" in cli(*words, "--P", 1, status=2)[1]
    assert "one value" in cli(*words, "--shear-modulus", "80,90", status=2)[1]
    assert "900" in cli(*words, "--T", 900, "--column", "T=none")[0]


@pytest.mark.parametrize("header", ["P_inc", "P_inc (GPa)", "P inc", "P_incl", "P_inclusion"])
def test_the_inclusions_pressure_is_not_read_as_that_of_entrapment(header, tmp_path):
    (tmp_path / "t.csv").write_text(f"{header},sigma_P_inc,T\n0.6,0.02,873\n0.5,0.02,800\n")
    assert set(eos.read_data(tmp_path / "t.csv")) == {"P_inc", "sigma_P_inc", "T"}


def test_labels_and_inputs_stay_with_their_rows(cli, tmp_path):
    lines = ["sample,zone,P_inc,T", "007,core,0.5,1023.15", "8,=rim,,900", "9.10,,0.4,900"]
    (tmp_path / "t.csv").write_text("\n".join(lines))
    assert eos.read_data(tmp_path / "t.csv").select([2, 0]).texts["sample"] == ("9.10", "007")
    words = ("entrapment", "zircon", "pyrope", "t.csv")
    out, err = cli(*words, "--csv")
    first, blank, last = csv.DictReader(io.StringIO(out))
    assert (first["sample"], float(first["P [GPa]"])) == ("007", approx(2.5190176))
    assert (blank["zone"], blank["T [K]"], blank["P [GPa]"]) == ("'=rim", "900.0", "")
    assert last["sample"] == "9.10" and "an input is missing" in err
    results = json.loads(cli(*words, "--json")[0])["results"]
    assert results[0]["labels"] == {"sample": "007", "zone": "core"}
    found = entrapment("zircon", "pyrope", [0.4, 0.5], 900)
    assert "core" in found.with_labels({"zone": ["core", "rim"]}).report()
    with pytest.raises(eos.StateError, match="2 labels"):
        found.with_labels({"zone": ["core"]})


def test_the_docstring_examples():
    assert doctest.testmod(barometry) == (0, 3)
