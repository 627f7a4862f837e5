"""Prints states as columns of values and errors. A large grid is printed a block at a time."""

import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from solideos.models.listing import budget_table
from solideos.notation import format_number
from solideos.numerics.arrays import Array, Mask, Numbers, common_shape
from solideos.report.tables import Table, csv_text, json_text, jsonable, printable
from solideos.report.text import WIDTH, wrapped

_BLOCK = 2_000
_TABLE_ROWS = 50_000  # rows of text are held until the widths of their columns are known
OUTSIDE = "*"
_Row: TypeAlias = tuple[str, tuple[float, ...]]
"""The label of a model, and the values of one state."""


@attrs.frozen
class States:
    """The states of one model or gauge, ready for `print_states`.

    Parameters
    ----------
    label : str
        The name of the model.
    columns : mapping of str to array
        The values, which broadcast to one shape. ``sigma_NAME`` is the error of NAME, and
        ``in_range`` tells whether each state is within the model's range.
    units : mapping of str to str
        The unit of each column.
    """

    label: str
    columns: Mapping[str, Numbers | Mask]
    units: Mapping[str, str]

    def cell(self, name: str) -> str:
        """Return the value of a single state with its error, as text.

        Parameters
        ----------
        name : str
            The name of a quantity, such as ``"P"``.
        """
        value, error = (float(self.columns.get(key, np.nan)) for key in (name, f"sigma_{name}"))
        return _cell(value, error)

    def _pieces(self, names: Sequence[str]) -> Iterator[list[Array | Mask]]:
        shape = common_shape(*self.columns.values())
        flat = [np.broadcast_to(self.columns.get(name, np.nan), shape).flat for name in names]
        for start in range(0, int(np.prod(shape)), _BLOCK):
            yield [column[start : start + _BLOCK] for column in flat]

    def blocks(self, names: Sequence[str]) -> Iterator[list[tuple[float, ...]]]:
        """Yield the rows of the columns `names`, a few thousand at a time.

        Parameters
        ----------
        names : list of str
            The names of the columns.
        """
        for columns in self._pieces(names):
            yield list(zip(*(column.tolist() for column in columns), strict=True))

    def csv_blocks(self, names: Sequence[str]) -> Iterator[str]:
        """Yield the rows of the columns `names` as CSV, a few thousand at a time.

        Parameters
        ----------
        names : list of str
            The names of the columns.
        """
        # Writing numbers is the slow step, so one format writes a whole block. The last digits of
        # an error are rounding noise, and are left out.
        label = csv_text([self.label], []).rstrip("\n")
        row = "\n" + "".join(",%.10g" if name.startswith("sigma_") else ",%r" for name in names)
        for columns in self._pieces(names):
            cells = np.stack(columns, axis=1, dtype=object)
            text = row * len(cells) % tuple(cells.flat)
            yield text.replace(",nan", ",").replace("\n", f"\n{label}")[1:] + "\n"


def print_states(style: str | None, results: Sequence[States], extra: Mapping[str, object]) -> None:
    """Print states as a table, as CSV or as JSON.

    Parameters
    ----------
    style : {"json", "csv", None}
        The form of the output. None gives a table within 80 columns.
    results : sequence of States
        The states of each model.
    extra : mapping
        Further keys for the JSON. The other forms leave them out.
    """
    names = list(dict.fromkeys(name for each in results for name in each.columns))
    names.sort(key=lambda name: name == "in_range")
    units = {name: unit for each in results for name, unit in each.units.items()}
    blocks = (
        [(each.label, row) for row in block] for each in results for block in each.blocks(names)
    )
    if style == "json":
        _print_json(names, blocks, {**extra, "units": units})
    elif style == "csv":
        sys.stdout.write(csv_text(["model", *(header_of(name, units) for name in names)], []))
        for each in results:
            sys.stdout.writelines(each.csv_blocks(names))
    else:
        _print_text(names, blocks, units, labelled=len(results) > 1)


