"""Expressions and constraints, as trees of operations. Nothing is computed here, and so nothing is rounded."""

import itertools
import math
from collections.abc import Iterable
from typing import NoReturn, TypeAlias

from ._error import Error
from ._number import Number, finite, is_number

Operand: TypeAlias = "Expression | Number"

# What `repr` shows of a large tree.
MAX_DEPTH, MAX_OPERANDS = 8, 8
# How tightly each sign holds its operands together. A name or a call holds tighter than all.
BINDING = {"or": 1, "and": 1, "<": 0, "<=": 0, "==": 0, ">=": 0, ">": 0, "+": 2, "-": 2, "*": 3, "/": 3, "**": 5}


class Node:
    """An operation with its operands, and with literals where it needs numbers of its own."""

    __slots__ = ("_literals", "_operands", "_operation")
    # NumPy's numbers then leave an operation with one of these to its own methods.
    __array_ufunc__ = None

    def __init__(self, operation: str, operands: tuple["Node", ...] = (), literals: tuple[str, ...] = ()) -> None:
        self._operation, self._operands, self._literals = operation, operands, literals

    def __repr__(self) -> str:
        return self._text(MAX_DEPTH, 0)

    def _text(self, depth: int, needed: int) -> str:
        """In brackets unless it holds together at least as tightly as `needed`."""
        operation, operands = self._operation, self._operands[:MAX_OPERANDS]
        if not operands:
            text = self._literals[0].removesuffix("/1") if self._literals else operation
            return f"({text})" if needed > 2 and ("/" in text or text.startswith("-")) else text
        if depth == 0:
            return "..."
        if operation in ("neg", "not"):
            binding, text = 2, {"neg": "-", "not": "~"}[operation] + operands[0]._text(depth - 1, 4)
        elif (binding := BINDING.get(operation, 6)) == 6:
            text = f"{operation}({', '.join(operand._text(depth - 1, 0) for operand in operands)})"
        else:
            is_left = operation in ("+", "-", "*", "/")
            parts = [part._text(depth - 1, binding + (k > 0 or not is_left)) for k, part in enumerate(operands)]
            text = {"and": " & ", "or": " | ", "**": "**"}.get(operation, f" {operation} ").join(parts)
        return f"({text})" if binding < needed else text


class Constraint(Node):
    """What a comparison of expressions makes. `&`, `|` and `~` are *and*, *or* and *not*."""

    __module__ = "exbox"
    __slots__ = ()

    def __and__(self, other: "Constraint") -> "Constraint":
        return Constraint("and", (self, other)) if isinstance(other, Constraint) else NotImplemented

    def __or__(self, other: "Constraint") -> "Constraint":
        return Constraint("or", (self, other)) if isinstance(other, Constraint) else NotImplemented

    def __invert__(self) -> "Constraint":
        return Constraint("not", (self,))

    def __bool__(self) -> NoReturn:
        # Python would keep only one half of `0 <= x <= 1`.
        raise TypeError(
            "a constraint is neither true nor false: write `(0 <= x) & (x <= 1)` for `0 <= x <= 1`, "
            "`&`, `|` and `~` for `and`, `or` and `not`, and `exbox.maximum` for `max`"
        )


