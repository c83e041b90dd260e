//! Values, gradients and Hessians of all nodes at a point, in plain floating point.

use std::{borrow::Cow, collections::BTreeMap};

use exbox_verify::{Function, Interval, Node, NodeId};
use nalgebra::DMatrix;

/// With more variables than this, a node that reads more than [`LONGEST`] of them is *lifted*: the nodes
/// that read it treat it as a variable. So no gradient is copied along a chain, and no long one is squared.
const FEW_VARIABLES: usize = 100;
const LONGEST: usize = 24;

/// A function's value and its first two derivatives. Outside the domain they are not finite.
pub(crate) fn derivatives(function: Function, x: f64) -> [f64; 3] {
    let inverse_root = |y: f64| 1.0 / y.sqrt();
    // For the inverse functions, the second derivative is `sign · x` times a power of the first.
    let inverse = |value: f64, slope: f64, factor: f64| [value, slope, factor * x * slope * slope];
    match function {
        Function::Power(0) => [1.0, 0.0, 0.0],
        Function::Power(1) => [x, 1.0, 0.0],
        Function::Power(k) => {
            let (lower, k) = (x.powi(k - 2), f64::from(k));
            [lower * x * x, k * lower * x, k * (k - 1.0) * lower]
        }
        Function::Fractional(p, q) => {
            let c = p as f64 / q as f64;
            [x.powf(c), c * x.powf(c - 1.0), c * (c - 1.0) * x.powf(c - 2.0)]
        }
        Function::Sqrt => [x.sqrt(), 0.5 * inverse_root(x), -0.25 * inverse_root(x) / x],
        Function::Exp => [x.exp(); 3],
        Function::Ln => [x.ln(), 1.0 / x, -1.0 / (x * x)],
        Function::Sin | Function::Cos => {
            let (sin, cos) = x.sin_cos();
            if function == Function::Sin {
                [sin, cos, -sin]
            } else {
                [cos, -sin, -cos]
            }
        }
        Function::Tan => {
            let tan = x.tan();
            [tan, 1.0 + tan * tan, 2.0 * tan * (1.0 + tan * tan)]
        }
        Function::Tanh => {
            let tanh = x.tanh();
            [tanh, 1.0 - tanh * tanh, -2.0 * tanh * (1.0 - tanh * tanh)]
        }
        Function::Asin => inverse(x.asin(), inverse_root(1.0 - x * x), inverse_root(1.0 - x * x)),
        Function::Acos => inverse(x.acos(), -inverse_root(1.0 - x * x), -inverse_root(1.0 - x * x)),
        Function::Atan => inverse(x.atan(), 1.0 / (1.0 + x * x), -2.0),
        Function::Asinh => inverse(x.asinh(), inverse_root(x * x + 1.0), -inverse_root(x * x + 1.0)),
        Function::Acosh => inverse(x.acosh(), inverse_root(x * x - 1.0), -inverse_root(x * x - 1.0)),
        Function::Atanh => inverse(x.atanh(), 1.0 / (1.0 - x * x), 2.0),
        Function::Sinh => [x.sinh(), x.cosh(), x.sinh()],
        Function::Cosh => [x.cosh(), x.sinh(), x.cosh()],
        Function::Abs => [x.abs(), x.signum(), 0.0],
        Function::Sign => [if x == 0.0 { 0.0 } else { x.signum() }, 0.0, 0.0],
        Function::Floor => [x.floor(), 0.0, 0.0],
        Function::Ceil => [x.ceil(), 0.0, 0.0],
        _ => [f64::NAN; 3],
    }
}

/// A node's derivatives in its operands `a` and `b`: first `[a, b]`, second `[aa, ab, bb]`.
#[derive(Clone, Copy, Debug, Default)]
struct Local {
    first: [f64; 2],
    second: [f64; 3],
}

/// The nodes with rounded numbers, and what was computed at the latest point.
#[derive(Clone, Debug)]
pub(crate) struct Tape {
    nodes: Vec<Node<f64>>,
    values: Vec<f64>,
    locals: Vec<Local>,
    variables: usize,
    /// The most entries of a node that is not lifted.
    longest: usize,
    /// The variables and lifted nodes that each node reads, ascending, with its derivatives in them.
    entries: Vec<(NodeId, f64)>,
    /// Where each node's entries begin, and the last one's end.
    starts: Vec<usize>,
    /// 0 for each node, between calls.
    dense: Vec<f64>,
}

impl Tape {
    /// For the problem's own nodes, without the helpers.
    pub fn of(theory: &exbox_verify::search::Theory) -> Self {
        Self::new(&theory.nodes()[..theory.statement().problem.nodes().len()])
    }

