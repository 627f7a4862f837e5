"""Asks the question of an ambiguous file, when a person is at the terminal."""

import argparse
import re
import shlex
import sys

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
    place = "" if message is question else message.parts[0]
    note(wrapped(Message(place, *question.problem).worded(Option.on_command_line)))
    for number, (option, meaning) in enumerate(answers, 1):
        line = f"  {number}) {option.on_command_line()}" + (f"  for {meaning}" if meaning else "")
        note(wrapped(line, indent="       "))


def _chosen(answers: list[Answer]) -> list[str]:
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
