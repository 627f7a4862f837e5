"""The files of two comparisons of DFT codes: ACWF (Bosoni et al. 2024) and the Delta project."""

import json
import re
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from solideos import Card, Dataset, Format, Model, ModelError, Source, read_model
from solideos_plugins.dft.constants import GPA_A3_PER_EV

_DELTA_ROW = re.compile(r"\s*([A-Z][a-z]?)\s+([\d.]+)\s+([\d.]+)\s+(-?[\d.]+)\s*")


def _curve(formula: str, V0: float, K0: float, K0p: float) -> Model:
    eos = {"plugin": "bm3", "V0": V0, "K0": K0, "K0p": K0p}
    return read_model({"eos": eos, "T_ref": "static"}, formula=formula, volume_unit="A3/atom")


def _card(entries: Iterable[tuple[str, Callable[[], Model]]], source: Source, notes: str) -> Card:
    """Build each crystal's model, or list the crystal with the reason why it has none."""
    models, unavailable = dict[str, Model](), dict[str, str]()
    for name, build in entries:
        if name in models or name in unavailable:
            models.pop(name, None)
            unavailable[name] = "the file has several entries of this name."
            continue
        try:
            models[name] = build()
        except ModelError as fault:
            unavailable[name] = fault.message
        except (ValueError, KeyError) as fault:
            unavailable[name] = f"its entry is damaged or incomplete ({fault})."
    if not (models or unavailable):
        raise source.error("it holds no crystals")
    return Card(name="", models=models, unavailable=unavailable, notes=notes)


def _content(key: str) -> tuple[str, int]:
    """Return the formula and its number of atoms, from a key such as Si-X/Diamond or Cs-X2O5."""
    element, _, pattern = key.partition("/")[0].partition("-")
    atoms = sum(int(count or 1) for count in re.findall(r"[XO](\d*)", pattern))
    return pattern.replace("X", element), atoms


class AcwfFits(Format):
    """The Birch-Murnaghan parameters in a JSON file of ACWF, per atom."""

    name = "acwf"
    holds = "card"
    counterpart = "acwf-points"

    def recognises(self, source: Source) -> bool:
        return source.content.lstrip()[:1] == b"{" and b'"BM_fit_data"' in source.content

    def read(self, source: Source) -> Card | dict[str, Dataset | str]:
        document = json.loads(source.content)

        def build(key: str) -> Model:
            fit, atoms = document["BM_fit_data"][key], document["num_atoms_in_sim_cell"][key]
            if not (fit and atoms):
                raise ModelError("the file has no fit for it.")
            K0 = fit["bulk_modulus_ev_ang3"] * GPA_A3_PER_EV
            return _curve(_content(key)[0], fit["min_volume"] / atoms, K0, fit["bulk_deriv"])

        entries = ((key, partial(build, key)) for key in document["BM_fit_data"])
        return _card(entries, source, str(document.get("set_name", "")))


class AcwfPoints(AcwfFits):
    """The E-V curves in a JSON file of ACWF, each for its simulation cell."""

    name = "acwf-points"
    holds = "data"
    counterpart = "acwf"

    def read(self, source: Source) -> dict[str, Dataset | str]:
        document = json.loads(source.content)
        if not document.get("eos_data"):
            raise source.error("it has parameters, but no E-V points. Compare it with `delta`")
        curves: dict[str, Dataset | str] = {}
        for key, points in document["eos_data"].items():
            try:
                (V, E), (formula, atoms) = np.array(points, dtype=float).T, _content(key)
                Z = document["num_atoms_in_sim_cell"][key] / atoms
                curves[key] = Dataset(
                    {"V": V, "E": E}, key, volume_unit="A3/cell", formula=formula, Z=Z
                )
            except (TypeError, ValueError, KeyError, ZeroDivisionError):
                curves[key] = "The file has no points for it."
        return curves


class DeltaProject(Format):
    """Rows of element, V0 (Å³/atom), K0 (GPa) and K0'. In a history, the sets are numbered."""

    name = "delta"
    holds = "card"

    def recognises(self, source: Source) -> bool:
        rows = [line for line in source.head[:12] if line.strip() and line.lstrip()[0] != "#"]
        return len(rows) > 1 and all(map(_DELTA_ROW.fullmatch, rows[:2]))

    def read(self, source: Source) -> Card:
        sets: list[tuple[str, list[re.Match[str]]]] = [("", [])]
        for number, line in enumerate(source.lines, 1):
            if row := _DELTA_ROW.fullmatch(line.partition("#")[0]):
                sets[-1][1].append(row)
            elif line.lstrip().startswith("#"):
                sets.append((line.strip("# \t"), []))
            elif line.strip():
                raise source.error("a row is an element, V0, B0 and B1", number)
        sets = [(title, rows) for title, rows in sets if rows]
        if len({row[1] for _, rows in sets for row in rows}) == sum(len(rows) for _, rows in sets):
            sets = [
                (sets[0][0], [row for _, rows in sets for row in rows])
            ]  # the comments divide nothing
        prefixes = [f"{number}:" if len(sets) > 1 else "" for number in range(1, len(sets) + 1)]
        entries = (
            (prefix + row[1], partial(_curve, row[1], float(row[2]), float(row[3]), float(row[4])))
            for prefix, (_, rows) in zip(prefixes, sets, strict=True)
            for row in rows
        )
        titles = (
            f"{prefix} {title}".strip() for prefix, (title, _) in zip(prefixes, sets, strict=True)
        )
        return _card(entries, source, "; ".join(titles))
