//! The rule *cases*, and the guard that keeps what holds in one box from another.

use std::panic::{AssertUnwindSafe, catch_unwind};

use exbox_verify::{
    Meter,
    search::{Ending, Ledger, Line, Prover},
};

use crate::{
    dice::for_all,
    exact::linear,
    model::{assert_rejected, interval, json, model},
    planted::Planted,
};

#[test]
fn a_planted_point_survives_cuts_in_any_order() {
    for_all(400, |dice| {
        let planted = Planted::new(dice, 5);
        let mut prover = Prover::new(&planted.model.theory());
        let changed = planted.cases(dice, &mut prover) | planted.cases(dice, &mut prover);
        planted.assert_kept(prover.knowledge());
        changed
    });
}

#[test]
fn every_slice_must_be_empty() {
    let visit = |rows, step: &str| model("-1..1", rows).visit(&format!("'steps':[{{'cases':{step}}}],'end':'empty'"));
    let (empty, touching) = ("x x * in ..-1e-9", "x x * in ..0");
    assert!(visit(empty, "[0,[0],[[1],[1]]]").is_ok());
    assert_rejected(visit(touching, "[0,[0],[[1],[1]]]"), "no contradiction");
    assert_rejected(visit(empty, "[0,[0],[[1],[]]]"), "no contradiction");
    assert_rejected(visit(empty, "[0,[0],[[],[1]]]"), "no contradiction");
    assert_rejected(visit(empty, "[0,[2,-2],[[],[],[]]]"), "no contradiction");
    assert_rejected(visit(empty, "[0,[0],[[1]]]"), "step 1: cases: each slice needs");
    assert_rejected(visit(empty, "[0,[0],[[1],[2]]]"), "step 1: no such node");
    assert_rejected(visit(empty, "[2,[0],[[1],[1]]]"), "step 1: no such node");
}

#[test]
fn the_hull_of_the_slices_is_kept() {
    let mut prover = Prover::new(&model("-2..3", "x x * in ..").theory());
    assert!(!prover.cases(0, &[0.0, f64::NAN], |_, _| unreachable!(), |_, _, _| true));
    assert!(!prover.cases(2, &[0.0], |_, _| (), |_, _, _| true));
    assert!(prover.cases(
        0,
        &[0.0],
        |_, slice| _ = slice.revise(1, |_, _, _| true),
        |_, _, _| true
    ));
    assert_eq!(prover.knowledge().values(), [interval(-2.0, 3.0), interval(0.0, 9.0)]);
}

#[test]
fn knowledge_of_another_box_proves_nothing() {
    let uses: [fn(&mut Prover); 5] = [
        |prover| _ = prover.conclude(0, Vec::new(), Ending::Empty, None),
        |prover| {
            _ = prover.line(Line {
                node: 0,
                slopes: Vec::new(),
                cuts: Vec::new(),
            })
        },
        |prover| _ = prover.narrow(&json("{}"), |_, _, _| None),
        |prover| _ = prover.cases(0, &[], |_, _| (), |_, _, _| true),
        |prover| prover.begin(Ledger::new(&model("0..1", "").theory()).cell(0).unwrap(), None),
    ];
    let fresh = || Prover::new(&model("0..1", "").theory());
    for step in uses {
        let (mut swapped, mut interrupted) = (fresh(), fresh());
        step(&mut fresh());
        std::mem::swap(swapped.knowledge_mut(), fresh().knowledge_mut());
        assert!(catch_unwind(AssertUnwindSafe(|| step(&mut swapped))).is_err());
        let leave = || interrupted.cases(0, &[0.5], |_, _| panic!("left within a slice"), |_, _, _| true);
        assert!(catch_unwind(AssertUnwindSafe(leave)).is_err());
        assert!(catch_unwind(AssertUnwindSafe(|| step(&mut interrupted))).is_err());
    }
    let (mut prover, mut empty) = (fresh(), Prover::new(&model("1..0", "").theory()));
    let swap = || {
        prover.cases(
            0,
            &[0.5],
            |_, slice| std::mem::swap(slice, empty.knowledge_mut()),
            |_, _, _| true,
        )
    };
    assert!(catch_unwind(AssertUnwindSafe(swap)).is_err());
}

/// Runs `work` under a meter that panics when it is first asked.
fn interrupt<T>(work: impl FnOnce() -> T) {
    let meter = Meter::new(1.0, || panic!("left within a step"));
    assert!(catch_unwind(AssertUnwindSafe(|| meter.run(work))).is_err());
}

#[test]
fn an_assumption_does_not_outlive_an_interrupted_visit() {
    let theory = linear("1..", "1 min").theory();
    let (ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    let steps = vec!["{'exact':{'objective':'-1'}}"; 10_000].join(",");
    let visit = json(&format!(
        "{{'box':0,'better_than':'1','steps':[{steps}],'end':'empty'}}"
    ));
    interrupt(|| prover.replay(ledger.cell(0).unwrap(), visit, None));
    assert_rejected(
        prover.conclude(0, Vec::new(), Ending::Empty, None),
        "no visit has begun",
    );
}

#[test]
fn an_interrupted_sweep_says_nothing_of_the_box_before() {
    let theory = model("0..1", &format!("x{} in ..", " atan".repeat(200))).theory();
    let mut prover = Prover::new(&theory);
    let halves = prover
        .conclude(0, Vec::new(), Ending::Split(0, 0.5, [1, 2]), None)
        .unwrap();
    interrupt(|| prover.begin(&halves.successors()[0].1, None));
    assert_rejected(
        prover.conclude(0, json("[[1,0.5]]"), Ending::Open(1), None),
        "no visit has begun",
    );
}
