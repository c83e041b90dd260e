//! Newton's method from the middle of a box, in a search for all roots.

use exbox_verify::Interval;

use crate::{
    local::start_in,
    search::{Aim, Context, Heuristic, Moment, Plan, Terms, Tool, side::is_narrow},
};

const SHARE: f64 = 0.25;
/// A box this narrow, relative to its size, is searched in any case.
const TINY: f64 = 1e-6;
/// Newton's method finds a regular root to far better than this, relative to its size.
const SAME: f64 = 1e-9;
/// So many roots that gave no solution are remembered. Another within this distance, relative to its size, is the same.
const MAX_FAILURES: usize = 100;
const FLAT: f64 = 1e-4;
/// Such a root gets this many more tries at a proof, and then ever fewer.
const FREE_TRIES: u64 = 20;

/// A root that gave no solution. Each of the many boxes around a multiple root leads there, and a proof that fails is slow.
struct Failure {
    root: Vec<f64>,
    /// How often it has been found again.
    returns: u64,
}

#[derive(Default)]
struct Newton {
    failures: Vec<Failure>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::rationed(&[Moment::Start, Moment::Round, Moment::Last], SHARE);
    (plan.aim == Aim::Roots).then(|| Tool::heuristic(Newton::default(), terms))
}

impl Heuristic for Newton {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        let is_wanted = match cx.moment {
            Moment::Start => return true,
            Moment::Last => cx.is_last_chance,
            _ => {
                let is_tiny = || cx.sides().iter().all(|x| is_narrow(*x, TINY));
                cx.has_allowance() || cx.is_converging || cx.plan.theory.has_integers() || is_tiny()
            }
        };
        is_wanted && cx.open_integers().next().is_none() && cx.points.solution_near(cx.sides()).is_none()
    }

    fn search(&mut self, cx: &mut Context) {
        let start = start_in(cx.sides());
        let points = &mut cx.points;
        let root = if cx.plan.theory.has_integers() {
            points.local.feasible_near(&start)
        } else {
            points.local.root(&start)
        };
        let Some(root) = root else { return };
        let is_near = |(side, x): (&Interval, &f64)| (side.mid() - x).abs() <= side.wid() + SAME * (1e-3 + x.abs());
        let known = &points.incumbents.solutions;
        if known.iter().any(|known| known.sides().iter().zip(&root).all(is_near))
            || !points.local.is_nearly_feasible(&root)
        {
            return;
        }

        let is_here = |(a, b): (&f64, &f64)| (a - b).abs() <= FLAT * (1e-3 + a.abs());
        if let Some(failure) = self
            .failures
            .iter_mut()
            .find(|failure| failure.root.iter().zip(&root).all(is_here))
        {
            failure.returns += 1;
            if failure.returns <= FREE_TRIES || failure.returns.is_power_of_two() {
                points.prove(&root);
            }
            return;
        }
        let solutions = points.incumbents.solutions.len();
        points.prove(&root);
        if points.incumbents.solutions.len() == solutions && self.failures.len() < MAX_FAILURES {
            self.failures.push(Failure { root, returns: 0 });
        }
    }
}
