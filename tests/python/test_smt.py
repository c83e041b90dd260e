"""Random SMT-LIB formulas over the integers, with quantifiers and labels, against z3."""

import json
import os
import random

from command import run

SEEDS = range(10 * int(os.environ.get("SEEDS", 20)))
HEAD = """(declare-const n Int)(declare-const m Int)(declare-const p Bool)(declare-const q Bool)
(assert (<= (- 3) n 3))(assert (<= (- 3) m 3))"""


class Writer(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.integers, self.truths = ["n", "m"], ["p", "q"]

    def atom(self):
        return self.choice([*self.integers, *self.integers, "0", "1", "2", "(- 1)", "(- 2)"])

    def term(self):
        divisors = " ".join(self.choices(["2", "3", "(- 2)"], k=2))
        return self.choice(
            [
                self.atom(),
                f"({self.choice('+-*')} {self.atom()} {self.atom()})",
                f"(div (* 5 {self.atom()}) {divisors})",
                f"(mod {self.atom()} {self.choice('23')})",
            ]
        )

    def comparison(self):
        return self.choice(
            [
                self.choice(self.truths),
                f"({self.choice(['<', '<=', '=', 'distinct'])} {self.term()} {self.term()})",
                f"(distinct {self.term()} {self.term()} {self.term()})",
                f"(is_int (/ (to_real {self.term()}) {self.choice('23')}))",
            ]
        )

    def formula(self, depth):
        if depth == 0:
            return self.comparison()
        word = self.choice(["and", "or", "not", "=>", "distinct", "exists", "forall"])
        if word in ("exists", "forall"):
            self.integers.append(name := self.choice("nk"))
            body = f"({'and' if word == 'exists' else '=>'} (<= 0 {name} 2) {self.formula(depth - 1)})"
            self.integers.pop()
            return f"({word} (({name} Int)) {body})"
        count = {"not": 1, "distinct": self.choice([2, 2, 3])}.get(word, 2)
        return f"({word} {' '.join(self.formula(self.randrange(depth)) for _ in range(count))})"

    def script(self):
        assertions = []
        for label in ("first", "second", "third"):
            assertions.append(f"(assert (! {self.formula(self.randrange(4))} :named {label}))")
            self.truths.append(label)
        return HEAD + "\n".join(assertions) + "(check-sat)"


def verdict(text, path):
    path.write_text(text)
    done = run("--json", "solve", path, "--threads", 1, "--time-limit", 5)
    if done.returncode == 2 and "asks something of all values" in done.stderr:
        return "refused"
    assert done.returncode in (0, 3), done.stderr + text
    return {"infeasible": "unsat", "undecided": "unknown"}.get(json.loads(done.stdout)["status"], "sat")


def test_no_verdict_differs_from_z3_s(need, tmp_path):
    z3, verdicts = need("z3"), []
    for seed in SEEDS:
        solver, text = z3.Solver(), Writer(seed).script()
        solver.set(timeout=10_000)
        solver.from_string(text)
        verdicts.append(ours := verdict(text, tmp_path / "formula.smt2"))
        assert ours in ("refused", "unknown") or str(solver.check()) in (ours, "unknown"), text
    assert min(map(verdicts.count, ["sat", "unsat", "refused"])) > len(SEEDS) / 10 > verdicts.count("unknown")


def test_a_power_of_integers_has_z3_s_value(need, tmp_path):
    def numeral(k):
        return f"(- {-k})" if k < 0 else str(k)

    z3 = need("z3")
    for base in (-2, -1, 1, 2):
        for exponent in (-2, -1, 0, 3):
            power = f"(^ {numeral(base)} {numeral(exponent)})"
            solver = z3.Solver()
            solver.from_string(f"(declare-const v Real)(assert (= v {power}))")
            assert str(solver.check()) == "sat"
            value = solver.model()[z3.Real("v")].sexpr()
            fixed = f"(declare-const n Int)(assert (= n {numeral(base)}))"
            for term in (power, f"(^ n {numeral(exponent)})"):
                for relation, expected in [("=", "sat"), ("distinct", "unsat")]:
                    text = f"{fixed}(assert ({relation} {value} {term}))(check-sat)"
                    assert verdict(text, tmp_path / "power.smt2") == expected, text
