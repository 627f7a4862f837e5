"""The published models and datasets of one material, compared on one pressure scale."""

from __future__ import annotations

import contextlib
import math
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

import attrs
import numpy as np

from solideos.calibration.scales import ABSOLUTE, Scale, name_of, quietly
from solideos.cards.inputs import Data, as_datasets
from solideos.cards.lookup import split_reference
from solideos.cards.scales import Bridge, ScaleLike, as_bridge, as_scale, calibrate, known_scale
from solideos.data.dataset import Dataset, title_of
from solideos.data.reading import in_unit
from solideos.errors import DataError, ModelError, SolideosError, listed
from solideos.files import PathLike, write_file
from solideos.fitting.fit import fit
from solideos.messages import Message, Option
from solideos.models.model import DEFAULT_T_REF, Model, label_of
from solideos.notation import format_number
from solideos.numerics.arrays import Array
from solideos.quantities.chemistry import composition
from solideos.report.page import Section, page
from solideos.report.plots import AxesLike, Panel, Plot, Series
from solideos.report.tables import Table, printable
from solideos.report.text import WIDTH, wrapped
from solideos.studies.rescaling import rescale
from solideos.studies.spread import labelled, width_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Source: TypeAlias = Model | Dataset

_ROOM_TEMPERATURE = (285.0, 315.0)  # K; the rows of a dataset that are compared
_VOLUMES = 200
_COLUMNS = (
    *("name", "kind", "original scale", "status", "P_max [GPa]"),
    *("largest shift [GPa]", "rms before [GPa]", "rms after [GPa]"),
    *("K0 [GPa]", "sigma_K0", "K0p", "sigma_K0p"),
)


@attrs.frozen(eq=False)
class _Member:
    """One model or dataset, as published and on the common scale, at the same volumes."""

    name: str
    original: Source
    moved: Source
    V: Array
    P_before: Array
    P_after: Array

    @property
    def is_model(self) -> bool:
        return isinstance(self.moved, Model)


