//! Inequalities that are proved once, perhaps by a split, and used in the parts of a box.

use std::sync::Arc;

use exbox_verify::{
    Certificate, Rational,
    search::{Ending, Inequality, Ledger, Lemma, Prover, Step, Visit},
};

use crate::{
    dice::for_all,
    exact::linear,
    integral::{lattice, with_integers},
    model::{Model, assert_malformed, assert_rejected, json, rational},
};

/// `2x + 2y ≤ 3`, where `x + y ≤ 1` holds for integers and `(1, 0)` attains that.
fn knapsack(integers: &[usize]) -> Model {
    with_integers(linear("0..1 0..1", "2 2 ..3"), integers)
}

const SPLIT: &str = "'split':{'terms':[[0,1.0],[1,1.0]],'bound':2.0}";

/// The step that claims `x + y ≤ most`, after `earlier` lemmas.
fn cut(most: f64, split: &str, earlier: usize) -> String {
    let (denied, side) = (earlier, earlier + 1);
    let cases = format!("[{{'rows':[[0,-0.5]],'lemmas':[[{side},1.0]]}},{{'lemmas':[[{denied},1.0],[{side},1.0]]}}]");
    format!(
        "{{'lemma':{{'claim':{{'terms':[[0,-1.0],[1,-1.0]],'bound':{:?}}},{split},'cases':{cases}}}}}",
        -most
    )
}

fn take(problem: &Model, step: &str) -> Result<(), exbox_verify::Error> {
    problem.visit(&format!("'steps':[{step}],'end':{{'open':1}}")).map(drop)
}

#[test]
fn a_cut_removes_no_integer_point() {
    assert!(take(&knapsack(&[0, 1]), &cut(1.0 + 1e-12, SPLIT, 0)).is_ok());
    assert_rejected(
        take(&knapsack(&[0, 1]), &cut(1_f64.next_down(), SPLIT, 0)),
        "not negative",
    );
    let looser = with_integers(linear("0..1 0..1", "2 2 ..4"), &[0, 1]);
    assert_rejected(take(&looser, &cut(1.5, SPLIT, 0)), "not negative");
}

#[test]
fn a_split_skips_no_value() {
    assert_rejected(take(&knapsack(&[0]), &cut(1.1, SPLIT, 0)), "not integral");
    for (from, to) in [
        ("2.0", "1.9"),
        ("[1,1.0]", "[1,0.5]"),
        ("2.0", "1e16"),
        ("2.0", "-1e16"),
        ("[1,1.0]", "[3,1.0]"),
    ] {
        assert_rejected(
            take(&knapsack(&[0, 1]), &cut(1.1, &SPLIT.replace(from, to), 0)),
            "not integral",
        );
    }
}

#[test]
fn each_case_needs_its_certificate() {
    let (problem, whole) = (knapsack(&[0, 1]), cut(1.1, SPLIT, 0));
    let second = ",{'lemmas':[[0,1.0],[1,1.0]]}";
    assert_rejected(take(&problem, &whole.replace(second, "")), "each case needs");
    assert_rejected(take(&problem, &whole.replace(second, ",{}")), "not negative");
    assert_rejected(take(&problem, &whole.replace("'rows':[[0,-0.5]],", "")), "not negative");
    assert_rejected(take(&problem, &cut(1.1, "'split':null", 0)), "each case needs");
    assert_rejected(
        take(&problem, "{'lemma':{'claim':{'terms':[],'bound':1.0},'cases':[]}}"),
        "each case needs",
    );
    assert_malformed(
        problem.check(
            &["{'visit':{'box':0,'steps':[{'lemma':{'claim':[[],1.0],'cases':[]}}],'end':'empty'}}"],
            "infeasible",
            &[],
        ),
        "invalid type",
    );
}

