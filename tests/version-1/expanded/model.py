import numpy as np

import sipdist as sd

model = sd.Model("expanded")
x = model.variable("x", 0, np.log1p(sd.pi * 20), size=2)
y = model.parameter("y", 0, 1)
model.require(np.expm1(y * x[0] / 4) - np.log1p(x[1] + y) <= np.expm1(sd.pi / 9))
model.minimize(np.sin(3 * x[0]) * np.cos(2 * x[1] + x[0]) + np.log1p(x).sum() / 10)
