//! Shor's r-algorithm, after Kappel and Kuntsevich's SolvOpt.
//!
//! It minimises the exact penalty function
//! `f(p) + penalty · max(0, F(p)) + steepness · |x − p|`, where `p` is the projection of `x` on the
//! polyhedron. So the functions are evaluated in the polyhedron only, and any start will do.

use nalgebra::{DMatrix, DVector};

use super::oracle::{Oracle, Role};
use super::polyhedron::Projection;
use super::{Outcome, Solver, Task, Termination, Watch};

/// The factor by which space is stretched along each difference of subgradients; SolvOpt's default.
const DILATION: f64 = 2.5;
/// The step grows by this factor on each stride from the third on, and shrinks by the other when the
/// first stride already rises, aiming at two or three strides for each direction.
const LONGER: f64 = 1.5;
const SHORTER: f64 = 0.85;
/// Strides along one direction. The step has grown 10¹⁰-fold by then.
const STRIDES: usize = 60;
/// A first stride that rises more than this many times the tangent's fall has left the region that
/// the subgradient describes, and is taken again at a fifth of the length.
const OVERSHOOT: f64 = 20.0;
/// The first penalty, as a multiple of the ratio of the subgradients, and the factor of each rise.
const PENALTY_FACTOR: f64 = 4.0;
/// Rises of the penalty before the constraint counts as unsatisfiable.
const PENALTY_RISES: usize = 16;
/// Directions in a row with a negligible change that end a round.
const CALM: usize = 5;
/// Directions in a row, beyond twice the number of variables, that may stay infeasible, or fail to
/// improve, before the round ends.
const PATIENCE: usize = 15;

/// Shor's r-algorithm: subgradient steps in a space that is dilated along the difference of
/// successive subgradients, with an exact penalty for the constraints. Its line search takes values
/// only, and its iterates need not be feasible.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shor;

impl Solver for Shor {
    fn minimise_watched(&self, task: &Task, watch: &mut Watch) -> Outcome {
        Oracle::run(task, watch, minimise)
    }
}

#[derive(Clone)]
struct Iterate {
    point: DVector<f64>,
    projection: Projection,
    value: f64,
    excess: f64,
}

struct Penalised<'o, 'a, 'w> {
    oracle: &'o mut Oracle<'a, 'w>,
    penalty: f64,
    steepness: f64,
}

/// Rounds of the r-algorithm, each from the last one's best point with the dilation forgotten, until
/// one gains nothing.
fn minimise(oracle: &mut Oracle, start: DVector<f64>) -> Result<(), Termination> {
    let mut function = Penalised {
        oracle,
        penalty: 1.0,
        steepness: 1.0,
    };
    let mut best = function.evaluate(start)?.ok_or(Termination::Undefined)?;
    let mut size = |role| {
        Some(function.oracle.slope(role, &best.point).norm())
            .filter(|x| x.is_normal())
            .unwrap_or(1.0)
    };
    let steepness = size(Role::Objective);
    let penalty = if best.excess.is_finite() {
        PENALTY_FACTOR * steepness / size(Role::Constraint)
    } else {
        0.0
    };
    (function.steepness, function.penalty) = (steepness, penalty);

    let (mut length, mut rises, mut first) = (0.5, 0, true);
    loop {
        let reached = function.round(best.clone(), length)?;
        let negligible = CALM as f64 * function.negligible(&best);
        let feasible = function.oracle.has_feasible_point();
        let is_nearly_feasible = function.penalty * reached.excess <= negligible && function.is_backed(&reached);
        let is_first = std::mem::take(&mut first);
        if reached.excess > 0.0 && !is_nearly_feasible {
            // Under too weak a penalty the round may have run away, and then its end is not kept.
            rises += 1;
            function.penalty *= PENALTY_FACTOR;
            if rises > PENALTY_RISES {
                return Err(if feasible {
                    Termination::Stalled
                } else {
                    Termination::NoFeasiblePoint
                });
            }
        } else if function.height(&best) - function.height(&reached) <= negligible {
            // A first stride across a constraint can overshoot so far that the round never comes back.
            if !(is_first && best.excess.is_finite()) {
                return Ok(());
            }
            length *= 0.1;
        } else {
            length = 0.1 * reached.point.metric_distance(&best.point).max(length);
        }
        if function.height(&reached) < function.height(&best)
            && (reached.excess <= best.excess.max(0.0) || is_nearly_feasible)
        {
            best = reached;
        }
    }
}

