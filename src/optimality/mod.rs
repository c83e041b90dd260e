//! A point and a radius go in, and a proof comes out that a local optimum lies within that radius, or that none does.
//!
//! The cheap and common cases go first: a strict optimum by [`growth`], and a slope or a saddle by [`descent`]. Then
//! the ordinary search of the [`basin`] and a larger tree of descents take turns, each with more work than before.

mod basin;
mod descent;
mod factor;
mod flat;
mod growth;
mod script;

use descent::Refutation;
use exbox_verify::{Exact, Interval, NodeId, Point, Range, Rational, Statement, Verified, search::Theory};
pub(crate) use script::Evidence;

use crate::{
    Budget, linear,
    local::{Local, Pace, random_in},
    point,
};

/// Newton's steps are at most this many radii long. It may pass outside the vicinity on its way.
const STEP_RADII: f64 = 10.0;
/// The local searches of a small problem, and the share of the radius within which their ends count as one.
const STARTS: usize = 5;
const SAME_POINT: f64 = 1e-4;
/// The counted work of the searches of the basin, in about nanoseconds. After the last the answer is undecided.
const SEARCH_WORK: [u64; 3] = [20_000_000, 300_000_000, 3_000_000_000];
/// A box of the tree of descents takes about this much work for each node of the problem, and this much besides.
const WORK_PER_NODE: u64 = 5_000;
const WORK_PER_BOX: u64 = 200_000;
/// An optimum of a linear problem is sought within these thousandths of the radius. The first gives a short distance.
const LINEAR_REACHES: [u32; 2] = [10, 999];

/// The points within a radius of a solver's point, in the maximum norm.
pub(crate) struct Vicinity<'a> {
    /// The whole problem, which has an objective.
    theory: &'a Theory,
    centre: &'a [Rational],
    radius: &'a Rational,
    /// The centre in doubles, with the integers rounded.
    start: Vec<f64>,
    budget: &'a Budget,
}

impl<'a> Vicinity<'a> {
    pub fn new(theory: &'a Theory, centre: &'a [Rational], radius: &'a Rational, budget: &'a Budget) -> Self {
        let rounded: Vec<_> = centre.iter().map(|x| Exact(x.clone()).enclosure().mid()).collect();
        Self {
            theory,
            centre,
            radius,
            start: point::with_integers_rounded(theory, &rounded),
            budget,
        }
    }

    /// The problem within `radius` of the centre.
    fn statement(&self, radius: &Rational) -> Statement {
        let side = |x: &Rational| Range::point(x.clone()).widened(radius);
        let mut statement = self.theory.statement().clone();
        statement.region = Some(self.centre.iter().map(side).collect());
        statement
    }

    /// The same with each integer variable at its nearest integer.
    fn slice(&self, radius: &Rational) -> Statement {
        let mut statement = self.statement(radius);
        let variables = self.theory.statement().problem.variables();
        for (i, side) in statement.region.iter_mut().flatten().enumerate() {
            if variables[i].integer {
                *side = side.meet(&Range::point(self.centre[i].clone().round()));
            }
        }
        statement
    }

    /// A bound on the distance from the centre to the local optimum that is proved.
    pub fn distance(&self, verified: &Verified) -> Option<f64> {
        let farthest = |(x, side): (&Rational, &Interval)| {
            let ends = [side.inf(), side.sup()].map(Rational::from_f64);
            let apart = |end: Option<Rational>| end.map_or(f64::INFINITY, |end| Exact(end - x).enclosure().mag());
            ends.map(apart).into_iter().fold(0.0, f64::max)
        };
        let sides = verified.local_optimum()?;
        Some(self.centre.iter().zip(sides).map(farthest).fold(0.0, f64::max))
    }

    /// Whether the facts are about just the vicinity's box.
    pub fn is_box_of(&self, verified: &Verified) -> bool {
        verified.statement().region == self.statement(self.radius).region
    }

    /// Whether the proved local optimum surely lies in the vicinity.
    fn holds(&self, evidence: &Evidence) -> bool {
        let distance = self.distance(&evidence.verified);
        distance.is_some_and(|distance| distance <= *self.radius)
    }

    /// Whether `x` seems to lie in the vicinity.
    fn is_near(&self, x: &[f64]) -> bool {
        let radius = self.radius.to_f64();
        x.iter()
            .zip(&self.start)
            .all(|(x, centre)| (x - centre).abs() <= radius)
    }

