//! The builder's simplifications keep each expression's exact value and its domain.

use exbox::{Builder, Expr, Function, Range, Rational, Variable};
use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed},
};
use rug::ops::Pow;

use super::{model, shows, values};

/// An operation on two earlier results, with a small integer for those that need one.
type Step = (u8, prop::sample::Index, prop::sample::Index, i32);

/// The expression, and its value by plain rational arithmetic; `None` where it has none.
fn perform(
    builder: &mut Builder,
    results: &[(Expr, Option<Rational>)],
    (code, a, b, k): Step,
) -> (Expr, Option<Rational>) {
    let ((a, x), (b, y)) = (a.get(results).clone(), b.get(results).clone());
    let both = x.clone().zip(y);
    match code {
        0 => (a + b, both.map(|(x, y)| x + y)),
        1 | 2 => (a - b, both.map(|(x, y)| x - y)),
        3 | 4 => (builder.mul(a, b), both.map(|(x, y)| x * y)),
        5 => (builder.div(a, b), both.filter(|(_, y)| *y != 0).map(|(x, y)| x / y)),
        6 => (
            builder.pow(a, k.into()),
            x.filter(|x| *x != 0 || k >= 0).map(|x| x.pow(k)),
        ),
        7 => (a.scaled(&(k, 2).into()), x.map(|x| x * k / 2)),
        8 => (builder.max(a, b), both.map(|(x, y)| x.max(y))),
        9 => (builder.min(a, b), both.map(|(x, y)| x.min(y))),
        10 => (builder.apply(Function::Abs, a), x.map(Rational::abs)),
        11 => (builder.apply(Function::Floor, a), x.map(Rational::floor)),
        _ => (builder.share(a + k.into()), x.map(|x| x + k)),
    }
}

proptest! {
    #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn values_and_domains_are_kept(
        point in prop::array::uniform2(-3..4),
        steps in prop::collection::vec((0..13_u8, any::<prop::sample::Index>(), any::<prop::sample::Index>(), -2..4), 1..8),
    ) {
        let (mut builder, point) = (Builder::new(), point.map(|twice| Rational::from((twice, 2))));
        let variable = |x: &Rational| (builder.variable(Variable::new("x", Range::default())), Some(x.clone()));
        let mut results: Vec<_> = point.iter().map(variable).collect();
        results.push((1.into(), Some(1.into())));
        for step in steps {
            results.push(perform(&mut builder, &results, step));
        }
        for (expr, expected) in results.into_iter().skip(3) {
            let mut builder = builder.clone();
            builder.minimize(expr);
            let problem = builder.build().unwrap();
            let at = values(&problem, &point);
            prop_assert_eq!(at.iter().all(Option::is_some), expected.is_some());
            prop_assert_eq!(at[problem.objective().unwrap().node].clone(), expected.map(Range::point));
        }
    }
}

#[test]
fn a_row_that_expands_to_degree_two_is_quadratic_unless_that_erases_a_domain() {
    for (row, is_quadratic) in [
        ("(x+1)^3 - x^3", true),
        ("x*(x*y - 1) - y*x^2", true),
        ("x^3", false),
        ("x/x", false),
        ("x^2 + 0*ln(y)", false),
    ] {
        let problem = model(&format!("Variables x; y; Constraints {row} = 0; end")).problem;
        let has_domain = values(&problem, &[0.into(), 0.into()]).contains(&None);
        assert_eq!(
            problem.quadratic(problem.rows()[0].node).is_some() && !has_domain,
            is_quadratic,
            "{row}"
        );
    }
    shows(
        "Variables x; Constraints (x+1)^3 - x^3 = 0; ln(x)^0 = 1; end",
        &["c1: 3*x + 3*x^2 = -1", "c2: 0*ln(x) = 0"],
    );
}
