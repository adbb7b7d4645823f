"""Models for the tests of a result's explanations."""

import numpy as np

import sipdist as sd


def under_level(low=0, high=1):
    """The least t, with a parameter y and as yet no constraint."""
    model = sd.Model()
    t, y = model.variable("t", 0, 5), model.parameter("y", low, high)
    model.minimize(t)
    return model, t, y


def best_cubic(spelling="abs"):
    """For y^4 on [-1, 1]. The error is a Chebyshev polynomial."""
    model, t, y = under_level(-1, 1)
    error = y**4 - np.polyval(model.variable("c", -5, 5, size=4), y)
    if spelling == "objective":
        model.minimize(abs(error))
    elif spelling == "maximized":
        model.maximize(-abs(error))
    else:
        model.require(*([abs(error) <= t] if spelling == "abs" else [error <= t, -error <= t]), name="error")
    return model


def active(result):
    """Rows of the parameters' values and then the multiplier, over all constraints."""
    points = [point for case in result.worst_cases for point in case["active"]]
    return np.array(sorted([*point["parameters"].values(), point["multiplier"]] for point in points))
