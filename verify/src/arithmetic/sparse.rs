//! A sum of sparse vectors, whose cost follows its entries and not its length.

use std::collections::BinaryHeap;

/// The most entries of a slope matrix, and of its factors. It bounds their memory. Any 5,000 equations fit.
pub(crate) const MAX_ENTRIES: usize = 25_000_000;

/// It is empty again once all its entries have been taken.
pub(crate) struct SparseSum<T> {
    values: Vec<Option<T>>,
    /// Where `values` has an entry.
    positions: BinaryHeap<usize>,
}

impl<T: Clone> SparseSum<T> {
    pub fn new(length: usize) -> Self {
        Self { values: vec![None; length], positions: BinaryHeap::new() }
    }

    #[inline]
    pub fn add(&mut self, position: usize, x: T, plus: impl Fn(&T, &T) -> T) {
        match &mut self.values[position] {
            Some(sum) => *sum = plus(sum, &x),
            slot => {
                *slot = Some(x);
                self.positions.push(position);
            }
        }
    }

    /// Takes the last entry.
    pub fn pop(&mut self) -> Option<(usize, T)> {
        self.positions.pop().and_then(|position| Some((position, self.values[position].take()?)))
    }

    /// Takes all entries, in any order.
    pub fn take(&mut self) -> Vec<(usize, T)> {
        self.positions.drain().filter_map(|position| Some((position, self.values[position].take()?))).collect()
    }
}
