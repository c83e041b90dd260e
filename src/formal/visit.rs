//! One visit or lesson, step by step beside the ordinary checker, whose intervals are never tighter than the trace's.

use std::{mem, sync::Arc};

use exbox_verify::{
    Certificate, Exact, Face, Interval, NodeId, Range,
    search::{Cell, Ending, Inequality, Lemma, Lesson, Prover, Step, Theory, Visit},
};

use super::{
    Failure, Result,
    case::{self, Assumed, Opening, Second},
    certificate::{Fact, Restated, Setting},
    conflict::{Conflicts, Learning},
    identity,
    line::{self, Bounded},
    propagate::{self, UNFOLLOWED},
    signs,
    text::{self, Bound, Double, closed, ends},
    trace::{Id, Text, Trace},
};

/// An inequality that certificates may name, as a [`Fact`] states it.
struct Stated {
    inequality: Arc<Inequality>,
    helper: NodeId,
    sign: f64,
    by: Id,
}

/// What an open case assumes.
enum Assumption {
    Bound(Assumed),
    Otherwise(Second),
    /// That an inequality fails, whose sum is this helper.
    Failure(Opening, Arc<Inequality>, NodeId),
    Conflict(Learning),
}

struct Case {
    assumption: Assumption,
    /// How many lines and lemmas there were before it.
    lines: usize,
    lemmas: usize,
}

pub struct Follower<'a> {
    theory: &'a Theory,
    prover: Prover,
    pub trace: Trace,
    /// The entry that lets the kernel expand the nodes of the theory.
    expansions: Id,
    /// Those of this record, each with its node.
    lines: Vec<(NodeId, Bounded)>,
    /// Those of the box and of this record.
    lemmas: Vec<Stated>,
    /// The open cases, the innermost last.
    cases: Vec<Case>,
    conflicts: Conflicts,
    /// Where this record stands in the file.
    offset: u64,
}

impl<'a> Follower<'a> {
    pub fn new(theory: &'a Theory, trace: Trace, expansions: Id) -> Self {
        Self {
            theory,
            prover: Prover::new(theory),
            trace,
            expansions,
            lines: Vec::new(),
            lemmas: Vec::new(),
            cases: Vec::new(),
            conflicts: Conflicts::default(),
            offset: 0,
        }
    }

    /// The boxes must come depth first, so that the lemmas of `cell` are the first of those seen last.
    pub fn follow(&mut self, cell: &Cell, visit: &Visit, offset: u64) -> Result<()> {
        let mut opening = visit.clone();
        (opening.steps, opening.bounds, opening.end, opening.better_than) =
            (Vec::new(), Vec::new(), Ending::Open(0), None);
        self.prover.replay(cell, opening, None)?;
        self.take_all(cell, &visit.steps, visit.better_than.as_ref(), offset)
    }

    /// The lessons must come in the order of the file, and each before the visits that follow it there.
    pub fn follow_lesson(&mut self, trunk: &Cell, mut lesson: Lesson, offset: u64) -> Result<()> {
        let steps = mem::take(&mut lesson.steps);
        lesson.empty = false;
        self.prover.replay_lesson(trunk, lesson, &Default::default())?;
        self.take_all(trunk, &steps, None, offset)
    }

    fn take_all(&mut self, cell: &Cell, steps: &[Step], better_than: Option<&Exact>, offset: u64) -> Result<()> {
        self.offset = offset;
        self.lines.clear();
        self.lemmas.truncate(cell.lemmas().len());
        for t in self.theory.bounds().len()..self.theory.nodes().len() {
            propagate::forward(self.theory, &mut self.trace, t, self.prover.knowledge().values());
        }
        self.keep_up();
        // The cases that have opened since a contradiction, and are passed over like all steps after one.
        let mut passed = 0;
        for step in steps {
            if self.cases.is_empty() && self.trace.contradiction.is_some() {
                break;
            }
            let ends_case = step.nesting() < 0 || matches!(step, Step::Otherwise);
            if self.prover.knowledge().is_empty() && (passed > 0 || !ends_case) {
                passed += step.nesting();
            } else {
                self.take(step, better_than)?;
                self.keep_up();
            }
        }
        Ok(())
    }

