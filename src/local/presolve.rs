//! What the rows leave of a problem once its integers have values, in exact arithmetic.
//!
//! A switch that is off turns `x ≤ 10 b` and `x ≥ 0` into `x = 0`, and one that is on turns two big-M rows into one
//! equation. Left as they are, such rows leave no interior, on which both the local methods and the proof of a point rest.

use exbox_verify::{Function, Node, NodeId, Range};
use rug::{Rational, ops::Pow};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Limit, Local, inner_doubles};
use crate::model::derivatives;

/// The most passes over the rows. Each follows a chain of fixed variables at least one step further.
const MAX_PASSES: usize = 12;
/// A higher power of a fixed node is left as it is.
const MAX_POWER: u32 = 16;
/// The counted work of looking at a term, and of computing with it.
const LOOK_WORK: u64 = 5;
const TERM_WORK: u64 = 250;

/// A row as `range ∋ Σ weight · node`, over the nodes that are not fixed, ascending.
#[derive(Clone)]
struct Rest {
    terms: Vec<(NodeId, Rational)>,
    constant: Rational,
}

struct Presolve<'a> {
    nodes: &'a [Node],
    /// The exact range of each variable.
    ranges: Vec<Range>,
    /// The value of each node that is fixed.
    values: Vec<Option<Rational>>,
    has_fixed: bool,
    work: u64,
}

/// The numbers `x` for which `constant + weight · x` lies in the range.
fn preimage(range: &Range, constant: &Rational, weight: &Rational) -> Range {
    let end = |end: &Option<Rational>| end.as_ref().map(|end| Rational::from(end - constant) / weight);
    if *weight > 0 {
        Range::new(end(&range.lower), end(&range.upper))
    } else {
        Range::new(end(&range.upper), end(&range.lower))
    }
}

/// A function's value at a fixed operand, where that is surely rational.
fn applied(function: Function, x: &Rational) -> Option<Rational> {
    match function {
        Function::Power(k) if k.unsigned_abs() <= MAX_POWER && (k >= 0 || *x != 0) => Some(x.clone().pow(k)),
        // As in `ln 1` and `exp 0`.
        _ if *x == 0 || *x == 1 => Some(derivatives(function, x.to_f64())[0])
            .filter(|value| *value == 0.0 || *value == 1.0)
            .and_then(Rational::from_f64),
        _ => None,
    }
}

