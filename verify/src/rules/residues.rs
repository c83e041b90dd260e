//! The rule *residues*, by which `k² + k − 2 q = 1` has no solution in integers.
//!
//! **Theorem.** Let some polynomials `p` have integer coefficients, each with a width `w`. If no choice of residues
//! modulo `m` for their factors gives each `p` a residue in `[0, w]`, then no integers have `0 ≤ p ≤ w` for all of them.
//!
//! *Proof.* The residue of `p` depends only on those of its factors. That of a natural number is no larger than it. ∎

use rug::Integer;

use super::Terms;
use crate::{NodeId, words, work};

/// A polynomial modulo `m`, without the terms that vanish. Its factors are positions among the unknowns.
struct Reduced {
    terms: Vec<(u64, Vec<usize>)>,
    width: u64,
    /// The units of work of one evaluation.
    work: usize,
}

impl Reduced {
    fn holds(&self, residues: &[u64], modulus: u64) -> bool {
        let mut sum = 0;
        for (coefficient, factors) in &self.terms {
            // Both numbers are below 2³², so their product does not overflow.
            let term = factors
                .iter()
                .fold(*coefficient, |term, i| term * residues[*i] % modulus);
            sum = (sum + term) % modulus;
        }
        sum <= self.width
    }
}

/// The nodes that the polynomials read modulo `modulus`, ascending.
fn unknowns(ranges: &[(&Terms, u32)], modulus: u32) -> Vec<NodeId> {
    let mut unknowns = Vec::new();
    for (factors, c) in ranges.iter().flat_map(|(p, _)| p.iter()) {
        if !c.numer().is_divisible_u(modulus) {
            unknowns.extend(factors);
        }
    }
    unknowns.sort_unstable();
    unknowns.dedup();
    unknowns
}

/// For each number `k`, the polynomials that can be evaluated once the first `k` unknowns have residues, and no sooner.
fn stages(ranges: &[(&Terms, u32)], modulus: u32) -> Vec<Vec<Reduced>> {
    let unknowns = unknowns(ranges, modulus);
    let mut stages: Vec<_> = (0..=unknowns.len()).map(|_| Vec::new()).collect();
    for (p, width) in ranges {
        let mut reduced = Reduced {
            terms: Vec::new(),
            width: u64::from(*width),
            work: 10,
        };
        let mut stage = 0;
        for (factors, c) in p.iter() {
            let coefficient = Integer::mod_u(c.numer(), modulus);
            if coefficient != 0 {
                let positions: Vec<_> = factors.iter().map(|t| unknowns.partition_point(|u| u < t)).collect();
                stage = positions.iter().map(|i| i + 1).fold(stage, usize::max);
                reduced.work += 10 * (1 + positions.len());
                reduced.terms.push((u64::from(coefficient), positions));
            }
        }
        stages[stage].push(reduced);
    }
    stages
}

/// Whether it is certain that no integers put each polynomial between 0 and its width, by trying all residues. The
/// search takes its work from `allowance`, and gives up once that is spent.
pub fn lacks_residues(ranges: &[(&Terms, u32)], modulus: u32, allowance: &mut usize) -> bool {
    let mut spend = |units: usize| {
        *allowance = allowance.saturating_sub(units);
        work::spend(units) && *allowance > 0
    };
    for (factors, c) in ranges.iter().flat_map(|(p, _)| p.iter()) {
        if !c.is_integer() || !spend(100 + 50 * factors.len() + 10 * words(c)) {
            return false;
        }
    }
    if modulus == 0 {
        return false;
    }
    let stages = stages(ranges, modulus);
    let modulus = u64::from(modulus);
    // The residues of the first unknowns. They run through all choices in the order of a dictionary.
    let mut residues = Vec::new();
    loop {
        let due = &stages[residues.len()];
        if !spend(10 + due.iter().map(|p| p.work).sum::<usize>()) {
            return false;
        }
        if due.iter().all(|p| p.holds(&residues, modulus)) {
            if residues.len() + 1 == stages.len() {
                return false;
            }
            residues.push(0);
            continue;
        }
        // No choice that begins in this way will do.
        while residues.last() == Some(&(modulus - 1)) {
            residues.pop();
        }
        match residues.last_mut() {
            Some(last) => *last += 1,
            None => return true,
        }
    }
}
