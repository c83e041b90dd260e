//! The helpers and identities of one [`Algebra`], in the making.

use std::collections::BTreeSet;

use exbox_verify::{
    Exact, Function, Node, NodeId, Problem,
    search::{Algebra, Helper},
};
use rug::Rational;
use rustc_hash::FxHashMap;

use super::{Expander, Limits, Polynomial, effort::spend};

/// A sum stays whole if it is raised to a higher power than this, which would swell and lose its accuracy.
const MAX_OPEN_POWER: u32 = 16;

#[derive(Clone)]
pub(super) struct Script<'a> {
    pub own: &'a [Node],
    pub helpers: Vec<Helper>,
    pub identities: Vec<NodeId>,
    /// The nodes by which the checker learns of bounds, though no identity may read them.
    shifts: BTreeSet<NodeId>,
    atoms: Vec<NodeId>,
    ids: FxHashMap<Helper, NodeId>,
    expander: Expander<'a>,
    /// About the work of checking it.
    pub cost: u64,
}

impl<'a> Script<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let own = problem.nodes();
        let base = |node: &Node| match *node {
            Node::Apply(Function::Power(k), a) if k.unsigned_abs() > MAX_OPEN_POWER => Some(a),
            _ => None,
        };
        let atoms: BTreeSet<_> = own
            .iter()
            .filter_map(base)
            .filter(|a| matches!(own[*a], Node::Sum(..)))
            .collect();
        let mut expander = Expander::new(own, Limits::LARGE);
        atoms.iter().for_each(|a| expander.keep_whole(*a));
        Self {
            own,
            helpers: Vec::new(),
            identities: Vec::new(),
            shifts: BTreeSet::new(),
            atoms: Vec::from_iter(atoms),
            ids: FxHashMap::default(),
            expander,
            cost: 500 * own.len() as u64,
        }
    }

    /// One of the problem's nodes, multiplied out as the checker will. A helper stands for itself.
    pub fn polynomial(&mut self, t: NodeId) -> Option<Polynomial> {
        if t < self.own.len() {
            self.expander.polynomial(t)
        } else {
            Some(Polynomial::atom(t))
        }
    }

    /// The operation of one of the problem's nodes or of a helper.
    pub fn node(&self, t: NodeId) -> Option<&Node> {
        match t.checked_sub(self.own.len()).map(|k| &self.helpers[k]) {
            None => Some(&self.own[t]),
            Some(Helper::Node(node)) => Some(node),
            Some(_) => None,
        }
    }

    pub fn add(&mut self, helper: Helper) -> NodeId {
        spend(500);
        *self.ids.entry(helper).or_insert_with_key(|helper| {
            self.cost += 2_000 * operands(helper).len() as u64;
            self.helpers.push(helper.clone());
            self.own.len() + self.helpers.len() - 1
        })
    }

    pub fn sum(&mut self, constant: Rational, terms: impl IntoIterator<Item = (NodeId, Rational)>) -> NodeId {
        let terms: Vec<_> = terms.into_iter().map(|(a, weight)| (a, Exact(weight))).collect();
        match &terms[..] {
            [(a, weight)] if constant == 0 && weight.0 == 1 => *a,
            _ => self.add(Helper::Node(Node::Sum(Exact(constant), terms))),
        }
    }

    /// `v_t − c`, which the checker compares exactly with a bound at `c`.
    pub fn shift(&mut self, t: NodeId, c: &Rational) -> NodeId {
        let shift = self.sum(-c.clone(), [(t, 1.into())]);
        self.shifts.insert(shift);
        shift
    }

    /// The product of these powers of nodes.
    pub fn product(&mut self, powers: impl IntoIterator<Item = (NodeId, usize)>) -> NodeId {
        let product = powers
            .into_iter()
            .filter(|power| power.1 > 0)
            .fold(None, |product, (a, k)| {
                let power = if k == 1 {
                    a
                } else {
                    self.add(Helper::Node(Node::Apply(Function::Power(k as i32), a)))
                };
                Some(product.map_or(power, |product| self.add(Helper::Node(Node::Product(product, power)))))
            });
        product.unwrap_or_else(|| self.sum(1.into(), []))
    }

    /// The polynomial as a sum of products of powers, in which an even term is plainly not negative.
    pub fn flat(&mut self, p: &Polynomial) -> NodeId {
        let terms = p.0.iter().filter(|term| !term.0.is_empty()).map(|(monomial, c)| {
            (
                self.product(monomial.chunk_by(|a, b| a == b).map(|power| (power[0], power.len()))),
                c.clone(),
            )
        });
        let terms: Vec<_> = terms.collect();
        self.sum(p.coefficient(0, 0), terms)
    }

    /// The polynomial in Horner's form in each of `atoms` in turn, in which its leading terms decide far out.
    pub fn nested(&mut self, p: &Polynomial, atoms: &[NodeId]) -> NodeId {
        let Some((x, others)) = atoms.split_first() else {
            return self.flat(p);
        };
        let (parts, mut form) = (p.by_powers(*x), None);
        self.cost += 700 * (parts.len() * p.0.len()) as u64;
        for ((k, part), next) in parts.iter().rev().zip(parts.keys().rev().skip(1).chain([&0])) {
            let part = self.nested(part, others);
            let sum = self.sum(0.into(), form.into_iter().chain([part]).map(|a| (a, 1.into())));
            form = Some(self.product([(sum, 1), (*x, k - next)]));
        }
        form.unwrap_or_else(|| self.flat(p))
    }

    /// The sum of these weights times the squares of these polynomials.
    pub fn squares(&mut self, squares: &[(Rational, Polynomial)]) -> NodeId {
        let square = |(c, base): &(Rational, Polynomial)| {
            self.cost += 2_000 * base.0.len().pow(2) as u64;
            let base = self.flat(base);
            (self.product([(base, 2)]), c.clone())
        };
        let terms: Vec<_> = squares.iter().map(square).collect();
        self.sum(0.into(), terms)
    }

    /// `multiplier · v_t`, as a node and a weight. `size` is the number of terms of `v_t`.
    pub fn times(&mut self, multiplier: &Polynomial, t: NodeId, size: usize) -> (NodeId, Rational) {
        self.cost += 2_000 * (multiplier.0.len() * size) as u64;
        if multiplier.degree() == 0 {
            return (t, multiplier.coefficient(0, 0));
        }
        let multiplier = self.flat(multiplier);
        (self.product([(multiplier, 1), (t, 1)]), 1.into())
    }

    /// States that `constant + Σ weight · node` multiplies out to 0.
    pub fn equate(&mut self, constant: Rational, terms: Vec<(NodeId, Rational)>) {
        if !matches!(&terms[..], [(a, _), (b, _)] if a == b) {
            let sum = self.sum(constant, terms);
            if !self.identities.contains(&sum) {
                self.identities.push(sum);
            }
        }
    }

    /// All of it, with the nodes numbered as here.
    pub fn whole(&self) -> Algebra {
        let mut algebra = Algebra::default();
        algebra.helpers.clone_from(&self.helpers);
        algebra.identities.clone_from(&self.identities);
        algebra.atoms.clone_from(&self.atoms);
        algebra
    }

    /// For each node, whether it reads no tie, no rest and no further quotient, so that it has slopes.
    pub fn plain(&self) -> Vec<bool> {
        let mut is_plain = vec![true; self.own.len()];
        for helper in &self.helpers {
            is_plain.push(match helper {
                Helper::Node(Node::Quotient(..)) => false,
                Helper::Node(node) => node.operands().all(|a| is_plain[a]),
                _ => false,
            });
        }
        is_plain
    }

    /// Only the shifts, and the helpers that `identities` and `kept` read, the plain ones first. Also returns each node's new number.
    pub fn part(&self, identities: &[NodeId], kept: &[NodeId]) -> (Algebra, Vec<NodeId>) {
        let (first, is_plain) = (self.own.len(), self.plain());
        let mut is_read = vec![false; is_plain.len()];
        identities
            .iter()
            .chain(kept)
            .chain(&self.shifts)
            .for_each(|t| is_read[*t] = true);
        for (t, helper) in (first..is_read.len()).zip(&self.helpers).rev() {
            for a in operands(helper) {
                is_read[a] |= is_read[t];
            }
        }
        let mut order: Vec<_> = (first..is_read.len()).filter(|t| is_read[*t]).collect();
        order.sort_by_key(|t| !is_plain[*t]);
        let mut ids = Vec::from_iter(0..is_read.len());
        (first..).zip(&order).for_each(|(id, t)| ids[*t] = id);
        let renumbered = |t: &NodeId| match self.helpers[t - first] {
            Helper::Node(ref node) => Helper::Node(node.map(|a| ids[a], Exact::clone)),
            Helper::Tie(a) => Helper::Tie(ids[a]),
            Helper::Circle(a, b) => Helper::Circle(ids[a], ids[b]),
            Helper::Rest(a, d, order) => Helper::Rest(ids[a], ids[d], order),
            ref other => other.clone(),
        };
        let mut algebra = Algebra::default();
        algebra.helpers = order.iter().map(renumbered).collect();
        algebra.identities = identities.iter().map(|t| ids[*t]).collect();
        algebra.atoms.clone_from(&self.atoms);
        (algebra, ids)
    }
}

fn operands(helper: &Helper) -> Vec<NodeId> {
    match *helper {
        Helper::Node(ref node) => node.operands().collect(),
        Helper::Tie(a) => vec![a],
        Helper::Circle(a, b) | Helper::Rest(a, b, _) => vec![a, b],
        _ => Vec::new(),
    }
}
