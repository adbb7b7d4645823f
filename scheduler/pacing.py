"""How many boxes a lease holds, and how long its slice is. All in work, so that a run can be repeated."""

from __future__ import annotations

from typing import NamedTuple

from ..nodes.outcome import WORK_PER_SECOND

SHORTEST_SLICE = 0.02 * WORK_PER_SECOND  # long enough to solve a small model in one call
USUAL_SLICE = 0.2 * WORK_PER_SECOND
SLICE_PER_WORKER = 0.02 * WORK_PER_SECOND  # keeps the coordinator near 50 leases a second, at any scale
SLICE_SHARE = 0.1  # of what a worker has done so far: a short run keeps short slices


class Plan(NamedTuple):
    boxes: int
    work: float
    depth_first: bool


class Pace:
    """Running means of what recent slices did."""

    def __init__(self, nodes: int, work: float) -> None:
        self.work_per_node = work / nodes if nodes and work else SHORTEST_SLICE

    def learn(self, nodes: int, work: float) -> None:
        if nodes and work:
            self.work_per_node = work / nodes

    def plan(self, open_boxes: int, workers: int, work_done: float) -> Plan:
        longest = max(USUAL_SLICE, workers * SLICE_PER_WORKER)
        is_scarce = workers > 1 and open_boxes < 2 * workers
        work = max(SHORTEST_SLICE, 0 if is_scarce else min(longest, SLICE_SHARE * work_done / workers))
        # Half as many boxes as the slice has nodes keeps the order close to best first.
        boxes = min(int(work / self.work_per_node / 2), -(-open_boxes // (2 * workers - 1)))
        return Plan(max(1, boxes), work, depth_first=False)
