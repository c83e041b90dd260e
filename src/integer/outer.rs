//! Outer approximation: the rows that tie the columns of products and functions to their operands.
//!
//! A tangent on the convex side holds in every box, and stays while it is of use. Any other row
//! holds only within the box that it was made for.

use exbox_verify::{Face, Interval, Node, NodeId};

use super::{
    Master,
    row::{Entries, Fact, Row, collected, dot},
};
use crate::{certificate::significant, model::derivatives, relax::Curve};

/// A row counts as violated beyond this share of the size of its terms.
const FEASIBILITY: f64 = 1e-7;
/// A cut is added only if the vertex misses it by this much, with the largest coefficient 1. HiGHS allows a fifth of that.
const LEAST_VIOLATION: f64 = 5e-7;
/// Two ends of a line's range are the same if they differ by this share.
const SAME: f64 = 1e-12;

/// The side of a column that needs a bound.
const BELOW: u8 = 1;
const ABOVE: u8 = 2;

impl Master {
    /// The rows that are worth having in any part of the box: McCormick's, and lines at the ends and in the middle.
    pub(super) fn add_envelopes(&mut self) {
        let (columns, mut rows) = (self.columns.clone(), Vec::new());
        for column in (0..columns.len()).filter(|j| columns.is_used[*j]) {
            match columns.pair(column) {
                Some((i, j)) if i == j => {
                    let x = self.atom(i);
                    rows.extend([x.inf(), x.mid(), x.sup()].map(|at| self.tangent(column, at)));
                    rows.push(self.product(column, [false, true]));
                }
                Some(_) => rows.extend([0, 1, 2, 3].map(|k| self.product(column, [k & 1 != 0, k & 2 != 0]))),
                None => {}
            }
        }
        for t in &columns.curves {
            match self.theory.nodes()[*t] {
                Node::Apply(function, a) => {
                    let Some(curve) = Curve::new(function, self.values[a]) else {
                        continue;
                    };
                    let slopes = [curve.secant()].into_iter().chain(curve.end_slopes());
                    rows.extend(slopes.map(|slope| self.chord(*t, slope, BELOW | ABOVE)));
                }
                Node::Max(..) => {
                    rows.extend([[1.0, 0.0], [0.0, 1.0]].map(|slopes| self.line(*t, slopes, [0.0, f64::INFINITY])));
                }
                _ => {}
            }
        }
        self.rows.extend(rows.into_iter().flatten());
    }

    fn atom(&self, column: usize) -> Interval {
        self.values[self.columns.layout.atoms[column]]
    }

    /// The product of the distances to a face of each atom of a pair.
    fn product(&self, column: usize, uppers: [bool; 2]) -> Option<Row> {
        let (i, j) = self.columns.pair(column)?;
        let side = |atom: usize, upper: bool| {
            let (node, x) = (self.columns.layout.atoms[atom], self.atom(atom));
            let half_line = if upper {
                (f64::NEG_INFINITY, x.sup())
            } else {
                (x.inf(), f64::INFINITY)
            };
            Some((
                Face::new(node, upper),
                if upper { x.sup() } else { x.inf() },
                (node, half_line.try_into().ok()?),
            ))
        };
        let ((first, p, first_need), (second, q, second_need)) = (side(i, uppers[0])?, side(j, uppers[1])?);
        let sign = if uppers[0] == uppers[1] { 1.0 } else { -1.0 };
        let entries = collected([(column as u32, sign), (i as u32, -sign * q), (j as u32, -sign * p)]);
        let fact = if i == j {
            Fact::Implied
        } else {
            Fact::Product(first, second)
        };
        let row = Row::new(fact, entries, [-sign * p * q, f64::INFINITY]);
        Row {
            needs: vec![first_need, second_need],
            ..row
        }
        .normalised()
    }

    /// What the column of a square is the square of.
    fn base(&self, column: usize) -> Entries {
        match self.columns.pair(column) {
            Some((i, _)) => vec![(i as u32, 1.0)],
            None => self.columns.directions[column - self.columns.layout.columns()].clone(),
        }
    }

    fn tangent(&self, column: usize, at: f64) -> Option<Row> {
        let fact = column
            .checked_sub(self.columns.layout.columns())
            .map_or(Fact::Implied, |k| Fact::Tangent(k, at));
        let entries = self
            .base(column)
            .into_iter()
            .map(|(j, r)| (j, -2.0 * at * r))
            .chain([(column as u32, 1.0)]);
        Row::new(fact, collected(entries), [-at * at, f64::INFINITY]).normalised()
    }

