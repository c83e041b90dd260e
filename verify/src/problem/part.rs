//! The members of a problem, and the smaller problem that some of them make.
//!
//! **Theorem.** Some members hold together at a point just if their [`Part`] has a feasible point.
//!
//! *Proof.* The part has their rows, bounds and integrality conditions, and just the nodes that they read, so it has
//! their domains and no others. A variable that it lacks is read by none of those nodes, and has a value that meets
//! its own members. ∎

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{Error, Exact, Node, Objective, Problem, Range, Row, Variable, cost, words, work};

/// One thing that a problem asks of a point. Variables and constraints are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Member {
    /// All rows of this one of the [constraints](Members::constraints) hold, and so have values.
    Constraint(usize),
    /// The objective has a value.
    Objective,
    /// This variable is an integer.
    Integer(usize),
    /// This variable meets its lower bound.
    Lower(usize),
    /// This variable meets its upper bound.
    Upper(usize),
}

/// A problem, with its rows gathered into the user's constraints.
#[derive(Clone, Debug)]
pub struct Members {
    problem: Problem,
    constraints: Vec<Vec<usize>>,
}

/// The problem that some members make.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Part {
    /// Its variables, nodes and rows keep their order.
    pub problem: Problem,
    /// The position of each of its variables in the whole problem.
    pub variables: Vec<usize>,
    /// The same for its rows.
    pub rows: Vec<usize>,
}

/// Which members of one variable are chosen.
#[derive(Clone, Copy, Default, PartialEq)]
struct Chosen {
    lower: bool,
    upper: bool,
    integer: bool,
}

impl Chosen {
    fn ends_of(self, range: &Range) -> Range {
        Range::new(
            range.lower.as_ref().filter(|_| self.lower).cloned(),
            range.upper.as_ref().filter(|_| self.upper).cloned(),
        )
    }

    /// The variable with only these members.
    fn of(self, whole: &Variable) -> Variable {
        let mut variable = Variable::new(&whole.name, self.ends_of(&whole.bounds));
        let inner = whole.inner.as_ref().map(|inner| self.ends_of(inner));
        variable.inner = inner.filter(|inner| *inner != variable.bounds);
        variable.integer = whole.integer && self.integer;
        variable
    }
}

/// Whether some number surely meets the variable's bounds and its integrality.
fn has_value(variable: &Variable) -> bool {
    let mut range = variable
        .bounds
        .meet(variable.inner.as_ref().unwrap_or(&variable.bounds));
    if variable.integer {
        range.lower = range.lower.map(|end| end.ceil());
    }
    !range.is_empty()
}

/// Counts the work of copying a number, and of the few operations that it then meets.
fn count_copy(number: &rug::Rational) {
    work::spend(cost(words(number)));
}

fn count_ends(range: &Range) {
    range.lower.iter().chain(&range.upper).for_each(count_copy);
}

impl Members {
    /// Gathers the rows that name the same [constraint](Row::constraint). Any other row is a constraint by itself.
    pub fn of(problem: &Problem) -> Self {
        let mut constraints: Vec<Vec<usize>> = Vec::new();
        let mut positions = FxHashMap::default();
        for (k, row) in problem.rows().iter().enumerate() {
            let next = constraints.len();
            let position = match &row.constraint {
                Some(name) => *positions.entry(name).or_insert(next),
                None => next,
            };
            if position == next {
                constraints.push(Vec::new());
            }
            constraints[position].push(k);
        }
        Self {
            problem: problem.clone(),
            constraints,
        }
    }

    /// The whole problem.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The rows of each constraint, in the order of their first rows.
    pub fn constraints(&self) -> &[Vec<usize>] {
        &self.constraints
    }

    /// The name of the member's constraint or variable.
    ///
    /// # Panics
    /// If the problem has no such constraint or variable.
    pub fn name(&self, member: Member) -> &str {
        match member {
            Member::Constraint(k) => {
                let row = &self.problem.rows()[self.constraints[k][0]];
                row.constraint.as_ref().unwrap_or(&row.name)
            }
            Member::Objective => "objective",
            Member::Integer(i) | Member::Lower(i) | Member::Upper(i) => &self.problem.variables()[i].name,
        }
    }

    /// The problem that asks only what these members do. It has a variable if a node reads that, or if it may have no
    /// value. If none is left, it has the first.
    pub fn part(&self, members: impl IntoIterator<Item = Member>) -> Result<Part, Error> {
        let whole = &self.problem;
        let count = whole.variables().len();
        work::afford(10 * whole.nodes().len())?;
        let mut chosen = vec![Chosen::default(); count];
        let mut rows = Vec::new();
        let mut objective = None;
        let no_such = || Error::rejected("no such member");
        for member in members {
            work::afford(20)?;
            match member {
                Member::Constraint(k) => rows.extend(self.constraints.get(k).ok_or_else(no_such)?),
                Member::Objective => objective = Some(whole.objective().ok_or_else(no_such)?),
                Member::Integer(i) => chosen.get_mut(i).ok_or_else(no_such)?.integer = true,
                Member::Lower(i) => chosen.get_mut(i).ok_or_else(no_such)?.lower = true,
                Member::Upper(i) => chosen.get_mut(i).ok_or_else(no_such)?.upper = true,
            }
        }
        rows.sort_unstable();
        rows.dedup();
        let is_read = self.read_by(&rows, objective);

        // The new number of each node that stays.
        let mut ids = vec![0; is_read.len()];
        let mut variables = Vec::new();
        let mut positions = Vec::new();
        for i in (0..count).filter(|i| is_read[*i] || chosen[*i] != Chosen::default()) {
            let variable = chosen[i].of(&whole.variables()[i]);
            variable.inner.iter().chain([&variable.bounds]).for_each(count_ends);
            work::afford(200 + variable.name.len())?;
            if is_read[i] || !has_value(&variable) {
                ids[i] = variables.len();
                variables.push(variable);
                positions.push(i);
            }
        }
        if variables.is_empty() && count > 0 {
            variables.push(Chosen::default().of(&whole.variables()[0]));
            work::afford(variables[0].name.len())?;
            positions.push(0);
        }

        let mut nodes = Vec::new();
        for t in (count..is_read.len()).filter(|t| is_read[*t]) {
            let copy = |number: &Exact| {
                count_copy(number);
                number.clone()
            };
            ids[t] = variables.len() + nodes.len();
            nodes.push(whole.nodes()[t].map(|a| ids[a], copy));
            work::afford(200)?;
        }
        let mut copies = Vec::new();
        for row in rows.iter().map(|k| &whole.rows()[*k]) {
            count_ends(&row.range);
            work::afford(200 + row.name.len())?;
            let mut copy = Row::new(&row.name, ids[row.node], row.range.clone());
            copy.strict = row.strict;
            copies.push(copy);
        }
        let objective = objective.map(|objective| Objective {
            node: ids[objective.node],
            ..objective
        });
        Ok(Part {
            problem: Problem::new(variables, nodes, copies, objective)?,
            variables: positions,
            rows,
        })
    }

    /// For each node, whether these rows or this objective read it.
    fn read_by(&self, rows: &[usize], objective: Option<Objective>) -> Vec<bool> {
        let nodes: &[Node] = self.problem.nodes();
        let mut is_read = vec![false; nodes.len()];
        let roots = rows.iter().map(|k| self.problem.rows()[*k].node);
        for root in roots.chain(objective.map(|objective| objective.node)) {
            is_read[root] = true;
        }
        for (t, node) in nodes.iter().enumerate().rev() {
            if is_read[t] {
                node.operands().for_each(|a| is_read[a] = true);
            }
        }
        is_read
    }
}
