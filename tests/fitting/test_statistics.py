"""The statistics of a fit against closed forms and other libraries, on a model that is linear."""

import attrs
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import solideos as eos
from solideos.fitting.solvers.losses import LOSSES
from support import recorded

V = np.array([100, 99, 98, 97, 96.5, 96, 95, 94, 93, 70.0])  # the last point has a high leverage
X = np.column_stack([-np.log(V / 100), np.log(V / 100) ** 2, np.ones(len(V))])
NOISE = np.array([0.11, -0.23, 0.05, 0.31, -0.12, 0.9, -0.27, 0.08, -0.16, 0.2])
P = X @ [150, 300, 0] + NOISE


@attrs.frozen
class Line(eos.EOSModel):
    name = "line"
    A: float = eos.param(start=100.0)
    C: float = eos.param(start=1.0)

    def pressure(self, x):
        return self.C - self.A * np.log(x) + 300 * np.log(x) ** 2


DESIGN, RESPONSE = X[:, [0, 2]], P - 300 * X[:, 1]


@pytest.fixture
def fit_line(own_registry):
    eos.register(Line)
    return lambda rows=slice(None), sigma={}, **options: eos.fit(
        {"P": P[rows], "V": V[rows], **sigma}, "line", fix={"V0": 100}, **options
    )


def ordinary(rows=slice(None)):
    return np.linalg.lstsq(DESIGN[rows], RESPONSE[rows])[0]


def test_covariance_leverage_and_cooks_distance(fit_line):
    fit, line = fit_line(), stats.linregress(DESIGN[:, 0], RESPONSE)
    assert (fit.errors["A"], fit.errors["C"]) == approx((line.stderr, line.intercept_stderr), 1e-5)
    hat = np.diag(DESIGN @ np.linalg.pinv(DESIGN))
    residuals = RESPONSE - DESIGN @ ordinary()
    variance = residuals @ residuals / 8
    # By its definition: how far all the predictions move when the point is left out.
    moves = [DESIGN @ (ordinary() - ordinary(np.arange(10) != row)) for row in range(10)]
    cooks = np.array([move @ move for move in moves]) / (2 * variance)
    found = fit.diagnostics
    assert found["leverage"] == approx(hat, rel=1e-5)
    assert found["studentized"] == approx(residuals / np.sqrt(variance * (1 - hat)), rel=1e-4)
    assert found["cooks_distance"] == approx(cooks, rel=1e-4)
    assert found["influential"].tolist() == (cooks > 1).tolist()


def test_stated_errors_are_enlarged_and_never_reduced(fit_line):
    unit = np.sqrt(np.linalg.inv(DESIGN.T @ DESIGN)[0, 0])
    assert fit_line(sigma={"sigma_P": 2.0}).errors["A"] == approx(2 * unit, rel=1e-5)
    assert fit_line(sigma={"sigma_P": 0.01}).errors == approx(fit_line().errors, rel=1e-5)
    equal = fit_line(sigma={"sigma_P": np.linspace(0.1, 3, 10)}, weights="equal")
    assert (equal.values, equal.errors) == (approx(fit_line().values), approx(fit_line().errors))


def test_the_bootstrap_corrects_residuals_for_leverage(fit_line):
    rows = [0, 3, 5, 7, 8]
    design = DESIGN[rows]
    hat = np.diag(design @ np.linalg.pinv(design))
    pool = (RESPONSE[rows] - design @ ordinary(rows)) / np.sqrt(1 - hat)
    # The exact variance of a linear estimate under resampling. Uncorrected, it is 25 % smaller.
    expected = pool.var() * np.diag(np.linalg.inv(design.T @ design))
    samples = fit_line(rows).bootstrap(8000).samples
    assert samples.var(axis=0) == approx(expected, rel=0.05)
    assert samples.mean(axis=0) == approx(ordinary(rows), abs=0.05 * np.sqrt(expected).max())


def test_intervals_are_one_sigma_wide_and_respect_a_prior(fit_line):
    fit = fit_line(sigma={"sigma_P": 0.1}, priors={"A": (150.5, 1.0)})
    assert fit.profile().errors == approx(fit.errors, rel=1e-3)
    with recorded():
        assert fit.mcmc(1200).errors == approx(fit.errors, rel=0.08)
    assert fit.bootstrap(2000).errors["A"] == approx(fit.errors["A"], rel=0.15)
    assert fit.profile().to_dataframe().loc["A", "low"] < fit.values["A"]


