"""Asks the question of an ambiguous file, when a person is at the terminal."""

import argparse
import itertools
import re
import shlex
import sys
from collections.abc import Iterator

from solideos.cli.output import note
from solideos.data.questions import Answer, Question, questions_in
from solideos.errors import SolideosError
from solideos.messages import Message, Option
from solideos.report.text import wrapped

_PLACEHOLDER = re.compile(r"(?<==)[A-Z]{2,}$")


def answer_to(fault: SolideosError, options: argparse.Namespace) -> list[str]:
    """Ask the first question in an error, and return the flags that the user chooses.

    The list is empty in a script, for any other error, and if the user gives no answer.
    """
    questions = questions_in(fault.message)
    if not (questions and sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return []
    answers = [each for each in questions[0].answers if _is_accepted(each.option, options)]
    if not answers:
        return []
    _show(fault.message, questions[0], answers)
    try:
        flags = _chosen(answers)
    except (EOFError, KeyboardInterrupt):
        note("")
        return []
    if flags:
        note(f"To give this answer next time, add: {shlex.join(flags)}\n")
    return flags


def _is_accepted(option: Option, options: argparse.Namespace) -> bool:
    """Return whether the command has the option's flag. A study's data take no flags."""
    flag = option.on_command_line().split()[0]
    return hasattr(options, flag.removeprefix("--").replace("-", "_"))


def _show(message: Message, question: Question, answers: list[Answer]) -> None:
    place = itertools.takewhile(lambda part: part is not question, _flattened(message))
    note(wrapped(Message(*place, *question.problem).worded(Option.on_command_line)))
    for number, (option, meaning) in enumerate(answers if _is_menu(answers) else (), 1):
        line = f"  {number}) {option.on_command_line()}" + (f"  for {meaning}" if meaning else "")
        note(wrapped(line, indent="       "))


def _flattened(part: object) -> Iterator[object]:
    """Yield the pieces of a message in order, with each question as one piece."""
    if isinstance(part, Message) and not isinstance(part, Question):
        yield from (piece for inner in part.parts for piece in _flattened(inner))
    else:
        yield part


def _is_menu(answers: list[Answer]) -> bool:
    """A single option that needs a value is asked for at once."""
    return len(answers) > 1 or answers[0].option.value is not None


def _chosen(answers: list[Answer]) -> list[str]:
    if not _is_menu(answers):
        note("Type the value, or press Enter to stop.")
        return _flags_of(answers[0].option)
    while reply := _typed(f"Choose 1 to {len(answers)}, or press Enter to stop: "):
        if reply.isdecimal() and 1 <= int(reply) <= len(answers):
            return _flags_of(answers[int(reply) - 1].option)
    return []


def _flags_of(option: Option) -> list[str]:
    """Return the words of an option, after asking for any value that it lacks."""
    if option.value is not None:
        return shlex.split(option.on_command_line())
    flags = []
    for flag in option.on_command_line().split(" and "):
        name, _, pattern = flag.partition(" ")
        value = _typed(f"{name} {_PLACEHOLDER.sub('', pattern)}")
        if not value:
            return []
        flags += [name, _PLACEHOLDER.sub("", pattern) + value]
    return flags


def _typed(prompt: str) -> str:
    """Prompt on standard error, so that the result can still be piped."""
    print(prompt, end="", file=sys.stderr, flush=True)
    line = sys.stdin.readline()
    if not line:
        raise EOFError
    return line.strip()
