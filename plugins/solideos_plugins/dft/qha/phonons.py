"""One smooth free energy from phonopy's tables at several volumes."""

import functools
import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from solideos import Array, DataError, Dataset, Model, ModelError, Option, SolideosWarning, warn
from solideos_plugins.dft.constants import J_MOL_PER_EV
from solideos_plugins.dft.qha.pairing import SAME_VOLUME, paired
from solideos_plugins.dft.qha.phonopy_files import (
    Phonons,
    numbered_files,
    read_electrons,
    read_phonons,
)
from solideos_plugins.dft.qha.recipe import Recipe
from solideos_plugins.dft.qha.tables import Hermite, strain

_ROUGH = 0.05  # of the change of F over all volumes
_SAME_ENERGY = 0.02  # eV for each atom
_SMALLEST_STEP = 0.002  # relative to T; closer rows add only the rounding of S to C_V
_C_V_NOISE = 0.002  # J/K for a mole of atoms; what the rounding of fe-v.dat may add to C_V
_SLOWEST_SPEED = 0.25  # of the bulk sound speed; shear waves in lead reach a third of it


@attrs.frozen(eq=False)
class _Smoothed:
    table: dict[str, object]
    T: list[float]
    note: str


def _smoothed(
    plugin: str, x: Array, T: Array, derivatives: Sequence[Array], degree: int, atoms: float
) -> _Smoothed:
    """Fit F and its two derivatives by T, for a mole of atoms, by polynomials in the strain."""
    if len(x) < degree + 2:
        raise DataError(
            f"{len(x)} usable volumes are too few to test a fit of degree {degree}. Calculate "
            "more, or give a lower ",
            Option("degree"),
            ".",
            code="too-few-volumes",
        )
    powers = np.vander(strain(x), degree + 1, increasing=True)
    c, slope, curvature = (values @ np.linalg.pinv(powers).T for values in derivatives)
    misfit = np.abs(c @ powers.T - derivatives[0]).max(axis=1)
    what = f"The {plugin.partition('-')[0]}s' free energy"
    rough = misfit > np.maximum(_ROUGH * np.ptp(derivatives[0], axis=1), 1e-3 * J_MOL_PER_EV)
    if rough.any():
        warn(f"{what} is not smooth in V from {T[rough][0]:g} K on. Check that it has converged.")
    warm, meV = int(np.abs(T - 1000).argmin()), 1000 * misfit / J_MOL_PER_EV
    note = (
        f"{what} at {len(x)} volumes is smoothed with degree {degree} in the strain. The largest "
        f"residual is {meV[warm]:.2g} meV an atom at {T[warm]:g} K, and {meV.max():.2g} up to "
        f"{T[-1]:g} K."
    )
    tables = {"c": c, "dc_dT": slope, "d2c_dT2": curvature}
    table = {name: (atoms * values).tolist() for name, values in tables.items()}
    return _Smoothed({"plugin": plugin, "T": T.tolist(), **table}, T.tolist(), note)


def _thinned(T: Array, smallest_steps: Array) -> list[int]:
    """Return the indices of the first and last rows, and of those that lie far enough apart."""
    kept = [0]
    for index in range(1, len(T) - 1):
        if min(T[index] - T[kept[-1]], T[-1] - T[index]) >= smallest_steps[index]:
            kept.append(index)
    return [*kept, len(T) - 1]


def _on_one_grid(phonons: Sequence[Phonons]) -> tuple[Array, list[Array]]:
    """Return the temperatures that all files reach, and F, F' and F'' by T and file."""
    shortest, latest = min(phonons, key=lambda p: p.T[-1]), max(each.T[0] for each in phonons)
    if any(each.T[-1] > shortest.T[-1] for each in phonons):
        warn(
            f"{shortest.name} ends at {shortest.T[-1]:g} K, before the others, and so does the "
            "model."
        )
    T = max((p.T[(p.T >= latest) & (p.T <= shortest.T[-1])] for p in phonons), key=len)
    if len(T) < 3:
        raise DataError("The files of phonons have no range of temperatures in common.")
    T = T[_thinned(T, _SMALLEST_STEP * T)]
    return T, list(np.stack([_derivatives(each, T) for each in phonons], axis=-1))


def _derivatives(phonons: Phonons, T: Array) -> Array:
    own = np.array(
        [phonons.F, -phonons.S, -phonons.C_V / np.where(phonons.T > 0, phonons.T, np.inf)]
    )
    if np.array_equal(T, phonons.T):
        return own
    curve = Hermite.of(phonons.T, *own[..., None])
    return np.array([curve(T, order)[:, 0] for order in range(3)])


