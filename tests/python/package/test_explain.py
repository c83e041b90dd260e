"""`explain` on files and on exbox's own constraints."""

import json
import pickle
from fractions import Fraction

import exbox
import pytest
from command import run

PLAN = """Minimize
 x
Subject To
 need: x + y >= 10
 room: 2 x <= 8
 idle: x - y <= 50
Bounds
 y <= 3
End
"""


@pytest.fixture
def plan(tmp_path):
    path = tmp_path / "plan.lp"
    path.write_text(PLAN)
    return path


def identities(things):
    return [id(thing) for thing in things]


@pytest.mark.parametrize("keywords", [{}, {"keep_bounds": True}, {"repair": True}])
def test_the_result_is_the_command_s(plan, keywords):
    flags = [f"--{keyword.replace('_', '-')}" for keyword in keywords]
    result = exbox.explain(plan, threads=1, **keywords)
    assert result.as_json() == json.loads(run("explain", plan, "--json", "--threads", "1", *flags).stdout)
    assert all(hasattr(exbox.ExplainResult, field) for field in result.as_json() if field != "status")
    assert result and result.model_constraints is None and result.model_changes is None


def test_the_proof_is_checked_against_the_problem(plan, tmp_path):
    result = exbox.explain(plan)
    result.save(tmp_path / "proof")
    for proof in (result, tmp_path / "proof"):
        checked = exbox.verify(proof, problem=plan)
        assert checked and checked.minimal and checked.constraints == ["need", "room"]
        assert (checked.bounds, checked.integers) == ([{"variable": "y", "side": "upper"}], [])
        assert all(hasattr(exbox.VerifyResult, field) for field in checked.as_json() if field != "status")
    assert exbox.verify(result, exbox.parse(PLAN.replace("<= 8", "<= 80"))).status == "invalid"
    with pytest.raises(exbox.Error, match="overwrite"):
        result.save(plan)


def test_a_repair_with_patterns(plan):
    result = exbox.explain(plan, repair=True, keep="y.upper", weights={"n*": Fraction(7, 3)})
    assert (result.status, result.exact) == ("repaired", "6")
    assert [(change["name"], change["side"], change["amount"]) for change in result.changes] == [("room", "upper", 6)]
    assert exbox.verify(result, plan).conclusion == "repair"
    assert exbox.explain(plan, repair=True, keep=["*"]).status == "infeasible"


@pytest.mark.parametrize("name", ["out.lp", "out.nl"])
def test_the_conflict_and_the_repaired_model_are_written(plan, tmp_path, name):
    exbox.explain(plan, write=tmp_path / name)
    assert exbox.solve(tmp_path / name).constraints == ["need", "room"]
    exbox.explain(plan, repair=True, write=tmp_path / name)
    assert exbox.solve(tmp_path / name).status == "optimal"


def test_a_format_s_refusal_keeps_the_answer(tmp_path):
    with pytest.raises(exbox.Error, match="out.lp") as refusal:
        exbox.explain(exbox.sin(exbox.Variable("x")) >= 2, write=tmp_path / "out.lp")
    assert refusal.value.result.constraints == ["c1"] and not list(tmp_path.iterdir())


def test_a_feasible_problem_gets_a_point_and_no_file(tmp_path):
    x = exbox.Variable("x", 2, 2)
    with pytest.warns(exbox.Notice, match="is not written"):
        result = exbox.explain(x >= 1, write=tmp_path / "out.lp")
    assert (result.status, bool(result), result[x], result.point[x]) == ("feasible", False, 2, [2, 2])
    assert result.model_constraints is None and not list(tmp_path.iterdir())
    assert exbox.explain(x >= 1, repair=True).model_changes == []


def test_the_objects_of_a_conflict():
    x, n = exbox.Variable("x", 0, 0.25), exbox.Variable("n", integer=True)
    rows = [x <= 5, (n - x >= 0.5) & (n - x <= 0.6), x**2 <= 7]
    result = exbox.explain(rows)
    assert result.constraints == ["c2"] and identities(result.model_constraints) == identities(rows[1:2])
    assert result.model_bounds == [exbox.Bound(x, "lower"), exbox.Bound(x, "upper")]
    assert identities(result.model_integers) == [id(n)]
    assert exbox.verify(result, rows).minimal
    assert exbox.explain(rows, keep=result.model_bounds[:1]).model_bounds == result.model_bounds[1:]
    assert exbox.explain(rows, keep=[x, n]).as_json() == exbox.explain(rows, keep_bounds=True).as_json()


