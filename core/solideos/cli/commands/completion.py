"""The command `completion`, which prints a script that completes commands and flags in a shell."""

import argparse

from solideos.cli.parser import build_parser


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "shell",
        choices=("bash", "zsh", "tcsh"),
        help="the shell; load the script that is printed from that shell's start-up file",
    )


def run(options: argparse.Namespace) -> None:
    import shtab

    print(shtab.complete(build_parser(None, complete=True), options.shell))
    if options.shell == "bash":
        print("compopt -o default solideos  # complete file names where there is no other choice")