def _excitations(path: Path, V: Array, E: Array, atoms: float) -> tuple[Array, list[Array]]:
    """Return T, F, F' and F'' of the electrons, whose table includes the static energy."""
    from scipy.interpolate import CubicSpline

    table = read_electrons(path)
    volumes, T, F = table.volumes, table.T, table.F
    if F.shape[1] != len(V) or (volumes is not None and len(volumes) != len(V)):
        raise DataError(f"{path} has {F.shape[1]} volumes, and e-v.dat {len(V)}. Give the same.")
    if volumes is not None:
        if (np.abs(np.sort(volumes) / np.sort(V) - 1) > SAME_VOLUME).any():
            raise DataError(f"The volumes in {path} are not those of e-v.dat. Give the same cells.")
        F = F[:, np.argsort(volumes)[np.argsort(np.argsort(V))]]
    if (T[0] < 100 and np.ptp(F[0] - E) > 0.1 * np.ptp(E)) or np.abs(
        F[0] - E
    ).max() > _SAME_ENERGY * atoms:
        warn(f"At {T[0]:g} K, {path} is not the energy of e-v.dat. Check its order and its cell.")
    # A spline turns an error e of F into one of about 6 e T / h² in C_V, for steps of h.
    rounding = table.resolution * J_MOL_PER_EV / atoms
    rows = _thinned(T, np.minimum(np.sqrt(6 * rounding * T / _C_V_NOISE), np.ptp(T) / 5))
    T, F = T[rows], F[rows]
    start: Any = (1, np.zeros(len(V))) if T[0] == 0 else "not-a-knot"  # no entropy at 0 K
    spline = CubicSpline(T, (F - E) * J_MOL_PER_EV / atoms, bc_type=(start, "not-a-knot"))
    return T, [spline(T, order) for order in range(3)]


def _bulk_speed(static: Model) -> float:
    """Return the bulk sound speed of the static crystal, in km/s."""
    modulus = float(static.isotherm.bulk_modulus(np.asarray(1.0)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SolideosWarning)  # the fit has warned of a distant V0
        return math.sqrt(modulus / static.state(x=1.0).density)


class PhonopyRecipe(Recipe):
    """A folder with e-v.dat, thermal_properties.yaml-* and any fe-v.dat."""

    name = "qha"
    isotherms = ("vinet", "bm3", "murnaghan")
    options = ("degree", "electrons")

    def __init__(self) -> None:
        self._read = functools.cache(read_phonons)  # once for all isotherms

    def accepts(self, path: Path | None) -> bool:
        return path is not None and path.is_dir()

    def energies(self, path: Path) -> Path:
        return path / "e-v.dat"

    def complete(
        self, path: Path | None, data: Dataset, static: Model, options: Mapping[str, Any]
    ) -> Mapping[str, object]:
        degree, V0 = options.get("degree", 3), static.params["V0"]
        if degree not in range(1, 7):
            raise ModelError(f"The degree is a whole number from 1 to 6, not {degree!r}.")
        if path is None or data.volume_unit != "A3/cell":
            raise DataError("Beside phonopy's files, e-v.dat must be in Å³ and eV for one cell.")
        atoms = V0 / static.in_unit("A3/atom").params["V0"]
        per_formula = atoms / (data.Z or 1)
        files = [(number, self._read(file)) for number, file in numbered_files(path)]
        phonons, V = paired(files, data["V"], atoms, _SLOWEST_SPEED * _bulk_speed(static))
        if not phonons:
            raise DataError(f"Every volume in {path} has imaginary modes: the crystal is unstable.")
        parts = [_smoothed("phonon-table", V / V0, *_on_one_grid(phonons), degree, per_formula)]
        if options.get("electrons", True) and (path / "fe-v.dat").exists():
            excitations = _excitations(path / "fe-v.dat", data["V"], data["E"], atoms)
            parts.append(
                _smoothed("electron-table", data["V"] / V0, *excitations, degree, per_formula)
            )
        cells = f"Atoms in a cell: {atoms:g} for the energies, {phonons[0].natom} for the phonons."
        if cutoff := max(each.cutoff for each in phonons):
            cells += f" phonopy has left out the modes below {cutoff:g} THz."
        T = [max(part.T[0] for part in parts), min(part.T[-1] for part in parts)]
        return {
            "thermal": [part.table for part in parts],
            "range": {"x": [float(V[0] / V0), float(V[-1] / V0)], "T": T},
            "notes": " ".join([cells, *(part.note for part in parts)]),
        }
