"""Systems whose cycles are known by construction."""

import ppm

QUADRANT = "state x >= 0; state y >= 0; "


def radial(growth, turning="1", u="x", v="y", parameters=None):
    """r' = r * growth and θ' = turning in the coordinates (u, v), where q = r². Each root of `growth` is a cycle."""
    return ppm.loads(
        f"{_declared(parameters)}let u = {u}; let v = {v}; let q = u^2 + v^2; let h = {growth}; let w = {turning}\n"
        "x' = u*h - w*v; y' = v*h + w*u"
    )


def sheared(growth, shear, slope):
    """The radial system in the coordinates (x, y - shear(x)), which keep its periods and multipliers."""
    return ppm.loads(
        f"let v = y - ({shear}); let q = x^2 + v^2; let h = {growth}; let f = x*h - v\n"
        f"x' = f; y' = v*h + x + ({slope})*f"
    )


def double_well(damping, parameters=None):
    """The energy H changes at the rate -y² * damping, so each root of `damping` is an invariant level curve."""
    return ppm.loads(f"{_declared(parameters)}let H = y^2/2 - x^2/2 + x^4/4; x' = y; y' = x - x^3 - y*({damping})")


def stabilities(model):
    return [cycle.stability for cycle in model.cycles().cycles]


def _declared(parameters):
    return "".join(f"param {name} = {value}\n" for name, value in (parameters or {}).items())
