"""The command that turns a ruby or diamond reading into a pressure, or the reverse."""

import argparse
import math

import numpy as np

from solideos.calibration.gauge import Gauge, gauge
from solideos.cli import output, states
from solideos.cli.values import GRID_HELP, grid, number
from solideos.errors import SolideosError
from solideos.numerics.arrays import Array, Mask, Numbers, common_shape, scalar
from solideos.registry import offers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("gauge", help="see `solideos list gauges`")
    parser.add_argument("reading", nargs="?", help=f"in nm or 1/cm: {GRID_HELP}")
    parser.add_argument("--P", help="GPa, to find the reading instead")
    parser.add_argument("--T", help="K, for the temperature correction")
    parser.add_argument(
        "--zero", help="your own reading at ambient pressure, with its error if known"
    )
    parser.add_argument(
        "--T-zero", type=float, help="the temperature at which that was measured, in K"
    )
    parser.add_argument(
        "--all", action="store_true", help="every calibration of this gauge, with their spread"
    )
    output.add_style(parser)


def run(options: argparse.Namespace) -> None:
    if (options.reading is None) == (options.P is None):
        raise SolideosError("Give either a reading or --P.")
    texts = {name: getattr(options, name) for name in ("reading", "P", "T")}
    inputs = grid({name: text for name, text in texts.items() if text is not None})
    zero, sigma_zero = number(options.zero, "--zero") if options.zero else (None, math.nan)
    if not math.isnan(sigma_zero):
        inputs["sigma_zero"] = scalar(sigma_zero)
    chosen, solved = gauge(options.gauge), "reading" if options.P else "P"
    names = _of_same_sensor(chosen) if options.all else [chosen.name]
    gauges = [gauge(name, zero=zero, T_zero=options.T_zero) for name in names]
    results = [_states(each, solved, inputs) for each in gauges]
    first, unit = results[0].columns, results[0].units[solved]
    is_one_state = not (options.all or common_shape(*inputs.values()))
    budget = gauges[0].budget(solved, **inputs) if is_one_state else None
    spread = states.spread_of(results, solved) if options.all else None
    states.print_states(options.style, results, {"budget": budget, "spread": spread})
    if budget and not options.style:
        states.print_budget(solved, first[solved], first[f"sigma_{solved}"], unit, budget)
    if spread and not options.style:
        states.print_spread(solved, unit, spread)


def _of_same_sensor(chosen: Gauge) -> list[str]:
    return [name for name, each in offers("gauges").items() if each.unit == chosen.unit]


def _states(chosen: Gauge, solved: str, inputs: dict[str, Array]) -> states.States:
    T = inputs.get("T", chosen.T_zero)
    if solved == "P":
        value = chosen.pressure(inputs["reading"], T)
    else:
        value = chosen.reading(inputs["P"], T)
    columns: dict[str, Numbers | Mask] = {
        solved: value,
        f"sigma_{solved}": chosen.sigma(solved, **inputs),
        "T": T,
        **inputs,
    }
    columns |= {"zero": chosen.zero, "in_range": np.asarray(columns["P"]) <= chosen.P_max}
    return states.States(
        chosen.name, columns, {"P": "GPa", "T": "K", "reading": chosen.unit, "zero": chosen.unit}
    )
