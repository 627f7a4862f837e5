"""Entrapment conditions from the pressure in an inclusion, and the reverse."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

import solideos as eos
from solideos import Array, Option, StateError
from solideos_plugins.inclusions.constant_shear import ConstantShear
from solideos_plugins.inclusions.isomeke import UNITS, OnIsomeke, Pair, find_all, notices
from solideos_plugins.inclusions.minerals import Mineral, mineral

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from solideos.plotting import AxesLike

Numbers: TypeAlias = float | Array

AMBIENT_P, AMBIENT_T = 1e-4, 298.15
ASSUMPTIONS = (
    "The inclusion is taken as an isotropic sphere in an infinite, isotropic, elastic host. "
    "Anisotropy, plastic yield, cracks and nearby surfaces are ignored."
)
_UNITS = UNITS | {"P_foot": "GPa", "slope": "MPa/K"}
_THERMOMETER_SLOPE = 5.0  # MPa/K
_MOST_CURVES = 8


@attrs.frozen(eq=False, repr=False)
class Entrapment:
    """The entrapment of one or many inclusions, from `entrapment` or `residual_pressure`.

    Each value is a float if the inputs were, and else an array.

    Attributes
    ----------
    inclusion, host : Model
        The models that were used.
    unknown : {"P", "T", "P_inc"}
        The quantity that was found from the other two.
    roots : array
        Every solution for the unknown, in ascending order along the first axis, padded with NaN.
    labels : mapping of str to sequence of str
        The columns of text that name the inclusions. See `with_labels`.
    """

    inclusion: eos.Model
    host: eos.Model
    unknown: str
    roots: Array
    _state: eos.State[Numbers]
    _inputs: Mapping[str, Array]
    labels: Mapping[str, Sequence[str]] = attrs.field(factory=dict)

    @property
    def P(self) -> Numbers:
        """The pressure at entrapment, in GPa."""
        return self._state["P"]

    @property
    def T(self) -> Numbers:
        """The temperature at entrapment, in K."""
        return self._state["T"]

    @property
    def P_inc(self) -> Numbers:
        """The pressure in the inclusion at the final state, in GPa."""
        return self._state["P_inc"]

    @property
    def P_foot(self) -> Numbers:
        """The pressure of the isomeke at the final temperature, in GPa. It is only a construct."""
        return self._state["P_foot"]

    @property
    def slope(self) -> Numbers:
        """The slope dP/dT of the isomeke at entrapment, in MPa/K."""
        return self._state["slope"]

    @property
    def shear_modulus(self) -> Numbers:
        """The host's shear modulus at the final state, in GPa."""
        return self._state["host_shear_modulus"]

    def sigma(
        self, name: str | None = None, *, samples: int | None = None, seed: int = 0
    ) -> Numbers:
        """Return a standard error, from the errors of the inputs and of both models.

        Parameters
        ----------
        name : {"P", "T", "P_inc", "P_foot", "slope"}, optional
            By default, the quantity that was found.
        samples : int, optional
            Use this many Monte Carlo samples in place of linear propagation.
        seed : int, optional
            The seed of those samples.

        Returns
        -------
        float or array
            NaN if no error is known. If only some are, a warning names what is left out.
        """
        return self._state.sigma(name or self.unknown, samples=samples, seed=seed)

    def budget(self, name: str | None = None) -> dict[str, Numbers]:
        """Return the error that each input and each parameter alone gives a result.

        Parameters
        ----------
        name : str, optional
            As for `sigma`.

        Returns
        -------
        dict
            By names such as "P_inc" and "host.K0". A share is NaN if its error is unknown.
        """
        shares = self._state.budget(name or self.unknown)
        return {key: share for key, share in shares.items() if np.any(share != 0)}

    def isomeke(self, T: ArrayLike) -> Entrapment:
        """Return the entrapment of the same inclusions at other temperatures.

        Parameters
        ----------
        T : float or array
            In K. For many inclusions it is broadcast against them, so give ``T[:, None]``.

        Returns
        -------
        Entrapment
            Its `P` is the isomeke, and its `sigma()` is the error band.
        """
        kept = {k: v for k, v in self._inputs.items() if k.removeprefix("sigma_") not in ("P", "T")}
        kept.setdefault("P_inc", np.asarray(self.P_inc))
        values, errors = _read("T", T, None)
        given = kept | {"T": values, "sigma_T": errors}
        return _solved(self.inclusion, self.host, "P", given, None, is_curve=True)

    def with_labels(self, labels: Mapping[str, Sequence[object]]) -> Entrapment:
        """Return the same result, with columns of text in front of its table and report.

        Parameters
        ----------
        labels : mapping
            For each header, one text for each inclusion. The `texts` of a Dataset will do.

        Returns
        -------
        Entrapment
        """
        for header, texts in labels.items():
            if isinstance(texts, str) or len(texts) != np.size(self.P):
                raise StateError(
                    f"'{header}' needs a list of {np.size(self.P)} labels, one for each inclusion.",
                    code="bad-shape",
                )
        return attrs.evolve(self, labels={k: tuple(map(str, v)) for k, v in labels.items()})

    def table(self) -> eos.Table:
        """Return all numbers in full, with one row for each inclusion."""
        columns = {}
        for name in ("P_inc", "T", "P"):
            columns[f"{name} [{_UNITS[name]}]"] = self._value(name)
            columns[f"sigma_{name} [{_UNITS[name]}]"] = self._error(name)
        columns |= {f"{name} [{_UNITS[name]}]": getattr(self, name) for name in ("P_foot", "slope")}
        columns["shear_modulus [GPa]"] = self.shear_modulus
        rows = np.column_stack([each.ravel() for each in np.broadcast_arrays(*columns.values())])
        labelled = [
            [*(texts[index] for texts in self.labels.values()), *row]
            for index, row in enumerate(rows.tolist())
        ]
        return eos.Table([*self.labels, *columns], labelled, self._title)

    def to_dataframe(self) -> DataFrame:
        """Return `table` as a pandas DataFrame."""
        return self.table().to_dataframe()

    def report(self) -> str:
        """Return the results as text, with their errors, the models and the assumptions."""
        from solideos.commandline import wrapped

        names = [*(name for name in ("P_inc", "P", "T") if name != self.unknown), self.unknown]
        columns = {
            f"{name} ({_UNITS[name]})": _texts(self._value(name), self._error(name), name)
            for name in names
        }
        columns["slope (MPa/K)"] = [
            "unknown" if np.isnan(value) else f"{value:.3g}" for value in np.ravel(self.slope)
        ]
        columns = {**{header: list(texts) for header, texts in self.labels.items()}, **columns}
        if np.ndim(self.P):
            columns = {"row": [str(row + 1) for row in range(np.size(self.P))], **columns}
        table = eos.Table(list(columns), list(zip(*columns.values(), strict=True)), self._title)
        return "\n".join([table.text(80), "", *map(wrapped, self.notes)])

    @property
    def notes(self) -> list[str]:
        """What to know before the result is quoted: the sources, the final state, the limits."""
        notes = []
        steepest = float(np.nanmax(np.abs(self.slope), initial=0.0))
        if self.unknown == "P" and steepest > _THERMOMETER_SLOPE:
            notes.append(
                f"This pair is more a thermometer than a barometer: 50 K change P by up to "
                f"{0.05 * steepest:.2g} GPa."
            )
        P_end, T_end = (_span(self._inputs[name]) for name in ("P_end", "T_end"))
        notes.append(
            f"P_inc is for a host at {P_end} GPa and {T_end} K, with a shear modulus of "
            f"{_span(self.shear_modulus)} GPa."
        )
        references = (model.reference for model in (self.inclusion, self.host))
        notes += [f"Source: {text}." for text in dict.fromkeys(r.citation for r in references if r)]
        return [*notes, ASSUMPTIONS]

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        ax: AxesLike = None,
        overwrite: bool = False,
    ) -> Figure:
        """Draw the points of entrapment, and up to eight of their isomekes with error bands.

        Parameters
        ----------
        path : path, optional
            Also save the figure, as .png, .pdf or .svg.
        ax : matplotlib Axes, optional
            Draw on these axes in place of a new figure.
        overwrite : bool, optional
            Replace the file if it exists.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from solideos.plotting import Panel, Plot, Series

        shape = np.shape(self.P)
        P, T, P_inc = np.ravel(self.P), np.ravel(self.T), np.ravel(self.P_inc)
        P_error, T_error = (np.nan_to_num(np.broadcast_to(self._error(k), shape)) for k in "PT")
        grid = np.linspace(np.min(self._inputs["T_end"]), np.nanmax(T) + 200, 120)
        series = []
        for colour, row in enumerate(_spread_over(P_inc, P)):
            inputs = {**self._inputs, "P_inc": np.asarray(self.P_inc)}
            own = {k: np.array(np.broadcast_to(v, shape).flat[row]) for k, v in inputs.items()}
            one = attrs.evolve(self, inputs=own, labels={})
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", eos.SolideosWarning)  # the points had theirs
                curve = one.isomeke(grid)
                band = np.nan_to_num(curve.sigma())
            names = [f"{texts[row]}: " for texts in self.labels.values() if texts[row]]
            label = f"{''.join(names[:1])}P_inc = {P_inc[row]:.3g} GPa"
            series.append(Series("line", grid, curve.P, label, colour, y_error=band))
        series.append(Series("points", T, P, "", 6, T_error.ravel(), P_error.ravel()))
        panel = Panel("T (K)", "P (GPa)", series, title=self._pair)
        return Plot([panel]).figure(path, overwrite, ax=ax)

    def __repr__(self) -> str:
        values = (f"{name}={_span(getattr(self, name))} {unit}" for name, unit in UNITS.items())
        return f"<Entrapment of {self._pair}: {', '.join(values)}>"

    @property
    def _pair(self) -> str:
        return " in ".join(eos.Phase.of(model).label for model in (self.inclusion, self.host))

    @property
    def _title(self) -> str:
        return f"Entrapment of {self._pair}"

    def _value(self, name: str) -> Numbers:
        """Return the result, or an input as it was given, even in a row without a solution."""
        if name == self.unknown:
            return self._state[name]
        return np.broadcast_to(self._inputs[name], np.shape(self.P))

    def _error(self, name: str) -> Numbers:
        return self.sigma() if name == self.unknown else self._inputs[f"sigma_{name}"]


def _texts(values: Numbers, errors: Numbers, name: str) -> list[str]:
    pairs = zip(*map(np.ravel, np.broadcast_arrays(values, errors)), strict=True)
    places = 2 if name == "T" else 4
    return [
        eos.format_number(v, e) if e > 0 else eos.format_number(round(v, places)) for v, e in pairs
    ]


def _span(values: Numbers) -> str:
    known = np.ravel(values)[np.isfinite(np.ravel(values))]
    ends = dict.fromkeys(f"{end:.5g}" for end in np.sort(known)[[0, -1] if known.size else []])
    return " to ".join(ends) or "unknown"


def _spread_over(P_inc: Array, P: Array) -> list[int]:
    """Return a few rows whose pressures differ and span all the others."""
    solved = np.flatnonzero(np.isfinite(P))
    rows = solved[np.unique(P_inc[solved].round(6), return_index=True)[1]]
    count = min(len(rows), _MOST_CURVES)
    return [int(row) for row in rows[np.linspace(len(rows) - 1, 0, count).round().astype(int)]]


def entrapment(
    inclusion: Mineral,
    host: Mineral,
    P_inc: ArrayLike,
    T: ArrayLike | None = None,
    *,
    P: ArrayLike | None = None,
    shear_modulus: ArrayLike | None = None,
    P_end: ArrayLike = AMBIENT_P,
    T_end: ArrayLike = AMBIENT_T,
    near: ArrayLike | None = None,
    sigma_P_inc: ArrayLike | None = None,
    sigma_T: ArrayLike | None = None,
    sigma_P: ArrayLike | None = None,
    sigma_shear_modulus: ArrayLike | None = None,
) -> Entrapment:
    """Return the pressure at which an inclusion was trapped, or the temperature if P is given.

    Numbers may be arrays, for many inclusions, and may carry errors, as in ``"0.60(2)"``.

    Parameters
    ----------
    inclusion, host : Model or str
        P-V-T models or their names. "quartz", "zircon", "diamond", "almandine", "pyrope" and
        "grossular" mean the bundled models.
    P_inc : float or array
        The measured pressure in the inclusion, in GPa. It may be negative.
    T, P : float or array
        One of the two: the temperature in K, or the pressure in GPa, at entrapment.
    shear_modulus : float or array, optional
        That of the host at the final state, in GPa. By default it comes from the host's model.
    P_end, T_end : float or array, optional
        The state of the host when `P_inc` was measured, in GPa and K.
    near : float or array, optional
        Of several solutions, choose the one nearest to this.
    sigma_P_inc, sigma_T, sigma_P, sigma_shear_modulus : float or array, optional
        Standard errors of the inputs.

    Returns
    -------
    Entrapment

    Examples
    --------
    >>> trapped = entrapment("quartz", "almandine", P_inc=0.6, T=873.15)
    >>> round(trapped.P, 3), round(trapped.slope, 2)
    (1.556, 1.3)
    """
    if (T is None) == (P is None):
        raise StateError(
            "An isomeke is a curve. Give either ", Option("T"), " or ", Option("P"),
            " at entrapment, to find the other.", code="missing-input",
        )  # fmt: skip
    given = _inputs(
        P_inc=(P_inc, sigma_P_inc),
        T=(T, sigma_T),
        P=(P, sigma_P),
        shear_modulus=(shear_modulus, sigma_shear_modulus),
        P_end=(P_end, None),
        T_end=(T_end, None),
    )
    models = mineral(inclusion, "inclusion"), mineral(host, "host")
    return _solved(*models, "P" if P is None else "T", given, near)


def residual_pressure(
    inclusion: Mineral,
    host: Mineral,
    P: ArrayLike,
    T: ArrayLike,
    *,
    shear_modulus: ArrayLike | None = None,
    P_end: ArrayLike = AMBIENT_P,
    T_end: ArrayLike = AMBIENT_T,
    near: ArrayLike | None = None,
    sigma_P: ArrayLike | None = None,
    sigma_T: ArrayLike | None = None,
    sigma_shear_modulus: ArrayLike | None = None,
) -> Entrapment:
    """Return the pressure that remains in an inclusion which was trapped at P and T.

    Parameters
    ----------
    inclusion, host : Model or str
        As for `entrapment`.
    P, T : float or array
        The pressure in GPa and the temperature in K at entrapment.
    shear_modulus, P_end, T_end, near, sigma_P, sigma_T, sigma_shear_modulus : optional
        As for `entrapment`.

    Returns
    -------
    Entrapment
        The result is its `P_inc`, in GPa.

    Examples
    --------
    >>> round(residual_pressure("quartz", "almandine", P=1.556, T=873.15).P_inc, 3)
    0.6
    """
    given = _inputs(
        P=(P, sigma_P),
        T=(T, sigma_T),
        shear_modulus=(shear_modulus, sigma_shear_modulus),
        P_end=(P_end, None),
        T_end=(T_end, None),
    )
    if missing := [Option(name) for name in "PT" if name not in given]:
        raise StateError(
            "The pressure in the inclusion needs ", missing[0], ".", code="missing-input"
        )
    return _solved(mineral(inclusion, "inclusion"), mineral(host, "host"), "P_inc", given, near)


def _read(name: str, given: ArrayLike, sigma: ArrayLike | None) -> tuple[Array, Array]:
    """Return the values and errors of one input. An error that is not given is NaN."""
    try:
        array = np.asarray(given)
        if array.dtype.kind in "UO":
            pairs = np.array([eos.parse_number(str(item)) for item in array.flat]).reshape(-1, 2)
            values, errors = pairs.T.reshape(2, *array.shape)
        else:
            values, errors = array.astype(float), np.full(array.shape, np.nan)
        if sigma is not None and np.isnan(errors).all():
            errors, sigma = np.asarray(sigma, dtype=float), None
    except (TypeError, ValueError):
        raise StateError(
            Option(name),
            ' and its error must be numbers, as in 0.6 or "0.60(2)".',
            code="not-a-number",
        ) from None
    if sigma is not None or np.any(errors < 0):
        raise StateError(
            "Give ", Option(name), " one error that is not negative.", code="bad-error"
        )
    if hasattr(given, "unit") or hasattr(given, "magnitude"):
        raise StateError("Give ", Option(name), " as plain numbers, in GPa or K.", code="has-unit")
    return values, errors


def _inputs(**stated: tuple[ArrayLike | None, ArrayLike | None]) -> dict[str, Array]:
    given = {}
    for name, (value, sigma) in stated.items():
        if value is not None:
            given[name], given[f"sigma_{name}"] = _read(name, value, sigma)
        elif sigma is not None:
            raise StateError(f"sigma_{name} is given without ", Option(name), ".", code="bad-error")
    for name in ("T", "T_end", "shear_modulus"):
        if name in given and np.any(given[name] <= 0):
            raise StateError(Option(name), " must be positive.", code="not-positive")
    return given


def _solved(
    inclusion: eos.Model,
    host: eos.Model,
    unknown: str,
    given: Mapping[str, Array],
    near: ArrayLike | None,
    is_curve: bool = False,
) -> Entrapment:
    choice = {} if near is None else {"near": _read("near", near, None)[0]}
    try:
        shape = np.broadcast_shapes(*map(np.shape, (*given.values(), *choice.values())))
    except ValueError:
        raise StateError("The inputs must be arrays of one length.", code="bad-shape") from None
    if 0 in shape:
        raise StateError("The inputs are empty.", code="bad-shape")
    flat = {
        name: np.broadcast_to(values, shape).ravel() if shape else values
        for name, values in {**given, **choice}.items()
    }
    guess = flat.pop("near", None)
    pair = Pair(eos.Phase.of(inclusion), eos.Phase.of(host), flat)
    with np.errstate(all="ignore"):
        _check_shear_modulus(pair, host)
        roots = find_all(pair, unknown, guess)
    if np.isnan(roots.chosen).all():
        raise StateError(
            f"No isomeke of {pair.inclusion.label} in {pair.host.label} satisfies these inputs. "
            "Pressures are in GPa and temperatures in K.",
            code="no-root",
        )
    found = {"root": roots.chosen.reshape(shape), "root_foot": roots.foot.reshape(shape)}
    inputs = {**given, **found}
    errors = [values for name, values in given.items() if name.startswith("sigma_")]
    if inclusion.errors or host.errors or any(np.any(values > 0) for values in errors):
        # These are not measurements, so an error that leaves them out is complete.
        for name in (*found, "P_end", "T_end", *(["T"] if is_curve else [])):
            inputs[f"sigma_{name}"] = np.nan_to_num(given.get(f"sigma_{name}", 0.0))
    state = OnIsomeke(unknown).state(inclusion, host, **inputs)
    results = {name: np.reshape(state[name], roots.chosen.shape) for name in UNITS}
    # A row without a solution has had its warning.
    results = {k: np.where(np.isnan(results[unknown]), np.nan, v) for k, v in results.items()}
    pair.host.warn_outside_range(results["P"], results["T"])
    pair.inclusion.warn_outside_range(results["P_inc"], flat["T_end"])
    for notice in notices(pair, unknown, results, roots if near is None else None):
        if not (is_curve and notice.code == "negative-pressure"):
            eos.warn(notice)
    return Entrapment(inclusion, host, unknown, roots.values.reshape(-1, *shape), state, given)


def _check_shear_modulus(pair: Pair, host: eos.Model) -> None:
    if "shear_modulus" in pair.given:
        return
    if not pair.host.gives("shear_modulus") or not np.all(pair.shear_modulus > 0):
        raise eos.ModelError(
            f"The host {pair.host.label} has no shear modulus at the final state. It is needed "
            "because the host yields around the inclusion. Give ",
            Option("shear_modulus"),
            " in GPa.",
            code="no-shear-modulus",
        )
    P_end, T_end = pair.given["P_end"], pair.given["T_end"]
    is_ambient = np.all(np.abs(P_end) <= 0.5) and np.all(np.abs(T_end - AMBIENT_T) <= 50)
    if ConstantShear.name in host.plugins and not is_ambient:
        text = (
            f"The shear modulus of {pair.host.label} is its ambient value, but the final state is "
            "not ambient. If you know it there, give "
        )
        eos.warn(eos.Message(text, Option("shear_modulus"), ".", code="ambient-shear-modulus"))
