//! Solves a square system in rationals by p-adic lifting (Dixon, 1982).
//!
//! One factorisation modulo a prime `p` gives the solution digit by digit in base `p`. Each entry is
//! then recovered as a fraction by Euclid's algorithm. Lifting stops as soon as all entries are
//! recovered, so the cost follows the length of the answer.

use rug::{Assign, Integer, Rational};

use super::{
    Effort, MAX_BITS,
    modular::{Factors, PRIME},
    system::Equation,
};

/// A fraction is accepted if it is this many bits shorter than the modulus. A wrong one gets
/// through about once in 2⁴⁰ steps of Euclid's algorithm, and the checker then refuses it.
const MARGIN: u32 = 44;
/// The most digits of all entries together: 256 MiB.
const MAX_DIGITS: usize = 1 << 25;
/// Up to this many digits are joined one by one, and more by halves.
const FEW_DIGITS: usize = 16;

fn residue(x: &Integer, scratch: &mut Integer) -> u64 {
    scratch.assign(x % PRIME);
    scratch.to_i64_wrapping().rem_euclid(PRIME as i64) as u64
}

/// The solution modulo a power of the prime.
struct Expansion {
    /// For each power of the prime, the digit of each entry.
    digits: Vec<Vec<u64>>,
    modulus: Integer,
    /// The prime to the powers `FEW_DIGITS · 2ᵏ`.
    powers: Vec<Integer>,
}

impl Expansion {
    fn push(&mut self, digits: Vec<u64>) {
        self.digits.push(digits);
        self.modulus *= PRIME;
        if self.digits.len() == FEW_DIGITS << self.powers.len() {
            self.powers.push(self.modulus.clone());
        }
    }

    /// Entry `j` of these consecutive digits, as one number.
    fn join(&self, digits: &[Vec<u64>], j: usize) -> Integer {
        if digits.len() <= FEW_DIGITS {
            let start = Integer::with_capacity(64 * digits.len());
            return digits.iter().rev().fold(start, |sum, digit| sum * PRIME + digit[j]);
        }
        let level = ((digits.len() - 1) / FEW_DIGITS).ilog2() as usize;
        let (low, high) = digits.split_at(FEW_DIGITS << level);
        self.join(high, j) * &self.powers[level] + self.join(low, j)
    }

    /// Entry `j`, if there are enough digits. `shared` is a denominator that the entries so far have in
    /// common. With it, Euclid's algorithm has only a short further factor to find.
    fn recover(&self, j: usize, shared: &mut Integer, effort: &mut Effort) -> Option<Rational> {
        let image = self.join(&self.digits, j);
        if image.is_zero() {
            return Some(Rational::new());
        }
        effort.spend(500 + 10 * self.digits.len().pow(2).min(100 * self.digits.len()))?;
        let (above, below) = match self.short_fraction(Integer::from(&image * &*shared) % &self.modulus, effort) {
            Some((above, factor)) => (above, factor * &*shared),
            None if *shared == 1 => return None,
            None => self.short_fraction(image, effort)?,
        };
        shared.assign(below.abs_ref());
        Some((above, below).into())
    }

    /// A fraction that is congruent to `image`, and much shorter than the modulus.
    fn short_fraction(&self, image: Integer, effort: &mut Effort) -> Option<(Integer, Integer)> {
        let most = self.modulus.significant_bits() - MARGIN;
        // Throughout, each remainder is congruent to its factor times the image.
        let (mut remainders, mut factors) = ([self.modulus.clone(), image], [Integer::new(), Integer::from(1)]);
        let mut quotient = Integer::new();
        while remainders[1].significant_bits() + factors[1].significant_bits() > most {
            effort.spend(50 + 2 * self.digits.len())?;
            let ([larger, smaller], [before, last]) = (&mut remainders, &mut factors);
            if smaller.is_zero() {
                return None;
            }
            quotient.assign(&*larger / &*smaller);
            *larger -= &quotient * &*smaller;
            *before -= &quotient * &*last;
            remainders.swap(0, 1);
            factors.swap(0, 1);
        }
        let ([_, above], [_, below]) = (remainders, factors);
        Some((above, below))
    }
}

/// The solution. `None` if there is not just one, or it is too long, or the effort runs out.
pub(super) fn solve(equations: &[Equation], effort: &mut Effort) -> Option<Vec<Rational>> {
    // Each row is scaled to integers, and then the whole right side.
    let (mut rows, mut right) = (Vec::new(), Vec::new());
    for equation in equations {
        let scale = equation
            .terms
            .iter()
            .fold(Integer::from(1), |scale, (_, a)| scale.lcm(a.denom()));
        let scaled = |(j, a): &(usize, &Rational)| (*j, Integer::from(scale.div_exact_ref(a.denom())) * a.numer());
        rows.push(equation.terms.iter().map(scaled).collect::<Vec<_>>());
        right.push(equation.right.clone() * scale);
    }
    let scale = right.iter().try_fold(Integer::from(1), |scale, b| {
        Some(scale.lcm(b.denom())).filter(|scale| scale.significant_bits() <= MAX_BITS)
    })?;
    if rows.len() * scale.significant_digits::<u64>() > MAX_DIGITS {
        return None;
    }
    let residuals = right
        .iter()
        .map(|b| Integer::from(scale.div_exact_ref(b.denom())) * b.numer())
        .collect();
    Some(
        lift(&rows, residuals, effort)?
            .into_iter()
            .map(|x| x / &scale)
            .collect(),
    )
}

fn lift(rows: &[Vec<(usize, Integer)>], mut residuals: Vec<Integer>, effort: &mut Effort) -> Option<Vec<Rational>> {
    let (n, prime, mut scratch) = (rows.len(), Integer::from(PRIME), Integer::new());
    let mut reduced =
        |row: &Vec<(usize, Integer)>| row.iter().map(|(j, a)| (*j as u32, residue(a, &mut scratch))).collect();
    let factors = Factors::new(rows.iter().map(&mut reduced).collect(), effort)?;
    let cost = factors.size() + 10 * rows.iter().map(Vec::len).sum::<usize>() + 50 * n;
    let mut expansion = Expansion {
        digits: Vec::new(),
        modulus: 1.into(),
        powers: Vec::new(),
    };
    let (mut solution, mut shared, mut pending) =
        (vec![Rational::new(); n], Integer::from(1), factors.order().peekable());
    while pending.peek().is_some() {
        let wanted = expansion.digits.len() + expansion.digits.len() / 4 + 2;
        if wanted * n > MAX_DIGITS || expansion.modulus.significant_bits() > MAX_BITS {
            return None;
        }
        while expansion.digits.len() < wanted {
            effort.spend(cost)?;
            let digits = factors.solve(residuals.iter().map(|r| residue(r, &mut scratch)).collect());
            for (residual, row) in residuals.iter_mut().zip(rows) {
                row.iter().for_each(|(j, a)| *residual -= a * digits[*j]);
                residual.div_exact_mut(&prime);
            }
            expansion.push(digits);
        }
        while let Some(x) = pending.peek().and_then(|j| expansion.recover(*j, &mut shared, effort)) {
            solution[pending.next()?] = x;
        }
    }
    Some(solution)
}
