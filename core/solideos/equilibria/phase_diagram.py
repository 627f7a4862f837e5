"""The stable fields of several polymorphs, and the boundaries between them.

The stable phase is found on a grid. Wherever it differs between two neighbours, along P or along
T, the boundary is solved for between them. So a boundary is found whatever its shape.
"""

import collections
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from solideos.equilibria import invariant_points
from solideos.equilibria.boundary import (
    OR_KNOWN_POINT,
    Boundary,
    KnownPoint,
    Phase,
    as_phases,
    known_point,
    short_names,
    solved_point,
)
from solideos.equilibria.crossings import Equilibrium
from solideos.equilibria.reactions import (
    KNOWN_POINT,
    Coefficients,
    PhaseStates,
    anchored,
    is_thermal,
)
from solideos.errors import ModelError, RangeWarning, StateError, listed, warn
from solideos.files import PathLike
from solideos.messages import Message, Option
from solideos.models.bound_model import BoundModel
from solideos.models.energy_scale import amounts, as_molar, check_energy_scale
from solideos.models.model import Model, bound_model_of
from solideos.models.states.conditions import Conditions, read_inputs
from solideos.models.states.evaluation import Evaluation
from solideos.models.states.screening import covered
from solideos.numerics.arrays import Array, Indices, Mask, as_numbers
from solideos.report.plots import BLACK, AxesLike, Panel, Plot, Series
from solideos.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_POINTS, _LISTED_EVERY, _FEWEST_LISTED = 121, 20, 3
_NO_PHASE = -1
_SAME_POINT, _NEXT_POINT = 1e-3, 3.0  # in steps of the grid
_COLUMNS = ("low P", "high P", "T [K]", "P [GPa]", "sigma_P [GPa]", "slope [MPa/K]", "sigma_T [K]")


@attrs.frozen(eq=False)
class Line:
    """One connected piece of a boundary, between the phases that are stable at low and high P."""

    low: str
    high: str
    P: Array
    T: Array
    sigma_P: Array
    sigma_T: Array
    slope: Array


