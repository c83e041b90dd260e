//! The columns of the kept LP, and the rows that the problem itself gives it.
//!
//! Beyond the relaxation's atoms and pairs, a semidefinite quadratic form gets a column for the square of
//! each of its principal directions. Tangents bound those far better than McCormick's products bound its pairs.

use std::{collections::BTreeMap, sync::Arc};

use exbox_verify::{Node, NodeId, search::Theory};
use nalgebra::{DMatrix, SymmetricEigen};

use super::row::{Entries, Fact, Row};
use crate::{
    lp::highs::LONG_ROW,
    model::goal_of,
    relax::{Layout, Polynomial},
};

/// The most variables of a form that is taken apart, which takes their cube in time.
const MAX_FORM: usize = 300;
/// An eigenvalue this much smaller than the largest counts as 0.
const SINGULAR: f64 = 1e-12;

#[derive(Debug)]
pub(crate) struct Columns {
    pub(super) layout: Arc<Layout>,
    /// For each of the last columns, the sum of atoms whose square it is.
    pub(super) directions: Vec<Entries>,
    pub(super) rows: Vec<Row>,
    /// The objective under its sign, and its constant.
    pub(super) cost: (Entries, f64),
    /// Whether any row or curve reads the column.
    pub(super) is_used: Vec<bool>,
    pub(super) is_integer: Vec<bool>,
    /// The node that equals the column, if there is one.
    pub(super) nodes: Vec<Option<NodeId>>,
    /// The nodes that are bounded by lines.
    pub(super) curves: Vec<NodeId>,
}

impl Columns {
    /// `None` if the objective does not fit the layout.
    pub fn new(theory: &Theory, layout: Arc<Layout>) -> Option<Self> {
        let (directions, rows, cost, is_used, is_integer, nodes, curves) = Default::default();
        let mut this = Self {
            layout: layout.clone(),
            directions,
            rows,
            cost,
            is_used,
            is_integer,
            nodes,
            curves,
        };
        let goal = goal_of(&theory.statement().problem);
        if let Some((node, sign)) = goal {
            let polynomial = layout.expansions[node].as_ref()?;
            let entries = this.with_squares(polynomial, sign);
            this.cost = (
                entries.into_iter().map(|(j, c)| (j, sign * c)).collect(),
                sign * polynomial.constant,
            );
        }
        for t in &layout.bounded {
            let (polynomial, given) = (layout.expansions[*t].as_ref()?, theory.given()[*t]);
            if given.is_entire() && goal.is_some_and(|goal| goal.0 == *t) {
                continue;
            }
            // The side that holds the form down: the only one, or the one that an objective variable presses on.
            let pressed = |(node, sign): (NodeId, f64)| {
                polynomial
                    .linear
                    .iter()
                    .find(|term| term.0 as usize == node)
                    .map(|term| -sign * term.1.signum())
            };
            let sign = match [given.inf(), given.sup()].map(f64::is_finite) {
                [false, true] => 1.0,
                [true, false] => -1.0,
                _ => goal
                    .filter(|goal| goal.0 < theory.bounds().len())
                    .and_then(pressed)
                    .unwrap_or(0.0),
            };
            let entries = this.with_squares(polynomial, sign);
            let range = [given.inf(), given.sup()].map(|end| end - polynomial.constant);
            this.rows.push(Row::new(Fact::Node(*t), entries, range));
        }
        for (t, tie) in &layout.ties {
            this.rows
                .push(Row::new(Fact::Tie(*t), terms(tie).collect(), [-tie.constant; 2]));
        }
        this.classify(theory);
        Some(this)
    }

    pub(super) fn len(&self) -> usize {
        self.layout.columns() + self.directions.len()
    }

    /// Whether the LP has no columns but the variables.
    pub fn is_linear(&self) -> bool {
        self.curves.is_empty() && self.layout.ties.is_empty() && self.len() == self.layout.atoms.len()
    }

    pub fn has_long_row(&self) -> bool {
        self.rows.iter().any(|row| row.entries.len() > LONG_ROW)
    }

    /// The two atom columns of a pair's column.
    pub(super) fn pair(&self, column: usize) -> Option<(usize, usize)> {
        let (i, j) = self.layout.pairs.get(column.checked_sub(self.layout.atoms.len())?)?;
        Some((*i as usize, *j as usize))
    }

    /// The terms of a node's expansion, and its constant.
    pub(super) fn expansion(&self, node: NodeId) -> Option<(impl Iterator<Item = (u32, f64)>, f64)> {
        let polynomial = self.layout.expansions.get(node)?.as_ref()?;
        Some((terms(polynomial), polynomial.constant))
    }

