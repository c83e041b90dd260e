//! The elastic problem, in which each side of a row and each bound may move, at a cost.
//!
//! A side that moves gets a further variable, its *slack*, and a bound that moves becomes a row. The objective is the
//! weighted sum of the slacks. The domains of the rows and of the objective stay.

use exbox_verify::{Exact, Member, Members, Node, NodeId, Objective, Row};

use crate::{
    Problem, Range, Rational, Result, Variable,
    model::{Logic, cone, every_member},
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

/// Whether the row says what no distance measures.
fn is_rigid(problem: &Problem, row: &Row) -> bool {
    Logic::is_logical(problem.nodes(), row) || row.name.ends_with(SEMICONTINUOUS)
}

/// Whether the variable's bounds are its kind, as those of a binary are, or are irrational.
fn has_rigid_bounds(variable: &Variable) -> bool {
    let is_binary = variable.integer && variable.bounds == Range::new(Some(0.into()), Some(1.into()));
    is_binary || variable.inner.is_some()
}

/// The sides that can move.
pub(super) fn sides(all: &Members) -> Vec<Side> {
    let problem = all.problem();
    let mut sides = Vec::new();
    for member in every_member(all) {
        let mut add = |row, is_upper| sides.push(Side { member, row, is_upper });
        match member {
            Member::Constraint(k)
                if !all.constraints()[k]
                    .iter()
                    .any(|k| is_rigid(problem, &problem.rows()[*k])) =>
            {
                for row in &all.constraints()[k] {
                    let range = &problem.rows()[*row].range;
                    range.lower.iter().for_each(|_| add(Some(*row), false));
                    range.upper.iter().for_each(|_| add(Some(*row), true));
                }
            }
            Member::Lower(i) if !has_rigid_bounds(&problem.variables()[i]) => add(None, false),
            Member::Upper(i) if !has_rigid_bounds(&problem.variables()[i]) => add(None, true),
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
                let end = side.end_in(&mut variables, &mut rows).and_then(Option::take);
                let range = if side.is_upper {
                    Range::new(None, end)
                } else {
                    Range::new(end, None)
                };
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

/// Whether `other` is an elastic problem of the model.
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
    for side in sides(&all) {
        if let Some((_, (_, cost))) = slacks.next_if(|(slack, _)| slack.name == side.label()) {
            moving.push((side, cost.0.clone()));
        }
    }
    moving.iter().all(|(_, cost)| *cost > 0) && elastic(&all, &moving).is_ok_and(|own| own.is_same_as(other))
}
