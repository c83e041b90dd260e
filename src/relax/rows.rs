//! Turns what is known of a box into the rows of its relaxation.

use exbox_verify::{
    Face, Interval, Node, NodeId,
    search::{Line, Prover},
};

use super::{
    FAR, Fact, PendingLine, Relaxation, Shape,
    curve::Curve,
    layout::{Layout, Polynomial},
};
use crate::certificate::significant;

/// An entry this much smaller than the largest of its row only widens the row.
const NEGLIGIBLE: f64 = 1e-12;
/// An atom narrower than this, relative to its size, counts as fixed.
const FIXED: f64 = 1e-14;
/// The rounding error that the checker makes on a row, relative to the size of its terms.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A row in the making: `constant + Σ entries[j] · u_j`.
#[derive(Debug)]
pub(super) struct Draft {
    entries: Vec<f64>,
    touched: Vec<u32>,
    pub constant: f64,
    /// Bounds the row's own uncertainty.
    pub noise: f64,
}

impl Draft {
    pub fn new(columns: usize) -> Self {
        Self {
            entries: vec![0.0; columns],
            touched: Vec::new(),
            constant: 0.0,
            noise: 0.0,
        }
    }

    #[inline]
    pub fn add(&mut self, column: u32, value: f64) {
        let entry = &mut self.entries[column as usize];
        if *entry == 0.0 {
            self.touched.push(column);
        }
        *entry += value;
    }

    /// Moves the nonzero entries to `row`, and returns the constant and the noise.
    fn drain(&mut self, row: &mut Vec<(u32, f64)>) -> [f64; 2] {
        row.clear();
        row.extend(
            self.touched
                .drain(..)
                .map(|j| (j, std::mem::take(&mut self.entries[j as usize])))
                .filter(|e| e.1 != 0.0),
        );
        [std::mem::take(&mut self.constant), std::mem::take(&mut self.noise)]
    }
}

/// An affine node in the scaled columns.
#[derive(Default)]
struct Affine {
    constant: f64,
    noise: f64,
    terms: Vec<(u32, f64)>,
}

impl Relaxation {
    pub(super) fn build(&mut self, prover: &Prover, goal: Option<(NodeId, f64)>) {
        let layout = self.layout.clone();
        self.values.clear();
        self.values.extend(prover.knowledge().values());
        self.facts.clear();
        self.lines.clear();
        self.squares.clear();
        self.scale_columns(&layout, goal.map(|goal| goal.0).filter(|_| layout.is_large));
        for t in &layout.bounded {
            let [lower, upper] = [self.values[*t].inf(), self.values[*t].sup()];
            // An earlier bound on the goal would hide which rows make the present one.
            let range = match goal {
                Some((node, _)) if node == *t && layout.is_large => {
                    [self.theory.given()[node].inf(), self.theory.given()[node].sup()]
                }
                Some((node, sign)) if node == *t && self.theory.given()[node].is_entire() => {
                    if sign > 0.0 {
                        [f64::NEG_INFINITY, upper]
                    } else {
                        [lower, f64::INFINITY]
                    }
                }
                _ => [lower, upper],
            };
            self.add_node(*t, 1.0);
            self.finish_row(Fact::Node(*t), range);
        }
        for (t, tie) in &layout.ties {
            self.add_polynomial(tie, 1.0);
            self.finish_row(Fact::Tie(*t), [0.0, 0.0]);
        }
        layout.curves.iter().for_each(|t| self.add_lines(*t, prover));
        let mut factors: [Affine; 2] = Default::default();
        for [(a, first), (b, second)] in &layout.products {
            for (factor, polynomial) in factors.iter_mut().zip([first, second]) {
                self.add_polynomial(polynomial, 1.0);
                [factor.constant, factor.noise] = self.draft.drain(&mut factor.terms);
            }
            self.add_products([*a, *b], &factors);
        }
        for (column, (i, j)) in (layout.atoms.len() as u32..).zip(&layout.pairs) {
            self.add_envelope(column, *i, *j);
        }
        self.work += 40 * self.facts.len() as u64 + 100 * self.lines.len() as u64;
    }

