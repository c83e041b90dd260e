//! The unknowns of (27) and (28) as a solver sees them: a start point and a choice of what may move
//! go in, and a polyhedron and functions of scaled, shifted variables come out.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use super::{CertificateFunction, Point, System};
use crate::nonsmooth::{Function, Polyhedron};

/// Up to this many variables, all of the triangle of `R` moves. Beyond, only its listed entries do,
/// which keeps a sparse problem sparse.
const FULL_TRIANGLE: usize = 6;

/// The least start of a diagonal entry of `R`, in its unit: at `R = 0` the slope of `RᵀR` vanishes.
const LEAST_DIAGONAL: f64 = 0.03;

/// A face that has moved by less than this fraction of its side has only been rounded, and goes back.
const STILL: f64 = 1e-11;

/// Which arguments of `f` are optimised, besides the box.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Optimise {
    /// y and z, keeping R and S from the start as the paper does
    #[default]
    Yz,
    /// y, z, R and S
    All,
}

/// Where the faces of a variable box may go: `outer ⊇ [u, v] ⊇ inner`, and `v − u ≥ widths`.
#[derive(Clone, Copy)]
pub(crate) struct Faces<'a> {
    pub outer: &'a [[f64; 2]],
    pub inner: Option<&'a [[f64; 2]]>,
    pub widths: Option<&'a [f64]>,
}

impl Faces<'_> {
    /// The ranges of `u_j` and `v_j`.
    fn ranges(&self, j: usize) -> [[f64; 2]; 2] {
        let ([lower, upper], width) = (self.outer[j], self.widths.map_or(0.0, |widths| widths[j]));
        match self.inner {
            Some(inner) => [[lower, inner[j][0]], [inner[j][1], upper]],
            None => [[lower, (upper - width).max(lower)], [(lower + width).min(upper), upper]],
        }
    }
}

/// Solver variable `k` is `t` in `flat[free[k]] = origin[free[k]] + units[k] · t`.
pub(super) struct Unknowns<'a> {
    pub start: Point,
    pub region: Polyhedron,
    faces: Option<Faces<'a>>,
    origin: Vec<f64>,
    free: Vec<usize>,
    units: Vec<f64>,
}

impl<'a> Unknowns<'a> {
    /// `lengths` gives each variable of the problem a natural unit.
    pub fn new(
        system: &System,
        mut start: Point,
        optimise: Optimise,
        faces: Option<Faces<'a>>,
        lengths: &[f64],
    ) -> Self {
        let sizes = system.sizes(&start);
        // The size of the terms of Z and Y, which the units of y, R and S should each move by.
        let weight = start
            .multipliers
            .iter()
            .zip(&sizes)
            .map(|(y, size)| (y * size).abs())
            .fold(0.0, f64::max);
        let weight = if weight.is_normal() { weight } else { 1.0 };
        if optimise == Optimise::All {
            release_squares(&mut start, |j| weight.sqrt() / lengths[j]);
        }
        let (at, origin) = (start.layout(), start.flatten());

        let everywhere = [f64::NEG_INFINITY, f64::INFINITY];
        let mut candidates: Vec<(usize, f64, [f64; 2])> = Vec::new();
        for (k, (row, miss)) in system.rows.iter().zip(system.misses(&start)).enumerate() {
            // A multiplier of the wrong sign for an infinite end makes Y = −∞, by (17).
            let open = |end: usize| {
                if row.range[1 - end].is_finite() && miss.is_some() {
                    everywhere[end]
                } else {
                    0.0
                }
            };
            candidates.push((k, weight / sizes[k], [open(0), open(1)]));
        }
        for (j, &length) in lengths.iter().enumerate() {
            candidates.push((
                at.centre.start + j,
                length,
                faces.map_or(start.region[j], |faces| faces.outer[j]),
            ));
            if let Some([u, v]) = faces.map(|faces| faces.ranges(j)) {
                candidates.extend([(at.lower.start + j, length, u), (at.upper.start + j, length, v)]);
            }
        }
        if optimise == Optimise::All {
            let squares = start.squares.iter().map(|&(_, j, _)| weight.sqrt() / lengths[j]);
            let skew = start.skew.iter().map(|&(i, j, _)| weight / (lengths[i] * lengths[j]));
            candidates.extend(
                (at.squares.start..)
                    .zip(squares.chain(skew))
                    .map(|(position, unit)| (position, unit, everywhere)),
            );
        }
        candidates.retain(|(_, unit, [lower, upper])| unit.is_normal() && lower < upper);

        let bounds = candidates
            .iter()
            .map(|(position, unit, range)| range.map(|end| (end - origin[*position]) / unit));
        let mut region = Polyhedron::new(bounds.collect());
        let index: BTreeMap<usize, usize> = candidates
            .iter()
            .enumerate()
            .map(|(k, candidate)| (candidate.0, k))
            .collect();
        for j in (0..lengths.len()).filter(|&j| faces.is_some() && lengths[j].is_normal()) {
            let (z, u, v) = (at.centre.start + j, at.lower.start + j, at.upper.start + j);
            let width = faces.and_then(|faces| faces.widths).map(|widths| (u, v, widths[j]));
            for (below, above, gap) in [(u, z, 0.0), (z, v, 0.0)].into_iter().chain(width) {
                let terms = [(below, 1.0), (above, -1.0)].map(|(position, sign)| Some((*index.get(&position)?, sign)));
                if let [Some(first), Some(second)] = terms {
                    region.add_row(vec![first, second], (origin[above] - origin[below] - gap) / lengths[j]);
                }
            }
        }
        let (free, units) = candidates.iter().map(|candidate| (candidate.0, candidate.1)).unzip();
        Unknowns {
            start,
            region,
            faces,
            origin,
            free,
            units,
        }
    }