    fn line(&self, t: NodeId, slopes: [f64; 2], range: [f64; 2]) -> Option<Row> {
        let (mut entries, mut offset) = (Vec::new(), 0.0);
        for (node, weight) in self.theory.nodes()[t]
            .operands()
            .zip(slopes.map(|s| -s))
            .chain([(t, 1.0)])
        {
            let (terms, constant) = self.columns.expansion(node)?;
            entries.extend(terms.map(|(j, a)| (j, weight * a)));
            offset += weight * constant;
        }
        Row::new(Fact::Line(t, slopes), collected(entries), range.map(|end| end - offset)).normalised()
    }

    /// The line of this slope along a function, with the given sides.
    fn chord(&self, t: NodeId, slope: f64, sides: u8) -> Option<Row> {
        let Node::Apply(function, a) = self.theory.nodes()[t] else {
            return None;
        };
        let slope = significant(slope, 9);
        let range_over = |x: Interval| {
            let [lower, upper] = Curve::new(function, x)?.chord(slope)?.range;
            let [below, above] = [BELOW, ABOVE].map(|side| sides & side != 0);
            Some([
                if below { lower } else { f64::NEG_INFINITY },
                if above { upper } else { f64::INFINITY },
            ])
        };
        let range = range_over(self.values[a])?;
        let is_same = |other: [f64; 2]| {
            other
                .iter()
                .zip(range)
                .all(|(x, y)| *x == y || (x - y).abs() <= SAME * y.abs())
        };
        let widest = self.widest[a].convex_hull(self.values[a]);
        let needs = vec![(
            a,
            if range_over(widest).is_some_and(is_same) {
                widest
            } else {
                self.values[a]
            },
        )];
        Some(Row {
            needs,
            ..self.line(t, [slope, 0.0], range)?
        })
    }

    /// For each column, the sides on which its error helps the vertex to meet a row that its variables
    /// miss, or lowers its cost.
    fn wanted_sides(&mut self) -> Vec<u8> {
        let (columns, x) = (self.columns.clone(), &self.vertex);
        let mut wanted = vec![0; columns.len()];
        self.work += 20 * self.values.len() as u64;
        if !self.tape.evaluate(&x[..self.theory.bounds().len()]) {
            return vec![BELOW | ABOVE; columns.len()];
        }
        let mut want = |entries: &Entries, excess: f64| {
            if excess.abs()
                > FEASIBILITY
                    * entries
                        .iter()
                        .fold(1e-2, |size, (j, a)| (a * x[*j as usize]).abs().max(size))
            {
                entries
                    .iter()
                    .for_each(|(j, a)| wanted[*j as usize] |= if a * excess > 0.0 { BELOW } else { ABOVE });
            }
        };
        for row in &columns.rows {
            if let Fact::Node(t) = row.fact {
                let (value, given) = (self.tape.values()[t], self.theory.given()[t]);
                want(&row.entries, value - value.clamp(given.inf(), given.sup()));
            }
        }
        if let Some((node, sign)) = self.goal() {
            let excess = sign * self.tape.values()[node] - dot(&columns.cost.0, x) - columns.cost.1;
            want(&columns.cost.0, excess.max(0.0));
        }
        // A row on a function itself is a bound of its column.
        for (column, t) in columns.layout.atoms.iter().enumerate().skip(self.theory.bounds().len()) {
            let (value, given) = (self.tape.values()[*t], self.theory.given()[*t]);
            want(
                &vec![(column as u32, 1.0)],
                value - value.clamp(given.inf(), given.sup()),
            );
        }

        // Whatever a wanted column is made of is wanted on both sides.
        let mut open: Vec<_> = (self.theory.bounds().len()..columns.len())
            .filter(|j| wanted[*j] != 0)
            .collect();
        while let Some(column) = open.pop() {
            let parts: Vec<usize> = match (columns.layout.atoms.get(column), columns.pair(column)) {
                (Some(t), _) => {
                    let operands = self.theory.nodes()[*t].operands().filter_map(|a| columns.expansion(a));
                    let ties = columns.layout.ties.binary_search_by(|tie| t.cmp(&tie.0)).ok();
                    let tied = ties
                        .into_iter()
                        .flat_map(|k| &columns.layout.ties[k].1.quadratic)
                        .copied();
                    operands
                        .flat_map(|found| found.0)
                        .chain(tied)
                        .map(|term| term.0 as usize)
                        .collect()
                }
                (_, Some((i, j))) => vec![i, j],
                _ => self.base(column).iter().map(|term| term.0 as usize).collect(),
            };
            open.extend(
                parts
                    .into_iter()
                    .filter(|j| std::mem::replace(&mut wanted[*j], BELOW | ABOVE) == 0),
            );
        }
        wanted
    }

