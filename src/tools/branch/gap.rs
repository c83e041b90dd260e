//! Splits a semi-continuous variable in its gap, where the node LP's vertex lies in that. Pseudocosts choose which.

use crate::{
    relax::Kind,
    search::{BranchingRule, Context, Moment, Plan, Split, Step, Terms, Tool},
    tools::pseudocosts::Pseudocosts,
};

struct Gaps {
    pseudocosts: Pseudocosts,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    if !plan.splits || !plan.is_discrete() {
        return None;
    }
    let gaps = &plan.layout(Kind::Node)?.gaps;
    let pseudocosts = Pseudocosts::new(gaps.iter().map(|gap| gap.variable));
    (!gaps.is_empty()).then(|| Tool::branching_rule(Gaps { pseudocosts }, Terms::unrationed(&[Moment::NodeVertex])))
}

impl BranchingRule for Gaps {
    fn choose(&mut self, cx: &mut Context) -> Option<Split> {
        let values = cx.prover.knowledge().values();
        let lp = cx.lps.at_hand()?;
        let bound = lp.bound().unwrap_or(0.0);
        let forks = lp
            .missed_gaps()
            .filter(|(gap, _)| gap.is_open(values))
            .map(|(gap, distances)| {
                let steps = [false, true].map(|is_up| Step {
                    node: gap.variable,
                    is_up,
                    distance: distances[usize::from(is_up)],
                    bound,
                });
                (gap.middle(), steps)
            });
        self.pseudocosts.best_split(forks)
    }

    fn learn_bound(&mut self, step: Step, bound: f64) {
        self.pseudocosts.learn(step, bound);
    }
}
