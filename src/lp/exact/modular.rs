//! A sparse LU factorisation modulo a prime. Any nonzero pivot is exact there, so pivots are
//! chosen for sparsity alone, by Markowitz's rule.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::Effort;

/// A Mersenne prime, so that a remainder is a shift and an addition.
pub(super) const PRIME: u64 = (1 << 61) - 1;
/// So many products of two residues fit in 128 bits beside one more residue.
const PRODUCTS: usize = 63;

/// The entries `(column, residue)` of a row.
pub(super) type Row = Vec<(u32, u64)>;

fn reduce(x: u128) -> u64 {
    let folded = (x as u64 & PRIME) + ((x >> 61) as u64 & PRIME) + (x >> 122) as u64;
    let folded = (folded & PRIME) + (folded >> 61);
    if folded >= PRIME { folded - PRIME } else { folded }
}

fn times(a: u64, b: u64) -> u64 {
    reduce(u128::from(a) * u128::from(b))
}

/// By Euclid's algorithm.
fn inverse(a: u64) -> u64 {
    let (mut remainders, mut factors) = ([PRIME as i64, a as i64], [0_i64, 1]);
    while remainders[1] > 1 {
        let quotient = remainders[0] / remainders[1];
        remainders = [remainders[1], remainders[0] - quotient * remainders[1]];
        factors = [factors[1], factors[0] - quotient * factors[1]];
    }
    factors[1].rem_euclid(PRIME as i64) as u64
}

/// `start + Σ entry · x`.
fn dot(start: u64, row: &Row, x: &[u64]) -> u64 {
    let product = |(j, a): &(u32, u64)| u128::from(*a) * u128::from(x[*j as usize]);
    row.chunks(PRODUCTS).fold(start, |sum, terms| {
        reduce(u128::from(sum) + terms.iter().map(product).sum::<u128>())
    })
}

struct Pivot {
    row: usize,
    column: usize,
    inverse: u64,
    /// The multiples of earlier pivot rows that were added to this one.
    added: Row,
    /// The row's other entries, negated.
    rest: Row,
}

pub(super) struct Factors {
    pivots: Vec<Pivot>,
}

/// The part of the matrix that is not eliminated yet.
struct Remainder {
    rows: Vec<Row>,
    /// The rows that have had an entry in each column, and how many have one now.
    holders: Vec<Vec<u32>>,
    counts: Vec<usize>,
    /// Rows and columns by their lengths. An entry whose length is out of date is skipped.
    shortest: [BinaryHeap<Reverse<(usize, usize)>>; 2],
}

impl Remainder {
    fn entry(&self, i: usize, j: usize) -> Option<usize> {
        self.rows[i].iter().position(|entry| entry.0 as usize == j)
    }

    /// The better of the shortest row with its sparsest column, and the sparsest column with its shortest row.
    fn pivot(&mut self) -> Option<(usize, usize)> {
        let first = |heap: &mut BinaryHeap<Reverse<(usize, usize)>>, length: &dyn Fn(usize) -> usize| loop {
            match *heap.peek()? {
                Reverse((stated, k)) if stated == length(k) && stated > 0 => break Some(k),
                _ => heap.pop(),
            };
        };
        let i = first(&mut self.shortest[0], &|i| self.rows[i].len())?;
        let j = first(&mut self.shortest[1], &|j| self.counts[j])?;
        let in_row = self.rows[i]
            .iter()
            .map(|entry| entry.0 as usize)
            .min_by_key(|j| self.counts[*j])?;
        let mut holders: Vec<_> = self.holders[j].iter().map(|i| *i as usize).collect();
        holders.sort_unstable_by_key(|i| (self.rows[*i].len(), *i));
        let in_column = holders.into_iter().find(|i| self.entry(*i, j).is_some())?;
        let fill = |(i, j): &(usize, usize)| (self.rows[*i].len() - 1) * (self.counts[*j] - 1);
        [(in_column, j), (i, in_row)].into_iter().min_by_key(fill)
    }

