//! One visit to one box. The check of a file replays recorded steps here, and a search that
//! records steps takes them through the same functions.

use inari::Interval;

use super::{Cell, Conflicts, Ending, Memory, PER_BOUND, Step, Visit, case::Case};
use crate::{
    Algebra, Arithmetic, Bowl, Certificate, Combination, Enclosure, Error, Exact, Face, Form, Found, Inference,
    Knowledge, Mode, NodeId, PRECISIONS, Peak, Point, Premises, Theory, covers, derive_contradiction,
    has_at_most_one_solution, is_inside, models, require, signs,
    work::{self, Mark},
};

/// What the steps of a visit or a lesson have been checked against, and what they took.
#[derive(Debug)]
pub(super) struct Checks {
    pub theory: Theory,
    pub cell: Cell,
    /// The conflicts of earlier lessons that they rest on.
    pub recalled: Conflicts,
    /// The nodes at which an evaluation of the whole box found a contradiction.
    pub culprits: Vec<NodeId>,
    pub arithmetic: Arithmetic,
}

/// A visit that holds, for the [`Ledger`](super::Ledger) to enter.
#[derive(Debug)]
pub struct Checked {
    pub(super) checks: Checks,
    pub(super) visit: Visit,
    pub(super) successors: Vec<(u64, Cell)>,
    /// The box of the solution that an [`Ending::Unique`] rests on.
    pub(super) solution: Option<Vec<Interval>>,
}

impl Checked {
    /// The record of the visit.
    pub fn visit(&self) -> &Visit {
        &self.visit
    }

    /// The boxes that replace the visited one, with their numbers.
    pub fn successors(&self) -> &[(u64, Cell)] {
        &self.successors
    }
}

/// Checks and records the steps of one visit after another. Each thread has its own.
#[derive(Debug)]
pub struct Prover {
    pub(crate) knowledge: Knowledge,
    /// That of `knowledge`.
    identity: u64,
    cell: Cell,
    pub(crate) cutoff: Option<f64>,
    /// Whether the knowledge rests on `cell` and `cutoff` alone, and `steps` has opened each open case. That is not so
    /// under `better_than`, after a replay that has failed, or after a panic within [`Self::begin`] or a lemma.
    pub(crate) has_begun: bool,
    pub(crate) steps: Vec<Step>,
    pub(crate) found: Found,
    /// The open cases, the innermost last.
    pub(crate) cases: Vec<Case>,
    pub(crate) memory: Memory,
    /// When the visit began.
    start: Mark,
    culprits: Vec<NodeId>,
    arithmetic: Arithmetic,
    form: Form<Interval>,
    peaks: Vec<Peak>,
}

impl Prover {
    /// A prover that has begun with the statement's own box.
    pub fn new(theory: &Theory) -> Self {
        let start = Mark::now();
        let mut knowledge = Knowledge::new(theory.clone());
        let culprit = knowledge.restart(std::iter::empty(), theory.mode());
        Self {
            identity: knowledge.identity,
            knowledge,
            cell: Cell::root(theory),
            cutoff: None,
            has_begun: true,
            steps: Vec::new(),
            found: Found::default(),
            cases: Vec::new(),
            memory: Memory::default(),
            start,
            culprits: Vec::from_iter(culprit),
            arithmetic: Arithmetic::Interval,
            form: Form::new(theory.nodes().len()),
            peaks: Vec::new(),
        }
    }

    /// What is known so far.
    pub fn knowledge(&self) -> &Knowledge {
        &self.knowledge
    }

    /// For propagation, which is recorded like any other step.
    pub fn knowledge_mut(&mut self) -> &mut Knowledge {
        &mut self.knowledge
    }

    /// Begins a visit by evaluating every node over `cell`. A cutoff counts only if it is finite
    /// and there is an objective. With an integer variable, the visit rounds, and with a strict row, a
    /// maximum or a function with jumps it keeps strict bounds.
    pub fn begin(&mut self, cell: &Cell, cutoff: Option<f64>) {
        self.restart(cell, cutoff, self.knowledge.theory.mode());
    }

