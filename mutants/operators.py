"""The mutants that cargo-mutants lists: other operators, and bodies that return a fixed value."""

import json
import subprocess
from pathlib import Path
from typing import Any

from .mutant import Mutant

COLUMN = "cargo-mutants"


def offset(source: bytes, place: dict[str, int]) -> int:
    """The byte at a line and a column. Both count from 1, and the column counts characters."""
    lines = source.split(b"\n")
    above, line = lines[: place["line"] - 1], lines[place["line"] - 1]
    return sum(len(each) + 1 for each in above) + len(line.decode()[: place["column"] - 1].encode())


def from_listing(listing: list[dict[str, Any]], sources: dict[str, bytes]) -> list[Mutant]:
    def mutant(entry: dict[str, Any]) -> Mutant:
        file = entry["file"].removeprefix("verify/src/")
        start, end = (offset(sources[file], entry["span"][side]) for side in ("start", "end"))
        return Mutant(COLUMN, file, start, end, entry["replacement"])

    return [mutant(entry) for entry in listing]


def listed(program: Path, repository: Path, sources: dict[str, bytes]) -> list[Mutant]:
    command = [str(program), "mutants", "--package", "exbox-verify", "--list", "--json"]
    output = subprocess.run(command, cwd=repository, check=True, stdout=subprocess.PIPE).stdout
    return from_listing(json.loads(output), sources)
