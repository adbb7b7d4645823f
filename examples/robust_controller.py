"""Tune a PI controller, kp + ki/s, for the plant gain/(s + 1)^3, whose gain is known only to 20%.

The more integral gain, the faster a disturbance dies. The loop must stay stable, and its sensitivity
at most 1.4, for every gain and at every frequency.
"""

import numpy as np

import sipdist as sd

PEAK = 1.4

model = sd.Model("robust PI controller")
kp = model.variable("kp", 0, 1.5)
ki = model.variable("ki", 0, 0.5)
s = 1j * model.parameter("frequency", 0, np.inf)
gain = model.parameter("gain", 0.8, 1.2)

plant = gain / (s + 1) ** 3
sensitivity = s / (s + (kp * s + ki) * plant)  # 1 / (1 + loop), in a form that is also defined at s = 0
model.require(abs(sensitivity) <= PEAK, name="sensitivity")
model.require(9 * gain * ki <= (1 + gain * kp) * (8 - gain * kp), name="stability")  # Routh and Hurwitz
model.maximize(ki)

if __name__ == "__main__":
    print(sd.solve(model))
