"""From a model's expressions to forms, with the variables set to a point."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Generator, Sequence

from flint import arb, fmpq

from ..modelling.expressions import Expression
from ..modelling.tables import Table
from ..modelling.terms import topological
from ..multiprecision.rationals import rational
from ..nodes.operations import Op
from .forms import Form, apply, parameter, total
from .problems import Box

_SUMS = (Op.ADD, Op.SUB)
_TERMS_A_PAUSE = 2**14
_MOST_PIECES = 5000  # a longer table is left to the search, whose cost does not grow with it


class Translation:
    def __init__(self, x: Sequence[float]) -> None:
        self.box: Box = {}  # encloses the range of each parameter that has been met
        self._x = x
        self._forms: dict[Expression, Form] = {}

    def form(self, root: Expression) -> Form:
        deque(self.translating(root), maxlen=0)
        return self._forms[root]

    def translating(self, root: Expression) -> Generator[float, None, Form]:
        """A sum that only another sum uses gets no form of its own, so a long one takes linear time.

        It pauses, since forms can be far larger than their expressions: A (B y) multiplies the matrices.
        """
        nodes = [node for node in topological([root], self._forms) if node not in self._forms]
        uses = Counter(operand for node in nodes for operand in node.operands)
        inner = {o for node in nodes if node.operation in _SUMS for o in node.operands if uses[o] == 1}
        work = 0
        for node in nodes:
            if node in self._forms or (node in inner and node.operation in _SUMS):
                continue
            if node.operation in _SUMS:
                self._forms[node] = self._sum(node)
            else:
                self._forms[node] = self._operation(node) if node.operands else self._leaf(node)
            if (work := work + 1 + len(self._forms[node].terms)) > _TERMS_A_PAUSE:
                yield work
                work = 0
        return self._forms[root]

    def _sum(self, root: Expression) -> Form:
        parts, stack = [], [(root, False)]
        while stack:
            node, is_negated = stack.pop()
            if (form := self._forms.get(node)) is not None:
                parts.append(-form if is_negated else form)
            else:
                first, second = node.operands
                stack += [(second, is_negated != (node.operation is Op.SUB)), (first, is_negated)]
        return total(parts)

    def _operation(self, node: Expression) -> Form:
        operands = [self._forms[operand] for operand in node.operands]
        if node.is_whole_power:
            return operands[0] ** int(node.payload)
        if node.operation is Op.TABLE:
            return _table(node.payload, operands[0])
        if node.operation is Op.DIV:
            return operands[0] * operands[1] ** -1
        return -operands[0] if node.operation is Op.NEG else apply(node.operation, *operands)

    def _leaf(self, node: Expression) -> Form:
        if node.operation is Op.CONSTANT:
            constant = node.payload
            if (exact := constant.low if constant.low == constant.high else constant.exact) is not None:
                return Form(rational(exact))
            return Form(arb(constant.low).union(arb(constant.high)) if constant.is_interval else arb.pi())
        symbol = node.payload
        if symbol.fixed is not None:
            return self.form(symbol.fixed)
        if node.operation is Op.VARIABLE:
            return Form(rational(self._x[symbol.index]))
        ends = (self.form(end).constant for end in (symbol.lower, symbol.upper))
        low, high = (
            rational(outer) if type(end) is arb else end
            for end, outer in zip(ends, symbol.outer, strict=True)
        )
        self.box[symbol.index] = low, high
        return parameter(symbol.index)


def _table(table: Table, u: Form) -> Form:
    """A balanced tree of conditionals. In a form, NaN is a number of which nothing is known."""

    def between(first: int, last: int) -> Form:
        if first == last:
            step = u - Form(table.anchors[first])
            return total((step**power).scaled(c) for power, c in enumerate(table.pieces[first].coeffs()))
        middle = (first + last) // 2
        test = Form(table.breaks[middle]) - u
        return apply(Op.CONDITIONAL, test, between(middle + 1, last), between(first, middle))

    if not u.terms and type(u.constant) is fmpq:
        return between(*[table.place_of(u.constant)] * 2)
    return between(0, len(table.breaks)) if len(table.pieces) <= _MOST_PIECES else Form(arb.nan())
