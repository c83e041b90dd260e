//! Algorithm 1: a system and a box go in, and a starting point for (27) comes out.

use std::collections::BTreeMap;

use super::cholesky::modified_cholesky;
use super::{Point, System};

/// `t₀` of the strictly feasible start: where `u` lies, as a share of the room that the least width leaves.
const LOWER_SHARE: f64 = 0.1;
/// `t₁`: the same for `v`.
const UPPER_SHARE: f64 = 0.9;

/// How Algorithm 1 places a variable box `[u, v]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum StartRule {
    /// u and v are the ends of the box
    #[default]
    Ends,
    /// u and v satisfy their constraints strictly
    Interior,
}

impl StartRule {
    /// `[u, v]` inside `region`, at least `widths` wide.
    pub fn sub_box(self, region: &[[f64; 2]], widths: &[f64]) -> Vec<[f64; 2]> {
        let inset = |(&[lower, upper], width): (&[f64; 2], &f64)| {
            let play = (upper - lower - width).max(0.0);
            [lower + LOWER_SHARE * play, upper - (1.0 - UPPER_SHARE) * play]
        };
        match self {
            StartRule::Ends => region.to_vec(),
            StartRule::Interior => region.iter().zip(widths).map(inset).collect(),
        }
    }
}

impl System {
    /// The starting point of Algorithm 1 on the bounded box `region`. Its multipliers are all 0 if
    /// the midpoint seems feasible.
    pub fn start(&self, region: Vec<[f64; 2]>) -> Point {
        let centre = region
            .iter()
            .map(|[lower, upper]| (0.5 * lower + 0.5 * upper).max(*lower).min(*upper))
            .collect();
        self.start_at(region, centre)
    }

    /// The same from another `z`.
    pub(super) fn start_at(&self, region: Vec<[f64; 2]>, centre: Vec<f64>) -> Point {
        let mut point = Point {
            centre,
            region,
            ..Point::default()
        };
        point.multipliers = self
            .misses(&point)
            .into_iter()
            .map(|miss| miss.map_or(0.0, sign))
            .collect();
        self.convexify(&mut point);
        point
    }

    /// The same point with `z` in its box, and with zeros listed for the entries of `R` and `S`
    /// that Algorithm 1 would list, so that they can move.
    pub(crate) fn completed(&self, mut point: Point) -> Point {
        let mut shape = point.clone();
        self.convexify(&mut shape);
        for (own, listed) in [(&mut point.squares, shape.squares), (&mut point.skew, shape.skew)] {
            let mut entries: BTreeMap<_, _> = listed.iter().map(|&(i, j, _)| ((i, j), 0.0)).collect();
            own.iter()
                .for_each(|&(i, j, value)| *entries.entry((i, j)).or_default() += value);
            *own = entries.into_iter().map(|((i, j), value)| (i, j, value)).collect();
        }
        point
            .centre
            .iter_mut()
            .zip(&point.region)
            .for_each(|(z, [u, v])| *z = z.max(*u).min(*v));
        point
    }

    /// Sets `S` by (35), which makes `A` symmetric, and `R` by (37), which makes it semidefinite.
    /// `S` lists every entry that some row could need, and `R` the diagonal of their variables.
    pub(super) fn convexify(&self, point: &mut Point) {
        let mut upper = BTreeMap::new();
        for (row, y) in self.rows.iter().zip(&point.multipliers) {
            for &(i, j, c) in &row.quadratic {
                *upper.entry((j, i)).or_insert(0.0) += if i == j { y * c } else { 0.5 * y * c };
                upper.extend([i, j].map(|k| ((k, k), upper.get(&(k, k)).copied().unwrap_or(0.0))));
            }
        }
        let upper: Vec<_> = upper.into_iter().map(|((i, j), value)| (i, j, value)).collect();
        let correction = modified_cholesky(self.dimension(), &upper).correction;
        point.skew = upper
            .iter()
            .filter(|entry| entry.0 < entry.1)
            .map(|&(i, j, value)| (i, j, -value))
            .collect();
        point.squares = upper
            .iter()
            .filter(|entry| entry.0 == entry.1)
            .map(|&(i, ..)| (i, i, correction[i].sqrt()))
            .collect();
    }
}

fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}
