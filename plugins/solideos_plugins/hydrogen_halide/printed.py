"""Tables I and II and the hydride volumes, recomputed with the tools and the cards."""

from collections.abc import Callable
from functools import partial

import attrs

from solideos import PrintedValue, material
from solideos_plugins.hydrogen_halide.family import Member, estimate, xi_from_gamma
from solideos_plugins.hydrogen_halide.hydride import hydride_volume

# m, Θ_D, V0 at the temperature of Table I, and α. The cards hold the moduli.
_MEASURED = {
    "HCl": (36.5, 144.2, 25.3, 6.42e-4),
    "HBr": (80.9, 101.5, 31.7, 6.17e-4),
    "HI": (127.9, 82.5, 37.1, 5.0e-4),
}
_SLIP = "The paper's ξ follows from V P''/P' = -7/3 + 4ξ/3; for Birch-Murnaghan it is -5 + 4ξ/3."


def _member(name: str) -> Member:
    mass, theta, V0, alpha = _MEASURED[name]
    params = material(name).params
    return Member(
        name, mass, theta, V0 if name == "HI" else params["V0"], params["K0"], alpha, 24.0
    )


def _xi(name: str, relation: str) -> float:
    return xi_from_gamma(_member(name).gamma, relation)


def _iodide() -> "tuple[float, ...]":
    found = estimate(attrs.evolve(_member("HI"), K0=None), [_member("HCl"), _member("HBr")])
    return found.K0, *sorted(found.K0_from.values())


def _hydride(iodine: float, P: float, delta: float) -> float:
    return float(hydride_volume(iodine, P, delta=delta))


def _rows(name: str, scaled: float, gamma: float, xi: float) -> list[PrintedValue]:
    value = partial(PrintedValue, name)
    # One unit in the last printed place, since the paper rounds between its steps.
    return [
        value(
            "Table I",
            "m Θ²/V0^(1/3)",
            scaled,
            1e-3,
            lambda: _member(name).scaled / _member("HCl").scaled,
        ),
        value("Table II", "γ", gamma, 0.01, lambda: _member(name).gamma),
        value(
            "Table II",
            "ξ, printed relation",
            xi,
            0.01,
            partial(_xi, name, "dugdale-macdonald-printed"),
        ),
        value("Table II", "ξ", xi, 0.01, partial(_xi, name, "dugdale-macdonald"), _SLIP),
    ]


def printed_values() -> list[PrintedValue]:
    def iodide(
        quantity: str, printed: float, tolerance: float, compute: Callable[[], float]
    ) -> PrintedValue:
        return PrintedValue("HI", "Text and Fig. 1", quantity, printed, tolerance, compute)

    return [
        *_rows("HCl", 1.0, 1.88, -2.57)[1:],  # its scaled value is 1 by definition
        *_rows("HBr", 1.018, 2.23, -3.09),
        *_rows("HI", 1.010, 2.13, -2.96),
        iodide("B0, the mean of 2.72 and 2.81", 2.765, 0.005, lambda: _iodide()[0]),
        iodide("B0 from HBr", 2.72, 0.005, lambda: _iodide()[1]),
        iodide("B0 from HCl", 2.81, 0.005, lambda: _iodide()[2]),
        iodide("hydride V at 20 GPa", 15.91, 0.005, partial(_hydride, 14.0, 20, 0.21)),
        iodide("hydride V at 50 GPa", 14.09, 0.005, partial(_hydride, 12.2, 50, 0.19)),
    ]
