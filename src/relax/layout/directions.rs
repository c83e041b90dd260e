//! A convex quadratic form gets a column for the square of each of its principal directions.
//!
//! Tangents to those squares hold in every box, and bound the form far better than McCormick's rows bound its pairs.

use std::collections::BTreeMap;

use exbox_verify::{NodeId, search::Theory};
use nalgebra::{DMatrix, SymmetricEigen};

use super::{
    Entries, Form, Layout, collected,
    shift::{Shift, allowed_shifts, largest_shift},
};
use crate::model::Goal;

/// The most variables of a form that is taken apart, which takes their cube in time.
const MAX_FORM: usize = 300;
/// An eigenvalue this much smaller than the largest counts as 0.
const SINGULAR: f64 = 1e-12;
/// A form in binary variables that is not convex is made so if it has this many variables, and this share of all their
/// pairs. McCormick's rows and cycles serve a sparser one better.
const LEAST_BINARIES: usize = 20;
const LEAST_DENSITY: f64 = 0.5;

/// `Σ weight · (direction · x)² + Σ shift · x²`, over atoms.
struct Diagonalised {
    directions: Vec<(f64, Entries)>,
    shifts: Vec<(u32, f64)>,
}

impl Layout {
    /// Rewrites the objective and the rows, and notes which pairs among the first `own_columns` are left over.
    pub(super) fn diagonalise(&mut self, theory: &Theory, goal: Option<Goal>, own_columns: usize) {
        let allowed = allowed_shifts(theory);
        if let Some(goal) = goal {
            self.rewrite(goal.node, goal.sign, &allowed);
        }
        for t in self.bounded.clone() {
            if goal.is_none_or(|goal| goal.node != t)
                && let Some(sign) = self.pressed_side(theory, t, goal)
            {
                self.rewrite(t, sign, &allowed);
            }
        }

        let nodes = theory.nodes();
        let rows = self.bounded.iter().copied().chain(goal.map(|goal| goal.node));
        let curved_atoms = self.curves.iter().filter(|t| self.atom_column(**t).is_some());
        let operands = curved_atoms.flat_map(|t| nodes[*t].operands());
        let forms = (rows.filter_map(|t| self.row_form(t)))
            .chain(operands.filter_map(|a| self.expansion(a)))
            .chain(self.ties.iter().map(|(_, tie)| tie));
        let mut is_unused = vec![false; self.columns()];
        is_unused[self.atoms.len()..own_columns].fill(true);
        for (column, _) in forms.flat_map(Form::terms) {
            is_unused[column as usize] = false;
        }
        let expansions = &self.expansions;
        let reads_unused = |t: NodeId| {
            expansions[t]
                .iter()
                .flat_map(Form::terms)
                .any(|(j, _)| is_unused[j as usize])
        };
        self.curves.retain(|t| !reads_unused(*t));
        self.is_unused = is_unused;
    }

    /// Replaces each connected part of the node's quadratic form that has mixed terms, and is convex under `sign`.
    fn rewrite(&mut self, node: NodeId, sign: f64, allowed: &[Shift]) {
        let Some(form) = self.expansion(node).filter(|form| form.quadratic.len() > 1) else {
            return;
        };
        let mut form = form.clone();
        for part in self.connected_parts(&std::mem::take(&mut form.quadratic)) {
            let Some(Diagonalised { directions, shifts }) = self.principal_directions(&part, sign, allowed) else {
                form.quadratic.extend(part);
                continue;
            };
            for (weight, direction) in directions {
                form.squares.push((self.columns() as u32, sign * weight));
                self.directions.push(direction);
            }
            for (atom, shift) in shifts {
                match self.pair(atom, atom).filter(|_| shift > 0.0) {
                    Some(square) => form.quadratic.push((square, sign * shift)),
                    // The variable is binary, and the checker finds the secant of its square by itself.
                    None => form.linear = collected(form.linear.into_iter().chain([(atom, sign * shift)])),
                }
            }
        }
        if !form.squares.is_empty() {
            self.diagonalised.insert(node, form);
        }
    }

