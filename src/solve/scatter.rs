//! Random points of a box, in a search for any feasible point.
//!
//! A local search ends on the border of the inequalities, which is of no use where they are strict, and it keeps to
//! the cases that are nearest to its start. A random point has neither fault, and costs far less.

use exbox_verify::{Coordinate, Interval, NodeId, Point, Witness, search::Theory};

use crate::{local::random_in, model::Tape};

/// The points of one draw.
const POINTS: usize = 24;
/// The draws may take this much work, and this share of the other work.
const CREDIT: u64 = 200_000;
const SHARE: f64 = 0.1;
/// With more variables, a random point is unlikely to meet all inequalities.
const MAX_VARIABLES: usize = 20;

pub(super) struct Scatter<'p> {
    theory: &'p Theory,
    tape: Tape,
    /// The node and the range of each inequality, and of each equation.
    inequalities: Vec<(NodeId, Interval)>,
    equations: Vec<(NodeId, Interval)>,
    random: fastrand::Rng,
    work: u64,
}

/// What a draw has found.
pub(super) enum Drawn {
    Proved(Point),
    /// It meets the inequalities, and comes nearest to meeting the equations.
    Start(Vec<f64>),
}

impl<'p> Scatter<'p> {
    pub fn new(theory: &'p Theory) -> Option<Self> {
        (theory.bounds().len() <= MAX_VARIABLES && !theory.has_integers()).then_some(())?;
        let rows = theory.rows().iter().map(|row| (row.node, row.range.enclosure()));
        let (equations, inequalities): (Vec<_>, Vec<_>) =
            rows.partition(|row| row.1.wid() <= f64::EPSILON * row.1.mig());
        let tape = Tape::new(&theory.nodes()[..theory.statement().problem.nodes().len()]);
        let random = fastrand::Rng::with_seed(1);
        (!inequalities.is_empty()).then_some(Self {
            theory,
            tape,
            inequalities,
            equations,
            random,
            work: 0,
        })
    }

    /// Draws points of the box for as long as that is due, given the other work.
    pub fn draw(&mut self, sides: &[Interval], other_work: u64) -> Option<Drawn> {
        let mut best: Option<(f64, Vec<f64>)> = None;
        while best.is_none() && (self.work as f64) < CREDIT as f64 + SHARE * other_work as f64 {
            for _ in 0..POINTS {
                let x: Vec<_> = sides.iter().map(|side| random_in(*side, &mut self.random)).collect();
                let Some(residual) = self.residual(&x) else { continue };
                best = best.filter(|best| best.0 <= residual).or(Some((residual, x)));
            }
        }
        let x = best?.1;
        if !self.equations.is_empty() {
            return Some(Drawn::Start(x));
        }
        let mut witness = Witness::default();
        witness.coordinates = x.into_iter().map(Coordinate::Double).collect();
        self.work += 5_000 * self.tape.values().len() as u64;
        Point::prove(self.theory, witness).ok().map(Drawn::Proved)
    }

    /// By how much `x` misses the equations, if it meets the inequalities.
    fn residual(&mut self, x: &[f64]) -> Option<f64> {
        self.work += 50 * x.len() as u64 + 10 * self.tape.values().len() as u64;
        let values = (x.iter().all(|x| x.is_finite()) && self.tape.evaluate(x)).then(|| self.tape.values())?;
        self.inequalities
            .iter()
            .all(|(t, range)| range.contains(values[*t]))
            .then_some(())?;
        Some(
            self.equations
                .iter()
                .map(|(t, range)| (values[*t] - range.mid()).abs())
                .sum(),
        )
    }
}
