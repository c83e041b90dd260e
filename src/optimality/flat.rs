//! The exact directions along which neither the cost nor any active constraint changes, so that an optimum is not isolated.

use std::collections::BTreeMap;

use exbox_verify::{Exact, Node, NodeId, Rational};

use crate::local::{Elimination, Local};

/// The most counted work of the exact elimination, in about nanoseconds. Beyond it, no direction is taken for flat.
const MAX_WORK: u64 = 500_000_000;

/// What keeps some nodes constant.
pub(super) struct Flats {
    /// For each variable, whether it needs a radius.
    pub moves: Vec<bool>,
    /// One for each variable that is read and yet needs none.
    pub directions: Vec<Vec<(NodeId, Exact)>>,
}

/// For each node, whether it must be constant: it is one of `kept`, or an operand of such a node's part that is no sum.
/// Also whether any of them reads it.
fn constant_and_read(nodes: &[Node], kept: impl Iterator<Item = NodeId>) -> [Vec<bool>; 2] {
    let mut is_constant = vec![false; nodes.len()];
    kept.for_each(|t| is_constant[t] = true);
    let mut is_read = is_constant.clone();
    for (t, node) in nodes.iter().enumerate().rev() {
        if is_read[t] {
            for a in node.operands() {
                is_read[a] = true;
                is_constant[a] |= !matches!(node, Node::Sum(..));
            }
        }
    }
    [is_constant, is_read]
}

/// The coefficients of the variables in node `t`, with its sums spelled out down to the nodes that are constant.
fn linear_part(nodes: &[Node], t: NodeId, is_constant: &[bool]) -> Vec<(NodeId, Rational)> {
    let mut weights = BTreeMap::from([(t, Rational::from(1))]);
    let mut terms = Vec::new();
    while let Some((node, weight)) = weights.pop_last() {
        match &nodes[node] {
            Node::Variable => terms.push((node, weight)),
            Node::Sum(_, operands) => {
                for (a, factor) in operands.iter().filter(|(a, _)| !is_constant[*a]) {
                    *weights.entry(*a).or_default() += Rational::from(&weight * &factor.0);
                }
            }
            _ => {}
        }
    }
    terms
}

impl Flats {
    /// For the objective and the nodes with `multipliers`.
    pub fn of(local: &Local, multipliers: &[(NodeId, f64)]) -> Self {
        let problem = &local.theory.statement().problem;
        let (nodes, n) = (problem.nodes(), local.bounds.len());
        let goal = problem.objective().map(|objective| objective.node);
        let [is_constant, is_read] = constant_and_read(nodes, multipliers.iter().map(|term| term.0).chain(goal));
        let is_free = |i: usize| !problem.variables()[i].integer && local.ranges[i].as_point().is_none();
        let mut flats = Self {
            moves: (0..n).map(|i| is_read[i] && is_free(i)).collect(),
            directions: Vec::new(),
        };
        // A flat direction is a combination of these variables whose effects on the constant nodes cancel.
        let candidates: Vec<_> = (0..n).filter(|i| flats.moves[*i] && !is_constant[*i]).collect();
        let mut effects = vec![Vec::new(); candidates.len()];
        for t in (n..nodes.len()).filter(|t| is_constant[*t] && !candidates.is_empty()) {
            for (i, weight) in linear_part(nodes, t, &is_constant) {
                if let Ok(k) = candidates.binary_search(&i) {
                    effects[k].push((t, weight));
                }
            }
        }
        let mut spent = 0;
        let goes_on = |work: u64| {
            spent += work;
            spent < MAX_WORK && !local.budget.is_spent()
        };
        let classes = vec![0; candidates.len()];
        let Some(elimination) = Elimination::new(effects, nodes.len(), Some(&classes), goes_on) else {
            return flats;
        };
        for &k in elimination.dependent.iter().take_while(|_| !local.budget.is_spent()) {
            let others = elimination.combination(k).into_iter().filter(|term| term.1 != 0);
            let rate =
                |(position, weight): (usize, Rational)| (candidates[elimination.pivots[position].0], Exact(-weight));
            let mut direction: Vec<_> = others.map(rate).collect();
            direction.push((candidates[k], Exact(1.into())));
            direction.sort_unstable_by_key(|entry| entry.0);
            flats.moves[candidates[k]] = false;
            flats.directions.push(direction);
        }
        flats
    }
}
