//! Which operators an .nl file uses. SCIP reads only a few, through which several others can be stated exactly.

use exbox_verify::{Function, Node, NodeId};
use rug::Rational;

use crate::{
    Problem,
    model::cone,
    write::{combination::Combination, decimal},
};

/// Maxima that are nested more deeply stay maxima. Through `abs`, their expansion grows with the square of the depth.
const MAX_NESTED_MAXIMA: usize = 200;

const LOGARITHMIC_POWER: &str =
    "SCIP reads a power whose exponent is no decimal through a logarithm, and so leaves out a base of 0 or less";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Vocabulary {
    /// Arithmetic, powers, `abs`, `sqrt`, `exp`, `log`, `sin` and `cos`.
    Scip,
    /// All operators and logical constraints, which keeps more of the problem's structure.
    Full,
}

impl Vocabulary {
    /// SCIP's, if that can state the whole problem.
    pub fn of(problem: &Problem, notices: &mut Vec<String>) -> Self {
        let Some(obstacle) = obstacle(problem) else {
            if problem.nodes().iter().any(is_logarithmic_power) {
                notices.push(LOGARITHMIC_POWER.into());
            }
            return Self::Scip;
        };
        notices.push(format!("SCIP cannot read this file, because it has {obstacle}"));
        Self::Full
    }
}

/// A positive number of which the node is a whole multiple, if it is linear in integers. Its sign then has no jump.
pub(super) fn unit_of(problem: &Problem, node: NodeId) -> Option<Rational> {
    Combination::of(problem.nodes(), node).unit(problem.variables())
}

/// Whether SCIP takes the node for `exp(y · ln x)`, although it may have a value where `x` is not positive.
fn is_logarithmic_power(node: &Node) -> bool {
    match *node {
        Node::Apply(Function::Fractional(p, q), _) => p > 0 && !decimal::is_finite(&(p, q).into()),
        Node::Pow(..) => true,
        _ => false,
    }
}

fn obstacle(problem: &Problem) -> Option<&'static str> {
    if problem.rows().iter().any(|row| row.strict) {
        return Some("a strict inequality");
    }
    let nodes = problem.nodes();
    let roots = problem.rows().iter().map(|row| row.node);
    let mut nested_maxima = vec![0; nodes.len()];
    for t in cone(nodes, roots.chain(problem.objective().map(|objective| objective.node))) {
        let below = nodes[t].operands().map(|a| nested_maxima[a]).max().unwrap_or(0);
        nested_maxima[t] = below + usize::from(matches!(nodes[t], Node::Max(..)));
        match nodes[t] {
            Node::Pi => return Some("the number π"),
            Node::Atan2(..) | Node::Apply(Function::Asin | Function::Acos | Function::Atan, _) => {
                return Some("an inverse trigonometric function");
            }
            Node::Apply(Function::Floor | Function::Ceil, _) => return Some("a floor or a ceiling"),
            Node::Apply(Function::Sign, a) if unit_of(problem, a).is_none() => {
                return Some("a sign, a conditional or a strict comparison of real numbers");
            }
            _ if nested_maxima[t] > MAX_NESTED_MAXIMA => return Some("deeply nested maxima"),
            _ => {}
        }
    }
    None
}
