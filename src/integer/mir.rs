//! Mixed-integer rounding of a sum of rows, with the two cases that prove it.
//!
//! Each column and each row's activity is written as its distance `q ≥ 0` from a bound. A sum of rows then
//! reads `Σ a q = β`. With `f = β − ⌊β⌋`, the cut is `Σ F q ≤ ⌊β⌋`, where `F = ⌊a⌋ + (a − ⌊a⌋ − f)⁺ / (1 − f)` for an
//! integer `q` and `F = min(a, 0) / (1 − f)` for any other. The split is on `Σ π q`, where `π` is `a` rounded down
//! or up as its fraction is below or above `f`, and 0 for a `q` that is no integer. The divisors and
//! complements that are tried are those of Marchand and Wolsey (2001).

use exbox_verify::search::Inequality;

use super::{
    Master,
    row::{Entries, Fact, collected},
};
use crate::certificate::significant;

/// The fraction of the right side must be this far from 0 and from 1.
const LEAST_FRACTION: f64 = 0.01;
/// So many divisors are tried.
const DIVISORS: usize = 8;
/// A coefficient of a cut this much smaller than the largest gives way to its column's bound.
const NEGLIGIBLE: f64 = 1e-6;
/// The rounding error of a sum, relative to the size of its terms, with a wide margin.
const ROUNDING: f64 = 1e-12;
const DIGITS: i32 = 9;
/// A larger right side would leave too few digits to its fraction.
const MAX_SIDE: f64 = 1e8;

/// A column or the activity of a row, as its distance from a bound.
#[derive(Clone, Copy, Debug)]
struct Distance {
    /// A column, or the number of columns plus a row.
    of: usize,
    /// 1 from the lower bound, −1 from the upper.
    sign: f64,
    bound: f64,
    width: f64,
    /// At the vertex.
    value: f64,
    coefficient: f64,
    is_integer: bool,
    /// The length of the row, and 1 for a column.
    norm: f64,
}

/// `Σ coefficient · distance = side`.
#[derive(Clone, Debug)]
pub(super) struct Base {
    distances: Vec<Distance>,
    side: f64,
    /// Each column of the rows, with the size of what was added up there.
    sizes: Entries,
}

/// A cut that the checker is yet to see.
#[derive(Clone, Debug)]
pub(super) struct Cut {
    pub claim: Inequality,
    pub split: Inequality,
    /// For each case: the weight of its side of the split, and of some rows.
    pub cases: [(f64, Vec<(Fact, f64)>); 2],
}

/// `π` and `F` for a coefficient, given the fraction of the right side.
fn rounded(a: f64, is_integer: bool, fraction: f64) -> [f64; 2] {
    match a - a.floor() {
        _ if !is_integer => [0.0, a.min(0.0) / (1.0 - fraction)],
        f if f <= fraction => [a.floor(); 2],
        f => [a.ceil(), a.floor() + (f - fraction) / (1.0 - fraction)],
    }
}

impl Base {
    /// Roughly the distance by which the cut for this divisor cuts off the vertex.
    fn depth(&self, divisor: f64) -> f64 {
        let side = self.side / divisor;
        let fraction = side - side.floor();
        if !(LEAST_FRACTION..=1.0 - LEAST_FRACTION).contains(&fraction) || side.abs() > MAX_SIDE {
            return 0.0;
        }
        let (mut excess, mut length) = (-side.floor(), 1e-12);
        for q in self.distances.iter().filter(|q| q.width > 0.0) {
            let [_, cut] = rounded(q.coefficient / divisor, q.is_integer, fraction);
            (excess, length) = (excess + cut * q.value, length + (cut * q.norm).powi(2));
        }
        excess / length.sqrt()
    }

    /// Measures a distance from its other bound.
    fn complement(&mut self, k: usize) {
        let q = &mut self.distances[k];
        self.side -= q.coefficient * q.width;
        (q.bound, q.sign) = (q.bound + q.sign * q.width, -q.sign);
        (q.coefficient, q.value) = (-q.coefficient, q.width - q.value);
    }

