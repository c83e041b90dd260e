//! The rule *half-line*: a ray from one feasible point, which needs to keep only the cases that hold there.
//!
//! **Theorem.** Let `x` be feasible, and let `s` run through the natural numbers. For each node let `R` enclose its
//! values at all `x + s d`, and let its change from `x` lie in `s D`. Suppose that each node has a value wherever its
//! operands lie in their `R`, and that integer variables have integer rates. Suppose that each finite end of the range of
//! a variable or a row is met by all of `R`, or that no member of `D` heads for it. If the objective tends to its
//! better infinity, it has no bound.
//!
//! *Proof.* Each `x + s d` is feasible. ∎
//!
//! By induction, `D` is the sum of the operands' `D` times the node's [slopes](crate::arithmetic::local_slopes). `R` is
//! the natural extension, within the value at `x` plus `[0, ∞) D`. Where a node is a polynomial `p` in `s`, `D` also
//! encloses `(p(s) − p(0)) / s`. Since `D` is closed, a node tends to infinity if all of `D` has one sign.
//!
//! The objective may be a free variable that only one row's sum reads. It then *follows* the others, so that the sum keeps
//! its value. No other node changes by that, and the objective tends to infinity if the rest of the sum does.

use inari::Interval;

use super::{Coordinate, Point, linear::variable_rates};
use crate::{
    Arithmetic, Enclosure, Error, Exact, Function, Node, NodeId, Precise, Range, Theory, evaluate, has_value,
    local_slopes, require_room, span, value, work,
};

/// The highest degree in `s` to which a node is multiplied out.
const MAX_DEGREE: usize = 8;

/// What is known of each node.
struct Course {
    /// Its value at `x`.
    start: Vec<Precise>,
    /// `R`.
    reach: Vec<Precise>,
    /// `D`.
    rate: Vec<Precise>,
    /// Its coefficients as a polynomial in `s`, the constant first, if it is one.
    polynomial: Vec<Option<Vec<Precise>>>,
    /// 1 if it tends to ∞, −1 if it tends to −∞, and 0 if neither is known.
    trend: Vec<i8>,
}

/// 1 if all members are positive, −1 if all are negative, and else 0.
fn sign(x: &Precise) -> i8 {
    i8::from(x.is_positive()) - i8::from(x.is_negative())
}

/// Adds a multiple of a polynomial, times `s` to the power `shift`.
fn add_multiple(sum: &mut Vec<Precise>, factor: &Precise, shift: usize, polynomial: &[Precise]) {
    sum.resize(sum.len().max(shift + polynomial.len()), Precise::point(0.0));
    for (total, c) in sum[shift..].iter_mut().zip(polynomial) {
        *total = total.plus(&factor.times(c));
    }
}

/// `None` past the highest degree.
fn product(first: &[Precise], second: &[Precise]) -> Option<Vec<Precise>> {
    if first.len() + second.len() > MAX_DEGREE + 2 {
        return None;
    }
    let mut product = Vec::new();
    for (shift, factor) in first.iter().enumerate() {
        add_multiple(&mut product, factor, shift, second);
    }
    Some(product)
}

