"""The command that writes data or parameters in another format, unit or pressure scale."""

import argparse
from typing import Any

import attrs

from solideos.cards.card import Card
from solideos.cards.files.saving import save
from solideos.cards.inputs import read_parameters
from solideos.cli import output
from solideos.cli.data_flags import add_data_flags, read_datasets
from solideos.data.dataset import Dataset
from solideos.data.reading import in_unit
from solideos.errors import SolideosError
from solideos.models.building import completed

_FOR_DATA = (
    *("column", "unit", "option", "scale", "old_scale", "data_scale", "bridge"),
    *("calibrant_V0", "zero", "T_zero", "hkl", "wavelength"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="IN", help="a data or parameter file, CARD/MODEL or CARD/DATA"
    )
    parser.add_argument(
        "target", metavar="OUT", help=".csv or .dat for data; .toml or .jcpds for parameters"
    )
    parser.add_argument("--to", metavar="FORMAT", help="the format to write, whatever the ending")
    parser.add_argument("--formula", help="the chemical formula, if the file does not state it")
    parser.add_argument("--Z", type=float, help="the formula units per cell, likewise")
    output.add_overwrite(parser)
    add_data_flags(parser)


def run(options: argparse.Namespace) -> None:
    output.check_outputs(options, options.target)
    card = None if options.format else read_parameters(options.source)
    content = _data(options) if card is None else _parameters(card, options)
    save(content, options.target, format=options.to, overwrite=options.overwrite)
    output.note(f"wrote {options.target}")


def _stated(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}


def _data(options: argparse.Namespace) -> Dataset:
    data, *more = read_datasets([options.source], options)
    if more:
        raise SolideosError(f"{options.source} holds several datasets. Convert one at a time.")
    data = in_unit(attrs.evolve(data, **_stated(options, "formula", "Z")), options.volume_unit)
    output.note("\n".join(data.notes))
    return data


def _parameters(card: Card, options: argparse.Namespace) -> Card:
    if _stated(options, *_FOR_DATA):
        raise SolideosError(
            f"{options.source} holds parameters, so flags for data do not apply. To move a model "
            "to another pressure scale, use `solideos rescale`."
        )
    stated = _stated(options, "formula", "Z", "system", "volume_unit")
    return attrs.evolve(card, models={k: completed(m, **stated) for k, m in card.models.items()})