@attrs.frozen(eq=False)
class PhaseDiagram:
    """The stable fields of polymorphs, made by `phase_diagram`.

    Attributes
    ----------
    names : sequence of str
        The names of the phases.
    P, T : ndarray
        The axes of the grid, in GPa and K.
    gibbs : ndarray
        G by phase, T and P, in J per mole of the first phase. It is infinite where a phase has no
        state.
    lines : sequence of Line
        The boundaries.
    triple_points : sequence of Boundary
        The points at which three fields meet, in the order of their pressures.
    """

    names: Sequence[str]
    P: Array
    T: Array
    gibbs: Array = attrs.field(repr=False)
    lines: Sequence[Line]
    triple_points: Sequence[Boundary] = ()

    @property
    def never_stable(self) -> list[str]:
        """The phases that have no field in this range."""
        stable = {self.names[i] for i in np.unique(_stable_phase(self.gibbs)) if i != _NO_PHASE}
        stable |= {name for line in self.lines for name in (line.low, line.high)}
        return [name for name in self.names if name not in stable]

    def table(self, every_point: bool = False) -> Table:
        """Return the boundaries as a table that can be printed.

        Parameters
        ----------
        every_point : bool, optional
            List all the points, and not only a few of each boundary.

        Returns
        -------
        Table
        """
        rows = []
        for line in self.lines:
            numbers = np.column_stack([line.T, line.P, line.sigma_P, line.slope, line.sigma_T])
            shown = numbers if every_point else numbers[self._listed(line)]
            rows += [(line.low, line.high, *row) for row in shown.tolist()]
        if every_point or any(np.isfinite(line.sigma_T).any() for line in self.lines):
            return Table(_COLUMNS, rows)
        return Table(_COLUMNS[:-1], [row[:-1] for row in rows])

    def to_dataframe(self) -> "DataFrame":
        """Return every point of the boundaries, with its errors and its Clapeyron slope.

        Returns
        -------
        pandas.DataFrame
        """
        return self.table(every_point=True).to_dataframe()

    def plot(
        self, path: PathLike | None = None, *, overwrite: bool = False, ax: AxesLike = None
    ) -> "Figure":
        """Draw the fields and their boundaries; at one temperature, G against P.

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
        panel = self._energy_panel() if self.T.size == 1 else self._field_panel()
        return Plot([panel]).figure(path, overwrite, ax=ax)

    def _listed(self, line: Line) -> Mask:
        """Return which points to list: those at round T, or at round P for a flat boundary."""
        at_T, at_P = (
            np.isin(line.T, self.T[::_LISTED_EVERY]),
            np.isin(line.P, self.P[::_LISTED_EVERY]),
        )
        shown = at_T if at_T.sum() >= _FEWEST_LISTED else at_T | at_P
        shown[[0, -1]] |= not shown.any()
        return shown

    def _energy_panel(self) -> Panel:
        gibbs = np.where(np.isfinite(self.gibbs[:, 0]), self.gibbs[:, 0], np.nan)
        excess = (gibbs - gibbs[0]) / 1000
        curves = [Series("line", self.P, excess[i], name, i) for i, name in enumerate(self.names)]
        return Panel("P (GPa)", f"G − G({self.names[0]}) (kJ/mol)", curves)

    def _field_panel(self) -> Panel:
        finite, series = np.minimum(self.gibbs, 1e12), []
        for index, name in enumerate(self.names):
            if name not in self.never_stable:
                depth = np.delete(finite, index, 0).min(axis=0) - finite[index]
                series.append(Series("field", self.P, self.T, name, index, depth=depth))
        for line in self.lines:
            is_steep = np.ptp(line.T) / np.ptp(self.T) >= np.ptp(line.P) / np.ptp(self.P)
            x_error, y_error = (line.sigma_P, None) if is_steep else (None, line.sigma_T)
            series.append(Series("line", line.P, line.T, "", BLACK, x_error, y_error))
        return Panel("P (GPa)", "T (K)", series)


def phase_diagram(
    phases: Sequence[Phase],
    *,
    P: tuple[float, float],
    T: float | tuple[float, float] | None = None,
    through: KnownPoint | None = None,
) -> PhaseDiagram:
    """Find the stable fields of polymorphs, and every boundary between them.

    A crossing at which a third phase is more stable is left out.

    Parameters
    ----------
    phases : sequence of Model or str
        Two or more phases of one composition.
    P : (float, float)
        The range of pressure in GPa.
    T : float or (float, float), optional
        One temperature or a range, in K. By default it is that of the first phase.
    through : (P, T, slope), optional
        For two phases, a known point of their boundary, as for `boundary`.

    Returns
    -------
    PhaseDiagram

    Examples
    --------
    >>> import solideos as eos
    >>> phases = list(eos.card("docs/examples/mgsio3.toml").models.values())
    >>> diagram = eos.phase_diagram(phases, P=(15, 28), T=1600)
    >>> [(line.low, line.high) for line in diagram.lines]
    [('majorite', 'akimotoite'), ('akimotoite', 'bridgmanite')]
    """
    models = as_phases(*phases)
    if len(models) < 2:
        raise ModelError("A phase diagram needs at least two phases.", code="too-few-phases")
    if through is not None and len(models) > 2:
        raise ModelError(Option("through"), " applies to two phases only.", code="known-point")
    stated = as_molar([bound_model_of(model) for model in models])
    system = _Polymorphs(
        stated, amounts(stated), *read_inputs(known_point(stated, through), KNOWN_POINT)
    )
    if through is None:
        check_energy_scale(stated, OR_KNOWN_POINT if len(models) == 2 else "")
    P_axis, T_axis = _axis(P, "P"), _axis(stated[0].default_temperature if T is None else T, "T")
    if P_axis.size == 1:
        raise StateError("A phase diagram needs a range of P, such as 0 to 25.", option="P")
    grid = PhaseStates(system.phases, *np.meshgrid(P_axis, T_axis))
    gibbs, names = system.gibbs(grid), short_names(models)
    _report_ranges(grid, gibbs)
    points = _boundary_points(system, _steps(_stable_phase(gibbs), P_axis, T_axis), names)
    triples = sorted(_triple_points(system, points, P_axis, T_axis))
    lines: list[Line] = []
    for pair, own in points.items():
        chains = list(_chains(own))
        for triple in triples:
            if set(pair) < set(triple.phases):
                _extend_to(triple, chains, (P_axis[1] - P_axis[0], T_axis[1] - T_axis[0]))
        lines += _lines(system, pair, chains, names)
    lines.sort(key=lambda line: (line.P.mean(), line.T.mean()))
    solved = [_as_boundary(triple, system, models) for triple in triples]
    return PhaseDiagram(names, P_axis, T_axis, gibbs, lines, solved)


def _axis(span: object, name: str) -> Array:
    ends = np.ravel(as_numbers(span, name))
    if not (0 < ends.size <= 2 and np.isfinite(ends).all() and ends[0] <= ends[-1]):
        raise StateError(f"Give the range of {name} as its lowest and highest value.", option=name)
    return np.linspace(ends[0], ends[-1], _POINTS if ends[-1] > ends[0] else 1)


@attrs.frozen(eq=False)
class _Polymorphs:
    """The phases as they were stated, their amounts, and the known point with its errors."""

    stated: Sequence[BoundModel]
    amounts: Sequence[float]
    known: Mapping[str, Array]
    sigmas: Mapping[str, Array]

    @property
    def phases(self) -> Sequence[BoundModel]:
        return anchored(self.stated, self.coefficients((0, 1)), self.known)

    def coefficients(self, pair: Sequence[int]) -> Coefficients:
        return [-self.amounts[pair[0]], self.amounts[pair[1]]]

    def reactions(self, triple: Sequence[int]) -> list[Coefficients]:
        """Return the reactions of the first of three phases to each of the others."""
        first, second, third = (self.amounts[i] / self.amounts[triple[0]] for i in triple)
        return [[-first, second, 0.0], [-first, 0.0, third]]

    def equation(self, pair: Sequence[int], unknown: str) -> Equilibrium:
        return Equilibrium([self.phases[i] for i in pair], self.coefficients(pair), unknown)

    def gibbs(self, states: PhaseStates) -> Array:
        gibbs = np.array([n * G for n, G in zip(self.amounts, states.G, strict=True)])
        return np.where(np.isnan(gibbs), np.inf, gibbs)

    def sigma_of_change(self, pair: Sequence[int], P: Array, T: Array) -> Array:
        """Return the error of ΔG at fixed P and T, in J/mol."""

        def solver(
            first: BoundModel, given: Mapping[str, Array], others: Sequence[BoundModel]
        ) -> Conditions:
            coefficients = self.coefficients(pair)
            states = PhaseStates(anchored([first, *others], coefficients, given), P, T)
            x = states.evaluations[0].conditions.x_bare
            return Conditions(P, x, T, {"dG": states.change(coefficients).G})

        first, second = (self.stated[i] for i in pair)
        given = {"P": P, "T": T, **self.known}
        return Evaluation(first, given, self.sigmas, solver=solver, others=[second]).sigma("dG")


def _stable_phase(gibbs: Array) -> Indices:
    return np.where(np.isfinite(gibbs.min(axis=0)), gibbs.argmin(axis=0), _NO_PHASE)


def _report_ranges(grid: PhaseStates, gibbs: Array) -> None:
    stable = _stable_phase(gibbs)
    if np.any(stable == _NO_PHASE):
        text = "In part of this range none of the phases has a state. That part is left blank."
        warn(Message(text, code="no-state"))
    for index, state in enumerate(grid.evaluations):
        if np.any((stable == index) & ~covered(state)):
            warn(f"Part of the field of {state.bound.label} lies outside its range.", RangeWarning)


Cell = tuple[int, int]


class _Step(NamedTuple):
    """An interval of P or T at whose two ends different phases are stable."""

    along: str
    phases: tuple[int, int]
    ends: tuple[float, float]
    at: float
    cells: tuple[Cell, Cell]
    """The two cells of the grid that it separates."""


class _Point(NamedTuple):
    P: float
    T: float
    cells: tuple[Cell, Cell]


class _TriplePoint(NamedTuple):
    P: float
    T: float
    phases: tuple[int, ...]


def _steps(stable: Indices, P: Array, T: Array) -> list[_Step]:
    steps = []
    for i, j in np.argwhere(stable[:, :-1] != stable[:, 1:]).tolist():
        pair = stable[i, j], stable[i, j + 1]
        steps.append(_Step("P", pair, (P[j], P[j + 1]), T[i], ((i - 1, j), (i, j))))
    for i, j in np.argwhere(stable[:-1] != stable[1:]).tolist():
        pair = stable[i, j], stable[i + 1, j]
        steps.append(_Step("T", pair, (T[i], T[i + 1]), P[j], ((i, j - 1), (i, j))))
    return [step for step in steps if _NO_PHASE not in step.phases]


def _boundary_points(
    system: _Polymorphs, steps: Sequence[_Step], names: Sequence[str]
) -> dict[tuple[int, ...], list[_Point]]:
    """Return the points of the boundary of each pair of phases."""
    points: dict[tuple[int, ...], list[_Point]] = collections.defaultdict(list)
    unsolved: set[tuple[int, ...]] = set()
    for _ in system.stated:  # each round can reveal one more field that is narrower than a step
        halves = []
        for step, P, T, stable in _solved(system, steps):
            pair = tuple(sorted(step.phases))
            if math.isnan(P + T):
                unsolved.add(pair)
            elif stable in pair:
                points[pair].append(_Point(P, T, step.cells))
            else:
                (first, second), (low, high) = step.phases, step.ends
                middle = P if step.along == "P" else T
                halves.append(step._replace(phases=(first, stable), ends=(low, middle)))
                halves.append(step._replace(phases=(stable, second), ends=(middle, high)))
        steps = halves
    if unsolved:
        pairs = listed(f"{names[first]} and {names[second]}" for first, second in sorted(unsolved))
        text = f"Between {pairs}, a field ends where its model does, and not at a boundary."
        warn(Message(text, code="model-ends"))
    return points


def _solved(
    system: _Polymorphs, steps: Sequence[_Step]
) -> Iterator[tuple[_Step, float, float, int]]:
    """Yield each step with the P and T at which its phases coexist, and the stable phase there."""

    def kind(step: _Step) -> tuple[str, tuple[int, int]]:
        return step.along, step.phases

    for (along, pair), group in itertools.groupby(sorted(steps, key=kind), kind):
        alike = list(group)
        low, high, at = np.array([(*step.ends, step.at) for step in alike]).T
        root, change = system.equation(pair, along).between(low, high, at)
        P, T = (root, at) if along == "P" else (at, root)
        gibbs = system.gibbs(PhaseStates(system.phases, P, T))
        is_stable = gibbs[pair[0]] <= gibbs.min(axis=0) + 2 * change.tolerance
        stable = np.where(is_stable, pair[0], gibbs.argmin(axis=0))
        yield from zip(alike, P.tolist(), T.tolist(), stable.tolist(), strict=True)


def _chains(points: Sequence[_Point]) -> Iterator[list[_Point]]:
    """Yield the points in connected order. Two neighbours lie on the sides of one cell."""
    left = dict.fromkeys(points)
    while left:
        chain = [left.popitem()[0]]
        for cell in chain[0].cells:
            chain.reverse()
            while following := next((point for point in left if cell in point.cells), None):
                chain.append(following)
                del left[following]
                cell = following.cells[following.cells[0] == cell]
        yield chain


def _triple_points(
    system: _Polymorphs,
    points: Mapping[tuple[int, ...], Sequence[_Point]],
    P_axis: Array,
    T_axis: Array,
) -> Iterator[_TriplePoint]:
    """Yield the stable triple points. Each is sought from the cells that two boundaries share."""
    if T_axis.size == 1 or not is_thermal(system.phases):
        return
    for triple in itertools.combinations(range(len(system.stated)), 3):
        sides = [points.get(pair, ()) for pair in itertools.combinations(triple, 2)]
        visits = collections.Counter(
            cell for side in sides for cell in {cell for point in side for cell in point.cells}
        )
        starts = [p for side in sides for p in side if any(visits[cell] > 1 for cell in p.cells)]
        if not starts:
            continue
        guess_P, guess_T = np.array([(point.P, point.T) for point in starts]).T
        phases = [system.phases[i] for i in triple]
        P, T = invariant_points.from_guess(phases, system.reactions(triple), guess_P, guess_T)
        is_inside = (P_axis[0] <= P) & (P_axis[-1] >= P) & (T_axis[0] <= T) & (T_axis[-1] >= T)
        apart = np.hypot(
            (P - P[:, None]) / (P_axis[1] - P_axis[0]), (T - T[:, None]) / (T_axis[1] - T_axis[0])
        )
        for i in np.flatnonzero(is_inside & ~np.tril(apart < _SAME_POINT, -1).any(axis=1)):
            if system.gibbs(PhaseStates(system.phases, P[i], T[i])).argmin() in triple:
                yield _TriplePoint(float(P[i]), float(T[i]), triple)


def _extend_to(
    triple: _TriplePoint, chains: Sequence[list[_Point]], steps: tuple[float, float]
) -> None:
    """Add a triple point to the chain whose end is next to it, if there is one."""

    def distance(end: tuple[list[_Point], int]) -> float:
        point = end[0][end[1]]
        return math.hypot((point.P - triple.P) / steps[0], (point.T - triple.T) / steps[1])

    chain, place = nearest = min(itertools.product(chains, (0, -1)), key=distance)
    if _SAME_POINT < distance(nearest) < _NEXT_POINT:
        chain.insert(len(chain) if place else 0, chain[place]._replace(P=triple.P, T=triple.T))


def _as_boundary(triple: _TriplePoint, system: _Polymorphs, models: Sequence[Model]) -> Boundary:
    own, phases = [models[i] for i in triple.phases], [system.phases[i] for i in triple.phases]
    P, T = as_numbers(triple.P, "P"), as_numbers(triple.T, "T")
    return solved_point(own, phases, system.reactions(triple.phases), P, T)


def _lines(
    system: _Polymorphs, pair: Sequence[int], chains: Sequence[list[_Point]], names: Sequence[str]
) -> Iterator[Line]:
    """Yield the pieces of one boundary. A new one begins where the denser phase changes."""
    P, T = np.array([(point.P, point.T) for chain in chains for point in chain]).T
    change = system.equation(pair, "P").change(P, T)
    sigma = system.sigma_of_change(pair, P, T)
    with np.errstate(all="ignore"):
        sigma_P, sigma_T = (sigma / np.abs(change.derivative(name)) for name in ("P", "T"))
    if not is_thermal(change.states.phases):
        sigma_T = np.full(P.shape, np.nan)
    slope = change.jumps.get("slope", np.full(P.shape, np.nan))
    # Of two phases with equal volumes, the one of greater entropy is listed first.
    second_is_denser = np.where(np.abs(change.V) > 1e-9, change.V, change.S) < 0
    chain_number = np.repeat(np.arange(len(chains)), [len(chain) for chain in chains])
    breaks = np.flatnonzero(np.diff(chain_number) | np.diff(second_is_denser)) + 1
    for piece in np.split(np.arange(P.size), breaks):
        low, high = pair if second_is_denser[piece[0]] else reversed(pair)
        rises = (round(T[piece[0]], 6), P[piece[0]]) <= (round(T[piece[-1]], 6), P[piece[-1]])
        order = piece if rises else piece[::-1]
        columns = (each[order] for each in (P, T, sigma_P, sigma_T, slope))
        yield Line(names[low], names[high], *columns)
