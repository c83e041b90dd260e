//! A node multiplied out exactly, and the text of its terms in an LP file.

use std::collections::BTreeMap;

use exbox_verify::{Node, NodeId};
use rug::Rational;

use crate::{
    Error, Result,
    model::{cone, quadratic_terms},
    write::{combination::Combination, decimal},
};

/// The coefficient, never 0, of each variable and of each product of two.
pub(super) type Terms = BTreeMap<Vec<NodeId>, Rational>;

/// A polynomial of degree at most 2.
#[derive(Default)]
pub(super) struct Polynomial {
    pub constant: Rational,
    pub terms: Terms,
}

impl Polynomial {
    pub fn of(nodes: &[Node], root: NodeId) -> Result<Self> {
        let combination = Combination::of(nodes, root);
        let mut terms = Terms::new();
        for (t, weight) in combination.terms {
            if nodes[t] == Node::Variable {
                *terms.entry(vec![t]).or_default() += weight;
                continue;
            }
            for (factors, coefficient) in quadratic_terms(nodes, t).ok_or_else(|| refusal(nodes, t))? {
                *terms.entry(factors).or_default() += coefficient * &weight;
            }
        }
        let constant = combination.constant + terms.remove(&Vec::new()).unwrap_or_default();
        terms.retain(|_, coefficient| !coefficient.is_zero());
        Ok(Self { constant, terms })
    }
}

pub(super) fn has_products(terms: &Terms) -> bool {
    terms.keys().any(|factors| factors.len() > 1)
}

/// Why the node is not quadratic.
fn refusal(nodes: &[Node], root: NodeId) -> Error {
    let is_obstacle = |node: &&Node| **node != Node::Variable && !node.is_polynomial();
    let obstacle = cone(nodes, [root]).into_iter().map(|t| &nodes[t]).rfind(is_obstacle);
    super::lacks(match obstacle {
        Some(Node::Between(lower, upper)) => return crate::write::interval_constant(lower, upper),
        Some(Node::Pi) => "the number π",
        Some(_) => "an expression that is neither linear nor quadratic",
        None => "a polynomial of degree above 2, or one that is too large to multiply out",
    })
}

/// The text of each term with its sign. The products come last, in square brackets, which an objective halves.
pub(super) fn words(terms: &Terms, names: &[String], is_objective: bool) -> Result<Vec<String>> {
    let mut words = Vec::new();
    let mut products = Vec::new();
    for (factors, coefficient) in terms {
        if let [x] = factors[..] {
            words.push(term(coefficient, &names[x])?);
            continue;
        }
        let (x, y) = (factors[0], factors[1]);
        let product = if x == y {
            format!("{} ^2", names[x])
        } else {
            format!("{} * {}", names[x], names[y])
        };
        let multiple = if is_objective { 2 } else { 1 };
        products.push(term(&(coefficient.clone() * multiple), &product)?);
    }
    if !products.is_empty() {
        words.push("+ [".into());
        words.append(&mut products);
        words.push(if is_objective { "] / 2" } else { "]" }.into());
    }
    Ok(words)
}

pub(super) fn term(coefficient: &Rational, factors: &str) -> Result<String> {
    decimal::check_size(coefficient, "coefficient")
        .map_err(|error| Error::new(format!("{}; write an .nl file instead", error.cause)))?;
    let sign = if *coefficient < 0 { '-' } else { '+' };
    let size = coefficient.as_abs();
    if *size == 1 {
        return Ok(format!("{sign} {factors}"));
    }
    Ok(format!("{sign} {} {factors}", decimal::text(&size)?))
}