@attrs.frozen(eq=False, repr=False)
class CommonScale:
    """Published models and datasets on one pressure scale. It is made by `common_scale`.

    Attributes
    ----------
    scale : str
        The name of the common scale.
    reference : Model
        The curve from which all differences are counted.
    unknown : mapping of str to str
        The models and datasets whose original scale is unknown, each with what is known of it.
    left_out : mapping of str to str
        Those that could not be compared for another reason, each with that reason.
    warnings : sequence of str
        What the conversions warned of, such as a scale that was used beyond its range.
    """

    scale: str
    reference: Model
    unknown: Mapping[str, str]
    left_out: Mapping[str, str]
    warnings: Sequence[str]
    _members: Sequence[_Member]

    @property
    def models(self) -> dict[str, Model]:
        """The models on the common scale, by their original names."""
        return {m.name: m.moved for m in self._members if isinstance(m.moved, Model)}

    @property
    def data(self) -> dict[str, Dataset]:
        """The datasets on the common scale, with all their rows."""
        return {m.name: m.moved for m in self._members if isinstance(m.moved, Dataset)}

    @property
    def title(self) -> str:
        """The material and the scale, in words."""
        return f"{self.reference.substance.formula or 'The material'} on the scale {self.scale}"

    @property
    def conclusion(self) -> str:
        """How far the models differ, before and after, in a sentence or two."""
        curves = [member for member in self._members if member.is_model]
        counts = f"{_counted(len(curves), 'model')} and {_counted(len(self.data), 'dataset')}"
        text = f"{counts} are on the scale {self.scale}."
        if len(curves) > 1:
            before, after = (width_of([getattr(m, P) for m in curves]) for P in _STAGES)
            if np.isfinite(after).any():
                text += (
                    f" Within their ranges, the models differ by up to {np.nanmax(after):.3g} GPa "
                    f"at the same volume. As published, they differ by {np.nanmax(before):.3g} GPa."
                )
        if self.unknown:
            text += f" The original scale of {len(self.unknown)} more is unknown."
        return text

    def table(self) -> Table:
        """Return one row for each model and dataset, including those that are not compared."""
        rows = [self._row(member) for member in self._members]
        empty = [None] * (len(_COLUMNS) - 4)
        rows += [(name, "", words, "scale unknown", *empty) for name, words in self.unknown.items()]
        rows += [(name, "", "", reason, *empty) for name, reason in self.left_out.items()]
        return Table(_COLUMNS, rows)

    def to_dataframe(self) -> DataFrame:
        """Return `table` as a pandas DataFrame."""
        return self.table().to_dataframe()

    def csv(self) -> str:
        """Return `table` as CSV, with every digit."""
        return self.table().csv()

    def to_dict(self) -> dict[str, object]:
        """Return what ``solideos compare --json`` prints."""
        return {
            "scale": self.scale,
            "conclusion": self.conclusion,
            "reference": label_of(self.reference),
            "compared": [dict(zip(_COLUMNS, self._row(m), strict=True)) for m in self._members],
            "unknown": dict(self.unknown),
            "left_out": dict(self.left_out),
            "warnings": list(self.warnings),
        }

    @property
    def notes(self) -> list[str]:
        """What the columns mean, and what is not compared."""
        notes = [
            "The shift is the largest change of a pressure. The rms, in GPa, is from "
            f"{label_of(self.reference)} at the same volume and room temperature, within its range."
        ]
        if self.unknown:
            names = (
                f"{self._short(name)} ({words})" if words else self._short(name)
                for name, words in self.unknown.items()
            )
            notes.append(f"The original scale is unknown for: {', '.join(names)}.")
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.left_out.items():
            by_reason.setdefault(reason, []).append(self._short(name))
        notes += [f"Left out: {', '.join(names)}. {why}" for why, names in by_reason.items()]
        return [*notes, *self.warnings]

    def report(self) -> str:
        """Return the conclusion, the table and the notes as text."""
        tables = (table.text(WIDTH) for table in self._tables())
        parts = (wrapped(self.conclusion), *tables, wrapped("\n".join(self.notes)))
        return printable("\n\n".join(parts))

    def plot(
        self, path: PathLike | None = None, *, overwrite: bool = False, ax: AxesLike = None
    ) -> Figure:
        """Draw the differences from the reference, in one panel for models and one for data.

        Parameters
        ----------
        path : path, optional
            A .png, .pdf or .svg file to save the figure in.
        overwrite : bool, optional
            Replace the file if it exists.
        ax : matplotlib Axes, or two of them, optional
            Draw on these axes. The first gets the models.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self._plot().figure(path, overwrite, ax=ax)

    def html(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write a report as one HTML page, and return its path.

        Parameters
        ----------
        path : path
            The file to write.
        overwrite : bool, optional
            Replace the file if it exists.
        """
        models = {m.name: m.original for m in self._members if isinstance(m.original, Model)}
        cited = [(name, str(model.reference)) for name, model in models.items() if model.reference]
        sections = [self.section(), Section("References", [Table(("model", "source"), cited)])]
        return write_file(path, page(self.title, [self.conclusion], sections), overwrite)

    def section(self, with_plot: bool = True) -> Section:
        """Return the part of a study's report that shows this comparison.

        Parameters
        ----------
        with_plot : bool, optional
            Include the figure.
        """
        caption = "Each pressure, less that of the reference at the same volume."
        plot = self._plot() if with_plot else None
        return Section(self.title, self._tables(), plot, caption, self.notes)

    def _row(self, member: _Member) -> tuple[str | float | None, ...]:
        shift = np.nan_to_num(member.P_after - member.P_before)
        rms = [_rms(self._difference(member, stage)) for stage in _STAGES]
        params, errors = (
            (member.moved.params, member.moved.errors)
            if isinstance(member.moved, Model)
            else ({}, {})
        )
        return (
            member.name,
            "model" if member.is_model else "data",
            _scale_name(member.original) or self.scale,
            "as published" if member.moved is member.original else "converted",
            float(np.nanmax(member.P_after)),
            float(shift[np.abs(shift).argmax()]),
            *rms,
            *(number for name in ("K0", "K0p") for number in (params.get(name), errors.get(name))),
        )

    def _tables(self) -> list[Table]:
        """Return `table` in two rounded parts, which are narrow enough to read."""
        shifts, results = [], []
        for member in self._members:
            name, row = (
                self._short(member.name),
                dict(zip(_COLUMNS, self._row(member), strict=True)),
            )
            shifts.append((name, row["original scale"], _rounded(row["largest shift [GPa]"])))
            rms = (_rounded(row[f"rms {stage} [GPa]"]) for stage in ("before", "after"))
            K0 = _rounded(row["K0 [GPa]"], row["sigma_K0"])
            results.append((name, *rms, K0, _rounded(row["K0p"], row["sigma_K0p"])))
        return [
            Table(("model or data", "original scale", "shift [GPa]"), shifts),
            Table(("model or data", "rms before", "rms after", "K0 [GPa]", "K0p"), results),
        ]

    def _short(self, name: str) -> str:
        """Return a name without its card, if all the results are from one card."""
        names = [*(member.name for member in self._members), *self.unknown, *self.left_out]
        card = name.rpartition("/")[0] + "/"
        if not all(each.startswith(card) for each in names):
            return name
        # A catalogue repeats the name of the card in those of its models.
        return name.removeprefix(card).removeprefix(card.rpartition(":")[2][:-1] + "_")

    def _difference(self, member: _Member, stage: str) -> Array:
        P: Array = getattr(member, stage)
        return P - _pressures_in_range(self.reference, member.V)

    def _plot(self) -> Plot:
        models = [member for member in self._members if member.is_model]
        data = [member for member in self._members if not member.is_model]
        panels = [
            Panel("P (GPa)", "P − P of the reference (GPa)", self._series(members), title=title)
            for members, title in (
                (models, "Models (dashed: as published)"),
                (data, "Data (crosses: as published)"),
            )
            if members
        ]
        return Plot(panels, f"{self.title}, less {self._short(label_of(self.reference))}")

    def _series(self, members: Sequence[_Member]) -> list[Series]:
        published, moved = [], []
        for colour, member in enumerate(members):
            before, after = (self._difference(member, stage) for stage in _STAGES)
            label = self._short(member.name) if len(members) <= _MOST_LABELS else ""
            style: Literal["line", "points"] = "line" if member.is_model else "points"
            moved.append(Series(style, member.P_after, after, label, colour))
            if member.moved is not member.original:
                faint: Literal["line", "excluded"] = "line" if member.is_model else "excluded"
                published.append(Series(faint, member.P_before, before, "", colour, dash=1))
        return published + moved

    def __repr__(self) -> str:
        return f"<CommonScale {self.title}: {listed(member.name for member in self._members)}>"

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())


