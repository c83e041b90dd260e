"""A problem made of expressions means what it says, to the last digit."""

import doctest
import math
import random
from decimal import Decimal
from fractions import Fraction

import exbox
import numpy as np
import pytest
from exbox import Problem, Variable


def rows(problem):
    return str(problem).partition("Constraints\n")[2].replace("  ", "").splitlines()


def value_of(expression, **options):
    return exbox.solve(Problem(minimize=expression, variables=[Variable("unused", 0, 0)], **options), time_limit=20)


def test_the_example_in_the_docstring():
    assert doctest.testmod(exbox) == (0, 3)


def test_it_is_the_problem_of_the_file():
    x, y = Variable("x", 0, 2 * exbox.pi), Variable("y", -1, math.inf)
    built = Problem([x**2 + exbox.sin(y) <= 1, x * y >= 0.1], minimize=x / 3 - y)
    text = "Variables x in [0,2*pi]; y in [-1,oo]; Minimize x/3 - y; Constraints x^2 + sin(y) <= 1; x*y >= 0.1; end"
    assert str(built) == str(exbox.parse(text))
    assert "x in [0, 2π]" in str(built)


@pytest.mark.parametrize(
    ("number", "decimal", "binary"),
    [
        (0.1, Fraction(1, 10), Fraction(0.1)),
        (np.float64(0.1), Fraction(1, 10), Fraction(0.1)),
        (np.float32(0.1), Fraction("0.10000000149011612"), Fraction(13421773, 2**27)),
        (1e23, 10**23, Fraction(1e23)),
        (5e-324, Fraction(5, 10**324), Fraction(1, 2**1074)),
        (Fraction(1, 3), Fraction(1, 3), Fraction(1, 3)),
        (Decimal("0.1"), Fraction(1, 10), Fraction(1, 10)),
        (2**53 + 1, 2**53 + 1, 2**53 + 1),
        (np.int64(2**53 + 1), 2**53 + 1, 2**53 + 1),
        (-(3**100), -(3**100), -(3**100)),
    ],
)
def test_what_a_number_means(number, decimal, binary):
    for numbers, meant in [("decimal", decimal), ("binary64", binary)]:
        x = Variable("x", number)
        shown = Problem([number <= x, x * number <= 0], numbers=numbers).as_json()
        assert Fraction(shown["variables"][0]["bounds"][0]) == Fraction(shown["rows"][0]["range"][0]) == meant
        assert Fraction(shown["rows"][1]["expression"].removesuffix("*x")) == meant


def test_constants_are_not_multiplied_out_in_floating_point():
    x = Variable("x", 1, 1)
    constraint = 0.1 * x + 0.2 * x == 0.3
    assert exbox.solve(constraint)["x"] == 1
    assert exbox.solve(Problem(constraint, numbers="binary64")).status == "infeasible"


def test_random_expressions_have_the_value_that_fractions_give():
    draw = random.Random(1)
    operations = [
        lambda a, b: a + b,
        lambda a, b: a - b,
        lambda a, b: a * b,
        lambda a, b: a / (b * b + 1),
        lambda a, b: Fraction(2, 7) - a**3,
        lambda a, b: 3 / (abs(a) + 1) + -b,
    ]
    for _ in range(60):
        values = [Fraction(draw.randint(-9, 9), draw.randint(1, 9)) for _ in range(3)]
        variables = [Variable(f"x{k}", value, value) for k, value in enumerate(values)]
        pool = list(zip(variables, values, strict=True))
        for _ in range(7):
            operation, (a, b) = draw.choice(operations), draw.choices(pool[-4:], k=2)
            pool.append((operation(a[0], b[0]), operation(a[1], b[1])))
        result = exbox.solve(Problem(minimize=pool[-1][0]), time_limit=20)
        lower, upper = result.objective
        assert Fraction(lower) <= pool[-1][1] <= Fraction(upper) and upper - lower < 1e-3 * (1 + abs(upper))


@pytest.mark.parametrize(
    "name", "sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor ceil".split()
)
def test_each_function_is_that_of_math(name):
    at = 1.3 if name == "acosh" else 0.3
    lower, upper = value_of(getattr(exbox, name)(Variable("x", at, at))).objective
    assert upper == pytest.approx(getattr(math, name)(at), rel=1e-9) and upper - lower < 1e-3


def test_the_other_functions():
    x = Variable("x", -2, -2)
    table = [
        (exbox.atan2(1, x), math.atan2(1, -2)),
        (exbox.maximum(x, -5, -3), -2),
        (exbox.minimum(1, x, -5), -5),
        (exbox.sign(x), -1),
        (exbox.where(x < -2, 7, 8), 8),
        (exbox.where((x <= -2) | (x > 0), 7, 8), 7),
        (2**x, 0.25),
    ]
    assert [value_of(expression).objective.upper for expression, _ in table] == pytest.approx([v for _, v in table])


