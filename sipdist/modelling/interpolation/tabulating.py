"""From pieces and their coefficients, which may be expressions, to a sum of multiples of tables."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import add

from flint import fmpq, fmpq_poly

from ...multiprecision.rationals import fraction, rational
from ...nodes.operations import Op
from ..construction import apply, looked_up
from ..expressions import Expression, as_expression
from ..tables import Table, shifted
from ..terms import exact_value, summands
from .piecewise import Basis, joined

_FEW_FACTORS = 16  # coefficients that are sums of multiples of so few terms get one table for each term
_MOST_STEPS = 200  # in writing one coefficient so

Coefficient = fmpq | Expression
Weights = dict[Expression | None, fmpq]  # None stands for the number 1
Summands = list[tuple[Expression | None, Table]]


def tables_of(basis: Basis, coefficients: Sequence[Coefficient], is_rounded: bool = False) -> Summands:
    """Their first and last pieces go on for ever. `is_rounded` closes the steps that rounding has left."""
    weights = _shared_weights(coefficients) or [_own_weight(c) for c in coefficients]
    found: dict[Expression | None, dict[int, fmpq_poly]] = defaultdict(dict)
    for place, piece in enumerate(basis.pieces):
        for index, polynomial in piece:
            for factor, weight in weights[index].items():
                own = found[factor]
                own[place] = own[place] + polynomial * weight if place in own else polynomial * weight
    if is_rounded and [*found] == [None]:
        ends, pieces = joined(basis.ends, [*found[None].values()])
        return [(None, _table(ends, dict(enumerate(pieces)), is_part=False))]
    return [(factor, _table(basis.ends, own, [*found] != [None])) for factor, own in found.items()]


def total(parts: Summands, argument: Expression) -> Expression:
    terms = ((factor, looked_up(table, argument)) for factor, table in parts)
    return reduce(add, (term if factor is None else factor * term for factor, term in terms))


def _table(ends: list[fmpq], pieces: dict[int, fmpq_poly], is_part: bool) -> Table:
    """A run of missing pieces becomes one zero, so that a B-spline's table is as short as its support."""
    places = sorted({0, *pieces, *(place + 1 for place in pieces if place + 2 < len(ends))})
    first, *rest = (pieces.get(place, fmpq_poly([])) for place in places)
    if not rest:
        return Table([ends[0]], [first, first], is_part)
    return Table(
        [ends[place] for place in places[1:]], [shifted(first, ends[places[1]] - ends[0]), *rest], is_part
    )


def _own_weight(coefficient: Coefficient) -> Weights:
    return {coefficient: fmpq(1)} if isinstance(coefficient, Expression) else {None: coefficient}


def _shared_weights(coefficients: Sequence[Coefficient]) -> list[Weights] | None:
    found: list[Weights] = []
    factors: set[Expression | None] = set()
    for coefficient in coefficients:
        found.append(
            _expanded(coefficient) if isinstance(coefficient, Expression) else _own_weight(coefficient)
        )
        factors.update(found[-1])
        if len(factors) > _FEW_FACTORS:
            return None
    return found


def _expanded(coefficient: Expression) -> Weights:
    """A term whose weight comes to zero stays, and so does its domain."""
    weights: Weights = defaultdict(fmpq)
    stack, steps = [(coefficient, Fraction(1))], 0
    while stack:
        (node, weight), steps = stack.pop(), steps + 1
        if (value := exact_value(node)) is not None:
            weights[None] += rational(weight * value)
        elif steps < _MOST_STEPS and (parts := summands(node, exact_value)):
            stack += [(operand, weight * factor) for operand, factor in parts]
        else:
            weights[node] += rational(weight)
    return weights


def range_of(argument: Expression) -> tuple[float, float]:
    """It holds each value that the symbols' ranges allow."""
    if argument.holds and not argument.operands:
        return argument.payload.outer  # type: ignore[no-any-return]
    from ..multiprecise import over_ranges  # mpmath is slow to import

    values = over_ranges(argument)
    return math.nextafter(values.low_float, -math.inf), math.nextafter(values.high_float, math.inf)


def only_between(value: Expression, argument: Expression, first: fmpq, last: fmpq) -> Expression:
    """The value, made undefined where the argument is beyond these ends."""
    low, high = range_of(argument)
    if fraction(first) <= low and high <= fraction(last):
        return value
    start, end = as_expression(fraction(first)), as_expression(fraction(last))
    return apply(Op.ADD, value, 0 * (apply(Op.SQRT, argument - start) + apply(Op.SQRT, end - argument)))
