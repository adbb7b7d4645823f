"""The derivative of a form, as a form. It is right wherever every atom is analytic."""

from __future__ import annotations

from collections.abc import Callable

from flint import arb, fmpq

from ..nodes.operations import Op
from .forms import Atom, Form, alone, apply, atoms_below, total

_ONE = Form(1)


def _inverse_root(u: Form) -> Form:
    return apply(Op.SQRT, u) ** -1


# Of the operand and the value.
_SLOPES: dict[Op, Callable[[Form, Form], Form]] = {
    Op.SQRT: lambda u, v: (v**-1).scaled(fmpq(1, 2)),
    Op.EXP: lambda u, v: v,
    Op.LOG: lambda u, v: u**-1,
    Op.X_LOG_X: lambda u, v: apply(Op.LOG, u) + _ONE,
    Op.RECIPROCAL: lambda u, v: -(v**2),
    Op.SIN: lambda u, v: apply(Op.COS, u),
    Op.COS: lambda u, v: -apply(Op.SIN, u),
    Op.TAN: lambda u, v: _ONE + v**2,
    Op.ASIN: lambda u, v: _inverse_root(_ONE - u**2),
    Op.ACOS: lambda u, v: -_inverse_root(_ONE - u**2),
    Op.ATAN: lambda u, v: (_ONE + u**2) ** -1,
    Op.SINH: lambda u, v: apply(Op.COSH, u),
    Op.COSH: lambda u, v: apply(Op.SINH, u),
    Op.TANH: lambda u, v: _ONE - v**2,
    Op.ASINH: lambda u, v: _inverse_root(u**2 + _ONE),
    Op.ACOSH: lambda u, v: _inverse_root(u**2 - _ONE),
    Op.ATANH: lambda u, v: (_ONE - u**2) ** -1,
    Op.ERF: lambda u, v: apply(Op.EXP, -(u**2)).scaled(2 / arb.pi().sqrt()),
    Op.ERFC: lambda u, v: -_SLOPES[Op.ERF](u, v),
    Op.EXPM1: lambda u, v: v + _ONE,
    Op.LOG1P: lambda u, v: (_ONE + u) ** -1,
    Op.CBRT: lambda u, v: (v**-2).scaled(fmpq(1, 3)),
    Op.EXPIT: lambda u, v: v - v**2,
    Op.SOFTPLUS: lambda u, v: apply(Op.EXPIT, u),
    Op.ENTR: lambda u, v: -apply(Op.LOG, u) - _ONE,
    Op.BESSEL_J1: lambda u, v: _member_slope(Op.BESSEL_J, 1, u),
}


def _member_slope(family: Op, order: int, u: Form) -> Form:
    """2 J'(n) = J(n - 1) - J(n + 1), with J(-1) = -J(1). T'(n) / n sums T(|n - 1 - 2k|) over k < n."""

    def member(order: int) -> Form:
        return apply(family, Form(order), u)

    if family is Op.BESSEL_J:
        return (member(order - 1) - member(order + 1)).scaled(fmpq(1, 2)) if order else -member(1)
    if family is Op.CHEBYSHEV:
        return total(member(abs(order - 1 - 2 * k)) for k in range(order)).scaled(order)
    return member(order + 1)


def derivative(form: Form, axis: int) -> Form:
    """An operation with no rule here has the slope NaN, which only a factor of exactly zero removes."""
    slopes: dict[Atom, Form] = {}

    def of(inner: Form) -> Form:
        return total(slopes[atom].scaled(weight) for atom, weight in inner.terms.items() if atom in slopes)

    for atom in atoms_below([form]):
        if axis in atom.axes:
            pairs = zip(_partials(atom), atom.operands, strict=True)
            slopes[atom] = total(outer * of(inner) for outer, inner in pairs) if atom.operands else _ONE
    return of(form)


def _partials(atom: Atom) -> list[Form]:
    operation, operands, value = atom.operation, atom.operands, alone(atom)
    if operation in _SLOPES:
        return [_SLOPES[operation](operands[0], value)]
    if operation.row.has_order:
        return [Form(), _member_slope(operation, int(operands[0].constant), operands[1])]
    if operation is Op.MUL:
        return [operands[1], operands[0]]
    if operation is Op.INTEGER_POWER:
        return [(operands[0] ** (atom.payload - 1)).scaled(atom.payload)]
    if operation is Op.POW:
        return [value * operands[1] * operands[0] ** -1, value * apply(Op.LOG, operands[0])]
    if operation is Op.ATAN2:
        inverse = (operands[0] ** 2 + operands[1] ** 2) ** -1
        return [operands[1] * inverse, -operands[0] * inverse]
    return [Form(arb.nan()) for _ in operands]
