"""The command line: one thin module a command."""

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

from solideos.cli.output import note
from solideos.cli.parser import build_parser
from solideos.errors import SolideosError, SolideosWarning
from solideos.messages import Option, options_spelled

__all__ = ["build_parser", "main", "program"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0 for success, 1 for a failed check, 2 for bad input."""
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
        from solideos.cli.asking import answer_to

        if answer := answer_to(fault, options):
            return main([*words, *answer])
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
    """Run as a process. Start-up makes many objects and no garbage, so collection is put off."""
    gc.set_threshold(100_000)
    try:
        return main()
    finally:
        gc.freeze()  # otherwise Python searches every object for cycles as it exits


def _discard_output() -> None:
    """Drop the unwritten output, which Python would otherwise try to write as it exits."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextlib.contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """Make SIGTERM end the workers and keep the finished fits, as Ctrl-C does."""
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

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            note(f"warning: {message}")

    warnings.simplefilter("always", SolideosWarning)
    warnings.showwarning = show


def _with_negative_values(words: Sequence[str]) -> list[str]:
    """Join a negative value to its flag by =, since argparse would take -5:10:1 for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
