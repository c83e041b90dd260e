//! A solver's point goes in, and by how much it misses each constraint comes out, exactly.

use exbox_verify::{
    Certificate, Problem, Proof, Range, Rational, Statement,
    search::{Ending, Prover, Theory},
};

use super::restated::{Nearby, Restated, moved_to_jumps_of_objective};
use crate::{Error, Exact, Result, model::values_at, report::decimal};

/// A condition that a point can miss, by its position in the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Constraint {
    /// A row.
    Row(usize),
    /// A variable's bounds.
    Bounds(usize),
    /// That a variable is an integer.
    Integrality(usize),
}

impl Constraint {
    /// Its kind as a word, and the name of its row or variable.
    pub fn label(self, problem: &Problem) -> (&'static str, &str) {
        match self {
            Self::Row(k) => ("row", &problem.rows()[k].name),
            Self::Bounds(i) => ("bound", &problem.variables()[i].name),
            Self::Integrality(i) => ("integrality", &problem.variables()[i].name),
        }
    }
}

/// A constraint that the point misses, or may miss.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// Which one.
    pub constraint: Constraint,
    /// Encloses the distance to the allowed range, or for a restated constraint its solver's measure; one number
    /// where the data are rational. It is 0 on the edge of a strict inequality, and `[0, ∞)` where the row may have no value.
    pub amount: Range,
}

/// A point, measured against a problem.
#[derive(Clone, Debug)]
pub struct Residuals {
    pub(super) point: Vec<Rational>,
    pub(super) tolerance: Rational,
    violations: Vec<Violation>,
    objective: Option<Range>,
    /// A semi-continuous variable lies deeper in its gap than the tolerance.
    is_in_gap: bool,
    within: Option<bool>,
    /// The problem, relaxed by the tolerance, in the box that holds only the point.
    alone: Statement,
}

/// How far a value lies outside a range; negative inside it.
struct Excess {
    constraint: Constraint,
    /// At least this. `None` is −∞.
    least: Option<Rational>,
    /// At most this. `None` is +∞.
    most: Option<Rational>,
    strict: bool,
}

impl Excess {
    /// The true range lies between `inner` and `outer`. `None` if it is the whole line.
    fn new(constraint: Constraint, value: &Range, [inner, outer]: [&Range; 2], strict: bool) -> Option<Self> {
        let beyond = |range: &Range, [low, high]: [&Option<Rational>; 2]| {
            let below = range.lower.iter().map(|end| low.as_ref().map(|x| end.clone() - x));
            let above = range.upper.iter().map(|end| high.as_ref().map(|x| x.clone() - end));
            below.chain(above).collect::<Vec<_>>()
        };
        let least = beyond(outer, [&value.upper, &value.lower]).into_iter().flatten().max();
        let most = match beyond(inner, [&value.lower, &value.upper])
            .into_iter()
            .collect::<Option<Vec<_>>>()
        {
            Some(ends) => Some(ends.into_iter().max()?),
            None => None,
        };
        Some(Self {
            constraint,
            least,
            most,
            strict,
        })
    }

    /// Lowers it to the excess of a nearby value, though not below the distance to that.
    fn relieve(&mut self, nearby: &Nearby, range: &Range) {
        let Some(other) = Self::new(self.constraint, &nearby.value, [range; 2], self.strict) else {
            return;
        };
        let Some(most) = other.most.map(|most| most.max(nearby.distance.clone())) else {
            return;
        };
        if self.most.as_ref().is_none_or(|own| most < *own) {
            self.least = self.least.take().min(other.least.max(Some(nearby.distance.clone())));
            self.most = Some(most);
        }
    }

    /// Whether it is within `tolerance`, if the enclosure tells.
    fn is_within(&self, tolerance: &Rational) -> Option<bool> {
        let allows = |excess: &Rational| excess < tolerance || excess == tolerance && !self.strict;
        let holds = self.most.as_ref().is_some_and(allows);
        (holds || self.least.as_ref().is_some_and(|least| !allows(least))).then_some(holds)
    }

    /// Whether it is within the tolerance, though its row as it stands may not be.
    fn is_relieved(&self, restated: &Restated) -> bool {
        let Constraint::Row(k) = self.constraint else {
            return false;
        };
        let row = &restated.problem.rows()[k];
        let value = restated.values[row.node].clone().unwrap_or_default();
        let plain = Self::new(self.constraint, &value, [&row.range; 2], row.strict);
        let holds = |excess: &Self| excess.is_within(restated.tolerance) == Some(true);
        holds(self) && plain.is_some_and(|plain| !holds(&plain))
    }
}

/// The excess of each row that has an end, as a solver measures it.
fn row_excesses(restated: &Restated) -> Result<Vec<Excess>> {
    let tied = restated.with_ties()?;
    let rows = restated.problem.rows();
    let mut excesses = Vec::new();
    for (k, row) in rows.iter().enumerate() {
        let mut excess = Excess::new(Constraint::Row(k), &restated.value(row), [&row.range; 2], row.strict);
        if let (Some(excess), Some(nearby)) = (&mut excess, &tied[row.node]) {
            excess.relieve(nearby, &row.range);
        }
        excesses.push(excess);
    }
    for (k, nearby) in restated.with_moves()? {
        if let Some(excess) = &mut excesses[k] {
            excess.relieve(&nearby, &rows[k].range);
        }
    }
    Ok(excesses.into_iter().flatten().collect())
}

