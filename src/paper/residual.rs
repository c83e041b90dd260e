//! A second start, for where Algorithm 1's leads nowhere: a box goes in, and the point of least
//! squared violation comes out, with the violations as multipliers.
//!
//! At that point `yᵀF` is stationary in the box and `Y = |y|²`, so for convex rows `f < 0` at once.

use std::ops::ControlFlow;

use super::{Point, System};
use crate::Budget;
use crate::nonsmooth::{Function, Polyhedron, Proximal, Solver, Task, Trial};

/// The points spent on it. It is only a start, so it need not be accurate.
const MAX_POINTS: usize = 60;

/// The length of the vector of violations, in variables that run from −1 to 1 over the box.
struct Violation<'a> {
    system: &'a System,
    region: &'a [[f64; 2]],
    /// Whether each row has a slope on the whole box.
    usable: Vec<bool>,
}

impl Violation<'_> {
    fn place(&self, t: &[f64]) -> Vec<f64> {
        let place = |([u, v], t): (&[f64; 2], &f64)| (0.5 * (1.0 - t) * u + 0.5 * (1.0 + t) * v).max(*u).min(*v);
        self.region.iter().zip(t).map(place).collect()
    }

    fn misses(&self, x: Vec<f64>) -> Vec<f64> {
        let point = Point {
            region: x.iter().map(|x| [*x; 2]).collect(),
            centre: x,
            ..Point::default()
        };
        let misses = self.system.misses(&point).into_iter().zip(&self.usable);
        misses
            .map(|(miss, usable)| miss.filter(|_| *usable).unwrap_or(0.0))
            .collect()
    }
}

impl Function for Violation<'_> {
    fn subgradient(&self, t: &[f64], slope: &mut [f64]) -> f64 {
        let x = self.place(t);
        let misses = self.misses(x.clone());
        let length = misses.iter().map(|miss| miss * miss).sum::<f64>().sqrt();
        for ((entry, rise), [u, v]) in slope.iter_mut().zip(self.system.gradient(&misses, &x)).zip(self.region) {
            *entry = if length > 0.0 {
                -rise * (0.5 * v - 0.5 * u) / length
            } else {
                0.0
            };
        }
        length
    }
}

impl System {
    /// The start on the box of `first`. Its multipliers are all 0 if its `z` seems feasible.
    pub(super) fn start_by_residual(&self, first: &Point, budget: &Budget) -> Option<Point> {
        let usable = self.misses(first).iter().map(Option::is_some).collect();
        let violation = Violation {
            system: self,
            region: &first.region,
            usable,
        };
        let scaled = |([u, v], z): (&[f64; 2], &f64)| {
            if u < v {
                (z - (0.5 * u + 0.5 * v)) / (0.5 * v - 0.5 * u)
            } else {
                0.0
            }
        };
        let origin: Vec<f64> = first.region.iter().zip(&first.centre).map(scaled).collect();
        let cube = Polyhedron::new(vec![[-1.0, 1.0]; origin.len()]);
        let mut task = Task::new(&violation, &cube, &origin);
        task.max_points = MAX_POINTS;
        let watch = &mut |_: &Trial| {
            if budget.is_spent() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let best = Proximal.minimise_watched(&task, watch).best?;

        let centre = violation.place(&best.point);
        let multipliers = violation
            .misses(centre.clone())
            .iter()
            .map(|miss| miss / best.value.max(f64::MIN_POSITIVE))
            .collect();
        let mut point = Point {
            multipliers,
            centre,
            ..first.clone()
        };
        self.convexify(&mut point);
        Some(point)
    }
}
