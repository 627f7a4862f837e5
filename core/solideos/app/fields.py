"""The fields of the page, and how a message names an option in the page's own terms."""

from collections.abc import Mapping

from solideos.messages import Option

LABELS = {
    # Pressure
    "calibrant": "Calibrant",
    "scale": "Pressure scale",
    "kind": "Measured",
    "a": "Lattice parameter a",
    "b": "Lattice parameter b",
    "c": "Lattice parameter c",
    "V": "Cell volume",
    "d": "d-spacing",
    "two_theta": "2θ",
    "wavelength": "X-ray wavelength",
    "hkl": "Reflection hkl",
    "reflections": "Reflections hkl",
    "reading": "Position of the line",
    "P": "Pressure",
    "T": "Temperature",
    "V0": "Your calibrant's ambient volume",
    "zero": "Your ambient line",
    "T_zero": "Its temperature",
    # Fit
    "isotherm": "Isotherm",
    "term": "Thermal term",
    "model": "Model",
    "models": "Models to rank",
    "per_dataset": "Give each dataset its own V0",
    "intervals": "Find profile intervals",
    "exclude": "Rows left out",
    "formula": "Formula",
    "Z": "Z, formula units per cell",
    "system": "Crystal system",
    "volume_unit": "Volume unit",
    "data_scale": "Scale of the data's pressures",
    "observe": "Quantities to fit",
    "T_ref": "Reference temperature",
    "P_ref": "Reference pressure",
    "start": "Starting values",
    "bounds": "Bounds",
    "sigma": "Errors of rows that have none",
    "constants": "Values that all rows share",
    "priors": "Priors",
    "loss": "Loss",
    "fitter": "Fitter",
    "format": "File format",
    "options": "Options of the format",
    # Materials
    "search": "Name, formula, elements or author",
    "at_T": "Curves at",
    "up_to": "Up to",
}
# These options are set in a table. Their errors stand at the nearest place for one.
_IN_A_TABLE = {"columns": "data", "units": "data", "fix": "fix", "free": "fix"}
_TABLE_CONTROLS = {
    "columns": "the list “read as” above the column",
    "units": "the field “unit” above the column",
    "fix": "the box “fix” beside the parameter",
    "free": "an empty box “fix” beside the parameter",
}
_OTHER_NAMES = {"old": "data_scale"}


def field_of(option: str | None) -> str:
    """Return the field at which an option is set, or an empty text if the page has none."""
    name = _OTHER_NAMES.get(option or "", option or "")
    return _IN_A_TABLE.get(name) or (name if name in LABELS else "")


def on_the_page(option: Option) -> str:
    """Word an option as the control that sets it."""
    if option.name in _IN_A_TABLE:
        if option.value is None:
            return _TABLE_CONTROLS[option.name]
        return f"“{_action(option)}”"
    if not (field := field_of(option.name)):
        return f"the option {option.in_python()} in Python"
    if option.value is None:
        return f"the field “{LABELS[field]}”"
    return f"{_typed(option.value)} in the field “{LABELS[field]}”"


def button_for(option: Option) -> dict[str, object] | None:
    """Describe a button that sets the option, if it comes with a value that can be used."""
    if option.value is None or not field_of(option.name) or _has_placeholder(option.value):
        return None
    value = option.value if isinstance(option.value, Mapping | list | tuple) else str(option.value)
    name = _OTHER_NAMES.get(option.name, option.name)
    return {"name": name, "value": value, "label": _action(option)}


def _has_placeholder(value: object) -> bool:
    words = value.values() if isinstance(value, Mapping) else [value]
    return any(
        isinstance(word, str) and word.isalpha() and word.isupper() and word[3:] for word in words
    )


def _action(option: Option) -> str:
    pairs = option.value.items() if isinstance(option.value, Mapping) else ()
    if option.name == "columns":
        return "; ".join(_column_choice(name, column) for name, column in pairs)
    if option.name == "units":
        return "; ".join(f"Read {name} in {unit}" for name, unit in pairs)
    if option.name == "fix":
        return "Fix " + ", ".join(f"{name} at {value}" for name, value in pairs)
    if option.name == "free":
        return f"Free {_typed(option.value)}"
    return f"{LABELS[field_of(option.name)]}: {_typed(option.value)}"


def _column_choice(name: str, column: object) -> str:
    if column == "none":
        return f"Use no column for {name}"
    if name.startswith("sigma_"):
        return f"Read column {column} as the error of {name.removeprefix('sigma_')}"
    return f"Read column {column} as {name}"


def _typed(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={each}" for name, each in value.items())
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
