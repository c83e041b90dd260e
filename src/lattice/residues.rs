//! Looks for a modulus under which the narrow forms over integers have no solution.

use std::collections::BTreeSet;

use exbox_verify::search::{Terms, lacks_residues};

use super::{
    Effort,
    proof::Proof,
    system::{Reason, System},
};

/// Squares and cubes take few residues under these, so they are tried whatever the coefficients are.
const USUAL_MODULI: [u32; 6] = [2, 3, 4, 7, 8, 9];
/// No larger coefficient is taken for a modulus.
const MAX_MODULUS: u32 = 100_000;
/// One modulus may take this part of the work that is left.
const PARTS: u64 = 8;

/// That a polynomial in integers lies between 0 and a width.
struct Confined {
    terms: Terms,
    width: u32,
    reasons: [Reason; 2],
}

fn confined(system: &System, position: usize) -> Option<Confined> {
    let form = &system.forms[position];
    let [Some(lower), Some(upper)] = &system.limits[position] else {
        return None;
    };
    if !system.is_integer(form) {
        return None;
    }
    let term = |(j, c): &(usize, rug::Rational)| (system.columns[*j].factors.clone(), c.clone());
    let mut terms: Terms = form.iter().map(term).collect();
    terms.insert(Vec::new(), -lower.value.real.clone());
    Some(Confined {
        terms,
        width: system.width(position)?.numer().to_u32()?,
        reasons: [lower.reason, upper.reason],
    })
}

/// The usual moduli, the coefficients, and the powers of primes that divide those.
fn moduli(ranges: &[Confined]) -> BTreeSet<u32> {
    let terms = ranges.iter().flat_map(|range| &range.terms);
    let coefficients = terms.filter(|(factors, _)| !factors.is_empty());
    let sizes = coefficients.filter_map(|(_, c)| c.numer().as_abs().to_u32());
    let sizes: BTreeSet<_> = sizes.filter(|size| (2..=MAX_MODULUS).contains(size)).collect();
    let mut moduli = BTreeSet::from(USUAL_MODULI);
    for mut rest in sizes {
        moduli.insert(rest);
        let mut prime = 2;
        while prime * prime <= rest {
            let mut power = 1;
            while rest.is_multiple_of(prime) {
                rest /= prime;
                power *= prime;
                moduli.insert(power);
            }
            prime += 1;
        }
        moduli.insert(rest.max(2));
    }
    moduli
}

pub(super) fn refute(system: &System, effort: &mut Effort) -> Option<Proof> {
    let ranges: Vec<_> = (0..system.forms.len()).filter_map(|k| confined(system, k)).collect();
    for modulus in moduli(&ranges) {
        // A wider range holds every residue.
        let narrow: Vec<_> = ranges.iter().filter(|range| range.width < modulus - 1).collect();
        // The search itself decides linear forms.
        let mut monomials = narrow.iter().flat_map(|range| range.terms.keys());
        if !monomials.any(|factors| factors.len() > 1) {
            continue;
        }
        let polynomials: Vec<_> = narrow.iter().map(|range| (&range.terms, range.width)).collect();
        let granted = (effort.left() / PARTS) as usize;
        let mut allowance = granted;
        let is_refuted = lacks_residues(&polynomials, modulus, &mut allowance);
        effort.spent += (granted - allowance) as u64;
        if is_refuted {
            let pairs = narrow.iter().map(|range| range.reasons).collect();
            return Some(Proof::Residues(modulus, pairs));
        }
    }
    None
}