    /// Panics unless the knowledge is about this visit's box. A caller breaks that only by
    /// swapping it for another prover's, or by catching a panic from within a slice.
    pub(crate) fn assert_own(&self) {
        let is_own = self.knowledge.identity == self.identity && !self.knowledge.in_slice;
        assert!(is_own, "the knowledge is of another box");
    }

    pub(crate) fn restart(&mut self, cell: &Cell, cutoff: Option<f64>, mode: Mode) {
        self.assert_own();
        self.has_begun = false;
        self.start = Mark::now();
        let objective = self.knowledge.theory.statement().problem.objective();
        let cutoff = cutoff.filter(|c| c.is_finite() && objective.is_some());
        // Under a cutoff, the objective lies on its better side.
        let assumed = objective.zip(cutoff).map(|(objective, c)| {
            let worse_end = Face::new(objective.node, !objective.maximize);
            (objective.node, worse_end.at(c))
        });
        let sides = cell.sides().iter().copied().enumerate();
        let known = sides.chain(cell.others().iter().copied()).chain(assumed);
        let nodes = self.knowledge.values.len();
        let culprit = self.knowledge.restart(known.filter(|(node, _)| *node < nodes), mode);
        self.culprits = Vec::from_iter(culprit);
        self.cell.copy_from(cell);
        self.cutoff = cutoff;
        self.arithmetic = Arithmetic::Interval;
        self.steps.clear();
        self.found = Found::default();
        self.cases.clear();
        self.memory = Memory::default();
        self.has_begun = true;
    }

    /// What the visits are about.
    pub fn theory(&self) -> &Theory {
        &self.knowledge.theory
    }

    /// The lemmas that a certificate may name, by their positions.
    pub fn lemmas(&self) -> impl Iterator<Item = &std::sync::Arc<crate::Inequality>> {
        self.cell.lemmas().iter().chain(&self.found.lemmas)
    }

    /// How many lemmas a certificate may name.
    pub fn lemma_count(&self) -> usize {
        self.cell.lemmas().len() + self.found.lemmas.len()
    }

    /// Leaves the sum of a certificate in `form`, and tells whether inari finds it a contradiction.
    pub(crate) fn excludes(&mut self, certificate: &Certificate) -> Result<bool, Error> {
        let premises = fast_premises(&self.knowledge, &self.found, &self.cell);
        premises.sum(certificate, &mut self.form)?;
        Ok(premises.is_contradiction(certificate, &self.form, &self.knowledge.unattained))
    }

    pub(crate) fn model(&mut self, nodes: &[NodeId]) -> Result<(), Error> {
        let Knowledge { theory, values, .. } = &self.knowledge;
        require(self.cases.is_empty(), "taylor: the step stands within a case")?;
        require(
            nodes.is_sorted_by(|a, b| a < b) && nodes.iter().all(|t| *t < values.len()),
            "no such node",
        )?;
        self.found.models = models(theory, values, nodes)?;
        Ok(())
    }

    pub(crate) fn contradict(&mut self, algebra: &Algebra) -> Result<(), Error> {
        let deduced = algebra.at_feasible(&self.knowledge.theory, &self.knowledge.values)?;
        require(
            deduced.signs.contains(&signs::NONE),
            "algebra: the signs are no contradiction",
        )?;
        self.knowledge.empty = true;
        self.arithmetic = self.arithmetic.max(Arithmetic::Rational(PRECISIONS[0]));
        Ok(())
    }

    pub(crate) fn add_exactly(&mut self, combination: &Combination, better_than: Option<&Exact>) -> Result<(), Error> {
        combination.refutes(&self.knowledge.theory, better_than)?;
        self.knowledge.empty = true;
        self.arithmetic = self.arithmetic.max(Arithmetic::Rational(PRECISIONS[0]));
        Ok(())
    }

