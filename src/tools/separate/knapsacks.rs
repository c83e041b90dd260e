//! Cuts from one side of one row, read as a knapsack `Σ weight · literal ≤ capacity`. Its other terms are at their least.
//!
//! Items that do not fit together are a *cover*: of those and all heavier ones, fewer hold than the cover has members. A
//! weight that exceeds what the row can ever be violated by gives way to a *stronger coefficient*.

use exbox_verify::NodeId;

use crate::{
    relax::{Branch, Cut, Fact, Relaxation, collected},
    search::{Moment, Plan, Separator, Terms, Tool},
    tools::{
        binary::{Literal, at_most, is_binary},
        claim::{ColumnCut, claim},
    },
};

/// What exceeds the capacity by less than this share of the row's size may be a rounding error.
const MARGIN: f64 = 1e-7;
/// A cut must remove the vertex by this share of a binary variable's width.
const LEAST_VIOLATION: f64 = 0.02;
/// The most coefficients of a row that are made stronger, since each takes a branch of the proof.
const MAX_STRENGTHENED: usize = 20;

struct Knapsacks;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::unrationed(&[Moment::RootSeparation]);
    plan.theory.has_integers().then(|| Tool::separator(Knapsacks, terms))
}

#[derive(Clone, Copy)]
struct Item {
    literal: Literal,
    weight: f64,
    /// At the vertex.
    value: f64,
}

/// A row times `sign`, which is at most `most`.
struct Knapsack {
    row: usize,
    node: NodeId,
    sign: f64,
    most: f64,
    items: Vec<Item>,
    capacity: f64,
    /// The greatest value of the row's terms less `most`.
    overflow: f64,
    margin: f64,
}

impl Knapsack {
    /// `None` unless this side has an end, and a fractional binary variable.
    fn new(lp: &Relaxation, k: usize, sign: f64) -> Option<Self> {
        let row = lp.row(k);
        let most = sign * row.range[usize::from(sign > 0.0)];
        let Fact::Range(node) = row.fact else { return None };
        let mut knapsack = Self {
            row: k,
            node,
            sign,
            most,
            items: Vec::new(),
            capacity: most,
            overflow: -most,
            margin: MARGIN * (1.0 + most.abs()),
        };
        for (j, a) in row.entries.iter().map(|(j, a)| (*j as usize, sign * a)) {
            let [first, second] = lp.bounds()[j].map(|end| a * end);
            knapsack.capacity -= first.min(second);
            knapsack.overflow += first.max(second);
            knapsack.margin += MARGIN * a.abs();
            if is_binary(lp, j) {
                let literal = Literal {
                    variable: j,
                    is_one: a > 0.0,
                };
                knapsack.items.push(Item {
                    literal,
                    weight: a.abs(),
                    value: literal.value(lp),
                });
            }
        }
        let is_fractional = |item: &Item| item.value > LEAST_VIOLATION && item.value < 1.0 - LEAST_VIOLATION;
        (most.is_finite() && knapsack.items.iter().any(is_fractional)).then_some(knapsack)
    }

    /// The cover of the items that lack least for their weight, without those that it does not need.
    fn cover(&self) -> Option<Cut> {
        let mut items = self.items.clone();
        items.sort_by(|a, b| ((1.0 - a.value) / a.weight).total_cmp(&((1.0 - b.value) / b.weight)));
        let mut excess = -self.capacity - self.margin;
        let count = 1 + items.iter().position(|item| {
            excess += item.weight;
            excess > 0.0
        })?;
        let mut outside = items.split_off(count);
        items.sort_by(|a, b| a.value.total_cmp(&b.value));
        outside.extend(items.extract_if(.., |item| {
            let is_spare = item.weight < excess;
            excess -= if is_spare { item.weight } else { 0.0 };
            is_spare
        }));
        let most = items.len().checked_sub(1)?;
        let heaviest = items.iter().fold(0.0, |heaviest, item| item.weight.max(heaviest));
        items.extend(outside.into_iter().filter(|item| item.weight >= heaviest));
        if items.iter().map(|item| item.value).sum::<f64>() < most as f64 + LEAST_VIOLATION {
            return None;
        }
        let literals: Vec<_> = items.iter().map(|item| item.literal).collect();
        let branch = Branch {
            nodes: vec![(self.node, -self.sign / heaviest)],
            ..Branch::default()
        };
        Some(Cut::Branches(at_most(most, &literals), vec![branch]))
    }

    /// The row with each weight cut down to the overflow. It is the same where those literals hold, and always met elsewhere.
    fn strengthened(&self, lp: &Relaxation) -> Option<Cut> {
        let is_heavy = |item: &&Item| self.overflow > 0.0 && item.weight > self.overflow + self.margin;
        let heavy: Vec<_> = self.items.iter().filter(is_heavy).take(MAX_STRENGTHENED).collect();
        let row = lp.row(self.row);
        let gained: f64 = heavy
            .iter()
            .map(|item| (item.weight - self.overflow) * (1.0 - item.value))
            .sum();
        if heavy.is_empty() || self.sign * row.at(lp.vertex()) + gained < self.most + LEAST_VIOLATION * self.overflow {
            return None;
        }
        let mut terms: Vec<_> = row.entries.iter().map(|(j, a)| (*j, self.sign * a)).collect();
        let mut most = self.most;
        for item in &heavy {
            let excess = item.weight - self.overflow;
            let Literal { variable, is_one } = item.literal;
            terms.push((variable as u32, if is_one { -excess } else { excess }));
            most -= if is_one { excess } else { 0.0 };
        }
        let cut = ColumnCut {
            terms: collected(terms),
            most,
            sizes: row.entries.iter().map(|(j, a)| (*j, a.abs())).collect(),
        };
        let factor = cut.factor()?;
        let fails = |item: &&Item| Branch {
            assumption: Some(item.literal.complement().bound()),
            ..Branch::default()
        };
        let all_hold = Branch {
            nodes: vec![(self.node, -self.sign * factor)],
            ..Branch::default()
        };
        let branches = heavy.iter().map(fails).chain([all_hold]).collect();
        Some(Cut::Branches(claim(lp, cut, factor)?, branches))
    }
}

impl Separator for Knapsacks {
    fn suits(&self, lp: &Relaxation) -> bool {
        lp.fractional().next().is_some()
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let mut count = 0;
        for k in 0..lp.permanent_rows() {
            lp.spend(30 * lp.row(k).entries.len() as u64);
            for sign in [1.0, -1.0] {
                let Some(knapsack) = Knapsack::new(lp, k, sign) else {
                    continue;
                };
                for cut in [knapsack.cover(), knapsack.strengthened(lp)].into_iter().flatten() {
                    count += usize::from(lp.offer(cut, usize::MAX));
                }
            }
        }
        count
    }
}
