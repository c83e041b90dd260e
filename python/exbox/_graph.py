"""Trees of operations go in, and the flat list that the library builds a problem from comes out."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ._error import Error
from ._expression import Constraint, Expression, Node, OrderedSet, Range, Variable


def distinct(names: Iterable[str], prefix: str) -> list[str]:
    """The names, with its position for each that is empty or repeated. A name that stays means just one thing."""
    listed = list(names)
    counts = Counter(listed)
    taken = set(listed)
    for k, name in enumerate(listed):
        if not name or counts[name] > 1:
            name = name or f"{prefix}{k}"
            while name in taken:
                name += f"#{k}"
            taken.add(name)
            listed[k] = name
    return listed


@dataclass
class NamedRow:
    name: str
    """It may be empty or repeated."""
    constraint: Constraint
    origin: Any = None
    """The user's object that it states."""


@dataclass
class Parts:
    """A problem before it is built."""

    variables: list[Variable] = field(default_factory=list)
    """These come first, in this order. Any others that occur follow in the order in which they were made."""
    rows: list[NamedRow] = field(default_factory=list)
    objective: Expression | None = None
    maximize: bool = False

    def _roots(self) -> Iterator[Node | None]:
        yield from self.variables
        for row in (named.constraint for named in self.rows):
            yield from row._operands if isinstance(row, Range | OrderedSet) else [row]
            yield from row._ends if isinstance(row, Range) else []
        yield self.objective

    def _named_rows(self) -> Iterator[tuple[str, NamedRow]]:
        """With the names that they have in the problem."""
        return zip(distinct((row.name for row in self.rows), "c"), self.rows, strict=True)

    def origins_of_rows(self) -> dict[str, Any]:
        return {name: row.origin for name, row in self._named_rows()}

    def to_json(self) -> str:
        """Afterwards `variables` has all the variables."""
        found, operations = _walk(self._roots())
        listed = {id(variable) for variable in self.variables}
        variables = self.variables + sorted((v for v in found if id(v) not in listed), key=lambda v: v._serial)
        self.variables = variables
        for name, count in Counter(variable.name for variable in variables).most_common(1):
            if count > 1:
                raise Error(f"{count} variables have the name `{name}`")
        position = {id(node): at for at, node in enumerate([*variables, *operations])}

        def at(nodes: Iterable[Node | None]) -> list[int | None]:
            return [None if node is None else position[id(node)] for node in nodes]

        def row(constraint: Constraint) -> object:
            if isinstance(constraint, Range):
                return {"range": [*at(constraint._operands), at(constraint._ends)]}
            if isinstance(constraint, OrderedSet):
                members = zip(at(constraint._operands), constraint._literals, strict=True)
                return {"sos": [constraint._order, list(members)]}
            return {"holds": position[id(constraint)]}

        return json.dumps(
            {
                "variables": [(v.name, at(v._bounds), v._integer) for v in variables],
                "operations": [(node._operation, at(node._operands), node._literals) for node in operations],
                "rows": [(name, row(named.constraint)) for name, named in self._named_rows()],
                "objective": None if self.objective is None else (position[id(self.objective)], self.maximize),
            }
        )


def _walk(roots: Iterable[Node | None]) -> tuple[list[Variable], list[Node]]:
    """The variables that the roots read, and the other nodes with operands first.

    It does not recurse, since `sum` makes a tree as deep as it is long.
    """
    variables: list[Variable] = []
    operations: list[Node] = []
    seen: set[int] = set()
    pending: list[tuple[Node | None, Iterator[Node | None]]] = [(None, iter(roots))]
    while pending:
        for node in pending[-1][1]:
            if node is None or id(node) in seen:
                continue
            seen.add(id(node))
            if isinstance(node, Variable):
                variables.append(node)
                pending.append((None, iter(node._bounds)))
            else:
                pending.append((node, iter(node._operands)))
            break
        else:
            if (done := pending.pop()[0]) is not None:
                operations.append(done)
    return variables, operations
