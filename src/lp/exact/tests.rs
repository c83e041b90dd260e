//! Exact systems against their planted solutions, and the exact simplex method on its own.

use std::borrow::Cow;

use exbox_verify::{Exact, Range};
use rug::{Rational, ops::Pow};

use super::{
    Answer, Effort, Lp,
    basis::Basis,
    modular::PRIME,
    pivot::State,
    system::{Equation, solve},
};
use crate::Budget;

fn solved(rows: &[Vec<(usize, Rational)>], x: &[Rational]) -> Option<Vec<Rational>> {
    let equations = rows.iter().map(|row| Equation {
        terms: row.iter().map(|(j, a)| (*j, a)).collect(),
        right: row.iter().map(|(j, a)| a.clone() * &x[*j]).sum(),
    });
    solve(&equations.collect::<Vec<_>>(), &mut Effort::new(&Budget::default()))
}

#[test]
fn a_planted_solution_is_found_whatever_its_length() {
    let mut random = fastrand::Rng::with_seed(3);
    for n in (1..90).step_by(2) {
        let (density, power) = (random.usize(1..=n), [1_u32, 1, 9, 150][random.usize(..4)]);
        let mut number = || Rational::from((random.i32(-999..1000) * random.i32(0..3), random.i32(1..50)));
        let x: Vec<_> = (0..n).map(|_| number().pow(power)).collect();
        let mut order: Vec<_> = (0..n).collect();
        random.shuffle(&mut order);
        // One entry of each row outweighs the rest, so the matrix is regular.
        let entry = |random: &mut fastrand::Rng, j: usize, lead: usize| match j == lead {
            true => Some((j, Rational::from((1_u128 << 80, 7)))),
            false => (random.usize(..n * n) < density * density).then(|| (j, Rational::from((random.i8(1..), -10)))),
        };
        let rows: Vec<Vec<_>> = order
            .iter()
            .map(|i| (0..n).filter_map(|j| entry(&mut random, j, *i)).collect())
            .collect();
        assert_eq!(solved(&rows, &x), Some(x));
    }
}

#[test]
fn a_singular_system_has_no_answer() {
    let system = |rows: [[u64; 2]; 2]| {
        let rows = rows.map(|row| (0..2).filter(|j| row[*j] != 0).map(|j| (j, row[j].into())).collect());
        solved(&rows, &[1.into(), 2.into()])
    };
    assert_eq!(
        [
            system([[1, 2], [2, 4]]),
            system([[1, 0], [2, 0]]),
            system([[0, 0], [2, 3]])
        ],
        [None, None, None]
    );
    assert_eq!(system([[PRIME, 2], [2, 4]]), Some(vec![1.into(), 2.into()]));
}

/// Beale's example, on which Dantzig's rule cycles.
#[test]
fn the_exact_simplex_method_ends_on_a_degenerate_lp() {
    let terms = |row: &'static str| {
        row.split(' ')
            .map(|a| a.parse::<Exact>().unwrap())
            .enumerate()
            .filter(|a| a.1.0 != 0)
    };
    let mut ranges = vec![Cow::Owned(Range::new(Some(0.into()), None)); 4];
    ranges.extend([0, 0, 1].map(|end| Cow::Owned(Range::new(None, Some(end.into())))));
    let lp = Lp {
        cost: terms("-3/4 150 -1/50 6").map(|(j, c)| (j, c.0)).collect(),
        rows: ["1/4 -60 -1/25 9", "1/2 -90 -1/50 3", "0 0 1 0"]
            .map(|row| terms(row).collect())
            .into(),
        ranges,
    };
    let effort = &mut Effort::new(&Budget::default());
    let answer = State::new(Basis::slack(&lp), effort).unwrap().finish(effort);
    let Some(Answer::Optimal { point, multipliers }) = answer else {
        panic!("{answer:?}")
    };
    assert_eq!(point, [(1, 25), (0, 1), (1, 1), (0, 1)].map(Rational::from));
    assert_eq!(multipliers, [(0, 1), (-3, 2), (-1, 20)].map(Rational::from));
}
