//! The rule *entropy*.

use exbox_verify::{Interval, Rational, search::Prover};

use crate::{
    dice::for_all,
    model::{Model, assert_rejected, interval, model, rational},
    oracle::values,
};

/// The interval of the last node once it is revised.
fn revised(model: &Model) -> Interval {
    let (mut prover, last) = (Prover::new(&model.theory()), model.variables.len() + model.nodes.len() - 1);
    prover.knowledge_mut().revise(last, |_, _, _| true);
    prover.knowledge().values()[last]
}

#[test]
fn the_bound_holds_at_each_point() {
    for_all(600, |dice| {
        let forms = ["x x ln *", "x ln x *", "x x y / ln *", "x x pow", "y x ln *", "x y x / ln *", "x y pow"];
        let sides =
            [(); 2].map(|()| (dice.pick(&[0.0, 0.0, -1.0, -3.0]), dice.pick(&[0.0, 1e-30, 0.01, 0.3, 1.0, 5.0])));
        let bounds = sides.map(|(lower, upper)| format!("{lower}..{}", rational(upper))).join(" ");
        let model = model(&bounds, &format!("{} in ..", dice.pick(&forms)));
        let known = revised(&model);
        let holds = |_: &usize| {
            let x: [Rational; 2] =
                sides.map(|(lower, upper)| rational(dice.pick(&[lower, upper]) * dice.pick(&[1.0, 0.37, 1e-9])));
            let (at, None) = values(&model.nodes, &x) else { return false };
            assert!(at.last().unwrap().is_in(known), "{model:?} at {x:?}: {known}");
            true
        };
        (0..8).filter(holds).count() > 0
    });
}

#[test]
fn each_form_is_bounded_next_to_zero() {
    for form in ["x x ln *", "x ln x *", "x x y / ln *", "x x pow"] {
        let model = model("0..1e-6 1..2", &format!("{form} in .."));
        let near = if form.contains("pow") { interval(0.9999, 1.0) } else { interval(-1e-4, 0.0) };
        assert!(revised(&model).subset(near), "{form}: {}", revised(&model));
    }
}

#[test]
fn what_only_looks_alike_is_not_bounded() {
    for form in ["y x ln *", "y x y / ln *", "y x 2 * ln *"] {
        assert_eq!(revised(&model("0..1e-6 0..1e-6", &format!("{form} in .."))).inf(), f64::NEG_INFINITY, "{form}");
    }
    assert!(revised(&model("0..1e-6 0..1e-6", "x y pow in ..")).contains(0.0));
    assert!(revised(&model("-1..1e-6", "x x pow in ..")).contains(-1.0));
    assert_eq!(revised(&model("0..", "x x ln * in ..")).sup(), f64::INFINITY);
}

#[test]
fn the_bound_excludes_no_value_that_is_reached() {
    let below = |bound: &str| model("0..0.125", &format!("x x ln * in ..{bound}"));
    let steps = "'steps':[{'propagate':[2]}],'end':'empty'";
    assert!(below("-0.26").visit(steps).is_ok());
    let least = values(&below("0").nodes, &[(1, 8).into()]).0.pop().unwrap().middle;
    assert_rejected(below(&(least + rational(1e-40)).to_string()).visit(steps), "empty");
}
