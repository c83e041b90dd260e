//! Numbers, bounds and operations as the kernel's steps spell them.

use std::fmt::{self, Display, Write};

use exbox_verify::{
    Face, Function, Interval, Node, NodeId, Rational,
    search::{self, Inequality, Theory},
};

/// A finite double, exactly: `3p-2` is 3 · 2⁻².
#[derive(Clone, Copy)]
pub struct Double(pub f64);

impl Display for Double {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 {
            return f.write_str("0");
        }
        let (biased, fraction) = (
            (self.0.to_bits() >> 52 & 0x7ff) as i32,
            self.0.to_bits() & ((1 << 52) - 1),
        );
        let mantissa = if biased == 0 { fraction } else { fraction | 1 << 52 };
        let (zeros, sign) = (mantissa.trailing_zeros(), if self.0 < 0.0 { "-" } else { "" });
        write!(f, "{sign}{}p{}", mantissa >> zeros, biased.max(1) - 1075 + zeros as i32)
    }
}

/// The value of a double that a valid proof holds, and that is therefore finite.
pub fn exact(x: f64) -> Rational {
    Rational::from_f64(x).unwrap_or_default()
}

/// That a node lies on the inner side of one of its faces.
pub struct Bound<N>(pub Face, pub N);

impl<N: Display> Display for Bound<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} {} {}",
            self.0.node(),
            if self.0.is_upper() { "<=" } else { ">=" },
            self.1
        )
    }
}

/// A bound that may be strict.
pub struct Relation(pub search::Bound);

impl Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(bound) = self;
        let side = if bound.face.is_upper() { "<" } else { ">" };
        let or_equal = if bound.is_strict { "" } else { "=" };
        write!(f, "{} {side}{or_equal} {}", bound.node(), Double(bound.value))
    }
}

/// The bound at a face that is not strict.
pub fn closed(face: Face, value: f64) -> search::Bound {
    search::Bound {
        face,
        value,
        is_strict: false,
    }
}

/// Both faces of a node.
pub fn faces(node: NodeId) -> [Face; 2] {
    [Face::new(node, false), Face::new(node, true)]
}

/// The faces of a node, each with that end of `x`.
pub fn ends(node: NodeId, x: Interval) -> [(Face, f64); 2] {
    [(Face::new(node, false), x.inf()), (Face::new(node, true), x.sup())]
}

/// Each item and a space, and then the end of the list.
pub fn list(items: impl IntoIterator<Item: Display>) -> String {
    let mut text = String::new();
    items.into_iter().for_each(|item| _ = write!(text, "{item} "));
    text + ";"
}

/// A list of nodes, each with a number.
pub fn weighted<N: Display>(terms: impl IntoIterator<Item = (NodeId, N)>) -> String {
    list(terms.into_iter().map(|(node, weight)| format!("{node} {weight}")))
}

/// The line that defines a helper as a sum.
pub fn sum<N: Display>(constant: impl Display, terms: impl IntoIterator<Item = (NodeId, N)>) -> String {
    format!("helper sum {constant} {}\n", weighted(terms))
}

/// The lines that define `helper` as the sum of an inequality, and let certificates expand it.
pub fn left_side(inequality: &Inequality, helper: NodeId) -> String {
    let terms = inequality.terms.iter().map(|(t, c)| (*t, Double(*c)));
    format!("{}expansions {helper} ;\n", sum(0, terms))
}

/// The line that defines a helper, if it has a value everywhere.
pub fn helper(node: &Node) -> Option<String> {
    Some(match node {
        Node::Sum(constant, terms) => sum(&constant.0, terms.iter().map(|(a, weight)| (*a, &weight.0))),
        Node::Product(a, b) => format!("helper product {a} {b}\n"),
        Node::Apply(Function::Power(k @ 0..), a) => format!("helper power {k} {a}\n"),
        Node::Apply(Function::Sin, a) => format!("helper sin {a}\n"),
        Node::Apply(Function::Cos, a) => format!("helper cos {a}\n"),
        _ => return None,
    })
}

/// The problem's nodes and then the header's helpers, with their exact numbers.
pub fn exact_nodes(theory: &Theory) -> Vec<&Node> {
    theory
        .statement()
        .problem
        .nodes()
        .iter()
        .chain(theory.helpers())
        .collect()
}
