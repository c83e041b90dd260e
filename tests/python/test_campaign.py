"""Puts the verdicts of the random campaign on polynomial problems to z3.

The campaign in tests/suite writes one line for each verdict: assertions that have no model if the verdict is true.
"""

import collections
import os
import random
import signal
from pathlib import Path

import pytest
import z3
from command import ROOT

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
# z3 can overrun its own limit on numbers of hundreds of digits, so each query has a process with a CPU timer.
QUERY_SECONDS = 0.3
ANSWERS = ["unsat", "sat", "unknown", "error"]


def answer(query, tactic="qfnra-nlsat"):
    if child := os.fork():
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        return ANSWERS[code] if code >= 0 else "unknown"
    result = "error"
    try:
        signal.setitimer(signal.ITIMER_PROF, QUERY_SECONDS)
        solver = z3.Tactic(tactic).solver()
        solver.from_string(query)
        result = str(solver.check())
    finally:
        os._exit(ANSWERS.index(result))


def test_z3_would_refute_a_false_verdict():
    z3.main_ctx()
    assert answer("(declare-const x Real)(assert (= (* x x) 2.0))") == "sat"


@pytest.mark.parametrize("kind", ["", "-linear", "-tight"])
def test_z3_refutes_no_verdict(kind):
    path = TARGET / "tmp" / f"campaign-{os.environ.get('CAMPAIGN', 'slice')}{kind}.smt2"
    assert path.exists(), "`cargo test campaign` writes the verdicts"
    queries = path.read_text().splitlines()
    sample = random.Random(0).sample(queries, min(len(queries), int(os.environ.get("Z3_QUERIES", 100))))
    z3.main_ctx()
    answers = collections.defaultdict(list)
    for query in sample:
        answers[answer(query, "qflra") if kind == "-linear" else answer(query)].append(query)
    print(f"\nz3 on {len(sample)} of {len(queries)} verdicts:", {name: len(found) for name, found in answers.items()})
    assert answers["sat"] == answers["error"] == []
    assert len(answers["unsat"]) > len(sample) / 2
