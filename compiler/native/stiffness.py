"""Noticing that stability, not accuracy, limits the steps, or that they are too short ever to reach the end.

Taylor's method of order p is stable on the negative real axis up to about |h lambda| = 0.37 p + 1.4. A step that
sits near that limit, with very many more ahead, is the implicit method's business. The field `stiffness`
says how many: 0 hands every orbit over, and MOST_STEPS none.
"""

from __future__ import annotations

from ppm.compiler.native.problem import MOST_STEPS
from ppm.compiler.native.step import Step
from ppm.compiler.native.stops import Stop

CHECK_INTERVAL = 32
MOST_STRIKES = 100


def check_stiffness(step: Step) -> None:
    b, lanes = step.b, step.lanes
    is_due = (lanes["steps"] >= lanes["next check"]) & (step.remaining > lanes["stiffness"] * step.free)
    with b.when(step.active & is_due, rarely=True):
        length = step.unit * step.free
        fx, fy, gx, gy = (step.value(entry) * length for entry in step.dynamics.jacobian)
        middle, determinant = (fx + gy) * 0.5, fx * gy - fy * gx
        discriminant = middle * middle - determinant
        radius = b.select(
            discriminant < 0, b.intrinsic("sqrt", determinant), b.intrinsic("sqrt", discriminant) - middle
        )
        is_limited = (middle < 0) & (radius > 0.22 * step.order) & (radius < 2.0 * step.order)
        lanes.stop(is_due & (is_limited | lanes["stiffness"].eq(0.0)) & (lanes["stiffness"] < MOST_STEPS), Stop.STIFF)
        is_hopeless = step.remaining > lanes["max steps"] * step.free
        lanes.set("strikes", b.select(is_hopeless, lanes["strikes"] + 1, 0.0), where=is_due)
        lanes.set("next check", lanes["steps"] + CHECK_INTERVAL, where=is_due)
        lanes.stop(lanes["strikes"] > MOST_STRIKES, Stop.STEPS)
