"""Conditions joined by `&`, `|`, `^` and `~`, as nested conditionals on their comparisons.

A condition is read from the left, and a comparison has to be defined only where those before it leave the
answer open. So `(y > 0) & (np.log(y) < 1)` is defined everywhere.
"""

from __future__ import annotations

import numbers
from collections.abc import Iterator

from ...errors import InputError
from ..expressions import ONE, ZERO, Constraint, Expression, as_expression
from ..symbolic import Predicate

_MOST_COMPARISONS = 32  # a longer condition becomes one test, so that its uses stay short and shallow


class _Settled(Predicate):
    __slots__ = ("_holds",)
    comparisons = 0

    def __init__(self, holds: bool) -> None:
        self._holds = holds

    def choose(self, if_true: Expression, if_false: Expression) -> Expression:
        return if_true if self._holds else if_false

    def __repr__(self) -> str:
        return str(self._holds)

    def __reduce__(self) -> str:
        return "ALWAYS" if self._holds else "NEVER"


ALWAYS, NEVER = _Settled(True), _Settled(False)


class Compound(Predicate):
    """One condition where the test holds, and another elsewhere."""

    __slots__ = ("_whole", "comparisons", "parts")

    def __init__(self, test: Predicate, if_true: Predicate, if_false: Predicate) -> None:
        self.parts = test, if_true, if_false
        self.comparisons = max(1, test.comparisons + if_true.comparisons + if_false.comparisons)
        self._whole: Constraint | None = None
        if self.comparisons > _MOST_COMPARISONS:
            self._whole, self.comparisons = Constraint(self.choose(-ONE, ONE)), 1

    def choose(self, if_true: Expression, if_false: Expression) -> Expression:
        if self._whole is not None:
            return self._whole.choose(if_true, if_false)
        test, first, second = self.parts
        return test.choose(first.choose(if_true, if_false), second.choose(if_true, if_false))  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        test, first, second = self.parts
        if self._whole is not None:
            return "(a long condition)"
        if first is NEVER and second is ALWAYS:
            return f"~({test})"
        if second is NEVER or first is ALWAYS:
            return f"({test}) & ({first})" if second is NEVER else f"({test}) | ({second})"
        return f"where({test}, {first}, {second})"


class _Likeness(Compound):
    """`a == b` of two constraints. Its truth goes by identity, so that a list can find one."""

    __slots__ = ()

    def __bool__(self) -> bool:
        return self.parts[0] is self.parts[1]


class _Unlikeness(Compound):
    __slots__ = ()

    def __bool__(self) -> bool:
        return self.parts[0] is not self.parts[2]


def as_predicate(value: object) -> Predicate:
    """A number counts as true unless it is zero."""
    if isinstance(value, Predicate):
        return value
    if isinstance(value, numbers.Real):
        return ALWAYS if value else NEVER
    return negation(Constraint.between(as_expression(value), ZERO, is_equality=True))


def either_of(test: Predicate, if_true: Predicate, if_false: Predicate) -> Predicate:
    if isinstance(test, _Settled):
        return if_true if test is ALWAYS else if_false
    return test if if_true is ALWAYS and if_false is NEVER else Compound(test, if_true, if_false)


def negation(a: Predicate) -> Predicate:
    if isinstance(a, Compound) and a.parts[1] is NEVER and a.parts[2] is ALWAYS:
        return a.parts[0]
    return either_of(a, NEVER, ALWAYS)


def both(a: Predicate, b: Predicate) -> Predicate:
    return either_of(a, b, NEVER)


def either(a: Predicate, b: Predicate) -> Predicate:
    return either_of(a, ALWAYS, b)


def just_one(a: Predicate, b: Predicate) -> Predicate:
    return either_of(a, negation(b), b)


def same(a: Predicate, b: Predicate) -> Predicate:
    if isinstance(a, Constraint) and isinstance(b, Constraint):
        return _Likeness(a, b, negation(b))
    return either_of(a, b, negation(b))


def differ(sameness: Predicate) -> Predicate:
    if isinstance(sameness, _Likeness):
        test, if_true, if_false = sameness.parts
        return _Unlikeness(test, if_false, if_true)
    return negation(sameness)


def constraints_of(condition: Predicate) -> Iterator[Constraint]:
    """The constraints that are joined by `&` in it."""
    stack, seen = [condition], {id(ALWAYS)}
    while stack:
        if id(part := stack.pop()) in seen:
            continue
        seen.add(id(part))
        if isinstance(part, Constraint):
            yield part
        elif isinstance(part, Compound) and part.parts[2] is NEVER:
            stack += part.parts[1::-1]
        else:
            raise InputError(
                "a constraint cannot use <, >, !=, | or ~: use <=, >= or ==. "
                "For either of g <= 0 and h <= 0, require sd.minimum(g, h) <= 0"
            )
