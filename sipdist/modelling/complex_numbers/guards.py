"""Keeps the domain of a complex value while its parts are folded and its factors cancel.

A guard is an expression that is defined just where the value is, as it was written. Only its domain means
anything. None stands for one that is defined everywhere.
"""

from __future__ import annotations

from collections.abc import Iterable

from ...nodes.operations import Op
from ..construction import apply
from ..expressions import ONE, ZERO, Expression
from ..implication import Spellings, implies_domain, is_partial
from ..terms import join

Guard = Expression | None

_MOST_TERMS = 500  # a longer value takes the whole guard, so that a recurrence takes linear time
_ZERO_IF_AN_OPERAND_IS = {Op.MUL, Op.NEG, Op.ABS, Op.SQRT}


def guard_of(value: Expression) -> Guard:
    return None if is_total(value) else value


def nonzero(values: Iterable[Expression]) -> Guard:
    """Raises InputError if one is the constant 0."""
    return joined(*(guard_of(apply(Op.DIV, ONE, value)) for value in values if value is not ONE))


def joined(*guards: Guard) -> Guard:
    whole = None
    for guard in guards:
        if guard is not None and guard is not whole:
            whole = guard if whole is None else join(Op.ADD, whole, guard)
    return whole


def is_total(root: Expression) -> bool:
    """Whether no operation in it can be undefined. Each node remembers its answer."""
    if not (root.holds and root.operands):
        return True  # a constant was checked when it was made
    stack = [root]
    while not hasattr(root, "is_total"):
        node = stack[-1]
        if _may_fail(node):
            stack.pop().is_total = False
        elif unknown := [o for o in node.operands if o.holds and o.operands and not hasattr(o, "is_total")]:
            stack.append(unknown[0])
        else:
            stack.pop().is_total = all(map(is_total, node.operands))
    return root.is_total


def guarded(
    value: Expression, guard: Guard, beside: Iterable[Expression] = (), divisors: Iterable[Expression] = ()
) -> Expression:
    """The value, plus 0 times each term of the guard that might be undefined where the value is not.

    The caller also evaluates what is `beside` it, and its result is undefined where one of `divisors` is
    zero. A term is left out only if that evaluation includes it, or if its operation is defined wherever its
    operands are. Those are then looked at in turn, so no condition is lost.
    """
    if guard is None:
        return value
    evaluated = _always_evaluated([value, *beside])
    if len(evaluated) > _MOST_TERMS:
        return _with_domain(value, guard)
    known = _factors([*divisors, *(node.operands[1] for node in evaluated if node.operation is Op.DIV)])
    stack, spellings = [guard], Spellings()
    while stack:
        node = stack.pop()
        if node in evaluated or is_total(node):
            continue
        evaluated.add(node)
        if node.operation is not Op.CONDITIONAL and (
            not _may_fail(node)
            or (node.operation is Op.DIV and node.operands[1] in known)
            or implies_domain((), node, spellings)
        ):
            stack += node.operands
        else:
            value = _with_domain(value, node)
    return value


def _with_domain(value: Expression, term: Expression) -> Expression:
    return apply(Op.ADD, value, apply(Op.MUL, ZERO, term))


def _may_fail(node: Expression) -> bool:
    if node.operation is Op.DIV and (divisor := node.operands[1]).operation is Op.CONSTANT:
        return bool(divisor.payload.low <= 0 <= divisor.payload.high)
    return is_partial(node)


def _always_evaluated(roots: list[Expression]) -> set[Expression]:
    """Those outside the branches of conditionals, but for total ones, of which nothing need be known."""
    found: set[Expression] = set()
    while roots and len(found) <= _MOST_TERMS:
        node = roots.pop()
        if node not in found and not is_total(node):
            found.add(node)
            roots += node.operands[:1] if node.operation is Op.CONDITIONAL else node.operands
    return found


def _factors(roots: list[Expression]) -> set[Expression]:
    """Terms that are not zero where no root is."""
    found: set[Expression] = set()
    while roots:
        node = roots.pop()
        if node not in found:
            found.add(node)
            if node.operation in _ZERO_IF_AN_OPERAND_IS or (node.is_whole_power and node.payload > 0):
                roots += node.operands[:1] if node.is_whole_power else node.operands
    return found
