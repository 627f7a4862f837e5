"""Writes the pages that come from the code: the docstrings, and the help of each command."""

import contextlib
import importlib
import inspect
import io
import pkgutil
import shutil
from pathlib import Path

import solideos_plugins
from solideos.cli import main
from solideos.cli.parser import all_commands

CORE_MODULES = ("solideos", "solideos.plotting", "solideos.commandline", "solideos.testing")


def public_modules():
    plugins = pkgutil.iter_modules(solideos_plugins.__path__, "solideos_plugins.")
    names = [*CORE_MODULES, *(each.name for each in plugins if each.ispkg)]
    modules = map(importlib.import_module, names)
    return [module for module in modules if getattr(module, "__all__", None)]


def documented_names(module):
    members = {name: getattr(module, name) for name in module.__all__}
    return {
        name: member
        for name, member in sorted(members.items(), key=lambda pair: pair[0].lower())
        if inspect.isclass(member) or inspect.isfunction(member)
    }


def heading(text, rule="="):
    return f"{text}\n{rule * len(text)}\n\n"


def member_page(module, name, member):
    path = f"{module.__name__}.{name}"
    if inspect.isfunction(member):
        return f"{heading(name)}.. autofunction:: {path}\n"
    inherited = "" if issubclass(member, (Exception, str, tuple)) else "   :inherited-members:\n"
    return f"{heading(name)}.. autoclass:: {path}\n   :members:\n{inherited}"


def python_pages():
    """Yield the file name and the text of each page."""
    index = heading("Python reference")
    for module in public_modules():
        members = documented_names(module)
        # `model` and `Model` need different files, even where a file's name ignores case.
        pages = {
            name: f"{module.__name__}.{name}{'-class' if inspect.isclass(member) else ''}"
            for name, member in members.items()
        }
        index += heading(module.__name__, "-") + f".. currentmodule:: {module.__name__}\n\n"
        index += ".. autosummary::\n   :nosignatures:\n\n" + "".join(f"   {n}\n" for n in members)
        index += "\n.. toctree::\n   :hidden:\n\n" + "".join(f"   {p}\n" for p in pages.values())
        index += "\n"
        for name, member in members.items():
            yield f"{pages[name]}.rst", member_page(module, name, member)
    yield "python.rst", index


def help_text(*words):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([*words, "--help"])
    return f"```text\n{text.getvalue()}```\n"


def commands_page():
    sections = [f"## solideos {name}\n\n{help_text(name)}" for name in all_commands()]
    return "\n".join(["# Command line reference\n", help_text(), *sections])


def write_pages(app):
    folder = Path(app.srcdir) / "generated"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, text in [*python_pages(), ("commands.md", commands_page())]:
        (folder / name).write_text(text, "utf-8")


def replacer(old, new):
    def replace(app, what, name, member, options, lines):
        if lines and what in ("attribute", "property"):
            lines[:] = [line.replace(old, new) for line in lines]

    return replace


def setup(app):
    # Napoleon, at priority 500, would take a property's words before a colon for its type.
    app.connect("autodoc-process-docstring", replacer(": ", "\0 "), priority=400)
    app.connect("autodoc-process-docstring", replacer("\0 ", ": "), priority=600)
    app.connect("builder-inited", write_pages)
    return {"parallel_read_safe": True}
