//! Mixed-integer rounding of a sum of the node LP's rows, with the two cases that prove it.
//!
//! Each column and each row's activity is written as its distance `q ≥ 0` from a bound. A sum of rows then
//! reads `Σ a q = β`. With `f = β − ⌊β⌋`, the cut is `Σ F q ≤ ⌊β⌋`, where `F = ⌊a⌋ + (a − ⌊a⌋ − f)⁺ / (1 − f)` for an
//! integer `q` and `F = min(a, 0) / (1 − f)` for any other. The split is on `Σ π q`, where `π` is `a` rounded down
//! or up as its fraction is below or above `f`, and 0 for a `q` that is no integer. The divisors and
//! complements that are tried are those of Marchand and Wolsey (2001).

use exbox_verify::search::Inequality;

use super::claim::{ColumnCut, claim};
use crate::relax::{Case, Entries, Fact, LEAST_DEPTH, Relaxation, SplitCut, collected};

/// The most counted work of one separator's search in a round.
pub(super) const MAX_WORK: u64 = 60_000_000;
/// The fraction of the right side must be this far from 0 and from 1.
const LEAST_FRACTION: f64 = 0.01;
/// So many divisors are tried.
const DIVISORS: usize = 8;
/// A larger right side would leave too few digits to its fraction.
const MAX_SIDE: f64 = 1e8;
/// A cut may have this many terms, and one more for every `COLUMNS_PER_TERM` columns.
const MAX_TERMS: usize = 60;
const COLUMNS_PER_TERM: usize = 8;

#[derive(Clone, Copy, Debug)]
enum Quantity {
    Column(usize),
    Row(usize),
}

/// A column or the activity of a row, as its distance from a bound.
#[derive(Clone, Copy, Debug)]
struct Distance {
    of: Quantity,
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

impl Distance {
    /// From the bound that is nearest to the vertex, for a term with this coefficient. `None` if there is no bound.
    fn new(of: Quantity, coefficient: f64, lp: &Relaxation) -> Option<Self> {
        let ([lower, upper], x, is_integer, norm) = match of {
            Quantity::Column(j) => (lp.bounds()[j], lp.vertex()[j], lp.is_integer(j), 1.0),
            Quantity::Row(k) => {
                let row = lp.row(k);
                let is_whole = row.range.iter().all(|end| end.is_infinite() || end.fract() == 0.0);
                let is_integer = is_whole && matches!(row.fact, Fact::Range(t) if lp.theory().integral()[t]);
                (row.range, row.at(lp.vertex()), is_integer, row.norm())
            }
        };
        let (sign, bound) = if x - lower <= upper - x {
            (1.0, lower)
        } else {
            (-1.0, upper)
        };
        bound.is_finite().then_some(Self {
            of,
            sign,
            bound,
            width: upper - lower,
            value: (sign * (x - bound)).max(0.0),
            coefficient: sign * coefficient,
            is_integer,
            norm,
        })
    }

    /// `π` and `F`, given the divisor and the fraction of the right side.
    fn rounded(&self, divisor: f64, fraction: f64) -> Rounded {
        let a = self.coefficient / divisor;
        let own_fraction = a - a.floor();
        let (in_split, in_cut) = if self.width <= 0.0 {
            (0.0, 0.0)
        } else if !self.is_integer {
            (0.0, a.min(0.0) / (1.0 - fraction))
        } else if own_fraction <= fraction {
            (a.floor(), a.floor())
        } else {
            (a.ceil(), a.floor() + (own_fraction - fraction) / (1.0 - fraction))
        };
        Rounded { in_split, in_cut }
    }
}

/// The coefficients `π` and `F` of a distance.
struct Rounded {
    in_split: f64,
    in_cut: f64,
}

/// `Σ coefficient · distance = side`.
#[derive(Clone, Debug)]
struct Base {
    distances: Vec<Distance>,
    side: f64,
    /// Each column of the rows, with the size of what was added up there.
    sizes: Entries,
}

impl Base {
    /// The sum of rows with these weights.
    fn new(lp: &Relaxation, weights: &[(usize, f64)]) -> Option<Self> {
        let terms = || {
            weights
                .iter()
                .flat_map(|(k, y)| lp.row(*k).entries.iter().map(move |(j, a)| (*j, y * a)))
        };
        let largest = weights.iter().fold(0.0, |largest, (_, y)| y.abs().max(largest));
        let mut distances = Vec::new();
        for (j, c) in collected(terms()) {
            let is_free = lp.bounds()[j as usize].iter().all(|end| end.is_infinite());
            if !is_free || c.abs() > 1e-10 * largest {
                distances.push(Distance::new(Quantity::Column(j as usize), c, lp)?);
            }
        }
        for (k, y) in weights {
            distances.push(Distance::new(Quantity::Row(*k), -y, lp)?);
        }
        Some(Self {
            side: -distances.iter().map(|q| q.sign * q.coefficient * q.bound).sum::<f64>(),
            distances,
            sizes: collected(terms().map(|(j, a)| (j, a.abs()))),
        })
    }

    /// Roughly the distance by which the cut for this divisor cuts off the vertex.
    fn depth(&self, divisor: f64) -> f64 {
        let side = self.side / divisor;
        let fraction = side - side.floor();
        if !(LEAST_FRACTION..=1.0 - LEAST_FRACTION).contains(&fraction) || side.abs() > MAX_SIDE {
            return 0.0;
        }
        let mut excess = -side.floor();
        let mut length = 1e-12;
        for q in &self.distances {
            let coefficient = q.rounded(divisor, fraction).in_cut;
            excess += coefficient * q.value;
            length += (coefficient * q.norm).powi(2);
        }
        excess / length.sqrt()
    }

