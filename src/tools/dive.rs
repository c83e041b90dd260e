//! A dive: integers are given values one after another, and propagation follows each. It leaves no trace in the proof.

use exbox_verify::search::Bound;

use crate::{
    relax::Kind,
    search::{Context, Plan},
};

/// Whether the problem is one for the heuristics that dive. HiGHS's own search serves a linear problem better, and
/// learning one with logic.
pub(super) fn suits(plan: &Plan) -> bool {
    let is_nonlinear = || {
        plan.layout(Kind::Node)
            .is_some_and(|layout| !layout.is_piecewise_linear())
    };
    plan.splits && plan.theory.has_integers() && !plan.has_logic && plan.is_discrete() && is_nonlinear()
}

/// Runs `dive`, and then takes back all that it has assumed.
pub(super) fn within<T>(cx: &mut Context, dive: impl FnOnce(&mut Context) -> T) -> T {
    let depth = cx.prover.depth();
    let found = dive(cx);
    cx.prover.retract(depth);
    found
}

/// Assumes the bounds, unless propagation refutes them. Returns whether it has.
pub(super) fn assume(cx: &mut Context, bounds: &[Bound]) -> bool {
    let depth = cx.prover.depth();
    for bound in bounds {
        if cx.prover.assume(*bound).is_ok() {
            cx.propagation.wake(bound.node());
        }
    }
    cx.propagate();
    let holds = !cx.is_empty();
    if !holds {
        cx.prover.retract(depth);
    }
    holds
}

/// Gives an integer the value of its side that is nearest to `wanted`, or else the next best. Returns whether
/// propagation has let either stand.
pub(super) fn fix(cx: &mut Context, variable: usize, wanted: f64) -> bool {
    let side = cx.sides()[variable];
    if side.is_singleton() {
        return true;
    }
    let nearest = wanted.round().clamp(side.inf(), side.sup());
    let is_up_next = nearest == side.inf() || nearest < side.sup() && wanted > nearest;
    let next = if is_up_next { nearest + 1.0 } else { nearest - 1.0 };
    [nearest, next]
        .into_iter()
        .any(|value| assume(cx, &[Bound::at_least(variable, value), Bound::at_most(variable, value)]))
}

/// The open integers, in the order in which to give them their values at `x`. Raising a binary variable decides more
/// of the others than lowering it does, so the highest go first. `noise` blurs the order.
pub(super) fn order(cx: &Context, x: &[f64], mut noise: impl FnMut() -> f64) -> Vec<usize> {
    let height = |i: usize| (x[i] - cx.sides()[i].inf()).min(1.0);
    let mut ranked: Vec<_> = cx.open_integers().map(|i| (height(i) + noise(), i)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.into_iter().map(|(_, i)| i).collect()
}

/// `x`, moved into the box at hand.
pub(super) fn clamped(cx: &Context, x: &[f64]) -> Vec<f64> {
    let sides = x.iter().zip(cx.sides());
    sides.map(|(x, side)| x.max(side.inf()).min(side.sup())).collect()
}

/// `x` with integers that propagation does not refute, if fixing them in this order reaches such.
pub(super) fn rounded(cx: &mut Context, x: &[f64], order: &[usize]) -> Option<Vec<f64>> {
    within(cx, |cx| {
        let is_whole = order.iter().all(|i| fix(cx, *i, x[*i]) && !cx.plan.budget.is_spent());
        is_whole.then(|| clamped(cx, x))
    })
}
