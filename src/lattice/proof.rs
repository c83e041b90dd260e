//! A refutation of the system as a tree, and as the checker's inferences.

use std::collections::{BTreeMap, BTreeSet};

use exbox_verify::{Exact, search::Inference};
use rug::Rational;

use super::{
    search::Side,
    system::{Reason, System},
};

pub(super) enum Proof {
    /// Limits with weights, whose sum is a contradiction.
    Sum(Vec<(Reason, Rational)>),
    /// A modulus, and the two limits of each of some forms.
    Residues(u32, Vec<[Reason; 2]>),
    /// The refutations of a side and of its opposite.
    Split {
        side: Side,
        depth: usize,
        cases: Box<[Proof; 2]>,
    },
}

impl Proof {
    /// Whether `is_sought` holds for any reason that it names. They are asked in order.
    fn any_reason(&self, is_sought: &mut impl FnMut(Reason) -> bool) -> bool {
        match self {
            Self::Sum(weights) => weights.iter().any(|(reason, _)| is_sought(*reason)),
            Self::Residues(_, pairs) => pairs.iter().flatten().any(|reason| is_sought(*reason)),
            Self::Split { cases, .. } => cases.iter().any(|case| case.any_reason(is_sought)),
        }
    }

    pub fn rests_on(&self, reason: Reason) -> bool {
        self.any_reason(&mut |other| other == reason)
    }

    pub fn inferences(&self, system: &System) -> Vec<Inference> {
        let mut premises = BTreeSet::new();
        self.any_reason(&mut |reason| {
            if let Reason::Premise(k) = reason {
                premises.insert(k);
            }
            false
        });
        let mut writer = Writer {
            system,
            inferences: Vec::new(),
            facts: 0,
            positions: BTreeMap::new(),
        };
        for k in premises {
            writer.write_premise(k);
        }
        writer.write(self);
        writer.inferences
    }
}

struct Writer<'a> {
    system: &'a System,
    inferences: Vec<Inference>,
    /// How many facts the checker has after them.
    facts: usize,
    /// The checker's fact for each reason.
    positions: BTreeMap<Reason, usize>,
}

impl Writer<'_> {
    /// Returns the position of the new fact.
    fn push(&mut self, inference: Inference) -> usize {
        self.inferences.push(inference);
        self.facts += 1;
        self.facts - 1
    }

    fn write_premise(&mut self, k: usize) {
        let premise = &self.system.premises[k];
        let mut position = self.push(premise.source.clone());
        if premise.scale.0 != 1 {
            position = self.push(Inference::Sum(vec![(position, premise.scale.clone())]));
        }
        if premise.is_rounded {
            position = self.push(Inference::Round(position));
        }
        self.positions.insert(Reason::Premise(k), position);
    }

    fn assumption(&self, side: &Side) -> Inference {
        let signed = |c: &Rational| Exact(if side.is_upper { -c.clone() } else { c.clone() });
        let mut terms = vec![(Vec::new(), signed(&side.value.as_neg()))];
        for (j, c) in &self.system.forms[side.form] {
            terms.push((self.system.columns[*j].factors.clone(), signed(c)));
        }
        Inference::Assume(terms)
    }

    fn write(&mut self, proof: &Proof) {
        match proof {
            Proof::Sum(weights) => {
                let named = |(reason, weight): &(Reason, Rational)| (self.positions[reason], Exact(weight.clone()));
                self.push(Inference::Sum(weights.iter().map(named).collect()));
            }
            Proof::Residues(modulus, pairs) => {
                let pairs = pairs.iter().map(|pair| pair.map(|reason| self.positions[&reason]));
                self.push(Inference::Residues(*modulus, pairs.collect()));
            }
            Proof::Split { side, depth, cases } => {
                let assumed = self.push(self.assumption(side));
                self.positions.insert(Reason::Case(*depth), assumed);
                self.write(&cases[0]);
                // The denial takes the place of the assumption.
                self.facts = assumed;
                let denial = self.push(Inference::Refuted);
                let opposite = self.push(Inference::Round(denial));
                self.positions.insert(Reason::Case(*depth), opposite);
                self.write(&cases[1]);
            }
        }
    }
}