    /// Terms in pairs, grouped so that no two groups have an atom in common.
    fn connected_parts(&self, terms: &[(u32, f64)]) -> Vec<Entries> {
        let factors = |column: u32| self.factors(column as usize).expect("the column is a pair");
        let mut parent = BTreeMap::new();
        for (column, _) in terms {
            let (i, j) = factors(*column);
            let (i, j) = (root(&mut parent, i), root(&mut parent, j));
            parent.insert(i.max(j), i.min(j));
        }
        let mut parts = BTreeMap::<usize, Entries>::new();
        for term in terms {
            parts
                .entry(root(&mut parent, factors(term.0).0))
                .or_default()
                .push(*term);
        }
        parts.into_values().collect()
    }

    /// `sign` times the terms as a sum of squares, if they have mixed terms and are convex, or a shift makes them so.
    fn principal_directions(&self, terms: &[(u32, f64)], sign: f64, allowed: &[Shift]) -> Option<Diagonalised> {
        let entry = |(column, q): &(u32, f64)| Some((self.factors(*column as usize)?, sign * q));
        let entries: Vec<_> = terms.iter().map(entry).collect::<Option<_>>()?;
        let mut members: Vec<_> = entries.iter().flat_map(|((i, j), _)| [*i, *j]).collect();
        members.sort_unstable();
        members.dedup();
        let order = members.len();
        let positive_squares = entries.iter().filter(|((i, j), q)| i == j && *q > 0.0).count();
        let allowed: Vec<_> = members
            .iter()
            .map(|i| *allowed.get(*i).unwrap_or(&Shift::None))
            .collect();
        let is_dense = order >= LEAST_BINARIES && (2 * entries.len()) as f64 >= LEAST_DENSITY * order.pow(2) as f64;
        let is_binary = is_dense && allowed.iter().all(|shift| *shift == Shift::Any);
        if positive_squares < order && !is_binary || !(2..=MAX_FORM).contains(&order) {
            return None;
        }
        let mut matrix = DMatrix::<f64>::zeros(order, order);
        for ((i, j), q) in entries {
            let (i, j) = (members.binary_search(&i).ok()?, members.binary_search(&j).ok()?);
            matrix[(i, j)] += 0.5 * q;
            matrix[(j, i)] += 0.5 * q;
        }
        let mut shifts = Vec::new();
        if allowed.iter().any(|shift| *shift != Shift::None) {
            let start = if is_binary { -matrix.norm() } else { 0.0 };
            let found = largest_shift(&matrix, &allowed, vec![start; order])
                .into_iter()
                .flatten();
            for (i, shift) in found.enumerate().filter(|(_, shift)| *shift != 0.0) {
                let atom = members[i] as u32;
                if shift < 0.0 || self.pair(atom, atom).is_some() {
                    matrix[(i, i)] -= shift;
                    shifts.push((atom, shift));
                }
            }
        }
        let eigen = SymmetricEigen::try_new(matrix, f64::EPSILON, 100 * order)?;
        let least = SINGULAR * eigen.eigenvalues.max();
        if eigen.eigenvalues.min() < -least {
            return None;
        }
        let mut directions = Vec::new();
        for (weight, vector) in eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter()) {
            if *weight > least {
                directions.push((
                    *weight,
                    members.iter().zip(&vector).map(|(i, r)| (*i as u32, *r)).collect(),
                ));
            }
        }
        Some(Diagonalised { directions, shifts })
    }
}

/// The least member of `i`'s part.
fn root(parent: &mut BTreeMap<usize, usize>, i: usize) -> usize {
    let mut least = i;
    while let Some(next) = parent.get(&least).filter(|next| **next != least) {
        least = *next;
    }
    parent.insert(i, least);
    least
}
