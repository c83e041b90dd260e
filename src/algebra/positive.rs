//! A contradiction by the Positivstellensatz: products of inequalities, each times a sum of squares, add up to a
//! member of the equations' ideal, and one of the terms is positive.
//!
//! The squares are first taken from a list, as those of monomials and of their sums and differences, so that an
//! exact LP finds the weights (Ahmadi and Majumdar). Failing that they come from [Gram matrices](super::gram).

use std::{borrow::Cow, collections::BTreeMap};

use exbox_verify::{
    Exact, Interval, NodeId, Range,
    search::signs::{NEGATIVE, POSITIVE, ZERO},
};
use rug::Rational;

use super::{
    Monomial, Polynomial,
    effort::{go_on, left, spend},
    facts::Facts,
    gram::{self, Block, MAX_BASIS, Squares},
    ideal::Ideal,
    polynomial::monomials,
    script::Script,
};
use crate::{Budget, local::random_in, lp::exact::Lp};

/// The random points at which inequalities are tried before any search for a contradiction.
const SAMPLES: usize = 100;
/// The most products of inequalities, and columns of the LP.
const MAX_PRODUCTS: usize = 2_000;
const MAX_COLUMNS: usize = 6_000;
/// A product of more inequalities than this gets no Gram matrix.
const MAX_GRAM_FACTORS: usize = 2;

/// `weight · v_node^power`, which multiplies out to the polynomial and is not negative.
#[derive(Clone)]
struct Inequality {
    power: (NodeId, usize),
    weight: Rational,
    polynomial: Polynomial,
    is_strict: bool,
}

/// The inequalities that are known on a box.
pub(super) struct Premises(Vec<Inequality>);

impl Premises {
    pub fn new(facts: &Facts) -> Self {
        let mut all = Vec::<Inequality>::new();
        let is_known = |t: NodeId| facts.signs(t) & (NEGATIVE | POSITIVE) != NEGATIVE | POSITIVE;
        // A fact adds nothing to factors whose signs are known.
        let is_covered = |p: &Polynomial| {
            let divide =
                |p: Polynomial, factor: &Polynomial| std::iter::successors(Some(p), |p| p.divided(factor)).last();
            let mut known = facts.factors.iter().filter(|factor| is_known(factor.node));
            known
                .try_fold(p.clone(), |p, factor| divide(p, &factor.polynomial))
                .is_some_and(|p| p.degree() == 0)
        };
        let others = facts
            .all
            .iter()
            .filter(|fact| !fact.polynomial.is_zero() && !is_covered(&fact.polynomial));
        for fact in facts.factors.iter().chain(others) {
            let signs = facts.signs(fact.node);
            let (power, sign) = match signs & !ZERO {
                POSITIVE => (1, 1),
                NEGATIVE => (1, -1),
                _ if signs & ZERO == 0 => (2, 1),
                _ => continue,
            };
            // Coefficients of like size suit the solvers.
            let polynomial = fact.polynomial.power(power);
            let size = polynomial.0.values().map(|c| c.to_f64().abs()).fold(0.0, f64::max);
            let Some(weight) = Rational::from_f64(f64::from(sign) * (-size.log2().round()).exp2()) else {
                continue;
            };
            let polynomial = polynomial.scaled(&weight);
            if all.iter().all(|other| other.polynomial != polynomial) {
                all.push(Inequality {
                    power: (fact.node, power),
                    weight,
                    polynomial,
                    is_strict: signs & ZERO == 0,
                });
            }
        }
        Self(all)
    }

    /// Whether all are met at some random point of the box, so that they alone are no contradiction.
    pub fn are_met(&self, facts: &Facts) -> bool {
        let polynomials = Vec::from_iter(self.0.iter().map(|premise| &premise.polynomial));
        are_positive_somewhere(&polynomials, |x| facts.value(x))
    }

    /// Restates each inequality whose opposite is a sum of squares, and adds what is squared to the facts. It is 0.
    pub fn add_vanishing_squares(&self, facts: &mut Facts, budget: &Budget) {
        let is_even = |p: &Polynomial| p.degree() > 0 && p.degree().is_multiple_of(2);
        let is_candidate = |p: &Polynomial| is_even(p) && !are_positive_somewhere(&[p], |_| Interval::ENTIRE);
        for Inequality {
            power,
            weight,
            polynomial,
            ..
        } in self.0.iter().filter(|p| is_candidate(&p.polynomial))
        {
            let Some(squares) = gram::squares_of_opposite(polynomial, budget) else {
                continue;
            };
            let terms = vec![
                (facts.script.product([*power]), weight.clone()),
                (facts.script.squares(&squares), 1.into()),
            ];
            facts.script.equate(0.into(), terms);
            for (_, base) in squares {
                let node = facts.script.flat(&base);
                facts.add(node, base);
            }
        }
    }

    /// The products up to this degree, each with the positions of its factors.
    fn products(&self, degree: usize) -> Option<Vec<(Vec<usize>, Polynomial)>> {
        let (mut all, mut next) = (vec![(Vec::new(), Polynomial::constant(1))], 0);
        while let Some((factors, product)) = all.get(next).cloned() {
            for (k, other) in self.0.iter().enumerate().skip(factors.last().copied().unwrap_or(0)) {
                if product.degree() + other.polynomial.degree() <= degree && all.len() < MAX_PRODUCTS {
                    all.push(([&factors[..], &[k]].concat(), &product * &other.polynomial));
                }
            }
            next += 1;
            go_on()?;
        }
        Some(all)
    }

