//! Lessons, and the conflicts that they leave to every box.

use exbox_verify::{
    Error, Face, Meter, Status, Verified, check, check_with,
    search::{Bound, Conflict, Conflicts, Ending, Ledger, Lesson, Prover, Record, header_line},
};

use crate::{
    dice::{Dice, for_all},
    exact::linear,
    grid::{Grid, Values, Walk, level, meets},
    model::{Model, assert_malformed, assert_rejected, json, model, rational},
};

/// Takes the steps of one random record, which speaks of these `points`, and enters it.
fn random_record(dice: &mut Dice, grid: &Grid, ledger: &mut Ledger, points: &[Values], cutoff: Option<f64>) -> Record {
    let id = dice.pick(&ledger.open());
    let is_lesson = dice.one_in(2);
    let cell = if is_lesson {
        ledger.trunk()
    } else {
        ledger.cell(id).unwrap()
    };
    let mut prover = Prover::new(&grid.theory);
    prover.begin(cell, cutoff);
    let mut conflicts: Vec<_> = ledger
        .conflicts()
        .iter()
        .map(|(id, known)| (id, known.clone()))
        .collect();
    conflicts.sort_by_key(|conflict| conflict.0);
    let mut walk = Walk {
        grid,
        prover: &mut prover,
        conflicts,
        refuted: 0,
    };
    if is_lesson {
        for id in (0..4).filter(|id| ledger.conflicts().get(*id).is_none()) {
            walk.learn(dice, points, id);
        }
        walk.infer(dice, points);
        let lesson = prover.conclude_lesson(dice.some(1, |dice| dice.below(4) as u64));
        return Record::Lesson(ledger.enter_lesson(lesson.unwrap()).unwrap());
    }
    let inside: Vec<_> = points
        .iter()
        .filter(|point| lies_in(point, ledger, id))
        .cloned()
        .collect();
    walk.reason(dice, &inside, 1);
    let known = [0, 1, 2, 3].map(|k| prover.knowledge().bound(Face::new(k / 2, k % 2 == 1)));
    let bounds = known.iter().filter(|bound| bound.value.is_finite());
    let fresh = ledger.open().last().unwrap() + 1;
    let end = match dice.below(3) {
        _ if prover.knowledge().is_empty() => Ending::Empty,
        0 => Ending::Open(fresh),
        _ => Ending::Split(dice.below(2), level(dice), [fresh, fresh + 1]),
    };
    let checked = prover.conclude(id, bounds.map(|bound| (bound.face, bound.value)).collect(), end, None);
    Record::Visit(ledger.enter(checked.unwrap()).unwrap())
}

fn lies_in(point: &Values, ledger: &Ledger, id: u64) -> bool {
    let sides = ledger.cell(id).unwrap().sides();
    sides.iter().zip(point).all(|(side, x)| side.contains(x.to_f64()))
}

#[test]
fn each_point_that_beats_all_cutoffs_stays_in_an_open_box_and_meets_no_conflict() {
    for_all(200, |dice| {
        let grid = Grid::new(dice);
        let objective = grid.model.objective.unwrap().node;
        let mut ledger = Ledger::new(&grid.theory);
        let mut text = header_line(&grid.theory);
        let mut points = grid.feasible.clone();
        for _ in 0..8 {
            if ledger.open().is_empty() {
                break;
            }
            let cutoff = dice.one_in(6).then(|| level(dice));
            points.retain(|point| cutoff.is_none_or(|cutoff| point[objective] <= rational(cutoff)));
            text += &random_record(dice, &grid, &mut ledger, &points, cutoff).to_line();
            for point in &points {
                assert!(ledger.open().iter().any(|id| lies_in(point, &ledger, *id)), "{text}");
                for (_, conflict) in ledger.conflicts().iter() {
                    assert!(!conflict.iter().all(|bound| meets(point, *bound)), "{text}");
                }
            }
        }
        text += &Record::Finish(ledger.finish(Status::Undecided)).to_line();
        let least = check(text.as_bytes()).unwrap().objective().unwrap().inf();
        assert!(grid.feasible.iter().all(|point| point[objective] >= least), "{text}");
        !points.is_empty() && text.contains("recall")
    });
}

/// `x² ≥ 1` on `[−2, 2]`, where node 1 is the square.
fn outside() -> Model {
    model("-2..2", "x ^2 in 1..")
}

/// The steps that learn, under this number, that `x` does not lie in `[−0.5, 0.5]`.
fn gap(id: u64) -> String {
    format!("{{'learn':[{id},[[0,-0.5],[1,0.5]]]}},{{'propagate':[1]}},'refuted'")
}

