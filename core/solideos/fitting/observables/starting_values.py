"""Starting values from the data themselves, for one curve or for many at once."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from solideos.models.layout import Layout, Parameter
from solideos.numerics.arrays import Array, Numbers
from solideos.numerics.segments import Segments, products
from solideos.physics.fields import ParamSpec
from solideos.quantities.substance import Substance

_EXPONENTS = np.array([1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0, 6.0, 7.0, 8.0])
_REWEIGHTINGS = 2  # each gains about three digits
_TYPICAL = {"V0": 1.0, "K0": 100.0, "K0p": 4.0}
_VOLUME_OF_ATOMS = 7.0  # cm³/mol, as in iron or quartz
_CONVENTIONAL = ("V0", "K0", "K0p", "K0pp", "E0", "L0", "M0")
"""The names that mean the same in every model. A plugin estimates its other parameters itself."""


def from_isotherm(
    curves: Segments, V: Array, P: Array, errors: tuple[Numbers, Numbers] | None
) -> dict[str, Array]:
    """Estimate V0, K0 and K0p by Birch-Murnaghan's form, which is linear in powers of V.

    `errors` are those of P and of ln V, if the data have any.
    """
    largest = curves.max(V)
    a, b, c = _birch_coefficients(curves, (curves.spread(largest) / V) ** (2 / 3), P, errors)
    slope = np.sqrt(b * b - 4 * a * c)  # of the parabola, where P = 0
    u0 = 1 - 2 * a / (b + slope)
    K0, K0p = 2 / 3 * slope * u0**3.5, 4 + 4 / 3 * c * u0 / slope
    birch = {"V0": largest * u0**-1.5, "K0": K0, "K0p": K0p}
    is_sound = (curves.counts > 3) & (K0 > 0) & (K0p > 3) & (K0p < 10)
    if is_sound.all():
        return birch
    # Few or scattered points can give any K0p. Murnaghan's form with a usual one is then safer.
    murnaghan = from_compression(curves, V, P, None)
    return {name: np.where(is_sound, birch[name], murnaghan[name]) for name in birch}


def _birch_coefficients(
    curves: Segments, u: Array, P: Array, errors: tuple[Numbers, Numbers] | None
) -> Array:
    """Return a, b and c of P = u^(5/2) (a + b t + c t²), where u = 1 + t = (Vmax/V)^(2/3)."""
    t, power = u - 1, u**2.5
    terms = products(P / power, t, t * t) * power**2  # these weights take the residuals in P
    found = curves.solved(terms)
    if errors is None:
        return found
    # The errors of V count through the bulk modulus, K = (2/3) u dP/du, of the previous curve.
    for _ in range(_REWEIGHTINGS):
        a, b, c = curves.spread(found)
        K = power * (5 * (a + t * (b + c * t)) + 2 * u * (b + 2 * c * t)) / 3
        variance = errors[0] ** 2 + (K * errors[1]) ** 2
        found = curves.solved(terms / variance)
    return found


def from_compression(
    curves: Segments, V: Array, P: Array, heating: Array | None
) -> dict[str, Array]:
    """Estimate V0, K0 and K0p by Murnaghan's form, P = A (Vmax/V)^n - K0/n, for several n.

    `heating` is T - T_ref, whose effect on P is taken as linear.
    """
    largest = curves.max(V)
    columns = np.empty((1 + len(_EXPONENTS), len(V)))
    columns[0] = P
    np.exp(_EXPONENTS[:, None] * np.log(curves.spread(largest) / V), out=columns[1:])
    # Take from each column all that a constant and the temperature explain.
    at_T_ref = curves.mean(columns)
    columns -= curves.spread(at_T_ref)
    if heating is not None:
        mean_heating = curves.mean(heating)
        warming = heating - curves.spread(mean_heating)
        variance = curves.sum(warming**2)
        is_resolved = (variance > 1e-12) & (curves.counts > 3)
        slopes = curves.sum(columns * warming) / np.where(is_resolved, variance, np.inf)
        columns -= curves.spread(slopes) * warming
        at_T_ref -= slopes * mean_heating
    overlap = curves.sum(columns[1:] * columns[0])
    A = overlap / curves.sum(np.square(columns[1:], out=columns[1:]))
    B = A * at_T_ref[1:] - at_T_ref[0]
    explained = np.where((A > 0) & (B > 0), A * overlap, 0.0)
    best = explained.argmax(axis=0), np.arange(len(largest))
    n, is_found = _EXPONENTS[best[0]], explained[best] > 0
    return {
        "V0": largest * np.where(is_found, (A[best] / B[best]) ** (1 / n), 1.05),
        "K0": np.where(is_found, n * B[best], 4 * curves.span(P)),
        "K0p": np.where(is_found, np.maximum(n, 4.0), 4.0),
    }


def from_energy(curves: Segments, V: Array, E: Array, eV_per_GPa_volume: float) -> dict[str, Array]:
    """Estimate V0, K0, K0p and E0 by a cubic in V^(-2/3), which is Birch-Murnaghan's form."""
    middle, lowest = curves.mean(V), curves.min(E)
    above = E - curves.spread(lowest)
    t = 10 * (np.cbrt(curves.spread(middle) / V) ** 2 - 1)
    a, b, c, d = curves.regression(above, t, t * t, t * t * t)
    bend = 2 * np.sqrt(c**2 - 3 * b * d)  # the second derivative at the minimum
    t = -2 * b / (2 * c + bend)
    V0 = middle * (1 + t / 10) ** -1.5
    cubic = {
        "V0": V0,
        "K0": 4 * (10 + t) ** 2 * bend / (9 * V0 * eV_per_GPa_volume),
        "K0p": np.clip(4 + 4 * (10 + t) * d / bend, 2.0, 10.0),
        "E0": lowest + a + t * (b + t * (c + t * d)),
    }
    is_sound = (curves.counts > 3) & (curves.min(V) <= V0) & (curves.max(V) >= V0)
    if is_sound.all():
        return cubic
    # Without a minimum among the data, a parabola around the lowest point is the safer start.
    V0 = curves.max(np.where(above == 0, V, 0.0))
    strain = V / curves.spread(V0) - 1
    curvature = curves.regression(above, strain, strain**2)[2]
    parabola = {"V0": V0, "K0": 2 * curvature / (V0 * eV_per_GPa_volume), "K0p": 4.0, "E0": lowest}
    return {name: np.where(is_sound, cubic[name], parabola[name]) for name in cubic}


