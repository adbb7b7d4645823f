"""Tables as users give them: to `np.interp`, as SciPy's splines, or as knots and coefficients."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly

from ...errors import InputError
from ...multiprecision.rationals import fraction, rational
from ..construction import conditional
from ..expressions import Expression, as_expression
from ..functions import array
from ..tables import MOST_DEGREE, MOST_PIECES
from ..terms import exact_value
from .piecewise import Basis, Piece, b_splines, differentiated, repeated
from .tabulating import Coefficient, Summands, only_between, range_of, tables_of, total

Curve = Callable[[Expression], Expression]
_AGREEMENT = 1e-9  # with SciPy's own values, relative to the greatest


def spline(s: Any, y: Any, order: int = 0) -> Any:
    """A spline at `y`, an expression or an array of them, with SciPy's meaning between and beyond its knots.

    Args:
        s: A `PPoly`, `BPoly`, `BSpline` or `UnivariateSpline` of SciPy, or one of their subclasses, such as
            `CubicSpline`. Or else `(knots, c, degree)`, a B-spline whose coefficients may be expressions.
        y: Where to take it. It is undefined wherever SciPy gives NaN.
        order: Of the derivative, which is taken piece by piece as in SciPy's `s(y, order)`.
    """
    if not (isinstance(order, numbers.Integral) and order >= 0):
        raise InputError(
            f"the order of a spline's derivative must be a whole number from 0 on, not {order!r}"
        )
    knots, c, degree, extrapolate = _description(s)
    if not (isinstance(degree, numbers.Integral) and 0 <= int(degree) <= MOST_DEGREE):
        raise InputError(f"a spline's degree must be a whole number from 0 to {MOST_DEGREE}, not {degree!r}")
    is_power_basis, axis = hasattr(s, "x"), getattr(s, "axis", 0)
    shape = c.shape[1 + is_power_basis :]
    make = _power_curve if is_power_basis else _b_spline_curve
    curves = [
        _by_parts(
            partial(make, knots, degree=int(degree), extrapolate=extrapolate, order=int(order)), c[..., *at]
        )
        for at in np.ndindex(shape)
    ]
    if callable(s):
        _check_against(s, curves, knots, int(order))
    values = _at_each(curves, y)
    return np.moveaxis(
        values.reshape(values.shape[:-1] + shape), range(values.ndim - 1), range(axis, axis + values.ndim - 1)
    )[()]


def interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None) -> Any:
    """`np.interp`. The places are numbers, and all else may be expressions."""
    places, values = _knots(xp, "np.interp's places", is_sorted=period is None), np.asarray(fp, dtype=object)
    if values.shape != (len(places),):
        raise InputError(
            f"np.interp has {len(places):,} places, so it needs as many values, not {values.shape}"
        )
    if period is not None:
        curve = _by_parts(
            partial(_periodic_line, places, abs(_knots([period], "np.interp's period")[0])), values
        )
    else:
        outer = [values[0] if left is None else left, values[-1] if right is None else right]
        curve = _by_parts(partial(_line, places, has_right=right is not None), [*values, *outer])
    return _at_each([curve], x)[..., 0][()]


def _description(s: Any) -> tuple[list[fmpq], Any, Any, Any]:
    if isinstance(s, (tuple, list)) and len(s) == 3:
        return _knots(s[0], "a spline's knots"), np.atleast_1d(np.asarray(s[1], dtype=object)), s[2], True
    from scipy import interpolate

    if isinstance(s, interpolate.UnivariateSpline):
        inner, c = s.get_knots(), s.get_coeffs()
        degree = len(c) - len(inner) + 1
        return _knots(np.pad(inner, degree, "edge"), "a spline's knots"), c, degree, s.ext == 0
    if isinstance(s, interpolate.BSpline):
        return _knots(s.t, "a spline's knots"), s.c, s.k, s.extrapolate
    if isinstance(s, (interpolate.PPoly, interpolate.BPoly)):
        c = interpolate.PPoly.from_bernstein_basis(s).c if isinstance(s, interpolate.BPoly) else s.c
        return _knots(s.x, "a spline's knots"), c, len(c) - 1, s.extrapolate
    raise InputError(
        "sd.spline takes SciPy's PPoly, BSpline or a subclass such as CubicSpline, or (knots, c, degree), "
        f"and not {type(s).__name__}. For straight lines between points, use np.interp"
    )


def _knots(given: Any, name: str, is_sorted: bool = True) -> list[fmpq]:
    items = np.asarray(given, dtype=object)
    if items.ndim != 1 or not 0 < len(items) <= MOST_PIECES:
        raise InputError(f"{name} must be a list of 1 to {MOST_PIECES:,} numbers")
    knots = [_number(item, name) for item in items]
    if not all(type(knot) is fmpq for knot in knots):
        raise InputError(
            f"{name} must be plain numbers, such as np.pi. To move a table, shift or scale its argument"
        )
    if is_sorted and any(start > end for start, end in pairwise(knots)):
        raise InputError(f"{name} must be in increasing order")
    return knots  # type: ignore[return-value]


def _number(item: Any, name: str) -> Coefficient:
    if isinstance(item, float) and math.isfinite(item):
        return rational(item)
    try:
        exact = exact_value(expression := as_expression(item))
    except InputError as error:
        raise InputError(f"in {name}: {error}") from None
    return expression if exact is None else rational(exact)


def _by_parts(make: Callable[[list[Coefficient]], Curve], values: Any) -> Callable[[Expression], Any]:
    """The curve of these coefficients. Complex ones give a curve for each part."""
    items = list(np.asarray(values, dtype=object).flat)
    if all(
        isinstance(item, (float, int, Expression, numbers.Real)) or not hasattr(item, "imag")
        for item in items
    ):
        return make([_number(item, "a table's values") for item in items])
    real, imaginary = (_by_parts(make, [getattr(item, part) for item in items]) for part in ("real", "imag"))
    return lambda y: real(y) + 1j * imaginary(y)


def _at_each(curves: list[Callable[[Expression], Any]], y: Any) -> Any:
    """The last axis runs over the curves."""
    places = np.asarray(y, dtype=object)
    values = [curve(as_expression(place)) for place in places.flat for curve in curves]
    return array(values).reshape(*places.shape, len(curves))


def _curve(basis: Basis, c: list[Coefficient], extrapolate: Any, order: int, is_rounded: bool) -> Curve:
    basis = differentiated(
        basis, order
    )  # first: a step that is small beside the values may be large in these

    @cache
    def parts(*reach: fmpq) -> Summands:
        return tables_of(repeated(basis, *reach) if reach else basis, c, is_rounded or bool(reach))

    def curve(y: Expression) -> Expression:
        if extrapolate != "periodic":
            value = total(parts(), y)
            return value if extrapolate else only_between(value, y, basis.ends[0], basis.ends[-1])
        if not all(map(math.isfinite, reach := range_of(y))):
            raise InputError(
                f"a periodic table needs an argument with a finite range, and `{y}` may have none"
            )
        return total(parts(*map(rational, reach)), y)

    return curve


def _b_spline_curve(
    knots: list[fmpq], c: list[Coefficient], degree: int, extrapolate: Any, order: int
) -> Curve:
    count = len(knots) - degree - 1
    if count <= degree or knots[degree] == knots[count]:
        raise InputError(
            f"a spline of degree {degree} needs {2 * degree + 2} knots or more, that span a range"
        )
    if len(c) < count or any(
        isinstance(extra, Expression) for extra in c[count:]
    ):  # splrep pads with numbers
        raise InputError(
            f"with {len(knots):,} knots, a spline of degree {degree} takes {count:,} coefficients, "
            f"not {len(c):,}"
        )
    basis = b_splines(knots, degree)
    if (
        degree == 0 and knots[-2] == knots[-1] and extrapolate != "periodic"
    ):  # the last value holds from there on
        basis = Basis([*basis.ends, knots[-1]], [*basis.pieces, [(count - 1, fmpq_poly([1]))]])
    return _curve(basis, c[:count], extrapolate, order, is_rounded=False)


def _power_curve(knots: list[fmpq], c: list[Coefficient], degree: int, extrapolate: Any, order: int) -> Curve:
    """`c` runs over the pieces for each power in turn, from the highest down."""
    count, powers = len(knots) - 1, [fmpq_poly([0] * power + [1]) for power in range(degree, -1, -1)]
    kept = [place for place in range(count) if knots[place] < knots[place + 1]]
    pieces = [[(row * count + place, power) for row, power in enumerate(powers)] for place in kept]
    return _curve(Basis([*(knots[place] for place in kept), knots[-1]], pieces), c, extrapolate, order, True)


def _segments(places: list[fmpq], indices: list[int]) -> Basis:
    pieces: list[Piece] = []
    for (start, end), (first, second) in zip(pairwise(places), pairwise(indices), strict=True):
        if start < end:
            share = fmpq_poly([0, 1 / (end - start)])
            pieces.append([(first, 1 - share), (second, share)])
    return Basis([*(start for start, end in pairwise(places) if start < end), places[-1]], pieces)


def _line(places: list[fmpq], c: list[Coefficient], has_right: bool) -> Curve:
    """The last two of `c` hold before the first place, and after the last."""
    (ends, pieces), count, one = _segments(places, [*range(len(places))]), len(places), fmpq_poly([1])
    basis = Basis([ends[0] - 1, *ends, ends[-1] + 1], [[(count, one)], *pieces, [(count - 1, one)]])
    inside = _curve(basis, c[:-1], True, 0, is_rounded=False)
    if not has_right:
        return inside
    beyond = c[-1] if isinstance(c[-1], Expression) else as_expression(fraction(c[-1]))
    return lambda y: conditional(y - as_expression(fraction(ends[-1])), inside(y), beyond)


def _periodic_line(places: list[fmpq], period: fmpq, c: list[Coefficient]) -> Curve:
    if not period:
        raise InputError("np.interp's period must not be zero")
    pairs = sorted((place - period * (place / period).floor(), index) for index, place in enumerate(places))
    pairs.append((pairs[0][0] + period, pairs[0][1]))
    return _curve(_segments([at for at, _ in pairs], [index for _, index in pairs]), c, "periodic", 0, False)


def _check_against(s: Any, curves: list[Callable[[Expression], Any]], knots: list[fmpq], order: int) -> None:
    """A subclass or a setting may give the same knots and coefficients another meaning."""
    low, high = float(fraction(knots[0])), float(fraction(knots[-1]))
    places = [low + share * (high - low) for share in (-0.07, 0.23, 0.61, 1.07)]
    room = _AGREEMENT * np.nan_to_num(abs(np.asarray(s(np.linspace(low, high, 50), order)))).max()
    for place in places if getattr(s, "extrapolate", True) else [*places, high]:
        expected = np.full(len(curves), np.nan)
        try:
            expected = np.ravel(s(place, order))
            found = [complex(*map(float, _parts(curve(as_expression(place))))) for curve in curves]
        except (InputError, ValueError):
            found = [math.nan] * len(curves)
        if not np.allclose(found, expected, rtol=math.sqrt(_AGREEMENT), atol=room, equal_nan=True):
            raise InputError(
                f"at {place:g} this {type(s).__name__} is not what its knots and coefficients describe. "
                "Make it with the default extrapolation, and use np.clip or np.where beyond its ends"
            )


def _parts(value: Any) -> tuple[Any, ...]:
    return (value,) if isinstance(value, Expression) else (value.real, value.imag)
