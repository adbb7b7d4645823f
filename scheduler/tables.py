"""Boxes as Arrow IPC files, one row for each box. The numbers are not copied on the way."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ..nodes.boxes import Boxes, Cells
from ..nodes.program import Floats, Integers

# Arrays are built from buffers and read from buffers, because `pa.array` and `to_numpy` import pandas.


def schema(ranges: int, cell_width: int) -> Any:
    cells = pa.large_list(pa.struct([("function", pa.int64()), ("bounds", _ranges_type(cell_width))]))
    return pa.schema({"bounds": _ranges_type(ranges), "depth": pa.int64(), "paving": cells, "samples": cells})


def write_boxes(sink: Any, parts: Sequence[Boxes], ranges: int, cell_width: int) -> None:
    layout = schema(ranges, cell_width)
    cells = layout.field("paving").type
    with pa.ipc.new_file(sink, layout) as writer:
        for part in parts:
            columns = [_ranges(part.bounds), _flat(part.depths, pa.int64())]
            columns += [_cells(part.pavings, cells), _cells(part.samples, cells)]
            writer.write_batch(pa.RecordBatch.from_arrays(columns, schema=layout))


def read_boxes(content: Any, ranges: int, cell_width: int) -> list[Boxes]:
    """Read-only views of the file's content. Anything but boxes of this shape raises ValueError."""
    try:
        reader = pa.ipc.open_file(content)
        if not reader.schema.equals(schema(ranges, cell_width)):
            raise ValueError("its columns are not those of this search")
        batches = [reader.get_batch(index) for index in range(reader.num_record_batches)]
        return [_boxes(batch, ranges, cell_width) for batch in batches if batch.num_rows]
    except (pa.ArrowException, OSError) as error:
        raise ValueError(str(error)) from None


def _ranges_type(count: int) -> Any:
    return pa.list_(pa.list_(pa.float64(), 2), count)


def _flat(values: Floats | Integers, kind: Any) -> Any:
    contiguous = np.ascontiguousarray(values, np.float64 if kind == pa.float64() else np.int64)
    return pa.Array.from_buffers(kind, values.size, [None, pa.py_buffer(contiguous.reshape(-1))])


def _ranges(bounds: Floats) -> Any:
    kind, ends = _ranges_type(bounds.shape[1]), _flat(bounds, pa.float64())
    pairs = pa.Array.from_buffers(kind.value_type, bounds.size // 2, [None], children=[ends])
    return pa.Array.from_buffers(kind, len(bounds), [None], children=[pairs])


def _cells(cells: Cells, kind: Any) -> Any:
    members = [_flat(cells.functions, pa.int64()), _ranges(cells.bounds)]
    rows = pa.Array.from_buffers(kind.value_type, len(cells.functions), [None], children=members)
    offsets = _flat(cells.offsets, pa.int64()).buffers()[1]
    return pa.Array.from_buffers(kind, len(cells.offsets) - 1, [None, offsets], children=[rows])


def _boxes(batch: Any, ranges: int, cell_width: int) -> Boxes:
    batch.validate(full=True)
    bounds, depths, pavings, samples = batch.columns
    return Boxes(
        _read_ranges(bounds, ranges),
        _view(depths, np.int64, (len(depths),)),
        _read_cells(pavings, cell_width),
        _read_cells(samples, cell_width),
    )


def _read_ranges(column: Any, count: int) -> Floats:
    ends: Floats = _view(_whole(_whole(column).values).values, np.float64, (len(column), count, 2))
    return ends


def _read_cells(column: Any, cell_width: int) -> Cells:
    rows = _whole(_whole(column).values)
    offsets = _view(column.offsets, np.int64, (len(column) + 1,))
    if offsets[0] != 0 or offsets[-1] != len(rows):
        raise ValueError("a list of cells has rows that belong to no box")
    functions = _view(rows.field("function"), np.int64, (len(rows),))
    return Cells(offsets, functions, _read_ranges(rows.field("bounds"), cell_width))


def _whole(array: Any) -> Any:
    if array.null_count or array.offset:
        raise ValueError("a value is missing")
    return array


def _view(array: Any, kind: Any, shape: tuple[int, ...]) -> Any:
    count = math.prod(shape)
    return np.frombuffer(_whole(array).buffers()[1] if count else b"", kind, count).reshape(shape)
