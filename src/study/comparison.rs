//! Two solvers' costs on one case go in, and a column of the paper's Tables 2 and 3 comes out.

use super::{Kind, Record, Study};
use crate::{nonsmooth::Method, paper::Scale};

/// The ratios of costs from which the cheaper solver is "a bit better", "better" and "much better".
const RATIOS: [f64; 3] = [1.5, 3.0, 10.0];

/// A difference of at most this many credits is "nearly equal" at any ratio. It is about two points
/// of the Newton solver with 15 variables.
const NEGLIGIBLE_COST: usize = 100;

/// The thresholds, for a reader.
pub(super) fn thresholds() -> String {
    let [bit, better, much] = RATIOS;
    format!(
        "The cheaper solver is a bit better from a cost ratio of {bit}, better from {better} and much better from \
         {much}. A smaller ratio, or a difference of at most {NEGLIGIBLE_COST} credits, is nearly equal."
    )
}

impl Study {
    /// How many cases fall into each [`column`].
    pub(super) fn grades(&self, kind: Kind, scale: Scale, rival: Method) -> [usize; 9] {
        let mut counts = [0; 9];
        for (newton, other) in self
            .runs(kind, scale, Method::Newton)
            .zip(self.runs(kind, scale, rival))
        {
            counts[column(newton, other)] += 1;
        }
        counts
    }
}

/// From 0, the rival failed, through 4, nearly equal, to 8, Newton failed and the rival did not.
fn column(newton: &Record, rival: &Record) -> usize {
    match (rival.failed(), newton.failed()) {
        (true, _) => 0,
        (_, true) => 8,
        _ => 4_usize.saturating_add_signed(advantage(newton.cost, rival.cost)),
    }
}

/// From −3 to 3: how much better the first cost is.
fn advantage(first: usize, second: usize) -> isize {
    let ratio = first.max(second) as f64 / first.min(second) as f64;
    let grade = RATIOS
        .iter()
        .filter(|least| ratio >= **least && first.abs_diff(second) > NEGLIGIBLE_COST)
        .count() as isize;
    if first < second { grade } else { -grade }
}

#[test]
fn costs_are_graded_at_the_stated_thresholds() {
    let grades = [1000, 1499, 1500, 3000, 10_000, 333].map(|rival| advantage(1000, rival));
    assert_eq!(grades, [0, 0, 1, 2, 3, -2]);
    assert_eq!(advantage(4, 104), 0);
}
