//! The rule *derive*: cutting planes and cases in exact arithmetic, which end in a contradiction.
//!
//! **Invariant.** Each fact `p ≥ 0` or `p > 0` holds at every feasible point of the box that meets the open assumptions.
//!
//! *Proof.* A node equals its [polynomial](super::terms), and `⌊a⌋ ≤ a < ⌊a⌋ + 1`. Products of facts, and their
//! sums with positive weights, are facts. An integer `q` with `q + c ≥ 0` has `q + ⌊c⌋ ≥ 0`, and one with `q + c > 0` has `q + ⌈c⌉ − 1 ≥ 0`. If a case
//! holds a contradiction, its assumption fails. The [residues](super::residues) have their own theorem. ∎

use rug::Rational;
use serde::{Deserialize, Serialize};

use super::{
    Bound, Knowledge, Terms, lacks_residues,
    terms::{Calculator, Polynomials, constant_term, is_constant},
};
use crate::{Error, Exact, Function, Node, NodeId, Range, require, work};

/// Adds one fact to a derivation. Facts are named by their positions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Inference {
    /// A bound that the visit knows.
    Known(Bound),
    /// The exact upper end of a variable's bounds if `true`, and else the lower one.
    Side(usize, bool),
    /// The same for the range of a row.
    Row(usize, bool),
    /// A floor or a ceiling lies less than 1 from its operand if `true`, and else on its proper side of that.
    Gap(NodeId, bool),
    /// The same for `⌊a / b⌋`, multiplied by `b`, which is known not to be negative.
    Remainder(NodeId, bool),
    /// The product of the distances from two bounds that the visit knows.
    Product(Bound, Bound),
    /// The sum of facts with positive weights.
    Sum(Vec<(usize, Exact)>),
    /// A fact that is an integer but for its constant, with that constant rounded.
    Round(usize),
    /// A contradiction modulo this number. Each pair of facts confines one polynomial in integers to a range.
    Residues(u32, Vec<[usize; 2]>),
    /// Opens the case in which a polynomial is not negative. Each term is its factors and its coefficient.
    Assume(Vec<(Vec<NodeId>, Exact)>),
    /// Closes a case whose last fact is a contradiction. The denial of its assumption replaces all its facts.
    Refuted,
}

/// That a polynomial is not negative.
#[derive(Clone, Debug)]
pub struct Derived {
    /// The polynomial.
    pub terms: Terms,
    /// Whether it is even positive.
    pub is_strict: bool,
}

impl Derived {
    fn closed(terms: Terms) -> Self {
        Self {
            terms,
            is_strict: false,
        }
    }

    fn is_contradiction(&self) -> bool {
        let sign = constant_term(&self.terms).cmp0();
        is_constant(&self.terms) && (sign.is_lt() || sign.is_eq() && self.is_strict)
    }
}

/// The facts of one step. It changes nothing of what is known.
#[derive(Debug)]
pub struct Derivation<'a> {
    knowledge: &'a Knowledge,
    polynomials: Polynomials<'a>,
    calculator: Calculator,
    facts: Vec<Derived>,
    /// The position of each open assumption, the innermost last.
    assumptions: Vec<usize>,
}

/// Succeeds only if the box holds no feasible point.
pub(crate) fn derive_contradiction(knowledge: &Knowledge, inferences: &[Inference]) -> Result<(), Error> {
    let mut derivation = Derivation::new(knowledge)?;
    for inference in inferences {
        derivation.take(inference)?;
    }
    require(derivation.assumptions.is_empty(), "derive: a case is left open")?;
    derivation.require_contradiction()
}

impl<'a> Derivation<'a> {
    /// Begins without any fact.
    pub fn new(knowledge: &'a Knowledge) -> Result<Self, Error> {
        let mut calculator = Calculator::default();
        let nodes = knowledge.theory.statement().problem.nodes();
        Ok(Self {
            knowledge,
            polynomials: Polynomials::new(nodes, &knowledge.values, &mut calculator)?,
            calculator,
            facts: Vec::new(),
            assumptions: Vec::new(),
        })
    }

    /// Whether the product of these nodes is known to be an integer.
    pub fn is_integer(&self, factors: &[NodeId]) -> bool {
        let theory = &self.knowledge.theory;
        factors
            .iter()
            .all(|t| match theory.statement().problem.nodes().get(*t) {
                Some(Node::Apply(Function::Floor | Function::Ceil | Function::Sign, _)) => true,
                Some(_) => theory.integral()[*t],
                None => false,
            })
    }

