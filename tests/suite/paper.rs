//! The paper's method from outside: fixed and variable boxes, general rows, and its examples.

use exbox::nonsmooth::Method as Solver;
use exbox::paper::{Optimise, Options, Scale, StartRule};
use exbox::{Budget, Exclusion, Method, Rational, Statement, exclude, read};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The statement of a Minibex problem with these variables and constraints.
pub fn statement(variables: &str, constraints: &str) -> Statement {
    let text = format!("Variables {variables}; Constraints {constraints}; end");
    Statement::new(read::parse(text.as_bytes(), &read::Options::default()).unwrap().problem)
}

pub fn options(solver: Solver, min_width: Option<&str>) -> Options {
    let mut options = Options::default();
    (options.solver, options.min_width) = (solver, min_width.map(|text| text.parse().unwrap()));
    options
}

pub fn run(statement: &Statement, options: Options) -> exbox::Result<Exclusion> {
    exclude(statement, &Method::Paper(options), &Budget::default())
}

/// A seeded configuration that writes no files.
pub fn cases(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

fn is_excluded(statement: &Statement, options: Options) -> bool {
    matches!(run(statement, options).unwrap(), Exclusion::Excluded(_))
}

#[test]
fn rows_that_are_each_satisfiable_are_combined() {
    // The start has y = (0, 1), and only a multiplier for the first row as well gives f < 0.
    let discs = statement("x in [-1, 1]; y in [-1, 1]", "x^2 + y^2 <= 1; x + y >= 1.5");
    for (solver, scale) in Solver::ALL
        .into_iter()
        .flat_map(|solver| [(solver, Scale::One), (solver, Scale::Norm)])
    {
        let mut options = options(solver, None);
        options.scale = scale;
        assert!(is_excluded(&discs, options), "{solver} {scale:?}");
    }
}

#[test]
fn every_function_enters_through_its_slope() {
    let terms = "sqrt(x) exp(x) ln(x) sin(x) cos(x) tan(x) asin(x) acos(x) atan(x) sinh(x) cosh(x) tanh(x) asinh(x) \
                 acosh(x+1) atanh(x) abs(x-0.5) x^3 x^-2 x^0.3 x^x 1/x max(x,0.5) min(x,0.5) atan2(x,1) sign(x)";
    for (term, solver) in terms.split(' ').zip(Solver::ALL.into_iter().cycle()) {
        // No row excludes the box by itself, as y is free to follow it.
        let rows = format!("{term} + 10*y >= 2.5; {term} + 10*y - x <= 0.2");
        let problem = statement("x in [0.47, 0.53]; y in [-9, 9]", &rows);
        assert!(is_excluded(&problem, options(solver, None)), "{term} {solver}");
    }
}

#[test]
fn a_row_with_a_pole_or_a_jump_gives_no_slope() {
    for rows in ["1/x >= 5", "sign(x - 0.9) + x >= 1.95", "sqrt(x) >= 0.99"] {
        assert!(
            !is_excluded(&statement("x in [-2, 1]", rows), Options::default()),
            "{rows}"
        );
    }
    let others_suffice = statement("x in [-2, 1]; y in [-5, 5]", "1/x >= 5; x + y >= 3; y - x <= -2");
    assert!(is_excluded(&others_suffice, Options::default()));
}

#[test]
fn an_unbounded_box_is_excluded_as_a_whole() {
    let problem = statement("x in [0, +oo]; y in [0, +oo]; free", "x - y <= -1; 2*y + x*y <= 1");
    let Exclusion::Excluded(proof) = run(&problem, Options::default()).unwrap() else {
        panic!("not excluded")
    };
    assert_eq!(proof.verified().statement().bounds(), problem.bounds());
}

#[test]
fn a_sub_box_keeps_its_widths() {
    let ring = statement("x in [-2, 2]; y in [-1.5, 2]", "x^2 + y^2 = 2; x*y >= -0.5");
    assert!(!is_excluded(&ring, Options::default()));
    for (solver, start) in Solver::ALL
        .into_iter()
        .flat_map(|solver| [(solver, StartRule::Ends), (solver, StartRule::Interior)])
    {
        let mut options = options(solver, Some("30% y=0.7"));
        options.start = start;
        let Exclusion::Excluded(proof) = run(&ring, options).unwrap() else {
            panic!("{solver} {start:?}")
        };
        for (side, least) in proof
            .verified()
            .statement()
            .bounds()
            .into_iter()
            .zip([(12, 10), (7, 10)])
        {
            assert!(
                side.upper.unwrap() - side.lower.unwrap() >= Rational::from(least),
                "{solver} {start:?}"
            );
        }
    }
}

#[test]
fn extreme_feasible_problems_are_not_excluded() {
    for (variables, rows) in [
        ("x in [1, 1]", "x^2 = 1"),
        ("x in [0.1, 0.1]; y in [0, 1]", "x*y >= 0.1"),
        ("x in [-1e308, 1.7e308]; y in [1, 1e308]", "x*y >= 3; x^2 - y = 1e300"),
        ("x in [0, 1e-300]", "1e300*x >= 0.9"),
        ("x in [1e400, 1e401]", "x >= 9e400"),
        ("x; y", "1e400*x*y = 1; exp(x) >= 1e300"),
    ] {
        for solver in Solver::ALL {
            assert!(
                !is_excluded(&statement(variables, rows), options(solver, None)),
                "{rows} {solver}"
            );
        }
    }
}

#[test]
fn a_dense_solver_refuses_a_large_problem() {
    let problem = statement("x[700] in [0, 1]", "x(1) >= 2");
    assert!(
        run(&problem, options(Solver::Newton, None))
            .unwrap_err()
            .cause
            .contains("at most 600 unknowns")
    );
    assert!(is_excluded(&problem, options(Solver::Proximal, None)));
}

#[test]
fn bad_widths_are_refused() {
    let problem = statement("x in [0, 1]; y in [0, +oo]", "x + y <= -1");
    for (widths, cause) in [
        ("x=1.5", "larger than the box"),
        ("x=101%", "larger than the box"),
        ("5%", "unbounded"),
        ("w=1", "`w`"),
    ] {
        let error = run(&problem, options(Solver::Proximal, Some(widths))).unwrap_err();
        assert!(error.cause.contains(cause), "{widths}: {error}");
    }
    for widths in ["", "0", "-1", "nan", "x=", "1 2", "x=1 x=2"] {
        assert!(widths.parse::<exbox::paper::MinWidth>().is_err(), "{widths}");
    }
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn a_planted_solution_is_never_excluded(
        point in prop::array::uniform2(-30..30i64),
        reach in prop::array::uniform2(-20..20i64),
        rows in prop::collection::vec(prop::array::uniform4(-9..9i64), 1..4),
        solver in prop::sample::select(Solver::ALL.to_vec()),
        all: bool,
    ) {
        // The point, in tenths, is a corner of the box and satisfies each equation exactly.
        let side = |j: usize| format!("[{}e-1, {}e-1]", point[j] + reach[j].min(0), point[j] + reach[j].max(0));
        let [x, y] = point;
        let row = |[a, b, c, d]: &[i64; 4]| {
            format!("({a})*x^2 + ({b})*x*y + ({c})*y^2 + ({d})*x = {}e-2", a * x * x + b * x * y + c * y * y + 10 * d * x)
        };
        let problem = statement(&format!("x in {}; y in {}", side(0), side(1)), &rows.iter().map(row).collect::<Vec<_>>().join(";"));
        let mut options = options(solver, None);
        options.optimise = all.then_some(Optimise::All);
        prop_assert!(!is_excluded(&problem, options));
    }
}
