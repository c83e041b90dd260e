//! The rule *algebra*, as a step that excludes a box.

use exbox_verify::{
    Arithmetic, Exact, Function, Interval, Node, Range,
    search::{
        Algebra, Helper, Prover,
        signs::{NEGATIVE, POSITIVE, ZERO},
    },
};

use crate::{
    dice::for_all,
    model::{Model, assert_malformed, assert_rejected, exact, model},
    oracle::{Real, values},
    planted::Planted,
    script::Script,
    signs::sign_of,
};

const NO_CONTRADICTION: &str = "no contradiction";
const NO_IDENTITY: &str = "an identity does not hold";
const ILL_FORMED: &str = "ill-formed";

#[test]
fn each_node_keeps_its_sign_at_a_feasible_point() {
    for_all(600, |dice| {
        let mut planted = Planted::new(dice, 5);
        for row in &mut planted.model.rows {
            let on_end = row
                .range
                .lower
                .iter()
                .chain(&row.range.upper)
                .any(|end| planted.values[row.node].is_in(Range::point(end.clone())));
            row.strict = !on_end && dice.one_in(2);
        }
        let mut script = Script::new(planted.model.clone());
        let bounds = planted
            .model
            .variables
            .iter()
            .map(|variable| &variable.bounds)
            .enumerate();
        let mut nodes = Vec::from_iter(0..planted.values.len());
        for (t, range) in bounds.chain(planted.model.rows.iter().map(|row| (row.node, &row.range))) {
            for end in range.lower.iter().chain(&range.upper) {
                nodes.push(script.shift(
                    &format!("#{t}"),
                    &(end.clone() + exact(dice.pick(&["0", "0", "1e-40", "-1e-40"])).0).to_string(),
                ));
            }
        }
        for _ in 0..=dice.below(3) {
            let ([a, b, c], slip) = (
                [(); 3].map(|()| dice.pick(&nodes)),
                dice.pick(&["0", "0", "0", "1e-40", "-1", "x 1e-40 *"]),
            );
            nodes.push(script.node(&format!("#{a} #{b} - #{c} *")));
            script.equate(&format!("#{a} #{b} - #{c} * #{b} #{c} * + #{c} #{a} * - {slip} +"));
        }
        let Ok(signs) = script.signs() else { return false };
        let helpers = script.algebra.helpers.iter().map(|helper| {
            if let Helper::Node(node) = helper {
                node.clone()
            } else {
                unreachable!()
            }
        });
        let x: Vec<_> = planted.values[..planted.model.variables.len()]
            .iter()
            .map(|x| x.middle.clone())
            .collect();
        let at = values(&Vec::from_iter(planted.model.nodes.iter().cloned().chain(helpers)), &x).0;
        let is_kept =
            |(x, signs): (&Real, &u8)| sign_of(&x.middle) & signs != 0 || !x.is_exact && x.middle.clone().abs() < 1e-50;
        assert!(
            !signs.contains(&0) && at.iter().zip(&signs).all(is_kept),
            "{planted:?} and {script:?}: {signs:?}"
        );
        true
    });
}

const SQUARE: &str = "x ^2 y ^2 + x y * 2 * -";

fn as_square(model: Model, end: &str) -> Script {
    let mut script = Script::new(model);
    script.shift(SQUARE, end);
    script.equate(&format!("{SQUARE} x y - ^2 -"));
    script
}

#[test]
fn a_square_contradicts_a_strict_row_and_no_weaker_one() {
    let below = |end: &str| model(".. ..", &format!("{SQUARE} in ..{end}"));
    assert_eq!(
        as_square(below("0").strict(), "0").refute().unwrap().arithmetic(),
        Arithmetic::Rational(128)
    );
    assert!(as_square(below("-1e-400"), "-1e-400").refute().is_ok());
    assert_rejected(as_square(below("0"), "0").refute(), NO_CONTRADICTION);
    for end in ["0", "1e-40", "-1e-40"] {
        assert_rejected(as_square(below("1e-40").strict(), end).refute(), NO_CONTRADICTION);
    }
    assert_rejected(Script::new(below("0").strict()).refute(), NO_CONTRADICTION);
}

#[test]
fn a_tolerance_takes_the_contradiction_away() {
    let script = as_square(model(".. ..", &format!("{SQUARE} in ..0")).strict(), "0");
    let mut statement = script.model.statement();
    statement.feasibility_tolerance = Some(exact("1e-40"));
    let theory = exbox_verify::search::Theory::new(statement, Vec::new()).unwrap();
    assert_rejected(Prover::new(&theory).algebra(script.algebra), NO_CONTRADICTION);
}

