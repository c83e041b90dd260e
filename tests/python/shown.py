"""Brings a true model, and what `exbox show --json` read from a solver's file of it, into one form to compare."""

import re
from collections import Counter
from fractions import Fraction
from math import inf

SCIP_OBJECTIVES = ("quadobjvar", "qmatrixvar", "nlobjvar")


def number(text):
    return float(text) if text in ("inf", "-inf") else Fraction(text)


def monomials(names):
    products = {f"{a}*{b}": tuple(sorted([a, b])) for a in names for b in names}
    return products | {f"{a}^2": (a, a) for a in names} | {a: (a,) for a in names}


def polynomial(expression, known, shared):
    """From each product of names to its weight. Since a name may be any word, terms are looked up and not parsed."""
    terms, expression = Counter(), shared.get(expression, expression)
    words = ("- " + expression[1:] if expression.startswith("-") else "+ " + expression).split(" ")
    for sign, term in zip(words[::2], words[1::2], strict=True):
        factor, _, rest = term.partition("*")
        if term in known:
            key, size = known[term], 1
        else:
            key, size = known[rest] if rest else (), Fraction(factor)
        terms[key] += size if sign == "+" else -size
    return terms


def normal_form(variables, rows, objective, maximize):
    """Rows become one-sided, since some writers split them, and a variable that nothing mentions is dropped."""
    halves = set()
    for terms, lower, upper in rows:
        for sign, end in ((-1, lower), (1, upper)):
            if abs(end) != inf:
                halves.add((frozenset((key, sign * weight) for key, weight in terms.items()), sign * end))
    used = {i for terms in [objective, *(row[0] for row in rows)] for key in terms for i in key}
    variables = {i: kind for i, kind in variables.items() if i in used or kind != (0, inf, False)}
    return variables, halves, {key: weight for key, weight in objective.items() if weight}, maximize


def true_form(model):
    variables = {i: (v.lower, v.upper, v.integer) for i, v in enumerate(model.variables)}
    rows = [(row.terms, row.lower, row.upper) for row in model.rows]
    return normal_form(variables, rows, model.objective | {(): model.constant}, model.maximize)


def shown_form(shown, model, column):
    """The variables that solvers add are eliminated. `column` finds a variable that the writer renamed."""
    variables = {v["name"]: (*map(number, v["bounds"]), v["integer"]) for v in shown["variables"]}
    known, maximize = monomials(variables), shown["objective"]["sense"] == "maximize"
    objective = polynomial(shown["objective"]["expression"], known, shown["subexpressions"])
    if "Constant" in variables:
        assert variables.pop("Constant") == (1, 1, False)
        objective[()] += objective.pop(("Constant",))
    rows = []
    for row in shown["rows"]:
        terms, (lower, upper) = polynomial(row["expression"], known, shown["subexpressions"]), map(number, row["range"])
        added = next((name for key in terms for name in key if re.match("(MPS_)?Rg", name)), None)
        if added:
            weight = terms.pop((added,))
            assert lower == upper
            lower, upper = sorted(lower - weight * end for end in variables.pop(added)[:2])
        elif added := next((name for name in SCIP_OBJECTIVES if (name,) in terms), None):
            cost = objective.pop((added,))
            assert (terms.pop((added,)), lower, upper) == ((-1, 0, inf) if maximize == (cost > 0) else (-1, -inf, 0))
            assert variables.pop(added) == (-inf, inf, False)
            objective.update({key: cost * weight for key, weight in terms.items()})
            continue
        rows.append((terms, lower, upper))
    positions = {v.name: i for i, v in enumerate(model.variables)}
    if not set(variables) <= set(positions):
        positions = {name: column(name) for name in variables}

    def by_position(terms):
        return {tuple(sorted(positions[name] for name in key)): weight for key, weight in terms.items()}

    rows = [(by_position(terms), lower, upper) for terms, lower, upper in rows]
    variables = {positions[name]: kind for name, kind in variables.items()}
    return normal_form(variables, rows, by_position(objective), maximize)