    /// Proves growth around the stationary point that Newton's method finds from `start`, with any `known` multipliers.
    fn grow_from(&self, local: &mut Local, start: &[f64], known: &[(NodeId, f64)]) -> Option<Evidence> {
        let radius = self.radius.to_f64();
        [Pace::Bold, Pace::Cautious].into_iter().find_map(|pace| {
            let stationary = local.stationary_near(start, known, STEP_RADII * radius, pace)?;
            if !self.is_near(&stationary.point) {
                return None;
            }
            growth::prove(local, &stationary, radius).filter(|evidence| self.holds(evidence))
        })
    }

    /// Proves a local optimum that meets the conditions of second order, next to the centre. It runs no search.
    pub fn strict_optimum(&self) -> Option<Evidence> {
        let mut local = Local::new(self.theory, self.budget);
        self.budget.meter().run(|| self.grow_from(&mut local, &self.start, &[]))
    }

    /// Proves growth where a local search within the vicinity ends. A search from the centre cannot leave a saddle, so
    /// a few more start at random.
    fn optimum_further_off(&self, local: &mut Local) -> Option<Evidence> {
        let theory = Theory::new(self.slice(self.radius), Vec::new()).ok()?;
        let mut within = Local::new(&theory, self.budget);
        let mut random = fastrand::Rng::with_seed(0);
        let mut start = self.start.clone();
        let mut ends: Vec<Vec<f64>> = Vec::new();
        let starts = if local.is_large() { 1 } else { STARTS };
        for _ in 0..starts {
            let end = within.descend(&start, true);
            if let Some(end) = end.filter(|end| !ends.iter().any(|earlier| self.are_same(earlier, &end.point))) {
                if let Some(evidence) = self.grow_from(local, &end.point, &end.multipliers) {
                    return Some(evidence);
                }
                ends.push(end.point);
            }
            let sides = &theory.given()[..start.len()];
            start = sides.iter().map(|side| random_in(*side, &mut random)).collect();
        }
        None
    }

    /// Whether two local searches seem to have ended at one point.
    fn are_same(&self, a: &[f64], b: &[f64]) -> bool {
        let reach = SAME_POINT * self.radius.to_f64();
        a.iter().zip(b).all(|(a, b)| (a - b).abs() <= reach)
    }

    /// A linear problem may have a whole face of optima. One that is off the box's faces stays the best point.
    fn linear_optimum(&self) -> Option<Evidence> {
        let [.., work] = SEARCH_WORK;
        LINEAR_REACHES.into_iter().find_map(|thousandths| {
            let radius = Rational::from((thousandths, 1_000)) * self.radius;
            self.basin(Some(&self.best_within(&radius, work)?), work)
        })
    }

    /// A feasible point to begin a search with. Simple fractions go first, since a flat optimum is often exact there.
    fn incumbent(&self, local: &mut Local) -> Option<Point> {
        let stationary = local.stationary_near(&self.start, &[], STEP_RADII * self.radius.to_f64(), Pace::Cautious);
        let x = stationary
            .map(|stationary| stationary.point)
            .filter(|x| self.is_near(x));
        let x = x.as_ref().unwrap_or(&self.start);
        point::snapped(local, x).or_else(|| point::prove(local, x))
    }

    /// Proves that a local optimum lies in the vicinity, or that none does.
    pub fn decide(&self) -> Option<Evidence> {
        self.strict_optimum()
            .or_else(|| self.budget.meter().run(|| self.decide_the_rest()))
    }

    fn decide_the_rest(&self) -> Option<Evidence> {
        let mut refutation = Refutation::new(self.theory, self.statement(self.radius), self.budget)?;
        if refutation.advance(1) {
            return refutation.finish();
        }
        let problem = &self.theory.statement().problem;
        let mut local = Local::new(self.theory, self.budget);
        let found = self
            .optimum_further_off(&mut local)
            .or_else(|| linear::is_linear(problem).then(|| self.linear_optimum())?);
        if found.is_some() {
            return found;
        }
        let incumbent = self.incumbent(&mut local);
        let work_of_box = WORK_PER_BOX + WORK_PER_NODE * problem.nodes().len() as u64;
        for work in SEARCH_WORK {
            if refutation.advance((work / work_of_box) as usize) {
                return refutation.finish();
            } else if self.budget.is_spent() {
                break;
            } else if let Some(evidence) = self.basin(incumbent.as_ref(), work) {
                return Some(evidence);
            }
        }
        None
    }
}
