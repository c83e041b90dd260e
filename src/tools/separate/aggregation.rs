//! Mixed-integer rounding of the problem's own rows, and of sums of them in which continuous variables cancel
//! (Marchand and Wolsey, 2001).

use crate::{
    relax::{Entries, Fact, Relaxation, collected, violation},
    search::{Moment, Plan, Separator, Terms, Tool},
    tools::rounding::{MAX_WORK, offer_rounded},
};

/// The most rows that are added up.
const MAX_ROWS: usize = 6;

struct Aggregation;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::unrationed(&[Moment::RootSeparation]);
    plan.theory.has_integers().then(|| Tool::separator(Aggregation, terms))
}

/// Where a column stands at the vertex, and which rows read it.
struct Column {
    /// The rows that are no cuts, with the coefficient.
    rows: Vec<(usize, f64)>,
    /// The distance from its nearest bound.
    distance: f64,
    /// The row and the coefficient, if that bound is a row with just this continuous column and an integer.
    variable_bound: Option<(usize, f64)>,
}

struct Index {
    columns: Vec<Column>,
    /// The distance of each row from its range's nearer end.
    slacks: Vec<f64>,
}

/// A row that can cancel a column in a sum.
struct Partner {
    row: usize,
    weight: f64,
    /// The column's distance from its bounds.
    distance: f64,
}

impl Index {
    fn new(lp: &Relaxation) -> Self {
        let column = |(x, bounds): (&f64, &[f64; 2])| Column {
            rows: Vec::new(),
            distance: (-violation(*x, *bounds)).max(0.0),
            variable_bound: None,
        };
        let mut columns: Vec<_> = lp.vertex().iter().zip(lp.bounds()).map(column).collect();
        let mut slacks = Vec::new();
        for k in 0..lp.row_count() {
            let row = lp.row(k);
            let slack = (-violation(row.at(lp.vertex()), row.range)).max(0.0);
            slacks.push(slack);
            if let [first, second] = *row.entries
                && lp.is_integer(first.0 as usize) != lp.is_integer(second.0 as usize)
            {
                let (j, a) = if lp.is_integer(first.0 as usize) { second } else { first };
                let column = &mut columns[j as usize];
                if slack / a.abs() <= column.distance + 1e-9 {
                    column.distance = slack / a.abs();
                    column.variable_bound = Some((k, a));
                }
            } else if k < lp.permanent_rows() {
                for (j, a) in row.entries {
                    columns[*j as usize].rows.push((k, *a));
                }
            }
        }
        Self { columns, slacks }
    }

    /// The tightest row outside the sum that cancels the term `c` times column `j`, if that is far from its bounds.
    fn partner(&self, lp: &Relaxation, (j, c): (u32, f64), sum: &[(usize, f64)]) -> Option<Partner> {
        let Column { rows, distance, .. } = &self.columns[j as usize];
        if *distance <= 1e-6 {
            return None;
        }
        let is_apt =
            |(k, a): &&(usize, f64)| sum.iter().all(|(row, _)| row != k) && (1e-4..1e4).contains(&(c / a).abs());
        let looseness = |k: usize| self.slacks[k] / lp.row(k).norm() + 1e-6 * lp.row(k).entries.len() as f64;
        let candidates = rows.iter().filter(is_apt).take(20);
        let (row, a) = *candidates.min_by(|a, b| looseness(a.0).total_cmp(&looseness(b.0)))?;
        (self.slacks[row] < 0.5 * distance * a.abs()).then_some(Partner {
            row,
            weight: -c / a,
            distance: *distance,
        })
    }
}

/// Rounds a row, and else its sums with others. Returns whether that has given a cut.
fn round_from(start: usize, lp: &mut Relaxation, index: &Index) -> bool {
    let mut weights = vec![(start, 1.0)];
    let mut sum = lp.row(start).entries.to_vec();
    loop {
        let is_continuous = |(j, c): &(u32, f64)| !lp.is_integer(*j as usize) && c.abs() > 1e-9;
        let continuous: Entries = sum.iter().copied().filter(is_continuous).collect();
        // A variable whose nearest bound is a multiple of an integer is measured from that.
        let mut with_bounds = weights.clone();
        for (j, c) in &continuous {
            if let Some((k, a)) = index.columns[*j as usize].variable_bound.filter(|(k, _)| *k != start) {
                with_bounds.push((k, -c / a));
            }
        }
        if offer_rounded(lp, &with_bounds, None) {
            return true;
        }
        if weights.len() == MAX_ROWS {
            return false;
        }
        let partners = continuous
            .into_iter()
            .filter_map(|term| index.partner(lp, term, &weights));
        let Some(Partner { row, weight, .. }) = partners.max_by(|a, b| a.distance.total_cmp(&b.distance)) else {
            return false;
        };
        sum = collected(
            sum.into_iter()
                .chain(lp.row(row).entries.iter().map(|(j, a)| (*j, weight * a))),
        );
        weights.push((row, weight));
    }
}

impl Separator for Aggregation {
    fn suits(&self, lp: &Relaxation) -> bool {
        lp.fractional().next().is_some() && !lp.is_round_full()
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let limit = lp.work() + MAX_WORK;
        let index = Index::new(lp);
        let is_tight =
            |k: &usize| matches!(lp.row(*k).fact, Fact::Range(_)) && index.slacks[*k] < 0.5 * lp.row(*k).norm();
        let mut starts: Vec<_> = (0..lp.row_count()).filter(is_tight).collect();
        starts.sort_by(|a, b| index.slacks[*a].total_cmp(&index.slacks[*b]));
        let mut count = 0;
        for start in starts {
            if lp.work() > limit || lp.is_interrupted() {
                break;
            }
            count += usize::from(round_from(start, lp, &index));
        }
        count
    }
}
