//! Spends each tool where it has been paying. Work is counted, in about nanoseconds, and never
//! timed, so that one thread always takes the same steps.

use exbox_verify::Interval;

/// The weight that the past keeps at each use of a tool.
const MEMORY: f64 = 0.97;
/// The share of all work that a tool may have on boxes of one size, whether it pays or not.
const EXPLORATION: f64 = 0.01;
/// Any tool may try this much work at once.
const TRIFLE: u64 = 5_000_000;
/// Slicing must gain this share of what plain propagation does for the same work.
const SLICING_AGAINST_PROPAGATION: f64 = 0.1;
/// The relaxation must gain only this share of what slicing does, since its gains last: they
/// cut across the box, where slicing mostly shaves off what the next split would have lost anyway.
const RELAXATION_AGAINST_SLICING: f64 = 0.06;
/// Taylor models must gain this share of what the better of those two does.
const TAYLOR_AGAINST_OTHERS: f64 = 0.5;
/// The number of sizes of boxes that have their own accounts, and how many there are to one halving of all sides.
const SIZES: usize = 32;
const SIZES_PER_HALVING: f64 = 1.5;

/// The running account of one tool.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Account {
    /// Decaying sums of the gain, the work and the uses.
    gain: f64,
    work: f64,
    uses: f64,
    pub total_work: u64,
}

impl Account {
    pub fn record(&mut self, gain: f64, work: u64) {
        self.gain = MEMORY * self.gain + gain;
        self.work = MEMORY * self.work + work as f64;
        self.uses = MEMORY * self.uses + 1.0;
        self.total_work += work;
    }

    pub fn is_unused(&self) -> bool {
        self.uses == 0.0
    }

    /// The recent gain for each use.
    pub fn mean_gain(&self) -> f64 {
        self.gain / self.uses.max(1.0)
    }

    /// The recent gain for each unit of work.
    fn rate(&self) -> f64 {
        self.gain / self.work.max(1.0)
    }
}

/// The ways to narrow a box.
#[derive(Clone, Copy, Debug)]
pub(super) enum Tool {
    Propagation,
    Slicing,
    Relaxation,
    Taylor,
}

/// The accounts of all tools, in bits gained, kept apart by the size of the box: a relaxation that
/// is useless on large boxes may be the best tool on small ones.
#[derive(Debug, Default)]
pub(super) struct Accounts {
    by_size: [[Account; 4]; SIZES],
    size: usize,
    total_work: u64,
    /// A large relaxation tightens only a few variables in each box, so it must gain as much as slicing.
    is_large: bool,
}

impl Accounts {
    pub fn new(is_large: bool) -> Self {
        Self {
            is_large,
            ..Self::default()
        }
    }

    /// Selects the accounts for boxes whose sides have been halved this often, on average.
    pub fn select(&mut self, halvings: f64) {
        self.size = ((SIZES_PER_HALVING * halvings.max(0.0)) as usize).min(SIZES - 1);
    }

    pub fn record(&mut self, tool: Tool, gain: f64, work: u64) {
        self.by_size[self.size][tool as usize].record(gain, work);
        self.total_work += work;
    }

    /// Whether the tool keeps up with the others, or has had too little of the work to tell.
    /// A first use that may take `estimate` waits until the others have had as much.
    pub fn is_due(&self, tool: Tool, estimate: u64) -> bool {
        let accounts = &self.by_size[self.size];
        let account = accounts[tool as usize];
        if account.is_unused() {
            return estimate <= self.total_work + TRIFLE;
        }
        let [propagation, slicing, relaxation, taylor] = accounts.map(|account| account.rate());
        let needed = match tool {
            Tool::Propagation => 0.0,
            Tool::Slicing => relaxation.max(taylor).max(SLICING_AGAINST_PROPAGATION * propagation),
            Tool::Relaxation if self.is_large => slicing,
            Tool::Relaxation => taylor.max(RELAXATION_AGAINST_SLICING * slicing),
            Tool::Taylor => TAYLOR_AGAINST_OTHERS * slicing.max(relaxation),
        };
        // Where nothing gains, the Taylor models go on alone, since they also tell which variable to split.
        let yields = matches!(tool, Tool::Slicing | Tool::Relaxation) && !accounts[Tool::Taylor as usize].is_unused();
        let keeps_up = if yields {
            account.rate() > needed
        } else {
            account.rate() >= needed
        };
        keeps_up || account.total_work as f64 <= EXPLORATION * self.total_work as f64
    }
}

/// How many times the box was halved, in effect.
pub(super) fn bits_gained(before: &[Interval], after: &[Interval]) -> f64 {
    /// One side counts for at most this much, so that a single collapsing side does not hide the others.
    const MOST: f64 = 3.0;
    /// What it counts for that an unbounded side has moved.
    const UNBOUNDED: f64 = 0.2;
    let side = |(old, new): (&Interval, &Interval)| match old.wid() / new.wid() {
        _ if old == new || old.wid() <= 1e-13 * old.mig() + 1e-100 => 0.0,
        ratio if ratio >= 1.0 => ratio.log2().min(MOST),
        _ => UNBOUNDED,
    };
    before.iter().zip(after).map(side).sum()
}

/// What it counts for, in bits, that a box with `n` sides is excluded.
pub(super) fn bits_of_exclusion(n: usize) -> f64 {
    0.5 * n as f64 + 2.0
}
