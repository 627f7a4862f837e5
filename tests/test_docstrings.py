"""Every public function, class and method explains itself, and its examples run."""

import doctest
import importlib
import inspect
import pkgutil
import re
import shutil

import pytest

import solideos as eos
import solideos_plugins
from support import EXAMPLES

CORE = ("solideos", "solideos.plotting", "solideos.commandline", "solideos.testing")
PLUGINS = [
    each.name for each in pkgutil.iter_modules(solideos_plugins.__path__, "solideos_plugins.")
]
MAIN = """material card cards model gauge read_data calibrate save fit fit_many compare spread study
boundary triple_point quasiharmonic cross_calibrate rescale Model.pressure Model.volume Model.state
State.sigma""".split()


def is_ours(member):
    return getattr(member, "__module__", "").startswith("solideos")


def public_members():
    for module in map(importlib.import_module, (*CORE, *PLUGINS)):
        for name in getattr(module, "__all__", ()):
            member = getattr(module, name)
            if (inspect.isfunction(member) or inspect.isclass(member)) and is_ours(member):
                yield name, member
            for key, inner in inspect.getmembers(member) if inspect.isclass(member) else ():
                is_method = inspect.isfunction(inner) or inspect.ismethod(inner)
                if not key.startswith("_") and is_method and is_ours(inner):
                    yield f"{name}.{key}", inner
                elif not key.startswith("_") and isinstance(inner, property):
                    yield f"{name}.{key}", inner.fget


PUBLIC = dict(public_members())
FUNCTIONS = {name: member for name, member in PUBLIC.items() if not inspect.isclass(member)}
WITH_EXAMPLES = [name for name, member in PUBLIC.items() if ">>>" in (member.__doc__ or "")]


def undocumented(member):
    text = inspect.getdoc(member)
    if not text:
        return ["everything"]
    if inspect.isclass(member):
        return []
    entries = re.findall(
        r"^(\S[^:\n]*?)(?: :.*)?\n    ", text.partition("Parameters\n---")[2], re.M
    )
    listed = set(re.findall(r"\w+", " ".join(entries))) | {"self"}
    return [name for name in inspect.signature(member).parameters if name not in listed]


def test_every_parameter_is_documented():
    assert {name: lacks for name, each in PUBLIC.items() if (lacks := undocumented(each))} == {}


def test_every_result_is_documented():
    def has_result(member):
        signature = inspect.signature(member)
        takes_arguments = signature.parameters.keys() - {"self"}
        return takes_arguments and signature.return_annotation not in (None, "None")

    silent = [
        name
        for name, member in FUNCTIONS.items()
        if has_result(member) and not re.search(r"(?i)\b(return|yield)", inspect.getdoc(member))
    ]
    assert silent == []


def test_signatures_show_short_type_aliases():
    # Without `from __future__ import annotations`, help() spells each alias out in full.
    def longest(member):
        return max(map(len, map(str, inspect.signature(member).parameters.values())), default=0)

    assert [name for name, member in FUNCTIONS.items() if longest(member) > 100] == []


def test_the_main_functions_have_examples():
    assert set(MAIN) - set(WITH_EXAMPLES) == set()


@pytest.mark.parametrize("name", ["fit", "fit_many", "compare"])
def test_the_options_of_a_fit_are_named(name):
    parameters = inspect.signature(getattr(eos, name)).parameters
    assert {"fix", "priors", "bounds", "loss"} <= parameters.keys()
    assert max(len(str(each)) for each in parameters.values()) <= 80


@pytest.mark.filterwarnings("ignore::solideos.RangeWarning")
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch, own_registry):
    shutil.copytree(EXAMPLES, tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    names = vars(inspect.getmodule(PUBLIC[name])) | {"eos": eos}
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), names, name, None, 0)
    said = []
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    doctest.DocTestRunner(optionflags=flags, verbose=False).run(test, out=said.append)
    assert not said, "".join(said)
