"""The table of operations. CONTRIBUTING.md says how to add a row.

A row holds what needs no numerical library, since `import sipdist` reads it. The kernels of an operation
are in `functions/`, and `verify` has enclosures of its own.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from enum import IntEnum, unique
from fractions import Fraction
from importlib import import_module
from typing import Any, NamedTuple


class Domain(NamedTuple):
    """An interval whose ends are exactly these doubles. An infinite end is never a member."""

    low: float = -math.inf
    high: float = math.inf
    has_low: bool = True
    has_high: bool = True

    @property
    def edges(self) -> list[tuple[float, int, bool]]:
        """Each finite end; 1 if the domain lies above it and -1 if below; and whether it is a member."""
        ends = (self.low, 1, self.has_low), (self.high, -1, self.has_high)
        return [end for end in ends if math.isfinite(end[0])]

    def holds(self, value: Any) -> Any:
        """Of a number, or of each in an array."""
        is_above = self.low <= value if self.has_low else self.low < value
        return is_above & (value <= self.high if self.has_high else value < self.high)


class Holes(NamedTuple):
    """The points at which these operands are all zero, or at which the function `through` of each is."""

    operands: tuple[int, ...]
    through: str = ""  # a member of Op, defined everywhere


class Orders(NamedTuple):
    """The members of a family of functions of one argument, which are numbered from zero."""

    highest: int
    opening: Callable[[int], str]  # how a member is printed, up to its argument


class Row(NamedTuple):
    """One operation. By default it is defined everywhere and never jumps; other defaults claim nothing."""

    arity: int
    ufunc: str = ""  # NumPy's or SciPy's function of the same meaning, with its module
    summary: str = ""  # the docstring of a public function
    name: str = ""  # in Python and in print, if that is not the member's name in lower case
    minibex: tuple[str, ...] = ()  # a file may give these names meanings of its own
    domain: Domain = Domain()  # of the first operand
    holes: Holes | None = None  # where it is undefined, if its domain is not an interval
    to_jump: Callable[..., float] | None = None  # how far floats are from a jump inside the domain
    bounds: tuple[float, float] = (-math.inf, math.inf)  # on every value
    keeps_sign: bool = False  # the value is negative, zero or positive just where the operand is
    exact: Callable[..., Fraction | None] | None = None  # on fractions in the domain; None if irrational
    rounded: Callable[..., float] | None = None  # on floats; the default is the ufunc, which loads NumPy
    is_internal: bool = False  # only lowering makes it, so no model holds it
    orders: Orders | None = None  # its first operand is one of these, which a program holds as an exponent

    @property
    def has_order(self) -> bool:
        return self.orders is not None

    @property
    def is_partial(self) -> bool:
        return bool(self.holes or self.domain.edges)

    def load_ufunc(self) -> Callable[..., Any]:
        module, _, name = self.ufunc.rpartition(".")
        function: Callable[..., Any] = getattr(import_module(module), name)
        return function


def _rational(arity: int, ufunc: str, function: Callable[..., Any], **rest: Any) -> Row:
    """The row of an operation that one Python function computes, on fractions and on floats."""
    return Row(arity, ufunc, exact=function, rounded=function, **rest)


def _function(ufunc: str, rounded: Callable[..., float] | None, summary: str, **rest: Any) -> Row:
    """The row of a public function of one argument."""
    return Row(1, ufunc, summary, rounded=rounded, **rest)


def _derivatives(name: str, **rest: Any) -> Row:
    """The row of a function with its derivatives, whose formulas would divide by zero."""
    orders = Orders(64, lambda order: name + ("'" * order if order < 4 else f"^({order})") + "(")
    return Row(2, f"{_ON_FLOATS}.{name}_derivative", orders=orders, **rest)


def _exact_root(value: Fraction) -> Fraction | None:
    root = Fraction(*map(math.isqrt, value.as_integer_ratio()))
    return root if root * root == value else None


def _logaddexp(a: float, b: float) -> float:
    return max(a, b) + math.log1p(math.exp(-abs(a - b)))


_ON_FLOATS = "sipdist.modelling.on_floats"  # has what NumPy and SciPy lack
_FROM_ZERO, _ABOVE_ZERO = Domain(0), Domain(0, has_low=False)
_NONNEGATIVE, _UNIT = (0.0, math.inf), (-1.0, 1.0)


@unique
class Op(IntEnum):
    """Each member is a code and a row. A new one takes the next free code.

    Neither a name nor a code may ever change: a saved model holds the names in lower case, and a
    checkpoint holds a hash of its program's codes. The order of the codes means nothing.
    """

    row: Row

    def __new__(cls, code: int, row: Row) -> Op:
        if row.holes and row.domain.edges:
            raise TypeError(f"operation {code} may have a limited domain or holes, but not both")
        member = int.__new__(cls, code)
        member._value_, member.row = code, row
        return member

    @property
    def spelling(self) -> str:
        return self.row.name or self.name.lower()

    # fmt: off
    CONSTANT = 0, Row(0)
    VARIABLE = 1, Row(0)
    PARAMETER = 2, Row(0)
    ADD = 3, _rational(2, "numpy.add", operator.add)
    SUB = 4, _rational(2, "numpy.subtract", operator.sub)
    MUL = 5, _rational(2, "numpy.multiply", operator.mul)
    DIV = 6, _rational(2, "numpy.divide", operator.truediv, holes=Holes((1,)))
    MIN = 7, _rational(2, "numpy.minimum", min, name="minimum", minibex=("min",))
    MAX = 8, _rational(2, "numpy.maximum", max, name="maximum", minibex=("max",))
    # A base of zero needs an exponent above zero, which each reader of the domain adds.
    POW = 9, Row(2, "numpy.power", minibex=("pow",), domain=_FROM_ZERO, rounded=math.pow)
    # Of (ordinate, abscissa), in (-pi, pi]. An ordinate of -0.0 is not below the cut.
    ATAN2 = 10, Row(2, "numpy.arctan2", minibex=("atan2",), holes=Holes((0, 1)),
                    to_jump=lambda y, x: max(abs(y), x), rounded=lambda y, x: math.atan2(y + 0.0, x))
    NEG = 11, _rational(1, "numpy.negative", operator.neg)
    # The exponent is part of the operation, and only a negative one has the hole. x to the power 0 is 1.
    INTEGER_POWER = 12, Row(1, holes=Holes((0,)))
    SQRT = 13, _function("numpy.sqrt", math.sqrt, "The square root, for x >= 0.", minibex=("sqrt",),
                         domain=_FROM_ZERO, bounds=_NONNEGATIVE, keeps_sign=True, exact=_exact_root)
    EXP = 14, _function("numpy.exp", math.exp, "The exponential.", minibex=("exp",), bounds=_NONNEGATIVE)
    LOG = 15, _function("numpy.log", math.log, "The natural logarithm, for x > 0.", minibex=("log", "ln"),
                        domain=_ABOVE_ZERO)
    SIN = 16, _function("numpy.sin", math.sin, "The sine.", minibex=("sin",), bounds=_UNIT)
    COS = 17, _function("numpy.cos", math.cos, "The cosine.", minibex=("cos",), bounds=_UNIT)
    TAN = 18, _function("numpy.tan", math.tan, "The tangent.", minibex=("tan",), holes=Holes((0,), "COS"))
    ASIN = 19, _function("numpy.arcsin", math.asin, "The inverse sine, for |x| <= 1.", minibex=("asin",),
                         domain=Domain(-1, 1), keeps_sign=True)
    ACOS = 20, _function("numpy.arccos", math.acos, "The inverse cosine, for |x| <= 1.", minibex=("acos",),
                         domain=Domain(-1, 1), bounds=_NONNEGATIVE)
    ATAN = 21, _function("numpy.arctan", math.atan, "The inverse tangent.", minibex=("atan",),
                         keeps_sign=True)
    SINH = 22, _function("numpy.sinh", math.sinh, "The hyperbolic sine.", minibex=("sinh",), keeps_sign=True)
    COSH = 23, _function("numpy.cosh", math.cosh, "The hyperbolic cosine.", minibex=("cosh",),
                         bounds=(1.0, math.inf))
    TANH = 24, _function("numpy.tanh", math.tanh, "The hyperbolic tangent.", minibex=("tanh",),
                         bounds=_UNIT, keeps_sign=True)
    ASINH = 25, _function("numpy.arcsinh", math.asinh, "The inverse hyperbolic sine.", minibex=("asinh",),
                          keeps_sign=True)
    ACOSH = 26, _function("numpy.arccosh", math.acosh, "The inverse hyperbolic cosine, for x >= 1.",
                          minibex=("acosh",), domain=Domain(1), bounds=_NONNEGATIVE)
    ATANH = 27, _function("numpy.arctanh", math.atanh, "The inverse hyperbolic tangent, for |x| < 1.",
                          minibex=("atanh",), domain=Domain(-1, 1, False, False), keeps_sign=True)
    ABS = 28, _rational(1, "numpy.absolute", abs, minibex=("abs",), bounds=_NONNEGATIVE)
    SIGN = 29, _rational(1, "numpy.sign", lambda x: Fraction((x > 0) - (x < 0)), minibex=("sign",),
                         summary="The sign: -1, 0 or 1.", to_jump=abs, bounds=_UNIT, keeps_sign=True)
    BESSEL_J1 = 30, _function("scipy.special.j1", None, "The Bessel function of the first kind and order 1.",
                              name="j1", minibex=("j1",))
    SQUARE = 31, Row(1, is_internal=True)
    # POW whose exponent, a constant, is part of the operation.
    REAL_POWER = 32, Row(1, domain=_FROM_ZERO, is_internal=True)
    X_LOG_X = 33, Row(1, domain=_ABOVE_ZERO, is_internal=True)
    # Of (test, a, b): a where the test is at most 0, and b elsewhere. Only the chosen one has to be defined.
    CONDITIONAL = 34, _rational(3, "", lambda test, a, b: a if test <= 0 else b, minibex=("chi",),
                                to_jump=lambda test, a, b: abs(test))
    # A program's terms have two operands, so it holds CONDITIONAL(SIGN(test), BRANCHES(a, b)).
    BRANCHES = 35, Row(2, is_internal=True)
    ERF = 36, _function("scipy.special.erf", math.erf, "The error function.", minibex=("erf",),
                        bounds=_UNIT, keeps_sign=True)
    # A piecewise polynomial, which is part of the operation.
    TABLE = 37, Row(1)
    # 1 / max(v, d), for an unknown d in (0, 2^-1100). What holds for every such d holds of 1/v for all v > 0.
    # It leads from a bounded coordinate to an unbounded parameter.
    RECIPROCAL = 38, Row(1, bounds=_NONNEGATIVE, rounded=lambda v: 1 / v, is_internal=True)
    EXPM1 = 39, Row(1, "numpy.expm1", bounds=(-1.0, math.inf), keeps_sign=True, rounded=math.expm1)
    LOG1P = 40, Row(1, "numpy.log1p", domain=Domain(-1, has_low=False), keeps_sign=True, rounded=math.log1p)
    CBRT = 41, Row(1, "numpy.cbrt", keeps_sign=True, rounded=math.cbrt)
    ERFC = 42, Row(1, "scipy.special.erfc", bounds=(0.0, 2.0), rounded=math.erfc)
    EXPIT = 43, Row(1, "scipy.special.expit", bounds=(0.0, 1.0))
    # log(1 + exp(x))
    SOFTPLUS = 44, Row(1, f"{_ON_FLOATS}.softplus", bounds=_NONNEGATIVE, rounded=lambda x: _logaddexp(x, 0))
    LOGADDEXP = 45, Row(2, "numpy.logaddexp", rounded=_logaddexp)
    # -x log x, and 0 at zero.
    ENTR = 46, Row(1, "scipy.special.entr", domain=_FROM_ZERO)
    BESSEL_J = 47, Row(2, "scipy.special.jv", name="jv", bounds=_UNIT,
                       orders=Orders(1000, lambda order: f"jv({order}, " if order else "j0("))
    # The derivatives of sin(pi x) / (pi x), and those of 2 J1(x) / x. Each of the two is 1 at zero.
    SINC = 48, _derivatives("sinc")
    JINC = 49, _derivatives("jinc")
    CHEBYSHEV = 50, Row(2, f"{_ON_FLOATS}.chebyshev_t", orders=Orders(10_000, "T{}(".format))
    # The derivatives of (exp(x) - 1) / x, which is 1 at zero.
    EXPREL = 51, _derivatives("exprel", bounds=_NONNEGATIVE)
    # fmt: on


IN_BRANCH = 256  # in a program, added to the code of a term that has to be defined only where it is chosen

LEAVES = frozenset(op for op in Op if op.row.arity == 0)
PARTIAL = frozenset(op for op in Op if op.row.is_partial)
WITH_PAYLOAD = frozenset({Op.INTEGER_POWER, Op.TABLE})  # an exponent or a table, beside the operand
WITH_ORDER = frozenset(op for op in Op if op.row.has_order)
# What a model may hold, with operands and nothing more.
WRITTEN = [op for op in Op if op.row.arity and not op.row.is_internal and op not in WITH_PAYLOAD]
# The operations that have kernels. The sweeps of a tape treat leaves and conditionals themselves.
UNARY = [op for op in Op if op.row.arity == 1 or op.row.has_order]
BINARY = [op for op in Op if op.row.arity == 2 and op not in (Op.BRANCHES, *UNARY)]
