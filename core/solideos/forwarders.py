"""Released names that now live in a bundled plugin. They keep working from their old place."""

import importlib

MOVED: dict[str, str] = {
    "Agreement": "solideos_plugins.dft.agreement",
    "delta": "solideos_plugins.dft.agreement",
    "quasiharmonic": "solideos_plugins.dft.qha.building",
    "Recipe": "solideos_plugins.dft.qha.recipe",
}
"""For each name, the module that holds it now."""


def forwarded(name: str) -> object:
    """Return the object that a released name stands for, importing its plugin on first use."""
    return getattr(importlib.import_module(MOVED[name]), name)
