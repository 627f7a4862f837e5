"""What `show` says of a plugin or a gauge."""

import inspect
from collections.abc import Iterator
from typing import Any

import attrs

from solideos.calibration.gauge import Gauge
from solideos.cli import output
from solideos.errors import SolideosError, listed
from solideos.notation import format_number
from solideos.physics.fields import OptionSpec, ParamSpec, fields_of
from solideos.report.tables import Table


def show_plugin(plugin: Any, style: str | None) -> None:
    if style == "bibtex":
        if not isinstance(plugin, Gauge):
            raise SolideosError("--bibtex applies to cards and gauges.")
        print(plugin.reference.bibtex(plugin.name))
        return
    table = Table(("name", "role", "unit", "default", "meaning"), list(_rows(plugin)))
    source = plugin.reference if isinstance(plugin, Gauge) else getattr(plugin, "citation", "")
    parts = [f"{plugin.name}: {inspect.getdoc(plugin)}", source, table.rows and table.text()]
    text = "\n\n".join(str(part) for part in parts if part)
    output.emit(style, lambda: text, lambda: output.records(table), table.csv)


def _rows(plugin: Any) -> Iterator[tuple[Any, ...]]:
    if isinstance(plugin, Gauge):
        for name, value in attrs.asdict(plugin).items():
            if isinstance(value, int | float) and not isinstance(value, bool):
                yield name, "constant", "", format_number(value, plugin.errors.get(name)), ""
    elif attrs.has(plugin):
        for name, spec in fields_of(plugin, ParamSpec).items():
            role = "parameter of some options" if spec.when else "parameter"
            yield name, "held parameter" if spec.fixed else role, spec.unit, spec.default, spec.doc
        for name, spec in fields_of(plugin, OptionSpec).items():
            meaning = f"{spec.doc}: {listed(spec.choices)}" if spec.choices else spec.doc
            yield name, "option", "", spec.default or None, meaning
