//! The linear relaxation of a box. Each row is a [`Fact`] that the checker can derive, so the LP's multipliers are a
//! certificate.
//!
//! A relaxation goes from box to box in one of two ways. A *fitted* one is small, and is built anew for the dense simplex in
//! [units](frame) that suit each box. A [*kept*](kept) one stays in HiGHS, and only its bounds and some cuts change.
//! Rows, cuts, costs and certificates are made by the same code in both.

mod build;
mod certify;
mod cone;
mod cost;
mod curve;
mod cut;
mod envelope;
mod errors;
mod frame;
mod gap;
mod hull;
mod kept;
mod kink;
mod layout;
mod minimum;
mod plane;
mod pool;
mod row;
mod surface;
#[cfg(test)]
mod tests;
mod touching;

use std::{borrow::Cow, sync::Arc};

pub(crate) use build::When;
pub(crate) use curve::Curve;
pub(crate) use cut::{Branch, Case, Cut, SplitCut};
use exbox_verify::{
    Interval, NodeId, Square,
    search::{Plane, Prover, Theory},
};
use frame::{Affine, Draft, Frame};
pub(crate) use gap::Gap;
pub(crate) use hull::{Hull, Request};
pub(crate) use kink::Kink;
pub(crate) use layout::{Entries, Form, Kind, Layout, collected, dot};
pub(crate) use pool::LEAST_DEPTH;
use row::Row;
pub(crate) use row::{Fact, RowView, Sides, violation};
pub(crate) use surface::{LOOK_WORK, Surface, Touch};
pub(crate) use touching::tangent_certificate;

use crate::{
    Budget,
    lp::{Engine, Outcome, Settings, Sparse, dense::Simplex},
    model::{Goal, Tape, lifted_nodes},
};

/// A value this near to an integer counts as one.
const INTEGRALITY: f64 = 1e-6;

pub(crate) fn is_fractional(x: f64) -> bool {
    (x - x.round()).abs() > INTEGRALITY
}

#[derive(Debug)]
pub(crate) struct Relaxation {
    theory: Theory,
    layout: Arc<Layout>,
    budget: Budget,
    lp: Engine,
    frame: Frame,
    /// The interval of each node in the box at hand.
    values: Vec<Interval>,
    /// In a kept LP, the same in the largest box in which the permanent rows hold.
    widest: Vec<Interval>,
    /// The bounds of each column, in the LP's units.
    bounds: Vec<[f64; 2]>,
    /// The first `permanent` rows come from the problem and the box. The others are cuts.
    rows: Vec<Row>,
    permanent: usize,
    /// What each [`Fact::Square`] squares.
    squares: Vec<Square>,
    /// What each [`Fact::Plane`] bounds.
    planes: Vec<Plane>,
    pool: pool::Pool,
    cost: cost::Cost,
    /// The cost of the local minimum whose tangents the LP has had.
    touched_minimum: Option<f64>,
    /// How the latest run has ended, and how many rows it had.
    outcome: Outcome,
    solved_rows: usize,
    /// [`Self::wanted_sides`] at the latest vertex, once they have been asked for.
    wanted: Option<Arc<[Sides]>>,
    certifier: certify::Certifier,
    draft: Draft,
    sum: Affine,
    /// Evaluates the problem at a point. It is made when first needed.
    tape: Option<Tape>,
    /// The counted work outside the LP solver.
    work: u64,
}

fn engine(layout: &Layout, budget: &Budget) -> Engine {
    if !layout.is_kept() {
        return Engine::Dense(Simplex::new(budget).into());
    }
    // The errors of all columns add up in a bound, so the multipliers must be more exact than HiGHS makes them.
    let settings = Settings {
        optimality: 1e-9,
        ..Settings::default()
    };
    Engine::Sparse(Sparse::new(settings, budget).into())
}

impl Relaxation {
    /// Without a `goal`, any vertex will do.
    pub fn new(theory: &Theory, layout: Arc<Layout>, goal: Option<Goal>, budget: &Budget) -> Self {
        Self {
            theory: theory.clone(),
            budget: budget.clone(),
            lp: engine(&layout, budget),
            frame: Frame::new(layout.atoms.len()),
            values: Vec::new(),
            widest: Vec::new(),
            bounds: Vec::new(),
            rows: Vec::new(),
            permanent: 0,
            squares: Vec::new(),
            planes: Vec::new(),
            pool: pool::Pool::default(),
            cost: cost::Cost::new(&layout, goal),
            touched_minimum: None,
            outcome: Outcome::Stopped,
            solved_rows: 0,
            wanted: None,
            certifier: certify::Certifier::default(),
            draft: Draft::new(layout.columns()),
            sum: Affine::default(),
            tape: None,
            work: 0,
            layout,
        }
    }