fn lesson(steps: &str, rest: &str) -> String {
    format!("{{'lesson':{{'steps':[{steps}]{rest}}}}}")
}

/// Checks these records about [`outside`], and then a visit to box 0 that recalls conflict 7 between two steps.
fn recalls(records: &[&str], before: &str, after: &str) -> Result<Verified, Error> {
    let visit = format!("{{'visit':{{'box':0,'steps':[{before}{{'recall':[7]}}{after}],'end':{{'open':1}}}}}}");
    outside().check(&[records, &[&visit]].concat(), "undecided", &[1])
}

#[test]
fn a_conflict_is_learnt_only_where_its_case_is_empty() {
    let learns = |steps: &str| outside().check(&[&lesson(steps, "")], "undecided", &[0]);
    assert!(learns(&gap(7)).is_ok());
    assert_rejected(learns(&gap(7).replace("[1,0.5]", "[1,1.0]")), "step 3: refuted");
    assert_rejected(learns(&gap(7).replace(",'refuted'", "")), "a case is left open");
    assert_rejected(learns(&gap(7).replace("'refuted'", "'otherwise'")), "no single bound");
    assert_rejected(learns(&gap(7).replace("[1,0.5]", "[4,0.5]")), "no such node");
    assert_rejected(learns("{'learn':[7,[]]},'refuted'"), "step 2: refuted");
    assert_rejected(learns("{'learn':[7,[]]},{'recall':[7]},'refuted'"), "no conflict 7");
    assert_rejected(
        learns("{'assume':[0,9.0]},{'learn':[7,[]]},'refuted','refuted'"),
        "within a case",
    );
    let in_visit = outside().visit(&format!("'steps':[{}],'end':{{'open':1}}", gap(7)));
    assert_rejected(in_visit, "only a lesson");
}

#[test]
fn a_recall_needs_all_bounds_but_one_and_denies_only_that() {
    let learnt = lesson(&gap(7), "");
    let refutes = |lower: f64, upper: f64| {
        let before = format!("{{'assume':[0,{lower:?}]}},{{'assume':[1,{upper:?}]}},");
        recalls(&[&learnt], &before, ",'refuted','otherwise','join'")
    };
    assert!(refutes(-0.5, 0.5).is_ok());
    assert!(refutes(-0.5, 0.25).is_ok());
    assert_rejected(refutes(-0.5, 0.5_f64.next_up()), "step 4: refuted");
    assert_rejected(refutes((-0.5_f64).next_down(), 0.5), "step 4: refuted");
    for bound in ["[0,0.5]", "[1,-0.5]"] {
        let visit = format!("{{'visit':{{'box':0,'steps':[{{'recall':[7]}}],'bounds':[{bound}],'end':{{'open':1}}}}}}");
        assert_rejected(outside().check(&[&learnt, &visit], "undecided", &[1]), "not proved");
    }
}

#[test]
fn a_strict_bound_of_a_conflict_does_not_hold_at_a_closed_end() {
    let learnt = lesson(
        "{'learn':[7,[[0,-1.0,true],[1,1.0,true]]]},{'propagate':[1]},{'assume':[1,0.0]},{'propagate':[1]},'refuted',\
         {'propagate':[1]},'refuted'",
        ",'strict':true",
    );
    let refutes = |flag: &str| {
        let steps =
            format!("{{'assume':[0,0.0]}},{{'assume':[1,1.0{flag}]}},{{'recall':[7]}},'refuted','otherwise','join'");
        let visit = format!("{{'visit':{{'box':0,'strict':true,'steps':[{steps}],'end':{{'open':1}}}}}}");
        outside().check(&[&learnt, &visit], "undecided", &[1])
    };
    assert!(refutes(",true").is_ok());
    assert_rejected(refutes(""), "step 4: refuted");
}

#[test]
fn a_number_stands_for_one_conflict_from_its_lesson_until_it_is_forgotten() {
    let (learnt, forgotten) = (lesson(&gap(7), ""), lesson("", ",'forget':[7]"));
    assert!(recalls(&[&learnt], "", "").is_ok());
    assert!(recalls(&[&learnt, &forgotten, &learnt], "", "").is_ok());
    assert_rejected(recalls(&[], "", ""), "no conflict 7");
    assert_rejected(recalls(&[&learnt, &forgotten], "", ""), "no conflict 7");
    assert_rejected(recalls(&[&lesson(&gap(7), ",'forget':[7]")], "", ""), "no conflict 7");
    assert_rejected(recalls(&[&learnt, &learnt], "", ""), "in use");
    assert_rejected(recalls(&[&lesson(&[gap(7), gap(7)].join(","), "")], "", ""), "in use");
    assert_rejected(
        recalls(&[&learnt, &lesson("", ",'forget':[7,7]")], "", ""),
        "do not ascend",
    );
}

