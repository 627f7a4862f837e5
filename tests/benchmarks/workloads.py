"""Each piece of work, written for each library. The data are synthetic, for a solid like MgO."""

import json
import subprocess
import sys
from collections.abc import Callable
from typing import NamedTuple

import attrs
import burnman
import numpy as np
from burnman.optimize.eos_fitting import fit_PTV_data
from peritheos import fitting
from peritheos.eos.rt import BM3, Vinet
from peritheos.eos.thermal import MieGruneisenDebye

import solideos as eos

V0, K0, K0P, THETA, GAMMA, Q = 11.25, 160.0, 4.1, 770.0, 1.5, 1.2  # cm³/mol, GPa, K
COLD = {"V0": V0, "K0": K0, "K0p": K0P, "volume_unit": "cm3/mol"}
HOT = {**COLD, "theta0": THETA, "gamma0": GAMMA, "q": Q, "formula": "MgO"}
MILLION = 1_000_000


class Side(NamedTuple):
    run: Callable
    points: int = 1


class Work(NamedTuple):
    """One job, as solideos and its peers do it. `agreement` is the tolerance of their answers."""

    name: str
    ours: Side
    peers: dict[str, Side]
    agreement: float | None = 1e-7
    each: str = "point"


def against(name, ours, peritheos, burnman=None, agreement=1e-7):
    peers = {"peritheos": peritheos} | ({"BurnMan": burnman} if burnman else {})
    return Work(name, ours, peers, agreement)


@eos.register
@attrs.frozen
class Plain(eos.EOSModel):
    """Birch-Murnaghan as a third party would write it, with nothing but its pressure."""

    name = "plain"
    K0: float = eos.param()
    K0p: float = eos.param()

    def pressure(self, x):
        order3 = 1 + 0.75 * (self.K0p - 4) * (x ** (-2 / 3) - 1)
        return 1.5 * self.K0 * (x ** (-7 / 3) - x ** (-5 / 3)) * order3


def mineral(form):
    cold = {"V_0": V0 * 1e-6, "K_0": K0 * 1e9, "Kprime_0": K0P, "G_0": 130e9, "Gprime_0": 1.7}
    hot = {"Debye_0": THETA, "grueneisen_0": GAMMA, "q_0": Q, "T_0": 300.0, "n": 2}
    return burnman.Mineral({"equation_of_state": form, "molar_mass": 0.0403, **cold, **hot})


def on(count, function, *arrays):
    """The work on the first `count` points, since slow peers are timed on fewer."""
    arrays = [values[:count] for values in arrays]
    return Side(lambda: function(*arrays), count)


def burnman_volume(form):
    solid = mineral(form)
    return lambda P, T=None: (
        solid.evaluate(["V"], P * 1e9, 300 + 0 * P if T is None else T)[0] * 1e6
    )


def arrays():
    random = np.random.default_rng(0)
    V, P, T = (random.uniform(*span, MILLION) for span in ((0.7 * V0, V0), (0, 150), (300, 3000)))
    bm3, vinet, plain = (eos.model(name, **COLD) for name in ("bm3", "vinet", "plain"))
    hot, their_bm3 = eos.model("bm3+debye", **HOT), BM3(V0, K0, K0P)
    their_hot = MieGruneisenDebye(BM3(V0 / 10, K0, K0P), 300.0, THETA, GAMMA, Q, 2)  # in J/bar
    cold_mineral, hot_mineral = mineral("bm3"), mineral("mgd3")

    def burnman_pressure(V, T):
        method, params = hot_mineral.method, hot_mineral.params
        return (
            np.array([method.pressure(t, v * 1e-6, params) for v, t in zip(V, T, strict=True)])
            / 1e9
        )

    yield against(
        "BM3 P(V), 1e6 points",
        on(MILLION, bm3.pressure, V),
        on(MILLION, their_bm3.pressure, V),
        on(
            MILLION,
            lambda V: cold_mineral.method.pressure(300, V * 1e-6, cold_mineral.params) / 1e9,
            V,
        ),
    )
    for name, ours, theirs, form in (
        ("BM3", bm3, their_bm3, "bm3"),
        ("Vinet", vinet, Vinet(V0, K0, K0P), "vinet"),
        ("Plugin with only `pressure`,", plain, their_bm3, "bm3"),
    ):
        yield against(
            f"{name} V(P), 1e6 points",
            on(MILLION, ours.volume, P),
            on(100_000, theirs.volume, P),
            on(1000, burnman_volume(form), P),
        )
    yield against(
        "BM3 V(P), 1e4 points",
        on(10_000, bm3.volume, P),
        on(10_000, their_bm3.volume, P),
        on(1000, burnman_volume("bm3"), P),
    )
    yield against(
        "BM3 + Debye P(V,T), 1e6 points",
        on(MILLION, hot.pressure, V, T),
        on(50_000, lambda V, T: their_hot.pressure(V / 10, T), V, T),
        on(5000, burnman_pressure, V, T),
    )
    yield against(
        "BM3 + Debye V(P,T), 1e5 points",
        on(100_000, hot.volume, P, T),
        on(500, lambda P, T: their_hot.volume(P, T) * 10, P, T),
        on(500, burnman_volume("mgd3"), P, T),
    )
    yield against(
        "One P(V)", Side(lambda: bm3.pressure(9.5)), Side(lambda: their_bm3.pressure(9.5))
    )
    yield against(
        "One V(P,T)",
        Side(lambda: hot.volume(50.0, 2000.0)),
        Side(lambda: their_hot.volume(50.0, 2000.0) * 10),
    )


