#!/usr/bin/env python3
"""Measures how the costs of exbox, of its checker and of HiGHS grow with the size of a sparse LP and a convex QP.

Times are CPU seconds on one thread. The exit status is 1 if a target is missed: each problem is solved and its proof
holds; the checker's time grows by at most 1.5 times the factor of the sizes; the whole run grows no faster than
HiGHS's; reading takes at most 2 kB a row; and along a chain of disjunctions, a tenth as long as the problems are
large, memory grows no faster than the chain.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from compare import SLACK, cost, disagree, memory
from solvers import Run, Solvers, has_highs, measure

CHECKER_GROWTH = 1.5
KILOBYTES_A_ROW = 2
# The problems, and the relative gap to which each is solved.
GAPS = {"lp": 1e-9, "qp": 1e-4}
CHAIN_GAP = 1e-4


def generated(kind: str, size: int, scratch: Path) -> Path:
    """Written by a process of its own, since a solver's measured memory starts at this script's."""
    path = scratch / f"{kind}{size}.mps"
    subprocess.run([sys.executable, Path(__file__).with_name("generate.py"), kind, str(size), path], check=True)
    return path


def reading(solvers: Solvers, size: int) -> list[str]:
    """Prints the peak memory of reading for each row, and returns the targets that are missed."""
    # The box is refused once the whole problem has been read, so nothing else takes memory.
    problem = generated("rows", size, solvers.scratch)
    run, reply = measure(
        [solvers.program, "solve", problem, "--box", "absent=[0,1]"], solvers.seconds, subprocess.STDOUT
    )
    if "`absent` is not a variable" not in reply:
        return ["reading the rows"]
    if not run.megabytes:
        print(f"Reading {size:,} rows takes too little memory to measure.")
        return []
    kilobytes = 1e3 * run.megabytes / size
    print(f"Reading {size:,} rows of five terms: {run.cpu:.3f} s, {memory(run.megabytes)}, {kilobytes:.2f} kB a row")
    return ["the memory of reading"] if kilobytes > KILOBYTES_A_ROW else []


def stand_alone_check(solvers: Solvers) -> Run:
    run, output = measure([solvers.program.with_name("exbox-verify"), solvers.proof], solvers.seconds)
    return Run("valid" if output.startswith("The proof is valid") else "error", run.cpu, run.megabytes)


def growth(solvers: Solvers, kind: str, sizes: list[int]) -> list[str]:
    """Prints the runs at both sizes and their growth, and returns the targets that are missed."""
    rounds, missed = [], []
    for size in sizes:
        problem = generated(kind, size, solvers.scratch)
        runs = {"exbox": solvers.exbox_at(problem, GAPS[kind]), "exbox-verify": stand_alone_check(solvers)}
        runs |= {"HiGHS": solvers.reading_peer("HiGHS", problem, GAPS[kind])} if has_highs() else {}
        length = solvers.proof.stat().st_size / 1e6 if solvers.proof.exists() else 0
        print(f"\n{kind.upper()} with {size:,} variables; the proof has {length:.1f} MB")
        for name, run in runs.items():
            print(f"  {name:14}{run.status:11}{run.cpu:8.3f} s {memory(run.megabytes):>8}", flush=True)
        agrees = "HiGHS" not in runs or not disagree(runs["exbox"], runs["HiGHS"], SLACK["HiGHS"])
        if (runs["exbox"].status, runs["exbox-verify"].status) != ("optimal", "valid") or not agrees:
            missed.append(f"the answer to {problem.name}")
        rounds.append(runs)
    small, large = rounds
    # A run that was stopped at the small size has no known growth. One stopped at the large size has at least this.
    factors = {name: cost(large[name]) / cost(run) for name, run in small.items() if run.finished}
    cells = (f"{name} {'' if large[name].finished else 'over '}{factor:.1f}x" for name, factor in factors.items())
    print(f"{kind.upper()} growth for {sizes[1] / sizes[0]:g}x the size:", ", ".join(cells))
    if factors.get("exbox-verify", 0) > CHECKER_GROWTH * sizes[1] / sizes[0]:
        missed.append(f"the checker's growth on the {kind.upper()}")
    if "HiGHS" in factors and large["HiGHS"].finished and factors.get("exbox", 0) > factors["HiGHS"]:
        missed.append(f"the run's growth on the {kind.upper()}")
    return missed


def chain(solvers: Solvers, lengths: list[int]) -> list[str]:
    """Prints the runs on chains of both lengths, and returns the targets that are missed."""
    print()
    missed, peaks = [], []
    for length in lengths:
        problem = generated("chain", length, solvers.scratch)
        run, check = solvers.exbox_at(problem, CHAIN_GAP), stand_alone_check(solvers)
        costs = f"{run.cpu:.3f} s, {memory(run.megabytes)}; its check {check.cpu:.3f} s, {memory(check.megabytes)}"
        print(f"A chain of {length:,} disjunctions: {run.status}, {costs}")
        if (run.status, check.status) != ("optimal", "valid"):
            missed.append(f"the answer to {problem.name}")
        peaks.append(run.megabytes)
    if peaks[0] and peaks[1] and peaks[1] / peaks[0] > lengths[1] / lengths[0]:
        missed.append("the growth of memory along the chain")
    return missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    built = Path(__file__).resolve().parents[1] / "target/release/exbox"
    parser.add_argument("--kinds", nargs="*", choices=GAPS, default=list(GAPS), help="default: both")
    parser.add_argument("--sizes", type=int, nargs=2, default=[10_000, 100_000], metavar="N", help="in variables")
    parser.add_argument("--time-limit", type=float, default=120, metavar="SECONDS", help="for each run (default: 120)")
    parser.add_argument("--exbox", default=os.environ.get("EXBOX", built), help="default: $EXBOX or the release build")
    arguments = parser.parse_args()
    if not (program := shutil.which(arguments.exbox)) or not Path(program).resolve().with_name("exbox-verify").exists():
        parser.error(f"{arguments.exbox}: no such program with exbox-verify beside it; `make build` builds both")
    if not 20 <= arguments.sizes[0] < arguments.sizes[1]:
        parser.error("the sizes must ascend, from at least 20")
    if not 0 < arguments.time_limit < 1e6:
        parser.error("the time limit must be a positive number of seconds")

    with tempfile.TemporaryDirectory() as scratch:
        solvers = Solvers(Path(program).resolve(), arguments.time_limit, Path(scratch))
        missed = reading(solvers, arguments.sizes[1])
        for kind in arguments.kinds:
            missed += growth(solvers, kind, arguments.sizes)
        missed += chain(solvers, [size // 10 for size in arguments.sizes])
    print(f"\nMissed: {'; '.join(missed) or 'none'}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
