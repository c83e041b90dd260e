//! From a nearly feasible point to a proved one.

mod enclose;
mod exact;
mod radii;
mod rational;
mod sharpen;
mod snap;
mod structure;

use std::time::Duration;

use exbox_verify::{Coordinate, Exact, NodeId, Point, Proof, Statement, Witness, search::Theory};
pub(crate) use rational::simplest_near;
use rug::Rational;
pub(crate) use sharpen::sharpened;
pub(crate) use snap::{snapped, with_integers_rounded};

use crate::{
    Budget,
    local::{Limit, Local, System},
};

/// The margins by which inequalities are met, relative to the size of their terms, in the order tried.
const MARGINS: [f64; 2] = [2e-14, 1e-10];
/// The same for a large problem, whose boxes are wider.
const LARGE_PROBLEM_MARGINS: [f64; 2] = [1e-12, 1e-10];
/// A variable or a row this near to a bound, relative to its size, is on it.
const ON_BOUND: f64 = 1e-11;
/// The same when the point is taken for a degenerate vertex, whose bounds and rows are met only roughly.
const ON_BOUND_AT_VERTEX: f64 = 1e-6;
/// How far a degenerate point first retreats from its bounds and rows, relative to their size.
const SHORT_RETREAT: f64 = 2e-10;
/// How far it retreats if it is no vertex either. That costs the objective more, so it comes later.
const LONG_RETREAT: f64 = 1e-8;

/// Proves that a feasible point lies very near `x`.
pub(crate) fn prove(local: &mut Local, x: &[f64]) -> Option<Point> {
    let attempt = |local: &mut Local| {
        let mut attempt = Attempt {
            bounds: local.search_bounds(x, true),
            local,
            on_bound: ON_BOUND,
            box_may_help: true,
            encloses_zeros: false,
        };
        attempt.prove(x)
    };
    if local.theory.has_integers() {
        return local.presolved(x, attempt);
    }
    // Without integers, few problems have rows that fix a variable.
    let rows = local.limits.len();
    attempt(local).or_else(|| local.presolved(x, |local| (local.limits.len() < rows).then(|| attempt(local))?))
}

/// Proves that a feasible point lies very near `x`, where equalities keep `x` itself from being one.
pub(crate) fn prove_near(statement: &Statement, x: &[f64], budget: &Budget) -> Option<Proof> {
    /// The search for the proof stops after this long at the latest.
    const PATIENCE: Duration = Duration::from_secs(5);
    let theory = Theory::new(statement.clone(), Vec::new()).ok()?;
    let point = prove(&mut Local::new(&theory, &budget.within(PATIENCE)), x)?;
    Proof::of_point(statement.clone(), point.witness().clone()).ok()
}

fn clamped(x: &[f64], bounds: &[[f64; 2]]) -> Vec<f64> {
    x.iter()
        .zip(bounds)
        .map(|(x, [lower, upper])| x.max(*lower).min(*upper))
        .collect()
}

/// The ways to a witness, which borrow the local search for their Newton steps.
struct Attempt<'a> {
    local: &'a mut Local,
    /// The variables' bounds, with the integers held.
    bounds: Vec<[f64; 2]>,
    on_bound: f64,
    /// Whether a wider box could mend the latest witness that failed. It cannot if a row was at fault.
    box_may_help: bool,
    /// Whether the equations of a box may include the `h = 0` that stands for a row `h² = 0`. That comes
    /// last, since an exact point is shorter.
    encloses_zeros: bool,
}

