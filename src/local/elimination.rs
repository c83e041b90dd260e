//! Gaussian elimination of sparse rows that may be more or fewer than their columns, and may depend on
//! each other. It chooses the unknowns for equations in doubles, and solves for them in rationals.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap},
};

use rug::Rational;
use rustc_hash::FxHashMap;

/// A pivot smaller than this, in a row of unit size, means that the row depends on the others.
const RANK: f64 = 1e-9;
/// A pivot that keeps the rows sparse may be this much smaller than the best in its row.
const THRESHOLD: f64 = 0.1;
/// The most entries that elimination may add to the rows. This bounds its memory.
const MAX_FILL: usize = 8_000_000;

/// The numbers that are eliminated.
pub(crate) trait Scalar: Clone + Default {
    /// How good a pivot this is; 0 only for 0.
    fn size(&self) -> f64;
    fn over(&self, other: &Self) -> Self;
    /// Subtracts `a b`, and returns the work of that.
    fn subtract(&mut self, a: &Self, b: &Self) -> u64;
}

impl Scalar for f64 {
    fn size(&self) -> f64 {
        self.abs()
    }

    fn over(&self, other: &Self) -> Self {
        self / other
    }

    fn subtract(&mut self, a: &Self, b: &Self) -> u64 {
        // What is left where two terms cancel is rounding error, and would fill the rows.
        *self = Some(*self - a * b)
            .filter(|rest| rest.abs() > 1e-14 * self.abs())
            .unwrap_or(0.0);
        20
    }
}

impl Scalar for Rational {
    fn size(&self) -> f64 {
        f64::from(*self != 0)
    }

    fn over(&self, other: &Self) -> Self {
        (self / other).into()
    }

    fn subtract(&mut self, a: &Self, b: &Self) -> u64 {
        *self -= Self::from(a * b);
        let words = u64::from(self.numer().significant_bits() + self.denom().significant_bits()) / 64;
        300 + words * (200 + 2 * words)
    }
}

/// The rows after elimination.
#[derive(Debug)]
pub(crate) struct Elimination<T> {
    /// The independent rows, each with its pivot's column.
    pub pivots: Vec<(usize, usize)>,
    /// The other rows.
    pub dependent: Vec<usize>,
    rows: Vec<FxHashMap<usize, T>>,
    /// For each row, the multiples of pivot rows that it has lost, by their positions in `pivots`.
    removed: Vec<Vec<(usize, T)>>,
}

