"""The command `calc`: the states of a material, or the pressure from its cell."""

import argparse

from solideos.cards.card import is_undecided
from solideos.cards.lookup import split_reference
from solideos.cli import output
from solideos.cli.lookups.one_model import print_one_model
from solideos.cli.lookups.request import path_flags, request_of
from solideos.cli.values import GRID_HELP
from solideos.models.states.paths import paths
from solideos.quantities.cell import ANGLES, AXES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("material", help="a card, CARD/MODEL or a parameter file")
    parser.add_argument("--P", help=f"the pressure in GPa: {GRID_HELP}")
    parser.add_argument("--T", help="the temperature in K; by default the model's T_ref")
    parser.add_argument("--V", help="the volume, in the card's unit or in --volume-unit")
    parser.add_argument("--x", help="the relative volume V/V0")
    for name in AXES + ANGLES:
        meaning = "a lattice parameter in Å" if name in AXES else "an angle of the cell in degrees"
        parser.add_argument(f"--{name.replace('_', '-')}", help=meaning)
    parser.add_argument("--d", help="the spacing of the reflection --hkl, in Å")
    parser.add_argument("--two-theta", help="its angle 2θ in degrees, with --wavelength")
    parser.add_argument(
        "--hkl", help="a reflection, such as 111; without --d or --two-theta, it is predicted"
    )
    parser.add_argument("--wavelength", help="the wavelength of the X-rays in Å")
    parser.add_argument("--density", help="the density in g/cm3")
    parser.add_argument("--S", help="the entropy in J/(mol K), with --P")
    _add_path_flags(parser)
    parser.add_argument("--V0", help="your own sample's volume at ambient conditions")
    parser.add_argument("--formula", help="the chemical formula, if the card does not state it")
    parser.add_argument("--Z", type=float, help="the formula units in a cell, if not stated")
    parser.add_argument("--system", help="the crystal system, if not stated")
    parser.add_argument(
        "--set", action="append", metavar="NAME=VALUE", help="change another parameter or option"
    )
    parser.add_argument(
        "--volume-unit", help="A3/cell, A3/formula, A3/atom, cm3/mol, bohr3/formula or V/V0"
    )
    parser.add_argument(
        "--properties", action="append", help="what to compute, such as K_S,gamma,density"
    )
    parser.add_argument(
        "--samples", type=int, help="find errors by Monte Carlo, with this many samples"
    )
    parser.add_argument(
        "--all", action="store_true", help="show every model of the card, with its citation"
    )
    output.add_style(parser)


def _add_path_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("paths")
    kinds = group.add_mutually_exclusive_group()
    for kind, path in paths().items():
        kinds.add_argument(
            f"--{kind}",
            dest="path",
            action="store_const",
            const=kind,
            help=f"states along the {path.title}",
        )
    for name, text in path_flags().items():
        group.add_argument(f"--{name.replace('_', '-')}", help=text.replace("%", "%%"))


def run(options: argparse.Namespace) -> None:
    card, member = split_reference(options.material)
    request = request_of(options)
    wants_all = options.all or member == "*"
    if wants_all or (not member and is_undecided(card)):
        from solideos.cli.lookups.every_model import print_every_model

        print_every_model(card, request, options.style, is_brief=not wants_all)
    else:
        print_one_model(card, member, request, options.style)
