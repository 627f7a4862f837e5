"""Fits, rankings and their files, from an uploaded table."""

import base64
import contextlib
from collections.abc import Iterator, Sequence
from typing import cast

import solideos
from solideos.app.forms import Answer, FieldError, Form, blamed, charts_of, table_of
from solideos.app.settings import Settings
from solideos.app.shelf import scale_called
from solideos.cards.files.writing import card_text
from solideos.cards.scales import calibrant_names
from solideos.data.dataset import Dataset
from solideos.data.formats import Source
from solideos.data.reading import read_source
from solideos.errors import SolideosError, warn
from solideos.fitting import figures, summary
from solideos.fitting.options import FitOptions
from solideos.fitting.result import FitResult, solution_of
from solideos.fitting.saving import card_of
from solideos.fitting.setup import fitted_layout
from solideos.fitting.solution import Solution
from solideos.models.layout import Layout
from solideos.models.model import Model
from solideos.report.page import Section, page
from solideos.report.plots import image_bytes
from solideos.report.tables import Table
from solideos.studies.comparison import Comparison, page_of
from solideos.studies.ranking import score_of

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 60
# The field that settles an error, by the flag that its message recommends.
_REMEDIES = {
    "--formula": "formula", "--Z": "Z", "--system": "system", "--volume-unit": "volume_unit",
    "--option": "options", "--sigma": "sigma", "--observe": "observe", "to exclude": "exclude",
    "--column": "data", "T_ref (": "T_ref", "prior of": "priors", "sigma of": "sigma",
    "--fix": "fix", "finite number": "fix", "is impossible": "fix",
}  # fmt: skip


@contextlib.contextmanager
def _blamed_by_remedy(otherwise: str) -> Iterator[None]:
    try:
        yield
    except FieldError:
        raise
    except SolideosError as fault:
        fields = (field for mark, field in _REMEDIES.items() if mark in str(fault))
        raise FieldError(next(fields, otherwise), str(fault)) from None


def _read(form: Form, settings: Settings) -> tuple[Dataset, Sequence[str]]:
    """The data, and the names of their calibrant. The table is shown even if it is not
    understood."""

    def show(titles: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        cells = [
            ["" if c is None else str(c)[:40] for c in row[:_PREVIEW_COLUMNS]]
            for row in rows[:_PREVIEW_ROWS]
        ]
        form.shown["table"] = {
            "titles": titles[:_PREVIEW_COLUMNS],
            "rows": cells,
            "count": len(rows),
        }

    with blamed("scale"):
        scale = scale_called(settings.scale) if settings.scale else None
    calibrant = calibrant_names(scale) if scale else ()
    own = {key: value for key, value in settings.reading.items() if key != "system"}
    with blamed("data"):
        source = Source(settings.name, settings.content, calibrant=calibrant, on_table=show, **own)
        data = read_source(source, None, settings.reading.get("system"))
    form.shown["understood"] = {"columns": data.provenance.columns, "units": data.provenance.units}
    with blamed("scale"):
        return (solideos.calibrate(data, scale) if scale else data), calibrant


def _layout(name: str, field: str) -> Layout:
    with blamed(field):
        return Layout.parse(name)


def _fitted(form: Form) -> FitResult:
    settings, name = Settings.of(form), form.text("model")
    (data, calibrant), layout = _read(form, settings), _layout(name, "model")
    form.shown["parameters"] = _parameters(layout)
    with _blamed_by_remedy("model"):
        options = FitOptions.of(settings.options)
        form.shown["parameters"] = _parameters(fitted_layout([data], layout, options))
        result = solideos.fit(data, cast(Model, layout), **settings.options)
    form.shown["command"] = settings.command("fit", "--model", [name])
    form.shown["python"] = settings.python("fit", name, calibrant)
    return result


def _parameters(layout: Layout) -> list[Answer]:
    return [
        {
            "name": name,
            "held": bool(slot.spec.fixed),
            "value": slot.spec.default,
            "doc": slot.spec.doc,
        }
        for name, slot in layout.parameters.items()
    ]


def fit(form: Form) -> Answer:
    solution = solution_of(_fitted(form))
    panels = [
        *figures.plot_of(solution, "fit").panels,
        figures.strain_panel(solution),
        figures.ellipse_panel([("", solution.model)]),
    ]
    return {
        "values": solution.model.params,
        "results": {row[0]: row[1:] for row in summary.parameter_table(solution).cells},
        "statistics": table_of(Table(("", ""), summary.statistics(solution))),
        "notes": summary.notes(solution.setup),
        "charts": charts_of(panels),
    }


def _ranked(form: Form) -> Comparison:
    settings, names = Settings.of(form), form.texts("models")
    data, calibrant = _read(form, settings)
    candidates = [{"model": _layout(name, "models"), "label": name} for name in names]
    with blamed("models"):
        result = solideos.compare(data, candidates, **settings.options)
    form.shown["command"] = settings.command("compare", "--models", names)
    form.shown["python"] = settings.python("compare", names, calibrant)
    return result


def rank(form: Form) -> Answer:
    result = _ranked(form)
    for entry in result.ranking:
        for text in [f"it failed. {entry.failure}"] if entry.failure else score_of(entry).warnings:
            warn(f"{entry.model}: {text}")
    tables = [table_of(result.table()), table_of(result.parameter_table())]
    return {"conclusion": result.conclusion, "tables": tables}


def download(form: Form) -> Answer:
    kind = form.text("file")
    content = (
        page_of(_ranked(form)) if kind == "ranking" else _file(solution_of(_fitted(form)), kind)
    )
    return {
        "content": base64.b64encode(
            content.encode() if isinstance(content, str) else content
        ).decode()
    }


def _file(fit: Solution, kind: str) -> str | bytes:
    if kind == "card":
        return card_text(card_of(fit))
    plot = figures.plot_of(fit, "fit")
    if kind == "figure":
        return image_bytes(plot.figure(), "figure.pdf")
    tables = [summary.parameter_table(fit), Table(("", ""), summary.statistics(fit))]
    section = Section("", tables, plot, "", summary.notes(fit.setup))
    return page(summary.title(fit), [f"Warning: {text}" for text in fit.all_warnings], [section])
