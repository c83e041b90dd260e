"""The tool's parts on small texts. A shell script stands in for the test program, so nothing is built."""

import pytest

from mutants import operators, swaps, table, trials
from mutants.__main__ import LABELS, choose
from mutants.mutant import Mutant, keyed, parse
from mutants.switches import Place, site, switched
from mutants.trials import Journal, Outcome

SOURCE = """const LIMIT: u32 = 1 << 4;
impl Sum {
    /// Not a.plus(b).
    fn half(&self, é: &E) -> E {
        require(é.is_finite(), "x.inf()")?;
        let size = 1 - 2 * 3;
        match é { End::Above if é.is_positive() => é.negated(), _ => é.plus(self).clone() }
    }
    fn each(&self) -> impl Iterator<Item = u32> { 0..1 + 2 }
}
""".encode()


def at(old, new):
    start = SOURCE.index(old.encode())
    return Mutant(operators.COLUMN, "a.rs", start, start + len(old.encode()), new)


def swapped(source):
    return keyed(swaps.listed({"a.rs": source}), {"a.rs": source})


def test_calls_are_swapped_in_code_but_not_in_comments_strings_or_patterns():
    changes = [key[key.index("«") : key.index("»") + 1] for key in swapped(SOURCE)]
    assert changes == [
        '«require(é.is_finite(), "x.inf()") → Ok::<(), crate::Error>(())»',
        "«is_positive → is_non_negative»",
        "«negated → clone»",
        "«plus → minus»",
    ]


def test_a_precondition_is_dropped_if_it_only_refuses():
    source = b"""fn f() {
        if a { return None; }
        if b { return Err(why()); }
        if c { return Some(1); }
        if let Some(d) = e { return false; }
        if !work::spend(1) { return None; }
    }"""
    changes = [key[key.index("«") : key.index("»") + 1] for key in swapped(source)]
    assert changes == ["«a → false»", "«b → false»", "«work::spend(1) → true»"]


def test_a_key_stays_when_lines_move_and_tells_equal_lines_apart():
    assert list(swapped(b"\n\n" + SOURCE)) == list(swapped(SOURCE))
    keys = list(swapped(b"impl T { fn f() {\n x.inf();\n x.inf();\n} }"))
    assert keys == ["a.rs\tT::f\tx.«inf → sup»();", "a.rs\tT::f\tx.«inf → sup»(); (#2)"]


def test_the_columns_of_a_listing_count_characters():
    span = {"start": {"line": 5, "column": 19}, "end": {"line": 5, "column": 28}}
    listing = [{"file": "verify/src/a.rs", "span": span, "replacement": "x"}]
    assert operators.from_listing(listing, {"a.rs": SOURCE}) == [at("is_finite", "x")]


def test_a_switch_copies_a_whole_chain_of_operators():
    text = switched(SOURCE, {7: (at("*", "+"), Place.EXPRESSION)}).text.decode()
    assert "let size = (if exbox_verify::switch::on(7) { 1 - 2 + 3 } else { 1 - 2 * 3 });" in text


def test_a_refused_switch_moves_outward():
    plain, constant, opaque = (site(parse(SOURCE), at(old, "/")) for old in ("*", "<<", "+"))
    assert (plain.first(), plain.after(Place.EXPRESSION)) == (Place.EXPRESSION, Place.FUNCTION)
    assert plain.after(Place.FUNCTION) == Place.NOWHERE
    assert constant.first() == opaque.after(Place.EXPRESSION) == Place.ALONE


def test_an_error_is_laid_to_its_copy_or_else_to_the_nearest_switch():
    mutants = [(at("*", "%"), Place.EXPRESSION), (at("*", "^"), Place.EXPRESSION), (at("- ", "| "), Place.FUNCTION)]
    result = switched(SOURCE, dict(enumerate(mutants, 1)))
    assert not parse(bytes(result.text)).has_error
    for part, blamed in [(b"2 % 3", {1}), (b"1 | 2", {3}), (b"1 - 2 * 3", {1, 2}), (b"LIMIT", set())]:
        assert result.blamed([result.text.index(part)]) == blamed


