"""The command ``solideos rocks``."""

import argparse
import contextlib

import solideos as eos
from solideos import Option
from solideos import commandline as cli
from solideos_plugins.assemblages.averages import AVERAGES
from solideos_plugins.assemblages.figures import plot_profile
from solideos_plugins.assemblages.naming import Phases, add_source
from solideos_plugins.assemblages.rock import BASES, Assemblage, assemblage

_USUAL, _MODULI = ("density", "V_P", "V_S", "V_phi"), ("K_elastic", "shear_modulus")
_WITHOUT_SHEAR = ("V", "density", "K_T", "alpha")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "phases", nargs="+", metavar="PHASE=AMOUNT", help="the phases, or the name of a saved rock"
    )
    add_source(parser)
    parser.add_argument("--basis", choices=BASES, help="what the amounts count; by default moles")
    parser.add_argument("--at", metavar="P,T", help="the state at which volume fractions hold")
    parser.add_argument(
        "--average",
        choices=AVERAGES,
        metavar="NAME",
        help=f"of the moduli: {', '.join(AVERAGES)}; by default hill",
    )
    parser.add_argument("--P", required=True, help=f"GPa: {cli.GRID_HELP}")
    parser.add_argument("--T", help="K; by default the first phase's T_ref")
    parser.add_argument(
        "--adiabat", action="store_true", help="follow the adiabat through --T at the first P"
    )
    parser.add_argument(
        "--properties", action="append", help="such as K_elastic,shear_modulus,alpha"
    )
    parser.add_argument("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    parser.add_argument("--save", metavar="FILE", help="save the rock as a .toml card")
    cli.add_style(parser)
    cli.add_overwrite(parser)


def run(options: argparse.Namespace) -> None:
    cli.check_outputs(options, options.save)
    rock = _rock(options)
    state = _state(rock, options)
    names = ["P", "T", *(cli.words(options.properties) or _usual(state, options.style))]
    columns = {name: state[name] for name in names}
    columns |= {f"sigma_{name}": state.sigma(name) for name in names[1 if options.adiabat else 2 :]}
    if options.plot:
        plot_profile(state, options.plot, overwrite=options.overwrite)
    if options.save:
        eos.save(rock, options.save, overwrite=options.overwrite)
    for path in filter(None, (options.plot, options.save)):
        cli.note(f"wrote {path}")
    cli.note(f"note: {_contents(rock)}")
    cli.note("note: the phases are taken to be randomly oriented, and not to react.")
    states = cli.States(rock.name, columns, {name: rock.unit(name) for name in names})
    cli.print_states(options.style, [states], {"formula": rock.substance.formula})


def _rock(options: argparse.Namespace) -> eos.Model:
    phases = Phases(options.source)
    if len(options.phases) == 1 and "=" not in options.phases[0]:
        rock = phases[options.phases[0]]
        if Assemblage.name not in rock.plugins or options.basis or options.at:
            raise eos.SolideosError(
                "Give each phase with its amount, as PHASE=AMOUNT, or name a saved rock alone.",
                code="bad-amounts",
            )
        return rock.with_params(average=options.average) if options.average else rock
    amounts = cli.pairs(options.phases, "A rock")
    basis, values = options.basis or "moles", [text.removesuffix("%") for text in amounts.values()]
    if len({text.endswith("%") for text in amounts.values()}) > 1:
        raise eos.SolideosError("Give all amounts in %, or none.", code="bad-amounts")
    if basis == "moles" and values != list(amounts.values()) and not options.basis:
        raise eos.SolideosError(
            "Say what the percentages count, as in ",
            Option("basis", "volume"),
            ".",
            code="bad-amounts",
        )
    return assemblage(
        [phases[name] for name in amounts],
        moles=values if basis == "moles" else None,
        mass=values if basis == "mass" else None,
        volume=values if basis == "volume" else None,
        at=_pair(options.at) if options.at else None,
        average=options.average or "hill",
    )


def _contents(rock: eos.Model) -> str:
    """Say what the amounts count, since one database's periclase is MgO and another's Mg4O4."""
    basis = rock.options.get("basis", "moles")
    amounts = {name: rock.params[f"{name}.amount"] for name in rock.components}
    total, phases = sum(amounts.values()), []
    for name, phase in rock.components.items():
        amount = (
            f"{amounts[name]:g}" if basis == "moles" else f"{100 * amounts[name] / total:.3g} %"
        )
        formula = f" ({phase.substance.formula})" if phase.substance.formula else ""
        phases.append(f"{amount} of {name}{formula}")
    return f"by {basis}, the rock has {eos.listed(phases, 20)}."


def _pair(text: str) -> tuple[float, float]:
    try:
        P, T = map(float, text.split(","))
    except ValueError:
        raise eos.SolideosError(Option("at"), f" takes P,T, not '{text}'.") from None
    return P, T


def _state(rock: eos.Model, options: argparse.Namespace) -> eos.State:
    inputs = cli.grid(
        {name: getattr(options, name) for name in ("P", "T") if getattr(options, name)}
    )
    if not options.adiabat:
        return rock.state(**inputs)
    start = {name.replace("T", "T0"): value for name, value in inputs.items()}
    return rock.isentrope(P0=inputs["P"].flat[0], **start)


def _usual(state: eos.State, style: str | None) -> list[str]:
    """Return the elastic properties if the phases have them, and else what they do have."""
    with contextlib.suppress(eos.ModelError):
        state["V_P"]
        return [*_USUAL, *_MODULI] if style else list(_USUAL)  # a terminal has room for four
    names = []
    for name in _WITHOUT_SHEAR:
        with contextlib.suppress(eos.ModelError):
            state[name]
            names.append(name)
    cli.note("note: sound speeds need a formula, a thermal term and a shear modulus in each phase.")
    return names
