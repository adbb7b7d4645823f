"""Proves, in exact arithmetic, that the tests which choose a branch keep a term within its domain.

Rounded intervals cannot show `log(y)` defined where `y > 0`: some cell always holds the switch. Here each
test bounds a weighted sum of terms, and whatever is a multiple of that sum plus a number inherits the bound.
Every span holds its term's value at each point where the facts hold and the term is defined.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from ..errors import InputError
from ..nodes.operations import PARTIAL, Domain, Op
from . import spans
from .enclosures import enclose
from .expressions import Expression
from .folding import fold
from .spans import LINE, NONNEGATIVE, ONE, POSITIVE, ZERO, End, Span
from .terms import exact_value

# Past these limits less is proved, and the term gets a check in intervals.
_MOST_DEPTH = 12  # below a term or a test; nothing is known of what lies deeper
_MOST_CASES = 64
_MOST_SUMMANDS = 32

_UNIT = spans.between(-1, 1)
_HALF_TURN = spans.between(Fraction(-31415, 10000), Fraction(31415, 10000))  # a part of [-pi, pi]
_BRANCH_OF_TAN = spans.between(Fraction(-157, 100), Fraction(157, 100))  # a part of (-pi/2, pi/2)

Sum = frozenset[tuple[int, Fraction]]  # weights of spellings, the first of them 1
Case = dict[Sum, Span]


class Fact(NamedTuple):
    test: Expression
    is_above: bool  # test > 0, or else test <= 0

    def __eq__(self, other: object) -> bool:  # `==` on the tests would make a constraint
        return isinstance(other, Fact) and self.test is other.test and self.is_above == other.is_above

    def __hash__(self) -> int:
        return hash((self.test, self.is_above))


class _Form(NamedTuple):
    """factor * terms + offset"""

    terms: Sum
    factor: Fraction
    offset: Fraction


class Spellings:
    """Numbers expressions, alike only if they are written alike, and writes each as a weighted sum.

    Two with the same form have the same value wherever both are defined. Their domains may differ, since
    a term can cancel.
    """

    def __init__(self) -> None:
        self.nodes: list[Expression] = []
        self._numbers: dict[Hashable, int] = {}
        self._forms: dict[Expression, _Form] = {}

    def form(self, root: Expression) -> _Form:
        stack = [root]
        while stack:
            node = stack.pop()
            if unseen := [operand for operand in node.operands if operand not in self._forms]:
                stack += [node, *unseen]
            elif node not in self._forms:
                self._forms[node] = self._new_form(node, [self._forms[o] for o in node.operands])
        return self._forms[root]

    def _new_form(self, node: Expression, forms: list[_Form]) -> _Form:
        operation, payload = node.operation, node.payload
        if not forms:
            fixed = payload.fixed if node.holds else node
            if fixed is not None and (exact := exact_value(fixed)) is not None:
                return _Form(frozenset(), Fraction(0), exact)
            payload = payload if node.holds else payload.key
        elif (linear := _linear(operation, forms)) is not None:
            return linear
        elif operation is Op.TABLE:
            payload = payload.key
        elif operation is Op.MUL and forms[0] == forms[1]:
            operation, payload, forms = Op.INTEGER_POWER, 2, forms[:1]
        number = self._numbers.setdefault((operation, payload, *forms), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return _Form(frozenset([(number, Fraction(1))]), Fraction(1), Fraction(0))


def _linear(operation: Op, forms: list[_Form]) -> _Form | None:
    first, last = forms[0], forms[-1]
    if operation in (Op.ADD, Op.SUB):
        return _combined([(first, Fraction(1)), (last, Fraction(1 if operation is Op.ADD else -1))])
    if operation is Op.NEG:
        return _combined([(first, Fraction(-1))])
    if operation is Op.MUL and not (first.terms and last.terms):
        return _combined([(first, last.offset) if first.terms else (last, first.offset)])
    if operation is Op.DIV and not last.terms and last.offset:
        return _combined([(first, 1 / last.offset)])
    return None


def _combined(parts: list[tuple[_Form, Fraction]]) -> _Form | None:
    weights: dict[int, Fraction] = {}
    for form, scale in parts:
        for number, weight in form.terms:
            weights[number] = weights.get(number, 0) + scale * form.factor * weight
    kept = sorted((number, weight) for number, weight in weights.items() if weight)
    factor = kept[0][1] if kept else Fraction(0)
    offset = sum((form.offset * scale for form, scale in parts), Fraction(0))
    if len(kept) > _MOST_SUMMANDS or any(map(spans.is_long, (offset, *weights.values()))):
        return None
    return _Form(frozenset((number, weight / factor) for number, weight in kept), factor, offset)


def is_partial(node: Expression) -> bool:
    """Whether the operation is undefined for some operands."""
    if node.is_whole_power:
        return bool(node.payload < 0)
    return node.operation in PARTIAL


def implies_domain(facts: Sequence[Fact], node: Expression, spellings: Spellings) -> bool:
    """True only if the operation is defined wherever the facts hold and its operands are defined.

    The cases cover the points where the facts hold, and in each the operands' spans lie in the domain.
    With no case left, the facts contradict each other and the branch is never chosen.
    """
    cases: list[Case] = [{}]
    for fact in reversed(facts):
        allowed = POSITIVE if fact.is_above else Span(high=ZERO)
        cases = _narrowed(cases, fact.test, allowed, spellings, _MOST_DEPTH)
    return all(_is_in_domain(node, _Ranges(case, spellings)) for case in cases)


def _is_in_domain(node: Expression, ranges: _Ranges) -> bool:
    row, operands = node.operation.row, [ranges.of(operand) for operand in node.operands]
    if node.is_whole_power:
        return not spans.holds(operands[0], 0)
    if node.operation is Op.POW:
        return spans.is_within(
            operands[0], NONNEGATIVE if spans.is_within(operands[1], POSITIVE) else POSITIVE
        )
    if node.operation is Op.TAN:
        return spans.is_within(operands[0], _BRANCH_OF_TAN)
    if row.holes:
        return not (row.holes.through or all(spans.holds(operands[place], 0) for place in row.holes.operands))
    return spans.is_within(operands[0], _span_of(row.domain))


def _span_of(domain: Domain) -> Span:
    low, high = spans.between(domain.low, domain.high)
    return Span(
        End(low.at, low.is_closed and domain.has_low), End(high.at, high.is_closed and domain.has_high)
    )


def _narrowed(
    cases: list[Case], node: Expression, span: Span, spellings: Spellings, depth: int
) -> list[Case]:
    """Cases that cover the points of these at which the node lies in the span.

    factor * terms + offset lies in it just if the terms lie in (span - offset) / factor. A single term also
    bounds its operands. To leave that step out, when it makes too many cases, only covers more points.
    """
    terms, factor, offset = spellings.form(node)
    if not terms:
        return [] if spans.meet(span, spans.exactly(offset)).is_empty else cases
    span = spans.multiply(spans.add(span, spans.exactly(-offset)), spans.exactly(1 / factor))
    cases = [case | {terms: spans.meet(case.get(terms, LINE), span)} for case in cases]
    cases = [case for case in cases if not case[terms].is_empty]
    if len(terms) > 1 or depth <= 0:
        return cases
    split: list[Case] = []
    for bounds in _ways_to(spellings.nodes[min(terms)[0]], span):
        part = cases
        for operand, allowed in bounds:
            part = _narrowed(part, operand, allowed, spellings, depth - 3)
        split += part
    return split if len(split) <= _MOST_CASES else cases


def _ways_to(node: Expression, span: Span) -> Iterator[list[tuple[Expression, Span]]]:
    """For the node to lie in the span, its operands lie in the spans of one of these lists."""
    operation, operands = node.operation, node.operands
    if operation is Op.ABS or is_square(node):
        size = spans.meet(span, NONNEGATIVE)
        size = size if operation is Op.ABS or size.is_empty else _roots(size)
        yield from ([(operands[0], side)] for side in (size, spans.negate(size)) if not size.is_empty)
    elif operation in (Op.MIN, Op.MAX):
        rest = Span(high=span.high) if operation is Op.MAX else Span(span.low)
        yield from ([(first, span), (second, rest)] for first, second in (operands, operands[::-1]))
    else:
        yield [(operands[0], spans.signs(span))] if operation.row.keeps_sign else []


def is_square(node: Expression) -> bool:
    if node.is_whole_power:
        return bool(node.payload == 2)
    return node.operation is Op.MUL and node.operands[0] is node.operands[1]


def _roots(squares: Span) -> Span:
    """An end with no rational root is given up. A low one is not zero, so the roots are still positive."""
    low, high = (fold(Op.SQRT, [at]) if isinstance(at, Fraction) else None for at, _ in squares)
    return Span(
        POSITIVE.low if low is None else End(low, squares.low.is_closed),
        LINE.high if high is None else End(high, squares.high.is_closed),
    )


class _Ranges:
    """The spans of expressions in one case."""

    def __init__(self, case: Case, spellings: Spellings) -> None:
        self._case, self._spellings = case, spellings
        self._found: dict[Expression, Span] = {}

    def of(self, node: Expression, depth: int = _MOST_DEPTH) -> Span:
        if node not in self._found:
            told = self._told(node)
            both = spans.meet(told, self._natural(node, depth)) if depth else told
            self._found[node] = told if both.is_empty else both  # if empty, there is no such point
        return self._found[node]

    def _told(self, node: Expression) -> Span:
        terms, factor, offset = self._spellings.form(node)
        if terms not in self._case:
            return LINE if terms else spans.exactly(offset)
        return spans.add(spans.multiply(self._case[terms], spans.exactly(factor)), spans.exactly(offset))

    def _natural(self, node: Expression, depth: int) -> Span:
        if not node.holds:
            with suppress(InputError):
                return spans.between(*enclose(node))
        if not node.operands:
            low, high = node.payload.lower, node.payload.upper
            return Span(
                LINE.low if low is None else End(enclose(low)[0]),
                LINE.high if high is None else End(enclose(high)[1]),
            )
        return _image(node, [self.of(operand, depth - 1) for operand in node.operands])


def _image(node: Expression, operands: list[Span]) -> Span:
    operation, a, b = node.operation, operands[0], operands[-1]
    if node.is_whole_power or is_square(node):
        return spans.power(a, node.payload if node.is_whole_power else 2)
    if operation in (Op.ADD, Op.SUB):
        return spans.add(a, b if operation is Op.ADD else spans.negate(b))
    if operation in (Op.MUL, Op.DIV):
        return spans.multiply(a, b if operation is Op.MUL else spans.reciprocal(b))
    if operation in (Op.NEG, Op.ABS):
        return spans.negate(a) if operation is Op.NEG else spans.absolute(a)
    if operation is Op.MAX:
        return spans.maximum(a, b)
    if operation is Op.MIN:
        return spans.negate(spans.maximum(spans.negate(a), spans.negate(b)))
    if operation is Op.CONDITIONAL:
        return spans.hull(operands[1], b)
    if operation in (Op.SQRT, Op.POW):
        return POSITIVE if spans.is_within(a, POSITIVE) else NONNEGATIVE
    if operation is Op.LOG:
        return spans.signs(spans.add(a, spans.exactly(-1)))  # log a has the sign of a - 1
    if operation is Op.EXP:
        return spans.meet(POSITIVE, spans.add(spans.signs(a), spans.exactly(1)))  # exp a - 1, that of a
    if operation is Op.SIN and spans.is_within(a, _HALF_TURN):
        return spans.meet(_UNIT, spans.signs(a))
    if operation is Op.TAN and spans.is_within(a, _BRANCH_OF_TAN):
        return spans.signs(a)
    if operation in (Op.SIN, Op.COS, Op.COSH):
        return Span(ONE) if operation is Op.COSH else _UNIT
    return spans.signs(a) if operation.row.keeps_sign else LINE
