//! Random points of small integers, for a nonlinear problem whose integers have no narrow bounds.
//!
//! Such a problem mostly has a point near the origin if it has any, while its tree spends most boxes far out.

use exbox_verify::{Coordinate, Interval, NodeId, Point, Witness};

use crate::{
    linear,
    model::Tape,
    search::{Context, Heuristic, Moment, Plan, Terms, Tool},
    tools::arithmetic::NARROW,
};

const SHARE: f64 = 0.1;
const HEAD_START: u64 = 30_000_000;
/// With more variables, a random point is unlikely to meet all rows.
const MAX_VARIABLES: usize = 20;
/// A point lies within a power of two from the origin, up to this exponent. Each is half as likely as the one before.
const MAX_EXPONENT: u32 = 10;
/// A row that is missed by less than this may hold but for rounding.
const FEASIBILITY: f64 = 1e-9;

struct SmallIntegers {
    tape: Tape,
    rows: Vec<(NodeId, Interval, bool)>,
    random: fastrand::Rng,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let theory = &plan.theory;
    let mut sides = theory.given()[..theory.bounds().len()].iter().zip(theory.integral());
    let is_wide = sides.any(|(side, is_integer)| *is_integer && side.wid() > NARROW);
    if !is_wide || theory.bounds().len() > MAX_VARIABLES || linear::is_linear(&theory.statement().problem) {
        return None;
    }
    let rows = theory.rows().iter();
    let tool = SmallIntegers {
        tape: Tape::of(theory),
        rows: rows.map(|row| (row.node, row.range.enclosure(), row.strict)).collect(),
        random: fastrand::Rng::with_seed(1),
    };
    let terms = Terms {
        head_start: HEAD_START,
        ..Terms::rationed(&[Moment::NodeVertex, Moment::Opening], SHARE)
    };
    Some(Tool::heuristic(tool, terms))
}

impl SmallIntegers {
    /// Each coordinate is near the member of its side that is nearest to 0.
    fn draw(&mut self, sides: &[Interval]) -> Vec<f64> {
        let radius = 2 << self.random.u32(..).trailing_zeros().min(MAX_EXPONENT - 1);
        let mut coordinate = |side: &Interval| {
            let [lower, upper] = [side.inf().ceil(), side.sup().floor()];
            let nearest = 0.0_f64.max(lower).min(upper);
            let below = (nearest - lower).clamp(0.0, radius.into()) as i32;
            let above = (upper - nearest).clamp(0.0, radius.into()) as i32;
            let x = nearest + f64::from(self.random.i32(-below..=above));
            if side.contains(x) { x } else { side.mid() }
        };
        sides.iter().map(&mut coordinate).collect()
    }

    fn seems_feasible(&mut self, x: &[f64]) -> bool {
        if !self.tape.evaluate(x) {
            return false;
        }
        self.rows.iter().all(|(t, range, is_strict)| {
            let value = self.tape.values()[*t];
            let room = (value - range.inf()).min(range.sup() - value);
            if *is_strict { room > 0.0 } else { room >= -FEASIBILITY }
        })
    }
}

impl Heuristic for SmallIntegers {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.has_allowance() && !cx.points.incumbents.has_point
    }

    fn search(&mut self, cx: &mut Context) {
        let theory = &cx.plan.theory;
        let nodes = self.tape.values().len() as u64;
        while cx.may_go_on() {
            let x = self.draw(&theory.given()[..theory.bounds().len()]);
            cx.spend(50 + 20 * x.len() as u64 + 10 * nodes);
            if !self.seems_feasible(&x) {
                continue;
            }
            let mut witness = Witness::default();
            witness.coordinates = x.into_iter().map(Coordinate::Double).collect();
            cx.spend(2_000 * nodes);
            if let Ok(point) = Point::prove(theory, witness) {
                return cx.points.add(point);
            }
        }
    }
}
