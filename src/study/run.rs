//! The experiment: each case goes through Algorithm 1 and then through every solver, as the paper
//! describes it, with `R` and `S` fixed and the rows as they were written.

use std::time::Instant;

use exbox_verify::{Interval, Proof, Range, Statement, Status};
use rayon::prelude::*;

use super::record::SCALES;
use super::{Kind, Record, Split, Study};
use crate::nonsmooth::{Function, Method, Outcome};
use crate::paper::{
    Candidate, CertificateFunction, Faces, Frame, Measure, Optimise, Point, Run, Scale, StartRule, System, Terms, admit,
};
use crate::{Budget, Error, Result};

/// `δ` of (28) as a fraction of the first box's `f`.
const DELTA: f64 = 0.01;

/// An enlarged box has reached its limit if each face is within this fraction of a side from the outer
/// box's. The solvers' tolerance leaves them a little short of a bound.
const AT_THE_LIMIT: f64 = 1e-3;

/// The certificate binds if `f ≤ δ` fails once the faces move out by this fraction of their sides.
const NUDGE: f64 = 0.01;

/// A box of a problem.
#[derive(Clone, Debug)]
pub struct Case {
    /// Its name in the reports.
    pub id: String,
    /// The problem, the box and any cutoff.
    pub statement: Statement,
}

/// How to run a study.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// `r` of (27), as a fraction of each side. By default a quarter.
    pub min_width: f64,
    /// The points after which a solver has failed. By default 20,000.
    pub max_points: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            min_width: 0.25,
            max_points: 20_000,
        }
    }
}

/// What the two start points proved, and the runs.
type Findings = ([Option<Status>; 2], Vec<Record>);

impl Study {
    /// Runs the cases on the current rayon thread pool. Only the times depend on the threads. Cases
    /// that are not finished within the budget are left out.
    pub fn run(cases: &[Case], settings: &Settings, budget: &Budget) -> Result<Study> {
        if !(settings.min_width > 0.0 && settings.min_width <= 1.0) {
            return Err(Error::new("the least width must be a fraction above 0 and at most 1"));
        }
        let one = |case| {
            (!budget.is_spent())
                .then(|| examine(case, settings, budget))
                .filter(|_| !budget.is_spent())
                .transpose()
        };
        let mut study = Study::default();
        for findings in cases.par_iter().map(one).collect::<Result<Vec<_>>>()? {
            let Some((starts, records)) = findings else {
                study.unfinished += 1;
                continue;
            };
            for (
                Split {
                    feasible,
                    excluded,
                    rest,
                },
                start,
            ) in [&mut study.fixed_box, &mut study.variable_box].into_iter().zip(starts)
            {
                *match start {
                    Some(Status::Infeasible) => excluded,
                    Some(_) => feasible,
                    None => rest,
                } += 1;
            }
            study.records.extend(records);
        }
        study.records.sort_by_key(|record| record.variables);
        Ok(study)
    }
}

fn examine(case: &Case, settings: &Settings, budget: &Budget) -> Result<Findings> {
    let system = System::new(&case.statement)?;
    let named = |error: Error| Error::new(format!("{}: {error}", case.id));
    let sizes = [
        admit(Method::Newton, &system, false).map_err(named)?,
        admit(Method::Newton, &system, true).map_err(named)?,
    ];
    let Some(frame) = Frame::new(&case.statement) else {
        let status =
            crate::paper::search(&case.statement, &Default::default(), budget)?.map(|proof| proof.verified().status());
        return Ok(([status; 2], Vec::new()));
    };
    let mut case_run = CaseRun {
        case,
        settings,
        budget,
        system,
        sizes,
        frame: &frame,
        records: Vec::new(),
    };
    let widths: Vec<f64> = frame
        .region
        .iter()
        .map(|[lower, upper]| settings.min_width * (upper - lower))
        .collect();
    let faces = Faces {
        outer: &frame.region,
        inner: None,
        widths: Some(&widths),
    };
    let fixed = case_run.exclude(frame.region.clone(), None).0;
    let (variable, found) = case_run.exclude(StartRule::Interior.sub_box(&frame.region, &widths), Some(faces));
    let whole = whole_problem(&case.statement, &frame.region);
    if let Some(outer) = Frame::new(&whole) {
        for (scale, start) in SCALES.into_iter().zip(found) {
            if let Some(start) = &start {
                case_run.enlarge(&outer, start, scale);
            }
        }
    }
    Ok(([fixed, variable], case_run.records))
}

/// The statement about `x` of (28): the variables' bounds, with infinite ones cut off far from `region`.
///
/// A case's own box would not do. Most are excluded as a whole, so that `f ≤ δ` would never bind.
fn whole_problem(statement: &Statement, region: &[[f64; 2]]) -> Statement {
    let ranges = |sides: &[[f64; 2]]| -> Vec<Range> {
        sides
            .iter()
            .map(|&[u, v]| Interval::try_from((u, v)).unwrap_or(Interval::ENTIRE).into())
            .collect()
    };
    let mut whole = statement.clone();
    whole.region = None;
    whole.region = Frame::around(&whole, &ranges(region)).map(|frame| ranges(&frame.region));
    whole
}

/// The point with its faces moved out by [`NUDGE`], as far as `outer` lets them.
fn nudged(point: &Point, outer: &[[f64; 2]]) -> Point {
    let side = |(&[u, v], &[lower, upper]): (&[f64; 2], &[f64; 2])| {
        [(u - NUDGE * (v - u)).max(lower), (v + NUDGE * (v - u)).min(upper)]
    };
    Point {
        region: point.region.iter().zip(outer).map(side).collect(),
        ..point.clone()
    }
}

