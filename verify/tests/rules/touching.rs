//! The rules *exists* and *unique* with algebra, for roots that touch.

use exbox_verify::{
    Arithmetic, Coordinate, Error, Exact, Node, NodeId, Point, Rational, Verified, Witness,
    search::{Helper, Ledger, Record},
};

use crate::{
    dice::for_all,
    model::{assert_rejected, exact, json, model},
    script::Script,
};

/// `(x² − 2)²`, multiplied out.
const DOUBLE: &str = "x ^4 x ^2 4 * - 4 +";
const NEAR_ROOT: Coordinate = Coordinate::Unknown([1.414, 1.415]);

fn witness(script: &Script, coordinates: &[Coordinate], equations: &[NodeId]) -> Witness {
    let mut witness = Witness::default();
    witness.coordinates = coordinates.to_vec();
    witness.equations = equations.iter().map(|t| (*t, Exact::default())).collect();
    witness.algebra = Some(Box::new(script.algebra.clone()));
    witness
}

fn prove(script: &Script, coordinates: &[Coordinate], equations: &[NodeId]) -> Result<Point, Error> {
    Point::prove(&script.model.theory(), witness(script, coordinates, equations))
}

/// Checks the file in which the witness is the only solution.
fn solve(script: &Script, coordinates: &[Coordinate], equations: &[NodeId]) -> Result<Verified, Error> {
    let solution = Record::Solution(witness(script, coordinates, equations)).to_line();
    script.model.check(
        &[solution.trim_end(), "{'visit':{'box':0,'end':{'unique':0}}}"],
        "solved",
        &[],
    )
}

/// The row is the square of the factor that is returned.
fn double_root(bounds: &str, side: &str) -> (Script, NodeId) {
    let mut script = Script::new(model(bounds, &format!("{DOUBLE} in {side}")));
    let factor = script.node("x ^2 2 -");
    script
        .equate(&format!("{DOUBLE} #{factor} ^2 -"))
        .algebra
        .equations
        .push(factor);
    (script, factor)
}

#[test]
fn a_row_holds_where_its_factor_is_zero() {
    let at = |side: &str, is_strict: bool| {
        let (mut script, factor) = double_root("..", side);
        script.model.rows[0].strict = is_strict;
        ["1e-40", "-1e-40"]
            .into_iter()
            .for_each(|end| _ = script.shift(DOUBLE, end));
        prove(&script, &[NEAR_ROOT], &[factor])
    };
    assert!(
        ["0", "..0", "0..", "0..1e-40"]
            .into_iter()
            .all(|side| at(side, false).is_ok())
    );
    assert!(at("-1e-40..1e-40", true).is_ok());
    for (side, is_strict) in [
        ("1e-40", false),
        ("..-1e-40", false),
        ("1e-50..", false),
        ("..0", true),
        ("0..1", true),
    ] {
        assert_rejected(at(side, is_strict), "a row is not proved");
    }
}

#[test]
fn the_rows_are_not_assumed_at_a_point() {
    let (script, _) = double_root("..", "0");
    assert_rejected(
        prove(
            &script,
            &[Coordinate::Rational(exact(
                "1.4142135623730950488016887242096980785697",
            ))],
            &[],
        ),
        "a row is not proved",
    );
    let (mut script, _) = double_root("..", "0");
    let other = script.node("x ^2 2.0000000000000000000000000000000000000001 -");
    assert_rejected(prove(&script, &[NEAR_ROOT], &[other]), "a row is not proved");
}

#[test]
fn the_factor_must_pass_the_krawczyk_test_and_have_slopes() {
    let (mut script, factor) = double_root("..", "0");
    assert_rejected(
        prove(&script, &[Coordinate::Unknown([1.415, 1.416])], &[factor]),
        "not proved",
    );
    let mut dependent = witness(&script, &[NEAR_ROOT], &[factor]);
    dependent.dependent = json("[[1,[[0,'1']]]]");
    assert_rejected(Point::prove(&script.model.theory(), dependent), "no dependent rows");
    let square = script.node("x ^2");
    let tie = script.add(Helper::Tie(square));
    let late = script.node(&format!("#{factor} 0 +"));
    [tie, late]
        .into_iter()
        .for_each(|t| assert_rejected(prove(&script, &[NEAR_ROOT], &[t]), "no such node"));
    for helper in [Node::Quotient(factor, 0), Node::Product(factor, 1_000)] {
        let (mut script, _) = double_root("..", "0");
        let t = script.add(Helper::Node(helper));
        assert_rejected(prove(&script, &[NEAR_ROOT], &[t]), "no such node");
    }
}

