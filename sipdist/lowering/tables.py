"""A table as the rows that the kernels read. `nodes/functions/lookup.py` gives their layout."""

import math

from ..modelling.tables import SEAMLESS, Table, enclosure
from .polling import Poller

_STEPS_PER_ROW = 3  # as the poller counts


def table_rows(table: Table, poller: Poller) -> list[tuple[float, float]]:
    rows = [(float(len(table.pieces)), float(table.degree))]
    joins, steps = [SEAMLESS, *table.joins], [None, *table.steps]
    for anchor, join, step, piece in zip(table.anchors, joins, steps, table.pieces, strict=True):
        poller.count(_STEPS_PER_ROW * (table.degree + 4))
        kink = (0.0, 0.0) if step is None else enclosure(step[1]) if join else (-math.inf, math.inf)
        rows += enclosure(anchor), (join, join), kink
        rows += (enclosure(piece[order]) for order in range(table.degree + 1))
    return rows
