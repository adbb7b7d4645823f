"""An expression as text of bounded length."""

from __future__ import annotations

from decimal import Decimal

from ..nodes.operations import Op
from .constants import Constant
from .terms import Term

MAX_CHARACTERS = 200
_LONG_TOP, _LONG_BOTTOM = 10**20, 10**6  # a fraction with such parts reads better as a decimal

_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)
_INFIX = {Op.ADD: (" + ", _SUM), Op.SUB: (" - ", _SUM), Op.MUL: ("*", _PRODUCT), Op.DIV: ("/", _PRODUCT)}

Piece = str | tuple[Term, int]  # text, or a node with the binding that its place demands


def format_expression(expression: Term) -> str:
    text = ""
    stack: list[Piece] = [(expression, _SUM)]
    while stack and len(text) <= MAX_CHARACTERS:
        piece = stack.pop()
        if isinstance(piece, str):
            text += piece
        else:
            pieces, binding = _spell(piece[0])
            stack += reversed(pieces if binding >= piece[1] else ["(", *pieces, ")"])
    return text + " ..." if stack else text


def _spell(node: Term) -> tuple[list[Piece], int]:
    operation, operands = node.operation, node.operands
    if operation is Op.CONSTANT:
        text = _format_constant(node.payload)
        return [text], _PRODUCT if "/" in text else _SIGN if text[0] == "-" else _ATOM
    if not operands:
        return [node.payload.name], _ATOM
    if operation in _INFIX:
        sign, binding = _INFIX[operation]
        return [(operands[0], binding), sign, (operands[1], binding + 1)], binding
    if operation is Op.NEG:
        return ["-", (operands[0], _POWER)], _SIGN
    if operation in (Op.POW, Op.INTEGER_POWER):
        exponent: Piece = (operands[1], _SIGN) if operation is Op.POW else str(node.payload)
        return [(operands[0], _ATOM), "**", exponent], _POWER
    if operation is Op.CONDITIONAL:
        test, first, other = ((operand, _SUM) for operand in operands)
        return ["where(", test, " <= 0, ", first, ", ", other, ")"], _ATOM
    if operation is Op.TABLE:
        return [f"table{node.payload}(", (operands[0], _SUM), ")"], _ATOM
    if orders := operation.row.orders:
        return [orders.opening(int(operands[0].estimate)), (operands[1], _SUM), ")"], _ATOM
    second: list[Piece] = [", ", (operands[1], _SUM)] if len(operands) == 2 else []
    return [operation.spelling, "(", (operands[0], _SUM), *second, ")"], _ATOM


def _format_constant(constant: Constant) -> str:
    if constant.exact is None:
        return f"[{constant.low!r}, {constant.high!r}]" if constant.is_interval else "pi"
    text = repr(constant.nearest).removesuffix(".0")
    is_faithful = constant.low == constant.high or Decimal(text) == constant.exact
    is_short = abs(constant.exact.numerator) < _LONG_TOP and constant.exact.denominator < _LONG_BOTTOM
    return str(constant.exact) if is_short and not is_faithful else text
