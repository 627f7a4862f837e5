"""The base class of relations among columns, by which plugins take part in reading a table."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from solideos.numerics.arrays import Array

if TYPE_CHECKING:
    from solideos.data.dataset import Dataset
    from solideos.data.tables.draft import Draft


class Relation:
    """Physics that ties columns together, offered through the hook ``solideos_relations``.

    A relation can recognise columns by their values, check a dataset, and derive one column from
    others. Every method is optional. The class is built with no arguments.
    """

    kind: ClassVar[str] = "relations"
    name: ClassVar[str]

    def evidence(self, table: "Draft") -> None:
        """Look at a sample of a table's values, after the headers have proposed their quantities.

        Parameters
        ----------
        table : Draft
            The reading so far. Its methods assign a column, leave one out, warn and ask.
        """

    def derive(self, data: "Dataset") -> "Dataset":
        """Return the data with the columns that follow from the others.

        It is called again when the user adds a formula or a constant, so it must leave alone what
        it has already done. The relations of plugins come before those of the core.

        Parameters
        ----------
        data : Dataset
            The measurements.
        """
        return data

    def check(self, data: "Dataset") -> Iterable[str]:
        """Yield a warning, as text or `Message`, for each way in which the data break it.

        Parameters
        ----------
        data : Dataset
            The measurements.
        """
        return ()

    def advice(self, data: "Dataset") -> str:
        """Return what the user can give to make an unusable column usable, or an empty text.

        Parameters
        ----------
        data : Dataset
            The measurements.
        """
        return ""

    def takes_constant(self, name: str, data: "Dataset") -> bool:
        """Return whether a constant that the user gave for all datasets applies to this one.

        Parameters
        ----------
        name : str
            The name of a quantity, such as ``"P"``.
        data : Dataset
            The measurements.
        """
        return True


def with_errors(name: str, values: Array, errors: Array) -> dict[str, Array]:
    """Return the column of a quantity, and that of its errors if any of them is known."""
    return {name: values} | ({f"sigma_{name}": errors} if np.isfinite(errors).any() else {})
