"""A piecewise field as smooth fields on regions that partition the plane."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ppm.compiler.budget import Budget
from ppm.compiler.equilibria.regions import Condition, Region, sign_at
from ppm.compiler.expr import ONE, ZERO, Expr, apply, fold, node, number, outside_branches, variables, walk

MOST_PIECES = 100
_TRUE, _FALSE = node("le", (ZERO, ONE)), node("le", (ONE, ZERO))
_JUMP_OPS = ("sign", "lt", "le")
_SWITCH_OPS = ("abs", "min", "max", *_JUMP_OPS)

Pair = tuple[Expr, Expr]


@dataclass(frozen=True)
class Piece:
    equations: Pair
    region: Region
    switches: tuple[Condition, ...] = ()  # the region's conditions that are not the domain's
    jumps: frozenset[Expr] = frozenset()  # those of them across which the field may be discontinuous


def pieces_of(equations: Pair, domain: Region, budget: Budget) -> list[Piece] | None:
    """None if there are too many."""
    done, pending = [], [Piece(equations, domain)]
    while pending:
        budget.check()
        piece = pending.pop()
        if (compared := _next_comparison(piece.equations)) is None:
            done.append(piece)
        else:
            pending += _split(piece, compared)
        if len(done) + len(pending) > MOST_PIECES:
            return None
    return done


def _compared(current: Expr) -> Pair:
    return current.args[0], current.args[1] if len(current.args) > 1 else ZERO


def _next_comparison(equations: Pair) -> Pair | None:
    """One that is always made, between smooth expressions. A branch is left alone until its guard is known."""
    needed = outside_branches(equations)
    switches = (n for n in walk(equations) if n in needed and n.op in _SWITCH_OPS and _is_smooth(n.args))
    return next(map(_compared, switches), None)


def _is_smooth(exprs: tuple[Expr, ...]) -> bool:
    return not any(current.op in _SWITCH_OPS for current in walk(exprs))


def _split(piece: Piece, compared: Pair) -> Iterator[Piece]:
    difference = compared[0] - compared[1]
    if not variables([difference]) and (side := sign_at(difference, (None, None))) is not None:
        yield replace(piece, equations=_decided(piece.equations, compared, side, side))
        return
    if any(n.op in _JUMP_OPS and _compared(n) in (compared, compared[::-1]) for n in walk(piece.equations)):
        piece = replace(piece, jumps=piece.jumps | {difference})
    below, above = (_decided(piece.equations, compared, side, side) for side in (-1, 1))
    signs = {below: [-1]}
    signs.setdefault(above, []).append(1)
    # On the switch itself abs, min and max agree with both sides.
    on_switch = [_decided(piece.equations, compared, 0, leaning) for leaning in (1, -1)]
    possible = [each for each, sides in signs.items() if not _part(piece, each, difference, sides).region.is_empty()]
    signs.setdefault(next((each for each in on_switch if each in possible), on_switch[0]), []).append(0)
    parts = (_part(piece, equations, difference, sides) for equations, sides in signs.items())
    yield from (part for part in parts if not part.region.is_empty())


def _part(piece: Piece, equations: Pair, difference: Expr, sides: list[int]) -> Piece:
    condition = Condition(difference, tuple(sorted(sides)))
    return Piece(equations, piece.region.restricted([condition]), (*piece.switches, condition), piece.jumps)


def _decided(equations: Pair, compared: Pair, side: int, leaning: int) -> Pair:
    """The equations where the first of the compared expressions less the second has the sign `side`."""

    def rebuilt(current: Expr, args: list[Expr]) -> Expr:
        if current.op in _SWITCH_OPS and _compared(current) in (compared, compared[::-1]):
            turn = 1 if _compared(current) == compared else -1
            return _switched(current.op, args, side * turn, leaning * turn)
        return _logic(current.op, args) or (apply(current.op, *args) if args else current)

    f, g = fold(equations, rebuilt)
    return f, g


def _switched(op: str, args: list[Expr], side: int, leaning: int) -> Expr:
    match op:
        case "abs":
            return -args[0] if leaning < 0 else args[0]
        case "sign":
            return number(side)
        case "min" | "max":
            return args[(leaning > 0) == (op == "min")]
    return _TRUE if side < 0 or (side == 0 and op == "le") else _FALSE


def _logic(op: str, args: list[Expr]) -> Expr | None:
    if op not in ("if", "not", "and", "or") or args[0] not in (_TRUE, _FALSE):
        return None
    holds = args[0] is _TRUE
    if op == "if":
        return args[1] if holds else args[2]
    if op == "not":
        return _FALSE if holds else _TRUE
    return args[1] if holds == (op == "and") else args[0]