#[test]
fn an_exact_coordinate_counts_as_an_equation() {
    let row = "x 3 * 1 - y exp * y ^2 + 2 -";
    let at = |x: &str| {
        let mut script = Script::new(model(".. ..", &format!("{row} in 0")));
        let (d, factor) = (script.shift("x", "1/3"), script.node("y ^2 2 -"));
        script.equate(&format!("{row} #{d} 3 * y exp * - #{factor} -"));
        prove(&script, &[Coordinate::Rational(exact(x)), NEAR_ROOT], &[factor])
    };
    assert!(at("1/3").is_ok());
    assert_rejected(at("0.3333333333333333333333333333333333333333"), "a row is not proved");
}

#[test]
fn a_double_root_is_alone_where_its_factor_is_regular() {
    let with = |bounds: &str, side: &str, change: fn(&mut Script)| {
        let (mut script, factor) = double_root(bounds, side);
        change(&mut script);
        solve(&script, &[NEAR_ROOT], &[factor])
    };
    let verified = with("1..2", "0", |_| ()).unwrap();
    assert_eq!(
        (verified.solutions().len(), verified.arithmetic()),
        (1, Arithmetic::Rational(128))
    );
    assert!(with("1..2", "..0", |_| ()).is_ok());
    assert_rejected(with("-2..2", "0", |_| ()), "not proved unique");
    assert_rejected(
        with("1..2", "0..1e-40", |script| _ = script.shift(DOUBLE, "1e-40")),
        "not proved unique",
    );
    assert_rejected(
        with("1..2", "0", |script| script.algebra.equations.clear()),
        "not proved unique",
    );
    assert_rejected(
        with("1..2", "0", |script| script.algebra.equations.push(1_000)),
        "not proved unique",
    );
    assert_rejected(
        with("-2..2", "0", |script| script.algebra.equations = vec![0]),
        "not proved unique",
    );
    let with_tie = |script: &mut Script| script.algebra.equations = vec![script.add(Helper::Tie(1))];
    assert_rejected(with("1..2", "0", with_tie), "not proved unique");
}

#[test]
fn a_point_is_a_solution_only_if_it_is_alone_in_its_own_box() {
    let (mut script, factor) = double_root("..", "0");
    let enter = |script: &Script| {
        let theory = script.model.theory();
        let (mut ledger, point) = (
            Ledger::new(&theory),
            Point::prove(&theory, witness(script, &[NEAR_ROOT], &[factor]))?,
        );
        ledger.enter_solution(point).map(|_| ledger.solutions().len())
    };
    assert_eq!(enter(&script), Ok(1));
    script.algebra.equations.clear();
    assert_rejected(enter(&script), "not proved unique in its box");
}

#[test]
fn a_root_is_alone_only_if_no_other_factor_vanishes_in_the_box() {
    for_all(300, |dice| {
        let (a, gap) = (
            dice.fraction(),
            exact(dice.pick(&["0", "1e-40", "-1e-40", "1/3", "-2"])).0,
        );
        let (b, reach): (Rational, _) = (gap.clone() + &a, exact(dice.pick(&["1e-40", "1/4", "1/3", "1"])).0);
        let bounds = format!("{}..{}", a.clone() - &reach, a.clone() + &reach);
        let row = format!("x {a} - ^2 x {b} - ^{} *", 1 + dice.below(2));
        let mut script = Script::new(model(&bounds, &format!("{row} in 0")));
        script.algebra.equations = vec![script.node(&format!("x {} -", dice.pick(&[&a, &a, &b])))];
        let is_alone = solve(&script, &[Coordinate::Rational(Exact(a))], &[]).is_ok();
        assert!(!is_alone || gap == 0 || gap.abs() > reach, "{script:?}");
        is_alone
    });
}
