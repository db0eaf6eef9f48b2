"""A parameter that events change at given times, such as a stimulus, as a step function of the time."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from ppm.grammar.formats.trees import Nodes, require_shallow
from ppm.grammar.syntax import Expression, Name, Number, Operation, names_in


class Step(NamedTuple):
    time: Fraction
    trigger: Expression
    value: Expression


def timed_step(trigger: Expression, value: Expression) -> Step | None:
    """None unless the trigger is `t > T` for a positive number T, and the value is a number."""
    match trigger:
        case Operation(_, ">" | ">=", (Name(_, "t"), Number(_, time))) | Operation(
            _, "<" | "<=", (Number(_, time), Name(_, "t"))
        ):
            return Step(time, trigger, value) if time > 0 and not names_in(value) else None
    return None


def stepped(first: Expression, steps: list[Step]) -> Expression:
    require_shallow(len(steps), first.span)
    value = first
    for step in sorted(steps, key=lambda step: step.time):
        value = Nodes(step.trigger.span).choice(step.trigger, step.value, value)
    return value
