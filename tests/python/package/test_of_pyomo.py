"""A Pyomo model is read as it stands, or refused."""

from fractions import Fraction

import exbox
import pyomo.environ as pyo
import pytest
from pyomo import dae, gdp, mpec


def knapsack():
    model = pyo.ConcreteModel()
    model.take = pyo.Var(["a", "b b", "c"], within=pyo.Binary)
    a, b, c = model.take.values()
    model.weight = pyo.Constraint(expr=0.1 * a + 0.2 * b + 0.25 * c <= 0.3)
    model.worth = pyo.Objective(expr=3 * a + 4 * b + 6 * c, sense=pyo.maximize)
    return model


def test_the_current_values_are_claimed_optimal():
    model = knapsack()
    with pytest.raises(exbox.Error, match=r"`take\[a\]` has no value; solve the model first"):
        exbox.audit(model)
    assert exbox.audit(model, "maximum=7").status == "confirmed"
    pyo.SolverFactory("appsi_highs").solve(model)
    assert exbox.audit(model).status == "confirmed"
    assert exbox.audit(model, numbers="binary64").status == "refuted"
    model.take.set_values({"a": 0, "b b": 0, "c": 1})
    result = exbox.audit(model)
    assert (result.status, result.claim, result[model.take["b b"]]) == ("refuted", "optimal", 1)
    assert exbox.audit(model, "feasible").status == "confirmed"
    assert exbox.audit(model, "optimal", solution=[1, 1, 0]).status == "confirmed"


def test_each_kind_of_expression():
    m = pyo.ConcreteModel()
    m.p, m.none = pyo.Param(initialize=0.1, mutable=True), pyo.Param(initialize=float("inf"), mutable=True)
    m.unused, m.held = pyo.Var(), pyo.Var(initialize=2)
    m.x, m.y = pyo.Var(bounds=(m.p / 3, m.none)), pyo.Var(within=pyo.NonNegativeIntegers, bounds=(-5, 4))
    m.held.fix()
    m.e, m.block, m.off = pyo.Expression(expr=m.x / m.y), pyo.Block(), pyo.Block()
    m.block.rows = pyo.ConstraintList()
    for row in [
        3 * m.p * m.x + m.held * m.y == m.p + 0.2,
        pyo.inequality(-m.p, m.e - pyo.log(m.x), 7),
        (None, abs(m.x) ** 1.5 - pyo.sqrt(m.y), 2),
        pyo.Expr_if(m.x >= 1, m.x, -m.y) >= m.y,
        m.x <= m.none,
    ]:
        m.block.rows.add(row)
    m.off.row = pyo.Constraint(expr=m.unused >= 1)
    m.off.deactivate()
    m.cost = pyo.Objective(expr=-m.e)

    x, y = exbox.Variable("x", Fraction(1, 30)), exbox.Variable("y", 0, 4, integer=True)
    expected = [
        -0.3 * x - 2 * y == -0.3,
        x / y - exbox.log(x) <= 7,
        abs(x) ** 1.5 - exbox.sqrt(y) <= 2,
        y - exbox.where(1 <= x, x, -y) <= 0,
    ]
    found, expected = (
        exbox.Problem.from_model(m).as_json(),
        exbox.Problem(expected, minimize=-(x / y), variables=[exbox.Variable("held", 2, 2)]).as_json(),
    )
    expected["rows"][1]["range"][0] = "-0.1"
    for k, row in enumerate(expected["rows"]):
        row["name"] = f"block.rows[{k + 1}]"
    assert found == expected


@pytest.mark.parametrize(("order", "optimum"), [(1, 3), (2, 4)])
def test_sos_sets(order, optimum):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2, 3], bounds=(0, 1))
    m.sos = pyo.SOSConstraint(var=m.x, sos=order)
    m.worth = pyo.Objective(expr=2 * m.x[1] + m.x[2] + 3 * m.x[3], sense=pyo.maximize)
    assert exbox.solve(m).objective == pytest.approx([optimum] * 2, abs=1e-3)


def test_a_disjunction_is_read_once_it_is_transformed():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0.5, 9))
    m.either = gdp.Disjunction(expr=[[m.x <= 0], [m.x >= 3]])
    m.cost = pyo.Objective(expr=m.x)
    with pytest.raises(exbox.Error, match="the Disjunction `either` is not supported"):
        exbox.solve(m)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    assert exbox.solve(m)["x"] == pytest.approx(3)


def sosno(m):
    suffix = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    suffix[m.x] = 1
    return suffix


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda m: pyo.LogicalConstraint(expr=m.flag), "LogicalConstraint"),
        (lambda m: mpec.Complementarity(expr=mpec.complements(m.x >= 0, m.x >= 1)), "Complementarity"),
        (lambda m: dae.DerivativeVar(m.path, wrt=m.time), "DerivativeVar"),
        (lambda m: pyo.Constraint(expr=m.outside(m.x) <= 1), "ExternalFunction"),
        (lambda m: pyo.Constraint(expr=m.choice <= 1), "the domain of `choice`"),
        (lambda m: pyo.Objective(expr=-m.x), "several active objectives"),
        (sosno, "the suffix `block.sosno`"),
    ],
)
def test_what_cannot_be_stated_is_refused(make, words):
    m = pyo.ConcreteModel()
    m.x, m.choice, m.flag = pyo.Var(), pyo.Var(within=pyo.Set(initialize=[1, 2, 7])), pyo.BooleanVar()
    m.time, m.outside = dae.ContinuousSet(bounds=(0, 1)), pyo.ExternalFunction(lambda x: x)
    m.path, m.cost, m.block = pyo.Var(m.time), pyo.Objective(expr=m.x), pyo.Block()
    m.block.sosno = make(m)
    with pytest.raises(exbox.Error, match=words):
        exbox.Problem.from_model(m)