    pub(crate) fn refute_by_derivation(&mut self, inferences: &[Inference]) -> Result<(), Error> {
        derive_contradiction(&self.knowledge, inferences)?;
        self.knowledge.empty = true;
        self.arithmetic = self.arithmetic.max(Arithmetic::Rational(PRECISIONS[0]));
        Ok(())
    }

    pub(crate) fn refute_by_bowl(&mut self, bowl: &Bowl) -> Result<(), Error> {
        bowl.refutes(&self.knowledge.theory, &self.knowledge.values)?;
        self.knowledge.empty = true;
        Ok(())
    }

    /// Excludes the box with inari, or else with rug. An error leaves the visit as it was.
    pub(crate) fn refute(&mut self, certificate: &Certificate) -> Result<(), Error> {
        if self.knowledge.empty {
            return Ok(());
        }
        let excluded = self.excludes(certificate);
        if !matches!(excluded, Ok(true)) {
            let Some((culprit, arithmetic)) = self.refute_precisely(certificate) else {
                return excluded.and(Err(Error::rejected("exclude: the certificate is not negative")));
            };
            self.culprits.extend(culprit);
            self.arithmetic = self.arithmetic.max(arithmetic);
        }
        self.knowledge.empty = true;
        Ok(())
    }

    /// `Some` if rug excludes the box: by a node whose sharpened interval is empty, which is then named, or else by
    /// the certificate.
    fn refute_precisely(&self, certificate: &Certificate) -> Option<(Option<NodeId>, Arithmetic)> {
        let theory = &self.knowledge.theory;
        theory.precisely(|graph| {
            let values = theory.sharpen(graph, &self.knowledge.values);
            if let Some(culprit) = values.iter().position(Enclosure::is_void) {
                return Some(Some(culprit));
            }
            let premises = Premises {
                theory,
                graph,
                values: &values,
                found: &self.found,
                inherited: self.cell.lemmas(),
            };
            let mut form = Form::new(values.len());
            premises.sum(certificate, &mut form).ok()?;
            if premises.is_contradiction(certificate, &form, &self.knowledge.unattained) {
                return Some(None);
            }
            None
        })
    }

    /// Leaves what the certificate proves in the knowledge's `changes`.
    pub(crate) fn solve(&mut self, certificate: &Certificate) -> Result<(), Error> {
        fast_premises(&self.knowledge, &self.found, &self.cell).sum(certificate, &mut self.form)?;
        let Knowledge {
            values, changes, empty, ..
        } = &mut self.knowledge;
        *empty |= !self.form.narrowings(&mut self.peaks, changes);
        for (node, new) in changes {
            *new = new.intersection(values[*node]);
        }
        self.knowledge.round_changes();
        self.knowledge.empty |= self.knowledge.changes.iter().any(|change| change.1.is_empty());
        Ok(())
    }

    /// Adopts stated bounds, if each follows from `changes` or from what was known.
    pub(crate) fn adopt(&mut self, bounds: &[(Face, f64)]) -> Result<(), Error> {
        let Knowledge {
            values, changes, empty, ..
        } = &mut self.knowledge;
        changes.sort_unstable_by_key(|change| change.0);
        for (face, bound) in bounds {
            let proved = match changes.binary_search_by_key(&face.node(), |change| change.0) {
                Ok(k) => changes[k].1,
                Err(_) => *values.get(face.node()).ok_or_else(|| Error::rejected("no such node"))?,
            };
            require(
                bound.is_finite() && (*empty || proved.subset(face.at(*bound))),
                "a stated bound is not proved",
            )?;
        }
        changes.clear();
        changes.extend(bounds.iter().map(|(face, bound)| (face.node(), face.at(*bound))));
        self.knowledge.adopt_if(|_, _, _| true);
        Ok(())
    }

