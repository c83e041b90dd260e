#!/usr/bin/env python3
"""Runs exbox side by side with the peers that are installed, and checks that the answers agree.

The peers are Ibex (ibexsolve and ibexopt on PATH) and, as the reference without rigour, SCIP (pyscipopt).
Times are CPU seconds on one thread: of the whole process for exbox and Ibex, and of the solve alone for SCIP.
With --beside, the one peer is HiGHS (highspy), SCIP or z3 (z3-solver). Its time includes reading each file itself.
Use an idle machine, since the time limits of exbox and SCIP count wall time.
The exit status is 1 if a proof fails its check or Ibex or z3 disagrees. Those of SCIP and HiGHS are only listed.
"""

import argparse
import csv
import math
import os
import shutil
import statistics
import sys
import tempfile
from collections import Counter
from dataclasses import astuple, fields
from pathlib import Path

from solvers import Run, Solvers, has_highs, has_ibex, has_scip, has_z3, own_megabytes

SUFFIXES = {".bch", ".mbx", ".mod", ".nl", ".lp", ".mps", ".qplib", ".smt2", ".json", ".gz"}
# Relative to the objective: Ibex prints a dozen digits, and SCIP's points miss the rows by 1e-6.
SLACK = {"Ibex": 1e-6, "SCIP": 1e-4, "HiGHS": 1e-6, "z3": 0.0}
# The operating system measures no less, in seconds.
SHORTEST = 1e-3
# Added to each time in a shifted geometric mean, so that the start of a process does not decide it. In seconds.
SHIFT = 0.01
PROFILE_FACTORS = [1, 2, 4, 10, 30, 100, 1000, math.inf]

# For each problem, the run of each solver and of exbox's check.
Results = dict[str, dict[str, Run]]


def disagree(ours: Run, theirs: Run, slack: float) -> bool:
    if ours.objective and theirs.objective:
        pad = slack * max([1, *(abs(end) for end in theirs.objective if math.isfinite(end))])
        return ours.objective[0] > theirs.objective[1] + pad or theirs.objective[0] - pad > ours.objective[1]
    if not (ours.finished and theirs.finished):
        return False
    counts = {ours.solutions, theirs.solutions} - {None}
    statuses = {ours.status, theirs.status}
    return (len(statuses) > 1 and "infeasible" in statuses) or statuses == {"optimal", "unbounded"} or len(counts) > 1


def disagreements(results: Results, peer: str) -> list[str]:
    return [name for name, runs in results.items() if peer in runs and disagree(runs["exbox"], runs[peer], SLACK[peer])]


def finishes(runs: dict[str, Run], name: str) -> bool:
    """One point does not count where another solver has found all solutions."""
    is_partial = runs[name].status == "feasible" and any(run.status == "solved" for run in runs.values())
    return runs[name].finished and not is_partial


def cost(run: Run) -> float:
    return max(run.cpu, SHORTEST)


def memory(megabytes: float) -> str:
    return f"{megabytes:.0f} MB" if megabytes else f"<{own_megabytes():.0f} MB"


def profile(results: Results, names: list[str]) -> dict[str, list[float]]:
    """Dolan and Moré's: the share of problems that a solver finishes within each factor of the fastest."""
    ratios: dict[str, list[float]] = {name: [] for name in names}
    for runs in results.values():
        times = {name: cost(runs[name]) for name in names if finishes(runs, name)}
        for name, time in times.items():
            ratios[name].append(time / min(times.values()))
    return {
        name: [sum(r <= factor for r in ratios[name]) / len(results) for factor in PROFILE_FACTORS] for name in names
    }


