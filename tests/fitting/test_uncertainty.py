import numpy as np
import pytest

import solideos as eos
from support import COLD, MGO, mgo, synthetic


def test_68_percent_intervals_cover_the_truth():
    true, hits = mgo(), []
    for seed in range(500):
        model = eos.fit(
            synthetic(true, seed, hot=True), "bm3+debye", fix={"theta0": 770}, **MGO
        ).model
        hits.append(
            [
                abs(model.params[name] - true.params[name]) < error
                for name, error in model.errors.items()
            ]
        )
    coverage = np.mean(hits, axis=0)
    assert ((coverage >= 0.64) & (coverage <= 0.77)).all(), coverage


@pytest.mark.parametrize("fitter", ["least-squares", "errors-in-variables"])
def test_the_error_of_T_counts_once_when_P_comes_from_a_calibrant(fitter):
    random, gold = np.random.default_rng(0), eos.material("Au/fei2007")
    P, T = random.uniform(10, 90, 600), random.uniform(800, 1900, 600)
    true = {"T": (T, 80), "V": (mgo().volume(P, T), 0.01), "calibrant_V": (gold.volume(P, T), 0.01)}
    data = {
        name: values + sigma * random.standard_normal(600) for name, (values, sigma) in true.items()
    }
    data = eos.calibrate(data | {f"sigma_{name}": sigma for name, (_, sigma) in true.items()}, gold)
    fit = eos.fit(data, "bm3+debye", fix={"theta0": 770, "V0": 74.7}, fitter=fitter, **MGO)
    assert fit.redchi == pytest.approx(1, abs=3 * (2 / 600) ** 0.5)


@pytest.mark.parametrize(
    ("method", "size"), [("profile", ()), ("bootstrap", (400,)), ("mcmc", (1500,))]
)
def test_all_methods_agree_on_quartz(quartz, method, size):
    fit = eos.fit(quartz, "bm3")
    assert getattr(fit, method)(*size).errors == pytest.approx(fit.model.errors, rel=0.3)


def test_a_profile_follows_a_lopsided_valley():
    data = synthetic(eos.model("vinet", **COLD), count=60, noise=0)
    fit = eos.fit(data.select(data["P"] > 55), "vinet", fix={"K0p": 4.1})
    (low, high), best = fit.profile().limits["K0"], fit.params["K0"].value
    assert high - best > best - low
    held = eos.fit(data.select(data["P"] > 55), "vinet", fix={"K0p": 4.1, "K0": high})
    assert held.redchi * (held.n_points - 1) == pytest.approx(1, abs=0.02)


@pytest.mark.filterwarnings("ignore:The chain is short")
def test_samples_are_seeded_and_keep_to_bounds(capsys):
    fit = eos.fit(synthetic(eos.model("bm3", **COLD)), "bm3")
    edge = fit.params["K0p"].value - fit.params["K0p"].stderr / 2
    fit = eos.fit(synthetic(eos.model("bm3", **COLD)), "bm3", bounds={"K0p": (edge, 9)})
    for draw, size in ((fit.bootstrap, 20), (fit.mcmc, 100)):
        first = draw(size, seed=1, progress=True).samples
        assert (first == draw(size, seed=1).samples).all()
        assert (first != draw(size, seed=2).samples).any()
        assert first[:, 2].min() >= edge
    out, err = capsys.readouterr()
    assert not out
    assert "bootstrap" in err and "mcmc" in err
    assert fit.profile().limits["K0p"][0] == edge
