//! Planes by the rule *convex*.

use exbox_verify::{
    Error, Function, Interval, Node, Rational,
    search::{Bend, Convex, Plane, Shape},
};

use crate::{
    composite::{assert_holds, range_of},
    dice::{Dice, for_all},
    model::{Model, assert_rejected, exact, interval, json, model, rational},
    oracle::values,
};

const CONVEX: [bool; 2] = [true, false];
const CONCAVE: [bool; 2] = [false, true];
const NEITHER: [bool; 2] = [false, false];
const POSITIVE: &str = "0..9 0..9 0..9";
const ANY: &str = "-9..9 -9..9 -9..9";

/// The plane that touches `weight` times node `t` at a point of the variables.
fn touching(model: &Model, t: usize, weight: f64, at: &[f64]) -> Option<Plane> {
    let (_, gradient) = Convex::new(&model.theory(), t, &[0, 1, 2])?.tangent(at)?;
    let mut plane = Plane::default();
    plane.terms = vec![(t, weight)];
    plane
        .terms
        .extend(gradient.iter().map(|rate| -weight * rate.mid()).enumerate());
    plane.at = at.to_vec();
    Some(plane)
}

/// Whether node `t` has a tangent below it and one above it, at a point inside the box.
fn tangents_of(model: &Model, t: usize) -> [bool; 2] {
    let inside = |side: Interval| side.mid() + 0.25 * side.rad();
    let at = Vec::from_iter(model.variables.iter().map(|x| inside(x.bounds.enclosure())));
    [1.0, -1.0].map(|weight| {
        let plane = touching(model, t, weight, &at).unwrap();
        !range_of(model, &plane).unwrap().is_entire()
    })
}

#[track_caller]
fn assert_tangents(cases: &[(&str, &str, [bool; 2])]) {
    for (bounds, expression, expected) in cases {
        let model = model(bounds, &format!("{expression} in .."));
        assert_eq!(tangents_of(&model, model.rows[0].node), *expected, "{expression}");
    }
}

/// Adds the node of a constant plus weighted expressions.
fn sum(model: &mut Model, constant: &str, terms: &[(&str, &str)]) -> usize {
    let terms = terms.iter().map(|(weight, term)| (model.node(term), exact(weight)));
    let node = Node::Sum(exact(constant), terms.collect());
    model.nodes.push(node);
    model.nodes.len() + 2
}

fn random_expression(dice: &mut Dice, model: &mut Model, depth: usize) -> usize {
    const FUNCTIONS: [&str; 13] = [
        "^2", "^3", "^4", "^-1", "^-2", "sqrt", "^1/3", "^1/4", "^2/3", "^3/2", "^-1/2", "exp", "ln",
    ];
    if depth == 0 {
        return dice.below(3);
    }
    let mut operand = |dice: &mut Dice| {
        let depth = if dice.one_in(3) { dice.below(depth) } else { depth - 1 };
        format!("#{}", random_expression(dice, model, depth))
    };
    let (a, b) = (operand(dice), operand(dice));
    match dice.below(6) {
        0 => model.node(&format!("{a} {b} {}", dice.pick(&["*", "/"]))),
        1 => {
            let mut weight = || dice.pick(&["1", "1", "2", "0.1", "-1"]);
            let terms = [(weight(), a.as_str()), (weight(), b.as_str())];
            sum(model, dice.pick(&["0", "0", "1", "-1"]), &terms[dice.below(2)..])
        }
        2 => {
            let square = dice.pick(&["1", "1", "-1"]);
            let mixed = dice.pick(&["-2.1", "-1.9", "1", "2.1"]);
            let terms = [(square, "x ^2"), (mixed, "x y *"), (square, "y y *"), ("1", "x")];
            sum(model, dice.pick(&["0", "1", "-1", "4"]), &terms[..3 + dice.below(2)])
        }
        _ => model.node(&format!("{a} {}", dice.pick(&FUNCTIONS))),
    }
}

