//! Cuts that lead the dense LP towards the semidefinite bound.
//!
//! The vertex's *moment matrix* `[U, u; uᵀ, 1]` would be semidefinite at a true point. Each eigenvector `(r, ρ)` with a
//! negative eigenvalue gives a square `(rᵀu + ρ)²` that the vertex makes negative.

use nalgebra::{DMatrix, SymmetricEigen};

use crate::{
    relax::{Kind, Relaxation},
    search::{Moment, Plan, Separator, Terms, Tool},
};

/// An eigenvalue must be below this.
const NEGATIVE: f64 = -1e-7;
/// A square with a smaller share of the deepest violation costs more in pricing than it gains.
const DEEP: f64 = 0.3;

struct Eigenvectors;

pub(super) fn new(_: &Plan) -> Option<Tool> {
    Some(Tool::separator(Eigenvectors, Terms::unrationed(&[Moment::Separation])))
}

impl Separator for Eigenvectors {
    fn suits(&self, lp: &Relaxation) -> bool {
        lp.layout().kind == Kind::Dense
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let layout = lp.layout().clone();
        let moves = |atom: &u32| lp.bounds()[*atom as usize] != [0.0; 2];
        let atoms: Vec<_> = layout.clique.iter().copied().filter(moves).collect();
        let order = atoms.len() + 1;
        let moment = |a: usize, b: usize| {
            let column = match (atoms.get(a), atoms.get(b)) {
                (Some(i), Some(j)) => layout.pair(*i, *j),
                (i, j) => i.or(j).copied(),
            };
            column.map_or(1.0, |column| lp.vertex()[column as usize])
        };
        let moments = DMatrix::from_fn(order, order, moment);
        lp.spend(10 * order.pow(3) as u64);
        let Some(eigen) = SymmetricEigen::try_new(moments, 1e-9, 30 * order) else {
            return 0;
        };

        let deep = (DEEP * eigen.eigenvalues.min()).min(NEGATIVE);
        let mut count = 0;
        for (value, vector) in eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter()) {
            if *value <= deep {
                let terms: Vec<_> = atoms.iter().copied().zip(vector.iter().copied()).collect();
                count += usize::from(lp.add_square(&terms, vector[atoms.len()]));
            }
        }
        count
    }
}
