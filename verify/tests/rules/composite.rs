//! Planes by the rule *composite*.

use exbox_verify::{
    Error, Interval, Rational,
    search::{Composite, Plane, Prover},
};

use crate::{
    dice::{Dice, for_all},
    model::{Model, assert_rejected, interval, json, model, rational},
    oracle::{Real, values},
    planted::Planted,
};

pub fn range_of(model: &Model, plane: &Plane) -> Result<Interval, Error> {
    let theory = model.theory();
    plane.range(&theory, Prover::new(&theory).knowledge().values())
}

/// Asserts that the plane lies in `range` where the nodes have these values.
#[track_caller]
pub fn assert_holds(plane: &Plane, range: Interval, at: &[Real]) {
    let terms = plane.terms.iter().map(|(t, c)| (&at[*t], rational(*c)));
    let height = Real::sum(0.into(), terms);
    assert!(height.is_in(range), "{plane:?} at {at:?} is not in {range:?}");
}

/// The range of an expression's node plus further terms, with these other fields.
fn range(bounds: &str, expression: &str, terms: &str, fields: &str) -> Result<Interval, Error> {
    let model = model(bounds, &format!("{expression} in .."));
    let node = model.rows[0].node;
    range_of(&model, &json(&format!("{{'terms':[[{node},1],{terms}],{fields}}}")))
}

fn random_plane(dice: &mut Dice, terms: Vec<usize>, along: Vec<usize>, middle: f64) -> Plane {
    let mut plane = Plane::default();
    plane.terms = terms.into_iter().map(|t| (t, dice.weight())).collect();
    plane.along = along;
    plane.cuts = dice.some(4, |dice| middle + dice.weight() * dice.pick(&[0.0, 0.01, 1.0]));
    if !dice.one_in(8) {
        plane.cuts.sort_by(f64::total_cmp);
    }
    plane
}

#[test]
fn a_plane_along_one_node_holds_at_every_point_of_the_box() {
    for_all(2_500, |dice| {
        let mut planted = Planted::new(dice, 5);
        planted.model.rows.clear();
        let base = if dice.one_in(3) { planted.node(dice) } else { 0 };
        let terms = vec![planted.values.len() - 1, planted.node(dice), base];
        let plane = random_plane(dice, terms, vec![base], planted.values[base].middle.to_f64());
        let Ok(range) = range_of(&planted.model, &plane) else {
            return false;
        };
        assert_holds(&plane, range, &planted.values);
        for _ in 0..4 {
            if let (at, None) = values(&planted.model.nodes, &planted.sample(dice)) {
                assert_holds(&plane, range, &at);
            }
        }
        true
    });
}

#[test]
fn a_plane_along_two_nodes_holds_at_every_point_of_the_box() {
    const PARTS: [&str; 13] = [
        "x ln",
        "x ln y ln -",
        "x ln y ln +",
        "x y * ln y ^2 ln -",
        "x",
        "y",
        "x y /",
        "y x /",
        "x y +",
        "x y *",
        "x y / ln",
        "x y / exp",
        "2",
    ];
    for_all(2_500, |dice| {
        let mut expression = dice.pick(&PARTS).to_string();
        for _ in 0..=dice.below(2) {
            let last = dice.pick(&["", "", "", "sqrt", "^2", "^-1", "^1/2"]);
            expression += &format!(" {} {} {last}", dice.pick(&PARTS), dice.pick(&["*", "*", "/", "+"]));
        }
        let bounds = dice.pick(&["0..3 0.5..2", "1..2 1..1.5", "-1..1 0.25..4", "1..2 -1..2"]);
        let model = model(bounds, &format!("{expression} in .."));
        let plane = random_plane(dice, vec![model.rows[0].node, 0, 1], vec![0, 1], 1.0);
        let Ok(range) = range_of(&model, &plane) else {
            return false;
        };
        for _ in 0..4 {
            let sides = model.variables.iter().map(|variable| variable.bounds.enclosure());
            let x: Vec<Rational> = sides
                .map(|side| rational(dice.between(side.inf(), side.sup())))
                .collect();
            if let (at, None) = values(&model.nodes, &x) {
                assert_holds(&plane, range, &at);
            }
        }
        true
    });
}

