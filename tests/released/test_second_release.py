"""What release 083ad33 wrote and offered must work in every later release.

The files in `083ad33/` were written by that release, from synthetic data. `results.json` holds
what it computed from them, and `surface.json` its public names, arguments, flags and plugins.
"""

import argparse
import importlib
import inspect
import json
from pathlib import Path

import attrs
import pytest

import solideos as eos
from solideos import hookspecs
from solideos.cli import build_parser
from solideos.registry import offers

FOLDER = Path(__file__).parent / "083ad33"
RESULTS = json.loads((FOLDER / "results.json").read_text("utf-8"))
SURFACE = json.loads((FOLDER / "surface.json").read_text("utf-8"))


@pytest.mark.filterwarnings("ignore::solideos.RangeWarning")
@pytest.mark.parametrize("name", RESULTS)
def test_a_saved_file_opens_whole(name):
    card, then = eos.card(FOLDER / name), RESULTS[name]
    assert card.model().params == then["params"]
    assert card.model().errors == then["errors"]
    assert {key: len(data) for key, data in card.data.items()} == then["rows"]
    state = card.model().state(**then["at"])
    assert {key: state[key] for key in then["state"]} == pytest.approx(then["state"], rel=1e-7)


@pytest.mark.parametrize("name", [name for name, then in RESULTS.items() if then["is_fit"]])
def test_a_saved_fit_is_repeated(name):
    again, then = eos.fit(FOLDER / name).model, RESULTS[name]
    for key, value in then["params"].items():
        allowed = 0.01 * then["errors"].get(key, 0.0)
        assert again.params[key] == pytest.approx(value, abs=allowed, rel=1e-9), key
    assert again.errors == pytest.approx(then["errors"], rel=0.01)


def owner_and_name(path):
    module, _, names = path.partition(":")
    *owners, name = names.split(".")
    owner = importlib.import_module(module)
    return (getattr(owner, owners[0]) if owners else owner), name


def exists(path):
    owner, name = owner_and_name(path)
    is_attrs = isinstance(owner, type) and attrs.has(owner)
    return hasattr(owner, name) or (is_attrs and name in attrs.fields_dict(owner))


def test_every_public_name_exists():
    assert [path for path in SURFACE["names"] if not exists(path)] == []


@pytest.mark.parametrize("path", SURFACE["calls"])
def test_every_released_call_is_accepted(path):
    """A record lists the arguments: `*` comes before the keywords, and `=` marks a default."""
    signature = inspect.signature(getattr(*owner_and_name(path)))
    now = [name for name in signature.parameters if name != "self"]
    instance = [None] * ("self" in signature.parameters)
    by_position, _, by_keyword = (part.split() for part in SURFACE["calls"][path].partition("*"))
    assert now[: len(by_position)] == [name.rstrip("=") for name in by_position]
    for needed_only in (True, False):
        positions, keywords = (
            [name.rstrip("=") for name in names if not (needed_only and name.endswith("="))]
            for names in (by_position, by_keyword)
        )
        signature.bind(*instance, *positions, **dict.fromkeys(keywords))


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_every_flag_exists(command):
    actions = build_parser(command)._actions
    (commands,) = (each for each in actions if isinstance(each, argparse._SubParsersAction))
    flags = {flag for each in commands.choices[command]._actions for flag in each.option_strings}
    assert set(SURFACE["flags"][command].split()) - flags == set()


def test_every_hook_and_bundled_plugin_exists():
    assert [hook for hook in SURFACE["hooks"] if not hasattr(hookspecs, hook)] == []
    for kind, names in SURFACE["plugins"].items():
        assert set(names) - set(offers(kind)) == set(), kind
