"""A fit as tables, text and JSON."""

import html
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from solideos.data.dataset import Dataset, title_of
from solideos.errors import listed
from solideos.fitting.observables.residuals import Residuals
from solideos.fitting.preparing.setup import Setup
from solideos.fitting.solution import Solution
from solideos.messages import Message
from solideos.models import listing
from solideos.models.building import derived_text
from solideos.models.layout import VOLUME
from solideos.notation import format_number
from solideos.report.tables import Table, jsonable, printable
from solideos.report.text import WIDTH, wrapped
from solideos.version import __version__

_MOST_TITLES = 4


def unit_of(fit: Solution, name: str) -> str:
    """Return the unit of a reported parameter."""
    return fit.setup.parameters.declarations[fit.reported[name].parameter].unit


def remark_on(fit: Solution, name: str) -> str:
    """Return whether a parameter is fixed, tied, without an error, or under a prior."""
    variables, parameters = fit.setup.variables, fit.setup.parameters
    if name in fit.tied:
        tied = fit.tied[name]
        scope = parameters.scope(tied.dataset)
        means = scope.resolved(fit.estimate.values)
        used = sorted(scope.sources(tied.parameter) & scope.covariates.keys())
        where = f", at {listed(f'{k} = {means[k]:.4g}' for k in used)}" if used else ""
        return f"tied: {parameters.ties[tied.parameter].text}{where}"
    if name not in variables:
        return "fixed"
    if math.isnan(fit.uncertainty.errors.get(name, math.nan)):
        return f"{'at a bound' if name in fit.at_bound else 'not determined'}; error unknown"
    prior = variables[name].prior
    return f"prior {format_number(*prior)}" if prior else ""


def parameter_table(fit: Solution) -> Table:
    """Return one row for each parameter. Further columns appear where they have content."""
    errors, names = fit.uncertainty.errors, list(fit.reported)
    columns = {
        "parameter": names,
        "value": [format_number(each.value, errors.get(k)) for k, each in fit.reported.items()],
        "unit": [unit_of(fit, name) for name in names],
    }
    if fit.scale_part and fit.scale_part.covariance is not None:
        parts = {"± fit": errors, "± scale": fit.scale_errors, "± total": fit.total_errors}
        for heading, part in parts.items():
            columns[heading] = [_rounded(part[name]) if name in part else "" for name in names]
    if fit.setup.published:
        texts = fit.setup.published.texts(fit.model)
        columns["published"] = [texts.get(name, "") for name in names]
    columns[""] = [remark_on(fit, name) for name in names]
    return Table(tuple(columns), list(zip(*columns.values(), strict=True)))


def _rounded(error: float) -> str:
    return format_number(float(f"{error:.2g}"))


def parameter_columns(fit: Solution) -> dict[str, Sequence[str | float]]:
    """Return the parameters as columns of plain values, with NaN for what is unknown."""
    names = list(fit.reported)
    columns: dict[str, Sequence[str | float]] = {
        "parameter": names,
        "value": [each.value for each in fit.reported.values()],
        "stderr": [fit.uncertainty.errors.get(name, math.nan) for name in names],
        "unit": [unit_of(fit, name) for name in names],
        "vary": [name in fit.setup.variables for name in names],
    }
    if fit.scale_part:
        columns["scale_error"] = [fit.scale_errors.get(name, math.nan) for name in names]
        columns["total_error"] = [fit.total_errors.get(name, math.nan) for name in names]
    return columns


