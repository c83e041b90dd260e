//! The rows that the big-M form of a disjunction would give to the LP, with each M taken from the box at hand.
//!
//! Let one of some comparisons `e ≥ 0` hold, and let each `e` be at least `−M`. Each `1 + e/M` is then not negative, and one
//! of them is at least 1. So their sum is at least 1. That is the big-M form with its binary variables projected out.

use std::{cell::OnceCell, sync::Arc};

use exbox_verify::{
    NodeId,
    search::{Bound, Theory},
};

use crate::{
    Relation,
    learn::Graph,
    model::{Condition, Logic},
    relax::{Branch, Cut, Relaxation, When, collected},
    search::{Moment, Plan, Separator, Terms, Tool},
    tools::claim::{ColumnCut, claim},
};

/// A condition with more clauses than this is passed over, and so is a clause with more comparisons.
const MAX_CLAUSES: usize = 64;
const MAX_COMPARISONS: usize = 8;
/// A logical constraint with more nodes makes too long a proof for each of its clauses.
const MAX_NODES: usize = 400;
/// A clause that misses its row by less than this is as good as met.
const LEAST_VIOLATION: f64 = 1e-5;

/// Comparisons of which one holds.
type Clause = Vec<Bound>;

struct Constraint {
    clauses: Vec<Clause>,
    /// The nodes that lead from the comparisons to the row, ascending.
    connectives: Vec<NodeId>,
}

struct BigM {
    graph: Arc<Graph>,
    /// They are found when first needed, since most formulas are decided without an LP.
    constraints: OnceCell<Vec<Constraint>>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    if !plan.has_logic || !plan.is_discrete() {
        return None;
    }
    let tool = BigM {
        graph: plan.graph().clone(),
        constraints: OnceCell::new(),
    };
    Some(Tool::separator(tool, Terms::unrationed(&[Moment::RootSeparation])))
}

impl BigM {
    fn logical_constraints(&self, theory: &Theory) -> &[Constraint] {
        self.constraints.get_or_init(|| {
            let (problem, logic) = (&theory.statement().problem, self.graph.logic());
            let clauses = clauses(logic, theory.integral());
            let constraint = |row| {
                Some(Constraint {
                    clauses: clauses[logic.condition_of(problem.nodes(), row)?].clone(),
                    connectives: connectives(theory, logic, row.node)?,
                })
            };
            problem.rows().iter().filter_map(constraint).collect()
        })
    }
}

/// For each condition, some clauses that follow from it.
fn clauses(logic: &Logic, is_integral: &[bool]) -> Vec<Vec<Clause>> {
    let mut all: Vec<Vec<Clause>> = Vec::with_capacity(logic.conditions.len());
    for condition in &logic.conditions {
        let own = match *condition {
            Condition::Atom(t, Relation::Greater) if is_integral[t] => vec![vec![Bound::at_least(t, 1.0)]],
            Condition::Atom(t, Relation::Less) if is_integral[t] => vec![vec![Bound::at_most(t, -1.0)]],
            Condition::Atom(t, Relation::Greater) => vec![vec![Bound::at_most(t, 0.0).denial()]],
            Condition::Atom(t, Relation::Less) => vec![vec![Bound::at_least(t, 0.0).denial()]],
            Condition::Atom(t, Relation::GreaterOrEqual) => vec![vec![Bound::at_least(t, 0.0)]],
            Condition::Atom(t, Relation::LessOrEqual) => vec![vec![Bound::at_most(t, 0.0)]],
            Condition::Atom(t, Relation::Equal) => vec![vec![Bound::at_least(t, 0.0)], vec![Bound::at_most(t, 0.0)]],
            Condition::All([a, b]) => all[a].iter().chain(&all[b]).take(MAX_CLAUSES).cloned().collect(),
            Condition::Any([a, b], _) => {
                let pairs = all[a]
                    .iter()
                    .flat_map(|first| all[b].iter().map(move |second| (first, second)));
                let short = pairs.filter(|(first, second)| first.len() + second.len() <= MAX_COMPARISONS);
                short
                    .take(MAX_CLAUSES)
                    .map(|(first, second)| joined(first, second))
                    .collect()
            }
        };
        all.push(own);
    }
    all
}