def test_an_abstract_model_is_refused():
    with pytest.raises(exbox.Error, match="create_instance"):
        exbox.solve(pyo.AbstractModel())


@pytest.mark.parametrize("transformation", ["mpec.nl", "mpec.standard_form"])
def test_a_complementarity_that_hides_in_a_row_is_refused(transformation):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.pair = mpec.Complementarity(expr=mpec.complements(m.x >= 0, m.y >= 0))
    pyo.TransformationFactory(transformation).apply_to(m)
    with pytest.raises(exbox.Error, match="the complementarity in `pair.c`"):
        exbox.solve(m)


def test_a_factor_of_zero_switches_its_term_off():
    m = pyo.ConcreteModel()
    m.on = pyo.Param(initialize=1, mutable=True)
    m.x, m.unset = pyo.Var(within=pyo.NonNegativeReals, bounds=(-float("inf"), 1), initialize=0), pyo.Var()
    m.cost = pyo.Objective(expr=m.x + (1 - m.on) * pyo.log(m.x - 0.5) + 0 * m.unset)
    assert exbox.audit(m).status == "confirmed"


def test_fixed_values_and_crossed_bounds():
    m = knapsack()
    m.take["a"].fix(1 + 1e-9, skip_validation=True)
    assert exbox.solve(m)[m.take["a"]] == 1 + 1e-9
    m.take["a"].fix(0.5, skip_validation=True)
    with pytest.raises(exbox.Error, match="is fixed at 0.5"):
        exbox.solve(m)
    m.take["a"].unfix()
    m.take["a"].setlb(2)
    assert exbox.solve(m).status == "infeasible"


SWITCHED = {
    "p / x": (lambda m: m.p / m.x, 3),
    "p * (1 / x)": (lambda m: m.p * (1 / m.x), 3),
    "fixed / x": (lambda m: m.zero / m.x, 3),
    "(1 - one) / x": (lambda m: (1 - m.one) / m.x, 3),
    "log(x - 10)**p": (lambda m: pyo.log(m.x - 10) ** m.p, 2),
    "log(x - 10)**fixed": (lambda m: pyo.log(m.x - 10) ** m.zero, 2),
    "(p * x) * log(x - 10)": (lambda m: (m.p * m.x) * pyo.log(m.x - 10), 3),
    "a branch that is not taken": (lambda m: pyo.Expr_if(m.zero >= 1, pyo.log(m.x - 10), 1), 2),
    "floor of a rounded product": (lambda m: pyo.floor(m.third * 3), 2),
    "one / x": (lambda m: m.one / m.x, None),
}


@pytest.mark.parametrize("name", SWITCHED)
def test_the_package_and_the_solver_protocol_agree_on_what_is_switched_off(name, installed):
    term, optimum = SWITCHED[name]
    m = pyo.ConcreteModel()
    m.p, m.one, m.third = (pyo.Param(initialize=value, mutable=True) for value in (0, 1, 1 / 3))
    m.x, m.y, m.zero = pyo.Var(), pyo.Var(), pyo.Var()
    m.zero.fix(0)
    m.pin, m.cap = pyo.Constraint(expr=m.x == 0), pyo.Constraint(expr=m.y + term(m) <= 3)
    m.gain = pyo.Objective(expr=m.y, sense=pyo.maximize)
    result = exbox.solve(m, time_limit=60)
    condition = pyo.SolverFactory("exbox").solve(m).solver.termination_condition.value
    assert result.status == condition == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        assert (result["y"], m.y.value) == pytest.approx((optimum, optimum), abs=1e-3)


def test_a_row_of_fixed_variables_that_fails_by_rounding_gets_a_notice(recwarn):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.third = pyo.Constraint(expr=3 * m.x == 1)
    m.x.fix(1 / 3)
    with pytest.warns(exbox.Notice, match="the row `third` has no free variable"):
        assert exbox.solve(m).status == "infeasible"
    m.third.set_value(4 * m.x == 1)
    for value, is_feasible in [(0.25, True), (0.5, False)]:
        m.x.fix(value)
        assert (exbox.solve(m).status != "infeasible") == is_feasible
    assert not recwarn


def test_bounds_and_sets_that_solvers_read_otherwise_get_a_notice():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2, 3], bounds=(0, 1e20))
    m.worth = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    with pytest.warns(exbox.Notice, match=r"the bound 1e\+20 of `x\[1\]` is read as that number"):
        exbox.Problem.from_model(m)
    m.x.setub(1)
    m.sets = pyo.SOSConstraint([1, 2], rule=lambda m, k: [m.x[k], m.x[k + 1]], sos=1)
    with pytest.warns(exbox.Notice, match=r"`x\[2\]` is in several SOS sets"):
        assert exbox.solve(m).objective == pytest.approx([2, 2], abs=1e-3)
