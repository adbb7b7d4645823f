"""Tune a PI controller, kp + ki/s, for the plant gain/(s + 1)^3, whose gain is known only to 20%.

The more integral gain, the faster a disturbance dies. The loop must stay stable, and its sensitivity
at most 1.4, for every gain and at every frequency.
"""

import sipdist as sd

PEAK = 1.4

model = sd.Model("robust PI controller")
kp = model.variable("kp", 0, 1.5)
ki = model.variable("ki", 0, 0.5)
w = model.parameter("frequency", 0, 3)  # above 3 the loop's gain is under 0.06, and cannot matter
gain = model.parameter("gain", 0.8, 1.2)

# The sensitivity is s(s + 1)^3 over the characteristic polynomial s(s + 1)^3 + gain*(kp*s + ki), at s = iw.
real, imaginary = w**4 - 3 * w**2, w - 3 * w**3
closed_loop = (real + gain * ki) ** 2 + (imaginary + gain * kp * w) ** 2
model.require(sd.sqrt(w**2 * (1 + w**2) ** 3) <= PEAK * sd.sqrt(closed_loop), name="sensitivity")
model.require(9 * gain * ki <= (1 + gain * kp) * (8 - gain * kp), name="stability")  # Routh and Hurwitz
model.maximize(ki)

if __name__ == "__main__":
    print(sd.solve(model))
