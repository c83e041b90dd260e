//! When to turn to exact algebra: for the whole problem, for one box, or for a root.
//!
//! It waits until the other tools have had some work, or have given a box up. From then on its failures may take
//! a share of the work, and each success earns more.

use exbox_verify::{Function, Node, Point, search::Prover};

use super::{Aim, Plan, side::is_narrow};
use crate::algebra::{Refutation, refutation, root_in, within};

/// The most variables and nodes of a problem that gets any of this.
const MAX_VARIABLES: usize = 40;
const MAX_NODES: usize = 5_000;
/// The other tools' work before the first try: where a margin is likely to be missing, and elsewhere.
const PATIENCE: [u64; 2] = [2_000_000, 50_000_000];
/// The share of the work that failures may take in those two cases. The first falls to the second by about `LONG`.
const SHARES: [f64; 2] = [0.6, 0.03];
const LONG: f64 = 100_000_000.0;
/// The work grows by this factor between two tries at the whole problem.
const INTERVAL: u64 = 3;
/// The effort that factoring and the other cheap means may take in any try.
const CHEAP: u64 = 50_000_000;
/// The effort of the last try at the whole problem, and the effort that boxes which are given up may take together.
const LAST_TRY: u64 = 600_000_000;
const RESERVE: u64 = 200_000_000;
/// A success earns this many times its work.
const REWARD: u64 = 4;
/// So many refutations are kept for other boxes.
const KEPT: usize = 4;
/// A box this narrow, relative to its size, has stalled.
const STALLED: f64 = 1e-3;

/// The work that one kind of try has lost, less what it has earned.
#[derive(Clone, Copy, Default)]
struct Debt(f64);

impl Debt {
    fn record(&mut self, is_success: bool, work: u64) {
        self.0 += if is_success { -((REWARD * work) as f64) } else { work as f64 };
    }
}

pub(super) struct Tight<'p> {
    plan: &'p Plan,
    /// Whether the problem has no objective, and a strict inequality or an unbounded side.
    is_likely: bool,
    has_strict: bool,
    /// The refutations of earlier boxes, the latest to succeed first.
    known: Vec<Refutation>,
    /// Whether one of them refutes the whole problem.
    is_refuted: bool,
    /// Those of trying them again, of looking for a new one, and of looking for a root.
    debts: [Debt; 3],
    /// The work at which the whole problem is tried next.
    next_try: u64,
}

impl<'p> Tight<'p> {
    /// Whether the problem is small enough.
    pub fn suits(plan: &Plan) -> bool {
        plan.theory.bounds().len() <= MAX_VARIABLES && plan.theory.statement().problem.nodes().len() <= MAX_NODES
    }

    pub fn new(plan: &'p Plan) -> Option<Self> {
        let (theory, nodes) = (&plan.theory, plan.theory.statement().problem.nodes());
        Self::suits(plan).then_some(())?;
        let is_sign = |node: &Node| matches!(node, Node::Apply(Function::Sign, _));
        let has_strict = theory.rows().iter().any(|row| row.strict) || nodes.iter().any(is_sign);
        let is_unbounded = theory.bounds().iter().any(|side| side.lower.is_none() || side.upper.is_none());
        let is_likely = plan.goal.is_none() && (has_strict || is_unbounded);
        let (known, is_refuted, debts) = Default::default();
        Some(Self {
            plan,
            is_likely,
            has_strict,
            known,
            is_refuted,
            debts,
            next_try: PATIENCE[usize::from(!is_likely)],
        })
    }

    /// The effort that failures of one kind may have taken once the other tools have done this much work.
    fn share(&self, work: u64) -> f64 {
        let early = if self.is_likely { SHARES[0] * LONG / (LONG + work as f64) } else { 0.0 };
        if work < PATIENCE[usize::from(!self.is_likely)] { 0.0 } else { (early + SHARES[1]) * work as f64 }
    }

    /// What is left of that for a box.
    fn allowance(&self, kind: usize, work: u64, is_final: bool) -> Option<u64> {
        let left = 0.5 * self.share(work) - self.debts[kind].0 + if is_final { RESERVE as f64 } else { 0.0 };
        (left > 0.0).then_some(left.min(RESERVE as f64) as u64 / 2)
    }

    /// The effort for a try at the whole problem, if one is due.
    pub fn whole_allowance(&mut self, work: u64, is_last: bool) -> Option<u64> {
        (!self.is_refuted && (is_last || work >= self.next_try)).then(|| self.next_try = INTERVAL * work)?;
        Some(if is_last { LAST_TRY } else { (INTERVAL as f64 * self.share(work)) as u64 })
    }

    /// Looks for a refutation of the box, and applies it. Also returns the effort that this took.
    fn refute(&mut self, prover: &mut Prover, allowance: u64) -> (bool, u64) {
        let Plan { theory, budget, .. } = self.plan;
        let (found, work) = within(CHEAP + allowance, || refutation(theory, prover, allowance, budget));
        let found = found.filter(|found| prover.algebra(found.algebra.clone()).is_ok());
        let is_success = found.is_some();
        self.known.splice(..0, found);
        self.known.truncate(KEPT);
        (is_success, work)
    }

    /// Tries to exclude the statement's own box, with which `prover` has begun.
    pub fn exclude_all(&mut self, prover: &mut Prover, allowance: u64) -> bool {
        self.is_refuted = self.refute(prover, allowance).0;
        self.is_refuted
    }

    /// Tries to exclude a box that the other tools have left, if it may lack a margin. They have done this much `work`.
    pub fn exclude(&mut self, prover: &mut Prover, work: u64, is_final: bool) {
        let own = &prover.knowledge().values()[..self.plan.theory.statement().problem.nodes().len()];
        let is_suspect = || self.has_strict || self.has_stalled(prover) || !own.iter().all(|x| x.is_common_interval());
        if !(is_final || self.is_refuted || is_suspect()) {
            return;
        }
        for k in 0..self.known.len() {
            if self.is_refuted || self.allowance(0, work, is_final).is_some() {
                let is_success = prover.algebra(self.known[k].algebra.clone()).is_ok();
                self.debts[0].record(is_success, self.known[k].cost);
                if is_success {
                    return self.known[..=k].rotate_right(1);
                }
            }
        }
        if let Some(allowance) = self.allowance(1, work, is_final) {
            let (is_success, work) = self.refute(prover, allowance);
            self.debts[..2].iter_mut().skip(usize::from(!is_success)).for_each(|debt| debt.record(is_success, work));
        }
    }

    fn has_stalled(&self, prover: &Prover) -> bool {
        prover.knowledge().values()[..self.plan.theory.bounds().len()].iter().all(|x| is_narrow(*x, STALLED))
    }

    /// Looks for a root that touches, in a box that has stalled.
    pub fn root(&mut self, prover: &Prover, work: u64, is_final: bool) -> Option<Point> {
        let (theory, values) = (&self.plan.theory, prover.knowledge().values());
        (self.has_stalled(prover) && (is_final || self.plan.aim != Aim::Optimum)).then_some(())?;
        let allowance = CHEAP + self.allowance(2, work, is_final)?;
        let (point, work) = within(allowance, || root_in(theory, &values[..theory.bounds().len()], values));
        self.debts[2].record(false, work);
        point
    }
}
