//! The step `line`. The line becomes a helper, and each end of its range is proved piece by piece, by slopes.
//! For a maximum the kernel has a rule of its own.

use exbox_verify::{
    Interval, Node, NodeId,
    search::{Line, Theory},
};

use super::{
    text::{self, Double},
    trace::{Id, Text, Trace},
};

/// A helper, with the entries for its lower and its upper bound.
#[derive(Clone, Copy)]
pub struct Bounded {
    pub node: NodeId,
    pub by: [Id; 2],
}

/// The rule that the kernel lacks for the slopes of a node, if any.
pub fn lacks_slopes<N>(node: &Node<N>) -> Option<&'static str> {
    matches!(node, Node::Atan2(..)).then_some("slopes of atan2")
}

/// The pieces of a line, each with the cut that ends it, and the centres that may serve it. The likelier comes first.
fn pieces(line: &Line, node: &Node<Interval>, values: &[Interval], is_upper: bool) -> Vec<(Option<f64>, Vec<String>)> {
    let Node::Apply(function, a) = *node else {
        return vec![(
            None,
            vec![text::weighted(node.operands().map(|a| (a, Double(values[a].mid()))))],
        )];
    };
    let height = |x: f64| {
        let y = Interval::try_from((x, x)).map_or(f64::NAN, |point| function.range(point).mid()) - line.slopes[0] * x;
        if is_upper { -y } else { y }
    };
    let (mut left, mut pieces) = (values[a].inf(), Vec::new());
    for cut in line
        .cuts
        .iter()
        .copied()
        .filter(|cut| *cut < values[a].sup())
        .map(Some)
        .chain([None])
    {
        let right = cut.unwrap_or(values[a].sup());
        if right >= left {
            let ends = if height(right) < height(left) {
                [right, left]
            } else {
                [left, right]
            };
            let centres = ends
                .into_iter()
                .filter(|z| z.is_finite())
                .map(|z| text::weighted([(a, Double(z))]));
            pieces.push((cut, centres.collect()));
            left = right;
        }
    }
    pieces
}

/// A line as a helper, with what the kernel needs in order to bound it.
struct Restated<'a> {
    line: &'a Line,
    node: &'a Node<Interval>,
    values: &'a [Interval],
    helper: NodeId,
    /// For a maximum that is cut at its kink, the difference of its operands. Any other node stands for none.
    difference: Option<NodeId>,
}

impl Restated<'_> {
    /// Steps that reach a contradiction where the helper lies beyond its range on one of these sides, the upper being `true`.
    fn refutation(&self, sides: &[bool]) -> String {
        let Self { line, helper, .. } = *self;
        let operand = self.node.operands().next().unwrap_or(line.node);
        let mut steps = String::new();
        for (cut, centres) in pieces(line, self.node, self.values, sides[0]) {
            steps.extend(cut.map(|cut| format!("assume {operand} <= {}\n", Double(cut))));
            steps += "absurd ";
            steps.extend(self.difference.map(|d| format!("either kink {helper} {d} ")));
            for centre in centres {
                for is_upper in sides {
                    let weight = if *is_upper { 1 } else { -1 };
                    let path = text::list([line.node, helper]);
                    steps += &format!("either certificate gather plain {helper} {weight} ; {centre} {path} ");
                }
            }
            steps += &format!("operation {helper}\n");
            steps.extend(cut.map(|_| "refuted\n"));
        }
        steps
    }
}

/// Adds a line that has this `range` over `values`.
pub fn add(theory: &Theory, trace: &mut Trace, line: &Line, range: Interval, values: &[Interval]) -> Bounded {
    let (t, node, helper) = (line.node, &theory.nodes()[line.node], trace.next_node);
    let terms = node
        .operands()
        .zip(&line.slopes)
        .map(|(a, slope)| (a, Double(-slope)))
        .chain([(t, Double(1.0))]);
    let definition = trace.define(1, format!("{}expansions {helper} ;\n", text::sum(0, terms)), Vec::new());
    let is_kinked = matches!(node, Node::Max(..)) && !line.cuts.is_empty();
    let restated = Restated {
        line,
        node,
        values,
        helper,
        difference: is_kinked.then(|| theory.difference(t).unwrap_or(t)),
    };
    let mut premises = trace.premises(node.operands().chain([t]).chain(restated.difference));
    premises.push(definition);
    let by = if let Some(rule) = lacks_slopes(node) {
        [trace.add(Text::Unsupported(rule), Vec::new()); 2]
    } else if range.is_empty() {
        // The plain evaluation of the line misses the rest of what is known of it.
        let steps = format!("evaluate {helper}\n{}", restated.refutation(&[false, true]));
        trace.contradict(Text::Steps(steps), premises);
        [definition; 2]
    } else {
        [(range.inf(), false), (range.sup(), true)].map(|(bound, is_upper)| {
            if !bound.is_finite() {
                return definition;
            }
            let beyond = if is_upper { ">" } else { "<" };
            let refutation = restated.refutation(&[is_upper]);
            let steps = format!("assume {helper} {beyond} {}\n{refutation}refuted\n", Double(bound));
            trace.add(Text::Steps(steps), premises.clone())
        })
    };
    Bounded { node: helper, by }
}
