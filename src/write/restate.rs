//! A problem goes in, and the same one comes out without what neither format has.
//!
//! Afterwards there is a variable, each bound is a finite decimal, no range is empty, and each node that may
//! lack a value is read by a row or by the objective.

use exbox_verify::{Name, Node, NodeId, Objective, Row};
use rug::Rational;

use super::{about_variable, combination::Combination, decimal};
use crate::{
    Error, Exact, Problem, Range, Result, Variable,
    model::{cone, end, half_line, is_partial},
    report::bound::{bounds_text, factor_of_pi},
};

/// A bound that becomes a row also stays a bound, rounded outward to a multiple of one over this.
const BOUND_GRID: u32 = 1_000;

/// The parts of the new problem. `nodes` includes the variables.
struct Parts {
    variables: Vec<Variable>,
    nodes: Vec<Node>,
    rows: Vec<Row>,
    objective: Option<Objective>,
}

pub(super) fn restated(problem: &Problem, notices: &mut Vec<String>) -> Result<Problem> {
    let mut parts = Parts {
        variables: problem.variables().to_vec(),
        nodes: problem.nodes().to_vec(),
        rows: Vec::new(),
        objective: problem.objective(),
    };
    for row in problem.rows() {
        parts.add_row(row.clone());
    }
    let own_rows = parts.rows.len();
    for (index, variable) in problem.variables().iter().enumerate() {
        parts
            .restate_bounds(index, variable)
            .map_err(|error| about_variable(&variable.name, error))?;
    }
    if let Some(row) = parts.rows.get(own_rows) {
        notices.push(format!(
            "a bound that the format cannot hold is written as a row, such as {}",
            Name(&row.name)
        ));
    }
    parts.add_domains();
    if parts.variables.is_empty() {
        parts.add_first_variable();
        notices.push("a file needs a variable, so it has one named unused, which is 0".into());
    }
    let operations = parts.nodes.split_off(parts.variables.len());
    Ok(Problem::new(parts.variables, operations, parts.rows, parts.objective)?)
}

fn rounded(number: Rational, is_upward: bool) -> Rational {
    if is_upward { number.ceil() } else { number.floor() }
}

impl Parts {
    fn add_row(&mut self, mut row: Row) {
        if row.strict
            && let Some(range) = self.closed_range(&row)
        {
            row.range = range;
            row.strict = false;
        }
        if row.range.is_empty() {
            let mut upper = row.clone();
            upper.name += ".upper";
            upper.range.lower = None;
            row.range.upper = None;
            self.rows.extend([row, upper]);
        } else {
            self.rows.push(row);
        }
    }

    /// A range that says the same as a strict row's, ends included. A linear row in integers has one, since its
    /// values lie whole steps from its constant.
    fn closed_range(&self, row: &Row) -> Option<Range> {
        if row.range == Range::default() {
            return Some(Range::default());
        }
        let combination = Combination::of(&self.nodes, row.node);
        let step = combination.step(&self.variables)?;
        let constant = combination.constant;
        let steps_to = |end: &Rational| (end.clone() - &constant) / &step;
        let value_at = |steps: Rational| steps * &step + &constant;
        let lower = row.range.lower.as_ref().map(|end| value_at(steps_to(end).floor() + 1));
        let upper = row.range.upper.as_ref().map(|end| value_at(steps_to(end).ceil() - 1));
        Some(Range::new(lower, upper))
    }

    fn restate_bounds(&mut self, index: NodeId, variable: &Variable) -> Result<()> {
        let lower = self.decimal_bound(index, variable, false)?;
        let upper = self.decimal_bound(index, variable, true)?;
        let mut bounds = Range::new(lower, upper);
        if bounds.is_empty() {
            let range = Range::new(None, bounds.upper.take());
            self.rows
                .push(Row::new(format!("{}.upper", variable.name), index, range));
        }
        self.variables[index].bounds = bounds;
        self.variables[index].inner = None;
        Ok(())
    }

    /// The bound to write. If that is weaker than the variable's own, this adds a row for the latter.
    fn decimal_bound(&mut self, index: NodeId, variable: &Variable, is_upper: bool) -> Result<Option<Rational>> {
        let outer = end(&variable.bounds, is_upper);
        let inner = end(variable.inner.as_ref().unwrap_or(&variable.bounds), is_upper);
        let (outer, inner) = match (outer, inner) {
            (None, None) => return Ok(None),
            (Some(outer), Some(inner)) => (outer, inner),
            _ => return Err(inexact_bound(variable)),
        };
        decimal::check_size(outer, "bound")?;
        if outer == inner && decimal::is_finite(outer) {
            return Ok(Some(outer.clone()));
        }
        let last_integer = rounded(outer.clone(), !is_upper);
        if variable.integer && last_integer == rounded(inner.clone(), !is_upper) {
            return Ok(Some(last_integer));
        }
        let name = format!("{}.{}", variable.name, if is_upper { "upper" } else { "lower" });
        let row = if outer == inner {
            Row::new(name, index, half_line(outer.clone(), is_upper))
        } else {
            let factor = factor_of_pi(variable, is_upper).ok_or_else(|| inexact_bound(variable))?;
            let pi = self.push(Node::Pi);
            let terms = vec![(index, Exact(1.into())), (pi, Exact(-factor))];
            let difference = self.push(Node::Sum(Exact::default(), terms));
            Row::new(name, difference, half_line(Rational::new(), is_upper))
        };
        self.rows.push(row);
        let weaker = rounded(outer.clone() * BOUND_GRID, is_upper) / BOUND_GRID;
        Ok(Some(weaker).filter(|bound| !decimal::is_huge(bound)))
    }

    fn push(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// A point is feasible only if every node has a value. So one that nothing reads may need a row without sides.
    fn add_domains(&mut self) {
        let roots = self.rows.iter().map(|row| row.node);
        let mut is_read = vec![false; self.nodes.len()];
        for t in cone(&self.nodes, roots.chain(self.objective.map(|objective| objective.node))) {
            is_read[t] = true;
        }
        for (t, node) in self.nodes.iter().enumerate().rev() {
            if !is_read[t] && is_partial(node) {
                self.rows.push(Row::new(format!("domain{t}"), t, Range::default()));
                is_read[t] = true;
            }
            if is_read[t] {
                node.operands().for_each(|a| is_read[a] = true);
            }
        }
    }

    fn add_first_variable(&mut self) {
        self.variables
            .push(Variable::new("unused", Range::point(Rational::new())));
        let moved = self.nodes.iter().map(|node| node.map(|t| t + 1, Exact::clone));
        self.nodes = std::iter::once(Node::Variable).chain(moved).collect();
        self.rows.iter_mut().for_each(|row| row.node += 1);
        self.objective.iter_mut().for_each(|objective| objective.node += 1);
    }
}

fn inexact_bound(variable: &Variable) -> Error {
    Error::new(format!(
        "its bounds {} cannot be written exactly; state an irrational bound as a constraint",
        bounds_text(variable)
    ))
}
