"""Candidate models on one set of data: which do the data support?"""

from __future__ import annotations

import functools
import html
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs

from solideos.cards.inputs import Data
from solideos.cards.scales import Bridge, ScaleLike, datasets_on_scale
from solideos.errors import FitError, listed
from solideos.files import PathLike, write_file
from solideos.fitting.fitter import Fitter
from solideos.fitting.preparing.options import Constants, FitOptions, Limits, Names, Priors, Values
from solideos.fitting.reporting import summary
from solideos.fitting.result import solution_of
from solideos.messages import Message
from solideos.notation import format_number
from solideos.report.page import Section, page
from solideos.report.plots import AxesLike
from solideos.report.tables import Table, printable
from solideos.report.text import WIDTH, wrapped
from solideos.studies import curves, records
from solideos.studies.candidates import Given, tasks_for
from solideos.studies.ranking import ALIKE, Entry, inflation, rank, score_of, task_of
from solideos.studies.running import Runner

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Candidates: TypeAlias = str | Sequence[Given]

_POOR_FIT = 3.0


@attrs.frozen(slots=False, eq=False, repr=False)
class Comparison:
    """Candidate models, ranked on one set of data. It is made by `compare`.

    ``result["bm3"]`` is the entry of one candidate.

    Attributes
    ----------
    title : str
        The titles of the data.
    ranking : sequence of Entry
        One entry for each candidate, the best one first.
    """

    title: str
    ranking: Sequence[Entry] = attrs.field(converter=tuple[Entry, ...])

    def __getitem__(self, model: str) -> Entry:
        return {entry.model: entry for entry in self.ranking}[model]

    @property
    def best(self) -> Entry:
        """The entry with the lowest AICc."""
        return self.ranking[0]

    @functools.cached_property
    def extrapolation(self) -> curves.Extrapolation | None:
        """What each candidate predicts at twice the range of the data."""
        return curves.extrapolation(self.ranking)

    @property
    def conclusion(self) -> str:
        """Which candidates the data support, in a few sentences."""
        alike = [entry for entry in self.ranking if entry.delta_aicc < ALIKE]
        if not alike:
            return "No candidate could be ranked; the table gives the reasons."
        rejected = [entry.model for entry in self.ranking if entry.verdict == "rejected"]
        sentences = [_verdict(alike, sum(math.isfinite(e.aicc) for e in self.ranking))]
        if rejected:
            sentences.append(f"They reject {_joined(rejected)}.")
        if score_of(alike[0]).warnings:
            sentences.append(
                f"Read the warning on {alike[0].model} before you quote its parameters."
            )
        factor = inflation([score_of(entry) for entry in self.ranking])
        if factor > _POOR_FIT:
            sentences.append(
                f"No candidate fits within the stated errors (χ²ν ≥ {factor:.3g}), so the ranking "
                f"takes them as {math.sqrt(factor):.2g} times larger."
            )
        if len(alike) > 1 and self.extrapolation:
            sentences.append(self.extrapolation.sentence([entry.model for entry in alike]))
        return " ".join(filter(None, sentences))

    def table(self) -> Table:
        """Return the ranking, with rounded numbers."""
        far = self.extrapolation
        least = min((e.bic for e in self.ranking if math.isfinite(e.bic)), default=math.nan)
        rows = [
            (e.model, *_criteria(e, least), e.verdict, far.cell(e.model) if far else "")
            for e in self.ranking
        ]
        criteria = ("free", "χ²ν", "ΔAICc", "ΔBIC", "weight", "LOO")
        return Table(("model", *criteria, "", far.label if far else ""), rows, "Ranking by AICc")

    def parameter_table(self) -> Table:
        """Return the parameters of each candidate, with their errors."""
        rows = [(e.model, listed(_parameters(e), 30)) for e in self.ranking if not e.failure]
        return Table(("model", "parameters"), rows, "Parameters")

    @property
    def notes(self) -> list[str]:
        """Why a candidate failed, the warnings of the others, and how the data were read."""
        notes: list[str] = [
            Message(f"{e.model} failed: ", e.failure) for e in self.ranking if e.failure
        ]
        notes += [
            Message(f"{e.model}: ", text) for e in self.ranking for text in score_of(e).warnings
        ]
        if any(not entry.fitted for entry in self.ranking):
            notes.append(
                "A published model counts no parameters of its own, even if it was fitted to these "
                "data."
            )
        notes += [text for data in task_of(self.best).datasets for text in data.warnings]
        return notes + (summary.notes(solution_of(self.best.fit)) if self.best.fit else [])

    def report(self) -> str:
        """Return the conclusion, the ranking, the parameters and the notes as text."""
        parts = [
            wrapped(printable(self.title)),
            wrapped(printable(self.conclusion)),
            self.table().text(WIDTH),
            self.parameter_table().text(WIDTH),
            wrapped(printable("\n".join(self.notes)), indent="  "),
        ]
        return "\n\n".join(parts).rstrip()

    def to_dict(self) -> dict[str, object]:
        """Return what ``solideos compare --json`` prints."""
        return {
            "title": self.title,
            "conclusion": self.conclusion,
            "ranking": [entry.to_dict() for entry in self.ranking],
            "extrapolation": self.extrapolation
            and attrs.asdict(self.extrapolation, filter=lambda field, _: field.repr is True),
            "notes": self.notes,
            **records.provenance([(self.title, self.ranking)]),
        }

    def to_dataframe(self) -> DataFrame:
        """Return one row for each candidate, with its criteria and parameters.

        Returns
        -------
        pandas.DataFrame
            It has the columns of `csv`.
        """
        return records.results_table([(self.title, self.ranking)]).to_dataframe()

    def csv(self) -> str:
        """Return one row for each candidate as CSV, with every digit."""
        return records.results_table([(self.title, self.ranking)]).csv()

    def plot(
        self, path: PathLike | None = None, *, overwrite: bool = False, ax: AxesLike = None
    ) -> Figure:
        """Draw the best fit with its residuals, and how the other candidates depart from it.

        Parameters
        ----------
        path : path, optional
            A .png, .pdf or .svg file to save the figure in.
        overwrite : bool, optional
            Replace the file if it exists.
        ax : matplotlib Axes or a list of them, optional
            Draw on these axes. They receive the first panels: the fit, its residuals, and the
            departures.

        Returns
        -------
        matplotlib.figure.Figure
        """
        plot = curves.comparison_plot(self.ranking, self.title)
        if plot is None:
            raise FitError(
                "No candidate was fitted, so there is nothing to plot.", code="no-figure"
            )
        return plot.figure(path, overwrite, ax=ax)

    def html(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write the report as one HTML page that works offline, and return its path.

        Parameters
        ----------
        path : path
            The file to write.
        overwrite : bool, optional
            Replace the file if it exists.
        """
        return write_file(path, page_of(self), overwrite)

    def section(self, with_plot: bool = True) -> Section:
        """Return the part of a report that shows this comparison.

        Parameters
        ----------
        with_plot : bool, optional
            Include the figure.
        """
        plot = curves.comparison_plot(self.ranking, "") if with_plot else None
        tables = [self.table(), self.parameter_table()]
        return Section(self.title, tables, plot, curves.CAPTION, self.notes)

    def __repr__(self) -> str:
        return f"<Comparison {self.title!r}: {', '.join(entry.model for entry in self.ranking)}>"

    def _repr_html_(self) -> str:
        return notebook_html(self)


def page_of(comparison: Comparison) -> str:
    closing = records.closing_sections([(comparison.title, comparison.ranking)])
    sections = [attrs.evolve(comparison.section(), heading=""), *closing]
    return page(comparison.title, [comparison.conclusion], sections)


def notebook_html(comparison: Comparison) -> str:
    lead = f'<p class="tex2jax_ignore mathjax_ignore">{html.escape(comparison.conclusion)}</p>'
    return lead + comparison.table().html() + comparison.parameter_table().html()


def _criteria(entry: Entry, least_bic: float) -> list[str]:
    free = str(len(score_of(entry).free)) if entry.fitted else "as published"
    if entry.failure:
        free = ""
    numbers = (entry.redchi, entry.delta_aicc, entry.bic - least_bic, entry.weight, entry.loo)
    pairs = zip(numbers, (".3g", ".1f", ".1f", ".3f", ".3g"), strict=True)
    return [free, *(format(n, style) if math.isfinite(n) else "" for n, style in pairs)]


def _verdict(alike: list[Entry], ranked: int) -> str:
    if ranked == 1:
        return f"Only {alike[0].model} could be ranked, so nothing is compared."
    if len(alike) == 1:
        return f"The data support {alike[0].model} best (Akaike weight {alike[0].weight:.2f})."
    names = _joined([entry.model for entry in alike])
    return f"The data cannot tell {names} apart (ΔAICc up to {alike[-1].delta_aicc:.1f})."


def _joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _parameters(entry: Entry) -> list[str]:
    """Return each parameter as words. One that is held at zero plays no part, and is left out."""
    shown = {name: each for name, each in entry.params.items() if each["value"] or each["vary"]}
    return [_parameter(entry, name, each) for name, each in shown.items()]


def _parameter(entry: Entry, name: str, record: Mapping[str, Any]) -> str:
    error = record["stderr"] or (entry.published.errors.get(name) if entry.published else None)
    words = [name, "=", format_number(record["value"], error)]
    if "interval" in record:
        words.append("[{:.5g}, {:.5g}]".format(*record["interval"]))
    words.append(record["unit"])
    if record.get("scale_error"):
        words.append(f"(scale ± {record['scale_error']:.2g})")
    if "tie" in record:
        words.append("tied")
    elif record["vary"] and record["stderr"] is None:
        words.append("(error unknown)")
    elif entry.fitted and not record["vary"]:
        words.append("fixed")
    return " ".join(filter(None, words))


def compare(
    data: Data,
    models: Candidates,
    *,
    intervals: str | None = None,
    seed: int = 0,
    jobs: int = 1,
    executor: Executor | None = None,
    fix: Values | None = None,
    free: Names | None = None,
    start: Values | None = None,
    bounds: Limits | None = None,
    priors: Priors | None = None,
    tie: Mapping[str, str] | None = None,
    per_dataset: Names | None = None,
    scale_factors: Names | None = None,
    observe: Names | None = None,
    exclude: int | str | Sequence[int | str] | None = None,
    sigma: Values | None = None,
    constants: Constants | None = None,
    weights: str | None = None,
    loss: str | None = None,
    fitter: Fitter | str | None = None,
    formula: str | None = None,
    Z: float | None = None,
    system: str | None = None,
    volume_unit: str | None = None,
    T_ref: float | str | None = None,
    P_ref: float | None = None,
    scale: ScaleLike | None = None,
    data_scale: ScaleLike | None = None,
    bridge: Bridge = None,
    **unknown: object,
) -> Comparison:
    """Rank candidate models by how well the data support them.

    Parameters
    ----------
    data : Dataset, path, mapping of arrays or DataFrame, or a list of these
        The measurements, as for `fit`.
    models : list of str, Model or mapping
        The candidates. Plugin names such as ``"bm3+debye"`` are fitted. A card or a Model is scored
        as it stands. A mapping gives one candidate its own options, as in
        ``{"model": "bm3", "label": "K0' = 4", "fix": {"K0p": 4}}``.
    intervals : {"profile", "bootstrap", "mcmc"}, optional
        Also find 68 % intervals by this method.
    seed : int, optional
        The seed of the bootstrap and of MCMC.
    jobs : int, optional
        The number of processes.
    executor : concurrent.futures.Executor, optional
        Run the fits on this executor, in place of `jobs`.
    fix, free, start, bounds, priors, tie, per_dataset : optional
        As for `fit`. Each applies to the candidates that have the parameter.
    scale_factors, observe, exclude, sigma, constants, weights, loss, fitter : optional
        As for `fit`. They apply to all candidates.
    formula, Z, system, volume_unit, T_ref, P_ref : optional
        The substance and the reference state, as for `fit`.
    scale, data_scale, bridge : optional
        The pressure scale to put the data on, the one that they are on, and a bridge between the
        two, as for `fit`.
    **unknown
        Any other keyword is an error, which names the nearest option.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import solideos as eos
    >>> result = eos.compare("SnI4", ["bm2+linear", "bm3+linear"], fix={"V0": 1848.6})
    >>> result.best.model, result["bm2+linear"].verdict
    ('bm3+linear', 'rejected')
    """
    given = {
        "fix": fix,
        "free": free,
        "start": start,
        "bounds": bounds,
        "priors": priors,
        "tie": tie,
        "per_dataset": per_dataset,
        "scale_factors": scale_factors,
        "observe": observe,
        "exclude": exclude,
        "sigma": sigma,
        "constants": constants,
        "weights": weights,
        "loss": loss,
        "fitter": fitter,
        "formula": formula,
        "Z": Z,
        "system": system,
        "volume_unit": volume_unit,
        "T_ref": T_ref,
        "P_ref": P_ref,
    }
    options = {name: value for name, value in given.items() if value is not None} | unknown
    datasets = datasets_on_scale(
        data,
        scale=scale,
        data_scale=data_scale,
        bridge=bridge,
        excludes=bool(exclude),
        **FitOptions.of(options).reading,
    )
    candidates = [models] if isinstance(models, str) else models
    tasks = tasks_for(datasets, candidates, options, intervals, seed)
    return Comparison(
        summary.data_title(datasets), rank(tasks, Runner(jobs, executor).scores(tasks))
    )
