"""Models whose properties follow from the closed forms in the comments."""

import ppm

# Equilibria (0, 0), (K, 0) and (1, 2(1 - 1/K)), which has the trace (K - 3)/(2K) and det (1 - 1/K)/4.
# Transcritical at K = m/(1 - m) = 1, and Hopf at K = (1 + m)/(1 - m) = 3 with omega^2 = 1/6.
PREDATOR = (
    "state x >= 0\nstate y >= 0\nparam K = 7/3, m = 1/2\nx' = x*(1 - x/K) - x*y/(1 + x)\ny' = y*(x/(1 + x) - m)\n"
)
# r' = r(a + 2 r^2 - r^4) with angular speed 1: for a = -3/4, cycles at r^2 = 1/2 and 3/2, which merge at a = -1.
RINGS = "param a = -3/4\nlet g = a + 2*(x^2 + y^2) - (x^2 + y^2)^2\nx' = g*x - y\ny' = g*y + x\n"
DIPOLE = "x' = x^2 - y^2\ny' = 2*x*y\n"
TAKENS = "param p = -1/4, q = 1\nx' = y\ny' = p + q*y + x^2 + x*y\n"
# At (1, 2) the Jacobian is [[1, 4], [-2, -4]], so diffusion destabilises for ratios above (2 + sqrt(8))^2.
ACTIVATOR = "x' = 1 - 3*x + x^2*y + 3*(y - 2)\ny' = 2*x - x^2*y - 3*(y - 2)\n"
CENTRE = "x' = y\ny' = -x\n"
# The equilibrium (1, 0) is a saddle-node, and the side that repels has y < 0.
EPIDEMIC = "state x >= 0\nstate y >= 0\nx' = 1 - x - x*y\ny' = y*(x - 1)\n"


def judged(model, claim):
    (judgement,) = ppm.loads(f"{model}expect {claim}").check().claims
    return judgement
