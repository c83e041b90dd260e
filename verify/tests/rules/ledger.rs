//! Whole proofs: the account of boxes, cutoffs and points, and the replay of what was recorded.

use exbox_verify::{
    Face, Interval, Objective, Point, Status, check,
    search::{Cell, Ending, Ledger, Prover, Record, header_line},
};

use crate::{
    dice::{Dice, for_all},
    model::{assert_rejected, interval, json, model},
    planted::Planted,
};

/// Takes random steps in one open box and ends the visit at random. Returns its record.
fn random_visit(dice: &mut Dice, planted: &Planted, ledger: &mut Ledger, prover: &mut Prover, fresh: u64) -> Record {
    let id = dice.pick(&ledger.open());
    let cell = ledger.cell(id).unwrap().clone();
    let cutoff = planted
        .model
        .objective
        .filter(|_| dice.one_in(3))
        .map(|objective| planted.near(dice, objective.node));
    prover.begin(&cell, cutoff);
    for _ in 0..dice.below(5) {
        match dice.below(4) {
            0 => planted.cases(dice, prover),
            1 => planted.propagate(dice, prover.knowledge_mut()),
            _ => planted.narrow(dice, prover),
        };
    }
    let (known, is_empty) = (prover.knowledge().values().to_vec(), prover.knowledge().is_empty());
    let ends = |(t, x): (usize, &Interval)| [(Face::new(t, false), x.inf()), (Face::new(t, true), x.sup())];
    let bounds: Vec<_> = known
        .iter()
        .enumerate()
        .flat_map(ends)
        .filter(|b| b.1.is_finite() && dice.one_in(2))
        .collect();
    let node = planted.node(dice);
    let split = Ending::Split(node, planted.near(dice, node), [fresh, fresh + 1]);
    let endings = [
        Ending::Empty,
        Ending::Inside,
        dice.pick(&[split, split, Ending::Open(fresh)]),
    ];
    let checked = endings
        .into_iter()
        .find_map(|end| prover.conclude(id, bounds.clone(), end, None).ok())
        .unwrap();

    let mut again = Prover::new(ledger.theory());
    again.replay(&cell, checked.visit().clone(), None).unwrap();
    assert!(again.knowledge().is_empty() == is_empty && (is_empty || again.knowledge().values() == known));
    Record::Visit(ledger.enter(checked).unwrap())
}

/// A random partial proof, and the ledger that it was recorded in.
pub fn random_proof(dice: &mut Dice, planted: &Planted) -> (String, Ledger) {
    let theory = planted.model.theory();
    let (mut text, mut ledger, mut prover) = (header_line(&theory), Ledger::new(&theory), Prover::new(&theory));
    for fresh in [1, 3, 5, 7] {
        if !ledger.open().is_empty() {
            text += &random_visit(dice, planted, &mut ledger, &mut prover, fresh).to_line();
        }
    }
    (
        text + &Record::Finish(ledger.finish(Status::Undecided)).to_line(),
        ledger,
    )
}

#[test]
fn a_planted_point_stays_accounted_for_and_replay_matches_recording() {
    for_all(200, |dice| {
        let mut planted = Planted::new(dice, 4);
        let objective = Objective {
            node: planted.node(dice),
            maximize: dice.one_in(2),
        };
        planted.model.objective = dice.one_in(2).then_some(objective);
        let (text, ledger) = random_proof(dice, &planted);
        let verified = check(text.as_bytes()).unwrap();
        let cells: Vec<_> = ledger.open().iter().map(|id| ledger.cell(*id).unwrap()).collect();
        assert_eq!(
            verified.undecided(),
            cells.iter().map(|cell| cell.sides()).collect::<Vec<_>>()
        );

        let holds = |cell: &&Cell| planted.values.iter().enumerate().all(|(t, x)| x.is_in(cell.get(t)));
        let is_inner = verified
            .inner()
            .iter()
            .any(|sides| planted.values.iter().zip(sides).all(|(x, s)| x.is_in(*s)));
        assert!(
            cells.iter().any(holds) || is_inner || text.contains("cutoff"),
            "{planted:?}\n{text}"
        );
        assert!(
            verified
                .objective()
                .is_none_or(|y| planted.values[objective.node].is_in(y)),
            "{planted:?}\n{text}"
        );
        true
    });
}

