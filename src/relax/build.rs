//! What is known of a box goes in, and the bounds and the rows of its LP come out. Every row passes through here.

use exbox_verify::{Interval, NodeId, search::Prover};

use super::{
    Fact, Form, Relaxation, Row, dot,
    frame::{Affine, moderated},
    row::norm,
    violation,
};
use crate::lp::Outcome;

/// In a fitted LP, an entry this much smaller than the length of its row only widens the row.
const NEGLIGIBLE: f64 = 1e-12;
/// A cut must remove the vertex by this distance, which is several times what the LP solvers allow.
const LEAST_VIOLATION: f64 = 5e-7;

/// When a row is added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum When {
    Always,
    /// Only if it cuts off the latest vertex.
    Violated,
}

impl Relaxation {
    /// Builds the LP anew, for a box in which the nodes have these `values`.
    pub(super) fn build(&mut self, values: &[Interval], prover: &Prover) {
        let layout = self.layout.clone();
        self.values.clear();
        self.values.extend(values);
        self.rows.clear();
        self.squares.clear();
        self.planes.clear();
        self.outcome = Outcome::Stopped;
        self.solved_rows = 0;
        self.set_frame();
        self.bounds.clear();
        for column in 0..layout.columns() {
            self.bounds.push(self.column_bounds(column));
        }
        self.lp.reset(&self.bounds);

        for t in &layout.bounded {
            if let Some((form, range)) = layout.row_form(*t).zip(self.row_range(*t)) {
                self.add_form(form, 1.0);
                self.finish_row(Row::new(Fact::Range(*t)), range, When::Always);
            }
        }
        for (t, tie) in &layout.ties {
            self.add_form(tie, 1.0);
            self.finish_row(Row::new(Fact::Tie(*t)), [0.0; 2], When::Always);
        }
        self.add_envelopes(prover);
        self.permanent = self.rows.len();
        self.work += 40 * self.rows.len() as u64;

        self.set_goal_as_cost();
        self.lp.start(&self.cost.vector);
        self.set_cutoff();
    }

    /// Tells the frame of the box at hand.
    pub(super) fn set_frame(&mut self) {
        for (atom, node) in self.layout.atoms.iter().enumerate() {
            if self.is_kept() {
                self.frame.follow(atom, self.values[*node]);
            } else {
                self.frame.fit(atom, self.values[*node]);
            }
        }
    }

    /// The bounds of a column in the box at hand.
    #[inline]
    pub(super) fn column_bounds(&self, column: usize) -> [f64; 2] {
        let side = |atom: usize| {
            let [lower, upper] = self.frame.sides[atom];
            Interval::try_from((lower, upper)).unwrap_or(Interval::ENTIRE)
        };
        let range = match self.layout.factors(column) {
            _ if self.cost.free_column == Some(column) => return self.bounds_without_cutoff(column),
            _ if column < self.layout.atoms.len() => return self.frame.sides[column],
            _ if !self.layout.is_used(column) => return [0.0; 2],
            None => return [0.0, f64::INFINITY],
            Some((i, j)) if i == j => side(i).sqr(),
            // The checker bounds a product about the middle of the box, which is not a kept LP's origin.
            Some(_) if self.is_kept() => Interval::ENTIRE,
            Some((i, j)) => side(i) * side(j),
        };
        moderated([range.inf(), range.sup()])
    }

    /// The range of a node's row in the box at hand. `None` if the node needs no row.
    pub(super) fn row_range(&self, t: NodeId) -> Option<[f64; 2]> {
        let given = self.theory.given()[t];
        let known = self.values[t];
        let range = match self.cost.goal.filter(|goal| goal.node == t) {
            Some(_) if self.is_kept() && given.is_entire() => return None,
            Some(_) if self.is_kept() => given,
            // An earlier bound on the goal would hide which rows make the present one.
            Some(goal) if given.is_entire() => return Some(self.range_within_cutoff(goal)),
            // Such a range never changes, and its ends may be integers, which rounding makes use of.
            _ if self.is_kept() && !given.is_entire() => given,
            _ => known,
        };
        Some([range.inf(), range.sup()])
    }

    /// Adds `weight` times a form to the draft.
    pub(super) fn add_form(&mut self, form: &Form, weight: f64) {
        self.draft.add_form(form, weight, &self.layout, &self.frame);
    }

    /// The same for a node's expansion.
    pub(super) fn add_node(&mut self, node: NodeId, weight: f64) {
        if let Some(form) = self.layout.expansion(node) {
            self.draft.add_form(form, weight, &self.layout, &self.frame);
        }
    }

    /// Makes a row of the draft. Returns whether it has joined the LP.
    pub(super) fn finish_row(&mut self, row: Row, range: [f64; 2], when: When) -> bool {
        let mut sum = std::mem::take(&mut self.sum);
        self.draft.finish(&mut sum);
        let range = range.map(|end| end - sum.constant);
        let is_added = if !self.is_kept() {
            let range = self.within_rounding(&mut sum, range);
            range.is_some_and(|range| self.add_row(row, &sum.entries, range, when))
        } else if matches!(row.fact, Fact::Range(_) | Fact::Tie(_)) {
            // The problem's own rows keep their numbers, since those may be integers.
            self.lp.add_row(sum.entries.iter().copied(), moderated(range));
            self.rows.push(row);
            true
        } else {
            self.add_row(row, &sum.entries, range, when)
        };
        self.sum = sum;
        is_added
    }

    /// Drops the negligible entries of a fitted row, and widens its range by those and by the checker's rounding. The
    /// LP then finds no conflict that the checker would miss. `None` if the columns' bounds imply the row.
    fn within_rounding(&self, sum: &mut Affine, [lower, upper]: [f64; 2]) -> Option<[f64; 2]> {
        let negligible = NEGLIGIBLE * norm(&sum.entries);
        let mut noise = sum.noise;
        let mut lowest = 0.0;
        let mut highest = 0.0;
        sum.entries.retain(|(j, a)| {
            let [left, right] = self.bounds[*j as usize].map(|end| a * end);
            lowest += left.min(right);
            highest += left.max(right);
            let is_kept = a.abs() > negligible;
            if !is_kept {
                noise += a.abs();
            }
            is_kept
        });
        let is_useful = (noise + sum.constant).is_finite() && (lower - noise > lowest || upper + noise < highest);
        is_useful.then_some([lower - noise, upper + noise])
    }

    /// Scales a row to unit length. Returns whether it has joined the LP.
    #[inline]
    pub(super) fn add_row(&mut self, mut row: Row, entries: &[(u32, f64)], range: [f64; 2], when: When) -> bool {
        let factor = 1.0 / norm(entries);
        let has_end = range[0].is_finite() || range[1].is_finite();
        if !(factor.is_normal() && has_end && range[0] <= range[1]) {
            return false;
        }
        if when == When::Violated && factor * violation(dot(entries, self.vertex()), range) <= LEAST_VIOLATION {
            return false;
        }
        let nonzeros = entries.iter().filter(|(_, a)| *a != 0.0);
        let range = moderated(range.map(|end| end * factor));
        self.lp.add_row(nonzeros.map(|(j, a)| (*j, a * factor)), range);
        row.scale *= factor;
        self.rows.push(row);
        true
    }
}
