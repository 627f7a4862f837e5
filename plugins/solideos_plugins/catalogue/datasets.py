"""The datasets of a material, each read as the catalogue describes it, or refused with a reason."""

import contextlib
import functools
import json
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import attrs
import numpy as np

from solideos import (
    Array,
    Card,
    DataError,
    Dataset,
    Message,
    Model,
    SolideosError,
    SolideosWarning,
    warn,
)
from solideos_plugins.catalogue.documents import (
    RUBY_GAUGES,
    Json,
    reference_of,
    resolved,
    substance_of,
)
from solideos_plugins.catalogue.observations import (
    Observations,
    cell_factors,
    is_shock,
    observations_of,
    source_unit,
    take_readings,
)
from solideos_plugins.catalogue.selection import (
    SAME_TEMPERATURE,
    assessment_of,
    has_recorded_pressures,
    marked_rows,
)
from solideos_plugins.catalogue.source_table import Mask, SourceTable
from solideos_plugins.catalogue.views import (
    VOLUMES,
    declared_view,
    own_columns,
    phase_columns,
    stated_views,
)

_NOT_MEASURED = re.compile("derived|model|checkpoint|reconstruct|calculated_|eos_grid")
_NOT_ONE_SIGMA = re.compile(r"(?i)\b(2|two)[- ](sigma|standard dev)|2σ|95 ?(%|percent)")
# Relative misfits in V: the first is beyond that of any right model, and the second beyond most.
_FAR_OFF, _DOUBTFUL = 0.25, 0.05


@attrs.frozen
class Reading:
    """One table as one view reads it."""

    view: Json
    found: Observations
    rows: Mask
    """The rows of the table that are of this material."""

    @property
    def complete(self) -> Mask:
        """Those of the rows that have the values which a fit needs."""
        columns = self.found.columns
        needed = columns.keys() & ({"Us", "up"} if "Us" in columns else {"P", "V"})
        known = (np.isfinite(columns[name]) for name in needed)
        return functools.reduce(np.logical_and, known, self.rows)


@attrs.frozen(slots=False)
class Material:
    """A file of the catalogue, with all that is needed to read its data."""

    document: Json
    folder: Path
    models: Mapping[str, Model]
    credit: str
    """The name and version of the catalogue."""
    card_with: Callable[[str], Card]
    """A function that returns the card which holds a record, given the record's identifier."""

    @functools.cached_property
    def records(self) -> dict[str, Json]:
        """The records, by their identifiers."""
        return {str(each.get("identifier")): each for each in self.document["eos_records"]}

    @functools.cached_property
    def entries(self) -> dict[str, Json]:
        """The declarations of the datasets, by their identifiers."""
        return {str(each.get("identifier")): each for each in self.document.get("datasets") or ()}

    def recorded_fit(self, name: str) -> Json:
        """Return what the catalogue records of the fit behind a record."""
        fit: Json = assessment_of(self.records.get(name, {}), self.document)["fit"]
        return fit

    def fitted_tables(self, name: str) -> list[str]:
        """Return the identifiers of the datasets that a record was fitted to."""
        stated = self.recorded_fit(name).get("dataset_identifiers")
        return list(stated or self.records.get(name, {}).get("fit_datasets") or ())

    def views(self, table: SourceTable) -> list[Json]:
        """Return the catalogue's views of a table."""
        return stated_views(self.document, table.entry, self.folder)

    def read(self, table: SourceTable, view: Json) -> Reading:
        """Read a table through a view."""
        found = observations_of(
            table, view, self.document, lambda name: self.card_with(name).model(name)
        )
        rows = table.rows_matching(view.get("row_selection") or ())
        if is_shock(table, view):
            self._add_initial_density(found, view)
        if not _can_be_fitted(set(found.columns)) or not rows.any():
            raise DataError("the catalogue names no columns that can be fitted for this material.")
        return Reading(view, found, rows)

    def dataset(self, reading: Reading, fitted: Mask, scale: str) -> Dataset:
        """Return the rows of a reading as a Dataset, with those that were not `fitted` excluded."""
        found, rows = reading.found, reading.rows
        self._add_readings(found, scale)
        columns = {k: v[rows] for k, v in found.columns.items() if np.isfinite(v[rows]).any()}
        return Dataset(
            columns,
            found.table.name,
            volume_unit=found.volume_unit if "V" in columns else "unknown",
            Z=self.document.get("formula_units_per_cell"),
            notes=self._notes(reading),
            warnings=_warnings(reading),
            checksum=found.table.checksum,
            scale=scale or None,
            excluded=(np.flatnonzero(~fitted[rows]) + 1).tolist(),
            **substance_of(self.document),
        )

    def _add_initial_density(self, found: Observations, view: Json) -> None:
        """Shock data without a column for it have the density that their record starts from."""
        starts = (self.records[name].get("initial_state") for name in view.get("eos_records", ()))
        densities = {start["density_g_cm3"] for start in starts if start}
        if "rho00" not in found.columns and len(densities) == 1:
            values = np.full(found.table.every_row.shape, float(densities.pop()))
            found.put("rho00", values, None, "the initial state of the record")

    def _add_readings(self, found: Observations, scale: str) -> None:
        if scale in RUBY_GAUGES.values():
            take_readings(found, [])
        elif re.fullmatch(r"\w+/\w+", scale):
            key, _, record = scale.partition("/")
            with contextlib.suppress(SolideosError):
                formula = self.card_with(record).formula or key
                take_readings(found, [key, formula.lower()])

    def _notes(self, reading: Reading) -> list[str]:
        entry = reading.found.table.entry
        paper = reference_of(resolved(entry.get("reference"), self.document))
        source = paper["citation"] if paper else "no stated source"
        doi = f", doi:{paper['doi']}" if paper and "doi" in paper else ""
        origins = "; ".join(f"{k} from {origin}" for k, origin in reading.found.origins.items())
        notes = [f"From {source}{doi}, via {self.credit}.", f"Columns: {origins}."]
        if others := int((~reading.rows).sum()):
            notes.append(
                f"The table has {others} more rows, which are of another material or sample."
            )
        description, remarks = (
            str(resolved(entry.get(key), self.document) or "") for key in ("description", "notes")
        )
        return [*notes, *filter(None, (description, "" if remarks in description else remarks))]


