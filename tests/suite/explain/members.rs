//! What the members of a conflict are, in each class of model.

use super::{PLAN, conflict};

#[test]
fn a_bound_is_named_where_it_is_the_cause() {
    let model = "Minimize\n obj: x\nSubject To\n north: x >= 4\n south: x + y >= 9\n idle: x - y <= 50\nBounds\n x <= 5\n y <= 3\nEnd\n";
    assert_eq!(conflict("m.lp", model, ""), "south x.upper y.upper");
    assert_eq!(conflict("m.lp", model, "--keep-bounds"), "south");
    assert_eq!(conflict("m.lp", model, "--keep s*"), "x.upper y.upper");
    assert_eq!(conflict("m.lp", model, "--keep y"), "south x.upper");
    assert_eq!(
        conflict("m.lp", model, "--keep *.lower --keep x.upper"),
        "south y.upper"
    );
    assert_eq!(conflict("m.lp", model, "--keep constraint:*"), "x.upper y.upper");
    assert_eq!(conflict("m.lp", model, "--keep *"), "");
}

#[test]
fn the_shortest_chain_of_a_plan_is_found() {
    let found = conflict("m.mod", PLAN, "--keep-bounds --keep store");
    let periods: Vec<_> = (1..=22).map(|t| format!("demand[{t}]")).collect();
    assert_eq!(found, format!("start {}", periods.join(" ")));
}

#[test]
fn integrality_is_a_member() {
    let parity = "Minimize\n obj: x\nSubject To\n odd: 2 x + 4 y = 7\n idle: x + z >= 1\nBounds\n x <= 9\n y <= 9\nGeneral\n x y z\nEnd\n";
    assert_eq!(conflict("m.lp", parity, ""), "odd x.integer y.integer");
    let gap = "var x >= 0; var k integer >= 0.25, <= 0.75; s.t. idle: x >= 1;";
    assert_eq!(conflict("m.mod", gap, ""), "k.lower k.upper k.integer");
}

#[test]
fn a_constant_row_and_crossed_ends_conflict_by_themselves() {
    assert_eq!(
        conflict("m.mod", "var x >= 0; s.t. idle: x <= 1; s.t. never: 0*x >= 1;", ""),
        "never"
    );
    let crossed = "g3 1 1 0\n 1 1 0 1 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 1 0\n 0 0\n 0 0 0 0 0\nC0\nn0\nr\n0 2 1\nb\n3\nk0\nJ0 1\n0 1\n";
    assert_eq!(conflict("m.nl", crossed, ""), "c0");
}

#[test]
fn nonlinear_rows_and_domains() {
    let discs = "Variables x in [-9,9]; y in [-9,9]; Constraints x^2 + y^2 <= 1; x*y <= 7; (x-3)^2 + y^2 <= 1; end";
    assert_eq!(conflict("m.bch", discs, ""), "c1 c3");
    // The witness for the bound is the irrational root.
    assert_eq!(
        conflict(
            "m.bch",
            "Variables x in [-9,0.5]; Constraints exp(x) = 2; x <= 5; end",
            ""
        ),
        "c1 x.upper"
    );
    assert_eq!(
        conflict(
            "m.bch",
            "Variables x in [-9,9]; Constraints ln(x) <= 5; x <= -1; end",
            ""
        ),
        "c1 c2"
    );
    assert_eq!(
        conflict("m.bch", "Variables x in [0,pi]; Constraints x >= 3.2; end", ""),
        "c1 x.upper"
    );
    // The domain of the objective is the other member.
    assert_eq!(
        conflict(
            "m.bch",
            "Variables x in [-9,9]; Minimize sqrt(x); Constraints x <= -1; end",
            ""
        ),
        "c1"
    );
}

#[test]
fn a_logical_constraint_is_one_member() {
    let general = "Minimize\n obj: x\nSubject To\n low: r <= 2\n idle: y <= 8\nBounds\n x >= 3\n r free\n\
                   General Constraints\n top: r = MAX ( x , y )\nEnd\n";
    assert_eq!(conflict("m.lp", general, ""), "low top x.lower");
    let ampl = "var x; var y; s.t. both: x >= 2 and y >= 2 and x <= 50; s.t. either: x <= 1 or y <= 1; s.t. idle: x + y <= 99;";
    assert_eq!(conflict("m.mod", ampl, ""), "both either");
    let pair = "var x; var y; s.t. pair: x >= 0 complements y >= 0; s.t. a: x >= 1; s.t. b: y >= 1;";
    assert_eq!(conflict("m.mod", pair, ""), "pair a b");
}

#[test]
fn the_members_of_smt_lib_are_its_labelled_assertions() {
    let declared = "(declare-const x Real) (declare-const k Int) (declare-const p Bool)";
    let labelled = "(assert (! (and (> x 0) (< x 1)) :named unit)) (assert (! (or p (> x 5)) :named choice))
                    (assert (= x (to_real k))) (assert (! (< k 9) :named idle)) (check-sat)";
    assert_eq!(conflict("m.smt2", &format!("{declared} {labelled}"), ""), "unit");
    let unlabelled = "(assert (< k 9)) (assert (=> p (> x 5))) (assert (and p (< x 2))) (check-sat)";
    assert_eq!(conflict("m.smt2", &format!("{declared} {unlabelled}"), ""), "c2 c3");
}

#[test]
fn an_assertion_that_keeps_a_divisor_from_zero_is_needed() {
    let text = "(declare-const x Real) (declare-const d Real) (assert (! (> d 0) :named guard))
                (assert (! (= (/ x d) 1) :named ratio)) (assert (! (< x d) :named less)) (check-sat)";
    assert_eq!(conflict("m.smt2", text, ""), "guard ratio less");
}
