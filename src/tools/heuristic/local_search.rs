//! A local search for a minimum or for any feasible point, from the plain LP's vertex or the middle of the box.

use crate::{
    local::start_in,
    relax::Kind,
    search::{Aim, Context, Heuristic, Moment, Plan, Terms, Tool},
};

const SHARE: f64 = 0.35;

struct LocalSearch {
    /// Whether the start is feasible as it stands, and better than the incumbent.
    is_start_better: bool,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    // No other tool looks for points at a vertex that misses only kinks.
    let moments: &[Moment] = if plan.is_discrete()
        && !plan.has_logic
        && plan.layout(Kind::Node)?.is_piecewise_linear()
        && !plan.layout(Kind::Node)?.is_linear()
    {
        &[Moment::NodeVertex, Moment::Vertex]
    } else {
        &[Moment::Start, Moment::Vertex]
    };
    let terms = Terms::rationed(moments, SHARE);
    (plan.aim != Aim::Roots).then(|| Tool::heuristic(LocalSearch { is_start_better: false }, terms))
}

fn start(cx: &mut Context) -> Vec<f64> {
    if cx.moment == Moment::NodeVertex {
        return cx.lps.solved().point();
    }
    cx.vertex.clone().unwrap_or_else(|| start_in(cx.sides()))
}

impl Heuristic for LocalSearch {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        if cx.plan.aim != Aim::Optimum {
            return cx.has_allowance() && !cx.points.incumbents.has_point;
        }
        let start = start(cx);
        let cost = cx.points.local.cost_if_feasible(&start);
        self.is_start_better = cost.is_some_and(|cost| cx.points.improves(cost));
        self.is_start_better || cx.has_allowance()
    }

    fn search(&mut self, cx: &mut Context) {
        let start = start(cx);
        let finds = cx.points.finds;
        cx.points.search_from(&start);
        if self.is_start_better && cx.points.finds == finds {
            cx.points.prove(&start);
        }
    }
}
