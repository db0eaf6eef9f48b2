"""Whatever follows `expect`, the answer is a verdict, or a message that names the place."""

import contextlib

from claims.support import PREDATOR
from hypothesis import given, settings
from hypothesis import strategies as st

import ppm


def words(text):
    return st.sampled_from(text.split("|"))


def joined(*parts):
    return st.tuples(*parts).map(" ".join)


def mostly(usual, odd):
    """Sentences with one odd part reach further than those that are odd throughout."""
    return words("|".join([usual] * 3 + [odd]))


def relation(names, operators="=|=|<|≥|≈"):
    return joined(mostly(names, "dx/dx"), words(operators), NUMBERS)


def optional(keyword, content):
    return st.just("") | joined(st.just(keyword), content)


LEADS = mostly("||not|not|no", "2|a unique|at most 1|at least|0.5|①|99999999999999999999|-")
NUMBERS = mostly(
    "1|0|8/7|1.143|-2|3|K|m - 1/2|log(2)|pi", "1e-300|1e300|0e999|x|t|1/0|sqrt(-1)|exp(1000)|sin(pi)|x < 1"
)
POINTS = words("the origin|a cycle|infinity|(1, 8/7)") | st.builds("({}, {})".format, NUMBERS, NUMBERS)
RANGES = st.builds("{} in [{}, {}]".format, mostly("K|m", "x"), st.just("0") | NUMBERS, NUMBERS | st.just("inf"))
REGIONS = words("x < 1|x < y and y < 3|x < 0|1 < 2|t < 1|x < 1 or y < 1|not x < 1|sin(x) < y|1/x < 1|x < 1/(K - K)|x")
FUNCTIONS = NUMBERS | words("1/(x*y)|x^y|abs(x)|log(-x)|if x < 1 then 1 else 2|1/(x - x)")
FORMS = [
    (
        words("stable focus|equilibria|attractor|sectors|degenerate node|turing instability"),
        optional("at", POINTS),
        optional("with", relation("x|trace|det|l1|index|dy/dK")),
    ),
    (
        words("supercritical hopf|fold|cusp|transcritical points"),
        optional("at", relation("K|m")),
        optional("for", RANGES),
        optional("with", relation("x|l1|period")),
    ),
    (words("hopf|transcritical|blow-up"), st.just("threshold"), relation("K|m", "=")),
    (words("cycles|stable cycle"), optional("around", POINTS), optional("with", relation("period|multiplier"))),
    (st.just("orbit from"), POINTS, st.just("to"), POINTS, optional("after", words("2|0|-1|x|1e-300"))),
    (st.just("orbit from"), POINTS, st.just("after 1 with"), relation("x|dy/dK")),
    (words("bounded|invariant|persistent|extinction"), optional("in", REGIONS)),
    (words("proved no cycles|globally stable"), words("by dulac|by lyapunov"), FUNCTIONS),
    (st.just("attraction"), optional("from", REGIONS), st.just("to"), POINTS),
]
SENTENCES = st.one_of(joined(LEADS, *parts) for parts in FORMS)
JUMBLES = st.lists(st.one_of(st.text(), *(part for parts in FORMS for part in parts)), max_size=5).map(" ".join)


@settings(max_examples=300)
@given(SENTENCES | JUMBLES)
def test_any_claim_gets_a_verdict_or_a_located_message(claim):
    with contextlib.suppress(ppm.ModelError):
        for judgement in ppm.loads(f"{PREDATOR}expect {claim}").check().claims:
            assert judgement.found
            assert (judgement.evidence is None) == (judgement.verdict == "undecided")
            assert judgement.error is None or f":{judgement.line}:" in judgement.error
