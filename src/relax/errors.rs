//! What is wrong with a vertex: where it leaves the true products and functions, and which of those errors matter.

use std::sync::Arc;

use exbox_verify::{Node, NodeId};

use super::{Fact, Form, Relaxation, Sides};
use crate::model::derivatives;

/// A row counts as violated beyond this share of the size of its terms.
const FEASIBILITY: f64 = 1e-7;
/// A pair that is exact at the vertex still takes this much blame, as it is not at the next one.
const LEAST_ERROR: f64 = 0.05;

/// How the vertex misses the graph of a function.
pub(crate) struct CurveError {
    /// The function's value less the one that the vertex gives to its node.
    pub error: f64,
    /// The function's derivatives there.
    pub slope: f64,
    pub curvature: f64,
}

impl Relaxation {
    /// `None` unless the node is a function of one operand.
    pub fn curve_error(&self, t: NodeId) -> Option<CurveError> {
        let Node::Apply(function, a) = self.theory.nodes()[t] else {
            return None;
        };
        let side = self.values[a];
        let at = self.node_value(a)?.max(side.inf()).min(side.sup());
        let [value, mut slope, curvature] = derivatives(function, at);
        // At the edge of a domain the slope may be infinite.
        if !slope.is_finite() {
            slope = derivatives(function, at + 1e-3 * (side.mid() - at))[1];
        }
        let error = value - self.node_value(t)?;
        Some(CurveError {
            error,
            slope,
            curvature,
        })
    }

    /// For each column, the sides on which a cut is worth having. A kept LP would carry any other cut for long, so there
    /// the column's error must help the vertex to meet a row that its variables miss, or lower its cost.
    pub fn wanted_sides(&mut self) -> Arc<[Sides]> {
        if let Some(wanted) = &self.wanted {
            return wanted.clone();
        }
        let true_values = if self.is_kept() {
            self.evaluated(&self.point())
        } else {
            None
        };
        let wanted: Arc<[Sides]> = match true_values {
            Some(values) => self.with_parts(self.sides_that_help(&values)).into(),
            None => std::iter::repeat_n(Sides::BOTH, self.layout.columns()).collect(),
        };
        self.wanted = Some(wanted.clone());
        wanted
    }

    /// The same for the columns of a node's expansion together.
    pub fn wanted_sides_of(&self, node: NodeId, wanted: &[Sides]) -> Sides {
        let mut sides = Sides::NEITHER;
        for (column, _) in self.layout.expansion(node).into_iter().flat_map(Form::terms) {
            sides |= wanted[column as usize];
        }
        sides
    }

    /// `values` are those of the nodes at the vertex's variables.
    fn sides_that_help(&self, values: &[f64]) -> Vec<Sides> {
        let x = self.vertex();
        let mut wanted = vec![Sides::NEITHER; x.len()];
        let mut want = |terms: &[(u32, f64)], excess: f64| {
            let size = terms
                .iter()
                .fold(1e-2, |size, (j, a)| (a * x[*j as usize]).abs().max(size));
            if excess.abs() > FEASIBILITY * size {
                for (j, a) in terms {
                    wanted[*j as usize] |= Sides::only(a * excess > 0.0);
                }
            }
        };
        let excess = |t: NodeId| {
            let given = self.theory.given()[t];
            values[t] - values[t].max(given.inf()).min(given.sup())
        };
        for (k, row) in self.rows[..self.permanent].iter().enumerate() {
            if let Fact::Range(t) = row.fact {
                want(self.lp.row(k), excess(t));
            }
        }
        if let Some(goal) = self.cost.goal
            && let Some(form) = self.layout.row_form(goal.node)
        {
            let shortfall = goal.sign * (values[goal.node] - form.constant - form.dot(x));
            want(&form.terms().collect::<Vec<_>>(), goal.sign * shortfall.max(0.0));
        }
        // The logarithms of a product stand in no row that the vertex's variables could miss.
        let own = self.theory.statement().problem.nodes().len();
        let first_logarithm = self.layout.atoms.partition_point(|t| *t < own);
        for column in first_logarithm..self.layout.atoms.len() {
            want(&[(column as u32, 1.0), (column as u32, -1.0)], f64::INFINITY);
        }
        // A row on a function itself is a bound of its column.
        for (column, t) in self.layout.atoms.iter().enumerate().skip(self.layout.variables()) {
            want(&[(column as u32, 1.0)], excess(*t));
        }
        wanted
    }

