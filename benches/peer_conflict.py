"""Lets HiGHS or SCIP read a file and seek an irreducible infeasible subset, and prints its size as one line of JSON.

`cpu` is the time of reading and searching on one thread, without that of starting Python and loading the solver.
"""

import argparse
import importlib
import json
import time
from typing import Any

# HiGHS's default only compares each row with the bounds. The flag 4 deletes members until the set is irreducible, and
# the flag 2 starts that from the rows of an elastic LP, which is faster and leaves fewer than starting from all rows.
HIGHS_STRATEGY = 2 | 4
# Values of `IisModelStatus`, for which highspy has no names.
HIGHS_FEASIBLE = -1
HIGHS_IRREDUCIBLE = 3
# How many of a column's bounds are in the set, by the name of its `IisBoundStatus`.
HIGHS_BOUNDS = {"kIisBoundStatusLower": 1, "kIisBoundStatusUpper": 1, "kIisBoundStatusBoxed": 2}


def highs(path: str, seconds: float) -> dict[str, Any]:
    library = importlib.import_module("highspy")
    model = library.Highs()
    options = {
        "output_flag": False,
        "threads": 1,
        "time_limit": seconds,
        "iis_time_limit": seconds,
        "iis_strategy": HIGHS_STRATEGY,
    }
    for option, value in options.items():
        model.setOptionValue(option, value)
    start = time.process_time()
    if model.readModel(path) == library.HighsStatus.kError:
        return {"status": "unsupported", "cpu": 0.0}
    _, subset = model.getIis()
    cpu = time.process_time() - start

    if any(kind != library.HighsVarType.kContinuous for kind in model.getLp().integrality_):
        return {"status": "unsupported", "cpu": 0.0}
    if subset.status_ == HIGHS_FEASIBLE:
        return {"status": "feasible", "cpu": cpu}
    if not subset.valid_ or not (subset.row_index_ or subset.col_index_):
        return {"status": "undecided", "cpu": cpu}
    return {
        "status": "explained",
        "cpu": cpu,
        "rows": len(subset.row_index_),
        "bounds": sum(HIGHS_BOUNDS.get(library.IisBoundStatus(status).name, 0) for status in subset.col_bound_),
        "minimal": subset.status_ == HIGHS_IRREDUCIBLE,
    }


def scip_bounds(subset: Any) -> int:
    """The finite bounds of the variables in the subset's rows. SCIP leaves other variables in it too."""
    variables = {variable.getIndex(): variable for row in subset.getConss() for variable in subset.getConsVars(row)}
    ends = [end for variable in variables.values() for end in (variable.getLbOriginal(), variable.getUbOriginal())]
    return sum(not subset.isInfinity(abs(end)) for end in ends)


def scip(path: str, seconds: float) -> dict[str, Any]:
    model = importlib.import_module("pyscipopt").Model()
    model.hideOutput()
    # By default SCIP deletes only rows. It never deletes an integrality condition, or a bound of a binary variable.
    model.setParams({"iis/time": seconds, "iis/silent": True, "iis/removebounds": True})
    start = time.process_time()
    try:
        model.readProblem(path)
    except OSError:
        return {"status": "unsupported", "cpu": 0.0}
    found = model.generateIIS()
    cpu = time.process_time() - start

    if not found.isSubscipInfeasible():
        return {"status": "undecided", "cpu": cpu}
    subset = found.getSubscip()
    return {
        "status": "explained",
        "cpu": cpu,
        "rows": subset.getNConss(),
        "bounds": scip_bounds(subset),
        "minimal": found.isSubscipIrreducible(),
    }


PEERS = {"HiGHS": highs, "SCIP": scip}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("problem")
    parser.add_argument("--time-limit", type=float, required=True)
    arguments = parser.parse_args()
    print(json.dumps(PEERS[arguments.peer](arguments.problem, arguments.time_limit)))


if __name__ == "__main__":
    main()