#[test]
fn an_identity_holds_exactly() {
    let with = |slip: &str| {
        let mut script = Script::new(model(".. ..", &format!("{SQUARE} in ..0")).strict());
        script.equate(&format!("{SQUARE} x y - ^2 - {slip} -")).refute()
    };
    assert!(with("0").is_ok());
    assert_rejected(with("x 1e-40 *"), NO_IDENTITY);
    // The identity has a constant left, whose sign is no contradiction.
    assert_rejected(with("1e-40"), NO_CONTRADICTION);
    let mut script = Script::new(model("..", "x in .."));
    script.algebra.identities.push(1);
    assert_rejected(script.refute(), "no such node");
}

#[test]
fn a_product_of_distances_needs_the_bounds_themselves() {
    let row = "x y * 9 * 1 + x y + 3 * -";
    let on = |bounds: &str| {
        let mut script = Script::new(model(bounds, &format!("{row} in ..0")).strict());
        let (a, b) = (script.shift("x", "1/3"), script.shift("y", "1/3"));
        script.equate(&format!("{row} #{a} #{b} * 9 * -")).refute()
    };
    assert!(on("1/3.. 1/3..").is_ok() && on("..1/3 0..1/3").is_ok());
    assert_rejected(on("1/3.. ..1/3"), NO_CONTRADICTION);
    assert_rejected(
        on("1/3.. 0.3333333333333333333333333333333333333333.."),
        NO_CONTRADICTION,
    );
}

#[test]
fn only_a_node_less_a_number_is_a_distance() {
    let of = |terms: &[(usize, &str)]| {
        let mut script = Script::new(model("1/3.. -1e-40..0", ""));
        script.add(Helper::Node(Node::Sum(
            exact("-1/3"),
            terms.iter().map(|(a, w)| (*a, exact(w))).collect(),
        )));
        script.signs().unwrap()[2]
    };
    assert_eq!(of(&[(0, "1")]), ZERO | POSITIVE);
    assert_ne!(of(&[(0, "0.9999999999999999999999999999999999999999")]) & NEGATIVE, 0);
    assert_ne!(of(&[(0, "1"), (1, "1")]) & NEGATIVE, 0);
}

/// The tie of the expression, less what it is said to be.
fn tie(expression: &str, said: &str) -> Script {
    let mut script = Script::new(model(".. ..", &format!("{expression} in ..")));
    let v = script.node(expression);
    let tie = script.add(Helper::Tie(v));
    script.equate(&format!("#{tie} {} -", said.replace('v', &format!("#{v}"))));
    script
}

#[test]
fn a_tie_is_the_definition_of_its_node() {
    let ties = [
        ("x y /", "v y * x -", "v x * y -"),
        ("x sqrt", "v ^2 x -", "v x -"),
        ("x abs", "v ^2 x ^2 -", "v x -"),
        ("x ^-2", "v x ^2 * 1 -", "v x * 1 -"),
        ("x ^2/3", "v ^3 x ^2 -", "v ^2 x ^3 -"),
        ("x ^-3/4", "v ^4 x ^3 * 1 -", "v ^4 x ^3 -"),
    ];
    for (expression, right, wrong) in ties {
        let script = tie(expression, right);
        assert_eq!(
            script.signs().unwrap()[script.algebra.identities[0] - 1],
            ZERO,
            "{expression}"
        );
        assert_rejected(tie(expression, wrong).signs(), NO_IDENTITY);
    }
    ["x exp", "x y larger", "x y pow", "x"]
        .into_iter()
        .for_each(|other| assert_rejected(tie(other, "0").signs(), ILL_FORMED));
}

fn circle(first: &str, second: &str, sum: &str, bound: &str) -> Script {
    let row = format!("{first} ^2 {second} ^2 {sum} 1 -");
    let mut script = Script::new(model(".. ..", &format!("{row} in ..{bound}")).strict());
    let (c, s) = (script.node(first), script.node(second));
    let circle = script.add(Helper::Circle(c, s));
    script.equate(&format!("{row} #{circle} -"));
    script
}

