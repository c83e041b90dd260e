"""A PySCIPOpt model is read as it was stated, whatever the solver did to it."""

import exbox
import pyscipopt as scip
import pytest


@pytest.fixture
def model():
    model = scip.Model()
    model.hideOutput()
    return model


def test_no_digit_is_lost_and_no_bound_is_presolved(model):
    x, y, u = model.addVar("x", lb=-1 / 3, ub=10), model.addVar("x", "I", lb=None, ub=7), model.addVar("u u", ub=3)
    model.addCons(0.1 * x + y / 3 <= 2, "linear")
    model.addCons(scip.exp(x / 7) * y + abs(u) + scip.log(u + 2) - 1 / (u + 1) + scip.cos(x) >= 1 / 7, "general")
    model.addCons(-1 <= (x * x / 3 + x * y + u / 3 <= 5), "quadratic")
    model.setObjective(x / 3 + y + 1 / 7, "maximize")
    model.optimize()
    shown = exbox.Problem.from_model(model).as_json()
    bounds = [(variable["name"], *variable["bounds"], variable["integer"]) for variable in shown["variables"]]
    assert bounds == [("x#0", str(-1 / 3), "10", False), ("x#1", "-inf", "7", True), ("u u", "0", "3", False)]
    rows = {row["name"]: row for row in shown["rows"]}
    assert rows["linear"]["expression"] == f"0.1*x#0 + {1 / 3}*x#1"
    assert rows["quadratic"]["range"] == ["-1", "5"] and rows["general"]["range"] == [str(1 / 7), "inf"]
    assert all(part in rows["general"]["expression"] for part in [f"x#1*exp({1 / 7}*x#0)", "abs(u u)", "cos(x#0)"])
    result = exbox.audit(model, time_limit=60)
    assert result.status == "confirmed" and result.solution["objective"][0] == pytest.approx(model.getObjVal())
    with pytest.raises(KeyError):
        result[y]


def test_each_nonlinear_row_has_scip_s_value(model):
    x, y = model.addVar("x", lb=0.7, ub=0.7), model.addVar("y", "I", lb=2, ub=2)
    bodies = [2**x, x**0.3 - y, scip.sqrt(x) / y, scip.sin(x - y) ** 2, x**3 * y + 4 * y, -scip.exp(-x)]
    for k, body in enumerate(bodies):
        model.addCons(body == model.addVar(f"value{k}", lb=None))
    model.optimize()
    assert exbox.solve(model).values == pytest.approx({v.name: model.getVal(v) for v in model.getVars()}, abs=1e-5)


def test_logical_constraints(model):
    x, y, z = (model.addVar(name, ub=5) for name in "xyz")
    a, b, both, either = (model.addVar(name, "B") for name in ["a", "b", "both", "either"])
    model.addConsIndicator(x + y <= 3, a, activeone=False)
    model.addConsIndicator(z >= 4, b)
    model.addConsSOS2([x, y, z], [1, 3, 2])
    model.addConsAnd([a, b], both)
    model.addConsOr([a, b], either)
    model.addConsKnapsack([a, b], [2, 3], 5)
    for costs in [(3, 2, 1, -1, 0, 0, 0), (3, 2, -1, -9, 1, 0, 0), (1, 1, -1, 0, 0, 7, -1), (0, 1, 0, -1, -1, -1, 2)]:
        model.freeTransform()
        model.setObjective(sum(c * v for c, v in zip(costs, [x, y, z, a, b, both, either], strict=True)), "maximize")
        model.optimize()
        assert exbox.audit(model, time_limit=60).status == "confirmed", costs
    model.freeTransform()
    model.addConsCardinality([x, y], 1)
    with pytest.raises(exbox.Error, match="SCIP's cardinality constraint"):
        exbox.solve(model)


def test_the_status_is_the_claim(model):
    x, y = model.addVar("x", ub=5), model.addVar("y", ub=5)
    model.addCons(x * y >= 4)
    model.setObjective(x + y)
    with pytest.raises(exbox.Error, match="claims nothing; solve the model first"):
        exbox.audit(model)
    model.setObjlimit(3)
    model.optimize()
    result = exbox.audit(model)
    assert (model.getStatus(), result.claim, result.status) == ("infeasible", "bound=3", "confirmed")


@pytest.mark.filterwarnings("error")
def test_an_answer_that_rests_on_the_tolerance(model):
    x = model.addVar("x", lb=-1, ub=1)
    model.addCons(x * x <= -1e-10)
    model.optimize()
    result = exbox.audit(model)
    assert (model.getStatus(), result.status, result.rests_on_tolerance) == ("optimal", "refuted", True)


