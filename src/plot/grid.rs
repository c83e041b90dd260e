//! Values sampled on a grid go in, and shaded areas and level curves come out.

use std::collections::BTreeMap;

use super::canvas::{Area, Place};

/// The cells along each axis: about three pixels each.
const CELLS: usize = 140;

/// A value at each corner of each cell, by rows from the bottom.
pub(super) struct Grid<T> {
    view: Area,
    pub values: Vec<T>,
}

/// The place at a column and a row, which may be fractions.
fn place([x, y]: Area, column: f64, row: f64) -> Place {
    let along = |[lower, upper]: [f64; 2], k: f64| (lower + (upper - lower) * (k / CELLS as f64)).clamp(lower, upper);
    (along(x, column), along(y, row))
}

impl<T> Grid<T> {
    pub fn sample(view: Area, value: impl FnMut(Place) -> T) -> Self {
        let corners = (0..=CELLS).flat_map(|row| (0..=CELLS).map(move |column| place(view, column as f64, row as f64)));
        Self {
            view,
            values: corners.map(value).collect(),
        }
    }

    /// Covers the samples that pass `test`, with few areas.
    pub fn areas(&self, test: impl Fn(&T) -> bool) -> Vec<Area> {
        // Runs of columns, each with the row in which it began.
        let (mut areas, mut growing) = (Vec::new(), BTreeMap::new());
        for (row, values) in self.values.chunks(CELLS + 1).chain([&[][..]]).enumerate() {
            let passed: Vec<_> = (0..values.len()).filter(|column| test(&values[*column])).collect();
            let runs = passed
                .chunk_by(|a, b| a + 1 == *b)
                .map(|run| (run[0], run[0] + run.len()));
            let next: BTreeMap<_, _> = runs.map(|run| (run, growing.remove(&run).unwrap_or(row))).collect();
            for ((first, end), began) in std::mem::replace(&mut growing, next) {
                let [low, high] =
                    [(first, began), (end, row)].map(|(i, j)| place(self.view, i as f64 - 0.5, j as f64 - 0.5));
                areas.push([[low.0, high.0], [low.1, high.1]]);
            }
        }
        areas
    }

    /// The curves on which `height` changes sign, by marching squares. A cell with a corner
    /// that has no finite height is left out.
    pub fn zeros(&self, height: impl Fn(&T) -> f64) -> Vec<Vec<Place>> {
        let height = |(column, row): (usize, usize)| height(&self.values[row * (CELLS + 1) + column]);
        // A curve passes from one edge of the grid to the next.
        let mut links = BTreeMap::<_, Vec<_>>::new();
        for (i, j) in (0..CELLS).flat_map(|row| (0..CELLS).map(move |column| (column, row))) {
            let [a, b, c, d] = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)];
            let is_whole = [a, b, c, d].into_iter().all(|corner| height(corner).is_finite());
            let is_crossed = |(from, to): &(_, _)| is_whole && (height(*from) < 0.0) != (height(*to) < 0.0);
            for pair in [(a, b), (b, c), (d, c), (a, d)]
                .into_iter()
                .filter(is_crossed)
                .collect::<Vec<_>>()
                .chunks(2)
            {
                links.entry(pair[0]).or_default().push(pair[1]);
                links.entry(pair[1]).or_default().push(pair[0]);
            }
        }
        let crossing = |(from, to): ((usize, usize), (usize, usize))| {
            let share = height(from) / (height(from) - height(to));
            let between = |a: usize, b: usize| a as f64 + share * (b - a) as f64;
            place(self.view, between(from.0, to.0), between(from.1, to.1))
        };
        let mut starts: Vec<_> = links.iter().map(|(edge, next)| (next.len(), *edge)).collect();
        // Open curves go first, each from one of its ends.
        starts.sort_unstable();
        let follow = |(_, mut edge)| {
            let mut curve = vec![crossing(edge)];
            while let Some(next) = links.get_mut(&edge).and_then(Vec::pop) {
                links.entry(next).or_default().retain(|back| *back != edge);
                edge = next;
                curve.push(crossing(edge));
            }
            (curve.len() > 1).then_some(curve)
        };
        starts.into_iter().filter_map(follow).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_disc_has_its_area_and_one_closed_curve() {
        let grid = Grid::sample([[-2.0, 2.0], [-1.5, 1.5]], |(x, y)| x * x + y * y - 1.0);
        let area: f64 = grid
            .areas(|value| *value < 0.0)
            .iter()
            .map(|[x, y]| (x[1] - x[0]) * (y[1] - y[0]))
            .sum();
        assert!((area - std::f64::consts::PI).abs() < 0.02, "{area}");
        let [curve] = &grid.zeros(|value| *value)[..] else {
            panic!("a circle is one curve")
        };
        assert_eq!(curve.first(), curve.last());
        assert!(curve.iter().all(|(x, y)| (x.hypot(*y) - 1.0).abs() < 1e-3));
    }
}
