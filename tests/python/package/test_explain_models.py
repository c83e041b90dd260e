"""`explain` gives back the objects of Pyomo, PySCIPOpt and highspy, and takes them in `keep` and `weights`."""

import exbox
import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest


def identities(things):
    return sorted(id(thing) for thing in things)


def sides(bounds):
    return sorted((id(variable), side) for variable, side in bounds)


def explained(model, **keywords):
    result = exbox.explain(model, time_limit=60, **keywords)
    checked = exbox.verify(result, problem=model)
    assert checked and checked.minimal and checked.constraints == result.constraints
    return result


@pytest.fixture
def plants():
    model = pyo.ConcreteModel()
    model.make = pyo.Var(["a*", "b, c"], bounds=(0, None))
    model.spare = pyo.Var()
    model.site = pyo.Block()
    model.site.limit = pyo.Constraint(["a*", "b, c"], rule=lambda _, plant: (1, 2 * model.make[plant], 8))
    model.demand = pyo.Constraint(expr=sum(model.make.values()) >= 10)
    model.old = pyo.Constraint(expr=model.spare >= 1)
    model.old.deactivate()
    return model


def test_pyomo_s_containers(plants):
    limit = plants.site.limit
    assert identities(explained(plants).model_constraints) == identities([plants.demand, *limit.values()])
    for keep in (limit, limit[:], plants.site, list(limit.values()), "site.limit", [limit, plants.old, plants.spare]):
        assert identities(explained(plants, keep=keep).model_constraints) == [id(plants.demand)]
    assert len(explained(plants, keep=limit["a*"]).model_constraints) == 2
    for stranger in (plants.clone().demand, plants.clone().site, plants.make.index_set(), plants.spare + 1):
        with pytest.raises(exbox.Error, match="no constraint or variable of the model"):
            exbox.explain(plants, keep=stranger)


def test_pyomo_s_weights(plants):
    limit = plants.site.limit
    weights = [(plants.demand, 9), (limit, 2), (limit["b, c"], 1), (plants.make, 5)]
    for given in (weights, pyo.ComponentMap(weights)):
        result = exbox.explain(plants, repair=True, weights=given)
        assert result.model_changes == [exbox.Change(limit["b, c"], "constraint", "upper", 4)]


def test_pyomo_s_crossed_ends():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(3, 1))
    model.add_component("x.upper", pyo.Constraint(expr=model.x <= 7))
    result = explained(model)
    assert result.model_constraints == []
    assert sides(result.model_bounds) == [(id(model.x), "lower"), (id(model.x), "upper")]
    assert explained(model, keep=model.x).model_bounds == explained(model, keep_bounds=True).model_bounds == []
    repair = exbox.explain(model, repair=True, keep=exbox.Bound(model.x, "lower"))
    assert repair.model_changes == [exbox.Change(model.x, "bound", "upper", 2)]

    model.x.setub(None)
    model.high = pyo.Param(initialize=4, mutable=True)
    model.band = pyo.Constraint(expr=pyo.inequality(5, model.x, model.high))
    result = explained(model)
    assert identities(result.model_constraints) == [id(model.band)] and result.model_bounds == []


def test_pyomo_s_fixed_variables_sets_and_integers():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], within=pyo.NonNegativeIntegers)
    model.half = pyo.Constraint(expr=(0.2, model.x[2] - model.x[1], 0.8))
    model.x[1].fix(1)
    result = explained(model, keep=model.x[1])
    assert identities(result.model_integers) == [id(model.x[2])] and result.model_bounds == []

    model.x[2].domain = pyo.Reals
    model.one = pyo.SOSConstraint(var=model.x, sos=1)
    with pytest.warns(exbox.Notice, match="fixed and in an SOS set"):
        result = explained(model)
    assert identities(result.model_constraints) == identities([model.half, model.one])
    assert sides(result.model_bounds) == [(id(model.x[1]), "lower")]


@pytest.fixture
def scip():
    model = pyscipopt.Model()
    model.hideOutput()
    return model


@pytest.mark.parametrize("name", ["same", "two\nlines", " "])
@pytest.mark.parametrize("is_solved", [False, True])
def test_scip_s_rows_of_one_name(scip, name, is_solved):
    x, y = scip.addVar(name, lb=None), scip.addVar(name, lb=None, ub=1)
    idle = [scip.addCons(x <= 50, name), scip.addCons(x * x <= 900, name)]
    needed = [scip.addCons(x + y >= 4, name), scip.addCons(pyscipopt.exp(x) <= 2, name)]
    idle += [scip.addCons(y <= 60, name), scip.addCons(pyscipopt.sin(y) <= 3, name)]
    if is_solved:
        scip.optimize()
    result = explained(scip, keep=idle)
    assert identities(result.model_constraints) == identities(needed)
    assert sides(result.model_bounds) == [(id(y), "upper")]
    assert identities(explained(scip, keep=[needed[1], y]).model_constraints) == [id(needed[0])]


@pytest.mark.filterwarnings("error::exbox.Notice")
@pytest.mark.parametrize("is_solved", [False, True])
def test_scip_s_indicator_is_one_constraint(scip, is_solved):
    x, switch = scip.addVar("x", ub=2), scip.addVar("switch", "B")
    on, rule = scip.addCons(switch >= 1), scip.addConsIndicator(x >= 3, switch)
    if is_solved:
        scip.optimize()
    assert identities(explained(scip).model_constraints) == identities([on, rule])
    assert identities(explained(scip, keep=rule).model_constraints) == [id(on)]
    [change] = exbox.explain(scip, repair=True, keep=[on, x]).model_changes
    assert change.item is rule and change.amount == pytest.approx(1)


def test_scip_s_matrices(scip):
    x = scip.addMatrixVar(2, ub=1)
    rows = scip.addMatrixCons(x >= 2)
    assert explained(scip, keep=rows).model_constraints == []
    assert explained(scip, keep=x).model_bounds == []


@pytest.fixture
def highs():
    model = highspy.Highs()
    model.silent()
    return model


def test_highs_s_rows_and_columns(highs):
    x, n = highs.addVariable(0, 0.25), highs.addIntegral(-highspy.kHighsInf)
    idle, band = highs.addConstr(x <= 9, "same"), highs.addConstr(0.5 <= n - x <= 0.6, "same")
    result = explained(highs, keep=idle)
    [row], [integer] = result.model_constraints, result.model_integers
    assert (type(row), row.index, type(integer), integer.index) == (type(band), band.index, type(n), n.index)
    assert [(variable.index, side) for variable, side in result.model_bounds] == [(0, "lower"), (0, "upper")]
    assert explained(highs, keep=highs.getVariables()).bounds == []
    [change] = exbox.explain(highs, repair=True, keep=band, weights=[(x, 2)]).model_changes
    assert (change.item.index, change.kind, change.side) == (0, "bound", "upper")

    other = highspy.Highs()
    other.silent()
    with pytest.raises(exbox.Error, match="no constraint or variable of the model"):
        exbox.explain(highs, keep=other.addVariable())


def test_highs_s_semicontinuous_variable(highs):
    x = highs.addVariable(2, 5, type=highspy.HighsVarType.kSemiContinuous, name="x")
    highs.addConstr(0.5 <= x <= 1, "x.semi")
    result = explained(highs)
    assert [row.index for row in result.model_constraints] == [0]
    assert [(variable.index, side) for variable, side in result.model_bounds] == [(0, "semicontinuous")]
    assert explained(highs, keep=x).model_bounds == explained(highs, keep_bounds=True).model_bounds == []
