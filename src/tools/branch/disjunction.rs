//! Splits an open disjunction: on the binary variable that switches it, or else into its two cases.
//!
//! Of those that the node LP's vertex misses, it takes the one whose pseudocosts promise most.

use crate::{
    cases::Open,
    model::Condition,
    search::{BranchingRule, Context, Moment, Plan, Split, Step, Terms, Tool},
    tools::pseudocosts::Pseudocosts,
};

struct Disjunction {
    pseudocosts: Pseudocosts,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    if !plan.has_logic {
        return None;
    }
    let logic = plan.graph().logic();
    let nodes = logic.conditions.iter().filter_map(|condition| match condition {
        Condition::Any(_, node) => Some(*node),
        _ => None,
    });
    let pseudocosts = Pseudocosts::new(nodes);
    let terms = Terms::unrationed(&[Moment::NodeVertex, Moment::Split]);
    Some(Tool::branching_rule(Disjunction { pseudocosts }, terms))
}

/// A step for each case. The upper side is the case of the later node.
fn steps(open: &Open, bound: f64) -> [Step; 2] {
    [0, 1].map(|k| Step {
        node: open.node,
        is_up: open.cases[k] > open.cases[1 - k],
        distance: -open.margins[k],
        bound,
    })
}

impl Disjunction {
    fn best_at_vertex(&self, cx: &mut Context) -> Option<(Open, [Step; 2])> {
        let lp = cx.lps.at_hand().filter(|lp| lp.fractional().next().is_none())?;
        let bound = lp.bound().unwrap_or(0.0);
        let cases = cx.points.cases.as_mut()?;
        cases.look_at(&lp.point());
        let violated = cases.all_open(cx.prover.knowledge().values()).filter(Open::is_violated);
        let score = |open: &Open| {
            let mut steps = steps(open, bound);
            steps.sort_by_key(|step| step.is_up);
            self.pseudocosts.estimate(steps).score
        };
        let (_, best) = violated
            .map(|open| (score(&open), open))
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((best, steps(&best, bound)))
    }
}

impl BranchingRule for Disjunction {
    fn choose(&mut self, cx: &mut Context) -> Option<Split> {
        let (open, steps) = if cx.moment == Moment::NodeVertex {
            let (open, [nearer, other]) = self.best_at_vertex(cx)?;
            (open, Some([other, nearer]))
        } else {
            if let Some(vertex) = &cx.vertex {
                cx.points.cases.as_mut()?.look_at(vertex);
            }
            // Where the vertex meets every disjunction, the fault of the bound lies elsewhere.
            let is_elsewhere = cx.vertex_of_bound().is_some() && cx.open_variables().next().is_some();
            (
                cx.open_disjunction()
                    .filter(|open| open.is_violated() || !is_elsewhere)?,
                None,
            )
        };
        let [nearer, other] = open.cases;
        Some(match cx.points.cases.as_ref()?.switch_of(open, cx.values()) {
            Some(variable) => Split::Variable(variable, cx.sides()[variable].mid()),
            None => Split::Cases(open.node, [other, nearer], steps),
        })
    }

    fn learn_bound(&mut self, step: Step, bound: f64) {
        self.pseudocosts.learn(step, bound);
    }
}
