"""Which columns of a peritheos dataset hold what, by its metadata. What is open is refused."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from solideos import DataError

Column = dict[str, Any]
_VOLUMES = (
    *(
        "conventional_unit_cell_volume",
        "unit_cell_volume",
        "conventional_cell_volume",
        "cell_volume",
    ),
    *("sample_volume", "volume", "formula_unit_volume", "atomic_volume", "molar_volume"),
    *("volume_ratio", "relative_volume"),
)
# For each of our quantities, theirs that may hold it, the best first.
_KINDS: dict[str, tuple[str, ...]] = {
    "P": ("pressure",),
    "T": ("temperature", "nominal_temperature"),
    "V": _VOLUMES,
    **{axis: (f"lattice_parameter_{axis}", f"lattice_{axis}") for axis in "abc"},
    "angle_beta": ("monoclinic_beta_angle",),
    "density": ("density",),
}
_SHOCK_KINDS: dict[str, tuple[str, ...]] = {
    "Us": ("shock_velocity",),
    "up": ("particle_velocity", "mass_velocity"),
    "rho00": ("initial_density",),
    "T0": ("initial_temperature",),
    "P_H": ("shock_pressure", "hugoniot_pressure", "hugoniot_axial_stress", "pressure"),
    "density_H": ("hugoniot_density", "shocked_density", "density"),
    "V": _VOLUMES,
}
_KINDS |= {
    "V_P": ("p_wave_velocity", "compressional_wave_velocity", "compressional_velocity"),
    "V_S": ("s_wave_velocity", "shear_wave_velocity", "shear_velocity"),
}
_UNITS = {"degC": "°C", "1": "V/V0", "dimensionless": "V/V0"}
_ERRORS = ("standard_deviation", "standard_error", "uncertainty")
_MULTIPLES = {"2sigma": " 2σ", "2sd": " 2σ", "95": " 95%"}


def titles_for(columns: list[Column], own_names: Collection[str], is_shock: bool) -> list[str]:
    """A header of ours for each column that is of use, and an empty one for the rest."""
    values = [column for column in columns if column["role"] == "value"]
    kinds = _SHOCK_KINDS if is_shock else _KINDS
    chosen = {k: found for k in kinds if (found := _column(k, kinds[k], values, own_names))}
    if "density" in chosen and "V" in chosen and _unit(chosen["V"]) == "V/V0":
        del chosen["V"]  # the density says more
    titles = {}
    for ours, column in chosen.items():
        titles[column["name"]] = f"{ours} [{_unit(column)}]"
        errors = [c for c in columns if c.get("of") == column["name"] and c["role"] in _ERRORS]
        if len(errors) == 1 and errors[0]["unit"] == column["unit"]:
            multiple = next(
                (text for mark, text in _MULTIPLES.items() if mark in errors[0]["name"]), ""
            )
            titles[errors[0]["name"]] = f"{ours}{multiple} error" if multiple else f"sigma_{ours}"
    return [titles.get(column["name"], "") for column in columns]


def _unit(column: Column) -> str:
    return _UNITS.get(column["unit"]) or str(column["unit"]).replace("_", " ")


def _column(
    ours: str, theirs: Sequence[str], values: list[Column], own_names: Collection[str]
) -> Column | None:
    """That of the material by name comes first, since a plain "volume" may be another's."""
    kinds = [f"{name}_{kind}" for name in own_names for kind in theirs] + list(theirs)
    groups = [[column for column in values if column["quantity"] == kind] for kind in kinds]
    if ours == "P":  # the only one that was measured, on whatever scale
        groups.append(
            [c for c in values if re.match("pressure_(from|on)_|ruby_pressure", c["quantity"])]
        )
    if ours in ("a", "b", "c"):
        named = rf"(lattice_)?(parameter_)?{ours}(_angstrom|_a)?"
        groups.append(
            [
                c
                for c in values
                if c["quantity"] == "lattice_parameter" and re.fullmatch(named, c["name"])
            ]
        )
    group = next(filter(None, groups), [])
    if len(group) > 1:
        group = [
            c for c in group if any(c["name"].startswith(f"{name}_") for name in own_names)
        ] or group
    if len(group) > 1 and ours in ("P", "T", "V"):
        raise DataError(
            f"{' and '.join(c['name'] for c in group)} could each be {ours}. Read the file with "
            "--column"
        )
    return group[0] if len(group) == 1 else None
