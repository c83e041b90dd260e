//! Splits a box that is too small for the usual splits by orders of magnitude, to tell apart roots next to 0.

use exbox_verify::Interval;

use crate::search::{Aim, BranchingRule, Context, Moment, Plan, Split, Terms, Tool, side::LARGEST};

/// The most such splits.
const MAX_SPLITS: usize = 200;

struct NearZero {
    splits: usize,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    (plan.aim == Aim::Roots).then(|| Tool::branching_rule(NearZero { splits: 0 }, Terms::unrationed(&[Moment::Split])))
}

impl BranchingRule for NearZero {
    fn choose(&mut self, cx: &mut Context) -> Option<Split> {
        if self.splits == MAX_SPLITS {
            return None;
        }
        self.splits += 1;
        let spans_magnitudes = |x: &Interval| x.wid() > 0.01 * x.mig() && (1.0 / LARGEST..1.0).contains(&x.mag());
        let candidates = cx.sides().iter().enumerate().filter(|(_, x)| spans_magnitudes(x));
        let (variable, x) = candidates.max_by(|(_, a), (_, b)| a.wid().total_cmp(&b.wid()))?;
        if x.inf() < 0.0 && x.sup() > 0.0 {
            return Some(Split::Variable(variable, 0.0));
        }
        let geometric_mean = (x.mig().max(1e-8 * x.mag()) * x.mag()).sqrt();
        Some(Split::Variable(variable, geometric_mean.copysign(x.mid())))
    }
}
