//! The rows that tie the columns of products and functions to their operands.
//!
//! A tangent on the convex side holds in every box. Any other row holds only within the box that it was made for.

use exbox_verify::{
    Face, Interval, Node, NodeId, Square,
    search::{Line, Prover},
};

use super::{Affine, Curve, Fact, Kink, Relaxation, Row, Sides, When};
use crate::{certificate::significant, lp::dense::FAR};

/// Two ends of a line's range are the same if they differ by this share.
const SAME: f64 = 1e-12;
/// The counted work of finding a line's range.
const LINE_WORK: u64 = 100;

impl Relaxation {
    /// The rows that are worth having in any part of the box.
    pub(super) fn add_envelopes(&mut self, prover: &Prover) {
        let layout = self.layout.clone();
        for t in &layout.curves {
            self.add_lines(*t, prover);
        }
        let mut factors = [Affine::default(), Affine::default()];
        for [(a, first), (b, second)] in &layout.products {
            for (factor, form) in factors.iter_mut().zip([first, second]) {
                self.add_form(form, 1.0);
                self.draft.finish(factor);
            }
            self.add_products([*a, *b], &factors);
        }
        for column in (layout.atoms.len()..layout.columns()).filter(|column| layout.is_used(*column)) {
            match layout.factors(column) {
                Some((i, j)) if i == j => self.add_envelope_of_square(column, i),
                Some(_) => {
                    for uppers in [[false, false], [false, true], [true, false], [true, true]] {
                        // The faces on one side give the rows from below.
                        if layout.needed_sides(column).has(uppers[0] == uppers[1]) {
                            self.add_mccormick(column, uppers, When::Always);
                        }
                    }
                }
                None => {}
            }
        }
    }

    fn add_envelope_of_square(&mut self, square: usize, atom: usize) {
        let [lower, upper] = self.frame.sides[atom];
        let quarter = 0.25 * (upper - lower);
        let points = if quarter.is_finite() {
            [lower, upper, lower + quarter, upper - quarter]
        } else {
            [-1.0, 1.0, -30.0, 30.0]
        };
        for u in points {
            if lower < upper && (lower..=upper).contains(&u) {
                self.add_tangent(square, u, When::Always);
            }
        }
        // In a fitted LP the secant is the column's upper bound.
        if self.is_kept() {
            self.add_mccormick(square, [false, true], When::Always);
        }
    }

    /// McCormick's row for a pair: the product of the distances to one face of each atom. For a square, the product
    /// of its two faces is its secant.
    #[inline]
    pub fn add_mccormick(&mut self, column: usize, uppers: [bool; 2], when: When) -> bool {
        let Some((i, j)) = self.layout.factors(column) else {
            return false;
        };
        let area = self.frame.radii[i] * self.frame.radii[j];
        let p = self.frame.sides[i][usize::from(uppers[0])];
        let q = self.frame.sides[j][usize::from(uppers[1])];
        if !area.is_normal() || !(p * q).is_finite() {
            return false;
        }
        let faces = [
            Face::new(self.layout.atoms[i], uppers[0]),
            Face::new(self.layout.atoms[j], uppers[1]),
        ];
        let mut row = Row::new(if i == j {
            Fact::Secant
        } else {
            Fact::Product(faces[0], faces[1])
        });
        row.scale = 1.0 / area;
        if self.is_kept() {
            row.needs = faces.map(|face| (face.node(), self.inner_side(face))).into();
        }
        let sign = if uppers[0] == uppers[1] { 1.0 } else { -1.0 };
        let range = [-sign * p * q, f64::INFINITY];
        let [column, i, j] = [column, i, j].map(|k| k as u32);
        if i == j {
            self.add_row(row, &[(column, sign), (i, -sign * (p + q))], range, when)
        } else {
            self.add_row(row, &[(column, sign), (i, -sign * q), (j, -sign * p)], range, when)
        }
    }

    /// The half-line on the inner side of a face of the box at hand.
    fn inner_side(&self, face: Face) -> Interval {
        let x = self.values[face.node()];
        let ends = if face.is_upper() {
            (f64::NEG_INFINITY, x.sup())
        } else {
            (x.inf(), f64::INFINITY)
        };
        Interval::try_from(ends).unwrap_or(x)
    }

