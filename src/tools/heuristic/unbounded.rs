//! In a box on which the objective has no known bound, looks for a point and for a [ray](crate::ray) from it.
//!
//! The node LP has no vertex there. So the points come from the other heuristics, and from an LP without a cost.

use exbox_verify::{Function, Node, Point};

use crate::{
    lp::Outcome,
    model::has_floor,
    ray,
    relax::{Kind, Relaxation},
    search::{Aim, Context, Heuristic, Moment, Plan, Terms, Tool},
};

const SHARE: f64 = 0.25;
/// A problem that is unbounded has no other way to an end, so at first the tool gets as much work as the rest.
const HEAD_START: u64 = 50_000_000;
/// The boxes of HiGHS's first search for integers, and the factor by which they grow.
const FIRST_BOXES: i32 = 100;
const GROWTH: i32 = 2;
/// In a smooth problem it waits for a point that lies this far out, or else for this much work.
const FAR: f64 = 1e8;
const PATIENCE: u64 = 20_000_000;

struct Unbounded {
    /// Whether the problem has integers or logic, or is linear between its kinks. Any other gets no points from an LP.
    has_pieces: bool,
    /// The node LP without a cost. It is made when first needed.
    lp: Option<Relaxation>,
    /// `None` until a rounded vertex has failed to give a point.
    boxes: Option<i32>,
    /// Whether the latest call has found a better point and no ray. The box then comes back, and could do so without end.
    has_only_improved: bool,
}

fn is_piecewise_linear(node: &Node) -> bool {
    match node {
        Node::Apply(function, _) => matches!(function, Function::Abs | Function::Sign),
        _ => matches!(node, Node::Variable | Node::Sum(..) | Node::Max(..)),
    }
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let problem = &plan.theory.statement().problem;
    let is_discrete = plan.theory.has_integers() || plan.has_logic || has_floor(problem);
    let has_pieces = is_discrete || problem.nodes().iter().all(is_piecewise_linear);
    if plan.aim != Aim::Optimum || !has_pieces && !plan.splits {
        return None;
    }
    let tool = Unbounded {
        has_pieces,
        lp: None,
        boxes: None,
        has_only_improved: false,
    };
    let terms = Terms {
        head_start: HEAD_START,
        ..Terms::rationed(&[Moment::Opening], SHARE)
    };
    Some(Tool::heuristic(tool, terms))
}

impl Heuristic for Unbounded {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        let costs = cx.plan.goal.map(|goal| goal.costs(cx.values()[goal.node]));
        let is_far = |point: &Point| point.sides().iter().any(|side| side.mig() > FAR);
        let is_promising = |point: &Point| is_far(point) || cx.work() > PATIENCE;
        let has_start = self.has_pieces || cx.points.latest.as_ref().is_some_and(is_promising);
        has_start
            && costs.is_some_and(|costs| costs.inf() == f64::NEG_INFINITY)
            && cx.has_allowance()
            && !cx.is_bounded()
    }

    fn search(&mut self, cx: &mut Context) {
        if has_ray_from_latest(cx) || !self.has_pieces || std::mem::take(&mut self.has_only_improved) {
            return;
        }
        if let Some(x) = self.any_vertex(cx) {
            cx.points.complete(&x);
            self.has_only_improved = !has_ray_from_latest(cx) && cx.points.has_improved;
        }
    }
}

impl Unbounded {
    /// A point of the box's relaxation. It has integers if HiGHS finds such a one.
    fn any_vertex(&mut self, cx: &mut Context) -> Option<Vec<f64>> {
        let plan = cx.plan;
        let layout = plan.layout(Kind::Node)?;
        let new = || Relaxation::new(&plan.theory, layout.clone(), None, &plan.budget);
        let lp = self.lp.get_or_insert_with(new);
        let start = lp.work();
        lp.enter(&cx.prover);
        let mut point = (lp.solve() == Outcome::Optimal).then(|| lp.point());
        // HiGHS searches the whole problem without its logic, so one point from it is enough.
        if point.is_some() && lp.fractional().next().is_some() && !cx.points.incumbents.has_point {
            point = self
                .boxes
                .and_then(|boxes| lp.search_for_integers(boxes, None, 0, &[]))
                .or(point);
            self.boxes = Some(self.boxes.map_or(FIRST_BOXES, |boxes| boxes.saturating_mul(GROWTH)));
        }
        cx.spend(lp.work() - start);
        point
    }
}

/// Tries the thread's latest point, unless that has been tried.
fn has_ray_from_latest(cx: &mut Context) -> bool {
    let plan = cx.plan;
    let Some(point) = cx.points.latest.take() else {
        return false;
    };
    let (ray, work) = ray::from(&plan.theory, &point, cx.values(), &plan.budget);
    cx.spend(work);
    if let Some(ray) = ray {
        let further = excess(plan, &point).and_then(|excess| ray.advance(&plan.theory, &point, excess));
        if cx.points.add_ray(further.unwrap_or(point.clone()), ray.rates) {
            return true;
        }
    }
    let (guesses, work) = ray::guesses(&plan.theory, &point);
    cx.spend(work);
    guesses.into_iter().any(|rates| cx.points.add_ray(point.clone(), rates))
}

/// By how much the cost must fall to be well below the search's target, if there is one.
fn excess(plan: &Plan, point: &Point) -> Option<f64> {
    let target = plan.target()?;
    Some((plan.cost(point)? - target).max(0.0) + target.abs() + 1.0)
}
