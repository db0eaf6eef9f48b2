"""The whole integration loop for a problem, as one function. See `problem` for its arguments."""

from __future__ import annotations

from ppm.compiler.expr import walk
from ppm.compiler.native.curve_sampler import CurveSampler
from ppm.compiler.native.domain import ends_inside
from ppm.compiler.native.dynamics import Dynamics
from ppm.compiler.native.events import Events
from ppm.compiler.native.gates import Gates
from ppm.compiler.native.ir import INT, POINTER, Module
from ppm.compiler.native.jets import Jet, LoopedJet, PackedJet
from ppm.compiler.native.lanes import Lanes
from ppm.compiler.native.observers import Observer, Recorder, Traps
from ppm.compiler.native.problem import Problem
from ppm.compiler.native.recurrences import Recurrences
from ppm.compiler.native.step import Step
from ppm.compiler.native.step_size import exponents
from ppm.compiler.native.stiffness import check_stiffness
from ppm.compiler.native.stops import Stop
from ppm.compiler.native.switching import varying_nodes
from ppm.compiler.native.values import emit_values

MOST_UNROLLED_PRODUCTS = 4000

_OBSERVERS = {"record": Recorder, "end": Observer, "curve": CurveSampler, "return": Gates, "fate": Traps}


def integration_module(problem: Problem, width: int) -> Module:
    """`width` is how many floats the processor's vectors hold."""
    module = Module()
    b = module.function("integrate", INT, POINTER, INT, INT, POINTER, POINTER, INT)
    lanes = Lanes(b, problem, 1 if problem.task in ("record", "curve") else width)
    dynamics = Dynamics(problem, by_growth=problem.task in ("record", "end", "fate"))
    recurrences = _recurrences(dynamics)
    style, observer = _jet_style(problem, recurrences), _OBSERVERS[problem.task](lanes)
    with lanes.filled():
        weights = recurrences.weights()
        varying, point, active = varying_nodes(weights), lanes.point(), lanes.running()
        emit_values(b, [node for node in walk(weights) if node not in varying], point, lanes.count)
        moving = varying_nodes(list(point))
        constants = {expr: value for expr, value in point.items() if expr not in moving}
        with b.loop() as steps:
            if observer.arrive():
                steps.break_if(b.any(active & ~lanes.running()))
            known = constants | lanes.position()
            jet = style(recurrences, known, lanes["unit"], problem.order, width)
            step = Step(lanes, dynamics, jet, known, active)
            _take(step, observer)
            lanes.fuel.set(lanes.fuel.get() - 1)
            steps.break_if(b.any(active & ~lanes.running()) | step.interrupts.get() | (lanes.fuel.get() <= 0))
    return module


def _take(step: Step, observer: Observer) -> None:
    lanes = step.lanes
    events = Events(step) if step.dynamics.switches else None
    observer.shorten(step)
    step.commit(ends_inside(step))
    observer.moved(step)
    if events:
        events.apply()
    lanes.stop(step.is_last, Stop.TIME)
    step.check_progress(events.is_chattering() if events else None)
    observer.settled(step)
    if "stiffness" in lanes.problem.fields:
        check_stiffness(step)


def _recurrences(dynamics: Dynamics) -> Recurrences:
    outputs = [*dynamics.growth, dynamics.divergence, *dynamics.watched, *dynamics.bases, *exponents(dynamics)]
    return Recurrences(dynamics.rates, [expr for expr in outputs if expr is not None])


def _jet_style(problem: Problem, recurrences: Recurrences) -> type[Jet]:
    """Curves and return maps are asked for by analyses that cannot wait long for the compiler."""
    products = (len(recurrences.convolutions()) * problem.order / 2 + len(recurrences.series)) * problem.order
    if problem.task in ("curve", "return") or products > MOST_UNROLLED_PRODUCTS:
        return LoopedJet
    return PackedJet if problem.task == "record" else Jet
