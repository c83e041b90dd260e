//! Tangent planes of norms, of squares over a linear term, of geometric means, and of rows such as `x² + y² ≤ z²`.
//!
//! All of these are convex, although their single operations are not.

use exbox_verify::{NodeId, search::Cone};

use crate::{
    relax::{Relaxation, touching_plane},
    search::{Moment, Plan, Separator, Terms, Tool},
    tools::plane_patience,
};

const SHARE: f64 = 0.3;
/// The counted work of looking at a node for a cone, and of a term of a cone at a vertex.
const LOOK_WORK: u64 = 30;
const TERM_WORK: u64 = 60;

struct Cones {
    /// The nodes that may state a cone. They are found when first needed.
    nodes: Option<Vec<NodeId>>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms {
        patience: plane_patience(plan),
        ..Terms::rationed(&[Moment::Separation, Moment::RootSeparation], SHARE)
    };
    plan.splits.then(|| Tool::separator(Cones { nodes: None }, terms))
}

/// The cone of a node, if the LP has columns for its terms.
fn cone_of(lp: &Relaxation, t: NodeId) -> Option<Cone> {
    let cone = Cone::of(lp.theory(), t, lp.lasting_values())?;
    let has_columns = cone.nodes().all(|a| lp.layout().has_columns_for(a));
    (has_columns && !cone.squares.is_empty()).then_some(cone)
}

fn cut(lp: &mut Relaxation, t: NodeId) -> Option<bool> {
    let cone = cone_of(lp, t)?;
    lp.spend(TERM_WORK * cone.nodes().count() as u64);
    let plane = touching_plane(t, &cone, |a| lp.node_value(a).unwrap_or(0.0))?;
    let values = lp.lasting_values();
    let least = plane.range(lp.theory(), values).ok()?.inf();
    let needs = cone.factors.into_iter().chain([t]).map(|a| (a, values[a])).collect();
    Some(lp.add_plane(plane, least, needs))
}

impl Separator for Cones {
    fn suits(&self, lp: &Relaxation) -> bool {
        !lp.layout().is_linear() && self.nodes.as_ref().is_none_or(|nodes| !nodes.is_empty())
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let nodes = self.nodes.get_or_insert_with(|| {
            let count = lp.theory().statement().problem.nodes().len();
            lp.spend(LOOK_WORK * count as u64);
            (0..count).filter(|t| cone_of(lp, *t).is_some()).collect()
        });
        nodes.iter().filter(|t| cut(lp, **t) == Some(true)).count()
    }
}
