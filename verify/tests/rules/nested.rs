//! Nested cases: nothing that is found under an assumption outlives it.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
};

use exbox_verify::{
    Error, Meter,
    search::{Bound, Checked, Ending, Knowledge, Ledger, Prover},
};

use crate::{
    dice::for_all,
    exact::linear,
    grid::{Grid, Walk, satisfies},
    integral::with_integers,
    model::{Model, assert_rejected, json, model},
};

#[test]
fn no_feasible_point_is_lost_and_the_record_replays() {
    for_all(300, |dice| {
        let grid = Grid::new(dice);
        let mut prover = Prover::new(&grid.theory);
        let mut walk = Walk {
            grid: &grid,
            prover: &mut prover,
            conflicts: Vec::new(),
            refuted: 0,
        };
        walk.reason(dice, &grid.feasible, 2);
        let refuted = walk.refuted;
        let checked = prover.conclude(0, Vec::new(), Ending::Open(1), None).unwrap();
        for lemma in checked.successors()[0].1.lemmas() {
            assert!(grid.feasible.iter().all(|point| satisfies(point, lemma)));
        }
        let mut second = Prover::new(&grid.theory);
        let root = Ledger::new(&grid.theory).cell(0).unwrap().clone();
        second.replay(&root, checked.visit().clone(), None).unwrap();
        assert_eq!(second.lemma_count(), checked.successors()[0].1.lemmas().len());
        assert_eq!(second.knowledge().is_empty(), prover.knowledge().is_empty());
        assert!(prover.knowledge().is_empty() || second.knowledge().values() == prover.knowledge().values());
        refuted > 0 && !grid.feasible.is_empty()
    });
}

/// `x² ≥ 1` on `[−2, 2]`, where node 1 is the square.
fn outside() -> Model {
    model("-2..2", "x ^2 in 1..")
}

fn stays_open(model: &Model, steps: &str, bounds: &str) -> Result<Checked, Error> {
    model.visit(&format!("'steps':[{steps}],'bounds':[{bounds}],'end':{{'open':1}}"))
}

#[test]
fn only_an_empty_case_is_refuted_and_only_its_denial_follows() {
    let model = model("0..2", "x ^2 in 1..");
    let steps = |most: f64| format!("{{'assume':[1,{most:?}]}},{{'propagate':[1]}},'refuted'");
    assert!(stays_open(&model, &steps(0.5), "[0,0.5]").is_ok());
    assert_rejected(stays_open(&model, &steps(0.5), "[0,0.5000001]"), "not proved");
    assert_rejected(
        stays_open(&model, &steps(1.0), ""),
        "step 3: refuted: the case reaches no",
    );
    assert_rejected(
        model.visit(&format!("'steps':[{}],'end':'empty'", steps(0.5))),
        "the steps reach no contradiction",
    );
}

#[test]
fn cases_must_pair_up_even_after_a_contradiction() {
    let deny = "{'deny':{'terms':[[0,1.0]],'bound':9.0}}";
    for model in [outside(), model("1..0", "")] {
        for (steps, words) in [
            ("'refuted'", "no case is open"),
            ("'otherwise'", "no case is open"),
            ("'join'", "no case is open"),
            ("{'assume':[0,9.0]}", "a case is left open"),
            ("{'assume':[0,9.0]},'otherwise'", "a case is left open"),
            ("{'assume':[0,9.0]},'join'", "no second one"),
            ("{'assume':[1,9.0]},'otherwise','refuted'", "must be joined"),
            ("{'assume':[0,9.0]},'otherwise','otherwise'", "no single bound"),
            ("{'assume':[4,0.0]},'refuted'", "no such node"),
            ("{'deny':{'terms':[[2,1.0]],'bound':0.0}},'refuted'", "no such node"),
            (deny, "a case is left open"),
            (&format!("{deny},'otherwise'"), "no single bound"),
            (&format!("{deny},'join'"), "no second one"),
        ] {
            assert_rejected(stays_open(&model, steps, ""), words);
        }
    }
    assert_rejected(
        outside().visit("'steps':[{'assume':[0,9.0]}],'end':'empty'"),
        "a case is left open",
    );
}

#[test]
fn a_join_keeps_the_hull_and_no_more() {
    let model = model("-2..3", "x x * in ..");
    let steps = |first: &str, second: &str| format!("{{'assume':[1,0.0]}},{first}'otherwise',{second}'join'");
    let square = "{'propagate':[1]},";
    assert!(stays_open(&model, &steps(square, square), "[2,0.0]").is_ok());
    for (first, second, bound) in [
        (square, "", "[2,0.0]"),
        ("", square, "[2,0.0]"),
        (square, square, "[3,4.0]"),
        (square, square, "[0,0.0]"),
        (square, square, "[1,0.0]"),
    ] {
        assert_rejected(stays_open(&model, &steps(first, second), bound), "not proved");
    }
    let one_empty = "'steps':[{'assume':[0,9.0]},'otherwise','join'],'end':'empty'";
    assert_rejected(model.visit(one_empty), "no contradiction");
}

