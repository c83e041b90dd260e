"""A `highspy.Highs`, from its arrays."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from highspy.highs import highs_cons, highs_var

from .. import _native
from .._error import notify, unsupported
from .._expression import Constraint, Expression, weighted
from .._graph import NamedRow, Parts, distinct
from .._number import Numbers
from .._origins import Bound, Origins
from .adapter import Adapter, Answer, bounded, claim_of, near_integers, ranged

CLAIMS = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kUnbounded": "unbounded"}
# The status of a primal or dual solution that HiGHS calls feasible.
FEASIBLE = 2
# HiGHS may put this in the place of a larger upper bound of a semi-continuous variable.
LARGEST_SEMI_BOUND = 1e5


def _entries(matrix: Any, count: int) -> Iterator[tuple[int, int, float]]:
    """Of a compressed matrix: each entry's vector, its index in that, and its value."""
    start, index, value = list(matrix.start_), list(matrix.index_), list(matrix.value_)
    return ((k, index[at], value[at]) for k in range(count) for at in range(start[k], start[k + 1]))


@dataclass
class Column:
    name: str
    lower: float
    upper: float
    kind: str

    @property
    def is_integer(self) -> bool:
        return self.kind.endswith("Integer")

    @property
    def is_semi(self) -> bool:
        return self.kind.startswith("kSemi")


class HighsOrigins(Origins):
    def __init__(self, model: Any) -> None:
        super().__init__()
        self.model = model

    def identity(self, thing: Any) -> Hashable:
        """highspy makes a new object each time that it is asked for a row or a column."""
        if isinstance(thing, highs_cons | highs_var) and thing.highs == self.model:
            return type(thing).__name__, thing.index
        return id(thing)


class Model(Adapter):
    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self.parts = Parts()

    def is_relaxed(self) -> bool:
        """Whether HiGHS drops the columns' kinds. The option may have changed since the last run."""
        info, is_asked = self.model.getInfo(), bool(self.model.getOptions().solve_relaxation)
        has_run = info.valid and self.model.getModelStatus().name != "kNotset"
        if not (self.is_about_last_run and has_run):
            return is_asked
        return bool(info.mip_node_count < 0 and (is_asked or info.dual_solution_status == FEASIBLE))

    def columns(self, lp: Any) -> list[Column]:
        """As HiGHS solves them."""
        kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * lp.num_col_
        names = distinct(list(lp.col_names_) or [""] * lp.num_col_, "c")
        columns = list(map(Column, names, lp.col_lower_, lp.col_upper_, kinds))
        if any(kind != "kContinuous" for kind in kinds) and self.is_relaxed():
            notify(["as for HiGHS with `solve_relaxation`, the model is read with all its variables continuous"])
            return [Column(c.name, 0.0 if c.is_semi else c.lower, c.upper, "kContinuous") for c in columns]
        notify(near_integers((c.name, c.lower, c.upper) for c in columns if c.is_integer))
        if capped := [c.name for c in columns if c.is_semi and c.lower > 0 and c.upper > LARGEST_SEMI_BOUND]:
            cap = f"HiGHS may lower it to {LARGEST_SEMI_BOUND:.0f}"
            notify([f"the upper bound of the semi-continuous `{capped[0]}` is read as it stands, though {cap}"])
        return columns

    def problem(self, numbers: Numbers) -> _native.Model:
        if getattr(self.model, "getNumLinearObjectives", int)():
            raise unsupported("a model with several objectives", "keep one, as the costs of the columns")
        if getattr(getattr(self.model, "cbMipDefineLazyConstraints", None), "callbacks", None):
            notify(["lazy constraints that a callback adds are not in the model, and so are not read"])
        model = self.model.getModel()
        lp, hessian, parts = model.lp_, model.hessian_, self.parts
        n, m = lp.num_col_, lp.num_row_
        for index, column in enumerate(self.columns(lp)):
            original = highs_var(index, self.model)
            name, lower, upper = column.name, column.lower, column.upper
            low, high = (min(lower, 0), max(upper, 0)) if column.is_semi else (lower, upper)
            variable = bounded(parts, original, name, low, high, column.is_integer, low > high)
            parts.variables.append(variable)
            if (low, high) != (lower, upper):
                within = [variable >= lower] if lower > low else []
                within += [variable <= upper] if upper < high else []
                cases = (variable == 0) | Constraint("and", tuple(within))
                parts.rows.append(NamedRow(f"{name}.semi", cases, Bound(original, "semicontinuous")))

        x, by_column = parts.variables, lp.a_matrix_.format_.name == "kColwise"
        terms: list[list[tuple[float, Expression]]] = [[] for _ in range(m)]
        for outer, inner, value in _entries(lp.a_matrix_, n if by_column else m):
            terms[inner if by_column else outer].append((value, x[outer if by_column else inner]))
        rows = zip(distinct(list(lp.row_names_) or [""] * m, "r"), lp.row_lower_, terms, lp.row_upper_, strict=True)
        parts.rows[:0] = [
            NamedRow(name, ranged(name, low, weighted(row), high, low > high), highs_cons(index, self.model))
            for index, (name, low, row, high) in enumerate(rows)
        ]

        # The objective has ½ xᵀQx, and an entry off the diagonal of a triangle stands for two.
        is_triangle = hessian.format_.name == "kTriangular"
        entries = _entries(hessian, hessian.dim_)
        products = [(q, x[i] * x[j] if is_triangle and i != j else x[i] * x[j] / 2) for i, j, q in entries]
        parts.objective = weighted([*zip(lp.col_cost_, x, strict=True), *products]) + lp.offset_
        parts.maximize = lp.sense_.name == "kMaximize"
        return _native.graph(parts.to_json(), numbers)

    def origins(self) -> Origins:
        origins = HighsOrigins(self.model)
        for index, variable in enumerate(self.parts.variables):
            origins.variables[variable.name] = highs_var(index, self.model)
        origins.constraints = self.parts.origins_of_rows()
        return origins

    def answer(self, claim: str | None) -> Answer:
        status, options = self.model.getModelStatus().name, self.model.getOptions()
        has_point = status == "kOptimal" or self.model.getInfo().primal_solution_status == FEASIBLE
        point = list(self.model.getSolution().col_value) if has_point else None
        return Answer(claim_of(status, CLAIMS, point, claim), point, options.mip_rel_gap, options.mip_abs_gap)
