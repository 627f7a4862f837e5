"""The paper's values that are not simply a state of one of its models."""

from functools import partial

import numpy as np

from solideos import PrintedValue, material

_MODEL = "SnI4/upm"
_SMOOTHED = (
    "The printed value is from the fit of this one isotherm, whose coefficients the paper does "
    "not give. Eq. 10 smooths them, and misses it."
)
# The source, the property at v = 1, its printed values, and where Eq. 10 cannot give them.
_MODULI = (
    ("Table II", "K_T", {500: 5, 600: 5, 700: 5, 800: 6, 900: 6}, {800}),
    ("Section III B", "Kp", {500: 8, 600: 8, 700: 8, 800: 7, 900: 7}, {800, 900}),
)


def _slope() -> float:
    T = np.array([300, 500, 600, 700, 800, 900])  # the isotherms that the paper fitted
    return float(np.polyfit(T, material(_MODEL).state(x=1, T=T).P, 1)[0])


def _at_V0(name: str, T: float) -> float:
    return float(material(_MODEL).state(x=1, T=T)[name])


def printed_values() -> list[PrintedValue]:
    # The slope is the sum of three a_i1, each printed to ±5e-6 GPa/K.
    values = [PrintedValue(_MODEL, "Fig. 6", "dP/dT at v = 1", 6.75e-4, 1.5e-5, _slope)]
    for source, name, printed, missed in _MODULI:
        for T, value in printed.items():
            compute, why = partial(_at_V0, name, T), _SMOOTHED if T in missed else ""
            values.append(
                PrintedValue(_MODEL, source, f"{name} at {T} K", value, 0.5, compute, why)
            )
    return values
