"""What an observable plugin is."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, ClassVar

from solideos.quantities.quantity import Quantity

if TYPE_CHECKING:
    from solideos.data.dataset import Dataset
    from solideos.fitting.observables.residuals import Residuals
    from solideos.fitting.observables.selection import Selection
    from solideos.models.layout import Layout


class Observable:
    """One kind of measurement. It turns the columns of a dataset into blocks of residuals.

    A subclass sets `name` and defines `blocks`. It is built with no arguments.

    Attributes
    ----------
    name : str
        Quantities refer to it by this name, with ``Quantity(observable=name)``.
    quantities : sequence of str
        What it fits. By default, the quantities that refer to it.
    reference_values : tuple of str
        The reference energies that the model needs for these data, such as ``("E0",)``.
    uses_model : bool
        False if its own parameters alone predict the data. The model then gets no parameters for
        the volume on its account.
    """

    kind: ClassVar[str] = "observables"
    name: ClassVar[str]
    reference_values: ClassVar[tuple[str, ...]] = ()
    uses_model: ClassVar[bool] = True

    @property
    def quantities(self) -> Sequence[str]:
        """The names of the quantities that this observable can fit."""
        return Quantity.fitted_by(self.name)

    def blocks(self, selection: "Selection", quantity: str) -> "Sequence[Residuals]":
        """Return the residuals of one quantity of one dataset.

        Parameters
        ----------
        selection : Selection
            The dataset, with the options of the fit that apply to it.
        quantity : str
            The name of the quantity to fit.
        """
        raise NotImplementedError

    def by_default(self, data: "Dataset", layout: "Layout") -> Sequence[str]:
        """Return the quantities to fit if the user names none. By default, all that `data` has.

        Parameters
        ----------
        data : Dataset
            The measurements.
        layout : Layout
            The form of the model.
        """
        return [name for name in self.quantities if name in data]

    def replaces(self, data: "Dataset", layout: "Layout", chosen: Sequence[str]) -> Collection[str]:
        """Return those of the `chosen` quantities that would count twice beside its own.

        Parameters
        ----------
        data : Dataset
            The measurements.
        layout : Layout
            The form of the model.
        chosen : list of str
            The quantities that would be fitted.
        """
        return ()

    def claims(self, data: "Dataset") -> bool:
        """Return whether the dataset is wholly of its kind, so that no other may fit it.

        Parameters
        ----------
        data : Dataset
            The measurements.
        """
        return False

    def check(self, selection: "Selection") -> None:
        """Raise an error if a dataset and the model do not go together. It sees every dataset.

        Parameters
        ----------
        selection : Selection
            The dataset, with the options of the fit that apply to it.
        """

    def proposed_model(self, data: "Dataset", usual: str) -> str:
        """Return the model with which the web page first fits a dataset.

        Parameters
        ----------
        data : Dataset
            The measurements.
        usual : str
            The model that is proposed so far, such as "bm3". Return it if it suits the data.
        """
        return usual

    def advice(self, data: "Dataset") -> str:
        """Return what would let it fit a dataset in which nothing can be fitted by default.

        Parameters
        ----------
        data : Dataset
            The measurements.
        """
        return ""
