//! The conflicts that a search has learnt wait here with their steps, and those that turn out to matter go to the checker.

use std::collections::{BTreeMap, BTreeSet};

use exbox_verify::{
    Certificate,
    search::{Cell, Conflict, Prover},
};

use super::analysis::Hint;
use crate::certificate::cancelled;

/// The counted work of taking a step again, and of the checker's exact stage for each node.
const STEP_WORK: u64 = 200;
const EXACT_WORK_PER_NODE: u64 = 1_000;

/// What leads from some bounds to a contradiction.
#[derive(Debug, Default)]
pub(super) struct Refutation {
    pub hints: Vec<Hint>,
    /// The last step, unless the hints end in the contradiction.
    pub certificate: Option<Box<Certificate>>,
}

#[derive(Debug)]
struct Derivation {
    conflict: Conflict,
    /// `None` once the conflict is in the ledger.
    refutation: Option<Refutation>,
    /// How many of the steps before any decision it may rest on.
    root_steps: usize,
}

#[derive(Debug, Default)]
pub(super) struct Notebook {
    derivations: BTreeMap<u64, Derivation>,
    /// The steps that have been taken before any decision.
    pub root: Vec<Hint>,
    /// The steps that wait for the checker.
    pub waiting: usize,
    pub work: u64,
}

fn recalled(hints: &[Hint]) -> impl Iterator<Item = u64> {
    hints.iter().filter_map(|hint| match hint {
        Hint::Recall(id) => Some(*id),
        Hint::Revise(_) => None,
    })
}

impl Notebook {
    /// Without a refutation, the conflict is in the ledger.
    pub fn add(&mut self, id: u64, conflict: Conflict, refutation: Option<Refutation>) {
        self.waiting += refutation.as_ref().map_or(0, |refutation| {
            let terms = refutation
                .certificate
                .as_ref()
                .map_or(0, |certificate| certificate.nodes.len());
            conflict.len() + refutation.hints.len() + terms
        });
        let derivation = Derivation {
            conflict,
            refutation,
            root_steps: self.root.len(),
        };
        self.derivations.insert(id, derivation);
    }

    /// The conflicts that these rest on and that the ledger lacks, with themselves.
    fn ancestors(&self, wanted: impl Iterator<Item = u64>) -> BTreeSet<u64> {
        let mut found = BTreeSet::new();
        let mut open: Vec<_> = wanted.chain(recalled(&self.root)).collect();
        while let Some(id) = open.pop() {
            if let Some(refutation) = &self.derivations[&id].refutation
                && found.insert(id)
            {
                open.extend(recalled(&refutation.hints));
            }
        }
        found
    }

    /// Drops all conflicts but these and those that the steps before any decision recall. They must be in the ledger.
    /// Returns the numbers of the dropped ones that are in the ledger and longer than `shared`.
    pub fn keep_only(&mut self, kept: impl Iterator<Item = u64>, shared: usize) -> Vec<u64> {
        let kept: BTreeSet<_> = kept.chain(recalled(&self.root)).collect();
        let mut forgotten = Vec::new();
        self.derivations.retain(|id, derivation| {
            if !kept.contains(id) && derivation.refutation.is_none() && derivation.conflict.len() > shared {
                forgotten.push(*id);
            }
            kept.contains(id)
        });
        self.waiting = 0;
        forgotten
    }

    /// Begins a lesson on `prover`, and takes the steps for the `wanted` conflicts and then for the `last` refutation, which
    /// needs no bounds. `None` if the checker does not follow.
    pub fn teach(
        &mut self,
        prover: &mut Prover,
        (trunk, cutoff): (&Cell, Option<f64>),
        wanted: impl Iterator<Item = u64>,
        last: Option<&Refutation>,
    ) -> Option<()> {
        prover.begin(trunk, cutoff);
        let last_hints = last.map_or(&[][..], |last| &last.hints);
        let mut root_steps = 0;
        for id in self.ancestors(wanted.chain(recalled(last_hints))) {
            let derivation = self.derivations.get_mut(&id)?;
            let (conflict, refutation) = (derivation.conflict.clone(), derivation.refutation.take()?);
            let needed = derivation.root_steps;
            self.take(prover, &self.root[root_steps..needed])?;
            root_steps = needed;
            if prover.knowledge().is_empty() {
                return Some(());
            }
            prover.learn(id, conflict).ok()?;
            self.refute(prover, &refutation)?;
            prover.refuted().ok()?;
        }
        self.work += STEP_WORK * self.root.len() as u64;
        if let Some(last) = last {
            self.take(prover, &self.root[root_steps..])?;
            self.refute(prover, last)?;
        }
        Some(())
    }

    fn take(&self, prover: &mut Prover, hints: &[Hint]) -> Option<()> {
        for hint in hints {
            match *hint {
                Hint::Revise(t) => _ = prover.knowledge_mut().revise(t, |_, _, _| true),
                Hint::Recall(id) => _ = prover.recall(id, &self.derivations[&id].conflict).ok()?,
            }
        }
        Some(())
    }

    fn refute(&mut self, prover: &mut Prover, refutation: &Refutation) -> Option<()> {
        self.work += STEP_WORK * refutation.hints.len() as u64;
        self.take(prover, &refutation.hints)?;
        if let Some(certificate) = refutation
            .certificate
            .as_deref()
            .filter(|_| !prover.knowledge().is_empty())
            && !prover.exclude_quickly(certificate)
        {
            let values = prover.knowledge().values();
            self.work += EXACT_WORK_PER_NODE * values.len() as u64;
            let exact = cancelled(&prover.theory().statement().problem, values, certificate);
            prover.exclude(exact.as_ref().unwrap_or(certificate)).ok()?;
        }
        if !prover.knowledge().is_empty() {
            return None;
        }
        Some(())
    }
}
