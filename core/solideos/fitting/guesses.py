"""Starting values from the data themselves."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from solideos.errors import FitError
from solideos.fitting.observations import Observations
from solideos.models.layout import VOLUME, Layout, Parameter
from solideos.numerics.arrays import Array
from solideos.quantities.chemistry import composition
from solideos.quantities.substance import Substance

_EXPONENTS = np.array([1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0, 6.0, 7.0, 8.0])


def starting_values(
    layout: Layout,
    blocks: Sequence[Observations],
    substance: Substance,
    origin: tuple[float, float],
) -> dict[str, float]:
    rough = {body: _rough(body, blocks, substance, origin) for body in layout.bodies}
    return {name: _start(slot, rough[slot.body]) for name, slot in layout.parameters.items()}


def _start(slot: Parameter, rough: dict[str, float]) -> float:
    spec = slot.spec
    estimate = rough[slot.field] * slot.scale if slot.field in rough else None
    middle = (spec.min + spec.max) / 2 if math.isfinite(spec.min + spec.max) else None
    held = spec.default if spec.fixed else None
    order = (held, estimate, spec.start, spec.default, 1.0, middle, spec.min + 1, spec.max - 1)
    return next(value for value in order if value is not None and spec.min < value < spec.max)


def _rough(
    body: str, blocks: Sequence[Observations], substance: Substance, origin: tuple[float, float]
) -> dict[str, float]:
    """V0, K0 and K0' of the volume, or of an edge's cube."""
    P_ref, T_ref = origin
    rough = {"V0": 1.0, "K0": 100.0, "K0p": 4.0}
    own = [b for b in blocks if b.quantity == body or (body == VOLUME and b.is_energy)]
    for block in (b for b in blocks if b.quantity == "Us" and body == VOLUME):
        rough |= _from_shots(block.values, substance)
    if at_volume := [
        b.values["V"] for b in blocks if b.role in ("elastic", "observed") and "V" in b.values
    ]:
        rough["V0"] = float(np.concatenate(at_volume).max())
    # Compression data know the most, so they come last and have the last word.
    for block in sorted(own, key=lambda block: (block.response == "P", len(block))):
        values = block.values
        V = values.get("V", values.get("x")) if body == VOLUME else values[body] ** 3
        heating = values.get("T", np.full(len(block), T_ref)) - T_ref
        assert V is not None
        if block.is_energy:
            found = _from_energy(V, block.observed, substance.electronvolts())
        elif block.response == "P":
            sign = -1.0 if body != VOLUME and _grows(V, values["P"], heating) else 1.0
            found = _from_compression(V, sign * (values["P"] - P_ref), heating)
            found["K0"] *= sign
        else:
            found = {"V0": float(V[np.abs(heating).argmin()])}
        rough |= {
            k: v for k, v in found.items() if math.isfinite(v) and (k != "V0" or "x" not in values)
        }
    moduli = [b.observed.mean() for b in blocks if b.quantity in ("K_S", "K_T")]
    rough |= {"K0": float(moduli[0])} if moduli and not any(b.response == "P" for b in own) else {}
    K0, K0p = rough["K0"], rough["K0p"]
    rough["G0"] = 0.6 * abs(K0)
    return rough | {"L0": rough["V0"] ** (1 / 3), "M0": 3 * K0, "K0pp": -K0p / (2 * K0)}


def _from_shots(values: Mapping[str, Array], substance: Substance) -> dict[str, float]:
    s, c0 = np.linalg.lstsq(np.vander(values["up"], 2), values["Us"])[0].tolist()
    found = {"c0": c0, "s": s, "K0p": min(max(4 * s - 1, 3.0), 6.0)}
    if "rho00" in values:
        density, scale = float(values["rho00"].mean()), substance.molar_scale()
        found |= {"rho0": density, "K0": density * c0**2}
        if substance.formula and scale:
            found["V0"] = composition(substance.formula).molar_mass / density / scale
    return found


def _grows(V: Array, P: Array, heating: Array) -> bool:
    """Whether an edge grows under pressure."""
    return bool(np.linalg.lstsq(np.column_stack([P, heating, 1 + 0 * P]), V)[0][0] > 0)


def _from_compression(V: Array, P: Array, heating: Array) -> dict[str, float]:
    """Murnaghan's form is linear once its exponent is chosen: P = A (Vmax/V)^n - K0/n."""
    largest = float(V.max())
    with np.errstate(all="ignore"):
        # P and one trial column for each exponent, less all that a constant and T explain.
        columns = np.vstack([P, (largest / V) ** _EXPONENTS[:, None]])
        means, warming = columns.mean(axis=1), heating - heating.mean()
        slopes = columns @ warming / (warming @ warming if warming.any() and len(V) > 3 else np.inf)
        rest = columns - means[:, None] - slopes[:, None] * warming
        overlap = rest[1:] @ rest[0]
        A = overlap / (rest[1:] ** 2).sum(axis=1)
        at_T_ref = means - slopes * heating.mean()
        B = A * at_T_ref[1:] - at_T_ref[0]
        explained = np.where((A > 0) & (B > 0), A * overlap, 0.0)
    best = int(explained.argmax())
    if not explained[best] > 0:
        return {"V0": 1.05 * largest, "K0": 4 * float(np.ptp(P))}
    n = float(_EXPONENTS[best])
    return {
        "V0": largest * float(A[best] / B[best]) ** (1 / n),
        "K0": n * float(B[best]),
        "K0p": max(n, 4.0),
    }


def _from_energy(V: Array, E: Array, eV_per_GPa_volume: float) -> dict[str, float]:
    """A parabola through the points around the lowest."""
    if len(np.unique(V)) < min(len(V), 3):
        raise FitError(
            "The energies are at fewer than three different volumes. Check the column V."
        )
    V0, near = float(V[E.argmin()]), np.argsort(np.abs(V - V[E.argmin()]))[:5]
    curvature = np.linalg.lstsq(np.vander(V[near] / V0 - 1, 3), E[near])[0][0]
    if len(V) > 3 and curvature <= 0 and np.polyfit(V, E - E.min(), 2)[0] <= 0:
        raise FitError(
            "The energies curve downwards, so they have no minimum to fit. Check their sign, and "
            "that the calculations converged."
        )
    return {"V0": V0, "E0": float(E.min()), "K0": 2 * curvature / (V0 * eV_per_GPa_volume)}
