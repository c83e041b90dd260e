"""The differential test for audits of restated constraints, with data from 1e-3 to 1e5.

A solver's own solution must be confirmed. Then one variable moves by 100 tolerances, so that only the restated
constraint is missed, and that point must be refuted. SOLVERS=licensed adds Gurobi and CPLEX.
"""

import json
import os
import random
import re

import pytest
from command import reply
from solvers import Cplex, Gurobi, Highs, Scip

IS_LICENSED = os.environ.get("SOLVERS") == "licensed"
SEEDS = range(int(os.environ.get("SEEDS", 20)))
MOVE = 100 * 1e-6
NAMES = [f"x{i}" for i in range(5)]


class Plan(random.Random):
    """Meets a demand at the least cost. One or two variables suffice, and any of them may rise."""

    def __init__(self, seed):
        super().__init__(seed)
        self.scale = 1e-3 * 2.5e7 ** (seed / max(SEEDS[-1], 1))
        self.costs = " + ".join(f"{self.uniform(1, 9):.3f} {x}" for x in NAMES)
        self.supply = " + ".join(f"{self.uniform(1, 1.3):.3f} {x}" for x in NAMES)
        self.demand = self.amount(1, 3)
        self.uppers = {x: self.amount(3, 4) for x in NAMES}

    def amount(self, least, most):
        return f"{self.scale * self.uniform(least, most):.9g}"

    def lp(self, costs="", rows=(), bounds=(), rest=()):
        lines = ["Minimize", f" cost: {self.costs} {costs}", "Subject To", f" demand: {self.supply} >= {self.demand}"]
        uppers = [f" {x} <= {upper}" for x, upper in self.uppers.items()]
        return "\n".join([*lines, *rows, "Bounds", *uppers, *bounds, *rest, "End\n"])

    def points(self, places):
        return " ".join(f"({self.scale * place:.9g}, {self.amount(0, 4)})" for place in places)


def raise_idle(point):
    """Raises the variable at 0 that is farthest from those in use."""
    used = [i for i, x in enumerate(NAMES) if point[x] > MOVE]
    point[NAMES[max(range(len(NAMES)), key=lambda i: min(abs(i - j) for j in used))]] += MOVE


def lower_result(point):
    point["r"] -= MOVE


def semi_continuous(plan):
    return plan.lp(bounds=[f" {x} >= {plan.amount(1, 2)}" for x in NAMES], rest=["Semi-continuous", *NAMES]), raise_idle


def sos(order):
    members = " ".join(f"{x}:{i + 1}" for i, x in enumerate(NAMES))
    return lambda plan: (plan.lp(rest=["SOS", f" set: S{order}:: {members}"]), raise_idle)


def indicator(plan):
    costs = " ".join(f"+ {plan.amount(1, 2)} on{x}" for x in NAMES)
    rows = [f" off{x}: on{x} = 0 -> {plan.uniform(1, 3):.3f} {x} <= 0" for x in NAMES]
    return plan.lp(costs, rows, rest=["Binaries", *(f" on{x}" for x in NAMES)]), raise_idle


def defining(section, definition):
    """The further variable `r` is a function of the others."""
    return lambda plan: (plan.lp("+ r", bounds=[" r free"], rest=[section, f" g: {definition(plan)}"]), lower_result)


def general(function):
    return defining("General Constraints", lambda plan: f"r = {function}")


def piecewise(*places):
    return defining("General Constraints", lambda plan: f"r = PWL ( x0 ) : {plan.points(places)}")


CONSTRUCTS = {
    "semi-continuous": (semi_continuous, [Scip, Highs, Gurobi, Cplex]),
    "SOS1": (sos(1), [Scip, Gurobi, Cplex]),
    "SOS2": (sos(2), [Scip, Gurobi, Cplex]),
    "indicator": (indicator, [Scip, Gurobi, Cplex]),
    "max": (general("MAX ( x0 , x1 , x2 )"), [Gurobi]),
    "min": (general("MIN ( x0 , x1 )"), [Gurobi]),
    "abs": (general("ABS ( x0 )"), [Gurobi]),
    "norm": (general("NORM ( INF ) ( x0 , x1 , x2 )"), [Gurobi]),
    "piecewise": (piecewise(0, 1, 2, 4), [Gurobi]),
    "jump": (piecewise(0, 1, 1, 4), [Gurobi]),
    "fixed charge": (piecewise(0, 0, 2, 4), [Gurobi]),
    "piecewise of CPLEX": (defining("Pwl", lambda plan: f"r = x0 -1 {plan.points([0, 1, 1, 4])} 2"), [Cplex]),
}
CASES = [
    pytest.param(construct, kind, id=f"{name}-{kind.__name__}")
    for name, (construct, kinds) in CONSTRUCTS.items()
    for kind in kinds
    if IS_LICENSED or kind in (Scip, Highs)
]


def assert_measured(problem, solver, move, folder):
    assert solver.solve() is not None, problem.read_text()
    solutions = [path for path in solver.write_solutions(folder) if not solver.is_rough(path)]
    for solution in solutions:
        audit = reply("audit", problem, "--solution", solution, "--claim", "feasible")
        assert audit["solution"]["within_tolerance"], problem.read_text()
    names = [variable["name"] for variable in reply("show", problem)["variables"]]
    point = {name: solver.point()[name] for name in names}
    move(point)
    (moved := folder / "moved.json").write_text(json.dumps(point))
    audit = reply("audit", problem, "--solution", moved, "--claim", "feasible", "-o", folder / "proof", status=1)
    assert 0.9 * MOVE <= audit["solution"]["violations"][0]["amount"][0] <= 3 * MOVE, problem.read_text()
    assert reply("verify", folder / "proof", "--problem", problem)["conclusion"] == "infeasible"


@pytest.mark.parametrize(("construct", "kind"), CASES)
def test_a_solution_is_confirmed_and_a_moved_one_refuted(construct, kind, need, tmp_path):
    for seed in SEEDS:
        text, move = construct(Plan(seed))
        (problem := tmp_path / "model.lp").write_text(text)
        solver = kind(need(kind.package))
        solver.read(problem)
        assert_measured(problem, solver, move, tmp_path)


def test_a_complementarity_is_measured_as_the_set_that_scip_solves_for_it(need, tmp_path):
    for seed in SEEDS:
        plan, solver = Plan(seed), Scip(need(Scip.package))
        pairs = [(x, y) for x in NAMES for y in NAMES if x < y]
        (sets := tmp_path / "model.lp").write_text(
            plan.lp(rest=["SOS", *(f" {x}{y}: S1:: {x}:1 {y}:2" for x, y in pairs)])
        )
        solver.read(sets)
        statements = [f"var {x} <= {upper}" for x, upper in plan.uppers.items()]
        statements += [f"minimize cost: {plan.costs}", f"demand: {plan.supply} >= {plan.demand}"]
        statements += [f"{x}{y}: {x} >= 0 complements {y} >= 0" for x, y in pairs]
        text = re.sub(r"(\d) x", r"\1*x", "".join(f"{statement};\n" for statement in statements))
        (problem := tmp_path / "model.mod").write_text(text)
        assert_measured(problem, solver, raise_idle, tmp_path)
