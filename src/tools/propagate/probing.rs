//! Propagates in both cases of each binary variable and of each disjunction on the first box, and keeps what holds in both.

use exbox_verify::{
    Interval, Node, NodeId,
    search::{Bound, Prover},
};

use crate::{
    certificate::has_moved,
    learn::Prober,
    model::Condition,
    search::{Context, Moment, Plan, Propagator, Terms, Tool},
};

/// A bound that holds in both cases is kept if it moves a variable by this share of its width.
const LEAST_MOVE: f64 = 0.03;
/// Probes that find nothing may take this much work in a row, and so many passes over all nodes.
const MAX_FRUITLESS: u64 = 1_000_000;
const FRUITLESS_PASSES: u64 = 20;
/// All probes may take this many times as much.
const MAX_IN_ALL: u64 = 20;
const MAX_SWEEPS: usize = 8;

struct Probing {
    /// The bounds to assume and to deny.
    assumptions: Vec<Bound>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    if !plan.splits || !plan.is_discrete() {
        return None;
    }
    let theory = &plan.theory;
    let is_binary = |i: &NodeId| theory.integral()[*i] && theory.given()[*i].wid() == 1.0;
    let binaries = (0..theory.bounds().len()).filter(is_binary);
    let mut assumptions: Vec<_> = binaries.map(|i| Bound::at_least(i, theory.given()[i].sup())).collect();
    for condition in &plan.graph().logic().conditions {
        if let Condition::Any(_, t) = *condition
            && let Node::Max(a, _) = theory.nodes()[t]
            && theory.given()[t].inf() >= 0.0
            && !plan.graph().has_switch(t)
        {
            assumptions.push(Bound::at_least(a, 0.0));
        }
    }
    let terms = Terms::unrationed(&[Moment::Presolve]);
    (!assumptions.is_empty()).then(|| Tool::propagator(Probing { assumptions }, terms))
}

fn revise_all(prover: &mut Prover, nodes: Vec<NodeId>) {
    for t in nodes {
        prover.knowledge_mut().revise(t, |_, _, _| true);
    }
}

/// Of the bounds of the first case, the weaker ones that hold in the prober's case too and are worth keeping.
fn common_bounds(first: &[Bound], prober: &Prober, values: &[Interval]) -> Vec<Bound> {
    let common = |bound: &Bound| {
        let (own, other) = (bound.value, prober.bound(bound.face).value);
        let old = values[bound.node()];
        let (value, ends) = if bound.face.is_upper() {
            (own.max(other), (old.inf(), own.max(other)))
        } else {
            (own.min(other), (own.min(other), old.sup()))
        };
        let is_strict = false;
        has_moved(old, Interval::try_from(ends).ok()?, LEAST_MOVE).then_some(Bound {
            value,
            is_strict,
            ..*bound
        })
    };
    first.iter().filter_map(common).collect()
}

/// Probes both cases, and hands what follows to the prover. Returns the bounds that it now knows.
fn probe(assumption: Bound, prober: &mut Prober, prover: &mut Prover) -> Option<Vec<Bound>> {
    let mut first = Vec::new();
    for case in [assumption.denial(), assumption] {
        if !prober.probe(case) {
            prover.assume(case).ok()?;
            revise_all(prover, prober.revisions_for(&[]));
            prover.refuted().ok()?;
            return Some(vec![case.denial()]);
        }
        if case != assumption {
            first.extend(prober.consequences());
        }
    }
    let mut common = common_bounds(&first, prober, prover.knowledge().values());
    if common.is_empty() {
        return None;
    }
    prover.assume(assumption).ok()?;
    revise_all(prover, prober.revisions_for(&common));
    prover.otherwise().ok()?;
    prober.probe(assumption.denial());
    revise_all(prover, prober.revisions_for(&common));
    prover.join(|_, _, _| true).ok()?;
    common.retain(|bound| prover.knowledge().holds(*bound));
    Some(common).filter(|common| !common.is_empty())
}

impl Propagator for Probing {
    fn narrow(&mut self, cx: &mut Context) {
        let knowledge = cx.prover.knowledge();
        let mut prober = Prober::new(cx.plan.graph(), |face| knowledge.bound(face));
        let most_fruitless = MAX_FRUITLESS + FRUITLESS_PASSES * cx.propagation.pass;
        let mut latest_gain = 0;
        'sweeps: for _ in 0..MAX_SWEEPS {
            let before = latest_gain;
            for assumption in &self.assumptions {
                let limit = (latest_gain + most_fruitless).min(MAX_IN_ALL * most_fruitless);
                if cx.is_empty() || prober.work() > limit || cx.plan.budget.is_spent() {
                    break 'sweeps;
                }
                let knowledge = cx.prover.knowledge();
                if knowledge.holds(*assumption) || knowledge.holds(assumption.denial()) {
                    continue;
                }
                let found = probe(*assumption, &mut prober, &mut cx.prover);
                cx.prover.retract(0);
                if let Some(bounds) = found {
                    revise_all(&mut cx.prover, prober.adopt(&bounds));
                    latest_gain = prober.work();
                }
            }
            if latest_gain == before {
                break;
            }
            // What one end of a chain tells may pass along it in either direction.
            self.assumptions.reverse();
        }
        cx.spend(prober.work());
        if latest_gain > 0 {
            cx.propagation.wake_all();
            cx.propagate();
        }
    }
}
