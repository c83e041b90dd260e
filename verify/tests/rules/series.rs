//! The Taylor coefficients of the functions of one argument.

use exbox_verify::{Function, Rational};
use rug::Float;

use crate::{
    dice::for_all,
    model::{exact, interval, rational},
    oracle::{FUNCTIONS, apply, float},
};

/// The divided difference over these points. It is the coefficient of their number less one, somewhere between them.
fn divided_difference(function: Function, points: &[Rational]) -> Option<Float> {
    let [first, .., last] = points else {
        return apply(function, float(&points[0]));
    };
    let [left, right] = [&points[..points.len() - 1], &points[1..]].map(|part| divided_difference(function, part));
    Some((right? - left?) / float(&(last.clone() - first)))
}

#[test]
fn each_coefficient_encloses_the_divided_differences() {
    for_all(1_500, |dice| {
        let (function, lower) = (dice.pick(&FUNCTIONS), dice.fraction().to_f64() / dice.pick(&[1.0, 7.0]));
        let (width, order) = (dice.pick(&[1e-9, 1e-9, 0.01, 0.5, 3.0]), dice.below(7));
        let x = interval(lower - dice.pick(&[0.0, width]), lower + width);
        let Some(series) = function.series_on(x, order) else {
            return false;
        };
        let (start, step) = (rational(x.inf()), (rational(x.sup()) - rational(x.inf())) / 6_u32);
        let points: Vec<Rational> = (0..=6).map(|k| step.clone() * k + &start).collect();
        for part in points.windows(order + 1) {
            let (c, known) = (
                divided_difference(function, part).expect("it has a value"),
                series[order],
            );
            assert!(
                c.clone() + 1e-40 >= known.inf() && c - 1e-40 <= known.sup(),
                "{function:?} on {x}: {series:?}"
            );
        }
        true
    });
}

#[test]
fn the_coefficients_are_narrow_wherever_the_function_is_smooth() {
    for function in FUNCTIONS {
        let x = if function == Function::Acosh { 1.6 } else { 0.6 };
        let series = function.series_on(interval(x, x + 1e-12), 6).unwrap();
        assert!(
            series.iter().all(|c| c.wid() < 1e-6 * (1.0 + c.mag())),
            "{function:?}: {series:?}"
        );
    }
}

#[test]
fn there_are_none_at_a_kink_a_jump_a_pole_or_an_edge() {
    use Function::*;
    let near = [
        (Abs, 0.0),
        (Sign, 0.0),
        (Floor, 0.0),
        (Sqrt, 0.0),
        (Ln, 0.0),
        (Power(-1), 0.0),
        (Asin, -1.0),
    ];
    for (function, edge) in near
        .into_iter()
        .chain([(Acos, -1.0), (Atanh, -1.0), (Acosh, 1.0), (Fractional(5, 2), 0.0)])
    {
        assert!(
            function.series_on(interval(edge + 1e-9, edge + 0.5), 3).is_some(),
            "{function:?}"
        );
        assert!(
            function.series_on(interval(edge - 1e-9, edge + 0.5), 3).is_none(),
            "{function:?}"
        );
        assert!(
            function == Floor || function.series_on(interval(edge, edge + 0.5), 3).is_none(),
            "{function:?}"
        );
    }
    assert!(Tan.series_on(interval(1.5, 1.6), 1).is_none());
}

#[test]
fn rational_coefficients_are_exact() {
    let series = |function: Function, centre: &str| {
        function
            .exact_series(&exact(centre).0, 6)
            .map(|series| Vec::from_iter(series.iter().map(|c| c.to_string())).join(" "))
    };
    assert_eq!(series(Function::Exp, "0").unwrap(), "1 1 1/2 1/6 1/24 1/120");
    assert_eq!(series(Function::Ln, "1").unwrap(), "0 1 -1/2 1/3 -1/4 1/5");
    assert_eq!(series(Function::Tan, "0").unwrap(), "0 1 0 1/3 0 2/15");
    assert_eq!(series(Function::Asin, "0").unwrap(), "0 1 0 1/6 0 3/40");
    assert_eq!(series(Function::Exp, "1e-40"), None);
}
