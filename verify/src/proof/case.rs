//! The steps that open and close a case. Any other step may stand within one, and so may further cases.
//!
//! **Invariant.** What the prover knows holds at each feasible point of the box that meets all open assumptions.
//!
//! Opening a case keeps it, since the points in question only become fewer. If a case is empty, its assumption fails
//! at each point that meets the outer ones, so the opposite holds there. An assumption and its denial cover those
//! points, so the [hull](crate::rules::Hull) of both cases holds there too.

use std::sync::Arc;

use super::{Conflict, Prover};
use crate::{Bound, Certificate, Error, Hull, Inequality, Lemma, NodeId, require, work};

/// The most intervals that the open cases may hold on to: 2 GiB.
const MAX_SAVED: usize = 1 << 26;
/// The units of work of saving one interval, and of bringing it back.
const PER_INTERVAL: usize = 20;

/// What a case assumes.
#[derive(Debug)]
enum Assumption {
    Bound(Bound),
    /// The denial of a bound on this node, after a case in which the bound was assumed.
    Otherwise(NodeId, Hull),
    /// That this inequality fails.
    Failure(Arc<Inequality>),
    /// All bounds of a conflict, which is to have this number.
    Conflict(u64, Conflict),
}

#[derive(Debug)]
pub(crate) struct Case {
    assumption: Assumption,
    /// How many lines and lemmas the visit had before the case, and how many steps a search had recorded.
    lines: usize,
    lemmas: usize,
    pub steps: usize,
    /// The intervals in the hulls of this case and of those around it.
    in_hulls: usize,
}

impl Prover {
    /// Fails unless there is room for what the open cases hold.
    fn admit_case(&self) -> Result<(), Error> {
        let in_hulls = self.cases.last().map_or(0, |outer| outer.in_hulls);
        if in_hulls + self.knowledge.trail.size() > MAX_SAVED {
            return Err(Error::malformed(format!(
                "the open cases hold over {MAX_SAVED} intervals"
            )));
        }
        Ok(())
    }

    fn open(&mut self, assumption: Assumption) -> Result<(), Error> {
        self.admit_case()?;
        self.enter(assumption, self.steps.len());
        Ok(())
    }

    fn enter(&mut self, assumption: Assumption, steps: usize) {
        let mut in_hulls = self.cases.last().map_or(0, |outer| outer.in_hulls);
        if let Assumption::Otherwise(_, Some(hull)) = &assumption {
            in_hulls += hull.len();
        }
        self.knowledge.open_case();
        self.cases.push(Case {
            assumption,
            lines: self.found.lines.len(),
            lemmas: self.found.lemmas.len(),
            steps,
            in_hulls,
        });
    }

    /// Forgets the innermost case with all that was found in it.
    pub(crate) fn leave(&mut self) -> Case {
        let case = self.cases.pop().expect("a case is open");
        self.knowledge.leave_case();
        self.found.lines.truncate(case.lines);
        self.found.lemmas.truncate(case.lemmas);
        case
    }

    fn innermost(&self) -> Result<&Assumption, Error> {
        let case = self.cases.last().ok_or_else(|| Error::rejected("no case is open"))?;
        Ok(&case.assumption)
    }

    /// Opens the case in which `bound` holds.
    pub(crate) fn open_assumed(&mut self, bound: Bound) -> Result<(), Error> {
        bound.admit(self.knowledge.values.len())?;
        self.open(Assumption::Bound(bound))?;
        self.knowledge.impose(bound);
        Ok(())
    }

    /// Opens the case in which `claim` fails. Its opposite is the next lemma.
    pub(crate) fn open_denied(&mut self, claim: &Arc<Inequality>) -> Result<(), Error> {
        let opposite = claim.opposite(self.knowledge.theory.integral())?;
        self.open(Assumption::Failure(claim.clone()))?;
        self.found.lemmas.push(Arc::new(opposite));
        Ok(())
    }

