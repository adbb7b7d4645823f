"""The axis of a parameter. An unbounded one is linear near zero and logarithmic beyond."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ..modelling.model import Model
from ..modelling.ranges import Symbol
from ..modelling.unbounded.twin import bounded
from .sampling import spread
from .style import short

# In units of an unbounded parameter's own scale:
_LINEAR = 0.1
_REACH = 1e3
_FURTHEST = 1e7  # a mark beyond it stands for the limit, and is drawn at the edge


class Scale(NamedTuple):
    symbol: Symbol  # with the range that its restrictions imply, if it has none of its own
    low: float
    high: float
    unit: float  # zero for a linear axis

    def around(self, marks: list[float]) -> Scale:
        """Wide enough to show them."""
        near = [3 * mark for mark in marks if abs(mark) < _FURTHEST * self.unit]
        low, high = np.clip([min([self.low, *near]), max([self.high, *near])], *self.symbol.outer).tolist()
        return self._replace(low=low, high=high)

    def places(self, shares: Any) -> Any:
        if not self.unit:
            return spread(self.symbol, shares)
        low, high = np.arcsinh(np.array([self.low, self.high]) / (_LINEAR * self.unit))
        return np.clip(_LINEAR * self.unit * np.sinh(low + (high - low) * shares), *self.symbol.inner)

    def clip(self, values: Any) -> Any:
        return np.clip(values, self.low, self.high)

    def label(self, axes: Axes, name: str) -> None:
        axis = axes.xaxis if name == "x" else axes.yaxis
        axis.set_label_text(short(self.symbol.name))
        if self.unit:
            linear = 10.0 ** np.floor(np.log10(_LINEAR * self.unit))
            (axes.set_xscale if name == "x" else axes.set_yscale)("symlog", linthresh=linear)
            axis.get_major_locator().set_params(numticks=4 if self.low < 0 < self.high else 7)  # type: ignore[call-arg]
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))  # the usual labels are TeX
            axes.set(**{f"{name}lim": (self.low, self.high)})


def scales_of(model: Model) -> dict[Symbol, Scale]:
    twin, scales = bounded(model), {}
    for own, coordinate in zip(model.parameters, twin.model.parameters, strict=True):
        if chart := twin.charts.get(own.name):
            low, high = np.clip([-_REACH * chart.scale, _REACH * chart.scale], *own.outer).tolist()
            scales[own] = Scale(own, low, high, chart.scale)
        else:  # its restrictions may be what bounds it
            scales[own] = Scale(coordinate, *coordinate.outer, 0.0)
    return scales
