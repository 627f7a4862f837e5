"""Every example in the manual runs, and prints what the manual says that it prints."""

import doctest
import re
import runpy
import shlex
import shutil
import sys
import types

import pytest

import solideos as eos
from support import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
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


def test_the_reference_has_every_public_name():
    text = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert [name for name in eos.__all__ if not re.search(rf"`{name}[`(]", text)] == []


def test_the_demo_study_writes_its_report(cli, tmp_path):
    out, _ = cli("study", EXAMPLES / "sni4.toml", "--out", "demo")
    assert "failed" not in out
    assert "SnI4/upm" in (tmp_path / "demo" / "report.html").read_text("utf-8")
