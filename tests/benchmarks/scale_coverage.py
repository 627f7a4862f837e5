"""How often the 68 % intervals that involve a pressure scale cover the truth, on synthetic data.

Run `python tests/benchmarks/scale_coverage.py [TRIALS]`. In each trial the true scale is drawn from
its published errors, and the measurements get Gaussian noise.
"""

import sys
import warnings

import attrs
import numpy as np

import solideos as eos

P = np.linspace(2, 80, 30)
NOISE = 4e-4
GOLD = eos.model("vinet", V0=67.85, K0="167(1)", K0p="5.90(3)")
MGO = eos.model("vinet", V0=74.71, K0=160.3, K0p=4.16)
PLATINUM = eos.model("vinet", V0=60.38, K0=277.3, K0p=5.21)


def measured(model, random):
    V = model.volume(P)
    return V * (1 + NOISE * random.standard_normal(len(P))), V * NOISE


def true_gold(random):
    drawn = {name: random.normal(GOLD.params[name], error) for name, error in GOLD.errors.items()}
    return GOLD.with_params(**drawn)


def on_ruby(random):
    ruby = eos.gauge("ruby2020")
    drawn = {name: random.normal(getattr(ruby, name), e) for name, e in ruby.errors.items()}
    reading = attrs.evolve(ruby, **drawn).reading(P) + 0.02 * random.standard_normal(len(P))
    V, sigma = measured(MGO, random)
    table = {"gauge": reading, "sigma_gauge": np.full(len(P), 0.02), "V": V, "sigma_V": sigma}
    fit = eos.fit(eos.calibrate(table, ruby), "vinet")
    return {k: (fit.values[k] - MGO.params[k]) / fit.total_errors[k] for k in ("K0", "K0p")}


def cross_calibrated(random, **anchor):
    true, table = {"Au": true_gold(random), "Pt": PLATINUM, "MgO": MGO}, {}
    for name, model in true.items():
        table[f"V({name})"], table[f"sV({name})"] = measured(model, random)
    free = ["Pt.K0", "Pt.K0p", "MgO.K0", "MgO.K0p"]
    models = eos.cross_calibrate(table, true | {"Au": GOLD}, free=free, **anchor).models
    return {
        f"Pt.{name}": (models["Pt"].params[name] - PLATINUM.params[name]) / error
        for name, error in models["Pt"].errors.items()
    }


def with_priors(random):
    return cross_calibrated(random, priors={"Au.K0": "167(1)", "Au.K0p": "5.90(3)"})


CASES = {"a fit on ruby": on_ruby, "a held anchor": cross_calibrated, "priors": with_priors}


def coverage(trial, count):
    """Return, by parameter, the share of trials that are within one total error of the truth."""
    random = np.random.default_rng(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", eos.SolideosWarning)
        pulls = [trial(random) for _ in range(count)]
    return {name: np.mean([abs(each[name]) < 1 for each in pulls]) for name in pulls[0]}


if __name__ == "__main__":
    for title, trial in CASES.items():
        shares = coverage(trial, int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
        print(f"{title}: " + ", ".join(f"{k} {100 * share:.1f} %" for k, share in shares.items()))
