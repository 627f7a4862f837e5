"""In a joint fit, each file may be read with options of its own."""

import json
from pathlib import Path

import pytest


def murnaghan(P):
    return 100 * (1 + 4 * P / 150) ** -0.25


def test_a_number_limits_an_option_to_one_file(cli):
    Path("a.csv").write_text("P (GPa),V\n" + "".join(f"{P},{murnaghan(P)}\n" for P in (0, 5, 9)))
    Path("b.csv").write_text("P,size\n" + "".join(f"{10 * P},{murnaghan(P)}\n" for P in (20, 40)))
    fit = ("fit", "a.csv", "b.csv", "--model", "murnaghan", "--volume-unit", "A3/cell", "--json")
    found = json.loads(cli(*fit, "--unit", "2:P=kbar", "--column", "2:V=size")[0])
    assert (found["n_points"], found["params"]["K0"]["value"]) == (5, pytest.approx(150))
    assert "count from 1 to 2" in cli(*fit, "--unit", "3:P=kbar", status=2)[1]
