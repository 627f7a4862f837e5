"""The fits and rankings of the Fit tab, and their files."""

import base64
import contextlib
from collections.abc import Iterator, Mapping
from typing import cast

import solideos
from solideos.app.choices import in_words
from solideos.app.fit_request import FitRequest
from solideos.app.forms import Answer, FieldError, Form, blamed, charts_of, described, table_of
from solideos.app.reading import datasets_of, published_form
from solideos.cards.files.saving import checked_card_text
from solideos.cards.inputs import Data
from solideos.errors import SolideosError, warn
from solideos.fitting.preparing.options import FitOptions
from solideos.fitting.preparing.setup import fitted_layout
from solideos.fitting.reporting import figures, summary
from solideos.fitting.reporting.saving import card_of
from solideos.fitting.result import FitResult, solution_of
from solideos.fitting.solution import Solution
from solideos.messages import Message
from solideos.models.layout import Layout
from solideos.models.listing import pretty_unit
from solideos.models.model import Model
from solideos.notation import format_number
from solideos.report.page import Section, page
from solideos.report.plots import image_bytes
from solideos.report.tables import Table
from solideos.studies.comparison import Comparison, page_of
from solideos.studies.ranking import score_of

_USUAL = {"K0p": 4.0}  # the value at which it is fixed by convention


def fit(form: Form) -> Answer:
    """Fit the data, and return the results, the charts and the code that repeats them."""
    form.shown["parameters"] = _declared(_layout(form.text("model"), "model"), form)
    result = _fitted(form)
    solution = solution_of(result)
    table = summary.parameter_table(solution)
    panels = [
        *figures.plot_of(solution, "fit", result).panels,
        figures.strain_panel(solution),
        figures.ellipse_panel([("", solution.model)]),
    ]
    return {
        "title": in_words(result.model.layout),
        "parameters": _parameters(solution, form),
        "results": _results(result, form.text("intervals") == "profile"),
        "errors": table_of(table) if result.scale_errors or result.published else None,
        "statistics": table_of(Table(("", ""), summary.statistics(solution))),
        "notes": [described(note)["text"] for note in summary.notes(solution)],
        "charts": charts_of(panels),
    }


def _layout(name: str, field: str) -> Layout:
    with blamed(field):
        return Layout.parse(name)


def _data_and_options(request: FitRequest) -> tuple[Data, dict[str, object]]:
    """Return the arguments that the printed Python gives to `fit` and `compare`."""
    data = cast("str", request.sources[0]) if request.is_record else datasets_of(request)
    return data, {**request.sample, **request.options, **({} if request.peak else request.scales)}


def _fitted(form: Form) -> FitResult:
    request, name = FitRequest.of(form), form.text("model")
    data, options = _data_and_options(request)
    model = None if request.is_record and name == published_form(request) else name
    # A layout cannot be mistaken for the name of a file, as a text could.
    layout = None if model is None else cast("Model", _layout(model, "model"))
    with blamed("model"):
        result = solideos.fit(data, layout, **options)  # type: ignore[arg-type]
    intervals = "profile" if form.text("intervals") == "profile" else None
    form.shown["command"] = request.command("fit", model=model, intervals=intervals)
    closing = ["print(result.profile())"] if intervals else []
    form.shown["python"] = request.python("fit", model, *closing)
    return result


def _declared(layout: Layout, form: Form) -> list[Answer]:
    """Describe the parameters of a model, so that they can be fixed even if the fit fails."""
    asked = {name: value for name, value in form.fields.items() if name != "fix"}
    with contextlib.suppress(SolideosError):
        request = FitRequest.of(Form(asked))
        options = FitOptions.of({**request.sample, **request.options})
        layout = fitted_layout(datasets_of(request), layout, options)
    names = {name: name for name in layout.parameters}
    for name in set(form.texts("per_dataset")) & names.keys():
        count = len(form.forms("sources"))
        names = {f"{name}_{n}": name for n in range(1, count + 1)} | names
        del names[name]
    specs = {name: layout.parameters[own].spec for name, own in names.items()}
    return [
        {
            "name": name,
            "doc": spec.doc,
            "unit": pretty_unit(spec.unit),
            "held": bool(spec.fixed),
            "usual": _USUAL.get(name, spec.start) if spec.default is None else spec.default,
        }
        for name, spec in specs.items()
    ]


