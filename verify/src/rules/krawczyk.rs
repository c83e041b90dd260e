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

/// The block of each equation, and of each unknown.
struct Blocks {
    of_equation: Vec<usize>,
    of_unknown: Vec<usize>,
}

impl Blocks {
    /// `None` unless the witness's blocks hold each of the `unknowns` once, and there are as many equations.
    fn new(witness: &Witness, unknowns: &[usize]) -> Option<Self> {
        // Each variable with its block, in the order of the equations.
        let mut members: Vec<(usize, usize)> = Vec::new();
        if witness.blocks.is_empty() {
            members.extend(unknowns.iter().map(|i| (*i, 0)));
        }
        for (k, block) in witness.blocks.iter().enumerate() {
            members.extend(block.iter().map(|i| (*i, k)));
        }
        let of_equation = members.iter().map(|(_, k)| *k).collect();
        members.sort_unstable();
        let is_partition = members.iter().map(|(i, _)| i).eq(unknowns);
        if !is_partition || unknowns.len() != witness.equations.len() {
            return None;
        }
        let of_unknown = members.iter().map(|(_, k)| *k).collect();
        Some(Self {
            of_equation,
            of_unknown,
        })
    }
}

/// Whether the witness's equations surely have a zero in the box `sides`, over which `over` encloses each of the
/// `nodes`. `fast` has the same nodes in doubles.
pub(super) fn has_zero<E: Enclosure>(
    nodes: &[Node<E>],
    fast: &[Node<Interval>],
    witness: &Witness,
    sides: Vec<E>,
    over: &[E],
) -> bool {
    let unknowns: Vec<_> = (0..sides.len())
        .filter(|i| matches!(witness.coordinates[*i], Coordinate::Unknown(_)))
        .collect();
    let Some(blocks) = Blocks::new(witness, &unknowns) else {
        return false;
    };
    if unknowns.is_empty() {
        return true;
    }

    // `z` is the middle of the box, and the residuals are `G(z)`.
    let mut centre = sides;
    for i in &unknowns {
        centre[*i] = E::point(over[*i].outward().mid());
    }
    let at = evaluate(nodes, centre);
    let residual = |(node, x): &(NodeId, Exact)| at[*node].minus(&E::from_precise(&Precise::exact(x))).outward();
    let residuals: Vec<_> = witness.equations.iter().map(residual).collect();

    // `J` and `C` need only doubles.
    let at: Vec<_> = at.iter().map(E::outward).collect();
    let over: Vec<_> = over.iter().map(E::outward).collect();
    let equations: Vec<_> = witness.equations.iter().map(|equation| equation.0).collect();
    let Some(matrix) = Slopes::new(fast, &at, &over).matrix(&equations, &unknowns) else {
        return false;
    };
    let within_block = |k: usize, j: usize, x: Interval| {
        if blocks.of_equation[k] == blocks.of_unknown[j] {
            x.mid()
        } else {
            0.0
        }
    };
    let Some(mut inverse) = Inverse::new(&matrix, within_block) else {
        return false;
    };

    for (i, unknown) in unknowns.iter().enumerate() {
        let Some(rows) = inverse.row(i, &matrix) else {
            return false;
        };
        // This coordinate of `−C G(z) + (I − C J)(X − z)`.
        let mut step = Interval::point(0.0);
        for (k, c) in rows.inverse {
            step += -(c * residuals[k]);
        }
        for (j, d) in rows.defect {
            step += d * (over[unknowns[j]] - at[unknowns[j]]);
        }
        let image = at[*unknown] + step;
        if image.is_empty() || !image.interior(over[*unknown]) {
            return false;
        }
    }
    true
}
