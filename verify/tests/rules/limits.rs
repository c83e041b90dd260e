//! Short files that ask for much time or memory.

use exbox_verify::{
    Certificate, Exact, Function, Node, Proof, Row, Square, Variable, check,
    search::{Helper, Theory, signs::ZERO},
};

use crate::{
    file::FROZEN,
    model::{Model, assert_malformed, assert_rejected, exact, json, model, point, range},
    script::Script,
};

/// `count` variables, and their sum as the next node.
fn wide(count: usize) -> Model {
    let sum = Node::Sum(exact("0"), (0..count).map(|i| (i, Exact(1.into()))).collect());
    Model {
        variables: vec![Variable::new("x", range("0..1")); count],
        nodes: vec![sum],
        ..Model::default()
    }
}

#[test]
fn a_number_is_bounded_in_digits_and_exponent() {
    assert!("1e-10000".parse::<Exact>().is_ok());
    for text in ["1e10001", "1e-999999999999999999999"] {
        assert_malformed(text.parse::<Exact>(), "beyond the limit of 10000");
    }
    assert_malformed("1".repeat(100_001).parse::<Exact>(), "more than 100000 digits");
    assert!(check(FROZEN.replace("0.51", "1e400").as_bytes()).is_ok());
    assert_malformed(
        check(FROZEN.replace("0.51", "1e401").as_bytes()),
        "beyond the limit of 400",
    );
}

#[test]
fn deep_nesting_overflows_no_stack() {
    let deep = "[".repeat(100_000);
    assert_malformed(check(format!("{{\"a\":{deep}").as_bytes()), "line 1");
    let point = format!("{{'point':{{'coordinates':{deep}");
    assert_malformed(
        model("..", "").check(&[&point], "feasible", &[0]),
        "line 2: recursion limit",
    );
}

#[test]
fn quadratic_growth_is_refused_before_it_is_stored() {
    let mut model = wide(3200);
    let statement = model.statement();
    let mut square = Certificate::default();
    square.squares.push(Square {
        terms: (0..3200).map(|i| (i, 1.0)).collect(),
        offset: None,
    });
    for certificate in [square, json("{'products':[[6400,6400,1]]}")] {
        assert_malformed(
            Proof::of_exclusion(statement.clone(), &certificate),
            "the certificate expands to more than",
        );
    }
    // The tie of each quotient would copy the sum.
    model.nodes.extend(vec![Node::Quotient(3200, 0); 3200]);
    assert_malformed(model.problem(), "the problem expands to more than");
}

#[test]
fn a_node_that_reads_a_large_product_is_expanded_after_it() {
    // The square of a sum of 12 variables, and that plus the first variable.
    let mut model = wide(12);
    model.nodes.push(Node::Apply(Function::Power(2), 12));
    model
        .nodes
        .push(Node::Sum(exact("0"), vec![(0, exact("3")), (13, exact("1"))]));
    let theory = model.theory();
    let expansion = theory.expansion(14);
    assert_eq!(
        (expansion.constant, &expansion.linear[..]),
        (point(0.0), &[(0, point(3.0))][..])
    );
    assert_eq!(expansion.quadratic.len(), 12 * 13 / 2);
    assert!(
        expansion
            .quadratic
            .iter()
            .all(|((i, j), q)| *q == point(if i == j { 1.0 } else { 2.0 }))
    );
}

#[test]
fn large_products_count_towards_the_limit_on_terms() {
    for product in [Node::Apply(Function::Power(2), 1_000), Node::Product(1_000, 1_000)] {
        let mut model = wide(1_000);
        model.nodes.extend(vec![product; 23]);
        assert_malformed(model.problem(), "the problem expands to more than");
    }
}

#[test]
fn a_product_of_long_sums_is_not_multiplied_out() {
    let theory = Theory::new(wide(1025).statement(), vec![Node::Product(1025, 1025)]).unwrap();
    assert_eq!(theory.expansion(1026).quadratic.len(), 1);
}

#[test]
fn a_tower_of_powers_stays_short() {
    let mut model = model("1.1", "");
    model.nodes = (0..20)
        .map(|a| Node::Apply(Function::Power((1 << 30) - 1), a))
        .collect();
    model.rows.push(Row::new("row", 20, range("..1e400")));
    assert_rejected(
        Proof::of_point(model.statement(), json("{'coordinates':['1.1']}")),
        "a row is not proved",
    );
}

#[test]
fn an_endless_line_is_refused() {
    assert_malformed(
        check(std::io::BufReader::new(std::io::repeat(b' '))),
        "line 1: a line has over",
    );
}

#[test]
fn a_product_with_zero_neither_copies_nor_reads_its_other_factor() {
    let mut script = Script::new(model("0..1 0..1 0..1", ""));
    let (large, zero) = (script.node("x 1 + ^40 y 1 + ^40 * z 1 + ^40 *"), script.node("0"));
    for k in 0..100_000 {
        let product = script.add(Helper::Node(if k % 2 == 0 {
            Node::Product(zero, large)
        } else {
            Node::Product(large, zero)
        }));
        script.algebra.identities.push(product);
    }
    assert_eq!(script.signs().unwrap().last(), Some(&ZERO));
}
