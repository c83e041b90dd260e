#!/usr/bin/env python3
"""Writes a sparse problem with decimal data as an MPS file. The same size gives the same problem."""

import argparse
import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from pathlib import Path

PRODUCTS = 3


@dataclass
class Model:
    """The lines of each section, and the entries of each column."""

    rows: list[str] = field(default_factory=lambda: [" N cost"])
    columns: dict[str, list[str]] = field(default_factory=dict)
    sides: list[str] = field(default_factory=list)
    bounds: list[str] = field(default_factory=list)
    hessian: list[str] = field(default_factory=list)
    indicators: list[str] = field(default_factory=list)

    def variable(self, name: str, cost: float, upper: float | None = None, free: bool = False) -> str:
        self.columns[name] = [f"cost {cost}"]
        if free:
            self.bounds.append(f" FR bound {name}")
        elif upper is not None:
            self.bounds.append(f" UP bound {name} {upper}")
        return name

    def row(self, terms: dict[str, float], kind: str, side: float) -> None:
        name = f"r{len(self.rows)}"
        self.rows.append(f" {kind} {name}")
        self.sides.append(f" side {name} {side}")
        for variable, weight in terms.items():
            self.columns[variable].append(f"{name} {weight}")

    def either(self, name: str, cases: list[tuple[dict[str, float], float]]) -> None:
        """One of two sums is at least its side. A binary variable with this name tells which."""
        self.variable(name, 0)
        self.bounds.append(f" BV bound {name}")
        for value, (terms, side) in enumerate(cases):
            self.indicators.append(f" IF r{len(self.rows)} {name} {value}")
            self.row(terms, "G", side)

    def lines(self) -> Iterator[str]:
        yield from ["NAME generated", "ROWS", *self.rows, "COLUMNS"]
        yield from (f" {name} {entry}" for name, entries in self.columns.items() for entry in entries)
        yield from ["RHS", *self.sides, "BOUNDS", *self.bounds]
        yield from ["QUADOBJ", *self.hessian] if self.hessian else []
        yield from ["INDICATORS", *self.indicators] if self.indicators else []
        yield "ENDATA"


Draw = Callable[[float, float], float]


def production(variables: int, draw: Draw) -> Model:
    """A plan over many periods: each product is made, stored and sold, and the load, a free variable, ramps slowly."""
    model, hours = Model(), [draw(0.5, 2) for _ in range(PRODUCTS)]
    for t in range(variables // (3 * PRODUCTS + 1)):
        load = model.variable(f"load{t}", draw(0.1, 1), free=True)
        for p in range(PRODUCTS):
            make = model.variable(f"make{p}_{t}", draw(1, 5))
            store = model.variable(f"store{p}_{t}", draw(0.2, 1))
            sell = model.variable(f"sell{p}_{t}", -draw(4, 10), upper=draw(5, 30))
            model.row({make: 1, store: -1, sell: -1} | ({f"store{p}_{t - 1}": 0.98} if t else {}), "E", 0)
        model.row({load: -1} | {f"make{p}_{t}": hours[p] for p in range(PRODUCTS)}, "E", 0)
        model.row({load: 1} | {f"store{p}_{t}": 0.25 for p in range(PRODUCTS)}, "L", draw(40, 90))
        if t:
            model.row({load: 1, f"load{t - 1}": -1}, "L", draw(10, 30))
    return model


def banded(variables: int, draw: Draw) -> Model:
    """A strictly convex objective with five diagonals. Half the variables are free, and x = 1 is feasible."""
    model = Model()
    x = [model.variable(f"x{i}", draw(-5, 5), upper=draw(1.5, 3), free=i % 2 == 1) for i in range(variables)]
    # A weighted second difference is squared at each variable, so that the diagonal does not dominate.
    hessian = defaultdict(float, {(i, i): draw(0.1, 0.5) for i in range(variables)})
    for i in range(variables - 2):
        weights = [draw(0.5, 1.5), -draw(1, 2), draw(0.5, 1.5)]
        for j, k in combinations_with_replacement(range(3), 2):
            hessian[i + j, i + k] += weights[j] * weights[k]
    model.hessian = [f" {x[i]} {x[j]} {entry:.4f}" for (i, j), entry in sorted(hessian.items())]
    for i in range(0, variables - 7, 5):
        terms = {x[i + k]: draw(0.5, 2) for k in (0, 1, 3, 7)}
        kind, slack = ("E", 0) if i % 10 == 0 else ("G", draw(1, 4))
        model.row(terms, kind, round(sum(terms.values()) - slack, 2))
    return model


def rows(variables: int, draw: Draw) -> Model:
    """As many rows as variables, each with five terms, for measuring the reader."""
    model = Model()
    x = [model.variable(f"x{i}", draw(1, 5)) for i in range(variables)]
    for i in range(variables):
        model.row({x[(i + k) % variables]: draw(0.5, 2) for k in (0, 1, 3, 7, 12)}, "G", draw(1, 9))
    return model


def chain(steps: int, draw: Draw) -> Model:
    """Each step takes one of two times, and the last is to end early. No time has an upper bound."""
    model = Model()
    times = [model.variable(f"t{i}", int(i == steps)) for i in range(steps + 1)]
    for i in range(steps):
        model.either(f"way{i}", [({times[i + 1]: 1, times[i]: -1}, draw(1, 5)) for _ in range(2)])
    return model


KINDS = {"lp": production, "qp": banded, "chain": chain, "rows": rows}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("variables", type=int)
    parser.add_argument("file", type=Path)
    arguments, dice = parser.parse_args(), random.Random(1)
    model = KINDS[arguments.kind](arguments.variables, lambda lower, upper: round(dice.uniform(lower, upper), 2))
    with arguments.file.open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in model.lines())


if __name__ == "__main__":
    main()
