"""x log y and its kin, which are 0 at x = 0 whatever y is. Where SciPy gives an infinity, they are undefined.

A conditional says just that, but it is not smooth, and has no bound where both x and y tend to zero. So it
is the last resort, after each form that has the same values and the same domain on the symbols' ranges.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..nodes.operations import Op
from .construction import apply, conditional
from .expressions import ZERO, Expression
from .terms import exact_value


def xlogy(x: Expression, y: Expression) -> Any:
    """For q >= 0, x q, x / q and q / x are positive just where x and q are, so their logarithms are sums."""
    if x.holds and _is_same(x, y):
        return -apply(Op.ENTR, x)
    if x.holds and y.operation in (Op.MUL, Op.DIV):
        for place, (own, q) in enumerate((y.operands, y.operands[::-1])):
            if _is_same(x, own) and _least_sign(q) >= (0 if q.holds else 1):
                of_x, of_q = xlogy(x, x), xlogy(x, q)
                return of_x + of_q if y.operation is Op.MUL else of_q - of_x if place else of_x - of_q
    return _times(x, y, lambda: apply(Op.LOG, y))


def xlog1py(x: Expression, y: Expression) -> Any:
    spellings = [1 + y, y + 1, *([1 - y.operands[0]] if y.operation is Op.NEG else [])]
    if x.holds and any(_is_same(x, spelling) for spelling in spellings):
        return xlogy(x, x)
    return _times(x, spellings[0], lambda: apply(Op.LOG1P, y))


def rel_entr(x: Expression, y: Expression) -> Any:
    """x log(x / y), for x >= 0. At x = 0 it still needs y >= 0."""
    value = xlogy(x, x) - xlogy(x, y)
    return value if _least_sign(y) >= 0 or _least_sign(x) > 0 else value + 0 * apply(Op.SQRT, y)


def _times(x: Expression, y: Expression, logarithm: Callable[[], Expression]) -> Any:
    """x times the logarithm, which is that of y."""
    if (exact := exact_value(x)) is not None:
        return x * logarithm() if exact else ZERO
    if _least_sign(y) > 0 or (sign := _least_sign(x)) > 0:
        return x * logarithm()
    return conditional(x if sign == 0 else abs(x), ZERO, x * logarithm())


def _least_sign(expression: Expression) -> int:
    from .multiprecise import least_sign  # mpmath is slow to import

    return least_sign(expression)


def _is_same(first: Expression, second: Expression) -> bool:
    """Whether they are written alike, and so have the same values and the same domain."""
    stack, seen = [(first, second)], set()
    while stack:
        a, b = stack.pop()
        if a is b or (id(a), id(b)) in seen:
            continue
        if a.operation is not b.operation:
            return False
        if a.payload.key != b.payload.key if a.operation is Op.CONSTANT else a.payload != b.payload:
            return False
        seen.add((id(a), id(b)))
        stack += zip(a.operands, b.operands, strict=True)
    return True