impl Residuals {
    /// Evaluates the problem at `point`, which has a value for each variable.
    pub fn at(problem: &Problem, point: &[Rational], tolerance: &Rational) -> Result<Self> {
        let n = problem.variables().len();
        if point.len() != n {
            return Err(Error::new(format!(
                "the point has {} values for {n} variables",
                point.len()
            )));
        }
        let (mut alone, sides) = (Statement::new(problem.clone()), point.iter().cloned().map(Range::point));
        let sides: Vec<_> = sides.collect();
        let values = values_at(problem, point)?;
        let restated = Restated {
            problem,
            point,
            values: &values,
            tolerance,
        };
        let mut excesses = row_excesses(&restated)?;
        for (i, variable) in problem.variables().iter().enumerate() {
            let inner = variable
                .inner
                .as_ref()
                .map_or(variable.bounds.clone(), |inner| inner.meet(&variable.bounds));
            excesses.extend(Excess::new(
                Constraint::Bounds(i),
                &sides[i],
                [&inner, &variable.bounds],
                false,
            ));
            if variable.integer {
                let nearest = Range::point(point[i].clone().round());
                excesses.extend(Excess::new(Constraint::Integrality(i), &sides[i], [&nearest; 2], false));
            }
        }
        let answers: Vec<_> = excesses.iter().map(|excess| excess.is_within(tolerance)).collect();
        let is_sure = !answers.contains(&None) && !values.contains(&None);
        let within = if answers.contains(&Some(false)) {
            Some(false)
        } else {
            is_sure.then_some(true)
        };
        // The checker has more digits, but knows only the rows as they stand.
        let asks_checker = within.is_none() && !excesses.iter().any(|excess| excess.is_relieved(&restated));

        excesses.retain(|excess| excess.is_within(&Rational::new()) != Some(true));
        excesses.sort_by(|a, b| (b.most.is_none(), &b.most).cmp(&(a.most.is_none(), &a.most)));
        let violation = |excess: Excess| Violation {
            constraint: excess.constraint,
            amount: Range::new(excess.least.max(Some(Rational::new())), excess.most),
        };
        (alone.region, alone.feasibility_tolerance) = (Some(sides), Some(Exact(tolerance.clone())));
        let objective = problem.objective().and_then(|objective| values[objective.node].clone());
        let mut depths = problem.rows().iter().filter_map(|row| restated.depth_in_gap(row));
        let mut residuals = Self {
            point: point.to_vec(),
            tolerance: tolerance.clone(),
            violations: excesses.into_iter().map(violation).collect(),
            objective,
            is_in_gap: depths.any(|depth| depth > *tolerance),
            within,
            alone,
        };
        if asks_checker && residuals.refutation().is_some() {
            residuals.within = Some(false);
        }
        Ok(residuals)
    }

    /// The constraints that are not proved to hold exactly, worst first.
    pub fn violations(&self) -> &[Violation] {
        &self.violations
    }

    /// Whether every expression has a value and every violation is within the tolerance. `None` if
    /// the enclosures cannot tell.
    pub fn is_within_tolerance(&self) -> Option<bool> {
        self.within
    }

    /// Encloses the objective at the point, if it surely has a value there.
    pub fn objective(&self) -> Option<&Range> {
        self.objective.as_ref()
    }

    /// The value that the point claims: its objective, to 17 digits if that is not rational.
    pub(super) fn value(&self) -> Option<Rational> {
        let objective = self.objective.as_ref()?;
        let enclosure = Some(objective.enclosure()).filter(|x| x.is_common_interval());
        objective.as_point().cloned().or_else(|| decimal(enclosure?.mid()))
    }

    /// The point at the jumps of the objective that lie within the tolerance, if there are any and it is within the tolerance too.
    pub(super) fn at_jump_of_objective(&self) -> Result<Option<Self>> {
        let problem = &self.alone.problem;
        let moved = moved_to_jumps_of_objective(problem, &self.point, &self.tolerance);
        if moved == self.point {
            return Ok(None);
        }
        Ok(Some(Self::at(problem, &moved, &self.tolerance)?).filter(|moved| moved.within == Some(true)))
    }

    /// The proof that the point is not within the tolerance. Proofs relax strictness, so there is none if only that fails.
    pub(super) fn refutation(&self) -> Option<Proof> {
        if self.is_in_gap {
            return self.refutation_by_distance();
        }
        Proof::of_exclusion(self.alone.clone(), &Certificate::default())
            .ok()
            .or_else(|| self.refutation_by_rounding())
    }

    /// The tolerance of a statement would soften a semi-continuous variable's row in the wrong unit. So this proves
    /// that no feasible point lies within the tolerance of the point.
    fn refutation_by_distance(&self) -> Option<Proof> {
        let mut around = Statement::new(self.alone.problem.clone());
        around.region = Some(
            self.point
                .iter()
                .map(|x| Range::point(x.clone()).widened(&self.tolerance))
                .collect(),
        );
        Proof::of_exclusion(around, &Certificate::default()).ok()
    }

    /// The tolerance of a statement does not soften integrality. So the box is widened by it in each integer variable.
    fn refutation_by_rounding(&self) -> Option<Proof> {
        let mut around = self.alone.clone();
        let sides = around.region.iter_mut().flatten().zip(self.alone.problem.variables());
        sides
            .filter(|(_, variable)| variable.integer)
            .for_each(|(side, _)| *side = side.widened(&self.tolerance));
        let theory = Theory::new(around, Vec::new()).ok()?;
        Proof::of_visit(
            &theory,
            Prover::new(&theory).conclude(0, Vec::new(), Ending::Empty, None).ok()?,
        )
        .ok()
    }
}
