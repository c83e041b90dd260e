//! The certificate function `f = (Z − max(0, Y)) / T` of (15), with `Z` by (9) and (21): a flat
//! point goes in, and the value, a subgradient or a Hessian comes out.
//!
//! With `h = [u, v] − z`, `Z = Σ_j sup (c_j + Σ_i h_i A_ij) h_j`. Each supremum is attained at ends
//! of the intervals. With those ends fixed `f` is smooth, and the derivatives are that piece's. One
//! evaluation costs a constant for each nonzero of the rows, of `S` and of `RᵀR`.

use exbox_verify::Meter;
use nalgebra::DMatrix;
use rustc_hash::FxHashMap;

use super::dual::{Dual, Scalar};
use super::point::{Layout, Point};
use super::system::{Slope, System};
use crate::nonsmooth::Function;

/// The step of the differences that stand in for the derivatives of a slope, relative to the
/// variable's size: about the root of the rounding unit.
const DIFFERENCE_STEP: f64 = 1e-7;

/// The denominator `T` of (15), from Example 2.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Scale {
    /// T = 1
    #[default]
    One,
    /// T = |y|₂, which makes f homogeneous
    Norm,
}

/// The certificate function of a system, for points of one shape. A negative value is only a
/// candidate: it proves nothing until the checker accepts it.
///
/// As a [`Function`] it takes [`Point::flatten`]ed points. It is +∞ where a row with a nonzero
/// multiplier has no slope, and NaN at `y = 0` under [`Scale::Norm`].
pub struct CertificateFunction<'a> {
    system: &'a System,
    scale: Scale,
    at: Layout,
    /// The row `i` of each entry of `A` that can be nonzero, by columns.
    rows_of_entries: Vec<usize>,
    column_starts: Vec<usize>,
    /// The entry of `A` for each quadratic term of each row, in order.
    terms: Vec<usize>,
    /// `A[entry] += x[first] · x[second]`, which adds up to `RᵀR`.
    products: Vec<[usize; 3]>,
    /// For each entry of `S`: the entries of `A` above and below the diagonal.
    skew: Vec<[usize; 2]>,
}

/// The ends at which one column's supremum is attained.
#[derive(Clone, Copy)]
struct Corner {
    /// 0 for the lower end of `c_j + Σ_i h_i A_ij`, 1 for the upper.
    factor: usize,
    /// The same for `h_j`.
    side: usize,
}

/// The smooth piece of `f` that is active at a point.
struct Piece<N> {
    value: N,
    /// `T`.
    denominator: N,
    matrix: Vec<N>,
    /// For each column: its corner, and the value of `c_j + Σ_i h_i A_ij` there.
    columns: Vec<(Corner, N)>,
    /// `∂ max(0, Y) / ∂y`, or `None` where `Y ≤ 0`.
    gaps: Option<Vec<N>>,
}

/// The end of an interval that, times `factor`, gives this end of the product.
fn end_for(end: usize, factor: f64) -> usize {
    if factor >= 0.0 { end } else { 1 - end }
}

impl<'a> CertificateFunction<'a> {
    /// The function on points that list the same entries of `R` and `S` as `shape`.
    ///
    /// # Panics
    /// If `shape` does not have the system's dimensions.
    pub fn new(system: &'a System, shape: &Point, scale: Scale) -> Self {
        let n = system.dimension();
        let inside = shape.squares.iter().chain(&shape.skew).all(|&(i, j, _)| i < n && j < n);
        let lengths = (shape.multipliers.len(), shape.centre.len(), shape.region.len());
        assert!(
            inside && lengths == (system.rows.len(), n, n),
            "the point does not fit the system"
        );
        let at = shape.layout();

        let mut rows_of_squares = FxHashMap::<usize, Vec<(usize, usize)>>::default();
        for (&(row, column, _), position) in shape.squares.iter().zip(at.squares.clone()) {
            rows_of_squares.entry(row).or_default().push((column, position));
        }
        let pairs = || {
            rows_of_squares
                .values()
                .flat_map(|row| row.iter().flat_map(move |a| row.iter().map(move |b| (a, b))))
        };
        let quadratic = || system.rows.iter().flat_map(|row| &row.quadratic);

        let mut entries: Vec<(usize, usize)> = quadratic().map(|&(i, j, _)| (j, i)).collect();
        entries.extend(pairs().map(|(a, b)| (b.0, a.0)));
        entries.extend(shape.skew.iter().flat_map(|&(i, j, _)| [(i, j), (j, i)]));
        entries.sort_unstable();
        entries.dedup();
        let entry = |i: usize, j: usize| entries.partition_point(|other| *other < (j, i));
        CertificateFunction {
            system,
            scale,
            at,
            rows_of_entries: entries.iter().map(|entry| entry.1).collect(),
            column_starts: (0..=n).map(|j| entry(0, j)).collect(),
            terms: quadratic().map(|&(i, j, _)| entry(i, j)).collect(),
            products: pairs().map(|(a, b)| [entry(a.0, b.0), a.1, b.1]).collect(),
            skew: shape.skew.iter().map(|&(i, j, _)| [entry(i, j), entry(j, i)]).collect(),
        }
    }

