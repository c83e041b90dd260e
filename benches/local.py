"""Audits the points that Ipopt calls optimal with `--claim local`, and checks each proof.

    python benches/local.py FOLDER --sizes 1000 10000     # generated sparse models of about so many variables
    python benches/local.py FOLDER --models a.nl b.nl     # given models

The models and Ipopt's solutions are kept in FOLDER, and used again. It needs Pyomo, and `ipopt` on the PATH.
"""

import argparse
import json
import math
import os
import shutil
import subprocess
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

EXBOX = os.environ.get("EXBOX", "target/release/exbox")
IPOPT_SECONDS = 20


def oscillator(size: int) -> Any:
    """Van der Pol's oscillator is steered to rest by a bounded force. Trapezoidal rule."""
    steps = size // 3
    step = 5 / steps
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(steps + 1))
    m.v = pyo.Var(range(steps + 1))
    m.u = pyo.Var(range(steps), bounds=(-0.3, 1))
    m.x[0].fix(1)
    m.v[0].fix(0)
    m.rows = pyo.ConstraintList()
    for k in range(steps):
        forces = sum((1 - m.x[j] ** 2) * m.v[j] - m.x[j] + m.u[k] for j in (k, k + 1))
        m.rows.add(m.x[k + 1] == m.x[k] + step / 2 * (m.v[k] + m.v[k + 1]))
        m.rows.add(m.v[k + 1] == m.v[k] + step / 2 * forces)
    m.cost = pyo.Objective(expr=step * sum(m.x[k] ** 2 + m.v[k] ** 2 + m.u[k] ** 2 for k in range(steps)))
    return m


def pendulum(size: int) -> Any:
    """A pendulum is swung up with the least effort, and must end at rest. Euler's rule."""
    steps = size // 3
    step = 4 / steps
    m = pyo.ConcreteModel()
    m.angle = pyo.Var(range(steps + 1), initialize=lambda _, k: 3 * k / steps)
    m.speed = pyo.Var(range(steps + 1), initialize=0.75)
    m.torque = pyo.Var(range(steps), bounds=(-1.5, 1.5))
    for variable, value in [(m.angle[0], 0), (m.speed[0], 0), (m.angle[steps], 3), (m.speed[steps], 0)]:
        variable.fix(value)
    m.rows = pyo.ConstraintList()
    for k in range(steps):
        m.rows.add(m.angle[k + 1] == m.angle[k] + step * m.speed[k])
        m.rows.add(m.speed[k + 1] == m.speed[k] + step * (m.torque[k] - pyo.sin(m.angle[k])))
    m.cost = pyo.Objective(expr=step * sum(m.torque[k] ** 2 for k in range(steps)))
    return m


def rosenbrock(size: int) -> Any:
    """The chained Rosenbrock function, with an upper bound on every third variable."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), initialize=0.5, bounds=lambda _, i: (-2, 0.8 if i % 3 == 0 else 2))
    terms = (100 * (m.x[i + 1] - m.x[i] ** 2) ** 2 + (1 - m.x[i]) ** 2 for i in range(size - 1))
    m.cost = pyo.Objective(expr=sum(terms))
    return m


def wells(size: int) -> Any:
    """A chain of double wells, with a nonlinear equality on every fourth link and one budget for all."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), initialize=lambda _, i: 0.8 * math.sin(i), bounds=(-1.1, 0.9))
    m.rows = pyo.ConstraintList()
    for i in range(0, size - 2, 4):
        m.rows.add(m.x[i] * m.x[i + 1] + pyo.exp(m.x[i + 2]) == 1.2)
    m.rows.add(sum(m.x[i] for i in range(size)) >= size / 10)
    terms = ((m.x[i] ** 2 - 1) ** 2 + 0.3 * pyo.cos(m.x[i] - m.x[i - 1] + i) for i in range(1, size))
    m.cost = pyo.Objective(expr=sum(terms) + m.x[0] ** 2)
    return m


