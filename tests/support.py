"""What several test modules share."""

import contextlib
import csv
import importlib.util
import warnings
from pathlib import Path

import numpy as np
import pytest

import solideos as eos

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "docs" / "examples"
COLD = {"V0": 74.7, "K0": 160.0, "K0p": 4.1}
DEBYE = {"theta0": 770.0, "gamma0": 1.5, "q": 1.2}
MGO = {"formula": "MgO", "Z": 4}


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip("the reference files are not beside this checkout")
    return path


def sample(name):
    return shared(f"samples/{name}")


def mgo(**changes):
    return eos.model("bm3+debye", **COLD | DEBYE | MGO | changes)


def synthetic(model, seed=0, count=30, hot=False, noise=1.0):
    """Measurements of `model` with Gaussian errors in every column."""
    random = np.random.default_rng(seed)
    P, T = np.linspace(0, 80, count), np.resize([300.0, 1000.0, 1800.0], count) if hot else None
    true = {"P": P, "V": model.volume(P, T)} | ({"T": T} if hot else {})
    columns = {}
    for name, values in true.items():
        sigma = {"P": 0.2, "V": 4e-4 * model.params["V0"], "T": 20.0}[name]
        columns[name] = values + noise * sigma * random.standard_normal(count)
        columns[f"sigma_{name}"] = np.full(count, sigma)
    return eos.Dataset(columns, "synthetic", volume_unit=model.volume_unit)


def assert_fit(fit, expected, sigmas=0.02, errors=0.01):
    """`expected` holds (value, standard error) by name."""
    for name, (value, error) in expected.items():
        assert fit.params[name].value == pytest.approx(value, abs=sigmas * error), name
        assert fit.params[name].stderr == pytest.approx(error, rel=errors), name


def peritheos_data():
    """Its folder, found without importing it."""
    return Path(importlib.util.find_spec("peritheos").origin).parent / "data"


@contextlib.contextmanager
def recorded():
    """The list of warnings, as text, once the block has ended."""
    texts = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield texts
    texts += [str(each.message) for each in caught]


def reference_rows(name):
    """A table of check values, with its numbers as floats and its empty cells left out."""

    def number(text):
        with contextlib.suppress(ValueError):
            return float(text)
        return text

    committed = ROOT / "tests" / "check_values" / name
    with (committed if committed.exists() else shared(name)).open(encoding="utf-8") as file:
        return [{k: number(v) for k, v in row.items() if v} for row in csv.DictReader(file)]


def to_its_digits(value, digits=7):
    """Within 1e-6, or the last digit that was printed."""
    printed = f"{value:.{digits}g}".partition("e")
    last = 10.0 ** (int(printed[2] or 0) - len(printed[0].partition(".")[2]))
    return pytest.approx(value, rel=1e-6, abs=last if value else 1e-9)


def expected_fit(table, rows):
    chosen = reference_rows(f"physics/{table}.csv")[rows]
    return {row["parameter"]: (row["value"], row["error"]) for row in chosen}