    /// The tangent to the column of a square, where its base is `u` in the LP's units.
    #[inline]
    pub fn add_tangent(&mut self, square: usize, u: f64, when: When) -> bool {
        let range = [-u * u, f64::INFINITY];
        let own = (square as u32, 1.0);
        if let Some((atom, _)) = self.layout.factors(square) {
            let at = self.frame.value(atom, u);
            let row = Row::new(Fact::Tangent { square, at });
            return self.add_row(row, &[own, (atom as u32, -2.0 * u)], range, when);
        }
        let direction = &self.layout.directions[square - self.layout.first_direction()];
        let entries: Vec<_> = direction.iter().map(|(j, r)| (*j, -2.0 * u * r)).chain([own]).collect();
        self.work += 5 * entries.len() as u64;
        self.add_row(Row::new(Fact::Tangent { square, at: u }), &entries, range, when)
    }

    /// The row `(offset + Σ r u)² ≥ 0`, over atoms in the LP's units of which every pair has a column.
    pub fn add_square(&mut self, terms: &[(u32, f64)], offset: f64) -> bool {
        let mut square = Square {
            terms: Vec::new(),
            offset: None,
        };
        let mut own_offset = offset;
        self.draft.constant = offset * offset;
        for (i, r) in terms {
            self.draft.add(*i, 2.0 * offset * r);
            for (j, s) in terms {
                let pair = self.layout.pair(*i, *j).expect("every pair of the atoms has a column");
                self.draft.add(pair, r * s);
            }
            let coefficient = r / self.frame.radii[*i as usize];
            square.terms.push((self.layout.atoms[*i as usize], coefficient));
            own_offset -= coefficient * self.frame.centres[*i as usize];
        }
        square.offset = Some(own_offset);
        self.squares.push(square);
        let row = Row::new(Fact::Square(self.squares.len() - 1));
        self.finish_row(row, [0.0, f64::INFINITY], When::Always)
    }

    fn add_lines(&mut self, t: NodeId, prover: &Prover) {
        let middle = |a: NodeId| self.values[a].mid();
        match self.theory.nodes()[t] {
            Node::Apply(function, a) => {
                let Some(curve) = Curve::new(function, self.values[a]) else {
                    return;
                };
                for slope in [curve.secant()].into_iter().chain(curve.end_slopes()) {
                    self.add_chord(t, &curve, slope, Sides::BOTH, When::Always);
                }
            }
            // A maximum is at least each operand. No other plane holds in every box.
            Node::Max(..) if self.is_kept() => {
                for slopes in [[1.0, 0.0], [0.0, 1.0]] {
                    self.add_line(t, slopes, [0.0, f64::INFINITY]);
                }
            }
            _ if self.is_kept() => {}
            Node::Max(..) => {
                for slopes in [[1.0, 0.0], [0.0, 1.0]] {
                    self.add_line_in_box(t, slopes, prover);
                }
                match Kink::of(&self.theory, t) {
                    Some(kink) => _ = self.add_roof(kink, When::Always),
                    None => self.add_line_in_box(t, [0.5, 0.5], prover),
                }
            }
            Node::Pow(a, b) => {
                let (x, y) = (middle(a), middle(b));
                self.add_line_in_box(t, [y * x.powf(y - 1.0), x.powf(y) * x.ln()], prover);
            }
            Node::Atan2(a, b) => {
                let (y, x) = (middle(a), middle(b));
                self.add_line_in_box(t, [x, -y].map(|s| s / (x * x + y * y)), prover);
            }
            _ => {}
        }
    }

    /// The function of a node over its operand's interval in the box at hand, if it has lines there.
    pub fn curve(&self, t: NodeId) -> Option<Curve> {
        match self.theory.nodes()[t] {
            Node::Apply(function, a) => Curve::new(function, self.values[a]),
            _ => None,
        }
    }