    /// The divisor with the deepest cut, among `first` and the coefficients of integers that are off their
    /// bounds. Some of those are complemented for it. Returns it with that depth.
    pub fn best_divisor(&mut self, first: Option<f64>) -> Option<(f64, f64)> {
        let is_inside = |q: &Distance| q.is_integer && q.value > 1e-6 && q.coefficient.abs() > 1e-6;
        let inside: Vec<_> = (0..self.distances.len())
            .filter(|k| is_inside(&self.distances[*k]))
            .collect();
        let mut divisors: Vec<_> = first.into_iter().collect();
        for size in inside.iter().map(|k| self.distances[*k].coefficient.abs()) {
            if divisors.len() < DIVISORS && divisors.iter().all(|known| (known - size).abs() > 1e-9 * size) {
                divisors.push(size);
            }
        }
        let deepest = |base: &Self, divisors: &mut dyn Iterator<Item = f64>| {
            divisors
                .map(|divisor| (divisor, base.depth(divisor)))
                .reduce(|a, b| if b.1 > a.1 { b } else { a })
        };
        let (divisor, _) = deepest(self, &mut divisors.iter().flat_map(|size| [*size, -size]))?;
        let (divisor, mut depth) = deepest(self, &mut [1.0, 0.5, 0.25, 0.125].iter().map(|share| share * divisor))?;
        for k in inside.into_iter().take(2 * DIVISORS) {
            if self.distances[k].width.is_finite() {
                self.complement(k);
                match self.depth(divisor) {
                    deeper if deeper > depth => depth = deeper,
                    _ => self.complement(k),
                }
            }
        }
        (depth > 0.0).then_some((divisor, depth))
    }

    pub fn len(&self) -> usize {
        self.distances.len()
    }
}

impl Master {
    /// The sum of rows with these weights, in distances from the bounds that are nearest to the vertex.
    pub(super) fn base_of(&self, weights: &[(usize, f64)]) -> Option<Base> {
        let terms = || {
            weights
                .iter()
                .flat_map(|(k, y)| self.rows[*k].entries.iter().map(move |(j, a)| (*j, y * a)))
        };
        let sizes = collected(terms().map(|(j, a)| (j, a.abs())));
        let mut base = Base {
            distances: Vec::new(),
            side: 0.0,
            sizes,
        };
        let mut add = |of: usize, c: f64, [lower, upper]: [f64; 2], x: f64, is_integer: bool, norm: f64| {
            let (sign, bound) = if x - lower <= upper - x {
                (1.0, lower)
            } else {
                (-1.0, upper)
            };
            let (width, value) = (upper - lower, (sign * (x - bound)).max(0.0));
            base.side -= c * bound;
            base.distances.push(Distance {
                of,
                sign,
                bound,
                width,
                value,
                coefficient: sign * c,
                is_integer,
                norm,
            });
            bound.is_finite().then_some(())
        };
        let largest = weights.iter().fold(0.0, |largest, (_, y)| y.abs().max(largest));
        for (j, c) in collected(terms()).into_iter().map(|(j, c)| (j as usize, c)) {
            let is_free = self.bounds[j].iter().all(|end| end.is_infinite());
            if !is_free || c.abs() > 1e-10 * largest {
                add(j, c, self.bounds[j], self.vertex[j], self.columns.is_integer[j], 1.0)?;
            }
        }
        for (k, y) in weights {
            let row = &self.rows[*k];
            let is_whole = row.range.iter().all(|end| end.is_infinite() || end.fract() == 0.0);
            let is_integer = is_whole && matches!(row.fact, Fact::Node(t) if self.theory.integral()[t]);
            add(
                self.bounds.len() + k,
                -y,
                row.range,
                row.at(&self.vertex),
                is_integer,
                row.norm(),
            )?;
        }
        Some(base)
    }

