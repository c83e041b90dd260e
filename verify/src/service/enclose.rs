//! Enclosures of values and slopes, for a caller who wants the numbers and no proof.

use inari::Interval;

use crate::{
    Error, NodeId, Range,
    arithmetic::{Enclosure, PRECISIONS, Precise, Slopes, evaluate, has_value, with_precision},
    theory::Theory,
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
        let nodes: Vec<_> = exact.iter().map(|node| node.map(|id| id, |number| Precise::exact(number))).collect();
        let values = with_precision(PRECISIONS[0], || evaluate(&nodes, sides.iter().map(Precise::range).collect()));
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
        let (graph, n) = (self.own(self.fast()), self.bounds().len());
        let at = evaluate(graph, centre[..n].iter().map(|z| Interval::point(*z)).collect());
        let mut slopes = Slopes::new(graph, &at, &evaluate(graph, sides[..n].to_vec()));
        nodes.iter().map(|t| Some((at[*t], slopes.of(&[(*t, Interval::point(1.0))])?))).collect()
    }
}
