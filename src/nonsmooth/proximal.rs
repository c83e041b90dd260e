//! The proximal bundle method, after Kiwiel and Mäkelä's MPBNGC.

use std::time::Duration;

use super::bundle::Bundle;
use super::descent::{Directions, descend, timed};
use super::direction::{Metric, Programme, Step};
use super::oracle::Oracle;
use super::{Outcome, Polyhedron, Solver, Task, Watch};

/// The proximal bundle method. Each direction minimises a cutting-plane model of the improvement
/// function plus `½ u |d|²`, with an adaptive weight `u`. It needs subgradients only.
#[derive(Clone, Copy, Debug, Default)]
pub struct Proximal;

impl Solver for Proximal {
    fn minimise_watched(&self, task: &Task, watch: &mut Watch) -> Outcome {
        Oracle::run(task, watch, |oracle, start| descend(oracle, start, Proximal))
    }
}

impl Directions for Proximal {
    const SECOND_ORDER: bool = false;

    fn next(&mut self, bundle: &Bundle, region: &Polyhedron, clock: &mut Duration) -> Option<Step> {
        let half_spaces = region.half_spaces(&bundle.centre.point);
        let programme = Programme {
            cuts: &bundle.cuts(),
            half_spaces: &half_spaces,
            likely: &bundle.likely(),
        };
        timed(clock, || programme.solve(&Metric::Scalar(bundle.weight)))
    }
}
