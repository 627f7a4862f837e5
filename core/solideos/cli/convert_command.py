import argparse

import attrs

from solideos.cards.sources import read_parameters, save
from solideos.cli import output
from solideos.cli.data_flags import add_data_flags, read_datasets
from solideos.data.reading import in_unit
from solideos.errors import SolideosError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="IN", help="a data or parameter file, CARD/MODEL or CARD/DATA"
    )
    parser.add_argument(
        "target", metavar="OUT", help=".csv or .dat for data; .toml or .jcpds for parameters"
    )
    parser.add_argument("--to", metavar="FORMAT", help="the format to write, whatever the ending")
    output.add_overwrite(parser)
    add_data_flags(parser)


def run(options: argparse.Namespace) -> None:
    output.check_outputs(options, options.target)
    card = None if options.format else read_parameters(options.source)
    if card is None:
        (data,) = read_datasets([options.source], options)
        data = in_unit(data, options.volume_unit)
        output.note("\n".join(data.notes))
        save(data, options.target, format=options.to, overwrite=options.overwrite)
    else:
        if options.column or options.unit or options.option or options.scale or options.system:
            raise SolideosError(
                f"{options.source} holds parameters, so the flags for data do not apply."
            )
        if options.volume_unit:
            card = attrs.evolve(
                card, models={k: m.in_unit(options.volume_unit) for k, m in card.models.items()}
            )
        save(card, options.target, format=options.to, overwrite=options.overwrite)
    output.note(f"wrote {options.target}")
