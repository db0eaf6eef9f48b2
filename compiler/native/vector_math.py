"""Elementary functions as inline code for any number of lanes. LLVM's own call the C library once a lane.

Each reduces its argument to a short interval and evaluates a polynomial there. Zeros, subnormals, infinities and NaN
give what C gives. Nothing relies on a fused multiply-add: a product that must be exact has short factors. The error
is at most 2 units in the last place for exp, log, log1p, pow and atan, and at most 4 for the others.
"""

from __future__ import annotations

import math
import struct
import sys
from collections.abc import Callable
from fractions import Fraction

from ppm.compiler.native.ir import INT, REAL, Value
from ppm.compiler.native.vector_math_series import HALF_PI, LOG_2, approximate, pieces

ROUNDER = 1.5 * 2.0**52  # a sum with this is rounded to an integer, which its low bits then hold
MANTISSA_BITS, BIAS = 52, 1023
EXP_RANGE = 750.0  # beyond it, exp is zero or infinite
LARGEST_REDUCED_ANGLE = 2.0**20


def exp(x: Value) -> Value:
    return _scaled_exp(_clamped(x, -EXP_RANGE, EXP_RANGE))


def expm1(x: Value) -> Value:
    b = x.builder
    fraction, exponent = _reduced_exp(_clamped(x, -40.0, 710.0), BIAS - 1)
    half = _power_of_two(exponent)  # half of 2^n, which itself may overflow
    return b.select(abs(x) < 2.0**-54, x, 2.0 * b.fma(half, fraction, half - 0.5))


def tanh(x: Value) -> Value:
    b = x.builder
    fraction, exponent = _reduced_exp(b.min(40.0, 2.0 * abs(x)), BIAS)
    power = _power_of_two(exponent)
    return b.intrinsic("copysign", b.fma(power, fraction, power - 1.0) / b.fma(power, fraction, power + 1.0), x)


def cosh(x: Value) -> Value:
    half = _scaled_exp(x.builder.min(EXP_RANGE, abs(x)), doublings=-1)
    return half + 0.25 / half


def sinh(x: Value) -> Value:
    b = x.builder
    half = _scaled_exp(b.min(EXP_RANGE, abs(x)), doublings=-1)
    return b.select(abs(x) < 1.0, _odd_series("sinh", x), b.intrinsic("copysign", half - 0.25 / half, x))


def log(x: Value) -> Value:
    b = x.builder
    exponent, f = _reduced_log(x)
    high, low = pieces(LOG_2, 2)
    s = f / (f + 2.0)
    square = s * s
    # log(1 + f) = 2 atanh(s), and 2 s = f - s f: so the leading term, f, carries no rounding.
    rest = b.fma(s, b.fma(square + square, approximate("atanh", square), -f), exponent * low)
    return b.select(_is_ordinary(x), b.fma(exponent, high, f + rest), _extreme_log(x))


def log1p(x: Value) -> Value:
    b = x.builder
    rounded = x + 1.0
    lost = b.select(_is_ordinary(rounded), (x - (rounded - 1.0)) / rounded, 0.0)
    return b.select(rounded.eq(1.0), x, log(rounded) + lost)


def power(x: Value, y: Value) -> Value:
    b = x.builder
    x, y = b.alike(x, y)
    size, bounded = abs(x), _clamped(y, -1e300, 1e300)
    log_high, log_low = _long_log(size)
    y_high = _leading(bounded, 26)
    product = b.select(_is_ordinary(size), y_high * log_high, y * _extreme_log(size))
    rest = b.select(abs(product) < EXP_RANGE, b.fma(bounded - y_high, log_high, bounded * log_low), 0.0)
    result = _scaled_exp(_clamped(product, -EXP_RANGE, EXP_RANGE), rest)
    whole = _is_integer(y)
    result = b.select(whole & ~_is_integer(0.5 * y), b.intrinsic("copysign", result, x), result)
    result = b.select(_is_ordinary(-x) & ~whole, math.nan, result)
    return b.select(x.eq(1.0) | y.eq(0.0), 1.0, result)


def sin(x: Value) -> Value:
    return _for_any_angle("sin", x, _turned(*_reduced_angle(x)))


def cos(x: Value) -> Value:
    sine, cosine, quarters = _reduced_angle(x)
    return _for_any_angle("cos", x, _turned(sine, cosine, quarters + 1))


def tan(x: Value) -> Value:
    sine, cosine, quarters = _reduced_angle(x)
    return _for_any_angle("tan", x, _turned(sine, cosine, quarters) / _turned(sine, cosine, quarters + 1))


def atan(x: Value) -> Value:
    b = x.builder
    size = abs(x)
    far, middle = size > math.sqrt(2) + 1, size > math.sqrt(2) - 1
    above = b.select(far, -1.0, b.select(middle, size - 1.0, size))
    below = b.select(far, size, b.select(middle, size + 1.0, 1.0))
    quarters = b.select(far, 1.0, b.select(middle, 0.5, 0.0))
    low = float(HALF_PI - Fraction(math.pi / 2))
    angle = b.fma(quarters, math.pi / 2, b.fma(quarters, low, _odd_series("atan", above / below)))
    return b.intrinsic("copysign", angle, x)


FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{f.__name__: f for f in (exp, expm1, log, log1p, sin, cos, tan, sinh, cosh, tanh, atan)},
    "pow": power,
}


def _clamped(x: Value, low: float, high: float) -> Value:
    """NaN stays NaN."""
    return x.builder.min(high, x.builder.max(low, x))


def _is_ordinary(x: Value) -> Value:
    return (x > 0.0) & (x < math.inf)


