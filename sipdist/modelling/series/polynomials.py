"""Series of orthogonal polynomials, written with the Chebyshev polynomials, whose enclosures are tight."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import reduce
from itertools import accumulate
from operator import add
from typing import Any

import numpy as np

from ...errors import InputError
from ..calls.arrays import as_objects, map_elements
from ..calls.ufuncs import as_value
from ..complex_numbers.complex_values import is_complex
from ..complex_numbers.guards import guard_of, guarded
from ..expressions import Expression, as_real
from ..functions import array
from ..refusing.refusals import located
from ..special import chebyshev
from ..terms import exact_value

_HIGHEST_DEGREE = 1000  # of those that are sums


def chebval(y: Any, c: Any) -> Any:
    """The Chebyshev series `c[0] T0(y) + c[1] T1(y) + ...`, as `np.polynomial.chebyshev.chebval` gives it.

    Args:
        y: An expression or a number, or an array of them. It may leave [-1, 1].
        c: The coefficients, numbers or expressions. Any axes after the first come first in the result.
    """
    try:
        places, series = as_objects(y), np.atleast_1d(as_objects(c))
        if not len(series):
            raise InputError("sd.chebval needs at least one coefficient")
        columns = map_elements(as_value, series.reshape(len(series), -1).T).tolist()
        values = [_series(as_value(place), column) for column in columns for place in places.flat]
    except InputError as error:
        raise located(error) from None
    return array(values).reshape(series.shape[1:] + places.shape)[()]


def _series(y: Any, coefficients: list[Any]) -> Any:
    if is_complex(y) or len(coefficients) == 1:
        return np.polynomial.chebyshev.chebval(y, array(coefficients), tensor=False)
    return reduce(add, (c * chebyshev(degree, y) if degree else c for degree, c in enumerate(coefficients)))


def _family(name: str, weights: Callable[[int], Iterable[tuple[int, Fraction]]]) -> Callable[[Any, Any], Any]:
    """SciPy's function of a degree and a place. `weights` are those of the Chebyshev polynomials in it."""

    def function(n: Any, x: Any) -> Expression:
        degree, place = exact_value(as_real(n)), as_real(x)
        if degree is None or degree.denominator != 1 or not 0 <= degree <= _HIGHEST_DEGREE:
            raise InputError(f"the degree of {name} is a whole number from 0 to {_HIGHEST_DEGREE:,}, not {n}")
        terms = ((weight, chebyshev(order, place)) for order, weight in weights(int(degree)))
        value: Expression = reduce(add, (term if weight == 1 else weight * term for weight, term in terms))
        return value if degree else guarded(value, guard_of(place))

    return function


def _symmetric(weights: list[Fraction]) -> Iterable[tuple[int, Fraction]]:
    """Of the sum of w[k] w[n - k] cos((n - 2k) t), for k from 0 to n. At x = cos t, each cosine is a T."""
    n = len(weights) - 1
    return ((n - 2 * k, weights[k] * weights[n - k] * (2 if 2 * k < n else 1)) for k in range(n // 2 + 1))


def _legendre(n: int) -> Iterable[tuple[int, Fraction]]:
    halves = accumulate(range(1, n + 1), lambda last, k: last * (2 * k - 1) / (2 * k), initial=Fraction(1))
    return _symmetric([*halves])


eval_chebyt = _family("eval_chebyt", lambda n: [(n, Fraction(1))])
eval_chebyu = _family("eval_chebyu", lambda n: _symmetric([Fraction(1)] * (n + 1)))
eval_legendre = _family("eval_legendre", _legendre)
