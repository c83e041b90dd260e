use super::*;

/// Fractions on both sides of the limits on short and on medium ones, and sets that are no points.
fn samples() -> Vec<Precise> {
    let most = 1_i64 << 53;
    let sizes = [
        1,
        2,
        3,
        6,
        10,
        94_906_265,
        94_906_267,
        most / 2,
        most - 1,
        most,
        most + 1,
        i64::MAX,
    ];
    let mut samples = vec![
        Precise::point(0.0),
        Precise::pi(),
        Precise::from_interval(Interval::EMPTY),
    ];
    for above in sizes.into_iter().chain([-1, -6, -most, -most - 1, i64::MIN]) {
        samples.extend(sizes.map(|below| Precise::exact(&Rational::from((above, below)))));
    }
    for bits in [70, 490, 500, 997, 998, 999, 1_000, 1_100] {
        let power: Integer = Integer::from(1) << bits;
        let long = [
            Rational::from(&power),
            Rational::from((power.clone() + 1, -3)),
            Rational::from((1, power - 1)),
        ];
        samples.extend(
            long.iter()
                .flat_map(|x| [Precise::exact(x), Precise::exact(&-x.clone())]),
        );
    }
    samples
}

#[track_caller]
fn assert_same(ours: &Compact, precise: &Precise) {
    assert_eq!(*ours.precise(), *precise);
    assert_eq!(ours.outward(), precise.outward(), "{ours:?}");
    assert_eq!(ours.is_zero(), precise.is_zero(), "{ours:?}");
    assert_eq!(ours.is_void(), precise.is_void(), "{ours:?}");
    assert_eq!(ours.top_sign(), precise.top_sign(), "{ours:?}");
}

#[test]
fn each_operation_gives_the_same_set_as_in_rationals() {
    let samples = samples();
    for x in &samples {
        let a = Compact::from_precise(x);
        assert_same(&a.negated(), &x.negated());
        assert_same(&a.elementary(Function::Sqrt), &x.elementary(Function::Sqrt));
        assert_eq!(a.top().map(|top| top.precise().into_owned()), x.top());
        for y in &samples {
            let b = Compact::from_precise(y);
            assert_same(&a.plus(&b), &x.plus(y));
            assert_same(&a.times(&b), &x.times(y));
            // The product need not be in lowest terms.
            assert_same(&a.times(&b).plus(&a), &x.times(y).plus(x));
            assert_same(&a.over(&b), &x.over(y));
            assert_same(&a.maximum(&b), &x.maximum(y));
            assert_same(&a.meet(&b), &x.meet(y));
            assert_same(&a.hull(&b), &x.hull(y));
        }
    }
    for x in [0.0, -1.0, 0.5, 0.1, 3e9, 1e300, f64::INFINITY, f64::NAN] {
        assert_same(&Compact::point(x), &Precise::point(x));
    }
    assert_same(&Compact::pi(), &Precise::pi());
}

#[test]
fn decimals_stay_short() {
    let mut sum = Compact::point(0.0);
    for k in 1..1_000 {
        let decimal = Compact::exact(&Rational::from((k, 1_000)));
        let Compact::Short(square) = decimal.times(&decimal) else {
            panic!("{decimal:?}")
        };
        let Compact::Short(before) = sum else { panic!("{sum:?}") };
        sum = Compact::Short(before.plus(square).unwrap());
    }
    assert_same(&sum, &Precise::exact(&Rational::from((332_833_500, 1_000_000))));
}
