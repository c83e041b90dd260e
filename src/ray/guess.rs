//! Directions in which a nonlinear objective may fall without end: away from the origin, and along single variables.

use exbox_verify::{
    Exact, NodeId, Point,
    search::{Theory, followed_sum},
};
use rug::Rational;

use crate::{
    model::{Goal, Tape},
    point::simplest_near,
};

/// A direction is rounded to simple fractions within each of these shares of its largest rate.
const ROUNDINGS: [f64; 4] = [0.3, 0.03, 1e-3, 1e-7];
/// The most single variables that are tried. The largest go first.
const MAX_AXES: usize = 20;
/// A guess is tried in doubles at these multiples of the point's size.
const STEPS: [f64; 3] = [1.0, 30.0, 1e3];
/// A row may seem to be missed there by this share of the step.
const ROUNDING: f64 = 1e-9;
/// The counted work of a node in doubles, and in the checker.
const LOOK_WORK: u64 = 20;
const CHECK_WORK: u64 = 3_000;

/// Evaluates the problem along a direction.
struct Lookout<'a> {
    theory: &'a Theory,
    tape: Tape,
    x: Vec<f64>,
    /// The node that tells the cost, with its weight. It need not keep its range if the objective follows it.
    cost: (NodeId, f64),
    followed: Option<NodeId>,
}

impl Lookout<'_> {
    /// The cost at `x + step · direction`, or −∞ past the doubles. `None` if a row or a bound fails there.
    fn cost_at(&mut self, direction: &[f64], step: f64) -> Option<f64> {
        let moved: Vec<_> = self.x.iter().zip(direction).map(|(x, rate)| x + step * rate).collect();
        self.tape.evaluate(&moved);
        let nodes = self.tape.values().iter().zip(self.theory.given()).enumerate();
        let misses = nodes
            .filter(|(t, _)| Some(*t) != self.followed)
            .any(|(_, (value, given))| (given.inf() - value).max(value - given.sup()) > ROUNDING * step.max(1.0));
        (!misses).then(|| self.cost.1 * self.tape.values()[self.cost.0])
    }

    fn falls(&mut self, direction: &[f64], size: f64) -> bool {
        let mut last = self.cost_at(direction, 0.0);
        STEPS.into_iter().all(|step| {
            let before = std::mem::replace(&mut last, self.cost_at(direction, step * size));
            last.is_some_and(|cost| !cost.is_finite() || before.is_none_or(|before| cost < before))
        })
    }
}

/// The rates of directions from `point` that the checker has yet to confirm, and the counted work.
pub(crate) fn guesses(theory: &Theory, point: &Point) -> (Vec<Vec<(NodeId, Exact)>>, u64) {
    let Some(goal) = Goal::of(&theory.statement().problem) else {
        return (Vec::new(), 0);
    };
    let followed = followed_sum(theory);
    let mut lookout = Lookout {
        theory,
        tape: Tape::of(theory),
        x: point.sides().iter().map(|side| side.mid()).collect(),
        cost: followed.map_or((goal.node, goal.sign), |(t, weight)| {
            (t, -goal.sign / weight.0.to_f64())
        }),
        followed: followed.map(|(t, _)| t),
    };
    let x = lookout.x.clone();
    let moves = |i: &usize| !theory.given()[*i].is_common_interval() && (followed.is_none() || *i != goal.node);
    let mut free: Vec<_> = (0..x.len()).filter(moves).collect();
    free.sort_by(|a, b| x[*b].abs().total_cmp(&x[*a].abs()));
    let size = free.first().map_or(1.0, |i| x[*i].abs().max(1.0));

    let outward = |tolerance: f64| {
        let rate = |i: &usize| Some((*i, simplest_near(x[*i] / size, tolerance)?));
        free.iter().filter_map(rate).collect::<Vec<_>>()
    };
    let axes = free.iter().take(MAX_AXES);
    let axes = axes.flat_map(|i| [1, -1].map(|rate| vec![(*i, Rational::from(rate))]));
    let nodes = lookout.tape.values().len() as u64;
    let mut work = 0;
    let mut guesses = Vec::new();
    for mut rates in ROUNDINGS.into_iter().map(outward).chain(axes) {
        rates.retain(|(_, rate)| *rate != 0);
        rates.sort_by_key(|(i, _)| *i);
        let mut direction = vec![0.0; x.len()];
        rates.iter().for_each(|(i, rate)| direction[*i] = rate.to_f64());
        let rates: Vec<_> = rates.into_iter().map(|(i, rate)| (i, Exact(rate))).collect();
        work += 2 * LOOK_WORK * nodes;
        if !rates.is_empty() && !guesses.contains(&rates) && lookout.falls(&direction, size) {
            work += CHECK_WORK * nodes;
            guesses.push(rates);
        }
    }
    (guesses, work)
}
