//! Cutting planes: which sums of rows are rounded, which cuts join the LP, and how they become lemmas.
//!
//! A cut is proved only once the rounds are over, and only if the LP still uses it or one derived from it.

use std::sync::Arc;

use exbox_verify::search::{Lemma, Prover};

use super::{
    Master, is_fractional,
    mir::Cut,
    row::{Entries, Fact, Row, collected, dot},
};

/// A cut must remove the vertex by this distance.
const LEAST_DEPTH: f64 = 1e-4;
/// Of two cuts at a smaller angle, by its cosine, only the deeper is taken.
const PARALLEL: f64 = 0.9;
/// The most cuts of a round, and rows of the tableau that are tried.
const MAX_CUTS: usize = 200;
const MAX_TABLEAU_ROWS: usize = 100;
/// The most rows that are added up to get rid of continuous variables.
const MAX_AGGREGATED: usize = 6;
/// A cut may have this many terms, and one more for every few columns.
const MAX_TERMS: [usize; 2] = [60, 8];
/// The most counted work of one round's search.
const MAX_WORK: u64 = 100_000_000;

pub(super) struct Pending {
    cut: Cut,
    /// Its place among the box's lemmas, once it has one.
    pub position: Option<usize>,
}

/// Where the rows are that read each column.
struct Index {
    /// The rows that are no cuts, with the coefficient.
    rows: Vec<Vec<(usize, f64)>>,
    /// For a continuous column: its distance from the nearest bound, and the row and its coefficient if that
    /// bound is one of two terms with an integer.
    nearest: Vec<(f64, Option<(usize, f64)>)>,
    /// The distance of each row from its range's nearer end.
    slacks: Vec<f64>,
}

impl Master {
    /// Adds the lemmas of the box that the vertex violates. Returns how many.
    pub fn add_lemmas(&mut self) -> usize {
        let mut is_present = vec![false; self.lemmas.len()];
        for row in &self.rows[self.permanent..] {
            if let Fact::Lemma(k) = row.fact {
                is_present[k] = true;
            }
        }
        let absent = self
            .lemmas
            .iter()
            .zip(is_present)
            .filter(|(_, is)| !is)
            .filter_map(|(lemma, _)| lemma.1.as_ref());
        self.work += absent.clone().map(|row| 2 * row.entries.len() as u64).sum::<u64>();
        let violated = absent
            .filter_map(|row| Some((self.depth_of(row)?, row.clone(), ())))
            .collect();
        let chosen = self.select(violated);
        self.rows.extend(chosen.iter().map(|cut| cut.0.clone()));
        chosen.len()
    }

    fn depth_of(&self, row: &Row) -> Option<f64> {
        Some(row.violation(&self.vertex))
            .filter(|violation| *violation > 0.0)
            .map(|by| by / row.norm())
            .filter(|depth| *depth > LEAST_DEPTH)
    }

    /// The deepest cuts, without those that are nearly parallel to a deeper one.
    fn select<T>(&self, mut cuts: Vec<(f64, Row, T)>) -> Vec<(Row, T)> {
        // Of two that are as deep, the shorter keeps the LP faster.
        let score = |cut: &(f64, Row, T)| cut.0 / (1.0 + 0.01 * cut.1.entries.len() as f64);
        cuts.sort_by(|a, b| score(b).total_cmp(&score(a)));
        let (mut chosen, mut dense) = (Vec::<(Row, T)>::new(), vec![0.0; self.bounds.len()]);
        let mut norms = Vec::new();
        for (_, row, proof) in cuts {
            let norm = row.norm();
            row.entries.iter().for_each(|(j, a)| dense[*j as usize] = a / norm);
            let is_new = chosen
                .iter()
                .zip(&norms)
                .all(|(other, norm)| dot(&other.0.entries, &dense) < PARALLEL * norm);
            row.entries.iter().for_each(|(j, _)| dense[*j as usize] = 0.0);
            if is_new {
                chosen.push((row, proof));
                norms.push(norm);
            }
            if chosen.len() == MAX_CUTS {
                break;
            }
        }
        chosen
    }

