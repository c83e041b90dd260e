//! Seeded random choices, and the loop that runs a property on many seeds.

use std::cell::Cell;

use exbox_verify::{Interval, Rational};
use proptest::{
    num::u64::ANY,
    test_runner::{Config, RngAlgorithm, TestRng, TestRunner},
};

use crate::model::interval;

/// Runs `property` on `cases` seeds. It returns whether its case tested anything, and at least
/// one case in twenty must. A failure prints its seed.
pub fn for_all(cases: u32, property: fn(&mut Dice) -> bool) {
    let cases = cases * std::env::var("EXBOX_EFFORT").map_or(1, |effort| effort.parse().unwrap());
    let config = Config {
        cases,
        max_shrink_iters: 0,
        failure_persistence: None,
        ..Config::default()
    };
    let useful = Cell::new(0);
    let result = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha)).run(&ANY, |seed| {
        useful.set(useful.get() + u32::from(property(&mut Dice(seed))));
        Ok(())
    });
    result.unwrap();
    assert!(
        20 * useful.get() >= cases,
        "only {} of {cases} cases tested anything",
        useful.get()
    );
}

/// The SplitMix64 generator.
pub struct Dice(pub u64);

impl Dice {
    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mix = |x: u64, shift: u32, factor: u64| (x ^ (x >> shift)).wrapping_mul(factor);
        mix(
            mix(mix(self.0, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb),
            31,
            1,
        )
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.bits() % count as u64) as usize
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// Up to `most` values.
    pub fn some<T>(&mut self, most: usize, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.below(most + 1)).map(|_| make(self)).collect()
    }

    pub fn between(&mut self, lower: f64, upper: f64) -> f64 {
        lower + (upper - lower) * (self.bits() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// A small fraction, which is often no double.
    pub fn fraction(&mut self) -> Rational {
        (self.below(25) as i32 - 12, self.pick(&[1, 2, 3, 4, 4, 8, 10])).into()
    }

    /// A double of ordinary size.
    pub fn weight(&mut self) -> f64 {
        if self.one_in(2) {
            self.pick(&[-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0])
        } else {
            self.between(-3.0, 3.0)
        }
    }

    /// Any finite double, often at or beside one where some function changes its behaviour.
    pub fn double(&mut self) -> f64 {
        let edges = [
            0.0,
            0.75,
            1.0,
            1.5,
            2.0,
            700.0,
            709.782_712_893_384,
            710.0,
            745.133_219_101_941_1,
            746.0,
        ];
        let size = match self.below(8) {
            0 => self.pick(&edges),
            1 => self.pick(&[f64::MIN_POSITIVE, 5e-324, f64::MAX, 2_f64.powi(53), 1e22, 1e-160, 1e160]),
            2 => self.pick(&[1, 2, 3, 4, 5, 6, 7, 445, 446, 100_001]) as f64 * std::f64::consts::FRAC_PI_2,
            3 => self.below(200) as f64 / self.pick(&[16.0, 64.0]),
            4 => f64::from_bits(self.bits() % f64::MAX.to_bits()),
            5 => self.between(0.0, 760.0),
            _ => self.between(0.0, 4.0),
        };
        let size = self.pick(&[size, size, size.next_down(), size.next_up().min(f64::MAX)]);
        self.pick(&[size, -size])
    }

    /// How far a bound lies from a point.
    pub fn margin(&mut self) -> f64 {
        self.pick(&[0.0, 0.0, 1e-9, 1.0 / 64.0, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0, f64::INFINITY])
    }

    /// A superset of `x`.
    pub fn around(&mut self, x: Interval) -> Interval {
        x + interval(-self.margin(), self.margin())
    }
}
