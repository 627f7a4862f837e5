"""Work that no other program does in the same way. It is compared between revisions only."""

import contextlib
import tempfile

import numpy as np
from workloads import Side

import solideos as eos
from solideos.cli import main


def states_to_csv():
    with tempfile.TemporaryFile("w") as file, contextlib.redirect_stdout(file):
        main(["calc", "MgO", "--P", "0:99.9:0.1", "--T", "300:2280:20", "--csv"])


def sides():
    random = np.random.default_rng(0)
    P, T = random.uniform(0, 100, 100_000), random.uniform(300, 2000, 100_000)
    mgo, gold = eos.material("MgO/tange2009-vinet"), eos.card("Au").models
    points = np.linspace(0, 100, 25)
    V = mgo.volume(points + random.normal(0, 0.2, 25))
    fit = eos.fit({"P": points, "V": V, "sigma_P": 0.2, "sigma_V": 0.02}, "bm3")
    runs = {
        "MCMC of a BM3 fit, 2,000 steps": lambda: fit.mcmc(2000),
        "Monte Carlo sigma, 4,000 samples": lambda: mgo.state(P=50, T="2000(100)").sigma(
            "V", samples=4000
        ),
        "Monte Carlo sigma at 30 states": lambda: mgo.state(P=P[:30], T=T[:30]).sigma(
            "V", samples=1000
        ),
        '`sigma("V")` at 1e5 states': lambda: mgo.state(P=P, T=T).sigma("V"),
        "V(P,T) of `Au/dorogokupetsoganov2007`": lambda: gold["dorogokupetsoganov2007"].volume(
            P, T
        ),
        "V(P,T) of `Au/sokolova2013`": lambda: gold["sokolova2013"].volume(P, T),
        "`calc` of 1e5 states to CSV": states_to_csv,
    }
    return {name: Side(run) for name, run in runs.items()}
