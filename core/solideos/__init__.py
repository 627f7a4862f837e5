"""Equations of state of solids: fit data, look up materials, compare models."""

import importlib
from typing import TYPE_CHECKING

from solideos.cards.card import Card
from solideos.cards.files.model_reading import read_model
from solideos.cards.lookup import card, cards, material
from solideos.data.dataset import Dataset
from solideos.data.formats import Format, Source
from solideos.data.relations.base import Relation
from solideos.errors import (
    CardError,
    DataError,
    FitError,
    ModelError,
    RangeWarning,
    SolideosError,
    SolideosWarning,
    StateError,
    listed,
    suggest,
    warn,
)
from solideos.forwarders import MOVED, forwarded
from solideos.hookspecs import hookimpl
from solideos.messages import Message, Option
from solideos.models.bound_model import BoundModel
from solideos.models.building import composite, model
from solideos.models.composite import Composite
from solideos.models.layout import Layout
from solideos.models.model import Model
from solideos.models.reference import Reference
from solideos.models.states.paths import Condition
from solideos.models.states.phase import Phase
from solideos.models.states.state import State
from solideos.notation import format_number, parse_number
from solideos.numerics.arrays import Array
from solideos.numerics.roots import find_root, find_roots, root_near
from solideos.physics.base import EOSModel, ThermalModel
from solideos.physics.fields import context, option, param
from solideos.physics.modes import DebyeMode, Mode
from solideos.quantities.cell import cell_volume, complete_cell
from solideos.quantities.chemistry import composition
from solideos.quantities.quantity import Properties, Quantity, Unit
from solideos.quantities.substance import R
from solideos.registry import register, registered
from solideos.version import __version__

if TYPE_CHECKING:
    from solideos.calibration.gauge import Gauge, gauge
    from solideos.cards.catalogue import Catalogue
    from solideos.cards.files.saving import save
    from solideos.cards.files.verification import PrintedValue, verify
    from solideos.cards.inputs import as_datasets
    from solideos.cards.scales import calibrate
    from solideos.cli.command import Command
    from solideos.data.explanation import Explanation, explain_data
    from solideos.data.reading import read_data
    from solideos.data.tables.columns import Column
    from solideos.data.tables.draft import Draft
    from solideos.data.tables.table import read_rows
    from solideos.equilibria.boundary import Boundary, boundary, invariant_point, triple_point
    from solideos.equilibria.phase_diagram import PhaseDiagram, phase_diagram
    from solideos.fitting.cross_calibration.calibrating import cross_calibrate
    from solideos.fitting.cross_calibration.result import CrossCalibration
    from solideos.fitting.fit import fit
    from solideos.fitting.fit_blocks import fit_blocks
    from solideos.fitting.fitter import Fitter, Problem
    from solideos.fitting.many import ManyFits, fit_many
    from solideos.fitting.observables.observable import Observable
    from solideos.fitting.observables.observations import Observations
    from solideos.fitting.observables.residuals import Residuals, Weights
    from solideos.fitting.observables.selection import Selection
    from solideos.fitting.observables.standard import StateProperties
    from solideos.fitting.result import FitResult
    from solideos.parameters.parameter_set import ParameterSet, Trial
    from solideos.report.tables import Table
    from solideos.studies.common_scale import CommonScale, common_scale
    from solideos.studies.comparison import Comparison, compare
    from solideos.studies.rescaling import Rescaling, rescale, rescaling
    from solideos.studies.spread import Spread, spread
    from solideos.studies.study import Study, study
    from solideos_plugins.dft.agreement import Agreement, delta
    from solideos_plugins.dft.qha.building import quasiharmonic
    from solideos_plugins.dft.qha.recipe import Recipe