def statistics(fit: Solution) -> list[tuple[str, str]]:
    """Return the lines below the table of parameters, each with its label."""
    setup, model, loss = fit.setup, fit.model, fit.setup.options.loss
    is_one_material = len(setup.materials) == 1
    rows = [
        ("points", f"{setup.n_points}, with {len(fit.free)} free parameters"),
        ("χ²ν", _goodness(fit)),
        ("T_ref", listing.T_ref_text(model.T_ref) if is_one_material else ""),
        ("P_ref", f"{model.P_ref:g} GPa" if model.P_ref and is_one_material else ""),
        ("scale", listed(fit.scale_part.names) if fit.scale_part else ""),
        ("fitter", fit.fitter + ("" if loss == "linear" else f", with {loss} loss")),
        *(("weights", text) for text in dict.fromkeys(weighting(setup, b) for b in setup.blocks)),
        *(
            ("weights", f"{listed(names)}: correlated within each row")
            for names in correlated_quantities(setup)
        ),
        *(("scatter", text) for text in _own_scatters(fit)),
        ("correlations", listed(_correlations(fit), 6)),
        *((f"{flag} rows", listed(_flagged(fit, flag))) for flag in ("outlier", "influential")),
        ("derived", derived_text(model) if is_one_material and not _differ(fit) else ""),
    ]
    return [row for row in rows if row[1]]


def correlated_quantities(setup: Setup) -> list[tuple[str, ...]]:
    """Return each set of quantities whose residuals share the errors of a row."""
    sets = (tuple(block.quantity for block in group.blocks) for group in setup.correlated)
    return list(dict.fromkeys(sets))


def _own_scatters(fit: Solution) -> Iterator[str]:
    """Return the error that a joint fit found for each block that states none."""
    setup = fit.setup
    for block, place in zip(setup.blocks, setup.places, strict=True):
        if setup.is_mixed and not block.has_errors:
            error = _rounded(fit.scale * float(np.median(fit.sigma[place])))
            amount = f"{error} {fit.model.unit(block.response)}".rstrip()
            yield f"{amount} for {block.quantity} of dataset {block.dataset + 1}"


def _differ(fit: Solution) -> bool:
    """Return whether the datasets have different models."""
    return any(model.params != fit.model.params for model in fit.models)


def _goodness(fit: Solution) -> str:
    setup = fit.setup
    if setup.is_weighted or setup.is_mixed:
        scaled = f"; errors are multiplied by {fit.scale:.3g}" if fit.scale > 1.005 else ""
        return f"{format_number(float(f'{fit.redchi:.4g}'))}{scaled}"
    scatter = format_number(float(f"{math.sqrt(fit.redchi):.3g}"))
    unit = fit.model.unit(setup.blocks[0].response)
    return f"{fit.redchi:.4g}, unweighted: the scatter is {scatter} {unit}".rstrip()


def weighting(setup: Setup, block: Residuals) -> str:
    """Return how one block is weighted."""
    without = ", by their own scatter" if setup.is_mixed else ", unweighted"
    material = f"{block.material}, " if block.material else ""
    return material + block.describe() + ("" if block.has_errors else without)


def _correlations(fit: Solution) -> list[str]:
    """Return those of the free parameters, the strongest first."""
    errors, matrix = fit.standard_errors, fit.covariance.matrix
    known = np.flatnonzero(errors > 0).tolist()
    pairs = {
        f"{fit.free[i]}/{fit.free[j]}": matrix[i, j] / (errors[i] * errors[j])
        for i, j in itertools.combinations(known, 2)
    }
    return [f"{k} {pairs[k]:+.3f}" for k in sorted(pairs, key=lambda pair: -abs(pairs[pair]))]


def _flagged(fit: Solution, flag: str) -> list[str]:
    points, setup = fit.diagnostics, fit.setup
    count = len({block.dataset for block in setup.blocks})
    pattern = "{dataset}:{row}" if count > 1 else "{row}"
    pattern += " ({quantity})" if len(setup.blocks) > count else ""
    rows = np.flatnonzero(points[flag])
    return [pattern.format_map({key: column[i] for key, column in points.items()}) for i in rows]


def notes(fit: Solution) -> list[str]:
    """Return how the data were read, and what the fit assumes."""
    setup = fit.setup
    if len(setup.datasets) == 1:
        reading = list(setup.datasets[0].notes)
    else:
        reading = [Message(f"{title_of(d)}: ", note) for d in setup.datasets for note in d.notes]
    numbered = [f"{number} = {title_of(d)}" for number, d in enumerate(setup.datasets, 1)]
    is_numbered = setup.options.is_global and len(numbered) > 1
    key = [f"Datasets: {listed(numbered, 100)}."] if is_numbered else []
    return [*key, *reading, *setup.notes, *([fit.scale_part.note] if fit.scale_part else [])]


