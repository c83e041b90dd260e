//! A vertex goes in, and a nearby point with integers comes out: each fractional integer is rounded to the side that
//! violates the rows less, and then single integers are shifted by 1 while that mends them.

use super::{Master, is_fractional};

/// The most shifts. Each takes a pass over the matrix.
const MAX_SHIFTS: usize = 50;
/// A smaller change of the violation is a rounding error. It is in the rows' own units, as the tolerance of HiGHS is.
const NOISE: f64 = 1e-7;
/// The counted work of a pass, for each entry.
const PASS_WORK: u64 = 10;

/// A point of the LP, with the values of its rows.
struct Trial {
    x: Vec<f64>,
    activities: Vec<f64>,
    ranges: Vec<[f64; 2]>,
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

impl Trial {
    /// By how much row `k` would miss its range after this change of its value.
    fn violation(&self, k: usize, change: f64) -> f64 {
        let ([lower, upper], value) = (self.ranges[k], self.activities[k] + change);
        (lower - value).max(value - upper).max(0.0)
    }

    fn consider(&self, column: usize, step: f64, cost: &[f64]) -> Move {
        let harm = self.columns[column]
            .iter()
            .map(|(k, a)| self.violation(*k, a * step) - self.violation(*k, 0.0));
        Move {
            column,
            step,
            harm: harm.sum(),
            cost: cost[column] * step,
        }
    }

    fn make(&mut self, Move { column, step, .. }: Move) {
        self.x[column] = (self.x[column] + step).round();
        for (k, a) in &self.columns[column] {
            self.activities[*k] += a * step;
        }
    }
}

impl Master {
    /// The variables of a point near the vertex. `None` if it misses a row, and has no continuous variable to mend that.
    pub fn shifted_vertex(&mut self) -> Option<Vec<f64>> {
        let (rows, cost) = (&self.rows[..self.permanent], self.cost());
        let mut trial = Trial {
            x: self.vertex.clone(),
            activities: rows.iter().map(|row| row.at(&self.vertex)).collect(),
            ranges: rows.iter().map(|row| row.range).collect(),
            columns: vec![Vec::new(); self.vertex.len()],
        };
        for (k, row) in rows.iter().enumerate() {
            for (j, a) in &row.entries {
                trial.columns[*j as usize].push((k, *a));
            }
        }
        let pass = PASS_WORK * trial.columns.iter().map(|column| 1 + column.len() as u64).sum::<u64>();
        let integers: Vec<_> = (0..trial.x.len()).filter(|j| self.columns.is_integer[*j]).collect();
        for j in integers.iter().copied().filter(|j| is_fractional(self.vertex[*j])) {
            let x = trial.x[j];
            let [down, up] = [x.floor(), x.ceil()].map(|end| trial.consider(j, end - x, &cost));
            trial.make(down.better(up));
        }
        for _ in 0..MAX_SHIFTS {
            self.work += pass;
            let is_allowed = |(j, step): &(usize, f64)| {
                let [lower, upper] = self.bounds[*j];
                (lower..=upper).contains(&(trial.x[*j] + step).round())
            };
            let shifts = integers.iter().flat_map(|j| [(*j, -1.0), (*j, 1.0)]).filter(is_allowed);
            match shifts
                .map(|(j, step)| trial.consider(j, step, &cost))
                .reduce(Move::better)
            {
                Some(shift) if shift.harm < -NOISE && !self.budget.is_spent() => trial.make(shift),
                _ => break,
            }
        }
        let variables = self.theory.bounds().len();
        let is_feasible = (0..trial.ranges.len()).all(|k| trial.violation(k, 0.0) <= NOISE);
        trial.x.truncate(variables);
        (is_feasible || integers.len() < variables).then_some(trial.x)
    }
}