def summarise(title: str, results: Results, peers: list[str]) -> None:
    if not results:
        return
    print(f"\n{title}: {len(results)}")
    for name in ["exbox", *peers]:
        peak = memory(max(runs[name].megabytes for runs in results.values()))
        print(f"  {name} finishes {sum(finishes(runs, name) for runs in results.values())}; peak memory {peak}.")
    for peer in peers:
        both = {name: runs for name, runs in results.items() if finishes(runs, "exbox") and finishes(runs, peer)}
        if ratios := {name: cost(runs[peer]) / cost(runs["exbox"]) for name, runs in both.items()}:
            mean = statistics.geometric_mean(ratios.values())
            print(f"  {peer} takes {mean:.2f}x exbox's time (geometric mean over the {len(both)} that both finish).")
            slower = [Path(name).name for name, ratio in ratios.items() if ratio < 1]
            print(f"    exbox is slower on: {', '.join(slower) or 'none'}")
    checked = [runs for runs in results.values() if runs["exbox"].finished]
    if checked:
        share = sum(runs["check"].cpu for runs in checked) / sum(cost(runs["exbox"]) for runs in checked)
        print(f"  Checking the finished proofs takes {share:.2f}x the time of finding them, in total.")
    print("  Finished within this factor of the fastest:")
    print(" " * 10 + "".join(f"{factor:>7}" for factor in PROFILE_FACTORS))
    for name, shares in profile(results, ["exbox", *peers]).items():
        print(f"    {name:6}" + "".join(f"{share:7.0%}" for share in shares))


def summarise_times(peer: str, times: dict[str, tuple[float, float]]) -> None:
    """`times` has exbox's seconds and the peer's for each problem."""
    ratios = {name: (ours + SHIFT) / (theirs + SHIFT) for name, (ours, theirs) in times.items()}
    mean = statistics.geometric_mean(ratios.values())
    worst = sorted(ratios, key=lambda name: -ratios[name])[:5]
    print(f"  exbox takes {mean:.2f}x {peer}'s time (geometric means shifted by {SHIFT} s, over {len(ratios)}).")
    print("    The largest ratios:", ", ".join(f"{Path(name).name} {ratios[name]:.2f}" for name in worst))


def show(problem: Path, runs: dict[str, Run]) -> None:
    cells = (f"{name} {run.status:11}{run.cpu:7.3f} s {memory(run.megabytes):>7}" for name, run in runs.items())
    print(f"{problem.name:26}", " | ".join(cells), flush=True)


def compare_problems(solvers: Solvers, problems: list[Path], peers: list[str]) -> Results:
    groups: dict[bool, Results] = {True: {}, False: {}}
    for problem in problems:
        if (stated := solvers.describe(problem)) is None:
            print(f"{problem.name}: exbox cannot read it")
            continue
        optimises = bool(stated.get("objective"))
        runs = {"exbox": solvers.exbox(problem, optimises), "check": solvers.check()}
        runs |= {peer: {"Ibex": solvers.ibex, "SCIP": solvers.scip}[peer](problem, optimises) for peer in peers}
        groups[solvers.is_quadratic(problem)][str(problem)] = runs
        show(problem, runs)
    summarise("Quadratic problems", groups[True], peers)
    summarise("General problems", groups[False], peers)
    return groups[True] | groups[False]


def compare_beside(solvers: Solvers, problems: list[Path], peer: str, rel_gap: float) -> Results:
    results: Results = {}
    for problem in problems:
        runs = {"exbox": solvers.exbox_at(problem, rel_gap), "check": solvers.check()}
        results[str(problem)] = runs | {peer: solvers.reading_peer(peer, problem, rel_gap)}
        show(problem, results[str(problem)])
    summarise("Problems", results, [peer])
    # A run of the peer that its time limit stopped counts with the time that it had.
    timed = {name: runs for name, runs in results.items() if runs["exbox"].finished and runs[peer].cpu > 0}
    if timed:
        summarise_times(peer, {name: (runs["exbox"].cpu, runs[peer].cpu) for name, runs in timed.items()})
    return results


def tally(name: str, runs: list[Run]) -> str:
    counts = ", ".join(f"{count} {status}" for status, count in sorted(Counter(run.status for run in runs).items()))
    return f"{name} {sum(run.cpu for run in runs):7.3f} s ({counts})"


