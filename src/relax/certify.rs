//! Turns the multipliers of the linear program into a certificate, and puts it to the checker.

use exbox_verify::{
    Certificate, Face, Square,
    search::{Line, Prover},
};

use super::{FAR, Fact, Relaxation, Shape, layout::is_atom};
use crate::certificate::{cancelled, significant, worthwhile};

/// A multiplier this much smaller than the largest is rounding noise.
const NOISE: f64 = 1e-14;

/// How precisely the multipliers are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Digits {
    /// Enough to lose a millionth of the box, and half the size in a file.
    Few,
    All,
}

impl Relaxation {
    /// The certificate of the latest run. Its lines are recorded with `prover`.
    pub fn certificate(&mut self, prover: &mut Prover, digits: Digits) -> &Certificate {
        let Self {
            certificate,
            lp,
            multipliers,
            ..
        } = self;
        lp.multipliers(multipliers);
        certificate.nodes.clear();
        certificate.ties.clear();
        certificate.lines.clear();
        certificate.products.clear();
        certificate.squares.clear();
        let round = |x: f64| if digits == Digits::Few { significant(x, 7) } else { x };
        let largest = multipliers.iter().fold(0.0, |largest, (_, y)| y.abs().max(largest));
        let floor = largest * if digits == Digits::Few { 1e-8 } else { NOISE };
        let mut count = 0;
        for (row, y) in multipliers.iter().copied().filter(|(_, y)| y.abs() > floor) {
            let (fact, weight) = (self.facts[row].0, y * self.facts[row].1);
            // A multiplier of the wrong sign, however small, would select an infinite bound.
            if !lp.allows(row, y) {
                continue;
            }
            count += 1;
            match fact {
                Fact::Node(node) => certificate.nodes.push((node, round(weight))),
                Fact::Tie(node) => certificate.ties.push((node, round(weight))),
                Fact::Line(index) => {
                    let pending = &mut self.lines[index];
                    pending.recorded = pending.recorded.or_else(|| {
                        let line = match &pending.shape {
                            Shape::Chord(chord) => Line {
                                node: pending.node,
                                slopes: vec![chord.slope],
                                cuts: chord.cuts().to_vec(),
                            },
                            Shape::Plane(line) => line.clone(),
                        };
                        prover.line(line).ok()
                    });
                    certificate
                        .lines
                        .extend(pending.recorded.map(|position| (position, round(weight))));
                }
                Fact::Product(a, b) => certificate.products.push((a, b, round(weight))),
                Fact::EqualityProduct(face, node) => {
                    certificate
                        .products
                        .push((face, Face::new(node, weight < 0.0), round(weight.abs())));
                }
                Fact::Tangent(atom, p) => {
                    let (atom, r) = (atom as usize, round(weight.sqrt() / self.radii[atom as usize]));
                    let offset = Some(-r * (self.centres[atom] + p * self.radii[atom]));
                    certificate.squares.push(Square {
                        terms: vec![(self.layout.atoms[atom], r)],
                        offset,
                    });
                }
                Fact::Square(index) => {
                    let (Square { terms, offset }, root) = (&self.squares[index], weight.sqrt());
                    let terms = terms.iter().map(|(node, r)| (*node, r * root)).collect();
                    certificate.squares.push(Square {
                        terms,
                        offset: offset.map(|rho| rho * root),
                    });
                }
            }
        }
        // The tie lets the goal's own node stand in the inequality, to be solved for.
        if let Some((node, factor)) = self.goal.filter(|_| !lp.is_infeasible())
            && !is_atom(&self.theory, node)
        {
            certificate.ties.push((node, factor));
        }
        self.work += 150 * count + 30 * self.layout.columns() as u64;
        &self.certificate
    }

    /// Tilts the cost towards the infinite end of each atom that lies off its finite one. The
    /// certificate then has a safe margin on those atoms, in place of a rounding error of either sign.
    fn lean(&mut self) {
        /// Far above rounding errors, and far below any gap, for a cost of unit size.
        const TILT: f64 = 1e-11;
        let tilt = |(column, u): (usize, &f64)| match self.lp.bounds(column) {
            [lower, upper] if upper >= FAR && -FAR < lower && lower < *u => -TILT,
            [lower, upper] if lower <= -FAR && upper < FAR && *u < upper => TILT,
            _ => 0.0,
        };
        // The tie-breaking costs would outweigh the tilt.
        let true_cost = |cost: &f64| if cost.abs() > 100.0 * TILT { *cost } else { 0.0 };
        let costs: Vec<_> = self
            .lp
            .vertex()
            .iter()
            .enumerate()
            .map(tilt)
            .zip(&self.cost)
            .map(|(tilt, cost)| tilt + true_cost(cost))
            .collect();
        self.lp
            .set_cost(costs.into_iter().enumerate().filter(|term| term.1 != 0.0));
    }

    /// Narrows or excludes the box by the latest run. Returns whether the checker kept the step.
    pub fn narrow(&mut self, prover: &mut Prover, digits: Digits) -> bool {
        let goal = self.goal.map(|goal| goal.0);
        // An unbounded atom forgives no rounding of the wrong sign.
        let is_bounded = self
            .layout
            .atoms
            .iter()
            .all(|atom| self.values[*atom].is_common_interval());
        // The errors of many short multipliers would add up to more than a gap.
        let digits = if is_bounded && !(self.layout.is_large && goal.is_some()) {
            digits
        } else {
            Digits::All
        };
        // A large LP has leant from the start.
        if !is_bounded && goal.is_some() && !self.layout.is_large && self.lp.is_feasible() {
            self.lean();
        }
        let certificate = self.certificate(prover, digits);
        prover.narrow(certificate, |node, old, new| {
            if Some(node) == goal {
                Some(new)
            } else {
                worthwhile(old, new)
            }
        })
    }

    /// Excludes the box after [`Outcome::Infeasible`](super::Outcome::Infeasible), if rounding allows.
    pub fn refute(&mut self, prover: &mut Prover) -> bool {
        [Digits::Few, Digits::All].into_iter().any(|digits| {
            let certificate = self.certificate(prover, digits);
            prover.narrow(certificate, |_, _, _| None)
        }) || self.refute_exactly(prover)
    }

    /// Tries the latest certificate with its unbounded variables cancelled, in the checker's exact stage.
    pub fn refute_exactly(&mut self, prover: &mut Prover) -> bool {
        let exact = cancelled(&self.theory.statement().problem, &self.values, &self.certificate);
        self.work += if exact.is_some() {
            2_000 * self.values.len() as u64
        } else {
            0
        };
        exact.is_some_and(|certificate| prover.exclude(&certificate).is_ok())
    }
}
