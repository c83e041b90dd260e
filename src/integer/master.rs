//! The LP that a thread keeps, and how it follows the search from box to box.

use std::sync::Arc;

use exbox_verify::{
    Interval, NodeId,
    search::{Inequality, Theory},
};

use super::{
    Columns,
    cuts::Pending,
    is_fractional,
    row::{Fact, Row, collected},
};
use crate::{
    Budget,
    lp::{
        Outcome,
        highs::{Highs, Rows},
    },
    model::{Tape, goal_of},
};

/// By how much a multiplier may have the wrong sign, for a cost of unit size.
const OPTIMALITY: f64 = 1e-9;
/// The cost leans by this much towards a side that is unbounded, so that the multipliers have a margin there.
const TILT: f64 = 10.0 * OPTIMALITY;
/// A run stops once its bound has passed the cutoff by this share, which leaves room for rounding.
const OVERSHOOT: f64 = 1e-7;
/// HiGHS drops an entry this small, and takes a bound this large for infinite.
const NEGLIGIBLE: f64 = 1e-9;
const HUGE: f64 = 1e15;
/// A cut that has had no multiplier in this many boxes goes, once that holds for `STALE_SHARE` of the rows.
const MAX_AGE: u32 = 12;
const STALE_SHARE: f64 = 0.15;
/// The counted work of a run, and of an iteration: at all, and for each row, column and entry.
const RUN_WORK: [u64; 2] = [40_000, 25];
const ITERATION_WORK: [u64; 2] = [3_000, 2];

/// How a run ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// At a vertex whose cost is below the cutoff.
    Vertex,
    /// With multipliers that bound the cost by the cutoff.
    Beyond,
    Infeasible,
    Failed,
}

pub(crate) struct Master {
    pub(super) theory: Theory,
    pub(super) columns: Arc<Columns>,
    pub(super) budget: Budget,
    pub(super) highs: Highs,
    /// Those from `permanent` on are cuts, and HiGHS has the first `loaded`. `None` if it has refused some.
    pub(super) rows: Vec<Row>,
    pub(super) permanent: usize,
    loaded: Option<usize>,
    pub(super) bounds: Vec<[f64; 2]>,
    /// The LP's cost is this multiple of the objective under its sign, less a constant.
    pub(super) scale: f64,
    /// The interval of each node in the box at hand, and in the largest box that the permanent rows hold in.
    pub(super) values: Vec<Interval>,
    pub(super) widest: Vec<Interval>,
    /// A row for each of the box's lemmas that fits the columns.
    pub(super) lemmas: Vec<(Arc<Inequality>, Option<Row>)>,
    pub(super) pending: Vec<Pending>,
    pub(super) tape: Tape,
    /// The cost that a point must beat.
    pub(super) cutoff: f64,
    pub(super) verdict: Verdict,
    pub(super) vertex: Vec<f64>,
    pub(super) reduced: Vec<f64>,
    pub(super) multipliers: Vec<f64>,
    bound: f64,
    /// The runs so far, and their iterations.
    pub(super) counts: [u64; 2],
    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub work: u64,
}

impl Master {
    pub fn new(theory: &Theory, columns: Arc<Columns>, budget: &Budget) -> Self {
        let mut highs = Highs::new(budget);
        highs.set_real(c"dual_feasibility_tolerance", OPTIMALITY);
        let logs = columns
            .cost
            .0
            .iter()
            .map(|(_, c)| c.abs().ln())
            .filter(|log| log.is_finite());
        let scale = (-logs.sum::<f64>() / columns.cost.0.len().max(1) as f64).exp();
        Self {
            theory: theory.clone(),
            tape: Tape::new(&theory.nodes()[..columns.layout.expansions.len()]),
            columns,
            budget: budget.clone(),
            highs,
            rows: Vec::new(),
            permanent: 0,
            loaded: None,
            bounds: Vec::new(),
            scale,
            values: Vec::new(),
            widest: Vec::new(),
            lemmas: Vec::new(),
            pending: Vec::new(),
            cutoff: f64::INFINITY,
            verdict: Verdict::Failed,
            vertex: Vec::new(),
            reduced: Vec::new(),
            multipliers: Vec::new(),
            bound: f64::NEG_INFINITY,
            counts: [0; 2],
            work: 0,
        }
    }

    pub(super) fn goal(&self) -> Option<(NodeId, f64)> {
        goal_of(&self.theory.statement().problem)
    }

