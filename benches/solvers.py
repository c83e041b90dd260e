"""Runs one solver on one problem, as a process of its own, and reads its answer."""

import importlib.util
import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import threading
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

# Ibex's defaults, which all solvers get.
GAPS = ["--rel-gap", "1e-3", "--abs-gap", "1e-7"]
EQUALITY_TOLERANCE = "1e-8"
# The default of `exbox solve`, which goes with any other relative gap.
ABS_GAP = "1e-6"
# A process is killed after this many times its time limit, and this many seconds more.
GRACE = 3
# The unit of `ru_maxrss` in megabytes.
RSS_UNIT = 1e-6 if sys.platform == "darwin" else 1.024e-3


@dataclass(frozen=True)
class Run:
    """`status` is one of exbox's, `unsupported` or `error`."""

    status: str
    cpu: float
    # Zero if it stayed below the size of this script, which a child process starts with.
    megabytes: float = 0.0
    solutions: int | None = None
    objective: tuple[float, float] | None = None

    @property
    def finished(self) -> bool:
        return self.status not in ("undecided", "unsupported", "error")


def own_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * RSS_UNIT


def measure(command: list[str | Path], seconds: float, errors: int = subprocess.DEVNULL) -> tuple[Run, str]:
    """The cost of the whole process, and what it printed. `errors` is where its standard error goes."""
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors)
        timer = threading.Timer(GRACE * (seconds + 1), process.kill)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        peak = usage.ru_maxrss * RSS_UNIT
        return Run("error", usage.ru_utime + usage.ru_stime, peak if peak > own_megabytes() else 0.0), output.read()


def replies(output: str) -> list[Any]:
    return [json.loads(line) for line in output.splitlines() if line.startswith("{") and line.endswith("}")]


def answered(run: Run, reply: Any) -> Run:
    """The run with the answer in a JSON reply."""
    ends, status = reply.get("objective"), reply["status"].replace("excluded", "infeasible")
    solutions = len(reply["solutions"]) if status == "solved" else None
    objective = (float(ends[0]), float(ends[1])) if ends else None
    return replace(run, status=status, cpu=reply.get("cpu", run.cpu), solutions=solutions, objective=objective)


def first_answer(run: Run, output: str) -> Run:
    return next((answered(run, reply) for reply in replies(output)), run)


def each_answer(run: Run, output: str) -> list[Run]:
    """The answers about many boxes. Those without a time of their own share that of the process."""
    found = replies(output)
    return [answered(replace(run, cpu=run.cpu / len(found)), reply) for reply in found]


def read_ibex(run: Run, output: str) -> Run:
    verdicts = {
        "solving successful": "solved",
        "optimization successful": "optimal",
        "infeasible problem": "infeasible",
        "cpu time used": "undecided",
    }
    status = next((status for words, status in verdicts.items() if words in output), "error")
    count, ends = re.search(r"solution boxes:\s*(\d+)", output), re.search(r"f\* in\s*\[(.+),(.+)\]", output)
    solutions = int(count[1]) if count and status == "solved" else None
    return replace(
        run, status=status, solutions=solutions, objective=(float(ends[1]), float(ends[2])) if ends else None
    )


@dataclass(frozen=True)
class Solvers:
    """The solvers, with one time limit and one folder for their files. Each gets one thread."""

    program: Path
    seconds: float
    scratch: Path

    @property
    def proof(self) -> Path:
        """What exbox wrote last. SCIP gets the problem from its first line."""
        return self.scratch / "last.proof"

    def command(self, name: str, *arguments: str | Path) -> list[str | Path]:
        return [self.program, name, "--json", "--threads", "1", *arguments]

    def describe(self, problem: Path) -> Any:
        """The problem as a proof states it, or `None` if exbox cannot read it."""
        self.proof.unlink(missing_ok=True)
        measure(self.command("solve", problem, "--time-limit", "0", "-o", self.proof), self.seconds)
        if not self.proof.exists():
            return None
        with self.proof.open(encoding="utf-8") as proof:
            return json.loads(proof.readline())["statement"]["problem"]

    def is_quadratic(self, problem: Path) -> bool:
        return '"kind":"general"' not in measure([self.program, "show", "--json", problem], self.seconds)[1]

    def exbox(self, problem: Path, optimises: bool) -> Run:
        relaxed = ["--equality-tolerance", EQUALITY_TOLERANCE] if optimises else []
        command = self.command("solve", problem, "--time-limit", str(self.seconds), "-o", self.proof, *GAPS, *relaxed)
        return first_answer(*measure(command, self.seconds))

    def limits(self, rel_gap: float) -> list[str]:
        return ["--time-limit", str(self.seconds), "--rel-gap", str(rel_gap), "--abs-gap", ABS_GAP]

    def exbox_at(self, problem: Path, rel_gap: float) -> Run:
        """The problem as it stands, with no tolerance."""
        self.proof.unlink(missing_ok=True)
        command = self.command("solve", problem, "-o", self.proof, *self.limits(rel_gap))
        return first_answer(*measure(command, self.seconds))

    def reading_peer(self, name: str, problem: Path, rel_gap: float) -> Run:
        """HiGHS, SCIP or z3, which reads the file itself."""
        script = Path(__file__).with_name("peer.py")
        return first_answer(*measure([sys.executable, script, name, problem, *self.limits(rel_gap)], self.seconds))

    def check(self) -> Run:
        return first_answer(*measure(self.command("verify", self.proof), self.seconds))

    def ibex(self, problem: Path, optimises: bool) -> Run:
        if problem.suffix not in (".bch", ".mbx"):
            return Run("unsupported", 0.0)
        result = self.scratch / "ibex.cov"
        result.unlink(missing_ok=True)
        program = "ibexopt" if optimises else "ibexsolve"
        return read_ibex(*measure([program, "-t", str(self.seconds), "-o", result, problem], self.seconds))

    def scip_command(self) -> list[str | Path]:
        script = Path(__file__).with_name("scip.py")
        return [sys.executable, script, self.proof, "--time-limit", str(self.seconds), *GAPS]

    def scip(self, problem: Path, optimises: bool) -> Run:
        return first_answer(*measure(self.scip_command(), self.seconds))

    def on_boxes(self, problem: Path, boxes: Path, count: int, with_scip: bool) -> dict[str, list[Run]]:
        seconds = self.seconds * count
        commands = {"exbox": self.command("exclude", problem, "--boxes", boxes, "--time-limit", str(seconds))}
        if with_scip:
            commands["SCIP"] = [*self.scip_command(), "--boxes", boxes]
        found = {name: each_answer(*measure(command, seconds)) for name, command in commands.items()}
        return {name: runs + [Run("error", 0.0)] * (count - len(runs)) for name, runs in found.items()}


def has_ibex() -> bool:
    return bool(shutil.which("ibexsolve") and shutil.which("ibexopt"))


def has_highs() -> bool:
    return importlib.util.find_spec("highspy") is not None


def has_scip() -> bool:
    return importlib.util.find_spec("pyscipopt") is not None


def has_z3() -> bool:
    return importlib.util.find_spec("z3") is not None
