//! The rule *entropy*.

use exbox_verify::{Interval, Rational, search::Prover};

use crate::{
    dice::for_all,
    model::{Model, assert_rejected, exact, interval, model, rational},
    oracle::values,
};

/// The interval of the last node once it is revised.
fn revised(model: &Model) -> Interval {
    let (mut prover, last) = (
        Prover::new(&model.theory()),
        model.variables.len() + model.nodes.len() - 1,
    );
    prover.knowledge_mut().revise(last, |_, _, _| true);
    prover.knowledge().values()[last]
}

#[test]
fn the_bound_holds_at_each_point() {
    for_all(2_000, |dice| {
        let mut power = || {
            let exponents = [
                "", "sqrt", "^0", "^1", "^2", "^3", "^-1", "^-2", "^1/3", "^-2/3", "^7/2",
            ];
            format!("{} {}", dice.pick(&["x", "x", "x", "y"]), dice.pick(&exponents))
        };
        let [a, b] = [power(), power()];
        let forms = [
            "A x ln *",
            "x ln A *",
            "x ln A /",
            "A x ln /",
            "A x exp *",
            "x exp A *",
            "A B y / ln *",
            "x x y / ln *",
        ];
        let others = ["x x pow", "x y x / ln *", "x y pow"];
        let form = dice
            .pick(&[&forms[..], &others].concat())
            .replace('A', &a)
            .replace('B', &b);
        let ends = [
            "", "-700", "-3", "-1", "0", "0", "1e-30", "0.01", "0.3", "1", "5", "1e9", "",
        ];
        let sides = [(); 2].map(|()| {
            let lower = dice.below(ends.len() - 1);
            [lower, lower + 1 + dice.below(ends.len() - 1 - lower)]
        });
        let bounds = sides
            .map(|[lower, upper]| format!("{}..{}", ends[lower], ends[upper]))
            .join(" ");
        let model = model(&bounds, &format!("{form} in .."));
        let known = revised(&model);
        let holds = |_: &usize| {
            let x: [Rational; 2] = sides.map(|side| {
                let [lower, upper] = side.map(|k| exact(ends[k.clamp(1, ends.len() - 2)]).0);
                let near = [
                    rational(dice.pick(&[1e-9, 0.37, 0.1353, 1.0, 2.72, 7.4, -1.0, -2.0, -3.0])),
                    lower.clone(),
                    upper.clone(),
                ];
                dice.pick(&near).clamp(&lower, &upper)
            });
            if x[0] > 1_000 && form.contains("exp") || x.iter().any(|x| *x > 1_000) && form.contains("pow") {
                return false;
            }
            let (at, None) = values(&model.nodes, &x) else {
                return false;
            };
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
        let near = if form.contains("pow") {
            interval(0.9999, 1.0)
        } else {
            interval(-1e-4, 0.0)
        };
        assert!(revised(&model).subset(near), "{form}: {}", revised(&model));
    }
}

#[test]
fn each_power_outgrows_a_logarithm_and_exp_outgrows_each_power() {
    let table = [
        ("0..1e-12", "x sqrt x ln *"),
        ("0..1e-3", "x ln x ^2 *"),
        ("0..1e-18", "x ^1/3 x ln *"),
        ("0..1e-6", "x ln x ^-1 /"),
        ("1e6..", "x ln x /"),
        ("1e12..", "x ln x sqrt /"),
        ("1e9..", "x ^-2/3 x ln *"),
        ("..-40", "x ^4 x exp *"),
        ("..-40", "x exp x ^1 *"),
    ];
    for (bounds, form) in table {
        let known = revised(&model(bounds, &format!("{form} in ..")));
        assert!(
            !known.is_empty() && known.subset(interval(-1e-4, 1e-4)),
            "{form}: {known}"
        );
    }
}

#[test]
fn what_only_looks_alike_is_not_bounded() {
    for form in [
        "y x ln *",
        "y x y / ln *",
        "y x 2 * ln *",
        "y sqrt x ln *",
        "y ^2 x ln *",
        "y ^1/3 x ln *",
        "x ^0 x ln *",
    ] {
        assert_eq!(
            revised(&model("0..1e-6 0..1e-6", &format!("{form} in .."))).inf(),
            f64::NEG_INFINITY,
            "{form}"
        );
    }
    for form in ["x ln y /", "x ln y sqrt /", "x ln x ^0 /", "x x ln /", "x ln x ^-1 /"] {
        assert_eq!(
            revised(&model("1e6.. 1e6..", &format!("{form} in .."))).sup(),
            f64::INFINITY,
            "{form}"
        );
    }
    for form in ["y ^2 x exp *", "x ^2 x cosh *", "x ^2 x -1 * exp *"] {
        assert_eq!(
            revised(&model("..-40 ..-40", &format!("{form} in .."))).sup(),
            f64::INFINITY,
            "{form}"
        );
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
    assert_rejected(
        below(&(least + rational(1e-40)).to_string()).visit(steps),
        "no contradiction",
    );
}
