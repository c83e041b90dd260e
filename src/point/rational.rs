//! Exact rational points, for where the Krawczyk test cannot work: at a degenerate point, on a
//! bound, or with equations that depend on each other.

use std::collections::BTreeMap;

use exbox_verify::{Function, Node, NodeId, Range, search::Theory};
use rug::{Rational, ops::Pow};

use crate::local::{Elimination, Local};

/// The most Newton steps, each of which multiplies the length of the numbers.
const MAX_STEPS: usize = 3;
/// No further step starts from a coordinate with a longer denominator, in bits.
const MAX_BITS: u32 = 400;
/// A solve may take this many units of work. Its numbers can grow with each unknown.
const MAX_WORK: u64 = 1_000_000_000;
/// Each node allows this many more, so that the limit grows with the problem.
const WORK_PER_NODE: u64 = 20_000;

/// The first convergent of the continued fraction of `x` that lies within `tolerance` of it.
pub(crate) fn simplest_near(x: f64, tolerance: f64) -> Option<Rational> {
    let (mut rest, mut before, mut now) = (x, [0.0, 1.0], [1.0, 0.0]);
    while now[1] < 1e9 && x.abs() < 1e15 {
        let whole = rest.floor();
        (before, now) = (now, [whole * now[0] + before[0], whole * now[1] + before[1]]);
        if (now[0] / now[1] - x).abs() <= tolerance {
            return Some(Rational::from_f64(now[0])? / Rational::from_f64(now[1])?);
        }
        rest = 1.0 / (rest - whole);
    }
    Rational::from_f64(x)
}

/// Encloses each node at the point.
pub(super) fn values_at(local: &mut Local, point: &[Rational]) -> Option<Vec<Option<Range>>> {
    local.work += 3_000 * local.tape.values().len() as u64;
    local
        .theory
        .evaluate(&point.iter().cloned().map(Range::point).collect::<Vec<_>>())
        .ok()
}

/// The gradient of node `t` in the variables that `move`, if it is rational.
fn gradient(theory: &Theory, values: &[Option<Range>], moves: &[bool], t: NodeId) -> Option<Vec<(usize, Rational)>> {
    let (nodes, value) = (theory.statement().problem.nodes(), |a: NodeId| {
        values[a].as_ref()?.as_point().cloned()
    });
    let (mut weights, mut gradient) = (BTreeMap::from([(t, Rational::from(1))]), Vec::new());
    while let Some((t, weight)) = weights.pop_last() {
        let slope = |position: usize| match (&nodes[t], position) {
            (Node::Sum(_, terms), _) => Some(terms[position].1.0.clone()),
            (Node::Product(_, other), 0) | (Node::Product(other, _), _) => value(*other),
            (Node::Quotient(_, b), 0) => Some(value(*b)?.recip()),
            (Node::Quotient(_, b), _) => Some(-value(t)? / value(*b)?),
            (Node::Apply(Function::Power(0), _), _) => Some(0.into()),
            (Node::Apply(Function::Power(k @ -8..=8), a), _) => Some(value(*a)?.pow(k - 1) * k),
            (Node::Apply(Function::Abs, a), _) => Some(if value(*a)? < 0 { -1 } else { 1 }.into()),
            (Node::Max(a, b), _) => Some(i32::from((value(*a)? >= value(*b)?) == (position == 0)).into()),
            _ => None,
        };
        for (position, a) in nodes[t]
            .operands()
            .enumerate()
            .filter(|(_, a)| moves[*a] && weight != 0)
        {
            *weights.entry(a).or_default() += slope(position)? * &weight;
        }
        gradient.extend((nodes[t] == Node::Variable).then_some((t, weight)));
    }
    Some(gradient)
}

/// Moves the `unknowns` of `point` until each node takes its value exactly.
///
/// This is Newton's method in rationals. It ends if the system is affine, or becomes so as unknowns settle.
pub(super) fn solve_exactly(
    local: &mut Local,
    point: &mut [Rational],
    unknowns: &[usize],
    equations: &[(NodeId, Rational)],
) -> Option<()> {
    let theory = local.theory.clone();
    let nodes = theory.statement().problem.nodes();
    let mut moves = vec![false; nodes.len()];
    unknowns.iter().for_each(|i| moves[*i] = true);
    (point.len()..nodes.len()).for_each(|t| moves[t] = nodes[t].operands().any(|a| moves[a]));
    let end = local.work + MAX_WORK + WORK_PER_NODE * nodes.len() as u64;
    for step in 0.. {
        let values = values_at(local, point)?;
        let residual = |(t, wanted): &(NodeId, Rational)| Some((wanted - values[*t].as_ref()?.as_point()?).into());
        let residuals: Vec<Rational> = equations.iter().map(residual).collect::<Option<_>>()?;
        if residuals.iter().all(|residual| *residual == 0) {
            break;
        }
        let is_short = |i: &usize| point[*i].denom().significant_bits() <= MAX_BITS;
        if step != 0 && (step >= MAX_STEPS || !unknowns.iter().all(is_short)) {
            return None;
        }
        let mut goes_on = |work: u64| local.spend(work) && local.work < end;
        let row = |(t, _): &(NodeId, Rational)| {
            gradient(&theory, &values, &moves, *t).filter(|row| goes_on(1_000 * row.len() as u64))
        };
        let rows = equations.iter().map(row).collect::<Option<_>>()?;
        let elimination = Elimination::new(rows, point.len(), Some(&vec![0; equations.len()]), &mut goes_on)?;
        let changes = elimination.solve(&residuals, point.len(), &mut goes_on)?;
        unknowns.iter().for_each(|i| point[*i] += &changes[*i]);
    }
    Some(())
}
