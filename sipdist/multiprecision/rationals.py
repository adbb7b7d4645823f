"""Between Python's exact numbers and FLINT's."""

from fractions import Fraction

from flint import fmpq


def rational(value: Fraction | float) -> fmpq:
    return fmpq(*value.as_integer_ratio())


def fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))
