//! Whether a sum is a definite quadratic.
//!
//! Its matrix is factorised in doubles, which is only a guess. The [margins](super::inertia) of those factors then decide.

use inari::Interval;
use rustc_hash::FxHashMap;

use super::{Factors, Symmetric};
use crate::{Enclosure, Function, Node, NodeId, work};

/// The most rows of a matrix, whose factor is dense.
const MAX_SIZE: usize = 1_000;
/// The share of the diagonal that the factors leave for their rounding errors, for each row of the matrix.
const SPARE: f64 = 1e-13;

/// Whether `sign` times the sum is a positive definite form in leaves, plus a constant that is not negative. If it has
/// linear terms, the number 1 counts as a further leaf of the form.
pub(super) fn is_definite(
    sign: Interval,
    nodes: &[Node<Interval>],
    offset: Interval,
    terms: &[(NodeId, Interval)],
    is_leaf: impl Fn(NodeId) -> bool,
) -> bool {
    let offset = sign * offset;
    // `None` stands for the number 1.
    let mut monomials = Vec::new();
    for (t, weight) in terms {
        let factors = match nodes[*t] {
            _ if is_leaf(*t) => [Some(*t), None],
            Node::Product(a, b) if is_leaf(a) && is_leaf(b) => [Some(a), Some(b)],
            Node::Apply(Function::Power(2), a) if is_leaf(a) => [Some(a), Some(a)],
            _ => return false,
        };
        monomials.push((factors, sign * *weight));
    }
    if monomials.iter().any(|(factors, _)| factors[1].is_none()) {
        monomials.push(([None, None], offset));
    }
    let has_positive_squares = monomials.iter().all(|([a, b], weight)| a != b || weight.is_positive());
    if !(has_positive_squares && offset.is_non_negative()) {
        return false;
    }
    let Some(matrix) = matrix_of(&monomials) else {
        return false;
    };
    let margins = cholesky(&matrix).and_then(|factors| matrix.margins(&factors).ok());
    margins.is_some_and(|margins| margins.iter().all(|margin| *margin >= 0.0))
}

/// The matrix of a form, if each of its factors has a square, and it is more than a sum of those.
fn matrix_of(monomials: &[([Option<NodeId>; 2], Interval)]) -> Option<Symmetric> {
    let mut positions = FxHashMap::default();
    for ([a, _], _) in monomials.iter().filter(|([a, b], _)| a == b) {
        let next = positions.len();
        positions.entry(*a).or_insert(next);
    }
    if positions.len() > MAX_SIZE || monomials.iter().all(|([a, b], _)| a == b) {
        return None;
    }
    let unit = |a: &Option<NodeId>| Some([(*positions.get(a)?, Interval::point(1.0))]);
    let mut matrix = Symmetric::zero(positions.len());
    for ([a, b], weight) in monomials {
        matrix.add_product(*weight, &unit(a)?, &unit(b)?).ok()?;
    }
    Some(matrix)
}

/// The columns of an approximate Cholesky factor of the matrix less a little of its diagonal.
fn cholesky(matrix: &Symmetric) -> Option<Factors> {
    let size = matrix.size();
    if !work::spend(size * size * (4 + size / 4)) {
        return None;
    }
    let mut columns = vec![vec![0.0; size]; size];
    for (i, j, entry) in matrix.entries() {
        columns[j][i] = entry.mid();
    }
    let weights = (0..size).map(|j| 1.0 / columns[j][j].sqrt()).collect();
    for (j, column) in columns.iter_mut().enumerate() {
        column[j] *= 1.0 - SPARE * size as f64;
    }
    let mut added = Vec::new();
    for j in 0..size {
        let pivot = Some(columns[j][j].sqrt()).filter(|pivot| pivot.is_normal())?;
        let entries = (j..size).map(|i| (i, columns[j][i] / pivot));
        let vector: Vec<_> = entries.filter(|(_, x)| x.is_normal()).collect();
        for (k, (column, x)) in vector.iter().enumerate() {
            for (row, y) in &vector[k..] {
                columns[*column][*row] -= x * y;
            }
        }
        added.push(vector);
    }
    Some(Factors {
        weights,
        added,
        subtracted: Vec::new(),
    })
}
