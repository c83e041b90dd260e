//! What the checker assumes of inari, rug and serde_json.

use std::cmp::Ordering;

use exbox_verify::{Interval, Rational};
use rug::{
    Float,
    float::{Constant, Round},
};

use crate::{
    dice::for_all,
    model::{interval, point, rational},
    oracle::Real,
};

const INF: f64 = f64::INFINITY;
const EMPTY: Interval = Interval::EMPTY;
const ENTIRE: Interval = Interval::ENTIRE;

#[test]
fn inari_rounds_the_four_operations_outward_through_overflow_and_underflow() {
    for_all(400, |dice| {
        let (a, b) = (dice.double(), dice.double());
        let (x, y, p, q) = (dice.around(point(a)), dice.around(point(b)), rational(a), rational(b));
        let holds = |value: Rational, result: Interval| assert!(Real::exact(value).is_in(result), "{a:e} {b:e}");
        holds(p.clone() + &q, x + y);
        holds(p.clone() - &q, x - y);
        holds(p.clone() * &q, x * y);
        holds(p.clone().square(), x.sqr());
        if b != 0.0 {
            holds(p / &q, x / y);
            holds(q.recip(), y.recip());
        }
        assert!(
            y.mul_rev_to_pair(point(a) * point(b))
                .iter()
                .any(|part| part.contains(a))
        );
        assert!(x.contains(x.mid()) && x.mag() >= a.abs());
        assert!(!x.is_common_interval() || rational(x.sup()) - rational(x.inf()) <= x.wid());
        true
    });
}

#[test]
fn inari_leaves_the_rounding_mode_as_it_found_it() {
    let third = std::hint::black_box(point(1.0)) / point(3.0);
    assert_eq!(third.inf().next_up(), third.sup());
    assert_eq!(std::hint::black_box(1.0) + 1e-30, 1.0);
    assert_eq!(std::hint::black_box(1.0) - 1e-30, 1.0);
    assert!(
        std::hint::black_box(f64::MIN_POSITIVE) / 2.0 > 0.0,
        "subnormal numbers are flushed to zero"
    );
}

#[test]
fn inari_has_no_interval_with_a_nan_or_without_a_real_member() {
    for ends in [(f64::NAN, 0.0), (0.0, f64::NAN), (INF, INF), (-INF, -INF), (1.0, 0.0)] {
        assert!(Interval::try_from(ends).is_err());
    }
}

#[test]
fn inari_passes_the_empty_set_on() {
    assert_eq!((EMPTY.inf(), EMPTY.sup()), (INF, -INF));
    let zero = point(0.0);
    let binary = [
        EMPTY + ENTIRE,
        zero - EMPTY,
        zero * EMPTY,
        zero / EMPTY,
        EMPTY.max(zero),
        zero.max(EMPTY),
    ];
    let unary = [
        -EMPTY,
        EMPTY.abs(),
        EMPTY.sqr(),
        EMPTY.sign(),
        EMPTY.floor(),
        EMPTY.ceil(),
        EMPTY.tan(),
    ];
    assert!(binary.iter().chain(&unary).all(|x| x.is_empty()));
    assert!(EMPTY.intersection(ENTIRE).is_empty() && zero.intersection(point(1.0)).is_empty());
    assert_eq!([EMPTY.convex_hull(zero), zero.convex_hull(EMPTY)], [zero; 2]);
    assert!(EMPTY.subset(zero) && EMPTY.interior(zero) && EMPTY.disjoint(ENTIRE) && !zero.subset(EMPTY));
    assert!(!EMPTY.is_singleton() && !EMPTY.is_common_interval() && EMPTY == -EMPTY && EMPTY != zero);
}

#[test]
fn inari_treats_an_infinite_end_as_no_member() {
    assert_eq!(point(0.0) * ENTIRE, point(0.0));
    assert_eq!(interval(0.0, 1.0) * interval(0.0, INF), interval(0.0, INF));
    assert_eq!(interval(1.0, INF) / interval(1.0, INF), interval(0.0, INF));
    assert_eq!(interval(1.0, INF) - interval(1.0, INF), ENTIRE);
    assert_eq!(point(f64::MAX) + point(f64::MAX), interval(f64::MAX, INF));
}

