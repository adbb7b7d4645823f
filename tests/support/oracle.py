"""What each operation and expression means: in mpmath at one point, and in NumPy at many."""

import math

import mpmath
import numpy as np

from sipdist.modelling.terms import topological
from sipdist.nodes.operations import WITH_ORDER, Op

mp = mpmath.MPContext()
mp.prec = 300
ROUNDING = mp.mpf(2) ** -200  # what the oracle itself may be off by, far below a double's spacing


def _erf(a):
    """Never rounded to -1 or 1. From 30 on it changes by less than 1e-392, which no double can tell."""
    if abs(a) < 2:
        return mp.erf(a)
    tail = mp.erfc(min(abs(a), 30))
    return mp.fsub(1, tail, exact=True) if a > 0 else mp.fsub(tail, 1, exact=True)


def _erfc(a):
    """Never rounded to 2. From 30 on it is below every double."""
    tail = mp.erfc(min(abs(a), 30))
    return tail if a >= 0 else mp.fsub(2, tail, exact=True)


def _expit(a):
    """Never rounded to 1."""
    tail = 1 / (1 + mp.exp(min(abs(a), 800)))
    return tail if a <= 0 else mp.fsub(1, tail, exact=True)


def _logaddexp(a, b):
    """Never rounded to the greater."""
    return mp.fadd(max(a, b), mp.log1p(mp.exp(-min(abs(mp.fsub(a, b, prec=2400)), 800))), prec=4000)


def _bessel(order, a, degree=0):
    return mp.besselj(int(order), a, int(degree), maxprec=20_000, maxterms=10**5)