    /// Gives the trace a contradiction wherever the ordinary checker has one.
    fn keep_up(&mut self) {
        if self.prover.knowledge().is_empty() {
            self.trace.contradict(Text::Unsupported(UNFOLLOWED), Vec::new());
        }
    }

    /// The ordinary checker takes the step even if the trace has a contradiction, since it must close its cases.
    fn take(&mut self, step: &Step, better_than: Option<&Exact>) -> Result<()> {
        let Self {
            theory, prover, trace, ..
        } = self;
        match step {
            Step::Propagate(nodes) => nodes
                .iter()
                .for_each(|t| propagate::revise(theory, trace, prover.knowledge_mut(), *t)),
            Step::Cases(node, cuts, slices) => propagate::cases(theory, trace, prover, *node, cuts, slices),
            Step::Line(new) => {
                let bounded = line::add(theory, trace, new, prover.line_range(new)?, prover.knowledge().values());
                self.lines.push((new.node, bounded));
                prover.line(new.clone())?;
            }
            Step::Narrow(certificate, bounds) => self.narrow(certificate, bounds),
            Step::Exclude(certificate) => self.exclude(certificate)?,
            Step::Exact(combination) => {
                identity::exact_sum(theory, combination, trace);
                prover.take_exact(combination, better_than)?;
            }
            Step::Lemma(lemma) => {
                self.lemma(lemma);
                self.prover.lemma((**lemma).clone())?;
            }
            Step::Taylor(nodes) => _ = prover.taylor(nodes)?,
            Step::Algebra(algebra) => {
                signs::refute(theory, algebra, prover.knowledge().values(), trace);
                if !self.cases.is_empty() {
                    prover.algebra((**algebra).clone())?;
                }
            }
            Step::Derive(inferences) => {
                trace.contradict(Text::Unsupported("derive"), Vec::new());
                if !self.cases.is_empty() {
                    prover.derive(inferences.clone())?;
                }
            }
            Step::Assume(bound) => {
                prover.assume(*bound)?;
                let assumed = case::assume(trace, *bound);
                self.open(Assumption::Bound(assumed));
            }
            Step::Deny(claim) => self.deny(claim)?,
            Step::Learn(id, conflict) => {
                prover.learn(*id, conflict.clone())?;
                let learning = self.conflicts.learn(trace, *id, conflict);
                self.open(Assumption::Conflict(learning));
            }
            Step::Refuted | Step::Otherwise | Step::Join => self.close(step)?,
            Step::Recall(ids) => self.recall(ids)?,
            Step::Bowl(_) => return Err(Failure::Unsupported("bowl")),
            Step::Plane(_) => return Err(Failure::Unsupported("plane")),
            _ => return Err(Failure::Unsupported(UNFOLLOWED)),
        }
        Ok(())
    }

    fn open(&mut self, assumption: Assumption) {
        self.cases.push(Case {
            assumption,
            lines: self.lines.len(),
            lemmas: self.lemmas.len(),
        });
    }

    /// The sum of the claim becomes a helper, whose bound is assumed to fail.
    fn deny(&mut self, claim: &Arc<Inequality>) -> Result<()> {
        self.prover.deny(claim.clone())?;
        let helper = self.trace.next_node;
        let definition = self.trace.define(1, text::left_side(claim, helper), Vec::new());
        let line = format!("assume {helper} < {}\n", Double(claim.bound));
        let opening = Opening::new(&mut self.trace, line, vec![definition]);
        self.open(Assumption::Failure(opening, claim.clone(), helper));
        self.lemmas.push(Stated {
            inequality: claim.clone(),
            helper,
            sign: -1.0,
            by: opening.id,
        });
        Ok(())
    }

