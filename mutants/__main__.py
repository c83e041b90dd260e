"""Runs the checker's tests against its mutants, and prints the table. Fails if a survivor has no label."""

import argparse
import json
import random
import sys
from pathlib import Path

from . import operators, swaps, table
from .build import SOURCE, Copy
from .mutant import Mutant, keyed
from .switches import Place
from .trials import Journal, Outcome, digest, survey

HERE = Path(__file__).resolve().parent
LABELS = HERE / "survivors.tsv"


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m mutants", description=__doc__)
    parser.add_argument("files", nargs="*", help="only the mutants in these files or folders of verify/src")
    parser.add_argument("--folder", type=Path, required=True, help="holds the copy, its build and the journal")
    parser.add_argument("--cargo-mutants", type=Path, required=True, help="the program")
    parser.add_argument("--sample", type=int, help="only this many mutants, drawn at random")
    parser.add_argument("--seed", type=int, default=1, help="of the sample")
    parser.add_argument("--alone", action="store_true", help="also build, one by one, those that no switch can hold")
    return parser.parse_args()


def choose(mutants: dict[str, Mutant], files: list[str], sample: int | None, seed: int) -> list[str]:
    def within(file: str) -> list[str]:
        keys = [key for key, mutant in mutants.items() if Path(mutant.file).is_relative_to(file.removeprefix(SOURCE))]
        if not keys:
            raise ValueError(f"no mutant lies in `{file}`")
        return keys

    keys = sorted({key for file in files or ["."] for key in within(file)})
    drawn = set(keys if sample is None else random.Random(seed).sample(keys, min(sample, len(keys))))
    return [key for key in mutants if key in drawn]


def judge(copy: Copy, mutants: dict[str, Mutant], chosen: list[str], folder: Path, alone: bool) -> dict[str, Outcome]:
    """The outcome of each chosen mutant. `folder` keeps what is found, under a digest of the checker's source."""
    inputs = [content for name, content in sorted(copy.files.items()) if name.startswith((SOURCE, "Cargo."))]
    checker = digest([*inputs, *map(str.encode, mutants)])
    numbers, stored = {key: number for number, key in enumerate(mutants, 1)}, folder / f"places-{checker}.json"
    places = {int(n): Place(place) for n, place in json.loads(stored.read_text()).items()} if stored.exists() else {}
    build = copy.build_switched({numbers[key]: mutant for key, mutant in mutants.items()}, places)
    stored.write_text(json.dumps(places))
    tests, journal = survey(build.programs, copy.files, checker), Journal(folder / "journal.jsonl")

    def outcome(key: str) -> Outcome:
        number = numbers[key]
        if places[number] == Place.ALONE and not alone:
            return Outcome.SKIPPED
        if places[number] == Place.ALONE and not journal.known(key, tests) and copy.build_alone(mutants[key]).errors:
            return Outcome.UNBUILT
        if places[number] == Place.NOWHERE:
            return Outcome.UNBUILT
        reaching = [test for test in tests if number in test.reached or places[number] == Place.ALONE]
        return journal.judge(key, reaching, {"MUTANT": str(number)})

    outcomes = {}
    # A build of one mutant replaces the programs that have the switches, so those come last.
    for count, key in enumerate(sorted(chosen, key=lambda key: places[numbers[key]] == Place.ALONE), 1):
        outcomes[key] = outcome(key)
        print(f"{count}/{len(chosen)} {outcomes[key]}\t{key}", file=sys.stderr)
    return outcomes


def main() -> int:
    options = arguments()
    folder = options.folder.resolve()
    copy = Copy(HERE.parent, folder)
    listed = operators.listed(options.cargo_mutants.resolve(), HERE.parent, copy.sources) + swaps.listed(copy.sources)
    mutants = keyed(listed, copy.sources)
    try:
        labels, chosen = table.read_labels(LABELS), choose(mutants, options.files, options.sample, options.seed)
    except ValueError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    outcomes = judge(copy, mutants, chosen, folder, options.alone)
    print(table.markdown(mutants, outcomes, labels))
    for key in labels:
        if key not in mutants or outcomes.get(key) in (Outcome.UNBUILT, Outcome.CAUGHT, Outcome.STOPPED):
            print(f"note: this label is of no survivor:\t{key}", file=sys.stderr)
    unlabelled = [key for key, outcome in outcomes.items() if outcome == Outcome.SURVIVES and key not in labels]
    if unlabelled:
        print(f"error: each of these survivors needs a test, or a label in {LABELS}:", file=sys.stderr)
        print("\n".join(unlabelled), file=sys.stderr)
    return 1 if unlabelled else 0


if __name__ == "__main__":
    sys.exit(main())
