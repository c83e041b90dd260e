//! Numbers, problems, statements and expansions.

use exbox_verify::{Exact, Expansion, Function, Interval, Node, Range, Rational, Row, search::Theory};

use crate::{
    dice::for_all,
    model::{Model, assert_malformed, exact, interval, json, model, point, range, rational},
    planted::Planted,
};

#[test]
fn a_decimal_is_that_decimal() {
    let table = [
        ("0.1", 1, 10),
        ("-.5", -1, 2),
        ("+2.", 2, 1),
        ("1.25E+2", 125, 1),
        ("25e-3", 1, 40),
        ("-6/4", -3, 2),
    ];
    for (text, above, below) in table {
        assert_eq!(exact(text).0, Rational::from((above, below)));
    }
    for text in [
        "", ".", "-", "--1", "1/0", "1/-2", "1.5/2", "1e", "1e+-2", "1.2.3", "1_0", " 1", "inf", "nan", "0x1",
    ] {
        assert_malformed(text.parse::<Exact>(), "is not a number");
    }
}

#[test]
fn a_number_survives_its_text_and_lies_in_its_tightest_enclosure() {
    for_all(300, |dice| {
        let scale = exact(dice.pick(&["1", "1", "1e-3", "1e400", "1e-400"])).0;
        let x = Exact(
            if dice.one_in(2) {
                rational(dice.double())
            } else {
                dice.fraction() * dice.fraction()
            } * scale,
        );
        assert_eq!(json::<Exact>(&serde_json::to_string(&x).unwrap()), x);
        let y = x.enclosure();
        assert!(
            y.inf() <= x.0 && x.0 <= y.sup() && y.sup() <= y.inf().next_up(),
            "{x} in {y:?}"
        );
        true
    });
    for text in ["9007199254740993", "1/9007199254740993", "-18014398509481985/2"] {
        let (x, y) = (exact(text), exact(text).enclosure());
        assert!(y.inf() < x.0 && x.0 < y.sup());
    }
    assert_eq!(
        ["-0.05", "1/3", "7"].map(|text| exact(text).to_string()),
        ["-0.05", "1/3", "7"]
    );
}

#[test]
fn numbers_on_either_side_of_a_machine_word_are_read_and_written_alike() {
    for_all(1_000, |dice| {
        let count = dice.pick(&[1, 2, 5, 15, 16, 17, 18, 19, 20, 21]);
        let digits: String = (0..count).map(|_| dice.pick(&['0', '1', '5', '8', '9', '9'])).collect();
        let ((whole, fraction), sign) = (digits.split_at(dice.below(count + 1)), dice.pick(&["", "-"]));
        let x = exact(&format!("{sign}{whole}.{fraction}"));
        assert_eq!(x, exact(&format!("{sign}{digits}/1{}", "0".repeat(fraction.len()))));
        let plain = format!(
            "{sign}{:0>1}.{}",
            whole.trim_start_matches('0'),
            fraction.trim_end_matches('0')
        );
        assert_eq!(
            x.to_string(),
            if x.is_zero() { "0" } else { plain.trim_end_matches('.') }
        );
        assert_eq!(serde_json::to_value(&x).unwrap(), x.to_string());
        let (y, other) = (x.enclosure(), Exact(x.0.clone() + 1));
        assert!(
            y.inf() <= x.0 && x.0 <= y.sup() && y.sup() <= y.inf().next_up(),
            "{x} in {y:?}"
        );
        assert_eq!(
            Range::new(Some(x.0), Some(other.0.clone())).enclosure(),
            y.convex_hull(other.enclosure())
        );
        true
    });
}

