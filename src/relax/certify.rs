//! The multipliers of the LP go in, and a certificate comes out and is put to the checker.

use std::collections::BTreeMap;

use exbox_verify::{
    Certificate, Face, Interval, Node, NodeId, Square,
    search::{Line, Prover},
};
use rustc_hash::FxHashMap;

use super::{Fact, Relaxation, layout::is_atom};
use crate::{
    certificate::{cancelled, significant, worthwhile},
    lp::Outcome,
};

/// A multiplier this much smaller than the largest is rounding noise.
const NOISE: f64 = 1e-14;
/// The counted work of the checker on a plane, for each term and each piece.
const PIECE_WORK: u64 = 500;

/// How precisely the multipliers are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Digits {
    /// Enough to lose a millionth of the box, and half the size in a file.
    Few,
    All,
}

/// What is kept from one certificate to the next.
#[derive(Debug, Default)]
pub(super) struct Certifier {
    /// The position of each line that the checker has been given in this visit, by its node and the bits of its slopes.
    lines: FxHashMap<(NodeId, [u64; 2]), usize>,
    /// The same for each plane, by its position in the LP.
    planes: FxHashMap<usize, usize>,
    /// These only save allocations.
    facts: Vec<(Fact, f64)>,
    multipliers: Vec<(usize, f64)>,
    certificate: Certificate,
}

impl Certifier {
    pub fn forget_lines(&mut self) {
        self.lines.clear();
        self.planes.clear();
    }
}

/// Tangents to one square add up to no more than the tangent at their mean.
#[derive(Default)]
struct MeanTangent {
    weight: f64,
    /// The sum of each weight times its place.
    moment: f64,
}

impl Relaxation {
    /// Replaces `certificate` by the weighted sum of these facts. Its lines are recorded with `prover`.
    pub(super) fn add_up(&mut self, facts: &[(Fact, f64)], prover: &mut Prover, certificate: &mut Certificate) {
        certificate.nodes.clear();
        certificate.ties.clear();
        certificate.lines.clear();
        certificate.lemmas.clear();
        certificate.products.clear();
        certificate.squares.clear();
        let mut tangents = BTreeMap::<usize, MeanTangent>::new();
        for &(fact, y) in facts {
            match fact {
                Fact::Range(node) => certificate.nodes.push((node, y)),
                Fact::Tie(node) => certificate.ties.push((node, y)),
                Fact::Line { node, slopes } => {
                    let position = self.record_line(node, slopes, prover);
                    certificate.lines.extend(position.map(|position| (position, y)));
                }
                Fact::Plane(k) => {
                    let position = self.record_plane(k, prover);
                    certificate.lines.extend(position.map(|position| (position, y)));
                }
                Fact::Product(a, b) => certificate.products.push((a, b, y)),
                Fact::EqualityProduct { face, end, node } => {
                    certificate.products.push((face, Face::new(node, y < 0.0), y.abs()));
                    // The checker measures from where the face stands now. The difference is a multiple of the equality.
                    let now = prover.knowledge().values()[face.node()];
                    let moved = if face.is_upper() {
                        end - now.sup()
                    } else {
                        now.inf() - end
                    };
                    if moved != 0.0 {
                        certificate.nodes.push((node, y * moved));
                    }
                }
                Fact::Tangent { square, at } if square >= self.layout.first_direction() => {
                    let mean = tangents.entry(square - self.layout.first_direction()).or_default();
                    mean.weight += y;
                    mean.moment += y * at;
                }
                // The checker finds the exact maximum of the terms in one atom and its square.
                Fact::Tangent { .. } | Fact::Secant => {}
                Fact::Square(k) => {
                    let Square { terms, offset } = &self.squares[k];
                    certificate.squares.push(Square {
                        terms: terms.iter().map(|(node, r)| (*node, r * y.sqrt())).collect(),
                        offset: offset.map(|rho| rho * y.sqrt()),
                    });
                }
                Fact::Lemma(position) => certificate.lemmas.push((position, y)),
                Fact::Pending(k) => certificate
                    .lemmas
                    .extend(self.pool.position_of(k).map(|position| (position, y))),
            }
        }
        for (direction, MeanTangent { weight, moment }) in tangents {
            let term = |(j, r): &(u32, f64)| (self.layout.atoms[*j as usize], r * weight.sqrt());
            certificate.squares.push(Square {
                terms: self.layout.directions[direction].iter().map(term).collect(),
                offset: Some(-moment / weight.sqrt()),
            });
        }
    }

    /// The position of a line among those of the visit. The checker gets it only once.
    fn record_line(&mut self, node: NodeId, slopes: [f64; 2], prover: &mut Prover) -> Option<usize> {
        let key = (node, slopes.map(f64::to_bits));
        if let Some(position) = self.certifier.lines.get(&key) {
            return Some(*position);
        }
        let chord = self.curve(node).and_then(|curve| curve.chord(slopes[0]));
        let line = Line {
            node,
            slopes: slopes[..self.theory.nodes()[node].operands().count()].to_vec(),
            cuts: match self.theory.nodes()[node] {
                Node::Max(..) => vec![0.0],
                _ => chord.map_or(Vec::new(), |chord| chord.cuts().to_vec()),
            },
        };
        let position = prover.line(line).ok()?;
        self.certifier.lines.insert(key, position);
        Some(position)
    }

    fn record_plane(&mut self, k: usize, prover: &mut Prover) -> Option<usize> {
        if let Some(position) = self.certifier.planes.get(&k) {
            return Some(*position);
        }
        let plane = &self.planes[k];
        self.work += PIECE_WORK * (plane.terms.len() * (1 + plane.cuts.len())) as u64;
        let position = prover.plane(plane.clone()).ok()?;
        self.certifier.planes.insert(k, position);
        Some(position)
    }

