"""A conformance check for the authors of plugins."""

from __future__ import annotations

from solideos.cards.inputs import Data, as_candidate, as_datasets
from solideos.fitting.fitter import Fitter
from solideos.fitting.observables.observable import Observable
from solideos.models.layout import Stated
from solideos.models.model import Model
from solideos.physics.base import EOSModel, Formula, ThermalModel
from solideos.testing.fitting import check_fitter, check_observable
from solideos.testing.models import check_model

__all__ = ["check_plugin"]


def check_plugin(
    plugin: type[EOSModel | ThermalModel | Fitter | Observable] | Model,
    data: Data | None = None,
    model: Model | str = "bm3",
    /,
    **values: Stated,
) -> None:
    """Raise AssertionError, with the reason, unless a plugin conforms.

    It compares closed forms with numerical derivatives and scalars with arrays, and it checks
    inverses, limits and pickling. A fitter must find the parameters of an isotherm from exact data.
    The blocks of an observable must depend on their inputs and parameters, and obey the options
    of a fit.

    Parameters
    ----------
    plugin : type or Model
        An isotherm, a thermal term, a fitter or a registered observable. It may also be a whole
        model, such as a composite.
    data : Dataset, path, mapping or list, optional
        For an observable, data that it fits, as for `fit`.
    model : str or Model, optional
        For an observable, the model to fit to them.
    **values
        Parameters and options. Typical ones, for a solid like MgO, fill in the rest.

    Examples
    --------
    >>> import solideos as eos
    >>> check_plugin(eos.material("MgO/tange2009-vinet"))
    """
    if isinstance(plugin, type) and issubclass(plugin, Observable):
        if data is None or values:
            raise TypeError(
                'Check an observable with data, as in check_plugin(Raman, data, "bm3").'
            )
        check_observable(plugin(), as_datasets(data), as_candidate(model))
    elif data is not None:
        raise TypeError("Only an observable is checked with data. Give parameters by name.")
    elif isinstance(plugin, type) and issubclass(plugin, Fitter):
        check_fitter(plugin())
    elif isinstance(plugin, Model) or (isinstance(plugin, type) and issubclass(plugin, Formula)):
        check_model(plugin, values)
    else:
        raise TypeError(
            "check_plugin takes an isotherm, a thermal term, a fitter, an observable or a Model."
        )
