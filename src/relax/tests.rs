//! What a relaxation keeps between solves, and that all kinds of it take the same cuts to the same certificates.

use std::sync::Arc;

use exbox_verify::{
    Statement,
    search::{Ending, Inequality, Ledger, Prover, Theory},
};

use super::{Kind, Layout, Relaxation, Sides, When, tangent_certificate};
use crate::{Budget, local::Candidate, lp::Outcome, model::Goal, read};

const N: usize = 300;

fn theory_of(text: &str) -> Theory {
    let problem = read::parse(text.as_bytes(), &Default::default()).unwrap().problem;
    Theory::new(Statement::new(problem), Vec::new()).unwrap()
}

fn relaxation(theory: &Theory, kind: Kind) -> Relaxation {
    let layout = Arc::new(Layout::new(theory, kind, false, None).unwrap());
    Relaxation::new(
        theory,
        layout,
        Goal::of(&theory.statement().problem),
        &Budget::default(),
    )
}

/// Minimises `Σ exp x` on a ring with `x + 2 x′ ≥ 3`. The minimum is `N e`, where all are 1.
fn ring() -> Theory {
    let terms: Vec<_> = (1..=N).map(|i| format!("exp(x({i}))")).collect();
    let rows: String = (1..=N).map(|i| format!("x({i}) + 2*x({}) >= 3;", i % N + 1)).collect();
    theory_of(&format!(
        "Variables x[{N}] in [0,3]; Minimize {}; Constraints {rows} end",
        terms.join("+")
    ))
}

fn minimum_of_ring(theory: &Theory) -> Candidate {
    let multipliers = theory.rows().iter().map(|row| (row.node, std::f64::consts::E / 3.0));
    Candidate {
        point: vec![1.0; N],
        cost: N as f64 * std::f64::consts::E,
        multipliers: multipliers.collect(),
    }
}

/// Returns the bound on the statement's box, and the work of the LP solver.
fn solve(theory: &Theory, lp: &mut Relaxation) -> (f64, u64) {
    let work = lp.lp.work();
    lp.enter(&Prover::new(theory));
    assert_eq!(lp.solve(), Outcome::Optimal);
    (lp.bound().unwrap(), lp.lp.work() - work)
}

#[test]
fn the_next_box_starts_from_the_basis_and_the_active_cuts() {
    let theory = ring();
    let mut lp = relaxation(&theory, Kind::Node);
    let (plain, cold) = solve(&theory, &mut lp);
    for t in lp.layout.curves.clone() {
        let slope = lp.curve_error(t).unwrap().slope;
        lp.add_chord(t, &lp.curve(t).unwrap(), slope, Sides::only(true), When::Violated);
    }
    assert_eq!(lp.solve(), Outcome::Optimal);
    let cut = lp.bound().unwrap();
    let (again, warm) = solve(&theory, &mut lp);
    assert!(
        plain + 1.0 < cut && (again - cut).abs() < 1e-6 * cut,
        "{plain} {cut} {again}"
    );
    assert!(2 * warm < cold, "{warm} against {cold}");
}

#[test]
fn tangents_at_the_minimum_close_a_convex_problem() {
    let theory = ring();
    let minimum = minimum_of_ring(&theory);
    let mut lp = relaxation(&theory, Kind::Node);
    lp.enter(&Prover::new(&theory));
    lp.touch_at(&minimum);
    assert_eq!(lp.solve(), Outcome::Optimal);
    assert!((lp.bound().unwrap() / minimum.cost - 1.0).abs() < 1e-8);
}

#[test]
fn the_multipliers_of_the_minimum_exclude_only_what_is_below_it() {
    let theory = ring();
    let minimum = minimum_of_ring(&theory);
    let goal = Goal::of(&theory.statement().problem).unwrap();
    let mut prover = Prover::new(&theory);
    let mut excludes = |cutoff: f64| {
        prover.begin(Ledger::new(&theory).cell(0).unwrap(), Some(cutoff));
        let weights = [&minimum.multipliers[..], &[(goal.node, -goal.sign)]].concat();
        let certificate = tangent_certificate(&theory, &mut prover, &weights, &minimum.point, &mut [], &[]);
        certificate.map(|certificate| prover.exclude(&certificate).is_ok())
    };
    assert_eq!(
        [excludes(minimum.cost - 1e-6), excludes(minimum.cost + 1e-6)],
        [Some(true), None]
    );
}

/// McCormick's rows give `xy ≥ 3x + y − 3` and `xy ≥ 4x + 2y − 8`, and on `x + y = 5` the bound 4.
#[test]
fn every_kind_proves_mccormicks_bound() {
    let theory = theory_of("Variables x in [1,2]; y in [3,4]; Minimize x*y; Constraints x + y >= 5; end");
    let goal = Goal::of(&theory.statement().problem).unwrap();
    for kind in [Kind::Node, Kind::Plain, Kind::Dense] {
        let mut lp = relaxation(&theory, kind);
        let mut prover = Prover::new(&theory);
        lp.enter(&prover);
        assert_eq!(lp.solve(), Outcome::Optimal);
        assert!(lp.narrow(&mut prover));
        let proved = prover.knowledge().values()[goal.node].inf();
        assert!((4.0 - 1e-5..=4.0).contains(&proved), "{kind:?} proves {proved}");

        prover.begin(Ledger::new(&theory).cell(0).unwrap(), Some(3.99));
        lp.enter(&prover);
        assert!(matches!(lp.solve(), Outcome::Infeasible | Outcome::Beyond));
        assert!(lp.refute(&mut prover), "{kind:?}");
    }
}

