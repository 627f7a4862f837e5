"""Errors and warnings carry fields, and each interface words a remedy in its own terms."""

import pickle

import pytest

import solideos as eos

FIX = eos.Option("fix", {"K0p": 4})


@pytest.mark.parametrize(
    ("option", "python", "flags"),
    [
        (FIX, 'fix={"K0p": 4}', "--fix K0p=4"),
        (eos.Option("overwrite", True), "overwrite=True", "--overwrite"),
        (eos.Option("T_ref"), "T_ref", "--T-ref"),
        (eos.Option("observe", ["E", "V"]), 'observe=["E", "V"]', "--observe E,V"),
        (
            eos.Option("columns", {"V": 4, "P": "P; $(ls)"}),
            'columns={"V": 4, "P": "P; $(ls)"}',
            "--column V=4 --column 'P=P; $(ls)'",
        ),
    ],
)
def test_an_option_has_both_spellings(option, python, flags):
    assert (option.in_python(), option.on_command_line()) == (python, flags)


def test_fields_survive_a_prefix_and_a_trip_to_a_worker():
    inner = eos.FitError("K0p is free. Give ", FIX, ".", code="undetermined", column="V")
    error = pickle.loads(pickle.dumps(eos.FitError("a.csv: ", inner.message)))
    assert (error.code, error.option, error.column) == ("undetermined", "fix", "V")
    assert error.remedy == (FIX,)
    assert str(error).startswith('a.csv: K0p is free. Give fix={"K0p": 4}')
    assert eos.DataError("Plain text.").code == "data"


def test_a_warning_has_the_fields_of_its_message():
    with pytest.warns(eos.RangeWarning) as caught:
        eos.warn(eos.Message("Give ", FIX), eos.RangeWarning)
    assert (caught[0].message.code, caught[0].message.remedy) == ("out-of-range", (FIX,))


def test_a_plugins_command_runs_and_speaks_of_flags(cli, own_registry):
    def run(options):
        eos.warn(eos.Message(f"{options.word}: give ", FIX))
        raise eos.FitError("Give ", FIX, ".")

    def add_arguments(parser):
        parser.add_argument("word")

    eos.register(eos.Command(name="echo", purpose="echo", add_arguments=add_arguments, run=run))
    said = cli("echo", "hello", status=2)[1]
    assert said == "warning: hello: give --fix K0p=4\nerror: Give --fix K0p=4.\n"
