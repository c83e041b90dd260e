"""The parts of a Pyomo expression that no solver sees, because Pyomo's writers replace them by constants.

The writers compute in floating point. That decides here which terms are switched off, which branch is taken, and on
which side of a jump or of the end of a domain a constant lies. All other arithmetic stays exact.
"""

import math
from collections.abc import Generator
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as kinds

from .._number import is_number

# Functions whose domain ends at an integer, and those that jump at one.
BOUNDED_FUNCTIONS = {"sqrt", "asin", "acos", "acosh"}
STEP_FUNCTIONS = {"floor", "ceil"}


def _evaluated(node: Any) -> Any:
    """The value of a node without free variables, or NaN if it has none."""
    try:
        value = pyo.value(node, exception=False)
    except (ArithmeticError, ValueError):
        return math.nan
    return value if is_number(value) else math.nan


def _is_valid(value: Any) -> bool:
    return value is not None and bool(value == value)


class Constants:
    def __init__(self) -> None:
        # By the identity of Pyomo's object, which is kept so that no other takes its place.
        self.known: dict[int, tuple[Any, Any]] = {}

    def value(self, root: Any) -> Any:
        """The constant that a writer makes of the expression, NaN if that has no value, or `None` if it makes none."""
        pending: list[tuple[Any, Generator[Any, Any, Any]]] = []
        value = self._enter(root, pending)
        while pending:
            node, steps = pending[-1]
            try:
                value = self._enter(steps.send(value), pending)
            except StopIteration as done:
                value = done.value
                self.known[id(node)] = node, value
                pending.pop()
        return value

    def _enter(self, node: Any, pending: list[tuple[Any, Generator[Any, Any, Any]]]) -> Any:
        """The value if it needs no work. Otherwise that work is added to `pending`, as a deep tree bars recursion."""
        if node is None or is_number(node):
            return node
        if not node.is_expression_type():
            return None if node.is_variable_type() and not node.fixed else _evaluated(node)
        if id(node) in self.known:
            return self.known[id(node)][1]
        pending.append((node, self._steps(node)))
        return None

    @staticmethod
    def _steps(node: Any) -> Generator[Any, Any, Any]:
        """Yields each operand whose value it needs, is sent that value, and returns the node's."""
        if node.is_named_expression_type():
            return (yield node.args[0])
        if isinstance(node, kinds.ExternalFunctionExpression):
            return None
        if isinstance(node, kinds.Expr_ifExpression):
            test = yield node.args[0]
            return (yield node.args[1 if test else 2]) if _is_valid(test) else test
        values = []
        for operand in node.args:
            values.append((yield operand))
            if values[-1] is None and isinstance(node, kinds.SumExpression):
                return None
        if isinstance(node, kinds.ProductExpression) and 0 in values:
            return 0
        if isinstance(node, kinds.DivisionExpression) and values == [0, None]:
            return 0
        if isinstance(node, kinds.PowExpression) and values[1] == 0:
            return 1
        if None in values:
            return None
        if not all(map(_is_valid, values)):
            return math.nan
        if isinstance(node, kinds.SumExpression):
            return sum(values)
        return _evaluated(node.create_node_with_local_data(tuple(values)))

    def simplified(self, node: Any) -> Any:
        """What a solver gets for this operation: a number, an operand, a like operation, or the operation itself."""
        if isinstance(node, kinds.ProductExpression):
            return 0 if any(self.value(factor) == 0 for factor in node.args) else node
        if isinstance(node, kinds.DivisionExpression):
            return 0 if self.value(node.args[0]) == 0 and self.value(node.args[1]) is None else node
        if isinstance(node, kinds.Expr_ifExpression):
            test = self.value(node.args[0])
            return node.args[1 if test else 2] if _is_valid(test) else node
        if isinstance(node, kinds.PowExpression):
            return 1 if self.value(node.args[1]) == 0 else self._with_integers(node)
        if isinstance(node, kinds.UnaryFunctionExpression):
            if node.getname() in STEP_FUNCTIONS and _is_valid(value := self.value(node)):
                return value
            if node.getname() in BOUNDED_FUNCTIONS:
                return self._with_integers(node)
        return node

    def _with_integers(self, node: Any) -> Any:
        """The operation, in which each computed operand that Pyomo finds to be an integer is that integer."""
        operands = list(node.args)
        for k, operand in enumerate(operands):
            is_computed = not is_number(operand) and operand.is_expression_type()
            if is_computed and _is_valid(value := self.value(operand)) and value % 1 == 0:
                operands[k] = value
        is_same = all(new is old for new, old in zip(operands, node.args, strict=True))
        return node if is_same else node.create_node_with_local_data(tuple(operands))

    def among_operands(self, node: Any) -> list[Any]:
        """The operands that are constants with a value."""
        return [operand for operand in node.args if _is_valid(self.value(operand))]
