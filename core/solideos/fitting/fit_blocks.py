"""The fit of several materials together, to any blocks of residuals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from solideos.cards.inputs import Data, as_datasets
from solideos.errors import FitError
from solideos.fitting.fitter import Fitter
from solideos.fitting.observables.residuals import Residuals
from solideos.fitting.preparing.options import FitOptions, Limits, Names, Priors, Values
from solideos.fitting.preparing.setup import prepare_blocks
from solideos.fitting.result import FitResult, result_of
from solideos.models.model import Model


def fit_blocks(
    models: Mapping[str, Model],
    blocks: Sequence[Residuals] = (),
    *,
    data: Mapping[str, Data] | None = None,
    free: Names | None = None,
    fix: Values | None = None,
    start: Values | None = None,
    bounds: Limits | None = None,
    priors: Priors | None = None,
    tie: Mapping[str, str] | None = None,
    loss: str | None = None,
    fitter: Fitter | str | None = None,
    title: str = "",
) -> FitResult:
    """Fit several materials together, to their own data and to any blocks of residuals.

    The parameters are named after their material, as in ``"Pt.K0p"``. Those of the models are
    held unless `free`, `bounds` or `priors` names them. Those that the blocks declare are fitted.
    All share one covariance.

    Parameters
    ----------
    models : mapping of str to Model
        The starting model of each material.
    blocks : sequence of Residuals, optional
        Residuals that may depend on any of the materials, through ``trial.models``.
    data : mapping, optional
        By material, data that are fitted as `fit` would fit them. These datasets are numbered
        first.
    free, fix, start, bounds, priors, tie, loss, fitter : optional
        As for `fit`.
    title : str, optional
        The heading of the report.

    Returns
    -------
    FitResult
        Its `materials` are the fitted models.

    Examples
    --------
    >>> import solideos as eos
    >>> start = eos.model("bm3", V0=74.7, K0=150, K0p=4)
    >>> data = {
    ...     name: eos.Dataset({"P": [10, 20, 40], "V": V}, volume_unit="A3/cell")
    ...     for name, V in (("A", [70.7, 67.6, 62.9]), ("B", [70.9, 67.9, 63.4]))
    ... }
    >>> models, free = {"A": start, "B": start}, ["A.K0", "B.K0", "A.K0p"]
    >>> fit = eos.fit_blocks(models, data=data, free=free, tie={"B.K0p": "A.K0p"})
    >>> fit.materials["B"].params["K0p"] == fit.values["A.K0p"]
    True
    """
    if not models:
        raise FitError("Give the model of at least one material.")
    given = {"free": free, "fix": fix, "start": start, "bounds": bounds, "priors": priors}
    options = FitOptions.of(given | {"tie": tie, "loss": loss, "fitter": fitter})
    datasets = {name: as_datasets(each) for name, each in (data or {}).items()}
    return result_of(prepare_blocks(models, blocks, datasets, options, title))
