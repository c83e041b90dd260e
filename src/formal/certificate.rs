//! A certificate as the kernel's terms. Rows, lines and lemmas all become nodes with intervals, and each face and
//! centre that the format leaves to the checker is written out.

use std::collections::{BTreeMap, BTreeSet};

use exbox_verify::{
    Certificate, Expansion, Face, Interval, NodeId, Range, Rational,
    search::{Inequality, Theory},
};

use super::{
    line::{Bounded, lacks_slopes},
    text::{self, Bound, Double, exact},
    trace::{Id, Trace},
};

/// An inequality that certificates may name: `sign` times a helper is bounded below.
#[derive(Clone, Copy)]
pub struct Fact<'a> {
    pub inequality: &'a Inequality,
    pub node: NodeId,
    pub sign: f64,
    pub by: Id,
}

/// What the ordinary checker knows where it meets a certificate.
pub struct Setting<'a> {
    pub theory: &'a Theory,
    pub values: &'a [Interval],
    /// The sharper intervals of a second try in rationals.
    pub sharpened: Option<&'a [Range]>,
    /// The node of each line, with its helper.
    pub lines: &'a [(NodeId, Bounded)],
    pub facts: &'a [Fact<'a>],
}

/// A certificate in the kernel's words, with the steps that go before it.
pub struct Restated {
    pub before: String,
    pub text: String,
    pub premises: Vec<Id>,
}

/// The nodes that a polynomial reads, and those of its mixed terms, which alone need a centre.
#[derive(Default)]
struct Columns {
    all: Vec<NodeId>,
    mixed: BTreeSet<NodeId>,
}

impl Columns {
    fn read(&mut self, expansion: &Expansion) {
        self.all.extend(expansion.linear.iter().map(|term| term.0));
        for ((i, j), _) in &expansion.quadratic {
            if i == j {
                self.all.push(*i)
            } else {
                self.mixed.extend([i, j])
            }
        }
    }
}

