//! A pattern or an exact name goes in, and the members that it stands for come out.

use std::{cell::OnceCell, collections::HashMap};

use exbox_verify::{Member, Members};

use crate::{
    Problem, Result,
    explain::matching,
    model::{every_member, variable_of},
};

/// Names some members. The Python package gives an exact name for each of the user's objects, since a pattern such as
/// `x` would take in `x[1]` as well, and since each pattern takes a pass over all members.
#[derive(Clone, Debug)]
pub enum Selector {
    /// All that [match](matching). It is an error if there are none.
    Pattern(String),
    /// The constraint of just this name.
    Constraint(String),
    /// The bounds and the integrality of the variable of just this name, as far as it has them.
    Variable(String),
    /// Its lower bound.
    Lower(String),
    /// Its upper bound.
    Upper(String),
}

impl From<String> for Selector {
    fn from(pattern: String) -> Self {
        Self::Pattern(pattern)
    }
}

impl Selector {
    fn text(&self) -> &str {
        let (Self::Pattern(text)
        | Self::Constraint(text)
        | Self::Variable(text)
        | Self::Lower(text)
        | Self::Upper(text)) = self;
        text
    }

    fn suits(&self, member: Member) -> bool {
        match self {
            Self::Pattern(_) => true,
            Self::Constraint(_) => matches!(member, Member::Constraint(_)),
            Self::Variable(_) => variable_of(member).is_some(),
            Self::Lower(_) => matches!(member, Member::Lower(_)),
            Self::Upper(_) => matches!(member, Member::Upper(_)),
        }
    }
}

/// Finds the members of one problem.
pub(super) struct Finder<'a> {
    problem: &'a Problem,
    by_name: OnceCell<HashMap<String, Vec<Member>>>,
}

impl<'a> Finder<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            by_name: OnceCell::new(),
        }
    }

    pub fn members(&self, selector: &Selector) -> Result<Vec<Member>> {
        if let Selector::Pattern(pattern) = selector {
            return matching(self.problem, pattern);
        }
        let by_name = self.by_name.get_or_init(|| members_by_name(self.problem));
        let mut members = by_name.get(selector.text()).cloned().unwrap_or_default();
        members.retain(|member| selector.suits(*member));
        Ok(members)
    }
}

fn members_by_name(problem: &Problem) -> HashMap<String, Vec<Member>> {
    let all = Members::of(problem);
    let mut by_name = HashMap::<String, Vec<Member>>::new();
    for member in every_member(&all) {
        by_name.entry(all.name(member).into()).or_default().push(member);
    }
    by_name
}