    /// The node `uncut` gets no bounds but the given ones. That is the goal of a large LP: under the
    /// cutoff it would end infeasible, and a ray has no margin on unbounded atoms, as optimal multipliers have.
    fn scale_columns(&mut self, layout: &Layout, uncut: Option<NodeId>) {
        self.centres.clear();
        self.radii.clear();
        let mut bounds = Vec::with_capacity(layout.columns());
        for x in layout.atoms.iter().map(|atom| self.values[*atom]) {
            let (centre, radius, range) = if x.is_common_interval() {
                let radius = 0.5 * x.sup() - 0.5 * x.inf();
                let moves = radius > FIXED * x.mag() + 1e-150;
                (
                    0.5 * x.inf() + 0.5 * x.sup(),
                    if moves { radius } else { 0.0 },
                    [-1.0, 1.0],
                )
            } else {
                let centre = 0.0_f64.max(x.inf()).min(x.sup());
                let radius = [x.inf(), x.sup()]
                    .into_iter()
                    .filter(|end| end.is_finite())
                    .fold(1.0, |r, end| end.abs().max(r));
                (
                    centre,
                    radius,
                    [x.inf(), x.sup()].map(|end| ((end - centre) / radius).clamp(-FAR, FAR)),
                )
            };
            self.centres.push(centre);
            self.radii.push(radius);
            bounds.push(if radius == 0.0 { [0.0; 2] } else { range });
        }
        for (i, j) in &layout.pairs {
            let ([a, b], [c, d]) = (bounds[*i as usize], bounds[*j as usize]);
            let lowest = if i == j {
                0.0
            } else {
                (a * c).min(a * d).min(b * c).min(b * d)
            };
            bounds.push([lowest.max(-FAR), (a * c).max(a * d).max(b * c).max(b * d).min(FAR)]);
        }
        if let Some(i) = uncut.filter(|i| layout.nonlinear.get(*i) == Some(&false))
            && layout
                .pairs
                .iter()
                .all(|pair| pair.0 as usize != i && pair.1 as usize != i)
        {
            let given = self.theory.given()[i];
            // The gap that is left would be too small a unit beside the other entries of its rows.
            self.radii[i] = self.radii[i].max(self.centres[i].abs()).max(1.0);
            bounds[i] =
                [given.inf(), given.sup()].map(|end| ((end - self.centres[i]) / self.radii[i]).clamp(-FAR, FAR));
        }
        self.lp.reset(bounds.into_iter());
    }

    /// Adds `weight` times a node's expansion to the draft.
    pub(super) fn add_node(&mut self, node: NodeId, weight: f64) {
        if let Some(polynomial) = &self.layout.expansions[node] {
            Self::scale_into(
                &mut self.draft,
                &self.layout,
                [&self.centres, &self.radii],
                polynomial,
                weight,
            );
        }
    }

    fn add_polynomial(&mut self, polynomial: &Polynomial, weight: f64) {
        Self::scale_into(
            &mut self.draft,
            &self.layout,
            [&self.centres, &self.radii],
            polynomial,
            weight,
        );
    }

    fn scale_into(
        draft: &mut Draft,
        layout: &Layout,
        [centres, radii]: [&[f64]; 2],
        polynomial: &Polynomial,
        weight: f64,
    ) {
        let (mut constant, mut size) = (polynomial.constant, polynomial.constant.abs());
        for (column, c) in &polynomial.linear {
            let (z, r) = (centres[*column as usize], radii[*column as usize]);
            constant += c * z;
            size += c.abs() * (z.abs() + r);
            draft.add(*column, weight * c * r);
        }
        for (column, q) in &polynomial.quadratic {
            let (i, j) = layout.pairs[*column as usize - layout.atoms.len()];
            let [zi, ri, zj, rj] = [
                centres[i as usize],
                radii[i as usize],
                centres[j as usize],
                radii[j as usize],
            ];
            constant += q * zi * zj;
            size += q.abs() * (zi.abs() + ri) * (zj.abs() + rj);
            draft.add(i, weight * q * zj * ri);
            draft.add(j, weight * q * zi * rj);
            draft.add(*column, weight * q * ri * rj);
        }
        draft.constant += weight * constant;
        draft.noise += weight.abs() * size * (polynomial.fuzz + ROUNDING);
    }

