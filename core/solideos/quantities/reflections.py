"""The geometry of diffraction: Miller indices, lattice spacings and Bragg angles."""

import re
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from solideos.errors import StateError
from solideos.numerics.arrays import Array, Numbers

PEAK_NAME = re.compile(r"(?P<kind>d|two_theta)_(?P<hkl>[-\d,]+)")
"""A reflection's position as a property of a state, such as d_111."""
MillerIndices: TypeAlias = tuple[int, int, int]


def miller_indices(hkl: object) -> MillerIndices:
    """Return Miller indices from "111", "1 1 -1", (1, 1, 10), or four indices hkil."""
    is_list = isinstance(hkl, tuple | list | np.ndarray)
    text = " ".join(f"{i:g}" for i in np.ravel(np.array(hkl, float))) if is_list else str(hkl)
    text = text.strip("()[] ")
    pieces = re.split(r"[\s,]+", text) if re.search(r"[\s,]", text) else re.findall("-?.", text)
    indices = [int(piece) for piece in pieces if re.fullmatch(r"-?\d+", piece)]
    if len(pieces) == len(indices) == 4 and sum(indices[:3]) == 0:
        del indices[2], pieces[2]
    if not (len(pieces) == len(indices) == 3 and any(indices)):
        raise StateError(f'Cannot read hkl = {hkl!r}. Write it like "111", "1-10" or "1 1 10".')
    return indices[0], indices[1], indices[2]


def peak_name(kind: str, hkl: object) -> str:
    indices = miller_indices(hkl)
    return f"{kind}_" + ("," if max(map(abs, indices)) > 9 else "").join(map(str, indices))


def d_spacing(cell: Sequence[Numbers], indices: Sequence[Numbers]) -> Array:
    """Return the spacing of a reflection in Å, from the six lattice parameters."""
    u, v, w = (index / edge for index, edge in zip(indices, cell[:3], strict=True))
    p, q, r = (np.cos(np.radians(angle)) for angle in cell[3:])
    squares = u * u * (1 - p * p) + v * v * (1 - q * q) + w * w * (1 - r * r)
    mixed = u * v * (p * q - r) + v * w * (q * r - p) + u * w * (p * r - q)
    d: Array = np.sqrt((1 - p * p - q * q - r * r + 2 * p * q * r) / (squares + 2 * mixed))
    return d


def spacing_at(two_theta: Array, wavelength: Array) -> Array:
    possible = (two_theta > 0) & (two_theta <= 180)
    return np.where(possible, wavelength / (2 * np.sin(np.radians(two_theta) / 2)), np.nan)[()]


def bragg_angle(d: Array, wavelength: Array) -> Array:
    """Return 2θ in degrees, or NaN if the wavelength is too long for the reflection."""
    return 2 * np.degrees(np.arcsin(wavelength / (2 * d)))
