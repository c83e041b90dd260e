//! One visit, step by step beside the ordinary checker, whose intervals are never tighter than the trace's.

use exbox_verify::{
    Certificate, Face, Interval, NodeId, Range,
    search::{Cell, Ending, Inequality, Lemma, Prover, Step, Theory, Visit},
};

use super::{
    Result,
    certificate::{Fact, Restated, Setting},
    identity,
    line::{self, Bounded},
    propagate::{self, UNFOLLOWED},
    signs,
    text::{self, Bound, Double, ends},
    trace::{Id, Text, Trace},
};

pub struct Follower<'a> {
    theory: &'a Theory,
    prover: Prover,
    pub trace: Trace,
    /// The entry that lets the kernel expand the nodes of the theory.
    expansions: Id,
    /// Those of this visit, each with its node.
    lines: Vec<(NodeId, Bounded)>,
    /// Those of the box and of this visit, each with its helper and its entry.
    lemmas: Vec<(Inequality, NodeId, Id)>,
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
        }
    }

    /// The boxes must come depth first, so that the lemmas of `cell` are the first of those seen last.
    pub fn follow(&mut self, cell: &Cell, visit: &Visit) -> Result<()> {
        let mut opening = visit.clone();
        (opening.steps, opening.bounds, opening.end, opening.better_than) =
            (Vec::new(), Vec::new(), Ending::Open(0), None);
        self.prover.replay(cell, opening, None)?;
        self.lines.clear();
        self.lemmas.truncate(cell.lemmas().len());
        for t in self.theory.bounds().len()..self.theory.nodes().len() {
            propagate::forward(self.theory, &mut self.trace, t, self.prover.knowledge().values());
        }
        for step in &visit.steps {
            if self.trace.contradiction.is_none() && !self.prover.knowledge().is_empty() {
                self.take(step)?;
            }
        }
        if self.prover.knowledge().is_empty() {
            self.trace.contradict(Text::Unsupported(UNFOLLOWED), Vec::new());
        }
        Ok(())
    }

    fn take(&mut self, step: &Step) -> Result<()> {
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
            Step::Exclude(certificate) => {
                self.narrow(certificate, &[]);
                self.exclude_exactly(certificate);
            }
            Step::Exact(combination) => identity::exact_sum(theory, combination, trace),
            Step::Lemma(lemma) => {
                self.lemma(lemma);
                self.prover.lemma((**lemma).clone())?;
            }
            Step::Taylor(nodes) => _ = prover.taylor(nodes)?,
            Step::Algebra(algebra) => signs::refute(theory, algebra, prover.knowledge().values(), trace),
            Step::Derive(_) => trace.contradict(Text::Unsupported("derive"), Vec::new()),
            _ => trace.contradict(Text::Unsupported(UNFOLLOWED), Vec::new()),
        }
        Ok(())
    }

    fn restate(
        &self,
        certificate: &Certificate,
        assumed: &[Fact],
        sharpened: Option<&[Range]>,
    ) -> std::result::Result<Restated, &'static str> {
        let proved = self.lemmas.iter().map(|(inequality, node, by)| Fact {
            inequality,
            node: *node,
            sign: 1.0,
            by: *by,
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
        self.prover.narrow(certificate, |node, _, _| {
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
        if self.prover.knowledge().is_empty() {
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
            if self.trace.is_news(face, bound) {
                let id = self
                    .trace
                    .add(Text::Bound(face, bound, "column", face.node()), vec![combined]);
                self.trace.learn(face, bound, id);
            }
        }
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
        let define = |(sum, node): &(&Inequality, NodeId)| {
            format!(
                "{}expansions {node} ;\n",
                text::sum(0, sum.terms.iter().map(|(t, c)| (*t, Double(*c))))
            )
        };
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
        self.lemmas.push((
            (*lemma.claim).clone(),
            first,
            self.trace.add(Text::Steps(steps), premises),
        ));
    }
}
