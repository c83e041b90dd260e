//! A row of the kept LP, and what it says in the checker's terms.

use exbox_verify::{Face, Interval, NodeId};

/// Columns with their coefficients.
pub(super) type Entries = Vec<(u32, f64)>;

#[derive(Clone, Debug)]
pub(super) enum Fact {
    /// The node's expansion lies in its interval.
    Node(NodeId),
    Tie(NodeId),
    /// The lemma at this position in the box's list.
    Lemma(usize),
    /// A cutting plane that the checker has not seen yet, by its position among those.
    Pending(usize),
    /// A line of a node, with the slopes of its operands.
    Line(NodeId, [f64; 2]),
    Product(Face, Face),
    /// The tangent to the square of a principal direction, where that direction has this value.
    Tangent(usize, f64),
    /// A tangent or secant of an atom's square, which the checker bounds exactly by itself.
    Implied,
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub fact: Fact,
    pub entries: Entries,
    pub range: [f64; 2],
    /// The row is the fact times this.
    pub scale: f64,
    /// It holds in a box where these nodes lie within these intervals.
    pub needs: Vec<(NodeId, Interval)>,
    /// The boxes since it last had a multiplier.
    pub age: u32,
}

impl Row {
    pub fn new(fact: Fact, entries: Entries, range: [f64; 2]) -> Self {
        Self {
            fact,
            entries,
            range,
            scale: 1.0,
            needs: Vec::new(),
            age: 0,
        }
    }

    pub fn at(&self, x: &[f64]) -> f64 {
        dot(&self.entries, x)
    }

    pub fn norm(&self) -> f64 {
        self.entries.iter().map(|(_, a)| a * a).sum::<f64>().sqrt()
    }

    /// By how much `x` misses the range.
    pub fn violation(&self, x: &[f64]) -> f64 {
        let value = self.at(x);
        (self.range[0] - value).max(value - self.range[1])
    }

    /// The same row with the largest coefficient 1. `None` if a number is not finite.
    pub fn normalised(mut self) -> Option<Self> {
        let factor = 1.0 / self.entries.iter().fold(0.0, |largest, (_, a)| a.abs().max(largest));
        self.entries.iter_mut().for_each(|(_, a)| *a *= factor);
        (self.range, self.scale) = (self.range.map(|end| end * factor), self.scale * factor);
        let is_finite = self.entries.iter().all(|(_, a)| a.is_finite()) && self.range.iter().any(|end| end.is_finite());
        (factor.is_normal() && is_finite && self.range[0] <= self.range[1]).then_some(self)
    }
}

pub(super) fn dot(entries: &[(u32, f64)], x: &[f64]) -> f64 {
    entries.iter().map(|(j, a)| a * x[*j as usize]).sum()
}

/// The terms with each column once, ascending, and without zeros.
pub(super) fn collected(terms: impl IntoIterator<Item = (u32, f64)>) -> Entries {
    let mut entries: Entries = terms.into_iter().collect();
    entries.sort_by_key(|entry| entry.0);
    entries.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
    entries.retain(|entry| entry.1 != 0.0);
    entries
}
