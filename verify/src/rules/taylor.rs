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
    n: usize,
    /// The range of each over the box, in the order of a model.
    ranges: Vec<Interval>,
}

impl Space {
    fn constant(&self, c: Interval) -> Model {
        let mut model = vec![Interval::point(0.0); self.ranges.len()];
        model[0] = c;
        model
    }

    fn sum(&self, constant: Interval, terms: &[(&Model, Interval)]) -> Model {
        let mut total = self.constant(constant);
        for (model, weight) in terms {
            let terms = total.iter_mut().zip(*model).filter(|pair| !pair.1.is_zero());
            terms.for_each(|(sum, c)| {
                *sum += if *weight == Interval::point(1.0) {
                    *c
                } else {
                    *weight * *c
                }
            });
        }
        total
    }

    /// The ranges of the linear part and of the quadratic part.
    fn parts(&self, a: &Model) -> [Interval; 2] {
        let part = |from: usize, to: usize| {
            (from..to)
                .filter(|k| !a[*k].is_zero())
                .fold(Interval::point(0.0), |sum, k| sum + a[k] * self.ranges[k])
        };
        [part(1, 1 + self.n), part(1 + self.n, a.len())]
    }

    fn range(&self, a: &Model) -> Interval {
        self.parts(a).into_iter().fold(a[0], |sum, part| sum + part)
    }

    fn product(&self, a: &Model, b: &Model) -> Model {
        let (mut total, [a1, a2], [b1, b2]) = (self.sum(a[0], &[(a, b[0]), (b, a[0])]), self.parts(a), self.parts(b));
        total[0] = a[0] * b[0] + a1 * b2 + a2 * (b1 + b2);
        for i in (0..self.n).filter(|i| !a[1 + i].is_zero()) {
            for j in (0..self.n).filter(|j| !b[1 + j].is_zero()) {
                total[1 + self.n + i.max(j) * (i.max(j) + 1) / 2 + i.min(j)] += a[1 + i] * b[1 + j];
            }
        }
        total
    }

    /// The function of a value that has the model `a` and lies in `known`.
    fn apply(&self, function: Function, a: &Model, known: Interval) -> Option<Model> {
        let x = Some(self.range(a).intersection(known)).filter(|x| x.is_common_interval())?;
        let centre = Interval::point(a[0].mid().max(x.inf()).min(x.sup()));
        let (c, offset) = (
            function.series(&centre, 2)?,
            self.sum(-centre, &[(a, Interval::point(1.0))]),
        );
        let remainder = function.series(&x, 3)?[3] * Power(3).value(&(x - centre));
        Some(self.sum(
            c[0] + remainder,
            &[(&offset, c[1]), (&self.product(&offset, &offset), c[2])],
        ))
    }

    /// The angle of `(x, y)` is that of a point `p`, plus the arctangent of their cross product over their dot
    /// product if that is positive. This holds up to a whole turn, which `known` must rule out.
    fn angle(&self, y: &Model, x: &Model, known: Interval) -> Option<Model> {
        let ([py, px], zero) = (
            [y, x].map(|model| Interval::point(model[0].mid())),
            Interval::point(0.0),
        );
        let (cross, dot) = (
            self.sum(zero, &[(y, px), (x, -py)]),
            self.sum(zero, &[(y, py), (x, px)]),
        );
        let base = value(&Node::Atan2(0, 1), |k| if k == 0 { &py } else { &px });
        (self.range(&dot).is_positive() && (known - base).subset(span(-4.0, 4.0))).then_some(())?;
        let tangent = self.product(&cross, &self.apply(Power(-1), &dot, Interval::ENTIRE)?);
        Some(self.sum(
            base,
            &[(
                &self.apply(Function::Atan, &tangent, Interval::ENTIRE)?,
                Interval::point(1.0),
            )],
        ))
    }
}

