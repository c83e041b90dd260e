"""Builds the checker's tests in a copy of the repository."""

import json
import os
import subprocess
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from .mutant import Mutant, parse
from .switches import Place, site, switched

SOURCE = "verify/src/"


@dataclass
class Build:
    programs: list[Path]
    """The test programs."""
    errors: dict[str, list[int]]
    """The bytes of each file at which the compiler reports an error."""
    messages: str


class Copy:
    def __init__(self, repository: Path, folder: Path) -> None:
        self.root, self.target = folder / "source", folder / "target"
        command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
        names = subprocess.check_output(command, cwd=repository, text=True).split("\0")
        self.files = {name: (repository / name).read_bytes() for name in names if (repository / name).is_file()}
        self.sources = {
            name.removeprefix(SOURCE): content
            for name, content in self.files.items()
            if name.startswith(SOURCE) and name.endswith(".rs") and not name.endswith("/tests.rs")
        }

    def build(self, changed: dict[str, bytes]) -> Build:
        """Builds with these files in place of the sources. Only files that differ are written, which spares cargo."""
        for name, content in (self.files | {SOURCE + file: content for file, content in changed.items()}).items():
            path = self.root / name
            if not path.exists() or path.read_bytes() != content:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
        command = "cargo test --package exbox-verify --locked --lib --test rules --no-run --message-format json".split()
        environment = os.environ | {"CARGO_TARGET_DIR": str(self.target)}
        cargo = subprocess.run(command, cwd=self.root, env=environment, capture_output=True, text=True)
        result = Build([], defaultdict(list), cargo.stderr)
        for line in map(json.loads, cargo.stdout.splitlines()):
            if line.get("executable") and line["profile"]["test"]:
                result.programs.append(Path(line["executable"]))
            elif line["reason"] == "compiler-message" and line["message"]["level"] == "error":
                result.messages += line["message"]["rendered"]
                for span in (span for span in line["message"]["spans"] if span["is_primary"]):
                    while span["expansion"]:
                        span = span["expansion"]["span"]
                    result.errors[span["file_name"].removeprefix(SOURCE)].append(span["byte_start"])
        if cargo.returncode and not result.errors:
            sys.exit(f"{result.messages}error: cargo fails; after an interrupted build, remove {self.target}")
        return result

    def build_alone(self, mutant: Mutant) -> Build:
        return self.build({mutant.file: mutant.applied(self.sources[mutant.file])})

    def build_switched(self, mutants: dict[int, Mutant], places: dict[int, Place]) -> Build:
        """Builds until no switch is refused. `places` holds what is known at the start, and all at the end."""
        roots = {file: parse(source) for file, source in self.sources.items()}
        sites = {number: site(roots[mutant.file], mutant) for number, mutant in mutants.items()}
        places |= {number: sites[number].first() for number in mutants if number not in places}
        while True:
            files = {
                file: switched(source, {n: (m, places[n]) for n, m in mutants.items() if m.file == file})
                for file, source in self.sources.items()
            }
            texts = {file: bytes(each.text) for file, each in files.items()}
            texts["lib.rs"] += Path(__file__).with_name("switch.rs").read_bytes()
            result = self.build(texts)
            if not result.errors:
                return result
            refused = [n for file, errors in result.errors.items() if file in files for n in files[file].blamed(errors)]
            if not refused:
                sys.exit(f"error: the copy in {self.root} does not compile, and no mutant is why:\n{result.messages}")
            print(f"The compiler refuses {len(refused)} switches.", file=sys.stderr)
            places |= {number: sites[number].after(places[number]) for number in refused}
