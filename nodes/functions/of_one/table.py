"""Piecewise polynomials."""

from ...intervals.arithmetic import ENTIRE
from ...intervals.regularity import Regularity
from ...operations import Op
from ..definitions import LIBM_COST, Unary

TABLE = Unary(
    Op.TABLE,
    cost=LIBM_COST,
    image=ENTIRE,
    regularity=Regularity.DEFINED,
    slope=ENTIRE,
    second_derivative=ENTIRE,
    estimate=lambda x: (0.0, 0.0),
)
