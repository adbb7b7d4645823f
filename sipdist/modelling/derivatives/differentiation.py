"""`sd.diff`: a derivative as an expression, which is defined where the derivative exists."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ...errors import InputError
from ...multiprecision.intervals import ZERO
from ...nodes.operations import Op
from ..algebra.sharing import Sharing, filled, is_zero
from ..algebra.within_ranges import Enclosures
from ..complex_numbers.complex_values import from_parts, is_complex
from ..complex_numbers.guards import guarded
from ..expressions import Expression, as_expression
from ..functions import array
from ..refusing.refusals import located
from ..terms import topological
from .cusps import Cusps, least
from .joins import Joins
from .seams import Seams
from .sides import Side, unknown_number
from .slopes import Slopes
from .smoothing import Smoothing
from .switches import Switches

MOST_ORDER = 16


def diff(expression: Any, symbol: Any, order: int = 1) -> Any:
    """The derivative of an expression, or of each in an array. It is defined where that derivative exists.

    So it is undefined wherever the expression is, and at a kink or a jump. At an end of the symbol's range,
    one side is enough.

    Args:
        expression: Real or complex.
        symbol: A variable or a parameter. An array of them adds its axes to the result's, as in a gradient.
        order: How many times to differentiate, from 0 to 16.

    Raises:
        InputError: The symbol is a formula, or two pieces miss each other by a rounding error.
    """
    try:
        return _of_arrays(expression, symbol, order)
    except InputError as error:
        raise located(error) from None


def _of_arrays(expression: Any, symbol: Any, order: int) -> Any:
    if not (isinstance(order, numbers.Integral) and 0 <= int(order) <= MOST_ORDER):
        raise InputError(f"the order of a derivative is a whole number from 0 to {MOST_ORDER}, not {order!r}")
    values, symbols = np.asarray(expression, dtype=object), np.asarray(symbol, dtype=object)
    for each in symbols.flat:
        if not (isinstance(each, Expression) and each.holds and not each.operands):
            raise InputError(
                f"sd.diff differentiates with respect to a variable or a parameter, not `{each}`"
            )
    sharing, enclosures = Sharing(), Enclosures()
    smoothing = Smoothing(sharing, enclosures)
    guards = cache(lambda part: enclosures.guard_of([part]))
    derivatives = [
        _Derivative(Slopes(sharing, sharing.shared(s)), smoothing, int(order)) for s in symbols.flat
    ]

    def of_part(given: Any, derivative: _Derivative) -> Expression:
        part = sharing.shared(as_expression(given))
        if part.holds and part.owner is not derivative.symbol.owner:
            raise InputError(f"`{part}` and {derivative.symbol} belong to different models")
        return guarded(derivative.of(part), guards(part)) if order else part

    def of_value(value: Any, derivative: _Derivative) -> Any:
        if not is_complex(value):
            return of_part(value, derivative)
        return from_parts(of_part(value.real, derivative), of_part(value.imag, derivative))

    found = array([of_value(value, derivative) for value in values.flat for derivative in derivatives])
    return found.reshape(values.shape + symbols.shape)[()]


class _Derivative:
    """Away from cusps and rough switches it is the chain rule's. On a rough switch the sides are compared.

    At any other such point it is undefined if that can be shown, and otherwise an unknown number that may be
    undefined. So the solver can neither accept nor discard a point on the strength of it.
    """

    def __init__(self, slopes: Slopes, smoothing: Smoothing, order: int) -> None:
        self.symbol, self._slopes, self._terms = slopes.symbol, slopes, slopes.sharing
        self._smoothing, self._enclosures, self._order = smoothing, smoothing.enclosures, order
        self._cusps, self._switches = Cusps(slopes, self._enclosures, order), Switches(slopes)
        own = self.symbol.payload
        ends = (None, None) if own.fixed is not None else (own.lower, own.upper)
        self._room = [None if end is None else self._terms.shared(abs(self.symbol - end)) for end in ends]

    def of(self, root: Expression) -> Expression:
        root = self._smoothing.of(root)
        if not self._slopes.depends(root) and self._least(root, self._cusps.margin) is None:
            return self._terms.zero
        jets, switches = self._slopes.up_to(root, self._order), self._switches
        seams = Seams(root, switches, self._cusps, Joins(switches, self._enclosures, self._order))

        def from_switch(node: Expression, chosen: int) -> Expression | None:
            test = self._slopes.test_of(node) if switches.of(node)[0] & chosen else None
            return None if test is None else self._terms.apply(Op.ABS, test)

        value = self._smoothing.of(jets[-1])
        if (margin := self._least(root, lambda node: from_switch(node, seams.rough))) is not None:
            value = self._terms.choose(margin, self._on_switch(jets, margin), value)
        margin = self._least(
            root, lambda n: least(self._terms, self._cusps.margin(n), from_switch(n, seams.blind))
        )
        return value if margin is None else self._with_cusps(root, value, margin)

    def _least(self, root: Expression, own: Callable[[Expression], Expression | None]) -> Expression | None:
        """Of the margins of the terms that the root needs."""
        terms = self._terms

        def rule(node: Expression, below: list[Expression | None]) -> Expression | None:
            if node.operation is Op.CONDITIONAL and any(margin is not None for margin in below[1:]):
                branches = (terms.one if margin is None else margin for margin in below[1:])
                below = [below[0], terms.choose(node.operands[0], *branches)]
            return least(terms, own(node), *below)

        margin = filled({}, root, rule)
        return None if margin is None or self._enclosures.of(margin) > ZERO else margin

    def _on_switch(self, jets: list[Expression], zero: Expression) -> Expression:
        """It exists just where the value, and each derivative up to it, has one limit from both sides."""
        terms, sides = self._terms, [Side(self._slopes, sense, self._order, jets[0]) for sense in (-1, 1)]
        left, right = ([side.limit(jet) for jet in jets] for side in sides)

        def if_equal(value: Expression, *pairs: tuple[Expression, Expression]) -> Expression:
            gaps = [abs(gap) for gap in (terms.subtract(*pair) for pair in pairs) if not is_zero(gap)]
            return terms.choose(sum(gaps[1:], gaps[0]), value, terms.shared(0 / zero)) if gaps else value

        value = if_equal(right[-1], (right[0], jets[0]), *zip(left, right, strict=True))
        for room, only in zip(self._room, (right, left), strict=True):
            if room is not None:
                value = terms.choose(room, if_equal(only[-1], (only[0], jets[0])), value)
        return value

    def _with_cusps(self, root: Expression, value: Expression, margin: Expression) -> Expression:
        terms, witness = self._terms, None
        cusps = [node for node in topological([root]) if self._cusps.margin(node) is not None]
        if len(cusps) == 1 and not self._switches.below(root):
            inside = least(terms, *self._room)
            witness = self._cusps.witness(root, cusps[0], terms.one if inside is None else inside)
        if witness is not None and self._enclosures.of(witness) > ZERO:
            return guarded(value, terms.shared(1 / margin))
        on_cusp = terms.shared(unknown_number() / (unknown_number() + margin))
        if witness is not None:
            on_cusp = terms.choose(witness, on_cusp, terms.shared(0 / margin))
        return terms.choose(margin, on_cusp, value)
