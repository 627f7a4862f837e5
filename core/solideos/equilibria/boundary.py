"""Phase boundaries, reaction boundaries and invariant points, with their errors."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from solideos.cards.lookup import material
from solideos.equilibria import invariant_points
from solideos.equilibria.branches import Branch, follow, is_worth_a_warning, remoteness
from solideos.equilibria.crossings import SCALES, Equilibrium
from solideos.equilibria.reactions import (
    KNOWN_POINT,
    Coefficients,
    PhaseStates,
    anchored,
    balance,
    is_thermal,
)
from solideos.errors import ModelError, StateError, listed, suggest, warn
from solideos.files import PathLike
from solideos.messages import Message, Option
from solideos.models.bound_model import BoundModel
from solideos.models.energy_scale import as_molar, check_energy_scale
from solideos.models.model import Model, bound_model_of, label_of
from solideos.models.states.conditions import Conditions, read_inputs
from solideos.models.states.evaluation import Evaluation
from solideos.models.states.screening import report_outside, warn_if_unphysical
from solideos.models.states.state import State
from solideos.numerics.arrays import Array, Numbers, as_numbers, extremes, plain
from solideos.report.frames import dataframe
from solideos.report.plots import AxesLike, Panel, Plot, Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Phase: TypeAlias = Model | PathLike
Side: TypeAlias = Phase | Sequence[Phase]
KnownPoint: TypeAlias = Sequence[float | str]

_UNITS = {"P": "GPa", "T": "K"}
OR_KNOWN_POINT = Message(" or give one known point of the boundary with ", Option("through"))


@attrs.frozen(eq=False, repr=False)
class Boundary:
    """Points at which phases coexist, made by `boundary`, `triple_point` or `invariant_point`.

    The jumps `dV` and `dS` go from the reactants to the products, and count one formula unit of
    the first phase. At an invariant point they, and the slope, are those of the first reaction.

    Attributes
    ----------
    phases : sequence of Model
        The phases, with the offsets that were used, so that they can be saved.
    coefficients : sequence of float
        The formula units of each phase in the reaction. Those of the reactants are negative.
    """

    phases: Sequence[Model]
    _evaluation: Evaluation
    coefficients: Sequence[float] = (-1.0, 1.0)

    @property
    def P(self) -> Numbers:
        """The pressure in GPa."""
        return self._value("P")

    @property
    def T(self) -> Numbers:
        """The temperature in K."""
        return self._value("T")

    @property
    def slope(self) -> Numbers:
        """The slope dP/dT = ΔS/ΔV in MPa/K, by Clapeyron's equation."""
        return self._value("slope")

    @property
    def dV(self) -> Numbers:
        """The change of volume in cm³/mol."""
        return self._value("dV")

    @property
    def dS(self) -> Numbers:
        """The change of entropy in J/(mol K)."""
        return self._value("dS")

    @property
    def states(self) -> list[State]:
        """The state of each phase. For static curves these are the ends of the common tangent."""
        at = {name: self._evaluation[name] for name in ("P", "T")}
        return [
            State(Evaluation(bound_model_of(each), at, is_inspected=True)) for each in self.phases
        ]

    @property
    def reaction(self) -> str:
        """The balanced reaction, such as ``"ringwoodite = bridgmanite + periclase"``."""
        return _written(self.phases, self.coefficients)

    def sigma(self, name: str, *, samples: int | None = None, seed: int = 0) -> Numbers:
        """Return the standard error of a result, from the errors of all the phases.

        Parameters
        ----------
        name : {"P", "T", "slope", "dV", "dS"}
            The result.
        samples : int, optional
            Use this many Monte Carlo samples in place of linear propagation.
        seed : int, optional
            The seed of those samples.

        Returns
        -------
        float or ndarray
            The error in the result's unit, or NaN if it is unknown.
        """
        self._value(name)
        return State(self._evaluation).sigma(name, samples=samples, seed=seed)

    def to_dataframe(self) -> DataFrame:
        """Return the points as a table, with one row for each.

        Returns
        -------
        pandas.DataFrame
            The columns are P, T, the error of what was solved for (``sigma_P`` or ``sigma_T``),
            dV, and with thermal terms dS and slope. The units are those of the attributes.
        """
        columns = {"P": self.P, "T": self.T}
        columns |= {f"sigma_{name}": self.sigma(name) for name in self._unknowns}
        columns |= {name: self._value(name) for name in self._evaluation.conditions.extras}
        return dataframe({name: np.ravel(values) for name, values in columns.items()})

    def plot(
        self, path: PathLike | None = None, *, overwrite: bool = False, ax: AxesLike = None
    ) -> Figure:
        """Draw T against P, with a band or error bars of one standard error.

        Parameters
        ----------
        path : path, optional
            Also save the figure, as .png, .pdf or .svg.
        overwrite : bool, optional
            Replace that file if it exists.
        ax : matplotlib Axes, optional
            Draw on these axes in place of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        order = np.argsort(np.ravel(self.T if "P" in self._unknowns else self.P))
        P, T = np.ravel(self.P)[order], np.ravel(self.T)[order]
        sigma = {name: np.ravel(self.sigma(name))[order] for name in self._unknowns}
        label = self.reaction if len(self._unknowns) == 1 else "invariant point"
        style: Literal["line", "points"] = "line" if order.size > 1 else "points"
        series = Series(style, P, T, label, x_error=sigma.get("P"), y_error=sigma.get("T"))
        return Plot([Panel("P (GPa)", "T (K)", [series])]).figure(path, overwrite, ax=ax)

    @property
    def _unknowns(self) -> list[str]:
        return [name for name in _UNITS if _start(name) in self._evaluation.given]

    def _value(self, name: str) -> Numbers:
        known = ("P", "T", *self._evaluation.conditions.extras)
        if name in known:
            return plain(self._evaluation[name])
        if name in ("slope", "dS"):
            raise ModelError(
                "Curves without a thermal term have no entropy, and so no slope.", code="no-entropy"
            )
        raise ModelError(f"A boundary has no '{name}'. {suggest(name, known)}")

    def __repr__(self) -> str:
        is_line = len(self._unknowns) == 1
        names = self.reaction if is_line else f"of {listed(short_names(self.phases))}"
        return f"<Boundary {names}: P={self.P!r}, T={self.T!r}>"


def boundary(
    first: Side,
    second: Side,
    *,
    P: ArrayLike | None = None,
    T: ArrayLike | None = None,
    through: KnownPoint | None = None,
    near: float | None = None,
) -> Boundary:
    """Find where two polymorphs, or the two sides of a reaction, have the same Gibbs energy.

    The result lies on one continuous branch, and a warning lists any other crossings.

    Parameters
    ----------
    first, second : Model, str or list of them
        Two phases of one composition, or the reactants and the products of a reaction, which is
        balanced from the formulas. A phase is a model or the name of a material.
    P, T : array_like, optional
        The pressures in GPa or the temperatures in K. The other of the two is solved for.
        Static curves need neither.
    through : (P, T, slope), optional
        A known point of the boundary and its slope in MPa/K, which set the offsets of the last
        phase. Each may have an error, as in ``"14.3(2)"``. For static curves, give ``(P,)``.
    near : float, optional
        Of several crossings, take the one nearest to this pressure (or temperature, if `P` is
        given). By default it is the one nearest to zero, or to the known point.

    Returns
    -------
    Boundary

    Examples
    --------
    >>> import solideos as eos
    >>> aki, maj, bdg = eos.card("docs/examples/mgsio3.toml").models.values()
    >>> line = eos.boundary(aki, bdg, T=1600)
    >>> round(line.P, 3), round(line.slope, 2)
    (23.319, -2.76)
    """
    if P is not None and T is not None:
        raise StateError("Give P or T, and the boundary gives the other.", code="overdetermined")
    reactants, products = _as_side(first), _as_side(second)
    models = [*reactants, *products]
    phases = as_molar([bound_model_of(model) for model in models])
    coefficients = balance(phases[: len(reactants)], phases[len(reactants) :])
    given, sigmas = read_inputs(
        {"P": P, "T": T, **known_point(phases, through)}, ("P", "T", *KNOWN_POINT)
    )
    if through is None:
        check_energy_scale(phases, OR_KNOWN_POINT)
    if P is not None:
        _check_thermal(phases, "A boundary at a given P")
    equation = Equilibrium(
        anchored(phases, coefficients, given), coefficients, "T" if P is not None else "P"
    )
    if through is not None:
        has_errors = bool(sigmas.keys() & KNOWN_POINT) or any(model.errors for model in models)
        models = [
            _with_reference_values_of(*pair) for pair in zip(models, equation.phases, strict=True)
        ]
        models[-1] = _noting_lost_errors(models[-1]) if has_errors else models[-1]
    wanted = given.get(f"known {equation.unknown}") if near is None else near
    at = given.get(equation.given, phases[0].default_temperature)
    branch = follow(equation, at, None if wanted is None else _near(wanted, 1)[0])
    given[_start(equation.unknown)] = branch.values
    solver = _NearbySolution([coefficients])
    found = Boundary(
        models, Evaluation(phases[0], given, sigmas, solver=solver, others=phases[1:]), coefficients
    )
    _report_branch(found, equation, branch, is_chosen=near is not None)
    _report_states(found, equation.phases)
    return found


def triple_point(
    first: Phase, second: Phase, third: Phase, *, near: float | Sequence[float] | None = None
) -> Boundary:
    """Find where three polymorphs coexist.

    Parameters
    ----------
    first, second, third : Model or str
        Three phases of one composition. Their order does not change the point.
    near : float or (float, float), optional
        Of several points, take the one nearest to this P in GPa, or to this P and T in K.
        By default it is the one nearest to zero.

    Returns
    -------
    Boundary

    Examples
    --------
    >>> import solideos as eos
    >>> point = eos.triple_point(*eos.card("docs/examples/mgsio3.toml").models.values())
    >>> round(point.P, 3), round(point.T, 1)
    (21.313, 2166.7)
    """
    first, second, third = as_phases(first, second, third)
    return invariant_point((first, second), (first, third), near=near)


def invariant_point(
    *reactions: tuple[Side, Side], near: float | Sequence[float] | None = None
) -> Boundary:
    """Find where the boundaries of several reactions meet.

    Parameters
    ----------
    *reactions : (reactants, products)
        Two or more reactions, each given like the first two arguments of `boundary`. Exactly two
        of them must be independent.
    near : float or (float, float), optional
        As for `triple_point`.

    Returns
    -------
    Boundary

    Examples
    --------
    >>> import solideos as eos
    >>> aki, maj, bdg = eos.card("docs/examples/mgsio3.toml").models.values()
    >>> round(eos.invariant_point((aki, bdg), (maj, bdg)).T, 1)
    2166.7
    """
    models, phases, coefficients = _system_of(reactions)
    check_energy_scale(phases)
    _check_thermal(phases, "An invariant point")
    target = [] if near is None else _near(near, 2)
    guess = (target[0], target[1]) if len(target) == 2 else None
    P, T = invariant_points.all_points(phases, coefficients, guess)
    if not P.size:
        raise StateError(
            f"The Gibbs energies of {listed(map(label_of, models))} do not cross at one point "
            "where all of them exist. Check the offsets.",
            code="no-crossing",
        )
    by_P = remoteness("P", P, target[0] if target else None) / SCALES["P"]
    by_T = 0.0 if len(target) == 1 else remoteness("T", T, guess and guess[1]) / SCALES["T"]
    best, *others = np.argsort(np.hypot(by_P, by_T))
    found = solved_point(models, phases, coefficients, P[best], T[best])
    is_notable = is_worth_a_warning("P", P, P[best]) & is_worth_a_warning("T", T, T[best])
    others = [index for index in others if is_notable[index]]
    if others and near is None:
        points = listed(f"{P[i]:.4g} GPa and {T[i]:.4g} K" for i in others)
        choice = Option("near", [_rounded(P[others[0]]), _rounded(T[others[0]])])
        text = f"These phases also coexist at {points}. To choose a point, give for example "
        warn(Message(text, choice, ".", code="other-crossings"))
    _report_states(found, phases)
    return found


def solved_point(
    models: Sequence[Model],
    phases: Sequence[BoundModel],
    reactions: Sequence[Coefficients],
    P: Array,
    T: Array,
) -> Boundary:
    """Return an invariant point that has been found, in the form that also gives its errors."""
    given = {_start("P"): P, _start("T"): T}
    evaluation = Evaluation(phases[0], given, solver=_NearbySolution(reactions), others=phases[1:])
    return Boundary(models, evaluation, reactions[0])


def as_phases(*phases: Phase) -> list[Model]:
    """Return the models, with any names of materials looked up."""
    return [phase if isinstance(phase, Model) else material(phase) for phase in phases]


def known_point(phases: Sequence[BoundModel], through: KnownPoint | None) -> dict[str, float | str]:
    """Return the known point as inputs by name. Static curves have the temperature of the first."""
    if through is None:
        return {}
    values = [through] if isinstance(through, str | float | int) else list(through)
    if is_thermal(phases) and len(values) == 3:
        return dict(zip(KNOWN_POINT, values, strict=True))
    if not is_thermal(phases) and len(values) == 1:
        return {KNOWN_POINT[0]: values[0], KNOWN_POINT[1]: float(phases[0].default_temperature)}
    wanted = (
        "P, T and the slope in MPa/K"
        if is_thermal(phases)
        else "P alone, for curves without a thermal term"
    )
    raise StateError(
        f"The known point of a boundary is {wanted}.", code="known-point", option="through"
    )


def _start(name: str) -> str:
    """Return the name of the input that holds the first guess of P or T."""
    return f"first guess of {name}"


@attrs.frozen
class _NearbySolution:
    """Solves from the first guesses among the inputs, so that errors stay on the same branch."""

    reactions: Sequence[Coefficients]

    def __call__(
        self, first: BoundModel, given: Mapping[str, Array], others: Sequence[BoundModel]
    ) -> Conditions:
        reaction = self.reactions[0]
        phases = anchored([first, *others], reaction, given)
        if len(self.reactions) > 1:
            guess = given[_start("P")], given[_start("T")]
            P, T = invariant_points.from_guess(phases, self.reactions, *guess)
            change = PhaseStates(phases, P, T).change(reaction)
        elif _start("T") in given:
            P = given["P"]
            T, change = Equilibrium(phases, reaction, "T").from_guess(given[_start("T")], P)
        else:
            T = given.get("T", first.default_temperature)
            P, change = Equilibrium(phases, reaction, "P").from_guess(given[_start("P")], T)
        is_found = np.isfinite(P + T)
        x = np.where(is_found, change.states.evaluations[0].conditions.x_bare, np.nan)[()]
        jumps = {k: np.where(is_found, v, np.nan)[()] for k, v in change.jumps.items()}
        return Conditions(P, x, T, jumps)


def _as_side(side: Side) -> list[Model]:
    is_several = isinstance(side, Sequence) and not isinstance(side, str)
    return as_phases(*side) if is_several else as_phases(side)  # type: ignore[misc, arg-type]


def _system_of(
    reactions: Sequence[tuple[Side, Side]],
) -> tuple[list[Model], list[BoundModel], Sequence[Coefficients]]:
    """Return each phase once, and the reactions' coefficients with two independent ones first."""
    if any(not isinstance(each, list | tuple) or len(each) != 2 for each in reactions):
        raise ModelError(
            "Give each reaction as a pair of its reactants and its products, such as "
            "([ringwoodite], [bridgmanite, periclase]).",
            code="not-a-reaction",
        )
    sides = [(_as_side(reactants), _as_side(products)) for reactants, products in reactions]
    named = [model for reactants, products in sides for model in (*reactants, *products)]
    models = [model for place, model in enumerate(named) if named.index(model) == place]
    phases = as_molar([bound_model_of(model) for model in models])
    rows = np.zeros((len(sides), len(models)))
    for row, pair in zip(rows, sides, strict=True):
        left, right = ([models.index(model) for model in side] for side in pair)
        amounts = balance([phases[i] for i in left], [phases[i] for i in right])
        np.add.at(row, left + right, amounts)
    independent = int(np.linalg.matrix_rank(rows, tol=1e-9)) if rows.size else 0
    if independent != 2:
        raise ModelError(
            "An invariant point needs exactly two independent reactions, to settle P and T. "
            f"These phases give {independent}.",
            code="not-invariant",
        )
    partner = next(i for i in range(1, len(rows)) if np.linalg.matrix_rank(rows[[0, i]], 1e-9) == 2)
    rows[[1, partner]] = rows[[partner, 1]]
    return models, phases, rows.tolist()


