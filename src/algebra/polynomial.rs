//! Polynomials in the values of nodes, with exact coefficients.

use std::{
    collections::{BTreeMap, BTreeSet, btree_map::Entry},
    ops::{Add, Mul, Sub},
};

use exbox_verify::NodeId;
use rug::Rational;

use super::effort::{go_on, spend};
use crate::lp::exact::bits;

/// The sizes beyond which a polynomial is not worth having.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub terms: usize,
    pub degree: usize,
    bits: u32,
    /// The deepest nesting of nodes that is multiplied out.
    pub depth: usize,
}

impl Limits {
    /// For the helpers in a proof's header, where the checker goes up to twice the degree.
    pub const SMALL: Self = Self {
        terms: 300,
        degree: 16,
        bits: 4_000,
        depth: 50,
    };
    /// The same for a long sum.
    pub const LONG: Self = Self {
        terms: 2_000,
        ..Self::SMALL
    };
    pub const LARGE: Self = Self {
        terms: 2_000,
        degree: 128,
        bits: 20_000,
        depth: 300,
    };
}

/// A product of nodes, sorted, in which a power repeats its base.
pub(crate) type Monomial = Vec<NodeId>;

/// `a / b`, if that is a monomial.
pub(super) fn quotient(a: &[NodeId], b: &[NodeId]) -> Option<Monomial> {
    if b.len() > a.len() {
        return None;
    }
    let mut wanted = b.iter().peekable();
    let rest = a.iter().copied().filter(|x| wanted.next_if_eq(&x).is_none()).collect();
    wanted.peek().is_none().then_some(rest)
}

/// The factors of `a` that `b` lacks.
pub(super) fn excess(a: &[NodeId], b: &[NodeId]) -> Monomial {
    let mut others = b.iter().peekable();
    let is_extra = |x: &NodeId| {
        while others.next_if(|other| *other < x).is_some() {}
        others.next_if_eq(&x).is_none()
    };
    a.iter().copied().filter(is_extra).collect()
}

/// The monomials in `atoms`, which ascend, up to this degree. The lower ones go first. `None` if they are over `most`.
pub(super) fn monomials(atoms: &[NodeId], degree: usize, most: usize) -> Option<Vec<Monomial>> {
    let (mut all, mut next) = (vec![Monomial::new()], 0);
    while let Some(lower) = all.get(next).filter(|lower| lower.len() < degree).cloned() {
        all.extend(
            atoms
                .iter()
                .filter(|x| lower.last() <= Some(x))
                .map(|x| [&lower[..], &[*x]].concat()),
        );
        next += 1;
        if all.len() > most {
            return None;
        }
    }
    Some(all)
}

fn product(a: &[NodeId], b: &[NodeId]) -> Monomial {
    let mut factors = [a, b].concat();
    factors.sort_unstable();
    factors
}

/// Adds to one coefficient, and counts the work.
fn add_to<K: Ord>(terms: &mut BTreeMap<K, Rational>, key: K, c: Rational) -> bool {
    let words = u64::from(bits(&c)) / 64;
    match terms.entry(key) {
        Entry::Vacant(entry) if c != 0 => _ = entry.insert(c),
        Entry::Vacant(_) => {}
        Entry::Occupied(mut entry) => {
            *entry.get_mut() += c;
            if *entry.get() == 0 {
                entry.remove();
            }
        }
    }
    spend(400 + words * (200 + 2 * words))
}

/// The nonzero coefficients.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Polynomial(pub BTreeMap<Monomial, Rational>);

impl Polynomial {
    pub fn of(terms: impl IntoIterator<Item = (Monomial, Rational)>) -> Self {
        let mut total = Self::default();
        terms.into_iter().for_each(|(monomial, c)| total.add_term(monomial, c));
        total
    }

    pub fn constant(c: impl Into<Rational>) -> Self {
        Self::of([(Vec::new(), c.into())])
    }

    pub fn monomial(monomial: Monomial) -> Self {
        Self::of([(monomial, 1.into())])
    }

    pub fn atom(t: NodeId) -> Self {
        Self::monomial(vec![t])
    }

    pub fn add_term(&mut self, mut monomial: Monomial, c: Rational) {
        monomial.sort_unstable();
        add_to(&mut self.0, monomial, c);
    }

