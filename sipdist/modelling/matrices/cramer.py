"""The determinant and the solutions of one linear system, as terms that have exactly their domains."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from operator import add
from typing import Any

from ...errors import InputError, UndefinedError
from ..algebra.nesting import Nesting, factors
from ..algebra.rational_functions import Polynomial, TooLargeError
from ..algebra.sharing import Sharing, is_zero
from ..algebra.within_ranges import Enclosures
from ..complex_numbers.complex_values import ComplexExpression, from_parts, is_complex
from ..complex_numbers.guards import Guard, guarded
from ..expressions import ZERO, Expression, as_expression
from ..terms import exact_value
from .elimination import Elimination, Parts
from .minors import by_minors

Matrix = Sequence[Sequence[Any]]

MOST_FULL = 10  # the greatest order that is always taken
_MOST_NUMERIC_SIDES = 2  # the others go through the inverse, so that the work has a limit
_MOST_TERMS = 6000  # of all the polynomials that are written out
_SINGULAR = "the matrix is singular, whatever its variables and parameters are"


def determinant(matrix: Matrix) -> Any:
    sharing = Sharing()
    rows = _in_parts(matrix, sharing)
    return _guarded(_determinant(rows, sharing), Enclosures().guard_of(_terms_of(rows)))


def solution(matrix: Matrix, sides: Matrix) -> list[list[Any]]:
    """Each entry is defined just where all those given are, and the matrix is regular.

    The terms of the right-hand sides stay outside the quotients, so the solution is plainly linear in them.
    """
    sharing = Sharing()
    rows, given = _in_parts(matrix, sharing), _in_parts(sides, sharing)
    columns, weights = _in_columns(given, sharing)
    wide = [[*row, *(column[place] for column in columns)] for place, row in enumerate(rows)]
    tops, bottom, poles = _solution(wide, sharing)
    guard = Enclosures().guard_of([*_terms_of(rows), *_terms_of(given), *poles])
    return [[_guarded(_weighted(row, own, bottom, sharing), guard) for own in weights] for row in tops]


def _in_columns(sides: list[list[Parts]], sharing: Sharing) -> tuple[list[list[Parts]], list[dict[int, Any]]]:
    """Columns of numbers, and for each side the weights that make it of them. None stands for 1."""
    zero, one, size = (sharing.zero, sharing.zero), (sharing.one, sharing.zero), len(sides)
    columns, weights, units = list[list[Parts]](), [], dict[int, int]()
    for side in zip(*sides, strict=True):
        own: dict[int, Any] = {}
        given = {place: entry for place, entry in enumerate(side) if not all(map(is_zero, entry))}
        numbers = {place: entry for place, entry in given.items() if None not in map(exact_value, entry)}
        if len(numbers) > 1 and len(columns) - len(units) < _MOST_NUMERIC_SIDES:
            own[len(columns)] = None
            columns.append([given.pop(place) if place in numbers else zero for place in range(size)])
        for place, entry in given.items():
            if units.setdefault(place, len(columns)) == len(columns):
                columns.append([one if other == place else zero for other in range(size)])
            own[units[place]] = None if (weight := _joined(*entry)) is sharing.one else weight
        weights.append(own)
    return columns, weights


def _weighted(tops: list[Any], weights: dict[int, Any], bottom: Any, sharing: Sharing) -> Any:
    found = [(tops[column], weight) for column, weight in weights.items() if tops[column] is not None]
    terms = [top if weight is None else top * weight for top, weight in found]
    total = reduce(add, terms) if terms else sharing.zero
    return total if bottom is None else total / bottom


def _determinant(rows: list[list[Parts]], sharing: Sharing) -> Any:
    with suppress(TooLargeError, ZeroDivisionError):
        found = Elimination(rows)
        nesting = Nesting(found.field, sharing)
        return _joined(*(nesting.quotient(part, found.scale) for part in found.parts(found.determinant)))
    value = _by_minors(rows)[0]
    return sharing.zero if value is None else value


def _solution(rows: list[list[Parts]], sharing: Sharing) -> tuple[list[list[Any]], Any, list[Expression]]:
    """Numerators, their divisor, and terms that are undefined where a cancelled divisor is zero."""
    with suppress(TooLargeError, ZeroDivisionError):
        return _written_out(Elimination(rows), len(rows), sharing)
    bottom, tops = _by_minors(rows)
    if bottom is None:
        raise UndefinedError(_SINGULAR)
    return tops, bottom, []


def _written_out(
    found: Elimination, size: int, sharing: Sharing
) -> tuple[list[list[Any]], Any, list[Expression]]:
    real, imaginary = found.parts(found.determinant)
    if not (real or imaginary):
        raise UndefinedError(_SINGULAR)
    tops = [[found.parts(top) for top in row] for row in found.numerators or [[]] * size]
    if sum(len(part) - 1 for row in tops for top in row for part in top if part) > _MOST_TERMS:
        raise TooLargeError
    nesting = Nesting(found.field, sharing)

    def over(top: tuple[Polynomial, Polynomial], bottom: Polynomial) -> Any:
        return _joined(*(nesting.quotient(part, bottom) for part in top)) if any(top) else None

    if not imaginary:
        poles = [1 / nesting.of(factor) for factor, _ in factors(real)]
        return [[over(top, real) for top in row] for row in tops], None, poles
    scale = found.field.one * (real or imaginary).leading_coefficient()  # keeps the numbers within doubles
    return [[over(top, scale) for top in row] for row in tops], over((real, imaginary), scale), []


def _by_minors(rows: list[list[Parts]]) -> tuple[Any, list[list[Any]]]:
    sparse = [
        {c: _joined(*entry) for c, entry in enumerate(row) if not all(map(is_zero, entry))} for row in rows
    ]
    try:
        return by_minors(sparse, len(rows[0]) - len(rows))
    except TooLargeError:
        raise InputError(
            f"this matrix of order {len(rows)} is too large. The limit is order {MOST_FULL}, or about 20 "
            "with only a few symbols, or more for a narrow band. Make the solution x a variable, and require "
            "a @ x == b"
        ) from None


def _in_parts(matrix: Matrix, sharing: Sharing) -> list[list[Parts]]:
    def parts(entry: Any) -> Parts:
        real, imaginary = map(as_expression, (entry.real, entry.imag) if is_complex(entry) else (entry, 0))
        return sharing.shared(real), sharing.shared(imaginary)

    return [[*map(parts, row)] for row in matrix]


def _terms_of(rows: list[list[Parts]]) -> list[Expression]:
    return [part for row in rows for entry in row for part in entry]


def _joined(real: Expression, imaginary: Expression) -> Any:
    return real if is_zero(imaginary) else from_parts(real, imaginary)


def _guarded(value: Any, guard: Guard) -> Any:
    if isinstance(value, Expression):
        return guarded(value, guard)
    return value if guard is None else value + ComplexExpression(guard, (ZERO, ZERO))
