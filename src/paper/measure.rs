//! The measures (30) and (31) of a box: the objective of enlargement.

use nalgebra::DMatrix;

use super::unknowns::Unknowns;
use crate::nonsmooth::Function;

/// A measure `b` of a box `[u, v]` inside `x`. Smaller values mean larger boxes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Measure {
    /// Maximise the sum of the widths
    #[value(name = "b-1")]
    WidthSum,
    /// Maximise half the sum of the squared widths
    #[value(name = "b-2")]
    WidthSquares,
    /// Maximise the largest width
    #[value(name = "b-inf")]
    WidthMax,
    /// Minimise the sum of the gaps to the outer box
    #[value(name = "b+1")]
    GapSum,
    /// Minimise half the sum of the squared gaps
    #[value(name = "b+2")]
    GapSquares,
    /// Minimise the largest gap
    #[value(name = "b+inf")]
    GapMax,
}

/// A width or a gap, and the faces `(variable, end, sign)` that it moves with.
type Length = (f64, Vec<(usize, usize, f64)>);

impl Measure {
    /// Whether this is one of (31), which need a bounded outer box.
    pub fn needs_bounds(self) -> bool {
        matches!(self, Self::GapSum | Self::GapSquares | Self::GapMax)
    }

    /// The measure of `region` inside `outer`.
    pub fn of(self, region: &[[f64; 2]], outer: &[[f64; 2]]) -> f64 {
        self.with_rates(&self.lengths(region, outer)).0
    }

    fn lengths(self, region: &[[f64; 2]], outer: &[[f64; 2]]) -> Vec<Length> {
        let sides = region.iter().zip(outer).enumerate();
        if self.needs_bounds() {
            let gaps = |(j, ([u, v], [lower, upper])): (usize, (&[f64; 2], &[f64; 2]))| {
                [(u - lower, vec![(j, 0, 1.0)]), (upper - v, vec![(j, 1, -1.0)])]
            };
            sides.flat_map(gaps).collect()
        } else {
            sides
                .map(|(j, ([u, v], _))| (v - u, vec![(j, 0, -1.0), (j, 1, 1.0)]))
                .collect()
        }
    }

    fn sign(self) -> f64 {
        if self.needs_bounds() { 1.0 } else { -1.0 }
    }

    fn is_quadratic(self) -> bool {
        matches!(self, Self::WidthSquares | Self::GapSquares)
    }

    /// The value, and its derivative in each length. Lengths are never negative inside the
    /// polyhedron, so the norms need no absolute values.
    fn with_rates(self, lengths: &[Length]) -> (f64, Vec<f64>) {
        let longest = (0..lengths.len()).max_by(|&a, &b| lengths[a].0.total_cmp(&lengths[b].0));
        let rate = |k: usize| match self {
            Self::WidthSum | Self::GapSum => self.sign(),
            Self::WidthSquares | Self::GapSquares => self.sign() * lengths[k].0,
            Self::WidthMax | Self::GapMax => self.sign() * f64::from(Some(k) == longest),
        };
        let rates: Vec<f64> = (0..lengths.len()).map(rate).collect();
        let total: f64 = rates
            .iter()
            .zip(lengths)
            .filter(|pair| *pair.0 != 0.0)
            .map(|(rate, length)| rate * length.0)
            .sum();
        (if self.is_quadratic() { 0.5 * total } else { total }, rates)
    }
}

/// A measure in the solver's variables: 0 at the start, with a slope of about 1.
pub(super) struct Objective<'a> {
    measure: Measure,
    outer: &'a [[f64; 2]],
    unknowns: &'a Unknowns<'a>,
    /// The solver variable and unit of each face that moves.
    faces: Vec<[Option<(usize, f64)>; 2]>,
    level: f64,
    factor: f64,
}

impl<'a> Objective<'a> {
    pub fn new(measure: Measure, outer: &'a [[f64; 2]], unknowns: &'a Unknowns) -> Self {
        let at = unknowns.start.layout();
        let faces = at
            .lower
            .zip(at.upper)
            .map(|(u, v)| [unknowns.variable(u), unknowns.variable(v)])
            .collect();
        let mut objective = Objective {
            measure,
            outer,
            unknowns,
            faces,
            level: 0.0,
            factor: 1.0,
        };
        let mut slope = vec![0.0; unknowns.count()];
        objective.level = objective.subgradient(&vec![0.0; slope.len()], &mut slope);
        let steepest = slope.iter().fold(0.0, |most: f64, entry| most.max(entry.abs()));
        objective.factor = if steepest.is_normal() { 1.0 / steepest } else { 1.0 };
        objective
    }

    fn lengths(&self, t: &[f64]) -> Vec<Length> {
        let (flat, at) = (self.unknowns.flat(t), self.unknowns.start.layout());
        let region: Vec<_> = at.lower.zip(at.upper).map(|(u, v)| [flat[u], flat[v]]).collect();
        self.measure.lengths(&region, self.outer)
    }

    /// The derivatives of a length in the solver's variables.
    fn gradient(&self, length: &Length) -> impl Iterator<Item = (usize, f64)> {
        length
            .1
            .iter()
            .filter_map(|&(j, end, sign)| self.faces[j][end].map(|(k, unit)| (k, sign * unit)))
    }
}

impl Function for Objective<'_> {
    fn subgradient(&self, t: &[f64], slope: &mut [f64]) -> f64 {
        let lengths = self.lengths(t);
        let (value, rates) = self.measure.with_rates(&lengths);
        for (length, rate) in lengths.iter().zip(rates) {
            self.gradient(length)
                .for_each(|(k, derivative)| slope[k] += self.factor * rate * derivative);
        }
        self.factor * (value - self.level)
    }

    fn hessian(&self, t: &[f64], curvature: &mut DMatrix<f64>) {
        for length in self.lengths(t).iter().filter(|_| self.measure.is_quadratic()) {
            for (k, first) in self.gradient(length) {
                self.gradient(length)
                    .for_each(|(l, second)| curvature[(k, l)] += self.factor * self.measure.sign() * first * second);
            }
        }
    }
}
