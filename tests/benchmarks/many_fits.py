"""Many fits at once, paths, boundaries and phonons. The data are synthetic or computed."""

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import burnman
import numpy as np
from ase.eos import EquationOfState
from burnman.tools.chemistry import equilibrium_pressure, hugoniot
from peritheos import fitting
from peritheos.eos.rt import BM3
from phonopy.qha.eos import fit_to_eos, get_eos
from pymatgen.analysis.eos import EOS
from workloads import COLD, Side, Work, measured

import solideos as eos

ROOT = Path(__file__).parent.parent.parent
NAMES = ("V0", "K0", "K0p")


def peritheos_fit(data):
    start = {"V0": 11.2, "K0": 150.0, "K0_prime": 4.0}
    errors = {"pressure_sigma": data["sigma_P"], "volume_sigma": data["sigma_V"]}
    found = fitting.fit_rt_eos(BM3, data["V"], data["P"], start, **errors).parameters
    return [found[name] for name in start]


def parameters(many):
    return np.column_stack([many.params[name] for name in NAMES])


def pressure_volume():
    each = [measured(eos.model("bm3", **COLD), 25, hot=False, seed=seed) for seed in range(1000)]
    table = {name: np.concatenate([data[name] for data in each]) for name in each[0]}
    table["id"] = np.repeat(range(1000), 25)
    loop = Side(lambda: [peritheos_fit(data) for data in each[:200]], 200)
    ours = Side(lambda: parameters(eos.fit_many(table, "bm3", by="id")), 1000)
    yield Work("1,000 weighted P-V fits, with errors", ours, {"peritheos": loop}, 3e-3, "fit")
    fit = eos.fit(each[0], "bm3")
    errors = np.sqrt(np.diag(fit.covariance)) * min(fit.redchi, 1) ** 0.5
    np.testing.assert_allclose(fit.bootstrap().samples.std(axis=0), errors, rtol=0.2)
    ours = Side(lambda: fit.bootstrap().samples, 1000)
    yield Work("A bootstrap of 1,000", ours, {"peritheos": loop}, None, "fit")


def energy_volume():
    random = np.random.default_rng(2)
    V0, K0, K0p = (random.uniform(*span, (960, 1)) for span in ((15, 150), (5, 350), (3, 6)))
    V = V0 * np.linspace(0.94, 1.06, 7)
    E = get_eos("vinet")(V, [-5.0, K0 / 160.2176634, K0p, V0]) + random.normal(0, 1e-6, V.shape)
    table = {"id": np.repeat(range(960), 7), "V": V.ravel(), "E": E.ravel()}
    curves = list(zip(V[:200], E[:200], strict=True))
    peers = {
        "ASE": lambda V, E: EquationOfState(V, E, "vinet").fit()[0],
        "phonopy": lambda V, E: fit_to_eos(V, E, get_eos("vinet"))[3],
        "pymatgen": lambda V, E: EOS("vinet").fit(V, E).v0,
    }
    sides = {k: Side(lambda one=one: [one(*c) for c in curves], 200) for k, one in peers.items()}
    ours = Side(lambda: eos.fit_many(table, "vinet", by="id").params["V0"], 960)
    yield Work("960 Vinet E-V curves, with errors", ours, sides, 1e-6, "fit")


def paths():
    akimotoite, _, ours = eos.card(ROOT / "docs/examples/mgsio3.toml").models.values()
    theirs = burnman.minerals.SLB_2011.mg_perovskite()
    P, T = np.linspace(5, 150, 10_000), np.linspace(1000, 2000, 1000)
    yield Work(
        "Hugoniot, 1e4 states",
        Side(lambda: ours.hugoniot(P=P).T, 10_000),
        {"BurnMan": Side(lambda: hugoniot(theirs, 0.0, 300.0, P[:100] * 1e9)[0], 100)},
        1e-6,
    )
    pair = [burnman.minerals.SLB_2011.mg_akimotoite(), theirs]
    crossing = partial(equilibrium_pressure, pair, [1, -1])
    yield Work(
        "Phase boundary, 1e3 temperatures",
        Side(lambda: eos.boundary(akimotoite, ours, T=T).P, 1000),
        {"BurnMan": Side(lambda: [crossing(t, 24e9) / 1e9 for t in T[:100]], 100)},
        1e-6,
    )


def phonons():
    """On phonopy's own example of Si if it is at hand, and else on the manual's."""
    folder, cell = ROOT.parent / "shared/dft/samples/phonopy/Si", ("Si", "8")
    if not folder.exists():
        folder, cell = ROOT / "docs/examples/platinum-emt", ("Pt", "4")
    files = sorted(folder.glob("thermal*"), key=lambda path: int(path.name.partition("yaml-")[2]))

    def run(program, *words):
        with tempfile.TemporaryDirectory() as scratch:
            command = [Path(sys.executable).parent / program, *words]
            out = subprocess.run(command, capture_output=True, check=True, cwd=scratch).stdout
            table = Path(scratch, "volume-temperature.dat")
            return (
                dict(np.loadtxt(table))[300]
                if table.exists()
                else json.loads(out)["states"][3]["V"]
            )

    flags = ("--formula", cell[0], "--Z", cell[1], "--json", "--save", "card.toml")
    for kind, ours, theirs in (("with", ["--plot", "a.pdf"], ["-p", "-s"]), ("without", [], [])):
        yield Work(
            f"`solideos qha` on {cell[0]}, a new process, {kind} plots",
            Side(partial(run, "solideos", "qha", folder, *flags, *ours)),
            {"phonopy-qha": Side(partial(run, "phonopy-qha", *theirs, folder / "e-v.dat", *files))},
            2e-4,
        )


def workloads():
    for each in (pressure_volume, energy_volume, paths, phonons):
        yield from each()
