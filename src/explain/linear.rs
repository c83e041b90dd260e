//! A conflict among the linear rows and the bounds alone. The simplex method ends with one that is minimal, and with its witnesses.

use exbox_verify::{
    Member, Part, Proof,
    search::{ConflictWriter, Theory},
};

use super::{Infeasible, Trials, chain};
use crate::{
    Rational, Result, Statement,
    linear::{Wanted, close, linear_rows},
    lp::exact::{Circuit, Lp},
};

/// A chain with this many rows is short enough, and spares the LP of the whole problem.
const FEW_ROWS: usize = 3;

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
    fn of(circuit: &Circuit, trials: &Trials, part: &Part) -> Self {
        let (of_bounds, of_rows) = circuit.weights.split_at(part.variables.len());
        let sizes = of_rows
            .iter()
            .filter(|weight| !weight.is_zero())
            .map(|weight| weight.clone().abs());
        let unit = sizes.min().unwrap_or(1.into());
        let mut terms = Vec::new();
        for (k, weight) in part.rows.iter().zip(of_rows).filter(|(_, weight)| !weight.is_zero()) {
            terms.push(Term {
                member: trials.member_of_row(*k),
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

    /// Those of `members` that it has a term for.
    fn among(&self, members: &[Member]) -> Vec<Member> {
        let mut used: Vec<_> = self.terms.iter().map(|term| term.member).collect();
        used.retain(|member| members.binary_search(member).is_ok());
        used.sort_unstable();
        used.dedup();
        used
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

/// Hands `work` the LP of the part's linear rows and its bounds, if it has one.
fn with_lp<T>(trials: &Trials, part: &Part, work: impl FnOnce(&Theory, &Lp) -> Result<Option<T>>) -> Result<Option<T>> {
    let theory = Theory::new(Statement::new(part.problem.clone()), Vec::new())?;
    linear_rows(&theory, Wanted::Point, &trials.budget).map_or(Ok(None), |lp| work(&theory, &lp))
}

/// The proof that the checker makes of a contradiction.
fn proof_of(circuit: &Circuit, theory: &Theory, trials: &Trials) -> Option<Proof> {
    let multipliers = circuit.weights[theory.bounds().len()..].to_vec();
    let checked = trials.budget.meter().run(|| close(theory, multipliers, None))?;
    Proof::of_visit(theory, checked).ok()
}

/// The contradiction of these members, if it is linear. The checker has confirmed its weights.
pub(super) fn sum(trials: &Trials, members: &[Member]) -> Result<Option<Sum>> {
    let part = trials.part(members)?;
    with_lp(trials, &part, |theory, lp| {
        let circuit = Circuit::of(lp, &trials.budget).filter(|circuit| proof_of(circuit, theory, trials).is_some());
        Ok(circuit.map(|circuit| Sum::of(&circuit, trials, &part)))
    })
}

/// The members of a short contradiction: that of a chain of bounds, or that of the simplex method.
fn shortest(trials: &Trials, members: &[Member]) -> Result<Option<Vec<Member>>> {
    let part = trials.part(members)?;
    with_lp(trials, &part, |_, lp| {
        let rows = chain::rows(lp);
        let of_chain = rows
            .as_ref()
            .map(|rows| sum(trials, &trials.with_rows(members, &part, rows)));
        let mut sums = Vec::from_iter(of_chain.transpose()?.flatten());
        if sums.is_empty() || rows.is_some_and(|rows| rows.len() > FEW_ROWS) {
            sums.extend(Circuit::of(lp, &trials.budget).map(|circuit| Sum::of(&circuit, trials, &part)));
        }
        Ok(sums.iter().map(|sum| sum.among(members)).min_by_key(Vec::len))
    })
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
    let mut smaller = shortest(trials, members)?;
    // The small problem is solved again, since the proof and the witnesses come from its own basis.
    while let Some(members) = smaller.take() {
        let part = trials.part(&members)?;
        let found = with_lp(trials, &part, |theory, lp| {
            let Some(circuit) = Circuit::of(lp, &trials.budget) else {
                return Ok(None);
            };
            let sum = Sum::of(&circuit, trials, &part);
            smaller = Some(sum.among(&members)).filter(|used| *used != members);
            if smaller.is_some() {
                return Ok(None);
            }
            let Some(proof) = proof_of(&circuit, theory, trials) else {
                return Ok(None);
            };
            let mut writer = trials.writer(&members)?;
            add_witnesses(&mut writer, &circuit, &sum, &members, trials);
            Ok(Some((proof, Linear { sum, writer })))
        })?;
        if let Some((proof, linear)) = found {
            let infeasible = Infeasible {
                members,
                part,
                verified: proof.verified().clone(),
                text: trials.text_of(&proof)?,
                work: 0,
            };
            return Ok(Some((infeasible, linear)));
        }
    }
    Ok(None)
}
