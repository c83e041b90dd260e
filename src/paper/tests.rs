//! The certificate function against the paper's examples and propositions, finite differences and
//! the checker's exact values.

use exbox_verify::{Function as Elementary, Node, PaperClaim, Problem, Range, Rational, Row, Statement, Variable};
use nalgebra::DMatrix;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::cholesky::modified_cholesky;
use super::*;
use crate::nonsmooth::{Function, Method};

fn exact(x: f64) -> exbox_verify::Exact {
    exbox_verify::Exact(Rational::from_f64(x).unwrap())
}

fn range([lower, upper]: [f64; 2]) -> Range {
    Range::new(Rational::from_f64(lower), Rational::from_f64(upper))
}

/// Rows `Σ c x_i x_j ∈ range`, where index `n` stands for 1. With `wave`, each also has `sin(x₀ x_last)`.
fn statement(region: &[[f64; 2]], rows: &[(Vec<Entry>, [f64; 2])], wave: bool) -> Statement {
    let n = region.len();
    let variables = region
        .iter()
        .enumerate()
        .map(|(j, side)| Variable::new(format!("x{j}"), range(*side)))
        .collect();
    let mut nodes = vec![
        Node::Sum(exact(1.0), Vec::new()),
        Node::Product(0, n - 1),
        Node::Apply(Elementary::Sin, n + 1),
    ];
    let mut add = |node| {
        nodes.push(node);
        n + nodes.len() - 1
    };
    let row = |(terms, ends): &(Vec<Entry>, [f64; 2])| {
        let mut terms: Vec<_> = terms
            .iter()
            .map(|&(i, j, c)| (add(Node::Product(i, j)), exact(c)))
            .collect();
        terms.extend(wave.then(|| (n + 2, exact(1.0))));
        Row::new("row", add(Node::Sum(exact(0.0), terms)), range(*ends))
    };
    let rows = rows.iter().map(row).collect();
    Statement::new(Problem::new(variables, nodes, rows, None).unwrap())
}

/// A random sparse problem, and a point with full triangles that has `Y > 0` about half the time.
fn random(seed: u64, wave: bool) -> (Statement, Point) {
    let mut random = fastrand::Rng::with_seed(seed);
    let (n, m) = (random.usize(1..5), random.usize(1..4));
    let mut number = || 4.0 * random.f64() - 2.0;
    let region: Vec<_> = (0..n).map(|_| [number() - 2.5, number() + 2.5]).collect();
    let triangle = |size: usize, gap: usize| (0..size).flat_map(move |i| (i + gap..size).map(move |j| (i, j)));
    let mut row = |_| {
        let terms = triangle(n + 1, 0)
            .map(|(i, j)| (i, j, number()))
            .filter(|term| term.2.abs() > 0.5)
            .collect();
        let middle = 10.0 * number();
        (terms, [middle - 1.0, middle + 1.0])
    };
    let rows: Vec<_> = (0..m).map(&mut row).collect();
    let point = Point {
        multipliers: (0..m).map(|_| number()).collect(),
        centre: (0..n).map(|_| 0.2 * number()).collect(),
        squares: triangle(n, 0).map(|(i, j)| (i, j, number())).collect(),
        skew: triangle(n, 1).map(|(i, j)| (i, j, number())).collect(),
        region: region.clone(),
    };
    (statement(&region, &rows, wave), point)
}

fn value(system: &System, point: &Point, scale: Scale) -> f64 {
    CertificateFunction::new(system, point, scale).value(&point.flatten())
}

fn dense(n: usize, entries: &[Entry]) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(n, n);
    entries.iter().for_each(|&(i, j, x)| matrix[(i, j)] += x);
    matrix
}

