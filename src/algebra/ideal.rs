//! What follows from polynomial equations: a Gröbner basis by Buchberger's algorithm, in which each element
//! remembers how it came from earlier ones.

use std::collections::BTreeSet;

use exbox_verify::NodeId;
use rug::Rational;

use super::{
    Monomial, Polynomial,
    effort::{go_on, spend},
    polynomial::{excess, quotient},
    script::Script,
};

/// The highest degree of an equation in one atom that is looked for.
const MAX_ELIMINANT: usize = 80;

/// Multiples of members, by their positions.
type Multiples = Vec<(Polynomial, usize)>;

#[derive(Clone)]
struct Member {
    polynomial: Polynomial,
    lead: Monomial,
    /// Its node, once it has one; until then, what it is the sum of.
    source: Result<NodeId, Multiples>,
}

/// Polynomials that are 0 wherever the given ones are.
#[derive(Clone, Default)]
pub(super) struct Ideal {
    members: Vec<Member>,
    /// The members whose leading terms no other's divides.
    basis: Vec<usize>,
    /// The pairs that are still to be combined, each after the degree of its common multiple.
    pairs: BTreeSet<(usize, usize, usize)>,
}

impl Ideal {
    /// Adds the equation that this node, which multiplies out to this polynomial, is 0.
    pub fn add(&mut self, node: NodeId, polynomial: Polynomial) -> Option<()> {
        self.members.push(Member {
            polynomial,
            lead: Vec::new(),
            source: Ok(node),
        });
        self.adopt(vec![(Polynomial::constant(1), self.members.len() - 1)])
    }

    /// Adds what the basis leaves of this sum.
    fn adopt(&mut self, mut parts: Multiples) -> Option<()> {
        let sum = parts.iter().fold(Polynomial::default(), |sum, (m, k)| {
            &sum + &(m * &self.members[*k].polynomial)
        });
        let (multiples, rest) = self.reduce(&sum)?;
        let Some((lead, c)) = rest.lead() else { return Some(()) };
        let (scale, new) = (c.clone().recip(), self.members.len());
        parts.iter_mut().for_each(|part| part.0 = part.0.scaled(&scale));
        parts.extend(multiples.into_iter().map(|(m, k)| (m.scaled(&-scale.clone()), k)));
        for old in &self.basis {
            // Leading terms without a common factor give nothing new.
            let more = excess(&self.members[*old].lead, lead).len();
            if more < self.members[*old].lead.len() {
                self.pairs.insert((lead.len() + more, *old, new));
            }
        }
        self.basis
            .retain(|old| quotient(&self.members[*old].lead, lead).is_none());
        self.basis.push(new);
        self.members.push(Member {
            polynomial: rest.scaled(&scale),
            lead: lead.clone(),
            source: Err(parts),
        });
        Some(())
    }

    /// Combines the pairs up to this degree. What has been found stays if the effort ends.
    pub fn complete(&mut self, degree: usize) -> Option<()> {
        while let Some((_, a, b)) = self
            .pairs
            .first()
            .copied()
            .filter(|pair| pair.0 <= degree && !self.is_everything())
        {
            let lacking = |a: usize, b: usize| excess(&self.members[b].lead, &self.members[a].lead);
            let (first, second) = (
                Polynomial::monomial(lacking(a, b)),
                Polynomial::of([(lacking(b, a), (-1).into())]),
            );
            let pair = self.pairs.pop_first()?;
            if self.adopt(vec![(first, a), (second, b)]).is_none() {
                self.pairs.insert(pair);
                return None;
            }
        }
        Some(())
    }

    /// Whether the equations contradict each other.
    pub fn is_everything(&self) -> bool {
        self.basis.iter().any(|k| self.members[*k].lead.is_empty())
    }

    pub fn basis(&self) -> impl Iterator<Item = &Polynomial> {
        self.basis.iter().map(|k| &self.members[*k].polynomial)
    }

    /// Whether a leading term of the basis divides this.
    pub fn reduces(&self, monomial: &Monomial) -> bool {
        self.basis
            .iter()
            .any(|k| quotient(monomial, &self.members[*k].lead).is_some())
    }

