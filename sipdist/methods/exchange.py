"""The exchange method of Le Thi et al. (n.d.) for convex programs, and what it says of any other."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..lowering.programs import lower_with_graph
from ..nodes.boxes import Boxes
from ..nodes.exchange.searcher import ExchangeSearcher, LinearAnswer, LinearProgram
from ..nodes.outcome import Budget, Outcome
from .interface import Run

if TYPE_CHECKING:
    from .highs import Highs


def obstacle(run: Run) -> str | None:
    """Why the exchange method cannot take the model, if it cannot."""
    if not run.searcher.has_linear_programs:
        return "it has too many variables for dense linear programs"
    if (found := run.searcher.first_nonconvex()) is None:
        return None
    function, term = found
    source = int(run.program.sources[function])
    is_concave = source < 0 and run.model.maximizing
    where = "the objective" if source < 0 else run.model.constraints[source].label
    needed = (
        "linear, as an equality must be"
        if source >= 0 and run.model.constraints[source].is_equality
        else "proved convex"
    )
    graph = lower_with_graph(run.model, run.program.eq_tol)[1]
    terms = (*graph.terms.items(), *graph.branch_terms.items())
    culprit = next((f" because of the term `{node}`" for node, place in terms if place == term), "")
    return f"{where} is not {'proved concave' if is_concave else needed},{culprit}".rstrip(",")


class _Counted:
    """Counts the iterations."""

    def __init__(self, run: Run) -> None:
        self.exchange = ExchangeSearcher(run.searcher, _LazyHighs(run).solve)
        self._run = run

    def search(self, boxes: Boxes, upper_bound: float, budget: Budget) -> Outcome:
        outcome = self.exchange.search(boxes, upper_bound, budget)
        self._run.iterations += outcome.nodes
        return outcome


class _LazyHighs:
    """Brings in HiGHS when it is first needed."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._highs: Highs | None = None

    def solve(self, program: LinearProgram) -> LinearAnswer:
        if self._highs is None:
            from .highs import Highs

            self._highs = Highs(self._run.should_stop, self._run.log)
        return self._highs.solve(program)


def exchange(run: Run) -> bool:
    """Runs until the run is over, or returns False once it stalls."""
    if run.has_workers:
        run.log("The exchange method has nothing to share out, so it runs in this process")
    if run.open_boxes == 1:
        counted = _Counted(run)
        run.drive(counted, until=lambda: counted.exchange.is_stalled)
        gap = run.upper_bound - run.lower_bound
        if gap <= counted.exchange.rounding_error and not run.is_over():  # the search has only doubles
            run.give_up(
                f"the point is stuck: a gap of {gap:.2g} is left, which is about what rounding the variables "
                "to doubles costs. Give a larger tolerance"
            )
    return run.is_over()