    pub fn count(&self) -> usize {
        self.free.len()
    }

    pub fn flat(&self, t: &[f64]) -> Vec<f64> {
        let mut flat = self.origin.clone();
        for ((&position, unit), t) in self.free.iter().zip(&self.units).zip(t) {
            // A multiplier on its bound must be exactly 0, or an infinite end would count.
            let sum = flat[position] + unit * t;
            flat[position] = if *t == -flat[position] / unit { 0.0 } else { sum };
        }
        // With z a rounding outside its box, f would have the slopes of the outside.
        let at = self.start.layout();
        for ((z, u), v) in at.centre.zip(at.lower).zip(at.upper) {
            flat[z] = flat[z].max(flat[u]).min(flat[v]);
        }
        flat
    }

    /// The point at `t`, with what rounding has left outside the constraints moved back in.
    pub fn point(&self, t: &[f64]) -> Point {
        let mut point = self.start.with_values(&self.flat(t));
        let clamp = |x: f64, [lower, upper]: [f64; 2]| x.max(lower).min(upper);
        for (j, (side, z)) in point.region.iter_mut().zip(&mut point.centre).enumerate() {
            if let Some(faces) = self.faces {
                let ([us, vs], width) = (faces.ranges(j), faces.widths.map_or(0.0, |widths| widths[j]));
                let u = clamp(side[0], us);
                let v = clamp(side[1].max((u + width).next_up()), vs);
                *side = [
                    if v - u > width {
                        u
                    } else {
                        clamp((v - width).next_down(), us)
                    },
                    if width > 0.0 { v } else { clamp(side[1].max(u), vs) },
                ];
            }
            if let Some(inner) = self.faces.and_then(|faces| faces.inner) {
                let noise = STILL * (inner[j][1] - inner[j][0]);
                side.iter_mut()
                    .zip(inner[j])
                    .filter(|(end, old)| (**end - old).abs() < noise)
                    .for_each(|(end, old)| *end = old);
            }
            *z = clamp(*z, *side);
        }
        point
    }

    /// Turns a subgradient in the flat point into one in the solver's variables, times `factor`.
    pub fn pull_back(&self, flat_slope: &[f64], factor: f64, slope: &mut [f64]) {
        for ((entry, &position), unit) in slope.iter_mut().zip(&self.free).zip(&self.units) {
            *entry += factor * unit * flat_slope[position];
        }
    }

    /// The solver variable at this position of the flat point, and its unit.
    pub fn variable(&self, position: usize) -> Option<(usize, f64)> {
        self.free
            .iter()
            .position(|&free| free == position)
            .map(|k| (k, self.units[k]))
    }
}

/// Lists the entries of `R` that may move, and takes the diagonal off zero.
fn release_squares(point: &mut Point, unit: impl Fn(usize) -> f64) {
    let mut entries: BTreeMap<_, _> = point.squares.iter().map(|&(i, j, value)| ((i, j), value)).collect();
    let curved: Vec<usize> = entries
        .keys()
        .filter(|(i, j)| i == j && unit(*j).is_normal())
        .map(|key| key.0)
        .collect();
    for (k, &i) in curved.iter().enumerate() {
        entries
            .entry((i, i))
            .and_modify(|value| *value = value.abs().max(LEAST_DIAGONAL * unit(i)).copysign(*value));
        for &j in curved[k + 1..].iter().filter(|_| curved.len() <= FULL_TRIANGLE) {
            entries.entry((i, j)).or_default();
        }
    }
    point.squares = entries.into_iter().map(|((i, j), value)| (i, j, value)).collect();
}

/// `factor · (f − level)` in the solver's variables.
pub(super) struct Restricted<'a> {
    pub function: CertificateFunction<'a>,
    pub unknowns: &'a Unknowns<'a>,
    pub level: f64,
    pub factor: f64,
}

impl Function for Restricted<'_> {
    fn value(&self, t: &[f64]) -> f64 {
        self.factor * (self.function.value(&self.unknowns.flat(t)) - self.level)
    }

    fn subgradient(&self, t: &[f64], slope: &mut [f64]) -> f64 {
        let flat = self.unknowns.flat(t);
        let mut flat_slope = vec![0.0; flat.len()];
        let value = self
            .function
            .subgradient_in(&flat, &self.unknowns.free, &mut flat_slope);
        self.unknowns.pull_back(&flat_slope, self.factor, slope);
        self.factor * (value - self.level)
    }

    fn hessian(&self, t: &[f64], curvature: &mut DMatrix<f64>) {
        let Unknowns { free, units, .. } = self.unknowns;
        self.function.hessian_in(&self.unknowns.flat(t), free, curvature);
        for (mut column, unit) in curvature.column_iter_mut().zip(units) {
            column
                .iter_mut()
                .zip(units)
                .for_each(|(entry, other)| *entry *= self.factor * unit * other);
        }
    }
}
