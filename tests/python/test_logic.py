"""The differential test for logic: solvers write and solve random models, and z3 decides random formulas.

SOLVERS=licensed adds Gurobi and CPLEX. SEEDS is the number of models for each solver.
"""

import json
import os
import random

import pytest
from command import reply, run
from solvers import Cplex, Gurobi, Scip

IS_LICENSED = os.environ.get("SOLVERS") == "licensed"
SEEDS = range(int(os.environ.get("SEEDS", 20)))
TOLERANCES = ["--feasibility-tolerance", "1e-4", "--abs-gap", "1e-3", "--rel-gap", "1e-3"]
REALS, BINARIES = 5, 3


class Dice(random.Random):
    def weight(self):
        return self.choice([-3, -2, -1.5, -1, 0.5, 1, 2, 4])

    def sum(self, variables):
        return sum(self.weight() * variable for variable in self.sample(variables, 2))

    def weights(self, count):
        return self.sample(range(-5, 9), count)

    def points(self, has_jump):
        xs = sorted(self.sample(range(-4, 5), 3))
        xs[1:1] = [xs[1]] * has_jump
        return xs, self.sample(range(-4, 5), len(xs))


def build_scip(model, dice):
    x = [model.addVar(f"x{i}", lb=dice.choice([-4, 0]), ub=4) for i in range(REALS)]
    b = [model.addVar(f"b{i}", "B") for i in range(BINARIES)]
    for flag in b:
        model.addConsIndicator(dice.sum(x) <= dice.weight(), flag, activeone=dice.random() < 0.5)
    dice.choice([model.addConsSOS1, model.addConsSOS2])(dice.sample(x, 4), dice.weights(4), "set")
    model.addCons(dice.sum(x) + dice.sum(b) <= 2)
    model.setObjective(sum(dice.weight() * v for v in x + b), dice.choice(["minimize", "maximize"]))


def build_gurobi(model, dice):
    # The presolve of Gurobi 14.0 can cut off the outer piece of a piecewise-linear objective.
    model.Params.Presolve = 0
    x = [model.addVar(dice.choice([-4, 0]), 4, name=f"x{i}") for i in range(REALS)]
    # Gurobi makes a switch binary, however it is declared.
    b = [model.addVar(0, 2, vtype=dice.choice("BBIC"), name=f"b{i}") for i in range(BINARIES)]
    r, s = model.addVar(-50, 50, name="r"), model.addVar(1, 3, vtype=dice.choice("SN"), name="s")
    for flag in b[:2]:
        model.addGenConstrIndicator(flag, dice.random() < 0.5, dice.sum(x) + s, dice.choice("<>="), dice.weight())
    model.addSOS(dice.choice([1, 2]), dice.sample(x, 3), dice.weights(3))
    dice.choice([model.addGenConstrAnd, model.addGenConstrOr])(b[2], b[:2])
    dice.choice(
        [
            lambda: model.addGenConstrMax(r, x[:2], dice.weight()),
            lambda: model.addGenConstrMin(r, x[1:4]),
            lambda: model.addGenConstrAbs(r, x[0]),
            lambda: model.addGenConstrNorm(r, x[:3], dice.choice([1, 2, float("inf")])),
            lambda: model.addGenConstrPWL(x[0], r, *dice.points(has_jump=False)),
            lambda: model.addGenConstrPWL(x[0], r, *dice.points(has_jump=True)),
            lambda: model.addGenConstrPWL(x[0], r, [-4, -4, 0, 4, 4], dice.weights(5)),
            lambda: model.addGenConstrNL(r, x[0] * x[1] - x[2] / (x[3] + 5)),
        ]
    )()
    model.setObjective(sum(dice.weight() * v for v in [*x[:-1], *b, r, s]), dice.choice([1, -1]))
    model.setPWLObj(x[-1], *dice.points(has_jump=dice.random() < 0.5))


def build_cplex(model, dice):
    x, b = [f"x{i}" for i in range(REALS)], [f"b{i}" for i in range(BINARIES)]
    lower = [dice.choice([-4, 0]) for _ in x]
    model.variables.add([dice.weight() for _ in x], lower, [4] * REALS, names=x)
    model.variables.add([dice.weight() for _ in b], types="B" * BINARIES, names=b)
    model.variables.add([dice.weight()], [-50], [50], names=["r"])
    for k, flag in enumerate(b):
        row = [dice.sample(x, 2), [dice.weight(), dice.weight()]]
        model.indicator_constraints.add(row, dice.choice("LGE"), dice.weight(), flag, dice.choice([0, 1]), f"i{k}")
    model.SOS.add(dice.choice("12"), [dice.sample(x, 3), dice.weights(3)], "s")
    model.pwl_constraints.add("r", x[0], dice.weight(), dice.weight(), *dice.points(dice.random() < 0.5), "p")
    model.objective.set_sense(dice.choice([1, -1]))


