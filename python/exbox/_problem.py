"""A problem, and the ways to state one."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self, TypeAlias

from . import _native, _solvers
from ._arrays import from_arrays
from ._error import Error, notify
from ._expression import Constraint, Operand, Variable, expression
from ._graph import NamedRow, Parts
from ._number import Numbers
from ._origins import Origins

Path: TypeAlias = str | os.PathLike[str]
# A type checker takes `sum(x) <= 1` and `1 == x` for a `bool`, perhaps. A real one is refused.
Row: TypeAlias = Constraint | bool
Constraints: TypeAlias = Row | Iterable[Row] | Mapping[str, Row]

# The lines of a problem that `repr` shows.
MAX_LINES = 30


class Problem:
    """An exact problem: variables with bounds, constraints, and perhaps an objective. It cannot be changed.

    `constraints` is one constraint, a list of them, or a dictionary of them by name. The variables are those that
    occur, in the order in which they were made; `variables` gives another order, or adds some that do not occur.
    `numbers` says what a float means. `print(problem)` shows the problem as it was understood.
    """

    __module__ = "exbox"

    _model: _native.Model
    _files: tuple[str, ...] = ()
    # A problem from a file or from arrays has only names.
    _origins: Origins | None = None

    def __init__(
        self,
        constraints: Constraints = (),
        *,
        minimize: "Operand | None" = None,
        maximize: "Operand | None" = None,
        variables: Iterable[Variable] = (),
        numbers: Numbers = "decimal",
    ) -> None:
        if minimize is not None and maximize is not None:
            raise Error("a problem has one objective: give `minimize` or `maximize`")
        goal = minimize if maximize is None else maximize
        parts = Parts(list(variables), _rows(constraints), None if goal is None else expression(goal))
        parts.maximize = maximize is not None
        if not all(isinstance(variable, Variable) for variable in parts.variables):
            raise TypeError("`variables` is a list of exbox.Variable")
        self._model = _native.graph(parts.to_json(), numbers)
        self._origins = Origins()
        self._origins.variables = {variable.name: variable for variable in parts.variables}
        self._origins.constraints = parts.origins_of_rows()

    @classmethod
    def _of(cls, model: _native.Model, *files: str) -> Self:
        problem = cls.__new__(cls)
        problem._model, problem._files = model, files
        notify(model.notices())
        return problem

    @classmethod
    def from_arrays(
        cls,
        c: Any = None,
        C: Any = None,
        F: Any = (),
        x: Any = (),
        *,
        objective: Mapping[str, Any] | None = None,
        names: Sequence[str] | None = None,
        integer: bool | Iterable[Any] = False,
        numbers: Numbers = "decimal",
    ) -> Self:
        """The problem `F[k][0] ≤ c[k]·x + xᵀC[k]x ≤ F[k][1]` for each row `k`, in the box `x`.

        With m rows and n variables, `c` is m by n, `F` is m by 2 and `x` is n by 2. `C` has a matrix of n by n, or
        `None`, for each row; it need not be symmetric, and there is no factor ½. Each may be made of lists, or be an
        array of NumPy or a sparse one of SciPy. `objective` has the keys `c`, `C`, `constant` and `sense`, all
        optional. `integer` is one truth value for all variables, or one for each.
        """
        return cls._of(_native.graph(from_arrays(c, C, F, x, objective, names, integer).to_json(), numbers))

    @classmethod
    def from_model(cls, model: Any, *, numbers: Numbers = "decimal") -> Self:
        """The problem of a Pyomo, PySCIPOpt, highspy or gurobipy model, as it stands now."""
        adapter = _solvers.adapt(model)
        problem = cls._of(adapter.problem(numbers))
        problem._origins = adapter.origins()
        return problem

    @property
    def variables(self) -> list[str]:
        """The names of the variables, in the order that a box has."""
        return self._model.names()

    @property
    def notices(self) -> list[str]:
        """What to know about how the problem was understood. Each was also a warning of the class `Notice`."""
        return self._model.notices()

    def as_json(self) -> dict[str, Any]:
        """What `exbox show --json` prints."""
        fields: dict[str, Any] = json.loads(self._model.show().json)
        return fields

    def __str__(self) -> str:
        return self._model.show().text

    def __repr__(self) -> str:
        lines = str(self).splitlines()
        rest = [f"  and {len(lines) - MAX_LINES} more lines; print() shows all"] if len(lines) > MAX_LINES else []
        return "\n".join(lines[:MAX_LINES] + rest)


def _rows(constraints: Constraints) -> list[NamedRow]:
    if isinstance(constraints, Mapping):
        rows = [(str(name), row) for name, row in constraints.items()]
    else:
        listed = constraints if isinstance(constraints, Iterable) else [constraints]
        rows = [(f"c{k + 1}", row) for k, row in enumerate(listed)]
    return [NamedRow(name, _constraint(name, row), row) for name, row in rows]


def _constraint(name: str, row: object) -> Constraint:
    # `False` is what Python makes of comparing a list of variables with a number, and must not pass for a row.
    if not isinstance(row, Constraint):
        raise TypeError(f"`{name}` is of type {type(row).__name__}, and not a comparison of exbox's expressions")
    return row


def read(path: Path, *, format: str | None = None, numbers: Numbers = "decimal") -> Problem:
    """Reads a problem file, plain or gzipped.

    `format` is one of minibex, json, nl, lp, mps, qplib, smt2 and ampl; by default the content and the extension
    decide. With `numbers="binary64"` each literal is its nearest double, which a floating-point solver saw.
    """
    return Problem._of(_native.read(path, format, numbers), os.path.abspath(path))


def parse(text: str, *, format: str | None = None, numbers: Numbers = "decimal") -> Problem:
    """Reads a problem from the text of a file, as `read` does."""
    return Problem._of(_native.parse(text, format, numbers, None))


def as_problem(source: object) -> Problem:
    """The problem itself, or that of a path, of a solver's model or of some constraints."""
    if isinstance(source, Problem):
        return source
    if isinstance(source, str | os.PathLike):
        return read(source)
    if not _solvers.is_model(source) and isinstance(source, Constraint | Iterable):
        return Problem(source)
    return Problem.from_model(source)
