//! What the LP takes from one box to the next beside its own rows: the tangents at the best local minimum, and in a
//! large fitted LP the basis and the cuts that were active.
//!
//! A fitted LP's rows are made anew for each box, and those that its bounds imply are left out. So a row is recognised
//! by what it says, and by its position among the rows that say such things of the same nodes.

use exbox_verify::{Face, Node, NodeId};
use rustc_hash::FxHashMap;

use super::{Fact, Relaxation, Sides, When};
use crate::{local::Candidate, lp::Position, model::derivatives};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Subject {
    Range(NodeId),
    Tie(NodeId),
    Curve(NodeId),
    Product(Face, Face),
    EqualityProduct(Face, NodeId),
    Square(usize),
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Key {
    subject: Subject,
    is_at_minimum: bool,
    /// How many rows with the same two are right before it.
    rank: u32,
}

#[derive(Debug, Default)]
pub(super) struct Memory {
    /// The cost of the best local minimum, and the tangents there.
    minimum: Option<f64>,
    at_minimum: Vec<Fact>,
    /// The keys of the present LP's first rows. Its other cuts follow.
    keys: Vec<Key>,
    /// The latest optimal basis: the columns, the rows that are not basic, and such cuts.
    columns: Vec<Position>,
    rows: FxHashMap<Key, Position>,
    cuts: Vec<(Fact, Position)>,
}

fn subject(fact: Fact) -> Subject {
    match fact {
        Fact::Range(t) => Subject::Range(t),
        Fact::Tie(t) => Subject::Tie(t),
        Fact::Line { node, .. } => Subject::Curve(node),
        Fact::Product(a, b) => Subject::Product(a, b),
        Fact::EqualityProduct(face, t) => Subject::EqualityProduct(face, t),
        Fact::Tangent { square, .. } | Fact::Secant(square) => Subject::Square(square),
        Fact::Square(_) | Fact::Lemma(_) | Fact::Pending(_) => Subject::Other,
    }
}

impl Relaxation {
    /// Gives a large LP the tangents at a local minimum, from the next box on. In a convex problem they close the gap
    /// at once, where cuts would take many rounds.
    pub fn touch_at(&mut self, minimum: &Candidate) {
        let layout = self.layout.clone();
        if !layout.is_large || layout.is_linear() || self.memory.minimum == Some(minimum.cost) {
            return;
        }
        self.memory.minimum = Some(minimum.cost);
        let Some(values) = self.evaluated(&minimum.point) else {
            return;
        };
        let atoms: Vec<_> = layout.atoms.iter().map(|t| values[*t]).collect();
        self.memory.at_minimum.clear();
        for square in layout.squares() {
            let at = layout.base(square, &atoms);
            self.memory.at_minimum.push(Fact::Tangent { square, at });
        }
        for t in &layout.curves {
            if let Node::Apply(function, a) = self.theory.nodes()[*t] {
                let [_, slope, curvature] = derivatives(function, values[a]);
                self.memory.at_minimum.push(Fact::Line {
                    node: *t,
                    slopes: [slope, 0.0],
                    sides: Sides::only(curvature > 0.0),
                });
            }
        }
    }

    /// Adds those tangents. A kept LP gets them once.
    pub(super) fn add_tangents_at_minimum(&mut self) {
        let facts = std::mem::take(&mut self.memory.at_minimum);
        for fact in &facts {
            self.add_again(*fact);
        }
        if !self.is_kept() {
            self.memory.at_minimum = facts;
        }
    }

    /// Makes the row of a tangent in the box at hand. Returns whether it has joined the LP.
    fn add_again(&mut self, fact: Fact) -> bool {
        match fact {
            Fact::Tangent { square, at } if self.is_kept() => self.add_tangent(square, at, When::Always),
            Fact::Tangent { square, at } => {
                let Some((atom, _)) = self.layout.factors(square) else {
                    return false;
                };
                let u = (at - self.frame.centres[atom]) / self.frame.radii[atom];
                let [lower, upper] = self.frame.sides[atom];
                lower < u && u < upper && self.add_tangent(square, u, When::Always)
            }
            Fact::Line { node, slopes, sides } => {
                let curve = self.curve(node);
                curve.is_some_and(|curve| self.add_chord(node, &curve, slopes[0], sides, When::Always))
            }
            _ => false,
        }
    }

    fn has_memory(&self) -> bool {
        self.layout.is_large && !self.is_kept()
    }

    /// Adds the tangents that were kept, and returns the basis to start from: that of the columns and of the rows.
    pub(super) fn recall(&mut self) -> Option<Vec<Position>> {
        if !self.has_memory() {
            return None;
        }
        self.add_tangents_at_minimum();
        let mut memory = std::mem::take(&mut self.memory);
        memory.keys.clear();
        for (k, row) in self.rows.iter().enumerate() {
            let mut key = Key {
                subject: subject(row.fact),
                is_at_minimum: k >= self.permanent,
                rank: 0,
            };
            if let Some(last) = memory.keys.last().filter(|last| Key { rank: 0, ..**last } == key) {
                key.rank = last.rank + 1;
            }
            memory.keys.push(key);
        }
        let mut basis = memory.columns.clone();
        basis.extend(
            memory
                .keys
                .iter()
                .map(|key| *memory.rows.get(key).unwrap_or(&Position::Basic)),
        );
        for (cut, position) in &memory.cuts {
            if self.add_again(*cut) {
                basis.push(*position);
            }
        }
        self.work += 100 * self.rows.len() as u64;
        self.memory = memory;
        (!self.memory.columns.is_empty()).then_some(basis)
    }

    /// Keeps the basis of a large fitted LP that has been solved.
    pub(super) fn memorise(&mut self) {
        let lp = self.lp.sparse().filter(|_| self.has_memory());
        let Some(mut columns) = lp.and_then(|lp| lp.basis()) else {
            return;
        };
        let rows = columns.split_off(self.layout.columns());
        let memory = &mut self.memory;
        memory.columns = columns;
        memory.rows.clear();
        memory.cuts.clear();
        for (k, position) in rows.into_iter().enumerate() {
            match memory.keys.get(k) {
                _ if position == Position::Basic => {}
                Some(key) => _ = memory.rows.insert(*key, position),
                None => memory.cuts.push((self.rows[k].fact, position)),
            }
        }
    }
}
