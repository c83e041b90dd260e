//! Rounds the node LP's vertex one integer at a time, with propagation between, and then solves for the rest.
//!
//! Each call but the first rounds at random, with the vertex's fractions as the chances.

use crate::{
    search::{Context, Heuristic, Moment, Plan, Terms, Tool},
    tools::dive,
};

const SHARE: f64 = 0.05;
/// How far chance moves an integer in the order.
const NOISE: f64 = 0.3;

struct Fixing {
    /// `None` until the first call.
    random: Option<fastrand::Rng>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::rationed(&[Moment::FirstVertex, Moment::NodeVertex], SHARE);
    dive::suits(plan).then(|| Tool::heuristic(Fixing { random: None }, terms))
}

impl Heuristic for Fixing {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.has_allowance() && cx.lps.at_hand().is_some_and(|lp| lp.fractional().next().is_some())
    }

    fn search(&mut self, cx: &mut Context) {
        let mut x = cx.lps.solved().point();
        let order = dive::order(cx, &x, || {
            self.random.as_mut().map_or(0.0, |random| NOISE * random.f64())
        });
        match &mut self.random {
            Some(random) => order.iter().for_each(|i| x[*i] += random.f64() - 0.5),
            None => self.random = Some(fastrand::Rng::with_seed(0)),
        }
        if let Some(point) = dive::rounded(cx, &x, &order) {
            cx.points.complete(&point);
        }
    }
}