    /// Begins a box: takes its lemmas, and drops the cuts that do not hold in it or have long been idle.
    pub fn enter(&mut self, lemmas: &[Arc<Inequality>], values: &[Interval]) {
        let is_shared = |(ours, theirs): &(&(Arc<Inequality>, _), &Arc<Inequality>)| Arc::ptr_eq(&ours.0, theirs);
        let shared = self.lemmas.iter().zip(lemmas).take_while(is_shared).count();
        self.lemmas.truncate(shared);
        lemmas[shared..].iter().for_each(|lemma| self.learn(lemma.clone()));
        let holds = |row: &Row| {
            row.needs.iter().all(|(node, needed)| values[*node].subset(*needed))
                && !matches!(row.fact, Fact::Lemma(k) if k >= shared)
        };
        if self.loaded.is_none() || !self.rows[..self.permanent].iter().all(holds) {
            return self.load(values);
        }
        for (row, y) in self.rows.iter_mut().zip(&self.multipliers) {
            row.age = if *y == 0.0 { row.age + 1 } else { 0 };
        }
        let stale = self.rows[self.permanent..]
            .iter()
            .filter(|row| row.age > MAX_AGE)
            .count();
        if stale as f64 > STALE_SHARE * self.rows.len() as f64 || !self.rows[self.permanent..].iter().all(holds) {
            self.remove(|row| row.age > MAX_AGE || !holds(row));
        }
        self.follow(values);
    }

    pub(super) fn learn(&mut self, lemma: Arc<Inequality>) {
        let row = self.row_of(&lemma, Fact::Lemma(self.lemmas.len()));
        self.lemmas.push((lemma, row));
    }

    pub(super) fn row_of(&self, inequality: &Inequality, fact: Fact) -> Option<Row> {
        let (mut entries, mut bound) = (Vec::new(), inequality.bound);
        for (node, c) in &inequality.terms {
            let (terms, constant) = self.columns.expansion(*node)?;
            entries.extend(terms.map(|(j, a)| (j, a * c)));
            bound -= c * constant;
        }
        entries
            .iter()
            .all(|entry| self.columns.is_used[entry.0 as usize])
            .then_some(())?;
        Row::new(fact, collected(entries), [bound, f64::INFINITY]).normalised()
    }

    /// Builds the LP anew, with the rows that hold throughout a box.
    fn load(&mut self, values: &[Interval]) {
        let hull = |(t, x): (usize, &Interval)| self.widest.get(t).map_or(*x, |widest| widest.convex_hull(*x));
        self.widest = values.iter().enumerate().map(hull).collect();
        self.values.clone_from(&self.widest);
        self.bounds = (0..self.columns.len()).map(|j| self.bounds_of(j)).collect();
        self.rows = self.columns.rows.clone();
        self.add_envelopes();
        (self.permanent, self.loaded) = (self.rows.len(), Some(self.rows.len()));
        self.loaded = self
            .highs
            .load(&self.cost(), &self.bounds, &self.rows_from(0))
            .and(self.loaded);
        self.multipliers.clear();
        self.follow(values);
    }

    pub(super) fn cost(&self) -> Vec<f64> {
        let tilt = |[lower, upper]: &[f64; 2]| TILT * (f64::from(lower.is_infinite()) - f64::from(upper.is_infinite()));
        let mut cost: Vec<_> = self.bounds[..self.columns.layout.atoms.len()]
            .iter()
            .map(tilt)
            .collect();
        cost.resize(self.bounds.len(), 0.0);
        self.columns
            .cost
            .0
            .iter()
            .for_each(|(j, c)| cost[*j as usize] += self.scale * c);
        cost
    }

    pub(super) fn rows_from(&self, first: usize) -> Rows {
        let mut rows = Rows::default();
        for row in &self.rows[first..] {
            let entries = row.entries.iter().filter(|entry| entry.1.abs() > NEGLIGIBLE);
            rows.push(entries.map(|(j, a)| (*j as usize, *a)), widened(row.range));
        }
        rows
    }

    fn bounds_of(&self, column: usize) -> [f64; 2] {
        let atoms = &self.columns.layout.atoms;
        let x = match (atoms.get(column), self.columns.pair(column)) {
            _ if !self.columns.is_used[column] => return [0.0; 2],
            (Some(node), _) if self.goal().is_some_and(|goal| goal.0 == *node) => return self.bounds_of_goal(column),
            (Some(node), _) => self.values[*node],
            (_, Some((i, j))) if i == j => self.values[atoms[i]].sqr(),
            // The checker does not bound a product by its corners, but only by the rows that lead there.
            (_, Some(_)) => Interval::ENTIRE,
            _ => return [0.0, f64::INFINITY],
        };
        widened([x.inf(), x.sup()])
    }

