"""Hands results to pandas, which is optional and is imported only here."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from solideos.errors import SolideosError

if TYPE_CHECKING:
    from pandas import DataFrame


def dataframe(
    content: Mapping[str, ArrayLike] | Sequence[Sequence[object]],
    columns: Sequence[str] | None = None,
) -> "DataFrame":
    """Return a DataFrame from arrays by name, or from rows and the names of their `columns`."""
    try:
        import pandas
    except ImportError:
        raise SolideosError(
            "to_dataframe() needs pandas. Install it with `pip install pandas`.",
            code="missing-package",
        ) from None
    return pandas.DataFrame(content, columns=None if columns is None else list(columns))
