//! A statement's rows in floating point: quadratic ones as `c_k` and `C_k` of (18), and the others
//! through the checker's own interval slopes, so that search and check agree on them.

use exbox_verify::{NodeId, Statement, search::Theory};
use inari::Interval;

use super::dual::Scalar;
use super::{Entry, Point};

/// The rows `F(x) ∈ F` of a statement, cutoff included, rounded to doubles.
#[derive(Clone, Debug)]
pub struct System {
    theory: Theory,
    pub(super) rows: Vec<Row>,
    /// The rows that are not quadratic. Their polynomials are empty.
    pub(super) general: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    node: NodeId,
    /// The power of two by which the statement's row was multiplied.
    pub factor: f64,
    pub range: [f64; 2],
    constant: f64,
    pub linear: Vec<(usize, f64)>,
    /// `C_k`, lower triangular (32).
    pub quadratic: Vec<Entry>,
}

/// A [`Slope`] as the checker gives it.
type Enclosures = (Interval, Vec<(usize, Interval)>);

/// A general row's value at `z`, and its slope (11) between `z` and the box.
pub(super) struct Slope {
    pub value: f64,
    pub entries: Vec<(usize, [f64; 2])>,
}

impl Row {
    pub fn polynomial<N: Scalar>(&self, x: &[N]) -> N {
        let affine = self
            .linear
            .iter()
            .fold(N::from(self.constant), |sum, &(j, c)| sum + x[j] * c);
        self.quadratic
            .iter()
            .fold(affine, |sum, &(i, j, c)| sum + x[i] * x[j] * c)
    }

    /// The terms of the polynomial's gradient. A variable may occur more than once.
    fn derivatives(&self, x: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        self.linear.iter().copied().chain(
            self.quadratic
                .iter()
                .flat_map(|&(i, j, c)| [(i, c * x[j]), (j, c * x[i])]),
        )
    }

    /// How far `value` falls below the range (positive) or above it (negative).
    fn miss(&self, value: f64) -> f64 {
        value.max(self.range[0]).min(self.range[1]) - value
    }
}

impl System {
    /// The rows of `statement`. Its box plays no part: that is an argument of `f`.
    pub fn new(statement: &Statement) -> crate::Result<Self> {
        let theory = Theory::new(statement.clone(), Vec::new())?;
        let (mut rows, mut general) = (Vec::new(), Vec::new());
        for (k, exact) in theory.rows().iter().enumerate() {
            let range = exact.range.enclosure();
            let mut row = Row {
                node: exact.node,
                factor: 1.0,
                range: [range.inf(), range.sup()],
                constant: 0.0,
                linear: Vec::new(),
                quadratic: Vec::new(),
            };
            match statement.problem.quadratic(exact.node) {
                Some(expansion) => {
                    row.constant = expansion.constant.mid();
                    row.linear = expansion.linear.iter().map(|(j, c)| (*j, c.mid())).collect();
                    row.quadratic = expansion
                        .quadratic
                        .iter()
                        .map(|((i, j), c)| (*i, *j, c.mid()))
                        .collect();
                }
                None => general.push(k),
            }
            rows.push(row);
        }
        Ok(System { theory, rows, general })
    }

    /// The number of variables, `n`.
    pub fn dimension(&self) -> usize {
        self.theory.bounds().len()
    }

    /// The number of rows, `m`.
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// The slope of each general row, or `None` where it may be undefined, discontinuous or
    /// unbounded between `centre` and the box.
    pub(super) fn slopes(&self, centre: &[f64], lower: &[f64], upper: &[f64]) -> Vec<Option<Slope>> {
        if self.general.is_empty() {
            return Vec::new();
        }
        let side = |(u, v): (&f64, &f64)| Interval::try_from((u.min(*v), v.max(*u))).unwrap_or(Interval::ENTIRE);
        let region: Vec<_> = lower.iter().zip(upper).map(side).collect();
        let nodes: Vec<_> = self.general.iter().map(|&k| self.rows[k].node).collect();
        let found = self.theory.slopes(&nodes, centre, &region);
        let scaled = |(&k, found): (&usize, Option<Enclosures>)| {
            let ((value, entries), factor) = (found?, self.rows[k].factor);
            let bounded = value.is_common_interval() && entries.iter().all(|entry| entry.1.is_common_interval());
            let entries = entries
                .iter()
                .map(|(j, s)| (*j, [factor * s.inf(), factor * s.sup()]))
                .collect();
            bounded.then(|| Slope {
                value: factor * value.mid(),
                entries,
            })
        };
        self.general.iter().zip(found).map(scaled).collect()
    }

