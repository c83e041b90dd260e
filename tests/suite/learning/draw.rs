//! Small random problems with integers, maxima, signs and strict rows.

use exbox_verify::{Exact, Function, Node, Objective, Problem, Range, Row, Statement, Variable, search::Theory};
use fastrand::Rng;

const INTEGERS: usize = 3;
const VARIABLES: usize = 5;
const OPERATIONS: usize = 9;

fn whole(k: i32) -> Exact {
    Exact(k.into())
}

fn operation(rng: &mut Rng, count: usize) -> Node {
    let (a, b) = (rng.usize(..count), rng.usize(..count));
    match rng.u8(..10) {
        0 | 1 => Node::Max(a, b),
        2 => Node::Product(a, b),
        3 => Node::Apply([Function::Sign, Function::Abs, Function::Power(2)][rng.usize(..3)], a),
        _ => {
            let mut weight = || whole([-2, -1, 1, 1][rng.usize(..4)]);
            let terms = vec![(a, weight()), (b, weight())];
            Node::Sum(whole(rng.i32(-1..=1)), terms)
        }
    }
}

/// A problem that minimises its last node. Most of its maxima have their difference as a helper.
pub fn theory(rng: &mut Rng) -> Theory {
    let variable = |i: usize| {
        let mut variable = Variable::new(format!("x{i}"), Range::new(Some((-2).into()), Some(2.into())));
        variable.integer = i < INTEGERS;
        variable
    };
    let nodes: Vec<_> = (0..OPERATIONS).map(|k| operation(rng, VARIABLES + k)).collect();
    let mut rows = Vec::new();
    for k in 0..4 {
        let end = Some(rng.i32(-1..=1).into());
        let range = if rng.bool() {
            Range::new(end, None)
        } else {
            Range::new(None, end)
        };
        let mut row = Row::new(format!("c{k}"), VARIABLES + rng.usize(..OPERATIONS), range);
        row.strict = rng.bool();
        rows.push(row);
    }
    let mut helpers = Vec::new();
    for node in &nodes {
        if let Node::Max(a, b) = node
            && rng.u8(..4) > 0
        {
            helpers.push(Node::Sum(whole(0), vec![(*a, whole(1)), (*b, whole(-1))]));
        }
    }
    let objective = Objective {
        node: VARIABLES + OPERATIONS - 1,
        maximize: false,
    };
    let variables = (0..VARIABLES).map(variable).collect();
    let problem = Problem::new(variables, nodes, rows, Some(objective)).unwrap();
    Theory::new(Statement::new(problem), helpers).unwrap()
}
