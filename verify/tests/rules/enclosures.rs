//! Forward evaluation in both kinds of arithmetic, and the tables of `exp`, `ln`, `sin` and `cos`.

use exbox_verify::{Function, Interval, Node, Range, Rational, search::Prover};
use rug::{Float, float::Round};

use crate::{
    dice::for_all,
    model::{interval, model, point, range, rational},
    oracle::{FUNCTIONS, Missing, Real, apply, float, values},
    planted::Planted,
};

const INF: f64 = f64::INFINITY;
const TABLES: [Function; 4] = [Function::Exp, Function::Ln, Function::Sin, Function::Cos];

#[track_caller]
fn assert_encloses(function: Function, x: Interval, a: f64) -> bool {
    let Some(value) = apply(function, float(&rational(a))) else {
        return false;
    };
    let y = function.range(x);
    assert!(
        y.inf() <= value && value <= y.sup(),
        "{function:?}({a:e}) = {value} is not in {y:?} over {x:?}"
    );
    true
}

/// The rational enclosure of an expression over a box, if it surely has a value there.
fn precisely(bounds: &str, expression: &str) -> Option<Range> {
    let mut model = model(bounds, "");
    let node = model.node(expression);
    let theory = model.theory();
    theory.evaluate(theory.bounds()).unwrap().swap_remove(node)
}

#[test]
fn each_function_encloses_its_value_at_any_double() {
    for_all(2500, |dice| {
        let a = dice.double();
        let x = if dice.one_in(3) {
            point(a).convex_hull(point(dice.double()))
        } else {
            dice.around(point(a))
        };
        assert_encloses(dice.pick(&FUNCTIONS), x, a)
    });
}

#[test]
fn the_tables_are_right_and_tight_at_single_points() {
    for_all(2500, |dice| {
        let (function, a) = (dice.pick(&TABLES), dice.double());
        let y = function.range(point(a));
        let tight = y.wid()
            <= 1e-14
                * if function == Function::Exp {
                    y.mag()
                } else {
                    y.mag().max(1.0)
                };
        assert!(tight || y.is_empty() || a.abs() > 700.0, "{function:?}({a:e}) is {y:?}");
        assert_encloses(function, point(a), a)
    });
}

/// A series errs most half way between two grid points.
#[test]
fn the_tables_are_right_at_the_ends_of_their_cells() {
    let waves = (-26..26).chain([-5600, 5599]).map(|k| (f64::from(k) + 0.5) / 8.0);
    let logarithms = (24..48).map(|k| (f64::from(k) + 0.5) / 32.0);
    let limits = [700.0, -700.0, 710.0, -746.0, 0.75, 1.0, 1.5, 5e-324, 1e-310];
    for a in waves
        .chain(logarithms)
        .chain(limits)
        .flat_map(|a| [a.next_down(), a, a.next_up()])
    {
        TABLES
            .iter()
            .for_each(|function| _ = assert_encloses(*function, point(a), a));
    }
}

#[test]
fn a_wave_reaches_each_extreme_inside_an_interval() {
    for quarter in (-9..=9).chain([445, 446, 447, 448, -445, -446]) {
        let (x, function) = (
            f64::from(quarter) * std::f64::consts::FRAC_PI_2,
            TABLES[3 - (quarter & 1) as usize],
        );
        let extreme = if quarter & 2 == 0 { 1.0 } else { -1.0 };
        for margin in [1e-7, 0.5, 3.0] {
            let y = function.range(interval(x - margin, x + margin));
            assert!(
                y.contains(extreme) && !y.contains(-extreme),
                "{function:?} about {x} is {y:?}"
            );
        }
    }
}

