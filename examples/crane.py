"""The model of docs/tutorial.md: start a crane quickly, and leave little sway at any length of its rope."""

import numpy as np

import sipdist as sd

LIMIT = 0.05


def sway(steps, times, rope):
    phase = times * np.sqrt(9.81 / rope)
    return abs(steps[0] + steps[1:] @ np.exp(1j * phase))


model = sd.Model("crane")
steps = model.variable("steps", 0, 1, size=4)
times = model.variable("times", 0, 10, size=3)
rope = model.parameter("rope", 4, 16)

model.require(steps.sum() == 1, name="full speed")
model.require(np.diff(times) >= 0, name="order")
model.require(sway(steps, times, rope) <= LIMIT, name="sway")
model.minimize(times[-1])

if __name__ == "__main__":
    print(sd.solve(model))
