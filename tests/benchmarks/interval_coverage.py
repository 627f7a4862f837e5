"""How often the truth lies within one standard error: `interval_coverage.py [TRIALS]`.

The data are synthetic, with Gaussian errors. Prints Markdown.
"""

import sys
import warnings

import numpy as np

import solideos as eos

P = np.linspace(0, 50, 30)


def measured(model, random, factor=1.0):
    errors = {"P": 0.1, "V": 0.02}
    true = {"P": P, "V": factor * model.volume(P)}
    noisy = {name: true[name] + errors[name] * random.standard_normal(len(P)) for name in true}
    return noisy | {f"sigma_{name}": error for name, error in errors.items()}


def bm3(V0=74.7, K0=160.0):
    return eos.model("bm3", V0=V0, K0=K0, K0p=4.1)


def tied(random):
    true = eos.model("bm4", V0=74.7, K0=160, K0p=4.1, K0pp=-4.1 / 160)
    return eos.fit(measured(true, random), "bm4", tie={"K0pp": "-K0p / K0"}), true.params


def per_dataset(random):
    data = [measured(bm3(V0), random) for V0 in (74.7, 75.2)]
    return eos.fit(data, "bm3", per_dataset=["V0"]), {"V0_1": 74.7, "V0_2": 75.2, "K0": 160}


def scale_factor(random):
    data = [measured(bm3(), random, factor) for factor in (1.0, 1.003)]
    return eos.fit(data, "bm3", scale_factors=["2:V"]), {"scale_V_2": 1.003, "K0": 160}


def composition(random):
    data = [measured(bm3(74.7 + 6 * X, 160 - 20 * X), random) | {"X": X} for X in (0.0, 0.3, 0.7)]
    options = {"tie": {"K0": "Ka + Kb * X"}, "start": {"Ka": 150, "Kb": 0}, "per_dataset": ["V0"]}
    return eos.fit(data, "bm3", **options), {"Ka": 160, "Kb": -20, "K0_2": 154, "V0_3": 78.9}


def without_errors(loss):
    def case(random):
        few = np.linspace(0, 50, 14)
        data = {"V": bm3().volume(few), "P": few + 0.2 * random.standard_normal(len(few))}
        return eos.fit(data, "bm3", loss=loss), {"K0": 160}

    return case


CASES = {
    "A tie": tied,
    "One V0 a dataset": per_dataset,
    "A scale factor": scale_factor,
    "K0 against composition": composition,
    **{f"14 points, {loss} loss": without_errors(loss) for loss in ("linear", "huber", "cauchy")},
}


def coverage(case, trials):
    """Return the share of trials in which each parameter is within one error of the truth."""
    random, hits = np.random.default_rng(0), []
    for _ in range(trials):
        fit, truth = case(random)
        hits.append([abs(fit.values[name] - truth[name]) < fit.errors[name] for name in truth])
    return dict(zip(truth, np.mean(hits, axis=0).tolist(), strict=True))


if __name__ == "__main__":
    warnings.simplefilter("ignore", eos.SolideosWarning)
    print("| Case | Coverage |\n|---|---|")
    for title, case in CASES.items():
        found = coverage(case, int(sys.argv[1]) if sys.argv[1:] else 1000)
        shares = ", ".join(f"{name} {100 * share:.1f} %" for name, share in found.items())
        print(f"| {title} | {shares} |", flush=True)
