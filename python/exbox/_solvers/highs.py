"""A `highspy.Highs`, from its arrays."""

from collections.abc import Iterator
from typing import Any

from .. import _native
from .._error import unsupported
from .._expression import Constraint, Expression, weighted
from .._graph import Parts
from .._number import Numbers
from .adapter import Adapter, Answer, bounded, claim_of, distinct, ranged

CLAIMS = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kUnbounded": "unbounded"}
# The `primal_solution_status` of a point that HiGHS calls feasible.
FEASIBLE = 2


def _entries(matrix: Any, count: int) -> Iterator[tuple[int, int, float]]:
    """Of a compressed matrix: each entry's vector, its index in that, and its value."""
    start, index, value = list(matrix.start_), list(matrix.index_), list(matrix.value_)
    return ((k, index[at], value[at]) for k in range(count) for at in range(start[k], start[k + 1]))


class Model(Adapter):
    def problem(self, numbers: Numbers) -> _native.Model:
        if getattr(self.model, "getNumLinearObjectives", int)():
            raise unsupported("a model with several objectives", "keep one, as the costs of the columns")
        model = self.model.getModel()
        lp, hessian, parts = model.lp_, model.hessian_, Parts()
        n, m = lp.num_col_, lp.num_row_
        kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * n
        names = distinct(list(lp.col_names_) or [""] * n, "c")
        for name, lower, upper, kind in zip(names, lp.col_lower_, lp.col_upper_, kinds, strict=True):
            low, high = (min(lower, 0), max(upper, 0)) if kind.startswith("kSemi") else (lower, upper)
            parts.variables.append(variable := bounded(parts, name, low, high, kind.endswith("Integer"), low > high))
            if (low, high) != (lower, upper):
                within = [variable >= lower] if lower > low else []
                within += [variable <= upper] if upper < high else []
                parts.rows.append((f"{name}.semi", (variable == 0) | Constraint("and", tuple(within))))

        x, by_column = parts.variables, lp.a_matrix_.format_.name == "kColwise"
        terms: list[list[tuple[float, Expression]]] = [[] for _ in range(m)]
        for outer, inner, value in _entries(lp.a_matrix_, n if by_column else m):
            terms[inner if by_column else outer].append((value, x[outer if by_column else inner]))
        rows = zip(distinct(list(lp.row_names_) or [""] * m, "r"), lp.row_lower_, terms, lp.row_upper_, strict=True)
        parts.rows[:0] = [(name, ranged(name, low, weighted(row), high, low > high)) for name, low, row, high in rows]

        # The objective has ½ xᵀQx, and an entry off the diagonal of a triangle stands for two.
        is_triangle = hessian.format_.name == "kTriangular"
        entries = _entries(hessian, hessian.dim_)
        products = [(q, x[i] * x[j] if is_triangle and i != j else x[i] * x[j] / 2) for i, j, q in entries]
        parts.objective = weighted([*zip(lp.col_cost_, x, strict=True), *products]) + lp.offset_
        parts.maximize = lp.sense_.name == "kMaximize"
        return _native.graph(parts.to_json(), numbers)

    def answer(self, claim: str | None) -> Answer:
        status, options = self.model.getModelStatus().name, self.model.getOptions()
        has_point = status == "kOptimal" or self.model.getInfo().primal_solution_status == FEASIBLE
        point = list(self.model.getSolution().col_value) if has_point else None
        return Answer(claim_of(status, CLAIMS, point, claim), point, options.mip_rel_gap, options.mip_abs_gap)
