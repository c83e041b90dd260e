//! A direction in which the objective improves without end from a feasible point, found by an exact LP.
//!
//! The LP has a column for the rate of each node. Of each disjunction it keeps one case that holds at the point, of each
//! maximum and absolute value the piece that is active there, and of each product one factor. Other nonlinear nodes stand still.
//! Directions that move those are [guessed](guess).

mod guess;

use std::borrow::Cow;

use exbox_verify::{Coordinate, Exact, Function, Interval, Node, NodeId, Point, Range, search::Theory};
pub(crate) use guess::guesses;
use rug::{Integer, Rational};

use crate::{
    Budget,
    lp::exact::{Answer, Lp},
    model::{Condition, Goal, Logic, Tape, cone},
    point::simplest_near,
};

/// A case that the point misses by less than this holds but for rounding.
const FEASIBILITY: f64 = 1e-9;
/// A factor is taken for the simplest fraction within this share of its value in doubles.
const ROUNDING: f64 = 1e-14;

pub(crate) struct Ray {
    /// The variables that move, with their rates.
    pub rates: Vec<(NodeId, Exact)>,
    /// By how much one step lowers the cost.
    descent: Rational,
}

/// The conditions on the rates.
struct Cone<'a> {
    theory: &'a Theory,
    /// Each node at the point, and over the box whose rays are sought.
    at_point: &'a [f64],
    in_box: &'a [Interval],
    /// The range of each node's rate.
    rates: Vec<Range>,
    rows: Vec<(Vec<(NodeId, Exact)>, Range)>,
}

/// The rates that never leave a range.
fn recession(range: &Range) -> Range {
    let zero = |end: &Option<Rational>| end.as_ref().map(|_| Rational::new());
    Range::new(zero(&range.lower), zero(&range.upper))
}

fn not_negative() -> Range {
    Range::new(Some(0.into()), None)
}

fn zero() -> Range {
    Range::point(0.into())
}

impl Cone<'_> {
    fn keep_within(&mut self, t: NodeId, range: &Range) {
        self.rates[t] = self.rates[t].meet(&recession(range));
    }

    fn add_row(&mut self, mut terms: Vec<(NodeId, Rational)>, range: Range) {
        terms.sort_by_key(|term| term.0);
        let mut row = Vec::new();
        for like in terms.chunk_by(|a, b| a.0 == b.0) {
            let sum: Rational = like.iter().map(|term| &term.1).sum();
            if !sum.is_zero() {
                row.push((like[0].0, Exact(sum)));
            }
        }
        self.rows.push((row, range));
    }

    /// The rate of `t` is this multiple of that of `a`.
    fn follow(&mut self, t: NodeId, multiple: Rational, a: NodeId) {
        self.add_row(vec![(t, (-1).into()), (a, multiple)], zero());
    }

    /// Keeps a node still, and returns its value.
    fn hold(&mut self, t: NodeId) -> Option<Rational> {
        self.keep_within(t, &zero());
        let value = self.at_point[t];
        simplest_near(value, ROUNDING * value.abs()).or_else(|| Rational::from_f64(value))
    }

    /// Keeps a node on its side of 0, and returns the sign of that side. At 0 the box decides.
    fn keep_side(&mut self, t: NodeId) -> Rational {
        let is_negative = self.at_point[t] < 0.0 || self.at_point[t] == 0.0 && self.in_box[t].sup() < f64::INFINITY;
        let sign = Rational::from(if is_negative { -1 } else { 1 });
        self.add_row(vec![(t, sign.clone())], not_negative());
        sign
    }

    /// Ties the rate of a node to those of its operands.
    fn define(&mut self, t: NodeId, node: &Node) -> Option<()> {
        match *node {
            Node::Variable => {}
            Node::Sum(_, ref terms) => {
                let weighted = terms.iter().map(|(a, weight)| (*a, weight.0.clone()));
                self.add_row(weighted.chain([(t, (-1).into())]).collect(), zero());
            }
            Node::Product(a, b) => {
                let is_steadier = self.in_box[a].wid() <= self.in_box[b].wid();
                let (held, moving) = if is_steadier { (a, b) } else { (b, a) };
                let value = self.hold(held)?;
                self.follow(t, value, moving);
            }
            Node::Quotient(a, b) => {
                let divisor = self.hold(b).filter(|divisor| !divisor.is_zero())?;
                self.follow(t, divisor.recip(), a);
            }
            Node::Max(a, b) => {
                let standing = |a: NodeId| (self.at_point[a], self.in_box[a].sup());
                let (larger, smaller) = if standing(a) >= standing(b) { (a, b) } else { (b, a) };
                self.add_row(vec![(larger, 1.into()), (smaller, (-1).into())], not_negative());
                self.follow(t, 1.into(), larger);
            }
            Node::Apply(Function::Abs, a) => {
                let sign = self.keep_side(a);
                self.follow(t, sign, a);
            }
            Node::Apply(Function::Sign, a) if self.at_point[a] != 0.0 => {
                self.keep_side(a);
                self.keep_within(t, &zero());
            }
            Node::Apply(Function::Floor | Function::Ceil, a) => self.follow(t, 1.into(), a),
            _ => node.operands().chain([t]).for_each(|a| self.keep_within(a, &zero())),
        }
        Some(())
    }

    /// How much each condition is preferred as a case. It is negative where one fails at the point. The best are those
    /// that no ray of the box can leave.
    fn preferences(&self, logic: &Logic) -> Vec<f64> {
        let margins = logic.margins(self.at_point, self.theory.integral());
        let mut preferences: Vec<f64> = Vec::new();
        for (condition, margin) in logic.conditions.iter().zip(margins) {
            preferences.push(match *condition {
                Condition::Atom(_, relation) if margin < -FEASIBILITY || relation.is_strict() && margin < 0.0 => margin,
                Condition::Atom(t, relation) => {
                    let Range { lower, upper } = relation.range();
                    let may_fall = lower.is_some() && self.in_box[t].inf() == f64::NEG_INFINITY;
                    let may_rise = upper.is_some() && self.in_box[t].sup() == f64::INFINITY;
                    if may_fall || may_rise { 1.0 } else { 2.0 }
                }
                Condition::All([a, b]) => preferences[a].min(preferences[b]),
                Condition::Any([a, b], _) => preferences[a].max(preferences[b]),
            });
        }
        preferences
    }

    /// Keeps the bounds, the rows and the cases. Returns the nodes of those.
    fn keep_constraints(&mut self) -> Vec<NodeId> {
        let theory = self.theory;
        let problem = &theory.statement().problem;
        let mut kept = Vec::new();
        for (i, variable) in problem.variables().iter().enumerate() {
            for range in variable.inner.iter().chain([&theory.bounds()[i]]) {
                self.keep_within(i, range);
            }
        }
        for (k, row) in theory.rows().iter().enumerate() {
            match problem.nodes()[row.node] {
                _ if problem
                    .rows()
                    .get(k)
                    .is_some_and(|row| Logic::is_logical(problem.nodes(), row)) => {}
                // A square that needs only to stay large, as in `(a − b)² > 0`, has two cases too.
                Node::Apply(Function::Power(2), a) if row.range.upper.is_none() => {
                    self.keep_side(a);
                    kept.push(a);
                }
                _ => {
                    self.keep_within(row.node, &row.range);
                    kept.push(row.node);
                }
            }
        }
        if let Some(logic) = Logic::of(problem) {
            for (t, relation) in logic.cases(&self.preferences(&logic)) {
                self.keep_within(t, &relation.range());
                kept.push(t);
            }
        }
        kept
    }
}