def datasets_of(material: Material) -> dict[str, Dataset | str]:
    """Return each dataset of a material, or the reason why it cannot be read."""
    found: dict[str, Dataset | str] = {}
    for name, entry in material.entries.items():
        try:
            with warnings.catch_warnings():
                # Each dataset keeps its warnings, and they are raised when it is used.
                warnings.simplefilter("ignore", SolideosWarning)
                found[name] = _whole_dataset(material, SourceTable.read(entry, material.folder))
        except SolideosError as fault:
            found[name] = str(fault)
        except (OSError, LookupError, TypeError, ValueError) as fault:
            found[name] = f"it is damaged, or of a newer form ({type(fault).__name__}: {fault})."
            warn(f"The dataset {name} of {material.credit} was skipped: {found[name]}")
    return found


def _whole_dataset(material: Material, table: SourceTable) -> Dataset:
    """Read a table for no record in particular. A row is excluded only if every fit left it out."""
    views = material.views(table)
    if not views:
        reading = material.read(table, declared_view(table, material.document))
        data = material.dataset(reading, table.every_row, reading.found.scale)
        return _compared_with_models(data, material.models)
    chosen = min(views, key=_preference)
    alike = [view for view in views if _columns_of(view) == _columns_of(chosen)]
    readings = [material.read(table, view) for view in alike]
    reading = attrs.evolve(readings[0], rows=np.any([each.rows for each in readings], axis=0))
    _use_printed_unit(reading, material)
    _drop_calculated_pressures(reading.found)
    P = reading.found.columns.get("P")
    fits = [
        (name, each.rows & marked_rows(table, each.view, material.recorded_fit(name), P))
        for each in readings
        for name in each.view["eos_records"]
        if table.name in material.fitted_tables(name)
    ]
    fitted = np.any([rows for _, rows in fits], axis=0) if fits else table.every_row
    scales = {
        material.models[name].scale
        for name, _ in fits
        if name in material.models
        and (P is None or has_recorded_pressures(P, material.recorded_fit(name)))
    }
    scale = reading.found.scale or (scales.pop() if len(scales) == 1 else "")
    data = material.dataset(reading, fitted, scale)
    if len(alike) < len(views):
        note = "Some records read other columns of this table. Name a record to get its own data."
        data = attrs.evolve(data, notes=[*data.notes, note])
    return data


def _drop_calculated_pressures(found: Observations) -> None:
    """Leave out pressures that were calculated from the table's own sound speeds and densities.

    Fitting them beside those measurements would count the same information twice.
    """
    column = found.origins.get("P", "")
    has_speeds = not found.columns.keys().isdisjoint(("V_P", "V_S"))
    if has_speeds and "calculated" in column:
        del found.columns["P"], found.origins["P"]
        found.columns.pop("sigma_P", None)