    /// Takes a step that ends the innermost case.
    fn close(&mut self, step: &Step) -> Result<()> {
        match step {
            Step::Refuted => self.prover.refuted()?,
            Step::Otherwise => self.prover.otherwise()?,
            _ => _ = self.prover.join(|_, _, _| true)?,
        }
        let case = self.cases.pop().expect("the ordinary checker has had a case to close");
        self.lines.truncate(case.lines);
        self.lemmas.truncate(case.lemmas);
        match case.assumption {
            Assumption::Bound(assumed) if matches!(step, Step::Otherwise) => {
                let second = assumed.otherwise(&mut self.trace);
                self.open(Assumption::Otherwise(second));
            }
            Assumption::Bound(assumed) => assumed.refuted(&mut self.trace),
            Assumption::Otherwise(second) => second.join(&mut self.trace),
            Assumption::Failure(opening, inequality, helper) => self.lemmas.push(Stated {
                inequality,
                helper,
                sign: 1.0,
                by: opening.refuted(&mut self.trace),
            }),
            Assumption::Conflict(learning) => self.conflicts.refuted(&mut self.trace, learning, self.offset),
        }
        Ok(())
    }

    fn recall(&mut self, ids: &[u64]) -> Result<()> {
        for id in ids {
            let learnt = self.conflicts.get(*id, self.offset);
            let learnt = learnt.ok_or(Failure::Unsupported(UNFOLLOWED))?;
            if !self.prover.knowledge().is_empty() {
                learnt.recall(&mut self.trace, self.prover.knowledge());
                self.prover.recall(*id, &learnt.conflict)?;
            }
        }
        Ok(())
    }

