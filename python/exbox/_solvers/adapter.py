"""What exbox needs of a solver's model: its problem, and what the solver says of it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from .. import _native
from .._error import Error
from .._expression import Constraint, Expression, Range, Variable
from .._graph import NamedRow, Parts
from .._number import Number, Numbers
from .._origins import Bound, Origins

# A miss that solvers ignore, at their usual settings.
ROUNDING_ERROR = 1e-6


@dataclass
class Answer:
    """What a solver says, and the gaps that it was asked to close."""

    claim: str | None = None
    point: list[Number] | None = None
    rel_gap: float = 0
    abs_gap: float = 0
    lack: str | None = None
    """Why there is no point, if the claim needs one."""


class Adapter(ABC):
    is_about_last_run = False
    """Whether the problem is wanted as the solver has last solved it, and not as it would solve it next."""

    def __init__(self, model: Any) -> None:
        self.model = model

    @abstractmethod
    def problem(self, numbers: Numbers) -> _native.Model:
        """The problem. Whatever cannot be stated exactly is refused, and never left out."""

    @abstractmethod
    def origins(self) -> Origins:
        """The model's own objects for the names of `problem`, which is called first."""

    @abstractmethod
    def answer(self, claim: str | None) -> Answer:
        """With the point in the order of the variables of `problem`, which is called first. `claim` is the user's."""

    def doubts(self, point: Mapping[str, float]) -> Iterable[str]:
        """Notices for a refuted claim, given the best point that was proved feasible. That is empty if none was."""
        return []


def claim_of(status: str, claims: dict[str, str], point: list[Number] | None, asked: str | None) -> str:
    """The claim asked for, or that of a solver's status. A solver that stopped with a point claims it feasible."""
    if claim := asked or claims.get(status) or (point and "feasible"):
        return claim
    raise Error(f"the solver's status is {status}, which claims nothing; solve the model first, or name a `claim`")


def bounded(
    parts: Parts, original: Any, name: str, lower: Any, upper: Any, integer: bool, is_crossed: bool
) -> Variable:
    """The variable. To a solver crossed bounds are no error but an infeasible model, so there one becomes a row."""
    variable = Variable(name, lower, None if is_crossed else upper, integer=integer)
    if is_crossed:
        parts.rows.append(NamedRow(f"{name}.upper", variable <= upper, Bound(original, "upper")))
    return variable


def ranged(name: str, lower: Any, body: Expression, upper: Any, is_crossed: bool) -> Constraint:
    """The row, or two if its ends are crossed."""
    return (body >= lower) & (body <= upper) if is_crossed else Range(name, lower, body, upper)


def near_integers(variables: Iterable[tuple[str, float | None, float | None]]) -> Iterator[str]:
    """Of integer variables with their bounds, a notice for the first that just misses an integer."""
    for name, lower, upper in variables:
        for end, outward in ((lower, -1), (upper, 1)):
            if end is not None and math.isfinite(end) and 0 < (round(end) - end) * outward <= ROUNDING_ERROR:
                yield (
                    f"the bound {end} of the integer `{name}` is read exactly, and so excludes {round(end)}, "
                    "which a solver allows; round the bound"
                )
                return
