"""Expressions and constraints as users write them: Python's operators, and NumPy's."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, Final

from ..errors import InputError
from ..nodes.operations import Op
from .constants import EXACT_INTEGERS, PI, Constant
from .construction import apply, conditional, integer_power
from .formatting import format_expression
from .symbolic import Predicate, Symbolic, upper
from .terms import Term, exact_value, join, topological

_INFINITIES = (math.inf, -math.inf)
_MOST_DECADES = 2000  # of a decimal, either way; the fraction for 1e999999999 would fill the memory


def _operator(
    name: str, build: Callable[[Expression, Expression], Any], is_reflected: bool = False
) -> Callable[[Expression, Any], Any]:
    """A method that is quick on real expressions and finite numbers. Others go to the ufunc of this name."""

    def method(self: Expression, other: Any) -> Any:
        if type(other) is Expression:
            return build(self, other)
        if (
            isinstance(other, (float, int, numbers.Real, Decimal))
            and other not in _INFINITIES
            and other == other
        ):
            return build(self, as_expression(other))
        return upper("calls.ufuncs").operate(name, *((other, self) if is_reflected else (self, other)))

    return method


def _add_to(a: Expression, b: Expression) -> Expression:
    return a if b.estimate == 0 == exact_value(b) else apply(Op.ADD, b, a)  # as `sum` starts from 0


def _power(base: Expression, exponent: Expression) -> Expression:
    if hasattr(base, "squared") and (exact := exact_value(exponent)) and exact % 2 == 0:
        return base.squared if exact == 2 else integer_power(base.squared, exact // 2)
    return apply(Op.POW, base, exponent)


class Expression(Term, Symbolic):
    """A real formula in a model's variables and parameters. It never changes, and its attributes are private.

    Build one from what `Model.variable` and `Model.parameter` return, with `+ - * / **`, `abs`, and the
    functions of sipdist or NumPy. Comparing by `<=`, `>=` or `==` gives a `Constraint`, and by `<`, `>` or
    `!=` a condition for `where`. It has no truth value, so `if` and the built-in `max` raise `InputError`.
    """

    __slots__ = ("is_total", "squared")
    is_total: bool  # set once `guards.py` has asked
    squared: Expression  # set in a complex value's modulus: its square, which has no root

    __add__ = _operator("add", lambda a, b: apply(Op.ADD, a, b))
    __radd__ = _operator("add", _add_to, is_reflected=True)
    __sub__ = _operator("subtract", lambda a, b: apply(Op.SUB, a, b))
    __rsub__ = _operator("subtract", lambda a, b: apply(Op.SUB, b, a), is_reflected=True)
    __mul__ = _operator("multiply", lambda a, b: apply(Op.MUL, a, b))
    __rmul__ = _operator("multiply", lambda a, b: apply(Op.MUL, b, a), is_reflected=True)
    __truediv__ = _operator("divide", lambda a, b: apply(Op.DIV, a, b))
    __rtruediv__ = _operator("divide", lambda a, b: apply(Op.DIV, b, a), is_reflected=True)
    __pow__ = _operator("power", _power)
    __rpow__ = _operator("power", lambda a, b: apply(Op.POW, b, a), is_reflected=True)
    __le__ = _operator("less_equal", lambda a, b: Constraint.between(a, b))
    __ge__ = _operator("greater_equal", lambda a, b: Constraint.between(b, a))
    __eq__ = _operator("equal", lambda a, b: Constraint.between(a, b, is_equality=True))
    __hash__ = object.__hash__

    def __neg__(self) -> Expression:
        return apply(Op.NEG, self)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return apply(Op.ABS, self)

    def __float__(self) -> float:
        return super().__float__() if math.isnan(self.estimate) else self.estimate

    def __int__(self) -> int:
        return int(self._constant("trunc"))

    def __repr__(self) -> str:
        return format_expression(self)

    def __reduce__(self) -> tuple[Any, ...]:
        nodes = topological([self])
        place = {node: index for index, node in enumerate(nodes)}
        rows = [
            (n.operation, [place[o] for o in n.operands], n.payload, n.holds, n.owner, n.estimate)
            for n in nodes
        ]
        return _from_rows, (rows,)


def _from_rows(rows: list[tuple[Any, ...]]) -> Expression:
    nodes: list[Expression] = []
    for operation, operands, *rest in rows:
        nodes.append(Expression(operation, tuple(nodes[index] for index in operands), *rest))
    return nodes[-1]


class Constraint(Predicate):
    """A comparison of expressions, for `Model.require` or `Model.restrict`. Its attributes are private.

    It stands for `expression <= 0` or `expression == 0`. It has no truth value, so `0 <= x <= 1` raises
    `InputError`: write two constraints. It also serves as a condition, in `where`.
    """

    __slots__ = ("expression", "is_equality", "label")

    def __init__(self, expression: Expression, is_equality: bool = False, label: str = "") -> None:
        self.expression: Final = expression
        self.is_equality: Final = is_equality
        self.label: Final = label

    @classmethod
    def between(cls, left: Expression, right: Expression, is_equality: bool = False) -> Constraint:
        return cls(join(Op.SUB, left, right), is_equality)

    @classmethod
    def unlimited(cls, value: Expression, is_above: bool) -> Constraint:
        """Private. `value <= inf`, or else `-inf <= value`, which holds wherever the value is defined."""
        zero = join(Op.MUL, value, ZERO) if value.holds else ZERO
        return cls.between(zero - 1, ZERO) if is_above else cls.between(ZERO, zero + 1)

    def choose(self, if_true: Expression, if_false: Expression) -> Expression:
        test = self.expression
        if test.operation is Op.SUB and test.operands[1].estimate == 0 == exact_value(test.operands[1]):
            test = test.operands[0]
        elif test.operation is Op.SUB and not test.holds:
            test = apply(Op.SUB, *test.operands)
        return conditional(abs(test) if self.is_equality else test, if_true, if_false)

    @property
    def is_unlimited(self) -> bool:
        """Private. Whether it asks only that its expression is defined."""
        return self._as_unlimited() is not None

    def __repr__(self) -> str:
        left, right = self._sides()
        return self._as_unlimited() or f"{left} {'==' if self.is_equality else '<='} {right}"

    def _sides(self) -> tuple[Expression, ...]:
        expression = self.expression
        return expression.operands if expression.operation is Op.SUB else (expression, ZERO)

    def _as_unlimited(self) -> str | None:
        left, right = self._sides()
        if self.is_equality:
            return None
        if (value := _unlimited(left, right, Op.SUB)) is not None:
            return f"{value} <= inf"
        return None if (value := _unlimited(right, left, Op.ADD)) is None else f"-inf <= {value}"


def _unlimited(side: Expression, other: Expression, operation: Op) -> Expression | None:
    """The value, if these are the sides that `Constraint.unlimited` makes."""
    if side.operation is not operation or (product := side.operands[0]).operation is not Op.MUL:
        return None
    numbers = [exact_value(term) for term in (product.operands[1], side.operands[1], other)]
    return product.operands[0] if numbers == [0, 1, 0] else None


leaf = Expression.of_constant


def as_expression(value: object) -> Expression:
    """A float stands for that double; an int, Fraction or Decimal for that exact number."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, float):
        return leaf(Constant.from_double(float(value)))
    if isinstance(value, Fraction):
        return leaf(Constant.from_rational(value))
    if isinstance(value, numbers.Integral):
        whole = int(value)
        return as_expression(float(whole) if abs(whole) <= EXACT_INTEGERS else Fraction(whole))
    if isinstance(value, Decimal) and value.is_finite():
        if abs(value.adjusted()) > _MOST_DECADES:
            raise InputError(f"the constant {value:.3e} is far outside the range of doubles")
        return as_expression(Fraction(value))
    if isinstance(value, (numbers.Real, Decimal)):
        return as_expression(float(value))
    raise InputError(_why_not_real(value))


def as_real(value: object) -> Expression:
    """In arithmetic, a condition counts as 1 where it holds and 0 elsewhere."""
    return value.choose(ONE, ZERO) if isinstance(value, Predicate) else as_expression(value)


def _why_not_real(value: object) -> str:
    if isinstance(value, numbers.Complex):
        value = upper("complex_numbers.complex_values").ComplexExpression
    return getattr(value, "why_not_real", f"expected a number or an expression, not {type(value).__name__}")


ZERO, ONE = as_expression(0), as_expression(1)

pi = leaf(PI)
"""The exact number π, as an expression. The double `math.pi` is slightly less."""
