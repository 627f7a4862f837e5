"""Finds plugins, keeps a broken one from harming the rest, and looks their parts up by name."""

import functools
import os
import re
from collections.abc import Iterable
from importlib import metadata
from types import SimpleNamespace
from typing import Any

import pluggy

from solideos import hookspecs
from solideos.errors import ModelError, SolideosError, suggest, warn

NAMED_KINDS = ("eos_models", "thermal_models", "fitters", "formats", "gauges")
KINDS = (*NAMED_KINDS, "card_folders", "printed_values")
_MODEL_KINDS = NAMED_KINDS[:2]


class Registry:
    """What the plugins provide: `named[kind][name]`, `unnamed[kind]`, and who provides it."""

    def __init__(self) -> None:
        self.manager = pluggy.PluginManager("solideos")
        self.manager.add_hookspecs(hookspecs)
        self.named: dict[str, dict[str, Any]] = {kind: {} for kind in NAMED_KINDS}
        self.unnamed: dict[str, list[Any]] = {kind: [] for kind in KINDS[len(NAMED_KINDS) :]}
        self.provided: dict[str, list[str]] = {}
        self.faults: dict[str, str] = {}

    def load(self, entry_points: Iterable[metadata.EntryPoint]) -> None:
        # Our own distribution goes first, so that no installation changes what a name means.
        def order(point: metadata.EntryPoint) -> tuple[bool, str]:
            return point.dist is None or point.dist.name != "solideos", point.name

        for point in sorted(entry_points, key=order):
            label = f"{point.name} ({point.value})"
            try:
                self.add(point.load(), label)
            except (Exception, SystemExit) as fault:
                self._report(label, f"failed to load ({type(fault).__name__}: {fault})")

    def add(self, plugin: object, label: str) -> None:
        """Take all that a plugin offers, or nothing if one of its hooks fails."""
        for earlier in (plugin, self.manager.get_plugin(label)):
            if earlier is not None and self.manager.is_registered(earlier):
                self.manager.unregister(earlier)
        self.manager.register(plugin, label)
        try:
            self.manager.check_pending()
            offers = [(kind, item) for kind in KINDS for item in self._offers(plugin, kind)]
            if not self.manager.get_hookcallers(plugin):
                raise TypeError("it has no function marked with @solideos.hookimpl")
        except BaseException:
            self.manager.unregister(plugin)
            raise
        self.provided[label] = []
        taken = [item.name for kind, item in offers if not self._accept(kind, item, label)]
        if taken:
            self._report(label, f"offers a name that is taken ({', '.join(taken)}); rename it")

    def _offers(self, plugin: object, kind: str) -> list[Any]:
        hooks = getattr(self.manager.hook, f"solideos_{kind}").get_hookimpls()
        items = [item for hook in hooks if hook.plugin is plugin for item in hook.function()]
        for item in items:
            _check_offer(kind, item)
        return items

    def _accept(self, kind: str, item: Any, label: str) -> bool:
        if kind in self.unnamed:
            if item not in self.unnamed[kind]:
                self.unnamed[kind].append(item)
            return True
        name = item.name.lower()
        for rival in _MODEL_KINDS if kind in _MODEL_KINDS else (kind,):
            holder = self.named[rival].get(name)
            # A notebook cell that runs again defines the same class anew.
            if holder is not None and _origin(holder) != _origin(item):
                return False
        self.named[kind][name] = item
        self.provided[label].append(name)
        return True

    def _report(self, label: str, fault: str) -> None:
        self.faults[label] = fault
        warn(f"The plugin {label} {fault}. Everything else works as usual.")


def _check_offer(kind: str, item: Any) -> None:
    if kind == "card_folders":
        os.fspath(item)
    elif getattr(item, "kind", None) != kind:
        raise TypeError(f"{item!r} does not belong in solideos_{kind}")
    if kind in NAMED_KINDS and not re.fullmatch(r"[A-Za-z][\w.-]*", getattr(item, "name", "")):
        raise TypeError(f"{item!r} needs a `name` made of letters, digits and hyphens")
    if kind in _MODEL_KINDS:
        item.check_definition()


def _origin(item: Any) -> str:
    cls = item if isinstance(item, type) else type(item)
    return f"{cls.__module__}.{cls.__qualname__}"


@functools.cache
def registry() -> Registry:
    installed = Registry()
    installed.load(metadata.entry_points(group="solideos"))
    return installed


def find(name: str, *kinds: str, what: str, error: type[SolideosError] = ModelError) -> Any:
    """The registered item of this name, among the given kinds."""
    known = {key: item for kind in kinds for key, item in registry().named[kind].items()}
    try:
        return known[str(name).strip().lower()]
    except KeyError:
        raise error(f"There is no {what} named '{name}'. {suggest(name, sorted(known))}") from None


def register(plugin: Any) -> Any:
    """Add a plugin from a script or notebook, and return it, so that this can decorate a class.

    `plugin` is a model, fitter or format class, a gauge, or a module or object with hooks.
    """
    holder, kind = plugin, getattr(plugin, "kind", None)
    label = getattr(plugin, "__name__", None) or _origin(plugin)
    if kind in NAMED_KINDS:
        holder = SimpleNamespace(**{f"solideos_{kind}": hookspecs.hookimpl(lambda: [plugin])})
        label = f"{getattr(plugin, 'name', '')} ({_origin(plugin)})"
    try:
        registry().add(holder, label)
    except Exception as fault:
        raise ModelError(f"Cannot register {label}: {fault}") from fault
    return plugin
