//! Makes unbounded variables cancel exactly in a certificate.
//!
//! Multipliers in doubles leave a rounding error as the coefficient of each variable, and on an
//! unbounded side any coefficient of the wrong sign is fatal. So a few multipliers are solved for
//! in rationals. Times a common denominator all are integers, and an integer is a sum of doubles.

use std::collections::{BTreeMap, BTreeSet};

use exbox_verify::{Certificate, Interval, Meter, Node, NodeId, Problem};
use rug::{Integer, Rational};

/// A coefficient this small, relative to the terms that it adds up, is meant to be 0.
const CANCELLED: f64 = 1e-7;
/// The most operations on rationals in the elimination, whose rows can fill in.
const MAX_OPERATIONS: usize = 1_000_000;
/// Each coefficient allows this many more, so that a large system that stays sparse is solved.
const OPERATIONS_PER_COEFFICIENT: usize = 20;
/// The most bits of the common denominator: doubles must span it, and a multiplier besides.
const MAX_BITS: u32 = 800;

/// For each unbounded variable, its exact coefficient in each weighted node, by the node's position.
fn coefficients(
    problem: &Problem,
    values: &[Interval],
    weighted: &[(NodeId, f64)],
) -> BTreeMap<NodeId, BTreeMap<usize, Rational>> {
    let mut by_variable = BTreeMap::<_, BTreeMap<_, _>>::new();
    for (position, (root, _)) in weighted.iter().enumerate() {
        let mut pending = BTreeMap::from([(*root, Rational::from(1))]);
        while let Some((t, weight)) = pending.pop_last() {
            // A helper is no node of the problem, and is left as it is.
            match problem.nodes().get(t) {
                Some(Node::Sum(_, terms)) => terms
                    .iter()
                    .for_each(|(a, c)| *pending.entry(*a).or_default() += Rational::from(&weight * &c.0)),
                Some(Node::Variable) if weight != 0 && !values[t].is_common_interval() => {
                    _ = by_variable.entry(t).or_default().insert(position, weight)
                }
                _ => {}
            }
        }
    }
    by_variable
}

/// The certificate with its nodes' weights changed by rounding errors, so that each unbounded
/// variable that nearly cancels in their sum does so exactly. `None` if there is none, or if that takes too long.
pub(crate) fn cancelled(problem: &Problem, values: &[Interval], certificate: &Certificate) -> Option<Certificate> {
    let rounded = &certificate.nodes;
    let nearly_cancels = |row: &BTreeMap<usize, Rational>| {
        let terms = || row.iter().map(|(k, c)| c.to_f64() * rounded[*k].1);
        terms().sum::<f64>().abs() <= CANCELLED * terms().map(f64::abs).sum::<f64>()
    };
    let rows: Vec<_> = coefficients(problem, values, rounded)
        .into_values()
        .filter(nearly_cancels)
        .collect();
    if rows.is_empty() {
        return None;
    }
    let mut room = MAX_OPERATIONS + OPERATIONS_PER_COEFFICIENT * rows.iter().map(BTreeMap::len).sum::<usize>();

    // Each row is solved for its largest term, which changes least.
    let mut pivots: Vec<(usize, BTreeMap<usize, Rational>)> = Vec::new();
    let mut pivot_of = vec![None; rounded.len()];
    for mut row in rows {
        // A pivot's row reads only weights that were solved for later.
        let mut due: BTreeSet<usize> = row.keys().filter_map(|k| pivot_of[*k]).collect();
        while let Some((k, pivot)) = due.pop_first().map(|position| &pivots[position]) {
            let Some(times) = row.remove(k).filter(|times| *times != 0) else {
                continue;
            };
            room = room
                .checked_sub(1 + pivot.len())
                .filter(|_| Meter::allows(300 * pivot.len()))?;
            due.extend(pivot.keys().filter_map(|j| pivot_of[*j]));
            pivot
                .iter()
                .for_each(|(j, c)| *row.entry(*j).or_default() += Rational::from(&times * c));
        }
        let size = |(k, c): &(&usize, &Rational)| (c.to_f64() * rounded[**k].1).abs();
        let Some((&k, _)) = row
            .iter()
            .filter(|term| *term.1 != 0)
            .max_by(|a, b| size(a).total_cmp(&size(b)))
        else {
            continue;
        };
        let lead = Some(-row.remove(&k)?).filter(|lead| lead.denom().significant_bits() <= MAX_BITS)?;
        pivot_of[k] = Some(pivots.len());
        pivots.push((
            k,
            row.into_iter()
                .filter(|term| term.1 != 0)
                .map(|(j, c)| (j, c / &lead))
                .collect(),
        ));
    }
    let mut weights: Vec<Rational> = rounded
        .iter()
        .map(|term| Rational::from_f64(term.1))
        .collect::<Option<_>>()?;
    for (k, pivot) in pivots.iter().rev() {
        weights[*k] = pivot.iter().map(|(j, c)| Rational::from(c * &weights[*j])).sum();
        if weights[*k].denom().significant_bits() > MAX_BITS {
            return None;
        }
    }

    let denominator = weights
        .iter()
        .fold(Integer::from(1), |common, weight| common.lcm(weight.denom()));
    let bits = Some(denominator.significant_bits()).filter(|bits| *bits <= MAX_BITS)?;
    let scale = Rational::from(denominator) >> bits;
    let (mut exact, factor) = (certificate.clone(), scale.to_f64());
    exact.nodes.clear();
    for ((node, _), weight) in rounded.iter().zip(weights) {
        // Rounding towards 0 gives all parts one sign, so that they select the same bound.
        let mut rest = weight * &scale;
        while rest != 0 {
            let part = Some(rest.to_f64()).filter(|part| part.is_normal())?;
            rest -= Rational::from_f64(part)?;
            exact.nodes.push((*node, part));
        }
    }
    exact
        .ties
        .iter_mut()
        .chain(&mut exact.lines)
        .for_each(|term| term.1 *= factor);
    exact.products.iter_mut().for_each(|term| term.2 *= factor);
    for square in &mut exact.squares {
        square
            .terms
            .iter_mut()
            .map(|term| &mut term.1)
            .chain(&mut square.offset)
            .for_each(|r| *r *= factor.sqrt());
    }
    Some(exact)
}
