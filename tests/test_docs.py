"""Every example in the manual runs, and prints what the manual says that it prints."""

import doctest
import importlib
import pkgutil
import re
import runpy
import shlex
import shutil
import sys
import types

import pytest

import solideos_plugins
from solideos_plugins.thermal.gruneisen import LAWS
from support import EXAMPLES, ROOT

MANUAL = [page for page in (ROOT / "docs").rglob("*.md") if page.parent.name != "generated"]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(MANUAL)]
PUBLIC_MODULES = [
    *("solideos", "solideos.plotting", "solideos.commandline", "solideos.testing"),
    *(each.name for each in pkgutil.iter_modules(solideos_plugins.__path__, "solideos_plugins.")),
]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(
        r"^```(python|pycon|console|toml)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    )


@pytest.mark.filterwarnings("ignore::solideos.RangeWarning")
@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.stem)
def test_the_examples_run(page, cli, tmp_path, own_registry, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "docs" / "examples")
    script = types.ModuleType("manual")  # a module, so that its classes can be pickled
    monkeypatch.setitem(sys.modules, "manual", script)
    for language, text in blocks(page):
        if language == "toml":
            (tmp_path / text.split()[1]).write_text(text, "utf-8")
        elif language == "python":
            exec(text, vars(script))
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, vars(script), page.name, None, 0)
            said = []
            doctest.DocTestRunner(optionflags=FLAGS, verbose=False).run(
                test, out=said.append, clear_globs=False
            )
            assert not said, "".join(said)
            vars(script).update(test.globs)
        else:
            for command, expected in re.findall(r"^\$ solideos (.*)\n((?:[^$].*\n)*)", text, re.M):
                out, err = cli(*shlex.split(command))
                printed = out or err
                assert not expected or doctest.OutputChecker().check_output(
                    expected, printed, FLAGS
                ), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target in re.findall(r'(?:\]\(|src=")(?!<?https:)([^)#"]+)', page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("name", ["materials", "models", "quantities"])
def test_the_generated_pages_are_current(name, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs")
    generated = runpy.run_path(ROOT / "docs" / "generate.py")[f"{name}_page"]()
    assert (ROOT / "docs" / f"{name}.md").read_text("utf-8") == generated, "run `make figures`"


@pytest.mark.parametrize("module", PUBLIC_MODULES)
def test_the_reference_has_every_public_name(module):
    text = (ROOT / "docs" / "reference.md").read_text("utf-8")
    names = getattr(importlib.import_module(module), "__all__", ())
    assert [name for name in names if not re.search(rf"`{name}[`(]", text)] == []


def test_the_page_of_models_states_every_law_of_gamma():
    text = (ROOT / "docs" / "models.md").read_text("utf-8")
    assert [law for law in LAWS if f"\n| `{law}` | " not in text] == []


def test_the_map_of_the_code_names_paths_that_exist():
    text = (ROOT / "docs" / "code-map.md").read_text("utf-8")
    folders = ROOT, ROOT / "core" / "solideos", ROOT / "plugins" / "solideos_plugins"
    paths = re.findall(r"`([\w/]+(?:\.py|/))`", text)
    assert paths
    assert [path for path in paths if not any((top / path).exists() for top in folders)] == []


def test_the_demo_study_writes_its_report(cli, tmp_path):
    out, _ = cli("study", EXAMPLES / "sni4.toml", "--out", "demo")
    assert "failed" not in out
    assert "SnI4/upm" in (tmp_path / "demo" / "report.html").read_text("utf-8")
