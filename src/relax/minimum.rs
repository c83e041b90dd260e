//! The tangents at the best local minimum. In a convex problem they close the gap of a kept LP at once, where cuts would
//! take many rounds.

use exbox_verify::Node;

use super::{Relaxation, Sides, When};
use crate::{local::Candidate, model::derivatives};

impl Relaxation {
    /// Gives a kept LP the tangents at a local minimum, unless it has had them.
    pub fn touch_at(&mut self, minimum: &Candidate) {
        let layout = self.layout.clone();
        if !self.is_kept() || layout.is_linear() || self.touched_minimum == Some(minimum.cost) {
            return;
        }
        self.touched_minimum = Some(minimum.cost);
        let Some(values) = self.evaluated(&minimum.point) else {
            return;
        };
        let atoms: Vec<_> = layout.atoms.iter().map(|t| values[*t]).collect();
        for square in layout.squares() {
            self.add_tangent(square, layout.base(square, &atoms), When::Always);
        }
        for t in &layout.curves {
            if let Node::Apply(function, a) = self.theory.nodes()[*t]
                && let Some(curve) = self.curve(*t)
            {
                let [_, slope, curvature] = derivatives(function, values[a]);
                self.add_chord(*t, &curve, slope, Sides::only(curvature > 0.0), When::Always);
            }
        }
    }
}