impl<T: Scalar> Elimination<T> {
    /// With `classes`, rows of a lower class go first, and pivots are chosen to keep the rows sparse.
    /// Without, the rows go in order and each takes its largest entry. `goes_on` is told the work.
    pub fn new(
        rows: Vec<Vec<(usize, T)>>,
        columns: usize,
        classes: Option<&[usize]>,
        mut goes_on: impl FnMut(u64) -> bool,
    ) -> Option<Self> {
        let nonzero = |row: Vec<(usize, T)>| row.into_iter().filter(|entry| entry.1.size() > 0.0).collect();
        let mut rows: Vec<FxHashMap<usize, T>> = rows.into_iter().map(nonzero).collect();
        let sizes: Vec<_> = rows
            .iter()
            .map(|row| row.values().map(T::size).fold(0.0, f64::max))
            .collect();
        // The rows that have had an entry in each column, and how many of those that are left have one now.
        let mut readers = vec![Vec::new(); columns];
        rows.iter()
            .enumerate()
            .for_each(|(k, row)| row.keys().for_each(|j| readers[*j].push(k)));
        let mut counts: Vec<_> = readers.iter().map(Vec::len).collect();
        let mut singletons: Vec<_> = (0..columns).filter(|j| classes.is_some() && counts[*j] == 1).collect();
        // How much an error in each column's unknown grows in the unknowns of the pivots so far.
        let mut growths = vec![1.0_f64; columns];
        let key = |k: usize, length: usize| Reverse(classes.map_or((0, 0, k), |classes| (classes[k], length, k)));
        let mut queue: BinaryHeap<_> = rows.iter().enumerate().map(|(k, row)| key(k, row.len())).collect();
        let (mut pivots, mut dependent, mut fill) = (Vec::new(), Vec::new(), 0);
        let (mut removed, mut is_done) = (vec![Vec::new(); rows.len()], vec![false; rows.len()]);
        loop {
            let k = if let Some(j) = singletons.pop() {
                let is_good = |k: &&usize| {
                    !is_done[**k]
                        && rows[**k]
                            .get(&j)
                            .is_some_and(|a| a.size() >= THRESHOLD * growths[j] * sizes[**k])
                };
                let Some(k) = readers[j].iter().find(is_good).filter(|_| counts[j] == 1) else {
                    continue;
                };
                *k
            } else {
                let Some(first @ Reverse((_, _, k))) = queue.pop() else {
                    break;
                };
                if is_done[k] || first != key(k, rows[k].len()) {
                    continue;
                }
                k
            };
            is_done[k] = true;
            let row = std::mem::take(&mut rows[k]);
            row.keys().for_each(|j| counts[*j] -= 1);
            let candidates = row.iter().filter(|(_, a)| a.size() > RANK * sizes[k]);
            let candidates = candidates.map(|(j, a)| (*j, a.size() / growths[*j]));
            let bar = THRESHOLD * candidates.clone().fold(0.0, |best, (_, score)| score.max(best));
            let rank = |&(j, score): &(usize, f64)| (Reverse(classes.map_or(0, |_| counts[j])), score.to_bits(), j);
            let mut work = 50 * row.len() as u64;
            if let Some((column, _)) = candidates.filter(|candidate| candidate.1 >= bar).max_by_key(rank) {
                for other in std::mem::take(&mut readers[column]) {
                    if is_done[other] {
                        continue;
                    }
                    let Some(entry) = rows[other].remove(&column) else {
                        continue;
                    };
                    let times = entry.over(&row[&column]);
                    for (j, a) in row.iter().filter(|(j, _)| **j != column) {
                        let entry = rows[other].entry(*j).or_insert_with(|| {
                            readers[*j].push(other);
                            (counts[*j], fill) = (counts[*j] + 1, fill + 1);
                            T::default()
                        });
                        work += entry.subtract(&times, a);
                        if entry.size() == 0.0 {
                            rows[other].remove(j);
                            counts[*j] -= 1;
                        }
                    }
                    removed[other].push((pivots.len(), times));
                    queue.extend(classes.map(|_| key(other, rows[other].len())));
                    if fill > MAX_FILL || !goes_on(std::mem::take(&mut work)) {
                        return None;
                    }
                }
                if classes.is_some() {
                    let growth = growths[column] / row[&column].size();
                    row.iter()
                        .for_each(|(j, a)| growths[*j] = (growths[*j] + growth * a.size()).min(1e30));
                }
                pivots.push((k, column));
            } else {
                dependent.push(k);
            }
            singletons.extend(row.keys().filter(|j| classes.is_some() && counts[**j] == 1));
            rows[k] = row;
            if !goes_on(work) {
                return None;
            }
        }
        Some(Self {
            pivots,
            dependent,
            rows,
            removed,
        })
    }

    /// A dependent row as a combination of the rows of `pivots`, by their positions, ascending.
    pub fn combination(&self, row: usize) -> Vec<(usize, T)> {
        let (mut weights, mut combination) = (BTreeMap::from_iter(self.removed[row].iter().cloned()), Vec::new());
        while let Some((position, weight)) = weights.pop_last() {
            for (earlier, times) in self.removed[self.pivots[position].0]
                .iter()
                .filter(|_| weight.size() > 0.0)
            {
                weights.entry(*earlier).or_default().subtract(&weight, times);
            }
            combination.push((position, weight));
        }
        combination.reverse();
        combination
    }

    /// The value of each column at which the independent rows equal `right`, with 0 for one that has no pivot.
    pub fn solve(&self, right: &[T], columns: usize, mut goes_on: impl FnMut(u64) -> bool) -> Option<Vec<T>> {
        let (mut reduced, mut solution) = (Vec::<T>::new(), vec![T::default(); columns]);
        for (k, _) in &self.pivots {
            let mut value = right[*k].clone();
            for (at, times) in &self.removed[*k] {
                if !goes_on(value.subtract(times, &reduced[*at])) {
                    return None;
                }
            }
            reduced.push(value);
        }
        for ((k, column), mut value) in self.pivots.iter().zip(reduced).rev() {
            for (j, a) in &self.rows[*k] {
                if !goes_on(value.subtract(a, &solution[*j])) {
                    return None;
                }
            }
            solution[*column] = value.over(&self.rows[*k][column]);
        }
        Some(solution)
    }
}