    /// Checks an inference, and returns the fact that it adds.
    pub fn take(&mut self, inference: &Inference) -> Result<&Derived, Error> {
        let theory = &self.knowledge.theory;
        let fact = match inference {
            Inference::Known(bound) => self.known(*bound)?,
            Inference::Side(i, is_upper) => {
                let side = theory.bounds().get(*i);
                let side = side.ok_or_else(|| Error::rejected("no such variable"))?;
                self.end_of(*i, side, *is_upper, false)?
            }
            Inference::Row(k, is_upper) => {
                let row = theory.rows().get(*k).ok_or_else(|| Error::rejected("no such row"))?;
                self.end_of(row.node, &row.range, *is_upper, row.strict)?
            }
            Inference::Gap(t, is_far) => self.gap(*t, *is_far)?,
            Inference::Remainder(t, is_far) => self.remainder(*t, *is_far)?,
            Inference::Product(first, second) => self.product(*first, *second)?,
            Inference::Sum(weights) => self.sum(weights)?,
            Inference::Round(k) => self.round(*k)?,
            Inference::Residues(modulus, pairs) => self.residues(*modulus, pairs)?,
            Inference::Assume(terms) => self.assume(terms)?,
            Inference::Refuted => self.refuted()?,
        };
        self.facts.push(fact);
        Ok(&self.facts[self.facts.len() - 1])
    }

    fn require_contradiction(&self) -> Result<(), Error> {
        let is_reached = self.facts.last().is_some_and(Derived::is_contradiction);
        require(is_reached, "derive: the last fact is no contradiction")
    }

    fn known(&mut self, bound: Bound) -> Result<Derived, Error> {
        bound.admit(self.knowledge.values.len())?;
        require(self.knowledge.holds(bound), "derive: a bound is not known")?;
        let end = Rational::from_f64(bound.value);
        let range = Range::new(end.clone(), end);
        self.end_of(bound.node(), &range, bound.face.is_upper(), bound.is_strict)
    }

    /// The distance of node `t` from one end of a range.
    fn end_of(&mut self, t: NodeId, range: &Range, is_upper: bool, is_strict: bool) -> Result<Derived, Error> {
        let (end, sign) = if is_upper {
            (&range.upper, Rational::NEG_ONE)
        } else {
            (&range.lower, Rational::ONE)
        };
        let end = end
            .as_ref()
            .ok_or_else(|| Error::rejected("derive: an end is infinite"))?;
        let terms = self.calculator.scaled(sign, self.polynomials.of(t)?, &end.as_neg())?;
        Ok(Derived { terms, is_strict })
    }

    /// The gap is `a − ⌊a⌋` or `⌈a⌉ − a`. It is not negative, and less than 1.
    fn gap(&mut self, t: NodeId, is_far: bool) -> Result<Derived, Error> {
        let (larger, smaller) = match self.knowledge.theory.statement().problem.nodes().get(t) {
            Some(Node::Apply(Function::Floor, a)) => (*a, t),
            Some(Node::Apply(Function::Ceil, a)) => (t, *a),
            _ => return Err(Error::rejected("derive: a gap needs a floor or a ceiling")),
        };
        let mut gap = Terms::new();
        for (node, sign) in [(larger, Rational::ONE), (smaller, Rational::NEG_ONE)] {
            self.calculator.add(&mut gap, sign, &self.polynomials.operand(node))?;
        }
        if !is_far {
            return Ok(Derived::closed(gap));
        }
        Ok(Derived {
            terms: self.calculator.scaled(Rational::NEG_ONE, &gap, Rational::NEG_ONE)?,
            is_strict: true,
        })
    }

    /// The remainder is `a − b ⌊a / b⌋`. Since the quotient has a value, `b` is positive.
    fn remainder(&mut self, t: NodeId, is_far: bool) -> Result<Derived, Error> {
        let nodes = self.knowledge.theory.statement().problem.nodes();
        let quotient = match nodes.get(t) {
            Some(Node::Apply(Function::Floor, quotient)) => Some(&nodes[*quotient]),
            _ => None,
        };
        let Some(&Node::Quotient(a, b)) = quotient else {
            return Err(Error::rejected("derive: a remainder needs the floor of a quotient"));
        };
        require(
            self.knowledge.holds(Bound::at_least(b, 0.0)),
            "derive: a divisor may be negative",
        )?;
        let [dividend, divisor, floor] = [a, b, t].map(|node| self.polynomials.operand(node));
        let multiple = self.calculator.product(&divisor, &floor)?.ok_or_else(too_long)?;
        let mut remainder = Terms::new();
        self.calculator.add(&mut remainder, Rational::ONE, &dividend)?;
        self.calculator.add(&mut remainder, Rational::NEG_ONE, &multiple)?;
        if !is_far {
            return Ok(Derived::closed(remainder));
        }
        let mut terms = Terms::new();
        self.calculator.add(&mut terms, Rational::ONE, &divisor)?;
        self.calculator.add(&mut terms, Rational::NEG_ONE, &remainder)?;
        Ok(Derived { terms, is_strict: true })
    }

