"""Cramer's rule with shared minors. It has no pivot, and exact zeros keep a band or a triangle cheap."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ..algebra.rational_functions import TooLargeError

Row = dict[int, Any]  # the entries that are not zero, by column
Step = tuple[int, int]  # the columns of a minor, as bits, and the column that joins them

_MOST_STEPS = 70_000  # enough for a full matrix of order 10, with its inverse and two more sides


def steps(rows: Sequence[Row]) -> list[list[Step]]:
    """For each row, the products that extend the minors of the rows above it. Raises TooLargeError.

    The columns past the square part are right-hand sides. Cramer's rule puts just one of them in a minor, in
    place of one column. So a minor is of no use if it has passed over two columns that no later row has.
    """
    size, found, minors, room = len(rows), [], [0], _MOST_STEPS
    last = {column: place for place, row in enumerate(rows) for column in row}
    spare = any(column >= size for column in last)
    for place, row in enumerate(rows):
        ended = sum(1 << column for column in range(size) if last.get(column, 0) <= place)
        found.append([(m, c) for m, c in _extensions(minors, row, size) if _missed(m, c, ended) <= spare])
        minors = [*dict.fromkeys(minor | 1 << column for minor, column in found[-1])]
        if (room := room - len(found[-1])) < 0:
            raise TooLargeError
    return found


def _extensions(minors: list[int], row: Row, size: int) -> Iterator[Step]:
    for minor in minors:
        yield from ((minor, c) for c in row if not (minor >> c & 1 or (c >= size and minor >> size)))


def _missed(minor: int, column: int, ended: int) -> int:
    return (ended & ~(minor | 1 << column)).bit_count()


def by_minors(rows: Sequence[Row], sides: int) -> tuple[Any, list[list[Any]]]:
    """The determinant, and its product with the solution. None stands for zero."""
    size, minors = len(rows), dict[int, Any]({0: None})
    for row, own in zip(rows, steps(rows), strict=True):
        above, minors = minors, {}
        for minor, column in own:  # Laplace's expansion along the last row
            term = row[column] * above[minor] if minor else row[column]
            is_odd, larger = (minor >> column).bit_count() % 2, minor | 1 << column
            if larger in minors:
                minors[larger] = minors[larger] - term if is_odd else minors[larger] + term
            else:
                minors[larger] = -term if is_odd else term
    square = (1 << size) - 1

    def numerator(place: int, side: int) -> Any:
        minor = minors.get(square ^ 1 << place | 1 << size + side)
        return -minor if minor is not None and (size - 1 - place) % 2 else minor

    return minors.get(square), [[numerator(place, side) for side in range(sides)] for place in range(size)]
