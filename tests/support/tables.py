"""Random tables, and their meaning in plain fractions."""

import math
from fractions import Fraction

from flint import fmpq, fmpq_poly

from sipdist.modelling.tables import Table, shifted
from sipdist.multiprecision.rationals import fraction


def random_table(rng):
    """With jumps, kinks and smooth joins, at breaks of which some are no doubles."""
    degree = rng.randint(0, 5)
    breaks = sorted(
        {fmpq(rng.randint(-24, 24), rng.choice([8, 8, 7])) for _ in range(rng.choice([1, 3, 12]))}
    )
    least, sign = rng.randint(0, degree), rng.choice([None, 1, -1])

    def polynomial(lowest):
        numbers = [fmpq(rng.randint(-9, 9), rng.choice([1, 3])) for _ in range(lowest, degree + 1)]
        return fmpq_poly([0] * lowest + [abs(c) * sign if sign else c for c in numbers])

    pieces = [polynomial(0)]
    for start, end in zip([breaks[0], *breaks], breaks, strict=False):
        pieces.append(shifted(pieces[-1], end - start) + polynomial(rng.randint(least, degree + 1)))
    return Table(breaks, pieces)


def random_ends(rng, table):
    """Often at a break, or at a double next to one."""

    def end():
        near = float(fraction(rng.choice(table.breaks)))
        return rng.choice(
            [near, math.nextafter(near, rng.choice([-9, 9])), rng.uniform(-4, 4), near + rng.gauss(0, 0.01)]
        )

    first = end()
    return tuple(sorted([first, rng.choice([first, end(), end(), first + rng.random() / 4])]))


def members(rng, table, low, high):
    """In order: the ends, the breaks between them, and others."""
    low, high = Fraction(max(low, -1e3)), Fraction(min(high, 1e3))
    inner = [at for at in map(fraction, table.breaks) if low <= at <= high]
    others = [low + (high - low) * Fraction(rng.randint(0, 1000), 1000) for _ in range(6)]
    return sorted({low, high, *inner, *others, *(max(low, at - Fraction(1, 10**30)) for at in inner)})


def taylor(table, x, order=0):
    """The Taylor coefficient of the piece that holds x."""
    breaks = [fraction(at) for at in table.breaks]
    place = sum(at <= x for at in breaks)
    step, numbers = x - breaks[max(place - 1, 0)], map(fraction, table.pieces[place].coeffs())
    return sum(math.comb(k, order) * c * step ** (k - order) for k, c in enumerate(numbers) if k >= order)
