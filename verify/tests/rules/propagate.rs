//! The rule *propagate*, with the preimage of each operation.

use exbox_verify::{
    Exact, Function, Interval, Node, Row, Variable,
    search::{Ending, Ledger, Prover, Theory, Visit},
};
use rug::float::Round;

use crate::{
    dice::for_all,
    model::{Model, assert_rejected, interval, json, model, point, rational},
    oracle::{FUNCTIONS, apply, float},
    planted::Planted,
};

#[test]
fn a_planted_point_survives_propagation() {
    for_all(1000, |dice| {
        let size = dice.pick(&[1, 1, 6]);
        let planted = Planted::new(dice, size);
        let mut prover = Prover::new(&planted.model.theory());
        let changed = prover.knowledge_mut().revise(planted.values.len() - 1, |_, _, _| true);
        planted.propagate(dice, prover.knowledge_mut());
        planted.assert_kept(prover.knowledge());
        changed
    });
}

#[test]
fn the_preimage_of_each_function_keeps_any_double() {
    for_all(1500, |dice| {
        let waves = [Function::Sin, Function::Cos, Function::Tan];
        let (function, a) = (
            if dice.one_in(4) {
                dice.pick(&waves)
            } else {
                dice.pick(&FUNCTIONS)
            },
            dice.double(),
        );
        let Some(value) = apply(function, float(&rational(a))) else {
            return false;
        };
        let (lower, upper) = (value.to_f64_round(Round::Down), value.to_f64_round(Round::Up));
        // The oracle's own rounding can hide a gap as small as that between `tanh 700` and 1.
        let y = if value.is_integer() && FUNCTIONS[30..].contains(&function) {
            interval(lower, upper)
        } else {
            interval(lower.next_down(), upper.next_up())
        };
        let y = if dice.one_in(2) { y } else { dice.around(y) };
        let (variables, rows) = (
            vec![Variable::new("x", dice.around(point(a)).into())],
            vec![Row::new("", 1, y.into())],
        );
        let model = Model {
            variables,
            nodes: vec![Node::Apply(function, 0)],
            rows,
            objective: None,
        };
        let mut prover = Prover::new(&model.theory());
        let changed = prover.knowledge_mut().revise(1, |_, _, _| true);
        assert!(
            !prover.knowledge().is_empty() && prover.knowledge().values()[0].contains(a),
            "{model:?} loses {a:e}"
        );
        changed
    });
}

#[test]
fn each_operation_narrows_its_operand_to_the_hull_of_the_solutions() {
    let (inf, pi) = (f64::INFINITY, std::f64::consts::PI);
    let table = [
        (".. 1..2", "x y - in 0..1", 1.0, 3.0),
        ("-9..9 -1..2", "x y * in 4..", -9.0, 9.0),
        ("-3..9 -1..2", "x y * in 4..", 2.0, 9.0),
        ("-3..9 0..2", "x y * in 0", -3.0, 9.0),
        ("-1..2 -3..9", "y x * in 9..", 1.0, 2.0),
        (".. 1..2", "x y / in 3..4", 3.0, 8.0),
        (".. 1..2", "y x / in 4", 0.25, 0.5),
        (".. 0..1", "x y larger in 2..3", 2.0, 3.0),
        (".. 0..2", "x y larger in 2..3", -inf, 3.0),
        ("1..9 2..3", "x y pow in 64", 4.0, 8.0),
        (".. 2..4", "y x pow in 64", 3.0, 6.0),
        ("0 1..2", "x y pow in 0", 0.0, 0.0),
        ("0..1 1..2", "x y pow in 0", 0.0, 1.0),
        ("-1..9", "x ^2 in 4..9", 2.0, 3.0),
        ("..", "x ^3 in -8..27", -2.0, 3.0),
        ("..1", "x ^4 in 16..81", -3.0, -2.0),
        ("..", "x ^-1 in 2..4", 0.25, 0.5),
        ("..", "x ^-3/2 in 1/8..1", 1.0, 4.0),
        ("..", "x sqrt in ..", 0.0, inf),
        ("..1", "x abs in 2..3", -3.0, -2.0),
        ("..", "x floor in 2..3", 2.0, 4.0),
        ("..", "x ceil in 2..3", 1.0, 3.0),
        ("..", "x sign in 0..", 0.0, inf),
        ("..", "x sign in ..0", -inf, 0.0),
        ("0..9", "x sin in 0.5", pi / 6.0, 17.0 * pi / 6.0),
        ("0..9", "x cos in 0.5", pi / 3.0, 7.0 * pi / 3.0),
        ("0..1.5", "x tan in 1", pi / 4.0, pi / 4.0),
    ];
    for (bounds, row, lower, upper) in table {
        let model = model(bounds, row);
        let mut prover = Prover::new(&model.theory());
        prover.knowledge_mut().revise(model.rows[0].node, |_, _, _| true);
        let (x, expected) = (prover.knowledge().values()[0], interval(lower, upper));
        assert!(
            expected.subset(x) && x.subset(expected + interval(-1e-9, 1e-9)),
            "{row}: {x:?}"
        );
    }
}