#[test]
fn the_ledger_takes_no_conflict_on_trust() {
    let theory = outside().theory();
    let (mut ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    ledger.replay(&mut prover, json(&lesson(&gap(7), ""))).unwrap();
    let forged: Conflict = [Bound::at_least(0, -2.0)].into();
    for id in [7, 8] {
        prover.begin(ledger.trunk(), None);
        assert!(prover.recall(id, &forged).unwrap());
        let checked = prover.conclude(0, Vec::new(), Ending::Empty, None).unwrap();
        assert_rejected(ledger.enter(checked), "not known");
        assert_rejected(
            ledger.enter_lesson(prover.conclude_lesson(Vec::new()).unwrap()),
            "not known",
        );
    }

    // A conflict that is to prove itself.
    prover.begin(ledger.trunk(), None);
    prover.learn(8, forged.clone()).unwrap();
    prover.recall(8, &forged).unwrap();
    prover.refuted().unwrap();
    assert_rejected(
        ledger.enter_lesson(prover.conclude_lesson(Vec::new()).unwrap()),
        "not known",
    );

    // The conflicts of a lesson that nothing has checked.
    let mut unchecked = Conflicts::default();
    unchecked.follow(&json::<Lesson>("{'steps':[{'learn':[8,[]]}]}"));
    let visit = json("{'box':0,'steps':[{'recall':[8]}],'end':'empty'}");
    let checked = prover.replay_with(ledger.trunk(), visit, None, &unchecked).unwrap();
    assert_rejected(ledger.enter(checked), "not known");
}

#[test]
fn a_lesson_is_about_the_trunk_and_no_part_of_it() {
    let theory = outside().theory();
    let (mut ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    for record in [
        "{'visit':{'box':0,'end':{'split':[0,0.0,[1,2]]}}}",
        // Number 0 is free again, and is no longer the trunk's.
        "{'visit':{'box':1,'end':{'open':0}}}",
        "{'visit':{'box':0,'steps':[{'propagate':[1]}],'bounds':[[1,-1.0]],'end':{'open':3}}}",
    ] {
        ledger.replay(&mut prover, json(record)).unwrap();
    }
    let steps = "{'learn':[7,[[0,0.0]]]},'refuted'";
    assert_rejected(ledger.replay(&mut prover, json(&lesson(steps, ""))), "refuted");
    let of_part = json(&format!("{{'steps':[{steps}]}}"));
    let checked = prover.replay_lesson(ledger.cell(3).unwrap(), of_part, ledger.conflicts());
    assert_rejected(ledger.enter_lesson(checked.unwrap()), "another box");
}

#[test]
fn the_trunk_has_the_bounds_of_the_first_split_and_not_its_halves() {
    let model = model("-2..2", "x ^2 in ..1");
    let split = "{'visit':{'box':0,'steps':[{'propagate':[1]}],'bounds':[[1,1.0]],'end':{'split':[0,0.0,[1,2]]}}}";
    let learns = |bound: &str| {
        let learnt = lesson(&format!("{{'learn':[7,[{bound}]]}},'refuted'"), "");
        model.check(&[split, &learnt], "undecided", &[1, 2])
    };
    assert!(learns("[0,1.5]").is_ok());
    assert_rejected(learns("[0,0.5]"), "refuted");
    assert_rejected(learns("[1,-0.5]"), "refuted");
}

#[test]
fn boxes_that_are_closed_with_points_in_them_stay_in_the_trunk() {
    let closing = lesson("{'propagate':[1]}", ",'empty':true");
    let inside = "{'visit':{'box':0,'end':'inside'}}";
    let roomy = model("0..1", "x ^2 in ..2");
    assert!(roomy.check(&[inside], "undecided", &[]).is_ok());
    assert_rejected(roomy.check(&[inside, &closing], "undecided", &[]), "no contradiction");

    let solution = "{'solution':{'coordinates':[[0.9,1.1]],'equations':[[1,'1']]}}";
    let unique = "{'visit':{'box':0,'end':{'unique':0}}}";
    let square = model("0.75..1.25", "x ^2 in 1");
    assert!(square.check(&[solution, unique], "solved", &[]).is_ok());
    assert_rejected(
        square.check(&[solution, unique, &closing], "solved", &[]),
        "no contradiction",
    );
}

#[test]
fn only_a_lesson_with_a_contradiction_closes_the_boxes() {
    let split = "{'visit':{'box':0,'end':{'split':[0,0.0,[1,2]]}}}";
    let closes = |rows: &str, rest: &str| {
        let closing = lesson("{'propagate':[1,2]}", rest);
        model("-2..2", rows).check(&[split, &closing], "infeasible", &[])
    };
    let (apart, touching) = ("x abs in ..0.5, x ^2 in 1..", "x abs in ..1, x ^2 in 1..");
    assert_eq!(closes(apart, ",'empty':true").unwrap().rows_used(), [0, 1]);
    assert_rejected(closes(apart, ""), "a step is missing");
    assert_rejected(closes(touching, ",'empty':true"), "no contradiction");
    let in_case = lesson("{'assume':[0,9.0]}", ",'empty':true");
    assert_rejected(outside().check(&[&in_case], "infeasible", &[]), "a case is left open");
}

#[test]
fn the_cutoff_of_a_lesson_limits_the_conclusion_even_once_its_conflict_is_forgotten() {
    let model = model("1..2", "x min");
    let records = [
        &lesson("{'learn':[7,[]]},'refuted'", ",'cutoff':0.5"),
        "{'visit':{'box':0,'steps':[{'recall':[7]}],'end':'empty'}}",
        &lesson("", ",'forget':[7]"),
        "{'point':{'coordinates':[2.0]}}",
    ];
    assert_rejected(model.check(&records[..3], "infeasible", &[]), "does not follow");
    let verified = model.check(&records, "optimal", &[]).unwrap();
    assert_eq!(
        (verified.objective().unwrap().inf(), verified.exact_optimum()),
        (0.5, None)
    );
    assert_rejected(
        outside().check(&[&lesson("", ",'cutoff':0.5")], "undecided", &[0]),
        "needs an objective",
    );
}

#[test]
fn a_lesson_has_no_better_than_but_its_trunk_may_rest_on_one() {
    let model = linear("1..2", "1 min");
    let exact = "{'exact':{'objective':'-1'}}";
    let own = lesson(exact, ",'empty':true");
    assert_rejected(model.check(&[&own], "infeasible", &[]), "has no `better_than`");
    assert_malformed(
        model.check(&[&lesson(exact, ",'better_than':'1'")], "undecided", &[0]),
        "unknown field",
    );
    let visit =
        format!("{{'visit':{{'box':0,'better_than':'1','steps':[{exact}],'bounds':[[0,9.0]],'end':{{'open':1}}}}}}");
    let closing = lesson("", ",'empty':true");
    let records = [&visit, &closing].map(String::as_str);
    assert_rejected(model.check(&records, "infeasible", &[]), "does not follow");
    assert_eq!(
        model
            .check(&records, "undecided", &[])
            .unwrap()
            .objective()
            .unwrap()
            .inf(),
        1.0
    );

    let theory = model.theory();
    let (ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    let Record::Visit(visit) = json(&visit) else {
        unreachable!()
    };
    prover.replay(ledger.trunk(), visit, None).unwrap();
    assert_rejected(prover.conclude_lesson(Vec::new()), "no visit has begun");
}

#[test]
fn the_rows_of_a_recalled_conflict_are_among_those_used() {
    let model = model("-0.5..2", "x ^2 in 1.., x abs in ..0.5, x exp in ..99");
    let visit = "{'visit':{'box':0,'steps':[{'propagate':[2]},{'recall':[7]}],'end':'empty'}}";
    let verified = model.check(&[&lesson(&gap(7), ""), visit], "infeasible", &[]);
    assert_eq!(verified.unwrap().rows_used(), [0, 1]);
}

#[test]
fn recalling_a_long_conflict_again_and_again_counts_as_work() {
    let bounds = vec!["[0,-9.0]"; 20_000].join(",");
    let learnt = lesson(&format!("{{'learn':[7,[{bounds},[0,9.0]]]}},'refuted'"), "");
    let checks = |times: usize| {
        let recalled = lesson(&format!("{{'recall':[{}]}}", vec!["7"; times].join(",")), "");
        let text = outside().text(&[&learnt, &recalled], "undecided", &[0]);
        check_with(text.as_bytes(), &Meter::times(0.001))
    };
    assert!(checks(5).is_ok());
    assert_malformed(checks(500), "more work than the limit");
}