def chain(size: int) -> Any:
    """A chain of links with fixed lengths hangs between two points."""
    links = size // 2
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(links + 1), initialize=lambda _, k: 0.6 * k)
    m.y = pyo.Var(range(links + 1), initialize=lambda _, k: -0.8 * min(k, links - k))
    for variable in (m.x[0], m.y[0], m.x[links], m.y[links]):
        variable.fix()
    m.rows = pyo.ConstraintList()
    for k in range(links):
        m.rows.add((m.x[k + 1] - m.x[k]) ** 2 + (m.y[k + 1] - m.y[k]) ** 2 == 1)
    m.cost = pyo.Objective(expr=sum(m.y[k] for k in range(links + 1)) / links)
    return m


def heating(size: int) -> Any:
    """A square plate with a cubic loss of heat is brought near a profile by bounded sources. Five-point stencil."""
    side = math.isqrt(size // 2)
    grid = [(i, j) for i in range(side) for j in range(side)]
    m = pyo.ConcreteModel()
    m.heat = pyo.Var(grid)
    m.source = pyo.Var(grid, bounds=(0, 20))
    m.rows = pyo.ConstraintList()
    for i, j in grid:
        around = sum(m.heat[at] for at in [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)] if at in m.heat)
        m.rows.add(4 * m.heat[i, j] - around == (m.source[i, j] - m.heat[i, j] ** 3) / side**2)
    terms = ((m.heat[i, j] - i / side) ** 2 + 0.001 * m.source[i, j] ** 2 for i, j in grid)
    m.cost = pyo.Objective(expr=sum(terms))
    return m


def ridge(size: int) -> Any:
    """A chain that starts on a plane of symmetry, which Ipopt never leaves. It ends at a saddle."""
    half = size // 2
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(half), initialize=0)
    m.y = pyo.Var(range(half), initialize=1)
    m.rows = pyo.ConstraintList()
    for i in range(half):
        m.rows.add(m.y[i] ** 3 + m.y[i] + m.x[i] ** 2 + 0.5 * m.y[(i - 1) % half] == 2)
    m.cost = pyo.Objective(expr=sum(m.y[i] + m.x[i] ** 4 + 0.05 * m.x[i] * m.x[(i + 1) % half] for i in range(half)))
    return m


FAMILIES: list[Callable[[int], Any]] = [oscillator, pendulum, rosenbrock, wells, chain, heating, ridge]


def solved(model: Path) -> bool:
    """Whether Ipopt, with its default settings, calls its point optimal."""
    solution = model.with_suffix(".sol")
    if not solution.exists():
        command = ["ipopt", str(model), "-AMPL", f"max_cpu_time={IPOPT_SECONDS}"]
        subprocess.run(command, capture_output=True, check=False)
    return solution.exists() and b"Optimal Solution Found" in solution.read_bytes()


def timed(*arguments: object) -> tuple[dict[str, Any], float]:
    start = time.monotonic()
    done = subprocess.run([EXBOX, *map(str, arguments), "--json"], capture_output=True, text=True, check=False)
    return json.loads(done.stdout or '{"status": "error"}'), time.monotonic() - start


def audit(model: Path, seconds: float) -> str:
    """Prints a row, and returns the verdict."""
    proof = model.with_suffix(".proof")
    proof.unlink(missing_ok=True)
    claim = ["--solution", model.with_suffix(".sol"), "--claim", "local"]
    reply, taken = timed("audit", model, *claim, "--time-limit", seconds, "-o", proof)
    verdict: str = reply["status"]
    row = f"{model.stem:20} {verdict:10} {taken:6.2f} s"
    if proof.exists():
        checked, taken = timed("verify", proof, "--problem", model, "--threads", 1)
        verdict = verdict if checked["status"] == "valid" else "invalid"
        row += f"  {checked['status']} in {taken:5.2f} s, {proof.stat().st_size / 1e6:5.2f} MB"
    print(row, reply.get("local_optimum_within") or reply.get("reason") or "", flush=True)
    return verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sizes", type=int, nargs="*", default=[])
    parser.add_argument("--models", type=Path, nargs="*", default=[])
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    models = [Path(shutil.copyfile(path, arguments.folder / path.name)) for path in arguments.models]
    for size in arguments.sizes:
        for family in FAMILIES:
            models.append(arguments.folder / f"{family.__name__}-{size}.nl")
            if not models[-1].exists():
                family(size).write(str(models[-1]))
    verdicts = Counter(audit(model, arguments.time_limit) if solved(model) else "not solved" for model in models)
    print(", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()))


if __name__ == "__main__":
    main()