    fn restate(
        &self,
        certificate: &Certificate,
        assumed: &[Fact],
        sharpened: Option<&[Range]>,
    ) -> std::result::Result<Restated, &'static str> {
        let proved = self.lemmas.iter().map(|stated| Fact {
            inequality: &stated.inequality,
            node: stated.helper,
            sign: stated.sign,
            by: stated.by,
        });
        let facts = Vec::from_iter(proved.chain(assumed.iter().copied()));
        let setting = Setting {
            theory: self.theory,
            values: self.prover.knowledge().values(),
            sharpened,
            lines: &self.lines,
            facts: &facts,
        };
        let mut restated = setting.restate(certificate, &self.trace)?;
        restated.premises.push(self.expansions);
        Ok(restated)
    }

    /// The entry for the kernel's step `word` with a certificate.
    fn entry(restated: std::result::Result<Restated, &'static str>, word: &str) -> (Text, Vec<Id>) {
        match restated {
            Ok(Restated { before, text, premises }) => (Text::Steps(format!("{before}{word} {text}\n")), premises),
            Err(rule) => (Text::Unsupported(rule), Vec::new()),
        }
    }

    fn narrow(&mut self, certificate: &Certificate, bounds: &[(Face, f64)]) {
        let (restated, mut bounds) = (self.restate(certificate, &[], None), bounds.to_vec());
        bounds.sort_by_key(|bound| bound.0);
        // The stated bounds may leave only an open end, which is a contradiction that the trace finds by itself.
        let mut has_stated = false;
        self.prover.narrow(certificate, |node, _, _| {
            has_stated = true;
            let own = bounds[bounds.partition_point(|bound| bound.0.node() < node)..]
                .iter()
                .take_while(|bound| bound.0.node() == node);
            let narrowed = |(l, u): (f64, f64), (face, x): &(Face, f64)| {
                if face.is_upper() {
                    (l, u.min(*x))
                } else {
                    (l.max(*x), u)
                }
            };
            Interval::try_from(own.fold((f64::NEG_INFINITY, f64::INFINITY), narrowed)).ok()
        });
        if self.prover.knowledge().is_empty() && !has_stated {
            // Either the sum is negative, or it leaves some integer no value.
            let Some(found) = self.prover.consequences(certificate) else {
                let (text, premises) = Self::entry(restated, "absurd certificate");
                return self.trace.contradict(text, premises);
            };
            bounds = found.into_iter().flat_map(|(node, x)| ends(node, x)).collect();
        }
        let (text, premises) = Self::entry(restated, "combine");
        let combined = self.trace.add(text, premises);
        for (face, bound) in bounds {
            if self.trace.is_news(closed(face, bound)) {
                self.trace
                    .infer(closed(face, bound), "column", face.node(), vec![combined]);
            }
        }
    }

    fn exclude(&mut self, certificate: &Certificate) -> Result<()> {
        if self.prover.is_excluded_by(certificate) {
            let (text, premises) = Self::entry(self.restate(certificate, &[], None), "absurd certificate");
            self.trace.contradict(text, premises);
        } else {
            self.narrow(certificate, &[]);
            self.exclude_exactly(certificate);
        }
        if !self.cases.is_empty() {
            self.prover.exclude(certificate)?;
        }
        Ok(())
    }

    /// The second try of `exclude`, with all nodes evaluated again in rationals.
    fn exclude_exactly(&mut self, certificate: &Certificate) {
        let values = self.prover.knowledge().values();
        let Some(ranges) = self
            .trace
            .contradiction
            .is_none()
            .then(|| self.theory.sharpened(values))
            .flatten()
        else {
            return;
        };
        let mut steps = String::new();
        for (t, range) in ranges.iter().enumerate().skip(self.theory.bounds().len()) {
            if range.is_empty() {
                steps += &format!("absurd operation {t}\n");
                return self.trace.contradict(Text::Steps(steps), self.trace.premises(0..=t));
            }
            let (old, [lower, upper]) = (Range::from(values[t]), text::faces(t));
            for (face, new, old) in [(lower, &range.lower, old.lower), (upper, &range.upper, old.upper)] {
                let end = new.as_ref().filter(|_| *new != old);
                steps.extend(end.map(|end| format!("bound {} operation {t}\n", Bound(face, end))));
            }
        }
        let sharpening = self.trace.add(Text::Steps(steps), self.trace.premises(0..ranges.len()));
        let (text, premises) = Self::entry(self.restate(certificate, &[], Some(&ranges)), "absurd certificate");
        self.trace.contradict(text, [premises, vec![sharpening]].concat());
    }

    /// The claim and the split become helpers, whose bounds are assumed and refuted.
    fn lemma(&mut self, lemma: &Lemma) {
        let first = self.trace.next_node;
        let sums = Vec::from_iter([&*lemma.claim].into_iter().chain(&lemma.split).zip(first..));
        let define = |(sum, node): &(&Inequality, NodeId)| text::left_side(sum, *node);
        let by = self
            .trace
            .define(sums.len(), sums.iter().map(define).collect(), Vec::new());
        let mut steps = format!("assume {first} < {}\n", Double(lemma.claim.bound));
        steps.extend(
            lemma
                .split
                .as_ref()
                .map(|split| format!("assume {} >= {}\n", first + 1, Double(split.bound))),
        );
        let mut premises = vec![by];
        for (certificate, side) in lemma.cases.iter().zip([1.0, -1.0]) {
            let fact = |(&(inequality, node), sign)| Fact {
                inequality,
                node,
                sign,
                by,
            };
            let assumed = Vec::from_iter(sums.iter().zip([-1.0, side]).map(fact));
            let (text, own) = Self::entry(self.restate(certificate, &assumed, None), "absurd certificate");
            premises.extend(own);
            match text {
                Text::Steps(lines) => steps += &(lines + "refuted\n"),
                unsupported => premises.push(self.trace.add(unsupported, Vec::new())),
            }
        }
        self.lemmas.push(Stated {
            inequality: lemma.claim.clone(),
            helper: first,
            sign: 1.0,
            by: self.trace.add(Text::Steps(steps), premises),
        });
    }
}
