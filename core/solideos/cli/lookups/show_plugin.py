"""What `show` says of a plugin or a gauge."""

import inspect
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import attrs

from solideos.calibration.gauge import Gauge
from solideos.cli import output
from solideos.cli.command import Command
from solideos.cli.commands import BUILT_IN
from solideos.errors import SolideosError, listed
from solideos.messages import Option
from solideos.models.layout import Part
from solideos.notation import format_number
from solideos.physics.base import EOSModel, ThermalModel
from solideos.physics.fields import OptionSpec, ParamSpec, fields_of
from solideos.registry import offers
from solideos.report.tables import Table
from solideos.report.text import WIDTH, wrapped

_Row: TypeAlias = tuple[str, str, str, object, str]


def show_plugin(name: str, plugin: object, style: str | None) -> None:
    """Describe a plugin of any kind, with its parameters and options if it has any."""
    if style == "bibtex":
        if not isinstance(plugin, Gauge):
            raise SolideosError(Option("bibtex"), " applies only to cards and gauges.")
        print(plugin.reference.bibtex(plugin.name))
        return
    table = Table(("name", "role", "unit", "default", "meaning"), list(_rows(plugin)))
    source = plugin.reference if isinstance(plugin, Gauge) else getattr(plugin, "citation", "")
    paragraphs = [f"{name}: {_description(plugin)}", str(source), _quantities(plugin)]
    parts = [*map(wrapped, paragraphs), table.text(WIDTH) if table.rows else ""]
    text = "\n\n".join(part for part in parts if part)
    output.emit(style, lambda: text, lambda: output.records(table), table.csv)


def named_items(kind: str) -> Mapping[str, object]:
    """Return what the plugins offer of one kind, by name. Commands include those of the core."""
    own = {command.name: command for command in BUILT_IN} if kind == Command.kind else {}
    return {**own, **offers(kind)}


def purpose(plugin: object) -> str:
    """Return the first paragraph of what a plugin says of itself, as one line."""
    return " ".join(_description(plugin).partition("\n\n")[0].split())


def _description(plugin: object) -> str:
    """Return a plugin's docstring, with each paragraph of prose on one line."""
    if isinstance(plugin, Command):
        return f"{plugin.purpose}\n\n{plugin.example}".strip()
    paragraphs = (inspect.getdoc(plugin) or "").split("\n\n")
    is_prose = [
        not (text.startswith(" ") or "\n " in text or "\n--" in text) for text in paragraphs
    ]
    return "\n\n".join(
        text.replace("\n", " ") if prose else text
        for text, prose in zip(paragraphs, is_prose, strict=True)
    )


def _quantities(plugin: object) -> str:
    """Name the quantities that an observable fits."""
    names = getattr(plugin(), "quantities", ()) if _is_observable(plugin) else ()  # type: ignore[operator]
    return f"It fits: {listed(names, 60)}." if names else ""


def _is_observable(plugin: object) -> bool:
    return getattr(plugin, "kind", "") == "observables"


def _rows(plugin: object) -> Iterator[_Row]:
    if isinstance(plugin, Gauge):
        for name, value in attrs.asdict(plugin).items():
            if isinstance(value, int | float) and not isinstance(value, bool):
                yield name, "constant", "", format_number(value, plugin.errors.get(name)), ""
    elif isinstance(plugin, type) and attrs.has(plugin):
        for name, spec in fields_of(plugin, ParamSpec).items():
            yield name, _use_in_a_fit(plugin, name, spec), spec.unit, spec.default, spec.doc
        for name, option in fields_of(plugin, OptionSpec).items():
            meaning = f"{option.doc}: {listed(option.choices)}" if option.choices else option.doc
            yield name, "option", "", option.default or None, meaning


def _use_in_a_fit(plugin: type, name: str, spec: ParamSpec) -> str:
    """Say whether a fit varies a parameter, under the default options and with an isotherm."""
    if issubclass(plugin, EOSModel | ThermalModel):
        usual = Part(plugin).parameters(has_isotherm=True)
        if name not in usual:
            return "parameter of some options"
        spec = usual[name]
    return "held parameter" if spec.fixed is True else "fitted parameter"
