"""The patterns and objects of `keep` and `weights` go in, and the names that the library takes come out."""

from collections.abc import Iterable
from typing import Any

from ._error import Error
from ._number import finite
from ._origins import Name, Origins


def kept(keep: Any, origins: Origins | None) -> list[Name]:
    """For one pattern or object, or any container of those."""
    if origins is not None:
        return origins.names_of(keep)
    try:
        return Origins().names_of(keep)
    except Error:
        raise Error("a problem from a file or from arrays has no objects; name its parts by patterns") from None


def weighted(weights: Any, origins: Origins | None) -> list[tuple[Name, str]]:
    """For a mapping or for pairs. The variables of Pyomo and PySCIPOpt cannot be the keys of a `dict`."""
    pairs = weights.items() if hasattr(weights, "items") else weights
    if not isinstance(pairs, Iterable) or isinstance(pairs, str):
        raise TypeError(f"`weights` is a mapping or a list of pairs, not {type(weights).__name__}")
    names = []
    for pair in pairs:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise TypeError(f"`weights` needs pairs of an object or a pattern and its weight, and has {pair!r}")
        key, weight = pair
        literal = finite(weight)
        if not weight > 0:
            raise Error(f"a weight must be positive, and is {weight}")
        names += [(name, literal) for name in kept(key, origins)]
    return names