    /// The bounds of a column that is the objective itself. They leave out the cutoff, under which the LP would end
    /// infeasible and tell nothing of its bound. An integer keeps the other end of its side, or its splits would do nothing.
    fn bounds_of_goal(&self, column: usize) -> [f64; 2] {
        let node = self.columns.layout.atoms[column];
        let (given, side) = (self.theory.given()[node], self.values[node]);
        widened(match self.goal().filter(|_| self.columns.is_integer[column]) {
            Some((_, sign)) if sign > 0.0 => [side.inf(), given.sup()],
            Some(_) => [given.inf(), side.sup()],
            None => [given.inf(), given.sup()],
        })
    }

    /// Takes the bounds and the cutoff from what is now known of the box.
    pub fn follow(&mut self, values: &[Interval]) {
        self.values.clear();
        self.values.extend(values);
        let bounds = (0..self.bounds.len()).map(|j| (j, self.bounds_of(j)));
        let changes: Vec<_> = bounds.filter(|(j, new)| *new != self.bounds[*j]).collect();
        changes.iter().for_each(|(j, new)| self.bounds[*j] = *new);
        if !changes.is_empty() {
            self.highs.set_bounds(&changes);
        }
        // The operands of functions have no range but what propagation has found.
        for (k, row) in self.rows[..self.columns.rows.len()].iter_mut().enumerate() {
            if let Fact::Node(t) = row.fact
                && self.theory.given()[t].is_entire()
                && let Some((_, constant)) = self.columns.expansion(t)
                && let range = [values[t].inf() - constant, values[t].sup() - constant]
                && std::mem::replace(&mut row.range, range) != range
            {
                self.highs.set_range(k, widened(range));
            }
        }
        let cutoff = |(node, sign): (NodeId, f64)| {
            if sign > 0.0 {
                values[node].sup()
            } else {
                -values[node].inf()
            }
        };
        self.cutoff = self.goal().map_or(f64::INFINITY, cutoff);
        self.work += 10 * self.bounds.len() as u64;
    }

    /// Removes some cuts. The latest solution then no longer fits the rows.
    pub(super) fn remove(&mut self, mut is_removed: impl FnMut(&Row) -> bool) {
        let marks: Vec<_> = self
            .rows
            .iter()
            .enumerate()
            .map(|(k, row)| k >= self.permanent && is_removed(row))
            .collect();
        if let Some(loaded) = self.loaded.filter(|loaded| marks[..*loaded].contains(&true)) {
            self.highs.remove_rows(&marks[..loaded]);
            self.loaded = Some(marks[..loaded].iter().filter(|is| !**is).count());
            self.work += 2 * self.run_work();
        }
        let mut marks = marks.into_iter();
        self.rows.retain(|_| marks.next() == Some(false));
        self.multipliers.clear();
    }

    fn size(&self) -> u64 {
        (self.bounds.len() + self.rows.iter().map(|row| 1 + row.entries.len()).sum::<usize>()) as u64
    }

    fn run_work(&self) -> u64 {
        RUN_WORK[0] + RUN_WORK[1] * self.size()
    }

    /// Runs the dual simplex method for at most this many iterations. Returns how it has ended, and the bound there.
    pub(super) fn run(&mut self, iterations: u64) -> (Verdict, f64) {
        if let Some(first) = self.loaded.filter(|first| *first < self.rows.len()) {
            self.loaded = self.highs.add_rows(&self.rows_from(first)).map(|()| self.rows.len());
        }
        if self.loaded.is_none() || self.budget.is_spent() {
            return (Verdict::Failed, f64::NEG_INFINITY);
        }
        let (offset, beyond) = (
            self.columns.cost.1,
            self.cutoff + OVERSHOOT * (self.cutoff.abs() + 1.0 / self.scale),
        );
        self.highs.set_real(c"objective_bound", self.scale * (beyond - offset));
        self.highs
            .set_integer(c"simplex_iteration_limit", iterations.try_into().unwrap_or(i32::MAX));
        let (outcome, taken) = (self.highs.run(), self.highs.iterations());
        self.counts = [self.counts[0] + 1, self.counts[1] + taken];
        self.work += self.run_work() + taken * (ITERATION_WORK[0] + ITERATION_WORK[1] * self.size());
        let bound = self.highs.cost() / self.scale + offset;
        match outcome {
            Outcome::Infeasible => (Verdict::Infeasible, f64::INFINITY),
            Outcome::Optimal if bound <= beyond => (Verdict::Vertex, bound),
            Outcome::Optimal => (Verdict::Beyond, bound),
            Outcome::Stopped if self.highs.has_reached_bound() => (Verdict::Beyond, bound.max(beyond)),
            Outcome::Stopped => (
                Verdict::Failed,
                if taken >= iterations { bound } else { f64::NEG_INFINITY },
            ),
        }
    }