    /// Adds the tangents, secants and products that cut off the vertex where that matters. Returns how many.
    pub fn add_outer_cuts(&mut self) -> usize {
        let (columns, count) = (self.columns.clone(), self.rows.len());
        if columns.is_linear() {
            return 0;
        }
        let (wanted, x) = (self.wanted_sides(), &self.vertex);
        let deepest = |rows: [Option<Row>; 2]| {
            let violations = rows.into_iter().flatten().map(|row| (row.violation(x), row));
            violations
                .filter(|cut| cut.0 > LEAST_VIOLATION)
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map(|cut| cut.1)
        };
        let mut cuts = Vec::new();
        for column in (columns.layout.atoms.len()..columns.len()).filter(|j| wanted[*j] != 0 && columns.is_used[*j]) {
            let mixed = columns.pair(column).filter(|(i, j)| i != j);
            let at = if mixed.is_some() {
                0.0
            } else {
                dot(&self.base(column), x)
            };
            let is_low = x[column] < mixed.map_or(at * at, |(i, j)| x[i] * x[j]);
            cuts.extend(deepest(match mixed {
                _ if wanted[column] & if is_low { BELOW } else { ABOVE } == 0 => continue,
                Some(_) => [false, true].map(|upper| self.product(column, [upper, upper == is_low])),
                None if is_low => [self.tangent(column, at), None],
                None => [self.product(column, [false, true]), None],
            }));
        }
        let value_of = |t: NodeId| {
            columns
                .expansion(t)
                .map(|(terms, constant)| constant + terms.map(|(j, a)| a * x[j as usize]).sum::<f64>())
        };
        for t in &columns.curves {
            let Node::Apply(function, a) = self.theory.nodes()[*t] else {
                continue;
            };
            let sides = columns
                .expansion(*t)
                .into_iter()
                .flat_map(|found| found.0)
                .fold(0, |all, term| all | wanted[term.0 as usize]);
            let Some((at, value)) = value_of(a).zip(value_of(*t)).filter(|_| sides != 0) else {
                continue;
            };
            // At the edge of a domain the slope may be infinite.
            let side = self.values[a];
            let at = at.max(side.inf()).min(side.sup());
            let [exact, mut slope, _] = derivatives(function, at);
            if !slope.is_finite() {
                slope = derivatives(function, at + 1e-3 * (side.mid() - at))[1];
            }
            let secant = Curve::new(function, side).map_or(0.0, |curve| curve.secant());
            let needed = sides & if value < exact { BELOW } else { ABOVE };
            cuts.extend(deepest(
                [slope, secant].map(|slope| (needed != 0).then(|| self.chord(*t, slope, needed))?),
            ));
        }
        self.work += 500 * cuts.len() as u64;
        self.rows.extend(cuts);
        self.rows.len() - count
    }

    /// Adds the tangents at a point. If that is the best one for its integers, they close the gap for those at once.
    pub fn touch_at(&mut self, point: &[f64]) {
        if self.columns.is_linear() || self.rows.is_empty() || !self.tape.evaluate(point) {
            return;
        }
        let (columns, values) = (self.columns.clone(), self.tape.values());
        let x: Vec<_> = columns.layout.atoms.iter().map(|t| values[*t]).collect();
        let is_square = |j: &usize| columns.is_used[*j] && columns.pair(*j).is_none_or(|(i, j)| i == j);
        let squares = (x.len()..columns.len())
            .filter(is_square)
            .map(|j| self.tangent(j, dot(&self.base(j), &x)));
        let curves = columns.curves.iter().map(|t| {
            let Node::Apply(function, a) = self.theory.nodes()[*t] else {
                return None;
            };
            let [_, slope, curvature] = derivatives(function, values[a]);
            self.chord(*t, slope, if curvature > 0.0 { BELOW } else { ABOVE })
        });
        let cuts: Vec<_> = squares.chain(curves).flatten().collect();
        self.rows.extend(cuts);
    }
}