    /// The rows and columns of the Hessian that belong to `variables`, in that order.
    pub(super) fn hessian_in(&self, x: &[f64], variables: &[usize], curvature: &mut DMatrix<f64>) {
        let slopes = self.slopes(x);
        let mut point: Vec<Dual> = x.iter().map(|&x| x.into()).collect();
        let mut column = vec![Dual::from(0.0); x.len()];
        for (k, &variable) in variables.iter().enumerate() {
            point[variable].1 = 1.0;
            column.fill(0.0.into());
            if let Some(piece) = self.piece(&point, &slopes) {
                self.differentiate(&point, &slopes, &piece, &mut column);
            }
            variables
                .iter()
                .enumerate()
                .for_each(|(l, &other)| curvature[(l, k)] += column[other].1);
            point[variable].1 = 0.0;
        }
    }

    /// The value, with a subgradient that is complete at least in `variables`.
    pub(super) fn subgradient_in(&self, x: &[f64], variables: &[usize], slope: &mut [f64]) -> f64 {
        let slopes = self.slopes(x);
        let Some(piece) = self.piece(x, &slopes) else {
            return f64::INFINITY;
        };
        self.differentiate(x, &slopes, &piece, slope);
        if !slopes.is_empty() {
            self.add_motion_of_slopes(x, &slopes, &piece, variables, slope);
        }
        piece.value
    }

    fn slopes(&self, x: &[f64]) -> Vec<Option<Slope>> {
        self.system.slopes(
            &x[self.at.centre.clone()],
            &x[self.at.lower.clone()],
            &x[self.at.upper.clone()],
        )
    }

    /// The position of an end of side `j` in the flat point.
    fn end(&self, j: usize, end: usize) -> usize {
        j + if end == 0 {
            self.at.lower.start
        } else {
            self.at.upper.start
        }
    }

    /// An end of `h_j`.
    fn offset<N: Scalar>(&self, x: &[N], j: usize, end: usize) -> N {
        x[self.end(j, end)] - x[self.at.centre.start + j]
    }

    fn column(&self, j: usize) -> impl Iterator<Item = (usize, usize)> {
        (self.column_starts[j]..self.column_starts[j + 1]).map(|entry| (entry, self.rows_of_entries[entry]))
    }

