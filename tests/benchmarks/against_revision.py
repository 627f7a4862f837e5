"""Shows whether a change has cost speed: `against_revision.py REVISION [PATTERN]`.

This checkout and the revision each run in a process of their own, and take turns at the same work.
"""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import timeit
import warnings

from timing import ROOT, compile_checkout

ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")}
SECONDS_A_ROW, LEAST_ROUNDS = 4.0, 5


def serve():
    """Say which work there is, then time each piece that is asked for."""
    with contextlib.redirect_stdout(sys.stderr):  # BurnMan prints as it is imported
        import many_fits
        import without_peers
        import workloads

    warnings.simplefilter("ignore")
    works = (work for module in (workloads, many_fits) for work in module.workloads())
    sides = {work.name: work.ours for work in works} | without_peers.sides()
    print(json.dumps(list(sides)), flush=True)
    for line in sys.stdin:
        name, calls = json.loads(line)
        seconds = timeit.timeit(sides[name].run, "import gc; gc.enable()", number=calls)
        print(seconds / calls, flush=True)


def installed(revision, folder):
    """Return the environment in which the revision comes before this checkout."""
    archive = subprocess.run(
        ["git", "archive", revision], cwd=ROOT, capture_output=True, check=True
    )
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    install = ("-m", "pip", "install", "-q", "--no-deps", "--target", f"{folder}/site", folder)
    subprocess.run([sys.executable, *install], capture_output=True, check=True)
    return {"PYTHONPATH": f"{folder}/site"}


def timed(worker, name, calls=1):
    print(json.dumps([name, calls]), file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def best_times(workers, name):
    slowest = max(timed(worker, name) for worker in workers)
    calls = max(round(0.01 / slowest), 1)
    rounds = max(round(SECONDS_A_ROW / (2 * calls * slowest)), LEAST_ROUNDS)
    times = [[timed(worker, name, calls) for worker in workers] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def main(revision, pattern=""):
    compile_checkout()
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        command = [sys.executable, __file__, "--serve"]
        workers = [
            stack.enter_context(
                subprocess.Popen(command, env=os.environ | ONE_THREAD | path, text=True, **pipes)
            )
            for path in ({}, installed(revision, folder))
        ]
        names, _ = (json.loads(worker.stdout.readline()) for worker in workers)
        print(f"| Work | Now, ms | Speed against {revision} |\n|---|---|---|")
        for name in filter(re.compile(pattern).search, names):
            now, then = best_times(workers, name)
            print(f"| {name} | {1000 * now:.4g} | {then / now:.2f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "--serve":
        serve()
    else:
        main(*sys.argv[1:])