    /// The polynomial's terms. Each connected part of its quadratic form that has mixed terms, and is convex
    /// under `sign`, is replaced by new squares.
    fn with_squares(&mut self, polynomial: &Polynomial, sign: f64) -> Entries {
        let mut entries = polynomial.linear.clone();
        let mut parent = BTreeMap::new();
        let pairs: Vec<_> = polynomial
            .quadratic
            .iter()
            .filter_map(|term| self.pair(term.0 as usize))
            .collect();
        for (i, j) in &pairs {
            let (i, j) = (root(&mut parent, *i), root(&mut parent, *j));
            parent.insert(i.max(j), i.min(j));
        }
        let mut parts = BTreeMap::<usize, Vec<_>>::new();
        for (term, pair) in polynomial.quadratic.iter().zip(pairs) {
            parts.entry(root(&mut parent, pair.0)).or_default().push((*term, pair));
        }
        for part in parts.values() {
            let form: Vec<_> = part.iter().map(|((_, q), (i, j))| (*i, *j, sign * q)).collect();
            match (sign != 0.0 && part.len() > 1)
                .then(|| principal_directions(&form))
                .flatten()
            {
                Some(found) => {
                    for (weight, direction) in found {
                        entries.push((self.len() as u32, sign * weight));
                        self.directions.push(direction);
                    }
                }
                None => entries.extend(part.iter().map(|term| term.0)),
            }
        }
        entries
    }

    fn classify(&mut self, theory: &Theory) {
        let (layout, nodes) = (self.layout.clone(), theory.nodes());
        let mut is_used = vec![false; self.len()];
        is_used[..layout.atoms.len()].fill(true);
        let entries = self.rows.iter().flat_map(|row| &row.entries).chain(&self.cost.0);
        entries.for_each(|entry| is_used[entry.0 as usize] = true);
        let columns_of = |t: NodeId| {
            self.expansion(t)
                .into_iter()
                .flat_map(|found| found.0)
                .map(|term| term.0 as usize)
        };
        let is_atom = |t: &NodeId| layout.atom_column(*t).is_some();
        let operands = layout
            .curves
            .iter()
            .filter(|t| is_atom(t))
            .flat_map(|t| nodes[*t].operands());
        operands.flat_map(columns_of).for_each(|j| is_used[j] = true);
        self.curves = layout
            .curves
            .iter()
            .copied()
            .filter(|t| columns_of(*t).all(|j| is_used[j]))
            .collect();
        self.is_used = is_used;

        self.nodes = layout.atoms.iter().copied().map(Some).collect();
        self.nodes.resize(self.len(), None);
        for (t, expansion) in layout
            .expansions
            .iter()
            .enumerate()
            .filter(|(t, _)| !matches!(nodes[*t], Node::Sum(..)))
        {
            if let Some(Polynomial {
                constant: 0.0,
                linear,
                quadratic,
                ..
            }) = expansion
                && let ([], [(column, 1.0)]) = (&linear[..], &quadratic[..])
            {
                self.nodes[*column as usize] = Some(t);
            }
        }
        self.is_integer = (0..self.len())
            .map(|j| j < theory.bounds().len() && theory.integral()[j])
            .collect();
    }
}

fn terms(polynomial: &Polynomial) -> impl Iterator<Item = (u32, f64)> {
    polynomial.linear.iter().chain(&polynomial.quadratic).copied()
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

/// The form `Σ q x_i x_j` as `Σ weight · (direction · x)²`, if it is positive semidefinite.
fn principal_directions(form: &[(usize, usize, f64)]) -> Option<Vec<(f64, Entries)>> {
    let mut members: Vec<_> = form.iter().flat_map(|term| [term.0, term.1]).collect();
    members.sort_unstable();
    members.dedup();
    let squares = form.iter().filter(|(i, j, q)| i == j && *q > 0.0).count();
    (squares == members.len() && squares <= MAX_FORM).then_some(())?;
    let mut matrix = DMatrix::<f64>::zeros(squares, squares);
    for (i, j, q) in form {
        let (i, j) = (members.binary_search(i).ok()?, members.binary_search(j).ok()?);
        matrix[(i, j)] += 0.5 * q;
        matrix[(j, i)] += 0.5 * q;
    }
    let eigen = SymmetricEigen::try_new(matrix, f64::EPSILON, 100 * squares)?;
    let least = SINGULAR * eigen.eigenvalues.max();
    (eigen.eigenvalues.min() >= -least).then_some(())?;
    let pairs = eigen
        .eigenvalues
        .iter()
        .zip(eigen.eigenvectors.column_iter())
        .filter(|pair| *pair.0 > least);
    Some(
        pairs
            .map(|(weight, r)| {
                (
                    *weight,
                    members.iter().map(|i| *i as u32).zip(r.iter().copied()).collect(),
                )
            })
            .collect(),
    )
}
