//! Least squares by the modified Gram–Schmidt method, which is stable in the form that Björck and Paige give it.

use nalgebra::DVector;

/// The factors `Q R` of a matrix `A` that grows by columns.
#[derive(Default)]
pub(super) struct Orthogonal {
    /// The columns of `Q`.
    directions: Vec<DVector<f64>>,
    /// The columns of `R`, down to the diagonal.
    weights: Vec<Vec<f64>>,
}

impl Orthogonal {
    /// Adds a column, if the others leave more than `share` of its length. Returns whether they do.
    pub fn push(&mut self, mut column: DVector<f64>, share: f64) -> bool {
        let before = column.norm();
        let mut weights = self.remove_span(&mut column);
        let length = column.norm();
        let is_independent = length > share * before;
        if is_independent {
            weights.push(length);
            self.weights.push(weights);
            self.directions.push(column / length);
        }
        is_independent
    }

    /// The `x = point + A y` with `Aᵀ x = products`, which is the nearest such to `point`; and its `y`.
    pub fn nearest(&self, mut point: DVector<f64>, products: &DVector<f64>) -> (DVector<f64>, DVector<f64>) {
        // `Rᵀ wanted = products`.
        let mut wanted = Vec::<f64>::new();
        for (k, weights) in self.weights.iter().enumerate() {
            let known: f64 = weights.iter().zip(&wanted).map(|(r, w)| r * w).sum();
            wanted.push((products[k] - known) / weights[k]);
        }
        let removed = self.remove_span(&mut point);
        for (direction, wanted) in self.directions.iter().zip(&wanted).rev() {
            let excess = direction.dot(&point) - wanted;
            subtract(&mut point, excess, direction);
        }
        // `R y = wanted − removed`.
        let mut y = DVector::from_vec(wanted) - DVector::from_vec(removed);
        for (k, weights) in self.weights.iter().enumerate().rev() {
            y[k] /= weights[k];
            for i in 0..k {
                y[i] -= weights[i] * y[k];
            }
        }
        (point, y)
    }

    /// Takes each direction out of `vector`, and returns how much of it there was.
    fn remove_span(&self, vector: &mut DVector<f64>) -> Vec<f64> {
        let mut weights = Vec::with_capacity(self.directions.len() + 1);
        for direction in &self.directions {
            let weight = direction.dot(vector);
            subtract(vector, weight, direction);
            weights.push(weight);
        }
        weights
    }
}

/// A loop over slices, which the compiler vectorises.
fn subtract(vector: &mut DVector<f64>, times: f64, direction: &DVector<f64>) {
    for (x, d) in vector.as_mut_slice().iter_mut().zip(direction.as_slice()) {
        *x -= times * d;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn vector(entries: &[f64]) -> DVector<f64> {
        DVector::from_column_slice(entries)
    }

    #[test]
    fn the_nearest_point_has_the_products() {
        let mut span = Orthogonal::default();
        assert!(span.push(vector(&[1.0, 1.0, 0.0]), 1e-10) && span.push(vector(&[0.0, 1.0, 1.0]), 1e-10));
        assert!(!span.push(vector(&[2.0, 5.0, 3.0]), 1e-10));
        let (x, y) = span.nearest(vector(&[1.0, 0.0, 0.0]), &vector(&[2.0, -4.0]));
        assert!((x - vector(&[3.0, -1.0, -3.0])).amax() < 1e-14 && (y - vector(&[2.0, -3.0])).amax() < 1e-14);
    }

    #[test]
    fn columns_whose_normal_equations_round_to_singular_are_told_apart() {
        let mut span = Orthogonal::default();
        assert!(span.push(vector(&[1.0, 1e-9, 0.0]), 0.0) && span.push(vector(&[1.0, 0.0, 1e-9]), 0.0));
        let (x, _) = span.nearest(vector(&[1.0, 2.0, 4.0]), &vector(&[0.0, 0.0]));
        assert!((x - vector(&[-3e-9, 3.0, 3.0])).amax() < 1e-9);
    }
}
