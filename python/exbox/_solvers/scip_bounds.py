"""The bounds that SCIP solves with.

SCIP keeps a variable's bounds as they were given, and a second pair that it works with. It rounds that pair for an
integer variable, and `relax()` leaves it rounded. From `presolve()` on, the second pair also has SCIP's own deductions,
which an audit must not trust.
"""

import math
from dataclasses import dataclass
from typing import Any


@dataclass
class Bounds:
    lower: float
    upper: float
    hidden_lower: float = -math.inf
    """The lower bound rounded up, if SCIP may have begun with that and it can no longer be told."""
    hidden_upper: float = math.inf
    looks_rounded: bool = False
    """SCIP's second pair ends just at a hidden bound, which its deductions seldom do."""

    def may_exclude(self, value: float) -> bool:
        return not self.hidden_lower <= value <= self.hidden_upper


def held_bounds(model: Any, variable: Any, is_integer: bool) -> Bounds:
    lower, upper = variable.getLbOriginal(), variable.getUbOriginal()
    inner_lower, inner_upper = model.feasCeil(lower), model.feasFloor(upper)
    if is_integer:
        # Rounding inward changes nothing, but SCIP also rounds outward within its tolerance.
        return Bounds(min(lower, inner_lower), max(upper, inner_upper))
    working_lower, working_upper = variable.getLbGlobal(), variable.getUbGlobal()
    if model.getStageName() == "PROBLEM":
        return Bounds(
            lower if model.isEQ(lower, working_lower) else working_lower,
            upper if model.isEQ(upper, working_upper) else working_upper,
        )
    # Deductions only narrow the second pair, so it was never rounded if it still reaches past a rounded bound.
    if working_lower < inner_lower or working_upper > inner_upper or (inner_lower <= lower and upper <= inner_upper):
        return Bounds(lower, upper)
    # A variable is often fixed at one bound, which may be the other one rounded. That is odd only against its cost.
    rise = variable.getObj() * (1 if model.getObjectiveSense() == "maximize" else -1)
    meets_lower = working_lower == inner_lower > lower and (inner_lower < upper or rise < 0)
    meets_upper = working_upper == inner_upper < upper and (inner_upper > lower or rise > 0)
    return Bounds(lower, upper, inner_lower, inner_upper, meets_lower or meets_upper)


def doubt(name: str) -> str:
    return (
        f"the bounds of `{name}` are read as they were given; if it was an integer before `relax()` or `chgVarType`, "
        "SCIP has solved with those bounds rounded, so call `freeTransform()` and solve again"
    )
