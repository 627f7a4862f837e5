"""The command line: one thin module a command."""

import argparse
import contextlib
import gc
import io
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from solideos.cli.command import Command
from solideos.cli.commands import BUILT_IN
from solideos.cli.output import note
from solideos.errors import SolideosError, SolideosWarning, listed, warn
from solideos.messages import Option, options_spelled
from solideos.registry import offers
from solideos.version import __version__


def all_commands(wanted: str | None = None) -> dict[str, Command]:
    """Return the commands by name. The plugins are not asked if the core has the one `wanted`."""
    own = {command.name: command for command in BUILT_IN}
    if wanted in own:
        return own
    offered = offers("commands")
    if taken := sorted(own.keys() & offered.keys()):
        warn(f"A plugin offers a command whose name is taken ({listed(taken)}). Rename it.")
    return own | {name: command for name, command in offered.items() if name not in own}


def build_parser(wanted: str | None) -> argparse.ArgumentParser:
    """Build the parser, with the arguments of the `wanted` command only."""
    parser = argparse.ArgumentParser(prog="solideos", description="Equations of state of solids.")
    parser.add_argument("--version", action="version", version=f"solideos {__version__}")
    parsers = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, command in all_commands(wanted).items():
        # Abbreviations would tie every later release to today's set of flags.
        own = parsers.add_parser(
            name, help=command.purpose, description=command.purpose, allow_abbrev=False
        )
        if name == wanted:
            command.add_arguments(own)
            own.set_defaults(run=command.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status 0 is success, 1 a failed check, and 2 a mistake in the input."""
    words = _with_negative_values(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(
                errors="backslashreplace", encoding=None if stream.isatty() else "utf-8"
            )
    parser = build_parser(words[0] if words else None)
    options = parser.parse_args(words)
    if options.command is None:
        parser.print_help()
        return 0
    try:
        with (
            warnings.catch_warnings(),
            _termination_as_interrupt(),
            options_spelled(Option.on_command_line),
        ):
            _show_warnings_once()
            status = int(options.run(options) or 0)
            sys.stdout.flush()  # so that a full disk is reported here
            return status
    except SolideosError as fault:
        note(f"error: {fault.message.worded(Option.on_command_line)}")
        return 2
    except KeyboardInterrupt:
        note("interrupted")
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        _discard_output()
        return 0
    except OSError as fault:
        note(
            f"error: Cannot use {fault.filename or 'the output'}: {fault.strerror}. Choose another "
            "place."
        )
        if fault.filename is None:
            _discard_output()
        return 2


def program() -> int:
    """As a process of its own, most of whose time goes to loading classes that it keeps."""
    gc.set_threshold(100_000)
    try:
        return main()
    finally:
        gc.freeze()  # or all would be searched for cycles once more, on the way out


def _discard_output() -> None:
    """Or Python would try to write what is left as it exits."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextlib.contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """SIGTERM then ends the workers and keeps finished fits, as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _show_warnings_once() -> None:
    seen: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            note(f"warning: {message}")

    warnings.simplefilter("always", SolideosWarning)
    warnings.showwarning = show


def _with_negative_values(words: Sequence[str]) -> list[str]:
    """argparse takes -5:10:1 for a flag, unless it is joined to its own by =."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