_STAGES = ("P_before", "P_after")
_MOST_LABELS = 10


def common_scale(
    models: Model | PathLike | Sequence[Model | PathLike],
    scale: ScaleLike,
    *,
    data: Data | None = None,
    bridge: Bridge = None,
) -> CommonScale:
    """Put the published models and datasets of one material on one pressure scale.

    Each model is moved as by `rescale`, and each dataset as by `calibrate`. They are then compared
    at room temperature. One whose pressures are absolute stays as it is. One whose original scale
    is unknown is listed as such, and is not compared.

    Parameters
    ----------
    models : str, Model or a list of them
        A card stands for all of its models and all of its data.
    scale : str, Gauge or Model
        The common scale.
    data : Dataset, path or a list of them, optional
        Further datasets. Each names its original scale, as `Dataset.scale`.
    bridge : str, Gauge, Model or a list of them, optional
        Scales that are taken to agree with each other. They bring in the results that rest on
        another calibrant or gauge than `scale`.

    Returns
    -------
    CommonScale

    Examples
    --------
    >>> import attrs, solideos as eos
    >>> gold = eos.model("vinet", V0=67.848, K0=172.5, K0p=5.40)
    >>> old = attrs.evolve(gold, name="old", scale="mao1986", range={"P": (0, 80)})
    >>> result = eos.common_scale([old, attrs.evolve(gold, name="vague")], "ruby2020")
    >>> round(result.models["old"].params["K0"], 1), list(result.unknown)
    (168.4, ['vague'])
    """
    target, links = as_scale(scale), as_bridge(bridge)
    sources = _sources(models, data)
    _check_one_material(sources)
    moved: dict[str, tuple[Source, Source]] = {}
    unknown, left_out = {}, {}
    warned: dict[str, list[str]] = {}
    for name, source in sources.items():
        if not _has_known_scale(source, target):
            unknown[name] = _scale_name(source)
            continue
        try:
            with _warnings_collected(warned, name):
                moved[name] = source, _moved(source, target, links)
        except SolideosError as fault:
            left_out[name] = _reason(fault)
    reference = _reference(moved, unknown, left_out)
    limit, members = _pressure_limit(moved), []
    for name, (original, new) in moved.items():
        try:
            members.append(_member(name, original, new, reference, limit))
        except SolideosError as fault:
            left_out[name] = _reason(fault)
    texts = [f"{listed(dict.fromkeys(names))}: {text}" for text, names in warned.items()]
    return CommonScale(name_of(target), reference, unknown, left_out, texts, members)


