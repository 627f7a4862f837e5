"""Candidate models on one set of data: which do the data support?"""

import functools
import html
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from solideos.cards.inputs import Data, as_datasets
from solideos.errors import FitError, listed
from solideos.files import PathLike, write_file
from solideos.fitting.options import FitOptions
from solideos.fitting.reporting import summary
from solideos.fitting.result import solution_of
from solideos.models.model import Model
from solideos.notation import format_number
from solideos.report.page import Section, page
from solideos.report.tables import Table, printable
from solideos.studies import curves, records
from solideos.studies.candidates import tasks_for
from solideos.studies.ranking import ALIKE, Entry, inflation, rank, score_of, task_of
from solideos.studies.running import Runner

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POOR_FIT = 3.0


@attrs.frozen(slots=False, eq=False, repr=False)
class Comparison:
    """Made by `compare`. `ranking` has one entry a candidate, best first."""

    title: str
    ranking: Sequence[Entry] = attrs.field(converter=tuple[Entry, ...])

    def __getitem__(self, model: str) -> Entry:
        return {entry.model: entry for entry in self.ranking}[model]

    @property
    def best(self) -> Entry:
        return self.ranking[0]

    @functools.cached_property
    def extrapolation(self) -> curves.Extrapolation | None:
        """What each candidate predicts at twice the range of the data."""
        return curves.extrapolation(self.ranking)

    @property
    def conclusion(self) -> str:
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
        far = self.extrapolation
        least = min((e.bic for e in self.ranking if math.isfinite(e.bic)), default=math.nan)
        rows = [
            (e.model, *_criteria(e, least), far.cell(e.model) if far else "", e.verdict)
            for e in self.ranking
        ]
        criteria = ("free", "χ²ν", "ΔAICc", "ΔBIC", "weight", "LOO")
        return Table(("model", *criteria, far.label if far else "", ""), rows, "Ranking by AICc")

    def parameter_table(self) -> Table:
        rows = [(e.model, listed(_parameters(e), 30)) for e in self.ranking if not e.failure]
        return Table(("model", "parameters"), rows, "Parameters")

    @property
    def notes(self) -> list[str]:
        """Why a candidate failed, cautions about the others, and how the data were read."""
        notes = [f"{e.model} failed: {e.failure}" for e in self.ranking if e.failure]
        notes += [f"{e.model}: {text}" for e in self.ranking for text in score_of(e).warnings]
        if any(not entry.fitted for entry in self.ranking):
            notes.append(
                "A published model counts no parameters, even if it was fitted to these data."
            )
        notes += [text for data in task_of(self.best).datasets for text in data.warnings]
        return notes + (summary.notes(solution_of(self.best.fit)) if self.best.fit else [])

    def report(self) -> str:
        parts = [self.title, self.conclusion, self.table().text(), self.parameter_table().text()]
        return printable("\n\n".join([*parts, "\n".join(self.notes)]).rstrip())

    def to_dict(self) -> dict[str, Any]:
        """What `solideos compare --json` prints."""
        return {
            "title": self.title,
            "conclusion": self.conclusion,
            "ranking": [entry.to_dict() for entry in self.ranking],
            "extrapolation": self.extrapolation
            and attrs.asdict(self.extrapolation, filter=lambda field, _: field.repr is True),
            "notes": self.notes,
            **records.provenance([(self.title, self.ranking)]),
        }

    def csv(self) -> str:
        return records.results_table([(self.title, self.ranking)]).csv()

    def plot(self, path: PathLike | None = None, *, overwrite: bool = False) -> "Figure":
        """Data, curves, residuals and ellipses; saved as PNG, PDF or SVG if a path is given."""
        plot = curves.comparison_plot(self.ranking, self.title)
        if plot is None:
            raise FitError("No candidate was fitted, so there is nothing to plot.")
        return plot.figure(path, overwrite)

    def html(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write the report as one page that works offline."""
        return write_file(path, page_of(self), overwrite)

    def section(self, with_plot: bool = True) -> Section:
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
    free = (
        "" if entry.failure else str(len(score_of(entry).free)) if entry.fitted else "as published"
    )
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
    errors = entry.published.errors if entry.published else {}
    words = []
    for name, each in entry.params.items():
        text = format_number(each["value"], each["stderr"] or errors.get(name))
        interval = "" if "interval" not in each else " [{:.5g}, {:.5g}]".format(*each["interval"])
        unknown = " (error unknown)" if each["stderr"] is None else ""
        remark = unknown if each["vary"] else " fixed" if entry.fitted else ""
        unit = each["unit"] and f" {each['unit']}"
        words += (
            [f"{name} = {text}{interval}{unit}{remark}"] if each["value"] or each["vary"] else []
        )
    return words


def compare(
    data: Data,
    models: str | Sequence[Model | PathLike | Mapping[str, Any]],
    *,
    intervals: str | None = None,
    seed: int = 0,
    jobs: int = 1,
    executor: Executor | None = None,
    **options: Any,
) -> Comparison:
    """Rank `models` on `data`, which is as for `fit`, like the `options`.

    A name of plugins is fitted. A card or a Model is scored as it stands. A mapping gives one
    candidate its own options, as in `{"model": NAME, "label": "K0' = 4", "fix": {"K0p": 4}}`.
    `intervals` adds "profile", "bootstrap" or "mcmc" intervals, drawn from `seed`.
    """
    datasets = as_datasets(data, bool(options.get("exclude")), **FitOptions.of(options).reading)
    tasks = tasks_for(
        datasets, [models] if isinstance(models, str) else models, options, intervals, seed
    )
    title = " and ".join(each.title or "the data" for each in datasets)
    return Comparison(title, rank(tasks, Runner(jobs, executor).scores(tasks)))