impl Presolve<'_> {
    fn value_of(&self, node: &Node) -> Option<Rational> {
        let value = |a: NodeId| self.values[a].as_ref();
        let is_zero = |a: NodeId| value(a).is_some_and(|x| *x == 0);
        match *node {
            Node::Product(a, b) if is_zero(a) || is_zero(b) => Some(Rational::new()),
            Node::Quotient(a, _) if is_zero(a) => Some(Rational::new()),
            _ if node.operands().any(|a| value(a).is_none()) => None,
            Node::Sum(ref constant, ref terms) => {
                let term = |(a, weight): &(NodeId, exbox_verify::Exact)| Some(Rational::from(value(*a)? * &weight.0));
                Some(terms.iter().map(term).sum::<Option<Rational>>()? + &constant.0)
            }
            Node::Product(a, b) => Some(Rational::from(value(a)? * value(b)?)),
            Node::Quotient(a, b) if !is_zero(b) => Some(Rational::from(value(a)? / value(b)?)),
            Node::Apply(function, a) => applied(function, value(a)?),
            _ => None,
        }
    }

    /// Gives a value to each node whose operands fix it.
    fn evaluate(&mut self) {
        for (t, node) in self.nodes.iter().enumerate().skip(self.ranges.len()) {
            self.work += LOOK_WORK * node.operands().count() as u64;
            if self.values[t].is_none() {
                self.values[t] = self.value_of(node);
                self.work += TERM_WORK * u64::from(self.values[t].is_some());
            }
        }
    }

    /// Tells whether the row has changed since an earlier pass, without any arithmetic.
    fn free_terms(&self, row: NodeId) -> usize {
        let free = |a: &NodeId| self.values[*a].is_none();
        let free_operands = |t: NodeId| 1 + self.nodes[t].operands().filter(free).count();
        self.nodes[row].operands().filter(free).map(free_operands).sum()
    }

    /// A product with a fixed factor, or a multiple of one node, as that multiple of the other.
    fn as_multiple(&self, t: NodeId) -> Option<(NodeId, Rational)> {
        match &self.nodes[t] {
            Node::Product(a, b) => match (&self.values[*a], &self.values[*b]) {
                (Some(value), _) => Some((*b, value.clone())),
                (_, value) => Some((*a, value.clone()?)),
            },
            Node::Sum(constant, terms) if constant.is_zero() && terms.len() == 1 => {
                Some((terms[0].0, terms[0].1.0.clone()))
            }
            _ => None,
        }
    }

    fn rest_of(&mut self, row: NodeId) -> Rest {
        let (mut constant, own) = match &self.nodes[row] {
            Node::Sum(constant, terms) => (
                constant.0.clone(),
                terms.iter().map(|(a, weight)| (*a, weight.0.clone())).collect(),
            ),
            _ => (Rational::new(), vec![(row, Rational::from(1))]),
        };
        self.work += TERM_WORK * own.len() as u64;
        let mut terms = Vec::new();
        for (mut t, mut weight) in own {
            while let Some((a, factor)) = self.as_multiple(t).filter(|_| self.values[t].is_none()) {
                t = a;
                weight *= factor;
            }
            match &self.values[t] {
                Some(value) => constant += weight * value,
                None => terms.push((t, weight)),
            }
        }
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                kept.1 += &next.1;
            }
            is_same
        });
        terms.retain(|term| term.1 != 0);
        Rest { terms, constant }
    }

    /// `None` if that leaves the variable no value.
    fn restrict(&mut self, variable: usize, range: &Range) -> Option<()> {
        self.ranges[variable] = Some(self.ranges[variable].meet(range)).filter(|range| !range.is_empty())?;
        if let Some(value) = self.ranges[variable]
            .as_point()
            .filter(|_| self.values[variable].is_none())
        {
            self.values[variable] = Some(value.clone());
            self.has_fixed = true;
        }
        Some(())
    }

    /// The variable that a term reads, the value at which the term is least, and the term's node there.
    fn least(&self, t: NodeId, is_rising: bool) -> Option<(usize, Rational, Rational)> {
        match self.nodes[t] {
            Node::Variable => {
                let range = &self.ranges[t];
                let end = if is_rising { &range.lower } else { &range.upper }.clone()?;
                Some((t, end.clone(), end))
            }
            Node::Apply(Function::Power(2), a) if is_rising && a < self.ranges.len() => {
                Some((a, Rational::new(), Rational::new()))
            }
            _ => None,
        }
    }

    /// Fixes all variables of a row that only their bounds can meet. `None` if not even those do.
    fn force(&mut self, rest: &Rest, range: &Range) -> Option<()> {
        for (end, is_upper) in [(&range.upper, true), (&range.lower, false)] {
            let Some(end) = end else { continue };
            let least = |(t, weight): &(NodeId, Rational)| self.least(*t, (*weight > 0) == is_upper);
            let Some(places) = rest.terms.iter().map(least).collect::<Option<Vec<_>>>() else {
                continue;
            };
            let terms = rest.terms.iter().zip(&places);
            let sum = terms.map(|((_, weight), (_, _, value))| Rational::from(weight * value));
            let excess = sum.sum::<Rational>() + &rest.constant - end;
            if excess == 0 {
                for (variable, at, _) in places {
                    self.restrict(variable, &Range::point(at))?;
                }
            } else if (excess > 0) == is_upper {
                return None;
            }
        }
        Some(())
    }

    /// The rest of each row, once those with one variable have become its bounds. `None` if no point is feasible.
    fn run(&mut self, limits: &[Limit], ranges: &[Range]) -> Option<Vec<Rest>> {
        let mut rests: Vec<Option<(usize, Rest)>> = vec![None; limits.len()];
        for _ in 0..MAX_PASSES {
            self.evaluate();
            self.has_fixed = false;
            for ((limit, range), known) in limits.iter().zip(ranges).zip(&mut rests) {
                let free = self.free_terms(limit.node);
                if known.as_ref().is_some_and(|(before, _)| *before == free) {
                    continue;
                }
                let rest = self.rest_of(limit.node);
                match &rest.terms[..] {
                    [(t, weight)] if *t < self.ranges.len() => {
                        self.restrict(*t, &preimage(range, &rest.constant, weight))?
                    }
                    _ => self.force(&rest, range)?,
                }
                *known = Some((free, rest));
            }
            if !self.has_fixed {
                break;
            }
        }
        rests.into_iter().map(|known| Some(known?.1)).collect()
    }
}