    /// The cut for this divisor, in nodes. `None` if it reads a column that is no node.
    pub(super) fn cut(&self, base: &Base, divisor: f64) -> Option<Cut> {
        let (side, n) = (base.side / divisor, self.bounds.len());
        let fraction = side - side.floor();
        // The cut is `Σ terms ≤ most`, and the first case `Σ split ≥ least`.
        let (mut terms, mut most) = (Vec::new(), side.floor());
        let (mut split, mut least) = (Vec::new(), side.floor() + 1.0);
        let mut cases = [(fraction / (1.0 - fraction), Vec::new()), (1.0, Vec::new())];
        let mut sizes: Entries = base
            .sizes
            .iter()
            .map(|(j, size)| (*j, size / divisor.abs() / (1.0 - fraction)))
            .collect();
        for q in &base.distances {
            let (a, row) = (q.coefficient / divisor, q.of.checked_sub(n).map(|k| &self.rows[k]));
            let [pi, cut] = if q.width > 0.0 {
                rounded(a, q.is_integer, fraction)
            } else {
                [0.0; 2]
            };
            let own = [(q.of as u32, 1.0)];
            let entries = row.map_or(&own[..], |row| &row.entries);
            terms.extend(
                entries
                    .iter()
                    .filter(|_| cut != 0.0)
                    .map(|(j, c)| (*j, q.sign * cut * c)),
            );
            most += q.sign * cut * q.bound;
            if pi != 0.0 {
                let node = match row.map(|row| &row.fact) {
                    Some(Fact::Node(t)) => *t,
                    _ => self.columns.nodes[q.of]?,
                };
                split.push((node, q.sign * pi));
                least += q.sign * pi * (q.bound + self.columns.expansion(node)?.1);
                sizes.extend(entries.iter().map(|(j, c)| (*j, (pi * c / (1.0 - fraction)).abs())));
            }
            // What is left of each distance in the two cases is at most 0. For a row the certificate must say so.
            let left = [cut + (fraction * pi - a) / (1.0 - fraction), cut - pi];
            for ((_, facts), left) in cases.iter_mut().zip(left) {
                let is_needed = if q.width > 0.0 {
                    left < -1e-14 * a.abs()
                } else {
                    left != 0.0
                };
                facts.extend(
                    row.filter(|_| is_needed)
                        .map(|row| (row.fact.clone(), -left * q.sign * row.scale)),
                );
            }
        }
        let terms = collected(terms);
        let factor = 1.0 / terms.iter().fold(0.0, |largest, (_, c)| c.abs().max(largest));
        for (weight, facts) in &mut cases {
            *weight *= factor;
            facts.iter_mut().for_each(|(_, y)| *y *= factor);
        }
        let mut claim = Inequality {
            terms: Vec::new(),
            bound: -factor * most,
        };
        for (j, size) in collected(sizes) {
            let exact = terms
                .binary_search_by_key(&j, |term| term.0)
                .map_or(0.0, |k| -factor * terms[k].1);
            let ([lower, upper], error) = (self.bounds[j as usize], ROUNDING * factor * size);
            // Towards an unbounded side the coefficient must err on the safe side.
            let stated = match (lower.is_finite(), upper.is_finite()) {
                (true, false) => exact + error,
                (false, true) => exact - error,
                _ if exact.abs() < NEGLIGIBLE => 0.0,
                (true, true) => significant(exact, DIGITS),
                _ => exact,
            };
            let finite = [lower, upper].into_iter().filter(|end| end.is_finite());
            let change = finite
                .clone()
                .map(|end| (stated - exact) * end)
                .reduce(f64::min)
                .unwrap_or(0.0);
            claim.bound +=
                change - error * finite.fold(1.0 + self.vertex[j as usize].abs(), |size, end| end.abs().max(size));
            if stated != 0.0 && (exact.abs() >= NEGLIGIBLE || self.columns.nodes[j as usize].is_some()) {
                claim.terms.push((self.columns.nodes[j as usize]?, stated));
            }
        }
        claim.bound -= 1e-9 * (1.0 + claim.bound.abs());
        factor.is_normal().then_some(Cut {
            claim,
            split: Inequality {
                terms: split,
                bound: least.round(),
            },
            cases,
        })
    }
}
