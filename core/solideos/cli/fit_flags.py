"""The flags that `fit` and `compare` share, each named after its option in Python."""

import argparse
from typing import Any

from solideos.cli.values import pairs
from solideos.fitting.intervals import METHODS
from solideos.fitting.preparing.options import WEIGHTS, parse_limits
from solideos.fitting.solvers.losses import LOSSES
from solideos.notation import words


def add_fit_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags for the options of `fit`, such as ``--fix``, as one group.

    Parameters
    ----------
    parser : argparse.ArgumentParser
        The parser of your command.
    """
    group = parser.add_argument_group("fitting")
    for flag, metavar, text in (
        ("--fix", "NAME=VALUE", "hold a parameter"),
        ("--free", "NAME", "vary a parameter that is otherwise held"),
        ("--start", "NAME=VALUE", "a starting value"),
        ("--bounds", "NAME=LOW:HIGH", "limits, of which one may be left out"),
        ("--prior", "NAME=VALUE", "a Gaussian prior, as in K0p=4.0(5)"),
        ("--tie", "NAME=EXPRESSION", 'make a parameter follow others, as in "K0pp=-K0p/K0"'),
        ("--per-dataset", "NAME", "give each dataset its own value of a parameter"),
        ("--scale-factor", "DATASET:QUANTITY", "fit a factor on a column, as in 2:V"),
        ("--sigma", "QUANTITY=ERROR", "the error of rows that have none, as in V=0.01 or Us=1%%"),
        (
            "--constant",
            "QUANTITY=VALUE",
            "for data that lack this column, as in rho00=3.58, or X=0.1:0.3 by dataset",
        ),
        ("--observe", "QUANTITY", "what to fit; see `solideos list quantities`"),
        ("--exclude", "ROW", "rows to leave out, from 1, as in 3,7-9; DATASET:ROW in a joint fit"),
    ):
        group.add_argument(flag, action="append", metavar=metavar, help=text)
    group.add_argument("--weights", choices=WEIGHTS, help="equal ignores the errors of the data")
    group.add_argument("--loss", choices=LOSSES, help="a robust loss")
    group.add_argument("--fitter", help="see `solideos list fitters`")
    group.add_argument("--formula", help="the chemical formula, which some thermal terms need")
    group.add_argument("--Z", type=float, help="formula units per cell")
    group.add_argument(
        "--T-ref", "--T_ref", help='the temperature of the isotherm in K, or "static"'
    )
    group.add_argument("--P-ref", "--P_ref", type=float, help="the pressure of V0 and K0, in GPa")
    add_interval_flags(group)


def add_interval_flags(group: "argparse._ArgumentGroup") -> None:
    """Add --intervals and --seed."""
    group.add_argument("--intervals", choices=METHODS, help="also find 68 %% intervals this way")
    group.add_argument("--seed", type=_seed, default=0, help="for bootstrap and mcmc")


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError("a seed is a whole number from 0 up")
    return int(text)


def _constant(text: str) -> str | list[str]:
    """Return one value, or those of several datasets, which colons separate."""
    return text.split(":") if ":" in text else text


def fit_options(options: argparse.Namespace) -> dict[str, Any]:
    """Return the options of `fit` that the flags give.

    Parameters
    ----------
    options : argparse.Namespace
        The parsed flags of your command.
    """
    bounds = pairs(words(options.bounds), "--bounds")
    constants = pairs(words(options.constant), "--constant")
    chosen = {
        "fix": pairs(words(options.fix), "--fix"),
        "start": pairs(words(options.start), "--start"),
        "priors": pairs(words(options.prior), "--prior"),
        "sigma": pairs(words(options.sigma), "--sigma"),
        "constants": {name: _constant(text) for name, text in constants.items()},
        "tie": pairs(options.tie, "--tie"),
        "per_dataset": words(options.per_dataset),
        "scale_factors": words(options.scale_factor),
        "bounds": {name: parse_limits(text) for name, text in bounds.items()},
        **{name: words(getattr(options, name)) for name in ("free", "observe", "exclude")},
    }
    same = ("weights", "loss", "fitter", "formula", "Z", "T_ref", "P_ref", "system", "volume_unit")
    chosen |= {name: getattr(options, name) for name in same}
    return {name: value for name, value in chosen.items() if value not in (None, [], {})}
