"""The help fits a terminal, and the completion script works in a real shell."""

import shlex
import shutil
import subprocess

import pytest

from solideos.cli import build_parser, main
from solideos.cli.parser import all_commands


def help_of(capsys, *words):
    with pytest.raises(SystemExit):
        main([*words, "--help"])
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 80
    return text


def test_the_commands_are_listed_in_groups(capsys):
    text = help_of(capsys)
    assert text.index("Materials and pressures:") < text.index("  calc") < text.index("Data and")
    assert all(f"\n  {name} " in text for name in all_commands())


@pytest.mark.parametrize("name", all_commands())
def test_every_command_has_an_example_that_it_accepts(name, capsys):
    example = help_of(capsys, name).partition("example:")[2].replace("\\\n", "")
    program, *words = shlex.split(example)
    assert (program, build_parser(name).parse_args(words).command) == ("solideos", name)


@pytest.mark.skipif(not shutil.which("bash"), reason="bash is not installed")
@pytest.mark.parametrize(("typed", "completed"), [("qh", "qha"), ("fit a.csv --mod", "--model")])
def test_bash_completes_commands_and_flags(typed, completed, cli):
    words = f"COMP_WORDS=(solideos {typed}); COMP_CWORD={len(typed.split())}"
    script = f"{cli('completion', 'bash')[0]}\n{words}\n_shtab_solideos\necho ${{COMPREPLY[@]}}"
    answer = subprocess.run(["bash"], input=script, capture_output=True, text=True, check=True)
    assert answer.stdout.split() == [completed]