#[test]
fn ranges() {
    assert_eq!(json::<Range>("['-inf','1/3']"), range("..1/3"));
    assert_eq!(range("0.5..").to_string(), "[0.5, inf]");
    assert!(serde_json::from_str::<Range>(r#"["inf","inf"]"#).is_err());
    assert!(range("1..0").is_empty() && !range("1").is_empty() && !range("..").is_empty());
    assert!(range("1..0").enclosure().is_empty() && Range::from(Interval::EMPTY).is_empty());
    assert!(range("..").as_point().is_none() && range("0..1").as_point().is_none());
    assert_eq!(range("..2").meet(&range("1..")).meet(&range("0..3")), range("1..2"));
    assert_eq!(range("-1e400..1e-400").enclosure(), interval(f64::NEG_INFINITY, 5e-324));
}

#[test]
fn an_ill_formed_problem_is_refused() {
    let nodes = [
        Node::Variable,
        Node::Product(0, 1),
        Node::Sum(exact("0"), vec![(usize::MAX, exact("1"))]),
        Node::Between(exact("1"), exact("0")),
        Node::Apply(Function::Power(i32::MIN), 0),
        Node::Apply(Function::Power(1 << 30), 0),
        Node::Apply(Function::Fractional(0, 1), 0),
        Node::Apply(Function::Fractional(1, 0), 0),
        Node::Apply(Function::Fractional(1, -2), 0),
        Node::Apply(Function::Fractional(1, 1 << 61), 0),
        Node::Apply(Function::Fractional(-1 << 61, 1), 0),
    ];
    for node in nodes {
        assert_malformed(
            Model {
                nodes: vec![node],
                ..model("..", "")
            }
            .problem(),
            "node 1 is ill-formed",
        );
    }
    let (mut by_row, mut by_objective) = (model("..", "x exp min"), model("..", "x exp min"));
    by_row.rows.push(Row::new("row", 2, range("..")));
    by_objective.objective.as_mut().unwrap().node = 2;
    assert_malformed(by_row.problem(), "does not exist");
    assert_malformed(by_objective.problem(), "does not exist");
}

/// A helper with a domain would silently remove feasible points.
#[test]
fn a_helper_has_a_value_everywhere() {
    let with = |helper| Theory::new(model("..", "").statement(), vec![helper]);
    assert!(with(Node::Product(0, 0)).is_ok_and(|theory| theory.nodes().len() == 2));
    let functions = [Function::Sqrt, Function::Power(-1)].map(|function| Node::Apply(function, 0));
    for helper in functions
        .into_iter()
        .chain([Node::Quotient(0, 0), Node::Product(0, 1), Node::Variable])
    {
        assert_malformed(with(helper), "a helper is no");
    }
}

#[test]
fn problems_differ_in_anything_but_names() {
    let base = model("0..1", "x exp in 0..1, x min");
    let changed = |change: fn(&mut Model)| {
        let mut other = base.clone();
        change(&mut other);
        !base.problem().unwrap().is_same_as(&other.problem().unwrap())
    };
    assert!(!changed(|m| m.variables[0].name.clear()) && !changed(|m| m.rows[0].name.clear()));
    let changes: [fn(&mut Model); 9] = [
        |m| m.variables[0].bounds.upper = None,
        |m| m.variables[0].inner = Some(range("0")),
        |m| m.variables[0].integer = true,
        |m| m.nodes[0] = Node::Pi,
        |m| m.rows[0].node = 0,
        |m| m.rows[0].range.lower = None,
        |m| m.rows[0].strict = true,
        |m| m.rows.clear(),
        |m| m.objective.as_mut().unwrap().maximize = true,
    ];
    assert!(changes.into_iter().all(changed));
}

#[test]
fn a_statement_applies_its_box_cutoff_and_tolerances() {
    for (sense, cutoff) in [("min", "..5"), ("max", "5..")] {
        let mut statement = model("0..1 0..1", &format!("x in 1, y in 0..1, x {sense}")).statement();
        statement.region = Some(vec![range("0.5..2"), range("..0.5")]);
        (statement.cutoff, statement.equality_tolerance) = (Some(exact("5")), Some(exact("0.2")));
        let ranges = |rows: Vec<Row>| rows.into_iter().map(|row| row.range).collect::<Vec<_>>();
        assert_eq!(statement.bounds(), ["0.5..1", "0..0.5"].map(range));
        assert_eq!(ranges(statement.rows()), ["0.8..1.2", "0..1", cutoff].map(range));
        statement.feasibility_tolerance = Some(exact("0.1"));
        assert_eq!(statement.bounds(), ["0.5..1.1", "-0.1..0.5"].map(range));
        assert_eq!(ranges(statement.rows()), ["0.8..1.2", "-0.1..1.1", cutoff].map(range));
    }
}

#[test]
fn an_ill_formed_statement_is_refused() {
    let mut statements = [(); 5].map(|()| model("0..1", "").statement());
    statements[0].region = Some(Vec::new());
    statements[1].cutoff = Some(exact("0"));
    statements[2].equality_tolerance = Some(exact("-1e-9"));
    statements[3].feasibility_tolerance = Some(exact("-1e-9"));
    statements[4].feasibility_tolerance = Some(exact("0"));
    assert!(statements[4].validate().is_ok());
    for (statement, words) in statements
        .into_iter()
        .zip(["0 sides", "needs an objective", "negative", "negative"])
    {
        assert_malformed(Theory::new(statement, Vec::new()), words);
    }
    assert_malformed(model("0..1", "").theory().evaluate(&[]), "wrong length");
}

#[test]
fn each_expansion_equals_its_node_and_each_tie_vanishes() {
    for_all(300, |dice| {
        let planted = Planted::new(dice, 7);
        let (theory, values) = (planted.model.theory(), planted.values.iter().map(|x| x.enclosure()));
        let values: Vec<_> = values.collect();
        let at_point = |e: &Expansion| {
            let linear = e.linear.iter().map(|(i, c)| *c * values[*i]);
            let quadratic = e.quadratic.iter().map(|((i, j), q)| *q * values[*i] * values[*j]);
            linear.chain(quadratic).fold(e.constant, |sum, term| sum + term)
        };
        for (t, x) in planted.values.iter().enumerate() {
            assert!(
                x.is_in(at_point(theory.expansion(t))) && x.is_in(theory.given()[t]),
                "{planted:?}: node {t}"
            );
            assert!(at_point(theory.tie(t)).contains(0.0), "{planted:?}: tie {t}");
        }
        true
    });
}

#[test]
fn a_row_is_quadratic_however_it_is_written() {
    let mut model = model(".. ..", "");
    let square = model.node("x y + ^2 x y - x y + * - 2 /");
    let others = ["x y * x *", "x x /", "x exp", "y x exp *"].map(|expression| model.node(expression));
    let problem = model.problem().unwrap();
    let e = problem.quadratic(square).unwrap();
    assert!(e.linear.is_empty() && e.constant == point(0.0) && !e.is_affine());
    assert_eq!(e.quadratic, [((1, 0), point(1.0)), ((1, 1), point(1.0))]);
    assert!(others.iter().all(|node| problem.quadratic(*node).is_none()));
}

#[test]
fn expansions_and_ties_are_those_of_the_format() {
    let mut model = model(".. ..", "");
    let nodes =
        ["x x - 2 + x y * *", "x y * x x - 2 + *", "x exp ^0", "x 4 /"].map(|expression| model.node(expression));
    let theory = model.theory();
    assert!(
        nodes[..2]
            .iter()
            .all(|node| theory.expansion(*node).quadratic == [((1, 0), point(2.0))])
    );
    let signed = crate::model::model("..", "-1..0 x * in ..").theory();
    assert_eq!(signed.expansion(2).linear, [(0, interval(-1.0, 0.0))]);
    assert!(theory.expansion(nodes[2]).linear.is_empty());
    assert_eq!(theory.tie(nodes[3]).linear, [(0, point(-0.25)), (nodes[3], point(1.0))]);
}

#[test]
fn a_quotient_by_a_constant_of_either_sign_is_multiplied_out() {
    for (divisor, weight) in [("2", 0.5), ("-2", -0.5)] {
        let problem = model("..", &format!("x {divisor} / in ..")).problem().unwrap();
        assert_eq!(problem.quadratic(2).unwrap().linear, [(0, crate::model::point(weight))]);
    }
}

#[test]
fn a_number_becomes_its_text() {
    assert_eq!(String::from(crate::model::exact("1/8")), "0.125");
}