#[test]
fn a_plane_cut_where_it_touches_is_tight() {
    // The tangent at 1 of a concave quotient, on a side without an end.
    let quotient = range("0..", "x x 1 + /", "[0,-0.25]", "'along':[0],'cuts':[1]").unwrap();
    assert_eq!(quotient.sup(), 0.25);
    let quartic = range("0..3", "x ^2 ^2 x ^2 +", "[0,-6]", "'along':[0],'cuts':[1]").unwrap();
    assert_eq!(quartic.inf(), -4.0);
    // x² / y ≥ 2 x − y.
    let perspective = range("0..4 1..2", "x ^2 y /", "[0,-2],[1,1]", "'along':[0,1],'cuts':[1]").unwrap();
    assert_eq!(perspective.inf(), 0.0);
    // x (ln x − 1) ≥ −1, where the function has no derivative at 0.
    let cuts = "'along':[0],'cuts':[0.1,0.15,0.2,0.3,0.4,0.55,0.75,1,1.4]";
    let entropy = range("0..2", "x x ln 1 - *", "[0,0]", cuts).unwrap();
    assert!((-1.0 - 1e-9..=-1.0).contains(&entropy.inf()), "{entropy:?}");
}

#[test]
fn a_kink_a_pole_or_a_jump_between_the_cuts_is_not_passed_over() {
    for (expression, missed) in [
        ("x abs", 0.0),
        ("x 0 x - larger", 0.0),
        ("x ^2 sqrt", 0.0),
        ("1 x /", 1e9),
        ("x ^-2", 1e9),
        ("x sign x *", 0.0),
        ("x floor x -", -0.99),
        ("x 2 * tan", 1e9),
    ] {
        let range = range("-1..1", expression, "[0,0]", "'along':[0]").unwrap();
        assert!(range.contains(missed), "{expression}: {range:?}");
    }
}

#[test]
fn the_terms_must_be_functions_of_the_nodes_and_homogeneous_in_two() {
    const NO_FUNCTIONS: &str = "no functions of these nodes";
    let bounds = "1..2 1..2 1..2";
    assert_rejected(range(bounds, "x y *", "[0,1]", "'along':[0]"), NO_FUNCTIONS);
    assert_rejected(range(bounds, "x exp", "[1,1]", "'along':[0]"), NO_FUNCTIONS);
    assert_rejected(range(bounds, "x", "[0,1]", "'along':[]"), NO_FUNCTIONS);
    assert_rejected(range(bounds, "x", "[0,1]", "'along':[0,1,2]"), NO_FUNCTIONS);
    assert_rejected(range(bounds, "x", "[0,1]", "'along':[9]"), "no such node");
    for expression in [
        "x y * sqrt",
        "x y +",
        "x y * ^1/2",
        "x y / pi larger y *",
        "x ^-1048576 x ^1048576 * x *",
    ] {
        assert!(
            range(bounds, expression, "[0,1]", "'along':[0,1]").is_ok(),
            "{expression}"
        );
    }
    for expression in [
        "x y *",
        "x y /",
        "x 1 +",
        "y x ln *",
        "x x ln * y ln *",
        "x x ln ^2 *",
        "x x ln exp *",
        "x y + sqrt",
        "x y * ^1/3",
        "x y larger",
        "x z * y /",
        "x 2 larger y *",
        "x x y * +",
        // Degrees are bounded on both sides, so that none overflows.
        "x ^-1048577 x ^1048576 * x ^2 *",
    ] {
        assert_rejected(range(bounds, expression, "[0,1]", "'along':[0,1]"), NO_FUNCTIONS);
    }
    // Scaling by a number that may be negative or 0 proves nothing.
    for bounds in ["1..2 -2..-1", "1..2 0..1"] {
        assert!(
            range(bounds, "y ^2 sqrt", "[1,-1]", "'along':[0,1]")
                .unwrap()
                .is_entire()
        );
    }
}

#[test]
fn logarithms_are_homogeneous_only_where_they_cancel() {
    // x ln x − x ln y ≥ x − y.
    let of_products = |weight: f64| {
        let mut model = model("0.5..4 0.5..4", "x x ln * in ..");
        let (own, other) = (model.rows[0].node, model.node("x y ln *"));
        let terms = format!("[[{own},1],[{other},{weight}],[0,-1],[1,1]]");
        range_of(&model, &json(&format!("{{'terms':{terms},'along':[0,1],'cuts':[1]}}"))).unwrap()
    };
    assert!(of_products(-1.0).inf().is_finite());
    assert!(of_products((-1.0_f64).next_up()).is_entire());
    assert!(of_products(1.0).is_entire());
    let of = |expression: &str| range("1..1.1 1..1.1", expression, "[0,-1],[1,1]", "'along':[0,1],'cuts':[1]");
    assert_eq!(of("x x ln y ln - *").unwrap().inf(), 0.0);
    assert!(of("y x ^2 ln y ln - y ln - *").unwrap().is_common_interval());
    assert!(of("x x ln x y / + y ln - *").unwrap().is_common_interval());
    assert!(of("x x ln y ln + *").unwrap().is_entire());
    assert!(of("x x ^2 ln y ln - *").unwrap().is_entire());
    assert_rejected(of("y x ln y ln + *"), "no functions of these nodes");
}

