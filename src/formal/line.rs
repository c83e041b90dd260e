//! The step `line`. The line becomes a helper, and each end of its range is proved piece by piece, by slopes.
//! For a maximum the kernel has a rule of its own.

use exbox_verify::{
    Interval, Node, NodeId,
    search::{Line, Theory},
};

use super::{
    propagate::UNFOLLOWED,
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

/// Adds a line that has this `range` over `values`.
pub fn add(theory: &Theory, trace: &mut Trace, line: &Line, range: Interval, values: &[Interval]) -> Bounded {
    let (t, node, helper) = (line.node, &theory.nodes()[line.node], trace.next_node);
    let terms = node
        .operands()
        .zip(&line.slopes)
        .map(|(a, slope)| (a, Double(-slope)))
        .chain([(t, Double(1.0))]);
    let definition = trace.define(1, format!("{}expansions {helper} ;\n", text::sum(0, terms)), Vec::new());
    let operand = node.operands().next().unwrap_or(t);
    // Without a helper for the difference, the kernel takes any other node for none.
    let is_kinked = matches!(node, Node::Max(..)) && !line.cuts.is_empty();
    let difference = is_kinked.then(|| theory.difference(t).unwrap_or(t));
    let at_kink = difference.map_or(String::new(), |d| format!("either kink {helper} {d} "));
    let by = [(range.inf(), false), (range.sup(), true)].map(|(bound, is_upper)| {
        if let Some(rule) = lacks_slopes(node).or(range.is_empty().then_some(UNFOLLOWED)) {
            return trace.add(Text::Unsupported(rule), Vec::new());
        } else if !bound.is_finite() {
            return definition;
        }
        let (beyond, weight) = if is_upper { (">", 1) } else { ("<", -1) };
        let mut steps = format!("assume {helper} {beyond} {}\n", Double(bound));
        for (cut, centres) in pieces(line, node, values, is_upper) {
            steps.extend(cut.map(|cut| format!("assume {operand} <= {}\n", Double(cut))));
            let about =
                |centre| format!("either certificate gather plain {helper} {weight} ; {centre} {t} {helper} ; ");
            steps += &format!(
                "absurd {at_kink}{}operation {helper}\nrefuted\n",
                String::from_iter(centres.into_iter().map(about))
            );
        }
        let premises = trace.premises(node.operands().chain([t]).chain(difference));
        trace.add(Text::Steps(steps), [premises, vec![definition]].concat())
    });
    Bounded { node: helper, by }
}
