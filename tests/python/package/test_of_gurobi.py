"""A gurobipy model is read as it stands. `make test-licensed` installs gurobipy."""

import exbox
import pytest

gp = pytest.importorskip("gurobipy")


@pytest.fixture
def model():
    with gp.Env(params={"OutputFlag": 0}) as environment, gp.Model(env=environment) as model:
        yield model


def test_names_digits_and_kinds(model):
    x, n, z = model.addVar(-1 / 3, 4, name="x y"), model.addVar(ub=9, vtype="I", name="x y"), model.addVar(ub=50)
    switch = model.addVar(vtype="B", name="b")
    model.addRange(0.1 * x + n / 3, 0.5, 2)
    model.addConstr(x * n <= 5)
    model.addConstr((switch == 0) >> (z <= 1))
    model.addConstr(z == gp.max_(x, n))
    model.setObjective(x + n - 2 * switch + 1 / 7, gp.GRB.MAXIMIZE)
    with pytest.raises(exbox.Error, match="LOADED, which claims nothing"):
        exbox.audit(model)
    model.optimize()
    problem = exbox.Problem.from_model(model)
    assert problem.variables[:4] == ["x y#0", "x y#1", "C2", "b"] and f"in [{-1 / 3}, 4]" in str(problem)
    result = exbox.audit(model, time_limit=60)
    assert result.status == "confirmed" and result.solution["objective"][0] == pytest.approx(model.ObjVal)


def test_nonlinear_constraints_and_objective(model):
    x, y, z = model.addVar(1, 3, name="E"), model.addVar(0, 5, name="y"), model.addVar(-9, 9, name="z")
    model.addConstr(z == gp.nlfunc.sin(x) * y)
    model.setObjective(z + y, gp.GRB.MAXIMIZE)
    if hasattr(model, "setNLObj"):
        model.addConstr(gp.nlfunc.exp(x) + y <= 5.5)
        model.addConstr(gp.nlfunc.log(x) * y >= 0.3)
        model.setNLObj(-gp.nlfunc.sqrt(x))
    model.optimize()
    result = exbox.audit(model, feasibility_tolerance=1e-5, time_limit=60)
    assert result.status == "confirmed" and result.solution["objective"][0] == pytest.approx(model.ObjVal)


def test_a_change_after_the_solve_leaves_no_claim(model):
    x = model.addVar(ub=1)
    model.addConstr(x >= 2)
    model.Params.DualReductions = 0
    model.optimize()
    assert exbox.audit(model).claim == "infeasible"
    x.UB = 3
    with pytest.raises(exbox.Error, match="claims nothing"):
        exbox.audit(model)


def test_several_objectives_are_refused(model):
    x = model.addVar()
    model.setObjectiveN(x, 0)
    model.setObjectiveN(-x, 1)
    with pytest.raises(exbox.Error, match="several objectives"):
        exbox.solve(model)


def test_no_name_changes_the_problem(model, tmp_path):
    model.ModelName = "a\nOBJSENSE MAX"
    model.addVar(5, 5, name="0")
    x, z = model.addVar(-2, -1, name="a\tb"), model.addVar(-9, 9, obj=1, name="z")
    model.addConstr(z == gp.max_(x, constant=0))
    model.addConstr(x <= 7, name="OBJ")
    model.optimize()
    result = exbox.audit(model)
    assert (result.status, result[z], model.Status) == ("confirmed", 0, gp.GRB.OPTIMAL)
    assert 'OBJ: "a\\tb" <= 7' in str(exbox.Problem.from_model(model))


def test_odd_bounds(model):
    x = model.addVar(0, -1)
    assert exbox.solve(model).status == "infeasible"
    x.VType, x.LB = "S", -gp.GRB.INFINITY
    with pytest.raises(exbox.Error, match="semi-continuous"):
        exbox.solve(model)


def test_names_that_gurobi_ignores(model):
    model.Params.IgnoreNames = 1
    x, y = model.addVar(ub=2, obj=-1, name="x"), model.addVar(ub=3, obj=-2, name="y")
    model.addConstr(x + y <= 4, name="total")
    model.optimize()
    result = exbox.audit(model)
    assert (result.status, result.solution["objective"]) == ("confirmed", [-7, -7])


@pytest.mark.parametrize("is_quadratic", [False, True])
def test_a_huge_side_is_kept_as_gurobi_keeps_it(model, is_quadratic):
    x = model.addVar(obj=-1)
    model.addConstr(x * x <= 4e22 if is_quadratic else 2e11 * x <= 4e22)
    with pytest.warns(exbox.Notice, match="is kept where it can bind"):
        assert exbox.solve(model).objective == pytest.approx([-2e11] * 2, rel=1e-3)