@pytest.mark.parametrize(
    "names",
    [
        ("", "c0"),
        (1, "1"),
        ("a", "a[1]"),
        ("a", "a.2"),
        ("*", "?"),
        ("\\", "x"),
        ("x.lower", "variable:x"),
        ("é\n", " "),
    ],
)
def test_an_object_stands_only_for_itself(names):
    x, y = exbox.Variable("x", 0), exbox.Variable("x[1]", 0)
    rows = [(x + y <= 1) & (x <= 7), x + y >= 2]
    problem = exbox.Problem(dict(zip(names, rows, strict=True)))
    assert identities(exbox.explain(problem).model_constraints) == identities(rows)
    for kept, other in (rows, reversed(rows)):
        result = exbox.explain(problem, keep=kept)
        assert identities(result.model_constraints) == [id(other)] and result.kept == 1
    assert exbox.explain(problem, keep=x).kept == 1


def test_the_objects_of_a_repair():
    x = exbox.Variable("x", 0, 1)
    need = x >= 4
    cheap_bound = exbox.explain(need, repair=True, weights={need: 2})
    assert cheap_bound.model_changes == [exbox.Change(x, "bound", "upper", 3)]
    cheap_row = exbox.explain(need, repair=True, weights=[("*", 9), (need, 0.1)])
    assert cheap_row.model_changes == [exbox.Change(need, "constraint", "lower", 3)]
    assert Fraction(cheap_row.exact) == Fraction(3, 10)


def test_solve_points_to_the_function(plan):
    assert "`exbox.explain` names" in str(exbox.solve(plan)) and "--" not in str(exbox.solve(plan))


def test_many_objects_are_kept():
    x = [exbox.Variable(f"x{k}") for k in range(20_000)]
    rows = [variable <= 1 for variable in x]
    result = exbox.explain([*rows, x[0] >= 2], keep=rows)
    assert (result.constraints, result.kept) == (["c20001"], 20_000)


def test_pickling_leaves_the_objects_behind():
    x = exbox.Variable("x", 0, 1)
    result = pickle.loads(pickle.dumps(exbox.explain(x >= 4)))
    assert result.constraints == ["c1"] and result.model_constraints is None and exbox.verify(result).minimal


X = exbox.Variable("x", 0, 1)


@pytest.mark.parametrize(
    ("keywords", "kind", "words"),
    [
        ({"keep": "absent"}, exbox.Error, "matches absent"),
        ({"keep": [X >= 4]}, exbox.Error, "no constraint or variable of the model"),
        ({"keep": exbox.Variable("x")}, exbox.Error, "no constraint or variable of the model"),
        ({"keep": exbox.Bound(X, "left")}, exbox.Error, "no bound of the model"),
        ({"keep": [3]}, TypeError, "found int"),
        ({"keep": b"c1"}, TypeError, "found bytes"),
        ({"weights": {X: 1}}, exbox.Error, "repair=True"),
        ({"repair": True, "weights": {X: 0}}, exbox.Error, "positive"),
        ({"repair": True, "weights": {X: float("inf")}}, exbox.Error, "finite"),
        ({"repair": True, "weights": {X: "1"}}, TypeError, "expected a number"),
        ({"repair": True, "weights": ["c1"]}, TypeError, "pairs"),
        ({"repair": True, "weights": 2}, TypeError, "mapping"),
        ({"write": "out.txt"}, exbox.Error, ".lp or .nl"),
        ({"time_limit": -1}, exbox.Error, "time_limit"),
    ],
)
def test_bad_keywords(keywords, kind, words):
    with pytest.raises(kind, match=words):
        exbox.explain(X >= 4, **keywords)


def test_a_file_has_no_objects_and_is_not_overwritten(plan):
    with pytest.raises(exbox.Error, match="by patterns"):
        exbox.explain(plan, keep=X)
    with pytest.raises(exbox.Error, match="overwrite"):
        exbox.explain(plan, write=plan)