    /// The first of the divisors with the deepest cut, and that depth.
    fn deepest(&self, divisors: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
        let depths = divisors.map(|divisor| (divisor, self.depth(divisor)));
        depths.reduce(|best, next| if next.1 > best.1 { next } else { best })
    }

    /// Measures a distance from its other bound.
    fn complement(&mut self, k: usize) {
        let q = &mut self.distances[k];
        self.side -= q.coefficient * q.width;
        q.bound += q.sign * q.width;
        q.sign = -q.sign;
        q.coefficient = -q.coefficient;
        q.value = q.width - q.value;
    }

    /// The best divisor among `first` and the coefficients of integers that are off their bounds, if its cut is deep
    /// enough. Some of those integers are complemented for it.
    fn best_divisor(&mut self, first: Option<f64>) -> Option<f64> {
        let is_inside = |q: &Distance| q.is_integer && q.value > 1e-6 && q.coefficient.abs() > 1e-6;
        let inside: Vec<_> = (0..self.distances.len())
            .filter(|k| is_inside(&self.distances[*k]))
            .collect();
        let mut sizes = Vec::from_iter(first);
        for size in inside.iter().map(|k| self.distances[*k].coefficient.abs()) {
            if sizes.len() < DIVISORS && sizes.iter().all(|known| (known - size).abs() > 1e-9 * size) {
                sizes.push(size);
            }
        }
        let (divisor, _) = self.deepest(sizes.iter().flat_map(|size| [*size, -size]))?;
        let (divisor, mut depth) = self.deepest([1.0, 0.5, 0.25, 0.125].iter().map(|share| share * divisor))?;
        for k in inside.into_iter().take(2 * DIVISORS) {
            if self.distances[k].width.is_finite() {
                self.complement(k);
                match self.depth(divisor) {
                    deeper if deeper > depth => depth = deeper,
                    _ => self.complement(k),
                }
            }
        }
        (depth > 0.1 * LEAST_DEPTH).then_some(divisor)
    }
}

/// Rounds the sum of rows with these weights, trying `divisor` first, and offers the cut to the LP's pool. Returns
/// whether there was one.
pub(super) fn offer_rounded(lp: &mut Relaxation, weights: &[(usize, f64)], divisor: Option<f64>) -> bool {
    lp.spend(weights.iter().map(|(k, _)| 60 * lp.row(*k).entries.len() as u64).sum());
    let Some(mut base) = Base::new(lp, weights) else {
        return false;
    };
    lp.spend(100 * base.distances.len() as u64);
    let cut = base
        .best_divisor(divisor)
        .and_then(|divisor| split_cut(lp, &base, divisor));
    cut.is_some_and(|cut| lp.offer(cut, MAX_TERMS + lp.bounds().len() / COLUMNS_PER_TERM))
}

/// The cut for this divisor, in nodes. `None` if it reads a column that is no node.
fn split_cut(lp: &Relaxation, base: &Base, divisor: f64) -> Option<SplitCut> {
    let side = base.side / divisor;
    let fraction = side - side.floor();
    let rest = 1.0 - fraction;
    let mut cut = ColumnCut {
        terms: Vec::new(),
        most: side.floor(),
        sizes: base
            .sizes
            .iter()
            .map(|(j, size)| (*j, size / divisor.abs() / rest))
            .collect(),
    };
    let mut split = Inequality {
        terms: Vec::new(),
        bound: side.floor() + 1.0,
    };
    let mut cases = [fraction / rest, 1.0].map(|weight| Case {
        weight,
        facts: Vec::new(),
    });
    for q in &base.distances {
        let Rounded { in_split, in_cut } = q.rounded(divisor, fraction);
        let (entries, node) = match q.of {
            Quantity::Column(j) => (&[(j as u32, 1.0)][..], lp.layout().node_of(j)),
            Quantity::Row(k) => match lp.row(k).fact {
                Fact::Range(t) => (lp.row(k).entries, Some(t)),
                _ => (lp.row(k).entries, None),
            },
        };
        if in_cut != 0.0 {
            cut.terms.extend(entries.iter().map(|(j, c)| (*j, q.sign * in_cut * c)));
            cut.most += q.sign * in_cut * q.bound;
        }
        if in_split != 0.0 {
            split.terms.push((node?, q.sign * in_split));
            split.bound += q.sign * in_split * (q.bound + lp.layout().expansion(node?)?.constant);
            cut.sizes
                .extend(entries.iter().map(|(j, c)| (*j, (in_split * c / rest).abs())));
        }
        // What is left of each distance in the two cases is at most 0. For a row the certificate must say so.
        if let Quantity::Row(k) = q.of {
            let a = q.coefficient / divisor;
            let left = [in_cut + (fraction * in_split - a) / rest, in_cut - in_split];
            for (case, left) in cases.iter_mut().zip(left) {
                let is_needed = if q.width > 0.0 {
                    left < -1e-14 * a.abs()
                } else {
                    left != 0.0
                };
                if is_needed {
                    case.facts.push((lp.row(k).fact, -left * q.sign * lp.row(k).scale));
                }
            }
        }
    }
    split.bound = split.bound.round();
    cut.terms = collected(cut.terms);
    let factor = cut.factor()?;
    for case in &mut cases {
        case.weight *= factor;
        case.facts.iter_mut().for_each(|(_, y)| *y *= factor);
    }
    let claim = claim(lp, cut, factor)?;
    Some(SplitCut { claim, split, cases })
}
