"""The conflicts of random labelled SMT-LIB files, against z3: each is unsat, and sat without any one member."""

import json
import os
import random

from command import CHECKER, run

SEEDS = range(3 * int(os.environ.get("SEEDS", 20)))
DECLARATIONS = """(declare-const n Int)(declare-const m Int)(declare-const x Real)(declare-const y Real)
(declare-const p Bool)(declare-const q Bool)"""
BOUNDS = ["(<= (- 3) n 3)", "(<= (- 3) m 3)", "(<= (- 4.0) x 4.0)", "(<= (- 4.0) y 4.0)"]
# Each of these lets the usual reading simplify other assertions.
GUARDS = ["(distinct m 0)", "(> m 0)", "(= m 0)", "(>= n 0)", "(>= y 1.0)", "(distinct y 0.0)", "(= y 0.0)"]
# The limit of one query to z3, in its own deterministic units.
Z3_EFFORT = 2_000_000


class Script(random.Random):
    """Definitions, assertions that always hold, and labelled ones. Those may use the labels before them."""

    def __init__(self, seed):
        super().__init__(seed)
        self.integers = ["n", "m"]
        self.reals = ["x", "y"]
        self.truths = ["p", "q"]
        self.head = DECLARATIONS
        self.define("k", "Int", self.integer(), self.integers)
        self.define("s", "Real", self.real(), self.reals)
        self.define("t", "Bool", self.formula(1), self.truths)
        self.lasting = BOUNDS + self.sample(GUARDS, self.randrange(2))
        self.labelled = {}
        for k in range(self.randrange(6, 12)):
            self.labelled[f"a{k}"] = self.choice(GUARDS) if self.random() < 0.2 else self.formula(self.randrange(3))
            if self.random() < 0.2:
                self.truths.append(f"a{k}")

    def define(self, name, sort, term, names):
        self.head += f"\n(define-fun {name} () {sort} {term})"
        names.append(name)

    def integer(self):
        a, b = self.choices([*self.integers, *self.integers, "1", "2", "(- 2)"], k=2)
        terms = [a, f"(+ {a} {b})", f"(- {a} {b})", f"(* {a} {b})", f"(ite {self.choice(self.truths)} {a} {b})"]
        return self.choice([*terms, f"(div {a} m)", f"(mod {a} m)", f"(mod {a} 2)"])

    def real(self):
        a, b = self.choices([*self.reals, *self.reals, "1.0", "0.5", "(to_real n)"], k=2)
        return self.choice([a, b, f"(+ {a} {b})", f"(- {a} {b})", f"(/ {a} y)", f"(^ {a} 2)"])

    def comparison(self):
        sign = self.choice(["<", "<=", "=", ">=", ">", "distinct"])
        return self.choice(
            [
                self.choice(self.truths),
                f"({sign} {self.integer()} {self.integer()})",
                f"({sign} {self.integer()} {self.randrange(4)})",
                f"({sign} {self.real()} {self.real()})",
                f"({sign} {self.real()} {self.randrange(4)}.0)",
            ]
        )

    def formula(self, depth):
        if depth == 0:
            return self.comparison()
        word = self.choice(["and", "and", "or", "not", "=>", "xor"])
        parts = [self.formula(self.randrange(depth)) for _ in range(1 if word == "not" else 2)]
        return f"({word} {' '.join(parts)})"

    def text(self):
        lines = [f"(assert (! {formula} :named {label}))" for label, formula in self.labelled.items()]
        for formula in self.lasting:
            lines.insert(self.randrange(len(lines) + 1), f"(assert {formula})")
        return "\n".join([self.head, *lines, "(check-sat)"])

    def verdict(self, z3, labels):
        """What z3 says of these labelled assertions, with those that always hold."""
        lines = [f"(define-fun {label} () Bool {formula})" for label, formula in self.labelled.items()]
        lines += [f"(assert {formula})" for formula in [*self.lasting, *labels]]
        solver = z3.Solver()
        solver.set("rlimit", Z3_EFFORT)
        solver.from_string("\n".join([self.head, *lines]))
        return str(solver.check())


def is_minimal_and_confirmed(z3, script, folder):
    """Fails where z3 contradicts `explain`."""
    model = folder / "model.smt2"
    proof = folder / "model.proof"
    text = script.text()
    model.write_text(text)
    done = run("--json", "explain", model, "-o", proof, "--threads", 1, "--time-limit", 3)
    assert done.returncode in (0, 1, 3), done.stderr + text
    reply = json.loads(done.stdout)
    if reply["status"] == "feasible":
        assert script.verdict(z3, script.labelled) != "unsat", text
    if reply["status"] != "explained":
        return False

    core = reply["constraints"]
    assert len(set(core)) == len(core) and set(core) <= set(script.labelled), text
    assert not reply["bounds"] and not reply["integers"], text
    assert run("--problem", model, proof, program=CHECKER).returncode == 0, text
    verdict = script.verdict(z3, core)
    assert verdict != "sat", f"{core} in\n{text}"
    for label in set(core) - set(reply.get("unproved", {}).get("constraints", [])):
        assert script.verdict(z3, sorted(set(core) - {label})) != "unsat", f"{label} of {core} in\n{text}"
    return verdict == "unsat" and reply["minimal"]


def test_z3_confirms_each_core(need, tmp_path):
    z3 = need("z3")
    confirmed = sum(is_minimal_and_confirmed(z3, Script(seed), tmp_path) for seed in SEEDS)
    assert confirmed >= len(SEEDS) // 3


def test_both_checkers_reject_a_core_that_forgets_a_sort(tmp_path):
    """`half` is unsat by itself for an Int, so only for a Real are the two a minimal core."""
    text = """(declare-const n Real)
        (assert (! (= (* 2 n) 1) :named half))(assert (! (>= n 2) :named large))(check-sat)"""
    model = tmp_path / "model.smt2"
    proof = tmp_path / "model.proof"
    model.write_text(text)
    assert run("explain", model, "-o", proof).returncode == 0

    model.write_text(text.replace("Real", "Int"))
    first, *rest = proof.read_text().splitlines()
    claim = json.loads(first)
    claim["conflict"]["problem"]["variables"][0]["integer"] = True
    proof.write_text("\n".join([json.dumps(claim), *rest]))
    for done in (run("--problem", model, proof, program=CHECKER), run("verify", proof, "--problem", model)):
        assert done.returncode == 1 and "does not keep" in done.stdout, done.stdout + done.stderr