    /// Replaces `facts` by those of the latest run's multipliers.
    fn weighted_facts(&mut self, digits: Digits, facts: &mut Vec<(Fact, f64)>) {
        let multipliers = &mut self.certifier.multipliers;
        self.lp.multipliers(multipliers);
        let largest = multipliers.iter().fold(0.0, |largest, (_, y)| y.abs().max(largest));
        // The rows of a kept LP differ in size, so a small multiplier may matter there.
        let (places, noise) = match digits {
            Digits::All => (None, NOISE),
            Digits::Few if self.is_kept() => (Some(9), NOISE),
            Digits::Few => (Some(7), 1e-8),
        };
        facts.clear();
        for &(k, y) in &self.certifier.multipliers {
            // A multiplier of the wrong sign, however small, would select an infinite bound.
            if y.abs() > noise * largest && self.lp.range(k)[usize::from(y < 0.0)].is_finite() {
                let weight = y * self.rows[k].scale;
                facts.push((
                    self.rows[k].fact,
                    places.map_or(weight, |places| significant(weight, places)),
                ));
            }
        }
        // The lower bound of a direction's square is its tangent at 0.
        if let Some(lp) = self.lp.sparse() {
            let squares = lp
                .reduced_costs()
                .iter()
                .enumerate()
                .skip(self.layout.first_direction());
            facts.extend(
                squares
                    .filter(|(_, d)| **d > 0.0)
                    .map(|(square, d)| (Fact::Tangent { square, at: 0.0 }, *d)),
            );
        }
        self.work += 150 * facts.len() as u64 + 30 * self.layout.columns() as u64;
    }

    /// Sets the certifier's certificate to that of the latest run, without the goal.
    fn certify(&mut self, prover: &mut Prover, digits: Digits) {
        let mut facts = std::mem::take(&mut self.certifier.facts);
        let mut certificate = std::mem::take(&mut self.certifier.certificate);
        self.weighted_facts(digits, &mut facts);
        self.add_up(&facts, prover, &mut certificate);
        self.certifier.facts = facts;
        self.certifier.certificate = certificate;
    }

    /// The goal's node and its weight in the cost, if the latest multipliers bound it.
    fn bounded_goal(&self) -> Option<(NodeId, f64)> {
        let (goal, factor) = self.cost.goal.zip(self.cost.factor)?;
        (self.outcome != Outcome::Infeasible).then_some((goal.node, goal.sign * factor))
    }

    /// Whether every atom but the goal is bounded. An unbounded one forgives no rounding of the wrong sign.
    fn is_bounded(&self) -> bool {
        let mut atoms = self.layout.atoms.iter().enumerate();
        atoms.all(|(column, t)| self.values[*t].is_common_interval() || self.cost.free_column == Some(column))
    }

    /// Narrows or excludes the box by the latest run. Returns whether the checker kept the step.
    pub fn narrow(&mut self, prover: &mut Prover) -> bool {
        self.narrow_with(self.bounded_goal(), prover)
    }

    /// The same for a run that has minimised this multiple of a node.
    pub(super) fn narrow_with(&mut self, goal: Option<(NodeId, f64)>, prover: &mut Prover) -> bool {
        if self.is_bounded() {
            self.certify(prover, Digits::Few);
        } else {
            self.tilt_at_vertex();
            self.certify(prover, Digits::All);
        }
        // The tie lets the goal's own node stand in the inequality, to be solved for.
        let certificate = &mut self.certifier.certificate;
        certificate
            .ties
            .extend(goal.filter(|(node, _)| !is_atom(&self.theory, *node)));
        let state = |node: NodeId, old: Interval, new: Interval| {
            let is_goal = goal.is_some_and(|(goal, _)| goal == node);
            if is_goal || self.theory.integral()[node] {
                Some(new)
            } else {
                worthwhile(old, new)
            }
        };
        prover.narrow(certificate, state)
    }

    /// Sets the certifier's certificate to the contradiction of a run that has found no vertex under the cutoff.
    fn certify_conflict(&mut self, prover: &mut Prover, digits: Digits) {
        self.certify(prover, digits);
        let goal = self.bounded_goal().map(|(node, weight)| (node, -weight));
        self.certifier.certificate.nodes.extend(goal);
    }

    /// After such a run, excludes the box if rounding allows. Returns whether it has.
    pub fn refute(&mut self, prover: &mut Prover) -> bool {
        for digits in [Digits::Few, Digits::All] {
            self.certify_conflict(prover, digits);
            if prover.narrow(&self.certifier.certificate, |_, _, _| None) {
                return true;
            }
        }
        self.refute_by_cancelling(prover)
    }

    /// The same with the checker's exact stage to fall back on, which is slow where it fails.
    pub fn refute_exactly(&mut self, prover: &mut Prover) -> bool {
        self.certify_conflict(prover, Digits::All);
        prover.exclude(&self.certifier.certificate).is_ok() || self.refute_by_cancelling(prover)
    }

    /// Tries the latest certificate with its unbounded variables cancelled, in the checker's exact stage.
    fn refute_by_cancelling(&mut self, prover: &mut Prover) -> bool {
        let problem = &self.theory.statement().problem;
        let Some(exact) = cancelled(problem, &self.values, &self.certifier.certificate) else {
            return false;
        };
        self.work += 2_000 * self.values.len() as u64;
        prover.exclude(&exact).is_ok()
    }
}