@contextlib.contextmanager
def _warnings_collected(warned: dict[str, list[str]], name: str) -> Iterator[None]:
    """Note the name under the text of each warning, since many results may share one warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for each in caught:
        warned.setdefault(str(each.message), []).append(name)


def _sources(
    models: Model | PathLike | Sequence[Model | PathLike], data: Data | None
) -> dict[str, Source]:
    found: list[Model] = []
    tables: dict[str, Dataset] = {}
    for each in [models] if isinstance(models, Model | str | os.PathLike) else models:
        if isinstance(each, Model):
            found.append(each)
            continue
        card, member = split_reference(each)
        if member not in (None, "*"):
            found.append(card.model(member))
            continue
        found += [model for model in card.models.values() if "V0" in model.params]
        tables |= {f"{card.key}/{key}": table for key, table in card.data.items()}
    for table in [] if data is None else as_datasets(data):
        title = title_of(table)
        tables[f"{title} #{len(tables) + 1}" if title in tables else title] = table
    named = labelled(found)
    return {**named, **{f"{k} (data)" if k in named else k: each for k, each in tables.items()}}


def _check_one_material(sources: Mapping[str, Source]) -> None:
    formulas = {source.substance.formula for source in sources.values()} - {None}
    if len({frozenset(composition(str(each)).counts.items()) for each in formulas}) > 1:
        raise ModelError(
            f"A common scale is for one material, not for {listed(sorted(map(str, formulas)))}.",
            code="several-materials",
        )


def _scale_name(source: Source) -> str:
    return source.scale if isinstance(source, Model) else source.scale_name


def _stays(source: Source, target: Scale) -> bool:
    return source == target or source.scale == ABSOLUTE or known_scale(source.scale) == target


def _has_known_scale(source: Source, target: Scale) -> bool:
    return _stays(source, target) or known_scale(source.scale) is not None


def _moved(source: Source, target: Scale, bridge: Sequence[Scale]) -> Source:
    if isinstance(source, Dataset) and not ("P" in source and "V" in source):
        raise DataError("It has no pressures with volumes.")
    if _stays(source, target):
        return source
    if isinstance(source, Model):
        return rescale(source, new=target, bridge=bridge)
    return calibrate(source, target, old=known_scale(source.scale), bridge=bridge)


def _reason(fault: SolideosError) -> str:
    """Return why something is left out, in words that several of them can share."""
    if fault.code == "no-pressure-range":
        return "No highest pressure is stated."
    if fault.code == "bridge-needed":
        text = "The original scale is of another calibrant or gauge. Connect it with "
        return Message(text, Option("bridge"), ".", code=fault.code)
    return fault.message


def _reference(
    moved: Mapping[str, tuple[Source, Source]],
    unknown: Mapping[str, str],
    left_out: Mapping[str, str],
) -> Model:
    """Return the model that reaches the highest pressure. Without a model, fit one to the data."""
    models = [new for _, new in moved.values() if isinstance(new, Model)]
    if at_room_T := [model for model in models if np.isfinite(_volumes(model, math.inf)).all()]:
        return max(at_room_T, key=lambda model: np.nan_to_num(_highest_pressure(model)))
    tables = [_cold_rows(new) for _, new in moved.values() if isinstance(new, Dataset)]
    if tables := [table for table in tables if len(table)]:
        with quietly():
            columns = [attrs.evolve(t, columns={"P": t["P"], "V": t["V"]}) for t in tables]
            return attrs.evolve(fit(columns, "vinet").model, name="a Vinet fit of all the data")
    reasons = [f" The original scale is unknown for {listed(unknown, 3)}."] if unknown else []
    reasons += [Message(f" {name}: ", reason) for name, reason in list(left_out.items())[:1]]
    raise DataError("Nothing could be put on this scale.", *reasons, code="nothing-to-compare")


def _highest_pressure(model: Model) -> float:
    highest = model.range.get("P", (0.0, math.inf))[1]
    return highest if math.isfinite(highest) else math.nan


def _temperature(model: Model) -> float:
    """Return room temperature, or the nearby temperature at which an isotherm holds."""
    low, high = _ROOM_TEMPERATURE
    return (
        model.T_ref
        if not isinstance(model.T_ref, str) and low < model.T_ref < high
        else DEFAULT_T_REF
    )


def _pressure_limit(moved: Mapping[str, tuple[Source, Source]]) -> float:
    """Return the pressure in GPa up to which results are compared.

    It is the highest that a converted result reaches. Absolute ones may reach ten times as far.
    """
    converted = [new for original, new in moved.values() if new is not original]
    tops = [
        _highest_pressure(new) if isinstance(new, Model) else float(np.nanmax(new["P"]))
        for new in converted
    ]
    return max(tops, default=math.inf)


def _volumes(reference: Model, limit: float) -> Array:
    """Return volumes across the reference's range up to `limit`, or down to 0.7 V0 without any."""
    highest = float(np.fmin(_highest_pressure(reference), limit))
    if math.isinf(highest):
        return reference.params["V0"] * np.linspace(1.0, 0.7, _VOLUMES)
    lowest = max(reference.range.get("P", (0.0, 0.0))[0], 0.0)
    try:
        with quietly():
            ends = reference.volume([min(lowest, highest), highest], _temperature(reference))
    except SolideosError:
        return np.full(_VOLUMES, math.nan)
    return np.linspace(ends[0], ends[1], _VOLUMES)


