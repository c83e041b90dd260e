"""What `explain` returns: the names of its reply, and the user's own objects for them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from . import _native
from ._origins import Bound, Origins
from ._result import Box, Interval, Result

OF_THE_MODEL = ("model_constraints", "model_bounds", "model_integers", "model_changes")


class Change(NamedTuple):
    """One side that a repair moves.

    `item` is the user's constraint if `kind` is "constraint", and the user's variable if it is "bound".
    An upper side rises by `amount`, and a lower one falls.
    """

    item: Any
    kind: str
    side: str
    amount: float


Change.__module__ = "exbox"


class ExplainResult(Result):
    """Of `explain`. The status is explained, feasible or undecided; with `repair`, also repaired or infeasible.

    The attributes that begin with `model_` have the user's own objects. They are `None` for a problem from a file or
    from arrays, and after pickling.
    """

    __module__ = "exbox"

    proves: str | None = None
    """The conclusion as a sentence."""
    constraints: list[str] | None = None
    """The names of the conflict's constraints."""
    bounds: list[dict[str, str]] | None = None
    """The conflict's bounds. Each has the name of its `variable`, and its `side`."""
    integers: list[str] | None = None
    """The names of the variables whose integrality is part of the conflict."""
    objective_domain: bool | None = None
    """True if it is part of the conflict that the objective has a value."""
    kept: int | None = None
    """How many constraints, bounds and integrality conditions always hold."""
    minimal: bool | None = None
    """Whether it is proved that no member can be left out. If not, `reason` says why."""
    unproved: dict[str, Any] | None = None
    """If not minimal, the `constraints`, `bounds` and `integers` that are not proved to be needed."""
    within_tolerance: bool | None = None
    """Whether the conflict is so slight that a floating-point solver may overlook it."""
    sum: dict[str, Any] | None = None
    """For a linear conflict, the weighted sum of its members that cannot hold."""
    arithmetic: str | None = None
    point: Box | None = None
    """If feasible, a small box that holds a feasible point."""
    objective: Interval | None = None
    """For a repair, holds the least weighted sum of the changes."""
    exact: str | None = None
    """That sum itself where the proof pins it down, in the form that `Fraction` reads."""
    changes: list[dict[str, Any]] | None = None
    """For a repair, the `name`, `kind`, `side`, `amount`, `exact`, `from` and `to` of each change."""

    model_constraints: list[Any] | None = None
    """The conflict's constraints, each once."""
    model_bounds: list[Bound] | None = None
    """The conflict's bounds, also those that `constraints` lists because the problem states them as rows."""
    model_integers: list[Any] | None = None
    """The variables of `integers`."""
    model_changes: list[Change] | None = None
    """A `Change` for each of `changes`."""

    def __init__(self, outcome: _native.Outcome, inputs: Iterable[str] = (), origins: Origins | None = None) -> None:
        super().__init__(outcome, inputs)
        if origins is None:
            return
        if self.constraints is not None:
            self._find_conflict(origins)
        if self.changes is not None:
            self.model_changes = [_change(change, origins) for change in self.changes]

    def _find_conflict(self, origins: Origins) -> None:
        rows = [origins.constraints[name] for name in self.constraints or []]
        constraints = {origins.identity(row): row for row in rows if not isinstance(row, Bound)}
        self.model_constraints = list(constraints.values())
        self.model_bounds = [Bound(origins.variables[bound["variable"]], bound["side"]) for bound in self.bounds or []]
        self.model_bounds += [row for row in rows if isinstance(row, Bound)]
        self.model_integers = [origins.variables[name] for name in self.integers or []]

    def __getstate__(self) -> dict[str, Any]:
        """A solver's objects cannot be pickled, and Pyomo's would take a copy of their model along."""
        return {key: value for key, value in vars(self).items() if key not in OF_THE_MODEL}


def _change(change: dict[str, Any], origins: Origins) -> Change:
    if change["kind"] == "bound":
        return Change(origins.variables[change["name"]], "bound", change["side"], change["amount"])
    row = origins.constraints[change["name"]]
    if isinstance(row, Bound):
        return Change(row.variable, "bound", row.side, change["amount"])
    return Change(row, "constraint", change["side"], change["amount"])
