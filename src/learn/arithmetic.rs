//! The bounds on the trail go in, and out comes a point that meets them linearly, or the sum of some that is a contradiction.
//!
//! Each node that is no sum is a column of one LP, and each sum with a bound of its own is a row. A product is tied to one
//! factor while the other is fixed. Nothing else is known of any nonlinear node but its interval.

use exbox_verify::{Certificate, Face, Function, Node, NodeId, search::Bound};
use rustc_hash::FxHashMap;

use super::{
    Graph, Trail,
    explain::{ROUNDING, Term},
    graph::Interest,
    trail::{Reason, faces, slot},
};
use crate::{
    Budget,
    lp::{Outcome, Settings, Sparse},
    model::Goal,
    point::simplest_near,
    relax::{Entries, collected},
};

/// A strict bound is moved inward by the first margin, or by as much less as it takes to tell whether it can be met.
const FIRST_MARGIN: f64 = 1.0 / 16.0;
const LEAST_MARGIN: f64 = 1e-6;
const MARGIN_STEP: f64 = 16.0;
/// Sums of sums may have this many entries for each operand in the problem.
const MAX_GROWTH: usize = 20;
/// Multipliers that need a larger common denominator are left as they are.
const MAX_DENOMINATOR: f64 = 1e6;
/// HiGHS cannot work with a bound that is larger.
const HUGE: f64 = 1e15;
const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// `constant + Σ entries`.
#[derive(Clone, Debug, Default)]
struct Form {
    constant: f64,
    entries: Entries,
}

#[derive(Clone, Copy, Debug)]
enum Row {
    /// The node lies in its interval.
    Range(NodeId),
    /// A product is this multiple of its other factor, while `factor` has that value.
    Scaled { factor: NodeId, value: f64 },
}

pub(super) enum Verdict {
    /// The value of each variable, and whether the LP has had the exact meaning of every node.
    Feasible {
        point: Vec<f64>,
        is_exact: bool,
    },
    /// These bounds contradict each other, by the certificate.
    Infeasible(Vec<Bound>, Box<Certificate>),
    Unknown,
}

pub(super) struct Arithmetic {
    lp: Sparse,
    /// The node of each column. The variables come first.
    columns: Vec<NodeId>,
    bounds: Vec<[f64; 2]>,
    forms: Vec<Form>,
    rows: Vec<Row>,
    /// The constant that each row leaves out.
    constants: Vec<f64>,
    /// The rows that have been made for a product, its fixed factor and the bits of that one's value.
    scaled: FxHashMap<(NodeId, NodeId, u64), usize>,
    pub margin: f64,
    work: u64,
}

/// The two factors of a product or a square.
pub(super) fn factors<T>(node: &Node<T>) -> Option<[NodeId; 2]> {
    match *node {
        Node::Product(a, b) => Some([a, b]),
        Node::Apply(Function::Power(2), a) => Some([a, a]),
        _ => None,
    }
}

impl Arithmetic {
    /// `None` if the sums are too long once they are multiplied out.
    pub fn new(graph: &Graph, goal: Option<Goal>, budget: &Budget) -> Option<Self> {
        let nodes = graph.theory.statement().problem.nodes();
        let mut room = MAX_GROWTH * nodes.iter().map(|node| 1 + node.operands().count()).sum::<usize>();
        let mut columns = Vec::new();
        let mut forms: Vec<Form> = Vec::with_capacity(nodes.len());
        let mut is_bounded = vec![false; nodes.len()];
        for (t, node) in nodes.iter().enumerate() {
            let mut form = Form::default();
            if graph.is_connective[t] {
                // It has no place in the LP.
            } else if let Node::Sum(..) = graph.theory.nodes()[t] {
                let sum = &graph.sums[t];
                form.constant = sum.constant + sum.terms.iter().map(|(a, w)| w * forms[*a].constant).sum::<f64>();
                let terms = sum.terms.iter();
                form.entries =
                    collected(terms.flat_map(|(a, w)| forms[*a].entries.iter().map(move |(j, c)| (*j, w * c))));
                room = room.checked_sub(form.entries.len())?;
            } else {
                form.entries.push((columns.len() as u32, 1.0));
                columns.push(t);
                node.operands().for_each(|a| is_bounded[a] = true);
            }
            forms.push(form);
        }
        let rows = graph.theory.rows().iter().map(|row| row.node);
        for t in rows.chain(graph.logic.compared()).chain(goal.map(|goal| goal.node)) {
            is_bounded[t] = true;
        }

        let mut arithmetic = Self {
            lp: Sparse::new(Settings::default(), budget),
            bounds: vec![FREE; columns.len()],
            columns,
            forms,
            rows: Vec::new(),
            constants: Vec::new(),
            scaled: FxHashMap::default(),
            margin: FIRST_MARGIN,
            work: 500 * nodes.len() as u64,
        };
        arithmetic.lp.reset(&arithmetic.bounds);
        for t in
            (0..nodes.len()).filter(|t| is_bounded[*t] && !graph.sums[*t].terms.is_empty() && !graph.is_connective[*t])
        {
            arithmetic.add_row(Row::Range(t), arithmetic.forms[t].clone());
        }
        let mut cost = vec![0.0; arithmetic.columns.len()];
        if let Some(goal) = goal {
            for (j, c) in &arithmetic.forms[goal.node].entries {
                cost[*j as usize] = goal.sign * c;
            }
        }
        arithmetic.lp.start(&cost, None);
        arithmetic.lp.skip_presolve();
        Some(arithmetic)
    }

