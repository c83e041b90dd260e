//! Bounds and linear inequalities: as half-spaces for a search direction, and as the target of a projection.

use nalgebra::DVector;

use super::direction::{Cut, HalfSpace, Metric, Programme};

/// How far a projected point may miss a row, relative to the size of the row's terms. It is well
/// above the rounding error of the projection, so that only an empty polyhedron exceeds it.
const ROW_TOLERANCE: f64 = 1e-7;

/// The points within bounds that satisfy sparse linear inequalities.
#[derive(Clone, Debug)]
pub struct Polyhedron {
    bounds: Vec<[f64; 2]>,
    /// Each `terms · x ≤ limit`. The finite bounds come first, as rows of their own.
    rows: Vec<(Vec<(usize, f64)>, f64)>,
}

/// The point of a polyhedron nearest to another.
#[derive(Clone)]
pub(super) struct Projection {
    pub point: DVector<f64>,
    /// The rows that hold the point back.
    active: Vec<usize>,
}

impl Polyhedron {
    /// The box with these `[lower, upper]` bounds, which may be infinite.
    pub fn new(bounds: Vec<[f64; 2]>) -> Self {
        let sides = |(i, &[lower, upper]): (usize, &[f64; 2])| [(vec![(i, -1.0)], -lower), (vec![(i, 1.0)], upper)];
        let rows = bounds
            .iter()
            .enumerate()
            .flat_map(sides)
            .filter(|row| row.1 < f64::INFINITY)
            .collect();
        Polyhedron { bounds, rows }
    }

    /// Adds `Σ coefficient · x[index] ≤ limit`, from `(index, coefficient)` terms.
    ///
    /// # Panics
    /// If an index is not below the dimension.
    pub fn add_row(&mut self, terms: Vec<(usize, f64)>, limit: f64) {
        assert!(
            terms.iter().all(|term| term.0 < self.dimension()),
            "a row names a variable that does not exist"
        );
        self.rows.push((terms, limit));
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.bounds.len()
    }

    /// Moves `point` into the bounds.
    pub(super) fn clamp(&self, mut point: DVector<f64>) -> DVector<f64> {
        for (x, [lower, upper]) in point.iter_mut().zip(&self.bounds) {
            *x = x.max(*lower).min(*upper);
        }
        point
    }

    fn slacks<'a>(&'a self, point: &DVector<f64>) -> impl Iterator<Item = HalfSpace<'a>> {
        self.rows.iter().map(move |(terms, limit)| HalfSpace {
            terms,
            slack: limit - terms.iter().map(|&(i, a)| a * point[i]).sum::<f64>(),
        })
    }

    /// The constraints on a step from `point`, which lies inside up to rounding.
    pub(super) fn half_spaces(&self, point: &DVector<f64>) -> Vec<HalfSpace<'_>> {
        self.slacks(point)
            .map(|half_space| HalfSpace {
                slack: half_space.slack.max(0.0),
                ..half_space
            })
            .collect()
    }

    /// The nearest point, or `None` if the polyhedron is empty.
    pub(super) fn project(&self, outside: &DVector<f64>) -> Option<Projection> {
        let clamped = self.clamp(outside.clone());
        if self.slacks(&clamped).all(|half_space| half_space.slack >= 0.0) {
            let holds_back = |half_space: &HalfSpace| half_space.slack < 0.0 && half_space.terms.len() == 1;
            let active = self
                .slacks(outside)
                .enumerate()
                .filter(|(_, half_space)| holds_back(half_space));
            return Some(Projection {
                point: clamped,
                active: active.map(|(row, _)| row).collect(),
            });
        }
        let half_spaces: Vec<_> = self.slacks(outside).collect();
        let flat = [Cut {
            slope: &DVector::zeros(outside.len()),
            error: 0.0,
            share: 1.0,
        }];
        let step = Programme {
            cuts: &flat,
            half_spaces: &half_spaces,
            likely: &[],
        }
        .solve(&Metric::Scalar(1.0))?;
        let point = self.clamp(outside + step.direction);
        let size = |half_space: &HalfSpace| {
            half_space
                .terms
                .iter()
                .map(|&(i, a)| a.abs() * (1.0 + outside[i].abs()))
                .sum::<f64>()
        };
        let inside = self
            .slacks(&point)
            .all(|half_space| half_space.slack >= -ROW_TOLERANCE * size(&half_space));
        inside.then_some(Projection {
            point,
            active: step.active_half_spaces,
        })
    }

    /// The part of `slope` along the face on which `projection` lies: by the chain rule, the slope
    /// of `f(project(x))`.
    pub(super) fn along_face(&self, projection: &Projection, mut slope: DVector<f64>) -> DVector<f64> {
        let rows = || projection.active.iter().map(|&row| &self.rows[row].0);
        let flatten = |vector: &mut DVector<f64>| {
            rows()
                .filter(|terms| terms.len() == 1)
                .for_each(|terms| vector[terms[0].0] = 0.0);
        };
        flatten(&mut slope);
        let mut normals: Vec<DVector<f64>> = Vec::new();
        for terms in rows().filter(|terms| terms.len() > 1) {
            let mut normal = DVector::zeros(slope.len());
            terms.iter().for_each(|&(i, a)| normal[i] += a);
            flatten(&mut normal);
            normals
                .iter()
                .for_each(|earlier| normal.axpy(-earlier.dot(&normal), earlier, 1.0));
            if normal.try_normalize_mut(0.0).is_some() {
                slope.axpy(-normal.dot(&slope), &normal, 1.0);
                normals.push(normal);
            }
        }
        slope
    }
}
