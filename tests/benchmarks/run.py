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

import many_fits  # noqa: E402
import mixtures  # noqa: E402
import numpy as np  # noqa: E402
import own_loops  # noqa: E402
import scaling  # noqa: E402
import workloads  # noqa: E402
from timing import best_times, compile_checkout  # noqa: E402


def duration(seconds):
    unit, scale = next(
        pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if seconds >= pair[1]
    )
    return f"{seconds / (scale or 1e-9):.3g} {unit}"


def ratio(value):
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def row(work):
    for peer in work.peers.values() if work.agreement else ():
        ours, theirs = np.ravel(work.ours.run()), np.ravel(peer.run())
        np.testing.assert_allclose(
            ours[: theirs.size], theirs, rtol=work.agreement, err_msg=work.name
        )
    sides = [work.ours, *work.peers.values()]
    times = best_times(*(side.run for side in sides))
    time, *others = (seconds / side.points for seconds, side in zip(times, sides, strict=True))
    gains = (
        sorted(zip(others, work.peers, strict=True))
        if work.each == "fit"
        else list(zip(others, work.peers, strict=True))
    )
    each = f" a {work.each}" if work.ours.points > 1 else ""
    against = ", ".join(f"{ratio(other / time)} × {name}" for other, name in gains)
    return f"| {work.name} | {duration(time)}{each} | {against} |"


def processor():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    features = " ".join(np.show_config("dicts")["SIMD Extensions"].get("found", []))
    return f"{found[1] if found else platform.processor()}, {os.cpu_count()} cores, with {features}"


def main(only):
    compile_checkout()
    warnings.simplefilter("ignore")
    peers = ("numpy", "peritheos", "burnman", "ase", "phonopy", "pymatgen")
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in peers)
    print(f"{processor()}; Python {platform.python_version()}, {versions}\n")
    print("| Work | solideos | Speed |\n|---|---|---|")
    for module in (workloads, many_fits, own_loops, mixtures):
        for work in module.workloads():
            if re.search(only, work.name):
                print(row(work), flush=True)
    if re.search(only, "scaling"):
        print("", *scaling.report(), sep="\n")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "")