fn close(a: f64, b: f64, tolerance: f64) -> bool {
    (a - b).abs() <= tolerance * (1.0 + a.abs())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn f_is_what_the_checker_finds_exactly(seed: u64) {
        let (statement, point) = random(seed, false);
        let rationals = |values: &[f64]| values.iter().map(|x| exact(*x).0).collect::<Vec<_>>();
        let n = point.centre.len();
        let by_rows = |entries| dense(n, entries).transpose().as_slice().chunks(n).map(rationals).collect();
        let mut claim = PaperClaim::default();
        (claim.multipliers, claim.centre) = (rationals(&point.multipliers), rationals(&point.centre));
        (claim.factor, claim.skew) = (by_rows(&point.squares), by_rows(&point.skew));
        let system = System::new(&statement).unwrap();
        let truth = claim.assess(statement).unwrap();
        prop_assert!(close(value(&system, &point, Scale::One), truth.value[0], 1e-11));
        prop_assert!(close(value(&system, &point, Scale::Norm), truth.scaled_value.unwrap()[0], 1e-11));
    }

    #[test]
    fn derivatives_match_finite_differences(seed: u64, norm: bool, wave: bool) {
        let (statement, point) = random(seed, wave);
        let system = System::new(&statement).unwrap();
        let function = CertificateFunction::new(&system, &point, if norm { Scale::Norm } else { Scale::One });
        let x = point.flatten();
        let at = |k: usize, step: f64| {
            let (mut moved, mut slope) = (x.clone(), vec![0.0; x.len()]);
            moved[k] += step;
            (function.subgradient(&moved, &mut slope), slope)
        };
        let (slope, mut curvature) = (at(0, 0.0).1, DMatrix::zeros(x.len(), x.len()));
        function.hessian(&x, &mut curvature);
        for k in 0..x.len() {
            let (above, below) = (at(k, 1e-6), at(k, -1e-6));
            prop_assert!(close(slope[k], (above.0 - below.0) / 2e-6, 1e-4), "slope {k}");
            for l in (0..x.len()).filter(|_| !wave) {
                prop_assert!(close(curvature[(l, k)], (above.1[l] - below.1[l]) / 2e-6, 1e-4), "curvature {l} {k}");
            }
        }
    }

    #[test]
    fn f_is_homogeneous_under_the_norm(seed: u64, kappa in 0.01..100.0f64) {
        let (statement, point) = random(seed, false);
        let system = System::new(&statement).unwrap();
        let mut scaled = point.clone();
        scaled.multipliers.iter_mut().for_each(|y| *y *= kappa * kappa);
        scaled.squares.iter_mut().for_each(|entry| entry.2 *= kappa);
        scaled.skew.iter_mut().for_each(|entry| entry.2 *= kappa * kappa);
        prop_assert!(close(value(&system, &point, Scale::Norm), value(&system, &scaled, Scale::Norm), 1e-11));
        prop_assert!(close(kappa * kappa * value(&system, &point, Scale::One), value(&system, &scaled, Scale::One), 1e-9));
    }

    #[test]
    fn proposition_6_makes_a_the_square_of_the_factor(seed: u64) {
        let (statement, mut point) = random(seed, false);
        let system = System::new(&statement).unwrap();
        system.convexify(&mut point);
        let n = system.dimension();
        let sum = system.rows.iter().zip(&point.multipliers).map(|(row, y)| dense(n, &row.quadratic) * *y).sum::<DMatrix<f64>>();
        let (r, s) = (dense(n, &point.squares), dense(n, &point.skew));
        let symmetric = sum + s.transpose() - s;
        let upper: Vec<_> = (0..n).flat_map(|i| (i..n).map(move |j| (i, j))).map(|(i, j)| (i, j, symmetric[(i, j)])).collect();
        let factor = dense(n, &modified_cholesky(n, &upper).factor);
        prop_assert_eq!(&factor, &factor.upper_triangle());
        prop_assert!((symmetric + r.tr_mul(&r) - factor.tr_mul(&factor)).amax() < 1e-10);
    }

    #[test]
    fn a_semidefinite_matrix_is_not_modified(entries in prop::collection::vec(-3i8..4, 12), rank in 1..4usize) {
        let root = DMatrix::from_fn(rank, 4, |i, j| f64::from(entries[4 * i + j]));
        let matrix = root.tr_mul(&root);
        let upper: Vec<_> = (0..4).flat_map(|i| (i..4).map(move |j| (i, j))).map(|(i, j)| (i, j, matrix[(i, j)])).collect();
        prop_assert!(modified_cholesky(4, &upper).correction.iter().all(|d| *d < 1e-10));
    }

    #[test]
    fn a_point_survives_its_certificate(seed: u64) {
        let point = random(seed, false).1;
        let back = Point::from_certificate(&point.certificate(), point.multipliers.len(), point.region.clone());
        prop_assert_eq!(back, Some(point));
    }
}

fn example_5(ends: [f64; 2]) -> Statement {
    statement(&[[-1.0, 2.0]], &[(vec![(0, 0, 0.5), (0, 1, 1.0)], ends)], false)
}

#[test]
fn example_5_has_the_least_value_minus_one_half() {
    let system = System::new(&example_5([-2.0, -1.0])).unwrap();
    for solver in Method::ALL {
        let run = Run {
            solver,
            scale: Scale::Norm,
            optimise: Optimise::Yz,
            max_points: 5000,
            budget: &Default::default(),
        };
        let start = Point {
            squares: Vec::new(),
            ..system.start(vec![[-1.0, 2.0]])
        };
        let lowest = run.lower(&system, start, None, &mut |_| None::<()>).2.unwrap();
        assert!(
            close(value(&system, &lowest, Scale::Norm), -0.5, 1e-4),
            "{solver}: {lowest:?}"
        );
    }
}

#[test]
fn example_5_is_excluded_only_where_it_is_empty() {
    use exbox_verify::Status::{Feasible, Infeasible};
    for (solver, scale) in Method::ALL
        .into_iter()
        .flat_map(|solver| [(solver, Scale::One), (solver, Scale::Norm)])
    {
        let status = |ends| {
            search(
                &example_5(ends),
                &Options {
                    solver,
                    scale,
                    ..Options::default()
                },
                &Default::default(),
            )
            .unwrap()
            .map(|proof| proof.verified().status())
        };
        assert_eq!(
            [status([-2.0, 1.0]), status([-2.0, -1.0])],
            [Some(Feasible), Some(Infeasible)],
            "{solver} {scale:?}"
        );
    }
}

#[test]
fn both_start_rules_keep_the_width() {
    let (region, widths) = ([[0.0, 11.0]], [1.0]);
    assert_eq!(StartRule::Ends.sub_box(&region, &widths), region);
    let [u, v] = StartRule::Interior.sub_box(&region, &widths)[0];
    assert!(close(u, 1.0, 1e-15) && close(v, 10.0, 1e-15));
}
