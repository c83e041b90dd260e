//! From the multipliers of the kept LP to a certificate.

use std::collections::BTreeMap;

use exbox_verify::{
    Certificate, Interval, Node, Square,
    search::{Line, Prover},
};

use super::{Master, Verdict, row::Fact};
use crate::{
    certificate::{cancelled, shortened, significant, worthwhile},
    relax::{Curve, is_atom},
};

/// The digits of a multiplier at the first try, and at the second.
const DIGITS: [i32; 2] = [9, 17];
/// A smaller multiplier is a rounding error.
const NOISE: f64 = 1e-13;

impl Master {
    /// The sum of these facts. Its lines are recorded with `prover`. `None` if a cut is still pending.
    pub(super) fn certificate(
        &self,
        prover: &mut Prover,
        facts: impl Iterator<Item = (Fact, f64)>,
    ) -> Option<Certificate> {
        // Tangents to one square add up to no more than the tangent at their mean.
        let (mut certificate, mut squares) = (Certificate::default(), BTreeMap::<usize, [f64; 2]>::new());
        for (fact, y) in facts {
            match fact {
                Fact::Node(node) => certificate.nodes.push((node, y)),
                Fact::Tie(node) => certificate.ties.push((node, y)),
                Fact::Lemma(position) => certificate.lemmas.push((position, y)),
                Fact::Pending(k) => certificate.lemmas.push((self.pending[k].position?, y)),
                Fact::Line(node, slopes) => {
                    let line = match self.theory.nodes()[node] {
                        Node::Apply(function, a) => {
                            let curve = Curve::new(function, prover.knowledge().values()[a]);
                            let chord = curve.and_then(|curve| curve.chord(slopes[0]));
                            Line {
                                node,
                                slopes: vec![slopes[0]],
                                cuts: chord.map_or(Vec::new(), |c| c.cuts().to_vec()),
                            }
                        }
                        _ => Line {
                            node,
                            slopes: slopes.to_vec(),
                            cuts: Vec::new(),
                        },
                    };
                    certificate.lines.push((prover.line(line).ok()?, y));
                }
                Fact::Product(a, b) => certificate.products.push((a, b, y)),
                Fact::Tangent(k, at) => {
                    let [weight, moment] = squares.entry(k).or_default();
                    (*weight, *moment) = (*weight + y, *moment + y * at);
                }
                Fact::Implied => {}
            }
        }
        for (k, [weight, moment]) in squares {
            let term = |(j, r): &(u32, f64)| (self.columns.layout.atoms[*j as usize], r * weight.sqrt());
            let terms = self.columns.directions[k].iter().map(term).collect();
            certificate.squares.push(Square {
                terms,
                offset: Some(-moment / weight.sqrt()),
            });
        }
        Some(certificate)
    }

    fn latest_certificate(&mut self, prover: &mut Prover, digits: i32) -> Option<Certificate> {
        let round = |y: f64| if digits < DIGITS[1] { significant(y, digits) } else { y };
        // A multiplier of the wrong sign, however small, would select an infinite bound.
        let rows = self.rows.iter().zip(&self.multipliers);
        let rows = rows.filter(|(row, y)| y.abs() > NOISE && row.range[usize::from(**y < 0.0)].is_finite());
        self.work += rows
            .clone()
            .map(|(row, _)| 100 + 10 * row.entries.len() as u64)
            .sum::<u64>();
        let at_zero = self
            .reduced
            .iter()
            .skip(self.columns.layout.columns())
            .enumerate()
            .filter(|(_, d)| **d > 0.0);
        let facts = rows.map(|(row, y)| (row.fact.clone(), round(y * row.scale)));
        let mut certificate =
            self.certificate(prover, facts.chain(at_zero.map(|(k, d)| (Fact::Tangent(k, 0.0), *d))))?;
        // The tie lets the objective's own node stand in the inequality, to be solved for.
        if let Some((node, sign)) = self.goal().filter(|_| self.verdict != Verdict::Infeasible)
            && !is_atom(&self.theory, node)
        {
            certificate.ties.push((node, sign * self.scale));
        }
        Some(certificate)
    }

    /// After a run that has found no vertex, tries to exclude the box. Returns whether that worked.
    pub fn refute(&mut self, prover: &mut Prover) -> bool {
        if self.verdict == Verdict::Failed {
            return false;
        }
        let mut latest = None;
        for digits in DIGITS.into_iter().skip(usize::from(!self.is_bounded())) {
            latest = self.latest_certificate(prover, digits);
            if latest
                .as_ref()
                .is_some_and(|certificate| prover.narrow(certificate, |_, _, _| None))
            {
                return true;
            }
        }
        let problem = &self.theory.statement().problem;
        let exact = latest.and_then(|certificate| cancelled(problem, &self.values, &certificate));
        self.work += if exact.is_some() {
            2_000 * self.values.len() as u64
        } else {
            0
        };
        exact.is_some_and(|certificate| prover.exclude(&certificate).is_ok())
    }

    /// Whether every atom but the objective is bounded. An unbounded one forgives no rounding of the wrong sign.
    fn is_bounded(&self) -> bool {
        let goal = self.goal().map(|goal| goal.0);
        self.columns
            .layout
            .atoms
            .iter()
            .all(|t| self.values[*t].is_common_interval() || Some(*t) == goal)
    }

    /// Whether the reduced costs at the vertex cut off a value of some integer variable.
    pub fn can_fix(&self) -> bool {
        let gap = self.scale * (self.cutoff - self.bound());
        let columns = self.reduced.iter().zip(&self.bounds).zip(&self.columns.is_integer);
        columns
            .into_iter()
            .any(|((d, [lower, upper]), is_integer)| *is_integer && d.abs() * (upper - lower) > gap)
    }

    /// At a vertex, bounds the objective and narrows the box. Returns whether the checker kept the step.
    pub fn narrow(&mut self, prover: &mut Prover) -> bool {
        let certificate = self.latest_certificate(prover, DIGITS[usize::from(!self.is_bounded())]);
        let (goal, integral) = (self.goal().map(|goal| goal.0), self.theory.integral());
        let state = |node, old: Interval, new: Interval| match node {
            _ if integral[node] => Some(new),
            _ if Some(node) == goal => Some(shortened(new)),
            _ => worthwhile(old, new),
        };
        certificate.is_some_and(|certificate| prover.narrow(&certificate, state))
    }
}
