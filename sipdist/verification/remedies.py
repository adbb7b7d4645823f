"""What to write in place of a term that is undefined at one parameter point. It is advice, and no proof."""

from __future__ import annotations

from collections.abc import Iterator

from ..modelling.domains import Condition, domain
from ..modelling.expressions import Expression
from ..modelling.formulas import Formulas, Point
from ..modelling.model import Model
from ..modelling.terms import exact_value, topological
from ..multiprecision.intervals import Interval
from ..nodes.operations import Op

Place = dict[str, float]

_STEPS = (1e-4, 1e-8)  # of the way toward an ordinary point; a pole grows between the two
_GROWTH = 1.5
_ORDINARY = 0.6180339887  # of the way through a range
_SMALL = 1e-3  # of its value at the first step, as that of a factor that vanishes at the second

_QUOTIENTS = {
    "SIN": "write sin(u)/u as np.sinc(u/np.pi), which is defined at 0",
    "BESSEL_J1": "write j1(u)/u as sd.jinc(u)/2, which is defined at 0",
    "TAN": "write tan(u)/u as np.sinc(u/np.pi)/np.cos(u), which is defined at 0",
    "COS": "write (1 - cos(u))/u**2 as np.sinc(u/(2*np.pi))**2/2, which is defined at 0",
}
_X_LOG_Y = "write u*log(v) as scipy.special.xlogy(u, v), which is 0 where u is"
_REMOVABLE = (
    "it has a finite limit there: cancel the factor that vanishes, put its series near that point "
    "with np.where, or keep the range clear of the point"
)
_MARKED = "a derivative meets a kink or a jump there, or a matrix is singular: keep the ranges clear of it"
MOVING_POLE = "wherever the variables put it, a pole lies within the parameters' ranges: keep them apart"
_OUTSIDE = "keep the ranges within its domain, or guard it with np.where"


def remedy(model: Model, place: Place, term: Expression, expression: Expression) -> str:
    """For a term of the expression."""
    if term.operation is Op.DIV and exact_value(term.operands[0]) == 0:  # it only marks a domain
        return _MARKED
    product = _product_around(term, expression)
    factors = list(_factors(product))
    far, near = (_sizes(model, place, [product, *factors], step) for step in _STEPS)
    conditions = domain(term)
    beside = _values(model, place, [condition.expression for condition in conditions], _STEPS[-1])
    if not (all(map(Condition.holds, conditions, beside)) and near[0] <= _GROWTH * far[0] < float("inf")):
        return _OUTSIDE
    vanishing = [f for f, a, b in zip(factors, far[1:], near[1:], strict=True) if b <= _SMALL * a]
    if term.operation is Op.LOG:
        return _X_LOG_Y if vanishing else _OUTSIDE
    return next((_QUOTIENTS[name] for name in map(_kind, vanishing) if name in _QUOTIENTS), _REMOVABLE)


def _multiplies(node: Expression) -> bool:
    return node.operation in (Op.MUL, Op.DIV, Op.NEG, Op.ABS) or node.is_whole_power


def _product_around(term: Expression, expression: Expression) -> Expression:
    for node in topological([expression]):
        if _multiplies(node) and any(operand is term for operand in node.operands):
            term = node
    return term


def _factors(product: Expression) -> Iterator[Expression]:
    """Those above the line."""
    stack, seen = [(product, True)], set()
    while stack:
        node, is_above = stack.pop()
        if (id(node), is_above) in seen:
            continue
        seen.add((id(node), is_above))
        if node.is_whole_power:
            stack.append((node.operands[0], is_above == (node.payload > 0)))
        elif node.operation is Op.DIV:
            stack += [(node.operands[0], is_above), (node.operands[1], not is_above)]
        elif _multiplies(node):
            stack += [(operand, is_above) for operand in node.operands]
        elif is_above:
            yield node


def _kind(factor: Expression) -> str:
    """The function in it. A cosine counts as 1 - cos(u), or the like."""
    if factor.operation is Op.SUB and any(exact_value(operand) == 1 for operand in factor.operands):
        return "COS" if any(operand.operation is Op.COS for operand in factor.operands) else ""
    return "" if factor.operation is Op.COS else factor.operation.name


def _ordinary(low: float, high: float) -> float:
    low, high = max(low, min(high, 0.0) - 1.0), min(high, max(low, 0.0) + 1.0)
    return low + _ORDINARY * (high - low)


def _sizes(model: Model, place: Place, expressions: list[Expression], step: float) -> list[float]:
    return [abs(value).high_float for value in _values(model, place, expressions, step)]


def _values(model: Model, place: Place, expressions: list[Expression], step: float) -> list[Interval]:
    formulas = Formulas(expressions, Point([_ordinary(*symbol.outer) for symbol in model.variables]))
    box = {}
    for axis, symbol in formulas.parameters.items():
        value = place.get(symbol.name, target := _ordinary(*symbol.outer))
        box[axis] = Interval.between(*[value + step * (target - value)] * 2)
    return formulas.values(box)
