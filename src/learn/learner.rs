//! The loop of decisions, conflicts and restarts.

use std::sync::Arc;

use exbox_verify::{
    Node, NodeId,
    search::{Bound, Cell, CheckedLesson, Conflict, Prover},
};

use super::{
    Analysis, Graph, Trail,
    analysis::Hint,
    arithmetic::{Arithmetic, Verdict},
    choice::{Choice, Chooser, discrete_choices},
    conflicts::Conflicts,
    graph::Interest,
    guess,
    lesson::{Notebook, Refutation},
    trail::{Reason, faces},
};
use crate::{Budget, Relation, model::Goal};

/// The visits of the tree recall the conflicts with at most this many bounds.
pub(crate) const SHARED_LENGTH: usize = 2;
/// The conflicts between two restarts are this many times a term of Luby's sequence.
const RESTART_UNIT: u64 = 50;
/// The conflicts are cleared out when there are this many, and each time this many more.
const FIRST_CLEARANCE: usize = 2_000;
const CLEARANCE_STEP: usize = 200;
/// All conflicts go to the checker once this many steps wait, which bounds their memory and a line of the proof.
const MAX_WAITING: usize = 2_000_000;
/// The weight that a running mean keeps at each conflict.
const MEMORY: f64 = 0.98;

/// Why the search has stopped.
pub(crate) enum Stop {
    /// It has done the work that it was given.
    Paused,
    /// No point is left, or none with the values that it has guessed.
    Refuted,
    /// Nothing is open, and the LP has a point.
    Leaf(Leaf),
    /// Nothing is open, and the LP tells nothing.
    Stuck,
}

/// A choice for every integer and every disjunction, and a point that fits it linearly.
pub(crate) struct Leaf {
    pub point: Vec<f64>,
    /// The comparisons of the chosen cases. The point meets the strict ones by the `margin`.
    pub cases: Vec<(NodeId, Relation)>,
    pub margin: f64,
    /// The variables and the factors that have one value left.
    pub fixed: Vec<(NodeId, f64)>,
    /// Whether those leave the problem linear.
    pub is_linear: bool,
}

/// Bounds that hold and contradict each other, with the step that shows it.
struct Clash {
    needs: Vec<Bound>,
    refutation: Refutation,
}

pub(crate) struct Learner {
    trail: Trail,
    conflicts: Conflicts,
    analysis: Analysis,
    chooser: Chooser,
    arithmetic: Arithmetic,
    goal: Option<Goal>,
    /// `None` while it guesses values, since what it learns then does not hold for the problem.
    notebook: Option<Notebook>,
    /// What shows that no point is left.
    last: Option<Refutation>,
    /// For each node, whether a conflict may bound it.
    is_watched: Vec<bool>,
    /// How many events the conflicts have seen, and how many the notebook has.
    propagated: usize,
    noted: usize,
    next_id: u64,
    /// The short conflicts that the ledger lacks, and whether one of them has a single bound on a variable.
    unshared: Vec<u64>,
    has_new_bound: bool,
    restarts: u64,
    until_restart: u64,
    clearance: usize,
    /// The values to which each restart sets the phases.
    target: Vec<f64>,
    /// A running mean of the number of levels in a conflict.
    pub glue: f64,
    /// The same of the conflicts that needed no LP, among all.
    pub share_of_propagation: f64,
    reported_work: u64,
}

/// The term of the sequence 1, 1, 2, 1, 1, 2, 4, … at this position (Luby, Sinclair and Zuckerman, 1993).
fn luby(position: u64) -> u64 {
    let mut k = position + 1;
    while !(k + 1).is_power_of_two() {
        k -= (1 << k.ilog2()) - 1;
    }
    k.div_ceil(2)
}

/// The variables, the cases that are decided by themselves, and whatever else has a sign that always gets known.
fn watched_nodes(graph: &Graph, choices: &[Choice]) -> Vec<bool> {
    let nodes = graph.theory.nodes();
    let mut is_watched = vec![false; nodes.len()];
    for t in (0..nodes.len()).rev() {
        is_watched[t] |= graph.is_variable(t) || choices[t] != Choice::Nothing;
        let is_nonlinear = !graph.is_connective[t] && !matches!(nodes[t], Node::Sum(..));
        if is_watched[t] && graph.is_connective[t] || is_nonlinear {
            nodes[t].operands().for_each(|a| is_watched[a] = true);
        }
        is_watched[t] |= is_nonlinear && graph.interest[t] == Interest::Value;
    }
    is_watched
}

