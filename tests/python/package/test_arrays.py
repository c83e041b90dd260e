"""The paper's data as lists and as arrays are the problem of the JSON file."""

import json
from fractions import Fraction

import exbox
import numpy as np
import pytest
from exbox import Problem
from scipy import sparse

DATA = {
    "c": [[1, 0, 0.1], [0, 0, 0]],
    "C": [[[0, 2, 0], [0.3, 0, 0], [0, 0, -1]], [[0, 0, 0], [0, 0, 0], [5, 0, 0]]],
    "F": [[3, float("inf")], [-1, 1]],
    "x": [[0, 1], [-float("inf"), 2.5], [1, 1]],
}
GOAL = {"c": [0, 1, 0], "C": [[1, 0, 0], [0, 0, 0], [0, 0, 0]], "constant": 0.5, "sense": "maximize"}


@pytest.mark.parametrize(
    "matrix", [list, np.array, sparse.csr_matrix, sparse.coo_array, sparse.lil_array, lambda m: np.array(m, object)]
)
def test_each_kind_of_array(matrix):
    goal = GOAL | {"c": matrix(GOAL["c"]) if matrix is not sparse.lil_array else GOAL["c"], "C": matrix(GOAL["C"])}
    C, F, x = [matrix(m) for m in DATA["C"]], np.array(DATA["F"]), DATA["x"]
    problem = Problem.from_arrays(matrix(DATA["c"]), C, F, x, objective=goal, names="uvw")
    assert str(problem) == str(exbox.parse(json.dumps(DATA | {"objective": GOAL, "names": list("uvw")})))


def test_a_cube_a_missing_matrix_and_integers():
    assert str(Problem.from_arrays(**{key: np.array(a) for key, a in DATA.items()})) == str(Problem.from_arrays(**DATA))
    goal = {"c": [1, 1], "sense": "maximize"}
    problem = Problem.from_arrays([[2, 3]], [None], [[None, 4]], [[0, 9]] * 2, objective=goal, integer=[False, True])
    assert exbox.solve(problem).values == {"x1": 2, "x2": 0}
    assert [variable["integer"] for variable in problem.as_json()["variables"]] == [False, True]


def test_repeated_entries_add_up_exactly():
    twice = sparse.coo_array(([0.1, 0.2], ([0, 0], [0, 0])), shape=(1, 1))
    problem = Problem.from_arrays(twice, F=[[Fraction(1, 3), None]], x=[[0, 1]])
    assert str(problem).endswith("c1: 0.3*x1 >= 1/3")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"c": [[1, 0], [0, 0]]}, r"`c\[0\]` needs 3 entries"),
        ({"c": np.ones((3, 2))}, "`c` needs 2 rows of 3 entries"),
        ({"c": sparse.eye(2)}, "`c` needs 2 rows of 3 entries"),
        ({"c": [1, 2]}, r"`c\[0\]` needs 3 entries"),
        ({"c": [None, [1, 2, 3]]}, "a row that is None"),
        ({"c": np.full((2, 3), np.nan)}, "NaN"),
        ({"c": None, "C": None}, "need `c` or `C`"),
        ({"C": DATA["C"][:1]}, "for each of the 2 rows"),
        ({"C": [np.eye(2), None]}, r"`C\[0\]` needs 3 rows of 3"),
        ({"F": [3, 4]}, "`F` needs a pair"),
        ({"F": [[2, 1], [0, 0]]}, "`c1`: the lower bound 2 is above"),
        ({"x": [[np.nan, 1]] * 3}, "`x1`: NaN"),
        ({"names": ["a"]}, "`names` needs 3"),
        ({"integer": [0, 2, 1]}, "truth value"),
        ({"objective": {"q": 1}}, "takes the keys"),
    ],
)
def test_a_misfit_is_named(change, words):
    with pytest.raises(exbox.Error, match=words):
        Problem.from_arrays(**DATA | change)


@pytest.mark.parametrize(
    "change",
    [
        {"c": [{0: 5, 1: 7, 2: 9}, [0, 0, 0]]},
        {"c": np.ma.masked_equal(DATA["c"], 1)},
        {"x": np.ma.masked_equal(DATA["x"], 1)},
        {"F": [{3: 0, 4: 0}, {0, 1}]},
        {"C": dict(enumerate(DATA["C"]))},
        {"integer": {0: False, 1: False}},
        {"objective": {"c": {0: 5, 1: 7, 2: 9}}},
    ],
)
def test_keys_and_masked_entries_do_not_pass_for_values(change):
    with pytest.raises(TypeError, match="must have its values in order"):
        Problem.from_arrays(**DATA | change)
