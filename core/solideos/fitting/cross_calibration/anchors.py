"""What fixes the absolute pressure of a cross-calibration, and the error that this brings."""

import functools
import itertools
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from solideos.calibration.scales import ABSOLUTE, common_scale_name, has_high_pressures, name_of
from solideos.calibration.uncertainty import (
    correlations_between,
    known_errors,
    link_name,
    parameters_without_errors,
    square_root,
)
from solideos.data.dataset import Dataset, title_of
from solideos.errors import FitError, listed
from solideos.fitting.cross_calibration.residuals import CoCompression, linked_groups
from solideos.fitting.intervals.scale_errors import ScalePart, scale_part
from solideos.fitting.observables.standard import Compression
from solideos.fitting.preparing.setup import Setup
from solideos.fitting.solution import Solution
from solideos.messages import Message, Option
from solideos.models.model import Model
from solideos.models.parameters import Uncertainty
from solideos.numerics.arrays import Array, Numbers

HELD, PRIORS, DATA = "held", "priors", "data"
_STEP = 1e-3  # of a standard error, for the derivatives
_MARGIN = 0.02  # of the range, so that no fitted point lies outside it


def anchors_of(setup: Setup, block: CoCompression) -> dict[str, str]:
    """Return the kind of each anchor by material. Refuse a material that no row links to one."""
    with_data = {each.material for each in setup.blocks}
    kinds = {name: _kind(setup, name, name in with_data) for name in block.names}
    anchors = {name: kind for name, kind in kinds.items() if kind}
    if not anchors:
        raise FitError(
            "A cross-calibration needs an anchor. Volumes that were measured together share a "
            "pressure, but they do not say which: all rows still agree if every K0 is multiplied "
            "by one factor. Hold the isotherm of one material, by leaving it out of ",
            Option("free"),
            "; or give its moduli ",
            Option("priors"),
            "; or give it ",
            Option("data"),
            " that need no gauge.",
            code="no-anchor",
        )
    for group in linked_groups(block.names, block.measured & ~block.excluded[:, None]):
        if anchors.keys().isdisjoint(group):
            raise FitError(
                f"No chain of rows links {listed(group)} to an anchor, which is "
                f"{listed(anchors)}. Add rows in which they were compressed together, or leave "
                "these materials out.",
                code="no-anchor",
            )
    return anchors


def range_warnings(
    anchors: Mapping[str, str], models: Mapping[str, Model], block: CoCompression
) -> Iterator[str]:
    """Yield a warning for each held anchor that is used outside its stated range."""
    for column, name in enumerate(block.names):
        rows = block.measured[:, column] & ~block.excluded
        if anchors.get(name) != HELD or not models[name].range:
            continue
        is_inside = models[name].covers(V=block.V[rows, column], T=block.T[rows, column])
        if outside := listed(np.flatnonzero(rows)[~np.asarray(is_inside)] + 1):
            yield Message(
                f"The anchor {name_of(models[name])} is extrapolated beyond its range in row "
                f"{outside}.",
                code="out-of-range",
            )


def gauge_warnings(setup: Setup) -> Iterator[str]:
    """Yield a warning for each set of P-V data whose pressures come from an unnamed scale."""
    for index in dict.fromkeys(b.dataset for b in setup.blocks if isinstance(b, Compression)):
        data = setup.datasets[index]
        if has_high_pressures(data) and not data.scale:
            yield Message(
                f"{title_of(data)} has pressures, but names no scale. All results rest on that "
                "scale, and leave out its error. Name it with `with_scale`, or in a card of the "
                f'data. If no gauge was used, its name is "{ABSOLUTE}".',
                code="unknown-scale",
            )


def _kind(setup: Setup, material: str, has_data: bool) -> str:
    layout = setup.parameters.shared.models[material].layout
    isotherm = [f"{material}.{name}" for name, each in layout.parameters.items() if each.part == 0]
    varied = [name for name in isotherm if _is_varied(setup, name)]
    if not varied:
        return HELD
    if has_data:
        return DATA
    with_prior = {prior.quantity for prior in setup.priors}.intersection(varied)
    # A prior on K0' alone leaves the factor on all pressures open.
    moduli = {name for name in varied if setup.parameters.declarations[name].unit == "GPa"}
    return PRIORS if with_prior and moduli <= with_prior else ""


def _is_varied(setup: Setup, name: str) -> bool:
    return not setup.parameters.shared.sources(name).isdisjoint(setup.variables)


