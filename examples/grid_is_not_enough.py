"""A grid can miss the worst case: SciPy's answer on 101 frequencies is infeasible between two of them.

Choose the least damping that keeps the response of an oscillator at most 25 at every frequency.
"""

import numpy as np
from scipy.optimize import minimize

import sipdist as sd

NATURAL, LIMIT = 1.047, 25


def margin(damping, frequency):
    """At least zero where the response is within the limit. It takes numbers and expressions alike."""
    ratio = frequency / NATURAL
    return LIMIT**2 * ((1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2) - 1


model = sd.Model("least damping")
damping = model.variable("damping", 0.001, 1)
model.require(margin(damping, model.parameter("frequency", 0, 3)) >= 0, name="the response limit")
model.minimize(damping)

if __name__ == "__main__":
    on_grid = {"type": "ineq", "fun": lambda x: margin(x[0], np.linspace(0, 3, 101))}
    sampled = minimize(lambda x: x[0], [0.5], bounds=[(0.001, 1)], constraints=on_grid)
    print(f"SciPy on a grid: damping = {sampled.x[0]:.5f} ({sampled.message})")
    print(sd.verify(model, {"damping": sampled.x[0]}))

    result = sd.solve(model)
    print(f"\nsipdist: damping = {result[damping]:.5f} ({result.status})")
    print(sd.verify(model, result))
