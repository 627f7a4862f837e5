"""How time and memory grow with the work, and a study with a second process."""

import functools
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import best_times
from workloads import COLD, HOT, measured

import solideos as eos

# A child's ru_maxrss starts from its parent's, so the peak is read from /proc.
PEAK = f"""
import re, numpy as np, solideos as eos
model, random = eos.model("bm3+debye", **{HOT}), np.random.default_rng(0)
model.volume(random.uniform(0, 150, 10**7), random.uniform(300, 3000, 10**7))
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def growth():
    random = np.random.default_rng(0)
    P, T = random.uniform(0, 150, 10**7), random.uniform(300, 3000, 10**7)
    cold, hot = eos.model("bm3", **COLD), eos.model("bm3+debye", **HOT)
    V = cold.volume(P)
    for name, function, inputs in (
        ("BM3 P(V)", cold.pressure, [V]),
        ("BM3 V(P)", cold.volume, [P]),
        ("BM3 + Debye V(P,T)", hot.volume, [P, T]),
    ):
        small, large = best_times(
            *(functools.partial(function, *(a[:n] for a in inputs)) for n in (10**6, 10**7))
        )
        yield f"{large / small:.1f} for {name}"


def study_times(folder):
    data = measured(eos.model("bm3", **COLD), 25, hot=False)
    random, entries = np.random.default_rng(2), []
    for number in range(200):
        columns = dict(data.columns) | {"P": data["P"] + 0.2 * random.standard_normal(len(data))}
        eos.save(eos.Dataset(columns, volume_unit="cm3/mol"), folder / f"{number}.csv")
        entries.append(f'[data.run{number}]\nfile = "{number}.csv"\n')
    models = 'models = ["bm2", "bm3", "vinet", "murnaghan", "natural3"]\n'
    (folder / "study.toml").write_text("format = 1\n" + models + "".join(entries))
    return best_times(
        *(functools.partial(eos.study, folder / "study.toml", jobs=n) for n in (1, 2))
    )


def report():
    yield f"- From 1e6 to 1e7 points, the time grows by a factor of {', '.join(growth())}."
    if sys.platform == "linux":
        peak = int(
            subprocess.run([sys.executable, "-c", PEAK], capture_output=True, check=True).stdout
        )
        yield f"- V(P,T) at 1e7 states peaks at {peak / 1e3:.0f} MB, all included."
    with tempfile.TemporaryDirectory() as folder:
        one, two = study_times(Path(folder))
    yield (
        f"- A study of 1,000 fits takes {one:.1f} s in one process and {two:.1f} s in two: "
        f"{one / two:.2f} times faster."
    )
