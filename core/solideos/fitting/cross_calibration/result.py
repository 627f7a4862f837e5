"""The result of a cross-calibration, and the card that repeats it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from solideos.cards.card import Card
from solideos.cards.files.saving import save
from solideos.data.dataset import Dataset
from solideos.files import PathLike, check_free
from solideos.fitting.cross_calibration.anchors import AnchoredSolution
from solideos.fitting.reporting import saving
from solideos.fitting.result import FitResult
from solideos.models.model import Model
from solideos.numerics.arrays import Array
from solideos.report.tables import Table, jsonable

_WHOLE_SET = "cross-calibration.toml"
_AS_IN_A_FIT = ("fitter", "loss", "bounds", "priors", "tie", "redchi", "n_points", "version")


@attrs.frozen(slots=False, eq=False, repr=False)
class CrossCalibration(FitResult):
    """The result of `cross_calibrate`.

    It has all that a `FitResult` has, with parameters that are named like ``"Pt.K0p"``. `errors`
    and `covariance` hold for the anchor as it was given. `scale_errors` is what the errors of the
    held parameters add.
    """

    _solution: AnchoredSolution
    _volumes: Mapping[str, Dataset]

    @property
    def models(self) -> Mapping[str, Model]:  # type: ignore[override]
        """The model of each material, by name. Each works as a pressure scale.

        Their errors are the total ones, since a pressure from them also rests on the anchor.
        """
        return self.materials

    @property
    def P(self) -> Array:
        """The best pressure of each row of the table, in GPa."""
        return self._solution.best_pressures[0].copy()

    @property
    def sigma_P(self) -> Array:
        """The error of `P` from the volumes and the temperature of its own row, in GPa."""
        return self._solution.best_pressures[1].copy()

    def pressures(self) -> Table:
        """Return a table of each row's best pressure, and the pressure that each material gives."""
        block = self._solution.block
        each = block.pressures(self.trial(block).models)
        columns = ["row", "P [GPa]", "sigma_P [GPa]", *(f"P({name}) [GPa]" for name in block.names)]
        numbers = np.column_stack([self.P, self.sigma_P, each]).tolist()
        return Table(columns, [[row, *values] for row, values in enumerate(numbers, 1)])

    def to_dict(self) -> dict[str, Any]:
        """Return what ``solideos cross-calibrate --json`` prints. An unknown number is None."""
        of_one_model = ("model", "derived", "T_ref", "P_ref", "volume_unit")
        content = {k: value for k, value in super().to_dict().items() if k not in of_one_model}
        return content | {
            "models": {name: str(model.layout) for name, model in self.models.items()},
            "anchors": dict(self._solution.anchors),
            **jsonable({"P": self.P, "sigma_P": self.sigma_P}),
        }

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write the models, with the data and options that repeat the cross-calibration.

        Parameters
        ----------
        path : path
            With a name such as ``set.toml``, one card holds all materials, and ``set.toml/Pt`` is
            a pressure scale. A name without an ending is a folder. It gets that card as
            ``cross-calibration.toml``, and also a card for each material.
        overwrite : bool, optional
            Replace files that exist.

        Returns
        -------
        pathlib.Path
            The card of the whole set. ``fit(path)`` repeats the cross-calibration from it.
        """
        if Path(path).suffix:
            return save(self.card(), path, overwrite=overwrite)
        singles = {Path(path, f"{name}.toml"): model for name, model in self.models.items()}
        for each in (Path(path, _WHOLE_SET), *singles):
            check_free(each, overwrite)
        for each, model in singles.items():
            save(model, each, overwrite=overwrite)
        return save(self.card(), Path(path, _WHOLE_SET), overwrite=overwrite)

    def card(self) -> Card:
        """Return the card that `save` writes. Its models are named after the materials."""
        solution, setup = self._solution, self._solution.setup
        data = {f"{name}-volumes": table for name, table in self._volumes.items()}
        recipe = {k: v for k, v in saving.recipe_of(solution).items() if k in _AS_IN_A_FIT}
        recipe |= {"co_compressed": dict(zip(self._volumes, data, strict=True))}
        anchor_data: dict[str, list[str]] = {}
        for number, material in {b.dataset: b.material for b in setup.blocks if b.material}.items():
            key = f"{material}-data{number + 1}"
            data[key] = setup.datasets[number]
            anchor_data.setdefault(material, []).append(key)
        recipe["anchor_data"] = anchor_data
        # The parameters of ties and observables belong to no model, so the recipe keeps them.
        in_models = {f"{name}.{key}" for name, model in self.models.items() for key in model.params}
        own = {k: float(v) for k, v in solution.estimate.values.items() if k not in in_models}
        recipe |= {"free": list(self.free), "values": own}
        fitted = [name for name, model in self.models.items() if model is not solution.starts[name]]
        recipe["held_names"] = {
            name: model.name
            for name, model in self.models.items()
            if model.name and name not in fitted
        }
        return Card(
            name=setup.title,
            models=self.models,
            data=data,
            fits={next(iter(self.models)): recipe},
            confirmed=dict.fromkeys(fitted, "fit"),
            notes=" ".join(self.warnings),
        )

    def __repr__(self) -> str:
        return f"<CrossCalibration of {', '.join(self.models)}: redchi {self.redchi:.4g}>"
