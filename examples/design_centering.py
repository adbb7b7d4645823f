"""Design centering: the setting that tolerates the largest error in any direction.

A product is acceptable in a region that is not convex. We seek the largest disc inside it.
"""

import sipdist as sd

model = sd.Model("design centering")
centre = model.variable("centre", [-1, -1], [7, 3])
radius = model.variable("radius", 0, 2)
error = model.parameter("error", -1, 1, size=2)
model.restrict(error @ error <= 1)  # a disc, not a box

z = centre + radius * error
model.require(z[0] + z[1] ** 2 >= 0, name="parabola")
model.require(z[0] / 4 + z[1] <= 0.75, name="roof")
model.require(z[1] >= -1, name="floor")
model.maximize(radius)

if __name__ == "__main__":
    print(sd.solve(model))
