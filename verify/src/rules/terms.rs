//! The exact polynomial that a node equals in a box, for the rule [*derive*](super::derive).
//!
//! **Theorem.** At each feasible point of the box, a node equals its polynomial in the values of nodes.
//!
//! *Proof.* By induction. An operand whose interval is one number is that number. Sums, products, natural powers and
//! quotients by a number are multiplied out. An absolute value or a maximum whose case the intervals decide is that
//! case. Any other node stands for its own value. ∎

use std::{borrow::Cow, collections::BTreeMap};

use inari::Interval;
use rug::Rational;

use crate::{Error, Function, Node, NodeId, cost, words, work};

/// A node stands for itself if its polynomial may have more terms or a higher degree.
const MAX_TERMS: usize = 1_000;
const MAX_DEGREE: usize = 16;
/// The most machine words in all terms that one step computes: 1 GiB.
const MAX_WORDS: usize = 1 << 27;
/// What a term takes beside its factors and its digits.
const WORDS_PER_TERM: usize = 16;

/// The coefficient of each monomial, which is not 0. A monomial is the sorted list of its factors, and the constant
/// term has none.
pub type Terms = BTreeMap<Vec<NodeId>, Rational>;

pub(super) fn constant_term(p: &Terms) -> &Rational {
    p.get([].as_slice()).unwrap_or(Rational::ZERO)
}

pub(super) fn is_constant(p: &Terms) -> bool {
    p.keys().all(Vec::is_empty)
}

fn constant(c: Rational) -> Terms {
    if c.is_zero() {
        return Terms::new();
    }
    Terms::from([(Vec::new(), c)])
}

fn degree(p: &Terms) -> usize {
    p.keys().map(Vec::len).max().unwrap_or(0)
}

/// Does all arithmetic on [`Terms`], and counts its work and its memory.
#[derive(Debug, Default)]
pub(super) struct Calculator {
    words: usize,
}

impl Calculator {
    /// Adds `a · b` times the product of the `factors` to `total`.
    pub fn add_term(
        &mut self,
        total: &mut Terms,
        mut factors: Vec<NodeId>,
        a: &Rational,
        b: &Rational,
    ) -> Result<(), Error> {
        factors.sort_unstable();
        let mut sum = total.remove(&factors).unwrap_or_default();
        let digits = words(a) + words(b) + words(&sum);
        work::afford(2 * cost(digits) + 20 * factors.len())?;
        self.words += WORDS_PER_TERM + factors.len() + digits;
        if self.words > MAX_WORDS {
            return Err(Error::malformed("the terms of one step take over 1 GiB"));
        }
        sum += Rational::from(a * b);
        if !sum.is_zero() {
            total.insert(factors, sum);
        }
        Ok(())
    }

    /// Adds `weight · p` to `total`.
    pub fn add(&mut self, total: &mut Terms, weight: &Rational, p: &Terms) -> Result<(), Error> {
        for (factors, c) in p {
            self.add_term(total, factors.clone(), weight, c)?;
        }
        Ok(())
    }

    /// `weight · (p + offset)`.
    pub fn scaled(&mut self, weight: &Rational, p: &Terms, offset: &Rational) -> Result<Terms, Error> {
        let mut total = Terms::new();
        self.add(&mut total, weight, p)?;
        self.add_term(&mut total, Vec::new(), weight, offset)?;
        Ok(total)
    }

    /// `None` past a limit.
    pub fn product(&mut self, p: &Terms, q: &Terms) -> Result<Option<Terms>, Error> {
        work::afford(10 * (p.len() + q.len()))?;
        if p.len() * q.len() > MAX_TERMS || degree(p) + degree(q) > MAX_DEGREE {
            return Ok(None);
        }
        let mut total = Terms::new();
        for (left, a) in p {
            for (right, b) in q {
                self.add_term(&mut total, [left.as_slice(), right].concat(), a, b)?;
            }
        }
        Ok(Some(total))
    }

    fn power(&mut self, p: &Terms, exponent: usize) -> Result<Option<Terms>, Error> {
        if exponent > MAX_DEGREE {
            return Ok(None);
        }
        let mut power = constant(1.into());
        for _ in 0..exponent {
            let Some(next) = self.product(&power, p)? else {
                return Ok(None);
            };
            power = next;
        }
        Ok(Some(power))
    }
}

/// The polynomials of a problem's own nodes.
#[derive(Debug)]
pub(super) struct Polynomials<'a> {
    values: &'a [Interval],
    of_nodes: Vec<Terms>,
}

impl<'a> Polynomials<'a> {
    /// `values` enclose the nodes at each feasible point of the box.
    pub fn new(nodes: &[Node], values: &'a [Interval], calculator: &mut Calculator) -> Result<Self, Error> {
        let mut polynomials = Self {
            values,
            of_nodes: Vec::with_capacity(nodes.len()),
        };
        for (t, node) in nodes.iter().enumerate() {
            work::afford(200 + 200 * node.operands().count())?;
            let multiplied = polynomials.multiply_out(node, calculator)?;
            polynomials.of_nodes.push(match multiplied {
                Some(p) if p.len() <= MAX_TERMS => p,
                _ => Terms::from([(vec![t], 1.into())]),
            });
        }
        Ok(polynomials)
    }

    /// Fails unless `t` is one of the problem's own nodes.
    pub fn of(&self, t: NodeId) -> Result<&Terms, Error> {
        self.of_nodes.get(t).ok_or_else(|| Error::rejected("no such node"))
    }

    /// What node `t` counts as where another node reads it.
    pub fn operand(&self, t: NodeId) -> Cow<'_, Terms> {
        match Rational::from_f64(self.values[t].inf()) {
            Some(value) if self.values[t].is_singleton() => Cow::Owned(constant(value)),
            _ => Cow::Borrowed(&self.of_nodes[t]),
        }
    }

    /// `None` if the node stands for itself.
    fn multiply_out(&self, node: &Node, calculator: &mut Calculator) -> Result<Option<Terms>, Error> {
        let values = self.values;
        let mut multiple = |weight: &Rational, a: NodeId| {
            let scaled = calculator.scaled(weight, &self.operand(a), Rational::ZERO)?;
            Ok(Some(scaled))
        };
        match *node {
            Node::Quotient(a, b) => {
                let divisor = self.operand(b);
                if divisor.is_empty() || !is_constant(&divisor) {
                    return Ok(None);
                }
                multiple(&constant_term(&divisor).as_recip(), a)
            }
            Node::Apply(Function::Abs, a) if values[a].inf() >= 0.0 => multiple(Rational::ONE, a),
            Node::Apply(Function::Abs, a) if values[a].sup() <= 0.0 => multiple(Rational::NEG_ONE, a),
            Node::Max(a, b) if values[a].inf() >= values[b].sup() => multiple(Rational::ONE, a),
            Node::Max(a, b) if values[b].inf() >= values[a].sup() => multiple(Rational::ONE, b),
            Node::Sum(ref offset, ref terms) => {
                let mut total = Terms::new();
                calculator.add_term(&mut total, Vec::new(), Rational::ONE, offset)?;
                for (a, weight) in terms {
                    calculator.add(&mut total, weight, &self.operand(*a))?;
                }
                Ok(Some(total))
            }
            Node::Product(a, b) => calculator.product(&self.operand(a), &self.operand(b)),
            Node::Apply(Function::Power(k @ 0..), a) => calculator.power(&self.operand(a), k as usize),
            _ => Ok(None),
        }
    }
}
