"""The datasets of a peritheos material, each read by its metadata, or refused with the reason."""

import contextlib
import csv
import hashlib
import io
import json
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from solideos import (
    DataError,
    Dataset,
    Model,
    SolideosError,
    SolideosWarning,
    Source,
    read_rows,
    warn,
)
from solideos_plugins.catalogue.columns import titles_for
from solideos_plugins.catalogue.eosmat import Record, reference_of, resolved, substance_of

_NOT_MEASURED = re.compile("derived|model|checkpoint|reconstruct|calculated_|eos_grid")
_MIXED = re.compile(
    r"(crystal_|silicon_)?(phase|material|composition|compound|target)(_identifier)?"
)
_NOT_ONE_SIGMA = re.compile(r"(?i)\b(2|two)[- ](sigma|standard dev)|2σ|95 ?(%|percent)")
_FAR_OFF, _DOUBTFUL = 0.25, 0.05  # in V: beyond any misfit of a right model, and beyond most


def datasets_of(
    document: Record, folder: Path, models: Mapping[str, Model], credit: str
) -> dict[str, Dataset | str]:
    found: dict[str, Dataset | str] = {}
    for entry in document.get("datasets") or ():
        data: Dataset | str
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", SolideosWarning)  # the data keep them
                data = _with_cautions(_read(entry, document, folder, credit), entry, models)
        except SolideosError as fault:
            data = str(fault)
        except (OSError, KeyError, TypeError, ValueError) as fault:
            data = f"it is damaged, or of a newer form ({type(fault).__name__}: {fault})."
            warn(f"The dataset {entry.get('identifier')} of {credit} was skipped: {data}")
        found[str(entry.get("identifier"))] = data
    return found


def _rows(entry: Record, folder: Path) -> tuple[list[list[Any]], bytes]:
    """In the order of the metadata's columns."""
    if "rows" in entry:
        return entry["rows"], json.dumps(entry["rows"]).encode()
    path = (folder / entry["resource"]["path"]).resolve()
    if path.suffix != ".csv" or not path.is_relative_to(folder.resolve()):
        raise DataError("it is not a CSV table within the catalogue.")
    content = path.read_bytes()
    if entry["resource"].get("sha256") not in (None, hashlib.sha256(content).hexdigest()):
        raise ValueError("its checksum is not the recorded one")
    header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    names = [column["name"] for column in entry["columns"]]
    if set(names) <= set(header):
        return [[row[header.index(name)] for name in names] for row in rows if row], content
    if len(header) != len(names):
        raise DataError("its file does not have the columns that its metadata list.")
    return rows, content


def _read(entry: Record, document: Record, folder: Path, credit: str) -> Dataset:
    name, facts = entry["identifier"], substance_of(document)
    own = [
        re.sub(r"\W+", "_", str(document.get(key)).lower())
        for key in ("identifier", "formula", "name")
    ]
    rows, content = _rows(entry, folder)
    words = " ".join([name, entry["kind"], *(column["quantity"] for column in entry["columns"])])
    titles = titles_for(entry["columns"], own, bool(re.search("shock|hugoniot", words)))
    source = Source(name, content, formula=facts.get("formula"))
    data = read_rows(enumerate(rows, 2), source, titles) if any(titles) else None
    if data is None or not _is_of_use(set(data)):
        raise DataError("its metadata name no columns that can be fitted for this material.")
    paper = reference_of(resolved(entry.get("reference"), document)) or {"citation": "no source"}
    doi = f", doi:{paper['doi']}" if "doi" in paper else ""
    used = ", ".join(
        column["name"] for column, title in zip(entry["columns"], titles, strict=True) if title
    )
    notes = [f"From {paper['citation']}{doi}, via {credit}.", f"Columns: {used}."]
    notes += [
        str(resolved(entry[key], document)) for key in ("description", "notes") if entry.get(key)
    ]
    mixed = [
        f"{name}: its rows differ in {column['name']}, so they may not all be of this material."
        for index, column in enumerate(entry["columns"])
        if _MIXED.fullmatch(column["quantity"]) and len({row[index] for row in rows}) > 1
    ]
    Z = document.get("formula_units_per_cell")
    return attrs.evolve(
        data,
        title=name,
        notes=notes,
        warnings=[*data.warnings, *mixed],
        checksum=source.checksum,
        Z=Z,
        **facts,
    )


def _is_of_use(names: set[str]) -> bool:
    is_shot = len(names & {"Us", "up", "P_H"}) + bool(names & {"V", "density_H"}) > 1
    return is_shot or bool(names & {"P", "T", "V_P", "V_S"} and names & {"V", "a", "density"})


def _with_cautions(data: Dataset, entry: Record, models: Mapping[str, Model]) -> Dataset:
    cautions = []
    if _NOT_MEASURED.search(entry["kind"]):
        cautions.append(f"these are not measurements, but of the kind '{entry['kind']}'.")
    stated = json.dumps([entry.get("uncertainty"), entry.get("uncertainty_convention")])
    if _NOT_ONE_SIGMA.search(stated) and any(name.startswith("sigma_") for name in data):
        cautions.append(
            f"some errors may be wider than one sigma. The catalogue says: {stated[1:300]}"
        )
    misfit = _least_misfit(data, models) if "V" in data and "P_H" not in data else 0.0
    if _DOUBTFUL < misfit and not np.any(data.columns.get("T", 0.0) > 400):
        cautions.append(
            f"its volumes are {misfit:.0%} from the nearest model's. They may be of another "
            "phase, or relative to another phase's V0."
        )
    if misfit >= _FAR_OFF:
        raise DataError(
            "its volumes are far from every model's, so they may be of another phase or cell."
        )
    return attrs.evolve(
        data, warnings=[*data.warnings, *(f"{data.title}: {text}" for text in cautions)]
    )


def _least_misfit(data: Dataset, models: Mapping[str, Model]) -> float:
    """The median relative misfit in V, of the model that has the least."""
    P, misfits = data.columns.get("P", 0 * data["V"]), []
    for model in models.values():
        with contextlib.suppress(SolideosError):
            off = np.abs(model.in_unit(data.volume_unit).volume(P) / data["V"] - 1)
            misfits += [np.median(off[np.isfinite(off)])] if np.isfinite(off).any() else []
    return float(min(misfits, default=0.0))
