//! Both simplex methods against the optimality conditions, on random LPs.

use super::{
    Engine, Outcome, Position, Settings, Sparse,
    dense::Simplex,
    highs::{Highs, Rows},
};
use crate::Budget;

/// The least value of `cost · u` that the multipliers prove, given the column bounds `[−1, 1]`.
fn proved_bound(simplex: &Engine, ranges: &[[f64; 2]], mut cost: Vec<f64>) -> f64 {
    let (mut bound, mut multipliers) = (0.0, Vec::new());
    simplex.multipliers(&mut multipliers);
    for (row, y) in multipliers.into_iter().filter(|(_, y)| y.abs() > 1e-9) {
        bound += y * ranges[row][usize::from(y < 0.0)];
        simplex.row(row).iter().for_each(|(j, a)| cost[*j as usize] -= y * a);
    }
    bound - cost.iter().map(|c| c.abs()).sum::<f64>()
}

#[test]
fn each_outcome_comes_with_its_proof() {
    [false, true].into_iter().for_each(check_random_problems);
}

fn check_random_problems(is_sparse: bool) {
    let (mut random, mut seen) = (fastrand::Rng::with_seed(1), [0; 2]);
    let mut simplex = if is_sparse {
        Engine::Sparse(sparse().into())
    } else {
        Engine::Dense(Simplex::new(&Budget::default()).into())
    };
    for _ in 0..400 {
        let (n, mut ranges) = (random.usize(1..12), Vec::new());
        simplex.reset(&vec![[-1.0, 1.0]; n]);
        for _ in 0..random.usize(0..14) {
            let row: Vec<_> = (0..n as u32)
                .map(|j| (j, 4.0 * random.f64() - 1.0))
                .filter(|entry| entry.1 < 1.0)
                .collect();
            let lower = random.f64() - 0.8;
            ranges.push([lower, lower + [0.0, 1.0, 1.0, f64::INFINITY][random.usize(..4)]]);
            simplex.add_row(row.into_iter(), ranges[ranges.len() - 1]);
        }
        let costs = [(); 2].map(|()| (0..n).map(|_| 2.0 * random.f64() - 1.0).collect::<Vec<_>>());
        simplex.start(&costs[0]);
        let outcome = simplex.restore();
        seen[usize::from(outcome == Outcome::Optimal)] += 1;
        if outcome == Outcome::Infeasible {
            assert!(proved_bound(&simplex, &ranges, vec![0.0; n]) > 0.0);
            continue;
        }
        for (run, cost) in costs.into_iter().enumerate() {
            if run == 1 {
                simplex.set_cost(&cost);
                assert_eq!(simplex.descend(|_| false), Outcome::Optimal);
            }
            let vertex = simplex.vertex();
            for (row, [lower, upper]) in ranges.iter().enumerate() {
                let value: f64 = simplex.row(row).iter().map(|(j, a)| a * vertex[*j as usize]).sum();
                assert!(lower - 1e-7 <= value && value <= upper + 1e-7);
            }
            let value: f64 = cost.iter().zip(vertex).map(|(c, u)| c * u).sum();
            assert!(
                vertex.iter().all(|u| u.abs() <= 1.0 + 1e-7)
                    && (value - proved_bound(&simplex, &ranges, cost)).abs() < 1e-6
            );
        }
    }
    assert!(seen.iter().all(|count| *count > 50), "{seen:?}");
}

fn sparse() -> Sparse {
    Sparse::new(Settings::default(), &Budget::default())
}

/// Minimises `x + y` in `[0, 10]²` with `x ≥ 1`, `y ≥ 2` and `x + y ≥ 4`.
#[test]
fn the_sparse_method_follows_changes_and_stops_at_a_cutoff() {
    let mut lp = sparse();
    lp.reset(&[[0.0, 10.0]; 2]);
    lp.add_row([(0, 1.0)].into_iter(), [1.0, f64::INFINITY]);
    lp.add_row([(0, 1.0), (1, 1.0)].into_iter(), [4.0, f64::INFINITY]);
    lp.add_row([(1, 1.0)].into_iter(), [2.0, f64::INFINITY]);
    lp.start(&[1.0, 1.0], None);
    assert_eq!((lp.restore(), lp.vertex().iter().sum()), (Outcome::Optimal, 4.0));
    assert_eq!(
        [[5.0, 10.0], [0.0, 0.5]].map(|side| lp.trial(0, side)),
        [7.0, f64::INFINITY]
    );

    lp.remove_rows(&[false, true, false]);
    assert_eq!((lp.row(1), lp.range(1)[0]), (&[(1, 1.0)][..], 2.0));
    assert_eq!((lp.restore(), lp.vertex()), (Outcome::Optimal, &[1.0, 2.0][..]));
    lp.set_range(1, [3.0, f64::INFINITY]);
    lp.set_cutoff(3.5);
    assert_eq!(lp.restore(), Outcome::Beyond);
}

/// With `x₀` at a bound, the rows `x′ = 4 x` put the other columns at `4^k`.
#[test]
fn a_basis_that_overflows_is_dropped() {
    let (mut lp, n) = (sparse(), 4_000);
    lp.reset(&vec![[-1.0, 1.0]; n]);
    (1..n as u32).for_each(|j| lp.add_row([(j - 1, -1.0), (j, 0.25)].into_iter(), [0.0; 2]));
    let basis = (0..2 * n - 1).map(|k| {
        if (1..n).contains(&k) {
            Position::Basic
        } else {
            Position::Lower
        }
    });
    lp.start(&vec![1.0; n], Some(basis.collect()));
    assert_eq!(lp.restore(), Outcome::Optimal);
    assert!((lp.vertex().iter().sum::<f64>() + 4.0 / 3.0).abs() < 1e-6);
}

/// Whether or not the interrupt finds HiGHS in the middle of its search, the LP keeps its shape and can be used on.
#[test]
fn an_interrupted_search_for_integers_leaves_a_usable_lp() {
    const COLUMNS: usize = 6_000;
    let (budget, mut random) = (Budget::default(), fastrand::Rng::with_seed(1));
    let mut numbers = || {
        (0..COLUMNS)
            .map(|_| f64::from(random.u32(1..1_000)))
            .collect::<Vec<_>>()
    };
    let (mut highs, mut rows) = (Highs::new(&budget), Rows::default());
    rows.push(numbers().into_iter().enumerate(), [1e6; 2]);
    highs.load(&numbers(), &[[0.0, 1.0]; COLUMNS], &rows).unwrap();
    highs.require_integers(&[true; COLUMNS]);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(std::time::Duration::from_millis(20));
            budget.interrupt().store(true, std::sync::atomic::Ordering::Relaxed);
        });
        highs.run();
    });
    assert_eq!(highs.run(), Outcome::Stopped);
    assert_eq!(highs.solution().map(|numbers| numbers.len()), [COLUMNS, COLUMNS, 1]);
    assert!(highs.set_cost(&numbers()).is_some() && highs.dual_ray().is_none());
}
