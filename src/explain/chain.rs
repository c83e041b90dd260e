//! An LP goes in, and the rows of a short chain of bounds that ends in a violated row come out.
//!
//! The simplex method ends with any contradiction, which may be a long one. Here all rows pass their bounds on at the
//! same time, so the first row to be violated has the shortest history. It is a guess in doubles.

use std::collections::BTreeSet;

use crate::{Range, lp::exact::Lp};

/// A row is violated if it misses by this share of the size of its terms.
const VIOLATION: f64 = 1e-9;
/// A new bound counts if it moves by this share of its size.
const LEAST_MOVE: f64 = 1e-4;
/// The search gives up after reading each entry this many times, on average.
const MAX_READINGS: usize = 40;
/// Of the rows that are violated at once, this many are compared.
const MAX_COMPARED: usize = 50;

/// One side of a row, as `Σ a x ≤ most`.
struct Inequality {
    row: usize,
    terms: Vec<(usize, f64)>,
    most: f64,
}

/// One use of an inequality, with the earlier uses that gave the bounds which it has read.
struct Step {
    inequality: usize,
    causes: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Bound {
    value: f64,
    /// The step that gave it.
    cause: Option<usize>,
}

struct Chains {
    inequalities: Vec<Inequality>,
    /// For each column, the lower and the upper.
    bounds: Vec<[Bound; 2]>,
    steps: Vec<Step>,
}

/// A column, whether the bound is its upper one, and that bound.
type Proposal = (usize, bool, Bound);

fn ends(range: &Range) -> [f64; 2] {
    [
        range.lower.as_ref().map_or(f64::NEG_INFINITY, |end| end.to_f64()),
        range.upper.as_ref().map_or(f64::INFINITY, |end| end.to_f64()),
    ]
}

impl Chains {
    fn of(lp: &Lp) -> Self {
        let (of_columns, of_rows) = lp.ranges.split_at(lp.columns());
        let mut inequalities = Vec::new();
        for (row, (terms, range)) in lp.rows.iter().zip(of_rows).enumerate() {
            for (sign, end) in [-1.0, 1.0]
                .into_iter()
                .zip(ends(range))
                .filter(|(_, end)| end.is_finite())
            {
                inequalities.push(Inequality {
                    row,
                    terms: terms.iter().map(|(j, a)| (*j, sign * a.to_f64())).collect(),
                    most: sign * end,
                });
            }
        }
        let given = |value| Bound { value, cause: None };
        Self {
            inequalities,
            bounds: of_columns.iter().map(|range| ends(range).map(given)).collect(),
            steps: Vec::new(),
        }
    }

    /// The bound at which a term is least.
    fn read(&self, (j, a): (usize, f64)) -> Bound {
        self.bounds[j][usize::from(a < 0.0)]
    }

    fn is_better(&self, (j, is_upper, new): Proposal) -> bool {
        let gain = self.bounds[j][usize::from(is_upper)].value - new.value;
        (if is_upper { gain } else { -gain }) > LEAST_MOVE * new.value.abs() && new.value.is_finite()
    }

    /// Adds the bounds that an inequality gives to `proposals`. Returns its step if it is violated.
    fn apply(&mut self, position: usize, proposals: &mut Vec<Proposal>) -> Option<usize> {
        let Inequality { terms, most, .. } = &self.inequalities[position];
        let least = |term: &(usize, f64)| term.1 * self.read(*term).value;
        let finite = || terms.iter().map(least).filter(|x| x.is_finite());
        let room = most - finite().sum::<f64>();
        let unbounded = terms.len() - finite().count();
        let is_violated = unbounded == 0 && room < -VIOLATION * finite().map(f64::abs).sum::<f64>();
        let step = self.steps.len();
        let known = proposals.len();
        for term @ (j, a) in terms {
            let value = match (unbounded, least(term).is_finite()) {
                (0, _) => (room + least(term)) / a,
                (1, false) => room / a,
                _ => continue,
            };
            let proposal = (
                *j,
                *a > 0.0,
                Bound {
                    value,
                    cause: Some(step),
                },
            );
            proposals.extend(self.is_better(proposal).then_some(proposal));
        }
        if is_violated || proposals.len() > known {
            self.steps.push(Step {
                inequality: position,
                causes: terms.iter().filter_map(|term| self.read(*term).cause).collect(),
            });
        }
        is_violated.then_some(step)
    }

    /// The inequalities that a step rests on.
    fn history(&self, last: usize) -> BTreeSet<usize> {
        let mut pending = BTreeSet::from([last]);
        let mut found = BTreeSet::new();
        while let Some(step) = pending.pop_last() {
            found.insert(self.steps[step].inequality);
            pending.extend(&self.steps[step].causes);
        }
        found
    }
}

/// The rows, ascending. `None` if the bounds come to rest, or do not soon violate a row.
pub(super) fn rows(lp: &Lp) -> Option<Vec<usize>> {
    let mut chains = Chains::of(lp);
    let length = |chains: &Chains, position: &usize| 1 + chains.inequalities[*position].terms.len();
    let mut readers = vec![[Vec::new(), Vec::new()]; lp.columns()];
    for (position, inequality) in chains.inequalities.iter().enumerate() {
        for (j, a) in &inequality.terms {
            readers[*j][usize::from(*a < 0.0)].push(position);
        }
    }
    let mut due = Vec::from_iter(0..chains.inequalities.len());
    let mut readings = MAX_READINGS * due.iter().map(|position| length(&chains, position)).sum::<usize>();
    while !due.is_empty() {
        readings = readings.checked_sub(due.iter().map(|position| length(&chains, position)).sum())?;
        let mut proposals = Vec::new();
        let violated: Vec<_> = due
            .drain(..)
            .filter_map(|position| chains.apply(position, &mut proposals))
            .collect();
        let histories = violated.iter().take(MAX_COMPARED).map(|step| chains.history(*step));
        let size = |history: &BTreeSet<usize>| history.iter().map(|position| length(&chains, position)).sum::<usize>();
        if let Some(shortest) = histories.min_by_key(size) {
            return Some(
                shortest
                    .iter()
                    .map(|position| chains.inequalities[*position].row)
                    .collect(),
            );
        }
        for proposal @ (j, is_upper, bound) in proposals {
            if chains.is_better(proposal) {
                chains.bounds[j][usize::from(is_upper)] = bound;
                due.extend(&readers[j][usize::from(is_upper)]);
            }
        }
        due.sort_unstable();
        due.dedup();
    }
    None
}
