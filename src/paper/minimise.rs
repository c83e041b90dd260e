//! One run of a solver on problem (27) or (28): a start goes in, and candidates for the checker
//! come out.

use std::ops::ControlFlow;

use super::measure::Objective;
use super::unknowns::{Faces, Restricted, Unknowns};
use super::{CertificateFunction, Measure, Optimise, Point, Scale, System};
use crate::nonsmooth::{Function, Method, Outcome, Task, Watch};
use crate::{Budget, Error, Result};

/// The paper's optimality tolerance `ε`, on functions scaled to a slope of about 1.
const TOLERANCE: f64 = 1e-5;

/// A value of `f` this close to 0, relative to its slope at the start, has no sign to speak of.
pub(super) const ROUNDING: f64 = 1e-12;

/// After the checker refuses a negative value, the next candidate must be this many times lower.
const RETRY_FACTOR: f64 = 2.0;

/// In (28) a variable's unit is at most this many widths of the first box, however far the outer
/// box reaches.
const LONGEST_UNIT: f64 = 4.0;

/// How a run goes.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub solver: Method,
    pub scale: Scale,
    pub optimise: Optimise,
    pub max_points: usize,
    pub budget: &'a Budget,
}

/// Something that floating point believes.
pub(crate) enum Candidate<'a> {
    /// `f` is negative here, for the statement's own rows.
    Negative(&'a Point),
    /// This point satisfies every row.
    Feasible(&'a [f64]),
}

fn half_widths(region: &[[f64; 2]]) -> Vec<f64> {
    region.iter().map(|[lower, upper]| 0.5 * upper - 0.5 * lower).collect()
}

/// Refuses a solver that is unfit for the `m + n` unknowns of a fixed box, or the `m + 3n` of a
/// variable one.
pub(crate) fn admit(solver: Method, system: &System, variable_box: bool) -> Result<usize> {
    let (count, most) = (
        system.row_count() + system.dimension() * if variable_box { 3 } else { 1 },
        solver.most_variables(),
    );
    if count > most {
        return Err(Error::new(format!(
            "{solver} keeps dense matrices and takes at most {most} unknowns, not {count}"
        )));
    }
    Ok(count)
}

impl Run<'_> {
    /// The unknowns. `R` and `S` stay fixed if they would be too many for the solver.
    fn unknowns<'a>(&self, system: &System, start: Point, faces: Option<Faces<'a>>, lengths: &[f64]) -> Unknowns<'a> {
        let wanted = Unknowns::new(system, start.clone(), self.optimise, faces, lengths);
        let fits = wanted.count() <= self.solver.most_variables();
        if fits {
            wanted
        } else {
            Unknowns::new(system, start, Optimise::Yz, faces, lengths)
        }
    }

    fn task<'a>(&self, objective: &'a dyn Function, unknowns: &'a Unknowns, origin: &'a [f64]) -> Task<'a> {
        let mut task = Task::new(objective, &unknowns.region, origin);
        (task.tolerance, task.max_points) = (TOLERANCE, self.max_points);
        task
    }

    /// `f − level` in the solver's variables, scaled to a slope of length 1 at the start.
    fn restricted<'a>(&self, system: &'a System, unknowns: &'a Unknowns, level: f64) -> Restricted<'a> {
        let function = CertificateFunction::new(system, &unknowns.start, self.scale);
        let mut restricted = Restricted {
            function,
            unknowns,
            level,
            factor: 1.0,
        };
        let mut slope = vec![0.0; unknowns.count()];
        let value = restricted.subgradient(&vec![0.0; slope.len()], &mut slope);
        let size = slope.iter().fold(value.abs(), |most, entry| most.max(entry.abs()));
        restricted.factor = if size.is_normal() { 1.0 / size } else { 1.0 };
        restricted
    }

    /// Runs the solver, whose search for one direction can outlast the budget on a large problem.
    fn minimise(&self, task: &Task, watch: &mut Watch) -> Outcome {
        self.budget
            .meter()
            .run(|| self.solver.solver().minimise_watched(task, watch))
    }

    /// Problem (27), with a fixed box unless `faces` are given. It ends as soon as `judge` accepts a
    /// candidate. Also returns the lowest point, for `system`'s rows.
    pub fn lower<T>(
        &self,
        system: &System,
        start: Point,
        faces: Option<Faces>,
        judge: &mut dyn FnMut(Candidate) -> Option<T>,
    ) -> (Option<T>, Outcome, Option<Point>) {
        let lengths = half_widths(faces.map_or(&start.region, |faces| faces.outer));
        let unknowns = self.unknowns(system, start, faces, &lengths);
        let function = self.restricted(system, &unknowns, 0.0);
        let origin = vec![0.0; unknowns.count()];
        let (mut verdict, mut bar, mut asked_about_centre) = (None, -ROUNDING, false);
        let outcome = self.minimise(&self.task(&function, &unknowns, &origin), &mut |trial| {
            let point = unknowns.point(trial.point);
            if trial.value < bar {
                bar = RETRY_FACTOR * trial.value;
                verdict = judge(Candidate::Negative(&system.unbalanced(&point)));
            } else if !asked_about_centre && system.seems_feasible(&point.centre) {
                // What keeps one such point from being proved (integrality, say) will keep the next.
                asked_about_centre = true;
                verdict = judge(Candidate::Feasible(&point.centre));
            }
            if verdict.is_some() || self.budget.is_spent() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        let lowest = outcome.best.as_ref().map(|best| unknowns.point(&best.point));
        (verdict, outcome, lowest)
    }

    /// Problem (28): minimises `measure` subject to `f ≤ delta`. Returns the best of its feasible
    /// points that `judge` accepts.
    pub fn widen<T>(
        &self,
        system: &System,
        start: Point,
        faces: Faces,
        (measure, delta): (Measure, f64),
        judge: &mut dyn FnMut(&Point) -> Option<T>,
    ) -> (Option<T>, Outcome) {
        let unit = |(outer, own): (f64, f64)| {
            if own > 0.0 {
                outer.min(2.0 * LONGEST_UNIT * own)
            } else {
                outer
            }
        };
        let lengths: Vec<f64> = half_widths(faces.outer)
            .into_iter()
            .zip(half_widths(&start.region))
            .map(unit)
            .collect();
        let unknowns = self.unknowns(system, start, Some(faces), &lengths);
        let objective = Objective::new(measure, faces.outer, &unknowns);
        let constraint = self.restricted(system, &unknowns, delta);
        let origin = vec![0.0; unknowns.count()];
        let mut task = self.task(&objective, &unknowns, &origin);
        task.constraint = Some(&constraint);

        let (mut records, mut record) = (Vec::new(), f64::INFINITY);
        let outcome = self.minimise(&task, &mut |trial| {
            if trial.constraint <= 0.0 && trial.value < record {
                record = trial.value;
                records.push(trial.point.to_vec());
            }
            if self.budget.is_spent() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        // The last record nearly always holds. If not, step back 1, 2, 4, … records.
        let mut backwards =
            std::iter::successors(Some(1), |back| Some(2 * back)).map_while(|back| records.len().checked_sub(back));
        (
            backwards.find_map(|k| judge(&system.unbalanced(&unknowns.point(&records[k])))),
            outcome,
        )
    }
}
