//! The steps on the way to the present box, each with those on which it rests.
//!
//! Whether a step is needed shows only once all boxes below it are closed. So the tree is followed last box first,
//! each box's needed steps are set aside when it closes, and the pieces are written in reverse.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, BufWriter, Read, Seek, SeekFrom, Write},
};

use exbox_verify::{Face, Interval, NodeId, search::Bound};

use super::{
    Claim, Failure, Result,
    text::{Relation, closed, ends, faces},
};

/// The position of an entry.
pub type Id = usize;

/// Below this size, an integer less one is a double.
const MAX_WHOLE: f64 = (1_u64 << 53) as f64;

/// The entry for what the kernel knows from the statement.
pub const GIVEN: Id = 0;

pub enum Text {
    /// Lines among the steps; none if the entry only stands for its premises.
    Steps(String),
    /// A bound, and its reason with a node or a conflict. These are most entries, and most are never written.
    Bound(Bound, &'static str, usize),
    /// Lines before the claim, which define these helpers.
    Preparation(std::ops::Range<NodeId>, String),
    /// An inference by this rule, which the kernel lacks.
    Unsupported(&'static str),
}

struct Entry {
    text: Text,
    premises: Vec<Id>,
    is_needed: bool,
}

/// A bound of a node, negated for a lower face. In the derived order, less is tighter.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Edge {
    value: f64,
    is_closed: bool,
}

/// An edge, and the entry that proves it.
#[derive(Clone, Copy)]
pub struct Known {
    edge: Edge,
    pub by: Id,
}

impl Known {
    const NOTHING: Self = Self {
        edge: Edge {
            value: f64::INFINITY,
            is_closed: false,
        },
        by: GIVEN,
    };

    pub fn bound(self, face: Face) -> Bound {
        let Edge { value, is_closed } = self.edge;
        Bound {
            face,
            value: if face.is_upper() { value } else { -value },
            is_strict: !is_closed,
        }
    }

    pub fn looser(self, other: Self) -> Self {
        if self.edge < other.edge { other } else { self }
    }
}

/// A moment to which a trace can go back.
#[derive(Clone, Copy)]
pub struct Mark {
    entries: usize,
    changes: usize,
    contradiction: Option<Id>,
}

/// **Invariant.** With the steps that a face's entry rests on, the kernel knows that bound or a tighter one.
pub struct Trace {
    entries: Vec<Entry>,
    known: Vec<[Known; 2]>,
    /// Each face that has changed, with what was known before.
    changes: Vec<(Face, Known)>,
    /// The kernel rounds the bounds of these nodes to integers by itself.
    integral: Vec<bool>,
    /// The entry after which the box is empty.
    pub contradiction: Option<Id>,
    /// The number of the next helper.
    pub next_node: NodeId,
    preparation: BTreeMap<(NodeId, NodeId), String>,
    aside: BufWriter<File>,
    lengths: Vec<usize>,
}

impl Trace {
    pub fn new(integral: &[bool], first_helper: NodeId) -> io::Result<Self> {
        Ok(Self {
            entries: vec![Entry {
                text: Text::Steps(String::new()),
                premises: Vec::new(),
                is_needed: false,
            }],
            known: vec![[Known::NOTHING; 2]; integral.len()],
            changes: Vec::new(),
            integral: integral.to_vec(),
            contradiction: None,
            next_node: first_helper,
            preparation: BTreeMap::new(),
            aside: BufWriter::new(tempfile::tempfile().map_err(aside_failure)?),
            lengths: Vec::new(),
        })
    }

    pub fn add(&mut self, text: Text, mut premises: Vec<Id>) -> Id {
        premises.retain(|id| *id != GIVEN);
        self.entries.push(Entry {
            text,
            premises,
            is_needed: false,
        });
        self.entries.len() - 1
    }

    /// Adds the `lines` that define the next `count` helpers.
    pub fn define(&mut self, count: usize, lines: String, premises: Vec<Id>) -> Id {
        self.next_node += count;
        self.add(
            Text::Preparation(self.next_node - count..self.next_node, lines),
            premises,
        )
    }

    pub fn known(&self, face: Face) -> Known {
        self.known[face.node()][usize::from(face.is_upper())]
    }

    /// The entries for both faces of each node.
    pub fn premises(&self, nodes: impl IntoIterator<Item = NodeId>) -> Vec<Id> {
        nodes
            .into_iter()
            .flat_map(faces)
            .map(|face| self.known(face).by)
            .collect()
    }

    fn edge(&self, bound: Bound) -> Edge {
        let value = if bound.face.is_upper() {
            bound.value
        } else {
            -bound.value
        };
        if self.integral[bound.node()] && value.abs() < MAX_WHOLE {
            return Edge {
                value: if bound.is_strict {
                    value.ceil() - 1.0
                } else {
                    value.floor()
                },
                is_closed: true,
            };
        }
        Edge {
            value,
            is_closed: !bound.is_strict,
        }
    }

