import compileall
import math
import time
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent


def compile_checkout():
    """Write our bytecode, as pip has done for the other programs, so that start-up is fair."""
    for folder in ("core", "plugins", "materials"):
        compileall.compile_dir(ROOT / folder, quiet=1)


def _timed(run, calls):
    start = time.perf_counter()
    for _ in range(calls):
        run()
    return (time.perf_counter() - start) / calls


def best_times(*runs, budget=4.0, rounds=7):
    """The shortest time of each. They take turns, so that a busy moment slows all alike."""
    first = [_timed(run, 1) for run in runs]
    calls = [math.ceil(0.01 / seconds) for seconds in first]
    times, deadline = [], time.perf_counter() + budget
    rounds = rounds if max(first) < 2 * budget else 1
    while len(times) < rounds or time.perf_counter() < deadline:
        times.append(list(map(_timed, runs, calls)))
    return [min(column) for column in zip(*times, strict=True)]
