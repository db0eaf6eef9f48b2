"""The limits on a model. Real models stay far below them; beyond them a model is refused before any heavy work."""

FILE_BYTES = 1_000_000
SBML_BYTES = 10_000_000
TOKENS = 100_000
NAME_LENGTH = 100
PARAMETERS = 500
NESTING = 100
DISTINCT_OPERATIONS = 5_000
FUNCTION_CALLS = 200  # distinct ones of the states or the time, choices included
WRITTEN_OUT_OPERATIONS = 100_000  # with every `let` replaced by its definition
DEGREE = 200
DIGITS = 400  # of a number as typed
EXACT_BITS = 8192  # of a numerator or denominator
MAGNITUDE = 300  # numbers lie between 1e-300 and 1e300 in size, or are zero