def _parameters(fit: Solution, form: Form) -> list[Answer]:
    """Describe the parameters of a finished fit. A published fit may hold some of its own."""
    declared = {each["name"]: each for each in cast("list[Answer]", form.shown["parameters"])}
    parameters = []
    for name, reported in fit.reported.items():
        own = {"name": name, "doc": "", "held": False, "usual": None, **declared.get(name, {})}
        if name not in form.pairs("fix"):
            is_held = name not in fit.free
            own["held"] = is_held or name in form.texts("free")
            own["usual"] = float(f"{reported.value:.10g}") if is_held else own["usual"]
        elif form.text("record"):
            own["held"] = True  # so that clearing its box frees it, whatever the authors did
        parameters.append(own | {"unit": pretty_unit(summary.unit_of(fit, name))})
    return parameters


def _results(result: FitResult, with_profile: bool) -> dict[str, Answer]:
    with blamed(""):
        limits = result.profile().limits if with_profile else {}
    return {
        name: {
            "value": value,
            "text": format_number(value, result.errors.get(name)),
            "remark": "; ".join(filter(None, _remarks(solution_of(result), name, limits))),
        }
        for name, value in result.values.items()
    }


def _remarks(fit: Solution, name: str, limits: Mapping[str, tuple[float, float]]) -> Iterator[str]:
    if name in fit.free or name in fit.tied:
        yield summary.remark_on(fit, name)
    if fit.scale_part and (error := fit.scale_errors.get(name, 0.0)) > 0:
        at_least = "at least " if fit.scale_part.is_lower_bound else ""
        yield f"{at_least}± {format_number(float(f'{error:.2g}'))} from the scale"
    if name in limits:
        low, high = (limit - fit.reported[name].value for limit in limits[name])
        yield f"profile {low:+.2g}, {high:+.2g}"


def _ranked(form: Form) -> Comparison:
    request, names = FitRequest.of(form), form.texts("models")
    candidates = [{"model": _layout(name, "models"), "label": name} for name in names]
    data, options = _data_and_options(request)
    with blamed("models"):
        result = solideos.compare(data, candidates, **options)  # type: ignore[arg-type]
    form.shown["command"] = request.command("compare", models=names)
    form.shown["python"] = request.python("compare", names)
    return result


def rank(form: Form) -> Answer:
    """Rank several models on the data."""
    result = _ranked(form)
    if all(entry.failure for entry in result.ranking):
        first = result.ranking[0]
        raise FieldError("models", Message(f"Every model failed. {first.model}: ", first.failure))
    for entry in result.ranking:
        failure = [Message("it failed. ", entry.failure)] if entry.failure else []
        for text in failure or score_of(entry).warnings:
            warn(Message(f"{entry.model}: ", text))
    tables = [table_of(result.table()), table_of(result.parameter_table())]
    return {"conclusion": result.conclusion, "tables": tables}


def download(form: Form) -> Answer:
    """Return the card, the figure or the report of a fit, or the page of a ranking."""
    kind = form.text("file")
    content = page_of(_ranked(form)) if kind == "ranking" else _file(_fitted(form), kind)
    data = content.encode() if isinstance(content, str) else content
    return {"content": base64.b64encode(data).decode()}


def _file(result: FitResult, kind: str) -> str | bytes:
    fit = solution_of(result)
    if kind == "card":
        return checked_card_text(card_of(fit))
    plot = figures.plot_of(fit, "fit", result)
    if kind == "figure":
        return image_bytes(plot.figure(), "figure.pdf")
    tables = [summary.parameter_table(fit), Table(("", ""), summary.statistics(fit))]
    section = Section("", tables, plot, "", [*summary.notes(fit), result.methods()])
    return page(summary.title(fit), [f"Warning: {text}" for text in fit.all_warnings], [section])