    pub fn is_news(&self, bound: Bound) -> bool {
        self.contradiction.is_none() && self.edge(bound) < self.known(bound.face).edge
    }

    /// Notes that the entry `by` proves a bound.
    pub fn learn(&mut self, bound: Bound, by: Id) {
        if self.is_news(bound) {
            let (face, edge) = (bound.face, self.edge(bound));
            self.changes.push((face, self.known(face)));
            self.known[face.node()][usize::from(face.is_upper())] = Known { edge, by };
            let [lower, upper] = self.known[face.node()];
            let is_closed = lower.edge.is_closed && upper.edge.is_closed;
            if -lower.edge.value > upper.edge.value || -lower.edge.value == upper.edge.value && !is_closed {
                self.contradict(Text::Steps(String::new()), vec![lower.by, upper.by]);
            }
        }
    }

    /// Adds a bound that holds for the reason `why` about a node or a conflict.
    pub fn infer(&mut self, bound: Bound, why: &'static str, about: usize, premises: Vec<Id>) {
        let id = self.add(Text::Bound(bound, why, about), premises);
        self.learn(bound, id);
    }

    /// Notes that the entry `by` proves both ends of `x`.
    pub fn learn_range(&mut self, node: NodeId, x: Interval, by: Id) {
        if x.is_empty() {
            self.contradict(Text::Steps(String::new()), vec![by]);
        }
        ends(node, x)
            .into_iter()
            .for_each(|(face, bound)| self.learn(closed(face, bound), by));
    }

    pub fn contradict(&mut self, text: Text, premises: Vec<Id>) {
        if self.contradiction.is_none() {
            self.contradiction = Some(self.add(text, premises));
        }
    }

    pub fn need(&mut self, id: Id) {
        self.entries[id].is_needed = true;
    }

    pub fn mark(&self) -> Mark {
        Mark {
            entries: self.entries.len(),
            changes: self.changes.len(),
            contradiction: self.contradiction,
        }
    }

    /// Forgets the bounds and the contradiction found since `mark`, and returns the bounds. Their entries stay.
    pub fn rewind(&mut self, mark: Mark) -> BTreeMap<Face, Known> {
        let found = self.changes[mark.changes..]
            .iter()
            .map(|(face, _)| (*face, self.known(*face)))
            .collect();
        for (face, old) in self.changes.drain(mark.changes..).rev() {
            self.known[face.node()][usize::from(face.is_upper())] = old;
        }
        self.contradiction = mark.contradiction;
        found
    }

    /// Goes back to `mark`, and sets the needed steps since then aside, to stand before all that were set aside so far.
    pub fn close(&mut self, mark: Mark) -> Result<()> {
        self.rewind(mark);
        for id in (mark.entries..self.entries.len()).rev() {
            if self.entries[id].is_needed {
                std::mem::take(&mut self.entries[id].premises)
                    .into_iter()
                    .for_each(|premise| self.need(premise));
            }
        }
        let mut piece = Vec::new();
        for entry in self.entries.drain(mark.entries..).filter(|entry| entry.is_needed) {
            match entry.text {
                Text::Steps(lines) => piece.extend(lines.bytes()),
                Text::Bound(bound, why, about) => writeln!(piece, "bound {} {why} {about}", Relation(bound))?,
                Text::Preparation(nodes, lines) => {
                    *self.preparation.entry((nodes.start, nodes.end)).or_default() += &lines
                }
                Text::Unsupported(rule) => return Err(Failure::Unsupported(rule)),
            }
        }
        self.lengths.push(piece.len());
        Ok(self.aside.write_all(&piece).map_err(aside_failure)?)
    }

    /// Writes the needed helpers, of which the first has the number `next`, then the claim, and then its steps.
    pub fn write(self, mut next: NodeId, claim: &Claim, output: &mut dyn Write) -> io::Result<()> {
        for ((first, end), lines) in self.preparation {
            // A helper that is not needed leaves a gap, so that the others keep their numbers.
            (next..first).try_for_each(|_| writeln!(output, "helper sum 0 ;"))?;
            output.write_all(lines.as_bytes())?;
            next = end;
        }
        writeln!(output, "{claim}")?;
        let mut file = self
            .aside
            .into_inner()
            .map_err(|failed| aside_failure(failed.into_error()))?;
        let mut position = file.stream_position()?;
        for length in self.lengths.into_iter().rev().filter(|length| *length > 0) {
            let mut piece = vec![0; length];
            position = file.seek(SeekFrom::Start(position - length as u64))?;
            file.read_exact(&mut piece)?;
            output.write_all(&piece)?;
        }
        writeln!(output, "qed")
    }
}

/// The caller would blame its own files for the bare error.
fn aside_failure(error: io::Error) -> io::Error {
    io::Error::other(format!(
        "cannot write a temporary file in {}: {error}",
        std::env::temp_dir().display()
    ))
}
