"""The claim that a local optimum lies near the solver's point."""

from fractions import Fraction

import exbox
import pyomo.environ as pyo
import pytest


def valleys(x):
    """It has the local minima -1 and 2, and the local maximum 0."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-3, 3), initialize=x)
    m.cost = pyo.Objective(expr=3 * m.x**4 - 4 * m.x**3 - 12 * m.x**2)
    return m


def test_the_current_values_are_near_a_local_optimum(tmp_path):
    model = valleys(-1.00001)
    result = exbox.audit(model, "local")
    assert (result.status, result.claim) == ("confirmed", "local")
    assert 1e-5 <= result.local_optimum_within < 2e-5 < result.radius
    result.save(tmp_path / "local.proof")
    checked = exbox.verify(tmp_path / "local.proof", model, whole=True)
    assert checked.conclusion == "local_optimum"
    assert checked.local_optimum["x"].lower <= -1 <= checked.local_optimum["x"].upper


def test_the_radius_decides():
    model = valleys(0)
    result = exbox.audit(model, "local", radius=Fraction(9, 10))
    assert (result.status, result.local_optimum_within, result.radius) == ("refuted", None, pytest.approx(0.9))
    assert exbox.verify(result, model).conclusion == "no_local_optimum"
    assert exbox.audit(model, "local", solution={"x": -0.5}, radius=0.6).status == "confirmed"


def test_the_default_claim_stays_global_and_remarks_on_the_local_optimum():
    result = exbox.audit(valleys(-1))
    assert (result.status, result.claim) == ("refuted", "optimal")
    assert result.local_optimum_within < 1e-9
    assert "the claim `local` confirms it" in str(result)


@pytest.mark.parametrize(("claim", "radius", "words"), [("local", 0, "must be positive"), (None, 1, "a radius is for")])
def test_a_wrong_radius_is_an_error(claim, radius, words):
    with pytest.raises(exbox.Error, match=words):
        exbox.audit(valleys(-1), claim, radius=radius)