def _check_thermal(phases: Sequence[BoundModel], subject: str) -> None:
    static = [phase.label for phase in phases if not is_thermal([phase])]
    if static:
        raise ModelError(
            f"{subject} needs a thermal term in every phase, and {listed(static)} has none.",
            code="no-entropy",
        )


def _near(near: object, most: int) -> list[float]:
    values = np.ravel(as_numbers(near, "near"))
    if not (0 < values.size <= most and np.isfinite(values).all()):
        wanted = "one number" if most == 1 else "a pressure, or a pressure and a temperature"
        raise StateError(Option("near"), f" takes {wanted}.", code="bad-near")
    return [float(value) for value in values]


def _with_reference_values_of(model: Model, phase: BoundModel) -> Model:
    return model.with_params(F0=phase.params["F0"], S0=phase.params["S0"])


def _noting_lost_errors(model: Model) -> Model:
    """Record that the offsets depend on the errors of other phases, which one model cannot hold."""
    lost = tuple(dict.fromkeys((*model.uncertainty.lost, "F0", "S0")))
    return attrs.evolve(model, uncertainty=attrs.evolve(model.uncertainty, lost=lost))


def _amount(n: float) -> str:
    """Return a coefficient as a decimal number, or as a fraction if only that is exact."""
    decimal, fraction = f"{n:.4g}", Fraction(n).limit_denominator(99)
    is_fraction = not math.isclose(float(decimal), n) and math.isclose(fraction, n)
    return str(fraction) if is_fraction else decimal


