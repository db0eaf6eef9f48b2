"""Models whose regimes are known in closed form."""

import ppm

# r' = r (a + b r² - r⁴), and the angle grows at the rate 1.
BAUTIN_TEXT = "param a = 1, b = 0; let g = a + b*(x^2 + y^2) - (x^2 + y^2)^2; x' = x*g - y; y' = y*g + x"
BAUTIN = ppm.loads(BAUTIN_TEXT)
# A sink at (a/b, 0) while b > 0.
SINK_TEXT = "param a = 1, b = 1; x' = a - b*x; y' = -y"
SINK = ppm.loads(SINK_TEXT)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def attractors(point, kind):
    return [each for each in point["attractors"] if each["kind"] == kind]


def run_code(code):
    exec(code)
    return code
