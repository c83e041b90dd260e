//! The rule *strict*, and certificates that rest on an open end.

use std::panic::{AssertUnwindSafe, catch_unwind};

use exbox_verify::{
    Certificate, Error, Face, Status,
    search::{Bound, Checked, Ending, Ledger, Prover, Record, header_line},
};

use crate::{
    dice::{Dice, for_all},
    grid::{Grid, Values, Walk, level, meets, meets_row},
    integral::with_integers,
    model::{Model, assert_rejected, json, model},
};

/// Opens some cases, and returns the feasible points that lie in them.
fn assume_some(dice: &mut Dice, grid: &Grid, prover: &mut Prover) -> Vec<Values> {
    let mut points = grid.feasible.clone();
    for bound in dice.some(2, |dice| grid.bound(dice)) {
        prover.assume(bound).unwrap();
        points.retain(|point| meets(point, bound));
    }
    points
}

#[test]
fn no_feasible_point_lies_on_an_open_end() {
    for_all(1500, |dice| {
        let grid = Grid::new(dice);
        let mut prover = Prover::new(&grid.theory);
        let points = assume_some(dice, &grid, &mut prover);
        let mut has_passed_one_on = false;
        for _ in 0..20 {
            let is_kept = prover.knowledge_mut().revise(grid.node(dice), |_, _, _| true);
            has_passed_one_on |= is_kept && !prover.knowledge().strict_changes().is_empty();
            grid.assert_kept(&points, prover.knowledge());
            let bound = grid.bound(dice);
            assert!(!prover.knowledge().holds(bound) || points.iter().all(|point| meets(point, bound)));
        }
        has_passed_one_on && !points.is_empty()
    });
}

#[test]
fn no_certificate_excludes_a_feasible_point() {
    for_all(1000, |dice| {
        let grid = Grid::new(dice);
        let mut prover = Prover::new(&grid.theory);
        let points = assume_some(dice, &grid, &mut prover);
        for _ in 0..10 {
            let mut certificate = Certificate::default();
            certificate.nodes = dice.some(3, |dice| (grid.node(dice), 2.0 * level(dice)));
            // Narrowing takes no account of open ends.
            let is_negative = prover.consequences(&certificate).is_none();
            if !prover.knowledge().is_empty() && prover.exclude(&certificate).is_ok() {
                grid.assert_kept(&points, prover.knowledge());
                return !is_negative;
            }
        }
        !points.is_empty()
    });
}

#[test]
fn the_rows_used_are_infeasible_by_themselves() {
    for_all(400, |dice| {
        let grid = Grid::new(dice);
        let (mut ledger, mut prover) = (Ledger::new(&grid.theory), Prover::new(&grid.theory));
        let mut walk = Walk {
            grid: &grid,
            prover: &mut prover,
            conflicts: Vec::new(),
            refuted: 0,
        };
        if dice.one_in(2) {
            walk.learn(dice, &grid.feasible, 0);
        }
        let mut text = header_line(&grid.theory);
        let lesson = walk.prover.conclude_lesson(Vec::new()).unwrap();
        text += &Record::Lesson(ledger.enter_lesson(lesson).unwrap()).to_line();
        if !ledger.open().is_empty() {
            walk.prover.begin(ledger.trunk(), None);
            walk.infer(dice, &grid.feasible);
            let Ok(checked) = prover.conclude(0, Vec::new(), Ending::Empty, None) else {
                return false;
            };
            text += &Record::Visit(ledger.enter(checked).unwrap()).to_line();
        }
        text += &Record::Finish(ledger.finish(Status::Infeasible)).to_line();
        let used = exbox_verify::check(text.as_bytes()).unwrap().rows_used();
        let meets_used = |point: &Values| used.iter().all(|k| meets_row(point, &grid.model.rows[*k]));
        assert!(!grid.points().iter().any(meets_used), "{text}");
        true
    });
}

fn refutes(model: &Model, steps: &str) -> Result<Checked, Error> {
    model.visit(&format!("'strict':true,'steps':[{steps}],'end':'empty'"))
}

#[test]
fn only_an_open_end_empties_a_single_value() {
    assert!(refutes(&model("0..1", "x in 1..").strict(), "").is_ok());
    assert!(refutes(&model("-1..-0", "x in 0..").strict(), "").is_ok());
    assert_rejected(refutes(&model("0..1", "x in 1.."), ""), "no contradiction");
    let nearly = model("0..1", "x in 0.99999999999999999999..").strict();
    assert_rejected(refutes(&nearly, ""), "no contradiction");
    assert_rejected(
        model("0..1", "x in 1..").strict().visit("'end':'empty'"),
        "no contradiction",
    );
}

#[test]
fn the_denial_of_a_strict_bound_is_closed() {
    // The first case is empty, and `x = 1` is left.
    let model = model("1..2", "x in ..1");
    let steps = "{'assume':[1,1.0,true]},'refuted'";
    assert_rejected(refutes(&model, steps), "the steps reach no contradiction");
    assert_rejected(refutes(&model, "{'assume':[1,1.0]},'refuted'"), "step 2");
    assert_rejected(
        refutes(&model, "{'assume':[0,1.0,true]},'otherwise','join'"),
        "the steps reach no contradiction",
    );
}

#[test]
fn an_open_end_ends_with_its_case() {
    let steps = "{'assume':[0,0.0,true]},'otherwise','join',{'assume':[1,0.0]},'refuted'";
    assert_rejected(refutes(&model("0..1", ""), steps), "step 5");
}

