//! The Krawczyk test, by which equations have a zero in a box.
//!
//! **Theorem** (Krawczyk). Let `k` equations `G = 0` be continuous on a box `X` in `k` unknowns,
//! with slopes `J` at `z ∈ X`. If `z − C G(z) + (I − C J)(X − z)` lies in the interior of `X` for
//! some matrix `C`, then `G` has a zero in `X`.
//!
//! *Proof.* `x ↦ x − C G(x)` maps `X` into that set, so it has a fixed point by Brouwer's
//! theorem. The strict inclusion makes `C` regular, so the fixed point is a zero. ∎

use inari::Interval;

use super::{
    Coordinate, Witness,
    inverse::{approximate_inverse, defect_row},
};
use crate::{
    Exact, NodeId,
    arithmetic::{Enclosure, Precise, Slopes, evaluate},
    problem::Graph,
    theory::Theory,
};

/// `Some` if the witness's equations have a zero in the box `centre`, over which `over` encloses each node.
pub(super) fn krawczyk<E: Enclosure>(
    theory: &Theory,
    graph: &Graph<E>,
    witness: &Witness,
    mut centre: Vec<E>,
    over: &[E],
) -> Option<()> {
    let unknowns: Vec<_> =
        (0..centre.len()).filter(|i| matches!(witness.coordinates[*i], Coordinate::Unknown(_))).collect();
    (unknowns.len() == witness.equations.len()).then_some(())?;
    if unknowns.is_empty() {
        return Some(());
    }
    unknowns.iter().for_each(|i| centre[*i] = E::point(over[*i].outward().mid()));
    let at = evaluate(theory.own(graph), centre);
    let residual = |(node, x): &(NodeId, Exact)| at[*node].minus(&E::from_precise(&Precise::exact(x))).outward();
    let residuals: Vec<_> = witness.equations.iter().map(residual).collect();
    let [at, over] = [&at[..], over].map(|values| values.iter().map(E::outward).collect::<Vec<_>>());
    let equations: Vec<_> = witness.equations.iter().map(|equation| equation.0).collect();
    let matrix = Slopes::new(theory.own(theory.fast()), &at, &over).matrix(&equations, &unknowns)?;
    let maps_inward = |(i, row): (usize, &Vec<f64>)| {
        let step = row.iter().zip(&residuals).map(|(c, g)| -(Interval::point(*c) * *g));
        let Some(defect) = defect_row(i, row, &matrix) else { return false };
        let spread = defect.into_iter().zip(&unknowns).map(|(d, j)| d * (over[*j] - at[*j]));
        let image = at[unknowns[i]] + step.chain(spread).fold(Interval::point(0.0), |sum, term| sum + term);
        !image.is_empty() && image.interior(over[unknowns[i]])
    };
    approximate_inverse(&matrix)?.iter().enumerate().all(maps_inward).then_some(())
}