    pub fn new(nodes: &[Node<Interval>]) -> Self {
        let nodes: Vec<_> = nodes.iter().map(|node| node.map(|a| a, |c| c.mid())).collect();
        let (count, variables) = (
            nodes.len(),
            nodes.iter().take_while(|node| **node == Node::Variable).count(),
        );
        let (values, locals) = (vec![0.0; count], vec![Local::default(); count]);
        let longest = if variables > FEW_VARIABLES { LONGEST } else { usize::MAX };
        Self {
            nodes,
            values,
            locals,
            variables,
            longest,
            entries: Vec::new(),
            starts: vec![0],
            dense: vec![0.0; count],
        }
    }

    /// The value of each node at the latest point.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Moves to the point `x`. Returns whether every node has a finite value there.
    pub fn evaluate(&mut self, x: &[f64]) -> bool {
        self.values[..x.len()].copy_from_slice(x);
        for t in x.len()..self.nodes.len() {
            let v = &self.values;
            let (value, first, second) = match self.nodes[t] {
                Node::Sum(constant, ref terms) => {
                    self.values[t] = terms.iter().fold(constant, |sum, (a, weight)| sum + weight * v[*a]);
                    continue;
                }
                Node::Product(a, b) => (v[a] * v[b], [v[b], v[a]], [0.0, 1.0, 0.0]),
                Node::Quotient(a, b) => {
                    let (value, inverse) = (v[a] / v[b], 1.0 / v[b]);
                    (
                        value,
                        [inverse, -value * inverse],
                        [0.0, -inverse * inverse, 2.0 * value * inverse * inverse],
                    )
                }
                Node::Apply(function, a) => {
                    let [value, slope, curvature] = derivatives(function, v[a]);
                    (value, [slope, 0.0], [curvature, 0.0, 0.0])
                }
                Node::Max(a, b) => (
                    v[a].max(v[b]),
                    if v[a] >= v[b] { [1.0, 0.0] } else { [0.0, 1.0] },
                    [0.0; 3],
                ),
                Node::Pow(a, b) => {
                    let (x, y) = (v[a], v[b]);
                    let (value, ln) = (x.powf(y), x.ln());
                    let second = [
                        y * (y - 1.0) * value / (x * x),
                        value / x * (1.0 + y * ln),
                        value * ln * ln,
                    ];
                    (value, [y * value / x, value * ln], second)
                }
                Node::Atan2(a, b) => {
                    let (y, x) = (v[a], v[b]);
                    let r = x * x + y * y;
                    (
                        y.atan2(x),
                        [x / r, -y / r],
                        [-2.0 * x * y, y * y - x * x, 2.0 * x * y].map(|s| s / (r * r)),
                    )
                }
                _ => (f64::NAN, [0.0; 2], [0.0; 3]),
            };
            self.values[t] = value;
            // A kink or an infinite slope gives a local search no direction, and must not stop it.
            let finite = |x: f64| if x.is_finite() { x } else { 0.0 };
            self.locals[t] = Local {
                first: first.map(finite),
                second: second.map(finite),
            };
        }
        self.values.iter().all(|value| value.is_finite())
    }

    /// Calls `visit` with each operand of node `t` and the derivative in it.
    #[inline]
    fn for_operands(node: &Node<f64>, local: &Local, mut visit: impl FnMut(NodeId, f64)) {
        match node {
            Node::Sum(_, terms) => terms.iter().for_each(|(a, weight)| visit(*a, *weight)),
            _ => node.operands().zip(local.first).for_each(|(a, slope)| visit(a, slope)),
        }
    }

    /// A node's derivatives in the variables and the lifted nodes, after [`Self::differentiate`].
    pub fn partials(&self, node: NodeId) -> &[(NodeId, f64)] {
        &self.entries[self.starts[node]..self.starts[node + 1]]
    }

    /// The same as the readers of node `a` see it.
    #[inline]
    fn for_partials(&self, a: NodeId, mut visit: impl FnMut(NodeId, f64)) {
        match self.partials(a) {
            entries if entries.len() > self.longest => visit(a, 1.0),
            entries => entries.iter().for_each(|(i, g)| visit(*i, *g)),
        }
    }

    /// The lifted nodes, ascending, after [`Self::differentiate`].
    pub fn lifted(&self) -> Vec<NodeId> {
        let mut lifted: Vec<_> = self
            .entries
            .iter()
            .map(|entry| entry.0)
            .filter(|t| *t >= self.variables)
            .collect();
        lifted.sort_unstable();
        lifted.dedup();
        lifted
    }

