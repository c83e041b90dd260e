//! Cuts along the [convex hull](Hull) of a whole expression in one node, or of its perspective.

use exbox_verify::NodeId;

use crate::{
    relax::{Hull, Relaxation, Request, Sides, Touch},
    search::{Moment, Plan, Separator, Terms, Tool},
    tools::plane_patience,
};

const SHARE: f64 = 0.2;
/// A line may lie below the best one by this share of the vertex's error.
const SLACK: f64 = 0.05;
/// An error that is a smaller share of the function's size is not cut off.
const LEAST_ERROR: f64 = 1e-6;
/// A line must remove this share of the error. A kept LP takes one that holds in its widest box if it removes the second.
const LEAST_DEPTH: f64 = 0.1;
const LASTING_DEPTH: f64 = 0.8;
/// The most pieces of a line, which the checker goes through in each visit that uses it.
const MAX_PIECES: usize = 40;
/// The counted work of looking at a node for the expressions.
const LOOK_WORK: u64 = 200;

struct Envelopes {
    /// They are found when first needed.
    hulls: Option<Vec<Hull>>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms {
        patience: plane_patience(plan),
        ..Terms::rationed(&[Moment::Separation, Moment::RootSeparation], SHARE)
    };
    plan.splits.then(|| Tool::separator(Envelopes { hulls: None }, terms))
}

/// The argument and the value of the function at the vertex. For a perspective, both are over its second node.
fn at_vertex(lp: &Relaxation, hull: &Hull) -> Option<[f64; 2]> {
    let term = |(t, weight): &(NodeId, f64)| Some(weight * lp.node_value(*t)?);
    let sum: f64 = hull.whole.terms.iter().map(term).sum::<Option<_>>()?;
    let scale = hull.whole.along.get(1).map_or(Some(1.0), |y| lp.node_value(*y))?;
    let side = hull.side(lp.values())?;
    let at = (lp.node_value(hull.whole.along[0])? / scale)
        .max(side.inf())
        .min(side.sup());
    (scale > 0.0 && side.inf() < side.sup()).then_some([at, sum / scale])
}

fn cut(lp: &mut Relaxation, hull: &mut Hull) -> Option<bool> {
    let [at, value] = at_vertex(lp, hull)?;
    let mut weights: Vec<_> = hull.whole.terms.iter().map(|term| term.1).collect();
    let truth = hull.value(&weights, at)?;
    let error = (truth - value).abs();
    if error <= LEAST_ERROR * (truth.abs() + value.abs()) {
        return None;
    }
    let sign = (truth - value).signum();
    weights.iter_mut().for_each(|weight| *weight *= sign);
    let lasting = lp.is_kept().then(|| (lp.lasting_values(), LASTING_DEPTH));
    let boxes = [lasting, Some((lp.values(), LEAST_DEPTH))];
    let touch = boxes.into_iter().flatten().find_map(|(values, depth)| {
        let request = Request {
            at,
            needed: sign * value + depth * error,
            slack: SLACK * error,
            pieces: MAX_PIECES,
        };
        let (plane, least) = hull.plane(&weights, values, request)?;
        let needs = hull.whole.nodes().map(|t| (t, values[t])).collect();
        Some(Touch { plane, least, needs })
    })?;
    Some(lp.add_plane(touch))
}

impl Separator for Envelopes {
    fn suits(&self, lp: &Relaxation) -> bool {
        !lp.layout().is_linear() && self.hulls.as_ref().is_none_or(|hulls| !hulls.is_empty())
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let hulls = self.hulls.get_or_insert_with(|| {
            lp.spend(LOOK_WORK * lp.values().len() as u64);
            Hull::all(lp.theory())
        });
        let wanted = lp.wanted_sides();
        let mut count = 0;
        for hull in hulls {
            let is_wanted = |term: &(NodeId, f64)| lp.wanted_sides_of(term.0, &wanted) != Sides::NEITHER;
            if hull.whole.nodes().all(|t| lp.layout().has_columns_for(t)) && hull.whole.terms.iter().any(is_wanted) {
                count += usize::from(cut(lp, hull) == Some(true));
                lp.spend(std::mem::take(&mut hull.work));
            }
        }
        // A fitted LP loses its cuts with the box, and its tangents do most of what these do. So they claim less of the gain.
        if lp.is_kept() { count } else { count.min(1) }
    }
}