#[test]
fn a_circle_needs_its_two_functions_of_one_node() {
    for (first, second, sum, other) in [("x cos", "x sin", "+", "-"), ("x cosh", "x sinh", "-", "+")] {
        assert!(circle(first, second, sum, "0").refute().is_ok());
        assert_rejected(circle(first, second, sum, "1e-40").refute(), NO_CONTRADICTION);
        assert_rejected(circle(first, second, other, "0").refute(), NO_IDENTITY);
        assert_rejected(circle(first, &second.replace('x', "y"), sum, "0").refute(), ILL_FORMED);
        assert_rejected(circle(second, first, sum, "0").refute(), ILL_FORMED);
    }
    assert_rejected(circle("x cos", "x sinh", "+", "0").refute(), ILL_FORMED);
}

/// The script in which `row` is the rest of `function` times a power of the distance from `centre`.
fn rest(bounds: &str, row: &str, side: &str, function: &str, centre: &str, order: usize) -> Script {
    let mut script = Script::new(model(bounds, &format!("{row} in {side}")).strict());
    let (v, d) = (script.node(function), script.shift("x", centre));
    let rest = script.add(Helper::Rest(v, d, order));
    let tie = script.add(Helper::Tie(rest));
    script.equate(&format!("{row} #{tie} + #{rest} #{d} ^{order} * -"));
    script
}

#[test]
fn a_rest_decides_an_inequality_that_is_tight_at_its_centre() {
    assert!(rest("..", "x exp 1 - x -", "..0", "x exp", "0", 2).refute().is_ok());
    assert!(rest("0.5..", "x ln x - 1 +", "0..", "x ln", "1", 2).refute().is_ok());
    assert!(rest("0..1.5", "x sin x -", "0..", "x sin", "0", 3).refute().is_ok());
    assert_rejected(
        rest("..", "x exp 1 - x -", "..1e-40", "x exp", "0", 2).refute(),
        NO_CONTRADICTION,
    );
    assert_rejected(
        rest("-1e-40..1.5", "x sin x -", "0..", "x sin", "0", 3).refute(),
        NO_CONTRADICTION,
    );
    assert_rejected(
        rest("..", "x exp 1 - x -", "..0", "x exp", "1e-40", 2).refute(),
        NO_IDENTITY,
    );
    assert_rejected(
        rest("..", "x exp 1 - x -", "..0", "x exp", "0", 3).refute(),
        NO_IDENTITY,
    );
}

#[test]
fn a_rest_is_enclosed_all_the_way_from_its_centre() {
    // The third derivative is positive on the box, and the rest is not.
    assert_rejected(
        rest("3..3.2", "x sin x -", "..0", "x sin", "0", 3).refute(),
        NO_CONTRADICTION,
    );
    assert_rejected(rest("3..3.2", "x tan x -", "..0", "x tan", "0", 3).refute(), ILL_FORMED);
    assert_rejected(rest("-2..-1", "x abs x -", "0..", "x abs", "1", 2).refute(), ILL_FORMED);
}

#[test]
fn far_out_a_helper_shows_which_of_two_terms_wins() {
    // `ln x − x / 3` is `x (r − 1/3)` with `r = ln x / x`.
    let above = |bounds: &str, bound: &str| {
        let mut script = Script::new(model(bounds, &format!("x ln x 1/3 * - in {bound}..")));
        let r = script.node("x ln x /");
        let tie = script.add(Helper::Tie(r));
        script
            .equate(&format!("x ln x 1/3 * - #{tie} + x #{r} 1/3 - * -"))
            .refute()
    };
    assert!(above("100..", "0").is_ok());
    assert_rejected(above("4.5..", "0"), NO_CONTRADICTION);
    assert_rejected(above("100..", "-29"), NO_CONTRADICTION);
    // `x² exp x − 1/10` times `x²` is `r − x² / 10` with `r = x⁴ exp x`.
    let reaches = |bounds: &str| {
        let mut script = Script::new(model(bounds, "x ^2 x exp * 1/10 - in 0.."));
        script
            .equate("x ^2 x exp * 1/10 - x ^2 * x ^4 x exp * x ^2 1/10 * - -")
            .refute()
    };
    assert!(reaches("..-20").is_ok());
    assert_rejected(reaches("..-5.8"), NO_CONTRADICTION);
}