#[test]
fn every_kind_takes_a_lemma_that_its_vertex_violates_and_drops_it_with_its_box() {
    let theory = theory_of("Variables x in [1,5]; y in [1,5]; Minimize x + y + x*y; Constraints x - y <= 3; end");
    let opposite = Arc::new(Inequality {
        terms: vec![(0, -1.0), (1, -1.0)],
        bound: -3.0,
    });
    for kind in [Kind::Node, Kind::Plain, Kind::Dense] {
        let mut lp = relaxation(&theory, kind);
        let mut prover = Prover::new(&theory);
        // In this case `x + y ≥ 3` is a lemma.
        prover.deny(opposite.clone()).unwrap();
        lp.enter(&prover);
        lp.solve();
        assert_eq!(lp.offer_lemmas(), 1);
        lp.take_offers();
        lp.solve();
        assert!((lp.bound().unwrap() - 5.0).abs() < 1e-6, "{kind:?}");
        assert_eq!(lp.offer_lemmas(), 0);
        assert!((solve(&theory, &mut lp).0 - 3.0).abs() < 1e-6, "{kind:?}");
    }
}

/// Under the cutoff 8, McCormick's row `xy ≥ x + y − 1` leaves `x ≤ 3.5`.
#[test]
fn every_kind_tightens_a_variable_under_the_cutoff() {
    let theory = theory_of("Variables x in [1,5]; y in [1,5]; Minimize x + y + x*y; Constraints x - y <= 3; end");
    for kind in [Kind::Node, Kind::Plain, Kind::Dense] {
        let mut lp = relaxation(&theory, kind);
        let mut prover = Prover::new(&theory);
        prover.begin(Ledger::new(&theory).cell(0).unwrap(), Some(8.0));
        lp.enter(&prover);
        lp.solve();
        assert!(lp.leave_goal(&mut prover) && lp.minimise(&[(0, -1.0)], |_| false) && lp.narrow(&mut prover));
        let proved = prover.knowledge().values()[0].sup();
        assert!((3.5..3.501).contains(&proved), "{kind:?} proves {proved}");
        if lp.is_kept() {
            lp.return_to_goal();
            assert_eq!(lp.solve(), Outcome::Optimal);
            assert!((lp.bound().unwrap() - 3.0).abs() < 1e-6);
        }
    }
}

/// The row's multiplier is a tenth, which is no double. Without a tilt, `x` could be left with either sign.
#[test]
fn every_kind_leaves_a_margin_on_a_basic_column_that_is_unbounded() {
    let theory = theory_of("Variables x in [0,oo]; y in [0,oo]; Minimize 0.3*x + y; Constraints 3*x - 0.7*y >= 1; end");
    let goal = Goal::of(&theory.statement().problem).unwrap();
    for kind in [Kind::Node, Kind::Plain] {
        let mut lp = relaxation(&theory, kind);
        let mut prover = Prover::new(&theory);
        lp.enter(&prover);
        assert_eq!(lp.solve(), Outcome::Optimal);
        assert!(lp.narrow(&mut prover));
        assert!(
            (0.1 - 1e-7..0.1).contains(&prover.knowledge().values()[goal.node].inf()),
            "{kind:?}"
        );
    }
}

/// On `x + y = 1` the cost is `x (x + y) + 2 y (x + y) − x − 2 y = 0`. Only the row's products with `x` and `y` show that.
#[test]
fn a_kept_product_with_an_equality_serves_a_smaller_box() {
    let theory = theory_of(
        "Variables x in [0,1]; y in [0,1]; Minimize x^2 + 3*x*y + 2*y^2 - x - 2*y; Constraints x + y = 1; end",
    );
    let goal = Goal::of(&theory.statement().problem).unwrap();
    let mut lp = relaxation(&theory, Kind::Node);
    assert!(solve(&theory, &mut lp).0.abs() < 1e-6);

    let mut prover = Prover::new(&theory);
    let halves = prover
        .conclude(0, Vec::new(), Ending::Split(0, 0.5, [1, 2]), None)
        .unwrap();
    for (_, half) in halves.successors() {
        prover.begin(half, None);
        lp.enter(&prover);
        assert_eq!(lp.solve(), Outcome::Optimal);
        assert!(lp.narrow(&mut prover));
        let proved = prover.knowledge().values()[goal.node].inf();
        assert!((-1e-6..=0.0).contains(&proved), "{proved}");
    }
}

/// `y` may rise without end at no cost.
#[test]
fn every_kind_has_a_bound_despite_a_ray_without_cost() {
    let theory = theory_of("Variables x in [0,5]; y in [0,oo]; Minimize x; Constraints y - x >= 1; 2*x >= 3; end");
    for kind in [Kind::Node, Kind::Plain] {
        let mut lp = relaxation(&theory, kind);
        assert!((solve(&theory, &mut lp).0 - 1.5).abs() < 1e-6, "{kind:?}");
    }
}
