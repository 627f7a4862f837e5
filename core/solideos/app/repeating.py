"""Writes the command line and the Python that repeat a result of the page."""

import shlex
from collections.abc import Mapping

from solideos.frozen import Value
from solideos.messages import Option


def stated(options: Mapping[str, Value]) -> dict[str, Value]:
    """Return the options that have a value."""
    return {name: value for name, value in options.items() if value not in (None, "", [], {})}


def command_line(*words: str, options: Mapping[str, object]) -> str:
    flags = (Option(name, value).on_command_line() for name, value in stated(options).items())
    return " ".join([shlex.join(["solideos", *words]), *flags])


def call(function: str, *arguments: str, options: Mapping[str, object]) -> str:
    """Write a call in Python. The `arguments` are code, and the `options` are values."""
    keywords = (f"{name}={value!r}" for name, value in stated(options).items())
    return f"{function}({', '.join([*arguments, *keywords])})"


def script(*lines: str) -> str:
    return "\n".join(["import solideos as eos", "", *lines])
