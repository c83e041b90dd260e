//! A statement goes in, with a case of each disjunction and values for some variables, and one without logic comes out.

use exbox_verify::{Exact, Function, Node, NodeId, Problem, Range, Rational, Row, Statement, search::Theory};
use rug::ops::Pow;

use super::shifted_variable;
use crate::{
    Relation,
    model::{Logic, cone},
};

/// A higher power of a fixed node is left as it is.
const MAX_POWER: i32 = 16;

#[derive(Default)]
pub(crate) struct Restriction<'a> {
    /// The comparisons with 0 that take the place of the logical constraints.
    pub cases: &'a [(NodeId, Relation)],
    /// Nodes with their values. A product with one of them becomes linear.
    pub fixed: Vec<(usize, Rational)>,
    /// If there is one, each strict row becomes one that holds by this much.
    pub margin: Option<Rational>,
}

impl Restriction<'_> {
    /// Each node that the statement still needs keeps its number. `None` if a variable is left no value.
    pub fn of(&self, theory: &Theory) -> Option<Theory> {
        let problem = &theory.statement().problem;
        let nodes = problem.nodes();
        let mut variables = problem.variables().to_vec();
        for (variable, side) in variables.iter_mut().zip(theory.bounds()) {
            variable.bounds = side.clone();
        }
        let mut rows = Vec::new();
        for (k, row) in theory.rows().iter().enumerate() {
            let is_logical = problem.rows().get(k).is_some_and(|own| Logic::is_logical(nodes, own));
            if !is_logical && !self.decides_inequation(nodes, row) {
                rows.push(row.clone());
            }
        }
        let mut sides = Vec::new();
        for (t, value) in &self.fixed {
            if *t < variables.len() {
                sides.push((*t, Range::point(value.clone())));
            } else {
                rows.push(Row::new("", *t, Range::point(value.clone())));
            }
        }
        for (node, relation) in self.cases {
            if let Some(side) = as_bound(nodes, *node, *relation) {
                sides.push(side);
            } else {
                let mut row = Row::new("", *node, relation.range());
                row.strict = relation.is_strict();
                rows.push(row);
            }
        }
        for (i, side) in sides {
            variables[i].bounds = Some(variables[i].bounds.meet(&side)).filter(|side| !side.is_empty())?;
        }
        if let Some(margin) = &self.margin {
            for row in rows.iter_mut().filter(|row| row.strict) {
                let Range { lower, upper } = row.range.clone();
                row.range = Range::new(lower.map(|end| end + margin), upper.map(|end| end - margin));
                row.strict = false;
            }
        }
        let roots = rows.iter().map(|row| row.node);
        let read = cone(nodes, roots.chain(problem.objective().map(|goal| goal.node)));
        let nodes = self.simplified(nodes, &read).split_off(variables.len());
        let problem = Problem::new(variables, nodes, rows, problem.objective()).ok()?;
        Theory::new(Statement::new(problem), Vec::new()).ok()
    }

    /// Whether the row is `e² > 0`, and a case keeps `e` away from 0.
    fn decides_inequation(&self, nodes: &[Node], row: &Row) -> bool {
        let Node::Apply(Function::Power(2), e) = nodes[row.node] else {
            return false;
        };
        let keeps_away = |(node, relation): &(NodeId, Relation)| *node == e && relation.is_strict();
        row.range == Relation::Greater.range() && self.cases.iter().any(keeps_away)
    }

    /// The nodes with the fixed factors multiplied out. Those that are not `read` become 0.
    fn simplified(&self, nodes: &[Node], read: &[NodeId]) -> Vec<Node> {
        let mut values: Vec<Option<Rational>> = vec![None; nodes.len()];
        for (i, value) in &self.fixed {
            values[*i] = Some(value.clone());
        }
        let mut simplified = vec![Node::Sum(Exact::default(), Vec::new()); nodes.len()];
        for &t in read {
            let times = |a: NodeId, weight: Rational| Node::Sum(Exact::default(), vec![(a, Exact(weight))]);
            simplified[t] = match nodes[t] {
                _ if self.fixed.is_empty() => nodes[t].clone(),
                Node::Product(a, b) => match (&values[a], &values[b]) {
                    (Some(value), _) => times(b, value.clone()),
                    (_, Some(value)) => times(a, value.clone()),
                    _ => nodes[t].clone(),
                },
                Node::Apply(Function::Power(k @ 1..=MAX_POWER), a) => match &values[a] {
                    Some(value) => times(a, value.clone().pow(k - 1)),
                    None => nodes[t].clone(),
                },
                _ => nodes[t].clone(),
            };
            if let Node::Sum(constant, terms) = &simplified[t]
                && !self.fixed.is_empty()
                && values[t].is_none()
            {
                let term = |(a, weight): &(NodeId, Exact)| match &values[*a] {
                    _ if weight.is_zero() => Some(Rational::new()),
                    value => Some(Rational::from(value.as_ref()? * &weight.0)),
                };
                values[t] = terms
                    .iter()
                    .map(term)
                    .sum::<Option<Rational>>()
                    .map(|sum| sum + &constant.0);
            }
        }
        simplified
    }
}

/// The comparison of a node with 0 as a range of a variable, if it is one.
fn as_bound(nodes: &[Node], t: NodeId, relation: Relation) -> Option<(usize, Range)> {
    let (variable, root, is_rising) = shifted_variable(nodes, t).filter(|_| !relation.is_strict())?;
    let Range { lower, upper } = if is_rising { relation } else { relation.mirrored() }.range();
    Some((
        variable,
        Range::new(lower.map(|_| root.0.clone()), upper.map(|_| root.0)),
    ))
}
