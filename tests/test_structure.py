"""What import-linter's layers leave open: circles of files, and the faces of public classes."""

import ast
import graphlib

import pytest
from pytest import approx

import solideos as eos
from support import COLD, ROOT


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("solideos."):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


def test_no_files_import_each_other_even_for_their_types():
    files = [path for path in (ROOT / "core").rglob("*.py") if path.stem != "__init__"]
    names = [".".join(path.relative_to(ROOT / "core").with_suffix("").parts) for path in files]
    graph = {name: set(imported_by(path)) for name, path in zip(names, files, strict=True)}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("solideos.physics.solid") < order.index("solideos.models.model")


@pytest.mark.parametrize("name", ["Model", "State", "Dataset", "FitResult"])
def test_every_public_looking_attribute_is_in_the_reference(name):
    text = (ROOT / "docs" / "reference.md").read_text("utf-8")
    public = [each for each in vars(getattr(eos, name)) if not each.startswith("_")]
    assert [each for each in public if f"`{each}`" not in text] == []


def test_a_quantity_is_registered_from_a_script(own_registry):
    eos.register(eos.Quantity(name="stiff", unit="GPa", formula=lambda s: s.K_T + s["P"]))
    assert eos.model("murnaghan", **COLD).state(P=[0, 10]).stiff == approx([160, 211])
    with pytest.warns(eos.SolideosWarning, match="taken"):
        eos.register(eos.Quantity(name="K_T", formula=lambda s: s.P))
    with pytest.raises(eos.ModelError, match="needs a formula"):
        eos.Quantity(name="empty")
