//! Lines along the convex hull of a [whole expression](crate::model::wholes) in one node, and planes along its perspective.
//!
//! Samples of the function choose the slope. The checker's own enclosures then find the height, on ever smaller pieces.

use exbox_verify::{
    Interval,
    search::{Composite, Plane, Theory},
};

use crate::{
    certificate::significant,
    model::{Whole, wholes},
};

/// The samples of a function.
const SAMPLES: usize = 12;
/// The rounding error of a function's value, relative to its size and with a wide margin.
const ROUNDING: f64 = 1e-13;
/// The counted work of the function at a point, and on a piece, for each of its terms.
const POINT_WORK: u64 = 300;
const PIECE_WORK: u64 = 1_200;

pub(crate) struct Hull {
    pub whole: Whole,
    /// The terms of the whole, and then the nodes that it lies along.
    composite: Composite,
    /// The counted work since the caller last took it.
    pub work: u64,
}

/// Where a line below a function is wanted. For a perspective, all values are over its second node.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    /// The function's argument.
    pub at: f64,
    /// The line is of no use unless it passes above this there.
    pub needed: f64,
    /// It may lie so far below the best line.
    pub slack: f64,
    /// The most pieces of the argument's interval.
    pub pieces: usize,
}

/// The sum of a whole's terms under some weights.
struct Graph<'a> {
    composite: &'a Composite,
    /// The last are those of the nodes that it lies along.
    weights: Vec<f64>,
    work: &'a mut u64,
}

/// `height + slope · x` lies below a graph, by the pieces between the cuts.
struct Support {
    slope: f64,
    height: f64,
    cuts: Vec<f64>,
}

/// A point within a piece at which to cut it. One that spans orders of magnitude is cut geometrically.
fn middle(piece: Interval) -> f64 {
    let [lower, upper] = [piece.inf(), piece.sup()];
    let point = match (lower.is_finite(), upper.is_finite()) {
        (true, false) => lower + 4.0 * (1.0 + lower.abs()),
        (false, true) => upper - 4.0 * (1.0 + upper.abs()),
        _ if lower * upper > 0.0 && piece.mag() > 4.0 * piece.mig() => (lower * upper).sqrt().copysign(lower),
        _ => piece.mid(),
    };
    Some(significant(point, 6))
        .filter(|short| lower < *short && *short < upper)
        .unwrap_or(point)
}

fn between(lower: f64, upper: f64) -> Interval {
    Interval::try_from((lower, upper)).unwrap_or(Interval::ENTIRE)
}

