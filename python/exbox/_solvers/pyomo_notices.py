"""Where a solver that Pyomo calls gets, or reads, another problem than the model states."""

import json
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from .. import _native
from .._expression import Variable
from .._graph import NamedRow, Parts
from .._number import Numbers
from .adapter import ROUNDING_ERROR

# From this size on, solvers take a bound or a side of a row to be infinite.
SOLVERS_INFINITY = 1e20


def huge_ends(parts: list[Any]) -> Iterator[str]:
    """Of variables and rows."""
    for part in parts:
        for end in (part.lb, part.ub):
            if end is not None and abs(end) >= SOLVERS_INFINITY:
                yield (
                    f"the bound {end} of `{part.name}` is read as that number, though most solvers take it to be "
                    "infinite; write `None` for no bound"
                )
                return


def lost_members(sets: list[Any]) -> Iterator[str]:
    """Of SOS sets. An .nl file has room for one set for each variable."""
    members = [variable for row in sets for variable in row.get_variables()]
    counts = Counter(map(id, members))
    if shared := [variable for variable in members if counts[id(variable)] > 1]:
        yield (
            f"`{shared[0].name}` is in several SOS sets, and all of them are read; "
            "a solver that Pyomo calls through an .nl file gets it in only one"
        )
    if fixed := [variable for variable in members if variable.fixed]:
        yield (
            f"`{fixed[0].name}` is fixed and in an SOS set, and is read so; "
            "a solver that Pyomo calls through an .nl file gets it as a free variable"
        )


def is_close_call(row: Any, value: Any) -> bool:
    """Whether a row whose body is this constant holds or fails by no more than a rounding error."""
    ends = [end for end in (row.lb, row.ub) if end is not None]
    return any(abs(value - end) <= ROUNDING_ERROR * max(1, abs(end)) for end in ends)


def rounded_rows(close_calls: list[NamedRow], numbers: Numbers) -> Iterator[str]:
    """Of the constant rows that are close calls, the first that does not plainly hold in exact arithmetic."""
    if not close_calls:
        return
    parts = Parts(variables=[Variable("none", 0, 0)], rows=close_calls)
    for row in json.loads(_native.graph(parts.to_json(), numbers).show().json)["rows"]:
        lower, upper = row["range"]
        admits_zero = (lower == "-inf" or Fraction(lower) <= 0) and (upper == "inf" or Fraction(upper) >= 0)
        if row["expression"] != "0" or not admits_zero:
            yield (
                f"the row `{row['name']}` has no free variable, and may fail by a rounding error that a solver would "
                "ignore, which makes the model infeasible; if so, deactivate it"
            )
            return
