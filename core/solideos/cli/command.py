"""The declaration of a command, by which the core and plugins add to the command line."""

import argparse
import importlib
from collections.abc import Callable
from typing import ClassVar

import attrs

OTHER_COMMANDS = "More commands"


@attrs.frozen(kw_only=True)
class Command:
    """A command of ``solideos``, offered through the hook ``solideos_commands``.

    Parameters
    ----------
    name : str
        The word that follows ``solideos``.
    purpose : str
        One line for ``solideos --help``.
    add_arguments : callable
        Receives the command's `argparse.ArgumentParser`, and adds its arguments.
    run : callable
        Receives the parsed arguments. It may return an exit status; 1 means a failed check.
    group : str, optional
        The heading under which ``solideos --help`` lists the command.
    example : str, optional
        A whole command line, which ends the command's own help.
    """

    kind: ClassVar[str] = "commands"

    name: str
    purpose: str
    add_arguments: Callable[[argparse.ArgumentParser], None]
    run: Callable[[argparse.Namespace], int | None]
    group: str = OTHER_COMMANDS
    example: str = ""

    @classmethod
    def from_module(
        cls,
        module: str,
        *,
        name: str,
        purpose: str,
        group: str = OTHER_COMMANDS,
        example: str = "",
    ) -> "Command":
        """Declare a command whose module is imported only when the command is used.

        Parameters
        ----------
        module : str
            The full name of a module that has the functions ``add_arguments`` and ``run``.
        name, purpose, group, example : str
            As for `Command`.

        Returns
        -------
        Command
        """
        return cls(
            name=name,
            purpose=purpose,
            add_arguments=lambda parser: importlib.import_module(module).add_arguments(parser),
            run=lambda options: importlib.import_module(module).run(options),
            group=group,
            example=example,
        )