    /// Adds rounded rows of the tableau, which are Gomory's cuts, and rounded sums of the problem's own rows.
    /// Returns how many.
    pub fn add_cuts(&mut self) -> usize {
        let (mut cuts, limit) = (Vec::new(), self.work + MAX_WORK);
        let basic = self.highs.basic_columns().unwrap_or_default().into_iter().enumerate();
        let mut fractional: Vec<_> = basic
            .filter_map(|(position, column)| Some((position, column?)))
            .filter(|(_, j)| self.columns.is_integer[*j] && is_fractional(self.vertex[*j]))
            .map(|(position, j)| (position, (self.vertex[j] - self.vertex[j].round()).abs()))
            .collect();
        fractional.sort_by(|a, b| b.1.total_cmp(&a.1));
        for (position, _) in fractional.into_iter().take(MAX_TABLEAU_ROWS) {
            let Some(row) = self
                .highs
                .inverse_row(position)
                .filter(|_| self.work < limit - MAX_WORK / 2)
            else {
                break;
            };
            let weights: Vec<_> = row.into_iter().enumerate().filter(|(_, y)| y.abs() > 1e-11).collect();
            cuts.extend(self.rounded(&weights, Some(1.0)));
        }
        let index = self.index();
        let mut starts: Vec<_> = (0..self.rows.len())
            .filter(|k| self.is_worth_rounding(*k, &index))
            .collect();
        starts.sort_by(|a, b| index.slacks[*a].total_cmp(&index.slacks[*b]));
        for start in starts {
            if self.work > limit || self.budget.is_spent() {
                break;
            }
            cuts.extend(self.aggregated(start, &index));
        }
        let chosen = self.select(cuts);
        let count = chosen.len();
        for (row, cut) in chosen {
            self.rows.push(Row {
                fact: Fact::Pending(self.pending.len()),
                ..row
            });
            self.pending.push(Pending { cut, position: None });
        }
        count
    }

    fn rounded(&mut self, weights: &[(usize, f64)], divisor: Option<f64>) -> Option<(f64, Row, Cut)> {
        self.work += weights
            .iter()
            .map(|(k, _)| 60 * self.rows[*k].entries.len() as u64)
            .sum::<u64>();
        let mut base = self.base_of(weights)?;
        self.work += 100 * base.len() as u64;
        let (divisor, _) = base.best_divisor(divisor).filter(|best| best.1 > 0.1 * LEAST_DEPTH)?;
        let cut = self.cut(&base, divisor)?;
        let row = self.row_of(&cut.claim, Fact::Implied)?;
        let length = row.entries.iter().filter(|entry| entry.1.abs() > 1e-9).count();
        (length <= MAX_TERMS[0] + self.bounds.len() / MAX_TERMS[1]).then_some(())?;
        Some((self.depth_of(&row)?, row, cut))
    }

    fn index(&self) -> Index {
        let (x, is_integer) = (&self.vertex, &self.columns.is_integer);
        let slacks: Vec<_> = self.rows.iter().map(|row| (-row.violation(x)).max(0.0)).collect();
        let distance = |(x, [lower, upper]): (&f64, &[f64; 2])| ((x - lower).min(upper - x).max(0.0), None);
        let nearest = x.iter().zip(&self.bounds).map(distance).collect();
        let mut index = Index {
            rows: vec![Vec::new(); x.len()],
            nearest,
            slacks,
        };
        for (k, row) in self.rows.iter().enumerate() {
            if let [first, second] = row.entries[..]
                && is_integer[first.0 as usize] != is_integer[second.0 as usize]
            {
                let (j, a) = if is_integer[first.0 as usize] { second } else { first };
                let distance = index.slacks[k] / a.abs();
                if distance <= index.nearest[j as usize].0 + 1e-9 {
                    index.nearest[j as usize] = (distance, Some((k, a)));
                }
            } else if k < self.permanent {
                row.entries
                    .iter()
                    .for_each(|(j, a)| index.rows[*j as usize].push((k, *a)));
            }
        }
        index
    }

    fn is_worth_rounding(&self, k: usize, index: &Index) -> bool {
        let row = &self.rows[k];
        matches!(row.fact, Fact::Node(_)) && index.slacks[k] < 0.5 * row.norm()
    }

