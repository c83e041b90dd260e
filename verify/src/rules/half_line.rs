//! The rule *half-line*: a ray from one feasible point, which needs to keep only the cases that hold there.
//!
//! **Theorem.** Let `x` be feasible, and let `s` run through the natural numbers. For each node let `R` enclose its
//! values at all `x + s d`, and let its change from `x` lie in `s D`. Suppose that each node has a value wherever its
//! operands lie in their `R`, and that integer variables have integer rates. Suppose that each finite end of the range of
//! a variable or a row is met by all of `R`, or that no member of `D` heads for it. If all of the objective's `D`
//! improves it, the objective has no bound.
//!
//! *Proof.* Each `x + s d` is feasible, and `D` is closed, so the objective improves by at least a fixed multiple of `s`. ∎
//!
//! By induction, `D` is the sum of the operands' `D` times the node's [slopes](crate::arithmetic::local_slopes). `R` is
//! the natural extension, within the value at `x` plus `[0, ∞) D`.

use inari::Interval;

use super::{Coordinate, Point, linear::variable_rates};
use crate::{
    Arithmetic, Enclosure, Error, Exact, Function, Node, NodeId, Precise, Range, Theory, evaluate, has_value,
    local_slopes, span, value, work,
};

/// Three enclosures for each node.
struct Course {
    /// Its value at `x`.
    start: Vec<Precise>,
    /// `R`.
    reach: Vec<Precise>,
    /// `D`.
    rate: Vec<Precise>,
}

impl Course {
    /// `None` if a node may have no value somewhere on the half-line, or after a stop.
    fn new(nodes: &[Node<Precise>], point: Vec<Precise>, rates: &[Precise]) -> Option<Self> {
        let steps = Precise::from_interval(span(0.0, f64::INFINITY));
        let mut course = Self {
            start: evaluate(nodes, point),
            reach: Vec::with_capacity(nodes.len()),
            rate: Vec::with_capacity(nodes.len()),
        };
        for (t, node) in nodes.iter().enumerate() {
            // A stop ends the arithmetic, but not the copying of long rates.
            if !work::spend(0) {
                return None;
            }
            // A node whose operands stand still has the value that it has at the feasible point.
            let is_still = node.operands().all(|a| course.rate[a].is_zero());
            if !is_still && !has_value(node, |a| &course.reach[a]) {
                return None;
            }
            let natural = value(node, |a| &course.reach[a]);
            let rate = match rates.get(t) {
                Some(rate) => rate.clone(),
                None if is_still || natural.to_range().as_point().is_some() => Precise::point(0.0),
                None => course.rate_of(node),
            };
            let reach = natural.meet(&course.start[t].plus(&steps.times(&rate)));
            // An empty set would pass every test.
            if reach.is_void() || rate.is_void() {
                return None;
            }
            course.reach.push(reach);
            course.rate.push(rate);
        }
        Some(course)
    }

    /// Whether `a` is at least `b` all along.
    fn leads(&self, a: NodeId, b: NodeId) -> bool {
        self.start[a].minus(&self.start[b]).is_non_negative() && self.rate[a].minus(&self.rate[b]).is_non_negative()
    }

    fn has_integer_rate(&self, a: NodeId) -> bool {
        self.rate[a].to_range().as_point().is_some_and(|rate| rate.is_integer())
    }

    fn rate_of(&self, node: &Node<Precise>) -> Precise {
        let weighted = |sum: Precise, (a, weight): (NodeId, &Precise)| sum.plus(&weight.times(&self.rate[a]));
        let zero = Precise::point(0.0);
        match *node {
            Node::Sum(_, ref terms) => terms.iter().map(|(a, weight)| (*a, weight)).fold(zero, weighted),
            Node::Max(a, b) if self.leads(a, b) => self.rate[a].clone(),
            Node::Max(a, b) if self.leads(b, a) => self.rate[b].clone(),
            // ⌊a + k⌋ = ⌊a⌋ + k for an integer k.
            Node::Apply(Function::Floor | Function::Ceil, a) if self.has_integer_rate(a) => self.rate[a].clone(),
            _ => match local_slopes(node, &self.start, &self.reach) {
                Some(slopes) => node.operands().zip(&slopes).fold(zero, weighted),
                None => Precise::from_interval(Interval::ENTIRE),
            },
        }
    }

    /// Whether node `t` stays within a range in which it starts.
    fn stays(&self, t: NodeId, range: &Range, is_strict: bool) -> bool {
        let is_enough = |room: Precise| {
            if is_strict {
                room.is_positive()
            } else {
                room.is_non_negative()
            }
        };
        let keeps_lower = range
            .lower
            .as_ref()
            .is_none_or(|end| self.rate[t].is_non_negative() || is_enough(self.reach[t].minus(&Precise::exact(end))));
        let keeps_upper = range.upper.as_ref().is_none_or(|end| {
            self.rate[t].negated().is_non_negative() || is_enough(Precise::exact(end).minus(&self.reach[t]))
        });
        keeps_lower && keeps_upper
    }

    fn is_feasible(&self, theory: &Theory) -> bool {
        let variables = theory.statement().problem.variables();
        let keeps_variable = |i: usize| {
            let mut ranges = variables[i].inner.iter().chain([&theory.bounds()[i]]);
            ranges.all(|range| self.stays(i, range, false))
        };
        let mut rows = theory.rows().iter();
        (0..variables.len()).all(keeps_variable) && rows.all(|row| self.stays(row.node, &row.range, row.strict))
    }
}

/// Encloses each coordinate of a point, exactly where the witness states it.
fn coordinates(point: &Point) -> Vec<Precise> {
    let enclosed = |(coordinate, side): (&Coordinate, &Interval)| match coordinate {
        Coordinate::Rational(x) => Precise::exact(x),
        _ => Precise::from_interval(*side),
    };
    let stated = &point.witness().coordinates;
    stated.iter().zip(point.sides()).map(enclosed).collect()
}

/// Confirms the theorem's conditions for these rates. The other variables have the rate 0.
pub(crate) fn check_half_line(point: &Point, ray: &[(NodeId, Exact)]) -> Result<Arithmetic, Error> {
    let theory = &point.theory;
    work::afford(20 * theory.pass())?;
    let objective = theory.statement().problem.objective();
    let objective = objective.ok_or_else(|| Error::rejected("a ray needs an objective"))?;
    let rates: Vec<_> = variable_rates(theory, ray)?.into_iter().map(Precise::exact).collect();
    let mut cause = "";
    let confirmed = theory.precisely(|graph| {
        let improves = |course: &Course| {
            let rate = &course.rate[objective.node];
            if objective.maximize {
                rate.is_positive()
            } else {
                rate.is_negative()
            }
        };
        cause = match Course::new(theory.own(graph), coordinates(point), &rates) {
            None => "an expression may have no value on the ray",
            Some(course) if !course.is_feasible(theory) => "the ray leaves a bound or a row",
            Some(course) if !improves(&course) => "the ray does not improve the objective",
            Some(_) => return Some(()),
        };
        None
    });
    let ((), arithmetic) = confirmed.ok_or_else(|| Error::rejected(cause))?;
    Ok(arithmetic)
}
