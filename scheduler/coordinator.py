"""The incumbent, the frontier and the leases of one search. It neither searches, transports nor prints."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..nodes.boxes import Boxes
from ..nodes.options import cutoff
from ..nodes.outcome import Budget, Incumbent, Outcome
from . import memory
from .frontier import Frontier
from .pacing import Pace
from .state import NO_NODE_LIMIT, UNBOUNDED_BELOW, Goal, Snapshot, Standing, StopReason, value_of

CROWDED = 0.8  # of the memory limit; above it the search goes depth first
SURELY_AVAILABLE = 64 << 20  # bytes; a frontier well below this never asks what the machine has
SUSPECT_GROUPS = 8  # a lease that crashed its worker is split so, to find the box at fault
MOST_STRIKES = 4  # crashes on one box alone, after which the search gives up


class Lease(NamedTuple):
    number: int
    boxes: Boxes
    upper_bound: float
    budget: Budget
    strikes: int  # the workers that have crashed on this one box


class Batch(NamedTuple):
    """Boxes outside the frontier: leased, or suspected of crashing a worker."""

    boxes: Boxes
    lower_bound: float
    strikes: int = 0
    reserved_nodes: int = 0


class Coordinator:
    """The lower bound is the least over open, leased and suspect boxes, and over all that was closed."""

    def __init__(self, goal: Goal, snapshot: Snapshot) -> None:
        self.goal = goal
        self.incumbent: Incumbent | None = None
        self.nodes = snapshot.nodes
        self._work = snapshot.work
        self._lower_bound = snapshot.lower_bound
        self._closed_bound = snapshot.closed_bound
        self._upper_bound = goal.upper_bound
        self._cutoff = cutoff(goal.upper_bound, goal.abs_tol, goal.rel_tol)
        self._frontier = Frontier()
        self._leased: dict[int, Batch] = {}
        self._suspects: list[Batch] = []
        self._leases_made = 0
        self._reserved_nodes = 0
        self._leased_boxes = 0
        self._leased_bytes = 0
        self._has_given_up = False
        self._pace = Pace(snapshot.nodes, snapshot.work)
        for part in snapshot.parts:
            self._frontier.adopt(part)
        self.offer(snapshot.incumbent)

    def lease(self, workers: int = 1, ahead: bool = False) -> Lease | None:
        """Boxes for one of so many workers, if there are any. A busy worker asks `ahead`."""
        spare_nodes = self.goal.node_limit - self.nodes - self._reserved_nodes
        open_boxes = len(self._frontier)
        if spare_nodes <= 0 or not (open_boxes or self._suspects):
            return None
        if ahead and (self._suspects or open_boxes < 4 * workers):
            return None  # leave them for workers that have nothing
        count, work, depth_first = self._pace.plan(open_boxes, workers, self._work)
        nodes = -(-spare_nodes // (2 * workers - 1))
        strikes = 0
        if self._suspects:
            boxes, _, strikes, _ = self._suspects.pop()
        elif (room := self._room_in_boxes() // (2 * workers - 1)) > 0:
            nodes = min(nodes, room)
            boxes = self._frontier.take_best(min(count, nodes))
        else:
            depth_first = True
            boxes = self._frontier.take_worst(min(count, nodes))
        self._leases_made += 1
        self._leased[self._leases_made] = batch = Batch(boxes, _least_bound(boxes), strikes, nodes)
        self._count(batch, 1)
        return Lease(self._leases_made, boxes, self._upper_bound, Budget(nodes, work, depth_first), strikes)

    def complete(self, number: int, outcome: Outcome) -> bool:
        """Merge the answer to a lease. A late or a second answer is ignored, and gives False."""
        if number not in self._leased:
            return False
        self._frontier.push(outcome.children)
        self._count(self._leased.pop(number), -1)
        self._closed_bound = min(self._closed_bound, outcome.cut_bound, outcome.stuck_bound)
        self.nodes += outcome.nodes
        self._work += outcome.work
        self._pace.learn(outcome.nodes, outcome.work)
        self.offer(outcome.incumbent)
        return True

    def revoke(self, number: int, crashed: bool = False) -> None:
        """Take back a lease that will not be answered. If it `crashed` a worker, a box may be at fault."""
        if (batch := self._leased.pop(number, None)) is None:
            return
        self._count(batch, -1)
        if not crashed:
            self._frontier.push(batch.boxes)
            self._cut()
        elif (size := len(batch.boxes)) == 1:
            self._suspects.append(batch._replace(strikes=batch.strikes + 1))
            self._has_given_up |= batch.strikes + 1 >= MOST_STRIKES
        else:
            groups = map(batch.boxes.take, np.array_split(np.arange(size), min(size, SUSPECT_GROUPS)))
            self._suspects += [Batch(group, _least_bound(group)) for group in groups]

    def offer(self, incumbent: Incumbent | None) -> None:
        """Keep a certified point if it is the best so far, and drop the boxes that it rules out."""
        if incumbent is not None and incumbent.value < value_of(self.incumbent):
            self.incumbent = Incumbent(
                float(incumbent.value),
                incumbent.x.copy(),
                incumbent.worst_values.copy(),
                incumbent.worst_parameters.copy(),
            )
            self._upper_bound = min(self._upper_bound, self.incumbent.value)
            self._cutoff = cutoff(self._upper_bound, self.goal.abs_tol, self.goal.rel_tol)
        self._cut()

    def raise_lower_bound(self, proved: float) -> None:
        self._lower_bound = max(self._lower_bound, float(proved))

    def standing(self) -> Standing:
        least = min(self._frontier.lower_bound, self._closed_bound)
        for batch in (*self._leased.values(), *self._suspects):
            least = min(least, batch.lower_bound)
        self.raise_lower_bound(least)
        lower_bound = min(self._lower_bound, value_of(self.incumbent))
        open_boxes = len(self._frontier) + self._leased_boxes + sum(len(b.boxes) for b in self._suspects)
        nbytes = self._frontier.nbytes + self._leased_bytes
        ending = self._ending(lower_bound, open_boxes, nbytes)
        return Standing(lower_bound, self.incumbent, self.nodes, open_boxes, nbytes, ending)

    def snapshot(self) -> Snapshot:
        parts = self._frontier.parts() + [batch.boxes for batch in (*self._leased.values(), *self._suspects)]
        lower_bound = self.standing().lower_bound
        return Snapshot(parts, self.incumbent, lower_bound, self._closed_bound, self.nodes, self._work)

    def _ending(self, lower_bound: float, open_boxes: int, nbytes: int) -> StopReason | None:
        goal, value = self.goal, value_of(self.incumbent)
        is_closed = lower_bound >= self._cutoff and value > -math.inf
        if is_closed or lower_bound > goal.stop_above or value < goal.stop_below:
            return StopReason.FINISHED
        if value < UNBOUNDED_BELOW:
            return StopReason.UNBOUNDED
        if not open_boxes:
            return StopReason.PRECISION_LIMIT
        if self.nodes >= goal.node_limit:
            return StopReason.NODE_LIMIT
        if nbytes >= self._memory_limit():
            return StopReason.MEMORY_LIMIT
        return StopReason.INTERRUPTED if self._has_given_up else None

    def _memory_limit(self) -> int:
        if self.goal.memory_limit is not None:
            return self.goal.memory_limit
        is_small = self._frontier.nbytes + self._leased_bytes < SURELY_AVAILABLE // 4
        return SURELY_AVAILABLE if is_small else memory.default_limit()

    def _room_in_boxes(self) -> int:
        """How many more boxes fit before memory is crowded. A node adds at most one."""
        if self.goal.memory_limit is None and not self.nodes:
            return NO_NODE_LIMIT
        free = CROWDED * self._memory_limit() - self._frontier.nbytes - self._leased_bytes
        return int(free * len(self._frontier) / self._frontier.nbytes)

    def _cut(self) -> None:
        if len(self._frontier):
            self._closed_bound = min(self._closed_bound, self._frontier.cut(self._cutoff))

    def _count(self, batch: Batch, sign: int) -> None:
        self._reserved_nodes += sign * batch.reserved_nodes
        self._leased_boxes += sign * len(batch.boxes)
        self._leased_bytes += sign * batch.boxes.nbytes


def _least_bound(boxes: Boxes) -> float:
    bounds = boxes.lower_bounds
    least = float(bounds[0] if len(bounds) == 1 else bounds.min())
    return -math.inf if math.isnan(least) else least
