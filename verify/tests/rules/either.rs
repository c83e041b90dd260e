//! The two cases of a disjunction.

use exbox_verify::{
    Range,
    search::{Cell, Ending, Ledger, Prover},
};

use crate::{
    dice::for_all,
    model::{assert_malformed, assert_rejected, model},
};

const CASES: &str = "'end':{'either':[2,[0,1],[1,2]]}";

#[test]
fn the_maximum_must_be_known_not_to_be_negative() {
    let problem = |range: &str| model("-1..1 -1..1", &format!("x y larger in {range}"));
    assert!(problem("0..").visit(CASES).is_ok() && problem("0.5..").visit(CASES).is_ok());
    for range in ["-1e-400..", "..0", "-1..1"] {
        assert_rejected(problem(range).visit(CASES), "may be negative");
    }
}

#[test]
fn the_cases_are_its_two_operands() {
    let problem = model("-1..1 -1..1", "x y larger in 0.., x y + in 0..");
    assert!(problem.visit(&CASES.replace("[0,1]", "[1,0]")).is_ok());
    for wrong in [
        "2,[0,0]",
        "2,[1,1]",
        "2,[0,3]",
        "3,[0,1]",
        "0,[0,1]",
        "9,[0,1]",
        "2,[0,18446744073709551615]",
    ] {
        assert_rejected(problem.visit(&CASES.replace("2,[0,1]", wrong)), "not the operands");
    }
}

#[test]
fn no_case_may_be_missing() {
    // With the sum at most −3, neither variable reaches 0.
    let problem = |most: &str| model("-2..2 -2..2", &format!("x y larger in 0.., x y + in ..{most}"));
    let visit = |id: u64, end: &str| format!("{{'visit':{{'box':{id},{end}}}}}");
    let [split, first, second] = [visit(0, CASES), visit(1, "'end':'empty'"), visit(2, "'end':'empty'")];
    assert!(
        problem("-3")
            .check(&[&split, &first, &second], "infeasible", &[])
            .is_ok()
    );
    assert_rejected(
        problem("-2").check(&[&split, &first, &second], "infeasible", &[]),
        "no contradiction",
    );
    for (closed, open) in [(&first, 2), (&second, 1)] {
        assert!(problem("-3").check(&[&split, closed], "undecided", &[open]).is_ok());
        assert!(problem("-3").check(&[&split, closed], "infeasible", &[]).is_err());
    }
    assert_rejected(
        problem("-3").check(&[&split.replace("[1,2]", "[1,1]"), &first], "infeasible", &[]),
        "in use",
    );
    assert_malformed(
        problem("-3").check(&[&split.replace("[1,2]", "[1]"), &first], "infeasible", &[]),
        "length",
    );
}

#[test]
fn the_rows_of_a_disjunction_count_as_used() {
    let problem = model("-2..2 -2..2", "x y - in -9..9, x y larger in 0.., x y + in ..-3");
    let records = [
        "{'visit':{'box':0,'end':{'either':[3,[0,1],[1,2]]}}}",
        "{'visit':{'box':1,'end':'empty'}}",
    ];
    let verified = problem.check(
        &[records[0], records[1], &records[1].replace('1', "2")],
        "infeasible",
        &[],
    );
    assert_eq!(verified.unwrap().rows_used(), [1, 2]);
}

#[test]
fn each_feasible_point_lies_in_a_case() {
    for_all(500, |dice| {
        let operands = [(); 2].map(|()| {
            format!(
                "{} {} {}",
                dice.pick(&["x", "y", "x y *"]),
                dice.fraction(),
                dice.pick(&["+", "*"])
            )
        });
        let least = dice.pick(&["0", "0", "1e-400", "-1e-400", "-1", "1/3"]);
        let mut problem = model(
            "-3..3 -3..3",
            &format!("{} {} larger in {least}..", operands[0], operands[1]),
        );
        let (row, mut cases) = (problem.rows[0].clone(), operands.map(|operand| problem.node(&operand)));
        cases.rotate_left(dice.below(2));
        let theory = problem.theory();
        let mut prover = Prover::new(&theory);
        prover.begin(Ledger::new(&theory).cell(0).unwrap(), None);
        let Ok(checked) = prover.conclude(0, Vec::new(), Ending::Either(row.node, cases, [1, 2]), None) else {
            return false;
        };
        let mut is_tested = false;
        for _ in 0..20 {
            let point = [(); 2].map(|()| Range::point(dice.fraction() / 4));
            let values: Vec<_> = theory
                .evaluate(&point)
                .unwrap()
                .into_iter()
                .map(Option::unwrap)
                .collect();
            let holds = |cell: &Cell| {
                values
                    .iter()
                    .enumerate()
                    .all(|(t, x)| Range::from(cell.get(t)).meet(x) == *x)
            };
            if row.range.meet(&values[row.node]) == values[row.node] {
                assert!(
                    checked.successors().iter().any(|(_, cell)| holds(cell)),
                    "{problem:?} at {point:?}"
                );
                is_tested = true;
            }
        }
        is_tested
    });
}
