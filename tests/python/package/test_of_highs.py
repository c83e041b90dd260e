"""A highspy model is read as it stands."""

import exbox
import highspy
import numpy as np
import pytest


@pytest.fixture
def highs():
    highs = highspy.Highs()
    highs.silent()
    return highs


def test_a_model_by_rows_and_by_columns(highs):
    x, n = highs.addVariable(-np.inf, 1 / 3, name="x"), highs.addIntegral(0, 9, name="n")
    highs.addConstr(0.1 * x + n / 7 <= 1, name="first")
    highs.addRow(-1, 2.5, 1, [0], [3])
    highs.setObjective(x + n + 0.5, highspy.ObjSense.kMaximize)
    before = str(exbox.Problem.from_model(highs))
    assert f"first: 0.1*x + {1 / 7}*n <= 1\n  r1: -1 <= 3*x <= 2.5" in before and "Maximize\n  x + n + 0.5" in before
    with pytest.raises(exbox.Error, match="kNotset, which claims nothing"):
        exbox.audit(highs)
    highs.run()
    assert str(exbox.Problem.from_model(highs)) == before
    assert exbox.audit(highs).status == "confirmed"


def test_a_quadratic_objective(highs):
    highs.addVars(2, [-9, -9], [9, 9])
    highs.changeColsCost(2, [0, 1], [-1, -3])
    highs.passHessian(2, 3, 1, [0, 2], [0, 1, 1], [2, 0.5, 3])
    highs.run()
    assert "-c0 - 3*c1 + c0^2 + 0.5*c0*c1 + 1.5*c1^2" in str(exbox.Problem.from_model(highs))
    result = exbox.audit(highs)
    assert result and result.objective.upper == pytest.approx(highs.getObjectiveValue(), rel=1e-3)


@pytest.mark.parametrize(("least", "optimum"), [(0, 0), (0.5, 2)])
def test_a_semi_continuous_variable(highs, least, optimum):
    x = highs.addVariable(2, 5, obj=1, type=highspy.HighsVarType.kSemiContinuous)
    highs.addConstr(x >= least)
    highs.run()
    result = exbox.audit(highs)
    assert result and result.solution["objective"] == [optimum] * 2


@pytest.mark.parametrize(("upper", "claim"), [(-1, "infeasible"), (np.inf, "unbounded")])
def test_the_status_is_the_claim(highs, upper, claim):
    x, y = highs.addVariable(obj=-1), highs.addVariable()
    highs.addRow(-5, upper, 2, [x.index, y.index], [1, 1])
    highs.setOptionValue("presolve", "off")
    highs.run()
    result = exbox.audit(highs)
    assert (result.claim, result.status) == (claim, "confirmed")


def test_the_solver_s_own_gap_is_allowed(highs):
    x = [highs.addBinary() for _ in range(3)]
    highs.addConstr(2 * x[0] + 2 * x[1] + 3 * x[2] <= 4)
    highs.setOptionValue("mip_rel_gap", 0.25)
    highs.maximize(x[0] + x[1] + x[2])
    assert "gap of 0.5" in str(exbox.audit(highs)) and "gap of 2e-4" in str(exbox.audit(highs, rel_gap=1e-4))


def test_a_variable_is_known_by_its_place_and_not_by_its_name(highs):
    u, v, w = highs.addVariable(0, 1, name="x"), highs.addVariable(0, 9, name="x"), highs.addVariable(3, 3)
    highs.addConstr(u + v >= 5)
    result = exbox.exclude(highs, {v: (6, 9)})
    assert (result.status, result.box[v], result[w]) == ("feasible", [6, 9], 3)
    with pytest.raises(exbox.Error, match="`x` is not a variable"):
        exbox.exclude(highs, {"x": (6, 9)})


def test_another_point_is_held_to_the_same_claim(highs, tmp_path):
    x = highs.addVariable(0, 2.5, name="x", type=highspy.HighsVarType.kImplicitInteger)
    highs.maximize(x)
    assert [exbox.audit(highs, solution={x: value}).status for value in (1, 2)] == ["refuted", "confirmed"]
    exbox.exclude(highs, {x: 1}).save_solution(tmp_path / "x.sol")
    assert highs.readSolution(str(tmp_path / "x.sol"), 0) == highspy.HighsStatus.kOk
    assert list(highs.getSolution().col_value) == [1]


@pytest.mark.parametrize(("bounds", "ends"), [((1, 0), (0, 1)), ((0, 1), (1, 0))])
def test_crossed_ends_are_infeasible(highs, bounds, ends):
    highs.addVar(*bounds)
    highs.addRow(*ends, 1, [0], [1])
    highs.run()
    result = exbox.audit(highs)
    assert (result.claim, result.status) == ("infeasible", "confirmed")


@pytest.mark.parametrize("option_afterwards", [True, False])
def test_a_relaxation_is_audited_as_one(highs, option_afterwards):
    x = highs.addIntegral(0, 9)
    highs.addConstr(2 * x <= 5)
    highs.setOptionValue("solve_relaxation", True)
    highs.maximize(x)
    highs.setOptionValue("solve_relaxation", option_afterwards)
    with pytest.warns(exbox.Notice, match="solve_relaxation"):
        result = exbox.audit(highs)
    assert (result.status, result.solution["objective"]) == ("confirmed", [2.5, 2.5])


@pytest.mark.filterwarnings("error")
def test_the_option_to_relax_does_not_change_what_was_solved_before(highs):
    x = highs.addIntegral(0, 9)
    highs.addConstr(2 * x <= 5)
    highs.maximize(x)
    highs.setOptionValue("solve_relaxation", True)
    result = exbox.audit(highs)
    assert (result.status, result.solution["objective"]) == ("confirmed", [2, 2])
    with pytest.warns(exbox.Notice, match="solve_relaxation"):
        assert exbox.solve(highs).objective == [2.5, 2.5]


@pytest.mark.filterwarnings("error")
def test_a_variable_that_becomes_an_integer_after_a_run_is_one(highs):
    x = highs.addVariable(0, 9)
    highs.addConstr(2 * x <= 5)
    highs.maximize(x)
    highs.setInteger(x)
    assert exbox.solve(highs).objective == [2, 2]
    assert exbox.audit(highs, "maximum=2").status == "confirmed"


def test_a_relaxed_semi_continuous_variable_has_no_gap(highs):
    x = highs.addVariable(2, 5, obj=1, type=highspy.HighsVarType.kSemiContinuous)
    highs.addConstr(x >= 0.5)
    highs.setOptionValue("solve_relaxation", True)
    highs.run()
    highs.setOptionValue("solve_relaxation", False)
    with pytest.warns(exbox.Notice, match="solve_relaxation"):
        result = exbox.audit(highs)
    assert (result.status, result.solution["objective"]) == ("confirmed", [0.5, 0.5])


def test_bounds_that_highs_moves_get_a_notice(highs):
    highs.addIntegral(0, 0.3 / 0.1, name="n")
    with pytest.warns(exbox.Notice, match="of the integer `n` is read exactly, and so excludes 3"):
        exbox.Problem.from_model(highs)
    highs.clearModel()
    highs.addVariable(2, 1e6, type=highspy.HighsVarType.kSemiContinuous)
    with pytest.warns(exbox.Notice, match="HiGHS may lower it to 100000"):
        exbox.Problem.from_model(highs)
