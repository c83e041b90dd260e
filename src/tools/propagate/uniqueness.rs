//! Closes a box by showing that a box around both it and a known solution holds no second solution.

use exbox_verify::search::Ending;

use crate::search::{Aim, Context, Moment, Plan, Propagator, Terms, Tool};

struct Uniqueness {
    /// The position of the solution by the box.
    solution: Option<usize>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::unrationed(&[Moment::Round, Moment::Last]);
    (plan.aim == Aim::Roots).then(|| Tool::propagator(Uniqueness { solution: None }, terms))
}

impl Propagator for Uniqueness {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        if cx.moment == Moment::Last && !cx.is_last_chance || cx.open_integers().next().is_some() {
            return false;
        }
        self.solution = cx.points.solution_near(cx.sides());
        self.solution.is_some()
    }

    fn narrow(&mut self, cx: &mut Context) {
        let Some(k) = self.solution else { return };
        let solution = cx.points.incumbents.solutions.get(k);
        cx.closed = cx.prover.conclude(cx.id, Vec::new(), Ending::Unique(k), solution).ok();
        cx.spend(2 * cx.propagation.pass + (cx.sides().len() as u64).pow(2) * 20);
    }
}