    /// The line of this slope along a node's [`Self::curve`]. A kept LP takes only the given `sides` of it, since those
    /// may hold in other boxes too.
    pub fn add_chord(&mut self, t: NodeId, curve: &Curve, slope: f64, sides: Sides, when: When) -> bool {
        let Node::Apply(function, a) = self.theory.nodes()[t] else {
            return false;
        };
        let slope = significant(slope, 9);
        let sides = if self.is_kept() { sides } else { Sides::BOTH };
        let range_over = |curve: &Curve| {
            let [lower, upper] = curve.chord(slope)?.range;
            Some([
                if sides.below { lower } else { f64::NEG_INFINITY },
                if sides.above { upper } else { f64::INFINITY },
            ])
        };
        let Some(range) = range_over(curve) else { return false };
        let mut row = Row::new(Fact::Line {
            node: t,
            slopes: [slope, 0.0],
        });
        if self.is_kept() {
            let widest = self.widest[a].convex_hull(self.values[a]);
            let is_same = |(x, y): (&f64, f64)| *x == y || (x - y).abs() <= SAME * y.abs();
            let wide_range = Curve::new(function, widest).and_then(|curve| range_over(&curve));
            let holds_widely = wide_range.is_some_and(|wide| wide.iter().zip(range).all(is_same));
            row.needs = vec![(a, if holds_widely { widest } else { self.values[a] })];
        }
        self.work += LINE_WORK;
        self.add_node(t, 1.0);
        self.add_node(a, -slope);
        self.finish_row(row, range, when)
    }

    /// A line along a node with two operands, whose range the checker works out.
    fn add_line_in_box(&mut self, t: NodeId, slopes: [f64; 2], prover: &Prover) {
        let line = Line {
            node: t,
            slopes: slopes.to_vec(),
            cuts: Vec::new(),
        };
        if let Ok(range) = prover.line_range(&line) {
            self.add_line(t, slopes, [range.inf(), range.sup()]);
        }
    }

    fn add_line(&mut self, t: NodeId, slopes: [f64; 2], range: [f64; 2]) {
        self.work += LINE_WORK;
        self.add_node(t, 1.0);
        for (a, slope) in self.theory.clone().nodes()[t].operands().zip(slopes) {
            self.add_node(a, -slope);
        }
        self.finish_row(Row::new(Fact::Line { node: t, slopes }), range, When::Always);
    }

    /// The products of the faces of two affine nodes.
    fn add_products(&mut self, [a, b]: [NodeId; 2], factors: &[Affine; 2]) {
        let (x, y) = (self.values[a], self.values[b]);
        let faces = |node: NodeId, x: Interval| {
            let ends = [(Face::new(node, false), x.inf()), (Face::new(node, true), x.sup())];
            ends.into_iter().filter(|(_, end)| end.is_finite())
        };
        let inward = |face: Face| if face.is_upper() { -1.0 } else { 1.0 };
        if x.wid() <= 1e-6 * size(&factors[0]) {
            if let Some((other, end)) = faces(b, y).next() {
                self.add_product(factors, [x.inf(), end], inward(other));
                let range = [0.0, x.wid() * y.wid().min(FAR)];
                let fact = Fact::EqualityProduct {
                    face: other,
                    end,
                    node: a,
                };
                self.finish_row(Row::new(fact), range, When::Always);
            }
            return;
        }
        for (face, end) in faces(a, x) {
            for (other, other_end) in faces(b, y) {
                // The other products of a node with itself are squares, which its lines cover.
                if a != b || !face.is_upper() && other.is_upper() {
                    self.add_product(factors, [end, other_end], inward(face) * inward(other));
                    self.finish_row(Row::new(Fact::Product(face, other)), [0.0, f64::INFINITY], When::Always);
                }
            }
        }
    }

    /// Adds `weight` times the product of the two factors, each less its end, to the empty draft.
    fn add_product(&mut self, [first, second]: &[Affine; 2], ends: [f64; 2], weight: f64) {
        let p = first.constant - ends[0];
        let q = second.constant - ends[1];
        self.draft.constant = weight * p * q;
        self.draft.noise = first.noise * (q.abs() + size(second)) + second.noise * (p.abs() + size(first));
        for (j, d) in &second.entries {
            self.draft.add(*j, weight * p * d);
        }
        for (i, c) in &first.entries {
            self.draft.add(*i, weight * q * c);
            for (j, d) in &second.entries {
                if let Some(pair) = self.layout.pair(*i, *j) {
                    self.draft.add(pair, weight * c * d);
                }
            }
        }
    }
}

/// How far a factor moves within the box.
fn size(factor: &Affine) -> f64 {
    factor.entries.iter().map(|(_, c)| c.abs()).sum()
}
