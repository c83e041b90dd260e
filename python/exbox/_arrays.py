"""The paper's `c`, `C`, `F` and `x` go in, as lists or as arrays of NumPy or SciPy, and a problem's parts come out."""

from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from typing import Any

from ._error import Error
from ._expression import Expression, Range, Variable, expression, weighted
from ._graph import NamedRow, Parts
from ._number import is_number


def in_order(name: str, values: Any) -> Any:
    """The values, unless going through them would give something else, such as the keys of a dictionary."""
    if isinstance(values, Mapping | Set | str | bytes) or (hasattr(values, "filled") and values.mask.any()):
        raise TypeError(f"`{name}` must have its values in order, which this {type(values).__name__} does not")
    return values


def _entries(name: str, array: Any, shape: tuple[int, ...]) -> list[tuple[Any, ...]]:
    """The entries that are not 0: their indices, and then their value."""
    if array is None:
        return []
    is_sparse = hasattr(array, "tocoo")
    if not is_sparse and hasattr(in_order(name, array), "__array__"):
        array = array.__array__()
    found = tuple(getattr(array, "shape", ())) or (len(array) if isinstance(array, Sized) else None, *shape[1:])
    if is_sparse and len(shape) == 1 and found == (1, *shape):
        return [entry[1:] for entry in _entries(name, array, found)]
    if found != shape:
        raise Error(f"`{name}` needs {' rows of '.join(map(str, shape))} entries")
    if is_sparse:
        sparse = array.tocoo()
        return _zipped(*(sparse.row, sparse.col)[-len(shape) :], sparse.data)
    if hasattr(array, "dtype") and array.dtype.kind in "biuf":
        indices = array.nonzero()
        return _zipped(*indices, array[indices])
    if len(shape) == 1:
        return [(i, value) for i, value in enumerate(array) if not (is_number(value) and value == 0)]
    if any(row is None for row in array):
        raise Error(f"`{name}` has a row that is None")
    return [(i, *entry) for i, row in enumerate(array) for entry in _entries(f"{name}[{i}]", row, shape[1:])]


def _zipped(*arrays: Any) -> list[tuple[Any, ...]]:
    return list(zip(*(array.tolist() for array in arrays), strict=True))


def _pairs(name: str, array: Any) -> list[tuple[Any, Any]]:
    array = array.toarray() if hasattr(array, "tocoo") else in_order(name, array)
    rows = array.__array__().tolist() if hasattr(array, "__array__") else list(array)
    if not all(isinstance(row, Sized) and len(in_order(name, row)) == 2 for row in rows):
        raise Error(f"`{name}` needs a pair of a lower and an upper end in each row")
    return [(lower, upper) for lower, upper in rows]


def _form(x: list[Variable], linear: Iterable[tuple[Any, ...]], name: str, quadratic: Any) -> Expression:
    products = [(value, x[i] * x[j]) for i, j, value in _entries(name, quadratic, (len(x), len(x)))]
    return weighted([*((value, x[i]) for i, value in linear), *products])


def from_arrays(
    c: Any,
    C: Any,
    F: Any,
    x: Any,
    objective: Mapping[str, Any] | None,
    names: Sequence[str] | None,
    integer: bool | Iterable[Any],
) -> Parts:
    bounds, ranges = _pairs("x", x), _pairs("F", F)
    n, m = len(bounds), len(ranges)
    names = [f"x{i + 1}" for i in range(n)] if names is None else list(names)
    kinds = list(in_order("integer", integer)) if isinstance(integer, Iterable) else [integer] * n
    if len(names) != n or len(kinds) != n or any(kind not in (0, 1) for kind in kinds):
        raise Error(f"`names` needs {n} names, and `integer` one truth value or {n}")
    if m > 0 and c is None and C is None:
        raise Error("the rows need `c` or `C`")
    if C is not None and (hasattr(C, "tocoo") or len(in_order("C", C)) != m):
        raise Error(f"`C` needs a matrix or None for each of the {m} rows of `F`")
    parts = Parts([Variable(name, *side, integer=kind) for name, side, kind in zip(names, bounds, kinds, strict=True)])
    linear: list[list[tuple[Any, ...]]] = [[] for _ in ranges]
    for entry in _entries("c", c, (m, n)):
        linear[entry[0]].append(entry[1:])
    for k, (lower, upper) in enumerate(ranges):
        body = _form(parts.variables, linear[k], f"C[{k}]", None if C is None else C[k])
        parts.rows.append(NamedRow(f"c{k + 1}", Range(f"c{k + 1}", lower, body, upper)))
    if objective is not None:
        sense = objective.get("sense", "minimize") if isinstance(objective, Mapping) else None
        if sense not in ("minimize", "maximize") or set(objective) - {"c", "C", "constant", "sense"}:
            raise Error('`objective` takes the keys c, C, constant and sense, which is "minimize" or "maximize"')
        form = _form(parts.variables, _entries("c", objective.get("c"), (n,)), "C", objective.get("C"))
        parts.objective, parts.maximize = form + expression(objective.get("constant", 0)), sense == "maximize"
    return parts
