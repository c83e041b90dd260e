//! What a problem asks of a point, as a list of members.

use exbox_verify::{Member, Members};

use super::{cone, is_partial};

/// All members of the problem, ascending. The objective is one only if it may have no value.
pub(crate) fn every_member(all: &Members) -> Vec<Member> {
    let problem = all.problem();
    let mut members: Vec<_> = (0..all.constraints().len()).map(Member::Constraint).collect();
    let of_objective = cone(problem.nodes(), problem.objective().map(|objective| objective.node));
    if of_objective.iter().any(|t| is_partial(&problem.nodes()[*t])) {
        members.push(Member::Objective);
    }
    for (i, variable) in problem.variables().iter().enumerate() {
        let inner = variable.inner.as_ref().unwrap_or(&variable.bounds);
        if variable.integer {
            members.push(Member::Integer(i));
        }
        if variable.bounds.lower.is_some() || inner.lower.is_some() {
            members.push(Member::Lower(i));
        }
        if variable.bounds.upper.is_some() || inner.upper.is_some() {
            members.push(Member::Upper(i));
        }
    }
    members.sort_unstable();
    members
}

/// The variable, if the member is a bound or an integrality condition.
pub(crate) fn variable_of(member: Member) -> Option<usize> {
    match member {
        Member::Integer(i) | Member::Lower(i) | Member::Upper(i) => Some(i),
        _ => None,
    }
}
