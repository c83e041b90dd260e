"""Seeded random convex models around a feasible point. Every number is a multiple of 1/16, and so exact in a double."""

import random
from dataclasses import dataclass, field
from math import inf

# Every solver writes these into an LP file as they are, and every solver reads them.
PORTABLE_NAMES = "x y z_1 flow(1,2) #trucks a.b cost$ q? x{3} u&v n@t p%q ~t !k Obj2 MARKER".split()
# Each solver keeps some of these, and replaces or numbers the others.
AWKWARD_NAMES = (
    "stock_t-1 a-b a+b x[1,2] x[a-b] 1st 2x 7 7.3 1e5 e1 E e+1 inf infinity nan st end End bounds bin gen min max "
    "RHS free subject to sos semi integer s.t. a*b a/b a<b a=b a>b "
    "a|b a'b a\"b ,a ;a .a /a *a <a ]a a, a; a= a- # a#1 Options aéb"
).split()


@dataclass
class Variable:
    name: str
    lower: float
    upper: float
    integer: bool


@dataclass
class Row:
    name: str
    # From a sorted tuple of one or two variables' positions to the weight of their product.
    terms: dict
    lower: float
    upper: float
    # Gurobi's level; 0 for an ordinary row.
    lazy: int = 0


@dataclass
class Model:
    variables: list
    rows: list = field(default_factory=list)
    objective: dict = field(default_factory=dict)
    constant: float = 0
    maximize: bool = False


def of_degree(terms, degree):
    return {key: weight for key, weight in terms.items() if len(key) == degree}


def value(terms, point):
    return sum(weight * point[key[0]] * (point[key[1]] if len(key) == 2 else 1) for key, weight in terms.items())


def draw(seed, names, features):
    """A feasible, bounded model. `features` may hold "quadratic rows", "quadratic integers" and "lazy"."""
    rng = random.Random(seed)

    def weight():
        return rng.choice([1, 1, -1, -1, 2, -3, 0.5, -0.25, 2.75, 10])

    def linear():
        return {(i,): weight() for i in rng.sample(range(size), rng.randint(1, size))}

    def convex():
        i, j = sorted(rng.sample(range(size), 2))
        return rng.choice(
            [{(i, i): 1}, {(i, i): 0.5, (j, j): 2}, {(i, i): 1, (i, j): rng.choice([1, -0.5]), (j, j): 1}]
        )

    size, has_integers = rng.randint(2, 5), rng.random() < 0.5
    variable_names, row_names = rng.sample(names, size + 1), iter(rng.sample(names, 12))
    model, point = Model([]), []
    for i, name in enumerate(variable_names[:size]):
        integer = has_integers and rng.random() < 0.6
        lower, upper = rng.choice([(0, 1), (0, 4), (0, inf), (-3, 5), (-inf, inf), (-inf, -1), (2, inf), (1, 1)])
        model.variables.append(Variable(name, lower, upper, integer))
        point.append(rng.randint(max(lower, -3), min(upper, 3)))
        if upper - lower == inf:
            model.rows.append(Row(next(row_names), {(i,): 1}, -6, 6))
    for _ in range(rng.randint(1, 3)):
        terms, (below, above) = linear(), rng.choice([(0.5, inf), (inf, 1.25), (0, 0), (1, 2.5)])
        is_lazy = "lazy" in features and inf in (below, above) and rng.random() < 0.4
        ends = value(terms, point) - below, value(terms, point) + above
        model.rows.append(Row(next(row_names), terms, *ends, rng.randint(1, 3) if is_lazy else 0))
    if "quadratic rows" in features and rng.random() < 0.4:
        terms = linear() | convex()
        model.rows.append(Row(next(row_names), terms, -inf, value(terms, point) + 1.5))
    model.objective, model.constant = linear(), rng.choice([0, 3, -2.5])
    if ("quadratic integers" in features or not has_integers) and rng.random() < 0.4:
        model.objective |= convex()
    if rng.random() < 0.4:
        model.objective, model.maximize = {key: -weight for key, weight in model.objective.items()}, True
    if rng.random() < 0.3:
        model.variables.append(Variable(variable_names[size], 0, inf, False))
    return model
