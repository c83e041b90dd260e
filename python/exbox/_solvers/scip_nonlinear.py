"""SCIP's nonlinear constraints. PySCIPOpt does not show their trees, so they come from the .nl file of a copy."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyscipopt

from .._error import Error, unsupported
from .._expression import Expression, Range, Variable, call, expression, weighted
from .._graph import NamedRow

# By the code of each operation that SCIP writes: its name here, and the number of its operands.
OPERATIONS = {
    "o0": ("+", 2), "o1": ("-", 2), "o2": ("*", 2), "o3": ("/", 2), "o5": ("**", 2), "o76": ("**", 2),
    "o15": ("abs", 1), "o16": ("neg", 1), "o39": ("sqrt", 1), "o41": ("sin", 1), "o43": ("log", 1), "o44": ("exp", 1),
    "o46": ("cos", 1), "o77": ("sqr", 1),
}  # fmt: skip
SUM = "o54"
HEADER_LINES = 10


def _nonlinear_copy(model: Any) -> tuple[Any, list[Any]]:
    """A copy with only the nonlinear constraints, and the model's own in the copy's order.

    The cost of each variable there is its position, from 1.
    """
    copy = pyscipopt.Model(sourceModel=model, origcopy=True)
    copy.hideOutput()
    if [v.name for v in copy.getVars()] != [v.name for v in model.getVars(transformed=False)]:
        raise Error("SCIP's copy of the model has other variables")
    rows = model.getConss(transformed=False)
    copies = copy.getConss(transformed=False)
    if [row.name for row in copies] != [row.name for row in rows]:
        raise Error("SCIP's copy of the model has other constraints")
    originals = {id(copied): row for copied, row in zip(copies, rows, strict=True)}
    for row in copies:
        if not row.isNonlinear():
            copy.delCons(row)
    copy.setObjective(pyscipopt.quicksum((k + 1) * variable for k, variable in enumerate(copy.getVars())))
    return copy, [originals[id(row)] for row in copy.getConss(transformed=False)]


def _files(copy: Any) -> tuple[list[str], str]:
    """The lines of the .nl file, and the text of the file that names its rows."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            copy.writeProblem(str(Path(folder, "model.nl")), verbose=False)
            text = Path(folder, "model.nl").read_text(errors="replace")
            names = Path(folder, "model.row").read_bytes().decode(errors="replace")
        except Exception as error:
            advice = "use SCIP 10 or later, and state `signpower` and `entropy` with the elementary functions"
            raise unsupported("a nonlinear constraint that SCIP cannot write as .nl", advice) from error
    return [line.partition("#")[0].strip() for line in text.splitlines()[HEADER_LINES:]], names


def _tree(lines: list[str], columns: dict[int, Variable]) -> Expression:
    """The value of lines in prefix order, read from the last."""
    stack: list[Expression] = []
    count = 0
    for line in reversed(lines):
        if line.isdigit():
            count = int(line)
        elif line.startswith("n"):
            stack.append(expression(float(line[1:])))
        elif line.startswith("v"):
            stack.append(columns[int(line[1:])])
        elif line in OPERATIONS or line == SUM:
            name, count = OPERATIONS.get(line, ("+", count))
            stack.append(call(name, *(stack.pop() for _ in range(count))))
        else:
            raise unsupported(f"the operation `{line}` in SCIP's .nl file", "state it with the elementary functions")
    [value] = stack
    return value


def _ends(line: str) -> tuple[float | None, float | None]:
    match [float(word) for word in line.split()]:
        case [0, lower, upper]:
            return lower, upper
        case [1, upper]:
            return None, upper
        case [2, lower]:
            return lower, None
        case [3]:
            return None, None
        case [4, value]:
            return value, value
    raise unsupported(f"the range `{line}` in SCIP's .nl file", "state it as an inequality")


def nonlinear_rows(model: Any, variables: list[Variable]) -> Iterator[NamedRow]:
    """All the model's nonlinear constraints. `variables` are in the order of `getVars`."""
    copy, rows = _nonlinear_copy(model)
    lines, names = _files(copy)
    segments: dict[str, list[str]] = {}
    for line in lines:
        if line[0].isupper() or line[0] in "brkxd":
            segment = segments[line.split()[0]] = []
        else:
            segment.append(line)
    pairs = {key: [line.split() for line in lines] for key, lines in segments.items() if key[0] in "GJ"}
    columns = {int(column): variables[int(float(cost)) - 1] for column, cost in pairs["G0"]}
    # The last name is the objective's.
    are_same = names.startswith("".join(f"{row.name}\n" for row in rows)) and len(segments.get("r", [])) == len(rows)
    if not are_same or any(key[0] not in "bkrCGJO" for key in segments):
        raise Error("SCIP's .nl file does not hold just the model's nonlinear constraints")
    for k, (row, line) in enumerate(zip(rows, segments["r"], strict=True)):
        linear = weighted((float(weight), columns[int(column)]) for column, weight in pairs.get(f"J{k}", []))
        lower, upper = _ends(line)
        body = _tree(segments[f"C{k}"], columns) + linear
        yield NamedRow(row.name, Range(row.name, lower, body, upper), row)
