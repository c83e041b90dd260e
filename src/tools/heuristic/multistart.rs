//! Local searches from several starts, on a box that is not split and so gets no other chance of a point.

use crate::{
    local::start_in,
    relax::Kind,
    search::{Context, Heuristic, Moment, Plan, Terms, Tool},
};

/// The random starts around the dense LP's vertex, which go before the dear tools.
const RANDOM_STARTS: usize = 4;

struct Multistart;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    (!plan.splits).then(|| Tool::heuristic(Multistart, Terms::unrationed(&[Moment::Untouched])))
}

impl Heuristic for Multistart {
    fn search(&mut self, cx: &mut Context) {
        let middle = start_in(cx.sides());
        let mut starts = Vec::from_iter(cx.vertex.clone());
        if cx.lps.kind != Kind::Dense {
            starts.insert(0, middle);
        } else {
            let centre = cx.vertex.as_ref().unwrap_or(&middle);
            let mut random = fastrand::Rng::with_seed(0);
            for _ in 0..RANDOM_STARTS {
                let coordinates = cx.sides().iter().zip(centre);
                starts.push(
                    coordinates
                        .map(|(side, x)| x + (random.f64() - 0.5) * side.wid().min(1e3))
                        .collect(),
                );
            }
        }
        for start in starts {
            if !cx.is_settled() {
                cx.points.search_from(&start);
            }
        }
    }
}