def header_of(name: str, units: Mapping[str, str]) -> str:
    """Return the name of a column with its unit."""
    unit = units.get(name.removeprefix("sigma_"))
    return f"{name} [{unit}]" if unit else name


def _print_json(names: list[str], blocks: Iterator[list[_Row]], head: Mapping[str, object]) -> None:
    sys.stdout.write(json_text(head).removesuffix("\n}") + ',\n  "states": [')
    for index, block in enumerate(blocks):
        states = ({"model": label, **dict(zip(names, row, strict=True))} for label, row in block)
        lines = (json.dumps(jsonable(state)) for state in states)
        sys.stdout.write(("," if index else "") + ",".join(f"\n    {line}" for line in lines))
    sys.stdout.write("\n  ]\n}\n")


def _print_text(
    names: list[str],
    blocks: Iterator[list[_Row]],
    units: Mapping[str, str],
    labelled: bool,
) -> None:
    shown = [k for k in names if not k.startswith("sigma_") and k != "in_range"]
    headers = [header_of(name, units) for name in (["model", *shown] if labelled else shown)]
    is_any_outside = False
    rows: list[list[str]] = []
    for block in blocks:
        for label, values in block:
            row = dict(zip(names, values, strict=True))
            cells = [label] if labelled else []
            cells += [_cell(row[name], row.get(f"sigma_{name}")) for name in shown]
            if not row.get("in_range", True):
                # The first column is repeated if the table is split, and the mark with it.
                cells[0], is_any_outside = f"{cells[0]} {OUTSIDE}", True
            rows.append(cells)
        if len(rows) >= _TABLE_ROWS:
            print(Table(headers, rows).text(WIDTH))
            rows = []
    if rows:
        print(Table(headers, rows).text(WIDTH))
    if is_any_outside:
        print(f"{OUTSIDE} outside the range")


def _cell(value: str | float, error: float | None) -> str:
    if isinstance(value, str) or value != value:
        return value if isinstance(value, str) else "-"
    return format_number(value, error)


def print_budget(
    name: str,
    value: Numbers | Mask,
    sigma: Numbers | Mask,
    unit: str,
    budget: Mapping[str, Numbers],
    limits: Sequence[str] = (),
) -> None:
    """Print one value with its error, what that error leaves out, and the share of each source."""
    error = f" ± {sigma:.2g} {unit}" if np.isfinite(sigma) else f" {unit}, error unknown"
    table, remarks = budget_table(budget, unit)
    shares = [table.text()] if table.rows else []
    beside = f" ({'; '.join(limits)})" if limits else ""
    lines = [f"\n{name} = {value:.6g}{error}{beside}", *shares, *remarks]
    print(printable(wrapped("\n".join(lines))))


def spread_of(results: Sequence[States], name: str) -> dict[str, Array]:
    """Return the highest value minus the lowest, among all models and among those in range."""
    values = np.array(np.broadcast_arrays(*(each.columns[name] for each in results)))
    inside = np.array(
        [np.broadcast_to(each.columns["in_range"], values.shape[1:]) for each in results]
    )

    def width(stack: Array) -> Array:
        return np.where(
            np.isfinite(stack).sum(axis=0) > 1,
            np.fmax.reduce(stack) - np.fmin.reduce(stack),
            np.nan,
        )

    return {
        "all": width(values).ravel(),
        "in_range": width(np.where(inside, values, np.nan)).ravel(),
    }


def print_spread(name: str, unit: str, spread: Mapping[str, Array]) -> None:
    """Print the spreads that `spread_of` found."""
    for key, among in (("all", "all that answer"), ("in_range", "those within their range")):
        if np.isfinite(spread[key]).any():
            most = "up to " if spread[key].size > 1 else ""
            print(f"Spread of {name} among {among}: {most}{np.nanmax(spread[key]):.3g} {unit}")