/// Whether the paper's own `f` excludes the box, and not only the checker's sharper bound.
fn is_the_papers(proof: &Proof) -> bool {
    Terms::of(proof).is_some_and(|terms| terms.excludes())
}

/// One case, and its records so far.
struct CaseRun<'a> {
    case: &'a Case,
    settings: &'a Settings,
    budget: &'a Budget,
    system: System,
    /// `N` with a fixed and with a variable box.
    sizes: [usize; 2],
    frame: &'a Frame<'a>,
    records: Vec<Record>,
}

impl<'a> CaseRun<'a> {
    fn run(&self, solver: Method, scale: Scale) -> Run<'a> {
        Run {
            solver,
            scale,
            optimise: Optimise::Yz,
            max_points: self.settings.max_points,
            budget: self.budget,
        }
    }

    fn value(&self, point: &Point, scale: Scale) -> f64 {
        CertificateFunction::new(&self.system, point, scale).value(&point.flatten())
    }

    /// Problem (27). Returns what the start proves, and for each `T` the first excluded box found.
    fn exclude(&mut self, region: Vec<[f64; 2]>, faces: Option<Faces>) -> (Option<Status>, [Option<Point>; 2]) {
        let (frame, budget) = (self.frame, self.budget);
        let mut judge = |candidate: Candidate| {
            let point = if let Candidate::Negative(point) = candidate {
                Some(point.clone())
            } else {
                None
            };
            Some((frame.judge(candidate, faces.is_none(), budget)?, point))
        };
        let start = self.system.start(region);
        let at_once = match self.value(&start, Scale::One) {
            ..0.0 => judge(Candidate::Negative(&start)).filter(|verdict| is_the_papers(&verdict.0)),
            _ if start.multipliers.iter().all(|y| *y == 0.0) => judge(Candidate::Feasible(&start.centre)),
            _ => None,
        };
        if let Some((proof, point)) = at_once {
            return (Some(proof.verified().status()), [point.clone(), point]);
        }
        let kind = if faces.is_some() {
            Kind::VariableBox
        } else {
            Kind::FixedBox
        };
        let found = SCALES.map(|scale| {
            let found = Method::ALL.map(|solver| {
                let (run, began) = (self.run(solver, scale), Instant::now());
                let (verdict, outcome, _) = run.lower(&self.system, start.clone(), faces, &mut judge);
                let record = self.record(kind, &run, &outcome, verdict.as_ref().map(|verdict| &verdict.0), began);
                verdict.filter(|_| record.excluded).and_then(|verdict| verdict.1)
            });
            found.into_iter().flatten().next()
        });
        (None, found)
    }

    /// Problem (28) with the measure `b₊¹` inside `frame`, from the same box for every solver.
    fn enlarge(&mut self, frame: &Frame, start: &Point, scale: Scale) {
        let faces = Faces {
            outer: &frame.region,
            inner: Some(&start.region),
            widths: None,
        };
        let goal = (Measure::GapSum, DELTA * self.value(start, scale));
        for solver in Method::ALL {
            let (run, began) = (self.run(solver, scale), Instant::now());
            let mut judge = |point: &Point| Some((frame.exclude(point, None)?, point.clone()));
            let (verdict, outcome) = run.widen(&self.system, start.clone(), faces, goal, &mut judge);
            let sides = verdict
                .iter()
                .flat_map(|verdict| verdict.1.region.iter().zip(&start.region));
            let ratio = sides
                .filter(|(_, old)| old[0] < old[1])
                .map(|(new, old)| (new[1] - new[0]) / (old[1] - old[0]))
                .product();
            let fills = |([u, v], [lower, upper]): (&[f64; 2], &[f64; 2])| {
                (u - lower).max(upper - v) <= AT_THE_LIMIT * (upper - lower)
            };
            let reached = verdict
                .as_ref()
                .is_some_and(|verdict| verdict.1.region.iter().zip(&frame.region).all(fills));
            let binds = !reached
                && verdict
                    .as_ref()
                    .is_some_and(|verdict| self.value(&nudged(&verdict.1, &frame.region), scale) > goal.1);
            let record = self.record(
                Kind::Enlargement,
                &run,
                &outcome,
                verdict.as_ref().map(|verdict| &verdict.0),
                began,
            );
            (record.volume_ratio, record.reached_limit, record.certificate_binds) =
                (Some(ratio), Some(reached), Some(binds));
        }
    }

    fn record(
        &mut self,
        kind: Kind,
        run: &Run,
        outcome: &Outcome,
        proof: Option<&Proof>,
        began: Instant,
    ) -> &mut Record {
        let (time, status) = (began.elapsed(), proof.map(|proof| proof.verified().status()));
        self.records.push(Record {
            case: self.case.id.clone(),
            kind,
            scale: run.scale,
            solver: run.solver,
            variables: self.sizes[usize::from(kind != Kind::FixedBox)],
            termination: outcome.termination,
            excluded: proof.is_some_and(is_the_papers),
            feasible: status == Some(Status::Feasible),
            iterations: outcome.iterations,
            points: outcome.counts.values,
            cost: outcome.counts.cost,
            milliseconds: time.as_micros() as f64 / 1e3,
            volume_ratio: None,
            reached_limit: None,
            certificate_binds: None,
            programme_milliseconds: outcome.programme_time.as_micros() as f64 / 1e3,
        });
        self.records.last_mut().expect("a record was just added")
    }
}