    fn reduce(&self, p: &Polynomial) -> Option<(Multiples, Polynomial)> {
        let (quotients, rest) = p.reduce(&Vec::from_iter(self.basis()), false)?;
        Some((
            quotients
                .into_iter()
                .zip(self.basis.iter().copied())
                .filter(|part| !part.0.is_zero())
                .collect(),
            rest,
        ))
    }

    pub fn remainder(&self, p: &Polynomial) -> Option<Polynomial> {
        Some(if self.basis.is_empty() {
            p.clone()
        } else {
            self.reduce(p)?.1
        })
    }

    fn terms(&mut self, multiples: &Multiples, script: &mut Script) -> Vec<(NodeId, Rational)> {
        let term = |(multiplier, k): &(Polynomial, usize)| {
            let node = self.members[*k].source.clone().unwrap_or_else(|parts| {
                let (mut terms, node) = (self.terms(&parts, script), script.flat(&self.members[*k].polynomial));
                terms.push((node, (-1).into()));
                script.equate(0.into(), terms);
                node
            });
            self.members[*k].source = Ok(node);
            script.times(multiplier, node, self.members[*k].polynomial.0.len())
        };
        multiples.iter().map(term).collect()
    }

    /// States that the sum of `terms`, which multiplies out to `p`, equals its remainder. Returns that and its node.
    pub fn link(
        &mut self,
        mut terms: Vec<(NodeId, Rational)>,
        p: &Polynomial,
        script: &mut Script,
    ) -> Option<(NodeId, Polynomial)> {
        let (multiples, rest) = self.reduce(p)?;
        let node = script.flat(&rest);
        terms.extend(
            self.terms(&multiples, script)
                .into_iter()
                .map(|(t, weight)| (t, -weight)),
        );
        terms.push((node, (-1).into()));
        script.equate(0.into(), terms);
        Some((node, rest))
    }

    /// The node of a member of the ideal, with the identities by which it is 0.
    pub fn node_of(&mut self, p: &Polynomial, script: &mut Script) -> Option<NodeId> {
        let node = script.flat(p);
        self.link(vec![(node, 1.into())], p, script).map(|_| node)
    }

    /// A combination `m` of the `multipliers` that is `wanted`, and for which `m p` is a member.
    pub fn annihilator(
        &self,
        p: &Polynomial,
        multipliers: impl Iterator<Item = Monomial>,
        wanted: impl Fn(&Polynomial) -> bool,
    ) -> Option<Polynomial> {
        // Remainders with distinct leading terms, each with the combination that leaves it.
        let mut echelon = Vec::<[Polynomial; 2]>::new();
        let mut rests = vec![(Monomial::new(), self.remainder(p)?)];
        for monomial in multipliers {
            let (lower, factor) = rests
                .iter()
                .rev()
                .find_map(|lower| Some((lower, quotient(&monomial, &lower.0)?)))?;
            let mut rest = self.remainder(&(&lower.1 * &Polynomial::monomial(factor)))?;
            rests.push((monomial.clone(), rest.clone()));
            let mut m = Polynomial::monomial(monomial);
            for [other, combination] in &echelon {
                spend(20 * other.0.len() as u64);
                let (lead, c) = other.lead()?;
                if let Some(times) = rest.0.get(lead).map(|own| Rational::from(own / c)) {
                    (rest, m) = (&rest - &other.scaled(&times), &m - &combination.scaled(&times));
                }
            }
            go_on()?;
            match rest.is_zero() {
                true if wanted(&m) => return Some(m),
                true => {}
                false => echelon.push([rest, m]),
            }
        }
        None
    }

    /// A member in this atom alone.
    pub fn eliminant(&self, x: NodeId) -> Option<Polynomial> {
        if !self.reduces(&vec![x; MAX_ELIMINANT]) {
            return None;
        }
        self.annihilator(
            &Polynomial::constant(1),
            (0..=MAX_ELIMINANT).map(|k| vec![x; k]),
            |_| true,
        )
    }
}