    /// Checks the bounds and the ending of a visit whose steps have been taken.
    pub(crate) fn close(&mut self, visit: &Visit, solution: Option<&Point>) -> Result<(), Error> {
        require(self.cases.is_empty(), "a case is left open")?;
        require(!self.memory.has_learnt(), "only a lesson can learn a conflict")?;
        self.knowledge.changes.clear();
        self.adopt(&visit.bounds)?;
        let Knowledge {
            theory, values, empty, ..
        } = &self.knowledge;
        let has_objective = theory.statement().problem.objective().is_some();
        match visit.end {
            Ending::Empty => require(*empty, "the steps reach no contradiction")?,
            Ending::Unique(_) => {
                let point = solution.filter(|point| point.theory.is(theory) && !has_objective);
                let point = point.ok_or_else(|| Error::rejected("no such solution"))?;
                let both = point
                    .sides()
                    .iter()
                    .zip(values)
                    .map(|(a, b)| a.convex_hull(*b))
                    .collect();
                require(
                    *empty || has_at_most_one_solution(point, both),
                    "the solution is not proved unique",
                )?;
            }
            Ending::Inside => {
                let inside = !has_objective && is_inside(theory, self.cell.clone().with(&visit.bounds).into_sides());
                require(inside, "the box is not proved feasible throughout")?;
            }
            Ending::Split(node, at, _) => require(node < values.len() && at.is_finite(), "no such split")?,
            Ending::Either(node, cases, _) => covers(theory, values, node, cases)?,
            Ending::Open(_) => {}
        }
        Ok(())
    }

    /// Counts the work of the steps that have been taken, and tells what they rest on.
    pub(super) fn checks(&self) -> Checks {
        // The ledger compares the box with its own, lemma by lemma.
        work::spend(5 * self.cell.lemmas().len());
        // A check keeps narrowings that a search passes over, and so may take a dearer way through a function.
        let theory = &self.knowledge.theory;
        theory.tally().add(2 * self.start.elapsed() + theory.pass() as u64);
        Checks {
            theory: theory.clone(),
            cell: self.cell.clone(),
            recalled: self.memory.recalled.clone(),
            culprits: self.culprits.clone(),
            arithmetic: self.arithmetic,
        }
    }

    /// After [`Self::close`].
    pub(crate) fn checked(&self, visit: Visit, solution: Option<&Point>) -> Checked {
        Checked {
            checks: self.checks(),
            successors: visit.successors(&self.cell),
            visit,
            solution: solution.map(|point| point.sides().to_vec()),
        }
    }

    /// Checks a recorded visit to `cell` that recalls no conflict. `solution` is the one that an [`Ending::Unique`] names.
    pub fn replay(&mut self, cell: &Cell, visit: Visit, solution: Option<&Point>) -> Result<Checked, Error> {
        self.replay_with(cell, visit, solution, &Conflicts::default())
    }

    /// The same for a visit that may recall these `conflicts`.
    pub fn replay_with(
        &mut self,
        cell: &Cell,
        visit: Visit,
        solution: Option<&Point>,
        conflicts: &Conflicts,
    ) -> Result<Checked, Error> {
        work::afford(self.knowledge.theory.pass())?;
        let mode = Mode {
            rounds: visit.round,
            is_strict: visit.strict,
        };
        self.restart(cell, visit.cutoff, mode);
        self.has_begun = false;
        require(self.cutoff == visit.cutoff, "a cutoff needs an objective")?;
        let has_objective = self.knowledge.theory.statement().problem.objective().is_some();
        require(
            has_objective || visit.better_than.is_none(),
            "a cutoff needs an objective",
        )?;
        self.take_all(&visit.steps, visit.better_than.as_ref(), conflicts)?;
        self.close(&visit, solution)?;
        self.has_begun = visit.better_than.is_none();
        Ok(self.checked(visit, solution))
    }

