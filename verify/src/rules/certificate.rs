//! The multipliers of the rules *exclude* and *narrow*.

use inari::Interval;
use serde::{Deserialize, Serialize};

use crate::{NodeId, object, span};

/// One end of a node's interval, stored as twice the node, plus 1 for the upper end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Face(usize);

impl Face {
    /// The upper or the lower end of `node`.
    pub fn new(node: NodeId, upper: bool) -> Self {
        Self(2 * node + usize::from(upper))
    }

    /// The node.
    pub fn node(self) -> NodeId {
        self.0 / 2
    }

    /// Whether it is the upper end.
    pub fn is_upper(self) -> bool {
        self.0 % 2 == 1
    }

    /// The half-line on the inner side of this face when it stands at `bound`.
    pub(crate) fn at(self, bound: f64) -> Interval {
        if self.is_upper() {
            span(f64::NEG_INFINITY, bound)
        } else {
            span(bound, f64::INFINITY)
        }
    }
}

/// The square of an affine function of nodes: a row of `(R, ρ)`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Square {
    /// The nodes and their coefficients.
    pub terms: Vec<(NodeId, f64)>,
    /// The constant term. Without one the function vanishes at the centre, like a row of `R h`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub offset: Option<f64>,
}

/// Weights for facts that hold at every feasible point of a box. Any weights are safe.
///
/// The paper's `(y, z, R, S)` are `rows`, `centre`, `squares` without offsets, and `skew`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Certificate {
    /// `(k, y_k)`: row `k` lies in its range. A positive weight uses the lower end. A row that is
    /// not quadratic enters through its slope (9).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rows: Vec<(usize, f64)>,
    /// A node's expansion lies in the node's interval.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub nodes: Vec<(NodeId, f64)>,
    /// A node's Taylor model, from the visit's latest step of that kind, lies in the node's interval.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub models: Vec<(NodeId, f64)>,
    /// A node's [tie](crate::search::Theory::tie) vanishes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub ties: Vec<(NodeId, f64)>,
    /// A [line](crate::search::Line) of this visit, by its position among them, lies in its range.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lines: Vec<(usize, f64)>,
    /// A [lemma](crate::search::Lemma) holds, by its position among those of the box and then of this
    /// visit. The weight is non-negative.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lemmas: Vec<(usize, f64)>,
    /// The distances to two faces have a non-negative product. The weight is non-negative.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub products: Vec<(Face, Face, f64)>,
    /// A square is non-negative.
    #[serde(skip_serializing_if = "Vec::is_empty", deserialize_with = "object::list")]
    pub squares: Vec<Square>,
    /// Coordinates of the centre `z`. The others are midpoints, or nearest to 0 if unbounded.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub centre: Vec<(NodeId, f64)>,
    /// Entries `(i, j, S_ij)`. With them the matrix is the paper's `C + RᵀR + Sᵀ − S` of (20);
    /// without, it is lower triangular throughout.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skew: Option<Vec<(NodeId, NodeId, f64)>>,
    /// Bounds each mixed term by `|h_i h_j| ≤ (h_i² + h_j²) / 2`, which suits unbounded boxes.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub absorb: bool,
}

impl Certificate {
    /// Whether every number is finite, as it must be for a file to hold it.
    pub(crate) fn is_finite(&self) -> bool {
        let all = |terms: &[(usize, f64)]| terms.iter().all(|term| term.1.is_finite());
        let is_finite_square = |square: &Square| all(&square.terms) && square.offset.is_none_or(f64::is_finite);
        all(&self.rows)
            && all(&self.nodes)
            && all(&self.models)
            && all(&self.ties)
            && all(&self.lines)
            && all(&self.lemmas)
            && all(&self.centre)
            && self.products.iter().all(|term| term.2.is_finite())
            && self.squares.iter().all(is_finite_square)
            && self.skew.iter().flatten().all(|term| term.2.is_finite())
    }

    /// Every node that the certificate names, apart from those of its rows, lines and lemmas.
    pub(crate) fn named_nodes(&self) -> impl Iterator<Item = NodeId> {
        let squares = self.squares.iter().flat_map(|square| &square.terms);
        let weighted = self
            .nodes
            .iter()
            .chain(&self.models)
            .chain(&self.ties)
            .chain(&self.centre)
            .chain(squares);
        (weighted.map(|term| term.0))
            .chain(self.products.iter().flat_map(|(a, b, _)| [a.node(), b.node()]))
            .chain(self.skew.iter().flatten().flat_map(|(i, j, _)| [*i, *j]))
    }
}
