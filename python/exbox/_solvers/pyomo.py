"""A Pyomo block, from its trees of expressions. Pyomo's file writers would multiply constants out in floating point."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as kinds

from .. import _native
from .._error import Error, notify, unsupported
from .._expression import Expression, OrderedSet, Variable, call, expression
from .._functions import where
from .._graph import NamedRow, Parts
from .._number import Numbers, is_number
from .._origins import Origins
from .adapter import Adapter, Answer, bounded, near_integers, ranged
from .pyomo_constants import Constants
from .pyomo_notices import huge_ends, is_close_call, lost_members, rounded_rows
from .pyomo_origins import PyomoOrigins

# Components that are read, or that constrain nothing by themselves.
KNOWN = {
    "Block", "Var", "Constraint", "SOSConstraint", "Objective", "Expression", "Param", "Set", "RangeSet", "SetOf",
    "ContinuousSet", "BooleanVar", "ExternalFunction", "Port", "Suffix", "BuildAction", "BuildCheck",
}  # fmt: skip
# A variable is often fixed at the value that a solver gave it, which may miss a bound or an integer by this much.
FIXING_TOLERANCE = 1e-5
# Suffixes that change the problem which a solver gets.
CONSTRAINING_SUFFIXES = {"sosno", "ref", "sos", "sosref", "cvar"}


def _is_crossed(part: Any) -> bool:
    return part.lb is not None and part.ub is not None and bool(part.lb > part.ub)


def _miss(variable: Any) -> float:
    """How far its value lies from those that it may take."""
    x, (lower, upper) = variable.value, variable.bounds
    fraction = abs(x - round(x)) if variable.is_integer() else 0
    return float(max(fraction, 0 if lower is None else lower - x, 0 if upper is None else x - upper))


def _less(left: Any, right: Any, strict: bool) -> Any:
    return left < right if strict else left <= right


# What each kind of node makes of itself and its operands. Pyomo derives its special kinds from these.
OPERATIONS: dict[type, Callable[..., Any]] = {
    kinds.SumExpression: lambda _, *terms: call("+", *terms),
    kinds.NegationExpression: lambda _, a: -a,
    kinds.ProductExpression: lambda _, a, b: a * b,
    kinds.DivisionExpression: lambda _, a, b: a / b,
    kinds.PowExpression: lambda _, a, b: a**b,
    kinds.UnaryFunctionExpression: lambda node, a: call(node.getname(), a),
    kinds.numeric_expr.MaxExpression: lambda _, *operands: call("max", *operands),
    kinds.numeric_expr.MinExpression: lambda _, *operands: call("min", *operands),
    kinds.Expr_ifExpression: lambda _, test, a, b: where(test != 0 if isinstance(test, Expression) else test, a, b),
    kinds.EqualityExpression: lambda _, a, b: a == b,
    kinds.NotEqualExpression: lambda _, a, b: a != b,
    kinds.InequalityExpression: lambda node, a, b: _less(a, b, node.strict),
    kinds.RangedExpression: lambda node, a, b, c: _less(a, b, node.strict[0]) & _less(b, c, node.strict[1]),
}


class Model(Adapter):
    def __init__(self, model: Any) -> None:
        super().__init__(model)
        # By the identity of Pyomo's object, which is kept so that no other takes its place.
        self.variables: dict[int, tuple[Any, Variable]] = {}
        self.nodes: dict[int, tuple[Any, Any]] = {}
        self.parts = Parts()
        self.constants = Constants()

    def variable(self, original: Any) -> Variable:
        if id(original) in self.variables:
            return self.variables[id(original)][1]
        name = original.name
        if original.ctype is not pyo.Var or not (original.is_integer() or original.is_continuous()):
            raise unsupported(f"the domain of `{name}`", "use real or integer numbers between bounds")
        if original.fixed:
            value = self.constant(original)
            if _miss(original) > FIXING_TOLERANCE:
                raise Error(f"`{name}` is fixed at {original.value}, which its bounds or its domain forbid")
            variable = Variable(name, value, value)
        else:
            ends = self.end(original.lb, original.lower), self.end(original.ub, original.upper)
            variable = bounded(self.parts, original, name, *ends, original.is_integer(), _is_crossed(original))
        self.variables[id(original)] = original, variable
        return variable

    def end(self, value: float | None, end: Any) -> Any:
        """A bound with this value, from its expression. Pyomo joins a variable's own with that of its domain."""
        if isinstance(end, kinds.numeric_expr.MaxExpression | kinds.numeric_expr.MinExpression):
            end = next((operand for operand in end.args if pyo.value(operand) == value), end)
        return None if value is None else self.convert(end)

    @staticmethod
    def constant(leaf: Any) -> Any:
        if (value := pyo.value(leaf, exception=False)) is None:
            raise Error(f"`{leaf}` has no value")
        return expression(value)

    def node(self, node: Any) -> Any:
        """Of a node whose operands are known."""
        if is_number(node):
            return expression(node)
        if not node.is_expression_type():
            variable = self.variable(node) if node.is_variable_type() else None
            return self.constant(node) if variable is None or node.fixed else variable
        operands = [self.nodes[id(operand)][1] for operand in node.args]
        if node.is_named_expression_type():
            return operands[0]
        for kind in type(node).__mro__:
            if kind in OPERATIONS:
                return OPERATIONS[kind](node, *operands)
        raise unsupported(f"Pyomo's {type(node).__name__}", "state it with the elementary functions")

    def convert(self, root: Any) -> Any:
        # With each node what stands for it, once its operands are on their way.
        pending: list[tuple[Any, Any]] = [(root, None)]
        while pending:
            node, stand_in = pending.pop()
            if node is None:
                raise Error("an expression of the model is empty")
            if id(node) in self.nodes:
                continue
            if stand_in is node or is_number(node) or not node.is_expression_type():
                self.nodes[id(node)] = node, self.node(node)
            elif stand_in is not None:
                self.nodes[id(node)] = node, self.nodes[id(stand_in)][1]
            else:
                stand_in = self.constants.simplified(node)
                pending.append((node, stand_in))
                pending += [(operand, None) for operand in reversed(self.needed(node, stand_in))]
        return self.nodes[id(root)][1]

    def needed(self, node: Any, stand_in: Any) -> list[Any]:
        """What is read of a node. The rest is switched off: its variables need no value, and it needs no domain."""
        if stand_in is node:
            return list(node.args)
        if isinstance(node, kinds.ProductExpression):
            return [stand_in]
        # The fixed variables that have decided the matter stay in the problem.
        return [*self.constants.among_operands(node), stand_in]

    def refuse_unknown(self) -> None:
        if not self.model.parent_component().is_constructed():
            raise Error("the model is abstract; give the instance that `create_instance` makes")
        for component in self.model.component_objects(active=True):
            kind = component.ctype.__name__
            members = component.values() if component.is_indexed() else [component]
            if kind not in KNOWN and any(getattr(member, "active", True) for member in members):
                advice = "apply the transformation that a solver needs, such as `gdp.bigm`, or deactivate it"
                raise unsupported(f"the {kind} `{component.name}`", advice)
            if kind == "Suffix" and component.local_name in CONSTRAINING_SUFFIXES and len(component):
                raise unsupported(f"the suffix `{component.name}`", "use SOSConstraint")

    def active(self, kind: type) -> list[Any]:
        return list(self.model.component_data_objects(kind, active=True))

    def problem(self, numbers: Numbers) -> _native.Model:
        self.refuse_unknown()
        parts, objectives = self.parts, self.active(pyo.Objective)
        rows, sets = self.active(pyo.Constraint), self.active(pyo.SOSConstraint)
        close_calls: list[NamedRow] = []
        for row in rows:
            if hasattr(row, "_complementarity") or hasattr(row, "_complementarity_type"):
                raise unsupported(
                    f"the complementarity in `{row.name}`", "use `mpec.simple_nonlinear`, or read the .nl file"
                )
            if row.lb is None and row.ub is None:
                continue
            if isinstance(getattr(row, "expr", None), kinds.EqualityExpression | kinds.InequalityExpression):
                constraint = self.convert(row.expr)
            else:
                lower, upper = self.end(row.lb, row.lower), self.end(row.ub, row.upper)
                constraint = ranged(row.name, lower, self.convert(row.body), upper, _is_crossed(row))
            parts.rows.append(NamedRow(row.name, constraint, row))
            if (value := self.constants.value(row.body)) is not None and is_close_call(row, value):
                close_calls.append(parts.rows[-1])
        for row in sets:
            if row.level not in (1, 2):
                raise unsupported(f"the SOS set `{row.name}` of order {row.level}", "use order 1 or 2")
            members = [(self.variable(variable), pyo.value(weight)) for variable, weight in row.get_items()]
            ordered_set = OrderedSet(row.level, (m[0] for m in members), (m[1] for m in members))
            parts.rows.append(NamedRow(row.name, ordered_set, row))
        if len(objectives) > 1:
            raise unsupported("a model with several active objectives", "deactivate all but one")
        for objective in objectives:
            parts.objective, parts.maximize = self.convert(objective.expr), not objective.is_minimizing()
        declared = [id(variable) for variable in self.model.component_data_objects(pyo.Var)]
        self.variables = {key: self.variables[key] for key in [*declared, *self.variables] if key in self.variables}
        parts.variables = [variable for _, variable in self.variables.values()]
        problem = _native.graph(parts.to_json(), numbers)
        free = [original for original, _ in self.variables.values() if not original.fixed]
        notify(near_integers((original.name, *original.bounds) for original in free if original.is_integer()))
        notify([*huge_ends([*free, *rows]), *lost_members(sets), *rounded_rows(close_calls, numbers)])
        return problem

    def origins(self) -> Origins:
        origins = PyomoOrigins(self.model)
        origins.variables = {variable.name: original for original, variable in self.variables.values()}
        origins.constraints = self.parts.origins_of_rows()
        return origins

    def answer(self, claim: str | None) -> Answer:
        originals = [original for original, _ in self.variables.values()]
        missing = next((original.name for original in originals if original.value is None), None)
        if missing is None:
            return Answer("optimal", [original.value for original in originals])
        return Answer("optimal", lack=f"`{missing}` has no value; solve the model first, or name a `claim`")