    /// Solves the LP as it stands.
    pub fn solve(&mut self) -> Verdict {
        /// A run gives up after this many iterations for each row and column.
        const MAX_ITERATIONS: usize = 20;
        (self.verdict, self.bound) = self.run((MAX_ITERATIONS * (self.bounds.len() + self.rows.len())) as u64);
        match self.verdict {
            Verdict::Vertex | Verdict::Beyond => [self.vertex, self.reduced, self.multipliers] = self.highs.solution(),
            Verdict::Infeasible => {
                self.multipliers = self.highs.dual_ray().unwrap_or_default();
                self.reduced.clear();
            }
            Verdict::Failed => self.multipliers.clear(),
        }
        self.verdict
    }

    /// The cost at the latest vertex.
    pub fn bound(&self) -> f64 {
        self.bound
    }

    /// The variables at the latest vertex.
    pub fn point(&self) -> &[f64] {
        &self.vertex[..self.theory.bounds().len()]
    }

    /// The integer variables that the vertex gives no integer value.
    pub fn fractional(&self) -> impl Iterator<Item = usize> {
        (0..self.point().len()).filter(|i| self.columns.is_integer[*i] && is_fractional(self.vertex[*i]))
    }

    /// Whether the vertex still lies in the box.
    pub fn is_current(&self) -> bool {
        let is_within = |(x, [lower, upper]): (&f64, &[f64; 2])| (lower - x).max(x - upper) <= 1e-6 * (1.0 + x.abs());
        self.verdict == Verdict::Vertex && self.vertex.iter().zip(&self.bounds).all(is_within)
    }

    /// Lets HiGHS search the widest box for this many nodes. Returns a point of the LP with integers.
    pub fn search_for_integers(&mut self, nodes: i32) -> Option<Vec<f64>> {
        let (mut highs, columns) = (Highs::new(&self.budget), self.columns.clone());
        let box_at_hand = std::mem::replace(&mut self.values, self.widest.clone());
        let bounds: Vec<_> = (0..columns.len()).map(|j| self.bounds_of(j)).collect();
        self.values = box_at_hand;
        let mut rows = Rows::default();
        for (k, row) in self.rows.iter().enumerate() {
            let is_global = row
                .needs
                .iter()
                .all(|(node, needed)| self.widest[*node].subset(*needed));
            if is_global && !matches!(row.fact, Fact::Lemma(..)) {
                let entries = row.entries.iter().filter(|entry| entry.1.abs() > NEGLIGIBLE);
                let range = columns.rows.get(k).unwrap_or(row).range;
                rows.push(entries.map(|(j, a)| (*j as usize, *a)), widened(range));
            }
        }
        let mut cost = vec![0.0; columns.len()];
        columns.cost.0.iter().for_each(|(j, c)| cost[*j as usize] = *c);
        highs.load(&cost, &bounds, &rows)?;
        highs.require_integers(&columns.is_integer);
        highs.set_integer(c"mip_max_nodes", nodes);
        highs.set_real(c"objective_bound", self.cutoff - columns.cost.1);
        highs.run();
        self.work +=
            100 * self.run_work() + highs.iterations() * 2 * (ITERATION_WORK[0] + ITERATION_WORK[1] * self.size());
        let [mut point, ..] = highs.has_point().then(|| highs.solution())?;
        point.truncate(self.theory.bounds().len());
        Some(point)
    }
}

fn widened([lower, upper]: [f64; 2]) -> [f64; 2] {
    [
        if lower > -HUGE {
            lower.min(HUGE)
        } else {
            f64::NEG_INFINITY
        },
        if upper < HUGE { upper.max(-HUGE) } else { f64::INFINITY },
    ]
}
