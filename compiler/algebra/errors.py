"""Why an expression has no value at a point."""


class Undefined(ArithmeticError):
    """The value does not exist among the reals: a pole, or a root or logarithm of a negative number."""


class Undecided(ArithmeticError):
    """The value depends on a sign that could not be decided."""
