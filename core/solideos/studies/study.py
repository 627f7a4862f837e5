"""A whole study: its comparisons, and the files that it writes."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from solideos.cards.files.saving import checked_card_text
from solideos.errors import SolideosError
from solideos.files import PathLike, check_free, write_file
from solideos.frozen import frozen_dict
from solideos.report.page import page
from solideos.report.plots import AxesLike, image_bytes
from solideos.report.tables import json_text, printable
from solideos.report.text import wrapped
from solideos.studies import records
from solideos.studies.comparison import Comparison, notebook_html
from solideos.studies.files.reading import FORMAT, read_plan
from solideos.studies.files.scale_tables import MakesModels, Result
from solideos.studies.ranking import rank
from solideos.studies.running import Runner

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

OUTPUTS = ("report.html", "results.csv", "results.json")
_MOST_PLOTS = 12


@attrs.frozen(eq=False, repr=False)
class Study:
    """The results of a study file. It is made by `study`.

    Attributes
    ----------
    title : str
    checksum : str
        The checksum of the study file.
    comparisons : sequence of Comparison
        One ranking for each dataset and set of options.
    results : mapping
        The result of each ``[cross_calibrate.NAME]``, ``[rescale.NAME]`` and
        ``[common_scale.NAME]``, by its name. That of a cross-calibration has its `fit`, and
        that of a rescaling has the new `model`.
    """

    title: str
    checksum: str
    comparisons: Sequence[Comparison] = attrs.field(converter=tuple[Comparison, ...])
    results: Mapping[str, Result] = attrs.field(factory=dict, converter=frozen_dict)

    def report(self) -> str:
        """Return the reports of all comparisons and other results, as text."""
        reports = [each.report() for each in self.comparisons]
        reports += [f"{name}\n\n{each.report()}" for name, each in self.results.items()]
        return printable("\n\n\n".join([wrapped(self.title), *reports]))

    def to_dict(self) -> dict[str, object]:
        """Return what ``solideos study --json`` prints, and results.json holds."""
        results = {name: each.to_dict() for name, each in self.results.items()}
        return {
            "format": FORMAT,
            "title": self.title,
            "checksum": self.checksum,
            **records.provenance(self._ranked),
            "comparisons": [each.to_dict() for each in self.comparisons],
            **({"results": results} if results else {}),
        }

    def csv(self) -> str:
        """Return one row for each fit of the comparisons as CSV, with every digit."""
        return records.results_table(self._ranked).csv()

    def to_dataframe(self) -> "DataFrame":
        """Return one row for each fit of the comparisons, as a pandas DataFrame."""
        return records.results_table(self._ranked).to_dataframe()

    def plot(
        self,
        path: PathLike | None = None,
        *,
        number: int = 1,
        overwrite: bool = False,
        ax: AxesLike = None,
    ) -> "Figure":
        """Draw one figure of the report.

        Parameters
        ----------
        path : path, optional
            A .png, .pdf or .svg file to save the figure in.
        number : int, optional
            Which one, counted from 1. The comparisons come first, and then the other results.
        overwrite : bool, optional
            Replace the file if it exists.
        ax : matplotlib Axes or a list of them, optional
            Draw on these axes. They receive the first panels.

        Returns
        -------
        matplotlib.figure.Figure
        """
        parts: list[Result] = [*self.comparisons, *self.results.values()]
        plot = parts[number - 1].section().plot if 1 <= number <= len(parts) else None
        if plot is None:
            raise SolideosError(
                f"The study has no figure {number}. It has {len(parts)} parts, and a comparison in "
                "which every fit failed has none.",
                code="no-figure",
                option="number",
            )
        return plot.figure(path, overwrite, ax=ax)

    def save(
        self, folder: PathLike, *, figures: str | None = None, overwrite: bool = False
    ) -> Path:
        """Write report.html, results.csv and results.json.

        Each of the other `results` adds NAME.csv, and NAME.toml if it has made new models.

        Parameters
        ----------
        folder : path
            Where to write. It is made if it does not exist.
        figures : {"png", "pdf", "svg"}, optional
            Also save each figure in this format. The first twelve comparisons are drawn.
        overwrite : bool, optional
            Replace files that exist.

        Returns
        -------
        pathlib.Path
            The path of the report.
        """
        contents = self._files(figures)
        for name in contents:
            check_free(Path(folder, name), overwrite)
        for name, content in contents.items():
            write_file(Path(folder, name), content, overwrite)
        return Path(folder, OUTPUTS[0])

    @property
    def _ranked(self) -> list[records.Ranked]:
        return [(each.title, each.ranking) for each in self.comparisons]

    def _files(self, figures: str | None) -> dict[str, str | bytes]:
        sections = [each.section(i < _MOST_PLOTS) for i, each in enumerate(self.comparisons)]
        sections += [each.section() for each in self.results.values()]
        said = [(each.title, each.conclusion) for each in self.comparisons]
        said += [(name, each.conclusion) for name, each in self.results.items()]
        conclusions = [f"{title}: {text}" if len(said) > 1 else text for title, text in said]
        report = page(self.title, conclusions, [*sections, *records.closing_sections(self._ranked)])
        texts = (report, self.csv(), json_text(self.to_dict()))
        contents: dict[str, str | bytes] = dict(zip(OUTPUTS, texts, strict=True))
        for name, result in self.results.items():
            contents[f"{name}.csv"] = result.csv()
            if isinstance(result, MakesModels):
                contents[f"{name}.toml"] = checked_card_text(result.card(), f"{name}.toml")
        for number, section in enumerate(sections, 1):
            if figures and section.plot:
                name = f"figure{number}.{figures}"
                contents[name] = image_bytes(section.plot.figure(), name)
        return contents

    def __repr__(self) -> str:
        return f"<Study {self.title!r}: {len(self.comparisons)} comparisons>"

    def _repr_html_(self) -> str:
        return "".join(notebook_html(each) for each in self.comparisons[:_MOST_PLOTS])


def study(
    path: PathLike,
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = False,
) -> Study:
    """Run a study file. The results are the same in series and in parallel.

    Parameters
    ----------
    path : path
        The study, a TOML file.
    jobs : int, optional
        The number of processes.
    executor : concurrent.futures.Executor, optional
        Run the fits on this executor, in place of `jobs`.
    checkpoint : path, optional
        A folder in which each result is kept as soon as it is there. A later run takes it from
        there. A fit that failed is not kept, and is tried again.
    progress : bool, optional
        Show a progress bar.

    Returns
    -------
    Study

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import solideos as eos
    >>> text = '''
    ... format = 1
    ... models = ["bm2+linear", "bm3+linear"]
    ... data.SnI4 = { card = "SnI4/measured", fix = { V0 = 1848.6 } }
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "study.toml")
    ...     _ = path.write_text(text)
    ...     eos.study(path).comparisons[0].best.model
    'bm3+linear'
    """
    plan = read_plan(path)
    every = [task for _, tasks in plan.groups for task in tasks]
    scores = iter(Runner(jobs, executor, checkpoint, progress).scores(every))
    comparisons = [
        Comparison(title, rank(tasks, [next(scores) for _ in tasks]))
        for title, tasks in plan.groups
    ]
    return Study(plan.title, plan.checksum, comparisons, plan.results)
