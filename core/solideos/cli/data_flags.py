"""The flags that every command which reads data shares."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

from solideos.calibration.gauge import Gauge, gauge
from solideos.calibration.scales import Scale
from solideos.cards.inputs import as_datasets
from solideos.cards.scales import as_scale, calibrant_names, calibrate, datasets_on_scale
from solideos.cli.values import pairs
from solideos.data.dataset import Dataset
from solideos.errors import SolideosError
from solideos.messages import Option
from solideos.models.building import with_ambient_volume
from solideos.models.model import Model
from solideos.notation import words


def add_data_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how data files are read, such as ``--column`` and ``--unit``.

    Parameters
    ----------
    parser : argparse.ArgumentParser
        The parser of your command.
    """
    group = parser.add_argument_group(
        "reading data",
        "A number in front, as in --unit 2:P=kbar, limits an option to that file.",
    )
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
    group.add_argument(
        "--volume-unit", help="the unit of volumes that state none, and of the result"
    )
    group.add_argument("--system", help="the crystal system, for a volume from lattice parameters")
    group = parser.add_argument_group("the pressure scale")
    for flag, text in (
        ("--data-scale", "the scale that the file's P is on, so that its error can be given"),
        ("--scale", "find P on this scale, from the calibrant or gauge column"),
        ("--old-scale", "with --scale: convert the file's own P from this scale"),
    ):
        group.add_argument(flag, metavar="NAME", help=text)
    group.add_argument(
        "--bridge",
        action="append",
        metavar="NAMES",
        help="scales that agree with each other, to convert P between two calibrants",
    )
    group.add_argument(
        "--V0", dest="calibrant_V0", help="with --scale: your calibrant's ambient volume"
    )
    group.add_argument("--zero", help="with --scale: your gauge's ambient reading")
    group.add_argument("--T-zero", type=float, help="the temperature of that reading, in K")
    group.add_argument("--hkl", help="with --scale: the reflection in the calibrant's column")
    group.add_argument("--wavelength", help="with --scale: in Å, for a column of 2θ")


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
    """Read the files as the flags of `add_data_flags` say, and put them on the chosen scale.

    Parameters
    ----------
    files : list of str
        The paths of the files, or the names of datasets.
    options : argparse.Namespace
        The parsed flags of your command.

    Returns
    -------
    list of Dataset
        The datasets, in the order of the files.
    """
    scale, bridge = _chosen_scale(options), words(options.bridge)
    if options.old_scale and options.data_scale:
        raise SolideosError("--old-scale and --data-scale say the same. Give one of them.")
    old = options.old_scale or options.data_scale
    reading = reading_of(options)
    reading["excludes"] = bool(getattr(options, "exclude", True))
    if scale is not None:
        reading["calibrant"] = calibrant_names(scale)
    data = _with_own_options(files, reading)
    if scale is None or not (options.hkl or options.wavelength):
        return datasets_on_scale(data, scale=scale, data_scale=old, bridge=bridge, **reading)
    peak = {"hkl": options.hkl, "wavelength": options.wavelength}
    return [
        calibrate(data, scale, old=old, bridge=bridge, **peak)
        for data in as_datasets(data, **reading)
    ]


def _with_own_options(files: Sequence[str], reading: dict[str, Any]) -> list[str | Dataset]:
    """Read the files that have options of their own, as in --unit 2:P=kbar.

    Those options are taken out of `reading`, which then holds the ones that all files share.
    """
    own: dict[int, dict[str, dict[str, str]]] = {}
    for option in ("columns", "units", "options"):
        for key in [key for key in reading[option] if re.match(r"\d+:", key)]:
            number, _, name = key.partition(":")
            if not 1 <= int(number) <= len(files):
                raise SolideosError(
                    f"'{key}' is for file {number}, but the files count from 1 to {len(files)}.",
                    code="no-such-dataset",
                    option=option,
                )
            own.setdefault(int(number), {}).setdefault(option, {})[name] = reading[option].pop(key)
    data: list[str | Dataset] = []
    for number, file in enumerate(files, 1):
        merged = {option: reading[option] | pairs for option, pairs in own.get(number, {}).items()}
        data += as_datasets(file, **reading | merged) if merged else [file]
    return data


def _chosen_scale(options: argparse.Namespace) -> Scale | None:
    """Return the scale of --scale, with the user's own ambient reading or volume."""
    scale = as_scale(options.scale) if options.scale else None
    has_zero = options.zero is not None or options.T_zero is not None
    if scale is None and options.old_scale:
        raise SolideosError(
            "--old-scale needs --scale. To name the scale of the data and change nothing, give ",
            Option("data_scale", options.old_scale),
            ".",
            code="no-scale",
        )
    if (
        (has_zero and not isinstance(scale, Gauge))
        or (options.calibrant_V0 and not isinstance(scale, Model))
        or ((options.hkl or options.wavelength) and scale is None)
    ):
        raise SolideosError(
            "--hkl and --wavelength need --scale, --zero needs a gauge as --scale, and --V0 "
            "needs a calibrant. To hold the sample's V0, use --fix V0=VALUE.",
            code="no-scale",
        )
    if has_zero:
        return gauge(options.scale, zero=options.zero, T_zero=options.T_zero)
    if options.calibrant_V0 and isinstance(scale, Model):
        return with_ambient_volume(scale, options.calibrant_V0)
    return scale
