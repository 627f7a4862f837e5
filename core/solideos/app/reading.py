"""Reads the data of the Fit tab, and describes each table as it was understood."""

import re
from collections.abc import Sequence

import numpy as np

from solideos.app.choices import card_called
from solideos.app.fields import button_for
from solideos.app.fit_request import FitRequest, Upload
from solideos.app.forms import Answer, FieldError, Form, blamed, described
from solideos.cards.inputs import as_datasets
from solideos.cards.scales import calibrate, datasets_on_scale
from solideos.data.dataset import Dataset
from solideos.data.explanation import Explanation, explain_source
from solideos.data.formats import Source
from solideos.data.questions import questions_in
from solideos.errors import listed, warn
from solideos.fitting.observables.choosing import observables
from solideos.messages import Message, Option
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.cell import AXES
from solideos.quantities.substance import AMBIENT

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 5000, 100, 40


def read(form: Form) -> Answer:
    """Return the tables, and if they can be read, a summary from which to propose a model."""
    request = FitRequest.of(form)
    datasets = datasets_of(request, form)
    with blamed("scale"):
        scales = {} if request.peak else request.scales
        on_scale = datasets_on_scale(
            datasets, scale=scales.get("scale"), data_scale=scales.get("data_scale")
        )
    proposed = published_form(request) or _proposed_model(on_scale)
    return {"summary": {"varies": _what_varies(on_scale), "proposed": proposed}}


def _proposed_model(datasets: list[Dataset]) -> str:
    """Return the simplest model for such data. Each kind of measurement may amend it."""
    varies = _what_varies(datasets)
    if "T" not in varies:
        model = "bm3"
    elif "P" in varies:
        model = "bm3+linear"
    else:
        model = "berman" if "V" in varies else "debye"
    for observable in observables():
        for data in datasets:
            model = observable.proposed_model(data, model)
    return model


def published_form(request: FitRequest) -> str:
    """Return the model of the published fit that is repeated, or an empty text."""
    if not request.is_record:
        return ""
    key, _, member = str(request.sources[0]).partition("/")
    with blamed("data"):
        return str(card_called(key).model(member).layout)


def datasets_of(request: FitRequest, form: Form | None = None) -> list[Dataset]:
    """Read all the sources. A `form` receives their tables, also if some are not understood."""
    datasets: list[Dataset] = []
    tables: list[Answer] = []
    errors: list[FieldError] = []
    for index, source in enumerate(request.sources):
        if isinstance(source, str):
            with blamed("data"):
                found = as_datasets(source, **request.sample)
            datasets += found
            tables += [_table_of_dataset(each) for each in found]
            continue
        explanation = _explained(source, request)
        tables.append(_table_of_file(explanation))
        if explanation.data is None:
            errors.append(_refusal(explanation, index))
        else:
            datasets.append(explanation.data)
    if form is not None:
        form.shown["tables"] = tables
    if errors:
        raise errors[0]
    if not request.peak:
        return datasets
    with blamed("scale"):
        return [calibrate(each, request.scales["scale"], **request.peak) for each in datasets]


def _explained(upload: Upload, request: FitRequest) -> Explanation:
    options = {**upload.reading, **request.sample}
    system = options.pop("system", None)
    with blamed("data"):
        source = Source(upload.name, upload.content, calibrant=request.calibrant, **options)
        explanation = explain_source(source, request.format, system, _MOST_ROWS)
    for message in explanation.warnings:
        warn(message)
    return explanation


def _refusal(explanation: Explanation, index: int) -> FieldError:
    """Return the error to show beside the file. Questions about a column stand at that column."""
    assert explanation.error is not None
    questions = questions_in(explanation.error.message)
    if any(each.code == "no-header" for each in questions):
        return FieldError("data", _unnamed_columns(explanation, questions), source=index)
    if not questions or not all(_columns_concerned(each) for each in questions):
        return FieldError("data", explanation.error.message, source=index)
    problems = (part for each in questions for part in (*each.problem, " "))
    numbers = sorted({number for each in questions for number in _columns_concerned(each)})
    closing = f"Answer in the table, at column {listed(numbers)}."
    return FieldError("data", Message(f"{explanation.name}: ", *problems, closing), source=index)


