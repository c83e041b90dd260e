//! What is wrong with a vertex: the cuts that remove it, and the nodes that are to blame for it.

use exbox_verify::{Node, Square};
use nalgebra::{DMatrix, SymmetricEigen};

use super::{Fact, Relaxation, curve::Curve};
use crate::model::derivatives;

/// A cut is added only if the vertex violates it by this much, in scaled units.
const LEAST_VIOLATION: f64 = 1e-7;

/// A square with a smaller share of the deepest violation costs more in pricing than it gains.
const DEEP: f64 = 0.3;
/// A pair that is exact at the vertex still takes this much blame, as it is not at the next one.
const LEAST_ERROR: f64 = 0.05;

impl Relaxation {
    /// The value that the vertex gives to a node's expansion.
    fn relaxed_value(&self, node: usize) -> Option<f64> {
        let (polynomial, vertex) = (self.layout.expansions[node].as_ref()?, self.lp.vertex());
        let linear = polynomial
            .linear
            .iter()
            .map(|(column, c)| c * self.atom_value(*column as usize));
        let quadratic = polynomial.quadratic.iter().map(|(column, q)| {
            let (i, j) = self.layout.pairs[*column as usize - self.layout.atoms.len()];
            let (i, j) = (i as usize, j as usize);
            let error = vertex[*column as usize] - vertex[i] * vertex[j];
            q * (self.atom_value(i) * self.atom_value(j) + error * self.radii[i] * self.radii[j])
        });
        Some(polynomial.constant + linear.chain(quadratic).sum::<f64>())
    }

    /// Adds the tangent of each square and curve that the vertex lies on the wrong side of.
    /// Returns whether there was any.
    pub fn add_tangents(&mut self) -> bool {
        let (layout, rows) = (self.layout.clone(), self.facts.len());
        for (column, (i, _)) in (layout.atoms.len()..).zip(&layout.pairs).filter(|(_, (i, j))| i == j) {
            let u = self.lp.vertex()[*i as usize];
            if u * u - self.lp.vertex()[column] > LEAST_VIOLATION && self.radii[*i as usize] > 0.0 {
                self.add_tangent(column as u32, *i, u);
            }
        }
        for t in &layout.curves {
            let Node::Apply(function, a) = self.theory.nodes()[*t] else {
                continue;
            };
            let Some((x, y)) = self.relaxed_value(a).zip(self.relaxed_value(*t)) else {
                continue;
            };
            let [value, slope, curvature] = derivatives(function, x);
            if (value - y) * curvature.signum() > 10.0 * LEAST_VIOLATION * self.values[*t].wid()
                && let Some(curve) = Curve::new(function, self.values[a])
            {
                self.add_chord(*t, a, &curve, slope);
            }
        }
        self.facts.len() > rows
    }

    /// Adds the square `(ρ + rᵀu)²` for each eigenvector `(ρ, r)` with a negative eigenvalue of the
    /// vertex's moment matrix `[1, uᵀ; u, U]`. Returns whether there was any.
    pub fn add_squares(&mut self) -> bool {
        let (layout, rows) = (self.layout.clone(), self.facts.len());
        let atoms: Vec<u32> = layout
            .clique
            .iter()
            .copied()
            .filter(|i| self.radii[*i as usize] > 0.0)
            .collect();
        let column = |a: usize, b: usize| match (atoms.get(a), atoms.get(b)) {
            (Some(i), Some(j)) => layout.pair(*i, *j),
            (i, j) => i.or(j).copied(),
        };
        let (size, vertex) = (atoms.len() + 1, self.lp.vertex());
        let moments = DMatrix::from_fn(size, size, |a, b| {
            column(a, b).map_or(1.0, |column| vertex[column as usize])
        });
        self.work += 10 * (size * size * size) as u64;
        let Some(eigen) = SymmetricEigen::try_new(moments, 1e-9, 30 * size) else {
            return false;
        };

        let deep = (DEEP * eigen.eigenvalues.min()).min(-LEAST_VIOLATION);
        for (_, r) in eigen
            .eigenvalues
            .iter()
            .zip(eigen.eigenvectors.column_iter())
            .filter(|e| *e.0 <= deep)
        {
            for (a, b) in (0..size).flat_map(|a| (0..size).map(move |b| (a, b))) {
                match column(a, b) {
                    Some(column) => self.draft.add(column, r[a] * r[b]),
                    None => self.draft.constant += r[a] * r[b],
                }
            }
            let scaled = || {
                atoms
                    .iter()
                    .zip(&r)
                    .map(|(i, r)| (*i as usize, r / self.radii[*i as usize]))
            };
            let offset = r[atoms.len()] - scaled().map(|(i, r)| r * self.centres[i]).sum::<f64>();
            let terms = scaled().map(|(i, r)| (layout.atoms[i], r)).collect();
            self.squares.push(Square {
                terms,
                offset: Some(offset),
            });
            self.finish_row(Fact::Square(self.squares.len() - 1), [0.0, f64::INFINITY]);
        }
        self.facts.len() > rows
    }

    /// Adds to each node's `blame` how much the latest bound suffers because the vertex does not
    /// give the node, or its products, their true values.
    pub fn blame(&self, blame: &mut [f64]) {
        let (layout, vertex) = (&self.layout, self.lp.vertex());
        // The weight of a column in the Lagrangian of the problem's own rows.
        let mut weights = self.cost.clone();
        let mut line_weights = vec![0.0; blame.len()];
        let mut multipliers = Vec::new();
        self.lp.multipliers(&mut multipliers);
        for (row, y) in multipliers {
            if let (Fact::Node(_) | Fact::Tie(_) | Fact::Line(_), _) = self.facts[row] {
                self.lp.row(row).iter().for_each(|(j, a)| weights[*j as usize] -= y * a);
            }
            if let (Fact::Line(line), scale) = self.facts[row] {
                line_weights[self.lines[line].node] += (y * scale).abs();
            }
        }

        for (column, (i, j)) in (layout.atoms.len()..).zip(&layout.pairs) {
            let error = (vertex[column] - vertex[*i as usize] * vertex[*j as usize]).abs() + LEAST_ERROR;
            for atom in [i, j] {
                blame[layout.atoms[*atom as usize]] += 0.5 * weights[column].abs() * error.min(2.0);
            }
        }
        for t in &layout.curves {
            let at_bound = layout
                .atom_column(*t)
                .map_or(0.0, |column| weights[column].abs() / self.radii[column]);
            let error = match self.theory.nodes()[*t] {
                Node::Apply(function, a) => self
                    .relaxed_value(a)
                    .zip(self.relaxed_value(*t))
                    .map(|(x, y)| derivatives(function, x)[0] - y),
                _ => None,
            };
            let error = error.map_or(self.values[*t].wid(), f64::abs).min(self.values[*t].wid());
            blame[*t] += Some((line_weights[*t] + at_bound) * error)
                .filter(|x| x.is_finite())
                .unwrap_or(0.0);
        }
    }
}
