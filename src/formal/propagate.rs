//! The steps `propagate` and `cases`. For the kernel, each new bound is a piece that fails forward evaluation.

use exbox_verify::{
    Face, Interval, Node, NodeId,
    search::{Bound, Knowledge, Prover, Theory},
};

use super::{
    case,
    text::{closed, ends},
    trace::{Id, Text, Trace},
};

/// Stands for a contradiction that the ordinary checker finds and the elaborator does not.
pub const UNFOLLOWED: &str = "an inference that the elaborator cannot follow";

fn all_premises(theory: &Theory, trace: &Trace, t: NodeId) -> Vec<Id> {
    trace.premises(theory.nodes()[t].operands().chain([t]))
}

/// For a sum, the entries that bound its terms from below or from above, and the sum itself from the other side.
fn one_sided(terms: &[(NodeId, Interval)], t: NodeId, from_above: bool, trace: &Trace) -> Vec<Id> {
    let faces = terms
        .iter()
        .map(|(a, weight)| Face::new(*a, from_above == (weight.sup() > 0.0)));
    faces
        .chain([Face::new(t, !from_above)])
        .map(|face| trace.known(face).by)
        .collect()
}

/// Adds a bound that follows from the operation of node `t`.
pub fn bound(theory: &Theory, trace: &mut Trace, t: NodeId, face: Face, bound: f64) {
    if trace.is_news(closed(face, bound)) {
        let premises = match &theory.nodes()[t] {
            Node::Sum(_, terms) if face.node() == t => {
                one_sided(terms, t, face.is_upper(), trace)[..terms.len()].to_vec()
            }
            _ => all_premises(theory, trace, t),
        };
        trace.infer(closed(face, bound), "operation", t, premises);
    }
}

fn narrow(theory: &Theory, trace: &mut Trace, t: NodeId, a: NodeId, new: Interval) {
    if new.is_empty() {
        return trace.contradict(
            Text::Steps(format!("absurd operation {t}\n")),
            all_premises(theory, trace, t),
        );
    }
    ends(a, new)
        .into_iter()
        .for_each(|(face, x)| bound(theory, trace, t, face, x));
}

/// Adds what the forward evaluation of node `t` over `values` gives.
pub fn forward(theory: &Theory, trace: &mut Trace, t: NodeId, values: &[Interval]) -> Interval {
    let range = theory.nodes()[t].range(values);
    narrow(theory, trace, t, t, range);
    range
}

/// The new bounds of a sum's operands. They share their premises, which a long sum has many of.
fn narrow_terms(
    theory: &Theory,
    trace: &mut Trace,
    t: NodeId,
    terms: &[(NodeId, Interval)],
    new: &[(NodeId, Interval)],
) {
    let shared = [false, true].map(|side| trace.add(Text::Steps(String::new()), one_sided(terms, t, side, trace)));
    for (a, x) in new {
        if x.is_empty() {
            narrow(theory, trace, t, *a, *x);
        }
        for (face, bound) in ends(*a, *x) {
            if trace.is_news(closed(face, bound)) {
                let weights = terms.iter().filter(|term| term.0 == *a);
                let premises = weights.map(|(_, weight)| shared[usize::from(face.is_upper() != (weight.sup() > 0.0))]);
                trace.infer(closed(face, bound), "operation", t, premises.collect());
            }
        }
    }
}

/// The bounds at 0 that follow from the signs of node `t` and of its operands.
fn narrow_signs(theory: &Theory, trace: &mut Trace, t: NodeId, bounds: Vec<Bound>) {
    if bounds.is_empty() {
        return;
    }
    let shared = trace.add(Text::Steps(String::new()), all_premises(theory, trace, t));
    for bound in bounds {
        if trace.is_news(bound) {
            trace.infer(bound, "operation", t, vec![shared]);
        }
    }
}

/// Propagates node `t`.
pub fn revise(theory: &Theory, trace: &mut Trace, knowledge: &mut Knowledge, t: NodeId) {
    if trace.contradiction.is_none() {
        let (plain, mut proposals) = (
            forward(theory, trace, t, knowledge.values()),
            knowledge.proposals(t).to_vec(),
        );
        if proposals.first().is_some_and(|first| first.0 == t) {
            let own = proposals.remove(0).1;
            if own != plain.intersection(knowledge.values()[t]) {
                let id = trace.add(Text::Unsupported("entropy"), Vec::new());
                trace.learn_range(t, own, id);
            }
        }
        match &theory.nodes()[t] {
            Node::Sum(_, terms) if !proposals.is_empty() => narrow_terms(theory, trace, t, terms, &proposals),
            _ => proposals
                .into_iter()
                .for_each(|(a, new)| narrow(theory, trace, t, a, new)),
        }
        narrow_signs(theory, trace, t, knowledge.sign_proposals(t));
    }
    knowledge.revise(t, |_, _, _| true);
    if knowledge.is_empty() {
        trace.contradict(Text::Unsupported(UNFOLLOWED), Vec::new());
    }
}

/// Slices become nested pairs of cases: up to the first cut, or else up to the second, and so on.
pub fn cases(
    theory: &Theory,
    trace: &mut Trace,
    prover: &mut Prover,
    node: NodeId,
    cuts: &[f64],
    slices: &[Vec<NodeId>],
) {
    let mut open = Vec::new();
    let explore = |k: usize, knowledge: &mut Knowledge| {
        let cut = cuts.get(k).filter(|_| trace.contradiction.is_none());
        let assumed = cut.map(|cut| case::assume(trace, Bound::at_most(node, *cut)));
        slices[k].iter().for_each(|t| revise(theory, trace, knowledge, *t));
        open.extend(assumed.map(|assumed| assumed.otherwise(trace)));
    };
    prover.cases(node, cuts, explore, |_, _, _| true);
    for second in open.into_iter().rev() {
        second.join(trace);
    }
}
