//! What a search is after, and what all its threads know from the start.

use std::sync::{Arc, OnceLock};

use exbox_verify::{
    Interval, NodeId, Point,
    search::{Cell, Theory},
};

use super::Options;
use crate::{
    Budget,
    certificate::shortened,
    integer::Columns,
    model::{Logic, cone, goal_of},
    relax::{Layout, Richness},
};

/// Beyond this distance from 0, each doubling of it puts a box back by `FAR_OUT` levels of the tree.
const NEAR: f64 = 64.0;
const FAR_OUT: f64 = 4.0;
/// The dense relaxation replaces the plain one if it has at most this many times its columns.
const NEARLY_DENSE: f64 = 1.3;

/// What the search is after.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Aim {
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
        let unknowns: Vec<_> = (0..theory.bounds().len())
            .filter(|i| theory.bounds()[*i].as_point().is_none())
            .collect();
        let continuous: Vec<_> = unknowns.iter().copied().filter(|i| !theory.integral()[*i]).collect();
        let reads_all = || {
            let read = cone(theory.statement().problem.nodes(), rows.clone().map(|row| row.node));
            continuous.iter().all(|i| read.binary_search(i).is_ok())
        };
        // A continuous variable that no equation reads leaves no solution isolated, whatever the counts are.
        match options.paving {
            _ if options.any_point => Aim::AnyPoint,
            _ if theory.statement().problem.objective().is_some() => Aim::Optimum,
            _ if equations == unknowns.len() && reads_all() => Aim::Roots,
            Some(_) if theory.has_integers() && continuous.len() <= equations && reads_all() => Aim::Roots,
            Some(width) => Aim::Paving(width),
            None => Aim::AnyPoint,
        }
    }
}

/// What all threads know from the start.
pub(super) struct Plan {
    pub theory: Theory,
    pub options: Options,
    pub budget: Budget,
    pub aim: Aim,
    /// The objective's node, and the sign under which it is minimised.
    pub goal: Option<(NodeId, f64)>,
    pub layout: Option<Arc<Layout>>,
    dense_layout: OnceLock<Option<Arc<Layout>>>,
    /// Those of the LP for branch and cut, if the problem has integers or logical constraints.
    pub columns: Option<Arc<Columns>>,
    pub has_logic: bool,
    /// For each variable, whether nothing reads it and any one value of it will do. It is never split.
    pub is_idle: Vec<bool>,
}

fn idle_variables(theory: &Theory, aim: Aim) -> Vec<bool> {
    let problem = &theory.statement().problem;
    let mut is_idle = vec![matches!(aim, Aim::Optimum | Aim::AnyPoint); problem.variables().len()];
    let operands = problem.nodes().iter().flat_map(|node| node.operands());
    let roots = problem
        .rows()
        .iter()
        .map(|row| row.node)
        .chain(problem.objective().map(|objective| objective.node));
    for node in operands.chain(roots) {
        if let Some(variable) = is_idle.get_mut(node) {
            *variable = false;
        }
    }
    is_idle
}

fn is_quadratic(theory: &Theory) -> bool {
    let problem = &theory.statement().problem;
    let mut roots = problem
        .rows()
        .iter()
        .map(|row| row.node)
        .chain(problem.objective().map(|objective| objective.node));
    roots.all(|node| problem.quadratic(node).is_some())
}

impl Plan {
    pub fn new(theory: &Theory, options: &Options, budget: &Budget) -> Self {
        let (aim, goal) = (Aim::of(theory, options), goal_of(&theory.statement().problem));
        let n = theory.bounds().len();
        let is_nearly_dense = |sparse: &Layout| (n * (n + 3) / 2) as f64 <= NEARLY_DENSE * sparse.columns() as f64;
        let layout = Layout::new(theory, Richness::Sparse).map(|sparse| {
            let dense =
                (is_quadratic(theory) && is_nearly_dense(&sparse)).then(|| Layout::new(theory, Richness::Dense));
            Arc::new(dense.flatten().unwrap_or(sparse))
        });
        let has_logic = Logic::occurs_in(&theory.statement().problem);
        let is_discrete = (theory.has_integers() || has_logic) && matches!(aim, Aim::Optimum | Aim::AnyPoint);
        let columns = layout
            .clone()
            .filter(|_| is_discrete)
            .and_then(|layout| Columns::new(theory, layout))
            .map(Arc::new);
        Self {
            columns,
            has_logic,
            is_idle: idle_variables(theory, aim),
            theory: theory.clone(),
            options: options.clone(),
            budget: budget.clone(),
            aim,
            goal,
            layout,
            dense_layout: OnceLock::new(),
        }
    }

    /// The columns of the relaxation, if there is one.
    pub fn columns(&self) -> usize {
        self.layout.as_ref().map_or(0, |layout| layout.columns())
    }

    /// Whether the relaxation is so large that its LPs go to HiGHS.
    pub fn is_large(&self) -> bool {
        self.layout.as_ref().is_some_and(|layout| layout.is_large)
    }

    /// The layout with all pairs, if the problem is quadratic and small enough.
    pub fn dense_layout(&self) -> Option<Arc<Layout>> {
        let dense = || {
            is_quadratic(&self.theory)
                .then(|| Layout::new(&self.theory, Richness::Dense))?
                .map(Arc::new)
        };
        self.dense_layout.get_or_init(dense).clone()
    }

    /// [`Options::target`] as a cost.
    pub fn target(&self) -> Option<f64> {
        self.options
            .target
            .zip(self.goal)
            .map(|(target, (_, sign))| sign * target)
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
        let gap = self
            .options
            .abs_gap
            .max(self.options.rel_gap * cost.abs() / (1.0 + self.options.rel_gap));
        let wanted = Interval::try_from((cost - 0.999 * gap, cost - 0.99 * gap));
        let cutoff = wanted.map_or(cost, |wanted| shortened(wanted).sup().min(cost));
        // An integral objective is better by 1 or not at all.
        if self.goal.is_some_and(|goal| self.theory.integral()[goal.0]) {
            cutoff.min(cost.round() - 0.5)
        } else {
            cutoff
        }
    }

    /// What orders the boxes: the lowest cost possible in one, or else its depth and distance.
    pub fn rank(&self, cell: &Cell, depth: u32) -> f64 {
        match self.goal {
            Some((node, sign)) => {
                if sign > 0.0 {
                    cell.get(node).inf()
                } else {
                    -cell.get(node).sup()
                }
            }
            // Far out on an unbounded side there is seldom a solution, and often no end to the splitting.
            None => {
                f64::from(depth)
                    + FAR_OUT
                        * cell
                            .sides()
                            .iter()
                            .map(|x| (x.mig() / NEAR).max(1.0).log2())
                            .fold(0.0, f64::max)
            }
        }
    }

    pub fn cost(&self, point: &Point) -> Option<f64> {
        self.goal
            .zip(point.objective())
            .map(|((_, sign), x)| if sign > 0.0 { x.sup() } else { -x.inf() })
    }
}
