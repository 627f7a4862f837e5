"""The public surface, which no release may shrink, and the absence of side effects."""

import subprocess
import sys

import pytest

import solideos as eos

RELEASED = """
material card cards model gauge verify Model State Card Reference read_data calibrate save fit
compare spread study Dataset FitResult Comparison Spread Study hookimpl register param option
context warn EOSModel ThermalModel Fitter Problem Format Source Gauge PrintedValue Array R Mode
DebyeMode read_rows read_model cell_volume complete_cell SolideosError ModelError StateError
DataError CardError FitError SolideosWarning RangeWarning __version__
"""
ADDED = """
cross_calibrate CrossCalibration rescale rescaling Rescaling common_scale CommonScale
Quantity Catalogue boundary triple_point Boundary quasiharmonic Recipe fit_many ManyFits delta
Agreement
invariant_point phase_diagram PhaseDiagram
Condition Composite composite Phase find_root find_roots root_near
Properties Unit
Relation Draft Column explain_data Explanation Command Table Message Option
parse_number format_number
Observable StateProperties Selection Residuals Observations Weights ParameterSet Trial
BoundModel Layout fit_blocks
as_datasets composition listed suggest registered
"""


def run(code):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout


def test_the_public_names():
    assert sorted(eos.__all__) == sorted(f"{RELEASED} {ADDED}".split())
    assert all(hasattr(eos, name) for name in eos.__all__)
    with pytest.raises(AttributeError):
        eos.nothing  # noqa: B018


def test_a_look_up_loads_nothing_heavy():
    code = "import sys, solideos; solideos.material('Pt').volume(50, 1500); print(*sys.modules)"
    assert not {"scipy", "lmfit", "matplotlib", "rich", "jinja2"} & set(run(code).split())


@pytest.mark.parametrize("words", ["MgO --P 10 --T 300", "Au/fei2007 --V 60 --json"])
def test_calc_loads_only_what_it_needs(words):
    code = f"import sys, solideos.cli as c; c.main('calc {words}'.split()); print(*sys.modules)"
    unneeded = {"scipy", "solideos.fitting.fitter", "solideos.report.plots"}
    unneeded |= {"solideos_plugins.gauges.ruby", "solideos_plugins.spinodal.isotherm"}
    unneeded |= {"numpy.ma", "numpy.random"}
    assert not unneeded & set(run(code).split())


def test_no_global_state_changes():
    code = """
import random, warnings, matplotlib, lmfit, numpy as np, solideos as eos
def state():
    settings = dict.copy(matplotlib.rcParams)
    seeds = np.random.get_state()[1].tolist(), random.getstate()
    return list(warnings.filters), np.geterr(), seeds, settings
before = state()
fit = eos.fit("SnI4", "bm3+linear", fix={"V0": 1848.6})
fit.plot(); fit.bootstrap(10); fit.mcmc(100)
fit.model.state(P=1).sigma("V", samples=10); eos.verify("HI")
print(before == state())
"""
    assert run(code).split() == ["True"]