#[test]
fn inari_drops_the_points_outside_a_domain_and_no_others() {
    assert_eq!(point(1.0) / point(0.0), EMPTY);
    assert_eq!(point(1.0) / interval(0.0, 1.0), interval(1.0, INF));
    assert_eq!(point(1.0) / interval(-1.0, 1.0), ENTIRE);
    assert_eq!(
        [interval(-1.0, 4.0).sqrt(), interval(-1.0, 0.0).sqrt()],
        [interval(0.0, 2.0), point(0.0)]
    );
    assert_eq!([interval(1.0, 2.0).acos(), interval(0.0, 1.0).acosh()], [point(0.0); 2]);
    assert_eq!(
        [interval(0.0, 1.0).atanh(), point(1.0).atanh()],
        [interval(0.0, INF), EMPTY]
    );
    assert_eq!(interval(1.0, 2.0).tan(), ENTIRE);
    // Unlike division, the reverse product keeps `x · 0 = 0`.
    assert_eq!(point(0.0).mul_rev_to_pair(point(0.0)), [ENTIRE, EMPTY]);
    assert_eq!(
        interval(-1.0, 1.0).mul_rev_to_pair(point(1.0)),
        [interval(-INF, -1.0), interval(1.0, INF)]
    );
}

#[test]
fn inari_ignores_the_sign_of_zero() {
    for zero in [point(0.0), point(-0.0)] {
        assert_eq!(zero.atan2(point(-1.0)), Interval::PI);
        assert_eq!([zero.atan2(zero), zero.sign()], [EMPTY, point(0.0)]);
        assert_eq!(zero.sup().partial_cmp(&0.0), Some(Ordering::Equal));
    }
    assert!(Interval::PI.subset(interval(-1.0, -0.0).atan2(point(-1.0))));
}

#[test]
fn inari_compares_closed_sets() {
    let unit = interval(0.0, 1.0);
    assert!(unit.subset(unit) && !unit.disjoint(interval(1.0, 2.0)));
    assert!(!interval(0.0, 0.5).interior(unit) && !interval(0.5, 1.0).interior(unit) && point(0.5).interior(unit));
}

#[test]
fn inari_encloses_its_constants_and_prints_outward() {
    for (constant, x) in [(Constant::Pi, Interval::PI), (Constant::Log2, Interval::LN_2)] {
        let value = Float::with_val(200, constant);
        assert!(x.inf() < value && value < x.sup());
    }
    assert_eq!(format!("{:.2e}", interval(-1.001, 1.001)), "[-1.01e+00,1.01e+00]");
    assert_eq!(format!("{:.2e}", interval(1.009, INF)), "[1.00e+00,inf]");
}

#[test]
fn rug_rounds_in_the_direction_asked() {
    let double = |x: &Rational, round| Float::with_val_round(53, x, round).0.to_f64_round(round);
    let ends = |x: Rational| [Round::Down, Round::Up].map(|round| double(&x, round));
    let [lower, upper] = ends((-1, 3).into());
    assert!(lower < Rational::from((-1, 3)) && lower.next_up() == upper);
    assert_eq!(ends(Rational::from(1) << 2000), [f64::MAX, INF]);
    assert_eq!(ends(Rational::from(-1) >> 2000), [-5e-324, 0.0]);
    assert_eq!(ends(Rational::from(3) >> 1075), [5e-324, 1e-323]);
}

#[test]
fn mpfr_overflows_and_underflows_in_the_direction_asked() {
    let exp = |x: f64, round| {
        let mut y = Float::with_val(128, x);
        y.exp_round(round);
        y
    };
    assert!(exp(1e300, Round::Down).is_finite() && exp(1e300, Round::Up).is_infinite());
    assert!(exp(-1e300, Round::Down) == 0 && exp(-1e300, Round::Up) > 0);
    assert_eq!(exp(-1e300, Round::Up).to_f64_round(Round::Up), 5e-324);
}

#[test]
fn rug_has_no_rational_for_infinity_or_nan() {
    for x in [INF, -INF, f64::NAN] {
        let float = Float::with_val(53, x);
        assert!(Rational::from_f64(x).is_none() && float.to_rational().is_none() && float.get_exp().is_none());
    }
    assert!(!rug::Integer::from(-4).is_perfect_square());
    assert_eq!(
        [Rational::from((-1, 2)).floor(), Rational::from((-1, 2)).ceil()],
        [-1, 0]
    );
}

#[test]
fn json_keeps_every_bit_of_a_double_and_has_no_infinity() {
    for_all(200, |dice| {
        let x = dice.double();
        assert_eq!(
            serde_json::from_str::<f64>(&serde_json::to_string(&x).unwrap())
                .unwrap()
                .to_bits(),
            x.to_bits()
        );
        true
    });
    assert!(
        ["1e999", "NaN", "Infinity", "null"]
            .iter()
            .all(|text| serde_json::from_str::<f64>(text).is_err())
    );
    assert_eq!(
        serde_json::from_str::<f64>("9007199254740995").unwrap(),
        9_007_199_254_740_996.0
    );
}