    /// Adds `weight · a · b`. `None` if that grows too large.
    pub fn add_product(&mut self, weight: &Rational, a: &Self, b: &Self, limits: Limits) -> Option<()> {
        for (left, c) in &a.0 {
            for (right, d) in &b.0 {
                let c = Rational::from(c * d) * weight;
                let fits = left.len() + right.len() <= limits.degree && bits(&c) <= limits.bits;
                if !fits || self.0.len() >= limits.terms || !add_to(&mut self.0, product(left, right), c) {
                    return None;
                }
            }
        }
        Some(())
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        Self::of(
            self.0
                .iter()
                .map(|(monomial, c)| (monomial.clone(), (c * factor).into())),
        )
    }

    pub fn power(&self, k: usize) -> Self {
        match self.0.first_key_value() {
            Some((monomial, c)) if self.0.len() == 1 && *c == 1 => Self::monomial(monomial.repeat(k)),
            _ => (0..k).fold(Self::constant(1), |power, _| &power * self),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> usize {
        self.0.keys().map(Vec::len).max().unwrap_or(0)
    }

    pub fn atoms(&self) -> BTreeSet<NodeId> {
        self.0.keys().flatten().copied().collect()
    }

    /// The coefficient of `x^k`.
    pub fn coefficient(&self, x: NodeId, k: usize) -> Rational {
        self.0.get(&vec![x; k]).cloned().unwrap_or_default()
    }

    /// The highest power of `x` that stands alone.
    pub fn degree_in(&self, x: NodeId) -> usize {
        self.0
            .keys()
            .filter(|monomial| monomial.iter().all(|a| *a == x))
            .map(Vec::len)
            .max()
            .unwrap_or(0)
    }

    /// For each power of `x` that occurs, the polynomial in the other atoms that goes with it.
    pub fn by_powers(&self, x: NodeId) -> BTreeMap<usize, Self> {
        let mut parts = BTreeMap::<usize, Self>::new();
        for (monomial, c) in &self.0 {
            let others: Monomial = monomial.iter().copied().filter(|a| *a != x).collect();
            parts
                .entry(monomial.len() - others.len())
                .or_default()
                .0
                .insert(others, c.clone());
        }
        spend(200 * self.0.len() as u64);
        parts
    }

    /// The last term in the graded reverse lexicographic order.
    pub fn lead(&self) -> Option<(&Monomial, &Rational)> {
        self.0.iter().max_by_key(|(monomial, _)| monomial.len())
    }

    /// The multiple whose leading coefficient is 1.
    pub fn monic(&self) -> Self {
        self.lead()
            .map_or_else(Self::default, |(_, c)| self.scaled(&c.clone().recip()))
    }

    /// Divides by each of `divisors`, and returns the quotients and the remainder. With `must_vanish`,
    /// `None` as soon as there is a remainder.
    pub fn reduce(&self, divisors: &[&Self], must_vanish: bool) -> Option<(Vec<Self>, Self)> {
        let leads: Vec<_> = divisors.iter().map(|divisor| divisor.lead()).collect::<Option<_>>()?;
        let mut rest: BTreeMap<_, _> = self.0.iter().map(|(m, c)| ((m.len(), m.clone()), c.clone())).collect();
        let (mut quotients, mut remainder) = (vec![Self::default(); divisors.len()], Self::default());
        spend(200 * (rest.len() + leads.len()) as u64);
        while let Some(((_, monomial), c)) = rest.pop_last() {
            if !spend(100 + 30 * leads.len() as u64) {
                return None;
            }
            let Some((k, times)) = (0..leads.len()).find_map(|k| Some((k, quotient(&monomial, leads[k].0)?))) else {
                if must_vanish {
                    return None;
                }
                remainder.0.insert(monomial, c);
                continue;
            };
            let c = c / leads[k].1;
            for (other, d) in divisors[k].0.iter().filter(|term| term.0 != leads[k].0) {
                add_to(
                    &mut rest,
                    (other.len() + times.len(), product(other, &times)),
                    -Rational::from(&c * d),
                );
            }
            quotients[k].0.insert(times, c);
        }
        go_on().map(|()| (quotients, remainder))
    }

    /// The quotient, if nothing remains.
    pub fn divided(&self, divisor: &Self) -> Option<Self> {
        self.reduce(&[divisor], true)?.0.pop()
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;
    fn add(self, other: Self) -> Polynomial {
        Polynomial::of(self.0.clone().into_iter().chain(other.0.clone()))
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;
    fn sub(self, other: Self) -> Polynomial {
        Polynomial::of(
            self.0
                .clone()
                .into_iter()
                .chain(other.0.iter().map(|(m, c)| (m.clone(), -c.clone()))),
        )
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;
    fn mul(self, other: Self) -> Polynomial {
        let mut total = Polynomial::default();
        let mut pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
        pairs.all(|((left, c), (right, d))| add_to(&mut total.0, product(left, right), (c * d).into()));
        total
    }
}