impl Graph<'_> {
    /// The value and the slope at a point.
    fn at(&mut self, x: f64) -> Option<[f64; 2]> {
        *self.work += POINT_WORK * self.weights.len() as u64;
        let [value, slope, _] = self.composite.jet(&self.weights, Interval::try_from((x, x)).ok()?)?;
        Some([value.mid(), slope.mid()])
    }

    /// The slope of the lower hull of some samples at `x`, and the samples on which that line rests.
    fn slope_of_hull(&mut self, side: Interval, x: f64) -> Option<(f64, Vec<f64>)> {
        let [value, slope] = self.at(x)?;
        *self.work += POINT_WORK * self.weights.len() as u64;
        if self
            .composite
            .jet(&self.weights, side)
            .is_some_and(|jet| jet[2].inf() >= 0.0)
        {
            return Some((slope, vec![x]));
        }
        let reach = 100.0 * (1.0 + x.abs());
        let first = Some(side.inf()).filter(|end| end.is_finite()).unwrap_or(x - reach);
        let last = Some(side.sup()).filter(|end| end.is_finite()).unwrap_or(x + reach);
        let places = (0..=SAMPLES).map(|k| first + (last - first) * k as f64 / SAMPLES as f64);
        let samples: Vec<_> = places.filter_map(|a| Some((a, self.at(a)?[0]))).collect();
        let is_below = |(a, b): &(f64, f64)| *b < value + slope * (a - x) - ROUNDING * value.abs();
        if !samples.iter().any(is_below) {
            return Some((slope, vec![x]));
        }
        let mut lowest: Option<(f64, f64, [f64; 2])> = None;
        for (a, at_a) in samples.iter().filter(|sample| sample.0 <= x) {
            for (b, at_b) in samples.iter().filter(|sample| sample.0 >= x && sample.0 > *a) {
                let slope = (at_b - at_a) / (b - a);
                let height = at_a + slope * (x - a);
                if lowest.is_none_or(|lowest| height < lowest.0) {
                    lowest = Some((height, slope, [*a, *b]));
                }
            }
        }
        lowest.map(|(_, slope, ends)| (slope, ends.into()))
    }

    /// A line below the graph as the request asks. `own` is the position of the weight of the function's argument.
    fn support(&mut self, values: &[Interval], own: usize, request: Request) -> Option<Support> {
        let Request {
            at: x, needed, slack, ..
        } = request;
        let side = self.composite.argument(values)?;
        let (slope, mut cuts) = self.slope_of_hull(side, x)?;
        let slope = significant(slope, 12);
        self.weights[own] = -slope;
        let mut lowest_point = f64::INFINITY;
        for cut in &cuts {
            lowest_point = lowest_point.min(self.at(*cut)?[0]);
        }
        cuts.retain(|cut| side.inf() < *cut && *cut < side.sup());
        let ends: Vec<_> = [side.inf()].into_iter().chain(cuts).chain([side.sup()]).collect();
        let mut pieces: Vec<_> = ends
            .windows(2)
            .map(|ends| self.bounded(between(ends[0], ends[1]), values))
            .collect();
        loop {
            let worst = (0..pieces.len()).min_by(|a, b| pieces[*a].1.total_cmp(&pieces[*b].1))?;
            let (piece, height) = pieces[worst];
            if lowest_point + slope * x <= needed {
                return None;
            }
            if height >= lowest_point - slack || pieces.len() >= request.pieces {
                let cuts = pieces[1..].iter().map(|(piece, _)| piece.inf()).collect();
                return (height + slope * x > needed).then_some(Support { slope, height, cuts });
            }
            let cut = middle(piece);
            lowest_point = lowest_point.min(self.at(cut).map_or(f64::INFINITY, |at| at[0]));
            pieces[worst] = self.bounded(between(piece.inf(), cut), values);
            let right = self.bounded(between(cut, piece.sup()), values);
            pieces.insert(worst + 1, right);
        }
    }

    /// A piece, with the checker's lower bound on it.
    fn bounded(&mut self, piece: Interval, values: &[Interval]) -> (Interval, f64) {
        *self.work += PIECE_WORK * self.weights.len() as u64;
        (piece, self.composite.range_on(&self.weights, piece, values).inf())
    }
}

impl Hull {
    /// One for each whole expression of the problem.
    pub fn all(theory: &Theory) -> Vec<Self> {
        let hull = |whole: Whole| {
            let composite = Composite::new(theory, &Vec::from_iter(whole.nodes()), &whole.along)?;
            Some(Self {
                whole,
                composite,
                work: 0,
            })
        };
        wholes(theory).into_iter().filter_map(hull).collect()
    }

    /// The interval of the function's argument in a box.
    pub fn side(&self, values: &[Interval]) -> Option<Interval> {
        self.composite.argument(values)
    }

    fn graph(&mut self, weights: &[f64]) -> Graph<'_> {
        let along = self.whole.along.iter().map(|_| 0.0);
        Graph {
            composite: &self.composite,
            weights: weights.iter().copied().chain(along).collect(),
            work: &mut self.work,
        }
    }

    /// The sum of the terms with these weights, at a value of the argument.
    pub fn value(&mut self, weights: &[f64], at: f64) -> Option<f64> {
        Some(self.graph(weights).at(at)?[0])
    }

    /// A plane below that sum in the box where the nodes have these `values`, and the checker's lower bound on it.
    pub fn plane(&mut self, weights: &[f64], values: &[Interval], request: Request) -> Option<(Plane, f64)> {
        let own = weights.len();
        let mut graph = self.graph(weights);
        let Support { slope, height, cuts } = graph.support(values, own, request)?;
        let mut weights = graph.weights;
        let mut least = height;
        // The height of a perspective is a multiple of its second node.
        if let Some(weight) = weights.get_mut(own + 1) {
            *weight = ROUNDING * (height.abs() + (slope * request.at).abs()) - height;
            least = 0.0;
        }
        let mut plane = Plane::default();
        plane.terms = self.whole.nodes().zip(weights).collect();
        plane.along = self.whole.along.clone();
        plane.cuts = cuts;
        Some((plane, least))
    }
}
