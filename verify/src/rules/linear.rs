//! Exact points of linear problems, and the rule *ray*. Both evaluate sums in rationals of any length.
//!
//! **Theorem.** Give each variable a rate `d_i`, each sum the weighted sum of its operands' rates, and
//! each other node the rate 0, provided that its operands have it. Suppose that no variable and no
//! row has a rate towards a finite end of its range, that integer variables have integer rates, and
//! that the objective's rate improves it. If any point is feasible, the objective has no bound.
//!
//! *Proof.* By induction over the nodes, each has a value at `x + s d`, and that is its value at `x`
//! plus `s` times its rate. So with `x`, `x + s d` is feasible for each natural number `s`. ∎

use std::cmp::Ordering;

use rug::Rational;

use crate::{Adder, Error, Exact, Fraction, Node, NodeId, Range, Theory, require, work};

/// Appends the other nodes to the variables' `values`: each sum with `unit` times its constant, and 0 for the rest.
pub(super) fn with_sums(nodes: &[Node], mut values: Vec<Fraction>, unit: &Fraction) -> Result<Vec<Fraction>, Error> {
    let mut adder = Adder::default();
    for node in &nodes[values.len()..] {
        let mut sum = Fraction::ZERO;
        if let Node::Sum(constant, terms) = node {
            adder.add(&mut sum, constant, unit)?;
            for (a, weight) in terms {
                adder.add(&mut sum, weight, &values[*a])?;
            }
        }
        values.push(sum);
    }
    Ok(values)
}

/// Whether every node is a variable or a sum.
pub(super) fn are_sums(nodes: &[Node]) -> bool {
    nodes.iter().all(|node| matches!(node, Node::Variable | Node::Sum(..)))
}

/// Whether the value lies between these ends.
pub(super) fn meets(value: &Fraction, [lower, upper]: [Option<&Rational>; 2], is_strict: bool) -> Result<bool, Error> {
    for (end, inward) in [(lower, Ordering::Greater), (upper, Ordering::Less)] {
        let Some(end) = end else { continue };
        value.afford_with(end)?;
        let side = value.compare(end);
        let is_met = side == inward || side.is_eq() && !is_strict;
        if !is_met {
            return Ok(false);
        }
    }
    Ok(true)
}

/// For a [linear](are_sums) problem: confirms that `point` meets each row, and gives the objective there.
pub(super) fn objective_at(theory: &Theory, point: Vec<Fraction>) -> Result<Option<Rational>, Error> {
    let problem = &theory.statement().problem;
    let mut values = with_sums(problem.nodes(), point, &Rational::ONE.into())?;
    for row in theory.rows() {
        let ends = [row.range.lower.as_ref(), row.range.upper.as_ref()];
        require(
            meets(&values[row.node], ends, row.strict)?,
            "a row is not proved to hold at the point",
        )?;
    }
    let Some(objective) = problem.objective() else {
        return Ok(None);
    };
    let value = values.swap_remove(objective.node);
    value.afford_with(Rational::ONE)?;
    Ok(Some(value.into()))
}

/// The rate of each variable, once those of the integers are seen to be integers.
pub(super) fn variable_rates<'a>(theory: &Theory, ray: &'a [(NodeId, Exact)]) -> Result<Vec<&'a Rational>, Error> {
    let variables = theory.statement().problem.variables();
    require(
        ray.is_sorted_by(|a, b| a.0 < b.0),
        "the variables of a ray do not ascend",
    )?;
    let mut rates = vec![Rational::ZERO; variables.len()];
    for (i, rate) in ray {
        let variable = variables.get(*i).ok_or_else(|| Error::rejected("no such variable"))?;
        require(
            rate.is_integer() || !variable.integer,
            "an integer variable has no integer rate",
        )?;
        rates[*i] = rate;
    }
    Ok(rates)
}

/// Confirms the theorem's conditions for these rates. The other variables have the rate 0.
pub(crate) fn check_ray(theory: &Theory, ray: &[(NodeId, Exact)]) -> Result<(), Error> {
    work::afford(20 * theory.pass())?;
    let problem = &theory.statement().problem;
    let objective = problem
        .objective()
        .ok_or_else(|| Error::rejected("a ray needs an objective"))?;
    let rates = variable_rates(theory, ray)?.into_iter().map(Fraction::from).collect();
    let rates: Vec<_> = with_sums(problem.nodes(), rates, &Fraction::ZERO)?
        .iter()
        .map(Fraction::sign)
        .collect();
    let follows = |node: &Node| matches!(node, Node::Sum(..)) || node.operands().all(|a| rates[a].is_eq());
    require(
        problem.nodes().iter().all(follows),
        "the ray moves a term that is not linear",
    )?;
    let inner = problem
        .variables()
        .iter()
        .enumerate()
        .filter_map(|(i, variable)| Some((i, variable.inner.as_ref()?)));
    let rows = theory.rows().iter().map(|row| (row.node, &row.range));
    let stays = |(t, range): (NodeId, &Range)| match rates[t] {
        Ordering::Less => range.lower.is_none(),
        Ordering::Equal => true,
        Ordering::Greater => range.upper.is_none(),
    };
    require(
        theory.bounds().iter().enumerate().chain(inner).chain(rows).all(stays),
        "the ray leaves a bound or a row",
    )?;
    let better = if objective.maximize {
        Ordering::Greater
    } else {
        Ordering::Less
    };
    require(
        rates[objective.node] == better,
        "the ray does not improve the objective",
    )
}
