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


def identities(things):
    return sorted(id(thing) for thing in things)


def test_a_conflict_has_each_kind_of_constraint(model):
    a, b, c, d, e = (model.addVar(-gp.GRB.INFINITY, name="s0") for _ in range(5))
    switch = model.addVar(vtype="B")
    model.addConstr(a + e <= 99, name="s0")
    model.addSOS(gp.GRB.SOS_TYPE2, [a, e])
    chain = [
        model.addConstr(switch >= 1),
        model.addConstr((switch == 1) >> (a >= 2), name="s0"),
        model.addConstr(a * a <= b, name="s0"),
        model.addConstr(c == gp.max_(b, constant=0), name="s0"),
        model.addSOS(gp.GRB.SOS_TYPE1, [c, d]),
        model.addConstr(d >= 1, name="s0"),
    ]
    result = exbox.explain(model, keep_bounds=True, time_limit=60)
    assert identities(result.model_constraints) == identities(chain)
    assert len(set(result.constraints)) == len(chain) and exbox.verify(result, model).minimal
    for kept in chain:
        others = exbox.explain(model, keep=kept, keep_bounds=True, time_limit=60).model_constraints
        assert identities([kept, *others]) == identities(chain)


def test_matrices_and_dictionaries_are_kept(model):
    x = model.addMVar(2, ub=1)
    matrix = model.addConstr(x >= 2)
    rows = model.addConstrs(x[k].item() <= 1.5 for k in range(2))
    assert exbox.explain(model, keep=[matrix, x, rows]).kept == 8
    result = exbox.explain(model, repair=True, keep=[matrix[0], rows], weights=[(x, 0.5)])
    assert result.status == "infeasible"


def test_a_range_is_kept_with_its_slack(model):
    x = model.addVar(0, 1)
    band = model.addRange(x, 3, 4, name="band")
    assert identities(exbox.explain(model).model_constraints) == [id(band)]
    result = exbox.explain(model, repair=True, keep=band, weights={x: 5})
    assert result.model_changes == [exbox.Change(x, "bound", "upper", 2)]


@pytest.mark.filterwarnings("ignore::exbox.Notice")
def test_bounds_that_are_stated_as_rows(model):
    x = model.addVar(2, 1, name="x")
    model.addConstr(x <= 9, name="x.upper")
    result = exbox.explain(model)
    assert result.model_constraints == [] and result.model_bounds == [(x, "lower"), (x, "upper")]
    x.VType, x.UB = "S", 5
    rows = [model.addConstr(x >= 0.5, name="x.semicontinuous"), model.addConstr(x <= 1)]
    result = exbox.explain(model)
    assert identities(result.model_constraints) == identities(rows) and result.model_bounds == [(x, "semicontinuous")]
    assert exbox.explain(model, keep=x).model_bounds == []
