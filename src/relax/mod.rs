//! The linear relaxation of a box. Its rows are facts that the checker knows, so its multipliers
//! are a certificate.
//!
//! Each atom is scaled to `u ∈ [−1, 1]` about its midpoint, and each pair is the product of two
//! such `u`. That keeps the LP well conditioned on the smallest boxes, and the checker
//! accounts for the columns' own bounds without being told.

mod certify;
mod curve;
mod cuts;
mod layout;
mod rows;
mod tangents;
#[cfg(test)]
mod tests;
mod tighten;
mod warm;

use std::sync::Arc;

pub(crate) use certify::Digits;
pub(crate) use curve::Curve;
use exbox_verify::{
    Certificate, Face, Interval, NodeId, Square,
    search::{Line, Prover, Theory},
};
pub(crate) use layout::{Layout, Polynomial, Richness, is_atom};
pub(crate) use tangents::tangent_certificate;

use crate::{
    Budget,
    lp::{Engine, Outcome, dense::FAR},
};

/// What a row says, in the checker's terms.
#[derive(Clone, Copy, Debug)]
enum Fact {
    Node(NodeId),
    Tie(NodeId),
    /// By its position in `lines`.
    Line(usize),
    Product(Face, Face),
    /// A face times a node whose interval is a point, so the multiplier may have either sign.
    EqualityProduct(Face, NodeId),
    /// The square of an atom's column less a number.
    Tangent(u32, f64),
    /// By its position in `squares`.
    Square(usize),
}

/// A line of the relaxation, which is put to the checker only when a certificate uses it.
#[derive(Clone, Debug)]
struct PendingLine {
    node: NodeId,
    shape: Shape,
    recorded: Option<usize>,
}

#[derive(Clone, Debug)]
enum Shape {
    Chord(curve::Chord),
    Plane(Line),
}

/// The relaxation of one box at a time.
#[derive(Debug)]
pub(crate) struct Relaxation {
    theory: Theory,
    layout: Arc<Layout>,
    lp: Engine,
    /// The interval of each node when the LP was built.
    values: Vec<Interval>,
    /// An atom is `centre + radius · u`. The radius of a fixed atom is 0.
    centres: Vec<f64>,
    radii: Vec<f64>,
    /// For each row, its fact and the factor by which the fact was scaled.
    facts: Vec<(Fact, f64)>,
    lines: Vec<PendingLine>,
    squares: Vec<Square>,
    draft: rows::Draft,
    row: Vec<(u32, f64)>,
    /// The cost of each column, and the node and factor that it stands for.
    cost: Vec<f64>,
    cost_offset: f64,
    goal: Option<(NodeId, f64)>,
    /// The bound on the goal before the variables were tightened.
    earlier_bound: Option<f64>,
    multipliers: Vec<(usize, f64)>,
    certificate: Certificate,
    memory: warm::Memory,
    tightening: tighten::Ration,
    /// The counted work outside the LP.
    work: u64,
}

impl Relaxation {
    pub fn new(theory: &Theory, layout: Arc<Layout>, budget: &Budget) -> Self {
        let lp = Engine::new(layout.is_large, budget);
        let (multipliers, memory, tightening, work) = Default::default();
        let (values, centres, radii, facts, lines, squares) = Default::default();
        let (row, cost, cost_offset, goal, earlier_bound, certificate) = Default::default();
        let (theory, draft) = (theory.clone(), rows::Draft::new(layout.columns()));
        Self {
            theory,
            layout,
            lp,
            values,
            centres,
            radii,
            facts,
            lines,
            squares,
            draft,
            row,
            cost,
            cost_offset,
            goal,
            earlier_bound,
            multipliers,
            certificate,
            memory,
            tightening,
            work,
        }
    }

    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub fn work(&self) -> u64 {
        self.work + self.lp.work()
    }

    /// Builds the LP for what `prover` knows, and finds the vertex that is best for `goal`:
    /// a node and the sign under which it is minimised.
    pub fn solve(&mut self, prover: &Prover, goal: Option<(NodeId, f64)>) -> Outcome {
        self.build(prover, goal);
        let basis = self.layout.is_large.then(|| self.recall()).flatten();
        self.goal = goal.and_then(|(node, sign)| self.take_as_cost(node, sign));
        if self.goal.is_none() && self.layout.is_large {
            self.cost.clear();
            self.cost.resize(self.layout.columns(), 0.0);
        } else if self.goal.is_none() {
            // Any cost will do, but equal ones would stall the method.
            let mut random = fastrand::Rng::with_seed(0);
            self.cost.clear();
            self.cost
                .extend((0..self.layout.columns()).map(|_| 1e-3 * (1.0 + random.f64())));
            for (column, cost) in self.cost.iter_mut().enumerate() {
                *cost *= if self.lp.bounds(column)[0] <= -FAR { -1.0 } else { 1.0 };
            }
        }
        self.lp.start(&self.cost, basis);
        self.resolve()
    }

    /// Solves again after cuts were added.
    pub fn resolve(&mut self) -> Outcome {
        let outcome = self.lp.restore();
        self.memorise();
        outcome
    }

    /// The goal at the vertex, under its sign. `None` if the LP has no goal.
    pub fn bound(&self) -> Option<f64> {
        let cost: f64 = self.cost.iter().zip(self.lp.vertex()).map(|(c, u)| c * u).sum();
        self.goal.map(|(_, factor)| (cost + self.cost_offset) / factor.abs())
    }

    /// The latest bound on the goal, also after [`Self::tighten`].
    pub fn last_bound(&self) -> Option<f64> {
        self.bound().or(self.earlier_bound)
    }

    /// The variables at the vertex.
    pub fn point(&self) -> Vec<f64> {
        (0..self.layout.nonlinear.len())
            .map(|column| self.atom_value(column))
            .collect()
    }

    fn atom_value(&self, column: usize) -> f64 {
        self.centres[column] + self.radii[column] * self.lp.vertex()[column]
    }
}