impl Learner {
    /// A search of the `trunk`, whose conflicts get the numbers from `next_id` on. `None` if the problem does not suit it.
    pub fn new(graph: &Arc<Graph>, trunk: &Cell, goal: Option<Goal>, next_id: u64, budget: &Budget) -> Option<Self> {
        let mut choices = discrete_choices(graph);
        if goal.is_some() && !guess::is_linear(graph) {
            return None;
        }
        for factor in guess::all_factors(graph).filter(|a| graph.is_strict && graph.is_variable(*a)) {
            if choices[factor] == Choice::Nothing {
                choices[factor] = Choice::Sign;
            }
        }
        Some(Self {
            trail: Trail::new(graph.clone(), trunk, None),
            conflicts: Conflicts::new(graph.len()),
            analysis: Analysis::default(),
            is_watched: watched_nodes(graph, &choices),
            chooser: Chooser::new(choices),
            arithmetic: Arithmetic::new(graph, goal, budget)?,
            goal,
            notebook: Some(Notebook::default()),
            last: None,
            propagated: 0,
            noted: 0,
            next_id,
            unshared: Vec::new(),
            has_new_bound: false,
            restarts: 0,
            until_restart: RESTART_UNIT,
            clearance: FIRST_CLEARANCE,
            target: Vec::new(),
            glue: 0.0,
            share_of_propagation: 1.0,
            reported_work: 0,
        })
    }

    /// Turns a new search into one that only looks for a point, among the values of this round for enough variables that
    /// the rest is linear. `None` after the last round, and if the problem is linear.
    pub fn guessing(mut self, round: usize) -> Option<Self> {
        let graph = self.trail.graph.clone();
        // Any values will do that the first propagation allows.
        if guess::is_linear(&graph) || !graph.is_strict || self.propagate().is_some() {
            return None;
        }
        self.notebook = None;
        let mut choices = discrete_choices(&graph);
        for variable in guess::cover(&self.trail) {
            let values = guess::values(self.trail.ends(variable), round)?;
            if choices[variable] != Choice::Nothing {
                continue;
            }
            for pair in values.windows(2) {
                let between = [Bound::at_most(variable, pair[0]), Bound::at_least(variable, pair[1])];
                self.adopt(between.map(Bound::denial).into());
            }
            self.trail.give(Bound::at_least(variable, values[0]));
            self.trail.give(Bound::at_most(variable, values[values.len() - 1]));
            choices[variable] = Choice::Among(values);
        }
        self.chooser = Chooser::new(choices);
        Some(self)
    }

    fn work(&self) -> u64 {
        let teaching = self.notebook.as_ref().map_or(0, |notebook| notebook.work);
        self.trail.work
            + self.conflicts.work
            + self.analysis.work
            + self.chooser.work
            + self.arithmetic.work()
            + teaching
    }

    /// Roughly the nanoseconds spent since the last call, counted and not timed.
    pub fn take_work(&mut self) -> u64 {
        let work = self.work();
        work - std::mem::replace(&mut self.reported_work, work)
    }

    /// Takes the bounds of a narrower trunk, and a cutoff on the cost.
    pub fn narrow(&mut self, trunk: &Cell, cutoff: Option<f64>) {
        let sides = trunk.sides().iter().copied().enumerate();
        let mut bounds = Vec::new();
        for (node, x) in sides.chain(trunk.others().iter().copied()) {
            bounds.extend([Bound::at_least(node, x.inf()), Bound::at_most(node, x.sup())]);
        }
        bounds.extend(self.goal.zip(cutoff).map(|(goal, cost)| Bound {
            face: faces(goal.node)[usize::from(goal.sign > 0.0)],
            value: goal.sign * cost,
            is_strict: false,
        }));
        bounds.retain(|bound| !self.trail.holds_at_root(*bound));
        if !bounds.is_empty() {
            self.restart();
        }
        for bound in bounds {
            self.trail.give(bound);
        }
    }

    /// From now on, each restart tries these values of the nodes first.
    pub fn aim_at(&mut self, values: Vec<f64>) {
        self.target = values;
        self.restart();
    }

    /// Before any decision, adopts a conflict that is in the ledger.
    pub fn remember(&mut self, id: u64, conflict: &Conflict) {
        if let Some(notebook) = &mut self.notebook {
            notebook.add(id, conflict.clone(), None);
        }
        self.add_at_root(id, conflict.to_vec(), conflict.len());
    }

