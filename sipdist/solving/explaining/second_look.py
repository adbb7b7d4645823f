"""Short searches of their own, for what the multipliers at a result's point cannot tell."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ...lowering.polling import Poller
from ...lowering.programs import lower
from ...modelling.expressions import Constraint
from ...nodes.boxes import Boxes
from ...nodes.exchange.searcher import ExchangeSearcher, LinearAnswer, LinearProgram
from ...nodes.options import SearchOptions
from ...nodes.outcome import NO_NODE_LIMIT, Budget, Incumbent
from ...nodes.program import Floats, Program
from ...nodes.searcher import Searcher
from ...scheduler.state import value_of
from ..record import Record
from .descent import Optimum
from .shrinking import search

_WORK = 2e7  # for each search
_WIDE, _NARROW = 0.1, 1e-3  # relative gaps
_GAIN = 1e-3  # of the objective's unit, as what an easing should gain at the first price
_ACCURACY = 0.005  # of that gain
_ALIKE = 0.05  # of the first price
_MOST_MEASURED = 4


def sharper_point(record: Record, should_stop: Callable[[], bool]) -> tuple[Incumbent, float] | None:
    """A point and its gap, if a convex program's optimum is far below `abs_tol`.

    A best approximation's error may then have quite another shape at the result's point.
    """
    value = value_of(record.incumbent)
    is_wide = value - record.lower_bound > _WIDE * abs(value)
    if not (is_wide and record.is_closed() and record.method == "exchange" and record.program.cell_width):
        return None

    def solve(program: LinearProgram) -> LinearAnswer:
        from ...methods.highs import Highs  # it is slow to import

        return Highs(should_stop).solve(program)

    exchange = ExchangeSearcher(Searcher(record.program, SearchOptions(0.0, _NARROW), should_stop), solve)
    outcome = exchange.search(Boxes.root(record.program), value, Budget(NO_NODE_LIMIT, _WORK))
    if outcome.incumbent is None or len(outcome.children) or outcome.stuck_boxes:
        return None
    return outcome.incumbent, _NARROW * abs(outcome.incumbent.value)


def measured_prices(
    record: Record, optimum: Optimum, first: Floats, least: Floats, should_stop: Callable[[], bool]
) -> Iterator[tuple[int, float]]:
    """By solving again, for the constraints that bind, but gain less to first order than a `first` guess.

    Another row holds the point there. But if the program is not convex, curvature may lead around that row.
    """
    gain, base = _GAIN * optimum.unit, None
    options = SearchOptions(_ACCURACY * gain, 0.0)

    def best(program: Program) -> float:
        return value_of(search(program, options, _WORK, should_stop).incumbent)

    for source in np.flatnonzero(least < (1 - _ALIKE) * first)[:_MOST_MEASURED].tolist():
        base = min(optimum.point.objective, best(record.program)) if base is None else base
        ease = float(gain / first[source])
        price = (base - best(_eased(record, source, ease, should_stop))) / ease
        if price > least[source] + _ALIKE * first[source]:
            yield source, price


def _eased(record: Record, source: int, ease: float, should_stop: Callable[[], bool]) -> Program:
    model = record.model.snapshot()
    own = model.constraints[source]
    excess = abs(own.expression) if own.is_equality else own.expression
    model.constraints[source] = Constraint(excess - ease, False, own.label)
    return lower(model, record.settings.eq_tol, Poller(should_stop))
