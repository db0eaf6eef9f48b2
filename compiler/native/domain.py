"""An orbit stops where it leaves the declared domain. One that only nears the edge is kept inside."""

from __future__ import annotations

import math
from functools import reduce
from operator import or_

from ppm.compiler.native.ir import BOOL, Value
from ppm.compiler.native.polynomials import first_root, stored
from ppm.compiler.native.problem import SLACK
from ppm.compiler.native.step import Step
from ppm.compiler.native.step_size import SHORTEST
from ppm.compiler.native.stops import Stop
from ppm.compiler.native.vector_math import log

Edge = tuple[int, float, float]  # the state, its bound, and the sign of the way in


def ends_inside(step: Step) -> list[Value]:
    """The states at the end of the step, which is cut short where it leaves."""
    b, lanes, edges = step.b, step.lanes, _edges(step)
    if not edges:
        return step.states_at(step.fraction.get())
    for index in {edge[0] for edge in edges}:
        lanes.set(f"peak {index}", b.max(abs(step.states[index]), lanes[f"peak {index}"]))
    is_cut = b.variable(False, BOOL)
    with b.loop() as attempt:
        ends = step.states_at(step.fraction.get())
        kept = [b.variable(end) for end in ends]
        attempt.break_if(~b.any(step.active & (_margin(step, edges, ends) < 0)))
        is_near = [_may_cross(step, edge, ends[edge[0]]) for edge in edges]
        attempt.break_if(~b.any(step.active & reduce(or_, is_near)))
        for index, bound, inward in edges:
            kept[index].set(bound, where=(kept[index].get() - bound) * inward < 0)
        attempt.break_if(is_cut.get())
        for edge, near in zip(edges, is_near, strict=True):
            _cut(step, edge, near)
        is_cut.set(True)
    return [end.get() for end in kept]


def _edges(step: Step) -> list[Edge]:
    bounds = step.lanes.problem.domain
    edges = [(i, bound, inward) for i in (0, 1) for bound, inward in zip(bounds[i], (1.0, -1.0), strict=True)]
    return [
        edge for edge in edges if math.isfinite(edge[1]) and not (step.dynamics.keeps_sign[edge[0]] and edge[1] == 0)
    ]


def _tangent(step: Step, index: int) -> Value:
    tangent = step.series[index][1] * step.fraction.get()
    return tangent * step.states[index] if step.grows(index) else tangent


def _margin(step: Step, edges: list[Edge], ends: list[Value]) -> Value:
    """How far inside the ends and their tangents stay. One comparison is much quicker than the masks of many."""
    b, margins = step.b, []
    for index, bound, inward in edges:
        tip = step.states[index] + _tangent(step, index)
        margins.append(b.min(tip, ends[index]) - bound if inward > 0 else bound - b.max(tip, ends[index]))
    return reduce(b.min, margins)


def _may_cross(step: Step, edge: Edge, end: Value) -> Value:
    """It ends outside; or its tangent does, and it bends back like a parabola with its vertex in this step."""
    index, bound, inward = edge
    start, tangent = step.states[index], _tangent(step, index)
    if inward > 0:
        return (end < bound) | ((start + tangent < bound) & (end > step.b.fma(tangent, 0.5, start)))
    return (end > bound) | ((start + tangent > bound) & (end < step.b.fma(tangent, 0.5, start)))


def _cut(step: Step, edge: Edge, is_near: Value) -> None:
    b, lanes, (index, bound, inward) = step.b, step.lanes, edge
    start, series, slack = step.states[index], step.series[index], SLACK * lanes["tol"]
    if step.grows(index):
        offset, sign = log(start / bound), b.value(inward * math.copysign(1.0, bound), lanes=lanes.count)
    else:
        offset, sign = start - bound, b.value(inward, lanes=lanes.count)
        slack = b.fma(slack, lanes[f"peak {index}"] + abs(series[1]) / SLACK, 1e-290)
    memory, length = stored([offset + sign * slack, *series[1:]]), b.select(is_near, step.fraction.get(), -1.0)
    is_outside = is_near & ((offset + sign * slack) * sign < 0)  # as after a reset
    if lanes.problem.steep_powers:  # at a root's zero the steps are too short to use up the slack
        is_outside = is_outside | (is_near & offset.eq(0.0) & (series[1] * sign < 0) & (step.free <= SHORTEST))
    leaves = is_outside | (first_root(memory, len(series), sign, 0.0, length) < math.inf)
    memory[0] = offset
    exact = first_root(memory, len(series), sign, 0.0, b.select(leaves, length, -1.0))
    step.fraction.set(b.select(is_outside, 0.0, b.min(exact, length)), where=leaves)
    lanes.stop(leaves, Stop.LEFT_DOMAIN)
