use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
    test_runner::{Config, RngAlgorithm, TestRng, TestRunner},
};

use super::*;

/// Many are 1, so that sums are often monomials. The others are no doubles, cancel, or are out of range.
const NUMBERS: [&str; 12] = [
    "1",
    "1",
    "1",
    "-1",
    "0",
    "2",
    "0.1",
    "0.9",
    "-0.1",
    "1.00000000000000000001",
    "1e400",
    "-1e-400",
];
const FUNCTIONS: [Function; 7] = {
    use Function::{Exp, Power, Sqrt};
    [Power(0), Power(1), Power(2), Power(2), Power(-1), Sqrt, Exp]
};

fn nodes() -> impl Strategy<Value = Vec<Node>> {
    let number = || select(&NUMBERS).prop_map(|text| text.parse::<Exact>().unwrap());
    let parts = (
        0..16,
        any::<[Index; 2]>(),
        number(),
        vec((any::<Index>(), number()), 0..4),
        select(&FUNCTIONS),
    );
    // With the first kinds alone the problem is often written multiplied out.
    (vec(parts, 1..10), select(&[5, 10, 16, 16])).prop_map(|(parts, kinds)| {
        let operations = (4..).zip(parts).map(|(t, (kind, pair, c, terms, function))| {
            let [a, b] = pair.map(|operand| operand.index(t));
            let terms = terms
                .into_iter()
                .map(|(operand, weight)| (operand.index(t), weight))
                .collect();
            match kind % kinds {
                0..3 => Node::Sum(Exact::default(), terms),
                3..5 => Node::Sum(c, terms),
                5..9 => Node::Product(a, b),
                9..12 => Node::Apply(function, a),
                12 => Node::Quotient(a, b),
                13 => Node::Max(a, b),
                14 => Node::Between(c.clone(), c),
                _ => Node::Pi,
            }
        });
        std::iter::repeat_n(Node::Variable, 4).chain(operations).collect()
    })
}

#[test]
fn the_graph_in_doubles_is_the_one_in_rationals_rounded_outward() {
    let config = Config {
        cases: 4_000,
        failure_persistence: None,
        ..Config::default()
    };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let result = runner.run(&(nodes(), any::<Index>()), |(nodes, first_helper)| {
        let precise = with_precision(PRECISIONS[0], || Graph::new(nodes.iter())).unwrap();
        let (exact, mut fast) = (Vec::from_iter(&nodes), Graph::default());
        fast.extend(&exact[..first_helper.index(nodes.len())]).unwrap();
        fast.extend(&exact).unwrap();
        let constants: Vec<_> = (0..nodes.len()).map(|t| fast.constant(t)).collect();
        for (t, constant) in constants.into_iter().enumerate() {
            let (ours, rounded) = (&fast.expansions()[t], precise.expansions()[t].map(Precise::outward));
            prop_assert_eq!(&fast.nodes[t], &precise.nodes[t].map(|id| id, Precise::outward));
            prop_assert_eq!(ours.constant, rounded.constant);
            prop_assert_eq!(
                constant,
                if rounded.terms() == 0 {
                    rounded.constant
                } else {
                    Interval::ENTIRE
                }
            );
            prop_assert_eq!((&ours.linear, &ours.quadratic), (&rounded.linear, &rounded.quadratic));
        }
        prop_assert_eq!(fast.terms, precise.terms);
        Ok(())
    });
    result.unwrap();
}

#[test]
fn sparse_rows_and_functions_of_them_are_plain() {
    let tenth = || "0.1".parse::<Exact>().unwrap();
    let row = Node::Sum(tenth(), [0, 2, 3].map(|a| (a, tenth())).into());
    let (product, square) = (Node::Product(0, 1), Node::Apply(Function::Power(2), 1));
    let mut graph = Graph::default();
    for node in [
        Node::Variable,
        Node::Variable,
        product,
        square,
        row,
        Node::Apply(Function::Exp, 4),
    ] {
        let entry = graph.plain(&node);
        assert!(entry.is_some(), "{node:?}");
        graph.append(entry);
    }
}

#[test]
fn a_quadratic_program_is_expanded_on_first_use() {
    let row = |operands: [NodeId; 2]| Node::Sum(Exact::default(), operands.map(|a| (a, Exact(3.into()))).into());
    let square = |a| Node::Apply(Function::Power(2), a);
    let put_off = [row([0, 1]), row([3, 2]), Node::Product(1, 1), square(1)];
    let others = [
        row([1, 1]),
        row([0, 4]),
        Node::Product(1, 0),
        Node::Product(0, 0),
        Node::Product(0, 2),
        square(4),
    ];
    for last in put_off.iter().chain(&others) {
        let mut graph = Graph::default();
        graph
            .extend(&[
                &Node::Variable,
                &Node::Variable,
                &Node::Product(0, 1),
                &square(0),
                &row([0, 2]),
                last,
            ])
            .unwrap();
        assert_eq!(graph.expansions.get().is_none(), put_off.contains(last), "{last:?}");
    }
}