impl Setting<'_> {
    fn interval(&self, node: NodeId) -> Interval {
        self.sharpened
            .map_or(self.values[node], |ranges| ranges[node].enclosure())
    }

    fn face(&self, face: Face) -> String {
        let (x, is_upper) = (self.values[face.node()], face.is_upper());
        let range = self.sharpened.map(|ranges| &ranges[face.node()]);
        match range.and_then(|range| {
            if is_upper {
                range.upper.as_ref()
            } else {
                range.lower.as_ref()
            }
        }) {
            Some(end) => Bound(face, end).to_string(),
            None => Bound(face, Double(if is_upper { x.sup() } else { x.inf() })).to_string(),
        }
    }

    /// The operations that `roots` read, and the roots themselves, ascending.
    fn path(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let (nodes, first) = (self.theory.statement().problem.nodes(), self.theory.bounds().len());
        super::identity::below(roots, |t| (t >= first).then(|| &nodes[t]))
    }

    /// The error names a rule that the kernel lacks.
    pub fn restate(&self, certificate: &Certificate, trace: &Trace) -> Result<Restated, &'static str> {
        let (theory, variables) = (self.theory, self.theory.bounds().len());
        if !certificate.models.is_empty() {
            return Err("taylor");
        }
        let (mut terms, mut premises, mut columns, mut sloped) =
            (Vec::new(), Vec::new(), Columns::default(), Vec::new());
        let rows = certificate
            .rows
            .iter()
            .filter(|term| term.1 != 0.0)
            .map(|(k, y)| (theory.rows()[*k].node, *y, true));
        for (t, y, is_row) in rows.chain(certificate.nodes.iter().map(|(t, y)| (*t, *y, false))) {
            let is_expanded = !is_row || theory.expansion(t).is_over(variables);
            if is_expanded {
                columns.read(theory.expansion(t))
            } else {
                sloped.push(t)
            }
            terms.push(format!(
                "{} {t} {}",
                if is_expanded { "expanded" } else { "plain" },
                Double(y)
            ));
            if !is_row {
                premises.push(trace.known(Face::new(t, y < 0.0)).by);
            }
        }
        for (t, y) in &certificate.ties {
            columns.read(theory.tie(*t));
            terms.push(format!("tie {t} {}", Double(*y)));
        }
        for ((t, line), y) in certificate.lines.iter().map(|(k, y)| (self.lines[*k], *y)) {
            theory.nodes()[t]
                .operands()
                .chain([t])
                .for_each(|a| columns.read(theory.expansion(a)));
            terms.push(format!("expanded {} {}", line.node, Double(y)));
            premises.push(line.by[usize::from(y < 0.0)]);
        }
        for (fact, w) in certificate.lemmas.iter().map(|(k, w)| (self.facts[*k], *w)) {
            fact.inequality
                .terms
                .iter()
                .for_each(|term| columns.read(theory.expansion(term.0)));
            terms.push(format!("expanded {} {}", fact.node, Double(fact.sign * w)));
            premises.push(fact.by);
        }
        for (first, second, w) in &certificate.products {
            for face in [first, second] {
                match theory.expansion(face.node()) {
                    e if e.is_affine() => columns.mixed.extend(e.linear.iter().map(|term| term.0)),
                    _ => _ = columns.mixed.insert(face.node()),
                }
                premises.push(trace.known(*face).by);
            }
            terms.push(format!(
                "faces {} {} {}",
                self.face(*first),
                self.face(*second),
                Double(*w)
            ));
        }
        let stated = BTreeMap::from_iter(certificate.centre.iter().rev().copied());
        let centre = |t: NodeId| match (stated.get(&t), self.interval(t)) {
            (Some(z), _) => *z,
            (_, x) if x.is_common_interval() => 0.5 * x.inf() + 0.5 * x.sup(),
            (_, x) => 0.0_f64.max(x.inf()).min(x.sup()),
        };
        for square in &certificate.squares {
            columns.mixed.extend(square.terms.iter().map(|term| term.0));
            let vanishing = || {
                -square
                    .terms
                    .iter()
                    .map(|(t, c)| exact(*c) * exact(centre(*t)))
                    .sum::<Rational>()
            };
            let linear = text::weighted(square.terms.iter().map(|(t, c)| (*t, Double(*c))));
            terms.push(format!(
                "square {} {linear}",
                square.offset.map_or_else(vanishing, exact)
            ));
        }
        for ((i, j), s) in skew(certificate) {
            columns.mixed.extend([i, j]);
            terms.push(format!("skew {i} {j} {s}"));
        }
        let path = self.path(&sloped);
        if !path.is_empty() {
            if columns.all.iter().chain(&columns.mixed).any(|t| *t >= variables) {
                return Err("slopes beside atoms");
            }
            path.iter()
                .find_map(|t| lacks_slopes(&theory.nodes()[*t]))
                .map_or(Ok(()), Err)?;
            columns.mixed.extend(0..variables);
        }
        premises.extend(trace.premises(columns.all.into_iter().chain(columns.mixed.iter().copied())));
        premises.sort_unstable();
        premises.dedup();
        let centres = text::weighted(columns.mixed.iter().map(|t| (*t, Double(centre(*t)))));
        let mode = if certificate.absorb { "absorb" } else { "gather" };
        let before = path.iter().map(|t| format!("evaluate {t}\n")).collect();
        Ok(Restated {
            before,
            text: format!("{mode} {} {centres} {}", text::list(terms), text::list(path)),
            premises,
        })
    }
}

/// The certificate's `skew`, and what moves half of each square's mixed terms to the other column.
fn skew(certificate: &Certificate) -> BTreeMap<(NodeId, NodeId), Rational> {
    let mut moved = BTreeMap::<_, Rational>::new();
    let Some(entries) = &certificate.skew else { return moved };
    entries
        .iter()
        .for_each(|(i, j, s)| *moved.entry((*i, *j)).or_default() += exact(*s));
    for terms in certificate.squares.iter().map(|square| &square.terms) {
        for (k, (i, r)) in terms.iter().enumerate() {
            terms[..k]
                .iter()
                .for_each(|(j, s)| *moved.entry((*i.max(j), *i.min(j))).or_default() += exact(*r) * exact(*s));
        }
    }
    moved
}
