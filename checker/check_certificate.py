#!/usr/bin/env python3
"""Checks a single-box quadratic certificate in exact fractions, after docs/proof-format.md.

usage: check_certificate.py CERTIFICATE
Exit status: 0 valid, 1 invalid, 2 unreadable or not covered by this script.

It covers one visit with one `exclude` step, on a problem of sums, products, small natural powers
and quotients by constants. Helpers, and rows that have a weight in `rows`, must be quadratic.
It does not round to integers, and takes each strict bound for a closed one.
"""

import json
import math
import re
import sys
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from pathlib import Path
from typing import Any

End = Fraction | float  # a float is infinite
Interval = tuple[End, End]
Polynomial = dict[tuple[int, ...], Fraction]  # each monomial lists its nodes, descending

ZERO, ONE, INF = Fraction(0), Fraction(1), math.inf
NUMBER = re.compile(r"[-+]?(\d+/\d+|(\d+(\.\d*)?|\.\d+)([eE][-+]?([0-3]?\d?\d|400))?)", re.ASCII)
MAX_POWER = 64
MAX_BITS = 2**16  # of an operand
WORK = 300_000, 100  # the units, each a few microseconds, for any file and for each of its characters
PLAIN_NAME = re.compile(r"[A-Za-z_][\w.,()\[\]#-]*", re.ASCII)


# The shapes of the three lines. A field with `?` may be left out.
RANGE, WEIGHTS, TRIPLES = (str, str), [(int, float)], [(int, int, float)]
NODES = [
    {"sum?": (str, [(int, str)]), "product?": (int, int), "quotient?": (int, int), "apply?": ({"power": int}, int)}
]
PROBLEM = {
    "variables": [{"name": str, "bounds": RANGE, "inner?": RANGE, "integer?": bool}],
    "nodes": NODES,
    "rows": [{"name": str, "node": int, "range": RANGE, "strict?": bool}],
    "objective?": {"node": int, "maximize": bool},
}
NUMBERS = {"cutoff?": str, "equality_tolerance?": str, "feasibility_tolerance?": str}
CERTIFICATE = dict.fromkeys(["rows?", "nodes?", "ties?", "centre?"], WEIGHTS) | {
    "products?": TRIPLES,
    "squares?": [{"terms": WEIGHTS, "offset?": float}],
    "skew?": TRIPLES,
    "absorb?": bool,
}
LINES = (
    {"exbox_proof": int, "statement": {"problem": PROBLEM, "box?": [RANGE], **NUMBERS}, "helpers?": NODES},
    {"visit": {"box": int, "round?": bool, "strict?": bool, "steps?": [{"exclude": CERTIFICATE}], "end": str}},
    {"finish": {"status": str, "records": int, "open": [int]}},
)
NULLABLE = {"objective", "box", "inner", "skew", "offset", "cutoff", "equality_tolerance", "feasibility_tolerance"}


class Invalid(Exception):
    """The certificate does not prove what it states."""


class NotCovered(Exception):
    """The file is outside the part of the format that this script checks."""


def cover(holds: object, what: str) -> None:
    if not holds:
        raise NotCovered(what)