    /// Adds the row `draft ∈ range`, unless the column bounds imply it.
    pub(super) fn finish_row(&mut self, fact: Fact, [lower, upper]: [f64; 2]) -> bool {
        let mut row = std::mem::take(&mut self.row);
        let [constant, mut noise] = self.draft.drain(&mut row);
        let length = row.iter().map(|(_, a)| a * a).sum::<f64>().sqrt();
        let (mut lowest, mut highest) = (0.0, 0.0);
        row.retain(|(j, a)| {
            let [left, right] = self.lp.bounds(*j as usize).map(|end| a * end);
            let kept = a.abs() > NEGLIGIBLE * length;
            noise += if kept { 0.0 } else { a.abs() };
            (lowest, highest) = (lowest + left.min(right), highest + left.max(right));
            kept
        });
        let (lower, upper) = (lower - constant - noise, upper - constant + noise);
        let useful = (length + noise + constant).is_finite() && length > 0.0 && (lower > lowest || upper < highest);
        if useful {
            let scale = 1.0 / length;
            self.lp
                .add_row(row.iter().map(|(j, a)| (*j, a * scale)), lower * scale, upper * scale);
            self.facts.push((fact, scale));
        }
        self.row = row;
        useful
    }

    /// Takes the scaled expansion of `sign · node` as the cost. Returns the node and its factor.
    pub(super) fn take_as_cost(&mut self, node: NodeId, sign: f64) -> Option<(NodeId, f64)> {
        self.add_node(node, sign);
        let [constant, _] = self.draft.drain(&mut self.row);
        let scale =
            Some(1.0 / self.row.iter().fold(0.0, |size, (_, c)| c.abs().max(size))).filter(|s| s.is_normal())?;
        let mut random = fastrand::Rng::with_seed(0);
        self.cost.clear();
        // Costs too small to matter break the ties among the many columns that have none. HiGHS has its own.
        let least = if self.layout.is_large { 0.0 } else { 1e-11 };
        self.cost
            .extend((0..self.layout.columns()).map(|_| least * (1.0 + random.f64())));
        self.row.iter().for_each(|(j, c)| self.cost[*j as usize] = c * scale);
        self.cost_offset = constant * scale;
        Some((node, sign * scale))
    }

    fn add_lines(&mut self, t: NodeId, prover: &Prover) {
        match self.theory.nodes()[t] {
            Node::Apply(function, a) => {
                let Some(curve) = Curve::new(function, self.values[a]) else {
                    return;
                };
                for slope in [curve.secant()].into_iter().chain(curve.end_slopes()) {
                    self.add_chord(t, a, &curve, slope);
                }
            }
            Node::Max(..) => [[1.0, 0.0], [0.0, 1.0], [0.5, 0.5]]
                .iter()
                .for_each(|s| self.add_plane(t, s, prover)),
            Node::Pow(a, b) => {
                let (x, y) = (self.values[a].mid(), self.values[b].mid());
                self.add_plane(t, &[y * x.powf(y - 1.0), x.powf(y) * x.ln()], prover);
            }
            Node::Atan2(a, b) => {
                let (y, x) = (self.values[a].mid(), self.values[b].mid());
                self.add_plane(t, &[x, -y].map(|s| s / (x * x + y * y)), prover);
            }
            _ => {}
        }
    }

    pub(super) fn add_chord(&mut self, t: NodeId, a: NodeId, curve: &Curve, slope: f64) {
        let Some(chord) = curve.chord(significant(slope, 9)) else {
            return;
        };
        self.add_node(t, 1.0);
        self.add_node(a, -chord.slope);
        self.add_line(t, Shape::Chord(chord), chord.range);
    }

    /// A line whose range the checker works out.
    fn add_plane(&mut self, t: NodeId, slopes: &[f64], prover: &Prover) {
        let line = Line {
            node: t,
            slopes: slopes.to_vec(),
            cuts: Vec::new(),
        };
        let Ok(range) = prover.line_range(&line) else { return };
        self.add_node(t, 1.0);
        for (a, slope) in self.theory.clone().nodes()[t].operands().zip(slopes) {
            self.add_node(a, -slope);
        }
        self.add_line(t, Shape::Plane(line), [range.inf(), range.sup()]);
    }

