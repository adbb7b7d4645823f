"""What a result claims of its point, and the proof or refutation of each claim."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from ..modelling.domains import Condition
from ..modelling.expressions import Expression, as_expression
from ..modelling.formulas import Formulas, Point
from ..modelling.model import Model
from ..modelling.ranges import Symbol
from ..modelling.terms import VARIABLES, join
from ..modelling.unbounded.twin import Bounded
from ..nodes.operations import Op
from .conditions import domains
from .deciding import Referee
from .logarithms import with_x_log_x
from .report import Finding
from .restrictions import restrictions_of
from .search import Outcome, range_ends

Proof = Iterator[Finding]  # what is known after each box; the last is final


class Claim(NamedTuple):
    """The expression is defined, and each of the excesses is at most zero, for every parameter."""

    subject: str
    expression: Expression
    excesses: list[Expression]
    failure: str  # what a positive excess means, with a place for its size


def judge(
    twin: Bounded, x: list[float], value: float | None, eq_tol: float, seconds: float
) -> Iterator[Finding]:
    """A finding for each claim that is not verified, up to the first that is rejected.

    The arithmetic gives a term some value even outside its domain, so a bound on an excess says nothing of
    that. Each condition for the claim to be defined has its own proof, and the claim needs them all.
    A fixed variable stands for its exact constant, so the point must name it by the nearest double.
    """
    model = twin.model
    deadline, referee = time.monotonic() + seconds, Referee(x, restrictions_of(model))
    for symbol in model.variables:
        if symbol.fixed is not None and x[symbol.index] != symbol.nearest:
            yield Finding("rejected", f"the range of {symbol.name}", f"allows only {symbol.nearest!r}", {})
            return
    claims = [*_range_claims(model), *_constraint_claims(model, eq_tol), *_value_claims(model, value)]
    proofs: deque[Proof] = deque()
    for claim in claims:
        if time.monotonic() > deadline:
            yield _out_of_time(claim.subject, {})
            continue
        excesses = [(Condition(with_x_log_x(excess)), None) for excess in claim.excesses]
        goals = [*doubtful_domains(claim.expression, referee.point), *excesses]
        for condition, term in goals:
            proofs.append(_prove(claim, condition, term, referee, twin))
    for finding in _in_turns(proofs, deadline):
        yield finding._replace(parameters=twin.parameters(finding.parameters))


def _in_turns(proofs: deque[Proof], deadline: float) -> Iterator[Finding]:
    """A box of each in turn, so that a hard claim cannot hide a false one."""
    while proofs:
        proof = proofs.popleft()
        finding = next(proof)
        if not finding.is_final and time.monotonic() < deadline:
            proofs.append(proof)
        elif finding.verdict != "verified":
            yield finding
            if finding.verdict == "rejected":
                return


def _range_claims(model: Model) -> Iterator[Claim]:
    for symbol in model.variables:
        if symbol.fixed is None:
            variable = _leaf(symbol)
            sides = [(symbol.lower, variable), (variable, symbol.upper)]
            excesses = [
                join(Op.SUB, low, high) for low, high in sides if low is not None and high is not None
            ]
            yield Claim(f"the range of {symbol.name}", variable, excesses, "is left by {:.3g}")


def _leaf(symbol: Symbol) -> Expression:
    return Expression(Op.VARIABLE, (), symbol, VARIABLES)


def _constraint_claims(model: Model, eq_tol: float) -> Iterator[Claim]:
    for constraint in model.constraints:
        g = constraint.expression
        if constraint.is_equality:
            excesses = [join(Op.SUB, side, as_expression(eq_tol)) for side in (g, -g)]
            yield Claim(constraint.label, g, excesses, "passes its tolerance by {:.3g}")
        else:
            yield Claim(constraint.label, g, [g], "is violated by {:.3g}")


def _value_claims(model: Model, value: float | None) -> Iterator[Claim]:
    if (objective := model.objective) is not None:
        sides = (objective, as_expression(value or 0.0))
        excesses = [] if value is None else [join(Op.SUB, *(sides[::-1] if model.maximizing else sides))]
        yield Claim("the objective", objective, excesses, f"is worse than the stated {value!r} by {{:.3g}}")


def _prove(
    claim: Claim, condition: Condition[Expression], term: Expression | None, referee: Referee, twin: Bounded
) -> Proof:
    """`term` is the one whose domain the condition describes, if it is not the claim's own."""
    yield _out_of_time(claim.subject, {})  # so that no search is set up after the deadline
    for outcome in referee.decide(condition):
        yield (
            _describe(claim, term, outcome, twin)
            if outcome.is_final
            else _out_of_time(claim.subject, outcome.parameters)
        )


def doubtful_domains(expression: Expression, point: Point) -> list[tuple[Condition[Expression], Expression]]:
    """The conditions for its terms to be defined, less those that one evaluation settles."""
    pairs = list(domains(expression))
    formulas = Formulas([condition.expression for condition, _ in pairs], point)
    values = formulas.values({axis: low | high for axis, (low, high) in range_ends(formulas, point).items()})
    return [pair for pair, value in zip(pairs, values, strict=True) if not pair[0].holds(value)]


def _describe(claim: Claim, term: Expression | None, outcome: Outcome, twin: Bounded) -> Finding:
    term = None if term is None else twin.as_written(term)
    if outcome.verdict == "rejected":
        excess = outcome.value / twin.factor(claim.subject, outcome.parameters)
        reason = claim.failure.format(excess) if term is None else f"is undefined in {term}"
    else:
        reason = "is too close to call" if term is None else f"may be undefined in {term}"
    return Finding(outcome.verdict, claim.subject, reason, outcome.parameters)


def _out_of_time(subject: str, parameters: dict[str, float]) -> Finding:
    return Finding("undecided", subject, "was still open at the time limit", parameters, is_final=False)
