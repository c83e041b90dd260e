"""The labels of survivors, and the table of docs/trust.md."""

from collections import Counter
from pathlib import Path

from . import operators, swaps
from .mutant import Mutant
from .trials import Outcome

CLASSES = {
    "guess": "change a guess or a choice that is checked afterwards",
    "enclosure": "give another valid enclosure",
    "nothing": "change nothing, or drop a guard that another repeats",
    "limit": "move a limit or a cost, or the point where a number is printed as a fraction",
}


def read_labels(path: Path) -> dict[str, str]:
    """The class of each key. A line holds a class, a tab and a key."""
    labels = {}
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
        if line and not line.startswith("#"):
            label, _, key = line.partition("\t")
            if label not in CLASSES:
                raise ValueError(f"{path}:{number}: `{label}` is none of the classes {', '.join(CLASSES)}")
            labels[key] = label
    return labels


def markdown(mutants: dict[str, Mutant], outcomes: dict[str, Outcome], labels: dict[str, str]) -> str:
    """The table of the mutants that have an outcome."""

    def having(*wanted: Outcome) -> list[str]:
        return [key for key, outcome in outcomes.items() if outcome in wanted]

    def row(title: str, keys: list[str], stress: str = "") -> str:
        counts = Counter(mutants[key].column for key in keys)
        cells = [title, f"{counts[operators.COLUMN]:,}", f"{counts[swaps.COLUMN]:,}"]
        return "| " + " | ".join(stress + cell + stress for cell in cells) + " |"

    survivors, skipped = having(Outcome.SURVIVES), having(Outcome.SKIPPED)
    unlabelled = [key for key in survivors if key not in labels]
    left_out = [key for key in mutants if key not in outcomes]
    lines = [
        f"| | {operators.COLUMN} | {swaps.COLUMN} |",
        "|---|---|---|",
        row("Exist", list(mutants)),
        *([row("Are not chosen", left_out)] if left_out else []),
        *([row("Need a build of their own, and are not run", skipped)] if skipped else []),
        row("Do not compile", having(Outcome.UNBUILT)),
        row("Run", having(Outcome.CAUGHT, Outcome.STOPPED, Outcome.SURVIVES)),
        row("Caught by a test", having(Outcome.CAUGHT)),
        row("Stopped by the limit on time or memory", having(Outcome.STOPPED)),
        row("Survive", survivors, "**"),
        *(row(f"… {words}", [key for key in survivors if labels.get(key) == name]) for name, words in CLASSES.items()),
        *([row("… have no label", unlabelled)] if unlabelled else []),
    ]
    return "\n".join(lines)
