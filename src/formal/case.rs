//! Cases in the trace. An entry within a case is needed only through the one that closes it, which rests on its opening.

use std::collections::BTreeMap;

use exbox_verify::{Face, search::Bound};

use super::{
    text::Relation,
    trace::{Id, Known, Mark, Text, Trace},
};

/// A case that is open.
#[derive(Clone, Copy)]
pub struct Opening {
    /// The moment before it.
    mark: Mark,
    pub id: Id,
}

impl Opening {
    /// Opens a case by this line.
    pub fn new(trace: &mut Trace, line: String, premises: Vec<Id>) -> Self {
        Self {
            mark: trace.mark(),
            id: trace.add(Text::Steps(line), premises),
        }
    }

    /// Closes the case, which has reached a contradiction. Returns the entry after which the assumption fails.
    pub fn refuted(self, trace: &mut Trace) -> Id {
        let premises = trace.contradiction.into_iter().chain([self.id]).collect();
        trace.rewind(self.mark);
        trace.add(Text::Steps("refuted\n".into()), premises)
    }

    fn leave(self, trace: &mut Trace) -> Outcome {
        Outcome {
            contradiction: trace.contradiction,
            bounds: trace.rewind(self.mark),
        }
    }
}

/// What was found in one case.
struct Outcome {
    contradiction: Option<Id>,
    bounds: BTreeMap<Face, Known>,
}

/// The case in which a bound holds.
pub struct Assumed {
    opening: Opening,
    bound: Bound,
}

/// The case in which it fails, after that one.
pub struct Second {
    opening: Opening,
    first: Outcome,
}

pub fn assume(trace: &mut Trace, bound: Bound) -> Assumed {
    let opening = Opening::new(trace, format!("assume {}\n", Relation(bound)), Vec::new());
    trace.learn(bound, opening.id);
    Assumed { opening, bound }
}

impl Assumed {
    pub fn refuted(self, trace: &mut Trace) {
        let id = self.opening.refuted(trace);
        trace.learn(self.bound.denial(), id);
    }

    pub fn otherwise(self, trace: &mut Trace) -> Second {
        let first = self.opening.leave(trace);
        let opening = Opening::new(trace, "otherwise\n".into(), vec![self.opening.id]);
        trace.learn(self.bound.denial(), opening.id);
        Second { opening, first }
    }
}

impl Second {
    /// Adds the bounds that hold in both cases.
    pub fn join(self, trace: &mut Trace) {
        let first = self.first;
        let second = self.opening.leave(trace);
        let closed = first.contradiction.into_iter().chain(second.contradiction);
        let joined = trace.add(Text::Steps("join\n".into()), closed.chain([self.opening.id]).collect());
        let alone = |outcome: Outcome| outcome.bounds.into_iter().map(|(face, known)| (face, [known; 2]));
        let common: Vec<_> = match (first.contradiction, second.contradiction) {
            (Some(_), Some(_)) => return trace.contradict(Text::Steps("absurd cases 0\n".into()), vec![joined]),
            (Some(_), None) => alone(second).collect(),
            (None, Some(_)) => alone(first).collect(),
            (None, None) => first
                .bounds
                .into_iter()
                .filter_map(|(face, known)| Some((face, [known, *second.bounds.get(&face)?])))
                .collect(),
        };
        for (face, [a, b]) in common {
            trace.infer(a.looser(b).bound(face), "cases", face.node(), vec![joined, a.by, b.by]);
        }
    }
}