def _sinc(degree, a):
    """Next to zero, from its series. Elsewhere, from sin(u) times 1/u, by Leibniz's rule."""
    degree = int(degree)
    if abs(a) < 0.25:
        u, powers = mp.pi * a, range(degree + degree % 2, degree + (4 if abs(a) < 1e-200 else 90), 2)
        terms = (
            (-1) ** (k // 2) * u ** (k - degree) / ((k + 1) * math.factorial(k - degree)) for k in powers
        )
        return mp.pi**degree * mp.fsum(terms)
    with mp.extraprec(8 * degree):
        u, waves = mp.pi * a, (mp.sinpi(a), mp.cospi(a), -mp.sinpi(a), -mp.cospi(a))
        terms = (math.perm(degree, k) * waves[(degree - k) % 4] / (-u) ** k for k in range(degree + 1))
        return mp.pi**degree * mp.fsum(terms) / u


def _jinc(degree, a):
    """By Leibniz's rule, with digits to spare for what cancels. Next to zero, it is J0 + J2."""
    degree = int(degree)
    if abs(a) < 1:
        return _bessel(0, a, degree) + _bessel(2, a, degree)
    with mp.extraprec(8 * degree):
        terms = (math.perm(degree, k) * _bessel(1, a, degree - k) / (-a) ** k for k in range(degree + 1))
        return 2 * mp.fsum(terms) / a


def _exprel(degree, a):
    """From 800 on it is above every double."""
    return mp.hyp1f1(degree + 1, degree + 2, min(a, 800)) / (degree + 1)


def _chebyshev(degree, a):
    """By the recurrence of three terms, or for a high degree by the cosines."""
    if degree > 50 and abs(a) > 0.5:
        return (
            mp.cos(degree * mp.acos(a))
            if abs(a) < 1
            else mp.cosh(degree * mp.acosh(abs(a))) * mp.sign(a) ** degree
        )
    before, value = a, mp.one
    for _ in range(int(degree)):
        before, value = value, 2 * a * value - before
    return value


# Written apart from the table of operations, to check it. A function that is defined everywhere, and that
# mpmath has under the same name, needs no line.
_PRECISE = {
    Op.ADD: lambda a, b: mp.fadd(a, b, prec=2400),
    Op.SUB: lambda a, b: mp.fsub(a, b, prec=2400),
    Op.MUL: lambda a, b: a * b,
    Op.DIV: lambda a, b: a / b if b else None,
    Op.MIN: min,
    Op.MAX: max,
    Op.POW: lambda a, b: a**b if a > 0 or (a == 0 and b > 0) else None,
    Op.ATAN2: lambda a, b: mp.atan2(a, b) if a or b else None,
    Op.NEG: lambda a: -a,
    Op.ABS: abs,
    Op.SQUARE: lambda a: a * a,
    Op.INTEGER_POWER: lambda a, n: a ** int(n) if a or n >= 0 else None,
    Op.SQRT: lambda a: mp.sqrt(a) if a >= 0 else None,
    Op.LOG: lambda a: mp.log(a) if a > 0 else None,
    Op.X_LOG_X: lambda a: a * mp.log(a) if a > 0 else None,
    Op.ASIN: lambda a: mp.asin(a) if abs(a) <= 1 else None,
    Op.ACOS: lambda a: mp.acos(a) if abs(a) <= 1 else None,
    Op.ACOSH: lambda a: mp.acosh(a) if a >= 1 else None,
    Op.ATANH: lambda a: mp.atanh(a) if abs(a) < 1 else None,
    Op.BESSEL_J1: lambda a: mp.besselj(1, a),
    Op.ERF: _erf,
    Op.ERFC: _erfc,
    Op.EXPM1: lambda a: mp.expm1(a) if a > -1 else mp.fsub(mp.exp(max(a, -800)), 1, exact=True),
    Op.LOG1P: lambda a: mp.log1p(a) if a > -1 else None,
    Op.CBRT: lambda a: mp.sign(a) * mp.cbrt(abs(a)),
    Op.EXPIT: _expit,
    Op.SOFTPLUS: lambda a: _logaddexp(a, mp.zero),
    Op.LOGADDEXP: _logaddexp,
    Op.ENTR: lambda a: -a * mp.log(a) if a > 0 else None if a else a,
    Op.BESSEL_J: _bessel,
    Op.SINC: _sinc,
    Op.JINC: _jinc,
    Op.EXPREL: _exprel,
    Op.CHEBYSHEV: _chebyshev,
}
_PRECISE[Op.REAL_POWER] = _PRECISE[Op.POW]
_SLOW_FAR_OUT = {Op.SIN, Op.COS, Op.TAN, Op.EXP, Op.EXPM1, Op.SINH, Op.COSH, Op.BESSEL_J1, *WITH_ORDER}


def operate(op, *operands):
    """None where it is undefined. A power takes its exponent as the second operand."""
    if op in _SLOW_FAR_OUT and mp.mag(operands[-1]) > 1100:
        raise OverflowError("mpmath would take too long")
    function = _PRECISE.get(op) or getattr(mp, op.name.lower(), None)
    assert function, f"mpmath has no {op.name.lower()}: give Op.{op.name} a line in _PRECISE, in {__file__}"
    return function(*map(mp.mpf, operands))


def real(constant):
    exact = constant.exact
    return +mp.pi if exact is None else mp.mpf(exact.numerator) / exact.denominator


def precise(expression, x, y=()):
    """None where any part of it is undefined, but for a branch that is not chosen."""
    values = {}
    for node in topological([expression]):
        operands = [values[operand] for operand in node.operands]
        if node.operation is Op.CONSTANT:
            value = real(node.payload)
        elif not operands:
            value = mp.mpf((x if node.operation is Op.VARIABLE else y)[node.payload.index])
        elif node.operation is Op.CONDITIONAL:
            value = None if operands[0] is None else operands[1 if operands[0] <= 0 else 2]
        elif any(operand is None for operand in operands):
            value = None
        else:
            exponent = [node.payload] if node.operation is Op.INTEGER_POWER else []
            value = operate(node.operation, *operands, *exponent)
        values[node] = value
    return value


def encloses(interval, value, slack=ROUNDING):
    """Whether a true value is in the interval, up to the oracle's own rounding."""
    low, high = map(float, interval)
    return low <= value <= high or min(abs(value - low), abs(value - high)) < slack * abs(value)


def nearly_encloses(interval, value, slack=1e-25):
    """For a value that the oracle got by cancellation or by a difference quotient."""
    room = slack * (1 + abs(value))
    return float(interval[0]) <= value + room and value - room <= float(interval[1])


# How far the operands are from a pole, a jump or the edge of the domain.
_CLEARANCE = {
    Op.DIV: lambda a, b: abs(b),
    Op.POW: lambda a, b: a,
    Op.ATAN2: lambda a, b: np.maximum(abs(a), b),
    Op.SQRT: lambda a: a,
    Op.LOG: lambda a: a,
    Op.LOG1P: lambda a: a + 1,
    Op.ENTR: lambda a: a,
    Op.TAN: lambda a: abs(np.cos(a)),
    Op.ASIN: lambda a: 1 - abs(a),
    Op.ACOS: lambda a: 1 - abs(a),
    Op.ATANH: lambda a: 1 - abs(a),
    Op.ACOSH: lambda a: a - 1,
    Op.SIGN: abs,
}


def sampled(expression, x, y=(), margin=0.0):
    """At arrays of points, one for each symbol. NaN where a term is within the margin of trouble."""
    values = {}
    with np.errstate(all="ignore"):
        for node in topological([expression]):
            op, operands = node.operation, [values[operand] for operand in node.operands]
            if op is Op.CONSTANT:
                value = np.float64(node.payload.nearest)
            elif not operands:
                value = np.asarray((x if op is Op.VARIABLE else y)[node.payload.index], float)
            elif op is Op.CONDITIONAL:
                value = np.where(
                    abs(operands[0]) >= margin, np.where(operands[0] <= 0, *operands[1:]), math.nan
                )
            elif op is Op.INTEGER_POWER:
                clearance = abs(operands[0]) - (margin if node.payload < 0 else -1)
                value = np.where(clearance >= 0, operands[0] ** float(node.payload), math.nan)
            else:
                value = op.row.load_ufunc()(*operands)  # which test_operations.py holds against mpmath
                if op in _CLEARANCE:
                    value = np.where(_CLEARANCE[op](*operands) >= margin, value, math.nan)
            if op in (Op.POW, Op.INTEGER_POWER):  # NumPy takes 1 ** nan and nan ** 0 to be 1
                value = value + 0 * sum(operands)
            values[node] = np.where(np.isfinite(value), value, math.nan)
    return values[expression]
