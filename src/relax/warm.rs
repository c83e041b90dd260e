//! What a large relaxation keeps from one box to the next: its basis, and the cuts that were active.
//!
//! The rows are made anew for each box, and those that its bounds imply are left out. So a row is
//! recognised by what it says, and by its position among the rows that say such things of the same nodes.

use exbox_verify::{Face, Node, NodeId};
use rustc_hash::FxHashMap;

use super::{Fact, Relaxation, Shape, curve::Curve};
use crate::{
    lp::Position,
    model::{Tape, derivatives},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Subject {
    Node(NodeId),
    Tie(NodeId),
    Curve(NodeId),
    Product(Face, Face),
    EqualityProduct(Face, NodeId),
    Square(u32),
}

/// A tangent, in terms that do not depend on the box.
#[derive(Clone, Copy, Debug)]
enum Cut {
    /// To the square of an atom's column, where the atom has this value.
    Square(u32, f64),
    /// To a curve, with this slope.
    Curve(NodeId, f64),
}

/// A row's subject, whether it is a tangent at the minimum, and how many such rows are right before it.
type Key = (Subject, bool, u32);

#[derive(Debug, Default)]
pub(super) struct Memory {
    /// The tangents at the best local minimum.
    at_minimum: Vec<Cut>,
    /// The keys of the present LP's first rows. Its cuts follow.
    keys: Vec<Key>,
    /// The latest optimal basis: the columns, the rows that are not basic, and such cuts.
    columns: Vec<Position>,
    rows: FxHashMap<Key, Position>,
    cuts: Vec<(Cut, Position)>,
}

impl Relaxation {
    /// Gives each later large LP the tangents at a point. At the
    /// minimum of a convex problem they close the gap at once, where cuts would take many rounds.
    pub fn touch_at(&mut self, point: &[f64]) {
        let mut tape = Tape::new(&self.theory.nodes()[..self.layout.expansions.len()]);
        if !tape.evaluate(point) {
            return;
        }
        let (layout, values) = (&self.layout, tape.values());
        let squares = layout.pairs.iter().filter(|(i, j)| i == j);
        let squares = squares.map(|(i, _)| Cut::Square(*i, values[layout.atoms[*i as usize]]));
        let curves = layout.curves.iter().filter_map(|t| match self.theory.nodes()[*t] {
            Node::Apply(function, a) => Some(Cut::Curve(*t, derivatives(function, values[a])[1])),
            _ => None,
        });
        self.memory.at_minimum = squares.chain(curves).collect();
    }

    /// Returns whether the cut has become a row.
    fn add_cut(&mut self, cut: Cut) -> bool {
        let rows = self.facts.len();
        match cut {
            Cut::Square(atom, x) => {
                let p = (x - self.centres[atom as usize]) / self.radii[atom as usize];
                let [lower, upper] = self.lp.bounds(atom as usize);
                if let Some(square) = self.layout.pair(atom, atom).filter(|_| lower < p && p < upper) {
                    self.add_tangent(square, atom, p);
                }
            }
            Cut::Curve(t, slope) => {
                if let Node::Apply(function, a) = self.theory.nodes()[t]
                    && let Some(curve) = Curve::new(function, self.values[a])
                {
                    self.add_chord(t, a, &curve, slope);
                }
            }
        }
        self.facts.len() > rows
    }

    /// Adds the tangents that were kept, and returns the basis to start from: that of the columns and of the rows.
    pub(super) fn recall(&mut self) -> Option<Vec<Position>> {
        let (mut memory, plain) = (std::mem::take(&mut self.memory), self.facts.len());
        memory.at_minimum.iter().for_each(|cut| _ = self.add_cut(*cut));
        memory.keys.clear();
        for (row, (fact, _)) in self.facts.iter().enumerate() {
            let subject = match *fact {
                Fact::Node(t) => Subject::Node(t),
                Fact::Tie(t) => Subject::Tie(t),
                Fact::Line(line) => Subject::Curve(self.lines[line].node),
                Fact::Product(a, b) => Subject::Product(a, b),
                Fact::EqualityProduct(face, t) => Subject::EqualityProduct(face, t),
                Fact::Tangent(atom, _) => Subject::Square(atom),
                Fact::Square(_) => unreachable!("only cuts are such squares"),
            };
            let before = memory
                .keys
                .last()
                .filter(|key| (key.0, key.1) == (subject, row >= plain));
            memory
                .keys
                .push((subject, row >= plain, before.map_or(0, |key| key.2 + 1)));
        }
        let mut rows: Vec<_> = memory
            .keys
            .iter()
            .map(|key| *memory.rows.get(key).unwrap_or(&Position::Basic))
            .collect();
        rows.extend(
            memory
                .cuts
                .iter()
                .filter(|(cut, _)| self.add_cut(*cut))
                .map(|(_, position)| *position),
        );
        self.work += 100 * rows.len() as u64;
        self.memory = memory;
        (!self.memory.columns.is_empty()).then(|| [&self.memory.columns[..], &rows].concat())
    }

    /// Keeps the basis of a large LP that has been solved.
    pub(super) fn memorise(&mut self) {
        let Some(mut columns) = self.lp.basis() else { return };
        let rows = columns.split_off(self.layout.columns());
        let memory = &mut self.memory;
        memory.columns = columns;
        memory.rows.clear();
        memory.cuts.clear();
        for (row, position) in rows
            .into_iter()
            .enumerate()
            .filter(|(_, position)| *position != Position::Basic)
        {
            match (memory.keys.get(row), self.facts[row].0) {
                (Some(key), _) => _ = memory.rows.insert(*key, position),
                (None, Fact::Tangent(atom, p)) => {
                    let x = self.centres[atom as usize] + p * self.radii[atom as usize];
                    memory.cuts.push((Cut::Square(atom, x), position));
                }
                (None, Fact::Line(line)) => {
                    if let Shape::Chord(chord) = self.lines[line].shape {
                        memory
                            .cuts
                            .push((Cut::Curve(self.lines[line].node, chord.slope), position));
                    }
                }
                _ => {}
            }
        }
    }
}