    fn adopt(&mut self, bounds: Vec<Bound>) {
        self.add_at_root(0, bounds, 0);
    }

    fn add_at_root(&mut self, id: u64, mut bounds: Vec<Bound>, glue: usize) {
        bounds.sort_by_key(|bound| self.trail.holds(*bound));
        let is_decided = bounds.get(1).is_none_or(|second| self.trail.holds(*second));
        let Some(first) = bounds.first().copied() else { return };
        let position = self.conflicts.add(&self.trail, id, bounds, glue);
        if is_decided && !self.trail.holds(first) {
            self.trail.impose(first.denial(), Reason::Conflict(position));
        }
    }

    /// Goes on for this much work, unless something else stops it.
    pub fn search(&mut self, work: u64) -> Stop {
        let limit = self.work() + work;
        while self.last.is_none() {
            let clash = match self.propagate() {
                Some(clash) => clash,
                None if self.work() > limit => return Stop::Paused,
                None if self.until_restart == 0 => {
                    self.restart();
                    continue;
                }
                None => {
                    if let Some(bound) = self.decision() {
                        self.trail.decide(bound);
                        continue;
                    }
                    match self.arithmetic.solve(&self.trail) {
                        Verdict::Feasible { point, is_exact } => {
                            let Some(bound) = self.chooser.split_at(&self.trail, &point) else {
                                return Stop::Leaf(self.leaf(point, is_exact));
                            };
                            self.trail.decide(bound);
                            // Splits along a ray may go on without any conflict.
                            self.until_restart -= 1;
                            continue;
                        }
                        Verdict::Unknown => return Stop::Stuck,
                        Verdict::Infeasible(needs, certificate) => Clash {
                            needs,
                            refutation: Refutation {
                                hints: Vec::new(),
                                certificate: Some(certificate),
                            },
                        },
                    }
                }
            };
            self.learn(clash);
        }
        Stop::Refuted
    }

    fn decision(&mut self) -> Option<Bound> {
        if self.trail.level() == 0 {
            self.note_root();
            if self.conflicts.len() >= self.clearance {
                self.conflicts.clear_out(&self.trail);
                self.clearance += CLEARANCE_STEP;
            }
        }
        self.chooser.next(&self.trail)
    }

    /// Draws what follows from the conflicts and from the nodes. The conflicts go first, since they cost less.
    fn propagate(&mut self) -> Option<Clash> {
        let clash = |needs: Vec<Bound>, hint: Option<Hint>| Clash {
            needs,
            refutation: Refutation {
                hints: Vec::from_iter(hint),
                certificate: None,
            },
        };
        loop {
            if self.trail.is_empty() {
                // A bound that is given has done that.
                return Some(clash(Vec::new(), None));
            }
            if let Some(event) = self.trail.events.get(self.propagated) {
                self.propagated += 1;
                let moved = event.bound;
                if let Some(position) = self.conflicts.propagate(&mut self.trail, moved) {
                    let hint = Hint::Recall(self.conflicts.id(position));
                    return Some(clash(self.conflicts.bounds(position).to_vec(), Some(hint)));
                }
                continue;
            }
            let t = self.trail.revise_next()?;
            if self.trail.is_empty() {
                let mut needs = Vec::new();
                self.trail.explain(t, self.trail.events.len(), None, &mut needs);
                return Some(clash(needs, Some(Hint::Revise(t))));
            }
        }
    }

    /// Copies the steps that rest on no decision to the notebook.
    fn note_root(&mut self) {
        let Some(notebook) = &mut self.notebook else { return };
        let events = &self.trail.events;
        while let Some(event) = events.get(self.noted).filter(|event| event.level == 0) {
            let is_first_of_step = event.before as usize == self.noted;
            notebook.root.extend(match event.reason {
                Reason::Revision(t) if is_first_of_step => Some(Hint::Revise(t)),
                Reason::Conflict(position) => Some(Hint::Recall(self.conflicts.id(position))),
                _ => None,
            });
            self.noted += 1;
        }
    }

