"""Runs one test at a time against a mutant, and keeps a journal by which a run resumes."""

import hashlib
import json
import math
import os
import resource
import signal
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

# A test may take this multiple of its usual processor time, and these seconds more.
SLOWDOWN, GRACE = 5, 2
# The seconds on the clock after which a test counts as hung, whatever it has computed.
HUNG = 600
MEMORY = 4 << 30
# Files without such a line serve all tests.
TEST_MARK = b"#[test]"


class Outcome(StrEnum):
    UNBUILT = "does not compile"
    SKIPPED = "needs a build of its own"
    CAUGHT = "caught"
    STOPPED = "stopped"
    SURVIVES = "survives"


@dataclass(frozen=True)
class Test:
    program: Path
    name: str
    version: str
    """The name, and a digest of the test's source and the checker's. An outcome counts only for the same version."""
    seconds: float
    reached: frozenset[int]


def digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]


def run(program: Path, name: str, variables: dict[str, str], seconds: int) -> Outcome:
    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds + 1))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    command, environment = [str(program), "--exact", name], {"RUST_BACKTRACE": "0"} | variables
    try:
        test = subprocess.run(command, env=environment, preexec_fn=limit, capture_output=True, timeout=HUNG)
    except subprocess.TimeoutExpired:
        return Outcome.STOPPED
    if test.returncode == -signal.SIGXCPU or b"memory allocation of" in test.stderr:
        return Outcome.STOPPED
    return Outcome.CAUGHT if test.returncode else Outcome.SURVIVES


def survey(programs: list[Path], files: dict[str, bytes], checker: str) -> list[Test]:
    """Runs each test with no mutant on, for its time and the mutants that it reaches. `checker` is a digest."""
    own = {Path(name).stem: content for name, content in files.items() if name.startswith("verify/tests/")}
    shared = [content for stem, content in sorted(own.items()) if TEST_MARK not in content and stem != "main"]
    tests = []
    for program in programs:
        listing = subprocess.check_output([program, "--list", "--format", "terse"], text=True)
        for name in (line.removesuffix(": test") for line in listing.splitlines()):
            with tempfile.NamedTemporaryFile() as reached:
                before = sum(os.times()[2:4])
                if run(program, name, {"MUTANTS_REACHED": reached.name}, HUNG) != Outcome.SURVIVES:
                    sys.exit(f"error: the test {name} fails without a mutant")
                seconds = sum(os.times()[2:4]) - before
                version = f"{name} {checker} {digest([*shared, own.get(name.partition('::')[0], b'')])}"
                tests.append(Test(program, name, version, seconds, frozenset(map(int, reached.read().split()))))
    return tests


class Journal:
    """The outcome of each test that has met a mutant, one on each line of a file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.outcomes: defaultdict[str, dict[str, Outcome]] = defaultdict(dict)
        # How many mutants of a function each test has met, and how many it has failed on.
        self.met: Counter[tuple[str, str]] = Counter()
        self.failed: Counter[tuple[str, str]] = Counter()
        path.touch()
        for line in path.read_text().splitlines():
            key, version, outcome = json.loads(line)
            self.remember(key, version, Outcome(outcome))

    def remember(self, key: str, version: str, outcome: Outcome) -> None:
        self.outcomes[key][version] = outcome
        pair = (key.rpartition("\t")[0], version.partition(" ")[0])
        self.met[pair] += 1
        self.failed[pair] += outcome != Outcome.SURVIVES

    def write(self, key: str, version: str, outcome: Outcome) -> None:
        self.remember(key, version, outcome)
        with self.path.open("a") as file:
            file.write(json.dumps([key, version, outcome]) + "\n")

    def known(self, key: str, tests: list[Test]) -> Outcome | None:
        """The mutant's outcome, if that needs no further run."""
        outcomes = [self.outcomes[key].get(test.version) for test in tests]
        failure = next((outcome for outcome in outcomes if outcome not in (None, Outcome.SURVIVES)), None)
        return failure or (Outcome.SURVIVES if all(outcomes) else None)

    def judge(self, key: str, tests: list[Test], variables: dict[str, str]) -> Outcome:
        """Runs tests until one fails. Those go first that are quick and have failed on mutants of the same function."""

        failed_before = {
            v.partition(" ")[0] for v, outcome in self.outcomes[key].items() if outcome != Outcome.SURVIVES
        }

        def seconds_per_failure(test: Test) -> float:
            if test.name in failed_before:
                return 0
            pair = (key.rpartition("\t")[0], test.name)
            return (test.seconds + 0.01) * (self.met[pair] + 1) / (self.failed[pair] + 0.1)

        waiting = sorted((test for test in tests if test.version not in self.outcomes[key]), key=seconds_per_failure)
        while not (outcome := self.known(key, tests)):
            test = waiting.pop(0)
            seconds = math.ceil(SLOWDOWN * test.seconds) + GRACE
            self.write(key, test.version, run(test.program, test.name, variables, seconds))
        return outcome