def test_logic_has_the_points_that_python_s_has():
    conditions = [
        lambda x, y: (x < y) | (x == 2),
        lambda x, y: (x != y) & (x + y > 1),
        lambda x, y: ~((x >= 1) & (y <= x)),
        lambda x, y: ~(x > y),
        lambda x, y: ~((x == 0) | ~(y != 1)),
    ]
    x, y = (Variable(name, 0, 2, integer=True) for name in "xy")
    for condition in conditions:
        for point in np.ndindex(3, 3):
            result = exbox.solve(Problem(condition(x, y), variables=[x, y]), box=point, time_limit=20)
            assert result and (result.status != "infeasible") == condition(*np.array(point)), point


def test_a_domain_is_kept():
    x = Variable("x", 0, 0)
    assert exbox.solve(x / x == 1).status == "infeasible"
    with pytest.raises(exbox.Error, match="`c1`: a disjunction with a case that may have no value"):
        Problem((x <= 0) | (exbox.log(x) >= 1))


def test_a_long_sum_and_a_shared_part():
    x = [Variable(f"x{k}", 1, 2) for k in range(20_000)]
    total, doubled = sum(x), x[0]
    for _ in range(200):
        doubled = doubled + doubled
    assert exbox.exclude(Problem(total <= 19_999)).status == "excluded"
    assert exbox.solve(Problem(maximize=doubled)).objective.lower == pytest.approx(2.0**201)
    assert repr(total).endswith("... + x19992 + x19993 + x19994 + x19995 + x19996 + x19997 + x19998 + x19999")


def test_names_and_order():
    z, a, b = Variable("z"), Variable("a"), Variable("b")
    problem = Problem({"first": a + z <= 1, "both": (a <= 2) & (z > a)}, variables=[b])
    assert problem.variables == ["b", "z", "a"]
    assert rows(problem) == ["first: z + a <= 1", "both: a <= 2", "both.2: z - a > 0"]
    assert repr(~((a - (b - 1)) ** -2 * Fraction(1, 3) >= -z)) == "~((a - (b - 1))**(-2) * (1/3) >= -z)"


def test_numpy_s_products():
    x = np.array([Variable(name, 0, 1) for name in "xy"])
    products = np.array([[1.5, 2], [0, 1]]) @ x
    assert rows(Problem(np.float64(3) <= row for row in products)) == ["c1: 1.5*x + 2*y >= 3", "c2: y >= 3"]


x = Variable("x", 0, 1)


@pytest.mark.parametrize(
    ("make", "kind", "words"),
    [
        (lambda: Problem([0 <= x <= 1]), TypeError, r"write `\(0 <= x\) & \(x <= 1\)`"),
        (lambda: Problem([max(x, 1) <= 2]), TypeError, "exbox.maximum"),
        (lambda: Problem([[x] == 0]), TypeError, "`c1` is of type bool"),
        (lambda: Problem([x + 1]), TypeError, "not a comparison"),
        (lambda: Problem(np.array([x, x]) <= 1), TypeError, "neither true nor false"),
        (lambda: math.sin(x), TypeError, "exbox.sin"),
        (lambda: x + "1", TypeError, "unsupported operand"),
        (lambda: x ^ 2, TypeError, "unsupported operand"),
        (lambda: x <= math.nan, exbox.Error, "NaN"),
        (lambda: x * math.inf, exbox.Error, "must be finite"),
        (lambda: x + Decimal("1e999999999"), exbox.Error, "exponent"),
        (lambda: x + np.longdouble(1) / 3, exbox.Error, "no double"),
        (lambda: Variable("y", math.inf), exbox.Error, "`y`: `inf`"),
        (lambda: Problem(Variable("y", 2, 1) <= 0), exbox.Error, "`y`: the lower bound 2 is above the upper bound 1"),
        (lambda: Problem(Variable("y", 0, x) <= 0), exbox.Error, "reads a variable"),
        (lambda: Problem(x <= Variable("x")), exbox.Error, "2 variables have the name `x`"),
        (lambda: Problem(), exbox.Error, "no variables"),
        (lambda: Problem(minimize=x, maximize=x), exbox.Error, "one objective"),
        (lambda: Problem(x <= 1, numbers="float"), exbox.Error, "numbers: choose decimal or binary64"),
        (lambda: exbox.solve(3), TypeError, "found int"),
    ],
)
def test_what_would_be_misread_is_refused(make, kind, words):
    with pytest.raises(kind, match=words):
        make()
