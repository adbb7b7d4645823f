"""A low-pass filter whose ripple is proved at every frequency, not only on a grid."""

import numpy as np

import sipdist as sd

TAPS, PASS_EDGE, STOP_EDGE = 25, 0.2, 0.25  # an odd length; edges in cycles a sample

model = sd.Model("low-pass filter")
h = model.variable("h", -1, 1, size=TAPS // 2 + 1)  # from the middle tap outward
ripple = model.variable("ripple", 0, 1)


def gain(frequency):
    return h[0] + 2 * (h[1:] @ np.cos(2 * sd.pi * np.arange(1, len(h)) * frequency))


model.require(abs(gain(model.parameter("f_pass", 0, PASS_EDGE)) - 1) <= ripple, name="pass band")
model.require(abs(gain(model.parameter("f_stop", STOP_EDGE, 0.5))) <= ripple, name="stop band")
model.minimize(ripple)

if __name__ == "__main__":
    result = sd.solve(model, rel_tol=1e-4)
    print(f"{result.status}: the ripple is at most {result.upper_bound:.7f}")
    print(f"No symmetric filter of {TAPS} taps gets below {result.lower_bound:.7f}")
    print("Taps:", np.concatenate([result[h][:0:-1], result[h]]).round(5))
