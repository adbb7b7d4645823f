"""How well an expression behaves on a box: the decorations of IEEE 1788 (2015), with two levels more."""

from enum import IntEnum


class Regularity(IntEnum):
    """What is proved. Each level from DEFINED on includes those before it."""

    UNDEFINED = 0  # at every point of the box
    PARTIAL = 1  # it may be undefined somewhere
    DEFINED = 2
    CONTINUOUS = 3  # slopes, which may be unbounded, enclose every difference quotient in the box
    LIPSCHITZ = 4  # also just outside the box, and slopes enclose the generalized gradient
    SMOOTH = 5  # the gradient is Lipschitz, and second derivatives enclose its difference quotients
