//! A point that misses one member of a conflict goes in, and points that miss one other member each come out.
//!
//! One variable moves until the missed member holds. Some other member must then fail, and if only one does, that is
//! needed too (model rotation, Marques-Silva and Lynce, 2011). It is done in doubles, so each point is only a guess.

use exbox_verify::{Interval, Member, Part, search::Theory};

use super::{Guess, Infeasible, Trials};
use crate::{Result, Statement, model::Tape};

/// A value meets a range if it misses it by no more than this share of its size, or of 1.
const ROUNDING: f64 = 1e-12;
/// One call looks at no more nodes and operands than this, which takes some tens of milliseconds.
const MAX_LOOKS: usize = 20_000_000;

pub(super) struct Rotation<'a> {
    part: &'a Part,
    tape: Tape,
    /// The member and the range of each of the part's rows.
    rows: Vec<(Member, Interval)>,
    bounds: Vec<Interval>,
    /// The nodes and operands of one evaluation.
    size: usize,
}

/// Whether the value is below the range, and whether it is above.
fn misses(value: f64, range: Interval) -> [bool; 2] {
    let allowed = ROUNDING * value.abs().max(1.0);
    [value < range.inf() - allowed, value > range.sup() + allowed]
}

impl<'a> Rotation<'a> {
    pub fn new(trials: &Trials, conflict: &'a Infeasible) -> Result<Self> {
        let part = &conflict.part;
        let problem = &part.problem;
        let rows = part.rows.iter().zip(problem.rows());
        Ok(Self {
            part,
            tape: Tape::of(&Theory::new(Statement::new(problem.clone()), Vec::new())?),
            rows: rows
                .map(|(k, row)| (trials.member_of_row(*k), row.range.enclosure()))
                .collect(),
            bounds: problem
                .variables()
                .iter()
                .map(|variable| variable.bounds.enclosure())
                .collect(),
            size: problem.nodes().iter().map(|node| 1 + node.operands().count()).sum(),
        })
    }

    /// The positions of the rows that the tape's point misses.
    fn missed_rows(&self) -> impl Iterator<Item = usize> {
        let rows = self.part.problem.rows().iter().zip(&self.rows).enumerate();
        rows.filter_map(|(k, (row, (_, range)))| {
            let value = self.tape.values()[row.node];
            let is_on_open_end = row.strict && (value == range.inf() || value == range.sup());
            (is_on_open_end || misses(value, *range).contains(&true)).then_some(k)
        })
    }

    /// The member that the point misses, if there is just one.
    pub fn sole_miss(&mut self, x: &[f64]) -> Option<Member> {
        if !self.tape.evaluate(x) {
            return None;
        }
        let of_variables = x.iter().enumerate().flat_map(|(j, x)| {
            let i = self.part.variables[j];
            let [is_below, is_above] = misses(*x, self.bounds[j]);
            let is_fraction = self.part.problem.variables()[j].integer && x.fract() != 0.0;
            [
                (is_below, Member::Lower(i)),
                (is_above, Member::Upper(i)),
                (is_fraction, Member::Integer(i)),
            ]
        });
        let of_variables = of_variables.filter_map(|(is_missed, member)| is_missed.then_some(member));
        let mut missed = self.missed_rows().map(|k| self.rows[k].0).chain(of_variables);
        let first = missed.next()?;
        missed.all(|other| other == first).then_some(first)
    }

    /// New values for single variables at which the missed member may hold.
    fn moves(&mut self, x: &[f64], missed: Member) -> Vec<(usize, f64)> {
        let position = |i: usize| self.part.variables.partition_point(|other| *other < i);
        let targets = match missed {
            Member::Lower(i) => vec![(position(i), self.bounds[position(i)].inf())],
            Member::Upper(i) => vec![(position(i), self.bounds[position(i)].sup())],
            Member::Integer(i) => vec![(position(i), x[position(i)])],
            _ => self.newton_steps(x),
        };
        let mut moves = Vec::new();
        for (j, target) in targets.into_iter().filter(|(_, target)| target.is_finite()) {
            moves.push((j, target));
            if self.part.problem.variables()[j].integer && target.fract() != 0.0 {
                moves.extend([(j, target.floor()), (j, target.ceil())]);
            }
        }
        moves
    }

    /// For each variable of the first missed row, where its tangent meets the row's range.
    fn newton_steps(&mut self, x: &[f64]) -> Vec<(usize, f64)> {
        self.tape.evaluate(x);
        let Some(k) = self.missed_rows().next() else {
            return Vec::new();
        };
        self.tape.differentiate();
        let node = self.part.problem.rows()[k].node;
        let value = self.tape.values()[node];
        let range = self.rows[k].1;
        let change = value.max(range.inf()).min(range.sup()) - value;
        self.tape
            .gradient(node)
            .iter()
            .map(|(j, slope)| (*j, x[*j] + change / slope))
            .collect()
    }

    /// Goes on from a point that misses only `missed`. It offers each further point with its one missed member to
    /// `is_new`, and goes on from those that are.
    pub fn spread(&mut self, x: Vec<f64>, missed: Member, mut is_new: impl FnMut(Member, &dyn Fn() -> Guess) -> bool) {
        let mut pending = vec![(x, missed)];
        let mut looks = 0;
        while let Some((mut x, missed)) = pending.pop() {
            for (j, target) in self.moves(&x, missed) {
                looks += self.size;
                if looks > MAX_LOOKS {
                    return;
                }
                let before = std::mem::replace(&mut x[j], target);
                if let Some(other) = self.sole_miss(&x)
                    && is_new(other, &|| Guess::near(&x, self.part.variables.clone()))
                {
                    pending.push((x.clone(), other));
                }
                x[j] = before;
            }
        }
    }
}
