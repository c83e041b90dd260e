//! Rows that bound a whole expression, such as a norm, and not one operation of it.

use exbox_verify::Interval;

use super::{Fact, Relaxation, Row, Touch, When};

/// The counted work of a plane's row, for each of its terms.
const TERM_WORK: u64 = 100;

impl Relaxation {
    /// The intervals of the largest box for which a row is worth making: a kept LP outlasts the box at hand.
    pub fn lasting_values(&self) -> &[Interval] {
        if self.is_kept() { &self.widest } else { &self.values }
    }

    /// Adds the row of a plane, if that cuts off the vertex.
    pub fn add_plane(&mut self, Touch { plane, least, needs }: Touch) -> bool {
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