@pytest.mark.parametrize("name", ["huber", "cauchy"])
def test_a_robust_loss_has_95_percent_efficiency_and_consistent_derivatives(name):
    loss = LOSSES[name]

    def expectation(function):
        return integrate.quad(lambda r: function(r) * stats.norm.pdf(r), -9, 9, limit=200)[0]

    slope = expectation(lambda r: r * r * loss.weight(r))  # E ψ' = E r ψ, for a Gaussian
    assert slope**2 / expectation(lambda r: (r * loss.weight(r)) ** 2) == approx(0.95, abs=2e-4)
    assert expectation(loss.stiffness) == approx(slope, rel=1e-6)
    r = np.array([0.4, -1.2, 2.0, -5.0])
    assert (loss.cost(r + 1e-6) - loss.cost(r - 1e-6)) / 4e-6 == approx(r * loss.weight(r))


def median_scatter(residuals):
    """A line can make two residuals zero, so the two smallest do not count."""
    return np.median(sorted(np.abs(residuals))[2:]) / stats.norm.ppf(0.75)


@pytest.mark.parametrize(("name", "constant"), [("huber", 1.345), ("cauchy", 2.385)])
def test_a_robust_fit_agrees_with_scipy(fit_line, name, constant):
    fit = fit_line(loss=name)
    residuals = RESPONSE - DESIGN @ [fit.values["A"], fit.values["C"]]
    scatter = median_scatter(residuals)
    theirs = optimize.least_squares(
        lambda p: RESPONSE - DESIGN @ p,
        ordinary(),
        loss=name,
        f_scale=constant * scatter,
        xtol=1e-14,
    ).x
    for value, parameter in zip(theirs, "AC", strict=True):
        assert fit.values[parameter] == approx(value, abs=2e-3 * fit.errors[parameter])


def test_robust_errors_are_hubers(fit_line):
    fit = fit_line(loss="huber")
    residuals = RESPONSE - DESIGN @ [fit.values["A"], fit.values["C"]]
    limit = 1.345 * median_scatter(residuals)
    share, clipped = np.mean(np.abs(residuals) < limit), np.clip(residuals, -limit, limit)
    K = 1 + 2 / 10 * (1 - share) / share
    variance = K**2 * (clipped @ clipped) / 8 / share**2
    weights = clipped / residuals
    normal = DESIGN.T @ (weights[:, None] / weights.mean() * DESIGN)
    assert fit.covariance == approx(variance * np.linalg.inv(normal), rel=2e-3)


def test_leaving_a_point_out(fit_line):
    left_out = [RESPONSE[i] - DESIGN[i] @ ordinary(np.arange(10) != i) for i in range(10)]
    ranked = eos.compare({"P": P, "V": V}, ["line"], fix={"V0": 100})
    assert ranked.best.loo == approx(np.sqrt(np.mean(np.square(left_out))), rel=1e-4)


def test_the_confidence_regions_hold_68_and_95_percent():
    fit = eos.fit({"P": P, "V": V}, "bm3")
    inverse = np.linalg.inv(fit.covariance[1:, 1:])
    for line, share in zip(fit.plot(kind="ellipse").axes[0].lines, (0.6827, 0.9545), strict=False):
        away = line.get_xydata() - [fit.values["K0"], fit.values["K0p"]]
        rise = np.einsum("pi,ij,pj->p", away, inverse, away)
        assert rise == approx(stats.chi2.ppf(share, 2), rel=1e-3)


@pytest.mark.parametrize("width", [4.0, 0.01])
@pytest.mark.parametrize(("sigmas", "conflicts"), [(2.9, False), (3.1, True)])
def test_a_prior_conflicts_beyond_three_combined_errors(fit_line, sigmas, conflicts, width):
    error = 2 * np.sqrt(np.linalg.inv(DESIGN.T @ DESIGN)[0, 0])
    mean = ordinary()[0] + sigmas * np.hypot(error, width)
    with recorded():
        fit = fit_line(sigma={"sigma_P": 2.0}, priors={"A": (mean, width)})
    assert [text.code for text in fit.warnings] == (["prior-conflict"] if conflicts else [])


@pytest.mark.parametrize(("sigmas", "conflicts"), [(2.9, False), (3.1, True), (30, True)])
def test_without_errors_a_tight_prior_is_held_to_the_scatter_of_the_free_fit(
    fit_line, sigmas, conflicts
):
    line = stats.linregress(DESIGN[:, 0], RESPONSE)
    with recorded():
        fit = fit_line(priors={"A": (line.slope + sigmas * line.stderr, 1e-3 * line.stderr)})
    assert [text.code for text in fit.warnings] == (["prior-conflict"] if conflicts else [])
    assert all(f"by {sigmas} standard errors" in text for text in fit.warnings)
