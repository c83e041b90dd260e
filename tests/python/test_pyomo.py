"""exbox as Pyomo's solver, through the AMPL protocol."""

import math
import re
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def pyo(installed, need):
    return need("pyomo.environ")


def solve(pyo, model, **options):
    results = pyo.SolverFactory("exbox").solve(model, options=options)
    return results.solver.termination_condition.value, results.solver.id


def square(pyo, lower, upper):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(lower, upper)), pyo.Var(bounds=(lower, upper))
    return model


def test_the_solver_is_found_with_its_version(pyo):
    solver = pyo.SolverFactory("exbox")
    assert solver.available()
    assert ".".join(map(str, solver.version()[:3])) in subprocess.check_output(["exbox", "--version"], text=True)


def test_the_example_of_the_manual(pyo, tmp_path, monkeypatch, capsys):
    page = (Path(__file__).resolve().parents[2] / "docs/ampl.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert capsys.readouterr().out == "optimal 4.899\n"
    assert subprocess.run(["exbox", "verify", "model.proof"], capture_output=True).returncode == 0


def test_a_global_maximum_and_not_the_one_near_the_start(pyo, tmp_path):
    model = square(pyo, -1, 2)
    model.x.value = model.y.value = -1
    model.gain = pyo.Objective(expr=model.x**2 + pyo.sin(model.y) * model.y**2, sense=pyo.maximize)
    model.link = pyo.Constraint(expr=model.x == model.y)
    assert solve(pyo, model, rel_gap=1e-8, threads=1, proof=f"{tmp_path}/my model.proof") == ("optimal", 0)
    assert pyo.value(model.gain) == pytest.approx(4 + 4 * math.sin(2), rel=1e-7)
    assert (tmp_path / "my model.proof").exists()


def test_discs_that_nearly_touch_are_infeasible(pyo):
    model = square(pyo, -5, 5)
    model.left = pyo.Constraint(expr=model.x**2 + model.y**2 <= 1)
    model.right = pyo.Constraint(expr=(model.x - 2.000000000001) ** 2 + model.y**2 <= 1)
    assert solve(pyo, model) == ("infeasible", 200)
    assert model.x.value is None


@pytest.mark.parametrize("part", ["variable", "row"])
def test_crossed_bounds_are_infeasible(pyo, part):
    model = square(pyo, 0, 20)
    model.least = pyo.Param(initialize=10, mutable=True)
    model.cost = pyo.Objective(expr=model.x + model.y)
    if part == "variable":
        model.x.bounds = (model.least, 9)
    else:
        model.row = pyo.Constraint(expr=(model.least, model.x + model.y, 9))
    assert solve(pyo, model) == ("infeasible", 200)


def test_a_system_without_an_objective_gets_a_root(pyo):
    model = square(pyo, 0, 5)
    model.circle = pyo.Constraint(expr=model.x**2 + model.y**2 == 5)
    model.line = pyo.Constraint(expr=model.y == 2 * model.x)
    assert solve(pyo, model) == ("optimal", 0)
    assert (model.x.value, model.y.value) == pytest.approx((1, 2))


def test_an_integer_model_is_optimal_only_once_that_is_proved(pyo):
    model = square(pyo, 0, 10)
    model.x.domain = pyo.Integers
    model.gain = pyo.Objective(expr=model.x - model.y, sense=pyo.maximize)
    model.cap = pyo.Constraint(expr=3 * model.x <= 7)
    assert solve(pyo, model) == ("optimal", 0)
    assert model.x.value == 2
    assert solve(pyo, model, time_limit=0) == ("maxIterations", 470)


def test_a_point_without_a_bound_is_not_called_optimal(pyo):
    model = square(pyo, 0, 1)
    model.cost = pyo.Objective(expr=pyo.sqrt(model.x) * pyo.log(model.x) ** 3 + model.y)
    assert solve(pyo, model) == ("maxIterations", 400)


def test_arguments_override_the_variable(pyo, tmp_path, monkeypatch):
    model = square(pyo, 1, 2)
    model.cost = pyo.Objective(expr=model.x * model.y)
    model.write(str(tmp_path / "stub.nl"))
    monkeypatch.setenv("exbox_options", "time_limit=0")
    for arguments, code in [([], 470), (["time_limit=60"], 0)]:
        subprocess.run(["exbox", tmp_path / "stub", "-AMPL", *arguments], check=True, capture_output=True)
        assert (tmp_path / "stub.sol").read_text().endswith(f"objno 0 {code}\n")


def test_an_unknown_option_is_an_error(pyo, need):
    model = square(pyo, 0, 1)
    model.cost = pyo.Objective(expr=model.x + model.y)
    with pytest.raises(need("pyomo.common.errors").ApplicationError):
        solve(pyo, model, speed=9)
