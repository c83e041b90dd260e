//! Writes random proofs that have every kind of step of cases and lessons.

use exbox_verify::{
    Face, Status, Verified,
    search::{Cell, Ending, Ledger, Prover, Record, Theory, header_line},
};
use fastrand::Rng;

use super::{draw, reasoner::Reasoner};

/// The conflicts have numbers below this, so that numbers are used again.
const NUMBERS: u64 = 12;

#[derive(Clone)]
pub struct Writer {
    theory: Theory,
    pub ledger: Ledger,
    pub rng: Rng,
    /// The header and the records so far.
    pub lines: Vec<String>,
    /// The open boxes that it works on.
    pub boxes: Vec<u64>,
    next_box: u64,
    cutoff: f64,
}

impl Writer {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let theory = draw::theory(&mut rng);
        Self {
            ledger: Ledger::new(&theory),
            lines: vec![header_line(&theory)],
            boxes: vec![0],
            next_box: 1,
            cutoff: rng.i8(-2..=2).into(),
            theory,
            rng,
        }
    }

    /// Adds up to this many records.
    pub fn write(mut self, records: usize) -> Self {
        let mut prover = Prover::new(&self.theory);
        for _ in 0..records {
            if self.boxes.is_empty() {
                break;
            }
            let record = if self.rng.u8(..3) == 0 {
                self.lesson(&mut prover)
            } else {
                self.visit(&mut prover)
            };
            self.lines.push(record.to_line());
        }
        self
    }

    fn begin<'a>(&'a mut self, prover: &'a mut Prover, cell: &Cell) -> Reasoner<'a> {
        prover.begin(cell, Some(self.cutoff));
        let known = self.ledger.conflicts().iter();
        let mut conflicts: Vec<_> = known.map(|(id, conflict)| (id, conflict.clone())).collect();
        conflicts.sort_by_key(|conflict| conflict.0);
        Reasoner {
            theory: &self.theory,
            prover,
            rng: &mut self.rng,
            conflicts,
        }
    }

    fn lesson(&mut self, prover: &mut Prover) -> Record {
        let is_free = |id: &u64| self.ledger.conflicts().get(*id).is_none();
        let free: Vec<_> = (0..NUMBERS).filter(is_free).collect();
        let trunk = self.ledger.trunk().clone();
        let mut reasoner = self.begin(prover, &trunk);
        reasoner.refute(1);
        for id in free {
            reasoner.learn(id);
        }
        reasoner.infer();
        let forget = (0..NUMBERS).filter(|_| self.rng.u8(..4) == 0).collect();
        let lesson = self.ledger.enter_lesson(prover.conclude_lesson(forget).unwrap());
        let lesson = lesson.unwrap();
        if lesson.empty {
            self.boxes.clear();
        }
        Record::Lesson(lesson)
    }

    fn visit(&mut self, prover: &mut Prover) -> Record {
        let id = self.boxes.swap_remove(self.rng.usize(..self.boxes.len()));
        let cell = self.ledger.cell(id).unwrap().clone();
        let mut reasoner = self.begin(prover, &cell);
        let is_empty = reasoner.refute(2);
        let split = reasoner.bound();
        let mut bounds = Vec::new();
        let end = if is_empty {
            Ending::Empty
        } else {
            let objective = self.theory.statement().problem.objective().unwrap().node;
            for node in (0..self.theory.bounds().len()).chain([objective]) {
                let x = prover.knowledge().values()[node];
                bounds.extend([(Face::new(node, false), x.inf()), (Face::new(node, true), x.sup())]);
            }
            self.next_box += 2;
            if self.rng.u8(..4) == 0 {
                Ending::Open(self.next_box)
            } else {
                Ending::Split(split.node(), split.value, [self.next_box - 1, self.next_box])
            }
        };
        let checked = prover.conclude(id, bounds, end, None).unwrap();
        self.boxes.extend(checked.successors().iter().map(|(id, _)| *id));
        Record::Visit(self.ledger.enter(checked).unwrap())
    }

    /// The proof as it stands.
    pub fn text(&self) -> String {
        self.lines.concat() + &Record::Finish(self.ledger.finish(Status::Undecided)).to_line()
    }

    pub fn verified(&self) -> Verified {
        let finish = self.ledger.finish(Status::Undecided);
        self.ledger.clone().verified(&finish).unwrap()
    }
}
