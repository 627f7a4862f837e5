"""``solideos read``: shows how a data file is understood, without fitting it."""

import argparse

from solideos.cards.scales import as_scale, calibrant_names
from solideos.cli import output
from solideos.cli.data_flags import add_data_flags, reading_of
from solideos.data.explanation import Explanation, explain_data
from solideos.errors import warn
from solideos.messages import Message


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a data file, or - for standard input")
    parser.add_argument("--formula", help="the chemical formula, for values per gram or atom")
    parser.add_argument("--Z", type=float, help="the number of formula units in the cell")
    output.add_style(parser)
    add_data_flags(parser)


def run(options: argparse.Namespace) -> None:
    calibrant = calibrant_names(as_scale(options.scale)) if options.scale else ()
    reading = explain_data(options.file, calibrant=calibrant, **reading_of(options))
    if reading.columns or options.style == "json":
        output.emit(options.style, reading.report, lambda: _content(reading), reading.table().csv)
    for text in reading.warnings:
        warn(text)
    if reading.error:
        raise reading.error


def _content(reading: Explanation) -> dict[str, object]:
    return {
        "file": reading.name,
        "rows": reading.row_count,
        "columns": [column._asdict() for column in reading.columns],
        "notes": reading.data.notes if reading.data else [],
        "warnings": [_fields(text) for text in reading.warnings],
        "questions": [_fields(text) for text in reading.questions],
        "error": str(reading.error) if reading.error else None,
    }


def _fields(message: Message) -> dict[str, object]:
    answers = [option.on_command_line() for option in message.remedy]
    return {
        "text": str(message),
        "code": message.code,
        "column": message.column,
        "answers": answers,
    }
