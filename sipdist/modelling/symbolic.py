"""What real expressions, complex ones and conditions share: they act as NumPy's scalars do."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, NoReturn, Self

from .refusing.advice import PLAIN_ARRAY, advice_for, unsupported
from .refusing.blind_calls import check_conversion
from .refusing.refusals import library_call, refusal

_OPERATORS = {
    "add": "add",
    "sub": "subtract",
    "mul": "multiply",
    "truediv": "divide",
    "pow": "power",
    "matmul": "matmul",
    "floordiv": "floor_divide",
    "mod": "remainder",
    "divmod": "divmod",
    "lshift": "left_shift",
    "rshift": "right_shift",
    "and": "bitwise_and",
    "or": "bitwise_or",
    "xor": "bitwise_xor",
}
_UNREFLECTED = {
    "le": "less_equal",
    "ge": "greater_equal",
    "lt": "less",
    "gt": "greater",
    "eq": "equal",
    "ne": "not_equal",
    "neg": "negative",
    "pos": "positive",
    "abs": "absolute",
    "invert": "invert",
}
# On a plain array of objects, `np.exp` calls their method `exp`, and so on.
_CALLED_BY_NUMPY = """
    arccos arccosh arcsin arcsinh arctan arctan2 arctanh cbrt conjugate cos cosh deg2rad degrees exp exp2
    expm1 fabs fmod hypot log log10 log1p log2 logical_xor rad2deg radians rint sin sinh sqrt tan tanh
"""
_AS_IN_AN_ARRAY = """
    T all any argmax argmin astype clip conj copy cumsum dot dtype flatten imag item max mean min ndim prod
    ravel real reshape round shape size squeeze std sum tolist transpose var
"""


@cache
def upper(module: str) -> Any:
    """A module of this folder, loaded on first use.

    Python and NumPy hand their calls to the operands, which lie below the functions that answer them.
    """
    return import_module(f".{module}", __package__)


class Symbolic:
    """One value that depends on variables or parameters. It never changes."""

    __slots__ = ()
    __hash__ = object.__hash__

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return upper("calls.dispatch").call_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return upper("calls.dispatch").call_function(function, arguments, options)

    @property
    def __array_struct__(self) -> NoReturn:
        """NumPy asks this of whatever it puts in an array."""
        check_conversion(sys._getframe(1))
        raise AttributeError("__array_struct__")

    def __bool__(self) -> bool:
        raise no_truth_value("an expression", "In place of `if`, use np.where, sd.maximum, sd.minimum or abs")

    def __float__(self) -> float:
        usual = (
            "In place of math.exp and the like use sd.exp or np.exp. Leave out float() and dtype=float, "
            "and fill a list or np.zeros(n, dtype=object), not np.zeros(n). "
            "For a value at the solution use result[x]"
        )
        raise refusal(f"an expression is not a number. {advice_for(library_call(), usual)}")

    def __index__(self) -> NoReturn:
        raise refusal(
            "an expression is not a whole number, so it cannot count or index. "
            "Choose with np.where or np.select, or look it up with np.interp"
        )

    def __round__(self, digits: object = None) -> NoReturn:
        raise refusal(unsupported("round"))

    def __trunc__(self) -> NoReturn:
        raise refusal(unsupported("trunc"))

    def __floor__(self) -> int:
        return math.floor(self._constant("floor"))

    def __ceil__(self) -> int:
        return math.ceil(self._constant("ceil"))

    def __format__(self, specification: str) -> str:
        if specification:
            raise refusal("an expression has no digits to format. For a value at the solution use result[x]")
        return str(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """It cannot change, and a copy of its model knows the symbols by their identity."""
        return self

    if TYPE_CHECKING:  # these and many more are set below

        def __lt__(self, other: Any) -> Any: ...
        def __gt__(self, other: Any) -> Any: ...
        def __add__(self, other: Any) -> Any: ...
        def __mul__(self, other: Any) -> Any: ...
        def __getattr__(self, name: str) -> Any: ...

    def _constant(self, call: str) -> float:
        if getattr(self, "holds", True):
            raise refusal(unsupported(call))
        return float(self)


def no_truth_value(subject: str, usual: str) -> Exception:
    return refusal(f"{subject} has no truth value. {advice_for(library_call(), usual)}")


class Predicate(Symbolic):
    """A condition: a comparison, or several joined by `&`, `|`, `^` and `~`."""

    __slots__ = ()
    why_not_real = (
        "expected a number or an expression, not a comparison. For 1 or 0, write np.where(test, 1, 0)"
    )
    comparisons = 1  # how many conditionals `choose` makes

    def choose(self, if_true: Any, if_false: Any) -> Any:
        """Private. One real expression or the other. Only the chosen one has to be defined."""
        raise NotImplementedError

    def __bool__(self) -> bool:
        raise no_truth_value(
            "a comparison of expressions",
            "Pass it to model.require, and write `0 <= x <= 1` as two constraints. In place of `if` use "
            "np.where; of `and`, `or` and `not`, use &, | and ~; of max and min, sd.maximum and sd.minimum. "
            + PLAIN_ARRAY,
        )


def _method(name: str, order: int = 1) -> Callable[..., Any]:
    return lambda *operands: upper("calls.ufuncs").operate(name, *operands[::order])


def _as_in_an_array(name: str) -> property:
    return property(lambda self: upper("calls.arrays").attribute_of_scalar(self, name))


for _sign, _name in (_OPERATORS | _UNREFLECTED).items():
    setattr(Symbolic, f"__{_sign}__", _method(_name))
for _sign, _name in _OPERATORS.items():
    setattr(Symbolic, f"__r{_sign}__", _method(_name, order=-1))
for _name in _CALLED_BY_NUMPY.split():
    setattr(Symbolic, _name, _method(_name))
for _name in _AS_IN_AN_ARRAY.split():
    setattr(Symbolic, _name, _as_in_an_array(_name))