#[test]
fn a_lemma_without_a_split_is_a_sum() {
    let sum = |most: f64, weight: f64| {
        let case = format!("{{'rows':[[0,-0.5]],'lemmas':[[0,{weight:?}]]}}");
        format!(
            "{{'lemma':{{'claim':{{'terms':[[0,-1.0],[1,-1.0]],'bound':{:?}}},'cases':[{case}]}}}}",
            -most
        )
    };
    assert!(take(&knapsack(&[]), &sum(1.5 + 1e-12, 1.0)).is_ok());
    assert_rejected(take(&knapsack(&[]), &sum(1.5_f64.next_down(), 1.0)), "not negative");
    assert_rejected(take(&knapsack(&[]), &sum(-9.0, -1.0)), "negative weight");
    assert_rejected(
        take(&knapsack(&[]), &sum(1.6, 1.0).replace("[[0,1.0]]", "[[1,1.0]]")),
        "no such lemma",
    );
    assert_rejected(
        take(&knapsack(&[]), &sum(1.6, 1.0).replace("[1,-1.0]", "[3,-1.0]")),
        "no such node",
    );
}

#[test]
fn a_lemma_holds_in_its_subtree_and_nowhere_else() {
    // Where x ≥ 0.5, also y ≤ 0.6.
    let problem = linear("0..1 0..1", "1 1 ..1");
    let visit = |id: u64, steps: &str, end: &str| format!("{{'visit':{{'box':{id},'steps':[{steps}],'end':{end}}}}}");
    let lemma =
        "{'lemma':{'claim':{'terms':[[1,-1.0]],'bound':-0.6},'cases':[{'rows':[[0,-1.0]],'lemmas':[[0,1.0]]}]}}";
    let narrow = |position: usize| format!("{{'narrow':[{{'lemmas':[[{position},1.0]]}},[[3,0.61]]]}}");
    let (split, learn) = (
        visit(0, "", "{'split':[0,0.5,[1,2]]}"),
        visit(2, lemma, "{'split':[0,0.7,[3,4]]}"),
    );
    let used = |id: u64, position: usize, open: &[u64]| {
        problem.check(
            &[&split, &learn, &visit(id, &narrow(position), "{'open':9}")],
            "undecided",
            open,
        )
    };
    assert!(used(3, 0, &[1, 4, 9]).is_ok() && used(4, 0, &[1, 3, 9]).is_ok());
    assert_rejected(used(1, 0, &[3, 4, 9]), "no such lemma");
    // What the lemma's own proof assumed is gone.
    assert_rejected(used(3, 1, &[1, 4, 9]), "no such lemma");
    assert_rejected(
        problem.check(&[&split, &visit(1, lemma, "{'open':9}")], "undecided", &[2, 9]),
        "not negative",
    );
}

#[test]
fn the_ledger_takes_no_visit_that_knew_other_lemmas() {
    let theory = knapsack(&[0, 1]).theory();
    let (mut ledgers, mut prover) = ([(); 4].map(|()| Ledger::new(&theory)), Prover::new(&theory));
    let second = |most: f64| format!("{},{}", cut(1.3, SPLIT, 0), cut(most, SPLIT, 1));
    for (ledger, steps) in ledgers
        .iter_mut()
        .zip([second(1.1), second(1.1), second(1.2), cut(1.3, SPLIT, 0)])
    {
        let visit = json(&format!("{{'box':0,'steps':[{steps}],'end':{{'open':1}}}}"));
        ledger
            .enter(prover.replay(ledger.cell(0).unwrap(), visit, None).unwrap())
            .unwrap();
    }
    let cell = ledgers[0].cell(1).unwrap().clone();
    assert_eq!(
        cell.lemmas().iter().map(|lemma| lemma.bound).collect::<Vec<_>>(),
        [-1.3, -1.1]
    );
    prover.begin(&cell, None);
    let entered = ledgers.each_mut().map(|ledger| {
        ledger
            .enter(prover.conclude(1, Vec::new(), Ending::Open(2), None).unwrap())
            .is_ok()
    });
    assert_eq!(entered, [true, true, false, false]);
    let Step::Lemma(third) = json(&cut(1.4, SPLIT, 2)) else {
        unreachable!()
    };
    assert_eq!(prover.lemma(*third).unwrap(), 2);
}

