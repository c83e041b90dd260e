//! What a search is after, and what all its threads know from the start.

use std::sync::{Arc, OnceLock};

use exbox_verify::{
    Function, Interval, Node, NodeId, Point,
    search::{Cell, Theory},
};

use super::Options;
use crate::{
    Budget, algebra,
    blocks::{Block, Blocks},
    certificate::shortened,
    learn::Graph,
    model::{Goal, Logic, cone},
    relax::{Gap, Kind, Layout},
};

/// Beyond this distance from 0, each doubling of it puts a box back by `FAR_OUT` levels of the tree.
const NEAR: f64 = 64.0;
const FAR_OUT: f64 = 4.0;
/// The dense layout replaces the plain one if it has at most this many times its columns.
const NEARLY_DENSE: f64 = 1.3;

/// What the search is after.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Aim {
    Optimum,
    Roots,
    AnyPoint,
    /// With the width of an undecided box.
    Paving(f64),
}

impl Aim {
    pub fn of(theory: &Theory, options: &Options) -> Self {
        let rows = theory.rows().iter().filter(|row| row.range.as_point().is_some());
        let equations = rows.clone().count();
        let unknowns = (0..theory.bounds().len()).filter(|i| theory.bounds()[*i].as_point().is_none());
        let continuous: Vec<_> = unknowns.clone().filter(|i| !theory.integral()[*i]).collect();
        // A continuous variable that no equation reads leaves no solution isolated, whatever the counts are.
        let reads_all = || {
            let read = cone(theory.statement().problem.nodes(), rows.clone().map(|row| row.node));
            continuous.iter().all(|i| read.binary_search(i).is_ok())
        };
        match options.paving {
            _ if options.any_point => Aim::AnyPoint,
            _ if theory.statement().problem.objective().is_some() => Aim::Optimum,
            _ if equations == unknowns.count() && reads_all() => Aim::Roots,
            Some(_) if theory.has_integers() && continuous.len() <= equations && reads_all() => Aim::Roots,
            Some(width) => Aim::Paving(width),
            None => Aim::AnyPoint,
        }
    }

    pub fn is_paving(self) -> bool {
        matches!(self, Aim::Paving(_))
    }
}

/// What all threads know from the start.
pub(crate) struct Plan {
    pub theory: Theory,
    pub options: Options,
    pub budget: Budget,
    pub aim: Aim,
    /// What the search minimises.
    pub goal: Option<Goal>,
    /// Whether boxes are split. If not, there is only one visit.
    pub splits: bool,
    pub has_logic: bool,
    pub has_strict_row: bool,
    /// Whether the problem is small enough for exact algebra.
    pub suits_algebra: bool,
    /// For each variable, whether nothing reads it and any one value of it will do. It is never split.
    pub is_idle: Vec<bool>,
    /// The blocks, if the problem is decomposed.
    pub blocks: Option<Blocks>,
    /// The one block that the search is confined to, if it is.
    pub block: Option<Block>,
    /// Each layout is made when first needed.
    node: OnceLock<Option<Arc<Layout>>>,
    plain: OnceLock<Option<Arc<Layout>>>,
    dense: OnceLock<Option<Arc<Layout>>>,
    graph: OnceLock<Arc<Graph>>,
    has_kink: bool,
    has_gap: bool,
}

fn idle_variables(theory: &Theory, aim: Aim) -> Vec<bool> {
    let problem = &theory.statement().problem;
    let mut is_idle = vec![matches!(aim, Aim::Optimum | Aim::AnyPoint); problem.variables().len()];
    let operands = problem.nodes().iter().flat_map(|node| node.operands());
    let rows = problem.rows().iter().map(|row| row.node);
    for node in operands
        .chain(rows)
        .chain(problem.objective().map(|objective| objective.node))
    {
        if let Some(variable) = is_idle.get_mut(node) {
            *variable = false;
        }
    }
    is_idle
}

