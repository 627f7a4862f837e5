"""x^(-2/3), which is most of the cost of a finite-strain isotherm."""

import functools
import re

import numpy as np

from solideos import Array

_MANY = 1000


@functools.cache
def _has_quick_logarithm() -> bool:
    """numpy's double-precision log and exp are vectorised with AVX-512 only."""
    from numpy.lib.introspect import opt_func_info

    return bool(re.search(r"'current': '(AVX512|X86_V4)", str(opt_func_info("^log$", "float64"))))


def stretch(x: Array) -> Array:
    if np.size(x) < _MANY or _has_quick_logarithm():
        return np.exp(np.log(x) * (-2 / 3))
    # A single-precision guess is good to 1e-7, and one third-order correction to the last digit.
    guess = np.exp(np.log(x.astype(np.float32)) * (-2 / 3)).astype(np.float64)
    error = 1 - np.square(guess * x) * guess
    return guess + guess * error * (1 / 3 + 2 / 9 * error)