@attrs.frozen(slots=False, eq=False, kw_only=True)
class AnchoredSolution(Solution):
    """A solution in which the errors of the held parameters play the part of the scale's."""

    starts: Mapping[str, Model]
    anchors: Mapping[str, str]

    @property
    def block(self) -> CoCompression:
        return next(each for each in self.setup.blocks if isinstance(each, CoCompression))

    @functools.cached_property
    def best_pressures(self) -> tuple[Array, Array]:
        """The best pressure of each row in GPa, and its error from the scatter of that row."""
        index = self.setup.blocks.index(self.block)
        trial = self.trials[index]
        P, sigma = self.block.best_pressures(trial.models)
        # Volumes without errors may have been weighted against other data by their scatter.
        balance = self.weights[index].sigma[0] / self.block.weights(trial).sigma[0]
        return P, sigma * balance * self.data_scale

    @functools.cached_property
    def scale_part(self) -> ScalePart | None:
        held = {name: self.starts[name] for name, kind in self.anchors.items() if kind == HELD}
        of_data = scale_part(self)
        if not (held or self._held_errors):
            return of_data
        names = tuple(model.name or f"the held {name}" for name, model in held.items())
        citations = tuple(str(model.reference) for model in held.values() if model.reference)
        if of_data:
            names, citations = names + of_data.names, citations + of_data.citations
        gaps = " ".join(filter(None, (self._gap(name) for name in held)))
        if held and not any(map(known_errors, held.values())):
            return ScalePart(
                None, f"The anchor's part of the errors is unknown. {gaps}", names, citations
            )
        shifts = np.array([[shift[name] for name in self.free] for shift in self._shifts])
        note = f"The scale's part is from the errors of the held {listed(self._held_errors, 30)}."
        note += f" It is a lower bound. {gaps}" if gaps else ""
        note += f" {of_data.note}" if of_data else ""
        is_lower_bound = bool(
            gaps or (of_data and (of_data.is_lower_bound or of_data.covariance is None))
        )
        return ScalePart(shifts.T @ shifts, note, names, citations, is_lower_bound)

    @functools.cached_property
    def materials(self) -> dict[str, Model]:
        """The models, with all their errors, so that they can serve as pressure scales."""
        models = {name: self._as_scale(name) for name in self.starts}
        return {name: self._with_links(name, models) for name in models}

    @functools.cached_property
    def model(self) -> Model:
        return next(iter(self.materials.values()))

    def _gap(self, name: str) -> str:
        model, column = self.starts[name], self.block.names.index(name)
        if not known_errors(model):
            return f"The model of {name} has no errors."
        rows = self.block.measured[:, column]
        states = Dataset({"P": self.best_pressures[0][rows], "T": self.block.T[rows, column]})
        missing = parameters_without_errors(states, model)
        return f"The model of {name} has no error for {listed(missing)}." if missing else ""

    @functools.cached_property
    def _held_uncertainty(self) -> Uncertainty:
        """That of the parameters which kept their published value."""
        parts, values = {}, self.estimate.values
        for material, model in self.starts.items():
            kept = [
                name
                for name in known_errors(model)
                if f"{material}.{name}" not in self.free
                and values.get(f"{material}.{name}") == model.params[name]
            ]
            parts[f"{material}."] = model.uncertainty.updated(model.errors.keys() - kept, {})
        joined = Uncertainty.joined(parts)
        # The held models may themselves come from one cross-calibration.
        places, correlation = {k: i for i, k in enumerate(joined.errors)}, joined.correlation_matrix
        for (a, first), (b, second) in itertools.permutations(self.starts.items(), 2):
            for (own, other), value in correlations_between(first, second).items():
                i, j = places.get(f"{a}.{own}"), places.get(f"{b}.{other}")
                if i is not None and j is not None:
                    correlation[i, j] = correlation[j, i] = value
        return Uncertainty(joined.errors, correlation)

    @property
    def _held_errors(self) -> Mapping[str, float]:
        return self._held_uncertainty.errors

    @functools.cached_property
    def _shifts(self) -> list[dict[str, float]]:
        """Independent changes of the parameters, each as likely as one standard error."""
        held, shifts = self._held_uncertainty, []
        errors = np.array(list(held.errors.values()))
        for column in square_root(held.correlation_matrix).T:
            change = dict(zip(held.errors, (column * errors).tolist(), strict=True))
            shifts.append(
                change | dict(zip(self.free, self._response(change).tolist(), strict=True))
            )
        if (of_data := scale_part(self)) and of_data.covariance is not None:
            roots = square_root(np.nan_to_num(of_data.covariance)).T.tolist()
            shifts += [dict(zip(self.free, column, strict=True)) for column in roots]
        return shifts

    def _response(self, change: Mapping[str, float]) -> Array:
        """Return the linear change of the free parameters, for this change of held ones."""
        parameters = self.setup.parameters

        def moved(factor: float) -> Setup:
            values = _added(parameters.values, change, factor * _STEP)
            return attrs.evolve(self.setup, parameters=attrs.evolve(parameters, values=values))

        return self.response(moved(1), moved(-1)) / (2 * _STEP)

    def _as_scale(self, material: str) -> Model:
        start, fitted = self.starts[material], self.model_of(0, material, {})
        if fitted.params == start.params and not fitted.errors:
            return start
        others = listed(name for name in self.starts if name != material)
        anchor = anchor_sentence(self.anchors, self.starts)
        return attrs.evolve(
            fitted,
            substance=start.substance,
            uncertainty=self._total_uncertainty.renamed(
                {f"{material}.{k}": k for k in start.params}
            ),
            range=self._range_of(material),
            name=material,
            scale=self._basis,
            notes=f"{material} was cross-calibrated with {others}. {anchor}",
        )

    @functools.cached_property
    def _total_uncertainty(self) -> Uncertainty:
        """That of all materials together, from the fit and from the held parameters."""
        names = [
            full_name
            for material, model in self.starts.items()
            for name in model.params
            if (full_name := f"{material}.{name}") in {*self.uncertainty.errors, *self._held_errors}
        ]

        def params(shift: Mapping[str, float], factor: float) -> Array:
            values = _added(self.estimate.values, shift, factor * _STEP)
            trial = self.setup.parameters.typical(values)
            return np.array([trial[name] for name in names])

        columns = [(params(each, 1) - params(each, -1)) / (2 * _STEP) for each in self._shifts]
        shifts = np.reshape(columns, (len(columns), len(names)))
        covariance = shifts.T @ shifts
        fitted = self.uncertainty.renamed({name: name for name in names})
        places = [names.index(name) for name in fitted.errors]
        covariance[np.ix_(places, places)] += fitted.covariance
        return Uncertainty.from_covariance(names, covariance)

    def _with_links(self, material: str, models: Mapping[str, Model]) -> Model:
        """Return a fitted model with its correlations to the other materials."""
        model, total = models[material], self._total_uncertainty
        if model is self.starts[material]:
            return model
        places, correlation = {k: i for i, k in enumerate(total.errors)}, total.correlation_matrix
        others = {
            link_name(other, name): places[f"{key}.{name}"]
            for key, other in models.items()
            for name in known_errors(other)
            if key != material and f"{key}.{name}" in places
        }
        links = {}
        for name in known_errors(model):
            row = np.clip(correlation[places[f"{material}.{name}"]], -1, 1).round(8).tolist()
            if linked := {key: row[place] for key, place in others.items() if row[place]}:
                links[name] = linked
        return attrs.evolve(model, uncertainty=attrs.evolve(model.uncertainty, links=links))

    def _range_of(self, material: str) -> dict[str, tuple[float, float]]:
        """Return the range of the material's own rows and data, which starts at zero pressure."""
        block, column = self.block, self.block.names.index(material)
        rows = block.measured[:, column] & ~block.excluded
        reached = [
            {
                "P": np.append(self.best_pressures[0][rows], self.starts[material].P_ref),
                "T": block.T[rows, column],
            }
        ]
        pairs = zip(self.setup.blocks, self.trials, strict=True)
        reached += [dict(each.reached(trial)) for each, trial in pairs if each.material == material]
        span = {}
        for name in ("P", "T") if self.starts[material].layout.terms else ("P",):
            values = np.concatenate([each.get(name, []) for each in reached], axis=None)
            low, high = float(np.nanmin(values)), float(np.nanmax(values))
            margin = _MARGIN * (high - low)
            span[name] = (
                float(f"{max(low - margin, min(low, 0.0)):.6g}"),
                float(f"{high + margin:.6g}"),
            )
        return span

    @property
    def _basis(self) -> str:
        """The name of the scale on which the results rest, if that is a single one."""
        bases = {self.starts[name].name for name, kind in self.anchors.items() if kind == HELD}
        if PRIORS in self.anchors.values():
            bases.add("")
        if DATA in self.anchors.values():
            datasets = self.setup.datasets
            is_gauged = any(map(has_high_pressures, datasets))
            bases.add(common_scale_name(datasets) if is_gauged else ABSOLUTE)
        return bases.pop() if len(bases) == 1 else ""


def anchor_sentence(anchors: Mapping[str, str], models: Mapping[str, Model]) -> str:
    """Return a sentence that names the anchors."""
    wording = {HELD: "the held model of {}", PRIORS: "the priors on {}", DATA: "the data of {}"}
    parts = [
        wording[kind].format(name) + (f" ({name_of(models[name])})" if kind == HELD else "")
        for name, kind in anchors.items()
    ]
    return f"The anchor is {' and '.join(parts)}."


def _added(
    values: Mapping[str, Numbers], change: Mapping[str, float], factor: float
) -> dict[str, float]:
    return {name: float(value) + factor * change.get(name, 0.0) for name, value in values.items()}
