"""The recipe that repeats a record's published fit: its rows, fixed parameters and weights."""

import re
import textwrap
from collections.abc import Sequence

import attrs

from solideos import DataError, Dataset, Message, SolideosError, listed
from solideos_plugins.catalogue.datasets import Material, Reading
from solideos_plugins.catalogue.documents import RUBY_GAUGES, Json
from solideos_plugins.catalogue.observations import Observations, cell_factors, on_other_ruby
from solideos_plugins.catalogue.records import bare, translated
from solideos_plugins.catalogue.selection import (
    assessment_of,
    has_recorded_pressures,
    marked_rows,
    narrowed,
)
from solideos_plugins.catalogue.source_table import SourceTable
from solideos_plugins.catalogue.views import declared_view

_EQUAL_WEIGHTS = re.compile(r"(?i)unweighted|\bequal")
_LONGEST_REASON = 400  # characters
_VERDICTS = {
    "similar": "The catalogue's own refit comes close to the published values, but does not match.",
    "not_reproduced": "The catalogue's own refit does not reproduce the published values.",
    "not_refittable": "The catalogue could not repeat this fit.",
    "source_reconstruction": "The catalogue rebuilt this model from its sources, by no simple fit.",
}


def recipe_of(material: Material, name: str) -> Json:
    """Return the recipe of a record's fit. If it cannot be repeated, its "refusal" says why."""
    assessment = assessment_of(material.records[name], material.document)
    head = {"published": True, "status": assessment.get("status", "")}
    try:
        return head | _recipe(material, name, assessment)
    except SolideosError as fault:
        cause = str(fault)
    except (OSError, LookupError, TypeError, ValueError) as fault:
        cause = f"its data are damaged, or of a newer form ({type(fault).__name__}: {fault})."
    refusal = f"The published fit of {name} cannot be repeated: {cause} {_verdict(assessment)}"
    return head | {"refusal": refusal.strip()}


def _recipe(material: Material, name: str, assessment: Json) -> Json:
    if name not in material.models:
        raise DataError("solideos cannot use its model.")
    model, fit = material.models[name], assessment["fit"]
    if str(fit.get("fit_kind")).startswith("acoustic"):
        rows = f" The authors used these rows: {fit['selection']}." if fit.get("selection") else ""
        raise DataError(
            "it was made to sound speeds, and the record lacks the shear modulus. Fit the dataset "
            f"{listed(material.fitted_tables(name))} with a model such as bm3+shear, and fix V0 "
            f"at the ambient volume of that sample.{rows}"
        )
    datasets = _record_data(material, name)
    free = _free_parameters(material, name, assessment)
    count = sum(len(data) - len(data.excluded) for data in datasets)
    warnings = []
    if fit.get("observations") not in (None, count):
        rule = f" It describes them so: {fit['selection']}" if fit.get("selection") else ""
        text = f"The record counts {fit['observations']} rows in its fit, but {count} are marked."
        warnings.append(Message(text + rule, code="rows-differ"))
    if verdict := _verdict(assessment):
        warnings.append(Message(verdict, code="not-reproduced"))
    return {
        "data": datasets,
        "fixed": [parameter for parameter in model.params if parameter not in free],
        "observe": list(dict.fromkeys("Us" if "Us" in data else "V" for data in datasets)),
        **({"weights": "equal"} if _has_equal_weights(fit) else {}),
        "reason": _reason(assessment),
        "warnings": warnings,
    }


def _record_data(material: Material, name: str) -> list[Dataset]:
    """Return the tables of a record. The rows that it was not fitted to are excluded."""
    model, fit = material.models[name], material.recorded_fit(name)
    identifiers = material.fitted_tables(name)
    if not identifiers:
        raise DataError("the catalogue has no data for it.")
    if absent := [each for each in identifiers if each not in material.entries]:
        raise DataError(f"the catalogue has no table of {', '.join(absent)} for this material.")
    readings = [_reading(material, name, identifier) for identifier in identifiers]
    is_on_scale = _put_on_scale([each.found for each in readings], model.scale, fit)
    marked = [
        each.complete & marked_rows(each.found.table, each.view, fit, each.found.columns.get("P"))
        for each in readings
    ]
    fitted = narrowed(marked, [each.found.columns for each in readings], model, fit)
    if not any(rows.any() for rows in fitted):
        raise DataError("no row of its tables is both marked for it and at its temperature.")
    scale = model.scale if is_on_scale else ""
    datasets = [
        material.dataset(reading, rows, reading.found.scale or scale)
        for reading, rows in zip(readings, fitted, strict=True)
        if rows.any()
    ]
    if not is_on_scale:
        text = Message(
            f"The fit of {name} reached {fit['observed_pressure_range_gpa'][1]:.4g} GPa, which is "
            "no pressure of its tables. It may have used another pressure scale, or other rows.",
            code="pressures-differ",
        )
        datasets[0] = attrs.evolve(datasets[0], warnings=[*datasets[0].warnings, text])
    return datasets


