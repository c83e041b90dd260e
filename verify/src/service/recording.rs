//! The steps of a visit as a search takes them: each is checked, and recorded if it holds.

use inari::Interval;

use crate::{
    Algebra, Bowl, Cell, Certificate, Checked, Combination, Ending, Error, Exact, Expansion, Face, Inference,
    Knowledge, Lemma, Line, NodeId, Plane, Point, Prover, Step, Theory, Visit, require, rules::signs::Signs,
};

/// The units of work that a step counts when it is checked, and not when a search takes it.
fn propagation(theory: &Theory, step: &Step) -> usize {
    let revisions = |nodes: &Vec<NodeId>| nodes.iter().map(|t| theory.revision(*t)).sum::<usize>();
    match step {
        Step::Propagate(nodes) => revisions(nodes),
        Step::Cases(_, _, slices) => theory.slicing(slices.len()) + slices.iter().map(revisions).sum::<usize>(),
        _ => 0,
    }
}

impl Prover {
    /// The range of a line, without recording it.
    pub fn line_range(&self, line: &Line) -> Result<Interval, Error> {
        self.assert_own();
        line.range(&self.knowledge.theory, &self.knowledge.values)
    }

    /// Records the revisions that have been made since the last step.
    pub(super) fn record_revisions(&mut self) {
        if !self.knowledge.revised.is_empty() {
            self.steps
                .push(Step::Propagate(std::mem::take(&mut self.knowledge.revised)));
        }
    }

    pub(super) fn record(&mut self, step: Step) {
        self.record_revisions();
        self.steps.push(step);
    }

    /// Lets `explore` propagate in each slice of `node` between the `cuts`. The hull is kept, and
    /// `true` returned, if it is empty or if `worth(node, old, new)` holds for any change.
    pub fn cases(
        &mut self,
        node: NodeId,
        cuts: &[f64],
        explore: impl FnMut(usize, &mut Knowledge),
        worth: impl FnMut(NodeId, Interval, Interval) -> bool,
    ) -> bool {
        self.assert_own();
        if self.knowledge.empty || node >= self.knowledge.values.len() || !cuts.iter().all(|cut| cut.is_finite()) {
            return false;
        }
        self.record_revisions();
        let slices = self.knowledge.slices(node, cuts, explore);
        let kept = self.knowledge.adopt_if(worth);
        if kept {
            self.record(Step::Cases(node, cuts.to_vec(), slices));
        }
        kept
    }

    /// Records a line, and returns the position by which certificates name it.
    pub fn line(&mut self, line: Line) -> Result<usize, Error> {
        let range = self.line_range(&line)?;
        self.found.lines.push((line.terms(&self.knowledge.theory), range));
        self.record(Step::Line(line));
        Ok(self.found.lines.len() - 1)
    }

    /// The same for a plane.
    pub fn plane(&mut self, plane: Plane) -> Result<usize, Error> {
        self.assert_own();
        let range = plane.range(&self.knowledge.theory, &self.knowledge.values)?;
        self.found.lines.push((plane.terms.clone(), range));
        self.record(Step::Plane(Box::new(plane)));
        Ok(self.found.lines.len() - 1)
    }

    /// Records a lemma, and returns the position by which certificates name it. An error leaves the visit as it was.
    pub fn lemma(&mut self, lemma: Lemma) -> Result<usize, Error> {
        self.assert_own();
        let position = self.prove_lemma(&lemma)?;
        self.record(Step::Lemma(Box::new(lemma)));
        Ok(position)
    }

    /// Finds the Taylor models of these nodes, which must ascend. They replace the earlier ones.
    pub fn taylor(&mut self, nodes: &[NodeId]) -> Result<&[(NodeId, Expansion)], Error> {
        self.assert_own();
        self.model(nodes)?;
        self.record(Step::Taylor(nodes.to_vec()));
        Ok(&self.found.models)
    }

    /// The signs that `algebra` leaves to each of the problem's nodes and of its own helpers. Nothing is recorded.
    pub fn signs(&self, algebra: &Algebra) -> Result<Vec<Signs>, Error> {
        Ok(algebra
            .at_feasible(&self.knowledge.theory, &self.knowledge.values)?
            .signs)
    }

    /// Tries to exclude the box by leaving a node no sign. An error leaves the visit as it was.
    pub fn algebra(&mut self, algebra: Algebra) -> Result<(), Error> {
        self.assert_own();
        self.contradict(&algebra)?;
        self.record(Step::Algebra(Box::new(algebra)));
        Ok(())
    }

