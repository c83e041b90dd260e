//! Finds a minimum whose multipliers seem to leave no duality gap, and states each block's part of its Lagrangian.

use std::collections::BTreeMap;

use exbox_verify::{Exact, Node, NodeId, Objective, Problem, Statement, search::Theory};
use rug::Rational;

use super::partition::{Partition, partition, terms_of, variables_of};
use crate::{
    Budget,
    certificate::significant,
    local::{Candidate, Local, random_start},
    model::Goal,
};

/// The random starts for the whole problem and for each block. They end early after this much work.
const STARTS: usize = 24;
const BLOCK_STARTS: usize = 8;
const MAX_WORK: u64 = 40_000_000;
/// A block's function may fall below its value at the minimum by this share of the objective's size.
const ROUNDING: f64 = 1e-7;

pub(crate) struct Decomposition {
    /// A helper for each block, their sum, and the identity that links that to the objective and the rows.
    pub helpers: Vec<Node>,
    /// The variables at the minimum.
    pub minimum: Vec<f64>,
}

type Terms = BTreeMap<NodeId, Rational>;

/// The best local minimum from some random starts.
fn best_minimum(theory: &Theory, starts: usize) -> Option<Candidate> {
    let mut local = Local::new(theory, &Budget::default());
    let mut random = fastrand::Rng::with_seed(0);
    let mut best: Option<Candidate> = None;
    for _ in 0..starts {
        let start = random_start(&theory.given()[..theory.bounds().len()], &mut random);
        let found = local.descend(&start, true).into_iter().chain(best);
        best = found.min_by(|a, b| a.cost.total_cmp(&b.cost));
        if local.work > MAX_WORK {
            break;
        }
    }
    best
}

/// The weight of the objective and of each coupling row in the Lagrangian.
fn weights(problem: &Problem, goal: Goal, coupling: &[NodeId], minimum: &Candidate) -> Option<Terms> {
    let mut weights = Terms::from([(goal.node, Rational::from_f64(goal.sign)?)]);
    for (row, y) in minimum.multipliers.iter().filter(|(row, _)| coupling.contains(row)) {
        let own = terms_of(problem, *row).into_iter().find(|term| term.0 == goal.node);
        // A free variable for the objective must cancel exactly.
        *weights.entry(*row).or_default() -= match own.filter(|(_, c)| (y * c.to_f64() - goal.sign).abs() < ROUNDING) {
            Some((_, c)) => Rational::from_f64(goal.sign)? / c.0,
            None => Rational::from_f64(significant(*y, 12))?,
        };
    }
    Some(weights)
}

fn sum_of(constant: Rational, terms: impl IntoIterator<Item = (NodeId, Rational)>) -> Node {
    Node::Sum(Exact(constant), terms.into_iter().map(|(t, c)| (t, Exact(c))).collect())
}

/// A block's helper, unless a local search finds it below 0. `at` has each node at the minimum.
fn helper_of(theory: &Theory, block: &[usize], terms: Terms, at: &[f64], slack: f64) -> Option<Node> {
    let value: f64 = terms.iter().map(|(t, c)| c.to_f64() * at[*t]).sum();
    let helper = sum_of(Rational::from_f64(-value)?, terms);

    let problem = &theory.statement().problem;
    let mut variables = problem.variables().to_vec();
    for (i, variable) in variables.iter_mut().enumerate() {
        variable.bounds = match block.contains(&i) {
            true => theory.bounds()[i].clone(),
            false => exbox_verify::Range::point(Rational::from_f64(at[i])?),
        };
    }
    let mut rows = problem.rows().to_vec();
    rows.retain(|row| variables_of(problem, row.node).iter().all(|i| block.contains(i)));
    let nodes = [&problem.nodes()[variables.len()..], std::slice::from_ref(&helper)].concat();
    let objective = Objective {
        node: problem.nodes().len(),
        maximize: false,
    };
    let alone = Statement::new(Problem::new(variables, nodes, rows, Some(objective)).ok()?);
    let least = best_minimum(&Theory::new(alone, Vec::new()).ok()?, BLOCK_STARTS)?;
    (least.cost >= -slack).then_some(helper)
}

/// The helpers for a statement that suits them. The first gets the number `first`.
pub(crate) fn decompose(statement: &Statement, first: NodeId) -> Option<Decomposition> {
    let problem = &statement.problem;
    let Partition { blocks, coupling } = partition(problem)?;
    let goal = Goal::of(problem)?;
    let theory = Theory::new(statement.clone(), Vec::new()).ok()?;
    let minimum = best_minimum(&theory, STARTS)?;
    let weights = weights(problem, goal, &coupling, &minimum)?;
    let mut rest = Terms::new();
    for (root, weight) in &weights {
        for (t, c) in terms_of(problem, *root) {
            *rest.entry(t).or_default() += c.0 * weight;
        }
    }

    let mut tape = crate::model::Tape::of(&theory);
    tape.evaluate(&minimum.point);
    let slack = ROUNDING * (1.0 + minimum.cost.abs());
    let mut helpers = Vec::new();
    for block in &blocks {
        // Each variable is a term, if only with the weight 0, so that the helper tells its block.
        let mut terms: Terms = block.iter().map(|i| (*i, Rational::new())).collect();
        let is_within = |t: &NodeId| variables_of(problem, *t).first().is_some_and(|i| block.contains(i));
        for t in Vec::from_iter(rest.keys().copied().filter(is_within)) {
            terms.extend(rest.remove_entry(&t));
        }
        helpers.push(helper_of(&theory, block, terms, tape.values(), slack)?);
    }
    let sum = first + blocks.len();
    helpers.push(sum_of(Rational::new(), (first..sum).map(|t| (t, 1.into()))));
    let mut identity = rest;
    identity.insert(sum, 1.into());
    for (root, weight) in weights {
        *identity.entry(root).or_default() -= weight;
    }
    identity.retain(|_, weight| *weight != 0);
    helpers.push(sum_of(Rational::new(), identity));
    Some(Decomposition {
        helpers,
        minimum: minimum.point,
    })
}
