"""A model with very many local minima. It takes some seconds, and its node count hardly depends on luck."""

from itertools import combinations

import sipdist as sd

model = sd.Model("ripples")
x = model.variable("x", -4, 4, size=6)
y = model.parameter("y", 0, 3)
model.require(x[0] * sd.cos(y) + x[1] * sd.sin(y) <= 3)
model.minimize(sum(sd.sin(a * b + (1 + k % 3) * a - b) for k, (a, b) in enumerate(combinations(x, 2))))