    fn learn(&mut self, Clash { needs, mut refutation }: Clash) {
        self.note_root();
        let is_by_propagation = f64::from(refutation.certificate.is_none());
        self.share_of_propagation += (1.0 - MEMORY) * (is_by_propagation - self.share_of_propagation);
        let mut learnt = self
            .analysis
            .conflict(&self.trail, &self.conflicts, &self.is_watched, &needs);
        learnt.hints.append(&mut refutation.hints);
        refutation.hints = learnt.hints;
        let Some(first) = learnt.bounds.first().copied() else {
            self.last = Some(refutation);
            return;
        };
        let id = self.next_id;
        self.next_id += 1;
        if let Some(notebook) = &mut self.notebook {
            notebook.add(id, learnt.bounds.as_slice().into(), Some(refutation));
            if learnt.bounds.len() <= SHARED_LENGTH {
                self.unshared.push(id);
                self.has_new_bound |= learnt.bounds.len() == 1;
            }
        }
        let glue = learnt.glue as f64;
        self.glue = if self.glue == 0.0 {
            glue
        } else {
            MEMORY * self.glue + (1.0 - MEMORY) * glue
        };
        self.until_restart = self.until_restart.saturating_sub(1);
        self.chooser.bump(&learnt.involved);
        self.backtrack(learnt.level);
        let position = self.conflicts.add(&self.trail, id, learnt.bounds, learnt.glue);
        self.trail.impose(first.denial(), Reason::Conflict(position));
    }

    fn backtrack(&mut self, level: usize) {
        self.chooser.backtrack(&self.trail, level);
        self.trail.backtrack(level);
        self.propagated = self.propagated.min(self.trail.events.len());
    }

    fn restart(&mut self) {
        self.backtrack(0);
        self.chooser.phases[..self.target.len()].copy_from_slice(&self.target);
        self.restarts += 1;
        self.until_restart = RESTART_UNIT * luby(self.restarts);
    }

    fn leaf(&self, point: Vec<f64>, is_linear: bool) -> Leaf {
        let graph = &self.trail.graph;
        let is_true = |node: NodeId| self.trail.holds(Bound::at_least(node, 0.0));
        let is_first_true = |t: NodeId| graph.theory.nodes()[t].operands().next().is_some_and(is_true);
        let mut nodes: Vec<_> = (0..point.len()).chain(guess::all_factors(graph)).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let mut cases = graph.logic.cases_by(|_, t| is_first_true(t));
        let side = |e: NodeId| (e, if is_true(e) { Relation::Greater } else { Relation::Less });
        cases.extend((0..graph.len()).filter_map(|t| graph.inequation(t)).map(side));
        Leaf {
            cases,
            margin: self.arithmetic.margin,
            fixed: nodes
                .into_iter()
                .filter_map(|t| Some((t, self.trail.value(t)?)))
                .collect(),
            is_linear,
            point,
        }
    }

    /// While it guesses, rules out the decisions that have led to a leaf without a point.
    pub fn pass_over_leaf(&mut self) {
        let decisions = self
            .trail
            .events
            .iter()
            .filter(|event| event.reason == Reason::Decision);
        self.learn(Clash {
            needs: decisions.map(|event| event.bound).collect(),
            refutation: Refutation::default(),
        });
    }

    /// Whether it has something for the ledger: the end of the search, a bound for all boxes, or too many steps to keep.
    pub fn has_lesson(&self) -> bool {
        let is_due = |notebook: &Notebook| self.last.is_some() || self.has_new_bound || notebook.waiting > MAX_WAITING;
        self.notebook.as_ref().is_some_and(is_due)
    }

    /// Proves that on `prover`, in the latest trunk and under the latest cutoff on the objective. After `None`, or if the
    /// ledger does not take the lesson, the search must not go on.
    pub fn lesson(&mut self, prover: &mut Prover, trunk: &Cell, cutoff: Option<f64>) -> Option<CheckedLesson> {
        self.note_root();
        let notebook = self.notebook.as_mut()?;
        let is_full = self.last.is_none() && notebook.waiting > MAX_WAITING;
        let mut wanted = std::mem::take(&mut self.unshared);
        if is_full {
            wanted.extend(self.conflicts.ids());
        } else if self.last.is_some() {
            wanted.clear();
        }
        self.has_new_bound = false;
        notebook.teach(prover, (trunk, cutoff), wanted.into_iter(), self.last.as_ref())?;
        let forget = if is_full {
            notebook.keep_only(self.conflicts.ids(), SHARED_LENGTH)
        } else {
            Vec::new()
        };
        prover.conclude_lesson(forget).ok()
    }
}
