"""The whole integration loop for a problem, as one function. See `problem` for its arguments."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial

from ppm.compiler.expr import Expr, walk
from ppm.compiler.native.curve_sampler import CurveSampler
from ppm.compiler.native.domain import ends_inside
from ppm.compiler.native.dynamics import Dynamics
from ppm.compiler.native.events import Events
from ppm.compiler.native.gates import Gates
from ppm.compiler.native.ir import INT, POINTER, REAL, SINGLE, VOID, Builder, Module, Value
from ppm.compiler.native.jets import Jet
from ppm.compiler.native.lanes import Lanes
from ppm.compiler.native.looped_jet import LoopedJet
from ppm.compiler.native.mixed_jet import MixedJet
from ppm.compiler.native.observers import Observer, Recorder
from ppm.compiler.native.packed_jet import DraftJet, PackedJet
from ppm.compiler.native.problem import Problem
from ppm.compiler.native.recurrences import UNIT, Recurrences
from ppm.compiler.native.step import Step
from ppm.compiler.native.step_size import exponents
from ppm.compiler.native.stiffness import check_stiffness
from ppm.compiler.native.stops import Stop
from ppm.compiler.native.switching import varying_nodes
from ppm.compiler.native.target import Target
from ppm.compiler.native.values import emit_values

MOST_UNROLLED_PRODUCTS = 4000
FLUSH_TO_ZERO = 0x8040  # in MXCSR, for results and for operands

_OBSERVERS = {"record": Recorder, "end": Observer, "curve": CurveSampler, "return": Gates}


def integration_module(problem: Problem, target: Target, *, draft: bool = False) -> Module:
    module = Module(draft=draft)
    b = module.function("integrate", INT, POINTER, INT, INT, POINTER, POINTER, INT)
    dynamics = Dynamics(problem)
    recurrences = _recurrences(dynamics)
    style, count = _style(problem, recurrences, target.lanes, draft)
    lanes = Lanes(b, problem, count)
    observer = _OBSERVERS[problem.task](lanes)
    with _without_subnormals(b, target) if problem.exact else nullcontext(), lanes.filled():
        constants, active = _constants(lanes, recurrences), lanes.running()
        if problem.exact:
            narrowed = {expr: value.as_kind(SINGLE) for expr, value in constants.items() if value.kind == REAL}
            style = partial(style, exact=problem.exact, narrowed=narrowed)
        with b.loop() as steps:
            if observer.arrive():
                steps.break_if(b.any(active & ~lanes.running()))
            known = constants | lanes.position() | {UNIT: lanes["unit"]}
            step = Step(lanes, dynamics, style(recurrences, known, problem.order), known, active)
            _take(step, observer)
            lanes.fuel.set(lanes.fuel.get() - 1)
            steps.break_if(b.any(active & ~lanes.running()) | step.interrupts.get() | (lanes.fuel.get() <= 0))
    b.finish(lanes.fuel.get())
    return module


def _constants(lanes: Lanes, recurrences: Recurrences) -> dict[Expr, Value]:
    """What depends only on the parameters and the modes, and so is worked out outside the loop of steps."""
    known, weights = lanes.point(), recurrences.weights()
    varying = varying_nodes([*weights, *known], UNIT)
    emit_values(lanes.b, [node for node in walk(weights) if node not in varying], known, lanes.count)
    return {expr: value for expr, value in known.items() if expr not in varying}


@contextmanager
def _without_subnormals(b: Builder, target: Target) -> Iterator[None]:
    """Single precision underflows often, and many x86 processors take a hundred times longer when it does."""
    if not target.triple.startswith("x86"):
        yield
        return
    saved, changed = b.array(1, "i32"), b.array(1, "i32")
    b.call("llvm.x86.sse.stmxcsr", VOID, 1, saved.pointer)
    changed[0] = saved[0] | FLUSH_TO_ZERO
    b.call("llvm.x86.sse.ldmxcsr", VOID, 1, changed.pointer)
    yield
    b.call("llvm.x86.sse.ldmxcsr", VOID, 1, saved.pointer)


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


def _is_large(problem: Problem, recurrences: Recurrences) -> bool:
    products = (len(recurrences.convolutions()) * problem.order / 2 + len(recurrences.series)) * problem.order
    return products > MOST_UNROLLED_PRODUCTS


def _style(problem: Problem, recurrences: Recurrences, width: int, draft: bool) -> tuple[Callable[..., Jet], int]:
    """The jet and its lanes. Only a stored orbit is worth the wait for straight-line code."""
    if problem.task == "record" and not _is_large(problem, recurrences):
        return DraftJet if draft else partial(PackedJet, width=width), 1
    if problem.exact:
        return MixedJet, 2 * width
    return LoopedJet, 1 if problem.task in ("record", "curve") else width
