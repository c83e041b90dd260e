//! What the rules about local optima share: the nodes that change when some variables move, and the limits on nodes.
//!
//! A *local optimum* is a feasible point around which, within some distance, no feasible point is better. Integer
//! variables cannot move within a distance below 1, so they are held.
//!
//! **Theorem.** Let some variables range over a bounded box, and the others be held as at a feasible point. If each node that
//! moves has values and is continuous there, and each strict row that moves holds throughout, then the objective attains
//! its best value among the feasible points of the box.
//!
//! *Proof.* The other rows, the bounds and integrality are closed conditions. So those points form a compact set. ∎

use inari::Interval;
use rustc_hash::FxHashMap;

use super::exists::meets;
use crate::{
    Enclosure, Error, Node, NodeId, Objective, Range, Theory, cost, has_value, local_slopes, require, words, work,
};

/// For each of the problem's nodes, whether it reads one of the variables that move.
pub(super) fn moving_nodes(theory: &Theory, variables: Vec<bool>) -> Vec<bool> {
    work::spend(theory.pass());
    let mut moves = variables;
    for node in &theory.own(theory.fast())[moves.len()..] {
        moves.push(node.operands().any(|a| moves[a]));
    }
    moves
}

/// The problem's nodes, with a constant of no interest for each that does not move. They serve only for slopes.
pub(super) fn frozen_nodes(theory: &Theory, moves: &[bool]) -> Vec<Node<Interval>> {
    let nodes = theory.own(theory.fast()).iter().zip(moves);
    let constant = Node::Sum(Interval::ENTIRE, Vec::new());
    nodes
        .map(|(node, moves)| if *moves { node } else { &constant }.clone())
        .collect()
}

/// Confirms the conditions of the theorem, where `over` encloses each node on the box.
pub(super) fn check_attained(theory: &Theory, over: &[Interval], moves: &[bool]) -> Result<(), Error> {
    work::afford(5 * theory.pass())?;
    let sides = &over[..theory.bounds().len()];
    require(
        sides.iter().all(|side| side.is_common_interval()),
        "the box around the local optimum is not bounded",
    )?;
    let is_continuous = |node| has_value(node, |a| &over[a]) && local_slopes(node, over, over).is_some();
    let mut nodes = theory.own(theory.fast()).iter().zip(moves);
    require(
        nodes.all(|(node, moves)| !moves || is_continuous(node)),
        "an expression may jump or have no value near the point",
    )?;
    let mut strict = theory.rows().iter().filter(|row| row.strict && moves[row.node]);
    require(
        strict.all(|row| meets(&over[row.node], row)),
        "a strict row may fail near the point",
    )
}

/// Counts the work of copying a range, or of comparing it with another.
pub(super) fn afford_range(range: &Range) -> Result<(), Error> {
    let ends = range.lower.iter().chain(&range.upper);
    work::afford(4 * cost(ends.map(words).sum()))
}

/// The exact range that the problem's bounds and rows give to each node that has any.
pub(super) fn limits(theory: &Theory) -> Result<FxHashMap<NodeId, Range>, Error> {
    let problem = &theory.statement().problem;
    let bounds = problem.variables().iter().map(|variable| &variable.bounds).enumerate();
    let mut limits = FxHashMap::<NodeId, Range>::default();
    for (t, range) in bounds.chain(problem.rows().iter().map(|row| (row.node, &row.range))) {
        let limit = limits.entry(t).or_default();
        afford_range(limit).and(afford_range(range))?;
        *limit = limit.meet(range);
    }
    Ok(limits)
}

/// Whether `values` may reach the lower end of `range`, and whether they may reach the upper one.
pub(super) fn ends_met(range: &Range, values: Interval) -> [bool; 2] {
    if values.is_empty() || afford_range(range).is_err() {
        return [true; 2];
    }
    [
        range.lower.as_ref().is_some_and(|lower| values.inf() <= *lower),
        range.upper.as_ref().is_some_and(|upper| values.sup() >= *upper),
    ]
}

/// The objective, if the statement has one and no tolerance, so that its rows and bounds are the problem's.
pub(crate) fn exact_goal(theory: &Theory) -> Result<Objective, Error> {
    let statement = theory.statement();
    require(
        statement.equality_tolerance.is_none() && statement.feasibility_tolerance.is_none(),
        "a statement about local optima has no tolerance",
    )?;
    let objective = statement.problem.objective();
    objective.ok_or_else(|| Error::rejected("a local optimum needs an objective"))
}

/// The terms of the *Lagrangian* `cost − Σ y v_t`. The cost is the objective, negated when maximising.
pub(super) fn lagrangian(goal: Objective, multipliers: &[(NodeId, f64)]) -> Vec<(NodeId, Interval)> {
    let cost = (goal.node, Interval::point(if goal.maximize { -1.0 } else { 1.0 }));
    let terms = multipliers.iter().map(|(t, y)| (*t, Interval::point(-y)));
    terms.chain([cost]).collect()
}
