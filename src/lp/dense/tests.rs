//! The simplex method against the optimality conditions, on random LPs.

use super::{Outcome, Simplex};
use crate::Budget;

/// The least value of `cost · u` that the multipliers prove, given the column bounds `[−1, 1]`.
fn proved_bound(simplex: &Simplex, ranges: &[[f64; 2]], mut cost: Vec<f64>) -> f64 {
    let mut bound = 0.0;
    for (row, y) in simplex.multipliers().filter(|(_, y)| y.abs() > 1e-9) {
        bound += y * ranges[row][usize::from(y < 0.0)];
        simplex.row(row).iter().for_each(|(j, a)| cost[*j as usize] -= y * a);
    }
    bound - cost.iter().map(|c| c.abs()).sum::<f64>()
}

#[test]
fn each_outcome_comes_with_its_proof() {
    let (mut random, mut seen) = (fastrand::Rng::with_seed(1), [0; 2]);
    let mut simplex = Simplex::new(&Budget::default());
    for _ in 0..400 {
        let (n, mut ranges) = (random.usize(1..12), Vec::new());
        simplex.reset(std::iter::repeat_n([-1.0, 1.0], n));
        for _ in 0..random.usize(0..14) {
            let row: Vec<_> =
                (0..n as u32).map(|j| (j, 4.0 * random.f64() - 1.0)).filter(|entry| entry.1 < 1.0).collect();
            let lower = random.f64() - 0.8;
            ranges.push([lower, lower + [0.0, 1.0, 1.0, f64::INFINITY][random.usize(..4)]]);
            simplex.add_row(row.into_iter(), lower, ranges[ranges.len() - 1][1]);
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
                simplex.set_cost(cost.iter().copied().enumerate());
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