#[test]
fn a_certificate_names_a_plane_as_a_line() {
    // x / (x + 1) − x / 4 is at most 1/4.
    let visit = |least: &str| {
        let model = model("0..", &format!("x x 1 + / x 0.25 * - in {least}.."));
        let plane = "{'plane':{'terms':[[3,1],[0,-0.25]],'along':[0],'cuts':[1]}}";
        let exclude = format!(
            "{{'exclude':{{'nodes':[[{},1]],'lines':[[0,-1]]}}}}",
            model.rows[0].node
        );
        model.visit(&format!("'steps':[{plane},{exclude}],'end':'empty'"))
    };
    assert!(visit("0.2500001").is_ok());
    assert_rejected(visit("0.25"), "not negative");
}

/// Encloses an expression in `x` and its first two derivatives on `side`.
fn jet(expression: &str, side: Interval) -> Option<[Interval; 3]> {
    let model = model("..", &format!("{expression} in .."));
    let composite = Composite::new(&model.theory(), &[model.rows[0].node], &[0]).unwrap();
    composite.jet(&[1.0], side)
}

#[test]
fn the_derivatives_of_a_quotient_are_enclosed() {
    for_all(1_000, |dice| {
        let [a, b, c, d] = [(); 4].map(|()| dice.pick(&[-2.0, -0.5, 0.0, 0.25, 1.0, 3.0]));
        let left = dice.between(-3.0, 3.0);
        let side = interval(left, left + dice.pick(&[0.0, 0.01, 0.25, 2.0]));
        let expression = format!("x ^2 {a} * {b} + x ^2 {c} * x + {d} + /");
        let Some(jet) = jet(&expression, side) else {
            return false;
        };
        let [a, b, c, d] = [a, b, c, d].map(rational);
        for x in [side.inf(), side.mid(), side.sup()].map(rational) {
            let above = [a.clone() * &x * &x + &b, a.clone() * &x * 2, a.clone() * 2];
            let below = [c.clone() * &x * &x + &x + &d, c.clone() * &x * 2 + 1, c.clone() * 2];
            // By Leibniz's rule for the product of the quotient and the divisor.
            let value: Rational = above[0].clone() / &below[0];
            let first: Rational = (above[1].clone() - value.clone() * &below[1]) / &below[0];
            let second = (above[2].clone() - first.clone() * &below[1] * 2 - value.clone() * &below[2]) / &below[0];
            for (truth, enclosure) in [value, first, second].into_iter().zip(jet) {
                let is_inside = enclosure.inf() <= truth && truth <= enclosure.sup();
                assert!(is_inside, "{expression} at {x} in {side:?}: {jet:?}");
            }
        }
        true
    });
}

#[test]
fn derivatives_need_a_point_and_a_divisor_that_keeps_off_zero() {
    assert!(jet("1 x /", interval(1e-300, 1.0)).is_some());
    assert!(jet("1 x /", interval(-1.0, -1e-300)).is_some());
    assert_eq!(jet("1 x /", interval(0.0, 1.0)), None);
    assert_eq!(jet("x", Interval::EMPTY), None);
}

#[test]
fn a_product_with_a_logarithm_in_a_sum_is_multiplied_out_term_by_term() {
    let of = |offset: &str| {
        let mut model = model("0..4", "x ln in ..");
        model
            .nodes
            .push(json(&format!("{{'sum':['{offset}',[[1,'1'],[0,'-1']]]}}")));
        let t = model.node("x #2 *");
        range_of(&model, &json(&format!("{{'terms':[[{t},1]],'along':[0]}}"))).unwrap()
    };
    // In x (c + ln x − x), the term x ln x is at least −4, and −x² at least −16.
    assert_eq!(of("-3").inf(), -32.0);
    assert_eq!(of("3").inf(), -20.0);
}

#[test]
fn each_number_of_a_plane_must_be_finite() {
    let model = model("0..1", "");
    let with = |coefficient: f64, cut: f64| {
        let mut plane: Plane = json("{'terms':[[0,1]],'along':[0]}");
        plane.terms.push((0, coefficient));
        plane.cuts.push(cut);
        range_of(&model, &plane)
    };
    assert!(with(f64::MAX, f64::MIN).is_ok());
    for number in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert_rejected(with(number, 0.5), "not finite");
        assert_rejected(with(1.0, number), "not finite");
    }
}
