//! From a nearly feasible point to a proved one.

mod rational;

use std::time::Duration;

use exbox_verify::{Coordinate, Exact, Point, Proof, Statement, Witness, search::Theory};
use rational::{simplest_near, solve_exactly};
use rug::Rational;

use crate::{
    Budget,
    local::{Local, MAX_ENTRIES, System},
};

/// The margins by which inequalities are met, relative to the size of their terms, in the order tried.
const MARGINS: [f64; 2] = [2e-14, 1e-10];
/// A variable or a row this near to a bound, relative to its size, is on it.
const ON_BOUND: f64 = 1e-11;

/// The nonzero weights by position, as the simple rationals that they presumably are.
fn simple_weights(weights: &[f64]) -> Vec<(usize, Exact)> {
    /// The error of an elimination, relative to its largest weight.
    const ERROR: f64 = 1e-11;
    let tolerance = ERROR * weights.iter().fold(0.0, |largest, weight| weight.abs().max(largest));
    let exact =
        weights.iter().enumerate().filter_map(|(k, weight)| Some((k, Exact(simplest_near(*weight, tolerance)?))));
    exact.filter(|term| term.1.0 != 0).collect()
}

/// Proves that a feasible point lies very near `x`.
pub(crate) fn prove(local: &mut Local, x: &[f64]) -> Option<Point> {
    Attempt { local }.prove(x)
}

/// Proves that a feasible point lies very near `x`, where equalities keep `x` itself from being one.
pub(crate) fn prove_near(statement: &Statement, x: &[f64], budget: &Budget) -> Option<Proof> {
    /// The search for the proof stops after this long at the latest.
    const PATIENCE: Duration = Duration::from_secs(5);
    let theory = Theory::new(statement.clone(), Vec::new()).ok()?;
    let point = prove(&mut Local::new(&theory, &budget.within(PATIENCE)), x)?;
    Proof::of_point(statement.clone(), point.witness().clone()).ok()
}

/// The ways to a witness, which borrow the local search for their Newton steps.
struct Attempt<'a> {
    local: &'a mut Local,
}

