//! Dense rows for the simplex method, laid out for vector instructions.

use std::ops::{Deref, DerefMut};

/// A row's length is a multiple of this: the doubles in one cache line.
pub(super) const LANES: usize = 8;

/// Doubles that begin on a cache line. A vector load across two lines costs twice as much.
#[derive(Debug, Default)]
pub(super) struct Aligned {
    storage: Vec<f64>,
    start: usize,
}

impl Aligned {
    /// Becomes this many zeros.
    pub fn reset(&mut self, length: usize) {
        self.storage.clear();
        self.storage.reserve(length + LANES);
        self.start = self.storage.as_ptr().align_offset(size_of::<[f64; LANES]>()) % LANES;
        self.storage.resize(self.start + length, 0.0);
    }
}

impl Deref for Aligned {
    type Target = [f64];
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..]
    }
}

impl DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..]
    }
}

/// `target += times · source`.
#[inline]
pub(super) fn add_multiple(target: &mut [f64], times: f64, source: &[f64]) {
    for (target, source) in target
        .as_chunks_mut::<LANES>()
        .0
        .iter_mut()
        .zip(source.as_chunks::<LANES>().0)
    {
        *target = std::array::from_fn(|k| times.mul_add(source[k], target[k]));
    }
}

/// `sums += weight · target` and then `target += times · source`, in one pass over `target`.
#[inline]
pub(super) fn sum_and_add_multiple(sums: &mut [f64], weight: f64, target: &mut [f64], times: f64, source: &[f64]) {
    let rows = target
        .as_chunks_mut::<LANES>()
        .0
        .iter_mut()
        .zip(source.as_chunks::<LANES>().0);
    for (sums, (target, source)) in sums.as_chunks_mut::<LANES>().0.iter_mut().zip(rows) {
        *sums = std::array::from_fn(|k| weight.mul_add(target[k], sums[k]));
        *target = std::array::from_fn(|k| times.mul_add(source[k], target[k]));
    }
}

/// The position and about the size of the largest value, if one is positive.
///
/// Positive doubles are ordered like their bits. With the position in the lowest bits, the search
/// is a maximum of integers, which the compiler turns into vector instructions.
#[inline]
pub(super) fn largest(values: impl Iterator<Item = f64>) -> Option<(usize, f64)> {
    const POSITION: i64 = (1 << 20) - 1;
    let key = values
        .enumerate()
        .map(|(k, value)| value.to_bits() as i64 & !POSITION | k as i64)
        .fold(0, i64::max);
    (key > POSITION).then(|| ((key & POSITION) as usize, f64::from_bits((key & !POSITION) as u64)))
}
