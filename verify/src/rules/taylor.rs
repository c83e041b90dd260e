//! The rule *taylor*: a quadratic in the variables that follows a smooth node closely on a small box.
//!
//! A *model* has an interval coefficient for `1`, each `h_i` and each `h_i h_j`, where `h` is the offset
//! from the middle of the box (Makino and Berz).
//!
//! **Theorem.** At each feasible point of the box, a node equals its model for some choice of the coefficients.
//!
//! *Proof.* By induction. Sums and products are multiplied out, and terms of degree 3 and 4 are enclosed
//! in the constant. A function is replaced by its Taylor polynomial, with Lagrange's remainder in the
//! constant. Any node may instead be its interval. ∎

use inari::Interval;

use crate::{
    Enclosure, Error, Expansion, Function,
    Function::Power,
    Node, NodeId, Theory,
    problem::expansion::{atom, product, sum},
    size, span, value, work,
};

/// The most coefficients in the models of one step, which bounds their memory.
const MAX_COEFFICIENTS: usize = 10_000_000;

/// The constant, then the `n` linear coefficients, then those of `h_i h_j` for each `i` and `j ≤ i`.
type Model = Vec<Interval>;

/// The monomials of the models on one box.
struct Space {
    /// The variables that vary, ascending.
    variables: Vec<NodeId>,
    /// How many those are.
    n: usize,
    /// The middle of each one's interval.
    middles: Vec<Interval>,
    /// The range of each monomial over the box, in the order of a model.
    ranges: Vec<Interval>,
}