impl Penalised<'_, '_, '_> {
    fn evaluate(&mut self, point: DVector<f64>) -> Result<Option<Iterate>, Termination> {
        let Some(projection) = self.oracle.task.region.project(&point) else {
            return Ok(None);
        };
        let (value, excess) = self.oracle.values(&projection.point)?;
        Ok((value.is_finite() && excess < f64::INFINITY).then_some(Iterate {
            point,
            projection,
            value,
            excess,
        }))
    }

    fn height(&self, at: &Iterate) -> f64 {
        at.value + self.penalty * at.excess.max(0.0) + self.steepness * at.point.metric_distance(&at.projection.point)
    }

    fn negligible(&self, at: &Iterate) -> f64 {
        self.oracle.task.tolerance * (1.0 + at.value.abs())
    }

    /// Whether a feasible point with nearly this value was seen. A small excess alone does not put one
    /// near, since the constraint may have a plateau just above 0.
    fn is_backed(&self, at: &Iterate) -> bool {
        let slack = self.oracle.task.tolerance.sqrt() * (1.0 + at.value.abs());
        self.oracle
            .least_feasible_value()
            .is_some_and(|least| least - at.value <= slack)
    }

    fn slope(&mut self, at: &Iterate) -> DVector<f64> {
        let inside = &at.projection.point;
        let mut slope = self.oracle.slope(Role::Objective, inside);
        if at.excess > 0.0 {
            slope += self.oracle.slope(Role::Constraint, inside) * self.penalty;
        }
        let outward = (&at.point - inside).try_normalize(0.0).unwrap_or_else(|| inside * 0.0);
        self.oracle.task.region.along_face(&at.projection, slope) + outward * self.steepness
    }

    /// One run of the r-algorithm. Returns its lowest point.
    fn round(&mut self, start: Iterate, mut length: f64) -> Result<Iterate, Termination> {
        let n = start.point.len();
        let mut space = DMatrix::identity(n, n);
        let mut slope = self.slope(&start);
        let (mut point, mut height) = (start.point.clone(), self.height(&start));
        let mut best = start;
        let (mut calm, mut outside, mut fruitless) = (0, 0, 0);
        while calm < CALM && outside < PATIENCE + 2 * n && fruitless < 4 * (PATIENCE + 2 * n) {
            self.oracle.iterations += 1;
            let dilated = space.tr_mul(&slope);
            let fall = dilated.norm();
            if !fall.is_normal() {
                break;
            }
            let direction = &space * dilated / -fall;
            let (before, record) = (height, self.height(&best));

            // Stride until the function rises, and stay at that point beyond the minimum.
            let mut next_slope = None;
            let mut strides = 0;
            for _ in 0..STRIDES {
                let next = self.evaluate(&point + &direction * length)?;
                let sensible = |next: &Iterate| strides > 0 || self.height(next) - height <= OVERSHOOT * fall * length;
                let Some(next) = next.filter(sensible) else {
                    length /= 5.0;
                    continue;
                };
                strides += 1;
                let rose = self.height(&next) >= height;
                (point, height) = (next.point.clone(), self.height(&next));
                if rose {
                    outside = if next.excess > 0.0 { outside + 1 } else { 0 };
                    next_slope = Some(self.slope(&next));
                    break;
                }
                if next.excess <= 0.0 {
                    outside = 0;
                }
                if height < self.height(&best) {
                    best = next;
                }
                length *= if strides >= 2 { LONGER } else { 1.0 };
            }
            let Some(next_slope) = next_slope else { break };
            length *= if strides == 1 { SHORTER } else { 1.0 };
            if let Some(axis) = space.tr_mul(&(&next_slope - &slope)).try_normalize(0.0) {
                space.ger(1.0 / DILATION - 1.0, &(&space * &axis), &axis, 1.0);
            }
            slope = next_slope;
            let negligible = self.negligible(&best);
            calm = if (height - before).abs() <= negligible {
                calm + 1
            } else {
                0
            };
            fruitless = if record - self.height(&best) <= negligible {
                fruitless + 1
            } else {
                0
            };
        }
        Ok(best)
    }
}
