//! What a large relaxation keeps between solves.

use std::sync::Arc;

use exbox_verify::{
    Statement,
    search::{Ledger, Prover, Theory},
};

use super::{Layout, Relaxation, Richness, tangent_certificate};
use crate::{Budget, local::Candidate, lp::Outcome, model::goal_of, read};

const N: usize = 300;

/// Minimises `Σ exp x` on a ring with `x + 2 x′ ≥ 3`. The minimum is `N e`, where all are 1.
fn ring() -> (Theory, Relaxation) {
    let terms: Vec<_> = (1..=N).map(|i| format!("exp(x({i}))")).collect();
    let rows: String = (1..=N).map(|i| format!("x({i}) + 2*x({}) >= 3;", i % N + 1)).collect();
    let text = format!(
        "Variables x[{N}] in [0,3]; Minimize {}; Constraints {rows} end",
        terms.join("+")
    );
    let problem = read::parse(text.as_bytes(), &Default::default()).unwrap().problem;
    let theory = Theory::new(Statement::new(problem), Vec::new()).unwrap();
    let layout = Layout::new(&theory, Richness::Sparse)
        .filter(|layout| layout.is_large)
        .unwrap();
    let relaxation = Relaxation::new(&theory, Arc::new(layout), &Budget::default());
    (theory, relaxation)
}

/// Returns the bound, and the work of the LP.
fn solve(theory: &Theory, relaxation: &mut Relaxation) -> (f64, u64) {
    let work = relaxation.lp.work();
    assert_eq!(
        relaxation.solve(&Prover::new(theory), goal_of(&theory.statement().problem)),
        Outcome::Optimal
    );
    (relaxation.bound().unwrap(), relaxation.lp.work() - work)
}

#[test]
fn the_next_box_starts_from_the_basis_and_the_active_cuts() {
    let (theory, mut relaxation) = ring();
    let (plain, cold) = solve(&theory, &mut relaxation);
    assert!(relaxation.add_tangents());
    assert_eq!(relaxation.resolve(), Outcome::Optimal);
    let cut = relaxation.bound().unwrap();
    let (again, warm) = solve(&theory, &mut relaxation);
    assert!(
        plain + 1.0 < cut && (again - cut).abs() < 1e-6 * cut,
        "{plain} {cut} {again}"
    );
    assert!(2 * warm < cold, "{warm} against {cold}");
}

#[test]
fn tangents_at_the_minimum_close_a_convex_problem() {
    let (theory, mut relaxation) = ring();
    relaxation.touch_at(&[1.0; N]);
    assert!((solve(&theory, &mut relaxation).0 / N as f64 - std::f64::consts::E).abs() < 1e-8);
}

#[test]
fn the_multipliers_of_the_minimum_exclude_only_what_is_below_it() {
    let (theory, least) = (ring().0, N as f64 * std::f64::consts::E);
    let multipliers = theory
        .rows()
        .iter()
        .map(|row| (row.node, std::f64::consts::E / 3.0))
        .collect();
    let (minimum, mut prover) = (
        Candidate {
            point: vec![1.0; N],
            cost: least,
            multipliers,
        },
        Prover::new(&theory),
    );
    let mut excludes = |cutoff: f64| {
        prover.begin(Ledger::new(&theory).cell(0).unwrap(), Some(cutoff));
        let certificate = tangent_certificate(
            &theory,
            &mut prover,
            goal_of(&theory.statement().problem).unwrap(),
            &minimum,
        );
        certificate.map(|certificate| prover.exclude(&certificate).is_ok())
    };
    assert_eq!([excludes(least - 1e-6), excludes(least + 1e-6)], [Some(true), None]);
}