/// The models of `roots` in the variables themselves. `values` encloses each node at all feasible points.
pub(crate) fn models(
    theory: &Theory,
    values: &[Interval],
    roots: &[NodeId],
) -> Result<Vec<(NodeId, Expansion)>, Error> {
    let (nodes, mut is_read) = (theory.nodes(), vec![false; values.len()]);
    roots.iter().for_each(|t| is_read[*t] = true);
    (0..nodes.len())
        .rev()
        .for_each(|t| nodes[t].operands().for_each(|a| is_read[a] |= is_read[t]));
    let read = || (0..nodes.len()).filter(|t| is_read[*t]);
    let varies = |t: &NodeId| nodes[*t] == Node::Variable && values[*t].wid() > 0.0 && values[*t].is_common_interval();
    let variables: Vec<_> = read().filter(varies).collect();
    let (n, one) = (variables.len(), Interval::point(1.0));
    if (read().count() + roots.len()).saturating_mul((n + 1) * (n + 2) / 2) > MAX_COEFFICIENTS {
        return Err(Error::malformed(format!(
            "the Taylor models have more than {MAX_COEFFICIENTS} coefficients"
        )));
    }
    let middles: Vec<_> = variables.iter().map(|x| Interval::point(values[*x].mid())).collect();
    let h: Vec<_> = variables
        .iter()
        .zip(&middles)
        .map(|(x, middle)| values[*x] - *middle)
        .collect();
    let pairs = || (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));
    let squares = pairs().map(|(i, j)| if i == j { h[i].sqr() } else { h[i] * h[j] });
    let space = Space {
        n,
        ranges: [one].into_iter().chain(h.iter().copied()).chain(squares).collect(),
    };
    work::afford(10 * size(nodes) + 200 * roots.len() * space.ranges.len())?;

    let mut all = vec![Model::new(); nodes.len()];
    for t in read() {
        work::afford(40 * size(&nodes[t..=t]) * space.ranges.len())?;
        let model = match nodes[t] {
            _ if theory.fast().expansions()[t].is_over(0) => None,
            Node::Variable => variables.binary_search(&t).ok().map(|i| {
                let mut model = space.constant(middles[i]);
                model[1 + i] = one;
                model
            }),
            Node::Sum(c, ref terms) => Some(space.sum(c, &Vec::from_iter(terms.iter().map(|(a, w)| (&all[*a], *w))))),
            Node::Product(a, b) => Some(space.product(&all[a], &all[b])),
            Node::Quotient(a, b) => space
                .apply(Power(-1), &all[b], values[b])
                .map(|b| space.product(&all[a], &b)),
            Node::Apply(Power(k @ 1..=8), a) => Some((1..k).fold(all[a].clone(), |p, _| space.product(&p, &all[a]))),
            Node::Apply(function, a) => space.apply(function, &all[a], values[a]),
            Node::Atan2(a, b) => space.angle(&all[a], &all[b], values[t]),
            _ => None,
        };
        let is_useful = |model: &Model| model[0].is_common_interval() && model[0].wid() <= values[t].wid();
        all[t] = model.filter(is_useful).unwrap_or_else(|| space.constant(values[t]));
    }
    let h: Vec<_> = variables
        .iter()
        .zip(&middles)
        .map(|(x, middle)| sum(-*middle, [(&atom(*x), &one)]))
        .collect();
    let monomials: Vec<_> = h
        .iter()
        .cloned()
        .chain(pairs().map(|(i, j)| product(&h[i], &h[j])))
        .collect();
    // The widths of all coefficients move into the constant.
    let thinned = |a: &Model| {
        let middles = Vec::from_iter(a.iter().map(|c| Interval::point(c.mid())));
        let constant = (1..a.len()).fold(a[0], |sum, k| sum + (a[k] - middles[k]) * space.ranges[k]);
        sum(constant, monomials.iter().zip(&middles[1..]))
    };
    Ok(roots.iter().map(|t| (*t, thinned(&all[*t]))).collect())
}
