"""Puts many mutants into one source, each behind a switch.

A switch stands around the mutant's expression: `if on(7) { mutated copy } else { expression }`. Where the compiler
refuses that, it moves to the top of the function: `if on(7) { return { mutated copy of the body }; }`. That copy
compiles exactly if the mutant does.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import pairwise

from tree_sitter import Node

from .mutant import Mutant, ancestors, parse, text

# Expressions that are copied together with their operands, so that precedence and borrows stay as they are.
OPERATORS = {f"{kind}_expression" for kind in "binary unary reference type_cast range field call try".split()}


class Place(StrEnum):
    EXPRESSION = "expression"
    FUNCTION = "function"
    ALONE = "alone"
    """No switch can hold it, so it needs a build of its own."""
    NOWHERE = "nowhere"
    """It does not compile."""


@dataclass(frozen=True)
class Site:
    """The nodes that a mutant's switch may stand around."""

    expression: Node | None
    body: Node | None
    is_opaque: bool = False
    """The function returns `impl Trait`, so a copy of its body may have another type."""

    def first(self) -> Place:
        return Place.EXPRESSION if self.expression else self.after(Place.EXPRESSION)

    def after(self, refused: Place) -> Place:
        if refused == Place.FUNCTION:
            return Place.NOWHERE
        return Place.FUNCTION if self.body and not self.is_opaque else Place.ALONE


def site(root: Node, mutant: Mutant) -> Site:
    expression = None
    for node, parent in pairwise(ancestors(root, mutant.start, mutant.end)):
        if parent.type in ("const_item", "static_item", "const_block"):
            break
        if parent.type == "function_item":
            if any(child.type == "function_modifiers" and "const" in text(child) for child in parent.children):
                break
            return Site(expression, node, "impl " in text(parent.child_by_field_name("return_type")))
        is_expression = node.type.endswith("_expression") or node.type == "macro_invocation"
        if not expression and is_expression and parent.type not in OPERATORS:
            expression = node
    return Site(None, None)


@dataclass
class Switched:
    """A file with its switches. Mutants go by number, and ranges count bytes of `text`."""

    text: bytearray = field(default_factory=bytearray)
    copies: dict[int, range] = field(default_factory=dict)
    switches: list[tuple[range, list[int]]] = field(default_factory=list)
    """Each switch with its mutants, the inner ones first."""

    def blamed(self, errors: list[int]) -> set[int]:
        """The mutants whose copies hold these errors; failing that, those of the nearest switch around each."""
        inside = {number for number, copy in self.copies.items() if any(at in copy for at in errors)}
        nearest = (next((numbers for span, numbers in self.switches if at in span), []) for at in errors)
        return inside or {number for numbers in nearest for number in numbers}


def switched(source: bytes, mutants: dict[int, tuple[Mutant, Place]]) -> Switched:
    root, result = parse(source), Switched()
    at: defaultdict[Node | None, list[int]] = defaultdict(list)
    for number, (mutant, place) in mutants.items():
        where = site(root, mutant)
        at[{Place.EXPRESSION: where.expression, Place.FUNCTION: where.body}.get(place)].append(number)

    def write_copies(node: Node, opening: bytes, closing: bytes) -> None:
        for number in at[node]:
            start, copy = len(result.text), mutants[number][0].applied(source, node.start_byte, node.end_byte)
            result.text += b"if exbox_verify::switch::on(%d) { " % number + opening + copy + closing
            result.copies[number] = range(start, len(result.text))

    def write_original(node: Node) -> None:
        done = node.start_byte
        for child in node.children:
            result.text += source[done : child.start_byte]
            write(child, node)
            done = child.end_byte
        result.text += source[done : node.end_byte]

    def write(node: Node, parent: Node) -> None:
        start, known = len(result.text), len(result.copies)
        if parent.type == "function_item" and node.type == "block":
            result.text += b"{ "
            write_copies(node, b"return ", b"; }\n")
            write_original(node)
            result.text += b" }"
            narrow = [number for number in list(result.copies)[known:] if number not in at[node]]
            result.switches.append((range(start, len(result.text)), narrow))
        elif node in at:
            is_bare = parent.type in ("expression_statement", "else_clause")
            result.text += b"" if is_bare else b"("
            write_copies(node, b"", b" } else ")
            result.text += b"{ "
            write_original(node)
            result.text += b" }" if is_bare else b" })"
            result.switches.append((range(start, len(result.text)), at[node]))
        else:
            write_original(node)

    write_original(root)
    return result
