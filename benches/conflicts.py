#!/usr/bin/env python3
"""Runs `exbox explain` side by side with the peers' own searches for an irreducible infeasible subset.

The peers are HiGHS (highspy), for linear programs only, and SCIP (pyscipopt). A solver finishes a problem if it calls
its conflict minimal, which only exbox proves. The size of a conflict is the number of its rows and bounds.
Times are CPU seconds on one thread: of the whole process for exbox, which writes its proof, and of reading and
searching for a peer. Use an idle machine, since the time limits count wall time.
The exit status is 1 if exbox fails or a proof fails its check.
"""

import argparse
import os
import shutil
import statistics
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from compare import problem_files, summarise_times
from solvers import Solvers, first_answer, has_highs, has_scip, measure, replies


@dataclass(frozen=True)
class Conflict:
    """`status` is one of those of `exbox explain`, `unsupported`, `error`, or `invalid` for a proof that fails."""

    status: str
    cpu: float
    rows: int = 0
    bounds: int = 0
    minimal: bool = False

    @property
    def verdict(self) -> str:
        if self.status != "explained":
            return self.status
        return "minimal" if self.minimal else "not minimal"


# For each problem, the conflict of each solver.
Results = dict[str, dict[str, Conflict]]


def exbox_conflict(solvers: Solvers, problem: Path) -> Conflict:
    """Its proof is checked against the problem, in time that is not counted."""
    solvers.proof.unlink(missing_ok=True)
    command = solvers.command("explain", problem, "--time-limit", str(solvers.seconds), "-o", solvers.proof)
    run, output = measure(command, solvers.seconds)
    reply: Any = next(iter(replies(output)), {"status": "error"})
    if reply["status"] != "explained":
        return Conflict(reply["status"], run.cpu)
    check = first_answer(*measure(solvers.command("verify", solvers.proof, "--problem", problem), solvers.seconds))
    if check.status != "valid":
        return Conflict("invalid", run.cpu)
    return Conflict("explained", run.cpu, len(reply["constraints"]), len(reply["bounds"]), reply["minimal"])


def peer_conflict(peer: str, problem: Path, seconds: float) -> Conflict:
    script = Path(__file__).with_name("peer_conflict.py")
    run, output = measure([sys.executable, script, peer, problem, "--time-limit", str(seconds)], seconds)
    return next((Conflict(**reply) for reply in replies(output)), Conflict("error", run.cpu))


def cell(name: str, conflict: Conflict) -> str:
    size = f"{conflict.rows:5} rows {conflict.bounds:5} bounds" if conflict.status == "explained" else ""
    return f"{name} {conflict.verdict:11} {size:23} {conflict.cpu:7.3f} s"


def size_ratio(sizes: list[tuple[int, int]]) -> float:
    """Of exbox's and a peer's. Each is shifted by 1, since a conflict may have no rows."""
    return statistics.geometric_mean((ours + 1) / (theirs + 1) for ours, theirs in sizes)


def summarise_beside(results: Results, peer: str) -> None:
    pairs = {name: (found["exbox"], found[peer]) for name, found in results.items()}
    both = {name: (ours, theirs) for name, (ours, theirs) in pairs.items() if ours.minimal and theirs.minimal}
    print(f"\nProblems that both exbox and {peer} finish: {len(both)}")
    if not both:
        return
    summarise_times(peer, {name: (ours.cpu, theirs.cpu) for name, (ours, theirs) in both.items()})
    rows = size_ratio([(ours.rows, theirs.rows) for ours, theirs in both.values()])
    members = size_ratio([(ours.rows + ours.bounds, theirs.rows + theirs.bounds) for ours, theirs in both.values()])
    print(f"  exbox names {rows:.2f}x {peer}'s rows, and {members:.2f}x its rows and bounds (shifted by 1).")


def summarise(results: Results, peers: list[str]) -> None:
    print(f"\nProblems: {len(results)}")
    for name in ["exbox", *peers]:
        counts = Counter(found[name].verdict for found in results.values())
        print(f"  {name}:", ", ".join(f"{count} {verdict}" for verdict, count in sorted(counts.items())))
    for peer in peers:
        summarise_beside(results, peer)


def compare_conflicts(solvers: Solvers, problems: list[Path], peers: list[str]) -> Results:
    results: Results = {}
    for problem in problems:
        found = {"exbox": exbox_conflict(solvers, problem)}
        for peer in peers:
            found[peer] = peer_conflict(peer, problem, solvers.seconds)
        results[str(problem)] = found
        print(f"{problem.name:28}", " | ".join(cell(name, conflict) for name, conflict in found.items()), flush=True)
    return results


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    built = Path(__file__).resolve().parents[1] / "target/release/exbox"
    installed = [name for name, found in [("HiGHS", has_highs()), ("SCIP", has_scip())] if found]
    parser.add_argument("problems", type=Path, nargs="+", help="problem files, or folders of them")
    parser.add_argument("--time-limit", type=float, default=10, metavar="SECONDS", help="for each run (default: 10)")
    parser.add_argument("--peers", nargs="*", choices=installed, default=installed, help="default: all installed")
    parser.add_argument("--exbox", default=os.environ.get("EXBOX", built), help="default: $EXBOX or the release build")
    arguments = parser.parse_args()
    if not (program := shutil.which(arguments.exbox)):
        parser.error(f"{arguments.exbox}: no such program; `make build` builds it")
    if not 0 < arguments.time_limit < 1e6:
        parser.error("the time limit must be a positive number of seconds")
    if not (problems := problem_files(parser, arguments.problems)):
        parser.error("there was nothing to compare")

    with tempfile.TemporaryDirectory() as scratch:
        solvers = Solvers(Path(program).resolve(), arguments.time_limit, Path(scratch))
        results = compare_conflicts(solvers, problems, arguments.peers)
    summarise(results, arguments.peers)
    failed = [name for name, found in results.items() if found["exbox"].status in ("error", "invalid")]
    print(f"\nexbox or its proof fails on: {', '.join(failed) or 'none'}")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
