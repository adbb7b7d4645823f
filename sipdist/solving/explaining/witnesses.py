"""A few parameter points at which constraints that cannot hold together already fail to."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ...lowering.polling import Poller
from ...methods.discretization.cuts import Cut, united
from ...methods.discretization.lower_level import LowerLevel
from ...methods.discretization.sampled import Sampler
from ...nodes.options import SearchOptions
from ...nodes.program import Floats, Program
from .shrinking import EFFORTS, Shrinking, Verdict, decide, search
from .summits import survey
from .terrain import Places, Terrain

_MOST_ROUNDS = 100
_LAST_ROUNDS, _FEW_CUTS = 2, 60
_SPARE_CUTS = 2  # in a round, beyond one for each variable
_ROUGHLY = SearchOptions(rel_tol=0.05)


class Witnesses:
    """The loop of Blankenship and Falk (1976), for a program with no objective.

    Each cut is proved to be in its parameter set, so `proved` is a conflict of the model as it was written.
    """

    def __init__(self, program: Program, should_stop: Callable[[], bool]) -> None:
        self._program, self._should_stop = program, should_stop
        self.cuts: list[Cut] = []
        self.latest: list[Cut] = []  # the worst of each function at the last point: a guess
        self.proved: Shrinking[int] | None = None  # places in `cuts`

    def run(self) -> None:
        poller = Poller(self._should_stop)
        self._sampler = Sampler(self._program, poller)
        self._terrain = Terrain(self._program, SearchOptions(), self._should_stop)
        self._lower_level = LowerLevel(self._terrain.searcher, poller)
        efforts = iter(EFFORTS)
        work = next(efforts)
        for _ in range(_MOST_ROUNDS):
            if (verdict := self._test(list(range(len(self.cuts))), work)) is Verdict.INFEASIBLE:
                self._shrink()
                return
            has_more = self._extend(work)
            if (verdict is Verdict.UNKNOWN or not has_more) and not (work := next(efforts, work * has_more)):
                return

    def _extend(self, work: float) -> bool:
        oracle = self._sampler.oracle_problem(self.cuts, 1.0)
        best = search(oracle, _ROUGHLY, work, self._should_stop).incumbent
        return best is not None and self._add_cuts(np.append(best.x[:-1], 0.0))

    def _shrink(self) -> None:
        """Any points that conflict would do. A few more rounds give those that conflict most."""
        self.proved = Shrinking(range(len(self.cuts)), self._test)
        for _ in range(_LAST_ROUNDS if len(self.cuts) <= _FEW_CUTS else 0):
            if not self._extend(EFFORTS[0]):
                break
        pieces = Shrinking(range(len(self.cuts)), self._test)
        try:
            pieces.run()
        finally:  # what one piece needs, the whole constraint may not
            self.proved = Shrinking(pieces.members, self._test_whole)
        if any(len([*self._on_each_piece(self.cuts[place])]) > 1 for place in pieces.members):
            self.proved.run()
        else:
            self.proved = pieces

    def _test(self, members: list[int], work: float) -> Verdict:
        program = self._sampler.bounding_problem([self.cuts[place] for place in members])
        return decide(program, work, self._should_stop)

    def _test_whole(self, members: list[int], work: float) -> Verdict:
        cuts = united(*(self._on_each_piece(self.cuts[place]) for place in members))
        return decide(self._sampler.bounding_problem(cuts), work, self._should_stop)

    def _on_each_piece(self, cut: Cut) -> Iterator[Cut]:
        """An entry of a conflict stands for its whole constraint at the point.

        A piece's parameters include all that restrictions tie to them. So if they are among the cut's, the
        cut's values for them are in its set.
        """
        program = self._program
        columns = {p: column for column, p in enumerate(program.function_parameters[cut.function].tolist())}
        for function in np.flatnonzero(program.sources == program.sources[cut.function]).tolist():
            held = [p for p in program.function_parameters[function].tolist() if p >= 0]
            if held and columns.keys() >= set(held):
                cell = np.zeros_like(cut.cell)
                cell[: len(held)] = cut.cell[[columns[p] for p in held]]
                yield Cut(function, cell, cut.slopes)

    def _add_cuts(self, x: Floats) -> bool:
        terrain = self._terrain
        summits = survey(terrain, x, Places.at(0, terrain.lows[:0]))
        summits = summits.take((summits.values > 0) & (terrain.dimensions[summits.functions] > 0))
        if not len(summits.ys):
            summits = Places.together(*(terrain.seek_above(f, x, 0.0) for f in terrain.parametric.tolist()))
        known, new = {cut.key for cut in self.cuts}, []
        for function in np.unique(summits.functions).tolist():
            own = summits.take(summits.functions == function)
            for row in np.argsort(-own.values, kind="stable")[: len(x) + _SPARE_CUTS]:
                if (cut := self._lower_level.cut_near(function, own.ys[row])) and cut.key not in known:
                    new.append(cut)
        terrain.check()
        self.cuts += new[::-1]  # the filter drops the earlier ones first
        self.latest = list({cut.function: cut for cut in new[::-1]}.values()) or self.latest
        return bool(new)