#[test]
fn a_recorded_lemma_has_only_numbers_that_a_file_can_hold() {
    let mut prover = Prover::new(&linear("0..1", "1 5..").theory());
    for [bound, weight] in [[f64::INFINITY, 1.0], [1.0, f64::NAN]] {
        let (mut lemma, mut case) = (Lemma::default(), Certificate::default());
        case.rows.push((0, weight));
        (lemma.claim, lemma.cases) = (
            Arc::new(Inequality {
                terms: vec![(0, 1.0)],
                bound,
            }),
            vec![case],
        );
        assert_rejected(prover.lemma(lemma), "not finite");
    }
}

#[test]
fn even_an_empty_box_keeps_only_well_formed_lemmas() {
    let problem = linear("0..1", "1 5..");
    let step = |node: usize| format!("{{'lemma':{{'claim':{{'terms':[[{node},1.0]],'bound':7.0}},'cases':[{{}}]}}}}");
    assert!(take(&problem, &step(0)).is_ok());
    assert_rejected(take(&problem, &step(2)), "no such node");
}

#[test]
fn a_box_from_an_unchecked_visit_may_hold_a_lemma_about_no_node() {
    let theory = knapsack(&[]).theory();
    let visit =
        |step: &str| -> Visit { crate::model::json(&format!("{{'box':0,'steps':[{step}],'end':{{'open':0}}}}")) };
    let unchecked = visit("{'lemma':{'claim':{'terms':[[99,1.0]],'bound':1.0},'cases':[{}]}}");
    let (_, cell) = unchecked.successors(Ledger::new(&theory).cell(0).unwrap()).remove(0);
    assert_rejected(
        Prover::new(&theory).replay(&cell, visit("{'exclude':{'lemmas':[[0,1.0]]}}"), None),
        "no such node",
    );
}

#[test]
fn the_rows_of_a_lemma_count_as_used() {
    let problem = with_integers(linear("0..1 0..1", "2 2 ..3, 1 -1 -7..7, 0.5 0.5 0.6.."), &[0, 1]);
    let steps = format!(
        "{},{{'exclude':{{'rows':[[2,2.0]],'lemmas':[[0,1.0]]}}}}",
        cut(1.1, SPLIT, 0)
    );
    let verified = problem.check(
        &[&format!("{{'visit':{{'box':0,'steps':[{steps}],'end':'empty'}}}}")],
        "infeasible",
        &[],
    );
    assert_eq!(verified.unwrap().rows_used(), [0, 2]);
}

#[test]
fn no_accepted_lemma_fails_at_a_feasible_point() {
    for_all(1_000, |dice| {
        let (problem, points) = lattice(dice);
        let theory = problem.theory();
        let (mut prover, mut cuts_box) = (Prover::new(&theory), false);
        // The first row rounded, as in Chvátal's cuts, with a bound near the least that it could have.
        let (row, divisor) = (theory.expansion(3), dice.pick(&[1.0, 2.0, 3.0]));
        let terms: Vec<_> = row
            .linear
            .iter()
            .map(|(i, c)| (*i, (c.mid() / divisor).round()))
            .collect();
        let value = |x: &[i32; 3]| terms.iter().map(|(i, c)| rational(*c) * x[*i]).sum::<Rational>();
        let Some(least) = points.iter().map(value).min() else {
            return false;
        };
        for bound in [-1.0, 0.0, 1.0, 2.0].map(|by| least.to_f64() + by) {
            let (mut lemma, mut cases) = (Lemma::default(), [(); 2].map(|()| Certificate::default()));
            prover.begin(Ledger::new(&theory).cell(0).unwrap(), None);
            (cases[0].lemmas, cases[1].lemmas) = (vec![(0, 1.0), (1, 1.0)], vec![(1, 1.0)]);
            cases[1].rows.push((0, 1.0 / divisor));
            lemma.claim = Arc::new(Inequality {
                terms: terms.clone(),
                bound: bound - dice.pick(&[1e-9, 0.5]),
            });
            (lemma.split, lemma.cases) = (
                Some(Inequality {
                    terms: terms.clone(),
                    bound,
                }),
                cases.into(),
            );
            let claimed = rational(lemma.claim.bound);
            if prover.lemma(lemma).is_ok() {
                assert!(claimed <= least, "{problem:?}");
                cuts_box |= claimed > least.clone() - 1;
            }
        }
        cuts_box
    });
}