impl Attempt<'_> {
    fn prove(&mut self, x: &[f64]) -> Option<Point> {
        let bounds = self.local.search_bounds(x, true);
        let x: Vec<f64> = x.iter().zip(&bounds).map(|(x, [lower, upper])| x.max(*lower).min(*upper)).collect();
        let mut interior = None;
        for margin in MARGINS {
            interior = self.local.repair(x.clone(), &bounds, margin);
            let proved = interior.clone().and_then(|y| self.by_krawczyk(y, &bounds, false));
            if proved.is_some() {
                return proved;
            }
        }
        let repaired = self.local.repair(x.clone(), &bounds, 0.0);
        let pinned = repaired.clone().and_then(|y| self.by_krawczyk(y, &bounds, true));
        let x = repaired.unwrap_or(x);
        pinned
            .or_else(|| self.by_simple_rationals(&x))
            .or_else(|| self.by_elimination(interior?, &bounds, false))
            .or_else(|| self.by_elimination(x, &bounds, true))
    }

    /// Puts `witness` to the checker with these coordinates.
    fn check(&mut self, coordinates: Vec<Coordinate>, mut witness: Witness) -> Option<Point> {
        witness.coordinates = coordinates;
        let point = Point::prove(&self.local.theory, witness).ok();
        // A failure goes through the checker's slow stage.
        self.local.work += self.local.tape.values().len() as u64 * if point.is_some() { 500 } else { 5_000 };
        point
    }

    /// The exact bound that variable `i` is on.
    fn bound_at(&self, i: usize, x: f64) -> Option<&Rational> {
        let is_on = |end: &f64| {
            (x - end).abs() <= ON_BOUND * (end.abs() + 1e-3).min(self.local.bounds[i][1] - self.local.bounds[i][0])
        };
        let ends = self.local.bounds[i].iter().zip([&self.local.ranges[i].lower, &self.local.ranges[i].upper]);
        ends.filter(|(end, _)| is_on(end)).find_map(|(_, exact)| exact.as_ref())
    }

    /// The equations to solve at `x`: the equalities, and with `pin` the inequalities that are tight.
    /// Variables that are nearly on a bound are put on it.
    fn system_at(&mut self, x: &mut [f64], bounds: &[[f64; 2]], pin: bool) -> Option<(System, usize)> {
        for (i, x) in x.iter_mut().enumerate() {
            *x = self.bound_at(i, *x).map_or(*x, Rational::to_f64);
        }
        self.local.evaluate(x).then_some(())?;
        self.local.differentiate();
        let mut wanted: Vec<_> = self
            .local
            .limits
            .iter()
            .enumerate()
            .filter(|(_, l)| l.lower == l.upper)
            .map(|(k, l)| (k, l.lower))
            .collect();
        // Linear rows go first, and variables that occur linearly are preferred, so that the system
        // can often be solved exactly, by substitution.
        wanted.sort_by_key(|(k, _)| !self.local.theory.expansion(self.local.limits[*k].node).is_affine());
        for (k, limit) in self.local.limits.iter().enumerate().filter(|(_, limit)| pin && limit.lower < limit.upper) {
            let is_tight =
                |end: &f64| (self.local.tape.values()[limit.node] - end).abs() <= ON_BOUND * self.local.size(limit, x);
            wanted.extend([limit.lower, limit.upper].into_iter().find(is_tight).map(|end| (k, end)));
        }
        (wanted.len() * x.len() <= MAX_ENTRIES).then_some(())?;
        let room = |(i, [lower, upper]): (usize, &[f64; 2])| match self.bound_at(i, x[i]) {
            Some(_) => 0.0,
            None => (1e6 * (x[i] - lower).min(upper - x[i])).min(x[i].abs().max(1e-2)),
        };
        let mut room: Vec<_> = bounds.iter().enumerate().map(room).collect();
        let products =
            wanted.iter().flat_map(|(k, _)| &self.local.theory.expansion(self.local.limits[*k].node).quadratic);
        let factors: rustc_hash::FxHashSet<_> = products.flat_map(|((i, j), _)| [*i, *j]).collect();
        room.iter_mut().enumerate().filter(|(i, _)| factors.contains(i)).for_each(|(_, room)| *room *= 1e-3);
        Some((self.local.choose_system(&wanted, &room), wanted.len()))
    }

    fn exact_equations(&self, system: &System) -> Option<Vec<(usize, Rational)>> {
        let equation = |(k, value): &(usize, f64)| {
            let range = &self.local.limit_ranges[*k];
            Some((
                self.local.limits[*k].node,
                if *value == self.local.limits[*k].lower { &range.lower } else { &range.upper }.clone()?,
            ))
        };
        system.equations.iter().map(equation).collect()
    }

    /// Holds the other variables, and encloses as many as there are independent equations.
    fn by_krawczyk(&mut self, mut x: Vec<f64>, bounds: &[[f64; 2]], pin: bool) -> Option<Point> {
        let (system, wanted) = self.system_at(&mut x, bounds, pin)?;
        let held = |(i, x): (usize, &f64)| match self.bound_at(i, *x) {
            Some(end) if end.to_f64() == *end => Coordinate::Double(end.to_f64()),
            Some(end) => Coordinate::Rational(Exact(end.clone())),
            None => Coordinate::Double(*x),
        };
        let mut coordinates: Vec<_> = x.iter().enumerate().map(held).collect();
        if system.unknowns.is_empty() {
            return self.check(coordinates, Witness::default());
        }
        self.local.newton(&system, &mut x)?;
        // The radii follow how the unknowns respond to errors of the equations, of both signs.
        let (mut radii, mut random) = (vec![0.0_f64; system.unknowns.len()], fastrand::Rng::with_seed(0));
        for trial in 0..3 {
            let error = |(k, _): &(usize, f64)| {
                self.uncertainty(*k, &x) * if trial == 0 { 1.0 } else { 4.0 * random.f64() - 2.0 }
            };
            let response = self.local.newton_step(&system, &system.equations.iter().map(error).collect::<Vec<_>>())?;
            radii.iter_mut().zip(response).for_each(|(radius, d)| *radius = radius.max(d.abs()));
        }
        let widest = radii.iter().fold(1e-290, |widest, radius| radius.max(widest));
        let mut witness = Witness::default();
        witness.dependent =
            system.dependent.iter().map(|(k, weights)| (self.local.limits[*k].node, simple_weights(weights))).collect();
        witness.equations =
            self.exact_equations(&system)?.into_iter().map(|(node, value)| (node, Exact(value))).collect();
        let attempts = if system.equations.len() < wanted { 2 } else { 3 };
        [(8.0, 1e-3), (200.0, 1.0), (1e4, 1e2)].into_iter().take(attempts).find_map(|(own, shared)| {
            for (i, radius) in system.unknowns.iter().zip(&radii) {
                let radius = own * (radius + f64::EPSILON * x[*i].abs()) + shared * widest;
                coordinates[*i] = Coordinate::Unknown([x[*i] - radius, x[*i] + radius]);
            }
            self.check(coordinates.clone(), witness.clone())
        })
    }

    /// How well an equation can be evaluated: its rounding error, and the width of its interval constants.
    fn uncertainty(&self, k: usize, x: &[f64]) -> f64 {
        let limit = &self.local.limits[k];
        let spread = |(t, width): &(usize, f64)| width * self.local.tape.adjoints([(limit.node, 1.0)])[*t].abs();
        f64::EPSILON * self.local.size(limit, x) + self.local.parameters.iter().map(spread).sum::<f64>() / 8.0
    }

    /// The simplest rationals within `tolerance` of `x`, relative to its size.
    fn rationals_near(&self, x: &[f64], tolerance: f64) -> Option<Vec<Rational>> {
        let coordinate = |(i, x): (usize, &f64)| {
            self.bound_at(i, *x).cloned().or_else(|| simplest_near(*x, tolerance * (1e-2 + x.abs())))
        };
        x.iter().enumerate().map(coordinate).collect()
    }

    /// Checks an exact point, unless floating point already shows that it misses a row.
    fn check_exact(&mut self, point: Vec<Rational>) -> Option<Point> {
        let rounded: Vec<f64> = point.iter().map(Rational::to_f64).collect();
        self.local.evaluate(&rounded).then_some(())?;
        self.local.differentiate();
        self.local
            .limits
            .iter()
            .all(|limit| self.local.violation(limit) <= 1e-14 * self.local.size(limit, &rounded))
            .then_some(())?;
        self.check(point.into_iter().map(|x| Coordinate::Rational(Exact(x))).collect(), Witness::default())
    }

    fn by_simple_rationals(&mut self, x: &[f64]) -> Option<Point> {
        [1e-11, 1e-7, 1e-4].into_iter().find_map(|tolerance| self.check_exact(self.rationals_near(x, tolerance)?))
    }

    /// Solves for the unknowns in rationals, so that the equations that depend on theirs hold exactly too.
    fn by_elimination(&mut self, mut x: Vec<f64>, bounds: &[[f64; 2]], pin: bool) -> Option<Point> {
        let (system, _) = self.system_at(&mut x, bounds, pin).filter(|(system, _)| !system.unknowns.is_empty())?;
        self.local
            .limits
            .iter()
            .all(|limit| self.local.violation(limit) <= 1e-9 * self.local.size(limit, &x) + 1e-12)
            .then_some(())?;
        let mut point = self.rationals_near(&x, 1e-13)?;
        self.local.work += 3_000 * (system.unknowns.len() * self.local.tape.values().len()) as u64;
        solve_exactly(
            &self.local.theory,
            &mut point,
            &system.unknowns,
            &self.exact_equations(&system)?,
            &self.local.budget,
        )?;
        self.check_exact(point)
    }
}
