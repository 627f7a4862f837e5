"""Finds plugins, keeps a broken one from harming the rest, and looks their parts up by name."""

import contextlib
import functools
import inspect
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib import metadata
from types import MappingProxyType, ModuleType, SimpleNamespace
from typing import Any, TypeVar

import pluggy

from solideos import hookspecs
from solideos.errors import ModelError, SolideosError, suggest, warn

Plugin = TypeVar("Plugin")
MODEL_KINDS = ("eos_models", "thermal_models")
NAMED_KINDS = (
    *MODEL_KINDS,
    "composites",
    "conditions",
    "fitters",
    "observables",
    "formats",
    "gauges",
    "catalogues",
    "recipes",
    "commands",
)
SINGLE_KINDS = (
    *NAMED_KINDS,
    "quantities",
    "relations",
)  # those that `register` takes one at a time
KINDS = (*SINGLE_KINDS, "card_folders", "printed_values")
_REVISIONS = itertools.count()  # never the same twice, so that a cache can be keyed by it


class Registry:
    """A hook is called when its kind is first needed, which keeps start-up quick."""

    def __init__(
        self, installed: Callable[[], Iterable[metadata.EntryPoint]] | None = None
    ) -> None:
        self._installed = installed
        self._loading = False
        self._importing: dict[str, ModuleType] = {}
        self.manager = pluggy.PluginManager("solideos")
        self.manager.add_hookspecs(hookspecs)
        self.provided: dict[str, list[str]] = {}
        self.faults: dict[str, str] = {}
        self.revision = next(_REVISIONS)
        self._offers: dict[str, dict[str, object]] = {}
        self._owners: dict[tuple[str, str], str] = {}
        self._bundled: list[str] = []
        self._found_early: dict[tuple[str, str], object] = {}

    def load(self, entry_points: Iterable[metadata.EntryPoint]) -> None:
        # Our own distribution goes first, so that no installation changes what a name means.
        def order(point: metadata.EntryPoint) -> tuple[bool, bool, str]:
            is_foreign = point.dist is None or not _is_ours(point.dist)
            return is_foreign, not point.value.startswith("solideos."), point.name

        self._loading = True
        try:
            for point in sorted(entry_points, key=order):
                label = f"{point.name} ({point.value})"
                with self._isolated(label):
                    self._load(point, label)
                    if point.dist is not None and _is_ours(point.dist):
                        self._bundled.append(label)
        finally:
            self._loading = False
            self._offers, self.revision = {}, next(_REVISIONS)

    def _load(self, point: metadata.EntryPoint, label: str) -> None:
        """A module may have hooks, or call `register` as it is imported, or both."""
        before, plugin = len(self.provided), point.load()
        if _is_being_imported(plugin):  # its own `register` set off this load
            self._importing[label] = plugin
        elif len(self.provided) == before or self._has_hooks(plugin):
            self._enrol(plugin, label)

    def _has_hooks(self, plugin: object) -> bool:
        return any(self.manager.parse_hookimpl_opts(plugin, name) for name in dir(plugin))

    def _catch_up(self) -> None:
        if self._installed:
            installed, self._installed = self._installed, None
            self.load(installed())
        for label, module in list(self._importing.items()):
            if not _is_being_imported(module) and self._has_hooks(self._importing.pop(label)):
                with self._isolated(label):
                    self.add(module, label)

    def add(self, plugin: object, label: str) -> None:
        """Take all that a plugin offers now. If one of its hooks fails, take nothing and raise."""
        if self._loading:
            self._enrol(plugin, label)
            return
        for kind in KINDS:
            self.offers(kind)
        self._enrol(plugin, label)
        try:
            offered = {kind: self._ask(plugin, kind) for kind in KINDS}
        except BaseException:
            self.manager.unregister(plugin)
            del self.provided[label]
            raise
        for kind, items in offered.items():
            self._take(label, kind, items)
        self.revision = next(_REVISIONS)

    def offers(self, kind: str) -> Mapping[str, object]:
        """All that is offered of one kind, by name where the kind has names."""
        if self._installed or self._importing:
            self._catch_up()
        if kind not in self._offers:
            together = MODEL_KINDS if kind in MODEL_KINDS else (kind,)
            self._offers |= {each: {} for each in together}
            for label, plugin in self.manager.list_name_plugin():
                for each in together:
                    with self._isolated(label):
                        self._take(label, each, self._ask(plugin, each))
        return self._offers[kind]

    def named(self, kind: str, name: str) -> object:
        """Return the item of this kind and name, or None.

        No other plugin can take a name that a bundled one has. So the search ends at the first
        bundled plugin that has it, and a look-up imports only the models that it may use.
        """
        if self._installed or self._importing:
            self._catch_up()
        if kind not in self._offers and kind in MODEL_KINDS:
            key = (kind, name)
            if item := self._found_early.get(key) or self._bundled_item(kind, name):
                self._found_early[key] = item
                return item
        return self.offers(kind).get(name)

    def _bundled_item(self, kind: str, name: str) -> object:
        """Ask the bundled plugins in turn, beginning with the hooks that are marked `tryfirst`."""
        hooks = getattr(self.manager.hook, f"solideos_{kind}").get_hookimpls()
        bundled = [hook for hook in hooks if hook.plugin_name in self._bundled]
        with contextlib.suppress(Exception):  # `offers` is asked next, and reports the fault
            for hook in sorted(bundled, key=lambda hook: not hook.tryfirst):
                for item in hook.function():
                    if _key(kind, item) == name:
                        return item
        return None

    def _enrol(self, plugin: object, label: str) -> None:
        for earlier in (plugin, self.manager.get_plugin(label)):
            if earlier is not None and self.manager.is_registered(earlier):
                self.manager.unregister(earlier)
        try:
            self.manager.register(plugin, label)
            self.manager.check_pending()
            if not self.manager.get_hookcallers(plugin):
                raise TypeError("it has no function marked with @solideos.hookimpl")
        except BaseException:
            if self.manager.is_registered(plugin):
                self.manager.unregister(plugin)
            raise
        self.provided[label] = []

    def _ask(self, plugin: object, kind: str) -> list[object]:
        hooks = getattr(self.manager.hook, f"solideos_{kind}").get_hookimpls()
        answers = [hook.function() for hook in hooks if hook.plugin is plugin]
        return [_checked(kind, item) for answer in answers for item in answer]

    def _take(self, label: str, kind: str, items: list[object]) -> None:
        taken = []
        for item in items:
            name = _key(kind, item)
            holders = [
                self._offers[k].get(name) for k in (MODEL_KINDS if kind in MODEL_KINDS else [kind])
            ]
            # A notebook cell that runs again defines the same class anew, under the same label.
            again = (
                kind not in SINGLE_KINDS
                or item in holders
                or self._owners.get((kind, name)) == label
            )
            if any(holders) and not again:
                taken.append(name)
                continue
            self._offers[kind][name] = item
            self.provided[label] += [name] if kind in SINGLE_KINDS else []
            self._owners[kind, name] = label
        if taken:
            self._report(label, f"offers a name that is taken ({', '.join(taken)}); rename it")

    @contextlib.contextmanager
    def _isolated(self, label: str) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as fault:
            self._report(label, f"failed to load ({type(fault).__name__}: {fault})")

    def _report(self, label: str, fault: str) -> None:
        if label not in self.faults:
            self.faults[label] = fault
            warn(f"The plugin {label} {fault}. Everything else works as usual.")