impl Plan {
    pub fn new(theory: &Theory, options: &Options, budget: &Budget) -> Self {
        let problem = &theory.statement().problem;
        let aim = Aim::of(theory, options);
        // That is how a logical constraint states a strict comparison.
        let has_sign = problem
            .nodes()
            .iter()
            .any(|node| matches!(node, Node::Apply(Function::Sign, _)));
        Self {
            theory: theory.clone(),
            options: options.clone(),
            budget: budget.clone(),
            aim,
            goal: Goal::of(problem),
            splits: true,
            has_logic: Logic::occurs_in(problem),
            has_strict_row: has_sign || theory.rows().iter().any(|row| row.strict),
            suits_algebra: algebra::suits(problem),
            is_idle: idle_variables(theory, aim),
            blocks: Blocks::of(theory).filter(|_| aim == Aim::Optimum),
            block: None,
            node: OnceLock::new(),
            plain: OnceLock::new(),
            dense: OnceLock::new(),
            graph: OnceLock::new(),
            has_gap: theory.rows().iter().any(|row| Gap::of(theory, row).is_some()),
            has_kink: problem
                .nodes()
                .iter()
                .any(|node| matches!(node, Node::Max(..) | Node::Apply(Function::Abs, _))),
        }
    }

    /// The plan of one visit that excludes the statement's box or finds a point in it.
    pub fn without_splits(theory: &Theory, budget: &Budget) -> Self {
        let options = Options {
            any_point: true,
            ..Options::default()
        };
        let mut plan = Self::new(theory, &options, budget);
        plan.splits = false;
        plan.goal = plan.goal.filter(|_| theory.statement().cutoff.is_some());
        plan
    }

    /// The plan for the boxes in which a block's helper is below 0. It bounds that helper, and splits only the block's variables.
    pub fn of_block(&self, block: &Block) -> Self {
        let mut plan = Self::new(&self.theory, &self.options, &self.budget);
        plan.goal = Some(block.goal());
        plan.suits_algebra = false;
        plan.is_idle = (0..self.is_idle.len()).map(|i| !block.variables.contains(&i)).collect();
        plan.blocks = None;
        plan.block = Some(block.clone());
        plan
    }

    /// The nodes of the rows that the search works with.
    pub fn rows(&self) -> impl Iterator<Item = NodeId> {
        let is_own = |t: &NodeId| self.block.as_ref().is_none_or(|block| block.rows.contains(t));
        self.theory.rows().iter().map(|row| row.node).filter(is_own)
    }

    /// The layout of the LP of this kind, if the problem has one. That of the node LP stands in for a plain one that
    /// would be too large.
    pub fn layout(&self, kind: Kind) -> Option<&Arc<Layout>> {
        let new = || {
            Layout::new(
                &self.theory,
                kind,
                self.options.is_like_optimisation,
                self.block.as_ref(),
            )
            .map(Arc::new)
        };
        let layout = match kind {
            Kind::Node => self.node.get_or_init(new),
            Kind::Plain => self.plain.get_or_init(|| {
                let plain = new().or_else(|| self.layout(Kind::Node).cloned())?;
                Some(self.denser(plain))
            }),
            // In a tree the dense LP pays only for quadratic problems.
            Kind::Dense => self.dense.get_or_init(|| {
                if !self.splits || self.is_quadratic() {
                    new()
                } else {
                    None
                }
            }),
        };
        layout.as_ref()
    }

    /// Whether the problem has logical constraints, semi-continuous variables or kinks.
    pub fn has_pieces(&self) -> bool {
        self.has_logic || self.has_gap || self.has_kink
    }

    /// Whether there is an objective, or the search is to go about its boxes as if there were.
    pub fn is_like_optimisation(&self) -> bool {
        self.goal.is_some() || self.options.is_like_optimisation
    }

    /// The problem as a search by cases sees it. It is made when first needed.
    pub fn graph(&self) -> &Arc<Graph> {
        self.graph.get_or_init(|| Arc::new(Graph::new(&self.theory)))
    }

