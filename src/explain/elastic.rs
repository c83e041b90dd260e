//! The elastic problem, in which each side of a row and each bound may move, at a cost.
//!
//! A side that moves gets a further variable, its *slack*, and a bound that moves becomes a row. The objective is the
//! weighted sum of the slacks. The domains of the rows and of the objective stay.

use exbox_verify::{Exact, Function, Member, Members, Node, NodeId, Objective, Row};

use crate::{
    Problem, Range, Rational, Relation, Result, Variable,
    model::{Logic, cone, end, every_member, half_line},
    read::{Model, SEMICONTINUOUS},
};

/// One end of a row or of a variable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side {
    pub member: Member,
    /// `None` for a bound.
    pub row: Option<usize>,
    pub is_upper: bool,
}

/// Whether the variable is an integer within `[0, 1]`. A binary variable that has been fixed is such a one too.
fn is_binary(variable: &Variable) -> bool {
    let Range { lower, upper, .. } = &variable.bounds;
    variable.integer && lower.as_ref().is_some_and(|end| *end >= 0) && upper.as_ref().is_some_and(|end| *end <= 1)
}

/// The variables that these rows read.
fn variables_of<'a>(problem: &Problem, rows: impl IntoIterator<Item = &'a Row>) -> Vec<usize> {
    let mut read = cone(problem.nodes(), rows.into_iter().map(|row| row.node));
    read.retain(|t| *t < problem.variables().len());
    read
}

fn is_gap(row: &Row) -> bool {
    row.name.ends_with(SEMICONTINUOUS)
}

/// Whether it is the `e² > 0` that stands for `e ≠ 0`.
fn is_inequation(problem: &Problem, row: &Row) -> bool {
    let is_square = matches!(problem.nodes()[row.node], Node::Apply(Function::Power(2), _));
    is_square && row.strict && row.range == Relation::Greater.range()
}

/// Whether the constraint with these rows says what no distance measures.
fn is_rigid(problem: &Problem, rows: &[usize]) -> bool {
    let rows: Vec<_> = rows.iter().map(|k| &problem.rows()[*k]).collect();
    if rows
        .iter()
        .any(|row| Logic::is_logical(problem.nodes(), row) || is_gap(row) || is_inequation(problem, row))
    {
        return true;
    }
    if rows.len() == 1 || rows.iter().any(|row| row.name.ends_with(".upper")) {
        return false;
    }
    // An `AND` or `OR` is stated by several linear rows of binary variables, which are not the two ends of one range.
    variables_of(problem, rows)
        .iter()
        .all(|i| is_binary(&problem.variables()[*i]))
}

/// The end beyond which the kind of a variable does not let its bound move.
fn limit_of_kind(variable: &Variable, is_upper: bool) -> Option<Rational> {
    is_binary(variable).then(|| i32::from(is_upper).into())
}

/// Whether the bound is irrational, or follows from the variable's kind. A semi-continuous one owes its 0 to that.
fn is_rigid_bound(variable: &Variable, is_upper: bool, is_semicontinuous: bool) -> bool {
    let end = end(&variable.bounds, is_upper);
    let is_zero = end.is_some_and(|end| *end == 0);
    variable.inner.is_some() || end == limit_of_kind(variable, is_upper).as_ref() || is_semicontinuous && is_zero
}

/// The sides that can move.
pub(super) fn sides(all: &Members) -> Vec<Side> {
    let problem = all.problem();
    let semicontinuous = variables_of(problem, problem.rows().iter().filter(|row| is_gap(row)));
    let can_move = |i: usize, is_upper| {
        let is_semicontinuous = semicontinuous.binary_search(&i).is_ok();
        !is_rigid_bound(&problem.variables()[i], is_upper, is_semicontinuous)
    };
    let mut sides = Vec::new();
    for member in every_member(all) {
        let mut add = |row, is_upper| sides.push(Side { member, row, is_upper });
        match member {
            Member::Constraint(k) if !is_rigid(problem, &all.constraints()[k]) => {
                for row in &all.constraints()[k] {
                    let range = &problem.rows()[*row].range;
                    range.lower.iter().for_each(|_| add(Some(*row), false));
                    range.upper.iter().for_each(|_| add(Some(*row), true));
                }
            }
            Member::Lower(i) if can_move(i, false) => add(None, false),
            Member::Upper(i) if can_move(i, true) => add(None, true),
            _ => {}
        }
    }
    sides
}

impl Side {
    /// The name of its slack, which tells [`is_repair_of`] what has moved.
    fn label(self) -> String {
        let end = if self.is_upper { "upper" } else { "lower" };
        match (self.row, self.member) {
            (Some(k), _) => format!("\\row{k}.{end}"),
            (None, Member::Lower(i) | Member::Upper(i)) => format!("\\variable{i}.{end}"),
            _ => String::new(),
        }
    }

    /// Its end among these variables or rows.
    pub fn end_in<'a>(self, variables: &'a mut [Variable], rows: &'a mut [Row]) -> Option<&'a mut Option<Rational>> {
        let range = match (self.row, self.member) {
            (Some(k), _) => &mut rows[k].range,
            (None, Member::Lower(i) | Member::Upper(i)) => &mut variables[i].bounds,
            _ => return None,
        };
        Some(if self.is_upper {
            &mut range.upper
        } else {
            &mut range.lower
        })
    }
}

