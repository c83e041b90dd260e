//! The Krawczyk test, by which equations have a zero in a box.
//!
//! **Theorem** (Krawczyk). Let `k` equations `G = 0` be continuous on a box `X` in `k` unknowns,
//! with slopes `J` at `z ∈ X`. If `z − C G(z) + (I − C J)(X − z)` lies in the interior of `X` for
//! some matrix `C`, then `G` has a zero in `X`.
//!
//! *Proof.* `x ↦ x − C G(x)` maps `X` into that set, so it has a fixed point by Brouwer's
//! theorem. The strict inclusion makes `C` regular, so the fixed point is a zero. ∎
//!
//! The witness's blocks only choose `C`, as the inverse of the diagonal blocks of `J`. So each block is
//! tested on its own equations, while the unknowns of all others range over `X`.

use inari::Interval;

use super::{Coordinate, Witness, inverse::Inverse};
use crate::{Enclosure, Exact, Node, NodeId, Precise, Slopes, evaluate};

/// `Some` if the witness's equations have a zero in the box `centre`, over which `over` encloses each node.
pub(super) fn krawczyk<E: Enclosure>(
    (nodes, fast): (&[Node<E>], &[Node<Interval>]),
    witness: &Witness,
    mut centre: Vec<E>,
    over: &[E],
) -> Option<()> {
    let unknowns: Vec<_> = (0..centre.len())
        .filter(|i| matches!(witness.coordinates[*i], Coordinate::Unknown(_)))
        .collect();
    // Each unknown with its block: first in the order of the equations, and then in that of the unknowns.
    let blocks = if witness.blocks.is_empty() {
        std::slice::from_ref(&unknowns)
    } else {
        &witness.blocks
    };
    let by_equation: Vec<_> = blocks
        .iter()
        .zip(0..)
        .flat_map(|(block, k)| block.iter().map(move |i| (*i, k)))
        .collect();
    let mut by_unknown: Vec<(usize, usize)> = by_equation.clone();
    by_unknown.sort_unstable();
    let is_partition = by_unknown.iter().map(|entry| &entry.0).eq(&unknowns);
    (is_partition && unknowns.len() == witness.equations.len()).then_some(())?;
    if unknowns.is_empty() {
        return Some(());
    }
    unknowns
        .iter()
        .for_each(|i| centre[*i] = E::point(over[*i].outward().mid()));
    let at = evaluate(nodes, centre);
    let residual = |(node, x): &(NodeId, Exact)| at[*node].minus(&E::from_precise(&Precise::exact(x))).outward();
    let residuals: Vec<_> = witness.equations.iter().map(residual).collect();
    let [at, over] = [&at[..], over].map(|values| values.iter().map(E::outward).collect::<Vec<_>>());
    let equations: Vec<_> = witness.equations.iter().map(|equation| equation.0).collect();
    let matrix = Slopes::new(fast, &at, &over).matrix(&equations, &unknowns)?;
    let mut inverse = Inverse::new(&matrix, |k, j, x| {
        if by_equation[k].1 == by_unknown[j].1 {
            x.mid()
        } else {
            0.0
        }
    })?;
    let maps_inward = |(i, unknown): (usize, &usize)| {
        let Some([row, defect]) = inverse.row(i, &matrix) else {
            return false;
        };
        let step = row.into_iter().map(|(k, c)| -(c * residuals[k]));
        let spread = defect
            .into_iter()
            .map(|(j, d)| d * (over[unknowns[j]] - at[unknowns[j]]));
        let image = at[*unknown] + step.chain(spread).fold(Interval::point(0.0), |sum, term| sum + term);
        !image.is_empty() && image.interior(over[*unknown])
    };
    unknowns.iter().enumerate().all(maps_inward).then_some(())
}
