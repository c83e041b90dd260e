//! A conflict among the linear rows and the bounds alone. The simplex method ends with one that is minimal, and with its witnesses.

use exbox_verify::{
    Member, Members, Part, Proof,
    search::{ConflictWriter, Theory},
};

use super::{Infeasible, Text, Trials};
use crate::{
    Rational, Result, Statement,
    linear::{Wanted, close, linear_rows},
    lp::exact::Circuit,
};

/// One member of a [`Sum`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Term {
    /// It may be one that is kept.
    pub member: Member,
    /// Of a constraint, the row in the whole problem.
    pub row: Option<usize>,
    /// Positive if the lower side is used, and negative for the upper.
    pub weight: Rational,
}

/// Weights under which the variables of some rows and bounds cancel, so that their sum says `0 ≥ shortfall`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sum {
    /// The rows, and then the bounds.
    pub terms: Vec<Term>,
    /// It is positive.
    pub shortfall: Rational,
}

impl Sum {
    /// The least weight of a row becomes 1.
    fn of(circuit: &Circuit, all: &Members, part: &Part) -> Self {
        let mut constraint_of = vec![0; all.problem().rows().len()];
        for (position, rows) in all.constraints().iter().enumerate() {
            rows.iter().for_each(|k| constraint_of[*k] = position);
        }
        let (of_bounds, of_rows) = circuit.weights.split_at(part.variables.len());
        let sizes = of_rows
            .iter()
            .filter(|weight| !weight.is_zero())
            .map(|weight| weight.clone().abs());
        let unit = sizes.min().unwrap_or(1.into());
        let mut terms = Vec::new();
        for (k, weight) in part.rows.iter().zip(of_rows).filter(|(_, weight)| !weight.is_zero()) {
            terms.push(Term {
                member: Member::Constraint(constraint_of[*k]),
                row: Some(*k),
                weight: Rational::from(weight / &unit),
            });
        }
        for (i, weight) in part
            .variables
            .iter()
            .zip(of_bounds)
            .filter(|(_, weight)| !weight.is_zero())
        {
            terms.push(Term {
                member: if *weight > 0 {
                    Member::Lower(*i)
                } else {
                    Member::Upper(*i)
                },
                row: None,
                weight: Rational::from(weight / &unit),
            });
        }
        Self {
            terms,
            shortfall: circuit.shortfall() / unit,
        }
    }

    /// Every point misses one of the terms by at least this much.
    pub(super) fn least_miss(&self) -> Rational {
        let total: Rational = self.terms.iter().map(|term| term.weight.clone().abs()).sum();
        &self.shortfall / total
    }
}

/// What a linear conflict has beside its proof.
pub(super) struct Linear {
    pub sum: Sum,
    /// It has the witnesses that come from the basis. They need not meet what is kept, so some may be missing.
    pub writer: ConflictWriter,
}

/// Hands `work` the checked contradiction of the part's linear rows and its bounds, if they have one.
fn with_circuit<T>(trials: &Trials, part: &Part, work: impl FnOnce(&Circuit, Proof) -> Result<T>) -> Result<Option<T>> {
    let theory = Theory::new(Statement::new(part.problem.clone()), Vec::new())?;
    let Some(lp) = linear_rows(&theory, Wanted::Point, &trials.budget) else {
        return Ok(None);
    };
    let Some(circuit) = Circuit::of(&lp, &trials.budget) else {
        return Ok(None);
    };
    let multipliers = circuit.weights[part.variables.len()..].to_vec();
    let Some(checked) = trials.budget.meter().run(|| close(&theory, multipliers, None)) else {
        return Ok(None);
    };
    work(&circuit, Proof::of_visit(&theory, checked)?).map(Some)
}

/// The contradiction of these members, if it is linear.
pub(super) fn sum(trials: &Trials, members: &[Member]) -> Result<Option<Sum>> {
    let part = trials.part(members)?;
    with_circuit(trials, &part, |circuit, _| Ok(Sum::of(circuit, &trials.all, &part)))
}

/// Gives each member the point at which the other terms of the sum are at their ends, if the checker accepts that.
fn add_witnesses(writer: &mut ConflictWriter, circuit: &Circuit, sum: &Sum, members: &[Member], trials: &Trials) {
    let Some(points) = circuit.points(&trials.budget) else {
        return;
    };
    let count = writer.part().variables.len();
    let used = (count..circuit.weights.len())
        .chain(0..count)
        .filter(|k| !circuit.weights[*k].is_zero());
    for (k, term) in used.zip(&sum.terms) {
        if trials.budget.is_spent() {
            return;
        }
        if let Ok(position) = members.binary_search(&term.member)
            && let Some(point) = points.without(k, &trials.budget)
        {
            _ = writer.add_point(position, point);
        }
    }
}

/// A conflict among these members, if their linear rows and their bounds have one.
pub(super) fn conflict(trials: &Trials, members: &[Member]) -> Result<Option<(Infeasible, Linear)>> {
    let mut members = members.to_vec();
    let mut latest = None;
    // The small problem of the contradiction is solved again, since its proof and its witnesses come from its own basis.
    loop {
        let part = trials.part(&members)?;
        let found = with_circuit(trials, &part, |circuit, proof| {
            let sum = Sum::of(circuit, &trials.all, &part);
            let mut used: Vec<_> = sum.terms.iter().map(|term| term.member).collect();
            used.retain(|member| members.binary_search(member).is_ok());
            used.sort_unstable();
            used.dedup();
            let mut writer = None;
            if used == members {
                let writer = writer.insert(trials.writer(&members)?);
                add_witnesses(writer, circuit, &sum, &members, trials);
            }
            Ok((used, proof, sum, writer))
        })?;
        let Some((used, proof, sum, writer)) = found else { break };
        let is_last = writer.is_some();
        latest = Some((std::mem::replace(&mut members, used), part, proof, sum, writer));
        if is_last {
            break;
        }
    }
    let Some((members, part, proof, sum, writer)) = latest else {
        return Ok(None);
    };
    let writer = writer.map_or_else(|| trials.writer(&members), Ok)?;
    let infeasible = Infeasible {
        members,
        part,
        verified: proof.verified().clone(),
        text: trials.options.keeps_proof.then(|| Text::of(&proof)).transpose()?,
        work: 0,
    };
    Ok(Some((infeasible, Linear { sum, writer })))
}