#[test]
fn a_tangent_holds_at_every_point_of_the_box() {
    for_all(6_000, |dice| {
        let sides = [0; 3].map(|_| dice.pick(&["0..3", "0..3", "0.5..2", "-3..0", "-2..2"]));
        let mut model = model(&sides.join(" "), "");
        let depth = 1 + dice.below(3);
        let t = random_expression(dice, &mut model, depth);
        let sides = Vec::from_iter(model.variables.iter().map(|x| x.bounds.enclosure()));
        let sample = |dice: &mut Dice| -> Vec<f64> {
            let coordinate = |side: &Interval| {
                let inside = dice.between(side.inf(), side.sup());
                dice.pick(&[inside, inside, inside, side.inf(), side.sup()])
            };
            sides.iter().map(coordinate).collect()
        };
        let mut at = sample(dice);
        if dice.one_in(5) {
            at[0] = -at[0];
        }
        let mut is_bounded = false;
        for weight in [1.5, -1.5] {
            let Some(mut plane) = touching(&model, t, weight, &at) else {
                return false;
            };
            plane.terms[1].1 += dice.pick(&[0.0, 0.0, 0.5, -0.5]);
            let range = range_of(&model, &plane).unwrap();
            is_bounded |= !range.is_entire();
            for _ in (0..12).filter(|_| !range.is_entire()) {
                let x: Vec<Rational> = sample(dice).into_iter().map(rational).collect();
                if let (at, None) = values(&model.nodes, &x) {
                    assert_holds(&plane, range, &at);
                }
            }
        }
        is_bounded
    });
}

#[test]
fn products_of_powers_curve_up_to_the_exponents_at_which_they_cease_to() {
    assert_tangents(&[
        (POSITIVE, "x ^3/10 y ^7/10 *", CONCAVE),
        (POSITIVE, "x ^3/10 y ^701/1000 *", NEITHER),
        (POSITIVE, "x y * z * ^1/3", CONCAVE),
        (POSITIVE, "x y * z * ^334/1000", NEITHER),
        (POSITIVE, "x ^3 y z * /", CONVEX),
        (POSITIVE, "x ^2999/1000 y z * /", NEITHER),
        (POSITIVE, "x y * ^-1", CONVEX),
        (POSITIVE, "x y /", NEITHER),
        (POSITIVE, "x y *", NEITHER),
        (POSITIVE, "x ^2 y ^2 *", NEITHER),
        (POSITIVE, "x sqrt y /", NEITHER),
        (POSITIVE, "x y * ln", CONCAVE),
        (POSITIVE, "x y / ln", NEITHER),
        (ANY, "x exp y exp *", CONVEX),
        (ANY, "x exp y ^2 *", NEITHER),
        (POSITIVE, "x exp y /", CONVEX),
        (POSITIVE, "x sqrt exp y /", NEITHER),
        (POSITIVE, "x ^2 exp y /", CONVEX),
        (POSITIVE, "y x ^2 exp / ln", CONCAVE),
        (POSITIVE, "y x sqrt exp / ln", NEITHER),
        (POSITIVE, "x sqrt exp y * ln", CONCAVE),
        (POSITIVE, "x ^2 exp y * ln", NEITHER),
        (POSITIVE, "x ^0 y *", NEITHER),
    ]);
}

#[test]
fn sums_curve_up_to_the_powers_at_which_they_cease_to() {
    assert_tangents(&[
        (ANY, "x ^4 y ^4 + ^1/4", CONVEX),
        (ANY, "x ^4 y ^4 + ^249/1000", NEITHER),
        (ANY, "x ^4 y ^2 + ^1/4", NEITHER),
        (ANY, "x ^4 y ^2 + sqrt", CONVEX),
        (ANY, "x ^3 y ^3 + ^1/3", NEITHER),
        (POSITIVE, "x ^3 y ^3 + ^1/3", CONVEX),
        (POSITIVE, "x sqrt y sqrt + ^2", CONCAVE),
        (POSITIVE, "x sqrt y + ^2", NEITHER),
        (POSITIVE, "x ^-1 y ^-1 + ^-1", CONCAVE),
        (POSITIVE, "x ^-1 y ^-1 + ^-1001/1000", NEITHER),
        (POSITIVE, "x ^-1 y exp + ln", CONVEX),
        (POSITIVE, "x y exp + ln", NEITHER),
        (POSITIVE, "x ^2 y ^2 + ln", NEITHER),
        (POSITIVE, "x ^2 y ^2 + ^-1", NEITHER),
        (POSITIVE, "x exp y sin +", NEITHER),
        (POSITIVE, "x exp y exp -", NEITHER),
    ]);
    let of_root = |constant: &str, terms: &[(&str, &str)], power: &str| {
        let mut model = model(POSITIVE, "");
        let inner = sum(&mut model, constant, terms);
        let t = model.node(&format!("#{inner} {power}"));
        tangents_of(&model, t)
    };
    let squares = [("1", "x ^2"), ("2", "y ^2")];
    assert_eq!(of_root("1", &squares, "sqrt"), CONVEX);
    assert_eq!(of_root("-1e-300", &squares, "sqrt"), NEITHER);
    assert_eq!(of_root("0", &[squares[0], ("-1e-300", "y ^2")], "sqrt"), NEITHER);
    // Only a multiple keeps every order.
    assert_eq!(of_root("0", &[("2", "x y *")], "sqrt"), CONCAVE);
    assert_eq!(of_root("1", &[("2", "x y *")], "sqrt"), NEITHER);
    assert_eq!(of_root("0", &[("2", "x ^2")], "^1/4"), CONCAVE);
    assert_eq!(of_root("0", &[("2", "x sqrt")], "^3"), CONVEX);
    assert_eq!(of_root("1", &[("2", "x sqrt")], "^3"), NEITHER);
}

