//! Takes the steps of one record at random, through the prover's interface.

use std::sync::Arc;

use exbox_verify::{
    Certificate, Face, Node,
    search::{Bound, Conflict, Inequality, Line, Prover, Theory},
};
use fastrand::Rng;

pub struct Reasoner<'a> {
    pub theory: &'a Theory,
    pub prover: &'a mut Prover,
    pub rng: &'a mut Rng,
    /// Those that may be recalled, by ascending number.
    pub conflicts: Vec<(u64, Conflict)>,
}

impl Reasoner<'_> {
    pub fn is_empty(&self) -> bool {
        self.prover.knowledge().is_empty()
    }

    /// Recalls, narrows by lemmas and lines, and propagates.
    pub fn infer(&mut self) {
        for (id, conflict) in &self.conflicts {
            self.prover.recall(*id, conflict).unwrap();
        }
        for position in 0..self.prover.lemma_count() {
            let mut certificate = Certificate::default();
            certificate.lemmas.push((position, 1.0));
            self.apply(&certificate);
        }
        let t = self.rng.usize(..self.theory.nodes().len());
        self.apply_line(t);
        let mut certificate = Certificate::default();
        certificate.nodes.push((t, if self.rng.bool() { 1.0 } else { -1.0 }));
        self.apply(&certificate);
        for t in (0..self.theory.nodes().len()).rev() {
            self.prover.knowledge_mut().revise(t, |_, _, _| true);
        }
    }

    fn apply(&mut self, certificate: &Certificate) {
        if !self.is_empty() && self.prover.exclude(certificate).is_err() {
            self.prover.narrow(certificate, |_, _, new| Some(new));
        }
    }

    fn apply_line(&mut self, node: usize) {
        if self.is_empty() || !matches!(self.theory.nodes()[node], Node::Max(..)) {
            return;
        }
        let slope = f64::from(self.rng.u8(..=4)) / 4.0;
        let line = Line {
            node,
            slopes: vec![slope, 1.0 - slope],
            cuts: vec![0.0],
        };
        let mut certificate = Certificate::default();
        let weight = if self.rng.bool() { 1.0 } else { -1.0 };
        certificate.lines.push((self.prover.line(line).unwrap(), weight));
        self.apply(&certificate);
    }

    /// A bound at an integer, mostly on a variable.
    pub fn bound(&mut self) -> Bound {
        let nodes = if self.rng.u8(..4) == 0 {
            self.theory.nodes().len()
        } else {
            self.theory.bounds().len()
        };
        Bound {
            face: Face::new(self.rng.usize(..nodes), self.rng.bool()),
            value: self.rng.i8(-1..=1).into(),
            is_strict: self.rng.bool(),
        }
    }

    /// Infers, and opens cases up to this depth. Returns whether that has reached a contradiction.
    pub fn refute(&mut self, depth: usize) -> bool {
        self.infer();
        if !self.is_empty() && depth > 0 {
            match self.rng.u8(..3) {
                0 => self.probe(depth - 1),
                1 => self.cut(depth - 1),
                _ => self.assume(depth - 1),
            }
            self.infer();
        }
        self.is_empty()
    }

    /// Closes the innermost case if it can be refuted, and else takes it back.
    fn settle(&mut self, depth: usize) -> bool {
        let is_refuted = self.refute(depth);
        if is_refuted {
            self.prover.refuted().unwrap();
        } else {
            self.prover.retract(self.prover.depth() - 1);
        }
        is_refuted
    }

    fn assume(&mut self, depth: usize) {
        let bound = self.bound();
        self.prover.assume(bound).unwrap();
        self.settle(depth);
    }

    fn probe(&mut self, depth: usize) {
        let bound = self.bound();
        self.prover.assume(bound).unwrap();
        self.refute(depth);
        self.prover.otherwise().unwrap();
        self.refute(depth);
        self.prover.join(|_, _, _| true).unwrap();
    }

    fn cut(&mut self, depth: usize) {
        let mut term = || {
            let node = self.rng.usize(..self.theory.nodes().len());
            (node, if self.rng.bool() { 1.0 } else { -1.0 })
        };
        let claim = Inequality {
            terms: vec![term(), term()],
            bound: self.rng.i8(-3..=0).into(),
        };
        self.prover.deny(Arc::new(claim)).unwrap();
        self.settle(depth);
    }

    /// Tries to prove some conflict under this number.
    pub fn learn(&mut self, id: u64) {
        let conflict: Conflict = (0..self.rng.usize(1..=3)).map(|_| self.bound()).collect();
        self.prover.learn(id, conflict.clone()).unwrap();
        if self.settle(2) {
            self.conflicts.push((id, conflict));
        }
    }
}
