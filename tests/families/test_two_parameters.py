import pytest
from families.support import curves_of, model, polar

from ppm.analyses.families import follow_cycle_curves
from ppm.compiler.bifurcation.findings import Diagram


def test_the_fold_of_cycles_runs_from_the_bautin_point():
    diagram = polar("p + q*R - R^2").bifurcations({"p": (-1, 1), "q": (-1, 1.5)})
    ((p, q),) = curves_of(diagram, "cycle-fold")
    assert p == pytest.approx(-(q**2) / 4, abs=1e-8)
    assert (q.min(), q.max()) == pytest.approx((0, 1.5))
    assert (
        sum("unstable cycle" in regime.unstable and "bistable" in regime.description for regime in diagram.regimes) == 1
    )


def test_a_closed_curve_of_folds_with_no_bautin_point():
    system = polar("1 - (R - 2)^2 - p^2 - q^2")._system
    ((p, q),) = curves_of(follow_cycle_curves(system, {"p": (-2, 2), "q": (-2, 2)}, Diagram()), "cycle-fold")
    assert p**2 + q**2 == pytest.approx(1, abs=1e-7)
    assert (p[0], q[0]) == (p[-1], q[-1])
    assert min(p.max(), q.max(), -p.min(), -q.min()) > 0.99


def test_the_homoclinic_curve_leaves_the_bogdanov_takens_point_as_theory_says():
    diagram = model("x' = y; y' = p + q*x + x^2 - x*y").bifurcations({"p": (-0.1, 0.1), "q": (-0.5, 0.2)})
    ((p, q),) = curves_of(diagram, "homoclinic")
    assert (q.min(), q.max()) == pytest.approx((-0.5, 0))
    near = (q < 0) & (q > -0.05)
    assert near.sum() > 3
    assert p[near] / q[near] ** 2 == pytest.approx(-6 / 25, rel=0.01)  # Kuznetsov, Lemma 8.8
    assert not any(curve.unfinished for curve in diagram.curves)


def test_a_heteroclinic_curve():
    levels = model("x' = y; y' = q*x^3 - x - y*(y^2/2 + x^2/2 - q*x^4/4 - p)")
    ((p, q),) = curves_of(levels.bifurcations({"p": (0.05, 0.4), "q": (0.8, 2)}), "heteroclinic")
    assert p == pytest.approx(1 / (4 * q), abs=1e-9)
    assert (q.min(), q.max()) == pytest.approx((0.8, 2))


def test_a_curve_of_saddle_nodes_on_the_cycle():
    ((p, q),) = curves_of(polar("1 - R", "p - q*x").bifurcations({"p": (0.1, 2), "q": (0.5, 1.5)}), "snic")
    assert p == pytest.approx(q)
    assert (q.min(), q.max()) == pytest.approx((0.5, 1.5))


def test_a_loop_through_a_singular_point_has_its_curve():
    ratio = model("state x >= 0; state y >= 0; x' = x*(1 - x) - p*x*y/(x + y); y' = q*y*(x/(x + y) - 0.4)")
    ((p, q),) = curves_of(ratio.bifurcations({"p": (1, 1.6), "q": (0.1, 1)}), "heteroclinic")
    assert (q.min(), q.max()) == pytest.approx((0.1, 1))
    k = len(p) // 2
    # The prey's equilibrium sends an orbit to the cycle on one side, and to extinction on the other.
    before, after = (ratio.with_params(p=p[k] + d, q=q[k]).simulate(2e4, (1, 1e-9)) for d in (-1e-4, 1e-4))
    assert before.y[0, before.t > 1.5e4].max() > 0.5 > 1e-9 > after.end[0]


def test_a_thermohaline_flow_reverses_on_a_curve():
    """Stommel's equilibrium is on the switch x = y where p = q/3."""
    stommel = model("x' = q - x - abs(x - y)*x; y' = p - y/3 - abs(x - y)*y")
    ((p, q),) = curves_of(stommel.bifurcations({"p": (0, 2), "q": (1, 4)}, cycles=False), "boundary")
    assert p == pytest.approx(q / 3)
    assert (q.min(), q.max()) == pytest.approx((1, 4))