    fn add_line(&mut self, node: NodeId, shape: Shape, range: [f64; 2]) {
        if self.finish_row(Fact::Line(self.lines.len()), range) {
            self.lines.push(PendingLine {
                node,
                shape,
                recorded: None,
            });
        }
    }

    /// The products of the faces of two affine nodes.
    fn add_products(&mut self, [a, b]: [NodeId; 2], [first, second]: &[Affine; 2]) {
        let faces = |node: NodeId, x: Interval| {
            let ends = [
                (Face::new(node, false), 1.0, x.inf()),
                (Face::new(node, true), -1.0, x.sup()),
            ];
            ends.into_iter().filter(|end| end.2.is_finite())
        };
        let size = |factor: &Affine| factor.terms.iter().map(|term| term.1.abs()).sum::<f64>();
        let (x, y) = (self.values[a], self.values[b]);
        let is_equality = x.wid() <= 1e-6 * size(first);
        for (face, sign, bound) in faces(a, x).take(if is_equality { 1 } else { 2 }) {
            for (other, other_sign, other_bound) in faces(b, y).take(if is_equality { 1 } else { 2 }) {
                // The other products of a node with itself are squares, which its lines cover.
                if a == b && (face, other) != (Face::new(a, false), Face::new(a, true)) && !is_equality {
                    continue;
                }
                let (p, q) = (first.constant - bound, second.constant - other_bound);
                let weight = if is_equality { other_sign } else { sign * other_sign };
                self.draft.constant = weight * p * q;
                self.draft.noise = first.noise * (q.abs() + size(second)) + second.noise * (p.abs() + size(first));
                second
                    .terms
                    .iter()
                    .for_each(|(j, d)| self.draft.add(*j, weight * p * d));
                for (i, c) in &first.terms {
                    self.draft.add(*i, weight * q * c);
                    for (j, d) in &second.terms {
                        self.layout
                            .pair(*i, *j)
                            .into_iter()
                            .for_each(|pair| self.draft.add(pair, weight * c * d));
                    }
                }
                match is_equality {
                    true => self.finish_row(Fact::EqualityProduct(other, a), [0.0, x.wid() * y.wid().min(FAR)]),
                    false => self.finish_row(Fact::Product(face, other), [0.0, f64::INFINITY]),
                };
            }
        }
    }

    /// McCormick's products of the faces of a pair's atoms; for a square, its tangents.
    fn add_envelope(&mut self, column: u32, i: u32, j: u32) {
        let area = self.radii[i as usize] * self.radii[j as usize];
        if !area.is_normal() {
            return;
        }
        let ([a, b], [c, d]) = (self.lp.bounds(i as usize), self.lp.bounds(j as usize));
        if i == j {
            let points = if b - a > FAR {
                [-1.0, 1.0, -30.0, 30.0]
            } else {
                [-1.0, 1.0, -0.5, 0.5]
            };
            points
                .into_iter()
                .filter(|p| (a..=b).contains(p))
                .for_each(|p| self.add_tangent(column, i, p));
            return;
        }
        let face = |atom: u32, upper: bool| Face::new(self.layout.atoms[atom as usize], upper);
        for (p, first) in [(a, false), (b, true)].into_iter().filter(|end| end.0.abs() < FAR) {
            for (q, second) in [(c, false), (d, true)].into_iter().filter(|end| end.0.abs() < FAR) {
                let w = if first == second { 1.0 } else { -1.0 } * (1.0_f64 / 3.0).sqrt();
                self.lp.add_row(
                    [(column, w), (i, -w * q), (j, -w * p)].into_iter(),
                    -w * p * q,
                    f64::INFINITY,
                );
                self.facts
                    .push((Fact::Product(face(i, first), face(j, second)), w.abs() / area));
            }
        }
    }

    /// The row `(u − p)² ≥ 0`.
    pub(super) fn add_tangent(&mut self, square: u32, atom: u32, p: f64) {
        let w = 1.0 / (1.0 + 4.0 * p * p).sqrt();
        self.lp.add_row(
            [(square, w), (atom, -2.0 * w * p)].into_iter(),
            -w * p * p,
            f64::INFINITY,
        );
        self.facts.push((Fact::Tangent(atom, p), w));
    }
}
