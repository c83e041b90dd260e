//! Random points of a box, in a search for any feasible point.
//!
//! A local search ends on the border of the inequalities, which is of no use where they are strict, and it keeps to
//! the cases that are nearest to its start. A random point has neither fault, and costs far less.

use exbox_verify::{Coordinate, Interval, NodeId, Point, Witness};

use crate::{
    local::random_in,
    model::Tape,
    search::{Aim, Context, Heuristic, Moment, Plan, Terms, Tool},
};

const SHARE: f64 = 0.2;
/// The work of the draws before the first visit.
const FIRST_WORK: u64 = 200_000;
/// The best of this many points is taken.
const POINTS: usize = 24;
/// With more variables, a random point is unlikely to meet all inequalities.
const MAX_VARIABLES: usize = 20;

struct Random {
    tape: Tape,
    /// The node and the range of each inequality, and of each equation.
    inequalities: Vec<(NodeId, Interval)>,
    equations: Vec<(NodeId, Interval)>,
    random: fastrand::Rng,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let theory = &plan.theory;
    if plan.aim != Aim::AnyPoint || !plan.splits || theory.bounds().len() > MAX_VARIABLES || theory.has_integers() {
        return None;
    }
    let rows = theory.rows().iter().map(|row| (row.node, row.range.enclosure()));
    let (equations, inequalities): (Vec<_>, Vec<_>) =
        rows.partition(|(_, range)| range.wid() <= f64::EPSILON * range.mig());
    if inequalities.is_empty() {
        return None;
    }
    let tool = Random {
        tape: Tape::of(theory),
        inequalities,
        equations,
        random: fastrand::Rng::with_seed(1),
    };
    Some(Tool::heuristic(
        tool,
        Terms::rationed(&[Moment::Start, Moment::Vertex], SHARE),
    ))
}

impl Random {
    /// Of a few points, the one that meets the inequalities and comes nearest to meeting the equations.
    fn draw(&mut self, cx: &mut Context) -> Option<Vec<f64>> {
        cx.spend((POINTS * (50 * cx.sides().len() + 10 * self.tape.values().len())) as u64);
        let mut best = None;
        let mut least = f64::INFINITY;
        for _ in 0..POINTS {
            let x: Vec<_> = cx
                .sides()
                .iter()
                .map(|side| random_in(*side, &mut self.random))
                .collect();
            if let Some(residual) = self.residual(&x).filter(|residual| *residual < least) {
                least = residual;
                best = Some(x);
            }
        }
        best
    }

    /// By how much `x` misses the equations, if it meets the inequalities.
    fn residual(&mut self, x: &[f64]) -> Option<f64> {
        if !x.iter().all(|x| x.is_finite()) || !self.tape.evaluate(x) {
            return None;
        }
        let values = self.tape.values();
        if !self.inequalities.iter().all(|(t, range)| range.contains(values[*t])) {
            return None;
        }
        Some(
            self.equations
                .iter()
                .map(|(t, range)| (values[*t] - range.mid()).abs())
                .sum(),
        )
    }
}

impl Heuristic for Random {
    fn search(&mut self, cx: &mut Context) {
        let x = loop {
            if let Some(x) = self.draw(cx) {
                break x;
            }
            let is_first = cx.moment == Moment::Start && cx.work_of_call() < FIRST_WORK;
            if !is_first && !cx.may_go_on() {
                return;
            }
        };
        if !self.equations.is_empty() {
            return cx.points.search_from(&x);
        }
        let mut witness = Witness::default();
        witness.coordinates = x.into_iter().map(Coordinate::Double).collect();
        cx.spend(5_000 * self.tape.values().len() as u64);
        if let Ok(point) = Point::prove(&cx.plan.theory, witness) {
            cx.points.add(point);
        }
    }
}
