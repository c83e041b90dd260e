//! Between doubles and the checker: an exact box becomes a bounded box of doubles, and a point of
//! the search becomes a certificate about an exact box again.

use exbox_verify::{Certificate, Coordinate, Exact, Proof, Range, Rational, Square, Statement, Witness};

use super::{Candidate, Point};
use crate::report::decimal;

/// The search stands in for an infinite end by this many times `1 + |the finite end|`. Far
/// enough that a certificate for it usually holds for the whole half-line.
const FAR: f64 = 1e3;

impl Point {
    /// `(y, z, R, S)` in the checker's terms. Its box belongs in the statement.
    pub fn certificate(&self) -> Certificate {
        let mut certificate = Certificate::default();
        certificate.rows = self
            .multipliers
            .iter()
            .copied()
            .enumerate()
            .filter(|term| term.1 != 0.0)
            .collect();
        certificate.centre = self.centre.iter().copied().enumerate().collect();
        certificate.skew = Some(self.skew.iter().copied().filter(|entry| entry.2 != 0.0).collect());
        let mut entries: Vec<_> = self.squares.iter().filter(|entry| entry.2 != 0.0).collect();
        entries.sort_by_key(|entry| entry.0);
        let square = |row: &[&super::Entry]| Square {
            terms: row.iter().map(|entry| (entry.1, entry.2)).collect(),
            offset: None,
        };
        certificate.squares = entries.chunk_by(|a, b| a.0 == b.0).map(square).collect();
        certificate
    }

    /// The reverse, for a certificate that uses nothing but the paper's ingredients. A coordinate of
    /// `z` that it leaves out is the midpoint of `region`.
    pub fn from_certificate(certificate: &Certificate, rows: usize, region: Vec<[f64; 2]>) -> Option<Point> {
        let centre = region.iter().map(|[u, v]| 0.5 * u + 0.5 * v).collect();
        let mut point = Point {
            multipliers: vec![0.0; rows],
            centre,
            region,
            ..Point::default()
        };
        for &(k, y) in &certificate.rows {
            *point.multipliers.get_mut(k)? += y;
        }
        for &(j, z) in &certificate.centre {
            *point.centre.get_mut(j)? = z;
        }
        // Each square is a row of `R`: that of its first column, or the nearest one that keeps their order.
        let mut row = point.centre.len();
        for (i, square) in certificate.squares.iter().enumerate().rev() {
            let first = square.terms.iter().map(|term| term.0).min().unwrap_or(i);
            row = first.max(i).min(row.checked_sub(1)?);
            point.squares.extend(square.terms.iter().map(|&(j, r)| (row, j, r)));
        }
        point.squares.sort_by_key(|entry| entry.0);
        point.skew = certificate.skew.clone()?;
        let mut same = point.certificate();
        same.centre.clone_from(&certificate.centre);
        let inside = point
            .squares
            .iter()
            .chain(&point.skew)
            .all(|entry| entry.0.max(entry.1) < point.centre.len());
        (inside && same == *certificate).then_some(point)
    }
}

/// A statement, and its box as the search sees it.
pub(crate) struct Frame<'a> {
    pub statement: &'a Statement,
    bounds: Vec<Range>,
    /// Bounded, and rounded outward.
    pub region: Vec<[f64; 2]>,
}

impl<'a> Frame<'a> {
    /// `None` if the box is empty.
    pub fn new(statement: &'a Statement) -> Option<Self> {
        Self::around(statement, &statement.bounds())
    }

    /// The same, with the stand-ins for infinite ends far from the finite ends of `inner`.
    pub fn around(statement: &'a Statement, inner: &[Range]) -> Option<Self> {
        let bounds = statement.bounds();
        let side = |(side, inner): (&Range, &Range)| {
            let side = Some(side.enclosure()).filter(|_| !side.is_empty())?;
            let ends = [side, inner.enclosure()]
                .into_iter()
                .flat_map(|side| [side.inf(), side.sup()]);
            let largest = ends
                .filter(|end| end.is_finite())
                .fold(0.0, |most: f64, end| most.max(end.abs()));
            let end = |end: f64| {
                if end.is_finite() {
                    end
                } else {
                    (FAR * (1.0 + largest)).min(f64::MAX).copysign(end)
                }
            };
            Some([end(side.inf()), end(side.sup())])
        };
        let region = bounds.iter().zip(inner).map(side).collect::<Option<_>>()?;
        Some(Frame {
            statement,
            bounds,
            region,
        })
    }