    /// The dense layout if it is not much larger, and else this one.
    fn denser(&self, plain: Arc<Layout>) -> Arc<Layout> {
        let n = plain.variables();
        let is_nearly_dense = (n * (n + 3) / 2) as f64 <= NEARLY_DENSE * plain.columns() as f64;
        let dense = if self.splits && is_nearly_dense {
            self.layout(Kind::Dense)
        } else {
            None
        };
        dense.cloned().unwrap_or(plain)
    }

    /// Whether branch and cut has something to decide, and an LP that bounds the objective.
    pub fn is_discrete(&self) -> bool {
        let is_piecewise_linear = || {
            self.has_kink
                && self
                    .layout(Kind::Node)
                    .is_some_and(|layout| layout.is_piecewise_linear() && !layout.kinks.is_empty())
        };
        let has_choices =
            self.theory.has_integers() || self.splits && (self.has_logic || self.has_gap || is_piecewise_linear());
        let has_cost = |layout: &Arc<Layout>| self.goal.is_none_or(|goal| layout.expansion(goal.node).is_some());
        has_choices && matches!(self.aim, Aim::Optimum | Aim::AnyPoint) && self.layout(Kind::Node).is_some_and(has_cost)
    }

    fn is_quadratic(&self) -> bool {
        let problem = &self.theory.statement().problem;
        let rows = problem.rows().iter().map(|row| row.node);
        let mut roots = rows.chain(problem.objective().map(|objective| objective.node));
        roots.all(|node| problem.quadratic(node).is_some())
    }

    /// The columns of the plain LP, if there is one.
    pub fn columns(&self) -> usize {
        self.layout(Kind::Plain).map_or(0, |layout| layout.columns())
    }

    /// Whether the plain LP would be so large that the node LP takes its place.
    pub fn is_large(&self) -> bool {
        self.layout(Kind::Plain).is_some_and(|layout| layout.is_kept())
    }

    /// [`Options::target`] as a cost.
    pub fn target(&self) -> Option<f64> {
        Some(self.goal?.sign * self.options.target?)
    }

    /// Whether the search may stop at this point.
    pub fn is_content(&self, best: &Point) -> bool {
        self.aim == Aim::AnyPoint
            || self
                .target()
                .zip(self.cost(best))
                .is_some_and(|(target, cost)| cost < target)
    }

    /// Whether the search is for all solutions, and yet one would answer the question.
    pub fn settles_for_point(&self) -> bool {
        self.aim == Aim::Roots && self.options.point_suffices && self.options.paving.is_none()
    }

    /// The cost below which a point would be worth finding, given one of this cost.
    pub fn cutoff(&self, cost: f64) -> f64 {
        if let Some(target) = self.target().filter(|target| *target <= cost) {
            return target;
        }
        // The relative gap then holds for whichever end of the enclosure it is measured against.
        let Options { abs_gap, rel_gap, .. } = self.options;
        let gap = abs_gap.max(rel_gap * cost.abs() / (1.0 + rel_gap));
        let wanted = Interval::try_from((cost - 0.999 * gap, cost - 0.99 * gap));
        let cutoff = wanted.map_or(cost, |wanted| shortened(wanted).sup().min(cost));
        // An integral objective is better by 1 or not at all.
        if self.goal.is_some_and(|goal| self.theory.integral()[goal.node]) {
            cutoff.min(cost.round() - 0.5)
        } else {
            cutoff
        }
    }

    /// What orders the boxes: the lowest cost possible in one, or else its depth and distance.
    pub fn rank(&self, cell: &Cell, depth: u32) -> f64 {
        if let Some(goal) = self.goal {
            return goal.costs(cell.get(goal.node)).inf();
        }
        // Far out on an unbounded side there is seldom a solution, and often no end to the splitting.
        let distance = cell.sides().iter().map(|x| x.mig() / NEAR).fold(1.0, f64::max);
        f64::from(depth) + FAR_OUT * distance.log2()
    }

    pub fn cost(&self, point: &Point) -> Option<f64> {
        Some(self.goal?.costs(point.objective()?).sup())
    }
}
