//! An expression and a variable go in, and the exact partial derivative comes out.

use exbox_verify::{Function, Node, NodeId};
use rug::Rational;
use rustc_hash::FxHashMap;

use super::{Builder, Expr};
use crate::{Error, Result};

impl Builder {
    /// `∂ expr / ∂ variable`, which has a value only where `expr` has one.
    pub(crate) fn derivative(&mut self, expr: &Expr, variable: Expr) -> Result<Expr> {
        let variable = self.collected(variable);
        let is_variable =
            self.as_shifted_variable(&variable).is_some() && variable.constant == 0 && variable.terms[0].1 == 1;
        if !is_variable {
            return Err(Error::new("a derivative is taken with respect to a variable"));
        }
        // Only the nodes that read the variable have an entry.
        let mut known = FxHashMap::from_iter([(variable.terms[0].0, Expr::from(1))]);
        for (t, node) in self.cone(expr) {
            if node.operands().any(|a| known.contains_key(&a)) {
                let slope = self.chain_rule(t, &node, |a| known.get(&a).cloned().unwrap_or_default())?;
                known.insert(t, self.share(slope));
            }
        }
        let slope: Expr = expr
            .terms
            .iter()
            .filter_map(|(a, weight)| Some(known.get(a)?.clone().scaled(weight)))
            .sum();
        Ok(self.collected(slope + expr.clone().scaled(&Rational::new())))
    }

    fn chain_rule(&mut self, t: NodeId, node: &Node, slope: impl Fn(NodeId) -> Expr) -> Result<Expr> {
        let value = Expr::node;
        Ok(match *node {
            Node::Sum(_, ref terms) => terms.iter().map(|(a, weight)| slope(*a).scaled(weight)).sum(),
            Node::Product(a, b) => self.mul(slope(a), value(b)) + self.mul(value(a), slope(b)),
            Node::Quotient(a, b) => {
                let above = slope(a) - self.mul(value(t), slope(b));
                self.div(above, value(b))
            }
            Node::Pow(a, b) => {
                let (logarithm, ratio) = (self.apply(Function::Ln, value(a)), self.div(slope(a), value(a)));
                let rate = self.mul(slope(b), logarithm) + self.mul(value(b), ratio);
                self.mul(value(t), rate)
            }
            Node::Atan2(y, x) => {
                let above = self.mul(value(x), slope(y)) - self.mul(value(y), slope(x));
                let below = self.powi(value(x), 2) + self.powi(value(y), 2);
                self.div(above, below)
            }
            Node::Apply(function, a) => {
                let outer = self
                    .outer_derivative(function, value(a), value(t))
                    .ok_or_else(not_smooth)?;
                self.mul(outer, slope(a))
            }
            _ => return Err(not_smooth()),
        })
    }

    /// `f′(x)`, given `y = f(x)`.
    fn outer_derivative(&mut self, function: Function, x: Expr, y: Expr) -> Option<Expr> {
        use Function::*;
        let (one, square) = (Expr::from(1), self.powi(x.clone(), 2));
        let below = match function {
            Power(k) => return Some(self.powi(x, k - 1).scaled(&k.into())),
            Fractional(p, q) => return Some(self.pow(x, Rational::from((p - q, q)).into()).scaled(&(p, q).into())),
            Exp => return Some(y),
            Sin => return Some(self.apply(Cos, x)),
            Cos => return Some(-self.apply(Sin, x)),
            Tan => return Some(one + self.powi(y, 2)),
            Sinh => return Some(self.apply(Cosh, x)),
            Cosh => return Some(self.apply(Sinh, x)),
            Tanh => return Some(one - self.powi(y, 2)),
            Sqrt => y.scaled(&2.into()),
            Ln => x,
            Asin => self.apply(Sqrt, one - square),
            Acos => -self.apply(Sqrt, one - square),
            Atan => one + square,
            Asinh => self.apply(Sqrt, square + one),
            Acosh => self.apply(Sqrt, square - one),
            Atanh => one - square,
            _ => return None,
        };
        Some(self.powi(below, -1))
    }
}

fn not_smooth() -> Error {
    Error::new("the derivative of a function with a kink or a jump is not supported: write it out with `sign`")
}
