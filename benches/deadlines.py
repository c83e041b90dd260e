#!/usr/bin/env python3
"""Measures how long after its time limit each search ends, and whether it still has its own answer.

A run is late if it passes 1.1 T + 1 seconds. It is cut off if the time ran out outside a search, so that it has no
partial result. The exit status is 1 if a run is late, or undecided without a reason.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMANDS = {
    "solve": ["solve"],
    "exclude": ["exclude"],
    "paper": ["exclude", "--method", "paper"],
    "audit": ["audit", "--claim", "infeasible"],
}
# The field that each command's own reply has, and one that was cut off has not.
OWN_FIELD = {"solve": "proof_bytes", "exclude": "box", "paper": "box", "audit": "claim"}


def measure(exbox: Path, name: str, problem: Path, limit: float, proof: Path) -> tuple[float, list[str]]:
    """The seconds past the limit, and what was wrong."""
    command = [str(exbox), *COMMANDS[name], str(problem), "--json", "--time-limit", str(limit), "-o", str(proof)]
    start = time.monotonic()
    done = subprocess.run([*command, "--threads", "1"], capture_output=True, check=False)
    seconds = time.monotonic() - start
    reply = json.loads(done.stdout) if done.returncode == 3 else {}
    faults = {
        "late": seconds > 1.1 * limit + 1,
        "without a reason": bool(reply) and not reply.get("reason"),
        "cut off": bool(reply) and OWN_FIELD[name] not in reply,
    }
    return seconds - limit, [fault for fault, holds in faults.items() if holds]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="+", type=Path)
    parser.add_argument("--exbox", type=Path, default=Path("target/release/exbox"))
    parser.add_argument("--time-limit", type=float, default=1.0)
    parser.add_argument("--commands", nargs="+", choices=COMMANDS, default=list(COMMANDS))
    arguments, failed = parser.parse_args(), False
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.commands:
            runs = []
            for problem in arguments.problems:
                over, faults = measure(arguments.exbox, name, problem, arguments.time_limit, Path(folder) / "proof")
                runs.append((over, faults, problem.name))
                failed |= bool(set(faults) - {"cut off"})
                if faults:
                    print(f"{name} {problem.name}: {over:+.2f} s, {', '.join(faults)}", flush=True)
            worst, _, slowest = max(runs)
            late, cut = (sum(fault in run[1] for run in runs) for fault in ("late", "cut off"))
            print(
                f"{name}: {len(runs)} runs, {late} late, {cut} cut off; at most {worst:+.2f} s, on {slowest}",
                flush=True,
            )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
