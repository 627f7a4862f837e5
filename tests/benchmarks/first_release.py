"""The same work in this checkout and in the first release, each in a process of its own."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from workloads import Side, Work

RELEASE = "376ba65"
ROOT = Path(__file__).parent.parent.parent
SETUP = """
import contextlib, json, os, sys, warnings
import numpy as np
import solideos as eos
from solideos.cli import main
warnings.simplefilter("ignore")
random = np.random.default_rng(0)
P, T = random.uniform(0, 100, 100_000), random.uniform(300, 2000, 100_000)
mgo, gold = eos.material("MgO/tange2009-vinet"), eos.card("Au").models
points = np.linspace(0, 100, 25)
V = mgo.volume(points + random.normal(0, 0.2, 25))
fit = eos.fit({"P": points, "V": V, "sigma_P": 0.2 + 0 * V, "sigma_V": 0.02 + 0 * V}, "bm3")

def to_csv():
    with open(path := sys.argv[1] + "/states.csv", "w") as file, contextlib.redirect_stdout(file):
        main(["calc", "MgO", "--P", "0:99.9:0.1", "--T", "300:2298:2", "--csv"])
    return np.genfromtxt(path, delimiter=",", skip_header=1, max_rows=50)[:, 1:-1].sum(axis=0)

for line in sys.stdin:
    print(json.dumps(np.ravel(eval(line))[:50].tolist()), flush=True)
"""
WORK = [
    ("MCMC of a BM3 fit, 2,000 steps", 10, "fit.mcmc().samples.std(axis=0)", 0.15),
    (
        "Monte Carlo sigma, 4,000 samples",
        10,
        'mgo.state(P=50, T="2000(100)").sigma("V", samples=4000)',
        1e-6,
    ),
    (
        "Monte Carlo sigma at 30 states",
        10,
        'mgo.state(P=P[:30], T=T[:30]).sigma("V", samples=1000)',
        1e-6,
    ),
    ('`sigma("V")` at 1e5 states', 4, 'mgo.state(P=P, T=T).sigma("V")', 1e-6),
    (
        "V(P,T) of `Au/dorogokupetsoganov2007`",
        4,
        'gold["dorogokupetsoganov2007"].volume(P, T)',
        1e-9,
    ),
    ("V(P,T) of `Au/sokolova2013`", 4, 'gold["sokolova2013"].volume(P, T)', 1e-9),
    ("`calc` of 1e6 states to CSV", 5, "to_csv()", 1e-5),
]


def _installed(folder):
    """The release, in front of this checkout on the path."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    install = ("-m", "pip", "install", "-q", "--no-deps", "--target", f"{folder}/site", folder)
    subprocess.run([sys.executable, *install], capture_output=True, check=True)
    return {"PYTHONPATH": f"{folder}/site"}


def _ask(worker, expression):
    print(expression, file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def workloads():
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        command = [sys.executable, "-c", SETUP, folder]
        ours, old = (
            stack.enter_context(
                subprocess.Popen(command, env=os.environ | path, text=True, **pipes)
            )
            for path in ({}, _installed(folder))
        )
        assert _ask(old, "eos.__version__") != _ask(ours, "eos.__version__")
        for name, target, expression, agreement in WORK:
            sides = [Side(partial(_ask, worker, expression)) for worker in (ours, old)]
            yield Work(name, target, sides[0], {"version 0.1": sides[1]}, agreement)