#[test]
fn a_contradiction_needs_a_gap() {
    let steps = "'steps':[{'propagate':[2,3,2]}],'end':'empty'";
    assert!(
        model("0..9 0..9", "x y + in ..2, x y - in 2.001..")
            .visit(steps)
            .is_ok()
    );
    assert_rejected(
        model("0..9 0..9", "x y + in ..2, x y - in 2..").visit(steps),
        "no contradiction",
    );
    assert_rejected(model("0..9 0..9", "x y + in ..2").visit(steps), "step 1: no such node");
}

#[test]
fn a_stated_bound_must_follow() {
    let model = model("0..9 1..9", "x y + in 4..5");
    let stating = |bounds: &str| {
        model.visit(&format!(
            "'steps':[{{'propagate':[2]}}],'bounds':{bounds},'end':{{'open':1}}"
        ))
    };
    assert_eq!(
        stating("[[1,4],[2,1]]").unwrap().successors()[0].1.sides(),
        [interval(0.0, 4.0), interval(1.0, 9.0)]
    );
    assert_rejected(stating("[[1,3.9999999999999996]]"), "not proved");
    assert_rejected(stating("[[0,5e-324]]"), "not proved");
    assert_rejected(stating("[[6,0]]"), "no such node");
    assert_rejected(stating("[[18446744073709551615,0]]"), "no such node");
}

#[test]
fn a_change_that_is_not_worth_keeping_leaves_no_trace() {
    let mut prover = Prover::new(&model("..", "x ^2 in ..4").theory());
    assert!(!prover.knowledge_mut().revise(1, |_, _, _| false));
    assert_eq!(prover.knowledge().values()[0], Interval::ENTIRE);
    assert!(prover.knowledge_mut().revise(1, |_, _, _| true));
    assert_eq!(prover.knowledge().changes(), [(0, Interval::ENTIRE)]);
    assert!(!prover.knowledge_mut().revise(1, |_, _, _| true));
    assert!(
        !Prover::new(&model("1..0", "").theory())
            .knowledge_mut()
            .revise(0, |_, _, _| true)
    );
}

#[test]
fn the_tangent_is_reversed_at_a_zero_and_across_a_pole() {
    let is_empty = |bounds, row| {
        model(bounds, row)
            .visit("'steps':[{'propagate':[1]}],'end':'empty'")
            .is_ok()
    };
    assert!(!is_empty("0..1", "x tan in 0"));
    assert!(is_empty("1.5..1.6", "x tan in -1..1"));
}

/// Idle helpers make the graph so large that a visit evaluates only what has changed since the last one.
#[test]
fn a_sweep_that_follows_the_changes_equals_a_whole_one() {
    for_all(150, |dice| {
        let planted = Planted::new(dice, 12);
        let small = planted.model.theory();
        let large = Theory::new(
            planted.model.statement(),
            vec![Node::Sum(Exact::default(), Vec::new()); 500],
        )
        .unwrap();
        let (mut whole, mut partial) = (Prover::new(&small), Prover::new(&large));
        let mut cells = vec![Ledger::new(&small).cell(0).unwrap().clone()];
        let mut contradictions = 0;
        for _ in 0..30 {
            let node = planted.node(dice);
            let mut split: Visit = json("{'box':0,'end':'empty'}");
            split.end = Ending::Split(node, planted.near(dice, node), [1, 2]);
            cells.extend(split.successors(&dice.pick(&cells)).into_iter().map(|half| half.1));
            let cell = dice.pick(&cells);
            whole.begin(&cell, None);
            partial.begin(&cell, None);
            let expected = whole.knowledge();
            assert_eq!(
                &partial.knowledge().values()[..small.nodes().len()],
                expected.values(),
                "{planted:?}"
            );
            assert_eq!(partial.knowledge().is_empty(), expected.is_empty());
            contradictions += usize::from(expected.is_empty());
            planted.propagate(dice, partial.knowledge_mut());
        }
        (1..30).contains(&contradictions)
    });
}

#[test]
fn nothing_is_revised_in_an_empty_box() {
    let mut prover = Prover::new(&model("0..1 0..10", "x ^2 in 2.., y ^2 in ..4").theory());
    assert!(prover.knowledge().is_empty());
    assert!(!prover.knowledge_mut().revise(3, |_, _, _| true));
}
