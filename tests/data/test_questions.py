"""Every option that the reader offers works, and a terminal asks for it."""

import io
import sys

import pytest

import solideos as eos
from solideos.cli import main
from support import ROOT, peritheos_data, shared

FAULTS = ROOT / "tests" / "data" / "faults"


def answers_that_fail(path):
    """Returns the number of options that were offered, and those that lead nowhere."""
    first = eos.explain_data(path)
    tried, failed = 0, []
    for message in (*first.questions, *first.warnings):
        assert message.code, message
        for option in (option for option in message.remedy if option.value is not None):
            assert message.column is None or 1 <= message.column <= len(first.columns)
            then = eos.explain_data(path, **{option.name: option.value})
            asked = [(each.code, each.column) for each in then.questions]
            is_new = asked and (message.code, message.column) not in asked
            tried += 1
            if (then.data is None and not is_new) or message in then.warnings:
                failed.append((path.name, option.on_command_line(), str(then.error)))
    return tried, failed


@pytest.mark.parametrize(
    "files",
    [
        lambda: FAULTS.iterdir(),
        lambda: sorted((peritheos_data() / "datasets").glob("*.csv"))[::8],
        lambda: [*shared("samples/more-tables").iterdir(), *shared("samples/tables").iterdir()],
    ],
    ids=["synthetic", "peritheos", "real"],
)
def test_each_remedy_leads_to_a_reading_or_to_another_question(files):
    outcomes = [answers_that_fail(path) for path in files() if path.suffix != ".md"]
    assert sum(tried for tried, _ in outcomes) > 10
    assert [each for _, failed in outcomes for each in failed] == []


def test_an_answer_that_would_fail_is_not_offered(tmp_path):
    (tmp_path / "t.csv").write_text("P,V,volume\n1,99,50\n5,97,-49\n9,95,48")
    (question,) = eos.explain_data(tmp_path / "t.csv").questions
    assert [option.value for option in question.remedy] == [{"V": 2}]
    (tmp_path / "t.csv").write_text("P,V,volume\n1,99,50\n5x,97,49\n9,95,48")
    error = eos.explain_data(tmp_path / "t.csv").error
    assert (error.remedy, "cannot read '5x'" in str(error)) == ((), True)


def test_the_answers_also_apply_to_arrays():
    table = {"P": [1, 5, 9, 14], "V": [99, 97, 95, 93], "volume": [50, 49, 48, 47]}
    with pytest.raises(eos.DataError) as caught:
        eos.as_datasets(table)
    (data,) = eos.as_datasets(table, columns=caught.value.remedy[1].value)
    assert data["V"][0] == 50


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def at_terminal(monkeypatch, capsys):
    """Runs a command with these keys typed, and gives its status, output and dialogue."""

    def run(keys, *words):
        monkeypatch.setattr(sys, "stdin", Terminal(keys))
        monkeypatch.setattr(sys, "stderr", Terminal())
        return main(list(map(str, words))), capsys.readouterr().out, sys.stderr.getvalue()

    return run


def test_a_terminal_asks_and_prints_the_option_for_next_time(at_terminal):
    words = ("fit", FAULTS / "bracket_phase.csv", "--model", "bm3")
    status, out, dialogue = at_terminal("7\n2\n", *words)
    assert status == 0
    assert "150.0" in out or "149.9" in out
    assert "next time, add: --column V=4" in dialogue
    assert dialogue.count("could be V") == 1
    assert [at_terminal(keys, *words)[0] for keys in ("\n", "")] == [2, 2]


def test_a_terminal_asks_for_a_value(at_terminal, tmp_path):
    (tmp_path / "t.csv").write_text("P (kilobar),V\n10,99\n50,97\n90,95")
    status, out, dialogue = at_terminal("1\nkbar\n", "read", tmp_path / "t.csv")
    assert (status, "add: --unit P=kbar" in dialogue) == (0, True)
    assert "kbar" in out
    assert at_terminal("1\n\n", "read", tmp_path / "t.csv")[0] == 2


def test_a_terminal_asks_for_a_missing_fact(at_terminal):
    status, _, dialogue = at_terminal("4\n", "read", FAULTS / "multiword_header.dat")
    assert (status, "add: --Z 4" in dialogue) == (0, True)


def test_a_script_is_not_asked(cli):
    error = cli("fit", FAULTS / "bracket_phase.csv", "--model", "bm3", status=2)[1]
    assert "Choose 1 to" not in error
