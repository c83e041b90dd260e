//! Rounds the first vertex of a model with long rows, on which cuts and the search of HiGHS take long to lead to a point.
//!
//! Each fractional integer goes to the side that violates the rows less. Then single integers are shifted by 1 while
//! that mends the rows.

use crate::{
    lp::LONG_ROW,
    relax::{Kind, Relaxation, violation},
    search::{Context, Heuristic, Moment, Plan, Terms, Tool},
};

/// The most shifts. Each takes a pass over the matrix.
const MAX_SHIFTS: usize = 50;
/// A smaller change of the violation is a rounding error. It is in the rows' own units, as the tolerance of HiGHS is.
const NOISE: f64 = 1e-7;

struct Shifting {
    has_run: bool,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let has_long_row = plan.is_discrete() && plan.layout(Kind::Node)?.longest_row() > LONG_ROW;
    has_long_row.then(|| Tool::heuristic(Shifting { has_run: false }, Terms::unrationed(&[Moment::FirstVertex])))
}

impl Heuristic for Shifting {
    fn is_due(&mut self, _: &mut Context) -> bool {
        !self.has_run
    }

    fn search(&mut self, cx: &mut Context) {
        self.has_run = true;
        if let Some(point) = cx.lps.at_hand().and_then(shifted_vertex) {
            cx.points.complete(&point);
        }
    }
}

/// A point of the LP, with the values of its rows.
struct Trial<'a> {
    lp: &'a Relaxation,
    x: Vec<f64>,
    activities: Vec<f64>,
    /// The rows that read each column, with the coefficient.
    columns: Vec<Vec<(usize, f64)>>,
}

/// A change of one column.
#[derive(Clone, Copy)]
struct Move {
    column: usize,
    step: f64,
    /// What it adds to the sum of the violations, and to the cost.
    harm: f64,
    cost: f64,
}

impl Move {
    fn better(self, other: Self) -> Self {
        let is_tie = (self.harm - other.harm).abs() <= NOISE;
        let wins = if is_tie {
            self.cost <= other.cost
        } else {
            self.harm < other.harm
        };
        if wins { self } else { other }
    }
}

impl<'a> Trial<'a> {
    fn at_vertex(lp: &'a Relaxation) -> Self {
        let mut activities = Vec::new();
        let mut columns = vec![Vec::new(); lp.vertex().len()];
        for k in 0..lp.permanent_rows() {
            activities.push(lp.row(k).at(lp.vertex()));
            for (j, a) in lp.row(k).entries {
                columns[*j as usize].push((k, *a));
            }
        }
        Self {
            lp,
            x: lp.vertex().to_vec(),
            activities,
            columns,
        }
    }

    /// By how much row `k` would miss its range after this change of its value.
    fn violation(&self, k: usize, change: f64) -> f64 {
        violation(self.activities[k] + change, self.lp.row(k).range).max(0.0)
    }

    fn consider(&self, column: usize, step: f64) -> Move {
        let harm = |(k, a): &(usize, f64)| self.violation(*k, a * step) - self.violation(*k, 0.0);
        Move {
            column,
            step,
            harm: self.columns[column].iter().map(harm).sum(),
            cost: self.lp.costs()[column] * step,
        }
    }

    fn make(&mut self, Move { column, step, .. }: Move) {
        self.x[column] = (self.x[column] + step).round();
        for (k, a) in &self.columns[column] {
            self.activities[*k] += a * step;
        }
    }

    /// The shift of one of the integers that mends the rows most, if any does.
    fn best_shift(&self, integers: &[usize]) -> Option<Move> {
        let is_allowed = |(j, step): &(usize, f64)| violation((self.x[*j] + step).round(), self.lp.bounds()[*j]) <= 0.0;
        let shifts = integers.iter().flat_map(|j| [(*j, -1.0), (*j, 1.0)]).filter(is_allowed);
        let best = shifts.map(|(j, step)| self.consider(j, step)).reduce(Move::better);
        best.filter(|shift| shift.harm < -NOISE)
    }
}

/// The variables of a point near the vertex. `None` if it misses a row, and has no continuous variable to mend that.
fn shifted_vertex(lp: &mut Relaxation) -> Option<Vec<f64>> {
    let mut trial = Trial::at_vertex(lp);
    for j in lp.fractional() {
        let x = trial.x[j];
        let [down, up] = [x.floor(), x.ceil()].map(|end| trial.consider(j, end - x));
        trial.make(down.better(up));
    }
    let variables = lp.layout().variables();
    let integers: Vec<_> = (0..variables).filter(|j| lp.is_integer(*j)).collect();
    let mut passes = 1;
    while passes <= MAX_SHIFTS
        && !lp.is_interrupted()
        && let Some(shift) = trial.best_shift(&integers)
    {
        trial.make(shift);
        passes += 1;
    }
    let is_feasible = (0..trial.activities.len()).all(|k| trial.violation(k, 0.0) <= NOISE);
    let entries: usize = trial.columns.iter().map(|column| 1 + column.len()).sum();
    let point = trial.x[..variables].to_vec();
    lp.spend((10 * passes * entries) as u64);
    (is_feasible || integers.len() < variables).then_some(point)
}