    pub fn work(&self) -> u64 {
        self.work + self.lp.work
    }

    fn add_row(&mut self, row: Row, form: Form) {
        self.lp.add_row(form.entries.into_iter(), FREE);
        self.rows.push(row);
        self.constants.push(form.constant);
    }

    /// Makes the rows of the products that have a fixed factor. Returns whether no other nonlinear node is left open.
    fn scale_products(&mut self, trail: &Trail) -> bool {
        let nodes = trail.graph.theory.nodes();
        let mut is_exact = true;
        for column in trail.graph.theory.bounds().len()..self.columns.len() {
            let t = self.columns[column];
            let fixed_first = factors(&nodes[t]).and_then(|[a, b]| {
                let mut orders = [(a, b), (b, a)].into_iter();
                orders.find_map(|(factor, other)| Some((factor, trail.value(factor)?, other)))
            });
            let Some((factor, value, other)) = fixed_first else {
                is_exact &= trail.graph.interest[t] == Interest::Nothing && trail.graph.theory.given()[t].is_entire()
                    || trail.graph.inequation(t).is_some()
                    || nodes[t].operands().all(|a| trail.value(a).is_some());
                continue;
            };
            // With a factor of 0 the product's own bounds say it all.
            if value != 0.0 && !self.scaled.contains_key(&(t, factor, value.to_bits())) {
                self.scaled.insert((t, factor, value.to_bits()), self.rows.len());
                let Form { constant, entries } = &self.forms[other];
                let entries = entries
                    .iter()
                    .map(|(j, c)| (*j, -value * c))
                    .chain([(column as u32, 1.0)]);
                let form = Form {
                    constant: -value * constant,
                    entries: collected(entries),
                };
                self.add_row(Row::Scaled { factor, value }, form);
            }
        }
        is_exact
    }

    /// The range that these bounds give to the LP.
    fn range(&self, bounds: [Bound; 2]) -> [f64; 2] {
        let margin = self.margin.min(0.5 * (bounds[1].value - bounds[0].value));
        bounds.map(|bound| {
            let outward = if bound.face.is_upper() { 1.0 } else { -1.0 };
            match bound.value {
                value if value.abs() >= HUGE => outward * f64::INFINITY,
                value if bound.is_strict => value - outward * margin,
                value => value,
            }
        })
    }

    /// Hands the trail's bounds to the LP.
    fn follow(&mut self, trail: &Trail) {
        let mut changes = Vec::new();
        for (column, t) in self.columns.iter().enumerate() {
            let range = self.range(faces(*t).map(|face| trail.bound(face)));
            if range != self.bounds[column] {
                self.bounds[column] = range;
                changes.push((column, range));
            }
        }
        self.lp.set_bounds(&changes);
        for k in 0..self.rows.len() {
            let range = match self.rows[k] {
                Row::Range(t) => self.range(faces(t).map(|face| stated_bound(trail, face))),
                Row::Scaled { factor, value } if trail.value(factor) == Some(value) => [0.0; 2],
                Row::Scaled { .. } => FREE,
            };
            self.lp.set_range(k, range.map(|end| end - self.constants[k]));
        }
        self.work += 30 * (self.columns.len() + self.rows.len()) as u64;
    }

