"""Energy-volume data from calculated structures, such as ASE's Atoms."""

import collections
import contextlib
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, cast, runtime_checkable

import attrs
import numpy as np

from solideos.data.dataset import Dataset
from solideos.data.formats import Source
from solideos.errors import DataError, listed
from solideos.messages import Place
from solideos.quantities.chemistry import composition


@runtime_checkable
class Structure(Protocol):
    """A calculated crystal structure, with the methods that ASE gives one."""

    def get_chemical_symbols(self) -> list[str]: ...
    def get_volume(self) -> float: ...
    def get_potential_energy(self) -> float: ...


def are_structures(data: object) -> bool:
    """Return whether this is a list of structures, or an open trajectory."""
    is_series = hasattr(data, "__len__") and hasattr(data, "__getitem__")
    if not is_series or isinstance(data, Mapping | Dataset) or hasattr(data, "columns"):
        return False
    return isinstance(next(iter(cast("Iterable[object]", data)), None), Structure)


def from_structures(structures: Iterable[Structure], source: Source) -> Dataset:
    """Return the E-V curve of some structures."""
    points = [_point(each, number, source) for number, each in enumerate(structures, 1)]
    if not points:
        raise source.error("it holds no structure")
    return joined(points, source.name)


def _point(structure: Structure, number: int, source: Source) -> Dataset:
    try:
        counts = collections.Counter(structure.get_chemical_symbols())
        V = structure.get_volume()
    except (AttributeError, ValueError):
        raise source.error(f"item {number} is not a structure with a periodic cell") from None
    E, warnings = _energy(structure, number, source)
    common = math.gcd(*counts.values())
    formula = "".join(f"{k}{n // common if n > common else ''}" for k, n in counts.items())
    Z = common * _units_in(formula, source.formula or formula, source.name)
    if number == 1 and source.Z and not math.isclose(source.Z, Z):
        raise source.error(f"its cell has Z = {Z:g}, not {source.Z:g}. Leave Z out")
    columns, formula = {"V": [V], "E": [E]}, source.formula or formula
    return Dataset(columns, volume_unit="A3/cell", formula=formula, Z=Z, warnings=warnings)


def _energy(structure: Structure, number: int, source: Source) -> tuple[float, list[str]]:
    with contextlib.suppress(RuntimeError):  # no calculator, or no energy in it
        return structure.get_potential_energy(), []
    info: Mapping[str, float] = getattr(structure, "info", {})
    keys = [key for key in info if "energy" in key.lower()]
    if len(keys) != 1:
        found = f"the energies {listed(keys)}" if keys else "no energy"
        raise source.error(f"structure {number} has {found}. Store one under the name energy")
    return info[keys[0]], [f"E is taken from '{keys[0]}', in eV for the whole cell."]


def _units_in(formula: str, other: str, file: str) -> float:
    """Return how many units of the `other` formula make one unit of `formula`."""
    ours, theirs = composition(formula), composition(other)
    ratio = ours.atoms / theirs.atoms
    scaled = {element: count * ratio for element, count in theirs.counts.items()}
    if scaled.keys() != ours.counts.keys() or not all(
        math.isclose(scaled[element], count) for element, count in ours.counts.items()
    ):
        raise DataError(
            Place.of(file), f"{formula} is not {other}. One curve needs one composition."
        )
    return ratio


def is_one_structure(data: Dataset) -> bool:
    """Return whether a dataset is a single point that was read from a structure."""
    return len(data) == 1 and set(data) == {"V", "E"} and bool(data.formula and data.Z)


def joined(points: Sequence[Dataset], title: str) -> Dataset:
    """Return one curve, in which each structure is scaled to as many atoms as the first has."""
    first, formula = points[0], points[0].formula or ""
    units = [(p.Z or 1) * _units_in(p.formula or "", formula, p.title or title) for p in points]
    scale = units[0] / np.array(units)
    columns = {k: np.concatenate([p[k] for p in points]) * scale for k in ("V", "E")}
    notes = [f"{formula}, with Z = {first.Z:g}, is taken from the structures."]
    notes += ["Cells of another size are scaled to the first."] if np.ptp(scale) else []
    warnings = dict.fromkeys(text for point in points for text in point.warnings)
    data = attrs.evolve(first, columns=columns, title=title, notes=notes, checksum="")
    if first.title:  # read from files, which have warned already
        return attrs.evolve(data, warnings=list(warnings))
    return attrs.evolve(data, warnings=()).warned(warnings)
