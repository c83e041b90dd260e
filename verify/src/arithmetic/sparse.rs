//! A sum of sparse vectors, whose cost follows its entries and not its length.

use std::collections::BinaryHeap;

/// The most entries of a slope matrix, and of its factors. It bounds their memory. Any 5,000 equations fit.
pub(crate) const MAX_ENTRIES: usize = 25_000_000;

/// It is empty again once all its entries have been taken.
pub(crate) struct SparseSum<T> {
    values: Vec<Option<T>>,
    /// A bit for each entry of `values` that is there.
    marks: Vec<u64>,
    /// Where `marks` is not 0.
    words: BinaryHeap<usize>,
}

impl<T: Clone> SparseSum<T> {
    pub fn new(length: usize) -> Self {
        Self {
            values: vec![None; length],
            marks: vec![0; length.div_ceil(64)],
            words: BinaryHeap::new(),
        }
    }

    #[inline]
    pub fn add(&mut self, position: usize, x: T, plus: impl Fn(&T, &T) -> T) {
        match &mut self.values[position] {
            Some(sum) => *sum = plus(sum, &x),
            slot => {
                *slot = Some(x);
                if self.marks[position / 64] == 0 {
                    self.words.push(position / 64);
                }
                self.marks[position / 64] |= 1 << (position % 64);
            }
        }
    }

    /// Takes the last entry.
    #[inline]
    pub fn pop(&mut self) -> Option<(usize, T)> {
        let word = *self.words.peek()?;
        let position = 64 * word + self.marks[word].ilog2() as usize;
        self.marks[word] ^= 1 << (position % 64);
        if self.marks[word] == 0 {
            self.words.pop();
        }
        Some((position, self.values[position].take()?))
    }
}