def test_implied_integers_and_rows_that_do_not_bind(model):
    z = model.addVar("z", "M", ub=2.5, obj=-1)
    model.addCons(z * z <= 7)
    assert exbox.solve(model)["z"] == 2
    model.addCons(z <= 1, "idle", enforce=False, check=False)
    with pytest.raises(exbox.Error, match="`idle`, which SCIP neither checks nor enforces, is not supported"):
        exbox.solve(model)


def test_a_plugin_gets_a_notice_and_a_freed_model_an_error(model):
    model.addVar("x", lb=1, ub=0)
    model.includeConshdlr(scip.Conshdlr(), "tours", "", needscons=False)
    with pytest.warns(exbox.Notice, match="the plugin `tours`"):
        assert exbox.solve(model).status == "infeasible"
    model.freeProb()
    with pytest.raises(exbox.Error, match="freed"):
        exbox.audit(model)


def test_scip_reads_a_written_solution(model, tmp_path):
    x = model.addVar("x", lb=0.25, obj=1)
    exbox.solve(model).save_solution(tmp_path / "x.sol")
    assert model.getSolVal(model.readSolFile(str(tmp_path / "x.sol")), x) == 0.25


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sign", [1, -1])
def test_an_integer_s_bound_is_rounded_as_scip_rounds_it(model, sign):
    lower, upper = sorted([0, sign * 0.3 / 0.1])
    model.addVar("n", "I", lower, upper, obj=-sign)
    assert exbox.solve(model)["n"] == 3 * sign
    model.optimize()
    result = exbox.audit(model)
    assert (result.status, result.solution["objective"]) == ("confirmed", [-3, -3])


@pytest.mark.parametrize("lower", [0, 3])
def test_a_relaxed_integer_keeps_its_rounded_bound(model, lower):
    model.addVar("n", "I", lower, 3.5, obj=-1)
    model.relax()
    assert exbox.solve(model).objective == [-3, -3]
    # From now on SCIP's rounding cannot be told from its deductions.
    model.optimize()
    with pytest.warns(exbox.Notice, match=r"`n` are read as they were given; if it was an integer before `relax\(\)`"):
        exbox.solve(model)


def test_a_benders_decomposition_is_refused(model):
    model.addVar("y", "B", obj=1)
    part = scip.Model()
    part.hideOutput()
    part.addCons(part.addVar("y", ub=1) + part.addVar("x", obj=3) >= 1)
    model.initBendersDefault(part)
    model.optimize()
    with pytest.raises(exbox.Error, match="a Benders decomposition is not supported"):
        exbox.solve(model)


def two_integers(model):
    x, y = model.addVar("x", "I", ub=10), model.addVar("y", "I", ub=10)
    row = model.addCons(2 * x + 3 * y <= 17)
    model.setObjective(3 * x + 4 * y, "maximize")
    return x, y, row


def test_a_constraint_after_presolve_gets_a_notice(model):
    x, y, _ = two_integers(model)
    model.setPresolve(scip.SCIP_PARAMSETTING.OFF)
    model.presolve()
    model.addCons(x + y <= 3)
    model.optimize()
    with pytest.warns(exbox.Notice, match=r"added after `presolve\(\)`"):
        exbox.audit(model)


def test_a_refutation_names_a_side_after_presolve_as_a_possible_cause(model):
    *_, row = two_integers(model)
    model.setPresolve(scip.SCIP_PARAMSETTING.OFF)
    model.presolve()
    model.chgRhs(model.getTransformedCons(row), 7)
    model.optimize()
    with pytest.warns(exbox.Notice, match=r"a constraint was changed after `presolve\(\)`"):
        assert exbox.audit(model).status == "refuted"


def test_a_constraint_between_reoptimisations_gets_a_notice(model):
    model.enableReoptimization()
    x, y, _ = two_integers(model)
    model.optimize()
    model.freeReoptSolve()
    model.addCons(x + y <= 3)
    model.optimize()
    with pytest.warns(exbox.Notice, match=r"after `freeReoptSolve\(\)`"):
        exbox.audit(model)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("reoptimises", [False, True])
def test_ordinary_use_gets_no_notice(model, reoptimises):
    model.enableReoptimization(reoptimises)
    model.setPresolve(scip.SCIP_PARAMSETTING.OFF)
    x, _, row = two_integers(model)
    model.optimize()
    model.getTransformedCons(row), model.getTransformedVar(x)
    assert exbox.audit(model).status == "confirmed"
