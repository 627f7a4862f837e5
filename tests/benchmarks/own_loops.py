"""One call for many datasets, against a loop of `fit` over the same synthetic data."""

import numpy as np
from workloads import COLD, Side, Work, measured

import solideos as eos


def one_V0_a_dataset():
    models = [eos.model("bm3", **COLD | {"V0": COLD["V0"] * (1 + i / 1000)}) for i in range(20)]
    each = [measured(model, 30, hot=False, seed=seed) for seed, model in enumerate(models)]

    def together():
        return [model.params["V0"] for model in eos.fit(each, "bm3", per_dataset=["V0"]).models]

    apart = Side(lambda: [eos.fit(data, "bm3").model.params["V0"] for data in each])
    # A shared K0 determines each V0 better, so they agree only within the errors of the loop.
    name = "A global fit of 20 datasets of 30 points, each with its own V0"
    return Work(name, Side(together), {"20 separate fits": apart}, 3e-3)


def thermal_batch():
    true = eos.model("bm3+berman", **COLD, alpha0=3e-5, alpha1=1e-8, dKdT=-0.02)
    each = [measured(true, 60, hot=True, seed=seed) for seed in range(500)]
    table = {name: np.concatenate([data[name] for data in each]) for name in each[0]}
    table["id"] = np.repeat(range(500), 60)
    ours = Side(lambda: eos.fit_many(table, "bm3+berman", by="id").params["K0"], 500)
    loop = Side(lambda: [eos.fit(data, "bm3+berman").values["K0"] for data in each[:50]], 50)
    return Work("500 fits of `bm3+berman`", ours, {"a loop of `fit`": loop}, 1e-3, "fit")


def workloads():
    yield one_V0_a_dataset()
    yield thermal_batch()