/// The problem in which these sides move at these costs. Their slacks follow its own variables, in this order.
pub(super) fn elastic(all: &Members, moving: &[(Side, Rational)]) -> Result<Problem> {
    let problem = all.problem();
    let count = problem.variables().len();
    let shifted = |t: NodeId| if t < count { t } else { t + moving.len() };
    let mut variables = problem.variables().to_vec();
    let mut nodes: Vec<_> = problem.nodes()[count..]
        .iter()
        .map(|node| node.map(shifted, Exact::clone))
        .collect();
    let copy = |row: &Row| {
        let mut copy = row.clone();
        copy.node = shifted(row.node);
        copy.constraint = None;
        copy
    };
    let mut rows: Vec<_> = problem.rows().iter().map(copy).collect();

    let mut slacks_of = vec![Vec::new(); rows.len()];
    let mut costs = Vec::new();
    for (slack, (side, cost)) in (count..).zip(moving) {
        let term = (slack, Exact(if side.is_upper { -1 } else { 1 }.into()));
        match (side.row, side.member) {
            (Some(k), _) => slacks_of[k].push(term),
            (None, Member::Lower(i) | Member::Upper(i)) => {
                let limit = limit_of_kind(&problem.variables()[i], side.is_upper);
                let end = side.end_in(&mut variables, &mut rows);
                let end = end.and_then(|end| std::mem::replace(end, limit));
                let range = end.map(|end| half_line(end, side.is_upper)).unwrap_or_default();
                rows.push(Row::new(side.label(), i, range));
                slacks_of.push(vec![term]);
            }
            _ => {}
        }
        variables.push(Variable::new(side.label(), Range::new(Some(0.into()), None)));
        costs.push((slack, Exact(cost.clone())));
    }

    let mut add = |node: Node| {
        nodes.push(node);
        variables.len() + nodes.len() - 1
    };
    for (row, slacks) in rows.iter_mut().zip(slacks_of).filter(|(_, slacks)| !slacks.is_empty()) {
        // A sum is written out again, so that a linear row stays one sum of variables.
        let own = row
            .node
            .checked_sub(moving.len())
            .filter(|t| *t >= count)
            .map(|t| &problem.nodes()[t]);
        let (constant, mut terms) = match own.map(|node| node.map(shifted, Exact::clone)) {
            Some(Node::Sum(constant, terms)) => (constant, terms),
            _ => (Exact::default(), vec![(row.node, Exact(1.into()))]),
        };
        terms.extend(slacks);
        terms.sort_by_key(|term| term.0);
        row.node = add(Node::Sum(constant, terms));
    }
    if every_member(all).contains(&Member::Objective) {
        costs.extend(
            problem
                .objective()
                .map(|objective| (shifted(objective.node), Exact::default())),
        );
    }
    let objective = Objective {
        node: add(Node::Sum(Exact::default(), costs)),
        maximize: false,
    };
    without_unread_nodes(variables, &nodes, rows, objective)
}

/// `nodes` are those that follow the variables.
fn without_unread_nodes(
    variables: Vec<Variable>,
    nodes: &[Node],
    mut rows: Vec<Row>,
    objective: Objective,
) -> Result<Problem> {
    let count = variables.len();
    let all: Vec<_> = std::iter::repeat_n(&Node::Variable, count)
        .chain(nodes)
        .cloned()
        .collect();
    let roots = rows.iter().map(|row| row.node).chain([objective.node]);
    let read = cone(&all, roots.chain(0..count));
    let renumbered = |t: NodeId| read.partition_point(|other| *other < t);
    let nodes = read[count..]
        .iter()
        .map(|t| all[*t].map(renumbered, Exact::clone))
        .collect();
    rows.iter_mut().for_each(|row| row.node = renumbered(row.node));
    let objective = Objective {
        node: renumbered(objective.node),
        ..objective
    };
    Ok(Problem::new(variables, nodes, rows, Some(objective))?)
}

/// Whether `other` is an elastic problem of the model, in which nothing moves that the format never lets go.
///
/// Its variables must have the model's names too, since a verdict may print those.
pub(crate) fn is_repair_of(other: &Problem, model: &Model) -> bool {
    let Some(objective) = other.objective() else {
        return false;
    };
    let Node::Sum(_, costs) = &other.nodes()[objective.node] else {
        return false;
    };
    let Ok(itemized) = model.itemized() else { return false };
    let all = Members::of(&itemized.problem);
    let slacks = other.variables().iter().skip(itemized.problem.variables().len());
    let mut slacks = slacks.zip(costs).peekable();
    let mut moving = Vec::new();
    let is_free = |side: &Side| itemized.kept.binary_search(&side.member).is_err();
    for side in sides(&all).into_iter().filter(is_free) {
        if let Some((_, (_, cost))) = slacks.next_if(|(slack, _)| slack.name == side.label()) {
            moving.push((side, cost.0.clone()));
        }
    }
    let is_other = |own: Problem| own.is_same_as(other) && own.variables() == other.variables();
    moving.iter().all(|(_, cost)| *cost > 0) && elastic(&all, &moving).is_ok_and(is_other)
}
