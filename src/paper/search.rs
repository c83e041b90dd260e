//! The search for an exclusion box, problem (27): a statement goes in, and a proof may come out.

use exbox_verify::{Certificate, Proof, Statement};

use super::minimise::ROUNDING;
use super::{Candidate, Faces, Frame, MinWidth, Optimise, Point, Run, Scale, StartRule, System};
use crate::nonsmooth::Method;
use crate::{Budget, Error, Result};

/// The points that one run may evaluate: a base, more for each row and variable, and a cap. The paper
/// means the search to be a few steps, since a caller has other ways to treat a box.
const BASE_POINTS: usize = 100;
const POINTS_PER_UNKNOWN: usize = 10;
const MOST_POINTS: usize = 500;

/// The r-algorithm takes about this many values for each subgradient, and gets as many more points.
const SHOR_POINTS: usize = 4;

/// How to search.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The nonsmooth solver.
    pub solver: Method,
    /// The denominator `T`.
    pub scale: Scale,
    /// What to optimise. By default `y` and `z`, and if that fails `R` and `S` too.
    pub optimise: Option<Optimise>,
    /// `r` of (27): a sub-box at least this wide will do. By default the box
    /// is fixed.
    pub min_width: Option<MinWidth>,
    /// Where a variable box starts.
    pub start: StartRule,
}

impl Options {
    fn run<'a>(&self, system: &System, optimise: Optimise, budget: &'a Budget) -> Run<'a> {
        let unknowns = system.rows.len() + system.dimension();
        let points = (BASE_POINTS + POINTS_PER_UNKNOWN * unknowns).min(MOST_POINTS)
            * if self.solver == Method::Shor { SHOR_POINTS } else { 1 };
        Run {
            solver: self.solver,
            scale: self.scale,
            optimise,
            max_points: points,
            budget,
        }
    }
}

/// Looks for a negative `f` on the statement's box, or on a sub-box if `options` give widths.
///
/// The proof shows that its own statement's box is empty, or that `z` turned out feasible. `None`
/// is "undecided".
pub(crate) fn search(statement: &Statement, options: &Options, budget: &Budget) -> Result<Option<Proof>> {
    let system = System::new(statement)?;
    let Some(frame) = Frame::new(statement) else {
        return Proof::of_exclusion(statement.clone(), &Certificate::default())
            .map(Some)
            .map_err(Error::from);
    };
    super::admit(options.solver, &system, options.min_width.is_some())?;
    let widths = options
        .min_width
        .as_ref()
        .map(|width| width.resolve(statement))
        .transpose()?;
    Ok(descend(&system, &frame, widths.as_deref(), options, budget))
}

fn descend(
    system: &System,
    frame: &Frame,
    widths: Option<&[f64]>,
    options: &Options,
    budget: &Budget,
) -> Option<Proof> {
    let mut judge = |candidate: Candidate| frame.judge(candidate, widths.is_none(), budget);
    let region = widths.map_or(frame.region.clone(), |widths| {
        options.start.sub_box(&frame.region, widths)
    });
    let centre = frame
        .centre()
        .iter()
        .zip(&region)
        .map(|(z, [u, v])| z.max(*u).min(*v))
        .collect();
    let first = system.start_at(region, centre);
    if first.multipliers.iter().all(|y| *y == 0.0) {
        return judge(Candidate::Feasible(&first.centre));
    }
    // Algorithm 1 weighs all violated rows alike, which only makes sense if they are of one size.
    let system = system.balanced(&first);
    let first = system.start_at(first.region, first.centre);

    let faces = widths.map(|widths| Faces {
        outer: &frame.region,
        inner: None,
        widths: Some(widths),
    });
    let mut second = None;
    for optimise in options
        .optimise
        .map_or(vec![Optimise::Yz, Optimise::All], |only| vec![only])
    {
        let run = options.run(&system, optimise, budget);
        let mut attempt = |start: &Point| {
            if start.multipliers.iter().all(|y| *y == 0.0) {
                return judge(Candidate::Feasible(&start.centre));
            }
            let (proof, outcome, lowest) = run.lower(&system, start.clone(), faces, &mut judge);
            // A value that rounding has hidden is for the checker's exact arithmetic to decide.
            let doubtful = lowest.filter(|_| outcome.best.is_some_and(|best| best.value < ROUNDING));
            proof.or_else(|| judge(Candidate::Negative(&system.unbalanced(&doubtful?))))
        };
        let proof = attempt(&first).or_else(|| {
            if budget.is_spent() {
                return None;
            }
            attempt(
                second
                    .get_or_insert_with(|| system.start_by_residual(&first, budget))
                    .as_ref()?,
            )
        });
        if proof.is_some() || budget.is_spent() {
            return proof;
        }
    }
    None
}