_ON_FIRST_USE = {
    **dict.fromkeys(("gauge", "Gauge"), "calibration.gauge"),
    "Catalogue": "cards.catalogue",
    **dict.fromkeys(("verify", "PrintedValue"), "cards.files.verification"),
    **dict.fromkeys(("Fitter", "Problem"), "fitting.fitter"),
    "as_datasets": "cards.inputs",
    "calibrate": "cards.scales",
    "save": "cards.files.saving",
    "Command": "cli.command",
    "Table": "report.tables",
    **dict.fromkeys(("boundary", "triple_point", "Boundary"), "equilibria.boundary"),
    "invariant_point": "equilibria.boundary",
    **dict.fromkeys(("phase_diagram", "PhaseDiagram"), "equilibria.phase_diagram"),
    "read_data": "data.reading",
    **dict.fromkeys(("explain_data", "Explanation"), "data.explanation"),
    "Draft": "data.tables.draft",
    "Column": "data.tables.columns",
    "read_rows": "data.tables.table",
    "fit": "fitting.fit",
    "fit_blocks": "fitting.fit_blocks",
    "Observable": "fitting.observables.observable",
    "Observations": "fitting.observables.observations",
    **dict.fromkeys(("Residuals", "Weights"), "fitting.observables.residuals"),
    "Selection": "fitting.observables.selection",
    "StateProperties": "fitting.observables.standard",
    **dict.fromkeys(("ParameterSet", "Trial"), "parameters.parameter_set"),
    "FitResult": "fitting.result",
    **dict.fromkeys(("fit_many", "ManyFits"), "fitting.many"),
    **dict.fromkeys(("compare", "Comparison"), "studies.comparison"),
    **dict.fromkeys(("common_scale", "CommonScale"), "studies.common_scale"),
    "cross_calibrate": "fitting.cross_calibration.calibrating",
    "CrossCalibration": "fitting.cross_calibration.result",
    "rescale": "studies.rescaling",
    "rescaling": "studies.rescaling",
    "Rescaling": "studies.rescaling",
    **dict.fromkeys(("spread", "Spread"), "studies.spread"),
    **dict.fromkeys(("study", "Study"), "studies.study"),
}

__all__ = [  # noqa: RUF022 (grouped by use)
    # Materials and models
    "material", "card", "cards", "model", "gauge", "verify",
    "Model", "State", "Card", "Reference",
    "invariant_point", "phase_diagram", "PhaseDiagram",
    "boundary", "triple_point", "Boundary", "quasiharmonic",
    # Data, fits and studies
    "read_data", "calibrate", "save", "fit", "compare", "spread", "study",
    "Dataset", "FitResult", "Comparison", "Spread", "Study",
    "fit_many", "ManyFits", "delta", "Agreement",
    "cross_calibrate", "CrossCalibration", "rescale", "rescaling", "Rescaling",
    "common_scale", "CommonScale",
    "explain_data", "Explanation",
    # Writing plugins
    "Draft", "Column",
    "hookimpl", "register", "param", "option", "context", "warn",
    "EOSModel", "ThermalModel", "Fitter", "Problem", "Format", "Source", "Gauge", "PrintedValue",
    "Quantity", "Relation", "Properties", "Unit", "Catalogue", "Recipe", "Command", "Table",
    "Array", "R", "Mode", "DebyeMode", "read_rows", "read_model", "cell_volume", "complete_cell",
    "as_datasets", "composition", "listed", "suggest", "registered",
    "parse_number", "format_number",
    "Condition", "Composite", "composite", "Phase", "find_root", "find_roots", "root_near",
    "Observable", "StateProperties", "Selection", "Residuals", "Observations", "Weights",
    "ParameterSet", "Trial", "BoundModel", "Layout", "fit_blocks",
    # Errors and warnings
    "SolideosError", "ModelError", "StateError", "DataError", "CardError", "FitError",
    "SolideosWarning", "RangeWarning", "Message", "Option",
    "__version__",
]  # fmt: skip


def __getattr__(name: str) -> object:
    if name in MOVED:
        return forwarded(name)
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module 'solideos' has no attribute '{name}'")
    globals()[name] = getattr(importlib.import_module(f"solideos.{_ON_FIRST_USE[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
