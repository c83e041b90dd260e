//! When to turn to exact algebra: for the whole problem, for one box, or for a root.
//!
//! It waits until the other tools have had some work, or have given a box up. From then on its failures may take
//! a share of the work, and each success earns more.

use exbox_verify::{Function, Node, Point, search::Prover};

use super::{Aim, Plan, side::is_narrow};
use crate::algebra::{Refutation, refutation, root_near, suits, within};

/// The other tools' work before the first try: where a margin is likely to be missing, and elsewhere.
const PATIENCE: [u64; 2] = [2_000_000, 50_000_000];
/// Where it is likely, failures may at first take as much work as the other tools, up to this much.
const HEAD_START: f64 = 30_000_000.0;
/// The share of the work that they may take besides: there, if the problem is polynomial; and in any other case.
const SHARES: [f64; 2] = [0.3, 0.04];
/// The effort grows by this factor between two tries at the whole problem, and after a try at a root that has run out.
const INTERVAL: u64 = 3;
/// Factoring and the other cheap means may take this much more than the dear ones.
const CHEAP: u64 = 2_000_000;
/// The effort of the last try at the whole problem.
const LAST_TRY: u64 = 600_000_000;
/// The effort for all boxes that are about to be given up: at first, more for each, and at most. They get the most once
/// nothing else is left to do.
const RESERVE: [u64; 3] = [10_000_000, 2_000_000, 200_000_000];
/// A success earns this many times its work.
const REWARD: u64 = 4;
/// So many refutations are kept for other boxes.
const KEPT: usize = 4;
/// A box this narrow, relative to its size, has stalled.
const STALLED: f64 = 1e-3;
/// Without an objective, each stalled box beyond the first few adds this effort for each kind of try at a box, up to
/// the last number.
const STALL: [u64; 3] = [8, 50_000, 50_000_000];

/// The work that one kind of try has lost, less what it has earned.
#[derive(Clone, Copy, Default)]
struct Debt(f64);

impl Debt {
    fn record(&mut self, is_success: bool, work: u64) {
        self.0 += if is_success {
            -((REWARD * work) as f64)
        } else {
            work as f64
        };
    }
}

pub(super) struct Tight<'p> {
    plan: &'p Plan,
    /// Whether the problem has no objective, and a strict inequality or an unbounded side.
    is_likely: bool,
    has_strict: bool,
    is_polynomial: bool,
    /// The refutations of earlier boxes, the latest to succeed first.
    known: Vec<Refutation>,
    /// Whether one of them refutes the whole problem.
    is_refuted: bool,
    /// Those of trying them again, of looking for a new one, and of looking for a root.
    debts: [Debt; 3],
    /// The effort of the latest try at the whole problem.
    latest_try: u64,
    /// Whether there has been any such try, an early one included.
    has_tried_whole: bool,
    /// Whether even the cheap means ran out of effort on the latest box, and the work at which they may next take more.
    has_run_out: bool,
    next_thorough_try: u64,
    /// A try at a root waits for more effort than this, since one has run out.
    too_little: u64,
    reserve: u64,
    /// The boxes that have stalled so far.
    stalled: u64,
    is_last_round: bool,
}

impl<'p> Tight<'p> {
    pub fn new(plan: &'p Plan) -> Option<Self> {
        let (theory, nodes) = (&plan.theory, plan.theory.statement().problem.nodes());
        suits(theory).then_some(())?;
        let is_sign = |node: &Node| matches!(node, Node::Apply(Function::Sign, _));
        let has_strict = theory.rows().iter().any(|row| row.strict) || nodes.iter().any(is_sign);
        let is_unbounded = theory
            .bounds()
            .iter()
            .any(|side| side.lower.is_none() || side.upper.is_none());
        let is_likely = plan.goal.is_none() && (has_strict || is_unbounded);
        let is_algebraic = |node: &Node| match node {
            Node::Apply(Function::Power(_) | Function::Sqrt | Function::Abs | Function::Sign, _) => true,
            _ => !matches!(node, Node::Apply(..) | Node::Pow(..) | Node::Atan2(..)),
        };
        Some(Self {
            plan,
            is_likely,
            has_strict,
            is_polynomial: nodes.iter().all(is_algebraic),
            known: Vec::new(),
            is_refuted: false,
            debts: Default::default(),
            latest_try: 0,
            has_tried_whole: false,
            has_run_out: false,
            next_thorough_try: PATIENCE[1],
            too_little: 0,
            reserve: RESERVE[0],
            stalled: 0,
            is_last_round: false,
        })
    }

    /// The effort that failures of one kind may have taken once the other tools have done this much work.
    fn share(&self, work: u64) -> f64 {
        let head_start = if self.is_likely {
            HEAD_START.min(work as f64)
        } else {
            0.0
        };
        let share = SHARES[usize::from(!(self.is_likely && self.is_polynomial))];
        if work < PATIENCE[usize::from(!self.is_likely)] {
            0.0
        } else {
            head_start + share * work as f64
        }
    }

