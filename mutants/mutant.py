"""A mutant is one replacement in a file of Rust. Its key does not change when lines move."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import tree_sitter_rust
from tree_sitter import Language, Node, Parser

# The most characters of replaced text that a key quotes.
QUOTED = 60


@dataclass(frozen=True)
class Mutant:
    column: str
    """The column of the table that counts it."""
    file: str
    start: int
    end: int
    """`start` and `end` count bytes."""
    replacement: str

    def applied(self, source: bytes, start: int = 0, end: int | None = None) -> bytes:
        """`source[start:end]` with the replacement made."""
        return source[start : self.start] + self.replacement.encode() + source[self.end : end]


def parse(source: bytes) -> Node:
    return Parser(Language(tree_sitter_rust.language())).parse(source).root_node


def text(node: Node | None) -> str:
    return node.text.decode() if node and node.text else ""


def ancestors(root: Node, start: int, end: int) -> Iterator[Node]:
    """The nodes that hold these bytes, from the smallest to the whole file."""
    node = root.descendant_for_byte_range(start, end)
    while node:
        yield node
        node = node.parent


def owner(root: Node, mutant: Mutant) -> str:
    """The name of the function or constant, after that of its type."""
    fields = {"function_item": "name", "const_item": "name", "impl_item": "type", "trait_item": "name"}
    items = [node for node in ancestors(root, mutant.start, mutant.end) if node.type in fields]
    return "::".join(text(item.child_by_field_name(fields[item.type])) for item in reversed(items))


def change(source: bytes, mutant: Mutant) -> str:
    """The mutant's line, with the replacement as `«old → new»`."""
    before = source[: mutant.start].rpartition(b"\n")[2].decode()
    after = source[mutant.end :].partition(b"\n")[0].decode()
    old = " ".join(source[mutant.start : mutant.end].decode().split())
    old = old if len(old) <= QUOTED else old[:QUOTED] + "…"
    return " ".join(f"{before}«{old} → {mutant.replacement}»{after}".split())


def keyed(mutants: Iterable[Mutant], sources: dict[str, bytes]) -> dict[str, Mutant]:
    """The mutants in the order of the source, by file, function and change. Tabs part the three."""
    roots = {file: parse(source) for file, source in sources.items()}
    seen: Counter[str] = Counter()
    found = {}
    for mutant in sorted(mutants, key=lambda m: (m.file, m.start, m.end, m.replacement)):
        key = "\t".join([mutant.file, owner(roots[mutant.file], mutant), change(sources[mutant.file], mutant)])
        seen[key] += 1
        found[key if seen[key] == 1 else f"{key} (#{seen[key]})"] = mutant
    return found