    /// Opens the case in which all bounds of `conflict` hold.
    pub(crate) fn open_conflict(&mut self, id: u64, conflict: &Conflict) -> Result<(), Error> {
        require(self.cases.is_empty(), "learn: a conflict stands within a case")?;
        require(self.memory.is_free(id), "learn: the number is in use")?;
        for bound in conflict.iter() {
            bound.admit(self.knowledge.values.len())?;
        }
        self.open(Assumption::Conflict(id, conflict.clone()))?;
        for bound in conflict.iter() {
            self.knowledge.impose(*bound);
        }
        Ok(())
    }

    /// Closes a case that is empty, and adopts the opposite of its assumption.
    pub(crate) fn close_refuted(&mut self) -> Result<(), Error> {
        let is_second = matches!(self.innermost()?, Assumption::Otherwise(..));
        require(!is_second, "refuted: a second case must be joined")?;
        require(self.knowledge.empty, "refuted: the case reaches no contradiction")?;
        match self.leave().assumption {
            Assumption::Bound(bound) => _ = self.knowledge.impose(bound.denial()),
            Assumption::Failure(claim) => self.found.lemmas.push(claim),
            Assumption::Conflict(id, conflict) => self.memory.learn(id, conflict),
            Assumption::Otherwise(..) => {}
        }
        Ok(())
    }

    /// Goes from the case of an assumed bound to that of its denial.
    pub(crate) fn open_otherwise(&mut self) -> Result<(), Error> {
        let Assumption::Bound(bound) = *self.innermost()? else {
            return Err(Error::rejected("otherwise: the case assumes no single bound"));
        };
        let mut hull = None;
        work::afford(PER_INTERVAL * self.knowledge.trail().len())?;
        // The hull takes the room of the intervals that the first case has saved.
        self.admit_case()?;
        self.knowledge.include_case(&mut hull);
        let first = self.leave();
        self.enter(Assumption::Otherwise(bound.node(), hull), first.steps);
        self.knowledge.impose(bound.denial());
        Ok(())
    }

    /// Closes that second case, and proposes the hull of both in the knowledge's `changes`.
    pub(crate) fn close_joined(&mut self) -> Result<Case, Error> {
        let Assumption::Otherwise(node, first) = self.innermost()? else {
            return Err(Error::rejected("join: the case is no second one"));
        };
        let node = *node;
        let mut hull = first.clone();
        work::afford(PER_INTERVAL * self.knowledge.trail().len())?;
        self.knowledge.include_case(&mut hull);
        let case = self.leave();
        self.knowledge.propose_hull(hull, node);
        Ok(case)
    }

    /// Checks the short form of a lemma, and returns the position by which certificates name it. An error leaves the
    /// visit as it was.
    pub(crate) fn prove_lemma(&mut self, lemma: &Lemma) -> Result<usize, Error> {
        let depth = self.cases.len();
        // No recorded step opens these cases.
        let has_begun = std::mem::replace(&mut self.has_begun, false);
        let proved = self.take_cases_of(lemma);
        while self.cases.len() > depth {
            self.leave();
        }
        self.has_begun = has_begun;
        proved.map(|()| self.lemma_count() - 1)
    }

    fn take_cases_of(&mut self, lemma: &Lemma) -> Result<(), Error> {
        lemma.admit(self.knowledge.theory.integral())?;
        self.open_denied(&lemma.claim)?;
        if let Some(split) = &lemma.split {
            self.open_denied(&Arc::new(split.clone()))?;
            self.refute_lemma_case(&lemma.cases[1])?;
        }
        self.refute_lemma_case(&lemma.cases[0])
    }

    fn refute_lemma_case(&mut self, certificate: &Certificate) -> Result<(), Error> {
        if !self.knowledge.empty {
            require(self.excludes(certificate)?, "lemma: a certificate is not negative")?;
            self.knowledge.empty = true;
        }
        self.close_refuted()
    }
}