def measured(model, count, hot, seed=1):
    random = np.random.default_rng(seed)
    P, T = np.linspace(0, 100, count), random.uniform(300, 2500, count) if hot else None
    true = {"P": P, "V": model.volume(P, T)} | ({"T": T} if hot else {})
    sigmas = {name: np.full(count, {"P": 0.2, "V": 0.003, "T": 20.0}[name]) for name in true}
    columns = {
        name: values + sigmas[name] * random.standard_normal(count) for name, values in true.items()
    }
    return eos.Dataset(
        columns | {f"sigma_{k}": s for k, s in sigmas.items()}, volume_unit="cm3/mol"
    )


def fits():
    """The peers are handed starting values, which solideos finds for itself within its time.

    They minimise the exact distance and we EosFit's weights, so the results agree to 0.3 % only.
    """
    cold = measured(eos.model("bm3", **COLD), 25, hot=False)
    hot = measured(eos.model("bm3+debye", **HOT), 60, hot=True)

    def ours(data, form, **options):
        fit = eos.fit(data, form, **options)
        return [fit.model.params[name] for name in ("V0", "K0", "K0p")]

    def their_cold():
        start = {"V0": 11.2, "K0": 150.0, "K0_prime": 4.0}
        errors = {"pressure_sigma": cold["sigma_P"], "volume_sigma": cold["sigma_V"]}
        found = fitting.fit_rt_eos(BM3, cold["V"], cold["P"], start, **errors).parameters
        return [found[name] for name in start]

    def their_hot():
        start = {
            "rt_eos.V0": 1.12,
            "rt_eos.K0": 150.0,
            "rt_eos.K0_prime": 4.0,
            "gamma0": 1.5,
            "q": 1.0,
        }
        found = fitting.fit_joint_eos(
            MieGruneisenDebye,
            BM3,
            hot["V"] / 10,
            hot["T"],
            hot["P"],
            start,
            fixed={"Tr": 300.0, "theta0": THETA, "n": 2},
            pressure_sigma=hot["sigma_P"],
            volume_sigma=hot["sigma_V"] / 10,
            temperature_sigma=hot["sigma_T"],
        ).parameters
        return [found[name] * scale for name, scale in zip(start, (10, 1, 1), strict=False)]

    def burnman_cold():
        solid, names = mineral("bm3"), ["V_0", "K_0", "Kprime_0"]
        solid.params.update(V_0=11.2e-6, K_0=150e9, Kprime_0=4.0)
        table = np.column_stack([cold["P"] * 1e9, 300 + 0 * cold["P"], cold["V"] * 1e-6])
        covariances = np.tile(np.diag([0.2e9**2, 1e-4, 0.003e-6**2]), (len(cold), 1, 1))
        return fit_PTV_data(solid, names, table, covariances, verbose=False).popt * [1e6, 1e-9, 1]

    fix = {"fix": {"theta0": THETA}, "formula": "MgO"}
    yield against(
        "P-V-T fit, 60 points, 5 parameters",
        Side(lambda: ours(hot, "bm3+debye", **fix)),
        Side(their_hot),
        agreement=3e-3,
    )
    yield against(
        "BM3 fit, 25 points",
        Side(lambda: ours(cold, "bm3")),
        Side(their_cold),
        Side(burnman_cold),
        agreement=3e-3,
    )


def new_processes():
    def python(*arguments):
        return subprocess.run(
            [sys.executable, *arguments], capture_output=True, check=True, text=True
        ).stdout

    ours = "import solideos; print(solideos.material('Au/fei2007').pressure(60.0, 2000.0))"
    record = "peritheos.get_eos_record('gold_fei_2007_vinet_2')"
    theirs = f"import peritheos; print({record}.pressure(60.0, 2000.0))"
    peer = Side(lambda: float(python("-c", theirs)))
    calc = ("-m", "solideos", "calc", "Au/fei2007", "--V", "60", "--T", "2000", "--json")
    yield against(
        "New process: import, one card, one pressure",
        Side(lambda: float(python("-c", ours))),
        peer,
    )
    yield against(
        "`solideos calc`, likewise",
        Side(lambda: json.loads(python(*calc))["states"][0]["P"]),
        peer,
    )


def workloads():
    yield from arrays()
    yield from fits()
    yield from new_processes()
