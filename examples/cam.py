"""The smoothest cam that lifts a valve clear of a measured profile, from rest and back to rest."""

import numpy as np
from scipy.interpolate import PchipInterpolator

import sipdist as sd

NEEDED = PchipInterpolator([0, 0.2, 0.35, 0.5, 0.7, 0.85, 1], [-1, 1.5, 6.2, 8, 5.1, 0.4, -1])  # in mm
DEGREE = 4
KNOTS = np.r_[[0] * DEGREE, np.linspace(0, 1, 13), [1] * DEGREE]

model = sd.Model("cam")
shape = model.variable("shape", 0, 12, size=12)
turn = model.parameter("turn", 0, 1)

lift = sd.spline((KNOTS, np.concatenate([[0, 0], shape, [0, 0]]), DEGREE), turn)
model.require(lift >= sd.spline(NEEDED, turn), name="clearance")
model.require(abs(sd.diff(lift, turn, order=3)) <= 2500, name="jerk")
model.minimize(abs(sd.diff(lift, turn, order=2)))

if __name__ == "__main__":
    print(sd.solve(model))
