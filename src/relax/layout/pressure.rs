//! From which side the rows and the goal press on each column.
//!
//! A product that they only hold down needs only the rows that bound it from below. That halves the LP of a quadratic objective.

use exbox_verify::{NodeId, search::Theory};

use super::{Form, Layout};
use crate::{model::Goal, relax::Sides};

impl Layout {
    /// 1 if the row holds its form down, and −1 if it holds it up. That is the row's only side, or the one on which an
    /// objective variable presses.
    pub(super) fn pressed_side(&self, theory: &Theory, row: NodeId, goal: Option<Goal>) -> Option<f64> {
        let given = theory.given()[row];
        match (given.inf().is_finite(), given.sup().is_finite()) {
            (false, true) => Some(1.0),
            (true, false) => Some(-1.0),
            _ => {
                let goal = goal.filter(|goal| goal.node < self.variables())?;
                let (_, c) = self
                    .expansion(row)?
                    .linear
                    .iter()
                    .find(|(j, _)| *j as usize == goal.node)?;
                Some(-goal.sign * c.signum())
            }
        }
    }

    /// For each column, the sides from which it must be bounded.
    pub(super) fn pressures(&self, theory: &Theory, goal: Option<Goal>) -> Vec<Sides> {
        let mut needed = vec![Sides::NEITHER; self.columns()];
        let mut press = |form: Option<&Form>, sign: Option<f64>| {
            for (column, c) in form.into_iter().flat_map(Form::terms) {
                needed[column as usize] |= sign.map_or(Sides::BOTH, |sign| Sides::only(sign * c > 0.0));
            }
        };
        let nodes = theory.nodes();
        for t in &self.bounded {
            let sign = match goal.filter(|goal| goal.node == *t && theory.given()[*t].is_entire()) {
                Some(goal) => Some(goal.sign),
                None => self
                    .pressed_side(theory, *t, goal)
                    .filter(|_| !theory.given()[*t].is_entire()),
            };
            press(self.row_form(*t), sign);
        }
        for (_, tie) in &self.ties {
            press(Some(tie), None);
        }
        for a in self.curves.iter().flat_map(|t| nodes[*t].operands().chain([*t])) {
            press(self.expansion(a), None);
        }
        // A product of rows gains only from the rows on both sides of its pairs.
        for [(_, first), (_, second)] in &self.products {
            for (i, _) in &first.linear {
                for column in second.linear.iter().filter_map(|(j, _)| self.pair(*i, *j)) {
                    needed[column as usize] = Sides::BOTH;
                }
            }
        }
        needed
    }
}
