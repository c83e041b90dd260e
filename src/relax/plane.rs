//! Rows that bound a whole expression, such as a norm, and not one operation of it.

use exbox_verify::{Interval, NodeId, search::Plane};

use super::{Fact, Relaxation, Row, When};

/// The counted work of a plane's row, for each of its terms.
const TERM_WORK: u64 = 100;

impl Relaxation {
    /// The intervals of the largest box for which a row is worth making: a kept LP outlasts the box at hand.
    pub fn lasting_values(&self) -> &[Interval] {
        if self.is_kept() { &self.widest } else { &self.values }
    }

    /// Adds the row that the plane is at least `least`, if that cuts off the vertex. The checker must find that bound
    /// wherever these nodes lie within these intervals.
    pub fn add_plane(&mut self, plane: Plane, least: f64, needs: Vec<(NodeId, Interval)>) -> bool {
        self.work += TERM_WORK * plane.terms.len() as u64;
        for (node, c) in &plane.terms {
            self.add_node(*node, *c);
        }
        let mut row = Row::new(Fact::Plane(self.planes.len()));
        row.needs = needs;
        let is_added = self.finish_row(row, [least, f64::INFINITY], When::Violated);
        if is_added {
            self.planes.push(plane);
        }
        is_added
    }
}