def title(fit: Solution) -> str:
    """Return the heading of a report."""
    setup, layout = fit.setup, fit.model.layout
    if setup.materials != [""]:
        return setup.title or f"{listed(setup.materials)} fitted together"
    axes = [each for each in layout.dimensions if each != VOLUME]
    data = data_title(setup.datasets)
    return f"{layout} fitted to {data}" + (f", lattice parameter {listed(axes)}" if axes else "")


def data_title(datasets: Sequence[Dataset]) -> str:
    """Return the titles of some datasets, or their number if they are many or have none."""
    titles = [data.title for data in datasets]
    if len(titles) == 1:
        return titles[0] or "the data"
    is_named = all(titles) and len(titles) <= _MOST_TITLES
    return " and ".join(titles) if is_named else f"{len(titles)} datasets"


def report_text(fit: Solution) -> str:
    rows = statistics(fit)
    width = max(len(label) for label, _ in rows)
    facts = "\n".join(f"{label:<{width}}  {printable(text)}" for label, text in rows)
    remarks = "\n".join([*notes(fit), *(f"Warning: {text}" for text in fit.all_warnings)])
    blocks = [
        wrapped(printable(title(fit))),
        parameter_table(fit).text(width=WIDTH),
        wrapped(facts, indent=" " * (width + 2)),
        wrapped(printable(remarks), indent="  "),
    ]
    return "\n\n".join(filter(None, blocks))


def report_html(fit: Solution) -> str:
    table = parameter_table(fit)
    remarks = "<br>".join(map(html.escape, [*fit.all_warnings, *notes(fit)]))
    facts = Table(("", ""), statistics(fit)).html()
    heading = Table(table.columns, table.rows, title(fit)).html()
    return f'{heading}{facts}<p class="tex2jax_ignore mathjax_ignore">{remarks}</p>'


def parameter_records(fit: Solution) -> dict[str, dict[str, Any]]:
    """Return each parameter's value, error, unit and whether it was varied."""
    errors = {name: e for name, e in fit.uncertainty.errors.items() if not math.isnan(e)}
    records: dict[str, dict[str, Any]] = {
        name: {
            "value": reported.value,
            "stderr": errors.get(name),
            "unit": unit_of(fit, name),
            "vary": name in fit.setup.variables,
        }
        for name, reported in fit.reported.items()
    }
    for name, tied in fit.tied.items():
        records[name]["tie"] = fit.setup.parameters.ties[tied.parameter].text
    for name, error in fit.scale_errors.items():
        records[name] |= jsonable({"scale_error": error, "total_error": fit.total_errors[name]})
    return records


def as_dict(fit: Solution) -> dict[str, Any]:
    """Return the fit as values that strict JSON can hold."""
    model, setup = fit.model, fit.setup
    content = {
        "model": str(model.layout),
        "params": parameter_records(fit),
        "redchi": fit.redchi,
        "n_points": setup.n_points,
        "weighted": setup.is_weighted,
        "free": list(fit.free),
        "covariance": fit.covariance.matrix,
        "undetermined": list(fit.undetermined),
        "at_bound": list(fit.at_bound),
        "derived": dict(model.derived),
        "T_ref": model.T_ref,
        "P_ref": model.P_ref,
        "volume_unit": model.volume_unit,
        "fitter": fit.fitter,
        "data": [{"title": data.title, "checksum": data.checksum} for data in setup.datasets],
        "notes": notes(fit),
        "warnings": list(fit.all_warnings),
        "version": __version__,
    }
    if part := fit.scale_part:
        content["scale"] = {
            "names": part.names,
            "covariance": part.covariance,
            "is_lower_bound": part.is_lower_bound,
        }
    if setup.published:
        theirs, differences = setup.published.in_unit_of(model), setup.published.differences(model)
        content["published"] = {
            name: {
                "value": v,
                "stderr": theirs.errors.get(name),
                "difference": differences.get(name),
            }
            for name, v in theirs.params.items()
        }
    return dict(jsonable(content))
