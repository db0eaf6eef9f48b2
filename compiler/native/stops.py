"""Why the integration of an orbit stopped."""

from enum import IntEnum


class Stop(IntEnum):
    RUNNING = 0
    TIME = 1  # it ran for its whole duration
    CROSSED = 2
    TRAPPED = 3
    LEFT_BOX = 4
    LENGTH = 5
    SETTLED = 6
    STEPS = 7  # its budget is spent
    ESCAPED = 8  # to infinity
    SINGULAR = 9  # the field is undefined or unbounded here
    FAILED = 10
    LEFT_DOMAIN = 11
    ZENO = 12  # resets or switches accumulate
    # Pauses, which the runtime deals with before it goes on.
    SLIDING = 13
    STIFF = 14
    FULL = 15
    COARSE = 16  # single precision will not do for the high orders