    fn slopes_at(&self, point: &Point) -> Vec<Option<Slope>> {
        let ends = |end: usize| point.region.iter().map(|side| side[end]).collect::<Vec<_>>();
        self.slopes(&point.centre, &ends(0), &ends(1))
    }

    /// For each row, how far `F_k(z)` falls below `F_k` (positive) or above it (negative); `None`
    /// for a row that has no slope on the box.
    pub(super) fn misses(&self, point: &Point) -> Vec<Option<f64>> {
        let mut misses: Vec<_> = self
            .rows
            .iter()
            .map(|row| Some(row.miss(row.polynomial(&point.centre))))
            .collect();
        for (&k, slope) in self.general.iter().zip(self.slopes_at(point)) {
            misses[k] = slope.map(|slope| self.rows[k].miss(slope.value));
        }
        misses
            .into_iter()
            .map(|miss| miss.filter(|miss| miss.is_finite()))
            .collect()
    }

    /// The gradient of `weightsᵀF` at `x`. A row without a slope there adds nothing.
    pub(super) fn gradient(&self, weights: &[f64], x: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; x.len()];
        for (row, weight) in self.rows.iter().zip(weights) {
            row.derivatives(x).for_each(|(j, term)| gradient[j] += weight * term);
        }
        for (&k, slope) in self.general.iter().zip(self.slopes(x, x, x)) {
            let entries = slope.iter().flat_map(|slope| &slope.entries);
            entries.for_each(|&(j, [lower, upper])| gradient[j] += weights[k] * 0.5 * (lower + upper));
        }
        gradient
    }

    /// Whether `x` satisfies every row, as far as doubles can tell.
    pub(super) fn seems_feasible(&self, x: &[f64]) -> bool {
        let holds =
            |(k, row): (usize, &Row)| self.general.binary_search(&k).is_ok() || row.miss(row.polynomial(x)) == 0.0;
        let general =
            |(&k, slope): (&usize, Option<Slope>)| slope.is_some_and(|slope| self.rows[k].miss(slope.value) == 0.0);
        self.rows.iter().enumerate().all(holds) && self.general.iter().zip(self.slopes(x, x, x)).all(general)
    }

    /// For each row, about how much it varies over the box, plus its miss at `z`. Never 0.
    pub(super) fn sizes(&self, point: &Point) -> Vec<f64> {
        let z = &point.centre;
        let reach: Vec<f64> = point
            .region
            .iter()
            .zip(z)
            .map(|([u, v], z)| (z - u).max(v - z))
            .collect();
        let mut gradient = vec![0.0; z.len()];
        let mut size = |row: &Row| {
            row.derivatives(z).for_each(|(j, term)| gradient[j] += term);
            let first: f64 = row
                .derivatives(z)
                .map(|(j, _)| std::mem::take(&mut gradient[j]).abs() * reach[j])
                .sum();
            first
                + row
                    .quadratic
                    .iter()
                    .map(|&(i, j, c)| c.abs() * reach[i] * reach[j])
                    .sum::<f64>()
        };
        let mut sizes: Vec<f64> = self.rows.iter().map(&mut size).collect();
        for (&k, slope) in self.general.iter().zip(self.slopes_at(point)) {
            let entries = slope.iter().flat_map(|slope| &slope.entries);
            sizes[k] = entries.map(|&(j, [lower, upper])| upper.max(-lower) * reach[j]).sum();
        }
        let total = |(size, miss): (f64, Option<f64>)| Some(size + miss.unwrap_or(0.0).abs()).filter(|x| x.is_normal());
        sizes
            .into_iter()
            .zip(self.misses(point))
            .map(|pair| total(pair).unwrap_or(1.0))
            .collect()
    }

    /// The same constraints, each multiplied by the power of two that brings its size near 1.
    pub(super) fn balanced(&self, point: &Point) -> System {
        let mut system = self.clone();
        for (row, size) in system.rows.iter_mut().zip(self.sizes(point)) {
            let factor = (-size.log2().round()).exp2();
            let coefficients = row
                .linear
                .iter_mut()
                .map(|term| &mut term.1)
                .chain(row.quadratic.iter_mut().map(|term| &mut term.2));
            coefficients
                .chain(&mut row.range)
                .chain([&mut row.constant, &mut row.factor])
                .for_each(|x| *x *= factor);
        }
        system
    }

    /// The point with the same `Z` and `Y` for the statement's own rows.
    pub(super) fn unbalanced(&self, point: &Point) -> Point {
        let multipliers = self
            .rows
            .iter()
            .zip(&point.multipliers)
            .map(|(row, y)| y * row.factor)
            .collect();
        Point {
            multipliers,
            ..point.clone()
        }
    }
}
