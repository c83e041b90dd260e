//! The proof that a box holds no local optimum: a tree in which each leaf is empty or has a descent.

use exbox_verify::{
    Face, Interval, Statement, Status,
    search::{Ending, Prover, Record, Theory},
};

use super::script::{Evidence, Script};
use crate::{Budget, contract::Propagation, local::Local};

/// The most sweeps of propagation in one box.
const SWEEPS: usize = 10;
/// A side below this share of the first box's widest is not split. What is left then is presumably stationary.
const NARROWEST: f64 = 1e-7;

/// A tree in the making, which is searched depth first.
pub(super) struct Refutation {
    script: Script,
    /// The whole problem, whose bounds are not those of the box.
    local: Local,
    prover: Prover,
    propagation: Propagation,
    /// For each variable, whether a split of it can help.
    is_worth_splitting: Vec<bool>,
    narrowest: f64,
    open: Vec<u64>,
    next_id: u64,
    /// Whether a box has turned up that can be neither closed nor split.
    is_stuck: bool,
}

/// Whether each variable occurs nonlinearly, in an inequality, or with a bound.
fn worth_splitting(local: &Local) -> Vec<bool> {
    let mut matters = local.curved_variables();
    for limit in local.limits.iter().filter(|limit| limit.lower < limit.upper) {
        for (t, _) in &local.theory.expansion(limit.node).linear {
            matters.get_mut(*t).into_iter().for_each(|matters| *matters = true);
        }
    }
    for (matters, ends) in matters.iter_mut().zip(&local.bounds) {
        *matters |= ends.iter().any(|end| end.is_finite());
    }
    matters
}

impl Refutation {
    /// For the box of `around`. `whole` is the same problem without it.
    pub fn new(whole: &Theory, around: Statement, budget: &Budget) -> Option<Self> {
        let theory = Theory::new(around, Vec::new()).ok()?;
        let local = Local::new(whole, budget);
        let sides = theory.bounds().iter().map(|side| side.enclosure().wid());
        Some(Self {
            script: Script::new(&theory),
            is_worth_splitting: worth_splitting(&local),
            local,
            prover: Prover::new(&theory),
            propagation: Propagation::new(&theory),
            narrowest: NARROWEST * sides.fold(0.0, f64::max),
            open: vec![0],
            next_id: 1,
            is_stuck: false,
        })
    }

    /// Closes the box by a descent, if one is found.
    fn descend(&mut self, id: u64) -> Option<()> {
        let values = self.prover.knowledge().values();
        self.local.descent_in(values, |mut descent| {
            descent.id = id;
            self.script.enter(|ledger| ledger.enter_descent(descent))
        })
    }

    /// The split of the widest side that is worth it.
    fn split(&mut self, sides: &[Interval]) -> Option<Ending> {
        let worthy = (0..sides.len()).filter(|i| self.is_worth_splitting[*i]);
        let widest = worthy.max_by(|a, b| sides[*a].wid().total_cmp(&sides[*b].wid()))?;
        let side = sides[widest];
        if side.wid() <= self.narrowest || side.mid() <= side.inf() || side.mid() >= side.sup() {
            return None;
        }
        let is_integer = self.local.theory.integral()[widest];
        let at = if is_integer {
            side.mid().floor() + 0.5
        } else {
            side.mid()
        };
        let halves = [self.next_id, self.next_id + 1];
        self.next_id += 2;
        self.open.extend(halves);
        Some(Ending::Split(widest, at, halves))
    }

    /// Closes a box, or narrows and splits it.
    fn visit(&mut self, id: u64) -> Option<()> {
        let cell = self.script.ledger.cell(id).ok()?.clone();
        self.prover.begin(&cell, None);
        if !self.prover.knowledge().is_empty() && self.descend(id).is_some() {
            return Some(());
        }
        self.propagation.wake_all();
        self.propagation.run(self.prover.knowledge_mut(), SWEEPS);
        let mut bounds = Vec::new();
        let end = if self.prover.knowledge().is_empty() {
            Ending::Empty
        } else {
            let sides = self.prover.knowledge().values()[..cell.sides().len()].to_vec();
            for (i, (new, old)) in sides.iter().zip(cell.sides()).enumerate() {
                bounds.extend((new.inf() > old.inf()).then(|| (Face::new(i, false), new.inf())));
                bounds.extend((new.sup() < old.sup()).then(|| (Face::new(i, true), new.sup())));
            }
            self.split(&sides)?
        };
        let checked = self.prover.conclude(id, bounds, end, None).ok()?;
        self.script.enter(|ledger| ledger.enter(checked).map(Record::Visit))
    }

    /// Visits at most this many boxes, and tells whether none is left.
    pub fn advance(&mut self, boxes: usize) -> bool {
        for _ in 0..boxes {
            if self.is_stuck || self.local.budget.is_spent() {
                break;
            }
            let Some(id) = self.open.pop() else { break };
            self.is_stuck = self.visit(id).is_none();
        }
        self.open.is_empty() && !self.is_stuck
    }

    pub fn finish(self) -> Option<Evidence> {
        self.script.finish(Status::NoLocalOptimum)
    }
}
