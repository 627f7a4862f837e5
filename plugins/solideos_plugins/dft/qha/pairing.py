"""Which file of phonons belongs to which volume. phonopy itself goes by position alone."""

import itertools
from collections.abc import Sequence

import numpy as np

from solideos import Array, DataError, Message, warn
from solideos_plugins.dft.qha.phonopy_files import Phonons

SAME_VOLUME = 2e-4


def paired(
    files: Sequence[tuple[float, Phonons]], volumes: Array, atoms: float, slowest_speed: float
) -> tuple[list[Phonons], Array]:
    """Return the usable phonons and their volumes, in rising order.

    `volumes` are those of cells with this number of `atoms`. `slowest_speed`, in km/s, limits the
    number of stable modes that can lie below phonopy's cutoff.
    """
    phonons = [each for _, each in files]
    _check_cells(phonons, atoms)
    if all(each.volume for each in phonons):
        volumes = _by_volume(phonons, volumes, atoms)
    else:
        volumes = _by_number(files, volumes)
    stable = []
    for index in np.argsort(volumes):
        if phonons[index].has_imaginary_modes(volumes[index] / atoms, slowest_speed):
            _warn_of_imaginary_modes(phonons[index], volumes[index])
        else:
            stable.append(index)
    phonons = [phonons[index] for index in stable]
    _check_order(phonons)
    return phonons, volumes[stable]


def _warn_of_imaginary_modes(phonons: Phonons, volume: float) -> None:
    what = "imaginary modes"
    if phonons.cutoff:
        what = f"modes, too many for its cutoff of {phonons.cutoff:g} THz without imaginary modes"
    text = f"{phonons.name} lacks {phonons.omitted} {what}, so V = {volume:g} is left out."
    warn(Message(text, code="imaginary-modes"))


def _check_order(phonons: Sequence[Phonons]) -> None:
    for smaller, larger in itertools.pairwise(phonons):
        if smaller.T[0] == larger.T[0] and smaller.F[0] <= larger.F[0]:
            text = (
                f"The free energy at {smaller.T[0]:g} K does not fall as V grows, from "
                f"{smaller.name} to {larger.name}. The files may be out of order. Check them "
                "against the rows of e-v.dat."
            )
            warn(Message(text, code="files-out-of-order"))
            return


def _check_cells(phonons: Sequence[Phonons], atoms: float) -> None:
    for each in phonons:
        ratio = max(atoms / each.natom, each.natom / atoms)
        if abs(ratio - round(ratio)) > 1e-6:
            warn(
                f"{each.name} is for {each.natom} atoms, and by formula and Z the cell of e-v.dat "
                f"has {atoms:g}. One should be a multiple of the other. Check both."
            )
            return


def _by_volume(phonons: Sequence[Phonons], volumes: Array, atoms: float) -> Array:
    own: Array = atoms * np.array([each.volume for each in phonons], dtype=float)
    matches = np.abs(own[:, None] / volumes - 1) < SAME_VOLUME
    for each, volume, row in zip(phonons, own, matches, strict=True):
        if not row.any():
            raise DataError(
                f"{each.name} is for {volume / atoms:.6g} Å³ an atom, and with {atoms:g} atoms in "
                "its cell, e-v.dat has no such row. Check Z, and that the files are of one "
                "calculation."
            )
    if (matches.sum(axis=0) > 1).any():
        duplicates = [
            each.name
            for each, row in zip(phonons, matches, strict=True)
            if row[matches.sum(axis=0).argmax()]
        ]
        raise DataError(f"{' and '.join(duplicates)} are for the same volume. Remove one.")
    if (lacking := volumes[~matches.any(axis=0)]).size:
        warn(
            f"There are no phonons for V = {', '.join(f'{v:g}' for v in lacking)}. Is a file "
            "missing?"
        )
    return own


def _by_number(files: Sequence[tuple[float, Phonons]], volumes: Array) -> Array:
    if len(files) != len(volumes):
        raise DataError(
            f"e-v.dat has {len(volumes)} rows, and there are {len(files)} files of phonons, "
            f"numbered {', '.join(f'{n:g}' for n, _ in files)}. They state no volume, so each row "
            "needs its file."
        )
    zero_point = np.array([each.F[0] for _, each in files])
    is_monotonic = (np.diff(zero_point) < 0).all() or (np.diff(zero_point) > 0).all()
    if not is_monotonic or (np.diff(volumes) * np.diff(zero_point) < 0).all():
        return volumes
    warn(
        "The rows of e-v.dat are not in the order of the files' numbers. The files are paired by "
        "their zero-point energy instead, which falls as V grows."
    )
    by_rank: Array = np.sort(volumes)[np.argsort(np.argsort(-zero_point))]
    return by_rank
