//! The units of an LP. An atom is `centre + radius · u`, and a pair's column is the product of two such `u`.
//!
//! A *fitted* frame takes each atom to `[−1, 1]`. That keeps the LP well conditioned on the smallest boxes, and the
//! checker accounts for the bounds of all columns without being told. The frame of a *kept* LP is the problem's own,
//! so that its rows and its basis outlast a box and its integer columns stay integers.

use exbox_verify::Interval;

use super::{Entries, Form, Layout};

/// An atom narrower than this, relative to its size, counts as fixed.
const FIXED: f64 = 1e-14;
/// HiGHS cannot work with a bound that is larger.
const HUGE: f64 = 1e15;
/// The rounding error that the checker makes on a row, relative to the size of its terms.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

#[derive(Debug)]
pub(super) struct Frame {
    pub centres: Vec<f64>,
    /// The radius of a fixed atom is 0.
    pub radii: Vec<f64>,
    /// The range of each `u` in the box at hand.
    pub sides: Vec<[f64; 2]>,
}

impl Frame {
    /// The problem's own units.
    pub fn new(atoms: usize) -> Self {
        Self {
            centres: vec![0.0; atoms],
            radii: vec![1.0; atoms],
            sides: vec![[0.0; 2]; atoms],
        }
    }

    /// Takes `x` as an atom's interval, and leaves its units as they are.
    #[inline]
    pub fn follow(&mut self, atom: usize, x: Interval) {
        self.sides[atom] = self.range_of(atom, x);
    }

    /// Takes `x` as an atom's interval, and fits its units to that.
    #[inline]
    pub fn fit(&mut self, atom: usize, x: Interval) {
        if x.is_common_interval() {
            let radius = 0.5 * x.sup() - 0.5 * x.inf();
            let moves = radius > FIXED * x.mag() + 1e-150;
            self.centres[atom] = 0.5 * x.inf() + 0.5 * x.sup();
            self.radii[atom] = if moves { radius } else { 0.0 };
            self.sides[atom] = if moves { [-1.0, 1.0] } else { [0.0; 2] };
        } else {
            let end = if x.inf().is_finite() { x.inf() } else { x.sup() };
            self.centres[atom] = 0.0_f64.max(x.inf()).min(x.sup());
            self.radii[atom] = if end.is_finite() { end.abs().max(1.0) } else { 1.0 };
            self.follow(atom, x);
        }
    }

    /// The values of `u` at which the atom lies in `x`.
    pub fn range_of(&self, atom: usize, x: Interval) -> [f64; 2] {
        moderated([x.inf(), x.sup()].map(|end| (end - self.centres[atom]) / self.radii[atom]))
    }

    #[inline]
    pub fn value(&self, atom: usize, u: f64) -> f64 {
        self.centres[atom] + self.radii[atom] * u
    }
}

/// A range that contains this one, and has no huge end.
pub(super) fn moderated([lower, upper]: [f64; 2]) -> [f64; 2] {
    [
        if lower > -HUGE {
            lower.min(HUGE)
        } else {
            f64::NEG_INFINITY
        },
        if upper < HUGE { upper.max(-HUGE) } else { f64::INFINITY },
    ]
}

/// `constant + Σ entries[j] · u_j`.
#[derive(Debug, Default)]
pub(super) struct Affine {
    pub constant: f64,
    /// Bounds its own uncertainty.
    pub noise: f64,
    pub entries: Entries,
}

/// An [`Affine`] in the making.
#[derive(Debug)]
pub(super) struct Draft {
    coefficients: Vec<f64>,
    touched: Vec<u32>,
    pub constant: f64,
    pub noise: f64,
}

impl Draft {
    pub fn new(columns: usize) -> Self {
        Self {
            coefficients: vec![0.0; columns],
            touched: Vec::new(),
            constant: 0.0,
            noise: 0.0,
        }
    }

    #[inline]
    pub fn add(&mut self, column: u32, value: f64) {
        let coefficient = &mut self.coefficients[column as usize];
        if *coefficient == 0.0 {
            self.touched.push(column);
        }
        *coefficient += value;
    }

    /// Adds `weight` times a form, in the frame's units.
    pub fn add_form(&mut self, form: &Form, weight: f64, layout: &Layout, frame: &Frame) {
        let unit = |atom: u32| (frame.centres[atom as usize], frame.radii[atom as usize]);
        let mut constant = form.constant;
        let mut size = form.constant.abs();
        for (column, c) in &form.linear {
            let (z, r) = unit(*column);
            constant += c * z;
            size += c.abs() * (z.abs() + r);
            self.add(*column, weight * c * r);
        }
        for (column, q) in &form.quadratic {
            let (i, j) = layout.pairs[*column as usize - layout.atoms.len()];
            let (zi, ri) = unit(i);
            let (zj, rj) = unit(j);
            constant += q * zi * zj;
            size += q.abs() * (zi.abs() + ri) * (zj.abs() + rj);
            self.add(i, weight * q * zj * ri);
            self.add(j, weight * q * zi * rj);
            self.add(*column, weight * q * ri * rj);
        }
        // Only an LP in the problem's own units has these.
        for (column, q) in &form.squares {
            self.add(*column, weight * q);
        }
        self.constant += weight * constant;
        self.noise += weight.abs() * size * (form.fuzz + ROUNDING);
    }

    /// Moves what has been added to `sum`, without the entries that are 0.
    pub fn finish(&mut self, sum: &mut Affine) {
        sum.constant = std::mem::take(&mut self.constant);
        sum.noise = std::mem::take(&mut self.noise);
        sum.entries.clear();
        for column in self.touched.drain(..) {
            let coefficient = std::mem::take(&mut self.coefficients[column as usize]);
            if coefficient != 0.0 {
                sum.entries.push((column, coefficient));
            }
        }
    }
}
