//! The error bound of a tail. From outside it hides below the rounding of the result.

use rug::Float;

use super::{INVERSE_FACTORIALS, tail};

#[test]
fn a_tail_encloses_its_series() {
    for r in (-64..=64).filter(|k| *k != 0).map(|k| f64::from(k) / 1025.0) {
        let exact = |x: f64| Float::with_val(200, x);
        let exponential = (exact(r).exp_m1() - r) / r / r;
        let logarithm = (r / 3.0 - exact(r / 3.0).ln_1p()) / exact(r / 3.0).square();
        let tails = [
            tail(r, INVERSE_FACTORIALS[2..].iter().copied()),
            tail(-r / 3.0, (2..13).map(|k| 1.0 / f64::from(k))),
        ];
        assert!(
            tails
                .iter()
                .zip([exponential, logarithm])
                .all(|(q, sum)| q.inf() < sum && sum < q.sup()),
            "{r}"
        );
    }
}
