//! Cuts from what propagation makes of each value of a fractional binary variable.
//!
//! If a variable is at most `a` where the binary `z` is 0, and at most `b` where it is 1, then it is at most `a + (b − a) z`:
//! an *implied bound*. Of literals that each rule out the others, at most one holds: a *clique*.

use std::sync::Arc;

use exbox_verify::search::Bound;
use rustc_hash::FxHashSet;

use crate::{
    learn::{Graph, Prober},
    relax::{Branch, Cut, Relaxation, collected},
    search::{Moment, Plan, Separator, Terms, Tool},
    tools::{
        binary::{Literal, at_most, is_binary, prober},
        claim::{ColumnCut, claim},
    },
};

/// The most counted work of a round.
const MAX_WORK: u64 = 10_000_000;
/// It gives up on a problem after this many rounds in a row without a cut.
const MAX_FRUITLESS: u32 = 3;
/// A cut must remove the vertex by this share of a binary variable's width.
const LEAST_VIOLATION: f64 = 0.02;
/// The most implied bounds for one binary variable, and the most literals in a clique.
const MAX_BOUNDS: usize = 8;
const MAX_CLIQUE: usize = 40;

struct Implications {
    graph: Arc<Graph>,
    fruitless: u32,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    if !plan.splits || !plan.is_discrete() || !plan.theory.has_integers() {
        return None;
    }
    let tool = Implications {
        graph: plan.graph().clone(),
        fruitless: 0,
    };
    Some(Tool::separator(tool, Terms::unrationed(&[Moment::RootSeparation])))
}

/// The bounds at one face where a binary variable is 0 and where it is 1.
type Pair = [Bound; 2];

/// The faces of other variables that move with a binary one, if the vertex violates their implied bounds.
fn violated_pairs(lp: &Relaxation, prober: &mut Prober, variable: usize) -> Vec<Pair> {
    let [zero, one] = [false, true].map(|is_one| Literal { variable, is_one }.bound());
    if !prober.probe(zero) {
        return Vec::new();
    }
    let at_zero: Vec<_> = prober.consequences().collect();
    if !prober.probe(one) {
        return Vec::new();
    }
    let mut pairs: Vec<Pair> = at_zero.iter().map(|bound| [*bound, prober.bound(bound.face)]).collect();
    let seen: FxHashSet<_> = at_zero.iter().map(|bound| bound.face).collect();
    for bound in prober.consequences().filter(|bound| !seen.contains(&bound.face)) {
        let value = lp.bounds()[bound.node()][usize::from(bound.face.is_upper())];
        pairs.push([Bound { value, ..bound }, bound]);
    }
    let z = lp.vertex()[variable];
    let violation = |[first, second]: &Pair| {
        let beyond = lp.vertex()[first.node()] - first.value - (second.value - first.value) * z;
        let excess = if first.face.is_upper() { beyond } else { -beyond };
        excess / (second.value - first.value).abs()
    };
    pairs.retain(|pair| {
        !is_binary(lp, pair[0].node()) && violation(pair).is_finite() && violation(pair) > LEAST_VIOLATION
    });
    pairs.sort_by(|a, b| violation(b).total_cmp(&violation(a)));
    pairs.truncate(MAX_BOUNDS);
    pairs
}

fn implied_bound(lp: &Relaxation, prober: &mut Prober, variable: usize, pair: Pair) -> Option<Cut> {
    let [first, second] = pair.map(|bound| Bound {
        is_strict: false,
        ..bound
    });
    let sign = if first.face.is_upper() { 1.0 } else { -1.0 };
    let terms = collected([
        (first.node() as u32, sign),
        (variable as u32, sign * (first.value - second.value)),
    ]);
    let cut = ColumnCut {
        sizes: terms.iter().map(|(j, c)| (*j, c.abs())).collect(),
        terms,
        most: sign * first.value,
    };
    let branches = [(true, second), (false, first)].map(|(is_one, bound)| {
        let assumption = Literal { variable, is_one }.bound();
        prober.probe(assumption);
        Branch {
            assumption: is_one.then_some(assumption),
            revisions: prober.revisions_for(&[bound]),
            ..Branch::default()
        }
    });
    let factor = cut.factor()?;
    Some(Cut::Branches(claim(lp, cut, factor)?, branches.into()))
}

/// The branch in which a literal holds, and those `others` do not.
fn branch_of(prober: &mut Prober, literal: Literal, others: &[Literal]) -> Branch {
    prober.probe(literal.bound());
    let denials: Vec<_> = others.iter().map(|other| other.complement().bound()).collect();
    Branch {
        assumption: Some(literal.bound()),
        revisions: prober.revisions_for(&denials),
        ..Branch::default()
    }
}

/// Grows a clique from one literal, by the truest that all its members rule out. `None` unless the vertex violates it.
fn clique(lp: &Relaxation, prober: &mut Prober, first: Literal) -> Option<(Cut, Vec<Literal>)> {
    let most = usize::from(prober.probe(first.bound()));
    let mut members = vec![first];
    let mut candidates = Vec::new();
    if most == 1 {
        let others = prober
            .consequences()
            .filter(|bound| bound.node() != first.variable && is_binary(lp, bound.node()));
        candidates.extend(others.map(|bound| Literal::of(bound).complement()));
        candidates.sort_by(|a, b| a.value(lp).total_cmp(&b.value(lp)));
    }
    let total = |literals: &[Literal]| literals.iter().map(|literal| literal.value(lp)).sum::<f64>();
    loop {
        if total(&members) + total(&candidates) < most as f64 + LEAST_VIOLATION {
            return None;
        }
        let Some(next) = candidates.pop().filter(|_| members.len() < MAX_CLIQUE) else {
            break;
        };
        members.push(next);
        if prober.probe(next.bound()) {
            let is_ruled_out = |other: &Literal| {
                let denial = other.complement().bound();
                other.variable != next.variable && prober.bound(denial.face).value == denial.value
            };
            candidates.retain(is_ruled_out);
        }
    }
    let mut branches: Vec<_> = (0..members.len() - most)
        .map(|k| branch_of(prober, members[k], &members[k + 1..]))
        .collect();
    branches.push(Branch::default());
    Some((Cut::Branches(at_most(most, &members), branches), members))
}

impl Separator for Implications {
    fn suits(&self, lp: &Relaxation) -> bool {
        self.fruitless < MAX_FRUITLESS && lp.fractional().any(|i| is_binary(lp, i))
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let mut prober = prober(&self.graph, lp);
        let limit = prober.work() + MAX_WORK;
        let mut cuts = Vec::new();
        let mut covered = FxHashSet::default();
        for variable in lp.fractional().filter(|i| is_binary(lp, *i)) {
            if prober.work() > limit {
                break;
            }
            for pair in violated_pairs(lp, &mut prober, variable) {
                cuts.extend(implied_bound(lp, &mut prober, variable, pair));
            }
            for literal in [true, false].map(|is_one| Literal { variable, is_one }) {
                if !covered.contains(&literal)
                    && let Some((cut, members)) = clique(lp, &mut prober, literal)
                {
                    cuts.push(cut);
                    covered.extend(members);
                }
            }
        }
        lp.spend(prober.work());
        let count = cuts.into_iter().map(|cut| usize::from(lp.offer(cut, usize::MAX))).sum();
        self.fruitless = if count == 0 { self.fruitless + 1 } else { 0 };
        count
    }
}