/// Each `(i, j)` with `j ≤ i < n`, in the order of a model.
fn pairs(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

/// The ranges of the terms of a model that have degree 1, and degree 2.
struct Parts {
    linear: Interval,
    quadratic: Interval,
}

impl Space {
    fn new(variables: Vec<NodeId>, values: &[Interval]) -> Self {
        let n = variables.len();
        let middles: Vec<_> = variables.iter().map(|x| Interval::point(values[*x].mid())).collect();
        let h: Vec<_> = variables
            .iter()
            .zip(&middles)
            .map(|(x, middle)| values[*x] - *middle)
            .collect();
        let mut ranges = vec![Interval::point(1.0)];
        ranges.extend(&h);
        ranges.extend(pairs(n).map(|(i, j)| if i == j { h[i].sqr() } else { h[i] * h[j] }));
        Self {
            variables,
            n,
            middles,
            ranges,
        }
    }

    /// The model `middle + h_i` of a variable, if it varies.
    fn variable(&self, t: NodeId) -> Option<Model> {
        let i = self.variables.binary_search(&t).ok()?;
        let mut model = self.constant(self.middles[i]);
        model[1 + i] = Interval::point(1.0);
        Some(model)
    }

    fn constant(&self, c: Interval) -> Model {
        let mut model = vec![Interval::point(0.0); self.ranges.len()];
        model[0] = c;
        model
    }

    fn sum(&self, constant: Interval, terms: &[(&Model, Interval)]) -> Model {
        let mut total = self.constant(constant);
        for (model, weight) in terms {
            let is_unit = *weight == Interval::point(1.0);
            for (sum, c) in total.iter_mut().zip(*model) {
                if !c.is_zero() {
                    *sum += if is_unit { *c } else { *weight * *c };
                }
            }
        }
        total
    }

    fn parts(&self, a: &Model) -> Parts {
        let part = |from: usize, to: usize| {
            (from..to)
                .filter(|k| !a[*k].is_zero())
                .fold(Interval::point(0.0), |sum, k| sum + a[k] * self.ranges[k])
        };
        Parts {
            linear: part(1, 1 + self.n),
            quadratic: part(1 + self.n, a.len()),
        }
    }

    fn range(&self, a: &Model) -> Interval {
        let parts = self.parts(a);
        a[0] + parts.linear + parts.quadratic
    }

    /// The position of the coefficient of `h_i h_j` in a model.
    fn position(&self, i: usize, j: usize) -> usize {
        let row = i.max(j);
        1 + self.n + row * (row + 1) / 2 + i.min(j)
    }

    fn product(&self, a: &Model, b: &Model) -> Model {
        // Each constant multiplies the other model.
        let mut total = self.sum(a[0], &[(a, b[0]), (b, a[0])]);
        // The terms of degree 3 and 4 are enclosed in the constant.
        let first = self.parts(a);
        let second = self.parts(b);
        total[0] = a[0] * b[0] + first.linear * second.quadratic + first.quadratic * (second.linear + second.quadratic);
        // Two linear terms give a quadratic one.
        for i in (0..self.n).filter(|i| !a[1 + i].is_zero()) {
            for j in (0..self.n).filter(|j| !b[1 + j].is_zero()) {
                total[self.position(i, j)] += a[1 + i] * b[1 + j];
            }
        }
        total
    }

    /// The function of a value that has the model `a` and lies in `known`.
    fn apply(&self, function: Function, a: &Model, known: Interval) -> Option<Model> {
        let x = self.range(a).intersection(known);
        if !x.is_common_interval() {
            return None;
        }
        let centre = Interval::point(a[0].mid().max(x.inf()).min(x.sup()));
        let c = function.series(&centre, 2)?;
        let offset = self.sum(-centre, &[(a, Interval::point(1.0))]);
        let remainder = function.series(&x, 3)?[3] * Power(3).value(&(x - centre));
        let square = self.product(&offset, &offset);
        Some(self.sum(c[0] + remainder, &[(&offset, c[1]), (&square, c[2])]))
    }

    /// The angle of `(x, y)` is that of a point `p`, plus the arctangent of their cross product over their dot
    /// product if that is positive. This holds up to a whole turn, which `known` must rule out.
    fn angle(&self, y: &Model, x: &Model, known: Interval) -> Option<Model> {
        let py = Interval::point(y[0].mid());
        let px = Interval::point(x[0].mid());
        let zero = Interval::point(0.0);
        let cross = self.sum(zero, &[(y, px), (x, -py)]);
        let dot = self.sum(zero, &[(y, py), (x, px)]);
        let base = value(&Node::Atan2(0, 1), |k| if k == 0 { &py } else { &px });
        if !self.range(&dot).is_positive() || !(known - base).subset(span(-4.0, 4.0)) {
            return None;
        }
        let tangent = self.product(&cross, &self.apply(Power(-1), &dot, Interval::ENTIRE)?);
        let turn = self.apply(Function::Atan, &tangent, Interval::ENTIRE)?;
        Some(self.sum(base, &[(&turn, Interval::point(1.0))]))
    }

    /// A model of `node`, which is number `t`, from the `models` of its operands.
    fn of_node(&self, node: &Node<Interval>, t: NodeId, models: &[Model], values: &[Interval]) -> Option<Model> {
        match *node {
            Node::Variable => self.variable(t),
            Node::Sum(c, ref terms) => {
                let terms: Vec<_> = terms.iter().map(|(a, weight)| (&models[*a], *weight)).collect();
                Some(self.sum(c, &terms))
            }
            Node::Product(a, b) => Some(self.product(&models[a], &models[b])),
            Node::Quotient(a, b) => {
                let reciprocal = self.apply(Power(-1), &models[b], values[b])?;
                Some(self.product(&models[a], &reciprocal))
            }
            Node::Apply(Power(k @ 1..=8), a) => {
                let mut power = models[a].clone();
                for _ in 1..k {
                    power = self.product(&power, &models[a]);
                }
                Some(power)
            }
            Node::Apply(function, a) => self.apply(function, &models[a], values[a]),
            Node::Atan2(a, b) => self.angle(&models[a], &models[b], values[t]),
            _ => None,
        }
    }

    /// Each monomial but 1, in the order of a model, as a polynomial in the variables themselves.
    fn monomials(&self) -> Vec<Expansion> {
        let one = Interval::point(1.0);
        let offset = |(x, middle): (&NodeId, &Interval)| sum(-*middle, [(&atom(*x), &one)]);
        let h: Vec<_> = self.variables.iter().zip(&self.middles).map(offset).collect();
        let mut monomials = h.clone();
        monomials.extend(pairs(self.n).map(|(i, j)| product(&h[i], &h[j])));
        monomials
    }

    /// The model as a sum of the `monomials`. The widths of all coefficients move into the constant.
    fn expansion(&self, a: &Model, monomials: &[Expansion]) -> Expansion {
        let middles: Vec<_> = a.iter().map(|c| Interval::point(c.mid())).collect();
        let mut constant = a[0];
        for k in 1..a.len() {
            constant += (a[k] - middles[k]) * self.ranges[k];
        }
        sum(constant, monomials.iter().zip(&middles[1..]))
    }
}

/// For each node, whether it is one of `roots` or one of them reads it, however indirectly.
fn read_by(nodes: &[Node<Interval>], roots: &[NodeId]) -> Vec<bool> {
    let mut is_read = vec![false; nodes.len()];
    for t in roots {
        is_read[*t] = true;
    }
    for (t, node) in nodes.iter().enumerate().rev() {
        if is_read[t] {
            for a in node.operands() {
                is_read[a] = true;
            }
        }
    }
    is_read
}

/// The models of `roots` in the variables themselves. `values` encloses each node at all feasible points.
pub(crate) fn models(
    theory: &Theory,
    values: &[Interval],
    roots: &[NodeId],
) -> Result<Vec<(NodeId, Expansion)>, Error> {
    let nodes = theory.nodes();
    let is_read = read_by(nodes, roots);
    let read = || (0..nodes.len()).filter(|t| is_read[*t]);
    let varies = |t: &NodeId| nodes[*t] == Node::Variable && values[*t].wid() > 0.0 && values[*t].is_common_interval();
    let variables: Vec<_> = read().filter(varies).collect();
    let n = variables.len();
    if (read().count() + roots.len()).saturating_mul((n + 1) * (n + 2) / 2) > MAX_COEFFICIENTS {
        return Err(Error::malformed(format!(
            "the Taylor models have more than {MAX_COEFFICIENTS} coefficients"
        )));
    }
    let space = Space::new(variables, values);
    work::afford(10 * size(nodes) + 200 * roots.len() * space.ranges.len())?;

    let mut all = vec![Model::new(); nodes.len()];
    for t in read() {
        work::afford(40 * size(&nodes[t..=t]) * space.ranges.len())?;
        let is_constant = theory.fast().expansions()[t].is_over(0);
        let model = if is_constant {
            None
        } else {
            space.of_node(&nodes[t], t, &all, values)
        };
        // Any node may instead be its interval.
        let is_useful = |model: &Model| model[0].is_common_interval() && model[0].wid() <= values[t].wid();
        all[t] = model.filter(is_useful).unwrap_or_else(|| space.constant(values[t]));
    }
    let monomials = space.monomials();
    Ok(roots
        .iter()
        .map(|t| (*t, space.expansion(&all[*t], &monomials)))
        .collect())
}
