"""Builds the parser of the command line, and its help, from the declared commands."""

import argparse
import shutil
import textwrap
from collections.abc import Iterable

from solideos.cli.command import OTHER_COMMANDS, Command
from solideos.cli.commands import BUILT_IN
from solideos.errors import listed, warn
from solideos.registry import offers
from solideos.report.text import WIDTH
from solideos.version import __version__


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, width=min(shutil.get_terminal_size().columns, WIDTH))


def all_commands(wanted: str | None = None) -> dict[str, Command]:
    """Return the commands by name. The plugins are not asked if the core has the one `wanted`."""
    own = {command.name: command for command in BUILT_IN}
    if wanted in own:
        return own
    offered = offers("commands")
    if taken := sorted(own.keys() & offered.keys()):
        warn(f"A plugin offers a command whose name is taken ({listed(taken)}). Rename it.")
    return own | {name: command for name, command in offered.items() if name not in own}


def build_parser(wanted: str | None, *, complete: bool = False) -> argparse.ArgumentParser:
    """Build the parser. Unless it must be `complete`, only the `wanted` command is loaded."""
    commands = all_commands(wanted)
    parser = argparse.ArgumentParser(
        prog="solideos",
        usage="solideos [-h] [--version] COMMAND ...",
        description=_overview(commands.values()),
        epilog="`solideos COMMAND --help` gives the options of a command, and an example.",
        formatter_class=_Formatter,
    )
    parser.add_argument("--version", action="version", version=f"solideos {__version__}")
    parsers = parser.add_subparsers(
        dest="command", metavar="COMMAND", prog="solideos", help="one of the commands above"
    )
    for name, command in commands.items():
        own = parsers.add_parser(
            name,
            description=textwrap.fill(_sentence(command.purpose), WIDTH),
            epilog=_example(command),
            formatter_class=_Formatter,
            allow_abbrev=False,  # abbreviations would tie every later release to today's flags
        )
        if complete or name == wanted:
            command.add_arguments(own)
            own.set_defaults(run=command.run)
    return parser


def _sentence(purpose: str) -> str:
    return purpose[:1].upper() + purpose[1:].rstrip(".") + "."


def _overview(commands: Iterable[Command]) -> str:
    groups: dict[str, list[str]] = {}
    for command in sorted(commands, key=lambda each: each.group == OTHER_COMMANDS):
        first = f"  {command.name:<15} "
        line = textwrap.fill(
            command.purpose, WIDTH, initial_indent=first, subsequent_indent=" " * 18
        )
        groups.setdefault(command.group, []).append(line)
    sections = ("\n".join([f"{group}:", *lines]) for group, lines in groups.items())
    return "\n\n".join(["Equations of state of solids.", *sections])


def _example(command: Command) -> str | None:
    """Break a long example before a flag, in a way that a shell accepts."""
    if not command.example:
        return None
    first, *flags = command.example.split(" --")
    lines = [f"  {first}"]
    for flag in flags:
        if len(f"{lines[-1]} --{flag} \\") > WIDTH:
            lines[-1] += " \\"
            lines.append("   ")
        lines[-1] += f" --{flag}"
    return "\n".join(["example:", *lines])