def _is_integer(x: Value) -> Value:
    size = x.builder.min(2.0**52, abs(x))
    return (size + 2.0**52 - 2.0**52).eq(size)


def _bits_of(number: float) -> int:
    return int(struct.unpack("q", struct.pack("d", number))[0])


def _leading(x: Value, bits: int) -> Value:
    """x cut to this many significant bits."""
    return (x.cast("bitcast", INT) & -(1 << (MANTISSA_BITS + 1 - bits))).cast("bitcast", REAL)


def _power_of_two(biased_exponent: Value) -> Value:
    return (biased_exponent << MANTISSA_BITS).cast("bitcast", REAL)


def _odd_series(name: str, r: Value) -> Value:
    square = r * r
    return r.builder.intrinsic("copysign", r.builder.fma(r * square, approximate(name, square), r), r)


def _reduced_exp(x: Value, bias: int, rest: Value | None = None) -> tuple[Value, Value]:
    """f, and an integer whose low bits are n + bias, where exp(x + rest) = 2^n (1 + f)."""
    b = x.builder
    rounded = b.fma(x, 1 / math.log(2), ROUNDER + bias)
    n = rounded - (ROUNDER + bias)
    high, low = pieces(LOG_2, 2)
    r = b.fma(n, -high, x)
    r = b.fma(n, -low, r) if rest is None else r + b.fma(n, -low, rest)
    return b.fma(r * r, approximate("exp", r), r), rounded.cast("bitcast", INT)


def _scaled_exp(x: Value, rest: Value | None = None, doublings: int = 0) -> Value:
    """2^doublings exp(x + rest). The power of two comes as two factors, so that it reaches the subnormals."""
    fraction, exponent = _reduced_exp(x, 2 * BIAS + doublings, rest)
    half = exponent >> 1
    first = _power_of_two(half)
    return x.builder.fma(fraction, first, first) * _power_of_two(exponent - half)


def _reduced_log(x: Value) -> tuple[Value, Value]:
    """n and f, where x = 2^n (1 + f) and 1 + f is within a factor sqrt(2) of 1."""
    b = x.builder
    subnormal = x < sys.float_info.min
    lowest = _bits_of(math.sqrt(0.5))
    bits = b.select(subnormal, x * 2.0**54, x).cast("bitcast", INT) + (_bits_of(1.0) - lowest)
    mantissa = ((bits & ((1 << MANTISSA_BITS) - 1)) + lowest).cast("bitcast", REAL)
    exponent = ((bits >> MANTISSA_BITS) | _bits_of(ROUNDER)).cast("bitcast", REAL)
    return exponent - b.select(subnormal, ROUNDER + BIAS + 54, ROUNDER + BIAS), mantissa - 1.0


def _extreme_log(x: Value) -> Value:
    """log(x) where x is not positive and finite."""
    return x.builder.select(x.eq(0.0), -math.inf, x.builder.select(x > 0.0, x, math.nan))


def _long_log(x: Value) -> tuple[Value, Value]:
    """log(x) to about 64 bits, as 26 leading bits and the rest: pow multiplies its error by up to 750."""
    b = x.builder
    exponent, f = _reduced_log(x)
    inverse = 1.0 / (f + 2.0)
    s_high, f_high = _leading(f * inverse, 17), _leading(f, 26)
    s_low = b.fma(s_high, f_high - f, b.fma(-s_high, f_high, b.fma(s_high, -2.0, f))) * inverse
    s, cube = s_high + s_low, s_high * s_high * s_high
    square, third = s * s, _leading(cube * (1 / 3), 26)
    third_low = b.fma(s_low, b.fma(s_high, s + s_high, square), b.fma(third, -3.0, cube)) * (1 / 3)
    tail = b.fma(s * square * square, approximate("atanh tail", square), third_low + s_low)
    high, low = pieces(LOG_2, 2)
    whole, rest = exponent * high, b.fma(exponent, low, tail + tail)
    leading = _leading(b.fma(s_high + third, 2.0, whole) + rest, 26)
    return leading, b.fma(third, 2.0, b.fma(s_high, 2.0, whole - leading)) + rest


def _reduced_angle(x: Value) -> tuple[Value, Value, Value]:
    """sin(r), cos(r), and an integer whose low bits are n, where x = n pi/2 + r."""
    b = x.builder
    rounded = b.fma(x, 2 / math.pi, ROUNDER)
    n, r = rounded - ROUNDER, x
    for piece in pieces(HALF_PI, 4):
        r = b.fma(n, -piece, r)
    square = r * r
    sine = b.select(x.eq(0.0), x, _odd_series("sin", r))
    return sine, b.fma(square, approximate("cos", square), 1.0), rounded.cast("bitcast", INT)


def _turned(sine: Value, cosine: Value, quarters: Value) -> Value:
    """The sine of an angle that is larger by some quarter turns."""
    chosen = sine.builder.select((quarters & 1).eq(0), sine, cosine)
    return (chosen.cast("bitcast", INT) ^ ((quarters & 2) << 62)).cast("bitcast", REAL)


def _for_any_angle(name: str, x: Value, reduced: Value) -> Value:
    """The reduction of a huge angle needs a thousand bits of pi: that is left to the C library."""
    b = x.builder
    result = b.variable(reduced)
    huge = abs(x) > LARGEST_REDUCED_ANGLE
    with b.when(huge, rarely=True), b.count(0, x.lanes) as lane:
        result.set(result.get().with_lane(lane, b.call(name, REAL, 1, x.lane(lane))), where=huge)
    return result.get()