class Expression(Node):
    """A formula in variables, made with `+ - * / **`, `abs` and the package's functions, such as `exbox.sin`.

    Comparing it with `<= < == != > >=` makes a `Constraint`.
    """

    __module__ = "exbox"
    __slots__ = ()

    def __add__(self, other: Operand) -> "Expression":
        return _arithmetic(self, "+", other)

    def __radd__(self, other: Number) -> "Expression":
        return _arithmetic(other, "+", self)

    def __sub__(self, other: Operand) -> "Expression":
        return _arithmetic(self, "-", other)

    def __rsub__(self, other: Number) -> "Expression":
        return _arithmetic(other, "-", self)

    def __mul__(self, other: Operand) -> "Expression":
        return _arithmetic(self, "*", other)

    def __rmul__(self, other: Number) -> "Expression":
        return _arithmetic(other, "*", self)

    def __truediv__(self, other: Operand) -> "Expression":
        return _arithmetic(self, "/", other)

    def __rtruediv__(self, other: Number) -> "Expression":
        return _arithmetic(other, "/", self)

    def __pow__(self, other: Operand) -> "Expression":
        return _arithmetic(self, "**", other)

    def __rpow__(self, other: Number) -> "Expression":
        return _arithmetic(other, "**", self)

    def __neg__(self) -> "Expression":
        return call("neg", self)

    def __pos__(self) -> "Expression":
        return self

    def __abs__(self) -> "Expression":
        return call("abs", self)

    def __le__(self, other: Operand) -> Constraint:
        return _comparison(self, "<=", other)

    def __lt__(self, other: Operand) -> Constraint:
        return _comparison(self, "<", other)

    def __ge__(self, other: Operand) -> Constraint:
        return _comparison(self, ">=", other)

    def __gt__(self, other: Operand) -> Constraint:
        return _comparison(self, ">", other)

    def __eq__(self, other: Operand) -> Constraint:  # type: ignore[override]
        return _comparison(self, "==", other)

    def __ne__(self, other: Operand) -> Constraint:  # type: ignore[override]
        return ~_comparison(self, "==", other) if _is_operand(other) else NotImplemented

    def __hash__(self) -> int:
        return id(self)

    def __bool__(self) -> NoReturn:
        raise TypeError("an expression is neither true nor false")

    def __float__(self) -> NoReturn:
        raise TypeError("an expression is no float: use `exbox.sin` for `math.sin`, and so on")


class Variable(Expression):
    """A real variable, or with `integer=True` an integer one, between two bounds that it may reach.

    A bound is a number or a constant expression such as `2 * exbox.pi`. `None` or an infinity means no bound.
    """

    __module__ = "exbox"
    __slots__ = ("_bounds", "_integer", "_name", "_serial")
    _serials = itertools.count()

    def __init__(
        self, name: str, lower: "Operand | None" = None, upper: "Operand | None" = None, *, integer: bool = False
    ) -> None:
        if not isinstance(name, str):
            raise TypeError(f"a variable's name is a str, not {type(name).__name__}")
        super().__init__("variable")
        self._name, self._bounds, self._integer = name, ends(name, lower, upper), bool(integer)
        self._serial = next(self._serials)

    @property
    def name(self) -> str:
        """What reports, boxes and results call it."""
        return self._name

    def _text(self, depth: int, needed: int) -> str:
        return self._name


class Range(Constraint):
    """The row `lower ≤ body ≤ upper` of a matrix or of a solver's model."""

    __slots__ = ("_ends",)

    def __init__(self, name: str, lower: "Operand | None", body: Expression, upper: "Operand | None") -> None:
        super().__init__("range", (body,))
        self._ends = ends(name, lower, upper)


class OrderedSet(Constraint):
    """An SOS set: at most `order` of the variables are not 0, and those are neighbours by their weights."""

    __slots__ = ("_order",)

    def __init__(self, order: int, variables: Iterable[Variable], weights: Iterable[Number]) -> None:
        super().__init__("sos", tuple(variables), tuple(map(finite, weights)))
        self._order = order


def _is_operand(value: object) -> bool:
    return isinstance(value, Expression) or is_number(value)


def expression(value: object) -> Expression:
    """The expression itself, or that of a number."""
    return value if isinstance(value, Expression) else Expression("number", (), (finite(value),))


def call(name: str, *operands: Operand) -> Expression:
    """The operation of this name."""
    return Expression(name, tuple(map(expression, operands)))


def weighted(terms: Iterable[tuple[object, Expression]]) -> Expression:
    """The sum of each weight times its expression, as one operation."""
    pairs = list(terms)
    return Expression("+", tuple(term for _, term in pairs), tuple(finite(weight) for weight, _ in pairs))


def ends(name: str, lower: "Operand | None", upper: "Operand | None") -> tuple[Expression | None, Expression | None]:
    """The ends of a range, with `None` for an infinite one."""

    def end(value: "Operand | None", infinite: float) -> Expression | None:
        try:
            return None if value is None or (is_number(value) and value == infinite) else expression(value)
        except Error as error:
            raise Error(f"`{name}`: {error}") from None

    return end(lower, -math.inf), end(upper, math.inf)


def _arithmetic(left: Operand, sign: str, right: Operand) -> Expression:
    return call(sign, left, right) if _is_operand(left) and _is_operand(right) else NotImplemented


def _comparison(left: Expression, sign: str, right: Operand) -> Constraint:
    return Constraint(sign, (left, expression(right))) if _is_operand(right) else NotImplemented