@functools.cache
def _is_ours(distribution: metadata.Distribution) -> bool:
    return distribution.name == "solideos"  # cached, since `name` parses the whole README


def _is_being_imported(module: object) -> bool:
    frame = inspect.currentframe()
    while frame and frame.f_globals is not getattr(module, "__dict__", None):
        frame = frame.f_back
    return frame is not None and frame.f_code.co_name == "<module>"


def _key(kind: str, item: Any) -> str:
    if kind not in SINGLE_KINDS:
        return repr(item)
    return str(item.name.lower() if kind in NAMED_KINDS else item.name)  # G is not g


def _checked(kind: str, item: Any) -> object:
    if kind == "card_folders":
        return os.fspath(item)
    if getattr(item, "kind", None) != kind:
        raise TypeError(f"{item!r} does not belong in solideos_{kind}")
    if kind in NAMED_KINDS and not re.fullmatch(r"[A-Za-z][\w.-]*", getattr(item, "name", "")):
        raise TypeError(f"{item!r} needs a `name` made of letters, digits and hyphens")
    if kind in (*MODEL_KINDS, "composites"):
        item.check_definition()
    return item


def _origin(item: object) -> str:
    cls = item if isinstance(item, type) else type(item)
    return f"{cls.__module__}.{cls.__qualname__}"


@functools.cache
def registry() -> Registry:
    return Registry(lambda: metadata.entry_points(group="solideos"))


def offers(kind: str) -> Mapping[str, Any]:
    return registry().offers(kind)


def registered(kind: str) -> Mapping[str, Any]:
    """Return all that the plugins offer through one hook.

    Parameters
    ----------
    kind : str
        The name of the hook without ``solideos_``, such as ``"formats"``.

    Returns
    -------
    mapping
        A read-only view of the items, by name.
    """
    if kind not in KINDS:
        raise ModelError(f"There is no kind of plugin '{kind}'. {suggest(kind, KINDS)}")
    return MappingProxyType(offers(kind))


def find(name: str, *kinds: str, what: str, error: type[SolideosError] = ModelError) -> Any:
    """The registered item of this name, among the given kinds."""
    for kind in kinds:
        if item := registry().named(kind, str(name).strip().lower()):
            return item
    for item in (item for kind in kinds for item in offers(kind).values()):
        if isinstance(item, type) and str(name).strip().lower() in vars(item).get("synonyms", ()):
            return item
    known = sorted(key for kind in kinds for key in offers(kind))
    raise error(f"There is no {what} named '{name}'. {suggest(name, known)}")


def register(plugin: Plugin) -> Plugin:
    """Add a plugin from a script or notebook, and return it, so that this can decorate a class.

    Parameters
    ----------
    plugin : class, Gauge, Quantity or module
        A plugin of any kind, or a module with hooks.
    """
    holder: object = plugin
    kind = getattr(plugin, "kind", None)
    label = getattr(plugin, "__name__", None) or _origin(plugin)
    if kind in SINGLE_KINDS:
        holder = SimpleNamespace(**{f"solideos_{kind}": hookspecs.hookimpl(lambda: [plugin])})
        label = f"{getattr(plugin, 'name', '')} ({_origin(plugin)})"
    try:
        registry().add(holder, label)
    except Warning:
        raise
    except Exception as fault:
        raise ModelError(f"Cannot register {label}: {fault}") from fault
    return plugin
