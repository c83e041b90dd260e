"""The differential test: solvers write and solve random models, and exbox reads and audits their files.

SOLVERS=licensed adds Gurobi and CPLEX. SEEDS is the number of models for each solver and each pair of solvers.
"""

import json
import os
from collections import Counter
from itertools import permutations
from math import inf

import pytest
from command import reply, run
from random_models import PORTABLE_NAMES, Model, Row, Variable, draw, of_degree
from shown import shown_form, true_form
from solvers import Cplex, Gurobi, Highs, Scip

IS_LICENSED = os.environ.get("SOLVERS") == "licensed"
SOLVERS = [Scip, Highs, Gurobi, Cplex] if IS_LICENSED else [Scip, Highs]
SEEDS = range(int(os.environ.get("SEEDS", 20)))
# Solvers scale their tolerances by the size of a row, and exbox does not.
TOLERANCES = ["--feasibility-tolerance", "1e-4", "--abs-gap", "1e-3", "--rel-gap", "1e-3"]


def named(value):
    return getattr(value, "__name__", None)


@pytest.fixture(scope="module")
def counts():
    yield (counts := Counter())
    print("\n" + ", ".join(f"{count} {what}" for what, count in sorted(counts.items())))


@pytest.fixture
def start(need):
    """A solver that holds a model, or the model in a file."""

    def start(kind, source):
        solver = kind(__import__(kind.package) if IS_LICENSED else need(kind.package))
        (solver.build if isinstance(source, Model) else solver.read)(source)
        return solver

    return start


def write_and_compare(solver, model, path, counts):
    """The model that the file states."""
    solver.write(path)
    stated = solver.as_written(model, path.suffix[1:])
    assert shown_form(reply("show", path), model, solver.column) == true_form(stated), path.read_text("latin-1")
    counts["problem files read as the true model"] += 1
    return stated


def restated(optimum, model, stated):
    """The optimum of `stated`, which may have the opposite sense."""
    return optimum if optimum is None or stated.maximize == model.maximize else 2 * model.constant - optimum


def solve(solver, folder, counts):
    """The optimum and the solution files; none of those where the solver fails."""
    optimum = solver.solve()
    counts["models that the solver failed on"] += optimum is None
    return optimum, [] if optimum is None else list(solver.write_solutions(folder))


def audit(problem, optimum, solutions, counts, has_own_order=False):
    """`has_own_order` says that the solver did not read the problem file, and may have its variables in any order."""
    for solution in solutions:
        is_rounded, lacks_names = "pretty" in solution.name, solution.stem.endswith(("old", "glpk-raw"))
        claim = [] if is_rounded else ["--claim", "optimal"]
        done = run("--json", "audit", problem, "--solution", solution, *claim, *TOLERANCES, "--time-limit", 5)
        context = f"{done.stderr}{done.stdout}\n{problem.read_text('latin-1')}\n{solution.read_text('latin-1')}"
        may_differ = problem.suffix == ".lp" or "QUADOBJ" in context
        if done.returncode == 2 and lacks_names and has_own_order and may_differ:
            assert "have no names" in done.stderr or "values for" in done.stderr, context
            counts["solutions without names refused"] += 1
            continue
        assert done.returncode in (0, 3), context
        answer = json.loads(done.stdout)
        assert answer["solution"]["objective"] == pytest.approx([optimum] * 2, abs=5e-3), context
        assert is_rounded or answer["solution"]["within_tolerance"], context
        counts[f"solutions {answer['status']}"] += 1


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", SOLVERS, ids=named)
def test_a_solver_s_own_files(kind, seed, start, tmp_path, counts):
    model = draw(seed, kind.names, kind.features)
    optimum, solutions = solve(start(kind, model), tmp_path, counts)
    for extension in kind.formats:
        stated = write_and_compare(start(kind, model), model, problem := tmp_path / f"model.{extension}", counts)
        audit(problem, restated(optimum, model, stated), solutions, counts, has_own_order=True)


def readable(model, writer, reader, extension):
    """The model without what the one solver does not pass on to the other."""
    # Some writers drop a variable that has no linear term. The cost keeps it at its lower bound.
    used = {key for terms in [model.objective, *(row.terms for row in model.rows)] for key in terms}
    cost = -0.5 if model.maximize else 0.5
    model.objective |= {(i,): cost for i in range(len(model.variables)) if (i,) not in used}
    # SCIP states a quadratic objective as a row, and lists a square twice in MPS.
    if writer is Scip and (reader is Highs or extension == "mps"):
        model.objective = of_degree(model.objective, 1)
        model.rows = [row for row in model.rows if not of_degree(row.terms, 2)]
    # Gurobi takes the constant in an LP file for a variable.
    if reader is Gurobi and extension == "lp":
        model.constant = 0
    # CPLEX does not read Gurobi's `OBJSENSE MAX`, its levels of lazy constraints or its fixed binary variables.
    if reader is Cplex:
        model = Cplex.as_written(model, "mps")
        for row in model.rows:
            row.lazy = min(row.lazy, 1)
        for variable in model.variables:
            variable.integer &= variable.lower < variable.upper
    return model


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
@pytest.mark.parametrize(("writer", "reader"), list(permutations(SOLVERS, 2)), ids=named)
def test_one_solver_s_problem_with_another_s_solution(writer, reader, seed, start, tmp_path, counts):
    for extension, other in permutations(["lp", "mps"]):
        model = readable(draw(seed, PORTABLE_NAMES, writer.features & reader.features), writer, reader, extension)
        problem, copy = tmp_path / f"model.{extension}", tmp_path / f"copy.{other}"
        stated = write_and_compare(start(writer, model), model, problem, counts)
        audit(problem, *solve(start(reader, problem), tmp_path, counts), counts)
        # The reader writes the file anew, with variables that it adds and that the writer's solution lacks.
        copied = write_and_compare(start(reader, problem), stated, copy, counts)
        optimum, solutions = solve(start(writer, model), tmp_path, counts)
        by_name = [path for path in solutions if not path.stem.endswith(("old", "glpk-raw", "pretty"))]
        audit(copy, restated(optimum, model, copied), by_name, counts)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("outcome", ["infeasible", "unbounded", "time limit"])
@pytest.mark.parametrize("kind", SOLVERS, ids=named)
def test_a_solver_that_finds_no_optimum_is_never_refuted(kind, outcome, integer, start, tmp_path, counts):
    """The origin is not feasible, so a point made of zeros would be refuted."""
    rows = [Row("c", {(0,): 1, (1,): 2}, 5, inf), Row("d", {(0,): 1, (1,): -1}, 1, inf)]
    rows += [Row("f", {(0,): 1, (1,): 1}, -inf, 2)] * (outcome == "infeasible")
    variables = [Variable("x", 0, inf, integer), Variable("y", 0, inf, False)]
    solver = start(kind, Model(variables, rows, {(0,): 1, (1,): 1}, maximize=outcome == "unbounded"))
    solver.write(problem := tmp_path / "model.mps")
    solver.solve(time_limit=0 if outcome == "time limit" else 60)
    # HiGHS's oldest style has no status, and lists whatever point the solver held.
    for solution in (path for path in solver.write_solutions(tmp_path) if path.stem != "highs-old"):
        done = run("audit", problem, "--solution", solution, *TOLERANCES, "--time-limit", 0.5)
        assert done.returncode in (0, 3) or "claims nothing" in done.stderr, done.stderr + solution.read_text()
        counts["files without an optimum not refuted"] += 1
