//! Piecewise-linear functions: a continuous one as an expression, and one with jumps as a disjunction.

use rug::Rational;

use super::{condition::Condition, draft::Draft};
use crate::{Error, Expr, Function, Relation, Result};

/// The graph of a function: the lines through its points, which go on beyond the first and the last.
pub(super) struct Graph {
    /// With `x` ascending. Two with the same `x` are a jump.
    points: Vec<[Rational; 2]>,
    /// Before the first point, and after the last.
    slopes: [Rational; 2],
    /// Whether the vertical line of a jump belongs to it, as in CPLEX. In Gurobi only its ends do.
    has_verticals: bool,
}

fn slope(from: &[Rational; 2], to: &[Rational; 2]) -> Option<Rational> {
    (from[0] != to[0]).then(|| (to[1].clone() - &from[1]) / (to[0].clone() - &from[0]))
}

impl Graph {
    /// With `slopes` as in CPLEX; without, as in Gurobi, where the outer pieces go on.
    pub fn new(mut points: Vec<[Rational; 2]>, slopes: Option<[Rational; 2]>) -> Result<Self> {
        points.dedup();
        if points.is_empty() || !points.is_sorted_by(|a, b| a[0] <= b[0]) {
            return Err(Error::new("a piecewise-linear function needs points, with x ascending"));
        }
        let has_verticals = slopes.is_some();
        let outer = || Some([slope(&points[0], points.get(1)?)?, slope(&points[points.len() - 2], points.last()?)?]);
        let slopes = slopes.or_else(outer).ok_or_else(|| {
            Error::new("the first and the last piece of a piecewise-linear function must have a length")
        })?;
        Ok(Self { points, slopes, has_verticals })
    }

    /// The function of `x`, unless it jumps.
    pub fn at(&self, x: Expr, draft: &mut Draft) -> Result<Option<Expr>> {
        let inner = self.points.windows(2).map(|pair| slope(&pair[0], &pair[1]));
        let slopes = [Some(self.slopes[0].clone())].into_iter().chain(inner).chain([Some(self.slopes[1].clone())]);
        let Some(slopes) = slopes.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let breaks: Vec<_> = self.points.iter().map(|point| point[0].clone()).collect();
        let rise = draft.piecewise(x, &breaks, &slopes, &breaks[0])?;
        Ok(Some(rise + self.points[0][1].clone().into()))
    }

    /// That `(x, y)` lies on one of some pieces, or at one of the points between them. Piece `k` ends at point `k`.
    fn holds(&self, pieces: std::ops::Range<usize>, [x, y]: [&Expr; 2], draft: &mut Draft) -> Result<Condition> {
        draft.spend(8)?;
        let minus = |v: &Expr, c: &Rational| v.clone() - c.clone().into();
        if pieces.len() > 1 {
            let middle = pieces.start + pieces.len() / 2;
            let offset = minus(x, &self.points[middle - 1][0]);
            let left =
                [draft.holds(offset.clone(), Relation::LessOrEqual), self.holds(pieces.start..middle, [x, y], draft)?];
            let right = [draft.holds(offset, Relation::GreaterOrEqual), self.holds(middle..pieces.end, [x, y], draft)?];
            let sides = [draft.all(left), draft.all(right)];
            return Ok(draft.any(sides));
        }
        // The splits above hold `x` between the ends of this piece.
        let k = pieces.start;
        let (from, to) = (&self.points[k.max(1) - 1], &self.points[k.min(self.points.len() - 1)]);
        let outer = [0, self.points.len()].into_iter().zip(&self.slopes).find(|outer| outer.0 == k);
        if let Some(slope) = outer.map(|outer| outer.1.clone()).or_else(|| slope(from, to)) {
            return Ok(draft.holds(minus(y, &from[1]) - minus(x, &from[0]).scaled(&slope), Relation::Equal));
        }
        let ends = [(&from[1]).min(&to[1]), (&from[1]).max(&to[1])].map(|end| minus(y, end));
        let relations =
            if self.has_verticals { [Relation::GreaterOrEqual, Relation::LessOrEqual] } else { [Relation::Equal; 2] };
        let parts: Vec<_> = ends.into_iter().zip(relations).map(|(end, relation)| draft.holds(end, relation)).collect();
        Ok(if self.has_verticals { draft.all(parts) } else { draft.any(parts) })
    }

    /// Adds the row that `(x, y)` lies on the graph.
    pub fn constrain(&self, name: String, x: Expr, y: Expr, draft: &mut Draft) -> Result<()> {
        if let Some(value) = self.at(x.clone(), draft)? {
            return draft.compare(name, y, Relation::Equal, value);
        }
        draft.notice(match self.has_verticals {
            true => "as in CPLEX, a piecewise-linear function takes every value between the two at a jump",
            false => "as in Gurobi, a piecewise-linear function takes at a jump the values of its points there, and none between",
        });
        let condition = self.holds(0..self.points.len() + 1, [&x, &y], draft)?;
        draft.require(name, condition)
    }
}

impl Draft {
    /// The continuous function of `x` that is 0 at `zero`, and has these slopes before, between and after the breaks.
    pub fn piecewise(&mut self, x: Expr, breaks: &[Rational], slopes: &[Rational], zero: &Rational) -> Result<Expr> {
        if slopes.len() != breaks.len() + 1 || !breaks.is_sorted() {
            return Err(Error::new(
                "a piecewise-linear term needs ascending breakpoints, and one slope more than those",
            ));
        }
        // Each break adds half its change of slope on either side.
        let (x, mean) = (self.builder.share(x), (slopes[0].clone() + &slopes[breaks.len()]) / 2);
        let mut sum = (x.clone() - zero.clone().into()).scaled(&mean);
        for (at, pair) in breaks.iter().zip(slopes.windows(2)) {
            let distance = self.builder.apply(Function::Abs, x.clone() - at.clone().into());
            let term = (distance - (zero.clone() - at).abs().into()).scaled(&((pair[1].clone() - &pair[0]) / 2));
            self.spend(4 * term.size())?;
            sum = self.add(sum, term)?;
        }
        Ok(sum)
    }
}