def _written(phases: Sequence[Model], coefficients: Coefficients) -> str:
    terms = list(zip(short_names(phases), coefficients, strict=True))
    sides = (
        " + ".join(
            name if math.isclose(abs(n), 1) else f"{_amount(abs(n))} {name}"
            for name, n in terms
            if n * sign > 0
        )
        for sign in (-1, 1)
    )
    return " = ".join(sides)


def short_names(phases: Sequence[Model]) -> list[str]:
    """Return the labels of the phases, without the name of a card or model that they all share."""
    labels = [label_of(phase) for phase in phases]
    cards, _, models = zip(*(label.rpartition("/") for label in labels), strict=True)
    names = models if len(set(cards)) == 1 else cards if len(set(models)) == 1 else labels
    return [name or label for name, label in zip(names, labels, strict=True)]


def _rounded(value: float) -> float:
    rounded = float(f"{value:.4g}")
    return int(rounded) if rounded.is_integer() else rounded


def _report_branch(found: Boundary, equation: Equilibrium, branch: Branch, is_chosen: bool) -> None:
    """Refuse a boundary with no point, and warn of missing points and of other crossings."""
    missing = np.isnan(np.add(found.P, found.T))
    problem = f"The Gibbs energies of {found.reaction} do not cross"
    if missing.all():
        raise StateError(
            f"{problem} where all the phases exist. Check the offsets, or try other conditions.",
            code="no-crossing",
        )
    if missing.any():
        where = "on the branch that is followed" if branch.others else "where all the phases exist"
        text = f"{problem} {where}, at {missing.sum()} of {missing.size} points, which are NaN."
        warn(Message(text, code="no-crossing"))
    if branch.others and not is_chosen:
        unit, given_unit = _UNITS[equation.unknown], _UNITS[equation.given]
        points = listed(f"{root:.4g} {unit} (at {at:g} {given_unit})" for root, at in branch.others)
        text = (
            f"The boundary {found.reaction} has more than one {equation.unknown} at a given "
            f"{equation.given}. The result follows one branch, and the Gibbs energies also cross "
            f"at {points}. To choose a branch, give for example "
        )
        choice = Option("near", _rounded(branch.others[0][0]))
        warn(Message(text, choice, ".", code="other-crossings"))


def _report_states(found: Boundary, phases: Sequence[BoundModel]) -> None:
    """Warn of states outside a phase's range, and of unphysical states at the boundary's ends."""
    P, T = as_numbers(found.P, "P"), as_numbers(found.T, "T")
    ends = {"P": P, "T": T}
    if np.ndim(P):
        points = np.array([P, T])[:, np.isfinite(P + T)]
        ends = dict(zip(ends, points[:, list(extremes(points))], strict=True))
    for phase in phases:
        report_outside(Evaluation(phase, {"P": P, "T": T}))
        inspected = Evaluation(phase, ends, is_inspected=True)
        with contextlib.suppress(ModelError):  # a static curve has no heat capacity
            inspected.together(["C_P", "C_V"])
        warn_if_unphysical(inspected)
