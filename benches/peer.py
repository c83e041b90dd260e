"""Lets HiGHS, SCIP or z3 read and solve a file on one thread, and prints the answer as one line of JSON.

`cpu` is the time of reading and solving, without that of starting Python and loading the solver.
"""

import argparse
import importlib
import json
import math
import time
from typing import Any

STATUSES = {"optimal": "optimal", "gaplimit": "optimal", "infeasible": "infeasible", "unbounded": "unbounded"}


def highs(path: str, seconds: float, rel_gap: float, abs_gap: float) -> dict[str, Any]:
    library = importlib.import_module("highspy")
    model = library.Highs()
    gaps = {"mip_rel_gap": rel_gap, "mip_abs_gap": abs_gap}
    for option, value in ({"output_flag": False, "threads": 1, "time_limit": seconds} | gaps).items():
        model.setOptionValue(option, value)
    start = time.process_time()
    if model.readModel(path) == library.HighsStatus.kError:
        return {"status": "unsupported", "cpu": 0.0}
    model.run()
    cpu, status = time.process_time() - start, model.modelStatusToString(model.getModelStatus()).lower()
    objective = [model.getInfo().objective_function_value] * 2 if status == "optimal" else None
    return {"status": STATUSES.get(status, "undecided"), "cpu": cpu, "objective": objective}


def scip(path: str, seconds: float, rel_gap: float, abs_gap: float) -> dict[str, Any]:
    model = importlib.import_module("pyscipopt").Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": rel_gap, "limits/absgap": abs_gap})
    start = time.process_time()
    try:
        model.readProblem(path)
    except OSError:
        return {"status": "unsupported", "cpu": 0.0}
    model.optimize()
    cpu, status = time.process_time() - start, STATUSES.get(model.getStatus(), "undecided")
    objective = sorted([model.getDualbound(), model.getPrimalbound()]) if status == "optimal" else None
    return {"status": status, "cpu": cpu, "objective": objective}


def z3(path: str, seconds: float, _rel_gap: float, _abs_gap: float) -> dict[str, Any]:
    library = importlib.import_module("z3")
    solver = library.SolverFor("QF_NRA")
    solver.set("timeout", math.ceil(1000 * seconds))
    start = time.process_time()
    try:
        solver.from_file(path)
    except library.Z3Exception:
        return {"status": "unsupported", "cpu": 0.0}
    status = {"sat": "feasible", "unsat": "infeasible"}.get(str(solver.check()), "undecided")
    return {"status": status, "cpu": time.process_time() - start}


PEERS = {"HiGHS": highs, "SCIP": scip, "z3": z3}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("problem")
    for flag in "--time-limit", "--rel-gap", "--abs-gap":
        parser.add_argument(flag, type=float, required=True)
    arguments = parser.parse_args()
    answer = PEERS[arguments.peer](arguments.problem, arguments.time_limit, arguments.rel_gap, arguments.abs_gap)
    print(json.dumps(answer))


if __name__ == "__main__":
    main()