    pub(super) fn take_all(
        &mut self,
        steps: &[Step],
        better_than: Option<&Exact>,
        conflicts: &Conflicts,
    ) -> Result<(), Error> {
        for (index, step) in steps.iter().enumerate() {
            // An exact sum names the rows that conflict, so it must hold by itself. A lemma outlives the visit, and
            // cases must pair up.
            let is_binding = matches!(step, Step::Exact(_) | Step::Lemma(_) | Step::Otherwise) || step.nesting() != 0;
            if !self.knowledge.empty || is_binding {
                let taken = self.take(step, better_than, conflicts);
                taken.and(work::afford(0)).map_err(|error| Error {
                    step: Some(index + 1),
                    ..error
                })?;
            }
        }
        Ok(())
    }

    fn take(&mut self, step: &Step, better_than: Option<&Exact>, conflicts: &Conflicts) -> Result<(), Error> {
        let count = self.knowledge.values.len();
        match step {
            Step::Propagate(nodes) => {
                require(nodes.iter().all(|t| *t < count), "no such node")?;
                revise_all(&mut self.knowledge, nodes);
            }
            Step::Cases(node, cuts, slices) => {
                require(
                    slices.iter().flatten().chain([node]).all(|t| *t < count),
                    "no such node",
                )?;
                require(
                    slices.len() == cuts.len() + 1,
                    "cases: each slice needs a list of nodes",
                )?;
                work::afford(self.knowledge.theory.slicing(slices.len()))?;
                self.knowledge
                    .slices(*node, cuts, |k, knowledge| revise_all(knowledge, &slices[k]));
                self.knowledge.adopt_if(|_, _, _| true);
            }
            Step::Line(line) => {
                let range = line.range(&self.knowledge.theory, &self.knowledge.values)?;
                self.found.lines.push((line.terms(&self.knowledge.theory), range));
            }
            Step::Plane(plane) => {
                let range = plane.range(&self.knowledge.theory, &self.knowledge.values)?;
                self.found.lines.push((plane.terms.clone(), range));
            }
            Step::Narrow(certificate, bounds) => {
                self.solve(certificate)?;
                self.adopt(bounds)?;
            }
            Step::Exclude(certificate) => self.refute(certificate)?,
            Step::Lemma(lemma) => _ = self.prove_lemma(lemma)?,
            Step::Taylor(nodes) => self.model(nodes)?,
            Step::Algebra(algebra) => self.contradict(algebra)?,
            Step::Exact(combination) => self.add_exactly(combination, better_than)?,
            Step::Derive(inferences) => self.refute_by_derivation(inferences)?,
            Step::Bowl(bowl) => self.refute_by_bowl(bowl)?,
            Step::Assume(bound) => self.open_assumed(*bound)?,
            Step::Deny(claim) => self.open_denied(claim)?,
            Step::Learn(id, conflict) => self.open_conflict(*id, conflict)?,
            Step::Refuted => self.close_refuted()?,
            Step::Otherwise => self.open_otherwise()?,
            Step::Join => {
                self.close_joined()?;
                self.knowledge.adopt_if(|_, _, _| true);
            }
            Step::Recall(ids) => {
                for id in ids {
                    let conflict = self.memory.recall(*id, conflicts.get(*id))?;
                    work::afford(PER_BOUND * conflict.len())?;
                    self.apply_conflict(&conflict)?;
                }
            }
        }
        Ok(())
    }
}

fn fast_premises<'a>(knowledge: &'a Knowledge, found: &'a Found, cell: &'a Cell) -> Premises<'a, Interval> {
    Premises {
        theory: &knowledge.theory,
        graph: knowledge.theory.fast(),
        values: &knowledge.values,
        found,
        inherited: cell.lemmas(),
    }
}

/// Replays the revisions of these nodes. After a stop they are left out, which only leaves the intervals wider.
fn revise_all(knowledge: &mut Knowledge, nodes: &[NodeId]) {
    for t in nodes {
        if work::spend(knowledge.theory.revision(*t)) {
            knowledge.revise(*t, |_, _, _| true);
        }
    }
    knowledge.revised.clear();
}