def _pressures_in_range(model: Model, V: Array) -> Array:
    """Return the model's pressures at room temperature, and NaN beyond the top of its range."""
    with quietly():
        P = model.pressure(V, _temperature(model))
    return np.where(P > 1.001 * _highest_pressure(model), np.nan, P)


def _cold_rows(data: Dataset) -> Dataset:
    keep = np.isfinite(data["P"] + data["V"]) & ~np.isin(np.arange(len(data)) + 1, data.excluded)
    if "T" in data:
        keep &= (data["T"] > _ROOM_TEMPERATURE[0]) & (data["T"] < _ROOM_TEMPERATURE[1])
    return data.with_rows(keep)


def _member(name: str, original: Source, new: Source, reference: Model, limit: float) -> _Member:
    unit = reference.volume_unit
    if isinstance(original, Model) and isinstance(new, Model):
        V = _volumes(reference, limit)
        before, after = (_pressures_in_range(each.in_unit(unit), V) for each in (original, new))
        if not np.isfinite(after).any():
            raise ModelError("It has no state in the range of the reference.")
        return _Member(name, original, new, V, before, after)
    assert isinstance(original, Dataset)
    assert isinstance(new, Dataset)
    both = attrs.evolve(new, others={"before": original["P"]})
    facts = {
        key: getattr(new, key) or getattr(reference.substance, key) for key in ("formula", "Z")
    }
    rows = in_unit(_cold_rows(attrs.evolve(both, **facts)), unit)
    rows = rows.with_rows(rows["P"] <= limit)
    if not len(rows):
        raise DataError("It has no rows at room temperature in the range of the others.")
    return _Member(name, original, new, rows["V"], rows.others["before"], rows["P"])


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _rms(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.sqrt(np.mean(known**2))) if known.size else math.nan


def _rounded(value: str | float | None, error: str | float | None = None) -> str:
    """Return a number with its error if it has one, and otherwise with few digits."""
    if not isinstance(value, float) or math.isnan(value):
        return ""
    return format_number(value, error) if isinstance(error, float) else f"{round(value, 2):g}"
