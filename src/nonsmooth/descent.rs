//! The iteration that both bundle methods run on their own directions: a direction goes in, and the
//! bundle gains a better centre (a serious step), a cut that changes the next direction (a null
//! step), or both (a short step). The two-point search and the weight control are after Kiwiel.

use std::time::{Duration, Instant};

use super::Termination;
use super::bundle::{Bundle, Element};
use super::direction::Step;
use super::oracle::{Oracle, Sample};

/// A point is accepted if it gains this share of the predicted gain.
const ACCEPT: f64 = 0.01;
/// A cut is useful if it takes away this share of the predicted gain, and a step is good if it
/// achieves it.
const USEFUL: f64 = 0.5;
/// An accepted fraction of the direction below this is a short step, which also needs a useful cut.
const SHORT: f64 = 0.01;
/// Trials in one search. Each at least halves the bracket, and most cut it to a tenth.
const TRIALS: usize = 12;
/// The most by which one step changes the proximal weight.
const WEIGHT_FACTOR: f64 = 10.0;
/// Null steps in a row before the weight may rise: the first few usually just fill in a kink.
const PATIENCE: usize = 3;
/// Null steps in a row after which each raises the weight, however little it missed by.
const LONG_WAIT: usize = 30;
/// How far the weight may fall below its first value, which keeps the direction problem well posed.
const LEAST_WEIGHT: f64 = 1e-9;
/// Fruitless searches, each followed by a restart with a larger weight, before the run has stalled.
const SETBACKS: usize = 6;

/// What sets one bundle method apart from the other.
pub(super) trait Directions {
    /// Whether the elements carry Hessians.
    const SECOND_ORDER: bool;

    /// The next direction, or `None` if its programme broke down. The time in that programme goes on `clock`.
    fn next(&mut self, bundle: &Bundle, region: &super::Polyhedron, clock: &mut Duration) -> Option<Step>;

    /// Adjusts a fresh sample before it enters the bundle, after `null_steps` null steps in a row.
    fn damp(&self, _sample: &mut Sample, _null_steps: usize) {}
}

/// Does `work`, and adds its time to `clock`.
pub(super) fn timed<T>(clock: &mut Duration, work: impl FnOnce() -> T) -> T {
    let began = Instant::now();
    let result = work();
    *clock += began.elapsed();
    result
}

/// The end of one line search.
struct Found {
    centre: Option<Sample>,
    rejected: Option<Sample>,
    /// The share of the predicted gain that the full step achieved.
    agreement: f64,
}

/// Minimises from `start`. Once a centre is strictly feasible, all later ones are.
pub(super) fn descend<D: Directions>(
    oracle: &mut Oracle,
    start: nalgebra::DVector<f64>,
    mut directions: D,
) -> Result<(), Termination> {
    let first = oracle.sample(start, D::SECOND_ORDER)?.ok_or(Termination::Undefined)?;
    let mut bundle = Bundle::new(first);
    let first_weight = bundle.weight;
    let (mut null_steps, mut setbacks) = (0, 0);
    let mut confirmed_at = f64::INFINITY;
    while setbacks <= SETBACKS {
        oracle.iterations += 1;
        let value = bundle.centre.objective.value;
        let negligible = oracle.task.tolerance * (1.0 + value.abs());
        let step = directions.next(&bundle, oracle.task.region, &mut oracle.programme_time);
        if step.as_ref().is_some_and(|step| step.level.abs() <= negligible) {
            // A large weight or a stale cut can fake a stationary point, so it must survive a restart.
            let height = if bundle.is_inside() {
                value
            } else {
                bundle.centre.excess()
            };
            if confirmed_at - height <= WEIGHT_FACTOR * negligible {
                return if oracle.has_feasible_point() {
                    Ok(())
                } else {
                    Err(Termination::NoFeasiblePoint)
                };
            }
            confirmed_at = height;
            bundle.weight = (bundle.weight / WEIGHT_FACTOR).min(first_weight);
            bundle.reset();
            continue;
        }
        let found = match step.filter(|step| step.level < 0.0) {
            Some(step) => search(oracle, &bundle, &step, &directions, null_steps)?.map(|found| (step, found)),
            None => None,
        };
        let Some((step, found)) = found else {
            setbacks += 1;
            bundle.weight *= WEIGHT_FACTOR;
            bundle.reset();
            continue;
        };
        // The weight at which a parabola through the full step has its minimum at the next one.
        let fitted = (2.0 * (1.0 - found.agreement)).clamp(1.0 / WEIGHT_FACTOR, WEIGHT_FACTOR);
        let serious = found.rejected.is_none();
        if found.agreement >= USEFUL {
            bundle.weight *= if null_steps == 0 { fitted.min(0.5) } else { 1.0 };
        } else if found.agreement < ACCEPT
            && (serious || (null_steps >= PATIENCE && found.agreement < -1.0) || null_steps >= LONG_WAIT)
        {
            bundle.weight *= fitted.min(2.0);
        }
        bundle.weight = bundle.weight.max(LEAST_WEIGHT * first_weight);
        if found
            .centre
            .as_ref()
            .is_some_and(|centre| bundle.improvement(centre) < -negligible)
        {
            setbacks = 0;
        }
        null_steps = if serious { 0 } else { null_steps + 1 };
        bundle.update(&step, found.centre, found.rejected);
    }
    Err(Termination::Stalled)
}

fn search<D: Directions>(
    oracle: &mut Oracle,
    bundle: &Bundle,
    step: &Step,
    directions: &D,
    null_steps: usize,
) -> Result<Option<Found>, Termination> {
    let (mut low, mut high, mut fraction) = (0.0, 1.0, 1.0);
    let mut found = Found {
        centre: None,
        rejected: None,
        agreement: f64::NEG_INFINITY,
    };
    for _ in 0..TRIALS {
        let point = oracle
            .task
            .region
            .clamp(&bundle.centre.point + &step.direction * fraction);
        let sample = oracle.sample(point, D::SECOND_ORDER)?;
        let change = sample
            .as_ref()
            .map_or(f64::INFINITY, |sample| bundle.improvement(sample));
        if fraction == 1.0 {
            found.agreement = change / step.level;
        }
        match sample {
            Some(mut sample) if change <= ACCEPT * fraction * step.level => {
                directions.damp(&mut sample, 0);
                (low, found.centre) = (fraction, Some(sample));
                if fraction >= SHORT {
                    return Ok(Some(found));
                }
            }
            Some(mut sample) => {
                high = fraction;
                directions.damp(&mut sample, null_steps + 1);
                let centre = found.centre.as_ref().unwrap_or(&bundle.centre);
                let useful = |sample: &Sample| {
                    sample.models().any(|(role, model)| {
                        let element = Element::new(role, model, &sample.point, &centre.point);
                        let cut = bundle.cut(&element, centre);
                        let counts = bundle.is_inside() || role == super::oracle::Role::Constraint;
                        counts && cut.slope.dot(&step.direction) - cut.error >= USEFUL * cut.share * step.level
                    })
                };
                if useful(&sample) {
                    found.rejected = Some(sample);
                    return Ok(Some(found));
                }
            }
            None => high = fraction,
        }
        let parabola = 0.5 * high * step.level * high / (step.level * high - change);
        let width = high - low;
        fraction = if low > 0.0 {
            low + 0.5 * width
        } else {
            parabola.max(0.1 * width).min(0.5 * width)
        };
    }
    Ok(found.centre.is_some().then_some(found))
}
