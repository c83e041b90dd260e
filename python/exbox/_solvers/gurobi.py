"""A `gurobipy.Model`, by way of the MPS file of a copy. That file keeps every digit, and all kinds of constraint."""

import re
import tempfile
from pathlib import Path
from typing import Any

from gurobipy import GRB

from .. import _native
from .._error import Error, notify, unsupported
from .._number import Numbers
from .adapter import Adapter, Answer, claim_of, distinct

CLAIMS = {"OPTIMAL": "optimal", "INFEASIBLE": "infeasible", "UNBOUNDED": "unbounded"}
# This comment makes the reader take huge sides and crossed bounds as Gurobi does.
WRITER_MARK = "* Written by Gurobi\n"
# How Gurobi writes a double that has no short decimal.
LONG_NUMBER = re.compile(r"(?<!\S)-?\d\.\d{16}e[+-]\d{2,3}(?!\S)")
# The method that lists each kind of thing with a name, the attribute of that name, and the start of a default one.
NAMED = [
    ("getVars", "VarName", "C"),
    ("getConstrs", "ConstrName", "R"),
    ("getQConstrs", "QCName", "qc"),
    ("getGenConstrs", "GenConstrName", "gc"),
    ("getNLConstrs", "NLCName", "nlc"),
]


def _state_bounds_plainly(copy: Any) -> None:
    """Changes or refuses the bounds that the file would lose, or that other solvers read in another way."""
    variables = copy.getVars()
    columns = (copy.getAttr(name, variables) for name in ("VarName", "VType", "LB", "UB"))
    for variable, name, kind, lower, upper in zip(variables, *columns, strict=True):
        is_semi = kind in (GRB.SEMICONT, GRB.SEMIINT)
        if is_semi and (lower > upper or (upper < 0 and lower <= -1e20)):
            raise unsupported(f"the semi-continuous `{name}` with these bounds", "give it a finite range")
        if lower > upper:
            variable.UB = GRB.INFINITY
            copy.addLConstr(variable <= upper, name=f"{name}.upper")
    copy.update()


def _rename(model: Any, copy: Any) -> dict[str, str]:
    """Gives all things of the copy names that no file can mistake, and returns their own by those."""
    names: dict[str, str] = {}
    for method, attribute, prefix in NAMED:
        if hasattr(copy, method) and (things := getattr(copy, method)()):
            plain = [f"_{prefix}{k}" for k in range(len(things))]
            # Under `IgnoreNames` the copy has lost the model's names. It may also have more rows.
            own = model.getAttr(attribute, originals) if (originals := getattr(model, method)()) else []
            own += copy.getAttr(attribute, things)[len(own) :]
            names |= dict(zip(plain, distinct(own, prefix), strict=True))
            copy.setAttr(attribute, things, plain)
    copy.ModelName = "model"
    copy.update()
    return names


class Model(Adapter):
    def problem(self, numbers: Numbers) -> _native.Model:
        model = self.model
        model.update()
        if model.IsMultiObj or model.NumScenarios:
            raise unsupported("a model with several objectives or scenarios", "keep one")
        if model.Params.LazyConstraints:
            notify(["lazy constraints that a callback adds are not in the model, and so are not read"])
        with model.copy() as copy, tempfile.TemporaryDirectory() as folder:
            copy.Params.OutputFlag = 0
            copy.Params.IgnoreNames = 0
            _state_bounds_plainly(copy)
            names, path = _rename(model, copy), Path(folder, "model.mps")
            copy.write(str(path))
            text = LONG_NUMBER.sub(lambda number: repr(float(number[0])), path.read_text(errors="replace"))
        # On one line it would get a notice that is meant for users of CPLEX.
        text = text.replace("\nOBJSENSE MAX\n", "\nOBJSENSE\n    MAX\n", 1)
        try:
            problem = _native.parse(WRITER_MARK + text, "mps", numbers, names)
        except Error as error:
            raise Error(f"in the model's MPS file: {error}") from None
        if problem.names() != [names[f"_C{k}"] for k in range(model.NumVars)]:
            raise Error("the model's MPS file has other variables than the model")
        return problem

    def answer(self, claim: str | None) -> Answer:
        model = self.model
        status = next((name for name in dir(GRB.Status) if getattr(GRB.Status, name) == model.Status), "unknown")
        point = model.getAttr("X", model.getVars()) if model.SolCount else None
        return Answer(claim_of(status, CLAIMS, point, claim), point, model.Params.MIPGap, model.Params.MIPGapAbs)