def _reading(material: Material, name: str, identifier: str) -> Reading:
    """Read a table as the record does, with volumes in the record's unit."""
    table = SourceTable.read(material.entries[identifier], material.folder)
    views = [view for view in material.views(table) if name in view["eos_records"]]
    named = material.recorded_fit(name).get("columns")
    try:
        view = views[0] if views else declared_view(table, material.document, named)
        reading = material.read(table, view | {"eos_records": [name]})
    except DataError as fault:
        raise DataError(f"in {identifier}, {fault}") from None
    found = reading.found
    if "P_H" in found.columns and not found.columns.keys() & {"Us", "rho00"}:
        raise DataError(f"the shock data of {identifier} lack the density before the shock.")
    if factor := cell_factors(material.document).get(found.volume_unit):
        found.convert_volumes("A3/cell", factor)
    return reading


def _put_on_scale(tables: Sequence[Observations], scale: str, fit: Json) -> bool:
    """Convert ruby pressures to the record's gauge. Tell whether they are then the record's own.

    If a column does not state its gauge, the highest pressure of the recorded fit may show it:
    only the right gauge converts one of the column's values to that number.
    """
    static = [found for found in tables if "P" in found.columns]
    if not static:
        return True
    for found in static if scale in RUBY_GAUGES.values() else ():
        P = found.columns["P"]
        if not found.scale and len(static) == 1 and not has_recorded_pressures(P, fit):
            possible = [
                old
                for old in RUBY_GAUGES.values()
                if has_recorded_pressures(on_other_ruby(P, old, scale), fit)
            ]
            found.scale = possible[0] if len(possible) == 1 else ""
        if found.scale != scale and found.scale in RUBY_GAUGES.values():
            found.convert_ruby(scale)
    return any(has_recorded_pressures(found.columns["P"], fit) for found in static)


def _free_parameters(material: Material, name: str, assessment: Json) -> Sequence[str]:
    """Return the parameters that were fitted, under our names."""
    translation = translated(material.records[name], material.document)
    stated = assessment["fit"].get("free_parameters") or ()
    compared = [each["parameter"] for each in assessment.get("parameters") or ()]
    not_fixed = [each for each in translation.errors if each not in translation.fixed]
    theirs = stated or compared or not_fixed
    if not theirs:
        raise DataError("the record does not say which parameters were fitted.")
    names = {bare(each): translation.our_name(each) for each in theirs}
    if unknown := [each for each, ours in names.items() if ours is None]:
        raise DataError(f"it also varied {', '.join(unknown)}, which this model does not have.")
    return [str(ours) for ours in names.values()]


def _has_equal_weights(fit: Json) -> bool:
    if "errors_in_variables" in str(fit.get("objective")):
        return False
    if _EQUAL_WEIGHTS.search(f"{fit.get('objective')} {fit.get('weighting')}"):
        return True
    return fit.get("objective") == "pressure_residuals" and not fit.get("absolute_sigma")


def _verdict(assessment: Json) -> str:
    """Return the catalogue's verdict with its grounds, unless it repeated the fit itself."""
    verdict = _VERDICTS.get(str(assessment.get("status")))
    return f"{verdict} It says: {assessment.get('basis', 'nothing more.')}" if verdict else ""


def _reason(assessment: Json) -> str:
    """Return what the record says about why a refit may differ from the published values."""
    fit = assessment["fit"]
    method = "; ".join(
        str(fit[k]).replace("_", " ") for k in ("fit_kind", "objective") if fit.get(k)
    )
    remarks = [
        text
        for text in assessment.get("qualifications") or ()
        if not text.startswith("This named numerical assessment")  # every record has this one
    ]
    method = f"The catalogue gives the method as: {method.rstrip('.')}." if method else ""
    return textwrap.shorten(" ".join([method, *remarks]), _LONGEST_REASON, placeholder=" [...]")
