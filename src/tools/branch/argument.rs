//! Splits the argument of a function that reads many variables, where that one function causes most of the LP's error.
//!
//! Its secant then improves as fast as that of a single variable would. Splits of the variables would have to narrow them all.

use exbox_verify::{Node, NodeId};

use crate::{
    model::cone,
    relax::Kind,
    search::{Aim, BranchingRule, Context, Moment, Plan, Split, Terms, Tool, side},
};

/// The argument must read this many variables.
const LEAST_VARIABLES: usize = 4;
/// The function must take this share of all blame.
const LEAST_BLAME: f64 = 0.3;
/// An argument is not split below this share of its size.
const NARROW: f64 = 1e-6;
/// The counted work of following one node to its variables.
const NODE_WORK: u64 = 100;

struct Argument {
    /// For each node that has been asked about, whether it reads enough variables.
    is_wide: rustc_hash::FxHashMap<NodeId, bool>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let tool = Argument {
        is_wide: Default::default(),
    };
    let suits = plan.splits && plan.aim == Aim::Optimum && plan.theory.bounds().len() >= LEAST_VARIABLES;
    suits.then(|| Tool::branching_rule(tool, Terms::unrationed(&[Moment::Split])))
}

impl BranchingRule for Argument {
    fn choose(&mut self, cx: &mut Context) -> Option<Split> {
        let plan = cx.plan;
        let blame = &cx.hints.blame;
        let curves = plan.layout(Kind::Plain)?.curves.iter().copied();
        let t = curves.max_by(|a, b| blame[*a].total_cmp(&blame[*b]))?;
        let Node::Apply(_, a) = plan.theory.nodes()[t] else {
            return None;
        };
        let x = cx.values()[a];
        let is_culprit = blame[t] > LEAST_BLAME * blame.iter().sum::<f64>();
        if !is_culprit || !x.is_common_interval() || side::is_narrow(x, NARROW) || !cx.preferred_integers().is_empty() {
            return None;
        }
        let is_wide = *self.is_wide.entry(a).or_insert_with(|| {
            let read = cone(plan.theory.statement().problem.nodes(), [a]);
            cx.spend(NODE_WORK * read.len() as u64);
            read.partition_point(|i| *i < plan.theory.bounds().len()) >= LEAST_VARIABLES
        });
        is_wide.then(|| Split::Variable(a, side::split_point(x, None)))
    }
}