#[test]
fn unbounded_and_empty_arguments() {
    assert!(
        FUNCTIONS
            .iter()
            .all(|function| function.range(Interval::EMPTY).is_empty())
    );
    assert_eq!(Function::Exp.range(Interval::ENTIRE), interval(0.0, INF));
    assert_eq!(Function::Ln.range(Interval::ENTIRE), Interval::ENTIRE);
    assert_eq!(Function::Ln.range(interval(-1.0, 0.0)), Interval::EMPTY);
    assert_eq!(Function::Sin.range(interval(0.0, INF)), interval(-1.0, 1.0));
    assert_eq!(Function::Power(i32::MIN).range(point(-1.0)), point(1.0));
    assert_eq!(Function::Fractional(1, 2).range(interval(-1.0, 0.0)), point(0.0));
    assert_eq!(Function::Fractional(-1, 2).range(interval(-1.0, 0.0)), Interval::EMPTY);
}

#[test]
fn rational_enclosures_of_each_function_hold_and_are_tight() {
    for_all(500, |dice| {
        let (function, a) = (
            dice.pick(&FUNCTIONS),
            rational(dice.double()) + dice.fraction() * dice.below(2),
        );
        let mut model = model("..", "");
        model.nodes.push(Node::Apply(function, 0));
        let margin = dice.pick(&[0.0, 0.0, 1e-30, 0.01, 1.0]);
        let side = Range::point(a.clone()).widened(&rational(margin));
        let Some(y) = model.theory().evaluate(&[side]).unwrap().swap_remove(1) else {
            return false;
        };
        let value = apply(function, Float::with_val(3500, &a).clone()).expect("a value was promised");
        // Rounding both outward at 300 bits forgives the oracle's own error, and no other.
        let end = |x: &Rational, round| Float::with_val_round(300, x, round).0;
        let value = Float::with_val(300, value);
        assert!(
            y.lower.iter().all(|x| end(x, Round::Down) <= value),
            "{function:?}({a}) is below {y}"
        );
        assert!(
            y.upper.iter().all(|x| end(x, Round::Up) >= value),
            "{function:?}({a}) is above {y}"
        );
        true
    });
    for function in [
        "sqrt",
        "exp",
        "ln",
        "sin",
        "cos",
        "tan",
        "asin",
        "acos",
        "atan",
        "sinh",
        "cosh",
        "tanh",
        "atanh",
        "asinh",
        "1 + acosh",
    ] {
        let y = precisely("1/3", &format!("x {function}")).unwrap();
        assert!(y.upper.unwrap() - y.lower.unwrap() < 1e-35, "{function}");
    }
}

#[test]
fn a_graph_is_enclosed_at_each_point_and_has_a_value_where_one_is_promised() {
    for_all(500, |dice| {
        let mut planted = Planted::new(dice, 4);
        planted.model.rows.clear();
        let theory = planted.model.theory();
        let (precise, prover) = (theory.evaluate(theory.bounds()).unwrap(), Prover::new(&theory));
        planted.assert_kept(prover.knowledge());
        let (sampled, missing) = values(&planted.model.nodes, &planted.sample(dice));
        for (x, y) in [&planted.values, &sampled]
            .into_iter()
            .flat_map(|values| values.iter().zip(&precise))
        {
            assert!(
                y.iter().all(|y| x.is_in(y.clone())),
                "{planted:?}: {x:?} is not in {y:?}"
            );
        }
        assert!(
            missing != Some(Missing::Undefined) || precise[sampled.len()].is_none(),
            "{planted:?} at {sampled:?}"
        );
        true
    });
}

