"""The flags that every command which reads data shares."""

import argparse
from collections.abc import Sequence
from typing import Any

from solideos.calibration.gauge import Gauge, gauge
from solideos.cards.inputs import as_datasets, as_scale, calibrant_names, calibrate
from solideos.cli.values import pairs
from solideos.data.dataset import Dataset
from solideos.errors import SolideosError
from solideos.models.building import with_ambient_volume
from solideos.models.model import Model


def add_data_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading data")
    for flag, metavar, text in (
        (
            "--column",
            "NAME=HEADER",
            "the column that holds a quantity, by header or number, or none",
        ),
        ("--unit", "NAME=UNIT", "the unit of a column, as in P=kbar"),
        ("--option", "KEY=VALUE", "an option of the format, as in sheet=2"),
    ):
        group.add_argument(flag, action="append", metavar=metavar, help=text)
    group.add_argument("--format", help="the format, where the content does not tell")
    group.add_argument("--volume-unit", help="of data that state none, and of the result")
    group.add_argument("--system", help="the crystal system, for a volume from cell edges")
    group.add_argument("--scale", help="take P from the calibrant or gauge column, on this scale")
    group.add_argument("--old-scale", help="with --scale: convert the file's own P from this one")
    group.add_argument(
        "--V0", dest="calibrant_V0", help="with --scale: your calibrant's ambient volume"
    )
    group.add_argument("--zero", type=float, help="with --scale: your gauge's ambient reading")
    group.add_argument("--hkl", help="with --scale: the reflection in the calibrant's column")
    group.add_argument("--wavelength", help="with --scale: in Å, for a column of 2θ")
    group.add_argument("--T-zero", type=float, help="the temperature of that reading, in K")


def reading_of(options: argparse.Namespace) -> dict[str, Any]:
    return {
        "columns": pairs(options.column, "--column"),
        "units": pairs(options.unit, "--unit"),
        "options": pairs(options.option, "--option"),
        **{
            key: getattr(options, key)
            for key in ("format", "volume_unit", "system", "formula", "Z")
        },
    }


def read_datasets(files: Sequence[str], options: argparse.Namespace) -> list[Dataset]:
    scale = as_scale(options.scale) if options.scale else None
    has_zero = options.zero is not None or options.T_zero is not None
    if has_zero and isinstance(scale, Gauge):
        scale = gauge(options.scale, zero=options.zero, T_zero=options.T_zero)
    elif options.calibrant_V0 and isinstance(scale, Model) and not has_zero:
        scale = with_ambient_volume(scale, options.calibrant_V0)
    elif (
        has_zero
        or options.calibrant_V0
        or ((options.old_scale or options.hkl or options.wavelength) and not scale)
    ):
        raise SolideosError(
            "--old-scale, --hkl and --wavelength need --scale, --zero a gauge as --scale, and "
            "--V0 a calibrant. To hold the sample's V0, use --fix V0=VALUE."
        )
    datasets = as_datasets(
        list(files),
        excludes=bool(getattr(options, "exclude", True)),
        **reading_of(options),
        calibrant=calibrant_names(scale) if scale else (),
    )
    return (
        [
            calibrate(
                data, scale, old=options.old_scale, hkl=options.hkl, wavelength=options.wavelength
            )
            for data in datasets
        ]
        if scale
        else datasets
    )
