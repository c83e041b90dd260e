"""A `pyscipopt.Model`, from its original problem.

SCIP's files will not do: LP, MPS and CIP keep 15 digits, and a .nl file has the bounds that presolving left.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from .. import _native
from .._error import Error, notify, unsupported
from .._expression import Constraint, Expression, OrderedSet, Variable, call, weighted
from .._graph import NamedRow, Parts, distinct
from .._number import Numbers
from .._origins import Origins
from .adapter import Adapter, Answer, bounded, claim_of, ranged
from .scip_bounds import Bounds, doubt, held_bounds
from .scip_changes import may_have_late_side, unread_changes
from .scip_nonlinear import nonlinear_rows

CLAIMS = {"optimal": "optimal", "gaplimit": "optimal", "infeasible": "infeasible", "unbounded": "unbounded"}


class Model(Adapter):
    def __init__(self, model: Any) -> None:
        super().__init__(model)
        if model.getStageName() == "INIT":
            raise Error("the model has no problem, or it has been freed")
        if model.getParam("constraints/benders/active"):
            raise unsupported("a Benders decomposition", "state the master and its subproblems as one model")
        self.originals = sorted(model.getVars(transformed=False), key=lambda variable: variable.getIndex())
        self.parts, self.variables = Parts(), {}
        self.bounds: dict[str, Bounds] = {}
        for original, name in zip(self.originals, distinct((v.name for v in self.originals), "x"), strict=True):
            is_integer = original.vtype() != "CONTINUOUS" or original.isImpliedIntegral()
            bounds = self.bounds[name] = held_bounds(model, original, is_integer)
            lower, upper = self.end(bounds.lower), self.end(bounds.upper)
            variable = bounded(self.parts, original, name, lower, upper, is_integer, lower > upper)
            self.variables[original.getIndex()] = variable

    def end(self, value: float) -> float:
        return math.copysign(math.inf, value) if self.model.isInfinity(abs(value)) else value

    def variable(self, original: Any) -> Variable:
        if original.getIndex() not in self.variables:
            raise unsupported(f"SCIP's own variable `{original.name}` in this constraint", "state it with the model's")
        return self.variables[original.getIndex()]

    @cached_property
    def by_negated_name(self) -> dict[str, list[Any]]:
        """The variables, by the name that SCIP gives their complements."""
        groups = defaultdict(list)
        for original in self.originals:
            groups[f"{original.name}_neg"].append(original)
        return groups

    def term(self, original: Any) -> Expression:
        """A variable, or the complement of a binary one, which only its name ties to that."""
        if original.getStatus() == "NEGATED":
            match self.by_negated_name.get(original.name):
                case [negated] if negated.vtype() == "BINARY":
                    return 1 - self.variable(negated)
        return self.variable(original)

    def row(self, name: str, row: Any) -> Constraint:
        model, kind = self.model, row.getConshdlrName()
        if row.isLinearType():
            body = weighted(zip(model.getConsVals(row), map(self.term, model.getConsVars(row)), strict=True))
            lower, upper = self.end(model.getLhs(row)), self.end(model.getRhs(row))
            return ranged(name, lower, body, upper, lower > upper)
        if kind == "indicator":
            # Its inequality is a linear constraint of the model, with this slack.
            return (self.term(model.getConsVars(row)[0]) <= 0) | (self.term(model.getSlackVarIndicator(row)) <= 0)
        if kind in ("SOS1", "SOS2"):
            members = [self.variable(member) for member in model.getConsVars(row)]
            return OrderedSet(int(kind[-1]), members, range(len(members)))
        if kind in ("and", "or"):
            *operands, result = map(self.term, model.getConsVars(row))
            return result == (call("min", 1, *operands) if kind == "and" else call("max", 0, *operands))
        raise unsupported(f"SCIP's {kind} constraint `{name}`", "state it with linear constraints or indicators")

    def rows(self) -> Iterator[NamedRow]:
        rows = self.model.getConss(transformed=False)
        if idle := [row.name for row in rows if not (row.isChecked() or row.isEnforced())]:
            raise unsupported(f"the constraint `{idle[0]}`, which SCIP neither checks nor enforces,", "delete it")
        if modifiable := [row.name for row in rows if row.isModifiable()]:
            raise unsupported(f"the modifiable constraint `{modifiable[0]}`", "add all of its columns to the model")
        if unchecked := [row.name for row in rows if not row.isChecked()]:
            notify([f"the constraint `{unchecked[0]}` is read, though SCIP does not check its points against it"])
        indicators = [row for row in rows if row.getConshdlrName() == "indicator"]
        owners = {id(self.model.getLinearConsIndicator(row)): row for row in indicators}
        for row in rows:
            if not row.isNonlinear():
                yield NamedRow(row.name, self.row(row.name, row), owners.get(id(row), row))
        if any(row.isNonlinear() for row in rows):
            variables = [self.variable(original) for original in self.model.getVars(transformed=False)]
            yield from nonlinear_rows(self.model, variables)

    def notices_on_bounds(self) -> Iterator[str]:
        if likely := [name for name, bounds in self.bounds.items() if bounds.looks_rounded]:
            yield doubt(likely[0])
        for name, bounds in self.bounds.items():
            if 0 < bounds.lower < self.model.epsilon() or 0 < -bounds.upper < self.model.epsilon():
                yield f"the tiny bound of `{name}` is read as it stands, though SCIP takes it to be 0"
                break

    def problem(self, numbers: Numbers) -> _native.Model:
        parts = self.parts
        notify([*unread_changes(self.model), *self.notices_on_bounds()])
        parts.variables, parts.rows = list(self.variables.values()), [*self.rows(), *parts.rows]
        cost = weighted((original.getObj(), self.variable(original)) for original in self.originals)
        parts.objective, parts.maximize = cost + self.model.getObjoffset(), self.model.getObjectiveSense() == "maximize"
        return _native.graph(parts.to_json(), numbers)

    def origins(self) -> Origins:
        origins = Origins()
        origins.variables = {self.variable(original).name: original for original in self.originals}
        origins.constraints = self.parts.origins_of_rows()
        return origins

    def answer(self, claim: str | None) -> Answer:
        model, claims = self.model, dict(CLAIMS)
        has_run = model.getStageName() != "PROBLEM"
        status, point = model.getStatus() if has_run else "unknown", None
        if has_run and model.getNSols() > 0:
            best = model.getBestSol()
            point = [model.getSolVal(best, original) for original in self.originals]
        # Under a limit on the objective, "infeasible" says only that no point beats it.
        if math.isfinite(limit := self.end(model.getObjlimit())):
            claims["infeasible"] = f"bound={limit!r}"
        # In counting, SCIP rejects each point that it has found.
        if status == "infeasible" and model.getNCountedSols() > 0:
            claims["infeasible"] = "feasible"
        gaps = model.getParam("limits/gap"), model.getParam("limits/absgap")
        return Answer(claim_of(status, claims, point, claim), point, *gaps)

    def doubts(self, point: Mapping[str, float]) -> Iterator[str]:
        model = self.model
        if beyond := [name for name, value in point.items() if self.bounds[name].may_exclude(value)]:
            yield doubt(beyond[0])
        if may_have_late_side(model):
            yield "if a constraint was changed after `presolve()`, SCIP has solved another model than the one read"
