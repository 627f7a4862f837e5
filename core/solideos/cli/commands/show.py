import argparse

from solideos.cards.lookup import own_card
from solideos.cli import output
from solideos.cli.show_card import show_card
from solideos.cli.show_plugin import show_plugin
from solideos.errors import SolideosError
from solideos.registry import NAMED_KINDS, offers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", help="a card, CARD/MODEL, a parameter file, a plugin or a gauge")
    parser.add_argument("--bibtex", action="store_true", help="print the references as BibTeX")
    output.add_style(parser)


def run(options: argparse.Namespace) -> None:
    if options.bibtex and options.style:
        raise SolideosError("Choose one of --bibtex, --json and --csv.")
    style = "bibtex" if options.bibtex else options.style
    plugins = (offers(kind).get(options.name.lower()) for kind in NAMED_KINDS)
    plugin = next(filter(None, plugins), None)
    if plugin is None or own_card(options.name):
        show_card(options.name, style)
    else:
        show_plugin(plugin, style)