@pytest.fixture
def program(tmp_path):
    path = tmp_path / "tests"
    path.write_text(f"""#!/bin/sh
        [ "$1" = --list ] && printf '%s: test\\n' a::weak b::strict && exit
        echo "$2" >>"{tmp_path}/calls"
        case "$MUTANT $2" in
            " a::weak") echo 1 >>"$MUTANTS_REACHED" ;;
            " b::strict") echo 1 2 >>"$MUTANTS_REACHED" ;;
            "2 b::strict") exit 101 ;;
            "3 a::weak") while :; do :; done ;;
        esac""")
    path.chmod(0o755)
    return path


def test_a_resumed_run_repeats_only_the_tests_that_changed(program, tmp_path):
    def resume(source_of_b, checker="old"):
        files = {"verify/tests/a.rs": b"#[test]", "verify/tests/b.rs": source_of_b}
        tests = trials.survey([program], files, checker)
        assert [test.reached for test in tests] == [{1}, {1, 2}]
        (tmp_path / "calls").write_text("")
        journal = Journal(tmp_path / "journal")
        for number, outcome in [(1, Outcome.SURVIVES), (2, Outcome.CAUGHT), (9, Outcome.SURVIVES)]:
            reaching = [test for test in tests if number in test.reached]
            assert journal.judge(f"a.rs\tf\t{number}", reaching, {"MUTANT": str(number)}) == outcome
        return sorted((tmp_path / "calls").read_text().split())

    assert resume(b"#[test]") == ["a::weak", "b::strict", "b::strict"]
    assert resume(b"#[test]") == []
    assert resume(b"#[test] fn more") == ["b::strict", "b::strict"]
    assert resume(b"#[test]", "new") == ["a::weak", "b::strict", "b::strict"]


def test_an_endless_loop_is_stopped(program):
    assert trials.run(program, "a::weak", {"MUTANT": "3"}, 1) == Outcome.STOPPED


def test_a_run_is_limited_to_files_or_to_a_seeded_sample():
    mutants = {f"{file} {k}": Mutant("", file, k, k, "") for file in ("rules/a.rs", "work.rs") for k in range(20)}
    assert choose(mutants, ["verify/src/rules"], None, 1) == list(mutants)[:20]
    sample = choose(mutants, [], 5, 1)
    assert len(sample) == 5 and sample == choose(mutants, [], 5, 1) != choose(mutants, [], 5, 2)
    with pytest.raises(ValueError, match="no mutant lies in `rule`"):
        choose(mutants, ["rule"], None, 1)


def test_the_table_accounts_for_every_mutant():
    mutants = swapped(SOURCE) | {"constant": at("<<", ">>"), "operator": at("*", "+")}
    first, second, third, _, constant, last = mutants
    outcomes = {first: Outcome.SURVIVES, second: Outcome.SURVIVES, third: Outcome.UNBUILT, last: Outcome.CAUGHT}
    outcomes[constant] = Outcome.SKIPPED
    lines = table.markdown(mutants, outcomes, {first: "enclosure", last: "enclosure"}).splitlines()
    assert {
        "| Exist | 2 | 4 |",
        "| Need a build of their own, and are not run | 1 | 0 |",
        "| Are not chosen | 0 | 1 |",
        "| Do not compile | 0 | 1 |",
        "| Run | 1 | 2 |",
        "| Caught by a test | 1 | 0 |",
        "| **Survive** | **0** | **2** |",
        "| … give another valid enclosure | 0 | 1 |",
        "| … have no label | 0 | 1 |",
    } <= set(lines)


def test_each_label_is_one_of_the_classes(tmp_path):
    assert set(table.read_labels(LABELS).values()) == set(table.CLASSES)
    (tmp_path / "labels").write_text("# a comment\nharmless\ta.rs\tf\tx\n")
    with pytest.raises(ValueError, match="labels:2: `harmless`"):
        table.read_labels(tmp_path / "labels")
