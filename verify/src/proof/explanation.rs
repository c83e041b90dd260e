//! The rule *conflict*: some members of a problem cannot hold together, and each of them is needed for that.
//!
//! **Theorem.** Let `K` be the members that are kept, and `C` others. If the [part](crate::Members::part) of `K ∪ C` is
//! infeasible, then so is the problem. If also, for each `c` in `C`, the part of `K ∪ C` without `c` has a feasible
//! point, then `C` is *minimal*: each proper subset of it holds together with `K`.
//!
//! *Proof.* A feasible point of the problem meets every member. A proper subset of `C` lacks some `c`, and so holds
//! at the point for `c`. ∎

use std::fmt;

use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Value, json};

use crate::{
    Arithmetic, Error, Exact, Member, Members, PRECISIONS, Part, Point, Problem, Statement, Status, Theory, Verified,
    Witness, check_moves, object, require, work,
};

/// What the first line of such a proof states.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ConflictClaim {
    #[serde(deserialize_with = "object::one")]
    pub problem: Problem,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub kept: Vec<Member>,
    pub members: Vec<Member>,
    /// The point from which [moves](WitnessLine::Moves) start.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub base: Vec<Exact>,
}

/// The line of one member, unless that is `null`.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum WitnessLine {
    /// A feasible point of the part without the member.
    Witness(#[serde(deserialize_with = "object::one")] Witness),
    /// In a linear conflict, the coordinates in which such a point differs from the base.
    Moves(Vec<(usize, Exact)>),
}

/// Members of a problem that are proved never to hold together. [`Verified::explanation`] gives one.
#[derive(Clone, Debug)]
pub struct Explanation {
    all: Members,
    kept: Vec<Member>,
    members: Vec<Member>,
    /// For each of those, whether it has a witness.
    is_needed: Vec<bool>,
    part: Part,
}

impl Explanation {
    /// The whole problem, with its constraints and their names.
    pub fn all(&self) -> &Members {
        &self.all
    }

    /// The conflict, ascending.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// What is taken to hold beside the conflict, ascending.
    pub fn kept(&self) -> &[Member] {
        &self.kept
    }

    /// The conflict and what is kept, as a problem that is infeasible by itself.
    pub fn part(&self) -> &Part {
        &self.part
    }

    /// The members that are not proved to be needed.
    pub fn unproved(&self) -> impl Iterator<Item = Member> {
        let members = self.members.iter().zip(&self.is_needed);
        members.filter(|(_, is_needed)| !**is_needed).map(|(member, _)| *member)
    }

    /// Whether it is proved that without any one member the others hold together, and with all that is kept.
    pub fn is_minimal(&self) -> bool {
        !self.is_needed.contains(&false)
    }

    /// The same under the names of `problem`, which has the same rows, if those make the same constraints.
    pub(super) fn about(self, problem: &Problem) -> Result<Self, Error> {
        let all = Members::of(problem);
        require(
            all.constraints() == self.all.constraints(),
            "its constraints are not those of the problem",
        )?;
        let part = all.part(self.kept.iter().chain(&self.members).copied())?;
        Ok(Self { all, part, ..self })
    }

    /// The fields `constraints`, `bounds` and `integers` for some members, and `objective_domain` if that is one.
    #[doc(hidden)]
    pub fn names(&self, members: impl IntoIterator<Item = Member>) -> Value {
        let mut fields = json!({});
        let mut constraints = Vec::new();
        let mut bounds = Vec::new();
        let mut integers = Vec::new();
        for member in members {
            let name = self.all.name(member);
            match member {
                Member::Constraint(_) => constraints.push(name),
                Member::Objective => fields["objective_domain"] = true.into(),
                Member::Integer(_) => integers.push(name),
                Member::Lower(_) => bounds.push(json!({"variable": name, "side": "lower"})),
                Member::Upper(_) => bounds.push(json!({"variable": name, "side": "upper"})),
            }
        }
        fields["constraints"] = constraints.into();
        fields["bounds"] = bounds.into();
        fields["integers"] = integers.into();
        fields
    }
}

/// The names of the members, `minimal`, and `kept`, which is a count.
impl Serialize for Explanation {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut fields = self.names(self.members.iter().copied());
        fields["minimal"] = self.is_minimal().into();
        fields["kept"] = self.kept.len().into();
        fields.serialize(out)
    }
}