impl Course {
    /// `None` if a node may have no value somewhere on the half-line, if the numbers fill the memory, or after a stop.
    fn new(nodes: &[Node<Precise>], point: Vec<Precise>, rates: &[Precise]) -> Option<Self> {
        let steps = Precise::from_interval(span(0.0, f64::INFINITY));
        let mut course = Self {
            start: evaluate(nodes, point),
            reach: Vec::with_capacity(nodes.len()),
            rate: Vec::with_capacity(nodes.len()),
            polynomial: Vec::with_capacity(nodes.len()),
            trend: Vec::with_capacity(nodes.len()),
        };
        let mut words = 0;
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
            let mut rate = match rates.get(t) {
                Some(rate) => rate.clone(),
                None if is_still || natural.to_range().as_point().is_some() => Precise::point(0.0),
                None => course.rate_of(node),
            };
            let polynomial = match rates.get(t) {
                _ if rate.is_zero() => Some(vec![course.start[t].clone()]),
                Some(rate) => Some(vec![course.start[t].clone(), rate.clone()]),
                None => course.polynomial_of(node),
            };
            if let Some(coefficients) = &polynomial {
                let horner = |sum: Precise, c: &Precise| sum.times(&steps).plus(c);
                rate = rate.meet(&coefficients[1..].iter().rev().fold(Precise::point(0.0), horner));
            }
            let reach = natural.meet(&course.start[t].plus(&steps.times(&rate)));
            // An empty set would pass every test.
            if reach.is_void() || rate.is_void() {
                return None;
            }
            let trend = if rate.is_nonzero() {
                sign(&rate)
            } else {
                course.trend_of(node)
            };
            let kept = polynomial.iter().flatten().chain([&course.start[t], &reach, &rate]);
            words += kept.map(Precise::words).sum::<usize>();
            require_room(words).ok()?;
            course.trend.push(trend);
            course.polynomial.push(polynomial);
            course.reach.push(reach);
            course.rate.push(rate);
        }
        Some(course)
    }

    fn polynomial_of(&self, node: &Node<Precise>) -> Option<Vec<Precise>> {
        let of = |a: NodeId| self.polynomial[a].as_deref();
        match *node {
            Node::Sum(ref constant, ref terms) => {
                let mut sum = vec![constant.clone()];
                for (a, weight) in terms {
                    add_multiple(&mut sum, weight, 0, of(*a)?);
                }
                Some(sum)
            }
            Node::Product(a, b) => product(of(a)?, of(b)?),
            Node::Apply(Function::Power(k @ 1..), a) if k as usize <= MAX_DEGREE => {
                (1..k).try_fold(of(a)?.to_vec(), |power, _| product(&power, of(a)?))
            }
            _ => None,
        }
    }

    /// The trend of a node that may grow more slowly than `s`.
    fn trend_of(&self, node: &Node<Precise>) -> i8 {
        match *node {
            // One term tends to that infinity, and none can reach the other.
            Node::Sum(_, ref terms) => {
                let rises = terms.iter().any(|(a, weight)| self.trend[*a] * sign(weight) > 0);
                let falls = terms.iter().any(|(a, weight)| self.trend[*a] * sign(weight) < 0);
                let reach = value(node, |a| &self.reach[a]);
                i8::from(rises && reach.bottom().is_some()) - i8::from(falls && reach.top().is_some())
            }
            // `R` is closed, so a factor with one sign stays away from 0.
            Node::Product(a, b) => {
                (self.trend[a] * sign(&self.reach[b]) + self.trend[b] * sign(&self.reach[a])).signum()
            }
            Node::Apply(Function::Ln | Function::Sqrt | Function::Fractional(1.., _), a) => self.trend[a].max(0),
            _ => 0,
        }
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

    /// The node `kept` keeps its value, whatever is known of it here.
    fn is_feasible(&self, theory: &Theory, kept: Option<NodeId>) -> bool {
        let variables = theory.statement().problem.variables();
        let keeps_variable = |i: usize| {
            let mut ranges = variables[i].inner.iter().chain([&theory.bounds()[i]]);
            ranges.all(|range| self.stays(i, range, false))
        };
        let mut rows = theory.rows().iter().filter(|row| Some(row.node) != kept);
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

/// The sum that the objective follows, and the objective's weight in it, if the objective is such a variable.
pub fn followed_sum(theory: &Theory) -> Option<(NodeId, &Exact)> {
    let problem = &theory.statement().problem;
    let i = problem.objective()?.node;
    let variable = problem.variables().get(i)?;
    let mut ranges = variable.inner.iter().chain([&theory.bounds()[i]]);
    let is_free = !variable.integer && ranges.all(|range| range.lower.is_none() && range.upper.is_none());
    let readings = |a: NodeId| {
        problem
            .nodes()
            .iter()
            .flat_map(Node::operands)
            .filter(|b| *b == a)
            .count()
    };
    if !is_free || readings(i) != 1 || theory.rows().iter().any(|row| row.node == i) {
        return None;
    }
    let t = problem
        .nodes()
        .iter()
        .position(|node| node.operands().any(|a| a == i))?;
    let Node::Sum(_, terms) = &problem.nodes()[t] else {
        return None;
    };
    let (_, weight) = terms.iter().find(|(a, weight)| *a == i && !weight.is_zero())?;
    (readings(t) == 0).then_some((t, weight))
}

/// Confirms the theorem's conditions for these rates. The other variables have the rate 0.
pub(crate) fn check_half_line(point: &Point, ray: &[(NodeId, Exact)]) -> Result<Arithmetic, Error> {
    let theory = &point.theory;
    work::afford(20 * theory.pass())?;
    let objective = theory.statement().problem.objective();
    let objective = objective.ok_or_else(|| Error::rejected("a ray needs an objective"))?;
    let rates: Vec<_> = variable_rates(theory, ray)?.into_iter().map(Precise::exact).collect();
    let followed = followed_sum(theory).filter(|_| ray.iter().all(|(i, _)| *i != objective.node));
    let improves = |course: &Course| {
        let trend = match followed {
            Some((t, weight)) => -course.trend[t] * weight.0.cmp0() as i8,
            None => course.trend[objective.node],
        };
        trend == if objective.maximize { 1 } else { -1 }
    };
    let mut cause = "";
    let confirmed = theory.precisely(|graph| {
        cause = match Course::new(theory.own(graph), coordinates(point), &rates) {
            None => "an expression may have no value on the ray, or needs numbers that are too long",
            Some(course) if !course.is_feasible(theory, followed.map(|(t, _)| t)) => "the ray leaves a bound or a row",
            Some(course) if !improves(&course) => "the ray does not improve the objective",
            Some(_) => return Some(()),
        };
        None
    });
    let ((), arithmetic) = confirmed.ok_or_else(|| Error::rejected(cause))?;
    Ok(arithmetic)
}
