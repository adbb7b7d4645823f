"""Choose the parts of an LC ladder so that its gain keeps under a mask, up to any frequency.

The circuit's equations are solved as they stand, and the mask is a table. Both ends are 1 ohm.
"""

import numpy as np

import sipdist as sd

CORNERS, CEILING = [1.0, 2.0, 4.0], [1.01, 0.25, 0.03]  # in rad/s; the last value holds from there on

model = sd.Model("ladder filter")
capacitor, inductor = model.variable("capacitor", 0.5, 3), model.variable("inductor", 0.5, 3)


def gain(w):
    shunt, series = 1 + 1j * w * capacitor, 1j * w * inductor
    equations = sd.array([[shunt, 0, 1], [0, shunt, -1], [1, -1, -series]])  # two nodes, and the coil
    _, output, _ = np.linalg.solve(equations, [1, 0, 0])
    return abs(2 * output)


anywhere = model.parameter("w", 0, np.inf)
model.require(gain(anywhere) <= np.interp(anywhere, CORNERS, CEILING), name="mask")
model.maximize(gain(model.parameter("w_pass", 0, 1)))

if __name__ == "__main__":
    result = sd.solve(model)
    print(result)
    print(sd.verify(model, result))