def compare_boxes(solvers: Solvers, problems: list[Path], folder: Path, peers: list[str]) -> Results:
    results: Results = {}
    for boxes in sorted(folder.glob("*.jsonl")):
        problem = next((problem for problem in problems if problem.stem == boxes.stem), None)
        if problem is None or solvers.describe(problem) is None:
            print(f"{boxes.name}: no readable problem has this name")
            continue
        count = sum(bool(line.strip()) for line in boxes.read_bytes().splitlines())
        found = solvers.on_boxes(problem, boxes, count, "SCIP" in peers)
        results |= {f"{boxes.name}:{k + 1}": {name: runs[k] for name, runs in found.items()} for k in range(count)}
        print(f"{boxes.name:26}", " | ".join(tally(name, runs) for name, runs in found.items()), flush=True)
    if results:
        columns = {name: [runs[name] for runs in results.values()] for name in found}
        print(f"\nAll {len(results)} boxes:", " | ".join(tally(name, runs) for name, runs in columns.items()))
        if "SCIP" in columns:
            ratio = sum(run.cpu for run in columns["SCIP"]) / max(SHORTEST, sum(run.cpu for run in columns["exbox"]))
            print(f"SCIP takes {ratio:.2f}x exbox's time.")
    return results


def write_csv(path: Path, results: Results) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["problem", "solver", *(field.name for field in fields(Run))])
        writer.writerows(
            [name, solver, *astuple(run)] for name, runs in results.items() for solver, run in runs.items()
        )


def problem_files(parser: argparse.ArgumentParser, paths: list[Path]) -> list[Path]:
    """The files, and the problems in the folders."""
    problems = []
    for path in paths:
        if not path.exists():
            parser.error(f"{path}: no such file or folder")
        problems += sorted(file for file in path.iterdir() if file.suffix in SUFFIXES) if path.is_dir() else [path]
    return problems


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    built = Path(__file__).resolve().parents[1] / "target/release/exbox"
    installed = [name for name, found in [("Ibex", has_ibex()), ("SCIP", has_scip())] if found]
    parser.add_argument("problems", type=Path, nargs="+", help="problem files, or folders of them")
    readers = [name for name, found in [("HiGHS", has_highs()), ("SCIP", has_scip()), ("z3", has_z3())] if found]
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--boxes", type=Path, metavar="FOLDER", help="decide the boxes in NAME.jsonl of each problem")
    mode.add_argument("--beside", choices=readers, help="compare with this solver's time for reading and solving")
    parser.add_argument("--rel-gap", type=float, metavar="G", help="for both solvers of --beside (default: 1e-4)")
    parser.add_argument("--time-limit", type=float, default=10, metavar="SECONDS", help="for each run (default: 10)")
    parser.add_argument("--peers", nargs="*", choices=installed, default=installed, help="default: all installed")
    parser.add_argument("--exbox", default=os.environ.get("EXBOX", built), help="default: $EXBOX or the release build")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write every run here")
    arguments = parser.parse_args()
    if not (program := shutil.which(arguments.exbox)):
        parser.error(f"{arguments.exbox}: no such program; `make build` builds it")
    if not 0 < arguments.time_limit < 1e6:
        parser.error("the time limit must be a positive number of seconds")
    if arguments.rel_gap is not None and not (arguments.beside and 0 <= arguments.rel_gap < 1):
        parser.error("--rel-gap goes with --beside, and lies in [0, 1)")
    peers = [arguments.beside] if arguments.beside else arguments.peers
    problems = problem_files(parser, arguments.problems)

    with tempfile.TemporaryDirectory() as scratch:
        solvers = Solvers(Path(program).resolve(), arguments.time_limit, Path(scratch))
        if arguments.boxes:
            results = compare_boxes(solvers, problems, arguments.boxes, peers)
        elif arguments.beside:
            rel_gap = 1e-4 if arguments.rel_gap is None else arguments.rel_gap
            results = compare_beside(solvers, problems, arguments.beside, rel_gap)
        else:
            results = compare_problems(solvers, problems, peers)
    if not results:
        parser.error("there was nothing to compare")
    if arguments.csv:
        write_csv(arguments.csv, results)
    faults = {f"{peer} disagrees on": disagreements(results, peer) for peer in peers}
    faults["exbox or its proof fails on"] = [
        name
        for name, runs in results.items()
        if runs["exbox"].status == "error" or runs.get("check", Run("valid", 0)).status != "valid"
    ]
    print("", *(f"{words}: {', '.join(names) or 'none'}" for words, names in faults.items()), sep="\n")
    return int(any(names for words, names in faults.items() if not words.startswith(("SCIP", "HiGHS"))))


if __name__ == "__main__":
    sys.exit(main())