def typical_volume(substance: Substance) -> dict[str, float]:
    """Return a V0 of the right size, for data without volumes. It needs the formula and unit."""
    scale, atoms = substance.molar_scale(), substance.atom_count
    return {"V0": _VOLUME_OF_ATOMS * atoms / scale} if scale and atoms else {}


def declared_start(spec: ParamSpec, estimate: float | None = None) -> float:
    """Return the best possible starting value that a declaration and an estimate offer."""
    middle = (spec.min + spec.max) / 2 if math.isfinite(spec.min + spec.max) else None
    held = spec.default if spec.fixed else None
    order = (held, estimate, spec.start, spec.default, 1.0, middle, spec.min + 1, spec.max - 1)
    return next(value for value in order if value is not None and spec.min < value < spec.max)


def model_starts(
    layout: Layout, guesses: Sequence[tuple[str, Mapping[str, float]]]
) -> tuple[dict[str, float], set[str]]:
    """Return a start for each parameter of a model, and the names of those that were estimated.

    Each guess is for the volume or for one axis, and a later one overrides an earlier one.
    """
    estimates = {}
    for described in layout.dimensions:
        found = dict(_TYPICAL)
        for _, guess in (each for each in guesses if each[0] == described):
            found |= {name: value for name, value in guess.items() if math.isfinite(value)}
        K0, K0p = found["K0"], found["K0p"]
        derived = {"L0": abs(found["V0"]) ** (1 / 3), "M0": 3 * K0, "K0pp": -K0p / (2 * K0 or 1)}
        estimates[described] = found | derived
    starts, estimated = {}, set()
    for name, parameter in layout.parameters.items():
        estimate = _estimate(layout, parameter, estimates[parameter.dimension])
        starts[name] = declared_start(parameter.spec, estimate)
        if estimate is not None:
            estimated.add(name)
    return starts, estimated


def _estimate(layout: Layout, parameter: Parameter, estimates: Mapping[str, float]) -> float | None:
    own = {} if parameter.part is None else layout.parts[parameter.part].plugin.guess(estimates)
    if parameter.field in own:
        return own[parameter.field] * parameter.scale
    if parameter.field in _CONVENTIONAL and parameter.field in estimates:
        return estimates[parameter.field] * parameter.scale
    return None