#[test]
fn domains_end_exactly_where_they_should() {
    let table = [
        ("x sqrt", "0..1", "-1e-40..1"),
        ("x ^1/3", "0..1", "-1e-40..1"),
        ("x ^-1/3", "1e-40..1", "0..1"),
        ("x ln", "1e-40..", "0.."),
        ("x ^-1", "..-1e-40", "..0"),
        ("1 x /", "1e-40..1", "0..1"),
        ("x asin", "-1..1", "-1.00000000000000000001..1"),
        ("x acos", "-1..1", "-1..1.00000000000000000001"),
        ("x atanh", "-0.99999999999999999999..0", "-1..0"),
        ("x acosh", "1..", "0.99999999999999999999.."),
        ("x tan", "-1.57..1.57", "1.57..1.58"),
        ("x y pow", "0..1 1e-40..1", "0..1 -1e-40..1"),
        ("x y pow", "1e-40..1 ..", "-1e-40..1 1..2"),
        ("x y atan2", "-1..1 1e-40..1", "-1..1 0..1"),
        ("x y atan2", "-1..-1e-40 ..", "-1..0 .."),
        ("x x / 0 *", "1..2", "0..2"),
        ("x ln ^0", "1..2", "0..2"),
        ("x 1 - ln", "2", "1"),
    ];
    for (expression, inside, beyond) in table {
        assert!(precisely(inside, expression).is_some(), "{expression} on {inside}");
        assert!(precisely(beyond, expression).is_none(), "{expression} on {beyond}");
    }
    for constant in ["0 ln", "1 0 /", "-1..1 sqrt", "pi 2 / tan"] {
        assert!(precisely("0", constant).is_none(), "{constant}");
    }
}

#[test]
fn rational_operations_are_exact() {
    let table = [
        ("1/3..1/2 -2..1/7", "x y *", "-1..1/14"),
        ("..-1/3 ..-3", "x y *", "1.."),
        ("0..1 1..", "x y *", "0.."),
        ("-1..0 1..", "x y *", "..0"),
        ("0 ..", "x y *", "0"),
        ("1/3 2..3", "x y *", "2/3..1"),
        ("1/3..1 ..-2", "x y /", "-1/2..0"),
        ("1/3.. ..1/7", "x y -", "4/21.."),
        ("-1/3..1/7 -1..1/5", "x y larger", "-1/3..1/5"),
        ("-1/3..1/7", "x abs", "0..1/3"),
        ("-1/3..1/7", "x ^2", "0..1/9"),
        ("-1/3..1/7", "x ^3", "-1/27..1/343"),
        ("4/9", "x sqrt", "2/3"),
        ("-1e-400", "x sign", "-1"),
        ("0.99999999999999999999", "x floor", "0"),
        ("1.00000000000000000001", "x ceil", "2"),
        ("0", "1/3..1/2 2 *", "2/3..1"),
    ];
    for (bounds, expression, expected) in table {
        assert_eq!(
            precisely(bounds, expression),
            Some(range(expected)),
            "{expression} on {bounds}"
        );
    }
    for (x, root) in [("4/3", 1.154_700_538_379_251), ("3/4", 0.866_025_403_784_438)] {
        assert!(
            precisely(x, "x sqrt")
                .unwrap()
                .enclosure()
                .subset(interval(root - 1e-15, root + 1e-15))
        );
    }
}

#[test]
fn numbers_that_grow_too_long_are_rounded_outward() {
    for (base, power) in [
        ((7, 3), 16_384),
        ((-10_001, 10_000), 4_001),
        ((3, 1), 50_000),
        ((1, 3), 50_000),
    ] {
        let base = Rational::from(base);
        let y = precisely(&base.to_string(), &format!("x ^{power}")).unwrap();
        assert!(y.as_point().is_none() && Real::exact(rug::ops::Pow::pow(base, power)).is_in(y));
    }
}

#[test]
fn a_power_keeps_negative_bases_and_zero_to_the_zero() {
    for (bounds, value) in [
        ("-2 3", -8.0),
        ("-2 2", 4.0),
        ("-2 1.5..2", 4.0),
        ("-2 2..2.5", 4.0),
        ("0 0", 1.0),
    ] {
        let prover = Prover::new(&model(bounds, "x y pow in ..").theory());
        assert!(prover.knowledge().values()[2].contains(value), "{bounds}");
    }
    assert!(
        Prover::new(&model("-2 2.1..2.9", "x y pow in ..").theory())
            .knowledge()
            .is_empty()
    );
}

#[test]
fn rational_enclosures_keep_an_inner_extreme_and_an_overflow() {
    assert_eq!(precisely("-1..0.01", "x cos").unwrap().upper, Some(1.into()));
    assert_eq!(
        precisely("-1e300", "x sinh").unwrap().enclosure(),
        interval(-INF, f64::MIN)
    );
}
