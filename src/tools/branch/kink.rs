//! Splits a maximum or an absolute value at its kink, where the node LP's vertex lies above it.
//!
//! What the split is worth is judged by that excess, by its price in the LP, and by what such splits have gained before.

use rustc_hash::FxHashMap;

use crate::{
    relax::Kind,
    search::{BranchingRule, Context, Moment, Plan, Split, Step, Terms, Tool},
    tools::pseudocosts::Pseudocosts,
};

/// A smaller excess is a rounding error, relative to the size of the node.
const LEAST_EXCESS: f64 = 1e-7;
/// A kink whose lines have no price counts as having this share of the highest.
const LEAST_PRICE: f64 = 0.02;

struct Kinks {
    pseudocosts: Pseudocosts,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    if !plan.splits || !plan.is_discrete() {
        return None;
    }
    let kinks = &plan.layout(Kind::Node)?.kinks;
    let pseudocosts = Pseudocosts::new(kinks.iter().map(|kink| kink.argument));
    (!kinks.is_empty()).then(|| Tool::branching_rule(Kinks { pseudocosts }, Terms::unrationed(&[Moment::NodeVertex])))
}

impl BranchingRule for Kinks {
    fn choose(&mut self, cx: &mut Context) -> Option<Split> {
        let values = cx.prover.knowledge().values();
        let lp = cx.lps.at_hand()?;
        let mut prices = FxHashMap::<_, f64>::default();
        for (node, price) in lp.prices_of_lines() {
            *prices.entry(node).or_default() += price;
        }
        let least_price = LEAST_PRICE * prices.values().copied().reduce(f64::max).unwrap_or(1.0);
        let bound = lp.bound().unwrap_or(0.0);
        let mut forks = Vec::new();
        for kink in lp.layout().kinks.iter().filter(|kink| kink.is_open(values)) {
            let excess = lp.excess(*kink);
            if excess > LEAST_EXCESS * (1.0 + values[kink.node].mig()) {
                let steps = [false, true].map(|is_up| Step {
                    node: kink.argument,
                    is_up,
                    distance: excess * (least_price + prices.get(&kink.node).unwrap_or(&0.0)),
                    bound,
                });
                forks.push((kink.at, steps));
            }
        }
        self.pseudocosts.best_split(forks)
    }

    fn learn_bound(&mut self, step: Step, bound: f64) {
        self.pseudocosts.learn(step, bound);
    }
}
