"""Which quantities of each dataset are fitted, and against what."""

from collections.abc import Sequence

import numpy as np

from solideos.data.dataset import Dataset, title_of
from solideos.data.derived import what_would_help
from solideos.data.shots import is_shock
from solideos.errors import FitError, listed, suggest
from solideos.models.layout import VOLUME, Layout
from solideos.quantities.quantity import quantity_of, with_role
from solideos.quantities.substance import AMBIENT

_BY_DEFAULT = ("volume", "energy", "observed", "axial")
_OF_SHOTS = {"Us": ("up",), "T_H": ("up", "P_H")}  # each with what may say how strong the shock is
_SPEEDS = ("V_P", "V_S")
_MOST_EXPANSION = 0.08  # what heating alone does to the volume of a solid


def observable() -> list[str]:
    return [*with_role(*_BY_DEFAULT), *with_role("elastic", "edge"), *_OF_SHOTS]


def quantities_of(
    datasets: Sequence[Dataset], observe: Sequence[str], layout: Layout
) -> list[list[str]]:
    """What is fitted in each dataset. To observe P is to fit it against V."""
    observe = list(dict.fromkeys(VOLUME if name == "P" else name for name in observe))
    for name in observe:
        if name not in observable():
            raise FitError(f"'{name}' cannot be fitted. {suggest(name, observable())}")
        if not any(name in data for data in datasets):
            remedy = (
                next(filter(None, map(what_would_help, datasets)), "") if name == VOLUME else ""
            )
            raise FitError(f"No dataset has a column {name} to fit. {remedy}".strip())
    chosen = [
        [q for q in observe if q in d and (q in _OF_SHOTS or not is_shock(d))]
        if observe
        else _default(d, layout)
        for d in datasets
    ]
    for data, quantities in zip(datasets, chosen, strict=True):
        if not quantities:
            remedy = what_would_help(data) or "Say which column is which, as in --column V=NUMBER"
            if any(name in data for name in with_role("elastic")) and not observe:
                remedy = "Sound speeds need a term with a shear modulus, or --observe V_phi"
            raise FitError(f"{title_of(data)} has {listed(data)}, and nothing to fit. {remedy}.")
    return chosen


def _default(data: Dataset, layout: Layout) -> list[str]:
    if is_shock(data):
        able = ["Us"] if layout.is_hugoniot else _OF_SHOTS
        return [name for name in able if name in data and any(k in data for k in _OF_SHOTS[name])]
    present = [name for name in with_role(*_BY_DEFAULT) if name in data]
    if layout.defines("shear_modulus"):
        speeds = [name for name in _SPEEDS if name in data]
        # The moduli of a table that has speeds follow from them, and must not count again.
        present = [name for name in present if name != "K_S" or "V_P" not in speeds]
        present += speeds or _without_derived(
            [name for name in with_role("elastic") if name in data], present
        )
    roles = {quantity_of(name).role for name in present} - {"volume"}
    sets_state = "P" not in data and layout.has_isotherm and roles and not _is_expansion(data)
    return [name for name in present if name != VOLUME or not ("energy" in roles or sets_state)]


def _without_derived(elastic: list[str], others: list[str]) -> list[str]:
    """Two of the moduli, the bulk sound speed and Poisson's ratio settle the rest."""
    redundant = {"V_phi"} if "K_S" in others else set()
    redundant |= (
        {"poisson"}
        if "shear_modulus" in elastic and {"K_S", "V_phi"} & {*others, *elastic}
        else set()
    )
    return [name for name in elastic if name not in redundant]


def _is_expansion(data: Dataset) -> bool:
    """Whether V looks like what heating alone gives."""
    if not {VOLUME, "T"} <= data.columns.keys():
        return False
    both = np.isfinite(data["T"] + data[VOLUME])
    T, V = data["T"][both], np.log(data[VOLUME][both])
    varies = T.size > 1 and np.ptp(T) > 0 and 0 < np.ptp(V) < _MOST_EXPANSION
    return bool(varies and np.corrcoef(T, V)[0, 1] > 0.9)


def columns_for(
    data: Dataset, quantity: str, fitted: Sequence[str], has_isotherm: bool
) -> tuple[str, list[str]]:
    """The response, and every column that takes part."""
    role = quantity_of(quantity).role
    if role == "shock":
        strength = next((name for name in _OF_SHOTS[quantity] if name in data), None)
        if strength is None:
            raise FitError(f"{title_of(data)} has {quantity}, but no up. {what_would_help(data)}.")
        return quantity, [quantity, strength, *(k for k in ("rho00", "P0", "T0") if k in data)]
    is_state = "P" not in data and VOLUME in data and VOLUME not in fitted and has_isotherm
    at_volume = role == "energy" or (is_state and role in ("observed", "elastic"))
    conditions = [name for name in (VOLUME if at_volume else "P", "T") if name in data]
    if not conditions or (at_volume and VOLUME not in data):
        remedy = what_would_help(data) or "Name it with --column"
        raise FitError(
            f"{title_of(data)} has {quantity}, but no {'V' if at_volume else 'P or T'}. {remedy}."
        )
    pressures = data["P"][np.isfinite(data["P"])] if "P" in data else np.zeros(0)
    if "T" in data and not at_volume and (np.abs(pressures) <= AMBIENT).all():
        return quantity, [quantity, "T"]  # one atmosphere says nothing of a modulus
    compressed = pressures.size > 0 and np.ptp(pressures) > AMBIENT
    return "P" if role in ("volume", "edge") and compressed else quantity, [quantity, *conditions]