BUILDERS = {Scip: build_scip} | ({Gurobi: build_gurobi, Cplex: build_cplex} if IS_LICENSED else {})


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", BUILDERS, ids=lambda kind: kind.__name__)
def test_a_solver_s_logical_model_has_its_optimum(kind, seed, need, tmp_path):
    solver = kind(need(kind.package))
    BUILDERS[kind](solver.model, Dice(seed))
    problems = [tmp_path / "model.lp", tmp_path / "model.mps"]
    for problem in problems:
        solver.write(problem)
    optimum = solver.solve()
    solutions = [] if optimum is None else list(solver.write_solutions(tmp_path))
    for problem in problems:
        answer = reply("solve", problem, "--time-limit", 60, "-o", proof := tmp_path / "proof")
        assert reply("verify", proof, "--problem", problem)["status"] == "valid"
        if optimum is None:
            assert answer["status"] == "infeasible", problem.read_text()
            continue
        # CPLEX writes a maximum in MPS as the minimum of the negated terms.
        is_negated = kind is Cplex and problem.suffix == ".mps" and solver.model.objective.get_sense() < 0
        expected = -optimum if is_negated else optimum
        assert answer["objective"] == pytest.approx([expected] * 2, abs=1e-2), problem.read_text()
        for solution in solutions:
            audit = reply("audit", problem, "--solution", solution, "--claim", "optimal", *TOLERANCES)
            assert audit["status"] == "confirmed"


def term(dice, depth):
    if depth == 0 or dice.random() < 0.3:
        return dice.choice(["x", "y", "x", "y", "0", "1", "2", "(- 1)", "0.5"])
    if dice.random() < 0.1:
        return f"(ite {formula(dice, 0)} {term(dice, depth - 1)} {term(dice, depth - 1)})"
    return f"({dice.choice('++-*/')} {term(dice, depth - 1)} {term(dice, depth - 1)})"


def formula(dice, depth):
    if depth == 0:
        comparison = dice.choice(["<", "<=", "=", ">=", ">", "distinct"])
        return dice.choice("pq") if dice.random() < 0.2 else f"({comparison} {term(dice, 1)} {term(dice, 1)})"
    word = dice.choice(["and", "or", "not", "=>", "xor", "=", "ite"])
    count = {"not": 1, "ite": 3}.get(word, 2)
    return f"({word} {' '.join(formula(dice, dice.randrange(depth)) for _ in range(count))})"


def test_no_verdict_on_a_formula_differs_from_z3_s(need, tmp_path):
    z3, path, verdicts = need("z3"), tmp_path / "formula.smt2", []
    declarations = "(declare-const x Real)(declare-const y Real)(declare-const p Bool)(declare-const q Bool)"
    for seed in range(5 * len(SEEDS)):
        dice = Dice(seed)
        parts = ["(<= (- 3) x 3)", "(<= (- 3) y 3)", *(formula(dice, 2) for _ in range(4))]
        path.write_text(text := declarations + "".join(f"(assert {part})" for part in parts) + "(check-sat)")
        solver = z3.Solver()
        solver.set(timeout=10_000)
        solver.from_string(text)
        done = run("--json", "solve", path, "--threads", 1, "--time-limit", 0.5)
        assert done.returncode in (0, 3), done.stderr + text
        verdict = {"infeasible": "unsat", "undecided": None}.get(json.loads(done.stdout)["status"], "sat")
        assert verdict is None or str(solver.check()) in (verdict, "unknown"), text
        verdicts.append(verdict)
    assert {"sat", "unsat"} <= set(verdicts)


def test_pyomo_s_sets_and_complements_come_through_an_nl_file(need, tmp_path):
    pyo, mpec = need("pyomo.environ"), need("pyomo.mpec")
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var([1, 2, 3], bounds=(0, 4)), pyo.Var(bounds=(-1, 3))
    model.order = pyo.SOSConstraint(var=model.x, sos=2, weights={1: 2, 2: 1, 3: 3})
    model.pair = mpec.Complementarity(expr=mpec.complements(model.x[1] <= 3, model.y >= 1))
    model.gain = pyo.Objective(expr=model.x[1] + 2 * model.x[2] + 3 * model.x[3] + model.y, sense=pyo.maximize)
    pyo.TransformationFactory("mpec.nl").apply_to(model)
    model.write(str(path := tmp_path / "model.nl"))
    # The first variable lies between the others, and is 3 unless y is 1.
    assert reply("solve", path)["objective"] == pytest.approx([18, 18], abs=1e-2)