/// How many of each kind there are, as in `2 constraints and 1 bound`.
fn counted(members: &[Member]) -> String {
    let count = |is_of_kind: fn(&&Member) -> bool| members.iter().filter(is_of_kind).count();
    let kinds = [
        (count(|m| matches!(m, Member::Constraint(_))), "constraint"),
        (count(|m| matches!(m, Member::Lower(_) | Member::Upper(_))), "bound"),
        (count(|m| matches!(m, Member::Integer(_))), "integrality condition"),
    ];
    let mut parts = Vec::new();
    for (count, noun) in kinds.into_iter().filter(|kind| kind.0 > 0) {
        parts.push(format!("{count} {noun}{}", if count == 1 { "" } else { "s" }));
    }
    if members.contains(&Member::Objective) {
        parts.push("the domain of the objective".into());
    }
    let last = parts.pop().unwrap_or("nothing".into());
    if parts.is_empty() {
        last
    } else {
        format!("{} and {last}", parts.join(", "))
    }
}

/// The conclusion as a clause.
impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.members.is_empty() {
            return write!(f, "what is kept ({}) is infeasible by itself", counted(&self.kept));
        }
        let together = if self.members.len() > 1 { " together" } else { "" };
        write!(f, "{} cannot hold{together}", counted(&self.members))?;
        if !self.kept.is_empty() {
            write!(f, ", given what is kept ({})", counted(&self.kept))?;
        }
        match self.unproved().count() {
            0 => write!(f, "; the conflict is minimal"),
            _ => write!(f, "; the conflict is not proved minimal"),
        }
    }
}

/// Joins witnesses and a proof of infeasibility into an [`Explanation`].
#[derive(Clone, Debug)]
pub struct Explainer {
    /// It is not proved infeasible yet.
    pub(crate) claimed: Explanation,
    arithmetic: Arithmetic,
}

impl Explainer {
    /// Both lists must ascend, and share no member.
    pub fn new(all: Members, kept: Vec<Member>, members: Vec<Member>) -> Result<Self, Error> {
        require(
            kept.is_sorted_by(|a, b| a < b) && members.is_sorted_by(|a, b| a < b),
            "the members do not ascend",
        )?;
        require(
            members.iter().all(|member| kept.binary_search(member).is_err()),
            "a member of the conflict is kept",
        )?;
        let part = all.part(kept.iter().chain(&members).copied())?;
        let claimed = Explanation {
            is_needed: vec![false; members.len()],
            all,
            kept,
            members,
            part,
        };
        Ok(Self {
            claimed,
            arithmetic: Arithmetic::Interval,
        })
    }

    /// The problem of what is kept and all members but the one at this position.
    pub fn part_without(&self, position: usize) -> Result<Part, Error> {
        let Explanation { all, kept, members, .. } = &self.claimed;
        require(position < members.len(), "no such member")?;
        let others = members[..position].iter().chain(&members[position + 1..]);
        all.part(kept.iter().chain(others).copied())
    }

    /// Checks that `witness` is a feasible point of [that problem](Self::part_without).
    pub fn add_witness(&mut self, position: usize, witness: Witness) -> Result<(), Error> {
        // Each witness has a problem of its own to expand, and the limit on terms bounds only one of those.
        let point = work::waiving_nothing(|| {
            let statement = Statement::new(self.part_without(position)?.problem);
            Point::prove(&Theory::new(statement, Vec::new())?, witness)
        })?;
        self.claimed.is_needed[position] = true;
        self.arithmetic = self.arithmetic.max(point.arithmetic);
        Ok(())
    }

    /// The same for a linear conflict, and a point of its own problem that differs from `base` by these `moves`.
    pub fn add_moves(&mut self, position: usize, base: &[Exact], moves: &[(usize, Exact)]) -> Result<(), Error> {
        let Explanation { all, members, part, .. } = &self.claimed;
        let member = members.get(position).ok_or_else(|| Error::rejected("no such member"))?;
        check_moves(all, part, *member, base, moves)?;
        self.claimed.is_needed[position] = true;
        self.arithmetic = self.arithmetic.max(Arithmetic::Rational(PRECISIONS[0]));
        Ok(())
    }

    /// What is proved of the whole problem, if `verified` finds the problem of the conflict infeasible.
    pub fn conclude(self, verified: Verified) -> Result<Verified, Error> {
        let statement = verified.statement();
        require(
            statement.is_whole() && statement.problem.is_same_as(&self.claimed.part.problem),
            "the proof is not about the conflict",
        )?;
        require(
            verified.status() == Status::Infeasible,
            "the conflict is not proved infeasible",
        )?;
        Ok(verified.explained(self.claimed, self.arithmetic))
    }
}
