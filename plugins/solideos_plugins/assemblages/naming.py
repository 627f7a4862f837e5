"""How the two commands look up the phases that a user names."""

import argparse

import solideos as eos


def add_source(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--from",
        dest="source",
        metavar="CARD",
        help="a card or database whose models the phases name",
    )


class Phases(dict[str, eos.Model]):
    """The phases by name. Each is looked up once, in the card of --from if there is one."""

    def __init__(self, source: str | None) -> None:
        self.card = eos.card(source) if source else None

    def __missing__(self, name: str) -> eos.Model:
        self[name] = self.card.model(name) if self.card else eos.material(name)
        return self[name]
