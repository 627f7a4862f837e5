"""Which rows of a table a record was fitted to."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from solideos import Array, Model
from solideos_plugins.catalogue.documents import Json, evidence_of
from solideos_plugins.catalogue.source_table import Mask, SourceTable

SAME_TEMPERATURE = 10.0  # K; a fit takes rows that are this close as one isotherm
_TRUE = (1, "True", "true", "yes")
_CLAUSE = re.compile(r"(?:^|[,;] )(\w+)=([\w.+-]+)(?=$|[,;:])")
_RECORDED_RANGES = {
    "T": "observed_temperature_range_k",
    "P": "observed_pressure_range_gpa",
    "V": "observed_volume_range",
}


def assessment_of(record: Json, document: Json) -> Json:
    """Return the catalogue's own attempt to repeat a record's fit. Its "fit" holds the details."""
    assessment: Json = evidence_of(record, "reproduction", document).get("assessment") or {}
    return assessment | {"fit": assessment.get("fit") or {}}


def marked_rows(table: SourceTable, view: Json, fit: Json, P: Array | None) -> Mask:
    """Return the rows that are marked as fitted, by the record's selection or else by the view.

    A selection is text. Only its clauses of the form ``column=value`` are read. It goes first
    because one view may serve several records, such as those of two spin states.
    """
    clauses = _CLAUSE.findall(str(fit.get("selection") or ""))
    if filters := [{"column": c, "values": [value]} for c, value in clauses if c in table.cells]:
        return table.rows_matching(filters)
    stated = view.get("fit_selection") or {}
    rows = table.rows_matching(stated.get("row_selection") or ())
    if "flag_column" in stated:
        rows &= table.rows_with(stated["flag_column"], _TRUE)
    if P is not None and stated.keys() & {"pressure_above_gpa", "pressure_below_gpa"}:
        rows &= P > stated.get("pressure_above_gpa", -np.inf)
        rows &= P < stated.get("pressure_below_gpa", np.inf)
    return rows


def has_recorded_pressures(P: Array, fit: Json) -> bool:
    """Tell whether the highest pressure that a fit records, if it records one, is among `P`.

    If it is not, the fit used other pressures than the table's, such as those of another scale.
    """
    limits = fit.get(_RECORDED_RANGES["P"])
    return not limits or bool(np.isclose(P, limits[1], rtol=2e-4).any())


def narrowed(
    rows: Sequence[Mask], tables: Sequence[Mapping[str, Array]], model: Model, fit: Json
) -> list[Mask]:
    """Narrow the marked `rows` of each table down to those that the record describes.

    An isotherm takes the rows at its own temperature. After that, the recorded ranges apply in
    turn, each only if it leaves at least as many rows as the record counts. A range that leaves
    fewer belongs to other numbers than the table's, such as pressures on another scale.
    """
    if len(model.plugins) == 1 and isinstance(model.T_ref, float):
        limits = (model.T_ref - SAME_TEMPERATURE, model.T_ref + SAME_TEMPERATURE)
        rows = _within(rows, tables, "T", limits)
    count = fit.get("observations") or 0
    for name, limits in _ranges(model, fit) if count else ():
        inside = _within(rows, tables, name, limits)
        if sum(mask.sum() for mask in inside) >= count:
            rows = inside
    return list(rows)


def _ranges(model: Model, fit: Json) -> Iterator[tuple[str, tuple[float, float]]]:
    for name, key in _RECORDED_RANGES.items():
        if fit.get(key) and None not in fit[key]:
            yield name, (fit[key][0], fit[key][1])
    yield from model.range.items()


def _within(
    rows: Sequence[Mask],
    tables: Sequence[Mapping[str, Array]],
    name: str,
    limits: tuple[float, float],
) -> list[Mask]:
    """Keep the rows whose value is within the limits, or is unknown."""
    slack = 1e-6 * max(map(abs, limits))
    return [
        mask & ~((columns[name] < limits[0] - slack) | (columns[name] > limits[1] + slack))
        if name in columns
        else mask
        for mask, columns in zip(rows, tables, strict=True)
    ]
