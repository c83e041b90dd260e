//! Factors of a polynomial that common divisors reveal: its repeated ones, those that lack an atom, and
//! those that it shares with others. They need not be irreducible.

use exbox_verify::NodeId;
use rug::Rational;

use super::{
    Polynomial,
    effort::{go_on, spend},
};

/// The modulus of the quick test for a common factor.
const PRIME: u64 = 2_147_483_647;

fn inverse(x: u64) -> u64 {
    (0..31).rev().fold(1, |p, bit| {
        p * p % PRIME * if (PRIME - 2) >> bit & 1 == 1 { x } else { 1 } % PRIME
    })
}

/// The coefficients in `x` modulo the prime, with an arbitrary value for each other atom.
fn image(p: &Polynomial, x: NodeId) -> Vec<u64> {
    let mut image = vec![0; p.degree() + 1];
    for (monomial, c) in &p.0 {
        let [above, below] = [c.numer(), c.denom()].map(|k| u64::from(k.mod_u(PRIME as u32)));
        let others = monomial
            .iter()
            .filter(|a| **a != x)
            .map(|a| fastrand::Rng::with_seed(*a as u64).u64(2..PRIME));
        let k = monomial.iter().filter(|a| **a == x).count();
        image[k] = (image[k] + others.fold(above * inverse(below) % PRIME, |term, v| term * v % PRIME)) % PRIME;
    }
    image
}

/// Whether the two seem to have no common factor in which `x` occurs. Most have none, and Euclid's
/// algorithm in rationals is slowest then.
fn seem_coprime(a: &Polynomial, b: &Polynomial, x: NodeId) -> bool {
    let (mut a, mut b) = (image(a, x), image(b, x));
    spend(1_000 * (a.len() + b.len()) as u64);
    loop {
        while b.pop_if(|c| *c == 0).is_some() {}
        let Some(lead) = b.last().map(|lead| inverse(*lead)) else {
            return a.len() == 1;
        };
        while a.len() >= b.len() {
            let times = PRIME - a[a.len() - 1] * lead % PRIME;
            a.iter_mut()
                .rev()
                .zip(b.iter().rev())
                .for_each(|(a, b)| *a = (*a + times * b) % PRIME);
            a.pop();
        }
        (a, b) = (b, a);
    }
}

/// The common divisor of the coefficients of the powers of `x`.
fn content(p: &Polynomial, x: NodeId) -> Option<Polynomial> {
    go_on()?;
    let mut parts: Vec<_> = p.by_powers(x).into_values().collect();
    parts.sort_by_key(|part| part.0.len());
    parts
        .iter()
        .try_fold(Polynomial::default(), |common, part| gcd(&common, part))
}

/// The monic greatest common divisor, by the sequence of primitive remainders.
pub(super) fn gcd(a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
    if a.is_zero() || b.is_zero() {
        return Some((a + b).monic());
    }
    let Some(x) = a.atoms().intersection(&b.atoms()).last().copied() else {
        return Some(Polynomial::constant(1));
    };
    let contents = [content(a, x)?, content(b, x)?];
    let common = gcd(&contents[0], &contents[1])?;
    if seem_coprime(a, b, x) {
        return Some(common);
    }
    let (mut a, mut b) = (a.divided(&contents[0])?, b.divided(&contents[1])?);
    loop {
        let (degree, lead) = b.by_powers(x).pop_last()?;
        while let Some((k, top)) = a.by_powers(x).pop_last().filter(|top| top.0 >= degree) {
            a = &(&a * &lead) - &(&(&top * &Polynomial::monomial(vec![x; k - degree])) * &b);
            go_on()?;
        }
        if a.is_zero() {
            return Some((&common * &b).monic());
        }
        (a, b) = (b, a.divided(&content(&a, x)?)?.monic());
    }
}

fn derivative(p: &Polynomial, x: NodeId) -> Polynomial {
    Polynomial::of(p.0.iter().filter_map(|(monomial, c)| {
        let mut lower = monomial.clone();
        lower.remove(monomial.iter().position(|a| *a == x)?);
        Some((lower, Rational::from(c * monomial.iter().filter(|a| **a == x).count())))
    }))
}

/// A divisor of lower degree that is no constant.
fn divisor(p: &Polynomial, hints: &[Polynomial]) -> Option<Polynomial> {
    let degree = p.degree();
    if degree <= 1 {
        return None;
    }
    let atoms = p.atoms();
    let is_proper = |divisor: &Polynomial| (1..degree).contains(&divisor.degree());
    let mut plain = atoms.iter().filter(|x| p.0.keys().all(|monomial| monomial.contains(x)));
    (plain.next().map(|x| Polynomial::atom(*x)))
        .or_else(|| {
            hints
                .iter()
                .find(|hint| is_proper(hint) && p.divided(hint).is_some())
                .cloned()
        })
        .or_else(|| atoms.iter().find_map(|x| content(p, *x).filter(is_proper)))
        .or_else(|| gcd(p, &derivative(p, *atoms.first()?)).filter(is_proper))
}

/// Monic factors with their multiplicities. Times its leading coefficient, their product is `p`. Each of
/// the monic `hints` is tried as a divisor.
pub(super) fn factors(p: &Polynomial, hints: &[Polynomial]) -> Vec<(Polynomial, usize)> {
    let (mut pending, mut found) = (vec![p.monic()], Vec::<(Polynomial, usize)>::new());
    while let Some(p) = pending.pop() {
        let known = found
            .iter()
            .map(|factor| &factor.0)
            .find_map(|factor| Some((p.divided(factor)?, factor.clone())));
        let split = known.filter(|split| split.0.degree() > 0);
        match split.or_else(|| divisor(&p, hints).and_then(|divisor| Some((p.divided(&divisor)?, divisor)))) {
            Some((quotient, divisor)) => pending.extend([quotient, divisor]),
            None => match found.iter_mut().find(|factor| factor.0 == p) {
                Some(factor) => factor.1 += 1,
                None if p.degree() > 0 => found.push((p, 1)),
                None => {}
            },
        }
    }
    found
}
