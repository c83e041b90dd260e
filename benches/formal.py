#!/usr/bin/env python3
"""Solves each problem, and puts each proof of an optimum or of infeasibility to the proved checker.

Prints how many are confirmed, why the others are not, and the time of `verify --formal` beside that of `verify`.
Times are CPU seconds on one thread. The exit status is 1 if a proof is rejected.
"""

import argparse
import statistics
import sys
import tempfile
from collections import Counter
from pathlib import Path

from solvers import measure, replies


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="+", type=Path)
    parser.add_argument("--exbox", type=Path, default=Path("target/release/exbox"))
    parser.add_argument("--time-limit", type=float, default=1.0, help="seconds for finding a proof")
    parser.add_argument("--formal-limit", type=float, default=60.0, help="seconds for confirming it")
    arguments = parser.parse_args()
    verdicts: Counter[str] = Counter()
    times: list[tuple[float, float, str]] = []
    with tempfile.TemporaryDirectory() as folder:
        proof, options = Path(folder) / "proof", ["--json", "--threads", "1"]
        for problem in arguments.problems:
            solve = [arguments.exbox, "solve", problem, "--time-limit", str(arguments.time_limit), "-o", proof]
            found = replies(measure([*solve, *options], 2 * arguments.time_limit + 10)[1])
            if not found or found[0]["status"] not in ("infeasible", "optimal"):
                continue
            verify = [arguments.exbox, "verify", proof, *options]
            plain, _ = measure(verify, arguments.formal_limit)
            formal, output = measure([*verify, "--formal"], arguments.formal_limit)
            reply = (replies(output) or [{"formal": "no answer"}])[0]
            verdict = ": ".join(reply[field] for field in ("formal", "formal_rule") if field in reply)
            verdicts[verdict] += 1
            if verdict == "confirmed":
                times.append((formal.cpu, plain.cpu, problem.name))
            else:
                print(f"{problem.name}: {verdict}", flush=True)
    print(f"{verdicts.total()} proofs: {dict(verdicts.most_common())}")
    if times:
        formal_times, plain_times, _ = zip(*times, strict=True)
        longest, _, name = max(times)
        print(f"Confirming took {statistics.median(formal_times):.3f} s at the median, and {longest:.1f} s for {name}.")
        print(f"In all it took {sum(formal_times):.1f} s, and the ordinary check {sum(plain_times):.1f} s.")
    return int("rejected" in verdicts)


if __name__ == "__main__":
    sys.exit(main())
