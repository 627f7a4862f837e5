"""What makes a result traceable: flat tables, citations, versions, seeds and checksums."""

import functools
import platform
from collections.abc import Sequence
from importlib import metadata
from typing import TypeAlias, TypedDict

from solideos.data.dataset import Dataset, digest
from solideos.report.page import Section
from solideos.report.tables import Table
from solideos.studies.ranking import ALIKE, REJECTED, Entry, task_of
from solideos.version import __version__

Ranked: TypeAlias = tuple[str, Sequence[Entry]]
"""The title of a comparison, and its ranking."""

_METHOD = (
    "Residuals are weighted by the effective variance of all stated errors. Standard errors, in "
    "brackets, are multiplied by √χ²ν when it exceeds 1, and always for data without errors.",
    "AICc and BIC come from a Gaussian likelihood that includes those weights. Candidates within "
    f"{ALIKE:g} of the best AICc are called indistinguishable, and past {REJECTED:g} rejected.",
    "LOO is the rms residual of each point had it been left out, and the rest refitted. It is "
    "counted in errors of the data, or in their own unit if they have none.",
)


class Origins(TypedDict):
    """What a result depends on, besides its options."""

    versions: dict[str, str]
    seed: int | None
    intervals: str | None
    inputs: list[dict[str, str]]
    """The title and the checksum of each dataset."""


def _entries(comparisons: Sequence[Ranked]) -> list[Entry]:
    return [entry for _, ranking in comparisons for entry in ranking]


@functools.cache
def versions() -> dict[str, str]:
    """Return the versions of the programs that a result depends on."""
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "lmfit")}
    return {"solideos": __version__, "python": platform.python_version(), **libraries}


def _checksum(data: Dataset) -> str:
    return data.checksum or f"sha256 of the values:{digest(data)}"


def provenance(comparisons: Sequence[Ranked]) -> Origins:
    """Return the versions, the seed and the checksums of the inputs."""
    tasks = [task_of(ranking[0]) for _, ranking in comparisons]
    inputs = dict.fromkeys(
        (data.title, _checksum(data)) for task in tasks for data in task.datasets
    )
    return {
        "versions": dict(versions()),
        "seed": tasks[0].seed if tasks else None,
        "intervals": tasks[0].intervals if tasks else None,
        "inputs": [{"title": title, "checksum": checksum} for title, checksum in inputs],
    }


def results_table(comparisons: Sequence[Ranked]) -> Table:
    """Return one row for each fit, with every number in full."""
    records = []
    for title, ranking in comparisons:
        checksums = " ".join(map(_checksum, task_of(ranking[0]).datasets))
        for place, entry in enumerate(ranking, 1):
            record = {"comparison": title, "rank": place, **entry.to_dict()}
            record["warnings"] = " ".join(record["warnings"])
            record |= {"seed": task_of(entry).seed, "solideos": __version__, "checksums": checksums}
            for name, each in record.pop("params").items():
                column = f"{name} [{each['unit']}]" if each["unit"] else name
                record |= {column: each["value"], f"sigma_{name}": each["stderr"]}
                if "scale_error" in each:
                    record[f"{name}_scale_error"] = each["scale_error"]
                record |= zip(
                    (f"{name}_low", f"{name}_high"), each.get("interval", ()), strict=False
                )
            records.append(record)
    columns = list(dict.fromkeys(key for record in records for key in record))
    return Table(columns, [[record.get(key) for key in columns] for record in records])


def closing_sections(comparisons: Sequence[Ranked]) -> list[Section]:
    """Return the references, the method and the provenance, which end a report."""
    cited: dict[str, list[tuple[str, str]]] = {}  # by DOI, since a card and a plugin may share one
    for entry in _entries(comparisons):
        for source in _sources(entry):
            cited.setdefault(source.rpartition("doi:")[2].partition(", via")[0], []).append(
                (source, entry.model)
            )
    references = [
        (max((source for source, _ in uses), key=len), ", ".join({model: "" for _, model in uses}))
        for uses in cited.values()
    ]
    facts = provenance(comparisons)
    rows = [(each["title"], each["checksum"]) for each in facts["inputs"]]
    rows += [("versions", ", ".join(f"{name} {v}" for name, v in facts["versions"].items()))]
    if comparisons:
        rows.append(("seed", str(facts["seed"])))
    method = Section(
        "Method and provenance", [Table(("", ""), rows)], notes=_METHOD if comparisons else ()
    )
    sources = Section("References", [Table(("source", "for"), references)])
    return [sources, method] if references else [method]


def _sources(entry: Entry) -> list[str]:
    if entry.published:
        return [str(entry.published.reference)] if entry.published.reference else []
    parts = task_of(entry).layout.parts
    return [part.plugin.citation for part in parts if part.plugin.citation]
