"""The command ``solideos reactions``."""

import argparse
import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

import solideos as eos
from solideos import Option
from solideos import commandline as cli
from solideos.plotting import COLOURS, Panel, Plot, Series
from solideos_plugins.assemblages.naming import Phases, add_source

Reaction: TypeAlias = tuple[list[eos.Model], list[eos.Model]]
Term: TypeAlias = tuple[float | None, str]
"""A phase's coefficient, if one was written, and its name."""

_UNITS = {"P": "GPa", "T": "K", "slope": "MPa/K", "dV": "cm3/mol", "dS": "J/(mol K)"}
_BLACK = COLOURS.index("#000000")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "reactions",
        nargs="+",
        metavar="REACTION",
        help='such as "rw = bdg + per"; the coefficients follow from the formulas',
    )
    add_source(parser)
    given = parser.add_mutually_exclusive_group()
    given.add_argument("--T", help=f"K: {cli.GRID_HELP}")
    given.add_argument("--P", help="GPa, to find T in its place")
    parser.add_argument(
        "--near", type=float, help="of several crossings, take the one nearest to this P (or T)"
    )
    parser.add_argument(
        "--through",
        metavar="P,T,SLOPE",
        help="a known point and its slope in MPa/K, in place of offsets",
    )
    parser.add_argument("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    cli.add_style(parser)
    cli.add_overwrite(parser)


def run(options: argparse.Namespace) -> None:
    cli.check_outputs(options)
    if options.through and len(options.reactions) > 1:
        raise eos.SolideosError(Option("through"), " applies to one reaction.", code="known-point")
    phases = Phases(options.source)
    written = [_parsed(text) for text in options.reactions]
    reactions = [
        ([phases[name] for _, name in left], [phases[name] for _, name in right])
        for left, right in written
    ]
    given, unknown = ("P", "T") if options.P else ("T", "P")
    text = getattr(options, given)
    inputs = cli.grid({given: text}) if text else {}
    if len(inputs) > 1:
        raise eos.SolideosError(Option(given), " takes values without errors here.")
    through = cli.words([options.through or ""]) or None
    lines = [
        eos.boundary(
            *each, P=inputs.get("P"), T=inputs.get("T"), near=options.near, through=through
        )
        for each in reactions
    ]
    for (left, right), line in zip(written, lines, strict=True):
        _check_coefficients([*left, *right], line)
    results = [_columns(line, given, unknown) for line in lines]
    points = list(_invariant_points(reactions, lines, given, unknown))
    if options.plot:
        _plot(results, points).figure(options.plot, options.overwrite)
        cli.note(f"wrote {options.plot}")
    _print(options.style, results, points)


def _parsed(text: str) -> tuple[list[Term], list[Term]]:
    # With spaces around the signs, a name may hold a plus sign.
    plus = r"\s\+\s" if re.search(r"\s\+\s", text) else r"\+"
    sides = [
        [_term(part.strip()) for part in re.split(plus, side)]
        for side in re.split(r"<?[=-]>|[=→⇌]", text)
    ]
    if len(sides) != 2 or not all(name for side in sides for _, name in side):
        raise eos.SolideosError(
            f"Cannot read the reaction '{text}'. Write it like \"rw = bdg + per\".",
            code="not-a-reaction",
        )
    return sides[0], sides[1]


def _term(text: str) -> Term:
    found = re.fullmatch(r"(\d*\.?\d+)(?:/([1-9]\d*))?\s+(.+)", text)
    return (float(found[1]) / float(found[2] or 1), found[3]) if found else (None, text)


def _check_coefficients(terms: Sequence[Term], line: eos.Boundary) -> None:
    """Refuse written coefficients that are not in the ratio which the formulas require."""
    if all(number is None for number, _ in terms):
        return
    written = np.array([1.0 if number is None else number for number, _ in terms])
    balanced = np.abs(line.coefficients)
    if not (written.all() and np.allclose(written / written[0], balanced / balanced[0], rtol=5e-3)):
        raise eos.SolideosError(
            f"These coefficients do not balance the formulas, which require {line.reaction}. "
            "Correct them, or leave them out.",
            code="wrong-coefficients",
        )


def _columns(line: eos.Boundary, given: str, unknown: str) -> cli.States:
    try:
        jumps = {"slope": line.slope, "dV": line.dV, "dS": line.dS}
    except eos.ModelError:  # static curves have no entropy
        jumps = {"dV": line.dV}
    columns = {name: getattr(line, name) for name in (given, unknown)} | jumps
    errors = {f"sigma_{name}": line.sigma(name) for name in (unknown, "slope") if name in columns}
    return cli.States(line.reaction, columns | errors, _UNITS)


def _invariant_points(
    reactions: Sequence[Reaction], lines: Sequence[eos.Boundary], given: str, unknown: str
) -> Iterator[dict[str, float]]:
    """Yield each point at which two of the lines cross, if their reactions share a phase."""
    found: list[tuple[float, float]] = []
    order = np.argsort(np.ravel(getattr(lines[0], given)))
    for (first, a), (second, b) in itertools.combinations(zip(reactions, lines, strict=True), 2):
        if not any(phase in b.phases for phase in a.phases):
            continue
        gap = np.ravel(getattr(a, unknown) - getattr(b, unknown))[order]
        gap = np.where(np.abs(gap) < 1e-7, np.nan, gap)  # the same reaction, written twice
        P, T = np.ravel(a.P)[order], np.ravel(a.T)[order]
        for i in np.flatnonzero(gap[:-1] * gap[1:] < 0):
            share = gap[i] / (gap[i] - gap[i + 1])
            near = [each[i] + share * (each[i + 1] - each[i]) for each in (P, T)]
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", eos.RangeWarning)  # the lines have said so
                point = eos.invariant_point(first, second, near=near)
            place = float(point.P), float(point.T)
            if not any(np.allclose(place, other) for other in found):
                found.append(place)
                errors = {f"sigma_{name}": float(point.sigma(name)) for name in ("P", "T")}
                yield {"P": place[0], "T": place[1], **errors}


def _plot(results: Sequence[cli.States], points: Sequence[dict[str, float]]) -> Plot:
    series = []
    for colour, result in enumerate(results):
        order = np.argsort(np.ravel(next(iter(result.columns.values()))))
        column = {name: np.ravel(values)[order] for name, values in result.columns.items()}
        errors = column.get("sigma_P"), column.get("sigma_T")
        series.append(
            Series(
                "line" if order.size > 1 else "points",
                column["P"],
                column["T"],
                result.label,
                colour,
                *errors,
            )
        )
    if points:
        P, T, sigma_P, sigma_T = np.array([list(point.values()) for point in points]).T
        series.append(Series("points", P, T, "invariant point", _BLACK, sigma_P, sigma_T))
    return Plot([Panel("P (GPa)", "T (K)", series)])


def _print(
    style: str | None, results: Sequence[cli.States], points: Sequence[dict[str, float]]
) -> None:
    if style:
        cli.print_states(style, results, {"invariant_points": points})
    else:
        for result in results:
            print(cli.wrapped(result.label))
            cli.print_states(None, [result], {})
            print()
    for point in points:
        P, T = (eos.format_number(point[name], point[f"sigma_{name}"]) for name in ("P", "T"))
        (cli.note if style else print)(f"Invariant point: {P} GPa and {T} K")
    cli.note("note: other phases are not considered, so a boundary may be metastable.")
