//! The rule *unique*.
//!
//! **Theorem.** Let `J` enclose the slopes of `n` equations in `n` unknowns between any two points
//! of a box. If `|I − C J| u < u` for some matrix `C` and some `u > 0`, then the box holds at most
//! one solution.
//!
//! *Proof.* Two solutions differ by some `d` with `J d = 0` for a member of `J`. So
//! `d = (I − C J) d`, and that map shrinks the norm `max |d_i| / u_i`. Hence `d = 0`. ∎

use inari::Interval;

use super::inverse::{approximate_inverse, defect_row};
use crate::{
    arithmetic::{Enclosure, Slopes, evaluate},
    theory::Theory,
    work,
};

/// How many steps of the power method look for `u`.
const POWER_STEPS: usize = 24;

/// The equations are all equality rows, and the unknowns all variables that are not fixed.
pub(crate) fn has_at_most_one_solution(theory: &Theory, sides: Vec<Interval>) -> bool {
    contracts(theory, sides).is_some()
}

fn contracts(theory: &Theory, sides: Vec<Interval>) -> Option<()> {
    let equations: Vec<_> = theory.rows().iter().filter(|r| r.range.as_point().is_some()).map(|r| r.node).collect();
    let unknowns: Vec<_> = (0..sides.len()).filter(|i| theory.bounds()[*i].as_point().is_none()).collect();
    let n = Some(unknowns.len()).filter(|n| *n == equations.len())?;
    let nodes = theory.own(theory.fast());
    let over = evaluate(nodes, sides);
    let matrix = Slopes::new(nodes, &over, &over).matrix(&equations, &unknowns)?;
    let mut sizes = approximate_inverse(&matrix)?;
    for (i, row) in sizes.iter_mut().enumerate() {
        *row = defect_row(i, row, &matrix)?.iter().map(|x| x.mag()).collect();
        (row[i] < 1.0).then_some(())?;
    }
    let mut u = vec![1.0; n];
    for _ in 0..POWER_STEPS {
        work::spend(n * n).then_some(())?;
        let image: Vec<f64> = sizes.iter().map(|row| row.iter().zip(&u).map(|(g, u)| g * u).sum()).collect();
        match image.iter().zip(&u).filter(|(after, before)| after < before).count() {
            shrunk if shrunk == n => break,
            0 => return None,
            _ => u.iter_mut().zip(image).for_each(|(u, after)| *u = after + *u / 16.0),
        }
    }
    let shrinks = |(row, bound): (&Vec<f64>, &f64)| {
        let terms = row.iter().zip(&u).map(|(g, u)| Interval::point(*g) * Interval::point(*u));
        *bound > 0.0 && terms.fold(Interval::point(0.0), |sum, term| sum + term).sup() < *bound
    };
    sizes.iter().zip(&u).all(shrinks).then_some(())
}
