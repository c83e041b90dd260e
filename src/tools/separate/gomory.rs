//! Gomory's mixed-integer cuts: the rounded rows of the tableau whose basic integers are fractional.

use crate::{
    relax::{Relaxation, is_fractional},
    search::{Moment, Plan, Separator, Terms, Tool},
    tools::rounding::{MAX_WORK, offer_rounded},
};

/// The most rows of the tableau that are tried in a round.
const MAX_ROWS: usize = 100;

struct Gomory;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::unrationed(&[Moment::RootSeparation]);
    plan.theory.has_integers().then(|| Tool::separator(Gomory, terms))
}

impl Separator for Gomory {
    fn suits(&self, lp: &Relaxation) -> bool {
        lp.fractional().next().is_some() && !lp.is_round_full()
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let limit = lp.work() + MAX_WORK;
        // Each position of the basis with its variable's distance from an integer.
        let mut fractional = Vec::new();
        for (position, column) in lp.basic_columns().into_iter().enumerate() {
            if let Some(column) = column.filter(|column| lp.is_integer(*column))
                && let x = lp.vertex()[column]
                && is_fractional(x)
            {
                fractional.push((position, (x - x.round()).abs()));
            }
        }
        fractional.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut count = 0;
        for (position, _) in fractional.into_iter().take(MAX_ROWS) {
            let Some(weights) = lp.tableau_row(position).filter(|_| lp.work() < limit) else {
                break;
            };
            count += usize::from(offer_rounded(lp, &weights, Some(1.0)));
        }
        count
    }
}
