"""Rows with several measured quantities, which share the errors of P and T.

All data are synthetic.
"""

import numpy as np
import pytest
from pytest import approx

import solideos as eos
from solideos.fitting.result import solution_of
from support import COLD, recorded

BM3 = eos.model("bm3", **COLD)
P = np.linspace(2, 60, 13)
STATES = BM3.state(P=P)
ERRORS = {"P": 0.3, "V": 0.02, "K_T": 0.4}


def table(noise=1.0):
    random = np.random.default_rng(0)
    columns = {k: STATES[k] + noise * random.normal(0, s, len(P)) for k, s in ERRORS.items()}
    return columns | {f"sigma_{name}": sigma for name, sigma in ERRORS.items()}


def test_the_errors_are_those_of_generalised_least_squares():
    fit = eos.fit(table(noise=0), "bm3")

    def predicted(name, factor):
        state = BM3.with_params(**{name: COLD[name] * factor}).state(P=P)
        return np.array([state.V, state.K_T])

    slopes = [(predicted(k, 1 + 1e-5) - predicted(k, 1 - 1e-5)) / (2e-5 * COLD[k]) for k in COLD]
    by_pressure = ERRORS["P"] * np.array([-STATES.V / STATES.K_T, STATES.Kp])
    information = np.zeros((3, 3))
    for design, shared in zip(np.transpose(slopes), by_pressure.T, strict=True):
        covariance = np.diag([ERRORS["V"] ** 2, ERRORS["K_T"] ** 2]) + np.outer(shared, shared)
        information += design.T @ np.linalg.solve(covariance, design)
    expected = np.sqrt(np.linalg.inv(information).diagonal())
    assert [fit.errors[name] for name in COLD] == approx(expected, rel=1e-3)
    assert "V, K_T: correlated within each row" in fit.report()
    assert "V and K_T share the errors of their conditions" in fit.methods()


@pytest.mark.parametrize("rho", [-0.9, 0.9])
def test_the_correlation_of_pressure_and_temperature_reaches_a_modulus(rho):
    gold, T = eos.material("Au/fei2007"), np.linspace(400, 1600, len(P))

    def K_T(dP=0.0, dT=0.0):
        return gold.state(P=P + dP, T=T + dT).K_T

    rows = {"P": P, "sigma_P": 0.4, "T": T, "sigma_T": 60, "rho_PT": rho}
    fit = eos.fit(rows | {"K_T": K_T(), "sigma_K_T": 0.5}, gold, fix=gold.params)
    by_P, by_T = 0.4 * (K_T(dP=0.01) - K_T(dP=-0.01)) / 0.02, 60 * (K_T(dT=0.5) - K_T(dT=-0.5))
    expected = np.sqrt(0.5**2 + by_P**2 + by_T**2 + 2 * rho * by_P * by_T)
    assert fit.diagnostics["sigma"] == approx(expected, rel=1e-3)


def test_a_wrong_volume_is_flagged_in_any_order_of_the_quantities():
    data = table()
    data["V"][5] += 0.4
    found = []
    for observe in (["V", "K_T"], ["K_T", "V"]):
        each = eos.fit(data, "bm3", observe=observe).diagnostics
        keys = zip(each["quantity"], each["row"], strict=True)
        found.append(dict(zip(keys, each["studentized"], strict=True)))
    assert found[0] == approx(found[1], abs=1e-2)
    assert max(found[0], key=lambda key: abs(found[0][key])) == ("V", 6)


def test_many_sets_of_values_at_once_give_the_residuals_of_each():
    data = table()
    data["K_T"][3] = np.nan
    with recorded():
        fit = eos.fit([data, table()], "bm3", priors={"K0p": "4.1(1)"}, loss="huber")
    objective = solution_of(fit).objective()
    values = np.outer(objective.values, [1.0, 1.001, 0.998, 1.0005])
    alone = [objective(column.copy()) for column in values.T]
    assert objective.of_many(values) == approx(np.array(alone), abs=1e-5)


def test_mcmc_agrees_with_the_covariance():
    fit = eos.fit(table(), "bm3")
    with recorded():
        assert fit.mcmc(steps=400, seed=1).errors == approx(fit.errors, rel=0.3)


def test_columns_without_errors_are_said_to_be_independent():
    bare = {name: values for name, values in table().items() if name in ERRORS}
    assert "V, K_T have no errors, and count as independent" in eos.fit(bare, "bm3").report()