    /// Adds an identity of this degree to the script, if one is found.
    pub fn contradict(
        &self,
        degree: usize,
        with_gram: bool,
        ideal: &mut Ideal,
        script: &mut Script,
        budget: &Budget,
    ) -> Option<()> {
        if with_gram && degree <= 1 {
            return None;
        }
        let products = self.products(degree)?;
        let low = self
            .0
            .iter()
            .map(|other| &other.polynomial)
            .chain(ideal.basis())
            .filter(|p| p.degree() <= degree);
        let atoms = Vec::from_iter(
            low.flat_map(Polynomial::atoms)
                .collect::<std::collections::BTreeSet<_>>(),
        );
        let (mut blocks, mut factors) = (Vec::new(), Vec::new());
        for (chosen, product) in &products {
            let (product, half) = (ideal.remainder(product)?, (degree - product.degree()) / 2);
            let is_strict = chosen.iter().all(|k| self.0[*k].is_strict);
            let has_squares = half > 0 && chosen.len() <= MAX_GRAM_FACTORS && chosen.is_sorted_by(|a, b| a < b);
            if is_strict || !has_squares {
                blocks.push(Block {
                    product: product.clone(),
                    basis: vec![Polynomial::constant(1)],
                    is_strict,
                });
                factors.push(chosen);
            }
            if has_squares {
                let basis = monomials(&atoms, half, MAX_BASIS)?
                    .into_iter()
                    .filter(|m| !ideal.reduces(m));
                blocks.push(Block {
                    product,
                    basis: basis.map(Polynomial::monomial).collect(),
                    is_strict: false,
                });
                factors.push(chosen);
            }
        }
        let squares = if with_gram {
            gram::squares(blocks, ideal, budget)
        } else {
            listed_squares(blocks, ideal, budget)
        }?;
        let (mut terms, mut total) = (Vec::new(), Polynomial::default());
        for (chosen, squares) in factors.into_iter().zip(squares).filter(|block| !block.1.is_empty()) {
            let chosen = || chosen.iter().map(|k| &self.0[*k]);
            let weight = chosen().fold(Rational::from(1), |weight, factor| weight * &factor.weight);
            let sum = squares
                .iter()
                .fold(Polynomial::default(), |sum, (c, base)| &sum + &base.power(2).scaled(c));
            let parts = script.squares(&squares);
            total = &total + &chosen().fold(sum, |product, factor| &product * &factor.polynomial);
            terms.push((
                script.product(chosen().map(|factor| factor.power).chain([(parts, 1)])),
                weight,
            ));
        }
        ideal.link(terms, &total, script)?.1.is_zero().then_some(())
    }
}

/// Whether the polynomials are all clearly positive at one of some random points, with each atom in its `side`.
fn are_positive_somewhere(polynomials: &[&Polynomial], side: impl Fn(NodeId) -> Interval) -> bool {
    let mut point: BTreeMap<_, _> = polynomials.iter().flat_map(|p| p.atoms()).map(|x| (x, 0.0)).collect();
    let mut random = fastrand::Rng::with_seed(1);
    (0..SAMPLES).any(|_| {
        point
            .iter_mut()
            .for_each(|(x, value)| *value = random_in(side(*x), &mut random));
        polynomials.iter().all(|p| {
            spend(60 * p.0.len() as u64);
            let terms =
                p.0.iter()
                    .map(|(monomial, c)| monomial.iter().fold(c.to_f64(), |term, x| term * point[x]));
            terms.map(|term| term - 1e-12 * term.abs()).sum::<f64>() > 0.0
        })
    })
}

/// Weights for the squares of each block's basis, and of sums and differences within it.
fn listed_squares(mut blocks: Vec<Block>, ideal: &Ideal, budget: &Budget) -> Option<Vec<Squares>> {
    gram::prune(&mut blocks, ideal)?;
    if blocks.iter().map(|block| block.basis.len().pow(2)).sum::<usize>() > MAX_COLUMNS {
        return None;
    }
    let mut columns = Vec::new();
    for (k, Block { basis, .. }) in blocks.iter().enumerate() {
        for (i, a) in basis.iter().enumerate() {
            columns.push((k, a.clone()));
            columns.extend(basis[..i].iter().flat_map(|b| [(k, a + b), (k, a - b)]));
        }
    }
    let (mut rows, mut strict) = (BTreeMap::<Monomial, Vec<_>>::new(), Vec::new());
    for (j, (k, base)) in columns.iter().enumerate() {
        let terms = ideal.remainder(&(&blocks[*k].product * &base.power(2)))?.0;
        for (monomial, c) in terms {
            rows.entry(monomial).or_default().push((j, Exact(c)));
        }
        if blocks[*k].is_strict {
            strict.push((j, Exact(1.into())));
        }
    }
    let entries = rows.values().map(Vec::len).sum::<usize>();
    if !spend(500_000 + (entries * (500 + 10 * rows.len())) as u64) {
        return None;
    }
    let ranges = [
        (Range::new(Some(0.into()), None), columns.len()),
        (Range::point(0.into()), rows.len()),
        (Range::point(1.into()), 1),
    ];
    let lp = Lp {
        cost: Vec::new(),
        rows: rows.into_values().chain([strict]).map(Cow::Owned).collect(),
        ranges: ranges
            .iter()
            .flat_map(|(range, count)| std::iter::repeat_n(Cow::Borrowed(range), *count))
            .collect(),
    };
    let (point, work) = lp.feasible_vertex(budget, left());
    let point = point.filter(|_| spend(work))?;
    let mut squares = vec![Squares::new(); blocks.len()];
    for ((k, base), c) in columns.into_iter().zip(point) {
        if c != 0 {
            squares[k].push((c, base));
        }
    }
    Some(squares)
}
