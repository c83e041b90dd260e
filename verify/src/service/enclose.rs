//! Enclosures of values and slopes, for a caller who wants the numbers and no proof.

use inari::Interval;
use rug::Rational;

use crate::{
    Algebra, Enclosure, Error, Function, NodeId, PRECISIONS, Precise, Range, Slopes, Theory, evaluate, has_value,
    require, signs::Signs, with_precision,
};

/// The entries of a slope that may be nonzero, by variable.
type Slope = Vec<(NodeId, Interval)>;

impl Theory {
    /// Encloses each of the problem's nodes over a box with one side for each variable, exactly
    /// where the data are rational. `None` for a node that may lack a value, or that reads one.
    pub fn evaluate(&self, sides: &[Range]) -> Result<Vec<Option<Range>>, Error> {
        if sides.len() != self.bounds().len() {
            return Err(Error::malformed("the box has the wrong length"));
        }
        let exact = self.statement().problem.nodes();
        let nodes: Vec<_> = exact
            .iter()
            .map(|node| node.map(|id| id, |number| Precise::exact(number)))
            .collect();
        let values = with_precision(PRECISIONS[0], || {
            evaluate(&nodes, sides.iter().map(Precise::range).collect())
        });
        let mut ranges: Vec<Option<Range>> = Vec::new();
        for (node, value) in nodes.iter().zip(&values) {
            let defined = has_value(node, |a| &values[a]) && node.operands().all(|a| ranges[a].is_some());
            ranges.push(defined.then(|| value.to_range()));
        }
        Ok(ranges)
    }

    /// For each of `nodes`, its value at `centre` and its slope (11) over `sides`, as the rules
    /// compute them. `None` for one that may be undefined or discontinuous there.
    pub fn slopes(&self, nodes: &[NodeId], centre: &[f64], sides: &[Interval]) -> Vec<Option<(Interval, Slope)>> {
        let graph = self.own(self.fast());
        let n = self.bounds().len();
        let at = evaluate(graph, centre[..n].iter().map(|z| Interval::point(*z)).collect());
        let mut slopes = Slopes::new(graph, &at, &evaluate(graph, sides[..n].to_vec()));
        nodes
            .iter()
            .map(|t| Some((at[*t], slopes.of(&[(*t, Interval::point(1.0))])?)))
            .collect()
    }
}

impl Function {
    /// Encloses the values at all points of `x` where the function has one.
    pub fn range(self, x: Interval) -> Interval {
        self.value(&x)
    }

    /// Encloses each Taylor coefficient up to this order throughout `x`, if the function surely has them there.
    pub fn series_on(self, x: Interval, order: usize) -> Option<Vec<Interval>> {
        self.series(&x, order).map(|series| series[..=order].to_vec())
    }

    /// The first `count` Taylor coefficients at `centre`, if the checker finds each of them exactly.
    pub fn exact_series(self, centre: &Rational, count: usize) -> Option<Vec<Rational>> {
        let series = with_precision(PRECISIONS[0], || self.series(&Precise::exact(centre), count))?;
        series[..count]
            .iter()
            .map(|c| c.to_range().as_point().cloned())
            .collect()
    }
}

impl Algebra {
    /// The signs that are left to each of the problem's nodes and to each helper, at the feasible points of a box.
    pub fn signs_on(&self, theory: &Theory, sides: &[Interval]) -> Result<Vec<Signs>, Error> {
        require(sides.len() == theory.bounds().len(), "the box has the wrong length")?;
        Ok(self
            .at_feasible(theory, &evaluate(theory.own(theory.fast()), sides.to_vec()))?
            .signs)
    }
}