    fn piece<N: Scalar>(&self, x: &[N], slopes: &[Option<Slope>]) -> Option<Piece<N>> {
        let zero = N::from(0.0);
        let (y, z) = (&x[self.at.multipliers.clone()], &x[self.at.centre.clone()]);

        // c and A of (20), and Y of (16).
        let mut factors = vec![[zero; 2]; z.len()];
        let mut add = |j: usize, term: N| factors[j].iter_mut().for_each(|end| *end += term);
        let mut matrix = vec![zero; self.rows_of_entries.len()];
        let mut heights = Vec::with_capacity(y.len());
        let mut entries = self.terms.iter();
        for (row, &y) in self.system.rows.iter().zip(y) {
            row.linear.iter().for_each(|&(j, c)| add(j, y * c));
            for (&(i, j, c), &entry) in row.quadratic.iter().zip(&mut entries) {
                matrix[entry] += y * c;
                add(i, y * c * z[j]);
                add(j, y * c * z[i]);
            }
            heights.push(row.polynomial(z));
        }
        for (&k, slope) in self.system.general.iter().zip(slopes) {
            match slope {
                Some(slope) => {
                    heights[k] = slope.value.into();
                    for &(j, ends) in &slope.entries {
                        (0..2).for_each(|end| factors[j][end] += y[k] * ends[end_for(end, y[k].real())]);
                    }
                }
                None if y[k].real() == 0.0 => {}
                None => return None,
            }
        }
        self.products
            .iter()
            .for_each(|&[entry, first, second]| matrix[entry] += x[first] * x[second]);
        for (&[above, below], &s) in self.skew.iter().zip(&x[self.at.skew.clone()]) {
            matrix[above] -= s;
            matrix[below] += s;
        }
        let gap = |((row, y), height): ((&super::system::Row, &N), N)| match y.real() {
            y if y > 0.0 || height.real() < row.range[0] && y == 0.0 => N::from(row.range[0]) - height,
            y if y < 0.0 || height.real() > row.range[1] => N::from(row.range[1]) - height,
            _ => zero,
        };
        let gaps: Vec<N> = self.system.rows.iter().zip(y).zip(heights).map(gap).collect();
        let least = y.iter().zip(&gaps).fold(zero, |sum, (&y, &gap)| sum + y * gap);

        let mut numerator = zero;
        let mut columns = Vec::with_capacity(z.len());
        for (j, mut ends) in factors.into_iter().enumerate() {
            for (entry, i) in self.column(j) {
                let a = matrix[entry];
                (0..2).for_each(|end| ends[end] += a * self.offset(x, i, end_for(end, a.real())));
            }
            let product = |corner: Corner| ends[corner.factor] * self.offset(x, j, corner.side);
            // The first two corners suffice while z lies in the box, so they win ties.
            let corners = [(1, 1), (0, 0), (0, 1), (1, 0)].map(|(factor, side)| Corner { factor, side });
            let best = corners
                .into_iter()
                .reduce(|a, b| if product(b).real() > product(a).real() { b } else { a })?;
            numerator += product(best);
            columns.push((best, ends[best.factor]));
        }
        let gaps = (least.real() > 0.0).then_some(gaps);
        if gaps.is_some() {
            numerator -= least;
        }
        let denominator = match self.scale {
            Scale::One => N::from(1.0),
            Scale::Norm => y.iter().fold(zero, |sum, &y| sum + y * y).sqrt(),
        };
        Some(Piece {
            value: numerator / denominator,
            denominator,
            matrix,
            columns,
            gaps,
        })
    }

    /// Writes the gradient of the piece, holding the slopes and values of general rows fixed.
    fn differentiate<N: Scalar>(&self, x: &[N], slopes: &[Option<Slope>], piece: &Piece<N>, out: &mut [N]) {
        let zero = N::from(0.0);
        let centre = self.at.centre.start;
        let (y, z) = (&x[self.at.multipliers.clone()], &x[self.at.centre.clone()]);
        let reach: Vec<N> = piece
            .columns
            .iter()
            .enumerate()
            .map(|(j, column)| self.offset(x, j, column.0.side))
            .collect();

        // Z in the ends of h, and in the entries of A.
        let mut by_entry = vec![zero; piece.matrix.len()];
        for (j, &(corner, factor)) in piece.columns.iter().enumerate() {
            out[self.end(j, corner.side)] += factor;
            out[centre + j] -= factor;
            for (entry, i) in self.column(j) {
                let a = piece.matrix[entry];
                let end = end_for(corner.factor, a.real());
                by_entry[entry] = self.offset(x, i, end) * reach[j];
                out[self.end(i, end)] += a * reach[j];
                out[centre + i] -= a * reach[j];
            }
        }
        for &[entry, first, second] in &self.products {
            out[first] += by_entry[entry] * x[second];
            out[second] += by_entry[entry] * x[first];
        }
        for (&[above, below], position) in self.skew.iter().zip(self.at.skew.clone()) {
            out[position] += by_entry[below] - by_entry[above];
        }

        // Through c, C(y) and Y to y and z. −Y holds the term +yᵀF(z).
        let counts = f64::from(piece.gaps.is_some());
        let mut entries = self.terms.iter();
        for (k, row) in self.system.rows.iter().enumerate() {
            let mut by_multiplier = piece.gaps.as_ref().map_or(zero, |gaps| zero - gaps[k]);
            for &(j, c) in &row.linear {
                by_multiplier += reach[j] * c;
                out[centre + j] += y[k] * (c * counts);
            }
            for (&(i, j, c), &entry) in row.quadratic.iter().zip(&mut entries) {
                by_multiplier += (by_entry[entry] + reach[i] * z[j] + reach[j] * z[i]) * c;
                out[centre + i] += y[k] * c * (reach[j] + z[j] * counts);
                out[centre + j] += y[k] * c * (reach[i] + z[i] * counts);
            }
            out[k] += by_multiplier;
        }
        for (&k, slope) in self.system.general.iter().zip(slopes) {
            for &(j, ends) in slope.iter().flat_map(|slope| &slope.entries) {
                out[k] += reach[j] * ends[end_for(piece.columns[j].0.factor, y[k].real())];
            }
        }

        if self.scale == Scale::Norm {
            for (entry, &y) in out.iter_mut().zip(y) {
                *entry -= piece.value * y / piece.denominator;
            }
            out.iter_mut().for_each(|entry| *entry = *entry / piece.denominator);
        }
    }