    /// Computes every node's partial derivatives at the latest point.
    pub fn differentiate(&mut self) {
        let mut pattern = Vec::new();
        for t in self.starts.len() - 1..self.nodes.len() {
            self.nodes[t]
                .operands()
                .for_each(|a| self.for_partials(a, |i, _| pattern.push(i)));
            pattern.extend((t < self.variables).then_some(t));
            pattern.sort_unstable();
            pattern.dedup();
            self.entries.extend(pattern.drain(..).map(|i| (i, 1.0)));
            self.starts.push(self.entries.len());
        }
        let mut dense = std::mem::take(&mut self.dense);
        for t in self.variables..self.nodes.len() {
            Self::for_operands(&self.nodes[t], &self.locals[t], |a, slope| {
                self.for_partials(a, |i, g| dense[i] += slope * g);
            });
            let entries = &mut self.entries[self.starts[t]..self.starts[t + 1]];
            entries
                .iter_mut()
                .for_each(|(i, g)| *g = std::mem::take(&mut dense[*i]));
        }
        self.dense = dense;
    }

    /// A node's gradient in the variables, ascending, after [`Self::differentiate`].
    pub fn gradient(&self, node: NodeId) -> Cow<'_, [(usize, f64)]> {
        let partials = self.partials(node);
        if partials.last().is_none_or(|last| last.0 < self.variables) {
            return Cow::Borrowed(partials);
        }
        let mut weights = BTreeMap::from_iter(partials.iter().copied());
        while let Some(last) = weights.last_entry().filter(|last| *last.key() >= self.variables) {
            let (t, weight) = last.remove_entry();
            self.partials(t)
                .iter()
                .for_each(|(i, g)| *weights.entry(*i).or_default() += weight * g);
        }
        weights.into_iter().collect()
    }

    /// The derivative of `Σ weight · node` in the value of each node.
    pub fn adjoints(&self, terms: impl IntoIterator<Item = (NodeId, f64)>) -> Vec<f64> {
        let mut adjoints = vec![0.0; self.nodes.len()];
        terms.into_iter().for_each(|(node, weight)| adjoints[node] += weight);
        for t in (self.variables..self.nodes.len()).rev() {
            let weight = adjoints[t];
            if weight != 0.0 {
                Self::for_operands(&self.nodes[t], &self.locals[t], |a, slope| {
                    adjoints[a] += weight * slope
                });
            }
        }
        adjoints
    }

    /// How far each node moves, to first order and without cancellation, if these nodes move so far.
    pub fn spreads(&self, moves: &[(NodeId, f64)]) -> Vec<f64> {
        let mut spreads = vec![0.0; self.nodes.len()];
        moves.iter().for_each(|(node, by)| spreads[*node] = *by);
        for t in self.variables..self.nodes.len() {
            Self::for_operands(&self.nodes[t], &self.locals[t], |a, slope| {
                spreads[t] += slope.abs() * spreads[a]
            });
        }
        spreads
    }

    /// The pairs of operands in which node `t` can have a second derivative, with that derivative.
    fn curvatures(&self, t: NodeId) -> impl Iterator<Item = (NodeId, NodeId, f64)> {
        let [aa, ab, bb] = self.locals[t].second;
        let (a, b, pairs) = match self.nodes[t] {
            Node::Apply(_, a) => (a, a, 0..1),
            Node::Product(a, b) => (a, b, 1..3),
            Node::Quotient(a, b) => (a, b, 1..4),
            Node::Pow(a, b) | Node::Atan2(a, b) => (a, b, 0..4),
            _ => (t, t, 0..0),
        };
        pairs.map(move |k| [(a, a, aa), (a, b, ab), (b, a, ab), (b, b, bb)][k])
    }

    /// Calls `visit` with the terms of the lower triangle of a Hessian in the variables and the lifted nodes,
    /// given its [`Self::adjoints`]. The places and their order are the same at every point.
    pub fn for_hessian(&self, adjoints: &[f64], mut visit: impl FnMut(NodeId, NodeId, f64)) {
        for (t, weight) in adjoints[..self.nodes.len()].iter().enumerate().skip(self.variables) {
            for (p, q, curvature) in self.curvatures(t) {
                self.for_partials(q, |j, g| {
                    self.for_partials(p, |i, h| {
                        if i >= j {
                            visit(i, j, weight * curvature * g * h);
                        }
                    });
                });
            }
        }
    }

    /// The Hessian of `Σ weight · node`, after [`Self::differentiate`].
    pub fn hessian(&self, terms: impl IntoIterator<Item = (NodeId, f64)>) -> DMatrix<f64> {
        let mut hessian = DMatrix::zeros(self.variables, self.variables);
        for (t, weight) in self
            .adjoints(terms)
            .into_iter()
            .enumerate()
            .filter(|term| term.1 != 0.0)
        {
            for (p, q, curvature) in self.curvatures(t).filter(|pair| pair.2 != 0.0) {
                let left = self.gradient(p);
                for (j, g) in self.gradient(q).iter() {
                    left.iter()
                        .for_each(|(i, h)| hessian[(*i, *j)] += weight * curvature * g * h);
                }
            }
        }
        hessian
    }
}
