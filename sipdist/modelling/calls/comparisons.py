"""Comparisons of single values, one of which may be infinite."""

from __future__ import annotations

import math
import numbers
from typing import Any

from ...errors import InputError
from ..complex_numbers.complex_values import as_complex, is_complex
from ..expressions import ONE, ZERO, Constraint, Expression, as_expression
from ..symbolic import Predicate, Symbolic
from .logic import ALWAYS, NEVER, Compound, as_predicate, both, negation, same


class Limit(Symbolic):
    """What `np.where` gives if a branch is infinite. It can be only a side of `<=` or `>=`."""

    __slots__ = ("branches", "test")
    why_not_real = (
        "a choice with an infinite branch can be only a side of a constraint, "
        "as in e <= np.where(test, 1, np.inf)"
    )

    def __init__(self, test: Predicate, if_true: Any, if_false: Any) -> None:
        self.test, self.branches = test, (if_true, if_false)

    def __repr__(self) -> str:
        return f"where({self.test}, {self.branches[0]}, {self.branches[1]})"


def is_infinite(value: object, sign: int) -> bool:
    return type(value) is not Expression and isinstance(value, numbers.Real) and value == sign * math.inf


def at_most(a: Any, b: Any) -> Constraint:
    if isinstance(a, Limit):
        return Constraint(a.test.choose(*(at_most(branch, b).expression for branch in a.branches)))
    if isinstance(b, Limit):
        return Constraint(b.test.choose(*(at_most(a, branch).expression for branch in b.branches)))
    if is_infinite(b, 1):
        return Constraint.unlimited(ZERO if is_infinite(a, -1) else as_expression(a), is_above=True)
    if is_infinite(a, -1):
        return Constraint.unlimited(as_expression(b), is_above=False)
    if is_infinite(a, 1) or is_infinite(b, -1):
        raise InputError(
            "this side is infinite, so the comparison never holds. Only e <= inf and e >= -inf do"
        )
    return Constraint.between(as_expression(a), as_expression(b))


def less(a: Any, b: Any) -> Predicate:
    if is_infinite(b, 1) or is_infinite(a, -1):
        return Compound(negation(at_most(a, b)), NEVER, ALWAYS)  # true, but no constraint
    return negation(at_most(b, a))


def equal(a: Any, b: Any) -> Predicate:
    if isinstance(a, Predicate) or isinstance(b, Predicate):
        if all(isinstance(v, Predicate) or (isinstance(v, numbers.Real) and v in (0, 1)) for v in (a, b)):
            return same(as_predicate(a), as_predicate(b))
    elif is_complex(a) or is_complex(b):
        z, w = as_complex(a), as_complex(b)
        sides = [(p, q) for p, q in ((z.real, w.real), (z.imag, w.imag)) if p is not ZERO or q is not ZERO]
        parts = [Constraint.between(p, q, is_equality=True) for p, q in sides or [(ONE, ONE)]]
        return both(*parts) if len(parts) == 2 else parts[0]
    return Constraint.between(as_expression(a), as_expression(b), is_equality=True)