    /// A part of the box in doubles, rounded outward.
    pub fn part(&self, sides: &[Range]) -> Vec<[f64; 2]> {
        let side = |(side, &[lower, upper]): (&Range, &[f64; 2])| {
            let side = side.enclosure();
            [side.inf().max(lower), side.sup().min(upper)]
        };
        sides.iter().zip(&self.region).map(side).collect()
    }

    /// Whether a finite end of `sides` is past half way to the stand-in for an infinite one, and so
    /// might go further.
    pub fn is_hemmed_in(&self, sides: &[Range]) -> bool {
        let near = |end: f64, exact: f64, stand_in: f64| exact.is_infinite() && end.is_finite() && end / stand_in > 0.5;
        sides
            .iter()
            .zip(&self.bounds)
            .zip(&self.region)
            .any(|((side, bounds), &[lower, upper])| {
                let (side, bounds) = (side.enclosure(), bounds.enclosure());
                near(side.inf(), bounds.inf(), lower) || near(side.sup(), bounds.sup(), upper)
            })
    }

    /// The natural `z`: the midpoint, or the point nearest 0 on an unbounded side.
    pub fn centre(&self) -> Vec<f64> {
        let centre = |(side, &[u, v]): (&Range, &[f64; 2])| {
            let wanted = if side.lower.is_some() && side.upper.is_some() {
                0.5 * u + 0.5 * v
            } else {
                0.0
            };
            wanted.max(u).min(v)
        };
        self.bounds.iter().zip(&self.region).map(centre).collect()
    }

    /// The checker's proof of a candidate, if it has one. With `whole`, an exclusion must cover the
    /// statement's box, and else the point's.
    pub fn judge(&self, candidate: Candidate, whole: bool, budget: &crate::Budget) -> Option<Proof> {
        match candidate {
            Candidate::Negative(point) if whole => {
                Proof::of_exclusion(self.statement.clone(), &point.certificate()).ok()
            }
            Candidate::Negative(point) => self.exclude(point, None),
            Candidate::Feasible(x) => [true, false]
                .into_iter()
                .find_map(|short| {
                    let coordinate = |&x: &f64| match decimal(x).filter(|_| short) {
                        Some(decimal) => Coordinate::Rational(Exact(decimal)),
                        None => Coordinate::Double(x),
                    };
                    let mut witness = Witness::default();
                    witness.coordinates = x.iter().map(coordinate).collect();
                    Proof::of_point(self.statement.clone(), witness).ok()
                })
                .or_else(|| crate::point::prove_near(self.statement, x, budget)),
        }
    }

    /// Proves the point's box empty, after widening it to contain `inner`.
    pub fn exclude(&self, point: &Point, inner: Option<&[Range]>) -> Option<Proof> {
        let certificate = point.certificate();
        self.prove(&point.region, inner, |statement| {
            Proof::of_exclusion(statement, &certificate).ok()
        })
    }

    /// Asks `prover` about `part`, widened to contain `inner`: first with infinite ends where it
    /// reaches their stand-ins, then without.
    pub fn prove(
        &self,
        part: &[[f64; 2]],
        inner: Option<&[Range]>,
        mut prover: impl FnMut(Statement) -> Option<Proof>,
    ) -> Option<Proof> {
        let [far, near] = [true, false].map(|to_infinity| self.restated(part, inner, to_infinity));
        let differ = far.region != near.region;
        prover(far).or_else(|| if differ { prover(near) } else { None })
    }

    /// The statement about a part of the box. A face on the frame takes the exact bound there.
    fn restated(&self, part: &[[f64; 2]], inner: Option<&[Range]>, to_infinity: bool) -> Statement {
        let side = |(j, &[u, v]): (usize, &[f64; 2])| {
            let (exact, [lower, upper]) = (&self.bounds[j], self.region[j]);
            let end = |x: f64, reached: bool, bound: &Option<Rational>| {
                if reached && (to_infinity || bound.is_some()) {
                    bound.clone()
                } else {
                    decimal(x)
                }
            };
            let mut side = Range::new(end(u, u <= lower, &exact.lower), end(v, v >= upper, &exact.upper));
            if let Some(inner) = inner.map(|inner| &inner[j]) {
                side.lower = side.lower.min(inner.lower.clone());
                side.upper = side.upper.zip(inner.upper.clone()).map(|(new, old)| new.max(old));
            }
            side.meet(exact)
        };
        crate::model::within(self.statement, part.iter().enumerate().map(side).collect())
    }
}
