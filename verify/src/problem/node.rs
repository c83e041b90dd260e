//! The operations from which every expression is built.

use serde::{Deserialize, Serialize};

use super::Exact;

/// A position in a problem's list of nodes. The first nodes are the variables.
pub type NodeId = usize;

/// One operation on earlier nodes. `N` is the type of its numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Node<N = Exact> {
    /// The variable whose index is this node's.
    Variable,
    /// The number π.
    Pi,
    /// One unknown constant between two numbers. What is proved holds for each of its values.
    Between(N, N),
    /// A constant plus the weighted sum of nodes.
    Sum(N, Vec<(NodeId, N)>),
    /// The product of two nodes.
    Product(NodeId, NodeId),
    /// The first node over the second; it has no value where the second is 0.
    Quotient(NodeId, NodeId),
    /// A function of one node.
    Apply(Function, NodeId),
    /// The larger of two nodes.
    Max(NodeId, NodeId),
    /// The first node to the power of the second. It has a value for a positive base, for base 0
    /// with a positive exponent, and for any base with an integer exponent unless that divides by 0.
    Pow(NodeId, NodeId),
    /// The angle in (−π, π] of the point (second, first); it has no value at the origin.
    Atan2(NodeId, NodeId),
}

/// The functions of one argument, each on its usual real domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Function {
    /// An integer power. `x^0` is 1 for every `x`.
    Power(i32),
    /// `x^(p/q)` with `p ≠ 0` and `q > 0`, for `x > 0`, and for `x = 0` if `p > 0`.
    Fractional(i64, i64),
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Abs,
    /// −1, 0 or 1.
    Sign,
    Floor,
    Ceil,
}

impl<N> Node<N> {
    /// The nodes that this one reads, in order.
    pub fn operands(&self) -> impl Iterator<Item = NodeId> {
        let (terms, pair): (&[_], _) = match self {
            Self::Variable | Self::Pi | Self::Between(..) => (&[], [None, None]),
            Self::Sum(_, terms) => (terms, [None, None]),
            Self::Apply(_, a) => (&[], [Some(*a), None]),
            Self::Product(a, b) | Self::Quotient(a, b) | Self::Max(a, b) | Self::Pow(a, b) | Self::Atan2(a, b) => {
                (&[], [Some(*a), Some(*b)])
            }
        };
        terms.iter().map(|term| term.0).chain(pair.into_iter().flatten())
    }

    /// The same operation, with its operands and numbers replaced.
    pub fn map<M>(&self, id: impl Fn(NodeId) -> NodeId, number: impl Fn(&N) -> M) -> Node<M> {
        match self {
            Self::Variable => Node::Variable,
            Self::Pi => Node::Pi,
            Self::Between(lower, upper) => Node::Between(number(lower), number(upper)),
            Self::Sum(constant, terms) => Node::Sum(
                number(constant),
                terms.iter().map(|(a, weight)| (id(*a), number(weight))).collect(),
            ),
            Self::Product(a, b) => Node::Product(id(*a), id(*b)),
            Self::Quotient(a, b) => Node::Quotient(id(*a), id(*b)),
            Self::Apply(function, a) => Node::Apply(*function, id(*a)),
            Self::Max(a, b) => Node::Max(id(*a), id(*b)),
            Self::Pow(a, b) => Node::Pow(id(*a), id(*b)),
            Self::Atan2(a, b) => Node::Atan2(id(*a), id(*b)),
        }
    }

    /// Whether this is a sum, a product or a natural power, which have a value everywhere.
    pub fn is_polynomial(&self) -> bool {
        matches!(
            self,
            Self::Sum(..) | Self::Product(..) | Self::Apply(Function::Power(0..), _)
        )
    }
}

impl Node {
    /// Whether the node is well formed at position `id`, after the variables.
    pub(crate) fn fits_at(&self, id: NodeId) -> bool {
        self.operands().all(|operand| operand < id)
            && match self {
                Self::Variable => false,
                Self::Between(lower, upper) => lower <= upper,
                Self::Apply(Function::Power(k), _) => k.unsigned_abs() < 1 << 30,
                Self::Apply(Function::Fractional(p, q), _) => {
                    *p != 0 && (1..1 << 61).contains(q) && p.unsigned_abs() < 1 << 61
                }
                _ => true,
            }
    }
}