    /// Adds how the general rows' slopes and values move with `z`, `u` and `v`, by one-sided
    /// differences that stay inside the box where there is room.
    fn add_motion_of_slopes(
        &self,
        x: &[f64],
        slopes: &[Option<Slope>],
        piece: &Piece<f64>,
        variables: &[usize],
        out: &mut [f64],
    ) {
        let share = |slopes: &[Option<Slope>]| {
            let used = self.system.general.iter().zip(slopes).filter(|(k, _)| x[**k] != 0.0);
            let of_row = |(&k, slope): (&usize, &Option<Slope>)| {
                let slope = slope.as_ref()?;
                let term = |&(j, ends): &(usize, [f64; 2])| {
                    let corner = piece.columns[j].0;
                    self.offset(x, j, corner.side) * ends[end_for(corner.factor, x[k])]
                };
                Some(
                    x[k] * (slope.entries.iter().map(term).sum::<f64>()
                        + f64::from(piece.gaps.is_some()) * slope.value),
                )
            };
            used.map(of_row).sum::<Option<f64>>()
        };
        let Some(here) = share(slopes) else { return };
        let mut moved = x.to_vec();
        for &variable in variables
            .iter()
            .filter(|&&at| (self.at.centre.start..self.at.upper.end).contains(&at))
        {
            // Each difference evaluates the whole problem. Once the time is up, no one uses the result.
            if !Meter::allows(x.len()) {
                return;
            }
            let j = (variable - self.at.centre.start) % self.at.centre.len();
            let (lower, upper) = (x[self.end(j, 0)], x[self.end(j, 1)]);
            let size = (upper - lower).max(DIFFERENCE_STEP.sqrt() * x[variable].abs());
            let step = (DIFFERENCE_STEP * size).copysign(0.5 * (lower + upper) - x[variable]);
            moved[variable] += step;
            if let Some(there) = share(&self.slopes(&moved)).filter(|_| step != 0.0) {
                out[variable] += (there - here) / step / piece.denominator;
            }
            moved[variable] = x[variable];
        }
    }
}

impl Function for CertificateFunction<'_> {
    fn value(&self, x: &[f64]) -> f64 {
        self.piece(x, &self.slopes(x))
            .map_or(f64::INFINITY, |piece| piece.value)
    }

    fn subgradient(&self, x: &[f64], slope: &mut [f64]) -> f64 {
        self.subgradient_in(x, &(self.at.centre.start..self.at.upper.end).collect::<Vec<_>>(), slope)
    }

    fn hessian(&self, x: &[f64], curvature: &mut DMatrix<f64>) {
        self.hessian_in(x, &(0..x.len()).collect::<Vec<_>>(), curvature);
    }
}
