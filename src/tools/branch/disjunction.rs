//! Splits an open disjunction: on the binary variable that switches it, or else into its two cases.

use crate::search::{BranchingRule, Context, Moment, Plan, Split, Terms, Tool};

struct Disjunction;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::unrationed(&[Moment::NodeVertex, Moment::Split]);
    plan.has_logic.then(|| Tool::branching_rule(Disjunction, terms))
}

impl BranchingRule for Disjunction {
    fn choose(&mut self, cx: &mut Context) -> Option<Split> {
        let open = if cx.moment == Moment::NodeVertex {
            cx.lps.at_hand().filter(|lp| lp.fractional().next().is_none())?;
            cx.violated_disjunction()?
        } else {
            if let Some(vertex) = &cx.vertex {
                cx.points.cases.as_mut()?.look_at(vertex);
            }
            // Where the vertex meets every disjunction, the fault of the bound lies elsewhere.
            let is_elsewhere = cx.vertex_of_bound().is_some() && cx.open_variables().next().is_some();
            cx.open_disjunction().filter(|open| open.is_violated || !is_elsewhere)?
        };
        let [nearer, other] = open.cases;
        Some(match cx.points.cases.as_ref()?.switch_of(open, cx.values()) {
            Some(variable) => Split::Variable(variable, cx.sides()[variable].mid()),
            None => Split::Cases(open.node, [other, nearer]),
        })
    }
}
