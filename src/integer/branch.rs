//! Which integer variable to split: reliability branching (Achterberg, Koch and Martin, 2005).
//!
//! A pseudocost is the mean rise of the bound for each unit by which a split has moved a variable.
//! Until it rests on a few observations, the LP is solved for both sides instead.

use super::{Master, Verdict};

/// A pseudocost is trusted after this many observations.
const RELIABLE: f64 = 3.0;
/// Trials end after this many in a row have found no better variable, and after this many in all.
const LOOKAHEAD: usize = 6;
const MAX_TRIALS: usize = 40;
/// Trials may take this much work for each unit of other work, and this many runs of the first LP besides.
const TRIAL_SHARE: f64 = 1.0;
const FIRST_TRIALS: u64 = 300;
/// The weight of how often a split has closed a box, beside the rise of the bound.
const CLOSING: f64 = 0.05;

/// One side of a split of an integer variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Branching {
    pub variable: usize,
    pub is_up: bool,
    /// How far the variable must move from the parent's vertex, and the bound there.
    pub distance: f64,
    pub bound: f64,
}

/// The observations on one side of one variable's splits.
#[derive(Clone, Copy, Debug, Default)]
struct Record {
    rise: f64,
    count: f64,
    /// The boxes that were infeasible.
    closed: f64,
}

#[derive(Debug)]
pub(crate) struct Pseudocosts {
    /// Down and up, for each variable and then for all together.
    records: Vec<[Record; 2]>,
    trial_work: u64,
    trials: u64,
}

impl Pseudocosts {
    pub fn new(variables: usize) -> Self {
        Self {
            records: vec![Default::default(); variables + 1],
            trial_work: 0,
            trials: 0,
        }
    }

    /// Notes the bound on one side of a split, which is infinite if nothing is feasible there.
    pub fn learn(&mut self, branching: Branching, bound: f64) {
        for k in [branching.variable, self.records.len() - 1] {
            let record = &mut self.records[k][usize::from(branching.is_up)];
            if bound.is_finite() && branching.bound.is_finite() {
                record.rise += (bound - branching.bound).max(0.0) / branching.distance;
                record.count += 1.0;
            }
            record.closed += f64::from(bound == f64::INFINITY);
        }
    }

    /// The rise of the bound to expect on each side.
    fn expected(&self, variable: usize, x: f64) -> [f64; 2] {
        [0, 1].map(|side| {
            let mut records = [variable, self.records.len() - 1]
                .map(|k| self.records[k][side])
                .into_iter();
            let rate = records
                .find(|record| record.count > 0.0)
                .map_or(1.0, |record| record.rise / record.count);
            rate * if side == 0 { x - x.floor() } else { x.ceil() - x }
        })
    }

    fn score(&self, variable: usize, rises: [f64; 2]) -> f64 {
        let mean = self.expected(self.records.len() - 1, 0.5);
        let unit = (mean[0] + mean[1]).max(f64::MIN_POSITIVE.sqrt());
        let side = |k: usize| {
            let Record { count, closed, .. } = self.records[variable][k];
            rises[k] / unit + CLOSING * closed / (count + closed + 1.0) + 1e-3
        };
        side(0) * side(1)
    }

    /// The most promising of some variables at a point, without trials.
    pub fn guess(&self, candidates: impl Iterator<Item = usize>, x: &[f64]) -> Option<usize> {
        let scored = candidates.map(|i| (i, self.score(i, self.expected(i, x[i]))));
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }

    /// The fractional variable of the vertex to split, with the rise of the bound to expect on each side.
    pub fn choose(&mut self, master: &mut Master) -> Option<(usize, [f64; 2])> {
        let (x, bound, work) = (master.point().to_vec(), master.bound(), master.work);
        let mut candidates: Vec<_> = master.fractional().map(|i| (i, self.expected(i, x[i]))).collect();
        candidates.sort_by(|a, b| self.score(b.0, b.1).total_cmp(&self.score(a.0, a.1)));
        let may_try = candidates.len() > 1
            && (self.trials < FIRST_TRIALS || (self.trial_work as f64) < TRIAL_SHARE * (work - self.trial_work) as f64);
        let (mut best, mut tried, mut fruitless) = (None::<(f64, usize, [f64; 2])>, 0, 0);
        for (i, mut rises) in candidates {
            let is_reliable = self.records[i]
                .iter()
                .all(|record| record.count + record.closed >= RELIABLE);
            if may_try && !is_reliable && tried < MAX_TRIALS && fruitless < LOOKAHEAD {
                (tried, fruitless, self.trials) = (tried + 1, fruitless + 1, self.trials + 1);
                let mut is_closed = false;
                for (is_up, rise) in [false, true].into_iter().zip(&mut rises) {
                    let distance = if is_up { x[i].ceil() - x[i] } else { x[i] - x[i].floor() };
                    let (verdict, reached) = master.try_side(i, is_up);
                    self.learn(
                        Branching {
                            variable: i,
                            is_up,
                            distance,
                            bound,
                        },
                        reached,
                    );
                    is_closed |= matches!(verdict, Verdict::Beyond | Verdict::Infeasible);
                    *rise = (reached - bound).max(0.0);
                }
                if is_closed {
                    best = Some((f64::INFINITY, i, rises));
                    break;
                }
            }
            if best.is_none_or(|best| self.score(i, rises) > best.0) {
                (best, fruitless) = (Some((self.score(i, rises), i, rises)), 0);
            }
        }
        self.trial_work += master.work - work;
        best.map(|(_, i, rises)| (i, rises))
    }
}

impl Master {
    /// The bound that a short run reaches with the variable below or above its value at the vertex.
    fn try_side(&mut self, variable: usize, is_up: bool) -> (Verdict, f64) {
        let ([lower, upper], x) = (self.bounds[variable], self.vertex[variable]);
        self.highs
            .set_bounds(&[(variable, if is_up { [x.ceil(), upper] } else { [lower, x.floor()] })]);
        let result = self.run((4 * self.counts[1] / self.counts[0]).clamp(50, 500));
        self.highs.set_bounds(&[(variable, [lower, upper])]);
        result
    }
}