    fn product(&mut self, first: Bound, second: Bound) -> Result<Derived, Error> {
        let first = self.known(first)?;
        let second = self.known(second)?;
        Ok(Derived {
            terms: self
                .calculator
                .product(&first.terms, &second.terms)?
                .ok_or_else(too_long)?,
            is_strict: first.is_strict && second.is_strict,
        })
    }

    fn sum(&mut self, weights: &[(usize, Exact)]) -> Result<Derived, Error> {
        let mut sum = Derived::closed(Terms::new());
        for (k, weight) in weights {
            require(weight.is_positive(), "derive: a weight is not positive")?;
            let fact = fact(&self.facts, *k)?;
            self.calculator.add(&mut sum.terms, weight, &fact.terms)?;
            sum.is_strict |= fact.is_strict;
        }
        Ok(sum)
    }

    /// Fails unless each term but the constant is an integer.
    fn require_integers(&self, p: &Terms) -> Result<(), Error> {
        for (factors, c) in p {
            work::afford(20 + 10 * factors.len())?;
            let is_integer = factors.is_empty() || c.is_integer() && self.is_integer(factors);
            require(is_integer, "derive: a term may be no integer")?;
        }
        Ok(())
    }

    fn round(&mut self, k: usize) -> Result<Derived, Error> {
        let fact = fact(&self.facts, k)?;
        self.require_integers(&fact.terms)?;
        let constant = constant_term(&fact.terms);
        let rounded = if fact.is_strict {
            constant.clone().ceil() - 1
        } else {
            constant.clone().floor()
        };
        let terms = self
            .calculator
            .scaled(Rational::ONE, &fact.terms, &(rounded - constant))?;
        Ok(Derived::closed(terms))
    }

    /// The facts of a pair are `p ≥ 0` and `w − p ≥ 0`, so their sum is the width `w`.
    fn residues(&mut self, modulus: u32, pairs: &[[usize; 2]]) -> Result<Derived, Error> {
        let mut ranges = Vec::new();
        for [lower, upper] in pairs {
            let p = &fact(&self.facts, *lower)?.terms;
            self.require_integers(p)?;
            let mut sum = Terms::new();
            self.calculator.add(&mut sum, Rational::ONE, p)?;
            self.calculator
                .add(&mut sum, Rational::ONE, &fact(&self.facts, *upper)?.terms)?;
            let width = constant_term(&sum);
            let width = width
                .numer()
                .to_u32()
                .filter(|_| width.is_integer() && is_constant(&sum));
            ranges.push((p, width.ok_or_else(|| Error::rejected("derive: a pair is no range"))?));
        }
        let mut allowance = usize::MAX;
        require(
            lacks_residues(&ranges, modulus, &mut allowance),
            "derive: the residues are no contradiction",
        )?;
        // 0 > 0
        Ok(Derived {
            terms: Terms::new(),
            is_strict: true,
        })
    }

    fn assume(&mut self, terms: &[(Vec<NodeId>, Exact)]) -> Result<Derived, Error> {
        let count = self.knowledge.theory.statement().problem.nodes().len();
        let mut p = Terms::new();
        for (factors, c) in terms {
            require(factors.iter().all(|t| *t < count), "no such node")?;
            self.calculator.add_term(&mut p, factors.clone(), Rational::ONE, c)?;
        }
        self.assumptions.push(self.facts.len());
        Ok(Derived::closed(p))
    }

    fn refuted(&mut self) -> Result<Derived, Error> {
        self.require_contradiction()?;
        let position = *self
            .assumptions
            .last()
            .ok_or_else(|| Error::rejected("no case is open"))?;
        let assumed = &self.facts[position].terms;
        let terms = self.calculator.scaled(Rational::NEG_ONE, assumed, Rational::ZERO)?;
        self.assumptions.pop();
        self.facts.truncate(position);
        Ok(Derived { terms, is_strict: true })
    }
}

fn too_long() -> Error {
    Error::rejected("derive: a product has too many terms")
}

fn fact(facts: &[Derived], position: usize) -> Result<&Derived, Error> {
    facts.get(position).ok_or_else(|| Error::rejected("no such fact"))
}
