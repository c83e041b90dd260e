//! Piecewise-linear functions: the continuous part as an expression, and the jumps as a disjunction.

use rug::Rational;

use super::{condition::Condition, draft::Draft, number::Extended};
use crate::{Error, Expr, Function, Range, Relation, Result};

/// What follows the name of a piecewise-linear constraint in the name of the row for its jumps.
pub(crate) const JUMPS: &str = ".jumps";

/// The graph of a function: the lines through its points, which go on beyond the first and the last.
pub(super) struct Graph {
    /// With `x` ascending. Two with the same `x` are a jump.
    points: Vec<[Rational; 2]>,
    /// Before the first point, and after the last.
    slopes: [Rational; 2],
    /// Whether the vertical line of a jump belongs to it, as in CPLEX. In Gurobi only its ends do.
    has_verticals: bool,
}

/// The sum of all jumps so far, just before and just after one at this `x`.
struct Jump {
    at: Rational,
    levels: [Rational; 2],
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
        let inner = || points.windows(2).filter_map(|pair| slope(&pair[0], &pair[1]));
        let slopes = slopes
            .or_else(|| Some([inner().next()?, inner().next_back()?]))
            .ok_or_else(|| Error::new("a piecewise-linear function needs two points with different x"))?;
        Ok(Self {
            points,
            slopes,
            has_verticals,
        })
    }

    /// Where the function has a value. Gurobi's does not go on beyond a vertical end piece.
    pub fn domain(&self) -> Range {
        if self.has_verticals {
            return Range::default();
        }
        let end = |pair: &[[Rational; 2]]| (pair[0][0] == pair[1][0]).then(|| pair[0][0].clone());
        Range::new(end(&self.points[..2]), end(&self.points[self.points.len() - 2..]))
    }

    /// The function of `x` as a term of the objective. At a jump it has the best value of its points there, as in Gurobi.
    pub fn cost(&self, x: Expr, maximize: bool, draft: &mut Draft) -> Result<Expr> {
        let (mut sum, jumps) = self.parts(x.clone(), draft)?;
        for together in jumps.chunk_by(|a, b| a.at == b.at) {
            draft.notice(
                "as in Gurobi, a piecewise-linear objective takes at a jump the best value of its points there",
            );
            let Jump {
                at,
                levels: [before, _],
            } = &together[0];
            let after = &together[together.len() - 1].levels[1];
            let levels = together.iter().flat_map(|jump| &jump.levels);
            let best = if maximize { levels.max() } else { levels.min() }.unwrap_or(before);
            let mut step = Expr::from(best.clone() - before);
            for (side, level) in [(Relation::Less, before), (Relation::Greater, after)] {
                step += draft
                    .indicator(x.clone(), side, at.clone().into())
                    .scaled(&(level.clone() - best));
            }
            draft.spend(4 * step.size())?;
            sum = draft.add(sum, step)?;
        }
        Ok(sum)
    }

    /// The function of `x` with its jumps taken out, and those.
    fn parts(&self, x: Expr, draft: &mut Draft) -> Result<(Expr, Vec<Jump>)> {
        let (mut slopes, mut jumps, mut level) = (vec![self.slopes[0].clone()], Vec::new(), Rational::new());
        for pair in self.points.windows(2) {
            let Some(slope) = slope(&pair[0], &pair[1]) else {
                let before = level.clone();
                level += pair[1][1].clone() - &pair[0][1];
                jumps.push(Jump {
                    at: pair[0][0].clone(),
                    levels: [before, level.clone()],
                });
                continue;
            };
            slopes.push(slope);
        }
        slopes.push(self.slopes[1].clone());
        let mut breaks: Vec<_> = self.points.iter().map(|point| point[0].clone()).collect();
        breaks.dedup();
        let rise = draft.piecewise(x, &breaks, &slopes, &breaks[0])?;
        Ok((rise + self.points[0][1].clone().into(), jumps))
    }

    /// That `excess` is the level at `x`, which is `level` if there are no jumps.
    fn steps(&self, jumps: &[Jump], level: &Rational, [x, excess]: [&Expr; 2], draft: &mut Draft) -> Result<Condition> {
        draft.spend(16)?;
        let above = |level: &Rational| excess.clone() - level.clone().into();
        let (earlier, rest) = jumps.split_at(jumps.len() / 2);
        let Some((
            Jump {
                at,
                levels: [before, after],
            },
            later,
        )) = rest.split_first()
        else {
            return Ok(draft.holds(above(level), Relation::Equal));
        };
        let mut cases = vec![
            (Relation::LessOrEqual, self.steps(earlier, before, [x, excess], draft)?),
            (Relation::GreaterOrEqual, self.steps(later, after, [x, excess], draft)?),
        ];
        if self.has_verticals {
            let ends = [
                (before.min(after), Relation::GreaterOrEqual),
                (before.max(after), Relation::LessOrEqual),
            ];
            let ends = ends.map(|(end, relation)| draft.holds(above(end), relation));
            cases.push((Relation::Equal, draft.all(ends)));
        }
        let case = |(side, level)| {
            let parts = [draft.holds(x.clone() - at.clone().into(), side), level];
            draft.all(parts)
        };
        let cases: Vec<_> = cases.into_iter().map(case).collect();
        Ok(draft.any(cases))
    }

    /// Adds the row that `(x, y)` lies on the graph.
    pub fn constrain(&self, name: String, x: Expr, y: Expr, draft: &mut Draft) -> Result<()> {
        draft.as_one(&name, |draft| self.add_rows(name.clone(), x, y, draft))
    }

    fn add_rows(&self, name: String, x: Expr, y: Expr, draft: &mut Draft) -> Result<()> {
        let (continuous, jumps) = self.parts(x.clone(), draft)?;
        let excess = draft.builder.share(y - continuous);
        // Beside the disjunction this row is implied, and it gives the relaxation a bound.
        let levels = || jumps.iter().flat_map(|jump| &jump.levels).cloned();
        let [lowest, highest] = [levels().min(), levels().max()].map(|end| Extended::Finite(end.unwrap_or_default()));
        draft.constrain(name.clone(), excess.clone(), lowest, highest)?;
        if jumps.is_empty() {
            return Ok(());
        }
        draft.notice(match self.has_verticals {
            true => "as in CPLEX, a piecewise-linear function takes every value between the two at a jump",
            false => "as in Gurobi, a piecewise-linear function takes at a jump the values of its points there, and none between",
        });
        let condition = self.steps(&jumps, &Rational::new(), [&x, &excess], draft)?;
        draft.require(format!("{name}{JUMPS}"), condition)?;
        // In the usual reading the bounds of `x` keep it within the domain. In this one they may be left out, or move.
        let domain = self.domain();
        if draft.is_itemized && domain != Range::default() {
            let lower = domain.lower.map_or(Extended::Below, Extended::Finite);
            let upper = domain.upper.map_or(Extended::Above, Extended::Finite);
            draft.constrain(format!("{name}.domain"), x, lower, upper)?;
        }
        Ok(())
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