/// Where parallel rows leave one value between them, makes each of them that equation. `None` if they leave none.
fn equate_parallel_rows(rests: &[Rest], ranges: &mut [Range]) -> Option<()> {
    let mut groups = FxHashMap::<Vec<(NodeId, Rational)>, Vec<usize>>::default();
    for (k, rest) in rests.iter().enumerate() {
        if let Some((_, first)) = rest.terms.first() {
            let scaled = rest
                .terms
                .iter()
                .map(|(t, weight)| (*t, Rational::from(weight / first)));
            groups.entry(scaled.collect()).or_default().push(k);
        }
    }
    for group in groups.values().filter(|group| group.len() > 1) {
        let of_scaled = |k: &usize| preimage(&ranges[*k], &rests[*k].constant, &rests[*k].terms[0].1);
        let common = group.iter().map(of_scaled).reduce(|a, b| a.meet(&b))?;
        if common.is_empty() {
            return None;
        }
        if let Some(value) = common.as_point() {
            for k in group {
                ranges[*k] = Range::point(Rational::from(value * &rests[*k].terms[0].1) + &rests[*k].constant);
            }
        }
    }
    Some(())
}

impl Local {
    /// Runs `search` on the problem that is left with the integers of `x`, rounded. `None` if that has no point.
    pub fn presolved<T>(&mut self, x: &[f64], search: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.is_presolved {
            return search(self);
        }
        let (ranges, limits, limit_ranges) = self.presolve(x)?;
        let bounds = std::mem::replace(&mut self.bounds, ranges.iter().map(inner_doubles).collect());
        let ranges = std::mem::replace(&mut self.ranges, ranges);
        let limits = std::mem::replace(&mut self.limits, limits);
        let limit_ranges = std::mem::replace(&mut self.limit_ranges, limit_ranges);
        self.is_presolved = true;
        let found = search(self);
        self.is_presolved = false;
        self.bounds = bounds;
        self.ranges = ranges;
        self.limits = limits;
        self.limit_ranges = limit_ranges;
        found
    }

    /// The ranges of the variables, and the limits that are left with their ranges.
    fn presolve(&mut self, x: &[f64]) -> Option<(Vec<Range>, Vec<Limit>, Vec<Range>)> {
        let theory = self.theory.clone();
        let nodes = theory.statement().problem.nodes();
        let mut presolve = Presolve {
            nodes,
            ranges: self.ranges.clone(),
            values: vec![None; nodes.len()],
            has_fixed: false,
            work: TERM_WORK * x.len() as u64,
        };
        for (i, [value, _]) in self.search_bounds(x, true).into_iter().enumerate() {
            if theory.integral()[i] {
                presolve.restrict(i, &Range::point(Rational::from_f64(value)?))?;
            } else {
                presolve.restrict(i, &Range::default())?;
            }
        }
        let rests = presolve.run(&self.limits, &self.limit_ranges);
        self.work += presolve.work;
        let rests = rests?;
        let mut row_ranges = self.limit_ranges.clone();
        equate_parallel_rows(&rests, &mut row_ranges)?;

        // A point needs a margin on a strict row, which it would not keep from a bound.
        let strict: FxHashSet<_> = theory
            .rows()
            .iter()
            .filter(|row| row.strict)
            .map(|row| row.node)
            .collect();
        let mut limits = Vec::new();
        let mut limit_ranges = Vec::new();
        for ((limit, range), rest) in self.limits.iter().zip(row_ranges).zip(&rests) {
            let is_bound = rest.terms.len() <= 1 && rest.terms.iter().all(|term| term.0 < x.len());
            if !is_bound || strict.contains(&limit.node) {
                limits.push(Limit::new(limit.node, &range, limit.is_zero));
                limit_ranges.push(range);
            }
        }
        Some((presolve.ranges, limits, limit_ranges))
    }
}
