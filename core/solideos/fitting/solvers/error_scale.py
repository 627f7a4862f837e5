"""χ²ν and the factor on the standard errors, for one fit or for arrays of many."""

import numpy as np

from solideos.numerics.arrays import Numbers


def reduced(chi_square: Numbers, freedom: Numbers) -> Numbers:
    """Return χ²ν, which is NaN without a degree of freedom."""
    if isinstance(freedom, np.ndarray):
        return chi_square / np.where(freedom > 0, freedom, np.nan)
    return chi_square / (freedom if freedom > 0 else np.nan)


def error_scale(redchi: Numbers, is_weighted: bool) -> Numbers:
    """Return the factor on the standard errors, by EosFit's rule.

    Stated errors are enlarged if χ²ν exceeds 1, and never reduced. Data without errors have only
    their scatter.
    """
    return np.sqrt(np.fmax(redchi, 1.0) if is_weighted else redchi)