    /// What is left of that for a box.
    fn allowance(&self, kind: usize, work: u64, is_final: bool) -> Option<u64> {
        let stalls = (self.stalled.saturating_sub(STALL[0]) * STALL[1]).min(STALL[2]) as f64;
        let left =
            0.5 * self.share(work) + stalls - self.debts[kind].0 + if is_final { self.reserve as f64 } else { 0.0 };
        (left > 0.0).then_some((left as u64).min(RESERVE[2]) / 2)
    }

    /// The effort for a try at the whole problem, if one is due.
    pub fn whole_allowance(&mut self, work: u64) -> Option<u64> {
        let allowance = self.share(work) as u64;
        (!self.is_refuted && allowance > INTERVAL * self.latest_try).then(|| self.latest_try = allowance)?;
        Some(allowance)
    }

    /// The effort for a first try at the whole problem, once a box is refuted. The tree may then close, with a step of
    /// algebra in each box, before a try is due; the more so if many threads share the work.
    pub fn early_allowance(&mut self) -> Option<u64> {
        (!self.has_tried_whole && !self.known.is_empty()).then(|| self.has_tried_whole = true)?;
        Some(self.share(PATIENCE[usize::from(!self.is_likely)]) as u64)
    }

    /// Begins the round in which no box waits any more, unless it has begun. Returns the effort for the whole problem.
    pub fn begin_last_round(&mut self) -> Option<u64> {
        self.reserve = RESERVE[2];
        (!std::mem::replace(&mut self.is_last_round, true)).then_some(LAST_TRY)
    }

    /// Looks for a refutation of the box, and applies it. Also returns the effort that this took.
    fn refute(&mut self, prover: &mut Prover, cheap: u64, allowance: u64) -> (bool, u64) {
        let Plan { theory, budget, .. } = self.plan;
        let (found, work) = within(cheap + 2 * allowance, || refutation(theory, prover, allowance, budget));
        let found = found.filter(|found| prover.algebra(found.algebra.clone()).is_ok());
        let is_success = found.is_some();
        self.known.splice(..0, found);
        self.known.truncate(KEPT);
        (is_success, work)
    }

    /// Tries to exclude the statement's own box, with which `prover` has begun.
    pub fn exclude_all(&mut self, prover: &mut Prover, allowance: u64) -> bool {
        self.has_tried_whole = true;
        self.is_refuted = self.refute(prover, CHEAP, allowance).0;
        self.is_refuted
    }

    /// Tries to exclude a box that the other tools have left, if it may lack a margin. They have done this much `work`.
    pub fn exclude(&mut self, prover: &mut Prover, work: u64, is_final: bool) {
        let has_stalled = self.has_stalled(prover);
        self.stalled += u64::from(has_stalled && self.plan.goal.is_none() && !matches!(self.plan.aim, Aim::Paving(_)));
        let own = &prover.knowledge().values()[..self.plan.theory.statement().problem.nodes().len()];
        let is_suspect = || self.has_strict || has_stalled || !own.iter().all(|x| x.is_common_interval());
        if !(is_final || self.is_refuted || is_suspect()) {
            return;
        }
        self.reserve = RESERVE[2].min(self.reserve + if is_final { RESERVE[1] } else { 0 });
        for k in 0..self.known.len() {
            if self.is_refuted || self.allowance(0, work, is_final).is_some() {
                let is_success = prover.algebra(self.known[k].algebra.clone()).is_ok();
                self.debts[0].record(is_success, self.known[k].cost);
                if is_success {
                    return self.known[..=k].rotate_right(1);
                }
            }
        }
        // Many short tries are of no use where clearing the denominators alone takes longer than one.
        let is_thorough = self.has_run_out && self.plan.goal.is_none() && work >= self.next_thorough_try;
        if let Some(allowance) = self.allowance(1, work, is_final).or(is_thorough.then_some(0)) {
            let cheap = if is_thorough { work.min(RESERVE[2]) } else { CHEAP };
            self.next_thorough_try = if is_thorough {
                INTERVAL * work
            } else {
                self.next_thorough_try
            };
            let (is_success, work) = self.refute(prover, cheap, allowance);
            self.has_run_out = !is_success && work >= cheap + 2 * allowance;
            self.debts[..2]
                .iter_mut()
                .skip(usize::from(!is_success))
                .for_each(|debt| debt.record(is_success, work));
        }
    }

    fn has_stalled(&self, prover: &Prover) -> bool {
        prover.knowledge().values()[..self.plan.theory.bounds().len()]
            .iter()
            .all(|x| is_narrow(*x, STALLED))
    }

    /// Looks for a root that touches, in a box that has stalled.
    pub fn root(&mut self, prover: &Prover, work: u64, is_final: bool) -> Option<Point> {
        let (theory, values) = (&self.plan.theory, prover.knowledge().values());
        (self.has_stalled(prover) && (is_final || self.plan.aim != Aim::Optimum)).then_some(())?;
        let allowance = Some(CHEAP + 2 * self.allowance(2, work, is_final)?).filter(|more| *more > self.too_little)?;
        // The stalled boxes lie around the root, so it is within as many widths of this one as there are.
        let reach = self.stalled as f64;
        let (point, work) = within(allowance, || root_near(theory, values, reach));
        self.debts[2].record(false, work);
        if point.is_none() && 2 * work > allowance {
            self.too_little = (INTERVAL * allowance).min(RESERVE[2] / 2);
        }
        point
    }
}
