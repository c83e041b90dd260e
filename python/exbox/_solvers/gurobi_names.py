"""The names of a `gurobipy.Model`: plain ones that no file can mistake, and the distinct ones that stand for them."""

from dataclasses import dataclass
from typing import Any

from .._graph import distinct
from .._origins import Bound, Origins

# The method that lists each kind of constraint with a name, the attribute of that name, and the start of a default one.
NAMED = [
    ("getConstrs", "ConstrName", "R"),
    ("getQConstrs", "QCName", "qc"),
    ("getGenConstrs", "GenConstrName", "gc"),
    ("getNLConstrs", "NLCName", "nlc"),
]


@dataclass
class Constraint:
    plain: str
    """Its name in the file."""
    name: str
    """It may be that of a constraint of another kind."""
    origin: Any


def _listed(model: Any, method: str) -> list[Any]:
    """Older versions lack some kinds."""
    return list(getattr(model, method)()) if hasattr(model, method) else []


def _distinct_names(model: Any, things: list[Any], attribute: str, prefix: str) -> list[str]:
    return distinct(model.getAttr(attribute, things), prefix) if things else []


class Names:
    def __init__(self, model: Any) -> None:
        self.model = model
        self.originals = model.getVars()
        self.variables = _distinct_names(model, self.originals, "VarName", "C")
        self.constraints: list[Constraint] = []
        self.gaps: dict[str, Bound] = {}
        """By the names that the reader gives the rows of semi-continuous variables."""
        for method, attribute, prefix in NAMED:
            things = _listed(model, method)
            for k, name in enumerate(_distinct_names(model, things, attribute, prefix)):
                self.constraints.append(Constraint(f"_{prefix}{k}", name, things[k]))
        # An SOS set has no name but that which the file gives it.
        for k, ordered_set in enumerate(model.getSOSs()):
            self.constraints.append(Constraint(f"s{k}", f"s{k}", ordered_set))

    def give_plain_ones(self, copy: Any) -> None:
        for method, attribute, prefix in [("getVars", "VarName", "C"), *NAMED]:
            if things := _listed(copy, method):
                copy.setAttr(attribute, things, [f"_{prefix}{k}" for k in range(len(things))])

    def add_upper_row(self, index: int) -> str:
        """Notes a row that states the upper bound of this variable, and returns its plain name."""
        row = Constraint(f"_upper{index}", f"{self.variables[index]}.upper", Bound(self.originals[index], "upper"))
        self.constraints.append(row)
        return row.plain

    def add_semicontinuous(self, index: int) -> None:
        self.gaps[f"{self.variables[index]}.semicontinuous"] = Bound(self.originals[index], "semicontinuous")

    def _named_constraints(self) -> list[tuple[str, Constraint]]:
        """With the names that they have in the problem."""
        names = distinct([*(constraint.name for constraint in self.constraints), *self.gaps], "R")
        return list(zip(names[: len(self.constraints)], self.constraints, strict=True))

    def by_plain_ones(self) -> dict[str, str]:
        names = {f"_C{k}": name for k, name in enumerate(self.variables)}
        return names | {constraint.plain: name for name, constraint in self._named_constraints()}

    def origins(self) -> Origins:
        origins = Origins()
        origins.variables = dict(zip(self.variables, self.originals, strict=True))
        origins.constraints = {name: constraint.origin for name, constraint in self._named_constraints()} | self.gaps
        for name, variable in origins.variables.items():
            if name.startswith("Rg") and (row := self._range_of(variable)) is not None:
                origins.slacks[name] = row
        return origins

    def _range_of(self, variable: Any) -> Any:
        """`addRange` makes an equation with a new variable, whose name is `Rg` and that of the row."""
        column = self.model.getCol(variable)
        if column.size() != 1:
            return None
        row = column.getConstr(0)
        return row if variable.VarName == f"Rg{row.ConstrName}" else None
