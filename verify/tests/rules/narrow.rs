//! The rule *narrow*.

use exbox_verify::search::Prover;

use crate::{
    dice::for_all,
    model::{assert_rejected, interval, json, model},
    planted::Planted,
};

#[test]
fn no_certificate_narrows_a_planted_point_away() {
    for_all(900, |dice| {
        let planted = Planted::new(dice, 4);
        let mut prover = Prover::new(&planted.model.theory());
        let changed = (0..3).filter(|_| planted.narrow(dice, &mut prover)).count() > 0;
        planted.assert_kept(prover.knowledge());
        changed
    });
}

#[test]
fn a_bound_on_x_holds_and_the_next_double_does_not() {
    let table: [(_, _, _, f64, f64); 7] = [
        ("0..9 1..2", "x y + in 3..5", "'rows':[[0,1]]", 1.0, 9.0),
        ("0..9 1..2", "x y + in 3..5", "'rows':[[0,-1]]", 0.0, 4.0),
        (
            "-9..9 ..",
            "x y + in 3.., x y - in 1..",
            "'rows':[[0,1],[1,1]]",
            2.0,
            9.0,
        ),
        ("..", "x ^2 x 2 * - in ..3", "'rows':[[0,-1]]", -1.0, 3.0),
        ("0..8", "x ^2 x 2 * - in 3..", "'rows':[[0,1]]", 3.0, 8.0),
        ("-8..2", "x ^2 x 2 * - in 3..", "'rows':[[0,1]]", -8.0, -1.0),
        (".. -9..9", "x ^2 y ^2 + y 2 * - in ..3", "'rows':[[0,-1]]", -2.0, 2.0),
    ];
    for (bounds, rows, certificate, lower, upper) in table {
        let stating = |lower: f64, upper: f64| {
            let step = format!("{{'narrow':[{{{certificate}}},[[0,{lower:e}],[1,{upper:e}]]]}}");
            model(bounds, rows).visit(&format!("'steps':[{step}],'bounds':[[0,{lower:e}]],'end':{{'open':1}}"))
        };
        assert_eq!(
            stating(lower, upper).unwrap().successors()[0].1.get(0).inf(),
            lower,
            "{rows}"
        );
        assert_rejected(stating(lower.next_up(), upper), "step 1: a stated bound is not proved");
        assert_rejected(
            stating(lower, upper.next_down()),
            "step 1: a stated bound is not proved",
        );
    }
}

#[test]
fn a_bound_on_one_node_says_nothing_of_another() {
    let step = "{'narrow':[{'rows':[[0,1]]},[[2,1]]]}";
    let visit = model("0..9 0..9", "x x + in 2..").visit(&format!("'steps':[{step}],'end':{{'open':1}}"));
    assert_rejected(visit, "not proved");
}

#[test]
fn only_the_stated_bounds_are_adopted() {
    let mut prover = Prover::new(&model("0..9", "x x + in 4..6").theory());
    let certificate = json("{'rows':[[0,1]]}");
    assert!(!prover.narrow(&certificate, |_, _, _| None));
    assert!(!prover.narrow(&certificate, |_, old, _| Some(old)));
    assert!(!prover.narrow(&certificate, |_, _, _| Some(interval(2.5, 9.0))));
    assert!(!prover.narrow(&certificate, |_, _, _| Some(exbox_verify::Interval::EMPTY)));
    assert_eq!(prover.knowledge().values()[0], interval(0.0, 9.0));
    assert!(prover.narrow(&certificate, |_, _, _| Some(interval(1.5, 9.0))));
    assert_eq!(prover.knowledge().values()[0], interval(1.5, 9.0));
    assert!(prover.narrow(&json("{'rows':[[0,-1]]}"), |_, _, new| Some(new)));
    assert_eq!(prover.knowledge().values()[0], interval(1.5, 3.0));
}

#[test]
fn a_negative_certificate_ends_the_box() {
    let steps = "'steps':[{'narrow':[{'rows':[[0,1]]},[]]}],'end':'empty'";
    assert!(model("0..3", "x x ^2 - in 0.2501..").visit(steps).is_ok());
    assert_rejected(model("0..3", "x x ^2 - in 0.25..").visit(steps), "no contradiction");
}
