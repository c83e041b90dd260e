//! Narrows a small box by the Taylor models of the rows that may be tight on it, and of the objective.
//!
//! A model is a quadratic, so a certificate bounds it. Centred where the quadratic is best, that bound sees
//! on which faces of the box the node is monotone.

use exbox_verify::{Certificate, Expansion, Interval, Node, NodeId};

use crate::{
    certificate::significant,
    search::{Aim, Context, Moment, Plan, Propagator, Terms, Tool},
};

/// The models wait for this much other work. With an objective the LP seldom needs their help, so they wait longer.
const PATIENCE: u64 = 3_000_000;
const PATIENCE_WITH_GOAL: u64 = 20_000_000;
/// The most variables and nodes. A model has a coefficient for each pair of variables.
const MAX_VARIABLES: usize = 12;
const MAX_NODES: usize = 20_000;
/// The sweeps over all variables that look for the best point of a quadratic.
const SWEEPS: usize = 4;

struct Taylor {
    /// The rows and the objective that are not quadratic, ascending.
    nodes: Vec<NodeId>,
    /// The work of one call.
    work: u64,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let theory = &plan.theory;
    let n = theory.bounds().len();
    let own = theory.statement().problem.nodes();
    if n > MAX_VARIABLES || own.len() > MAX_NODES || plan.aim == Aim::Roots {
        return None;
    }
    let roots = plan.rows().chain(plan.goal.map(|goal| goal.node));
    let mut nodes: Vec<_> = roots.filter(|t| !theory.expansion(*t).is_over(n)).collect();
    if nodes.is_empty() {
        return None;
    }
    nodes.sort_unstable();
    nodes.dedup();
    let weight = |node: &Node| {
        if node.is_polynomial() {
            1 + node.operands().count()
        } else {
            40
        }
    };
    let varying = (0..own.len()).filter(|t| !theory.expansion(*t).is_over(0));
    let work_in = |n: usize| (varying.map(|t| weight(&own[t])).sum::<usize>() * (20 + 2 * (n + 1) * (n + 2))) as u64;
    // A block has its share of the nodes, and models in its own variables.
    let work = match &plan.block {
        Some(block) => work_in(block.variables.len()) * block.variables.len() as u64 / n as u64,
        None => work_in(n),
    };
    let mut terms = Terms::competing(&[Moment::Round], 1.0);
    if plan.is_like_optimisation() {
        terms.patience = PATIENCE_WITH_GOAL;
    } else {
        terms.patience = PATIENCE;
        // Then only the models tell which variable to split, which is worth their work even while they gain nothing.
        terms.share = f64::INFINITY;
    }
    Some(Tool::propagator(Taylor { nodes, work }, terms))
}

/// The weights under which a node's model is worth bounding: 1 for its lower end, and −1 for its upper. An end counts if
/// it is the row's own or the cutoff.
fn weights(cx: &Context, t: NodeId) -> impl Iterator<Item = f64> + use<> {
    let known = cx.values()[t];
    let given = cx.plan.theory.given()[t];
    let of_cutoff = cx.plan.goal.filter(|goal| goal.node == t).map(|goal| -goal.sign);
    let weight =
        |y: f64, end: f64, stated: f64| (end.is_finite() && (end == stated || of_cutoff == Some(y))).then_some(y);
    [
        weight(1.0, known.inf(), given.inf()),
        weight(-1.0, known.sup(), given.sup()),
    ]
    .into_iter()
    .flatten()
}

impl Propagator for Taylor {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.has_allowance() && cx.is_bounded()
    }

    fn narrow(&mut self, cx: &mut Context) {
        cx.spend(self.work);
        let tight: Vec<_> = self
            .nodes
            .iter()
            .copied()
            .filter(|t| weights(cx, *t).next().is_some())
            .collect();
        if tight.is_empty() {
            return;
        }
        let Ok(models) = cx.prover.taylor(&tight).map(<[_]>::to_vec) else {
            return;
        };
        for (t, model) in &models {
            for y in weights(cx, *t) {
                let mut certificate = Certificate::default();
                certificate.models.push((*t, y));
                certificate.centre = peak(model, y, cx.sides());
                cx.apply(&certificate);
                if cx.is_empty() {
                    return;
                }
            }
        }
        for (_, model) in &models {
            blame_curvature(model, cx.prover.knowledge().values(), &mut cx.hints.blame);
        }
        cx.propagate();
    }
}

/// Adds to each variable's `blame` its share in the model's terms of second order.
fn blame_curvature(model: &Expansion, values: &[Interval], blame: &mut [f64]) {
    let size = |((i, j), q): &((NodeId, NodeId), Interval)| q.mag() * values[*i].wid() * values[*j].wid();
    let total: f64 = model.quadratic.iter().map(size).sum();
    if total.is_normal() {
        for term @ ((i, j), _) in &model.quadratic {
            blame[*i] += size(term) / total;
            blame[*j] += size(term) / total;
        }
    }
}

/// A point of the box at which `y` times the quadratic is about largest, by one variable at a time.
fn peak(model: &Expansion, y: f64, sides: &[Interval]) -> Vec<(NodeId, f64)> {
    let n = sides.len();
    let mut linear = vec![0.0; n];
    for (i, c) in &model.linear {
        linear[*i] = y * c.mid();
    }
    let mut hessian = vec![0.0; n * n];
    for ((i, j), q) in &model.quadratic {
        hessian[i * n + j] += y * q.mid();
        hessian[j * n + i] += y * q.mid();
    }
    let mut x: Vec<_> = sides.iter().map(|side| side.mid()).collect();
    for _ in 0..SWEEPS {
        for (i, side) in sides.iter().enumerate() {
            let slope = linear[i] + hessian[i * n..][..n].iter().zip(&x).map(|(a, x)| a * x).sum::<f64>();
            let curvature = hessian[i * n + i];
            let vertex = x[i] - slope / curvature;
            x[i] = if curvature < 0.0 && side.contains(vertex) {
                significant(vertex, 9)
            } else if slope + curvature * (side.mid() - x[i]) > 0.0 {
                side.sup()
            } else {
                side.inf()
            };
        }
    }
    x.into_iter().enumerate().collect()
}
