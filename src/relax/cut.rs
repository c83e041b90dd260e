//! A cutting plane with the reasons why it holds, and how those are put to the checker.

use std::sync::Arc;

use exbox_verify::{
    Certificate, NodeId,
    search::{Bound, Inequality, Lemma, Prover},
};

use super::{Fact, Relaxation};

/// The counted work of a branch, and how much more it is for each of its steps and terms.
const BRANCH_WORK: [u64; 2] = [500, 100];

#[derive(Clone, Debug)]
pub(crate) enum Cut {
    Split(SplitCut),
    /// It has integer terms, and these facts add up to it before its bound is rounded.
    Rounded(Inequality, Vec<(Fact, f64)>),
    /// It holds in each of the branches. All but the last have an assumption, and together they cover the box.
    Branches(Inequality, Vec<Branch>),
}

/// A cut that holds on both sides of a split of integers, with its proof.
#[derive(Clone, Debug)]
pub(crate) struct SplitCut {
    pub claim: Inequality,
    /// It holds in the first case, and fails by at least 1 in the second.
    pub split: Inequality,
    pub cases: [Case; 2],
}

/// With the opposite of the claim, these add up to a contradiction.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    /// The weight of the case's side of the split.
    pub weight: f64,
    pub facts: Vec<(Fact, f64)>,
}

/// The part of the box where the assumption holds, and those of the earlier branches fail.
#[derive(Clone, Debug, Default)]
pub(crate) struct Branch {
    pub assumption: Option<Bound>,
    /// After revising these nodes, the opposite of the claim and these weighted `nodes` and `facts` add up to a
    /// contradiction. No fact may be a cut.
    pub revisions: Vec<NodeId>,
    pub nodes: Vec<(NodeId, f64)>,
    pub facts: Vec<(Fact, f64)>,
}

impl From<SplitCut> for Cut {
    fn from(cut: SplitCut) -> Self {
        Self::Split(cut)
    }
}

impl Cut {
    pub fn claim(&self) -> &Inequality {
        match self {
            Self::Split(cut) => &cut.claim,
            Self::Rounded(claim, _) | Self::Branches(claim, _) => claim,
        }
    }

    /// The rows of the LP that it rests on.
    pub(super) fn facts(&self) -> impl Iterator<Item = Fact> {
        let lists = match self {
            Self::Split(cut) => cut.cases.each_ref().map(|case| &case.facts[..]),
            Self::Rounded(_, facts) => [&facts[..], &[]],
            Self::Branches(..) => [&[][..]; 2],
        };
        lists.into_iter().flatten().map(|(fact, _)| *fact)
    }
}

impl Relaxation {
    /// Makes the cut the prover's next lemma, and returns that. `None` if the checker rejects it.
    pub(super) fn prove(&mut self, cut: Cut, prover: &mut Prover) -> Option<Arc<Inequality>> {
        match cut {
            Cut::Split(cut) => self.prove_split(cut, prover),
            Cut::Rounded(claim, facts) => {
                let mut certificate = self.sum_of(&facts, prover);
                certificate.lemmas.push((prover.lemma_count(), 1.0));
                let claim = Arc::new(claim);
                let mut lemma = Lemma::default();
                lemma.claim = claim.clone();
                lemma.cases.push(certificate);
                prover.lemma(lemma).ok().map(|_| claim)
            }
            Cut::Branches(claim, branches) => {
                let size = |branch: &Branch| (claim.terms.len() + branch.revisions.len() + branch.nodes.len()) as u64;
                let work = |branch: &Branch| BRANCH_WORK[0] + BRANCH_WORK[1] * size(branch);
                self.work += branches.iter().map(work).sum::<u64>();
                let claim = Arc::new(claim);
                let depth = prover.depth();
                // A line that is recorded within a case would not outlast it.
                let sums: Vec<_> = branches
                    .iter()
                    .map(|branch| self.sum_of(&branch.facts, prover))
                    .collect();
                let proved = refute_branches(&claim, branches.into_iter().zip(sums), prover);
                prover.retract(depth);
                proved.map(|()| claim)
            }
        }
    }

    fn sum_of(&mut self, facts: &[(Fact, f64)], prover: &mut Prover) -> Certificate {
        let mut certificate = Certificate::default();
        self.add_up(facts, prover, &mut certificate);
        certificate
    }

    fn prove_split(&mut self, cut: SplitCut, prover: &mut Prover) -> Option<Arc<Inequality>> {
        // Within a lemma, the opposite of its claim and then its side of the split follow the lemmas so far.
        let opposite = prover.lemma_count();
        let mut lemma = Lemma::default();
        for case in &cut.cases {
            let mut certificate = self.sum_of(&case.facts, prover);
            certificate
                .lemmas
                .extend([(opposite, 1.0), (opposite + 1, case.weight)]);
            lemma.cases.push(certificate);
        }
        let claim = Arc::new(cut.claim);
        lemma.claim = claim.clone();
        lemma.split = Some(cut.split);
        prover.lemma(lemma).ok()?;
        Some(claim)
    }
}

fn refute_branches(
    claim: &Arc<Inequality>,
    branches: impl Iterator<Item = (Branch, Certificate)>,
    prover: &mut Prover,
) -> Option<()> {
    let depth = prover.depth();
    let opposite = prover.deny(claim.clone()).ok()?;
    for (branch, mut certificate) in branches {
        if let Some(bound) = branch.assumption {
            prover.assume(bound).ok()?;
        }
        for t in branch.revisions {
            prover.knowledge_mut().revise(t, |_, _, _| true);
        }
        certificate.nodes.extend(branch.nodes);
        certificate.lemmas.push((opposite, 1.0));
        prover.narrow(&certificate, |_, _, _| None);
        prover.refuted().ok()?;
    }
    (prover.depth() == depth).then_some(())
}