#[test]
fn the_signs_of_the_leaves_count() {
    assert_tangents(&[
        ("-9..9 -9..0 0..9", "x ^2 y /", CONCAVE),
        ("-9..9 0..9 0..9", "x ^2 y /", CONVEX),
        ("-9..9 -1e-300..9 0..9", "x ^2 y /", NEITHER),
        ("-9..9 -9..1e-300 0..9", "x ^2 y /", NEITHER),
        ("-9..0 -9..0 0..9", "x y * sqrt", CONCAVE),
        ("-9..0 0..9 0..9", "x y * ^-1", CONCAVE),
        ("-9..0 0..9 0..9", "x y * ^-2", CONVEX),
        ("-9..0 0..9 0..9", "x ^3 y /", CONCAVE),
        ("-9..0 0..9 0..9", "x ^3 y ^3 - ^-1", NEITHER),
        ("-9..0 0..9 0..9", "x ^-1 y ^-1 - ^-1", CONVEX),
        ("-9..0 0..9 0..9", "x ^-1 y ^-1 + ^2", NEITHER),
        (ANY, "x ^-2", NEITHER),
        (ANY, "x ^2 ^-1 ^-1/2", NEITHER),
    ]);
}

#[test]
fn a_quadratic_must_be_definite() {
    let of = |constant: &str, terms: &[(&str, &str)], after: &str| {
        let mut model = model("-9..9 -9..9 0..9", "");
        let inner = sum(&mut model, constant, terms);
        let t = model.node(&format!("#{inner} {after}"));
        tangents_of(&model, t)
    };
    let form = |mixed| [("1", "x ^2"), (mixed, "x y *"), ("100", "y y *")];
    assert_eq!(of("0", &form("19.999999"), "sqrt"), CONVEX);
    assert_eq!(of("0", &form("-19.999999"), "z /"), CONVEX);
    assert_eq!(of("0", &form("20.0000000000000000001"), "sqrt"), NEITHER);
    assert_eq!(of("-1e-300", &form("1"), "sqrt"), NEITHER);
    assert_eq!(of("0", &form("1"), "^499/1000"), NEITHER);
    assert_eq!(of("0", &form("1")[1..], "sqrt"), NEITHER);
    let negative = [("-1", "x ^2"), ("1", "x y *"), ("-1", "y ^2")];
    assert_eq!(of("-1", &negative, "z /"), CONCAVE);
    assert_eq!(of("1e-300", &negative, "z /"), NEITHER);
    let parabola = [("1", "x ^2"), ("-2", "x")];
    assert_eq!(of("1.000001", &parabola, "sqrt"), CONVEX);
    assert_eq!(of("0.9999999999999999999", &parabola, "sqrt"), NEITHER);
    assert_eq!(
        of("0", &[("1", "x ^2"), ("1", "x y sin *"), ("1", "y sin ^2")], "sqrt"),
        NEITHER
    );
    assert_eq!(
        of("0", &[("1", "x ^4"), ("1", "x y *"), ("1", "y ^2")], "sqrt"),
        NEITHER
    );
    let with_square = |square| [("100", "x ^2"), ("19", "x y *"), ("1", "y ^2"), ("1", square)];
    assert_eq!(of("0", &with_square("z ^2"), "sqrt"), CONVEX);
    assert_eq!(of("0", &with_square("z sin ^2"), "sqrt"), NEITHER);
    assert_eq!(of("0", &with_square("z sin z sin *"), "sqrt"), NEITHER);
    // The mixed terms add up to 3 x y. They cancel in doubles, so the factorisation succeeds and only the margins fail.
    let hidden = [
        ("1", "x ^2"),
        ("1", "y ^2"),
        ("1", "z ^2"),
        ("1000000000000000000000000000003", "x y *"),
        ("-1e30", "x y *"),
    ];
    assert_eq!(of("0", &hidden, ""), NEITHER);
}

/// The range of a plane whose first term is an expression with the weight 1.
fn range(bounds: &str, expression: &str, terms: &str, fields: &str) -> Result<Interval, Error> {
    let model = model(bounds, &format!("{expression} in .."));
    let t = model.rows[0].node;
    range_of(&model, &json(&format!("{{'terms':[[{t},1],{terms}],{fields}}}")))
}

