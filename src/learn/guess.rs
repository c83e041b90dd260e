//! Which variables to fix so that the rest of a problem is linear, and which values to try for them (Borralleras and
//! others, 2012).

use exbox_verify::{Node, NodeId};

use super::{Graph, Trail, arithmetic::factors};
use crate::model::cone;

/// The values of each round, beside those of the earlier ones. Each is tried with both signs.
const ROUNDS: [&[f64]; 4] = [&[0.0, 1.0], &[2.0, 0.5], &[3.0, 4.0, 0.25], &[8.0, 16.0, 100.0, 0.125]];

/// The nodes of the problem that are not linear, and neither part of a condition nor an inequation.
fn nonlinear_nodes(graph: &Graph) -> impl Iterator<Item = (NodeId, &Node)> {
    let nodes = graph.theory.statement().problem.nodes().iter().enumerate();
    nodes.filter(|(t, node)| {
        let is_logical = graph.is_connective[*t] || graph.inequation(*t).is_some();
        !is_logical && !matches!(node, Node::Sum(..)) && node.operands().next().is_some()
    })
}

pub(super) fn is_linear(graph: &Graph) -> bool {
    nonlinear_nodes(graph).next().is_none()
}

/// The nodes that a nonlinear node reads, ascending.
pub(super) fn read_nonlinearly(graph: &Graph) -> Vec<NodeId> {
    let nodes = graph.theory.statement().problem.nodes();
    cone(nodes, nonlinear_nodes(graph).map(|(t, _)| t))
}

/// The factors of all products.
pub(super) fn all_factors(graph: &Graph) -> impl Iterator<Item = NodeId> {
    nonlinear_nodes(graph).filter_map(|(_, node)| factors(node)).flatten()
}

/// Variables that fix one factor of each product, and the operands of every other nonlinear node.
///
/// A variable of one sign is most likely a multiplier, whose size matters least. So those go first, and then those that
/// serve the most products.
pub(super) fn cover(trail: &Trail) -> Vec<NodeId> {
    let graph = &trail.graph;
    let nodes = graph.theory.statement().problem.nodes();
    let variables_of = |t: NodeId| {
        let mut variables = cone(nodes, [t]);
        variables.retain(|a| graph.is_variable(*a) && trail.ends(*a)[0] < trail.ends(*a)[1]);
        variables
    };
    let mut products = Vec::new();
    let mut is_chosen = vec![false; graph.theory.bounds().len()];
    let mut uses = vec![0.0; is_chosen.len()];
    for (t, node) in nonlinear_nodes(graph) {
        match factors(node) {
            Some(pair) => products.push(pair.map(variables_of)),
            None => variables_of(t).into_iter().for_each(|i| is_chosen[i] = true),
        }
    }
    for i in products.iter().flatten().flatten() {
        uses[*i] += 1.0;
    }
    for pair in &products {
        let price = |variables: &&Vec<NodeId>| -> f64 {
            let own = |i: &NodeId| {
                let [lower, upper] = trail.ends(*i);
                f64::from(lower < 0.0 && upper > 0.0) + 1.0 / uses[*i]
            };
            variables.iter().filter(|i| !is_chosen[**i]).map(own).sum()
        };
        let cheaper = pair.iter().min_by(|a, b| price(a).total_cmp(&price(b)));
        for i in cheaper.into_iter().flatten() {
            is_chosen[*i] = true;
        }
    }
    (0..is_chosen.len()).filter(|i| is_chosen[*i]).collect()
}

/// The values for a variable with these ends, ascending. `None` after the last round.
pub(super) fn values([lower, upper]: [f64; 2], round: usize) -> Option<Vec<f64>> {
    let sizes = ROUNDS.get(..=round)?.concat();
    // A side that lies away from 0 is measured from its nearer end.
    let origin = if lower > 1.0 || upper < -1.0 {
        0.0_f64.clamp(lower, upper)
    } else {
        0.0
    };
    let mut values: Vec<_> = sizes.iter().flat_map(|size| [origin - size, origin + size]).collect();
    values.retain(|value| (lower..=upper).contains(value));
    if values.is_empty() {
        values.push(0.5 * (lower + upper));
    }
    values.sort_by(f64::total_cmp);
    values.dedup();
    Some(values)
}
