"""A fit as tables, text and JSON."""

import html
import itertools
import math
from typing import Any

import numpy as np

from solideos.data.dataset import title_of
from solideos.errors import listed
from solideos.fitting.setup import Setup
from solideos.fitting.solution import Solution
from solideos.models import listing
from solideos.models.building import derived_text
from solideos.notation import format_number
from solideos.report.tables import Table, printable
from solideos.version import __version__


def parameter_table(fit: Solution) -> Table:
    model, variables = fit.model, fit.setup.variables

    def remark(name: str) -> str:
        if name not in variables:
            return "fixed"
        if math.isnan(model.errors.get(name, math.nan)):
            cause = "at a bound" if name in fit.at_bound else "not determined"
            return f"{cause}; error unknown"
        prior = variables[name].prior
        return f"prior {format_number(*prior)}" if prior else ""

    rows = [(*row, remark(row[0])) for row in listing.parameter_table(fit.bound).rows]
    return Table(("parameter", "value", "unit", ""), rows)


def statistics(fit: Solution) -> list[tuple[str, str]]:
    setup, model = fit.setup, fit.model
    units = {model.unit(block.response) for block in setup.blocks}
    rows = [("points", f"{fit.setup.n_points}, with {len(fit.free)} free parameters")]
    if setup.is_weighted or setup.is_mixed:
        scale = fit.scale
        scaled = f"; errors are multiplied by {scale:.3g}" if scale > 1.005 else ""
        rows.append(("χ²ν", f"{format_number(float(f'{fit.redchi:.4g}'))}{scaled}"))
    else:
        rms = format_number(float(f"{math.sqrt(fit.redchi):.3g}"))
        rows.append(("χ²ν", f"{fit.redchi:.4g}, unweighted: the scatter is {rms} {units.pop()}"))
    rows.append(("T_ref", listing.T_ref_text(model.T_ref)))
    rows.append(("P_ref", f"{model.P_ref:g} GPa" if model.P_ref else ""))
    loss = setup.options.loss
    rows.append(("fitter", fit.fitter + ("" if loss == "linear" else f", with {loss} loss")))
    rows += [("weights", weights) for weights in dict.fromkeys(_weights(setup))]
    correlation, names = model.uncertainty.correlation_matrix, list(model.errors)
    pairs = [
        (-abs(correlation[i, j]), f"{names[i]}/{names[j]} {correlation[i, j]:+.3f}")
        for i, j in itertools.combinations(range(len(names)), 2)
        if not math.isnan(model.errors[names[i]] + model.errors[names[j]])
    ]
    rows.append(("correlations", listed((text for _, text in sorted(pairs)), 6)))
    rows += [(f"{flag} rows", listed(_flagged(fit, flag))) for flag in ("outlier", "influential")]
    rows.append(("derived", derived_text(model)))
    return [row for row in rows if row[1]]


def _weights(setup: Setup) -> list[str]:
    without = "by their own scatter" if setup.is_mixed else "unweighted"
    return [
        f"{block.quantity}: residuals in {block.response}, "
        + (f"with the errors of {listed(block.sigmas)}" if block.sigmas else without)
        for block in setup.blocks
    ]


def _flagged(fit: Solution, flag: str) -> list[str]:
    points, setup = fit.diagnostics, fit.setup
    pattern = "{dataset}:{row}" if len(setup.datasets) > 1 else "{row}"
    pattern += " ({quantity})" if len(setup.blocks) > len(setup.datasets) else ""
    rows = np.flatnonzero(points[flag])
    return [pattern.format_map({key: column[i] for key, column in points.items()}) for i in rows]


def notes(setup: Setup) -> list[str]:
    if len(setup.datasets) == 1:
        return [*setup.datasets[0].notes, *setup.notes]
    return [*(f"{title_of(d)}: {note}" for d in setup.datasets for note in d.notes), *setup.notes]


def title(fit: Solution) -> str:
    edges = [body for body in fit.model.layout.bodies if body != "V"]
    titles = " and ".join(data.title or "the data" for data in fit.setup.datasets)
    return f"{fit.model.layout} fitted to {titles}" + (f", edge {listed(edges)}" if edges else "")


def report_text(fit: Solution) -> str:
    rows = statistics(fit)
    width = max(len(label) for label, _ in rows)
    blocks = [
        title(fit),
        parameter_table(fit).text(),
        "\n".join(f"{label:<{width}}  {text}" for label, text in rows),
        "\n".join([*notes(fit.setup), *(f"Warning: {text}" for text in fit.all_warnings)]),
    ]
    return printable("\n\n".join(filter(None, blocks)))


def report_html(fit: Solution) -> str:
    table = parameter_table(fit)
    remarks = "<br>".join(map(html.escape, [*fit.all_warnings, *notes(fit.setup)]))
    facts = Table(("", ""), statistics(fit)).html()
    heading = Table(table.columns, table.rows, title(fit)).html()
    return f'{heading}{facts}<p class="tex2jax_ignore mathjax_ignore">{remarks}</p>'


def as_dict(fit: Solution) -> dict[str, Any]:
    model, setup = fit.model, fit.setup
    errors = {name: error for name, error in model.errors.items() if not math.isnan(error)}
    return {
        "model": str(model.layout),
        "params": {
            name: {
                "value": value,
                "stderr": errors.get(name),
                "unit": model.unit(name),
                "vary": name in setup.variables,
            }
            for name, value in model.params.items()
        },
        "redchi": fit.redchi,
        "n_points": fit.setup.n_points,
        "weighted": setup.is_weighted,
        "free": list(fit.free),
        "covariance": fit.curvature.covariance.tolist(),
        "undetermined": list(fit.undetermined),
        "at_bound": list(fit.at_bound),
        "derived": dict(model.derived),
        "T_ref": model.T_ref,
        "P_ref": model.P_ref,
        "volume_unit": model.volume_unit,
        "fitter": fit.fitter,
        "data": [{"title": data.title, "checksum": data.checksum} for data in setup.datasets],
        "notes": notes(setup),
        "warnings": list(fit.all_warnings),
        "version": __version__,
    }