#[test]
fn what_the_slopes_miss_of_the_gradient_is_bounded_on_the_box() {
    let least = |bounds: &str, terms: &str| range(bounds, "x ^2 y /", terms, "'at':[2,2]").unwrap();
    assert_eq!(least(".. 0..", "[0,-2],[1,1]").inf(), 0.0);
    assert!(least(".. 0..", "[0,-2],[1,1]").sup().is_infinite());
    assert_eq!(least(".. 0..", "[0,-2],[1,1.5]").inf(), 0.0);
    assert_eq!(least(".. 3..", "[0,-2],[1,1.5]").inf(), 1.0);
    assert_eq!(least(".. 0..8", "[0,-2],[1,0.5]").inf(), -4.0);
    assert!(least(".. 0..", "[0,-2.000000000000001],[1,1]").is_entire());
}

#[test]
fn the_point_must_be_a_smooth_one_on_the_same_branch() {
    for (bounds, expression, at) in [
        ("1..2 1..2", "x ^2 y /", "[1,-1]"),
        ("1..2 0..2", "x ^2 y /", "[1,0]"),
        ("-1..1 -1..1", "x ^2 y ^2 + sqrt", "[0,0]"),
        ("1..2 1..2", "x y * ^-1", "[-1,-1]"),
        ("1..2 1..2", "x exp y exp *", "[700,700]"),
    ] {
        let range = range(bounds, expression, "[0,0],[1,0]", &format!("'at':{at}"));
        assert!(range.unwrap().is_entire(), "{expression}");
    }
}

#[test]
fn the_first_term_must_be_a_function_of_the_others() {
    let of = |terms: &str, fields: &str| range("1..2 1..2", "x ^2 y /", terms, fields);
    assert!(of("[2,1],[1,1]", "'at':[1,1]").unwrap().is_entire());
    assert_rejected(of("[0,1]", "'at':[1]"), "no function of the others");
    assert_rejected(of("[3,1]", "'at':[1]"), "no function of the others");
    assert_rejected(of("[0,1],[1,1]", "'at':[1]"), "one number for each term");
    assert_rejected(of("[0,1],[1,1]", "'at':[1,1,1]"), "one number for each term");
    for other in ["'along':[0,1]", "'cuts':[1]", "'cone':3"] {
        assert_rejected(of("[0,1],[1,1]", &format!("'at':[1,1],{other}")), "never two");
    }
}

/// Whether node `t` is convex, and whether concave, on this side of `x`. That asks for no tangent.
fn bends(model: &Model, t: usize, side: Interval) -> [bool; 2] {
    let function = Convex::new(&model.theory(), t, &[0]).unwrap();
    [Bend::Convex, Bend::Concave].map(|bend| function.bends(bend, &[side]))
}

#[test]
fn a_node_without_a_value_inside_the_box_has_no_shape() {
    let mut model = model(ANY, "");
    let (positive, zero, negative) = (interval(0.0, 1.0), interval(0.0, 0.0), interval(-1.0, 0.0));
    for (expression, expected) in [("x sqrt", CONCAVE), ("x ^3/2", CONVEX), ("x ln", CONCAVE)] {
        let t = model.node(expression);
        assert_eq!(bends(&model, t, positive), expected, "{expression}");
        assert_eq!(bends(&model, t, negative), NEITHER, "{expression}");
    }
    let reciprocal = model.node("x ^-1");
    assert_eq!(bends(&model, reciprocal, zero), NEITHER);
    for (weight, expected) in [("1e-300", CONVEX), ("0", NEITHER)] {
        let multiple = sum(&mut model, "0", &[(weight, "x")]);
        let t = model.node(&format!("#{multiple} ^-1"));
        assert_eq!(bends(&model, t, positive), expected, "{weight}");
    }
}

#[test]
fn a_tangent_must_be_finite() {
    let model = model(ANY, "x exp in ..");
    let function = Convex::new(&model.theory(), 3, &[1, 0]).unwrap();
    assert_eq!(function.leaves(), [1, 0]);
    assert!(function.tangent(&[0.0, 709.0]).is_some());
    assert!(function.tangent(&[0.0, 710.0]).is_none());
}

#[test]
fn only_an_order_other_than_one_tells_more_than_a_leaf() {
    let shapes = [Shape::of_leaf(interval(0.0, 1.0))];
    assert!(shapes[0].is_leaf());
    for (function, tells_more) in [
        (Function::Sqrt, true),
        (Function::Power(1), false),
        (Function::Sin, false),
    ] {
        let shape = Shape::of(&[Node::Variable, Node::Apply(function, 0)], 1, &shapes);
        assert!(!shape.is_leaf());
        assert_eq!(shape.tells_more_than_a_leaf(), tells_more, "{function:?}");
    }
}
