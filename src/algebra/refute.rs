//! Looks for a contradiction on one box, by the cheapest means first.

use exbox_verify::{
    Interval, Node, NodeId,
    search::{Algebra, Prover, Theory},
};
use rug::Rational;

use super::{
    effort::{left, within},
    facts::Facts,
    ideal::Ideal,
    positive::Premises,
};
use crate::{Budget, point::simplest_near};

/// The orders of the series that are tried.
const ORDERS: [usize; 2] = [4, 9];
/// The highest degree of an identity of products and squares.
const MAX_DEGREE: usize = 10;
/// A side of the box is rounded outward by about this share of its width, to a simple rational.
const ROUNDING: f64 = 0.02;

pub(crate) struct Refutation {
    pub algebra: Algebra,
    /// About the work of checking it.
    pub cost: u64,
}

/// Helpers and identities that contradict what `prover` knows. Gröbner bases, products and squares may take `allowance`
/// of the effort; the other means end soon by themselves.
pub(crate) fn refutation(theory: &Theory, prover: &Prover, allowance: u64, budget: &Budget) -> Option<Refutation> {
    let mut facts = Facts::new(theory, prover.knowledge().values());
    if let Some(objective) = theory.statement().problem.objective() {
        let known = facts.value(objective.node);
        let cutoff = Rational::from_f64(if objective.maximize { known.inf() } else { known.sup() });
        if let Some(cutoff) = cutoff {
            facts.add_shift(objective.node, &cutoff);
        }
    }
    let finished = |facts: &Facts| {
        Some(Refutation {
            algebra: shortened(facts, prover),
            cost: facts.script.cost,
        })
    };
    if facts.ask(|algebra| prover.signs(algebra))? {
        return finished(&facts);
    }
    facts.substitute(None);
    if is_refuted(&mut facts, prover)? {
        return finished(&facts);
    }
    for order in ORDERS {
        let mut expanded = facts.clone();
        expanded.substitute(Some(order));
        if expanded.all.len() > facts.all.len()
            && within(left() / 2, || is_refuted(&mut expanded, prover)).0 == Some(true)
        {
            return finished(&expanded);
        }
    }
    let mut sectors = facts.in_sectors();
    let (found, _) = within(allowance, || by_identities(&mut facts, prover, budget));
    if found.is_some() {
        return finished(&facts);
    }
    let sectors = sectors.as_mut()?;
    within(allowance, || {
        if is_refuted(sectors, prover)? {
            return Some(());
        }
        by_identities(sectors, prover, budget)
    })
    .0?;
    finished(sectors)
}

fn is_refuted(facts: &mut Facts, prover: &Prover) -> Option<bool> {
    facts.factor()?;
    facts.ask(|algebra| prover.signs(algebra))
}

/// Brings the facts to a contradiction by the dear means: Gröbner bases, products and squares.
fn by_identities(facts: &mut Facts, prover: &Prover, budget: &Budget) -> Option<()> {
    let known = facts.all.len();
    within(left() / 2, || Premises::new(facts).add_vanishing_squares(facts, budget));
    if facts.all.len() > known && is_refuted(facts, prover)? {
        return Some(());
    }
    let (relations, known) = (facts.relations(false), facts.all.len());
    let mut ideal = facts.ideal(&relations)?;
    facts.reduce(&mut ideal)?;
    if facts.all.len() > known && is_refuted(facts, prover)? {
        return Some(());
    }
    let (mut eliminated, mut basis) = (facts.clone(), ideal.clone());
    let is_far = within(left() / 2, || eliminate(&mut eliminated, &mut basis))
        .0
        .is_some();
    if is_far && is_refuted(&mut eliminated, prover)? {
        *facts = eliminated;
        return Some(());
    }
    add_sides(
        facts,
        &relations
            .iter()
            .flat_map(|fact| fact.polynomial.atoms())
            .collect::<Vec<_>>(),
    );
    if is_refuted(facts, prover)? {
        return Some(());
    }
    let premises = Premises::new(facts);
    if ideal.basis().next().is_none() && premises.are_met(facts) {
        return None;
    }
    for squares in [false, true] {
        let search = |degree| {
            ideal.complete(degree)?;
            premises.contradict(degree, squares, &mut ideal, &mut facts.script, budget)
        };
        let allowance = if squares { left() } else { left() / 2 };
        let (found, _) = within(allowance, || (1..=MAX_DEGREE).find_map(search));
        if found.is_some() {
            return Some(());
        }
    }
    None
}

/// Adds an equation in each unbounded atom alone, or the constant if the equations contradict each other.
/// `None` if there is neither.
fn eliminate(facts: &mut Facts, ideal: &mut Ideal) -> Option<()> {
    ideal.complete(usize::MAX)?;
    let mut far: Vec<_> = facts
        .atoms()
        .into_iter()
        .filter(|x| !facts.value(*x).is_common_interval())
        .collect();
    if ideal.is_everything() {
        far.extend(facts.atoms().first());
    }
    let eliminants: Vec<_> = far.into_iter().filter_map(|x| ideal.eliminant(x)).collect();
    if eliminants.is_empty() {
        return None;
    }
    eliminants.into_iter().try_for_each(|p| facts.add_member(ideal, p))
}

/// Adds each end of an atom's interval that the statement does not give.
fn add_sides(facts: &mut Facts, more: &[NodeId]) {
    let mut atoms = facts.atoms();
    atoms.extend(more);
    for x in atoms {
        let (known, own) = (facts.value(x), facts.script.own.get(x));
        let given = own.map_or(Interval::ENTIRE, |_| facts.theory.given()[x]);
        let is_constant = !own.is_some_and(Node::is_polynomial) && x >= facts.theory.bounds().len();
        for (end, stated, outward) in [(known.inf(), given.inf(), -1.0), (known.sup(), given.sup(), 1.0)] {
            let room = ROUNDING * known.wid().min(1.0 + end.abs()) + 1e-9 * end.abs();
            if end.is_finite() && ((end - stated).abs() > 4.0 * room || is_constant) {
                let exact = Rational::from_f64(end).filter(|end| *end.denom() <= 16);
                let end = exact.or_else(|| simplest_near(end + outward * room, 0.9 * room));
                if let Some(end) = end {
                    facts.add_shift(x, &end);
                }
            }
        }
    }
}

/// The script with its last identity alone, if that is enough.
fn shortened(facts: &Facts, prover: &Prover) -> Algebra {
    let script = &facts.script;
    let last = script
        .part(&script.identities[script.identities.len().saturating_sub(1)..], &[])
        .0;
    let is_enough = script.identities.len() < 2 || prover.signs(&last).is_ok_and(|signs| signs.contains(&0));
    if is_enough {
        last
    } else {
        script.part(&script.identities, &[]).0
    }
}