    /// Rounds a row, and else its sums with others that cancel a continuous variable which is far from its bounds.
    fn aggregated(&mut self, start: usize, index: &Index) -> Option<(f64, Row, Cut)> {
        let (mut weights, mut sum) = (vec![(start, 1.0)], self.rows[start].entries.clone());
        loop {
            let continuous: Entries = sum
                .iter()
                .copied()
                .filter(|(j, c)| !self.columns.is_integer[*j as usize] && c.abs() > 1e-9)
                .collect();
            // A variable whose nearest bound is a multiple of an integer is measured from that.
            let bound = |(j, c): &(u32, f64)| index.nearest[*j as usize].1.map(|(k, a)| (k, -c / a));
            let bounds = continuous.iter().filter_map(bound).filter(|(k, _)| *k != start);
            let cut = self.rounded(&weights.iter().copied().chain(bounds).collect::<Vec<_>>(), None);
            if cut.is_some() || weights.len() == MAX_AGGREGATED {
                return cut;
            }
            let is_new = |k: usize| weights.iter().all(|known| known.0 != k);
            let partner = |(j, c): &(u32, f64)| {
                let distance = Some(index.nearest[*j as usize].0).filter(|distance| *distance > 1e-6)?;
                let looseness =
                    |k: usize| index.slacks[k] / self.rows[k].norm() + 1e-6 * self.rows[k].entries.len() as f64;
                let rows = index.rows[*j as usize]
                    .iter()
                    .filter(|(k, a)| is_new(*k) && (1e-4..1e4).contains(&(c / a).abs()));
                let (k, a) = rows.take(20).min_by(|a, b| looseness(a.0).total_cmp(&looseness(b.0)))?;
                (index.slacks[*k] < 0.5 * distance * a.abs()).then_some((distance, *k, -c / a))
            };
            let (_, k, y) = continuous
                .iter()
                .filter_map(partner)
                .max_by(|a, b| a.0.total_cmp(&b.0))?;
            sum = collected(
                sum.into_iter()
                    .chain(self.rows[k].entries.iter().map(|(j, a)| (*j, y * a))),
            );
            weights.push((k, y));
        }
    }

    /// Removes the cuts that have had no multiplier for more than this many calls.
    pub fn drop_idle_cuts(&mut self, patience: u32) {
        for (row, y) in self.rows.iter_mut().zip(&self.multipliers) {
            row.age = if *y == 0.0 { row.age + 1 } else { 0 };
        }
        self.remove(|row| row.age > patience);
    }

    /// Hands the pending cuts that the LP rests on to the checker. Those that it rejects leave the LP.
    pub fn prove_cuts(&mut self, prover: &mut Prover) {
        let mut is_needed = vec![false; self.pending.len()];
        let pending = |fact: &Fact| if let Fact::Pending(k) = fact { Some(*k) } else { None };
        self.rows
            .iter()
            .filter_map(|row| pending(&row.fact))
            .for_each(|k| is_needed[k] = true);
        for k in (0..is_needed.len()).rev() {
            if is_needed[k] {
                let facts = self.pending[k].cut.cases.iter().flat_map(|case| &case.1);
                facts
                    .filter_map(|(fact, _)| pending(fact))
                    .for_each(|earlier| is_needed[earlier] = true);
            }
        }
        for k in (0..is_needed.len()).filter(|k| is_needed[*k]) {
            self.pending[k].position = self.prove(k, prover);
        }
        for row in &mut self.rows {
            if let Some(position) = pending(&row.fact).and_then(|k| self.pending[k].position) {
                row.fact = Fact::Lemma(position);
            }
        }
        self.pending.clear();
        if self.rows.iter().any(|row| pending(&row.fact).is_some()) {
            self.remove(|row| pending(&row.fact).is_some());
        }
    }

    fn prove(&mut self, k: usize, prover: &mut Prover) -> Option<usize> {
        let (cut, denied, mut lemma) = (&self.pending[k].cut, self.lemmas.len(), Lemma::default());
        for (weight, facts) in &cut.cases {
            let mut certificate = self.certificate(prover, facts.iter().cloned())?;
            certificate.lemmas.extend([(denied, 1.0), (denied + 1, *weight)]);
            lemma.cases.push(certificate);
        }
        (lemma.claim, lemma.split) = (Arc::new(cut.claim.clone()), Some(cut.split.clone()));
        let claim = lemma.claim.clone();
        let position = prover.lemma(lemma).ok()?;
        self.learn(claim);
        Some(position)
    }
}
