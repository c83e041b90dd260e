"""Proofs about systems of nonlinear constraints: no solution, all solutions, the optimum, or a solver's claim.

>>> import exbox
>>> x, y = exbox.Variable("x", -2, 2), exbox.Variable("y", -2, 2)
>>> exbox.solve([x**2 + y**2 == 1, x * y == 0.25]).proves
'there are exactly 4 solutions'

A float means the shortest decimal that Python prints for it, so `0.1` is 1/10. With `numbers="binary64"` it means
the double itself. An `int`, a `Fraction` and a `Decimal` are always exact.
"""

from ._commands import audit, exclude, explain, regress, solve, verify
from ._error import Error, Notice
from ._explanation import Change, ExplainResult
from ._expression import Constraint, Expression, Variable
from ._functions import (
    acos,
    acosh,
    asin,
    asinh,
    atan,
    atan2,
    atanh,
    ceil,
    cos,
    cosh,
    exp,
    floor,
    log,
    log10,
    maximum,
    minimum,
    pi,
    sign,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
    where,
)
from ._native import VERSION as _VERSION
from ._origins import Bound
from ._problem import Problem, parse, read
from ._result import AuditResult, Box, ExcludeResult, Interval, RegressResult, Result, SolveResult, VerifyResult

__version__: str = _VERSION
__all__ = [
    "AuditResult", "Bound", "Box", "Change", "Constraint", "Error", "ExcludeResult", "ExplainResult", "Expression",
    "Interval", "Notice", "Problem", "RegressResult", "Result", "SolveResult", "Variable", "VerifyResult",
    "audit", "exclude", "explain", "parse", "read", "regress", "solve", "verify",
    "acos", "acosh", "asin", "asinh", "atan", "atan2", "atanh", "ceil", "cos", "cosh", "exp", "floor", "log", "log10",
    "maximum", "minimum", "pi", "sign", "sin", "sinh", "sqrt", "tan", "tanh", "where",
]  # fmt: skip
