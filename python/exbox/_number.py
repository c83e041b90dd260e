"""A Python number goes in, and the literal that exbox reads for it comes out."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Literal, SupportsIndex, TypeAlias, TypeGuard

from ._error import Error

Number: TypeAlias = int | float | Fraction | Decimal | SupportsIndex
Numbers: TypeAlias = Literal["decimal", "binary64"]

# As in a file. The fraction of a `Decimal` with a far larger exponent would take hours to write.
MAX_EXPONENT = 10_000


def is_number(value: object) -> TypeGuard[Number]:
    """Whether it is a real number of Python's or of NumPy's."""
    return isinstance(value, int | float | Decimal | numbers.Real)


def literal(value: object) -> str:
    """A float's shortest decimal, whose meaning `numbers` decides, or the fraction of any other number.

    An infinity is `inf` or `-inf`.
    """
    if type(value) is float and not math.isnan(value):
        return repr(value)
    if type(value) is int and value.bit_length() < 64:
        return f"{value}/1"
    if isinstance(value, numbers.Rational):
        return _fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal) and value.is_finite():
        if value and abs(value.adjusted()) > MAX_EXPONENT:
            raise Error(f"the exponent of {value} is beyond {MAX_EXPONENT}")
        return _fraction(*value.as_integer_ratio())
    if not is_number(value):
        raise TypeError(f"expected a number, found {type(value).__name__}")
    double = float(value)
    if math.isnan(double):
        raise Error("NaN is not a number")
    if double != value:
        raise Error(f"{value!r} is no double; give it as a Fraction or a Decimal")
    return repr(double)


def _fraction(numerator: int, denominator: int) -> str:
    # Python refuses to print a long `int`, but not the same `Decimal`.
    return f"{Decimal(numerator):f}/{Decimal(denominator):f}"


def finite(value: object) -> str:
    """The literal of a number that must be finite."""
    text = literal(value)
    if text.endswith("inf"):
        raise Error(f"`{text}` is not a number: it must be finite here")
    return text