fn joined(first: &Clause, second: &Clause) -> Clause {
    let new = second.iter().filter(|bound| !first.contains(bound));
    first.iter().chain(new).copied().collect()
}

fn connectives(theory: &Theory, logic: &Logic, row: NodeId) -> Option<Vec<NodeId>> {
    let mut found = vec![row];
    let mut next = 0;
    while let Some(t) = found.get(next).copied() {
        for a in theory.nodes()[t].operands().filter(|a| logic.is_connective(*a)) {
            if !found.contains(&a) {
                found.push(a);
            }
        }
        if found.len() > MAX_NODES {
            return None;
        }
        next += 1;
    }
    found.sort_unstable();
    Some(found)
}

/// The weight `±1/M` of a comparison's node. It is 0 if the comparison fails in the whole box, and there is none if it holds
/// there or has no M.
fn weight(lp: &Relaxation, comparison: Bound) -> Option<f64> {
    let x = lp.values()[comparison.node()];
    let (sign, least, most) = if comparison.face.is_upper() {
        (-1.0, comparison.value - x.sup(), comparison.value - x.inf())
    } else {
        (1.0, x.inf() - comparison.value, x.sup() - comparison.value)
    };
    if most < 0.0 || most == 0.0 && comparison.is_strict {
        return Some(0.0);
    }
    Some(-sign / least).filter(|weight| least < 0.0 && weight.is_normal())
}

/// The clause's row, if the vertex violates it or that is `When::Always`.
fn cut_for(lp: &Relaxation, clause: &Clause, connectives: &[NodeId], when: When) -> Option<Cut> {
    let mut weighted = Vec::new();
    for comparison in clause {
        let weight = weight(lp, *comparison)?;
        if weight != 0.0 {
            weighted.push((*comparison, weight, lp.layout().expansion(comparison.node())?));
        }
    }
    // The row is `Σ weight · e ≥ 1 − count`.
    let constant: f64 = weighted
        .iter()
        .map(|(comparison, weight, form)| weight * (form.constant - comparison.value))
        .sum();
    let most = constant + weighted.len() as f64 - 1.0;
    let at_vertex: f64 = weighted
        .iter()
        .map(|(_, weight, form)| -weight * form.dot(lp.vertex()))
        .sum();
    if weighted.len() < 2 || when == When::Violated && at_vertex < most + LEAST_VIOLATION {
        return None;
    }
    let terms = || {
        let forms = weighted.iter();
        forms.flat_map(|(_, weight, form)| form.terms().map(move |(j, c)| (j, -weight * c)))
    };
    let cut = ColumnCut {
        terms: collected(terms()),
        most,
        sizes: terms().map(|(j, c)| (j, c.abs())).collect(),
    };
    let factor = cut.factor()?;
    let nodes: Vec<_> = weighted
        .iter()
        .map(|(comparison, weight, _)| (comparison.node(), factor * weight))
        .collect();
    let branch = |(comparison, ..): &(Bound, f64, _)| Branch {
        assumption: Some(Bound {
            is_strict: false,
            ..*comparison
        }),
        revisions: Vec::new(),
        nodes: nodes.clone(),
        ..Branch::default()
    };
    let none_holds = Branch {
        revisions: connectives.to_vec(),
        ..Branch::default()
    };
    let branches = weighted.iter().map(branch).chain([none_holds]).collect();
    Some(Cut::Branches(claim(lp, cut, factor)?, branches))
}

impl Separator for BigM {
    fn suits(&self, lp: &Relaxation) -> bool {
        lp.is_kept()
    }

    fn constraints(&mut self, lp: &Relaxation) -> Vec<Cut> {
        let mut cuts = Vec::new();
        for Constraint { clauses, connectives } in self.logical_constraints(lp.theory()) {
            cuts.extend(
                clauses
                    .iter()
                    .filter_map(|clause| cut_for(lp, clause, connectives, When::Always)),
            );
        }
        cuts
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let mut count = 0;
        for Constraint { clauses, connectives } in self.logical_constraints(lp.theory()) {
            lp.spend(100 * clauses.len() as u64);
            for clause in clauses {
                if let Some(cut) = cut_for(lp, clause, connectives, When::Violated) {
                    count += usize::from(lp.offer(cut, usize::MAX));
                }
            }
        }
        count
    }
}