#[test]
fn a_quotient_is_a_helper_only_where_its_divisor_is_not_zero() {
    let on = |bounds: &str| {
        let mut script = Script::new(model(bounds, ""));
        script.node("x y /");
        script.signs()
    };
    assert_eq!(
        (on("1..2 1e-40..").unwrap()[2] & NEGATIVE, on("1..2 -2..-1").unwrap()[2]),
        (0, NEGATIVE)
    );
    ["1..2 0..1", "1..2 -1..0", "1..2 0..0", "1..2 .."]
        .into_iter()
        .for_each(|b| assert_rejected(on(b), ILL_FORMED));
}

#[test]
fn a_helper_reads_earlier_nodes_and_has_a_value_everywhere() {
    let with = |helper: Helper| {
        let mut script = Script::new(model("0..1 0..1", "x exp in .."));
        assert_eq!(
            [script.shift("x", "0"), script.shift("y", "0"), script.node("x y +")],
            [3, 4, 5]
        );
        script.add(helper);
        script.signs()
    };
    let plain = [
        Node::Product(5, 5),
        Node::Apply(Function::Power(0), 0),
        Node::Apply(Function::Sin, 5),
        Node::Apply(Function::Cos, 0),
    ];
    for helper in plain
        .map(Helper::Node)
        .into_iter()
        .chain([1, 32].map(|order| Helper::Rest(2, 3, order)))
    {
        assert!(with(helper).is_ok());
    }
    let partial =
        [Function::Sqrt, Function::Ln, Function::Power(-1), Function::Tan].map(|function| Node::Apply(function, 0));
    let others = [
        Node::Product(0, 6),
        Node::Quotient(0, 1),
        Node::Quotient(0, 6),
        Node::Quotient(6, 2),
        Node::Variable,
        Node::Between(Exact::default(), exact("1")),
    ];
    let rests = [
        (2, 3, 0),
        (2, 3, 33),
        (2, 4, 2),
        (2, 5, 2),
        (2, 0, 2),
        (5, 3, 2),
        (2, 6, 2),
        (6, 3, 2),
    ];
    let nodes = partial
        .into_iter()
        .chain(others)
        .map(Helper::Node)
        .chain(rests.map(|(t, d, k)| Helper::Rest(t, d, k)));
    for helper in nodes.chain([Helper::Tie(6), Helper::Tie(usize::MAX), Helper::Circle(2, 6)]) {
        assert_rejected(with(helper), ILL_FORMED);
    }
}

#[test]
fn an_atom_stands_for_itself_and_so_does_a_node_of_too_high_a_degree() {
    let power = |base: &str, k: usize, atoms: &[&str]| {
        let mut script = Script::new(model(".. ..", ""));
        script.algebra.atoms = atoms.iter().map(|atom| script.node(atom)).collect();
        script
            .equate(&format!("{base} ^{k} {base} ^{} {base} * -", k - 1))
            .signs()
    };
    assert!(power("x", 512, &[]).is_ok());
    assert_rejected(power("x", 513, &[]), NO_IDENTITY);
    let mut product = Script::new(model("..", ""));
    assert_rejected(product.equate("x ^300 x ^213 * x ^301 x ^212 * -").signs(), NO_IDENTITY);
    assert!(power("x y * x + 1 +", 500, &["x y * x + 1 +"]).is_ok());
    assert_rejected(power("x y +", 3, &["x y + ^2"]), NO_IDENTITY);
}

#[test]
fn signs_are_found_only_on_a_box_of_the_right_length() {
    assert_rejected(
        Algebra::default().signs_on(&model(".. ..", "").theory(), &[Interval::ENTIRE]),
        "wrong length",
    );
}

#[test]
fn an_unknown_field_is_refused() {
    let visit = "{'visit':{'box':0,'steps':[{'algebra':{'identity':[0]}}],'end':'empty'}}";
    assert_malformed(model("..", "x in ..").check(&[visit], "infeasible", &[]), "identity");
}

#[test]
fn a_tie_finds_its_rest_among_other_helpers() {
    for earlier in 0..4 {
        let mut script = Script::new(model("..", "x exp 1 - x - in ..0").strict());
        for k in 0..earlier {
            script.node(&format!("x ^{}", k + 3));
        }
        let function = script.node("x exp");
        let offset = script.shift("x", "0");
        let rest = script.add(Helper::Rest(function, offset, 2));
        // A rest of another order stands between the first and its tie.
        script.add(Helper::Rest(function, offset, 3));
        let tie = script.add(Helper::Tie(rest));
        script.equate(&format!("x exp 1 - x - #{tie} + #{rest} #{offset} ^2 * -"));
        script.refute().unwrap();
    }
}
