//! The variables that solvers add to a model. A problem file may have them and its solution not, or the reverse.
//!
//! | Name | Added by | Stands for |
//! |---|---|---|
//! | `Constant`, `ONE_VAR_CONSTANT` | Gurobi, Pyomo | 1, to carry the objective's constant |
//! | `Rg<row>`, `MPS_Rg<row>` | CPLEX, Gurobi | the slack that turns a ranged row into an equation |
//! | `quadobjvar` and the like | SCIP | the nonlinear part of the objective, or its constant |
//! | `indslack_<row>` | SCIP, in a solution only | the slack of an indicator's row |

use std::cell::OnceCell;

use exbox_verify::{Node, NodeId};
use rug::Rational;
use rustc_hash::FxHashMap;

use crate::{Problem, Range};

const ONES: [&str; 2] = ["Constant", "ONE_VAR_CONSTANT"];
pub(super) const OF_SCIP: [&str; 6] = [
    "quadobjvar",
    "qmatrixvar",
    "nlobjvar",
    "objconstant",
    "objconstvar",
    "objvar",
];
/// What SCIP and HiGHS append to the name of a ranged row for its lower half in an LP file.
const HALVES: [&str; 2] = ["_lhs", "lo"];

/// How an added variable follows from the others.
pub(super) enum Definition {
    Fixed(Rational),
    /// The row `node`, in which it has this weight, is at its `end`.
    Slack {
        node: NodeId,
        weight: Rational,
        end: Rational,
    },
}

impl Definition {
    /// `nodes` are the values where the added variables are 0.
    pub fn value(self, nodes: &[Option<Range>]) -> Option<Rational> {
        match self {
            Self::Fixed(value) => Some(value),
            Self::Slack { node, weight, end } => Some((end - nodes[node].as_ref()?.as_point()?) / weight),
        }
    }
}

pub(super) struct Added<'a> {
    problem: &'a Problem,
    rows: OnceCell<FxHashMap<&'a str, usize>>,
}

impl<'a> Added<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            rows: OnceCell::new(),
        }
    }

    fn row(&self, name: &str) -> Option<usize> {
        let by_name = || {
            self.problem
                .rows()
                .iter()
                .enumerate()
                .map(|(k, row)| (row.name.as_str(), k))
                .collect()
        };
        self.rows.get_or_init(by_name).get(name).copied()
    }

    /// The row whose slack has this name.
    pub fn ranged_row(&self, name: &str) -> Option<usize> {
        let row = name.strip_prefix("MPS_").unwrap_or(name).strip_prefix("Rg")?;
        self.row(row)
            .or_else(|| HALVES.iter().find_map(|half| self.row(&[row, half].concat())))
    }

    /// Whether a variable that the problem lacks is one that a solver adds.
    pub fn is_solver_s_own(&self, name: &str, value: &Rational) -> bool {
        let is_slack = name.starts_with("indslack_") || self.ranged_row(name).is_some();
        OF_SCIP.contains(&name) || ONES.contains(&name) && *value == 1 || is_slack
    }

    /// The added variables of the problem that have no value. With `keeps_scip_s`, those of SCIP are not among them.
    pub fn definitions(&self, values: &[Option<Rational>], keeps_scip_s: bool) -> Vec<(usize, Definition)> {
        let (variables, rows) = (self.problem.variables(), self.problem.rows());
        let readers = OnceCell::new();
        let definition = |i: usize| {
            let (name, fixed) = (variables[i].name.as_str(), variables[i].bounds.as_point());
            let is_of_scip = OF_SCIP.contains(&name) && !keeps_scip_s;
            let is_one = ONES.contains(&name);
            if let Some(value) = fixed.filter(|value| is_one && **value == 1 || is_of_scip) {
                return Some(Definition::Fixed(value.clone()));
            }
            let row = match self.ranged_row(name) {
                Some(k) => &rows[k],
                // Pyomo may fix it by a row.
                None if is_one => rows.iter().find(|row| row.node == i)?,
                None if is_of_scip && variables[i].bounds == Range::default() => {
                    rows.iter().find(|row| self.weight(i, row.node).is_some())?
                }
                None => return None,
            };
            let end = match (&row.range.lower, &row.range.upper) {
                (Some(end), None) | (None, Some(end)) if is_of_scip => end,
                _ => row.range.as_point()?,
            };
            // A variable of the user's own may have such a name, and then other rows tend to read it.
            let is_private = readers.get_or_init(|| self.readers())[i] <= 1 || is_one;
            let weight = self.weight(i, row.node).filter(|_| is_private)?;
            Some(Definition::Slack {
                node: row.node,
                weight,
                end: end.clone(),
            })
        };
        (0..values.len())
            .filter(|i| values[*i].is_none())
            .filter_map(|i| Some((i, definition(i)?)))
            .collect()
    }

    /// The weight of variable `i` among the terms of a node.
    fn weight(&self, i: usize, node: NodeId) -> Option<Rational> {
        match &self.problem.nodes()[node] {
            Node::Sum(_, terms) => terms
                .iter()
                .find(|term| term.0 == i && term.1.0 != 0)
                .map(|term| term.1.0.clone()),
            _ => (node == i).then(|| 1.into()),
        }
    }

    /// For each node, how many others read it, apart from the objective.
    fn readers(&self) -> Vec<usize> {
        let (nodes, goal) = (self.problem.nodes(), self.problem.objective().map(|goal| goal.node));
        let mut counts = vec![0; nodes.len()];
        let others = nodes.iter().enumerate().filter(|(t, _)| Some(*t) != goal);
        others
            .flat_map(|(_, node)| node.operands())
            .for_each(|operand| counts[operand] += 1);
        counts
    }
}
