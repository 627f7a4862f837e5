"""Times the same work through solideos, peritheos and BurnMan, on one thread, in one run.

Every answer is compared with ours before anything is timed. Prints Markdown.
"""

import os

for variable in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
    os.environ[f"{variable}_NUM_THREADS"] = "1"

import platform  # noqa: E402
import re  # noqa: E402
import sys  # noqa: E402
import warnings  # noqa: E402
from importlib import metadata  # noqa: E402
from pathlib import Path  # noqa: E402

import numpy as np  # noqa: E402
import scaling  # noqa: E402
from timing import best_times  # noqa: E402
from workloads import workloads  # noqa: E402


def duration(seconds):
    unit, scale = next(
        pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if seconds >= pair[1]
    )
    return f"{seconds / (scale or 1e-9):.3g} {unit}"


def ratio(value):
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def row(work):
    ours = np.ravel(work.ours.run())
    for peer in filter(None, (work.peritheos, work.burnman)):
        theirs = np.ravel(peer.run())
        np.testing.assert_allclose(
            ours[: theirs.size], theirs, rtol=work.agreement, err_msg=work.name
        )
    sides = list(filter(None, (work.ours, work.peritheos, work.burnman)))
    times = best_times(*(side.run for side in sides))
    time, *others = (seconds / side.points for seconds, side in zip(times, sides, strict=True))
    gains = [other / time for other in others]
    target = f"{work.target:,g}" if work.target else ""
    target += " (missed)" if gains[0] < work.target else ""
    each = " a point" if work.ours.points > 1 else ""
    cells = [
        work.name,
        duration(time) + each,
        ratio(gains[0]),
        target,
        ratio(gains[1]) if work.burnman else "",
    ]
    return "| " + " | ".join(cells) + " |"


def processor():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{found[1] if found else platform.processor()}, {os.cpu_count()} cores"


def main(only):
    warnings.simplefilter("ignore")
    versions = ", ".join(f"{n} {metadata.version(n)}" for n in ("numpy", "peritheos", "burnman"))
    print(f"{processor()}; Python {platform.python_version()}, {versions}\n")
    print("| Work | solideos | Times faster than peritheos | Target | Than BurnMan |")
    print("|---|---|---|---|---|")
    for work in workloads():
        if re.search(only, work.name):
            print(row(work), flush=True)
    if re.search(only, "scaling"):
        print("", *scaling.report(), sep="\n")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "")
