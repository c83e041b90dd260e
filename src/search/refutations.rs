//! What the tools of exact algebra share: their terms, which boxes they suspect, and the refutations found so far.

use exbox_verify::{Function, Node};

use super::{Context, Moment, Plan, Terms, side::is_stalled};
use crate::algebra::{Refutation, refutation, within};

/// Factoring and the other cheap means may take this much work beside the dear ones.
pub(crate) const CHEAP_ALGEBRA: u64 = 2_000_000;
/// So many refutations are kept for other boxes.
const KEPT: usize = 4;

#[derive(Default)]
pub(crate) struct Refutations {
    /// The latest to succeed is the first.
    pub known: Vec<Refutation>,
    /// Whether the whole problem is refuted, by one of them or by propagation alone.
    pub is_whole: bool,
}

/// The terms of a tool that gets this `part` of what algebra may waste. `None` if the problem is too large for it.
pub(crate) fn terms_of_algebra(plan: &Plan, moments: &'static [Moment], part: f64) -> Option<Terms> {
    let theory = &plan.theory;
    if !plan.suits_algebra {
        return None;
    }
    let is_unbounded = theory
        .bounds()
        .iter()
        .any(|side| side.lower.is_none() || side.upper.is_none());
    let is_algebraic = |node: &Node| match node {
        Node::Apply(Function::Power(_) | Function::Sqrt | Function::Abs | Function::Sign, _) => true,
        _ => !matches!(node, Node::Apply(..) | Node::Pow(..) | Node::Atan2(..)),
    };
    let mut terms = Terms::rationed(moments, 0.04 * part);
    terms.patience = 50_000_000;
    // These problems are likely to lack a margin, and for a polynomial one algebra is likely to succeed.
    if plan.goal.is_none() && (plan.has_strict_row || is_unbounded) {
        terms.patience = 2_000_000;
        terms.head_start = (part * 30e6) as u64;
        if theory.statement().problem.nodes().iter().all(is_algebraic) {
            terms.share = 0.3 * part;
        }
    }
    Some(terms)
}

/// Whether the box may lack a margin, and has no disjunction that should be split first.
pub(crate) fn is_suspect(cx: &Context) -> bool {
    let own = &cx.values()[..cx.plan.theory.statement().problem.nodes().len()];
    let may_lack_margin = cx.is_last_chance
        || cx.plan.has_strict_row
        || is_stalled(cx.sides())
        || !own.iter().all(|x| x.is_common_interval());
    may_lack_margin && cx.open_disjunction().is_none()
}

impl Context<'_> {
    /// Looks for a refutation of the box, and applies it. Each of the two dear means may take `dear`, and the others
    /// `cheap`. Returns whether it has run out of that work.
    pub fn refute_by_algebra(&mut self, cheap: u64, dear: u64) -> bool {
        let Plan { theory, budget, .. } = self.plan;
        let most = cheap + 2 * dear;
        let (found, work) = within(most, || refutation(theory, &self.prover, dear, budget));
        self.spend(work);
        if let Some(found) = found
            && self.prover.algebra(found.algebra.clone()).is_ok()
        {
            self.refutations.known.insert(0, found);
            self.refutations.known.truncate(KEPT);
        }
        work >= most
    }
}