    /// Goes to the box that `prover` is visiting.
    pub fn enter(&mut self, prover: &Prover) {
        self.certifier.forget_lines();
        let still_valid = self.pool.follow(prover, &self.layout);
        let values = prover.knowledge().values();
        if !self.is_kept() {
            return self.build(values, prover);
        }
        if self.can_be_kept_in(values) {
            self.retire_cuts(values, still_valid);
            self.forget_retired();
        } else {
            self.widen(values);
            self.build(&self.widest.clone(), prover);
        }
        self.follow(values);
    }

    /// Solves the LP as it stands, from its latest basis.
    pub fn solve(&mut self) -> Outcome {
        let outcome = match self.lp.restore() {
            Outcome::Unbounded => self.solve_without_tilt(),
            outcome => outcome,
        };
        self.finish_run(outcome);
        outcome
    }

    fn finish_run(&mut self, outcome: Outcome) {
        self.outcome = outcome;
        self.solved_rows = self.rows.len();
        self.wanted = None;
    }

    /// Whether the latest run has ended at a feasible vertex.
    pub fn has_vertex(&self) -> bool {
        self.outcome == Outcome::Optimal
    }

    /// Whether the LP outlasts a box, and is in the problem's own units.
    pub fn is_kept(&self) -> bool {
        self.layout.is_kept()
    }

    pub fn is_interrupted(&self) -> bool {
        self.lp.is_interrupted()
    }

    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub fn work(&self) -> u64 {
        self.work + self.lp.work()
    }

    /// Counts work that a tool has done on the LP.
    pub fn spend(&mut self, work: u64) {
        self.work += work;
    }

    pub fn theory(&self) -> &Theory {
        &self.theory
    }

    pub fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    /// The interval of each node, as the LP knows it.
    pub fn values(&self) -> &[Interval] {
        &self.values
    }

    /// The bounds of each column, in the LP's units.
    pub fn bounds(&self) -> &[[f64; 2]] {
        &self.bounds
    }

    /// Each column at the latest vertex, in the LP's units.
    pub fn vertex(&self) -> &[f64] {
        self.lp.vertex()
    }

    /// The variables at the latest vertex.
    pub fn point(&self) -> Vec<f64> {
        let variables = self.vertex()[..self.layout.variables()].iter().enumerate();
        variables.map(|(atom, u)| self.frame.value(atom, *u)).collect()
    }

    /// The value that the latest vertex gives to a column, in the problem's own units.
    fn column_value(&self, column: usize) -> f64 {
        let u = self.vertex();
        match self.layout.factors(column) {
            _ if self.is_kept() => u[column],
            None => self.frame.value(column, u[column]),
            Some((i, j)) => {
                let error = (u[column] - u[i] * u[j]) * self.frame.radii[i] * self.frame.radii[j];
                self.frame.value(i, u[i]) * self.frame.value(j, u[j]) + error
            }
        }
    }

    fn column_values(&self) -> Cow<'_, [f64]> {
        if self.is_kept() {
            return Cow::Borrowed(self.vertex());
        }
        (0..self.layout.columns())
            .map(|column| self.column_value(column))
            .collect()
    }

    /// The value that the latest vertex gives to a node's expansion.
    pub fn node_value(&self, node: NodeId) -> Option<f64> {
        let form = self.layout.expansion(node)?;
        Some(
            form.constant
                + form
                    .terms()
                    .map(|(j, c)| c * self.column_value(j as usize))
                    .sum::<f64>(),
        )
    }

    pub fn is_integer(&self, column: usize) -> bool {
        column < self.layout.variables() && self.theory.integral()[column]
    }

    /// The integer variables to which the latest vertex gives no integer value.
    pub fn fractional(&self) -> impl Iterator<Item = usize> {
        (0..self.layout.variables()).filter(|i| self.is_integer(*i) && is_fractional(self.column_value(*i)))
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// How many of the first rows are no cuts.
    pub fn permanent_rows(&self) -> usize {
        self.permanent
    }

    pub fn row(&self, k: usize) -> RowView<'_> {
        RowView {
            fact: self.rows[k].fact,
            scale: self.rows[k].scale,
            entries: self.lp.row(k),
            range: self.lp.range(k),
        }
    }

    /// The value of each of the problem's nodes at a point, if all have one.
    fn evaluated(&mut self, point: &[f64]) -> Option<Vec<f64>> {
        let tape = self.tape.get_or_insert_with(|| Tape::new(lifted_nodes(&self.theory)));
        self.work += 20 * tape.values().len() as u64;
        tape.evaluate(point).then(|| tape.values().to_vec())
    }
}
