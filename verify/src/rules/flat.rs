//! Variables that the rule [growth](super::growth) holds although they could move, since nothing that matters changes with them.
//!
//! A variable with the radius 0 is *idle* unless it is an integer or is fixed. Each idle variable has a *flat direction*, in
//! which it moves and no other variable with the radius 0 does. Unless one is stated, that is the variable's own axis. A sum
//! *changes* along a direction if its exact rate is not 0 or an operand's is unknown. Any other node changes, at an unknown rate, if an
//! operand does.
//!
//! **Theorem.** Let the objective change along no flat direction. Let each row that changes hold throughout the box, and each
//! other variable that changes be continuous and off its limits there. Then a local optimum with the idle variables held,
//! which lies within the radii, is a local optimum.
//!
//! *Proof.* Move a feasible point near it along the flat directions, until the idle variables have their held values. It
//! stays near, and so within the box. It stays feasible, and its cost stays the same. ∎

use inari::Interval;
use rug::Rational;

use super::{Growth, exists::meets, motion};
use crate::{Error, Exact, Node, NodeId, Range, Theory, cost, require, require_room, words, work};

/// The exact rate of a sum, if those of its operands are known.
fn rate_of_sum(terms: &[(NodeId, Exact)], rates: &[Option<Rational>]) -> Result<Option<Rational>, Error> {
    let mut sum = Rational::new();
    for (a, weight) in terms {
        let Some(rate) = &rates[*a] else { return Ok(None) };
        if *rate != 0 {
            work::afford(2 * cost(words(&sum) + words(rate) + words(weight)))?;
            sum += Rational::from(rate * &weight.0);
        }
    }
    Ok(Some(sum))
}

/// Marks the nodes that change along a direction.
fn mark_changes(theory: &Theory, direction: &[(NodeId, Exact)], changes: &mut [bool]) -> Result<(), Error> {
    work::afford(5 * theory.pass())?;
    let mut rates = vec![Some(Rational::new()); theory.bounds().len()];
    for (i, rate) in direction {
        rates[*i] = Some(rate.0.clone());
    }
    let is_still = |rate: &Option<Rational>| rate.as_ref().is_some_and(|rate| *rate == 0);
    let mut kept = 0;
    for node in &theory.statement().problem.nodes()[rates.len()..] {
        let rate = match node {
            Node::Sum(_, terms) => rate_of_sum(terms, &rates)?,
            _ => node.operands().all(|a| is_still(&rates[a])).then(Rational::new),
        };
        kept += rate.as_ref().map_or(0, words);
        require_room(kept)?;
        rates.push(rate);
    }
    for (changes, rate) in changes.iter_mut().zip(&rates) {
        *changes |= !is_still(rate);
    }
    Ok(())
}

/// The one variable of the direction that has the radius 0.
fn held_variable(direction: &[(NodeId, Exact)], radii: &[f64]) -> Result<NodeId, Error> {
    require(
        direction.is_sorted_by(|a, b| a.0 < b.0) && direction.iter().all(|(i, rate)| *i < radii.len() && rate.0 != 0),
        "a flat direction must list variables, ascending, with rates other than 0",
    )?;
    let held: Vec<_> = direction.iter().filter(|(i, _)| radii[*i] == 0.0).collect();
    match held[..] {
        [(i, _)] => Ok(*i),
        _ => Err(Error::rejected(
            "a flat direction needs just one variable without a radius",
        )),
    }
}

/// Confirms the conditions of the theorem. `over` encloses each node on the box, and `moves` tells which have a radius.
pub(super) fn check_flat(theory: &Theory, growth: &Growth, over: &[Interval], moves: &[bool]) -> Result<(), Error> {
    let limits = motion::limits(theory)?;
    let variables = theory.statement().problem.variables();
    let is_idle = |i: usize| !moves[i] && !variables[i].integer && limits[&i].as_point().is_none();
    let mut on_own_axis: Vec<_> = (0..variables.len()).map(is_idle).collect();
    for direction in &growth.flat {
        on_own_axis[held_variable(direction, &growth.radii)?] = false;
    }
    let mut changes = motion::moving_nodes(theory, on_own_axis);
    for direction in &growth.flat {
        mark_changes(theory, direction, &mut changes)?;
    }
    let has_room = |i: usize| {
        let is_off = |range: &Range| motion::ends_met(range, over[i]) == [false; 2];
        !variables[i].integer && is_off(&limits[&i]) && variables[i].inner.iter().all(is_off)
    };
    // A node without a radius is back at its value at the point, where the rows hold.
    let matters = |t: NodeId| changes[t] && moves[t];
    let mut rows = theory.rows().iter().filter(|row| matters(row.node));
    require(
        !changes[motion::exact_goal(theory)?.node]
            && rows.all(|row| meets(&over[row.node], row))
            && (0..variables.len()).filter(|i| matters(*i)).all(has_room),
        "a variable that matters has no radius",
    )
}
