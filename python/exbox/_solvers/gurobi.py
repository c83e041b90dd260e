"""A `gurobipy.Model`, by way of the MPS file of a copy. That file keeps every digit, and all kinds of constraint."""

import re
import tempfile
from pathlib import Path
from typing import Any

from gurobipy import GRB

from .. import _native
from .._error import Error, notify, unsupported
from .._number import Numbers
from .._origins import Origins
from .adapter import Adapter, Answer, claim_of
from .gurobi_names import Names

CLAIMS = {"OPTIMAL": "optimal", "INFEASIBLE": "infeasible", "UNBOUNDED": "unbounded"}
# This comment makes the reader take huge sides and crossed bounds as Gurobi does.
WRITER_MARK = "* Written by Gurobi\n"
# How Gurobi writes a double that has no short decimal.
LONG_NUMBER = re.compile(r"(?<!\S)-?\d\.\d{16}e[+-]\d{2,3}(?!\S)")


def _state_bounds_plainly(copy: Any, names: Names) -> None:
    """Changes or refuses the bounds that the file would lose, or that other solvers read in another way."""
    variables = copy.getVars()
    columns = (copy.getAttr(name, variables) for name in ("VType", "LB", "UB"))
    for index, (variable, kind, lower, upper) in enumerate(zip(variables, *columns, strict=True)):
        if kind in (GRB.SEMICONT, GRB.SEMIINT):
            if lower > upper or (upper < 0 and lower <= -1e20):
                feature = f"the semi-continuous `{names.variables[index]}` with these bounds"
                raise unsupported(feature, "give it a finite range")
            names.add_semicontinuous(index)
        elif lower > upper:
            variable.UB = GRB.INFINITY
            copy.addLConstr(variable <= upper, name=names.add_upper_row(index))
    copy.ModelName = "model"
    copy.update()


class Model(Adapter):
    names: Names

    def problem(self, numbers: Numbers) -> _native.Model:
        model = self.model
        model.update()
        if model.IsMultiObj or model.NumScenarios:
            raise unsupported("a model with several objectives or scenarios", "keep one")
        if model.Params.LazyConstraints:
            notify(["lazy constraints that a callback adds are not in the model, and so are not read"])
        self.names = Names(model)
        with model.copy() as copy, tempfile.TemporaryDirectory() as folder:
            copy.Params.OutputFlag = 0
            copy.Params.IgnoreNames = 0
            self.names.give_plain_ones(copy)
            _state_bounds_plainly(copy, self.names)
            path = Path(folder, "model.mps")
            copy.write(str(path))
            text = LONG_NUMBER.sub(lambda number: repr(float(number[0])), path.read_text(errors="replace"))
        # On one line it would get a notice that is meant for users of CPLEX.
        text = text.replace("\nOBJSENSE MAX\n", "\nOBJSENSE\n    MAX\n", 1)
        try:
            problem = _native.parse(WRITER_MARK + text, "mps", numbers, self.names.by_plain_ones())
        except Error as error:
            raise Error(f"in the model's MPS file: {error}") from None
        if problem.names() != self.names.variables:
            raise Error("the model's MPS file has other variables than the model")
        return problem

    def origins(self) -> Origins:
        return self.names.origins()

    def answer(self, claim: str | None) -> Answer:
        model = self.model
        status = next((name for name in dir(GRB.Status) if getattr(GRB.Status, name) == model.Status), "unknown")
        point = model.getAttr("X", model.getVars()) if model.SolCount else None
        return Answer(claim_of(status, CLAIMS, point, claim), point, model.Params.MIPGap, model.Params.MIPGapAbs)
