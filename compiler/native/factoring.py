"""Rewrites equations into the form whose Taylor recurrences are cheapest.

A best-first search tries these steps: take common factors out of a sum, or multiply a variable in; gather the terms
that are affine in one variable; compute once what several products share; get one function from another. The result
is never dearer than what was typed.

No step adds a pole. Sums are never multiplied by one another, so each step changes a value only by as much as
rounding its inputs would. A factor of a whole equation stays a factor of each of its terms, so axes stay exactly
invariant and small populations keep their relative accuracy.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations

from ppm.compiler.expr import ONE, Expr, apply, node, walk
from ppm.compiler.native.factoring_cost import cost
from ppm.compiler.native.factoring_forms import Forms, Term, core_of, terms_of, times

LARGEST_GRAPH = 250  # nodes; larger equations stay as typed
SEARCH_EFFORT = 2500  # nodes of all the candidates that are priced
WORTH_FOLLOWING = 0.3  # how much dearer than the best a candidate may be
LARGEST_EXP_SHIFT = 20

Changes = dict[Expr, Expr]


def factor(roots: Sequence[Expr]) -> list[Expr]:
    """Expressions with the same values. Pass together all that is integrated together, so that work is shared."""
    size = len(walk(roots))
    if size > LARGEST_GRAPH:
        return list(roots)
    forms = Forms()
    best = [forms.write(form) for form in _search(forms, forms.read(roots), SEARCH_EFFORT // size)]
    return best if cost(best) <= cost(roots) else list(roots)


def _search(forms: Forms, start: Sequence[Expr], candidates: int) -> Sequence[Expr]:
    def priced(state: Sequence[Expr]) -> tuple[float, int, Sequence[Expr]]:
        seen.add(tuple(state))
        return cost([forms.write(form) for form in state]), len(seen), state

    seen: set[tuple[Expr, ...]] = set()
    best = priced(start)
    frontier = [best]
    while frontier and frontier[0][0] <= best[0] + WORTH_FOLLOWING and len(seen) < candidates:
        state = heapq.heappop(frontier)[2]
        for changes in _steps(forms, state):
            following = forms.replace(state, changes)
            if tuple(following) not in seen:
                heapq.heappush(frontier, priced(following))
                best = min(best, frontier[0])
            if len(seen) >= candidates:
                break
    return best[2]


def _steps(forms: Forms, roots: Sequence[Expr]) -> Iterator[Changes]:
    parts = walk(roots)
    yield from _spread_rates(forms, roots)
    yield from _shared_functions(forms, parts)
    yield from _shared_products(forms, [p for part in parts if part.op == "sum" for p in part.args])
    for part in parts:
        if part.op == "sum" and len(part.args) > 1:
            for rewritten in (*_common_factors(forms, terms_of(part)), *_gathered(forms, terms_of(part))):
                yield {part: rewritten}


def _without(factors: Sequence[Expr], removed: Sequence[Expr]) -> tuple[Expr, ...]:
    return tuple((Counter(factors) - Counter(removed)).elements())


def _spread_rates(forms: Forms, roots: Sequence[Expr]) -> Iterator[Changes]:
    """y*(a - b*x) -> a*y - b*x*y, so that the other equation can share x*y.

    A factor in y alone stays whole: its zeros are invariant lines.
    """
    for root in roots:
        match terms_of(root):
            case [(coefficient, (first, second))] if {first.op, second.op} == {"leaf", "sum"}:
                variable, rate = (first, second) if first.op == "leaf" else (second, first)
                if any(part.op == "leaf" and part is not variable for part in walk([rate])):
                    yield {root: forms.sum([(times(coefficient, c), (variable, *f)) for c, f in terms_of(rate)])}


def _common_factors(forms: Forms, terms: Sequence[Term]) -> Iterator[Expr]:
    """a*u + b*u + c -> u*(a + b) + c. A term that is u alone costs nothing, so it is also tried outside."""
    choices: dict[tuple[Term, ...], None] = {}
    for shared in dict.fromkeys(f for _, factors in terms for f in factors):
        holders = tuple(term for term in terms if shared in term[1])
        choices[holders] = choices[tuple(term for term in holders if len(term[1]) > 1)] = None
    for chosen in choices:
        if len(chosen) > 1:
            common = chosen[0][1]
            for _, factors in chosen:
                common = _without(common, _without(common, factors))
            inner = forms.sum([(coefficient, _without(factors, common)) for coefficient, factors in chosen])
            yield forms.sum([(ONE, (*common, inner)), *(term for term in terms if term not in chosen)])


def _gathered(forms: Forms, terms: Sequence[Term]) -> Iterator[Expr]:
    """(u - a)*v + (u - b)*w -> u*(v + w) - a*v - b*w, as the currents of a neuron allow."""
    openable = [
        f
        for _, factors in terms
        for f in factors
        if f.op == "sum" and len(core_of(f)) == 1 and not all(f in others for _, others in terms)
    ]
    for core in dict.fromkeys(core_of(f) for f in openable if core_of(f) != (f,)):
        inner, outer = list[Term](), list[Term]()
        for coefficient, factors in terms:
            opened = next((f for f in factors if core_of(f) == core and (f in openable or (f,) == core)), None)
            if opened is None or len(factors) == 1:
                outer.append((coefficient, factors))
                continue
            # Were a second sum of the product multiplied out too, their cancellations would compound.
            rest = tuple(node("group", (f,)) if f.op == "sum" else f for f in _without(factors, [opened]))
            for scale, varying in terms_of(opened) if (opened,) != core else [(ONE, core)]:
                (inner if varying else outer).append((times(coefficient, scale), rest))
        if len(inner) > 1:
            yield forms.sum([(ONE, (*core, forms.sum(inner))), *outer])


def _shared_products(forms: Forms, products: Sequence[Expr]) -> Iterator[Changes]:
    """Sets apart two factors that meet in several products, so that they are multiplied once."""
    pairs = Counter(pair for product in products for pair in dict.fromkeys(combinations(product.args, 2)))
    for pair in (pair for pair, count in pairs.items() if count > 1):
        group = node("group", (forms.product(*pair),))
        holders = [product for product in products if len(_without(product.args, pair)) == len(product.args) - 2]
        yield {product: node("product", (group, *_without(product.args, pair))) for product in holders}


def _shared_functions(forms: Forms, parts: Sequence[Expr]) -> Iterator[Changes]:
    """exp(u + c) and exp(2*u + c) from exp(u); tanh(u) from sinh(u) and cosh(u), where one is needed anyway."""
    for known, wanted in permutations((part for part in parts if part.op == "exp"), 2):
        for power in (1, 2):
            shift = forms.write(forms.sum([(ONE, wanted.args), (-ONE * power, known.args)]))
            if shift.op == "number" and abs(shift.value) <= LARGEST_EXP_SHIFT:
                yield {wanted: forms.sum([(apply("exp", shift) if shift.value else ONE, (known,) * power)])}
    if any(part.op == "if" for part in parts):
        return  # cosh may overflow harmlessly in a branch that is not taken
    for part in parts:
        if part.op == "tanh":
            sinh, cosh = node("sinh", part.args), node("cosh", part.args)
            if sinh in parts or cosh in parts:
                yield {part: node("div", (forms.product(sinh), forms.product(cosh)))}
