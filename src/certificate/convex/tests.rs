use exbox_verify::search::{Ledger, Prover};
use rug::Rational;

use super::*;
use crate::{Builder, Expr, Range, Statement, Variable};

/// `Σ weight · (Σ_k c_k x_(i+k))²` over all windows, less a constant and a linear part that plant the minimum.
#[derive(Clone, Copy)]
struct Planted {
    variables: usize,
    /// The weight and the `c` of each kind of square.
    squares: &'static [(i32, &'static [i32])],
    /// The sides of the variables with an even index and of the others. Each fourth lies on its lower bound.
    sides: [(Option<i32>, Option<i32>); 2],
    /// Adds `x_i − x_(i+1) = 0` for each `i` that this divides, and an inequality beside it.
    rows_every: usize,
    /// The objective is a free variable `t`, with this multiple of it above the quadratic or equal to it.
    level: Option<(&'static str, bool)>,
}

const BANDED: Planted = Planted {
    variables: 300,
    squares: &[(1, &[1, -2, 1]), (1, &[1])],
    sides: [(Some(0), Some(3)), (None, None)],
    rows_every: 10,
    level: None,
};

fn range((lower, upper): (Option<i32>, Option<i32>)) -> Range {
    Range::new(lower.map(Rational::from), upper.map(Rational::from))
}

impl Planted {
    /// The problem, whose value is 0 at `x = 0`, and that point with the errors of an interior-point method.
    fn problem(self) -> (Theory, Candidate) {
        let (mut builder, n) = (Builder::new(), self.variables);
        let variable = |i: usize| Variable::new("x", range(self.sides[i % 2]));
        let x: Vec<_> = (0..n).map(|i| builder.variable(variable(i))).collect();
        let (mut objective, mut weights) = (Expr::default(), Vec::new());
        for (weight, factors) in self.squares {
            for window in x.windows(factors.len()) {
                let sum = window
                    .iter()
                    .zip(*factors)
                    .map(|(x, c)| x.clone().scaled(&(*c).into()))
                    .sum();
                objective += builder.powi(sum, 2).scaled(&(*weight, 10).into());
            }
        }
        objective += x
            .iter()
            .step_by(4)
            .filter(|_| self.sides[0].0 == Some(0))
            .cloned()
            .sum();
        for i in (0..n - 3).step_by(self.rows_every) {
            for (row, upper) in [
                (x[i].clone() - x[i + 1].clone(), Some(0)),
                (x[i + 1].clone() + x[i + 3].clone(), None),
            ] {
                objective += row.clone().scaled(&(7, 10).into());
                builder.constrain("row", row, range((Some(0), upper)));
                weights.push(0.7);
            }
        }
        if let Some((multiple, is_equal)) = self.level {
            let (t, multiple) = (
                builder.variable(Variable::new("t", Range::default())),
                multiple.parse().unwrap(),
            );
            builder.constrain(
                "level",
                t.clone().scaled(&multiple) - objective,
                range((Some(0), is_equal.then_some(0))),
            );
            weights.push(1.0);
            weights.iter_mut().for_each(|y| *y /= multiple.to_f64());
            objective = t;
        }
        builder.minimize(objective);
        let theory = Theory::new(Statement::new(builder.build().unwrap()), Vec::new()).unwrap();
        let mut dice = fastrand::Rng::with_seed(1);
        let mut error = || 1e-11 * (2.0 * dice.f64() - 1.0);
        let point = theory.bounds().iter().map(|_| error().abs()).collect();
        let multipliers = theory
            .rows()
            .iter()
            .zip(weights)
            .map(|(row, y)| (row.node, y + error()))
            .collect();
        (
            theory,
            Candidate {
                point,
                cost: 0.0,
                multipliers,
            },
        )
    }

    /// The certificate, if it excludes all points with at most this objective.
    fn exclusion(self, cutoff: f64) -> Option<Certificate> {
        let (theory, minimum) = self.problem();
        let (mut prover, objective) = (Prover::new(&theory), theory.statement().problem.objective().unwrap());
        prover.begin(Ledger::new(&theory).cell(0).unwrap(), Some(cutoff));
        assert!(!prover.knowledge().is_empty());
        let certificate = lagrangian_certificate(
            &theory,
            prover.knowledge().values(),
            Goal {
                node: objective.node,
                sign: 1.0,
            },
            &minimum,
        )?;
        prover.narrow(&certificate, |_, _, _| None).then_some(certificate)
    }

    /// The number of terms in the squares of a certificate that closes the problem, and cuts off no minimum.
    #[track_caller]
    fn closing_terms(self) -> usize {
        assert!(self.exclusion(1e-12).is_none());
        self.exclusion(-1e-6)
            .expect("no certificate")
            .squares
            .iter()
            .map(|square| square.terms.len())
            .sum()
    }
}

#[test]
fn a_banded_problem_has_a_certificate_of_linear_size() {
    for variables in [20, 300, 3_000] {
        assert!((1..8 * variables).contains(&Planted { variables, ..BANDED }.closing_terms()));
    }
}

#[test]
fn a_dominant_diagonal_needs_no_squares() {
    assert_eq!(
        Planted {
            squares: &[(1, &[1, -1]), (1, &[1])],
            ..BANDED
        }
        .closing_terms(),
        0
    );
}

#[test]
fn a_free_variable_may_stand_for_the_objective() {
    for variables in [20, 300] {
        for level in [("1", false), ("1", true), ("3/10", false), ("3/10", true)] {
            Planted {
                variables,
                level: Some(level),
                ..BANDED
            }
            .closing_terms();
        }
    }
}

#[test]
fn a_singular_hessian_serves_on_a_bounded_box() {
    let sides = [(Some(-1), Some(1)); 2];
    Planted {
        squares: &[(1, &[1, -2, 1])],
        sides,
        rows_every: 1_000,
        ..BANDED
    }
    .closing_terms();
}

#[test]
fn equalities_make_a_hessian_definite() {
    // Each is singular or indefinite, but not where the equalities hold.
    let free = Planted {
        sides: [(None, None); 2],
        rows_every: 2,
        ..BANDED
    };
    Planted {
        squares: &[(1, &[1, 1])],
        ..free
    }
    .closing_terms();
    Planted {
        variables: 301,
        squares: &[(100, &[1, 1]), (-1, &[1, 0, 0, 0])],
        ..free
    }
    .closing_terms();
}

#[test]
fn a_fixed_variable_takes_no_margin_from_its_neighbours() {
    for variables in [20, 300] {
        Planted {
            variables,
            sides: [(Some(0), Some(0)), (None, None)],
            ..BANDED
        }
        .closing_terms();
    }
}

#[test]
fn an_indefinite_hessian_has_no_certificate() {
    let (theory, minimum) = Planted {
        squares: &[(10, &[1, -1]), (-1, &[1, 1])],
        rows_every: 1_000,
        ..BANDED
    }
    .problem();
    let goal = Goal::of(&theory.statement().problem).unwrap();
    let values = vec![Interval::ENTIRE; theory.bounds().len()].into_iter();
    let values: Vec<_> = values
        .chain(theory.given()[theory.bounds().len()..].iter().copied())
        .collect();
    assert!(lagrangian_certificate(&theory, &values, goal, &minimum).is_none());
}
