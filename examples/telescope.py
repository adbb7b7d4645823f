"""Design a telescope in two sittings: stop at a limit, then resume from the checkpoint.

Pairs of pupils at -u and u, with amplitudes a, must dim a star's light at every angle of a band.
"""

import tempfile

import numpy as np

import sipdist as sd

PAIRS = 2  # with 4, this is the design of Marendet et al. (2020)

model = sd.Model("telescope")
a = model.variable("a", 0, 1, size=PAIRS)
u = model.variable("u", 0, PAIRS + 1, size=PAIRS)
t = model.variable("t", 0, 1000)
angle = model.parameter("angle", 0.25, 0.75)

field = sd.pi / 2 * sd.jinc(sd.pi * angle) * (a @ np.cos(2 * sd.pi * u * angle))
model.require(abs(field) <= t, name="darkness")
model.require(a.sum() == 0.5, name="light")
model.require(np.diff(u) >= 1, name="spacing")
model.minimize(t)

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:  # for a long run, name a folder that lasts
        first = sd.solve(model, checkpoint=folder, node_limit=10)
        print(f"Stopped by the {first.stop_reason} with [{first.lower_bound:.5g}, {first.upper_bound:.5g}]")
        result = sd.resume(folder)
    print(result)
    print(sd.verify(model, result))
