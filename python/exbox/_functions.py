"""The functions of expressions. A point at which one has no value is not feasible."""

from ._expression import Constraint, Expression, Operand, call, expression

pi: Expression = Expression("pi")
"""The number π itself, which `math.pi` only comes near."""


def sqrt(x: Operand) -> Expression:
    """The square root, for `x ≥ 0`."""
    return call("sqrt", x)


def exp(x: Operand) -> Expression:
    """The exponential function."""
    return call("exp", x)


def log(x: Operand) -> Expression:
    """The natural logarithm, for `x > 0`."""
    return call("log", x)


def log10(x: Operand) -> Expression:
    """The logarithm to the base 10, for `x > 0`."""
    return call("log10", x)


def sin(x: Operand) -> Expression:
    """The sine of an angle in radians."""
    return call("sin", x)


def cos(x: Operand) -> Expression:
    """The cosine of an angle in radians."""
    return call("cos", x)


def tan(x: Operand) -> Expression:
    """The tangent of an angle in radians."""
    return call("tan", x)


def asin(x: Operand) -> Expression:
    """The inverse sine, for `−1 ≤ x ≤ 1`."""
    return call("asin", x)


def acos(x: Operand) -> Expression:
    """The inverse cosine, for `−1 ≤ x ≤ 1`."""
    return call("acos", x)


def atan(x: Operand) -> Expression:
    """The inverse tangent."""
    return call("atan", x)


def sinh(x: Operand) -> Expression:
    """The hyperbolic sine."""
    return call("sinh", x)


def cosh(x: Operand) -> Expression:
    """The hyperbolic cosine."""
    return call("cosh", x)


def tanh(x: Operand) -> Expression:
    """The hyperbolic tangent."""
    return call("tanh", x)


def asinh(x: Operand) -> Expression:
    """The inverse hyperbolic sine."""
    return call("asinh", x)


def acosh(x: Operand) -> Expression:
    """The inverse hyperbolic cosine, for `x ≥ 1`."""
    return call("acosh", x)


def atanh(x: Operand) -> Expression:
    """The inverse hyperbolic tangent, for `−1 < x < 1`."""
    return call("atanh", x)


def sign(x: Operand) -> Expression:
    """−1, 0 or 1, by the sign of `x`."""
    return call("sign", x)


def floor(x: Operand) -> Expression:
    """The largest integer that is not above `x`."""
    return call("floor", x)


def ceil(x: Operand) -> Expression:
    """The smallest integer that is not below `x`."""
    return call("ceil", x)


def atan2(y: Operand, x: Operand) -> Expression:
    """The angle in (−π, π] of the point `(x, y)`."""
    return call("atan2", y, x)


def maximum(first: Operand, *others: Operand) -> Expression:
    """The largest of the operands."""
    return call("max", first, *others)


def minimum(first: Operand, *others: Operand) -> Expression:
    """The smallest of the operands."""
    return call("min", first, *others)


def where(condition: Constraint, then: Operand, otherwise: Operand) -> Expression:
    """`then` where the condition holds, and `otherwise` elsewhere. Both must have a value everywhere."""
    if not isinstance(condition, Constraint):
        raise TypeError(f"a condition is a comparison of expressions, not {type(condition).__name__}")
    return Expression("if", (condition, expression(then), expression(otherwise)))
