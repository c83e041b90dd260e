//! The allowance of long numbers, which is too large to spend in a quick test from outside.

use super::*;

#[test]
fn past_the_allowance_results_are_short_and_still_enclose() {
    for x in [
        Rational::from((1, 3)) + (Rational::from(1) >> 2000),
        Rational::from(-7) << 2000,
    ] {
        let (long, square) = (Precise::exact(&x), Precise::exact(&x.clone().square()));
        with_precision(PRECISIONS[0], || {
            assert!(long.times(&long) == square && !has_rounded());
            BITS_LEFT.set(1);
            let short = long.times(&long);
            assert!(has_rounded() && short.meet(&square) == square);
            assert_eq!(short, Precise::from_interval(square.outward()));
        });
        assert!(long.times(&long) == square && !has_rounded());
    }
}
