"""Tells shock data from static data."""

from solideos.data.dataset import Dataset


def is_shock(data: Dataset) -> bool:
    return any(name in data for name in ("Us", "up", "P_H", "T_H", "density_H"))