const SPLIT: &str = "{'visit':{'box':0,'end':{'split':[0,1,[1,2]]}}}";

#[test]
fn the_halves_of_a_split_share_their_face() {
    let verified = model("0..3", "").check(&[SPLIT], "undecided", &[1, 2]).unwrap();
    assert_eq!(verified.undecided(), [[interval(0.0, 1.0)], [interval(1.0, 3.0)]]);
    assert_eq!(
        (verified.to_string().as_str(), verified.visits()),
        ("2 boxes are undecided", 1)
    );
    let on_node = model("0..3 ..", "x ^2 in ..")
        .visit("'bounds':[[4,0],[5,9]],'end':{'split':[2,4,[1,2]]}")
        .unwrap();
    assert_eq!(on_node.successors()[0].1.others(), [(2, interval(0.0, 4.0))]);
    assert_eq!(on_node.successors()[1].1.others(), [(2, interval(4.0, 9.0))]);
}

#[test]
fn no_box_is_lost_by_its_number() {
    let then = |visit: &str| model("0..3", "").check(&[SPLIT, &format!("{{'visit':{visit}}}")], "undecided", &[2]);
    assert_rejected(then("{'box':1,'end':{'open':2}}"), "line 3: a box number is in use");
    assert_rejected(then("{'box':1,'end':{'split':[0,0.5,[3,3]]}}"), "in use");
    assert_rejected(then("{'box':1,'end':{'split':[0,0.5,[3,2]]}}"), "in use");
    assert_rejected(then("{'box':1,'end':{'split':[0,0.5,[1,3]]}}"), "in use");
    assert_rejected(then("{'box':1,'end':{'split':[1,0.5,[3,4]]}}"), "no such split");
    assert_rejected(then("{'box':0,'end':'inside'}"), "box 0 is not open");
    assert_rejected(
        then("{'box':1,'end':{'open':3}}"),
        "line 4: the boxes left open are not those stated",
    );
}