class Work:
    """What is left of the work that the size of the file allows."""

    left = 0

    @classmethod
    def spend(cls, units: int) -> None:
        cls.left -= units
        cover(cls.left >= 0, "more work than the limit for a file of this size")

    @classmethod
    def operate(cls, a: Fraction, b: Fraction) -> None:
        bits = max(x.numerator.bit_length() + x.denominator.bit_length() for x in (a, b))
        cover(bits <= MAX_BITS, f"a number beyond the limit of {MAX_BITS} bits")
        cls.spend(4 + (bits // 512) ** 2)


def fields(value: dict[str, Any]) -> dict[str, Any]:
    """The fields of an object that are not null."""
    return {name: field for name, field in value.items() if field is not None}


def has_shape(value: Any, shape: Any) -> bool:
    """Whether a JSON value is of a type, a list of one shape, a tuple of shapes, or an object of shapes."""
    if isinstance(shape, dict):
        known = {name.rstrip("?"): part for name, part in shape.items()}
        return (
            type(value) is dict
            and all(name in value for name in shape if not name.endswith("?"))
            and all(name in known and has_shape(value[name], known[name]) for name in value if value[name] is not None)
            and all(name in NULLABLE for name in value if value[name] is None)
        )
    if isinstance(shape, list | tuple) and type(value) is list:
        shapes = shape * len(value) if isinstance(shape, list) else shape
        return len(value) == len(shapes) and all(map(has_shape, value, shapes))
    return type(value) is shape or (shape is float and type(value) is int)


def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    cover(len(dict(pairs)) == len(pairs), "a repeated field")
    return dict(pairs)


def index(value: Any, count: int) -> int:
    cover(0 <= value < count, f"the index {value!a}")
    return int(value)


def exact(text: Any) -> Fraction:
    cover(NUMBER.fullmatch(text), f"the number {text!a}")
    return Fraction(text)


def double(value: Any) -> Fraction:
    return Fraction(float(value))


def read_range(value: Any) -> Interval:
    lower, upper = value
    return -INF if lower == "-inf" else exact(lower), INF if upper == "inf" else exact(upper)


def add(a: End, b: End) -> End:
    if isinstance(a, float) or isinstance(b, float):
        return a if isinstance(a, float) else b
    Work.operate(a, b)
    return a + b


def multiply(a: End, b: End) -> End:
    if a == 0 or b == 0:
        return ZERO
    if isinstance(a, float) or isinstance(b, float):
        return INF if (a > 0) == (b > 0) else -INF
    Work.operate(a, b)
    return a * b


def plus(x: Interval, y: Interval) -> Interval:
    return add(x[0], y[0]), add(x[1], y[1])


def times(x: Interval, y: Interval) -> Interval:
    corners = [multiply(a, b) for a in x for b in y]
    return min(corners), max(corners)


def meet(x: Interval, y: Interval) -> Interval:
    return max(x[0], y[0]), min(x[1], y[1])


def power(x: Interval, k: int) -> Interval:
    ends = [reduce(multiply, [end] * k) if k else ONE for end in x]
    return ZERO if k > 0 and k % 2 == 0 and x[0] < 0 < x[1] else min(ends), max(ends)


def combine(parts: Iterable[tuple[Fraction, Polynomial]]) -> Polynomial:
    total: Polynomial = defaultdict(Fraction)
    for weight, part in parts:
        for monomial, c in part.items():
            Work.operate(weight, c)
            Work.operate(total[monomial], ONE)
            total[monomial] += weight * c
    return {monomial: c for monomial, c in total.items() if c}


def product(p: Polynomial, q: Polynomial) -> Polynomial:
    return combine((c, {tuple(sorted(m + n, reverse=True)): d for n, d in q.items()}) for m, c in p.items())


def degree(p: Polynomial) -> int:
    Work.spend(len(p) // 16)
    return max(map(len, p), default=0)


def conditions(statement: dict[str, Any], problem: dict[str, Any], sides: list[Interval]) -> list[str]:
    """The box, the cutoff and the tolerances as phrases. A name that could be read as anything else is quoted."""
    names = [variable["name"] for variable in problem["variables"]]
    names = [name if PLAIN_NAME.fullmatch(name) else json.dumps(name) for name in names]
    box = " ".join(f"{name}=[{lower}, {upper}]" for name, (lower, upper) in zip(names, sides, strict=True))
    phrases = {
        "cutoff": "with the objective cut off at",
        "equality_tolerance": "with equalities relaxed by",
        "feasibility_tolerance": "with rows and bounds relaxed by",
    }
    numbers = [f"{words} {exact(statement[key])}" for key, words in phrases.items() if key in statement]
    return [f"in the box {box}"] * ("box" in statement) + numbers


class Theory:
    """The header: the rows, and for each node its expansion and its interval in box 0."""

    def __init__(self, header: Any) -> None:
        header = fields(header)
        cover(header["exbox_proof"] in (1, 2, 3), "another format version")
        statement = fields(header["statement"])
        problem = fields(statement["problem"])
        self.variables = len(problem["variables"])
        given = self.read_ranges(statement, problem)
        self.conditions = conditions(statement, problem, [reduce(meet, given[t][:2]) for t in range(self.variables)])
        self.expansions: list[Polynomial] = []
        self.intervals: list[Interval] = []
        self.constant_nodes: set[int] = set()
        self.has_contradiction = False
        for t, node in enumerate([None] * self.variables + problem["nodes"] + header.get("helpers", [])):
            expansion, forward = self.read_node(t, node)
            if degree(expansion) == 0:
                given[t].append((expansion.get((), ZERO),) * 2)
            lower, upper = reduce(meet, given[t], forward)
            self.has_contradiction |= lower > upper
            self.expansions.append(expansion)
            # After a contradiction the other nodes are only read, and their numbers need not grow.
            self.intervals.append((-INF, INF) if self.has_contradiction else (lower, upper))
        helpers = self.expansions[self.variables + len(problem["nodes"]) :]
        cover(all(map(self.is_quadratic, helpers)), "a helper that is not quadratic")

    def is_quadratic(self, expansion: Polynomial) -> bool:
        Work.spend(len(expansion) // 4)
        return all(t < self.variables for monomial in expansion for t in monomial)

    def read_ranges(self, statement: dict[str, Any], problem: dict[str, Any]) -> dict[int, list[Interval]]:
        """Sets `rows`, and returns all bounds and ranges of each node."""
        equality, margin = (exact(statement.get(f"{kind}_tolerance", "0")) for kind in ("equality", "feasibility"))
        cover(min(equality, margin) >= 0, "a negative tolerance")
        given: dict[int, list[Interval]] = defaultdict(list)
        sides = statement.get("box", [["-inf", "inf"]] * self.variables)
        for t, (variable, side) in enumerate(zip(problem["variables"], sides, strict=True)):
            bounds = read_range(variable["bounds"])
            given[t] += [plus(bounds, (-margin, margin)), read_range(side)]
        count = self.variables + len(problem["nodes"])
        self.rows: list[tuple[int, Interval]] = []
        for row in problem["rows"]:
            lower, upper = read_range(row["range"])
            width = max(equality, margin) if lower == upper else margin
            self.rows.append((index(row["node"], count), plus((lower, upper), (-width, width))))
        if "cutoff" in statement:
            goal, cutoff = fields(problem["objective"]), exact(statement["cutoff"])
            self.rows.append((index(goal["node"], count), (cutoff, INF) if goal["maximize"] else (-INF, cutoff)))
        for t, interval in self.rows:
            given[t].append(interval)
        return given

    def read_node(self, t: int, node: Any) -> tuple[Polynomial, Interval]:
        """The node's expansion and its forward evaluation."""
        if t < self.variables:
            return {(t,): ONE}, (-INF, INF)
        ((kind, (first, second)),) = fields(node).items()
        e, known = self.expansions, self.intervals
        if kind == "sum":
            c, terms = exact(first), [(index(a, t), exact(w)) for a, w in second]
            operands = [a for a, _ in terms]
            expansion = combine([(c, {(): ONE}), *((w, e[a]) for a, w in terms)])
            forward = reduce(plus, (times((w, w), known[a]) for a, w in terms), read_range([first, first]))
        elif kind == "apply":
            k, a = index(first["power"], MAX_POWER + 1), index(second, t)
            operands, forward = [a], power(known[a], k)
            if k == 0 or a in self.constant_nodes:
                expansion = reduce(product, [e[a]] * k, {(): ONE})
            else:
                expansion = self.multiplied(a, a) if k == 2 else {(t,): ONE}
        elif kind == "product":
            a, b = operands = [index(first, t), index(second, t)]
            expansion = product(e[a], e[b]) if 0 in (degree(e[a]), degree(e[b])) else self.multiplied(a, b)
            forward = times(known[a], known[b])
        else:
            a, b = operands = [index(first, t), index(second, t)]
            cover(list(e[b]) == [()], "a quotient by anything but a nonzero constant")
            c = 1 / e[b][()]
            expansion, forward = combine([(c, e[a])]), times((c, c), known[a])
        if self.constant_nodes.issuperset(operands):
            self.constant_nodes.add(t)
        return expansion, forward

    def affine(self, t: int) -> Polynomial:
        return self.expansions[t] if degree(self.expansions[t]) <= 1 else {(t,): ONE}

    def multiplied(self, a: int, b: int) -> Polynomial:
        p, q = self.affine(a), self.affine(b)
        cover(len(p) * len(q) <= 2**20, "a product of very long sums")
        return product(p, q)

    def distance(self, face: Any) -> Polynomial:
        t, is_upper = divmod(index(face, 2 * len(self.intervals)), 2)
        end, sign = self.intervals[t][is_upper], -ONE if is_upper else ONE
        if isinstance(end, float):
            raise Invalid("a product uses an infinite face")
        return combine([(sign, self.affine(t)), (-sign * end, {(): ONE})])


def default_centre(interval: Interval) -> Fraction:
    def rounded_down(x: End) -> float:
        if not -sys.float_info.max <= x <= sys.float_info.max:
            return -INF if x < 0 else sys.float_info.max
        return float(x) if float(x) <= x else math.nextafter(float(x), -INF)

    lower, upper = rounded_down(interval[0]), -rounded_down(-interval[1])
    return Fraction(0.5 * lower + 0.5 * upper if -INF < lower and upper < INF else min(max(0, lower), upper))


def peak(linear: Interval, a: Fraction, offsets: Interval) -> End:
    """The supremum of `b h + a h²`: on each side of 0 it lies at an end or at the vertex."""
    heights: list[End] = []
    for b, side in (linear[1], offsets), (-linear[0], (-offsets[1], -offsets[0])):
        lower, upper = meet(side, (ZERO, INF))
        if lower > upper:
            continue
        if isinstance(b, float):
            heights.append(multiply(b, upper))
            continue
        points = [lower, upper] + ([-b / (2 * a)] if a < 0 else [])
        heights += [multiply(add(b, multiply(a, h)), h) for h in points if lower <= h <= upper]
    return max(heights)


def upper_bound(theory: Theory, certificate: Any) -> End:
    """The upper bound of the certificate's `P` over the box."""
    weights = fields(certificate)
    e, known, count = theory.expansions, theory.intervals, len(theory.intervals)
    centre = [default_centre(interval) for interval in known]
    for t, z in reversed(weights.get("centre", [])):
        centre[index(t, count)] = double(z)

    def centred(p: Polynomial) -> Polynomial:
        """Substitutes `v = z + h`."""
        one: Polynomial = {(): ONE}
        return combine((c, reduce(product, ({(): centre[t], (t,): ONE} for t in m), one)) for m, c in p.items())

    facts = [(*theory.rows[index(k, len(theory.rows))], double(y)) for k, y in weights.get("rows", [])]
    cover(all(theory.is_quadratic(e[t]) for t, _, y in facts if y), "a row that is not quadratic")
    facts += [(index(t, count), known[t], double(y)) for t, y in weights.get("nodes", [])]
    parts = [(y, e[t]) for t, _, y in facts]
    for t, y in weights.get("ties", []):
        parts += [(double(y), {(index(t, count),): ONE}), (-double(y), e[t])]
    for f, g, w in weights.get("products", []):
        if double(w) < 0:
            raise Invalid("a product has a negative weight")
        parts.append((double(w), product(theory.distance(f), theory.distance(g))))

    # From here on the key (i, j) stands for A_ij, in either triangle.
    parts = [(ONE, centred(combine(parts)))]
    for entry in weights.get("squares", []):
        square = fields(entry)
        root = combine((double(c), {(index(t, count),): ONE}) for t, c in square["terms"])
        root = centred({(): double(square["offset"]), **root}) if "offset" in square else root
        lower = product(root, root)
        upper = {m[::-1]: c for m, c in lower.items()}
        parts += [(ONE / 2, lower), (ONE / 2, upper if "skew" in weights else lower)]
    for i, j, s in weights.get("skew", []):
        parts += [(double(s), {(index(j, count), index(i, count)): ONE}), (-double(s), {(i, j): ONE})]
    form = combine(parts)

    offsets = [plus(interval, (-z, -z)) for interval, z in zip(known, centre, strict=True)]
    linear: list[Interval] = [(form.get((j,), ZERO),) * 2 for j in range(count)]
    diagonal = [form.get((j, j), ZERO) for j in range(count)]
    absorb = weights.get("absorb", False)
    for (i, j), a in ((m, a) for m, a in form.items() if len(set(m)) == 2):
        if absorb:
            diagonal[i] += abs(a) / 2
            diagonal[j] += abs(a) / 2
        else:
            linear[j] = plus(linear[j], times((a, a), offsets[i]))
    ends = [times((-y, -y), interval)[1] for _, interval, y in facts]
    return reduce(add, [form.get((), ZERO), *ends, *map(peak, linear, diagonal, offsets)])


def check(text: str) -> str:
    """The sentence that the certificate proves."""
    Work.left = WORK[0] + WORK[1] * len(text)
    try:
        lines = text.removeprefix("\ufeff").rstrip().split("\n")
        cover(len(lines) == 3, "a proof of more or less than one record")
        header, record, finish = (json.loads(line, object_pairs_hook=distinct) for line in lines)
        cover(has_shape([header, record, finish], LINES), "a field that is missing, of the wrong type or not covered")
        cover(finish == {"finish": {"status": "infeasible", "records": 1, "open": []}}, "another conclusion")
        visit = fields(record["visit"])
        steps = [step["exclude"] for step in visit.get("steps", [])]
        cover(visit["box"] == 0 and visit["end"] == "empty" and len(steps) <= 1, "another kind of visit")
        theory = Theory(header)
        if not theory.has_contradiction and not any(upper_bound(theory, step) < 0 for step in steps):
            cover(not visit.get("round"), "a certificate that may rest on rounding to integers")
            cover(not visit.get("strict"), "a certificate that may rest on a strict bound")
            raise Invalid("the certificate is not negative")
        return ", ".join(["no point is feasible", *theory.conditions])
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise NotCovered(f"a malformed file: {error!a}") from error


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        print(__doc__, file=sys.stderr)
        return 2
    try:
        sentence = check(Path(arguments[0]).read_text(encoding="utf-8"))
    except Invalid as error:
        print(f"The certificate is invalid: {error}.")
        return 1
    except (NotCovered, OSError, UnicodeError) as error:
        print(f"error: {arguments[0]}: not checked: {error}", file=sys.stderr)
        return 2
    print(f"The certificate is valid: {sentence}.")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