    pub fn solve(&mut self, trail: &Trail) -> Verdict {
        let is_exact = self.scale_products(trail);
        self.margin = FIRST_MARGIN.min(MARGIN_STEP.sqrt() * self.margin);
        loop {
            self.follow(trail);
            match self.lp.restore() {
                Outcome::Optimal => {
                    let point = self.lp.vertex()[..trail.graph.theory.bounds().len()].to_vec();
                    return Verdict::Feasible { point, is_exact };
                }
                Outcome::Infeasible => match self.contradiction(trail) {
                    Some(verdict) => return verdict,
                    None if self.margin > LEAST_MARGIN => self.margin /= MARGIN_STEP,
                    None => return Verdict::Unknown,
                },
                _ => return Verdict::Unknown,
            }
        }
    }

    /// The multipliers of the latest run. If their ratios are simple fractions they become integers, whose sums the checker
    /// finds without rounding.
    fn multipliers(&self) -> Vec<(usize, f64)> {
        let largest = self.lp.multipliers().fold(0.0, |largest, (_, y)| y.abs().max(largest));
        let scaled = self.lp.multipliers().map(|(k, y)| (k, y / largest));
        let mut multipliers: Vec<_> = scaled.filter(|(_, y)| y.abs() > ROUNDING).collect();
        let mut denominator = 1.0;
        for (_, y) in &multipliers {
            let y = y * denominator;
            if (y - y.round()).abs() > ROUNDING * y.abs() {
                denominator *= simplest_near(y, ROUNDING * y.abs()).map_or(f64::INFINITY, |near| near.denom().to_f64());
            }
            if denominator > MAX_DENOMINATOR {
                return multipliers;
            }
        }
        multipliers
            .iter_mut()
            .for_each(|(_, y)| *y = (*y * denominator).round());
        multipliers
    }

    /// From the multipliers of an infeasible LP. `None` if only the margin has made it so.
    fn contradiction(&mut self, trail: &Trail) -> Option<Verdict> {
        let mut certificate = Certificate::default();
        let mut needs = Vec::new();
        let mut terms = Vec::new();
        // What the rows add up to in each column, and the size of the parts.
        let mut sums = vec![(0.0, 0.0); self.columns.len()];
        let mut slack = 0.0;
        for (k, y) in self.multipliers() {
            for (j, a) in self.lp.row(k) {
                sums[*j as usize].0 += y * a;
                sums[*j as usize].1 += (y * a).abs();
            }
            slack -= y * self.constants[k];
            match self.rows[k] {
                Row::Range(t) => {
                    terms.push((stated_bound(trail, Face::new(t, y < 0.0)), y));
                    certificate.nodes.push((t, y));
                }
                // The checker sees the fixed factor in the product's expansion.
                Row::Scaled { factor, .. } => needs.extend(faces(factor).map(|face| trail.bound(face))),
            }
        }
        for (t, (sum, size)) in self.columns.iter().zip(sums) {
            if sum.abs() > ROUNDING * size {
                let bound = trail.bound(Face::new(*t, sum > 0.0));
                terms.push((bound, -sum));
                if bound.is_strict || !trail.graph.is_variable(*t) {
                    certificate.nodes.push((*t, -sum));
                }
            }
        }
        self.work += 100 * terms.len() as u64 + 5 * self.columns.len() as u64;

        slack += terms.iter().map(|(bound, y)| y * bound.value).sum::<f64>();
        let noise = ROUNDING * terms.iter().map(|(bound, y)| (y * bound.value).abs()).sum::<f64>();
        let has_strict = terms.iter().any(|(bound, _)| bound.is_strict);
        if !slack.is_finite() || slack <= noise && !(has_strict && slack >= -noise) {
            return None;
        }
        let term = |(bound, y): (Bound, f64)| Term { bound, weight: y.abs() };
        // Half of the slack is left to the errors of the multipliers.
        trail.weaken(
            &mut terms.into_iter().map(term).collect(),
            0.5 * slack - noise,
            &mut needs,
        );
        Some(Verdict::Infeasible(needs, Box::new(certificate)))
    }
}

/// The latest bound on a sum that does not just come from its terms, which the LP knows by itself.
fn stated_bound(trail: &Trail, face: Face) -> Bound {
    let stated = trail
        .history(face)
        .find(|(_, event)| event.reason != Reason::Revision(face.node()));
    stated.map_or(trail.root[slot(face)], |(_, event)| event.bound)
}
