"""A whole study: its comparisons, and the files that it writes."""

from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import attrs

from solideos.files import PathLike, check_free, write_file
from solideos.report.page import page
from solideos.report.plots import image_bytes
from solideos.report.tables import json_text, printable
from solideos.studies import records
from solideos.studies.comparison import Comparison, notebook_html
from solideos.studies.ranking import rank
from solideos.studies.running import Runner
from solideos.studies.study_file import FORMAT, read_plan

OUTPUTS = ("report.html", "results.csv", "results.json")
_MOST_PLOTS = 12


@attrs.frozen(eq=False, repr=False)
class Study:
    """Made by `study`: one comparison for each dataset and set of options."""

    title: str
    checksum: str
    comparisons: Sequence[Comparison] = attrs.field(converter=tuple[Comparison, ...])

    def report(self) -> str:
        return printable("\n\n\n".join([self.title, *(each.report() for each in self.comparisons)]))

    @property
    def _ranked(self) -> list[records.Ranked]:
        return [(each.title, each.ranking) for each in self.comparisons]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "title": self.title,
            "checksum": self.checksum,
            **records.provenance(self._ranked),
            "comparisons": [each.to_dict() for each in self.comparisons],
        }

    def csv(self) -> str:
        return records.results_table(self._ranked).csv()

    def save(
        self, folder: PathLike, *, figures: str | None = None, overwrite: bool = False
    ) -> Path:
        """Write report.html, results.csv and results.json; with `figures` also png, pdf or svg.

        The first twelve comparisons are drawn. Returns the path of the report.
        """
        sections = [each.section(i < _MOST_PLOTS) for i, each in enumerate(self.comparisons)]
        several = len(self.comparisons) > 1
        conclusions = [
            f"{c.title}: {c.conclusion}" if several else c.conclusion for c in self.comparisons
        ]
        report = page(self.title, conclusions, [*sections, *records.closing_sections(self._ranked)])
        contents: dict[str, str | bytes] = dict(
            zip(OUTPUTS, (report, self.csv(), json_text(self.to_dict())), strict=True)
        )
        for number, section in enumerate(sections, 1):
            if figures and section.plot:
                name = f"figure{number}.{figures}"
                contents[name] = image_bytes(section.plot.figure(), name)
        for name in contents:
            check_free(Path(folder, name), overwrite)
        for name, content in contents.items():
            write_file(Path(folder, name), content, overwrite)
        return Path(folder, OUTPUTS[0])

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
    """Run a study file, in series, in `jobs` processes or on any `executor`; all give the same.

    Each fit is kept in the folder `checkpoint` as it ends, and a later run takes it from there.
    """
    plan = read_plan(path)
    every = [task for _, tasks in plan.groups for task in tasks]
    scores = iter(Runner(jobs, executor, checkpoint, progress).scores(every))
    comparisons = [
        Comparison(title, rank(tasks, [next(scores) for _ in tasks]))
        for title, tasks in plan.groups
    ]
    return Study(plan.title, plan.checksum, comparisons)
