"""One record of an .eosmat document as a Model, with its errors and their correlations."""

import functools
import math
from collections.abc import Mapping

import attrs
import numpy as np

from solideos import Array, Model, ModelError, read_model
from solideos_plugins.catalogue.documents import Json, reference_of, resolved
from solideos_plugins.catalogue.equation import Equation
from solideos_plugins.catalogue.models import isotherm_table, thermal_tables

_J_PER_BAR = 0.0602214076  # the molar volume of one Å³ a formula unit


@attrs.frozen(slots=False)
class Translation:
    """A record as the table of a card, and how its parameters correspond to ours."""

    table: Json
    equations: tuple[Equation, ...]

    @functools.cached_property
    def terms(self) -> dict[str, dict[str, float]]:
        """Each parameter of ours as a sum of the record's: {our name: {their name: factor}}."""
        return {ours: sum_ for each in self.equations for ours, sum_ in each.terms.items()}

    @property
    def errors(self) -> dict[str, float]:
        """The standard errors that the record states, under its own names."""
        return {name: error for each in self.equations for name, error in each.errors.items()}

    @property
    def fixed(self) -> set[str]:
        """The parameters that the record marks as fixed, under its own names."""
        return {name for each in self.equations for name in each.fixed}

    def our_name(self, theirs: str) -> str | None:
        """Return our name for a parameter of the record, or None if no parameter stands for it."""
        names = (ours for ours, sum_ in self.terms.items() if next(iter(sum_)) == bare(theirs))
        return next(names, None)


def bare(name: str) -> str:
    """Return the name of a parameter without the part that it belongs to, as in "rt_eos.K0"."""
    return name.rpartition(".")[2]


def translated(record: Json, document: Json) -> Translation:
    """Translate a record into the `[models.NAME]` table of a card, or raise a ModelError."""
    confidence = record.get("parameter_error_confidence")
    cold = Equation.read(record, record.get("eos") or {}, confidence)
    table: Json = {"eos": isotherm_table(cold), "T_ref": record.get("temperature_ref")}
    table |= cold.settings
    if start := record.get("initial_state"):
        table["T_ref"] = start.get("temperature_k")
    if (record.get("reference_pressure_gpa") or 0) not in (0, table.get("P_ref")):
        raise ModelError("its reference pressure is not that of its equation.")
    table["Z"] = _formula_units(record, document)
    equations = [cold]
    if thermal := record.get("thermal"):
        hot = Equation.read(thermal, thermal, thermal.get("parameter_error_confidence", confidence))
        hot.settings["molar_V0"] = cold.number("V0") * _J_PER_BAR / (table["Z"] or math.nan)
        table |= _thermal_part(hot, record)
        equations.append(hot)
    words = (str(resolved(record.get(key), document) or "") for key in ("label", "notes"))
    table |= {
        "reference": reference_of(resolved(record.get("reference"), document)),
        "range": _range(record, bool(thermal)),
        "notes": " ".join(words),
    }
    stated = {key: value for key, value in table.items() if value is not None}
    return Translation(stated, tuple(equations))


def model_of(record: Json, document: Json, substance: Json, scale: str) -> Model:
    """Return the model of a record. `substance` holds what all records of the document share."""
    translation = translated(record, document)
    table = translation.table | {"scale": scale}
    try:
        if covariance := _covariance(translation, record.get("parameter_covariance")):
            return read_model(table | {"covariance": covariance}, **substance)
    except ModelError as fault:
        table["notes"] += (
            f" The covariance could not be used, so the errors count as independent: {fault}"
        )
    return read_model(table, **substance)


def _thermal_part(hot: Equation, record: Json) -> Json:
    tables, stated_T = thermal_tables(hot), hot.values.get("Tr")
    T_ref = hot.settings.get("T_ref", "static" if stated_T is None else stated_T)
    T_default = None if T_ref == stated_T else stated_T or record.get("temperature_ref")
    return {"thermal": tables, "T_ref": T_ref, "T_default": T_default, "atoms": hot.values.get("n")}


def _formula_units(record: Json, document: Json) -> float | None:
    volume = record.get("volume") or {}
    if volume.get("model_unit") == "J bar^-1 mol^-1" and volume.get("public_to_model_scale"):
        return float(_J_PER_BAR / volume["public_to_model_scale"])
    if volume.get("public_to_model_scale", 1.0) != 1.0:
        raise ModelError("its volume scale is not understood.")
    basis = (record.get("volume_basis") or {}).get("formula_units")
    return document.get("formula_units_per_cell") or basis


def _range(record: Json, is_thermal: bool) -> Json:
    validity = record.get("validity") or {}
    T = validity.get("temperature_k") or record.get("experimental_temperature_range_k")
    spans = {
        "P": validity.get("pressure_gpa") or record.get("experimental_pressure_range_gpa"),
        "T": T if is_thermal else None,
        "x": validity.get("volume_ratio"),
    }
    return {name: span for name, span in spans.items() if span and None not in span}


def _covariance(translation: Translation, given: Json | None) -> Json | None:
    """Return the covariance of our parameters, or None if they are not known to be correlated.

    Ours are linear in the record's, p = J q, so their covariance is J C Jᵀ. A parameter that is
    a sum of several is correlated with them even where the record gives no matrix.
    """
    errors = translation.errors
    names, matrix = _stated_covariance(given or {}, errors, translation.table.get("Z"))
    sums = (sum_ for sum_ in translation.terms.values() if len(sum_) > 1)
    others = [name for sum_ in sums for name in sum_ if name in errors and name not in names]
    if unknown := [name for name in names if translation.our_name(name) is None]:
        raise ModelError(f"it includes {', '.join(unknown)}, which is no parameter here.")
    theirs = [*names, *others]
    ours = [name for name, sum_ in translation.terms.items() if sum_.keys() & theirs]
    if not ours:
        return None
    whole = np.diag([errors.get(name, 0.0) ** 2 for name in theirs])
    whole[: len(names), : len(names)] = matrix
    J = np.array([[translation.terms[row].get(column, 0.0) for column in theirs] for row in ours])
    return {"params": ours, "matrix": (J @ whole @ J.T).tolist()}


def _stated_covariance(
    given: Json, errors: Mapping[str, float], Z: float | None
) -> tuple[list[str], Array]:
    """Return the record's own matrix, with V0 in Å³ a cell.

    The format does not say whether V0 counts in Å³ or in J/bar there, and both occur. The two
    differ by a factor of 16 Z, so the error that is stated beside V0 tells which it is.
    """
    if not given.get("matrix"):
        return [], np.zeros((0, 0))
    names = [bare(name) for name in given["parameter_order"]]
    matrix = np.array(given["matrix"], dtype=float)
    if matrix.shape != (len(names), len(names)):
        raise ModelError("its matrix does not have a row and a column for each parameter.")
    if Z and "V0" in names and "V0" in errors:
        index, cells = names.index("V0"), Z / _J_PER_BAR
        if matrix[index, index] * cells < errors["V0"] ** 2:  # nearer to J/bar than to Å³
            matrix[index, :] *= cells
            matrix[:, index] *= cells
    return names, matrix