/// A ray from `point`, which the checker has yet to confirm, and the counted work. Where the point leaves a choice, the
/// ray is sought among those of the box in which the nodes have these `values`.
pub(crate) fn from(theory: &Theory, point: &Point, values: &[Interval], budget: &Budget) -> (Option<Ray>, u64) {
    let problem = &theory.statement().problem;
    let nodes = problem.nodes();
    let mut work = 2_000 * nodes.len() as u64;
    let mut tape = Tape::of(theory);
    let x: Vec<_> = point.sides().iter().map(|side| side.mid()).collect();
    let Some(goal) = Goal::of(problem).filter(|_| tape.evaluate(&x)) else {
        return (None, work);
    };
    let mut conditions = Cone {
        theory,
        at_point: tape.values(),
        in_box: values,
        rates: vec![Range::default(); nodes.len()],
        rows: Vec::new(),
    };
    let kept = conditions.keep_constraints();
    let read = cone(nodes, kept.into_iter().chain([goal.node]));
    if !read.iter().all(|t| conditions.define(*t, &nodes[*t]).is_some()) {
        return (None, work);
    }
    // The cost falls by at most 1, so the LP has an optimum.
    let cost = Rational::from(goal.sign as i32);
    conditions.add_row(vec![(goal.node, cost.clone())], Range::new(Some((-1).into()), None));
    let (rows, row_ranges): (Vec<_>, Vec<_>) = conditions.rows.into_iter().filter(|row| !row.0.is_empty()).unzip();
    let lp = Lp {
        cost: vec![(goal.node, cost)],
        rows: rows.into_iter().map(Cow::Owned).collect(),
        ranges: conditions.rates.into_iter().chain(row_ranges).map(Cow::Owned).collect(),
    };
    let (answer, solving) = lp.solve_counted(budget);
    work += solving;
    match answer {
        Some(Answer::Optimal { point: rates, .. }) if !rates[goal.node].is_zero() => {
            (Some(scaled(theory, &rates)), work)
        }
        _ => (None, work),
    }
}

/// The multiple of the nodes' `rates` that moves each integer by an integer.
fn scaled(theory: &Theory, rates: &[Rational]) -> Ray {
    let mut scale = Integer::from(1);
    for (t, node) in theory.statement().problem.nodes().iter().enumerate() {
        if theory.integral()[t] || matches!(node, Node::Apply(Function::Floor | Function::Ceil, _)) {
            scale.lcm_mut(rates[t].denom());
        }
    }
    let variables = rates[..theory.bounds().len()].iter().enumerate();
    let moving = variables.filter(|(_, rate)| !rate.is_zero());
    Ray {
        rates: moving.map(|(i, rate)| (i, Exact((rate * &scale).into()))).collect(),
        descent: scale.into(),
    }
}

impl Ray {
    /// A point further along, whose cost is lower by at least `amount`.
    pub fn advance(&self, theory: &Theory, point: &Point, amount: f64) -> Option<Point> {
        let steps = (Rational::from_f64(amount)? / &self.descent).ceil();
        let mut witness = point.witness().clone();
        witness.objective = None;
        for (i, rate) in &self.rates {
            let start = match &witness.coordinates[*i] {
                Coordinate::Double(x) => Rational::from_f64(*x)?,
                Coordinate::Rational(x) => x.0.clone(),
                _ => return None,
            };
            witness.coordinates[*i] = Coordinate::Rational(Exact(start + Rational::from(&steps * &rate.0)));
        }
        Point::prove(theory, witness).ok()
    }
}
