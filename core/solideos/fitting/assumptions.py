"""What a fit has to assume about its data, and the columns that it leaves unused."""

from collections.abc import Iterator, Sequence

import numpy as np

from solideos.data.dataset import Dataset
from solideos.data.derived import what_would_help
from solideos.data.shots import is_shock
from solideos.errors import listed
from solideos.fitting.observations import Observations
from solideos.fitting.options import FitOptions
from solideos.models.bound_model import BoundModel
from solideos.models.layout import VOLUME
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.quantity import with_role
from solideos.quantities.substance import AMBIENT, ROOM, UNKNOWN


def notes_on(blocks: Sequence[Observations], model: BoundModel) -> Iterator[str]:
    solid = model.main_solid
    edges = {block.dataset for block in blocks if block.role == "edge"}
    if any(block.role == "volume" and block.dataset in edges for block in blocks):
        yield "V and the edges count as independent, so shared errors come out too small."
    if model.substance.volume_unit == UNKNOWN and any(VOLUME in block.values for block in blocks):
        yield "The data state no volume unit, so V0 is in theirs. --volume-unit names it."
    shots = [block for block in blocks if block.role == "shock" and not model.layout.is_hugoniot]
    if any("T0" not in block.values for block in shots):
        yield f"Shots without T0 are taken to start at {model.default_temperature:g} K."
    if any("rho00" not in block.values for block in shots):
        yield "Shots without rho00 are taken to start from the model's own dense crystal."
    if solid.terms and any("T" not in block.values and block.role != "shock" for block in blocks):
        yield f"Data without T are taken to be at {model.default_temperature:g} K in {model.label}."
    knows_excess = solid.isotherm or any(term.gives("isobaric_excess") for term in solid.terms)
    if not knows_excess and any(block.quantity == "C_P" for block in blocks):
        yield "With no isotherm, C_P is taken as C_V."


def warnings_on(
    datasets: Sequence[Dataset],
    blocks: Sequence[Observations],
    model: BoundModel,
    options: FitOptions,
) -> Iterator[str]:
    for number, data in enumerate(datasets):
        own = [block for block in blocks if block.dataset == number]
        title = data.title or f"dataset {number + 1}"
        T_ref = float(model.default_temperature)
        if is_shock(data):
            continue
        # A T_ref that was given for an isotherm is the temperature of its data.
        is_meant = options.T_ref is not None and not model.layout.terms and len(datasets) == 1
        if (
            "T" not in data
            and abs(T_ref - ROOM) > SAME_TEMPERATURE
            and not is_meant
            and not any(b.is_energy for b in own)
        ):
            yield f"{title} has no T, and is taken to be at {T_ref:g} K. If not, add a column T."
        yield from (f"{title}: {text}" for text in _on_columns(data, own, options))


def _on_columns(data: Dataset, blocks: list[Observations], options: FitOptions) -> Iterator[str]:
    used = {name for block in blocks for name in block.values}
    if (
        "P" in data
        and "P" not in used
        and (np.abs(data["P"]) > AMBIENT).any()
        and not options.observe
    ):
        names = ",".join([*(block.quantity for block in blocks), VOLUME])
        yield f"P is not used. To fit it too, give --observe {names}."
    if "P" not in data:
        if readings := [name for name in with_role("reading") if name in data]:
            yield f"{listed(readings)} is not used, and P is taken as 0. For P, give --scale."
        elif VOLUME in used and len(blocks) > 1 and not any(block.is_energy for block in blocks):
            others = ",".join(block.quantity for block in blocks if block.role != "volume")
            if any(block.role == "volume" for block in blocks):
                yield (
                    "there is no P, so all is taken to be at ambient pressure. To confirm that, "
                    "add a column P of zeros; if V sets the state instead, give --observe "
                    f"{others}."
                )
    for block in blocks:
        measured = int(np.isfinite(data[block.quantity]).sum())
        lost = measured - len(block) - len(block.excluded[block.response])
        if 3 * lost > measured and len(blocks) == 1:
            yield (
                f"{lost} of {measured} values of {block.quantity} lack a P or T, and are left out. "
                "Fill in the empty cells."
            )
    if not options.observe and (remedy := what_would_help(data)):
        yield f"a column is not used. {remedy}."
