//! The rows on which a proof of infeasibility rests. No status depends on this file.

use super::{Ending, Lesson, Step, Visit};
use crate::{Certificate, Inference, Node, NodeId, Theory, own_floor};

/// What the visits of a proof have read.
#[derive(Clone, Debug)]
pub(super) struct Usage {
    /// For each node, whether a step has read its interval.
    nodes: Vec<bool>,
    /// For each row, whether a step has read its range.
    rows: Vec<bool>,
    /// Whether any visit rests on the evaluation of nodes, which an exact sum alone does not.
    has_evaluated: bool,
}

impl Usage {
    pub fn new(theory: &Theory) -> Self {
        Self {
            nodes: vec![false; theory.nodes().len()],
            rows: vec![false; theory.rows().len()],
            has_evaluated: false,
        }
    }

    /// Marks all that `visit` reads. `culprits` are the nodes at which its evaluation found a contradiction.
    pub fn mark_visit(&mut self, visit: &Visit, culprits: Vec<NodeId>) {
        let is_exact = matches!(visit.steps[..], [Step::Exact(_)]);
        if !is_exact {
            self.has_evaluated = true;
            self.mark_nodes(culprits);
        }
        if let Ending::Split(node, ..) | Ending::Either(node, ..) = visit.end {
            self.mark_nodes([node]);
        }
        self.mark_nodes(visit.bounds.iter().map(|(face, _)| face.node()));
        for step in &visit.steps {
            self.mark_step(step);
        }
    }

    /// The same for a lesson.
    pub fn mark_lesson(&mut self, lesson: &Lesson, culprits: Vec<NodeId>) {
        self.has_evaluated = true;
        self.mark_nodes(culprits);
        for step in &lesson.steps {
            self.mark_step(step);
        }
    }

    fn mark_step(&mut self, step: &Step) {
        match step {
            Step::Propagate(nodes) | Step::Taylor(nodes) => self.mark_nodes(nodes.iter().copied()),
            Step::Cases(node, _, slices) => {
                self.mark_nodes([*node]);
                self.mark_nodes(slices.iter().flatten().copied());
            }
            Step::Line(line) => self.mark_nodes([line.node]),
            Step::Plane(plane) => self.mark_nodes(plane.nodes()),
            Step::Bowl(bowl) => self.mark_nodes(bowl.nodes.iter().map(|(node, _)| *node)),
            Step::Narrow(certificate, bounds) => {
                self.mark_certificate(certificate);
                self.mark_nodes(bounds.iter().map(|(face, _)| face.node()));
            }
            Step::Exclude(certificate) => self.mark_certificate(certificate),
            // The signs are deduced from all rows.
            Step::Algebra(_) => self.rows.fill(true),
            Step::Lemma(lemma) => {
                for certificate in &lemma.cases {
                    self.mark_certificate(certificate);
                }
                self.mark_nodes(lemma.claim.terms.iter().map(|(node, _)| *node));
                if let Some(split) = &lemma.split {
                    self.mark_nodes(split.terms.iter().map(|(node, _)| *node));
                }
            }
            Step::Derive(inferences) => {
                for inference in inferences {
                    match inference {
                        Inference::Known(bound) => self.mark_nodes([bound.node()]),
                        Inference::Row(k, _) => self.mark_rows([*k]),
                        Inference::Product(first, second) => self.mark_nodes([first.node(), second.node()]),
                        Inference::Gap(node, _) | Inference::Remainder(node, _) => self.mark_nodes([*node]),
                        _ => {}
                    }
                }
            }
            Step::Exact(combination) => self.mark_rows(combination.rows.iter().map(|(k, _)| *k)),
            Step::Assume(bound) => self.mark_nodes([bound.node()]),
            Step::Deny(claim) => self.mark_nodes(claim.terms.iter().map(|(node, _)| *node)),
            Step::Learn(_, conflict) => self.mark_nodes(conflict.iter().map(|bound| bound.node())),
            // The lesson that has proved a conflict has marked its nodes.
            Step::Refuted | Step::Otherwise | Step::Join | Step::Recall(_) => {}
        }
    }

    fn mark_certificate(&mut self, certificate: &Certificate) {
        self.mark_nodes(certificate.named_nodes());
        self.mark_rows(certificate.rows.iter().map(|(k, _)| *k));
    }

    fn mark_nodes(&mut self, nodes: impl IntoIterator<Item = NodeId>) {
        mark(&mut self.nodes, nodes);
    }

    pub fn mark_rows(&mut self, rows: impl IntoIterator<Item = usize>) {
        mark(&mut self.rows, rows);
    }

    /// The rows that the marked visits rest on, whether they name them or not.
    pub fn rows(&self, theory: &Theory) -> Vec<usize> {
        // Evaluation passes the range of a row on to each node that reads it. A derivation reads even the operands
        // of a constant, which only the exact nodes have.
        let mut is_read = self.nodes.clone();
        is_read[..theory.bounds().len()].fill(self.has_evaluated);
        if self.has_evaluated {
            for a in theory.graphs().exact().flat_map(Node::operands) {
                is_read[a] = true;
            }
        }
        let mut used = Vec::new();
        for (k, row) in theory.rows().iter().enumerate() {
            // Rounding and splits rest on the rows that make integers, and do not name them.
            let makes_integer = self.has_evaluated && own_floor(theory.statement().problem.nodes(), row).is_some();
            if self.rows[k] || is_read[row.node] || makes_integer {
                used.push(k);
            }
        }
        used
    }
}

/// Sets these flags. A step after a contradiction is not checked, and so may name a position that does not exist.
fn mark(flags: &mut [bool], positions: impl IntoIterator<Item = usize>) {
    for position in positions {
        if let Some(flag) = flags.get_mut(position) {
            *flag = true;
        }
    }
}
