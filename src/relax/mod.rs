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

use std::sync::Arc;

pub(crate) use certify::Digits;
use exbox_verify::{
    Certificate, Face, Interval, NodeId, Square,
    search::{Line, Prover, Theory},
};
pub(crate) use layout::{Layout, Richness};

use crate::{
    Budget,
    lp::{
        Outcome,
        dense::{FAR, Simplex},
    },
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
    simplex: Simplex,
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
    certificate: Certificate,
}

impl Relaxation {
    pub fn new(theory: &Theory, layout: Arc<Layout>, budget: &Budget) -> Self {
        let simplex = Simplex::new(budget);
        let (values, centres, radii, facts, lines, squares) = Default::default();
        let (row, cost, cost_offset, goal, earlier_bound, certificate) = Default::default();
        let (theory, draft) = (theory.clone(), rows::Draft::new(layout.columns()));
        Self {
            theory,
            layout,
            simplex,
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
            certificate,
        }
    }

    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub fn work(&self) -> u64 {
        self.simplex.work
    }

    /// Builds the LP for what `prover` knows, and finds the vertex that is best for `goal`:
    /// a node and the sign under which it is minimised.
    pub fn solve(&mut self, prover: &Prover, goal: Option<(NodeId, f64)>) -> Outcome {
        self.build(prover, goal);
        self.goal = goal.and_then(|(node, sign)| self.take_as_cost(node, sign));
        if self.goal.is_none() {
            // Any cost will do, but equal ones would stall the method.
            let mut random = fastrand::Rng::with_seed(0);
            self.cost.clear();
            self.cost.extend((0..self.layout.columns()).map(|_| 1e-3 * (1.0 + random.f64())));
            for (column, cost) in self.cost.iter_mut().enumerate() {
                *cost *= if self.simplex.bounds(column)[0] <= -FAR { -1.0 } else { 1.0 };
            }
        }
        self.simplex.start(&self.cost);
        self.simplex.restore()
    }

    /// Solves again after cuts were added.
    pub fn resolve(&mut self) -> Outcome {
        self.simplex.restore()
    }

    /// The goal at the vertex, under its sign. `None` if the LP has no goal.
    pub fn bound(&self) -> Option<f64> {
        let cost: f64 = self.cost.iter().zip(self.simplex.vertex()).map(|(c, u)| c * u).sum();
        self.goal.map(|(_, factor)| (cost + self.cost_offset) / factor.abs())
    }

    /// The latest bound on the goal, also after [`Self::tighten`].
    pub fn last_bound(&self) -> Option<f64> {
        self.bound().or(self.earlier_bound)
    }

    /// The variables at the vertex.
    pub fn point(&self) -> Vec<f64> {
        (0..self.layout.nonlinear.len()).map(|column| self.atom_value(column)).collect()
    }

    fn atom_value(&self, column: usize) -> f64 {
        self.centres[column] + self.radii[column] * self.simplex.vertex()[column]
    }

    /// From a feasible vertex, minimises and maximises each nonlinear variable and narrows the box
    /// by the certificates. A face is passed over once a vertex comes within `least_gain` of it, as
    /// a share of the width. `narrowed` is called after each step that the checker keeps.
    pub fn tighten(&mut self, prover: &mut Prover, least_gain: f64, mut narrowed: impl FnMut(&Prover)) {
        if !self.simplex.is_feasible() {
            return;
        }
        (self.earlier_bound, self.goal) = (self.bound(), None);
        if self.bound_rays(prover) {
            narrowed(prover);
        }
        // A target is a column, the sign under which it is minimised, and the value that is too low to pay.
        let mut targets = Vec::new();
        for column in (0..self.layout.nonlinear.len()).filter(|j| self.layout.nonlinear[*j] && self.radii[*j] > 0.0) {
            let [lower, upper] = self.simplex.bounds(column);
            let margin = least_gain * (upper - lower).min(2.0);
            targets.extend([(column, 1.0, lower + margin), (column, -1.0, margin - upper)]);
        }
        let room = |(column, sign, limit): &(usize, f64, f64), vertex: &[f64]| sign * vertex[*column] - limit;
        while !prover.knowledge().is_empty() && !self.simplex.is_interrupted() {
            let vertex = self.simplex.vertex();
            targets.retain(|target| room(target, vertex) > 0.0);
            let nearest =
                (0..targets.len()).min_by(|a, b| room(&targets[*a], vertex).total_cmp(&room(&targets[*b], vertex)));
            let Some(target) = nearest.map(|index| targets.swap_remove(index)) else { break };
            self.simplex.set_cost([(target.0, target.1)].into_iter());
            let outcome = self.simplex.descend(|vertex| {
                targets.retain(|target| room(target, vertex) > 0.0);
                room(&target, vertex) <= 0.0
            });

            if outcome == Outcome::Optimal && self.narrow(prover, Digits::Few) {
                narrowed(prover);
            }
        }
    }

    /// Maximises the sum of the atoms that are unbounded on one side. That certificate has a safe
    /// margin on each of them, so it bounds them all at once, where one for a single atom would
    /// fail on the rounding errors of the others.
    /// Atoms that the relaxation does not bound are left out of the sum. Returns whether a bound moved.
    fn bound_rays(&mut self, prover: &mut Prover) -> bool {
        let ray = |column: usize| match self.simplex.bounds(column).map(|end| end.abs() >= FAR) {
            [false, true] => Some((column, -1.0)),
            [true, false] => Some((column, 1.0)),
            _ => None,
        };
        let mut rays: Vec<_> = (0..self.layout.nonlinear.len()).filter_map(ray).collect();
        while !rays.is_empty() {
            self.simplex.set_cost(rays.iter().copied());
            let (count, outcome) = (rays.len(), self.simplex.descend(|_| false));
            rays.retain(|(column, _)| self.simplex.vertex()[*column].abs() < FAR / 100.0);
            if outcome != Outcome::Optimal || rays.len() == count {
                return outcome == Outcome::Optimal && self.narrow(prover, Digits::All);
            }
        }
        false
    }
}
