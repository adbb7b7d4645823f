"""Functions given in pieces: `where`, and NumPy's functions that come to it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...errors import InputError
from ..complex_numbers.complex_values import as_complex, from_parts, is_complex
from ..expressions import as_real
from ..refusing.refusals import located
from ..symbolic import Predicate
from .arrays import map_elements
from .comparisons import Limit, is_infinite
from .logic import ALWAYS, NEVER, as_predicate, either_of


def where(condition: Any, if_true: Any, if_false: Any) -> Any:
    """One value where the condition holds and another elsewhere, entry by entry, as `np.where` gives.

    Only the chosen one has to be defined, so `where(y > 0, np.log(y), 0)` is defined for every y.

    Args:
        condition: A comparison by `<`, `<=`, `>`, `>=`, `==` or `!=`, or several joined by `&`, `|`, `^`
            and `~`, or an array of them.
        if_true: An expression or a number, real or complex, or an array of them.
        if_false: Likewise.
    """
    try:
        return map_elements(_chosen, condition, if_true, if_false)
    except InputError as error:
        raise located(error) from None


def _chosen(condition: Any, a: Any, b: Any) -> Any:
    test = as_predicate(condition)
    if test is ALWAYS or test is NEVER:
        return a if test is ALWAYS else b
    if isinstance(a, (Predicate, bool)) and isinstance(b, (Predicate, bool)):
        return either_of(test, as_predicate(a), as_predicate(b))
    if is_complex(a) or is_complex(b):
        z, w = as_complex(a), as_complex(b)
        return from_parts(test.choose(z.real, w.real), test.choose(z.imag, w.imag))
    if any(isinstance(v, Limit) or is_infinite(v, 1) or is_infinite(v, -1) for v in (a, b)):
        return Limit(test, a, b)
    return test.choose(as_real(a), as_real(b))


def select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    """The choice of the first condition that holds."""
    if len(condlist) != len(choicelist):
        raise InputError("np.select needs one choice for each condition")
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = where(condition, choice, default)
    return default


def piecewise(x: Any, condlist: Any, funclist: Sequence[Any], *arguments: Any, **options: Any) -> Any:
    """The function of the last condition that holds. One more function serves where none does."""
    is_single = isinstance(condlist, Predicate) or getattr(condlist, "ndim", None) == getattr(x, "ndim", 0)
    conditions = [condlist] if is_single else list(condlist)
    if len(funclist) - len(conditions) not in (0, 1):
        raise InputError("np.piecewise needs one function for each condition, and may have one more")
    values = [f(x, *arguments, **options) if callable(f) else f for f in funclist]
    return select(conditions[::-1], values[: len(conditions)][::-1], *values[len(conditions) :])