#[test]
fn an_open_end_ends_with_its_visit() {
    let theory = model("0..1", "x sign in ..").theory();
    let (ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    prover.assume(Bound::at_most(0, 0.0).denial()).unwrap();
    assert!(prover.knowledge().bound(Face::new(0, false)).is_strict);
    prover.begin(ledger.trunk(), None);
    assert!(!prover.knowledge().bound(Face::new(0, false)).is_strict);
}

#[test]
fn an_interrupted_revision_leaves_no_open_end_behind() {
    let mut prover = Prover::new(&model("-1..1", "x sign in ..").theory());
    prover.assume(Bound::at_most(0, 0.0).denial()).unwrap();
    let revise = || {
        prover
            .knowledge_mut()
            .revise(1, |_, _, _| panic!("left within a revision"))
    };
    assert!(catch_unwind(AssertUnwindSafe(revise)).is_err());
    prover.retract(0);
    prover.assume(Bound::at_least(1, 0.0)).unwrap();
    prover.assume(Bound::at_most(1, 0.0)).unwrap();
    assert!(!prover.knowledge().is_empty());
}

#[test]
fn a_strict_bound_skips_no_integer() {
    let after = |bound: Bound| {
        let mut prover = Prover::new(&with_integers(model("..", ""), &[0]).theory());
        prover.assume(bound.denial()).unwrap();
        prover.knowledge().bound(bound.denial().face).value
    };
    let large = 2_f64.powi(53) + 2.0;
    for (value, above, below) in [(1.0, 2.0, 0.0), (-0.5, 0.0, -1.0), (large, large, large)] {
        assert_eq!(after(Bound::at_most(0, value)), above);
        assert_eq!(after(Bound::at_least(0, value)), below);
    }
    assert_eq!(after(Bound::at_most(0, f64::MAX)), f64::MAX);
}

#[test]
fn signs_pass_an_open_zero_on_only_where_they_must() {
    let propagate = "{'propagate':[2]}";
    let strict_x = |bounds, row| {
        let mut model = model(bounds, &format!("x in 0.., {row}"));
        model.rows[0].strict = true;
        model
    };
    assert!(refutes(&strict_x("0..1 0..1", "x y + in ..0"), propagate).is_ok());
    assert!(refutes(&strict_x("0..1 0..1", "x sign in ..0"), propagate).is_ok());
    for (bounds, row) in [
        ("0..1 -1e-300..1", "x y + in ..0"),
        ("0..1 0..1", "x y * in ..0"),
        ("0..1 0..1", "y x / in ..0"),
        ("0..1 0..1", "x floor in ..0"),
        ("0..1 0..1", "x y - in 0"),
        // The product underflows.
        ("0..1e-200 1e-200", "x y * in ..1e-400"),
    ] {
        assert_rejected(refutes(&strict_x(bounds, row), propagate), "no contradiction");
    }
}

#[test]
fn a_constant_reads_no_row_of_its_operands() {
    // Node 1 is an unknown constant, and node 2 is twice that.
    let model = model("0..1", "-1..1 in 0.., #1 #1 + in ..0").strict();
    let visit = "{'visit':{'box':0,'strict':true,'steps':[{'propagate':[2]}],'end':'empty'}}";
    assert_rejected(model.check(&[visit], "infeasible", &[]), "no contradiction");
}

#[test]
fn a_bound_of_zero_excludes_only_with_an_open_end_that_it_uses() {
    // `x − y` is node 2 and `y − x` is node 3. Only the first row is strict.
    let excludes = |rows: &str, certificate: &str| {
        let mut model = model("0..1 0..1", rows);
        model.rows[0].strict = true;
        refutes(&model, &format!("{{'exclude':{{{certificate}}}}}"))
    };
    let both = "'nodes':[[2,1.0],[3,1.0]]";
    assert!(excludes("x y - in 0.., y x - in 0..", both).is_ok());
    for (rows, certificate) in [
        ("x y - in -1e-400.., y x - in 0..", both),
        // The open end is at the other side, or lies beyond a closed one.
        ("x y - in ..0.5, x y - in 0.., y x - in 0..", both),
        ("x y - in -0.5.., x y - in 0.., y x - in 0..", both),
        ("x y - in 0.., y x - in ..", "'nodes':[[2,0.0]]"),
        ("x y - in 0.., y x - in ..", "'nodes':[[2,-0.0]]"),
        ("x y - in 0.., y x - in ..", "'nodes':[[2,1.0],[2,-1.0]]"),
        ("x y - in 0.., y x - in ..", "'ties':[[2,0.0]],'centre':[[2,0.0]]"),
        ("x y - in 0.., y x - in ..", ""),
    ] {
        assert_rejected(excludes(rows, certificate), "not negative");
    }
    let closed = model("0..1 0..1", "x y - in 0.., y x - in 0..");
    assert_rejected(refutes(&closed, &format!("{{'exclude':{{{both}}}}}")), "not negative");
}

#[test]
fn rationals_take_an_end_for_open_only_if_it_is_that_very_number() {
    // The strict row is loose, though both rows have the same lower end in doubles. So `x = y = 1/3` is feasible.
    let mut model = model("0..1 1/3", "x in 0.3333333333333333333333.., x in 1/3.., y x - in 0..");
    model.rows[0].strict = true;
    let certificate: Certificate = json("{'nodes':[[0,1.0],[2,1.0]]}");
    assert_rejected(Prover::new(&model.theory()).exclude(&certificate), "not negative");
}
