"""The mutants that swap or drop a call. cargo-mutants makes none, and most of the checker's arithmetic is calls."""

import re
from collections.abc import Iterator

from tree_sitter import Node

from .mutant import Mutant, parse, text

COLUMN = "Swapped calls"


def both_ways(*pairs: str) -> dict[str, str]:
    return {old: new for pair in pairs for old, new in (pair.split(), reversed(pair.split()))}


# Names after a dot.
MEMBERS = both_ways(
    "plus minus",
    "times over",
    "inf sup",
    "top bottom",
    "lower upper",
    "hull meet",
    "convex_hull intersection",
    "min max",
    "floor ceil",
    "all any",
    "is_some_and is_none_or",
    "is_positive is_non_negative",
) | {"is_negative": "is_nonzero", "is_nonzero": "is_non_negative", "interior": "subset", "mag": "mig"}
# Names after `::`.
CONSTANTS = both_ways("Up Down", "Above Below", "EMPTY ENTIRE", "INFINITY NEG_INFINITY")
# Methods that are left out.
DROPPED = {"negated", "non_negative_part", "magnitudes", "abs"}
# Preconditions and counts of work, each with what it gives when it passes.
GUARDS = {"require": "Ok::<(), crate::Error>(())", "work::afford": "Ok::<(), crate::Error>(())", "work::spend": "true"}
# The blocks by which a function refuses to go on.
REFUSAL = re.compile(r"\{\s*return (None|false|Err\(.*\));\s*\}", re.DOTALL)


def is_precondition(node: Node) -> bool:
    """Whether this is an `if` that only refuses. One that binds a name, or only counts work, is left to others."""
    if node.type != "if_expression" or not REFUSAL.fullmatch(text(node.child_by_field_name("consequence"))):
        return False
    condition = node.child_by_field_name("condition")
    return bool(condition and not condition.type.startswith("let_") and not text(condition).startswith("!work::spend"))


def replacements(node: Node) -> Iterator[tuple[Node, str]]:
    """Each node to replace within this one, with its new text."""
    name = node.child_by_field_name("field") or node.child_by_field_name("name")
    table = {"field_expression": MEMBERS, "scoped_identifier": CONSTANTS}.get(node.type, {})
    if name and text(name) in table:
        yield name, table[text(name)]
    if node.type == "call_expression" and (callee := node.child_by_field_name("function")):
        method = callee.child_by_field_name("field")
        if passed := GUARDS.get(text(callee).removeprefix("crate::")):
            yield node, passed
        elif method and text(method) in DROPPED:
            yield method, "clone"
        elif text(method) == "then_some" and (condition := callee.child_by_field_name("value")):
            if not text(condition).startswith(tuple(GUARDS)):
                yield condition, "true"
    if is_precondition(node) and (condition := node.child_by_field_name("condition")):
        yield condition, "false"
    for child in node.children:
        # A swap in a pattern would leave a case unmatched.
        if child.type != "use_declaration" and child != node.child_by_field_name("pattern"):
            yield from replacements(child)
        elif guard := child.child_by_field_name("condition"):
            yield from replacements(guard)


def listed(sources: dict[str, bytes]) -> list[Mutant]:
    return [
        Mutant(COLUMN, file, node.start_byte, node.end_byte, new)
        for file, source in sources.items()
        for node, new in replacements(parse(source))
    ]
