"""The command `show`: describes a card, a model, a dataset, a plugin or a gauge."""

import argparse

from solideos.cards.lookup import own_card
from solideos.cli import output
from solideos.cli.lookups.show_card import show_card
from solideos.cli.lookups.show_plugin import named_items, show_plugin
from solideos.errors import SolideosError
from solideos.messages import Option
from solideos.registry import NAMED_KINDS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", help="a card, CARD/MODEL, CARD/DATA, a parameter file, a plugin or a gauge"
    )
    parser.add_argument(
        "--all", action="store_true", help="describe every model and dataset of the card in full"
    )
    parser.add_argument("--bibtex", action="store_true", help="print the references as BibTeX")
    output.add_style(parser)


def run(options: argparse.Namespace) -> None:
    if options.bibtex and options.style:
        raise SolideosError(
            "Give either ", Option("bibtex"), " or ", Option(options.style), ".", code="two-styles"
        )
    style, name = "bibtex" if options.bibtex else options.style, options.name.lower()
    plugins = (named_items(kind).get(name) for kind in NAMED_KINDS if "/" not in name)
    plugin = None if own_card(options.name) else next(filter(None, plugins), None)
    if plugin is None:
        show_card(options.name, style, is_complete=options.all)
    else:
        show_plugin(name, plugin, style)