    /// Whatever a wanted column is made of is wanted on both sides.
    fn with_parts(&self, mut wanted: Vec<Sides>) -> Vec<Sides> {
        let lifted = self.layout.variables()..wanted.len();
        let mut open: Vec<_> = lifted.filter(|column| wanted[*column] != Sides::NEITHER).collect();
        while let Some(column) = open.pop() {
            for part in self.parts(column) {
                if wanted[part] == Sides::NEITHER {
                    open.push(part);
                }
                wanted[part] = Sides::BOTH;
            }
        }
        wanted
    }

    /// The columns that a column is made of.
    fn parts(&self, column: usize) -> Vec<usize> {
        let layout = &self.layout;
        let column_of = |(j, _): (u32, f64)| j as usize;
        if let Some((i, j)) = layout.factors(column) {
            return vec![i, j];
        }
        let Some(t) = layout.atoms.get(column) else {
            let direction = &layout.directions[column - layout.first_direction()];
            return direction.iter().copied().map(column_of).collect();
        };
        let operands = self.theory.nodes()[*t].operands().filter_map(|a| layout.expansion(a));
        let mut parts: Vec<_> = operands.flat_map(Form::terms).map(column_of).collect();
        if let Ok(k) = layout.ties.binary_search_by(|(tied, _)| t.cmp(tied)) {
            parts.extend(layout.ties[k].1.quadratic.iter().copied().map(column_of));
        }
        parts
    }

    /// Adds to each node's `blame` how much the latest bound suffers because the vertex does not give the
    /// node, or its products, their true values.
    pub fn blame(&self, blame: &mut [f64]) {
        let layout = &self.layout;
        let vertex = self.vertex();
        // The weight of a column in the Lagrangian of the problem's own rows.
        let mut weights = self.cost.vector.clone();
        let mut line_weights = vec![0.0; blame.len()];
        let mut multipliers = Vec::new();
        self.lp.multipliers(&mut multipliers);
        for (k, y) in multipliers {
            let row = self.row(k);
            if let Fact::Range(_) | Fact::Tie(_) | Fact::Line { .. } = row.fact {
                row.entries.iter().for_each(|(j, a)| weights[*j as usize] -= y * a);
            }
            if let Fact::Line { node, .. } = row.fact {
                line_weights[node] += (y * row.scale).abs();
            }
        }

        let radius = |atom: u32| match self.bounds[atom as usize] {
            [lower, upper] if (upper - lower).is_finite() => 0.5 * (upper - lower),
            _ => 1.0,
        };
        for (column, (i, j)) in (layout.atoms.len()..).zip(&layout.pairs) {
            let area = radius(*i) * radius(*j);
            let error = (vertex[column] - vertex[*i as usize] * vertex[*j as usize]).abs() + LEAST_ERROR * area;
            for atom in [i, j] {
                blame[layout.atoms[*atom as usize]] += 0.5 * weights[column].abs() * error.min(2.0 * area);
            }
        }
        for t in &layout.curves {
            let weight_of = |column: usize| weights[column].abs() / self.frame.radii[column];
            let weight = line_weights[*t] + layout.atom_column(*t).map_or(0.0, weight_of);
            let width = self.values[*t].wid();
            let error = self.curve_error(*t).map_or(width, |found| found.error.abs().min(width));
            if (weight * error).is_finite() {
                blame[*t] += weight * error;
            }
        }
    }
}