def _unnamed_columns(explanation: Explanation, questions: Sequence[Message]) -> Message:
    """Ask what the columns hold. The reader's own examples of options make no sense on a page."""
    readings = [option for each in questions for option in each.remedy if button_for(option)]
    return Message(
        f"{explanation.name}: no header names a known quantity. Say what each column holds, with ",
        Option("columns"),
        ". An energy also needs its unit.",
        *(part for option in readings for part in (" The values would suit ", option, ".")),
    )


def _columns_concerned(question: Message) -> set[int]:
    offered = [
        value
        for option in question.remedy
        if option.name == "columns" and isinstance(option.value, dict)
        for value in option.value.values()
    ]
    return {each for each in (question.column, *offered) if isinstance(each, int)}


def _questions_at(number: int, explanation: Explanation) -> list[Answer]:
    """Return the questions about one column, each with the answers that concern that column."""
    found = []
    for question in questions_in(explanation.error.message) if explanation.error else ():
        columns = _columns_concerned(question)
        if number in columns:
            is_first = number == (question.column if question.column in columns else min(columns))
            answers = [
                option
                for option in question.remedy
                if number in (named := _columns_concerned(Message(option)))
                or (is_first and not named)
            ]
            # An answer that must be typed has no button, so the text has to name it.
            is_clicked = bool(question.remedy) and all(map(button_for, question.remedy))
            text = described(Message(*question.problem) if is_clicked else question)["text"]
            if len(columns) > 1:
                text = f"{text} They are columns {listed(sorted(columns))}."
            found.append({"text": text, "remedies": described(Message(*answers))["remedies"]})
    return found


def _table_of_file(explanation: Explanation) -> Answer:
    data = explanation.data
    if data is not None and len(explanation.rows) != min(len(data), _MOST_ROWS):
        return _table_of_dataset(data)  # a row's number must be the one that a fit uses
    columns = [
        {**each._asdict(), "questions": _questions_at(each.number, explanation)}
        for each in explanation.columns[:_MOST_COLUMNS]
    ]
    return {
        "name": explanation.name,
        "columns": columns,
        "is_editable": True,
        "rows": [[_shortened(cell) for cell in row[: len(columns)]] for row in explanation.rows],
        "count": explanation.row_count,
        "left_out": data.excluded if data is not None else [],
    }


def _shortened(cell: str) -> str:
    """A spreadsheet's computed cells have 17 digits, which would push other columns out of view."""
    return f"{float(cell):.8g}" if re.fullmatch(r"-?\d+\.\d{10,}", cell) else cell[:_LONGEST_CELL]


def _table_of_dataset(data: Dataset) -> Answer:
    table = data.select(slice(_MOST_ROWS)).table()
    return {
        "name": data.title,
        "columns": [{"number": n, "header": text} for n, text in enumerate(table.columns, 1)],
        "is_editable": False,
        "rows": [["" if np.isnan(x) else f"{x:.7g}" for x in row] for row in table.rows],
        "count": len(data),
        "left_out": data.excluded,
    }


def _what_varies(datasets: list[Dataset]) -> list[str]:
    def span(*names: str) -> float:
        columns = [data[name] for data in datasets for name in names if name in data]
        values = np.concatenate([[], *columns])
        return float(np.ptp(values[np.isfinite(values)])) if np.isfinite(values).any() else 0.0

    tests = {"P": span("P") > AMBIENT, "T": span("T") > SAME_TEMPERATURE, "V": span("V", *AXES) > 0}
    return [name for name, varies in tests.items() if varies]
