"""The command ``solideos phases``."""

import argparse

from solideos.cards.inputs import every_model
from solideos.cli import output
from solideos.cli.values import number
from solideos.equilibria.boundary import as_phases, short_names
from solideos.equilibria.phase_diagram import phase_diagram
from solideos.errors import SolideosError, listed
from solideos.messages import Option
from solideos.notation import format_number, words


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("phases", nargs="+", help="cards, CARD/MODEL, CARD/* or parameter files")
    parser.add_argument("--P", required=True, metavar="LOW:HIGH", help="the range of P in GPa")
    parser.add_argument(
        "--T", metavar="LOW:HIGH", help="the range of T in K, or one value; by default T_ref"
    )
    parser.add_argument(
        "--through",
        metavar="P,T,SLOPE",
        help="a known point and its slope in MPa/K, in place of offsets",
    )
    parser.add_argument("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    output.add_style(parser)
    output.add_overwrite(parser)


def run(options: argparse.Namespace) -> None:
    output.check_outputs(options)
    P, T = _span(options.P, "P"), _span(options.T, "T") if options.T else None
    if P[0] == P[1]:
        raise SolideosError(Option("P"), " takes a range, such as 0:25.", code="bad-range")
    phases = [each for name in options.phases for each in every_model(name) or as_phases(name)]
    diagram = phase_diagram(phases, P=P, T=T, through=words([options.through or ""]) or None)
    if options.plot:
        diagram.plot(options.plot, overwrite=options.overwrite)
        output.note(f"wrote {options.plot}")
    if diagram.never_stable:
        output.note(f"note: never stable in this range: {listed(diagram.never_stable)}")
    if not diagram.lines:
        output.note("note: no boundary crosses this range.")
    output.emit_table(options.style, diagram.table(every_point=bool(options.style)))
    for point in diagram.triple_points:
        at_P, at_T = (format_number(getattr(point, k), float(point.sigma(k))) for k in "PT")
        text = f"Triple point of {listed(short_names(point.phases))}: {at_P} GPa and {at_T} K"
        (output.note if options.style else print)(text)


def _span(text: str, name: str) -> tuple[float, float]:
    ends = [number(piece, f"--{name}")[0] for piece in text.split(":")]
    if len(ends) > 2 or ends[0] > ends[-1]:
        raise SolideosError(Option(name), f" takes LOW:HIGH, not '{text}'.", code="bad-range")
    return ends[0], ends[-1]