#[test]
fn a_visit_or_point_of_another_box_or_statement_is_not_entered() {
    let (theory, other) = (
        model("0..3", "x ^2 in 4..").theory(),
        model("0..3", "x ^2 in 10..").theory(),
    );
    let (mut ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    let foreign = Prover::new(&other)
        .conclude(0, Vec::new(), Ending::Empty, None)
        .unwrap();
    assert_rejected(ledger.enter(foreign), "another box");
    assert_rejected(
        prover.conclude(0, Vec::new(), Ending::Split(0, f64::NAN, [1, 2]), None),
        "no such split",
    );
    assert_rejected(
        prover.conclude(0, vec![(Face::new(0, true), f64::NAN)], Ending::Open(1), None),
        "not proved",
    );
    ledger.replay(&mut prover, json(SPLIT)).unwrap();
    prover.begin(ledger.cell(1).unwrap(), None);
    assert_rejected(
        ledger.enter(prover.conclude(2, Vec::new(), Ending::Empty, None).unwrap()),
        "another box",
    );
    let point = Point::prove(&model("..", "").theory(), json("{'coordinates':[0]}")).unwrap();
    assert_rejected(ledger.enter_point(point), "another statement");
}

#[test]
fn a_visit_forgets_the_one_before() {
    let line = "{'line':{'node':1,'slopes':[0]}}";
    let first = format!("{{'visit':{{'box':1,'steps':[{line}],'end':{{'open':3}}}}}}");
    let second = "{'visit':{'box':2,'steps':[{'exclude':{'lines':[[0,-1]]}}],'end':'empty'}}";
    let model = model("0..3", "x exp in ..");
    assert_rejected(
        model.check(&[SPLIT, &first, second], "undecided", &[3]),
        "line 4: step 1: no such line",
    );
}

#[test]
fn only_the_statuses_that_follow_are_accepted() {
    let (point, solution) = ("{'point':{'coordinates':[1]}}", "{'solution':{'coordinates':[1]}}");
    let (empty, cut_off) = (
        "{'visit':{'box':0,'end':'empty'}}",
        "{'visit':{'box':0,'cutoff':0.5,'end':'empty'}}",
    );
    let (inside, unique) = (
        "{'visit':{'box':0,'end':'inside'}}",
        "{'visit':{'box':0,'end':{'unique':0}}}",
    );
    let table: [(&str, &[&str], &[u64], &str); 11] = [
        ("", &[], &[0], ""),
        ("x in 3", &[empty], &[], "infeasible"),
        ("", &[inside], &[], ""),
        ("", &[point, inside], &[], "feasible"),
        ("x in 1", &[solution, inside], &[], "feasible"),
        ("x in 1", &[solution], &[0], "feasible"),
        ("x in 1", &[solution, unique], &[], "solved feasible"),
        ("x min", &[cut_off], &[], ""),
        ("x min", &[point], &[0], "feasible"),
        ("x min", &[point, cut_off], &[], "optimal feasible"),
        ("x in 1, x min", &[solution, cut_off], &[], "optimal feasible"),
    ];
    for (rows, records, open, statuses) in table {
        let model = model("1..2", rows);
        assert!(model.check(records, "undecided", open).is_ok());
        for status in ["infeasible", "solved", "optimal", "feasible"] {
            match model.check(records, status, open) {
                Ok(_) => assert!(statuses.split(' ').any(|s| s == status), "{status} from {records:?}"),
                failure => assert_rejected(
                    failure,
                    if statuses.split(' ').any(|s| s == status) {
                        "?"
                    } else {
                        "not follow"
                    },
                ),
            }
        }
    }
}

#[test]
fn the_optimum_lies_between_the_worst_cutoff_and_the_best_point() {
    for (sense, sign) in [("min", 1.0), ("max", -1.0)] {
        let model = model("1..3", &format!("x {sign} * {sense}"));
        let point = |x: f64| format!("{{'point':{{'coordinates':[{x}]}}}}");
        let cut = |id, c: f64| format!("{{'visit':{{'box':{id},'cutoff':{},'end':'empty'}}}}", sign * c);
        let split = "{'visit':{'box':0,'end':{'split':[0,2,[1,2]]}}}";
        let enclosure = |records: &[&str], status, open: &[u64]| {
            model
                .check(records, status, open)
                .map(|verified| verified.objective().unwrap() * interval(sign, sign))
        };
        let (good, poor) = (point(1.25), point(2.5));
        let whole = [&poor, &good, &poor, split, &cut(1, 0.75), &cut(2, 1.5)];
        assert_eq!(enclosure(&whole, "optimal", &[]), Ok(interval(0.75, 1.25)));
        assert_eq!(
            enclosure(&whole[3..], "undecided", &[]),
            Ok(interval(0.75, f64::INFINITY))
        );
        assert_eq!(
            enclosure(&whole[..5], "feasible", &[2]),
            Ok(interval(f64::NEG_INFINITY, 1.25))
        );
        assert_rejected(enclosure(&[&cut(0, 1.0)], "undecided", &[]), "no contradiction");

        // A bound that rests on a cutoff is no bound on the optimum.
        let face = if sense == "min" { 4 } else { 5 };
        let bounded = format!(
            "{{'visit':{{'box':0,'cutoff':{},'bounds':[[{face},{}]],'end':{{'open':1}}}}}}",
            0.5 * sign,
            9.0 * sign
        );
        assert_eq!(
            enclosure(&[&bounded], "undecided", &[1]),
            Ok(interval(0.5, f64::INFINITY))
        );
    }
    assert_rejected(
        model("1..3", "").visit("'cutoff':0,'end':'empty'"),
        "a cutoff needs an objective",
    );
}

#[test]
fn the_sentence_names_every_restriction() {
    let mut statement = model("1..3", "x 3 / max").statement();
    statement.region = Some(vec![json("['-inf','2']")]);
    [
        statement.cutoff,
        statement.equality_tolerance,
        statement.feasibility_tolerance,
    ] = ["'0.1'", "'0.2'", "'0.5'"].map(|text| Some(json(text)));
    let proof = exbox_verify::Proof::of_point(statement, json("{'coordinates':[2]}")).unwrap();
    assert_eq!(
        proof.verified().to_string(),
        "a feasible point exists; the supremum lies in [6.666666666666e-01,inf], in the box x=[0.5, 2], with the \
         objective cut off at 0.1, with equalities relaxed by 0.2, with rows and bounds relaxed by 0.5"
    );
}

#[test]
fn the_rows_used_include_every_row_that_the_proof_needs() {
    let table: [(&str, &str, &[usize]); 9] = [
        ("x in 2.., x in ..1", "", &[0, 1]),
        ("x exp in 0.., x ^2 in 10..", "", &[1]),
        ("x exp in 0.., x in 2.., x ^2 in ..1", "", &[1, 2]),
        ("x exp in 0.., x ^2 in 4.., x ^2 sqrt in ..1", "", &[1, 2]),
        ("x exp in 0.., x ^2 in 4.., x ^3 in ..1", "{'propagate':[2,3]}", &[1, 2]),
        (
            "x exp in 0.., x ^2 in 4.., x ^3 in ..1",
            "{'cases':[0,[],[[2,3]]]}",
            &[1, 2],
        ),
        ("x exp in 0.., x x ^2 - in 1..", "{'exclude':{'rows':[[1,1]]}}", &[1]),
        ("x exp in 0.., x x ^2 - in 1..", "{'exclude':{'nodes':[[3,1]]}}", &[1]),
        ("x exp in 0.., x ^2 in 9.00000000000000000001..", "{'exclude':{}}", &[1]),
    ];
    for (rows, step, used) in table {
        let visit = format!("{{'visit':{{'box':0,'steps':[{step}],'end':'empty'}}}}");
        let verified = model("0..3", rows).check(&[&visit], "infeasible", &[]).unwrap();
        assert_eq!(
            (verified.rows_used().as_slice(), verified.objective()),
            (used, None),
            "{rows}"
        );
    }
}

#[test]
fn an_abandoned_visit_leaves_no_step_behind() {
    let theory = model("0..3", "x ^2 in 4..").theory();
    let mut prover = Prover::new(&theory);
    prover.line(json("{'node':1,'slopes':[0]}")).unwrap();
    assert!(prover.knowledge_mut().revise(1, |_, _, _| true));
    prover.begin(Ledger::new(&theory).cell(0).unwrap(), None);
    assert_eq!(
        prover
            .conclude(0, Vec::new(), Ending::Open(1), None)
            .unwrap()
            .visit()
            .steps,
        []
    );
}

#[test]
fn open_and_inner_boxes_are_counted() {
    let theory = model("0..3", "").theory();
    let (mut ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    for (record, boxes) in [(SPLIT, [2, 0]), ("{'visit':{'box':1,'end':'inside'}}", [1, 1])] {
        ledger.replay(&mut prover, json(record)).unwrap();
        assert_eq!(ledger.boxes(), boxes);
    }
}

#[test]
fn a_visit_to_a_box_of_a_larger_problem_is_not_entered() {
    let (theory, larger) = (model("0..3", "").theory(), model("0..3 0..3", "").theory());
    let mut prover = Prover::new(&theory);
    prover.begin(Ledger::new(&larger).cell(0).unwrap(), None);
    let checked = prover.conclude(0, Vec::new(), Ending::Open(1), None).unwrap();
    assert_rejected(Ledger::new(&theory).enter(checked), "another box");
}