def _use_printed_unit(reading: Reading, material: Material) -> None:
    """Put the volumes in the unit in which the table prints them, if that agrees with the view."""
    found, factors = reading.found, cell_factors(material.document)
    if "V" not in found.columns:
        return
    columns = own_columns(found.table, material.document, VOLUMES)
    if "density" in found.columns and found.origins["density"] == found.origins["V"]:
        columns = []
        if "cm3/mol" in factors:
            found.convert_volumes("cm3/mol", 1 / factors["cm3/mol"])
    if len(columns) != 1 or not (unit := source_unit(found.table.column(columns[0]))):
        return
    with np.errstate(all="ignore"):
        ratios = (found.columns["V"] / found.table.numbers(columns[0]))[reading.complete]
    ambient = [model.params["V0"] for model in material.models.values() if "V0" in model.params]
    expected = ambient if unit == "V/V0" else [factors.get(unit, np.nan)]
    if any(np.allclose(ratios, factor, rtol=0.005) for factor in expected):
        found.convert_volumes(unit, 1 / (np.median(ratios) if unit == "V/V0" else expected[0]))


def _preference(view: Json) -> tuple[bool, bool]:
    """Put printed pressures before computed ones, and a record's own data before a comparison."""
    is_computed = view["coordinates"]["pressure"]["kind"] != "column"
    return is_computed, view["evidence_kind"] == "source_comparison"


def _columns_of(view: Json) -> list[Json]:
    return [
        {key: value for key, value in view["coordinates"][name].items() if key != "reference"}
        for name in ("pressure", "volume")
    ]


def _can_be_fitted(names: set[str]) -> bool:
    of_a_shock = len(names & {"Us", "up", "P_H"}) + bool(names & {"V", "density_H"})
    is_static = names & {"P", "T", "V_P", "V_S"} and names & {"V", "a", "density"}
    return of_a_shock > 1 or bool(is_static)


def _warnings(reading: Reading) -> list[Message]:
    table, view = reading.found.table, reading.view
    texts = {}
    if view.get("evidence_kind") == "model_output" or _NOT_MEASURED.search(table.entry["kind"]):
        kind = table.entry["kind"].replace("_", " ")
        texts["not-measured"] = f"these are not measurements, but of the kind '{kind}'."
    stated = json.dumps([table.entry.get(key) for key in ("uncertainty", "uncertainty_convention")])
    has_errors = any(name.startswith("sigma_") for name in reading.found.columns)
    if has_errors and _NOT_ONE_SIGMA.search(stated):
        texts["not-one-sigma"] = (
            f"some errors may be wider than one sigma. The catalogue says: {stated[1:300]}"
        )
    temperatures = [c["name"] for c in table.entry["columns"] if _varies_in_temperature(table, c)]
    if temperatures and reading.found.columns.keys().isdisjoint(("T", "T0", "Us")):
        texts["unused-temperature"] = (
            f"the catalogue does not say that {' or '.join(temperatures)} is the temperature of "
            "this material, so the rows have no T. They may not be one isotherm."
        )
    if "evidence_kind" not in view and (mixed := _mixed_columns(table, reading.rows)):
        texts["mixed-phases"] = (
            f"its rows differ in {' and '.join(mixed)}, so they may not all be of this material."
        )
    return [Message(f"{table.name}: {text}", code=code) for code, text in texts.items()]


def _varies_in_temperature(table: SourceTable, column: Json) -> bool:
    is_of_rows = "temperature" in column["quantity"] and "debye" not in column["quantity"]
    if not is_of_rows or column["role"] != "value" or column["unit"] not in ("K", "degC"):
        return False
    T = table.numbers(column["name"], "K")
    return bool(np.isfinite(T).any() and np.nanmax(T) - np.nanmin(T) > 2 * SAME_TEMPERATURE)


def _mixed_columns(table: SourceTable, rows: Mask) -> Sequence[str]:
    return [
        name
        for name in phase_columns(table)
        if len({str(table.cells[name][row]) for row in np.flatnonzero(rows).tolist()}) > 1
    ]


def _compared_with_models(data: Dataset, models: Mapping[str, Model]) -> Dataset:
    """Check a table without a view against the models, since its volumes may be of another cell."""
    misfit = _least_misfit(data, models) if "V" in data and "P_H" not in data else 0.0
    if misfit >= _FAR_OFF:
        raise DataError(
            "its volumes are far from every model's, so they may be of another phase or cell."
        )
    if misfit <= _DOUBTFUL or np.any(data.columns.get("T", 0.0) > 400):
        return data
    text = Message(
        f"{data.title}: its volumes are {misfit:.0%} from the nearest model's. They may be of "
        "another phase, or relative to another phase's V0.",
        code="far-from-models",
    )
    return attrs.evolve(data, warnings=[*data.warnings, text])


def _least_misfit(data: Dataset, models: Mapping[str, Model]) -> float:
    """Return the median relative misfit in V, for the model that has the least."""
    P: Array = data.columns.get("P", np.zeros(len(data)))
    misfits = []
    for model in models.values():
        with contextlib.suppress(SolideosError):
            misfit = np.abs(model.in_unit(data.volume_unit).volume(P) / data["V"] - 1)
            if np.isfinite(misfit).any():
                misfits.append(np.nanmedian(misfit))
    return float(min(misfits, default=0.0))