    /// Adds `multiple` times `pivot` to row `i`. `places` has the position of each column in `pivot`, from 1.
    fn add_multiple(&mut self, i: usize, multiple: u64, pivot: &Row, places: &[u32], is_met: &mut Vec<bool>) {
        is_met.clear();
        is_met.resize(pivot.len(), false);
        self.rows[i].retain_mut(|(j, a)| {
            if let Some(place) = (places[*j as usize] as usize).checked_sub(1) {
                is_met[place] = true;
                *a = reduce(u128::from(*a) + u128::from(multiple) * u128::from(pivot[place].1));
                self.counts[*j as usize] -= usize::from(*a == 0);
            }
            *a != 0
        });
        for ((j, a), _) in pivot.iter().zip(is_met).filter(|(_, is_met)| !**is_met) {
            self.rows[i].push((*j, times(multiple, *a)));
            self.holders[*j as usize].push(i as u32);
            self.counts[*j as usize] += 1;
        }
        self.shortest[0].push(Reverse((self.rows[i].len(), i)));
    }
}

impl Factors {
    /// `None` if the square matrix is singular modulo the prime, or the effort runs out.
    pub fn new(mut rows: Vec<Row>, effort: &mut Effort) -> Option<Self> {
        let n = rows.len();
        let mut holders = vec![Vec::new(); n];
        for (i, row) in (0..).zip(&mut rows) {
            row.retain(|entry| entry.1 != 0);
            row.iter().for_each(|entry| holders[entry.0 as usize].push(i));
        }
        let counts: Vec<_> = holders.iter().map(Vec::len).collect();
        let shortest = [
            rows.iter().map(Vec::len).zip(0..).map(Reverse).collect(),
            counts.iter().copied().zip(0..).map(Reverse).collect(),
        ];
        let mut left = Remainder {
            rows,
            holders,
            counts,
            shortest,
        };
        let (mut added, mut places, mut is_met) = (vec![Row::new(); n], vec![0; n], Vec::new());
        let mut pivots = Vec::with_capacity(n);
        for _ in 0..n {
            let (row, column) = left.pivot()?;
            let place = left.entry(row, column)?;
            let mut rest = std::mem::take(&mut left.rows[row]);
            let inverse = inverse(rest.swap_remove(place).1);
            for (place, (j, a)) in (1..).zip(&mut rest) {
                (places[*j as usize], *a) = (place, PRIME - *a);
            }
            for i in std::mem::take(&mut left.holders[column])
                .into_iter()
                .map(|i| i as usize)
            {
                let Some(place) = left.entry(i, column) else { continue };
                let multiple = times(left.rows[i].swap_remove(place).1, inverse);
                left.add_multiple(i, multiple, &rest, &places, &mut is_met);
                added[i].push((row as u32, PRIME - multiple));
                effort.spend(2 * (left.rows[i].len() + rest.len()))?;
            }
            left.counts[column] = 0;
            for j in rest.iter().map(|entry| entry.0 as usize) {
                (places[j], left.counts[j]) = (0, left.counts[j] - 1);
                left.shortest[1].push(Reverse((left.counts[j], j)));
            }
            pivots.push(Pivot {
                row,
                column,
                inverse,
                added: std::mem::take(&mut added[row]),
                rest,
            });
        }
        Some(Self { pivots })
    }

    /// The number of entries, and so the cost of one solution.
    pub fn size(&self) -> usize {
        self.pivots
            .iter()
            .map(|pivot| 1 + pivot.added.len() + pivot.rest.len())
            .sum()
    }

    /// The columns, in the order in which substitution finds them.
    pub fn order(&self) -> impl Iterator<Item = usize> {
        self.pivots.iter().rev().map(|pivot| pivot.column)
    }

    /// Solves the system for the residues `right`.
    pub fn solve(&self, mut right: Vec<u64>) -> Vec<u64> {
        for pivot in &self.pivots {
            right[pivot.row] = dot(right[pivot.row], &pivot.added, &right);
        }
        let mut x = vec![0; right.len()];
        for pivot in self.pivots.iter().rev() {
            x[pivot.column] = times(pivot.inverse, dot(right[pivot.row], &pivot.rest, &x));
        }
        x
    }
}
