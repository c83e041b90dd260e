//! Finds the indicator constraint in a logical one: a binary variable has one value, or linear rows hold.

use exbox_verify::NodeId;
use rug::Rational;
use rustc_hash::FxHashSet;

use super::polynomial::{Polynomial, has_products};
use crate::{
    Problem, Range, Relation, Variable,
    model::{Condition, Logic},
};

/// The most cases of an indicator constraint: `b = 1 ==> row` says that `b < 1`, or `b > 1`, or the row holds.
const MAX_CASES: usize = 3;

/// That a binary variable has this value.
#[derive(Clone, Copy)]
pub(super) struct Switch {
    pub variable: NodeId,
    pub value: bool,
}

pub(super) struct Indicator {
    pub switch: Switch,
    /// What must hold where the switch does.
    pub rows: Vec<(Polynomial, Range)>,
}

impl Indicator {
    /// The condition at this position as an indicator constraint, if it is one.
    pub fn of(problem: &Problem, logic: &Logic, position: usize) -> Option<Self> {
        let cases = cases(logic, position)?;
        (0..cases.len()).rev().find_map(|k| {
            let mut escapes = cases.clone();
            let rows = escapes.remove(k);
            Some(Self {
                switch: switch(problem, logic, &escapes)?,
                rows: linear_rows(problem, logic, rows)?,
            })
        })
    }
}

/// The positions of the cases of a disjunction, if they are few enough for an indicator.
fn cases(logic: &Logic, position: usize) -> Option<Vec<usize>> {
    let mut cases = Vec::new();
    let mut pending = vec![position];
    while let Some(position) = pending.pop() {
        match logic.conditions[position] {
            Condition::Any([first, second], _) => pending.extend([second, first]),
            _ => cases.push(position),
        }
        if cases.len() + pending.len() > MAX_CASES {
            return None;
        }
    }
    Some(cases)
}

/// Whether it is an integer within `[0, 1]`.
fn is_binary(variable: &Variable) -> bool {
    let is_bit = |end: &Option<Rational>| end.as_ref().is_some_and(|end| *end == 0 || *end == 1);
    variable.integer && is_bit(&variable.bounds.lower) && is_bit(&variable.bounds.upper)
}

/// The one value at which all these conditions fail, if they compare the same binary variable and nothing else.
fn switch(problem: &Problem, logic: &Logic, positions: &[usize]) -> Option<Switch> {
    let mut compared = None;
    let mut holds_at_zero = false;
    let mut holds_at_one = false;
    for position in positions {
        let Condition::Atom(node, relation) = logic.conditions[*position] else {
            return None;
        };
        let Polynomial { constant, mut terms } = Polynomial::of(problem.nodes(), node).ok()?;
        let (factors, weight) = terms.pop_first()?;
        if !terms.is_empty() || factors != [*compared.get_or_insert(factors[0])] {
            return None;
        }
        holds_at_zero |= holds(&constant, relation);
        holds_at_one |= holds(&(constant + weight), relation);
    }
    let variable = compared.filter(|x| is_binary(&problem.variables()[*x]))?;
    (holds_at_zero != holds_at_one).then_some(Switch {
        variable,
        value: holds_at_zero,
    })
}

fn holds(value: &Rational, relation: Relation) -> bool {
    match relation {
        Relation::Less => *value < 0,
        Relation::LessOrEqual => *value <= 0,
        Relation::Equal => *value == 0,
        Relation::GreaterOrEqual => *value >= 0,
        Relation::Greater => *value > 0,
    }
}

/// The parts of the condition at this position, if it is a conjunction of linear comparisons that are not strict.
fn linear_rows(problem: &Problem, logic: &Logic, position: usize) -> Option<Vec<(Polynomial, Range)>> {
    let mut rows = Vec::new();
    let mut pending = vec![position];
    let mut seen = FxHashSet::default();
    while let Some(position) = pending.pop() {
        if !seen.insert(position) {
            continue;
        }
        match logic.conditions[position] {
            Condition::All([first, second]) => pending.extend([second, first]),
            Condition::Any(..) => return None,
            Condition::Atom(node, relation) => {
                let polynomial = Polynomial::of(problem.nodes(), node).ok()?;
                if relation.is_strict() || has_products(&polynomial.terms) {
                    return None;
                }
                rows.push((polynomial, relation.range()));
            }
        }
    }
    Some(rows)
}