#[test]
fn lines_and_lemmas_end_with_their_case() {
    let line = "{'line':{'node':1,'slopes':[0.0]}}";
    // Where `x ≥ 1`, it is a lemma that `x ≥ 0.5`.
    let lemma = "{'deny':{'terms':[[0,1.0]],'bound':0.5}},{'exclude':{'lemmas':[[0,1.0]]}},'refuted'";
    for (found, terms, words) in [(line, "lines", "no such line"), (lemma, "lemmas", "no such lemma")] {
        let named = format!("{{'narrow':[{{'{terms}':[[0,1.0]]}},[]]}}");
        let visit = |rest: String| stays_open(&outside(), &format!("{{'assume':[0,1.0]}},{found},{rest}"), "");
        let checked = visit(format!("{named},'otherwise','join'")).unwrap();
        assert!(checked.successors()[0].1.lemmas().is_empty());
        assert_rejected(visit(format!("'otherwise',{named},'join'")), words);
        assert_rejected(visit(format!("'otherwise','join',{named}")), words);
    }
    let modelled = "{'assume':[0,1.0]},{'taylor':[1]},'otherwise','join'";
    assert_rejected(stays_open(&outside(), modelled, ""), "within a case");
}

#[test]
fn a_denied_inequality_fails_by_one_only_among_integers() {
    // `2x ≥ 1`, and the claim `c x ≥ bound`.
    let claims = |integers: &[usize], c: f64, bound: f64| {
        let deny = format!("{{'deny':{{'terms':[[0,{c:?}]],'bound':{bound:?}}}}}");
        let exclude = format!("{{'exclude':{{'rows':[[0,{:?}]],'lemmas':[[0,1.0]]}}}}", c / 2.0);
        let model = with_integers(linear("0..9", "2 1.."), integers);
        stays_open(&model, &format!("{deny},{exclude},'refuted'"), "")
    };
    assert_eq!(claims(&[0], 1.0, 1.0).unwrap().successors()[0].1.lemmas()[0].bound, 1.0);
    assert_rejected(claims(&[], 1.0, 1.0), "not negative");
    assert_rejected(claims(&[0], 1.0, 1.25), "not negative");
    assert_rejected(claims(&[0], 0.5, 1.0), "not negative");
    assert_rejected(claims(&[0], 1.0, 2.0), "not negative");
}

#[test]
fn a_case_saves_each_node_once() {
    // Each inner case narrows `x` and `y`, and then its join does so in the outer one.
    let mut prover = Prover::new(&model("0..100 0..100", "x y - in 1.., y x - in 1..").theory());
    prover.assume(Bound::at_most(0, 99.0)).unwrap();
    for _ in 0..10 {
        let explore = |_, slice: &mut Knowledge| {
            slice.revise(2, |_, _, _| true);
            slice.revise(3, |_, _, _| true);
        };
        assert!(prover.cases(0, &[], explore, |_, _, _| true));
    }
    assert!(prover.knowledge().trail().len() <= 4);
}

/// Closes a case that no recorded step has opened. Then the steps of the next case would seem to stand in none.
fn forge_lemma(prover: &mut Prover) -> Result<Checked, Error> {
    prover.exclude(&json("{'lemmas':[[0,1.0]]}"))?;
    prover.refuted()?;
    prover.assume(Bound::at_least(0, 9.0))?;
    prover.deny(Arc::new(json("{'terms':[[0,1.0]],'bound':9.0}")))?;
    prover.refuted()?;
    prover.refuted()?;
    prover.conclude(0, Vec::new(), Ending::Open(1), None)
}

#[test]
fn the_cases_of_a_failed_replay_prove_no_lemma() {
    let theory = outside().theory();
    let (ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    let steps = "'steps':[{'deny':{'terms':[[0,1.0]],'bound':-9.0}}]";
    let visit = json(&format!("{{'box':0,{steps},'end':'empty'}}"));
    assert_rejected(prover.replay(ledger.trunk(), visit, None), "a case is left open");
    assert_rejected(forge_lemma(&mut prover), "no visit has begun");

    let lesson = json(&format!("{{{steps}}}"));
    let replayed = prover.replay_lesson(ledger.trunk(), lesson, ledger.conflicts());
    assert_rejected(replayed, "a case is left open");
    assert_rejected(forge_lemma(&mut prover), "no visit has begun");
}

#[test]
fn the_cases_of_an_interrupted_lemma_prove_no_lemma() {
    let mut prover = Prover::new(&outside().theory());
    let terms = vec!["[1,0.0]"; 100_000].join(",");
    let claim = "'claim':{'terms':[[0,1.0]],'bound':-9.0}";
    let lemma = json(&format!("{{{claim},'cases':[{{'nodes':[{terms}]}}]}}"));
    let meter = Meter::new(1.0, || panic!("left within a step"));
    assert!(catch_unwind(AssertUnwindSafe(|| meter.run(|| prover.lemma(lemma)))).is_err());
    assert_rejected(forge_lemma(&mut prover), "no visit has begun");
}

#[test]
fn a_row_that_only_a_case_reads_is_among_those_used() {
    let model = model("-2..2", "x ^2 in 1.., x abs in ..0.5, x exp in ..99");
    let case = "{'propagate':[1,2]}";
    let visit = format!("{{'visit':{{'box':0,'steps':[{{'assume':[0,0.0]}},{case},'refuted',{case}],'end':'empty'}}}}");
    assert_eq!(model.check(&[&visit], "infeasible", &[]).unwrap().rows_used(), [0, 1]);
}
