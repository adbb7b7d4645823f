"""The values of what users write: arrays, complex values and conditions."""

from sipdist.modelling.calls.entries import evaluated
from sipdist.results.evaluation import evaluate


def value_at(item, **point):
    """NaN where it is undefined. A variable that is an array takes a list."""
    flat = {}
    for name, value in point.items():
        is_array = hasattr(value, "__len__")
        flat |= {f"{name}[{k}]": float(v) for k, v in enumerate(value)} if is_array else {name: float(value)}
    return evaluated(item, lambda roots: evaluate(roots, flat))