impl Attempt<'_> {
    fn prove(&mut self, x: &[f64]) -> Option<Point> {
        let (x, mut interior) = (clamped(x, &self.bounds), None);
        let margins = if self.local.is_large() {
            LARGE_PROBLEM_MARGINS
        } else {
            MARGINS
        };
        for margin in margins {
            interior = self.local.repair(x.clone(), &self.bounds, margin);
            let proved = interior.clone().and_then(|y| self.by_krawczyk(y, false, &[]));
            if proved.is_some() {
                return proved;
            }
        }
        let repaired = self.local.repair(x.clone(), &self.bounds, 0.0);
        let pinned = repaired.clone().and_then(|y| self.by_krawczyk(y, true, &[]));
        let x = repaired.clone().unwrap_or(x);
        pinned
            .or_else(|| self.by_simple_rationals(&x))
            .or_else(|| self.by_elimination(interior.clone()?, false))
            .or_else(|| self.by_elimination(x.clone(), true))
            .or_else(|| self.by_release(interior.clone()?))
            .or_else(|| self.by_retreat(repaired.as_ref()?, SHORT_RETREAT))
            .or_else(|| self.by_vertex(x))
            .or_else(|| self.by_retreat(repaired.as_ref()?, LONG_RETREAT))
            .or_else(|| {
                self.encloses_zeros = self.local.limits.iter().any(|limit| limit.is_zero);
                self.on_bound = ON_BOUND;
                if !self.encloses_zeros {
                    return None;
                }
                self.by_krawczyk(interior?, false, &[])
            })
    }

    /// Puts `witness` to the checker.
    fn check(&mut self, witness: Witness) -> Option<Point> {
        if self.local.is_large() && self.local.budget.is_spent() {
            return None;
        }
        let point = Point::prove(&self.local.theory, witness);
        self.box_may_help = point
            .as_ref()
            .is_err_and(|error| error.to_string().contains("Krawczyk"));
        let point = point.ok();
        // A failure goes through the checker's slow stage.
        self.local.work += self.local.tape.values().len() as u64 * if point.is_some() { 500 } else { 5_000 };
        point
    }

    /// The exact bound that variable `i` is on.
    fn bound_at(&self, i: usize, x: f64) -> Option<&Rational> {
        let is_on = |end: &f64| {
            let reach = self.on_bound * (end.abs() + 1e-3).min(self.local.bounds[i][1] - self.local.bounds[i][0]);
            // A bound that is no double may have been rounded either way, as where it fixes the variable.
            end.is_finite() && (x - end).abs() <= reach.max(f64::EPSILON * end.abs())
        };
        let ends = self.local.bounds[i]
            .iter()
            .zip([&self.local.ranges[i].lower, &self.local.ranges[i].upper]);
        ends.filter(|(end, _)| is_on(end)).find_map(|(_, exact)| exact.as_ref())
    }

    /// The equations to solve at `x`: the equalities, and with `pin` the inequalities that are tight.
    /// Variables that are nearly on a bound are put on it, and held there unless they are `released`.
    fn system_at(&mut self, x: &mut [f64], pin: bool, released: &[usize]) -> Option<System> {
        for (i, x) in x.iter_mut().enumerate() {
            *x = self.bound_at(i, *x).map_or(*x, Rational::to_f64);
        }
        if !self.local.evaluate(x) {
            return None;
        }
        self.local.differentiate();
        let Local {
            limits, theory, tape, ..
        } = &*self.local;
        let equalities = limits
            .iter()
            .enumerate()
            .filter(|(_, limit)| limit.lower == limit.upper);
        let mut wanted: Vec<_> = equalities.map(|(k, limit)| (k, limit.lower)).collect();
        // Linear rows go first, and variables that occur linearly are preferred, so that the system
        // can often be solved exactly, by substitution.
        wanted.sort_by_key(|(k, _)| !theory.expansion(limits[*k].node).is_affine());
        for (k, limit) in limits
            .iter()
            .enumerate()
            .filter(|(_, limit)| pin && limit.lower < limit.upper)
        {
            let slopes = || tape.partials(limit.node).iter().map(|(_, g)| g.abs()).sum::<f64>();
            let size = self.local.size(limit) + if self.on_bound > ON_BOUND { 1e-3 * slopes() } else { 0.0 };
            let is_tight = |end: &f64| (tape.values()[limit.node] - end).abs() <= self.on_bound * size;
            wanted.extend(
                [limit.lower, limit.upper]
                    .into_iter()
                    .find(is_tight)
                    .map(|end| (k, end)),
            );
        }
        let room = |(i, [lower, upper]): (usize, &[f64; 2])| match self.bound_at(i, x[i]) {
            Some(_) => 0.0,
            None => (1e6 * (x[i] - lower).min(upper - x[i])).min(x[i].abs().max(1e-2)),
        };
        let mut room: Vec<_> = self.bounds.iter().enumerate().map(room).collect();
        released.iter().for_each(|i| room[*i] = 1e-6 * x[*i].abs().max(1e-2));
        let products = wanted
            .iter()
            .flat_map(|(k, _)| &theory.expansion(limits[*k].node).quadratic);
        let factors: rustc_hash::FxHashSet<_> = products.flat_map(|((i, j), _)| [*i, *j]).collect();
        room.iter_mut()
            .enumerate()
            .filter(|(i, _)| factors.contains(i))
            .for_each(|(_, room)| *room *= 1e-3);
        self.local.choose_system(&wanted, &room)
    }

    fn exact_equations(&self, equations: impl Iterator<Item = (usize, f64)>) -> Option<Vec<(NodeId, Rational)>> {
        let equation = |(k, value): (usize, f64)| {
            let (limit, range) = (&self.local.limits[k], &self.local.limit_ranges[k]);
            Some((
                limit.node,
                if value == limit.lower {
                    &range.lower
                } else {
                    &range.upper
                }
                .clone()?,
            ))
        };
        equations.map(equation).collect()
    }

    /// Holds the other variables, and encloses as many as there are independent equations.
    fn by_krawczyk(&mut self, mut x: Vec<f64>, pin: bool, released: &[usize]) -> Option<Point> {
        let system = self.system_at(&mut x, pin, released)?;
        if !self.encloses_zeros && system.equations.iter().any(|(k, _)| self.local.limits[*k].is_zero) {
            return None;
        }
        let held = |(i, x): (usize, &f64)| match self.bound_at(i, *x) {
            Some(end) if end.to_f64() == *end => Coordinate::Double(end.to_f64()),
            Some(end) => Coordinate::Rational(Exact(end.clone())),
            None => Coordinate::Double(*x),
        };
        let coordinates = x.iter().enumerate().map(held).collect();
        self.enclose(&system, x, coordinates)
    }

    /// Where there is no interior, bounds and rows that hold with equality everywhere are met only roughly.
    /// This takes all that are nearly tight to be so.
    fn by_vertex(&mut self, mut x: Vec<f64>) -> Option<Point> {
        self.on_bound = ON_BOUND_AT_VERTEX;
        let is_near =
            |limit: &Limit, local: &Local| local.violation(limit) <= ON_BOUND_AT_VERTEX * (local.size(limit) + 1.0);
        let system = self
            .system_at(&mut x, true, &[])
            .filter(|_| self.local.limits.iter().all(|l| is_near(l, self.local)));
        let point = system
            .and_then(|system| self.local.newton(&system, &mut x))
            .and_then(|_| {
                self.by_krawczyk(x.clone(), true, &[])
                    .or_else(|| self.by_elimination(x, true))
            });
        self.on_bound = ON_BOUND;
        point
    }

    /// Where more bounds are tight than the equalities leave room for, a point just inside them is regular.
    fn by_retreat(&mut self, x: &[f64], distance: f64) -> Option<Point> {
        let inward = |[lower, upper]: &[f64; 2]| {
            let by = |end: f64| {
                if end.is_finite() {
                    distance * (end.abs() + 1e-3).min(upper - lower)
                } else {
                    0.0
                }
            };
            [lower + by(*lower), upper - by(*upper)]
        };
        let bounds: Vec<_> = self.bounds.iter().map(inward).collect();
        let start = Some(clamped(x, &bounds)).filter(|start| start != x || self.local.is_large())?;
        let inside = self.local.repair(start, &bounds, distance)?;
        self.by_krawczyk(inside, false, &[])
    }
}
