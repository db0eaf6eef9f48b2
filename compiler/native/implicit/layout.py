"""What the stiff kernel and its driver agree on."""

from enum import IntEnum

NAME = "radau"
# The outcome; then memory, parameters, sample times and their number, output rows, and the most steps to take.
SIGNATURE = "ipppipi"


class Slot(IntEnum):
    """Places in the kernel's memory, an array of doubles. The states follow them, and then the states' scales."""

    TIME = 0
    TIME_REST = 1  # what rounding has dropped from TIME
    UNTIL = 2
    STEP = 3  # the signed size of the next step
    TOLERANCE = 4
    PATIENCE = 5  # after how many non-stiff steps in a row to stop
    CALM = 6  # how many there have been
    STEPS = 7  # taken in the last call
    ROWS = 8  # written in the last call: a time and the states each


EVERY_STEP = -1  # in place of the number of sample times


class Outcome(IntEnum):
    DONE = 0
    GUARD = 1  # a guard reaches zero within about one explicit step
    NOT_STIFF = 2
    STEPS = 3
    FAILED = 4  # no step succeeds, however short
