//! Narrows a small box by the Taylor models of the rows that may be tight on it, and of the objective.
//!
//! A model is a quadratic, so a certificate bounds it. Centred where the quadratic is best, that bound sees
//! on which faces of the box the node is monotone.

use exbox_verify::{Certificate, Expansion, Interval, Node, NodeId, search::Prover};

use super::{Aim, Plan};
use crate::certificate::{significant, worthwhile};

/// The most variables and nodes. A model has a coefficient for each pair of variables.
const MAX_VARIABLES: usize = 12;
const MAX_NODES: usize = 20_000;
/// The models wait for this much work of the other tools: for any point, and for an optimum.
const PATIENCE: [u64; 2] = [3_000_000, 20_000_000];
/// The sweeps over all variables that look for the best point of a quadratic.
const SWEEPS: usize = 4;

pub(super) struct Taylor {
    /// The rows and the objective that are not quadratic, ascending.
    nodes: Vec<NodeId>,
    patience: u64,
    /// The work of one use.
    pub cost: u64,
}

impl Taylor {
    /// `None` if the models would not suit the problem.
    pub fn new(plan: &Plan) -> Option<Self> {
        let (theory, n) = (&plan.theory, plan.theory.bounds().len());
        let own = theory.statement().problem.nodes();
        (n <= MAX_VARIABLES && own.len() <= MAX_NODES && plan.aim != Aim::Roots).then_some(())?;
        let roots = theory
            .rows()
            .iter()
            .map(|row| row.node)
            .chain(plan.goal.map(|goal| goal.0));
        let mut nodes: Vec<_> = roots.filter(|t| !theory.expansion(*t).is_over(n)).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let weight = |node: &Node| {
            if node.is_polynomial() {
                1 + node.operands().count()
            } else {
                40
            }
        };
        let varying = (0..own.len())
            .filter(|t| !theory.expansion(*t).is_over(0))
            .map(|t| weight(&own[t]));
        let cost = (varying.sum::<usize>() * (20 + 2 * (n + 1) * (n + 2))) as u64;
        (!nodes.is_empty()).then(|| Self {
            nodes,
            patience: PATIENCE[usize::from(plan.goal.is_some())],
            cost,
        })
    }

    /// Whether the other tools have had their chance, and the box is bounded.
    pub fn applies(&self, work: u64, sides: &[Interval]) -> bool {
        work >= self.patience && sides.iter().all(|side| side.is_common_interval())
    }

    /// Narrows the box, and calls `changed` after each step. Adds to each variable's `blame` its share in the curvature.
    pub fn narrow(&self, plan: &Plan, prover: &mut Prover, blame: &mut [f64], mut changed: impl FnMut(&Prover)) {
        // A positive weight uses a node's lower end.
        let weights = |t: NodeId, values: &[Interval]| {
            let (known, given) = (values[t], plan.theory.given()[t]);
            let sign = plan.goal.filter(|goal| goal.0 == t).map_or(0.0, |goal| goal.1);
            let ends = [(1.0, known.inf(), given.inf()), (-1.0, known.sup(), given.sup())];
            ends.into_iter()
                .filter(move |(y, end, stated)| end.is_finite() && (end == stated || *y == -sign))
                .map(|end| end.0)
        };
        let is_tight = |t: &NodeId| weights(*t, prover.knowledge().values()).next().is_some();
        let tight: Vec<_> = self.nodes.iter().copied().filter(is_tight).collect();
        let Some(Ok(models)) = (!tight.is_empty()).then(|| prover.taylor(&tight).map(<[_]>::to_vec)) else {
            return;
        };
        for (t, model) in &models {
            for y in weights(*t, prover.knowledge().values()) {
                let mut certificate = Certificate::default();
                certificate.models.push((*t, y));
                certificate.centre = peak(model, y, prover.knowledge().values(), plan.theory.bounds().len());
                if prover.narrow(&certificate, |_, old, new| worthwhile(old, new)) {
                    changed(prover);
                }
                if prover.knowledge().is_empty() {
                    return;
                }
            }
        }
        let values = prover.knowledge().values();
        for (_, model) in &models {
            let size = |((i, j), q): &((NodeId, NodeId), Interval)| q.mag() * values[*i].wid() * values[*j].wid();
            let total: f64 = model.quadratic.iter().map(size).sum();
            for term in model.quadratic.iter().filter(|_| total.is_normal()) {
                [term.0.0, term.0.1]
                    .into_iter()
                    .for_each(|i| blame[i] += size(term) / total);
            }
        }
    }
}

/// A point of the box at which `y` times the quadratic is about largest, by one variable at a time.
fn peak(model: &Expansion, y: f64, values: &[Interval], n: usize) -> Vec<(NodeId, f64)> {
    let (mut linear, mut matrix) = (vec![0.0; n], vec![0.0; n * n]);
    model.linear.iter().for_each(|(i, c)| linear[*i] = y * c.mid());
    for ((i, j), q) in &model.quadratic {
        matrix[i * n + j] += y * q.mid();
        matrix[j * n + i] += y * q.mid();
    }
    let mut x: Vec<_> = values[..n].iter().map(|side| side.mid()).collect();
    for i in (0..SWEEPS).flat_map(|_| 0..n) {
        let slope = linear[i] + matrix[i * n..][..n].iter().zip(&x).map(|(a, x)| a * x).sum::<f64>();
        let (side, curvature) = (values[i], matrix[i * n + i]);
        let vertex = x[i] - slope / curvature;
        x[i] = match slope + curvature * (side.mid() - x[i]) > 0.0 {
            _ if curvature < 0.0 && side.contains(vertex) => significant(vertex, 9),
            true => side.sup(),
            false => side.inf(),
        };
    }
    x.into_iter().enumerate().collect()
}