    /// Tries to exclude the box by exact inferences on integers. An error leaves the visit as it was.
    pub fn derive(&mut self, inferences: Vec<Inference>) -> Result<(), Error> {
        self.assert_own();
        self.refute_by_derivation(&inferences)?;
        self.record(Step::Derive(inferences));
        Ok(())
    }

    /// Tries to exclude the box by the tangents of a convex sum. An error leaves the visit as it was.
    pub fn bowl(&mut self, bowl: Bowl) -> Result<(), Error> {
        self.assert_own();
        self.refute_by_bowl(&bowl)?;
        self.record(Step::Bowl(Box::new(bowl)));
        Ok(())
    }

    /// Tries to exclude the box with inari and then with rug. An error leaves the visit as it was.
    pub fn exclude(&mut self, certificate: &Certificate) -> Result<(), Error> {
        self.assert_own();
        require(certificate.is_finite(), "a number is not finite")?;
        self.refute(certificate)?;
        self.record(Step::Exclude(Box::new(certificate.clone())));
        Ok(())
    }

    /// The same with inari alone, which is quick where it fails. Returns whether the box is empty.
    pub fn exclude_quickly(&mut self, certificate: &Certificate) -> bool {
        self.assert_own();
        self.knowledge.empty || self.excludes(certificate).is_ok_and(|is| is) && self.exclude(certificate).is_ok()
    }

    /// Solves the certificate for each of its nodes, with inari alone. `state(node, old, new)` may
    /// answer with a superset of `new` to adopt. Returns whether anything was adopted, or the box excluded.
    pub fn narrow(
        &mut self,
        certificate: &Certificate,
        mut state: impl FnMut(NodeId, Interval, Interval) -> Option<Interval>,
    ) -> bool {
        self.assert_own();
        if self.knowledge.empty || self.solve(certificate).is_err() {
            return false;
        }
        if self.knowledge.empty {
            self.record(Step::Narrow(Box::new(certificate.clone()), Vec::new()));
            return true;
        }
        let mut bounds = Vec::new();
        for &(node, new) in &self.knowledge.changes {
            let old = self.knowledge.values[node];
            let Some(stated) = state(node, old, new) else { continue };
            if stated.inf() > old.inf() {
                bounds.push((Face::new(node, false), stated.inf()));
            }
            if stated.sup() < old.sup() {
                bounds.push((Face::new(node, true), stated.sup()));
            }
        }
        let kept = !bounds.is_empty() && self.adopt(&bounds).is_ok();
        if kept {
            self.record(Step::Narrow(Box::new(certificate.clone()), bounds));
        }
        kept
    }

    /// Hands over the recorded steps, and counts what their check will take beyond what the search has counted.
    pub(super) fn take_steps(&mut self) -> Vec<Step> {
        let theory = &self.knowledge.theory;
        let units = self.steps.iter().map(|step| propagation(theory, step) as u64);
        theory.tally().add(units.sum());
        std::mem::take(&mut self.steps)
    }

    /// Ends the visit to box `id`. `solution` is the one that an [`Ending::Unique`] names.
    /// After an error another ending may be tried.
    pub fn conclude(
        &mut self,
        id: u64,
        bounds: Vec<(Face, f64)>,
        end: Ending,
        solution: Option<&Point>,
    ) -> Result<Checked, Error> {
        self.assert_own();
        require(self.has_begun, "no visit has begun")?;
        self.record_revisions();
        let mut visit = Visit {
            id,
            cutoff: self.cutoff,
            better_than: None,
            round: self.knowledge.rounds,
            strict: self.knowledge.is_strict,
            steps: Vec::new(),
            bounds,
            end,
        };
        self.close(&visit, solution)?;
        visit.steps = self.take_steps();
        Ok(self.checked(visit, solution))
    }

    /// A whole visit to `cell`, which is box `id`: by `combination`, no point there is feasible and
    /// strictly better than `better_than`.
    pub fn conclude_exactly(
        &mut self,
        id: u64,
        cell: &Cell,
        combination: Combination,
        better_than: Option<Exact>,
    ) -> Result<Checked, Error> {
        let visit = Visit {
            id,
            cutoff: None,
            better_than,
            round: false,
            strict: false,
            steps: vec![Step::Exact(Box::new(combination))],
            bounds: Vec::new(),
            end: Ending::Empty,
        };
        self.replay(cell, visit, None)
    }
}
