//! What a proof is about: a problem, and the restrictions and tolerances laid on it.

use serde::{Deserialize, Serialize};

use crate::{Error, Exact, Name, Problem, Range, Row, object};

/// The set of points that a proof speaks of.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Statement {
    /// The problem.
    #[serde(deserialize_with = "object::one")]
    pub problem: Problem,
    /// A range for each variable, to be intersected with its bounds.
    #[serde(rename = "box", default, skip_serializing_if = "Option::is_none")]
    pub region: Option<Vec<Range>>,
    /// Adds the last row `objective ≤ cutoff` (≥ when maximising), as in (29).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cutoff: Option<Exact>,
    /// Widens each equality row by this much on both sides.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub equality_tolerance: Option<Exact>,
    /// Widens each of the problem's rows and bounds by this much on both sides.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub feasibility_tolerance: Option<Exact>,
}

impl Statement {
    /// The problem as it stands.
    pub fn new(problem: Problem) -> Self {
        Self {
            problem,
            region: None,
            cutoff: None,
            equality_tolerance: None,
            feasibility_tolerance: None,
        }
    }

    /// Whether it has no box, no cutoff and no tolerance.
    pub fn is_whole(&self) -> bool {
        let Self {
            problem: _,
            region,
            cutoff,
            equality_tolerance,
            feasibility_tolerance,
        } = self;
        region.is_none() && cutoff.is_none() && equality_tolerance.is_none() && feasibility_tolerance.is_none()
    }

    /// The box, the cutoff and the tolerances as phrases. A long box, or an irrational side, omits the bounds.
    pub fn conditions(&self) -> Vec<String> {
        let region = self.region.as_ref().map(|region| {
            let mut sides = Vec::new();
            for ((variable, stated), met) in self.problem.variables().iter().zip(region).zip(self.bounds()) {
                if met.is_empty() {
                    return format!("in a box that lies outside the bounds of {}", Name(&variable.name));
                }
                let side = if variable.inner.is_some() || region.len() > 10 {
                    stated
                } else {
                    &met
                };
                if *side != Range::default() {
                    sides.push(format!("{}={side}", Name(&variable.name)));
                }
            }
            format!(
                "in the box {}",
                if sides.is_empty() {
                    "of all points".into()
                } else {
                    sides.join(" ")
                }
            )
        });
        let numbers = [
            ("with the objective cut off at", &self.cutoff),
            ("with equalities relaxed by", &self.equality_tolerance),
            ("with rows and bounds relaxed by", &self.feasibility_tolerance),
        ];
        let numbers = numbers
            .into_iter()
            .filter_map(|(words, number)| Some(format!("{words} {}", number.as_ref()?)));
        region.into_iter().chain(numbers).collect()
    }

    /// Refuses a box of the wrong length, a cutoff without an objective and a negative tolerance.
    pub fn validate(&self) -> Result<(), Error> {
        let n = self.problem.variables().len();
        if let Some(region) = self.region.as_ref().filter(|region| region.len() != n) {
            return Err(Error::malformed(format!(
                "the box has {} sides for {n} variables",
                region.len()
            )));
        }
        if self.cutoff.is_some() && self.problem.objective().is_none() {
            return Err(Error::malformed(
                "a cutoff needs an objective, and the problem has none",
            ));
        }
        if self
            .equality_tolerance
            .iter()
            .chain(&self.feasibility_tolerance)
            .any(|t| t.0 < 0)
        {
            return Err(Error::malformed("a tolerance is negative"));
        }
        Ok(())
    }

    /// The box intersected with the variables' bounds. A side may be empty.
    pub fn bounds(&self) -> Vec<Range> {
        self.problem
            .variables()
            .iter()
            .enumerate()
            .map(|(i, v)| self.restrict(i, &v.bounds))
            .collect()
    }

    /// The rows with the tolerances applied, then the cutoff.
    pub fn rows(&self) -> Vec<Row> {
        let relax = |row: &Row| {
            let equality = self
                .equality_tolerance
                .iter()
                .filter(|_| row.range.as_point().is_some());
            let margin = equality.chain(&self.feasibility_tolerance).max();
            Row {
                range: margin.map_or(row.range.clone(), |m| row.range.widened(m)),
                ..row.clone()
            }
        };
        let cutoff = self
            .cutoff
            .as_ref()
            .zip(self.problem.objective())
            .map(|(cutoff, objective)| {
                let end = Some(cutoff.0.clone());
                let range = if objective.maximize {
                    Range::new(end, None)
                } else {
                    Range::new(None, end)
                };
                Row::new("cutoff", objective.node, range)
            });
        self.problem.rows().iter().map(relax).chain(cutoff).collect()
    }

    /// `bounds` of variable `i`, widened by the tolerance and intersected with the box.
    pub(crate) fn restrict(&self, i: usize, bounds: &Range) -> Range {
        let bounds = self
            .feasibility_tolerance
            .as_ref()
            .map_or(bounds.clone(), |t| bounds.widened(t));
        self.region
            .as_ref()
            .and_then(|region| region.get(i))
            .map_or(bounds.clone(), |side| side.meet(&bounds))
    }
}
