//! Cuts from the moment matrix of two atoms, in an LP that has no column for most other pairs.
//!
//! Where both squares and the product have columns, `(a x + b y + c)² ≥ 0` is a row. In power flow these rows say that no
//! line has a negative loss.

use nalgebra::{Matrix3, SymmetricEigen};

use crate::{
    relax::{Kind, Relaxation, Sides},
    search::{Moment, Plan, Separator, Terms, Tool},
    tools::BRIEF_SEARCH,
};

const SHARE: f64 = 0.2;
/// An eigenvalue must be below this share of the largest.
const NEGATIVE: f64 = -1e-6;
/// The counted work of a matrix.
const MINOR_WORK: u64 = 700;

struct Minors {
    /// Whether the problem may have any such pair.
    has_minors: bool,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms {
        patience: BRIEF_SEARCH,
        ..Terms::rationed(&[Moment::Separation, Moment::RootSeparation], SHARE)
    };
    plan.splits.then(|| Tool::separator(Minors { has_minors: true }, terms))
}

impl Separator for Minors {
    fn suits(&self, lp: &Relaxation) -> bool {
        self.has_minors && lp.layout().kind != Kind::Dense && !lp.layout().pairs.is_empty()
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let layout = lp.layout().clone();
        let wanted = lp.wanted_sides();
        let square = |atom: u32| {
            layout
                .pair(atom, atom)
                .filter(|column| layout.is_used(*column as usize))
        };
        let mut count = 0;
        self.has_minors = false;
        for (column, (i, j)) in (layout.atoms.len()..).zip(layout.pairs.iter().copied()) {
            let Some((ii, jj)) = square(i).zip(square(j)).filter(|_| i != j && layout.is_used(column)) else {
                continue;
            };
            self.has_minors = true;
            let is_fixed = |atom: u32| lp.bounds()[atom as usize][0] == lp.bounds()[atom as usize][1];
            if wanted[column] == Sides::NEITHER || is_fixed(i) || is_fixed(j) {
                continue;
            }
            lp.spend(MINOR_WORK);
            let [x, y, xx, yy, xy] = [i, j, ii, jj, column as u32].map(|column| lp.vertex()[column as usize]);
            let moments = Matrix3::new(xx, xy, x, xy, yy, y, x, y, 1.0);
            let Some(eigen) = SymmetricEigen::try_new(moments, 1e-12, 100) else {
                continue;
            };
            let least = eigen.eigenvalues.imin();
            if eigen.eigenvalues[least] < NEGATIVE * eigen.eigenvalues.max() {
                let vector = eigen.eigenvectors.column(least);
                count += usize::from(lp.add_square(&[(i, vector[0]), (j, vector[1])], vector[2]));
            }
        }
        count
    }
}
