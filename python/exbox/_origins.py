"""Which of the user's objects each name in a problem stands for, and the other way round."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple

from ._error import Error

# The packages whose objects can be part of a model.
PACKAGES = {"exbox", "pyomo", "pyscipopt", "highspy", "gurobipy"}


class Bound(NamedTuple):
    """One bound of one of the user's variables.

    `side` is "lower" or "upper", or "semicontinuous" for the gap between 0 and such a variable's other values.
    """

    variable: Any
    side: str


Bound.__module__ = "exbox"


class Name(NamedTuple):
    """A pattern, or the exact name of a constraint or a variable. The last two kinds are one bound of a variable."""

    kind: Literal["pattern", "constraint", "variable", "lower", "upper"]
    text: str


class Origins:
    """An adapter whose package has its own containers, or its own notion of identity, derives a class from this."""

    def __init__(self) -> None:
        self.variables: dict[str, Any] = {}
        self.constraints: dict[str, Any] = {}
        """Several may stand for one of the user's. One that states a variable's bound has that `Bound`."""
        self.slacks: dict[str, Any] = {}
        """The variables that a solver has added as part of a constraint, each with that constraint."""

    def identity(self, thing: Any) -> Hashable:
        """What tells an object from all others. Most packages give `==` another meaning."""
        return id(thing)

    def contents(self, thing: Any) -> Iterable[Any] | None:
        """The objects in it, if it is a container."""
        if isinstance(thing, Mapping):
            return thing.values()
        # An array of NumPy or of gurobipy. Without dimensions it gives its one entry.
        if hasattr(thing, "tolist"):
            return [thing.tolist()]
        if isinstance(thing, Iterable) and not isinstance(thing, bytes) and not _is_of_a_package(thing):
            return thing
        return None

    @cached_property
    def _names(self) -> dict[Hashable, list[Name]]:
        """By the identity of each object, and by that of a variable and a side."""
        names: dict[Hashable, list[Name]] = defaultdict(list)
        for name, variable in self.variables.items():
            identity = self.identity(variable)
            names[identity].append(Name("variable", name))
            names[identity, "lower"] = [Name("lower", name)]
            names[identity, "upper"] = [Name("upper", name)]
        for name, origin in self.constraints.items():
            if isinstance(origin, Bound):
                identity = self.identity(origin.variable)
                names[identity].append(Name("constraint", name))
                names[identity, origin.side] = [Name("constraint", name)]
            else:
                names[self.identity(origin)].append(Name("constraint", name))
        for name, constraint in self.slacks.items():
            names[self.identity(constraint)].append(Name("variable", name))
        return dict(names)

    def names_of(self, thing: Any) -> list[Name]:
        """What the problem has for a pattern, a constraint, a variable, a `Bound`, or a container of those."""
        if isinstance(thing, str):
            return [Name("pattern", thing)]
        if isinstance(thing, Bound):
            if (names := self._names.get((self.identity(thing.variable), thing.side))) is None:
                raise Error(f"{thing!r} is no bound of the model")
            return names
        if (names := self._names.get(self.identity(thing))) is not None:
            return names
        if (contents := self.contents(thing)) is not None:
            return [name for part in contents for name in self.names_of(part)]
        if _is_of_a_package(thing):
            raise Error(f"{thing!r} is no constraint or variable of the model")
        raise TypeError(f"expected a pattern, a constraint or a variable, and found {type(thing).__name__}")

    def bound_rows(self) -> list[Name]:
        """The constraints that state bounds."""
        return [Name("constraint", name) for name, origin in self.constraints.items() if isinstance(origin, Bound)]


def _is_of_a_package(thing: object) -> bool:
    return type(thing).__module__.partition(".")[0] in PACKAGES
