//! Which integer variable to split: reliability branching (Achterberg, Koch and Martin, 2005).
//!
//! Until a [pseudocost](crate::tools::pseudocosts) rests on a few observations, the node LP is solved for both sides instead.

use crate::{
    relax::Relaxation,
    search::{BranchingRule, Context, Moment, Plan, Split, Step, Terms, Tool},
    tools::pseudocosts::{Candidate, Pseudocosts},
};

/// The share of those trials. So many are made in any case.
const SHARE: f64 = 1.0;
const FIRST_TRIALS: u64 = 300;
/// A pseudocost is trusted after this many observations.
const RELIABLE: f64 = 3.0;
/// The trials on a box end after this many in a row have found no better variable, and after this many in all.
const LOOKAHEAD: usize = 6;
const MAX_TRIALS: usize = 40;

struct Reliability {
    pseudocosts: Pseudocosts,
    trials: u64,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    if !plan.splits || !plan.is_discrete() {
        return None;
    }
    let tool = Reliability {
        pseudocosts: Pseudocosts::new((0..plan.theory.bounds().len()).filter(|i| plan.theory.integral()[*i])),
        trials: 0,
    };
    Some(Tool::branching_rule(
        tool,
        Terms::rationed(&[Moment::NodeVertex, Moment::Split], SHARE),
    ))
}

/// The two sides of a split of a variable at `x`, down and up.
fn steps(variable: usize, x: f64, bound: f64) -> [Step; 2] {
    [false, true].map(|is_up| Step {
        node: variable,
        is_up,
        distance: if is_up { x.ceil() - x } else { x - x.floor() },
        bound,
    })
}

impl Reliability {
    /// A variable at `x`, judged by its pseudocosts.
    fn estimate(&self, variable: usize, x: f64) -> Candidate {
        self.pseudocosts.estimate(steps(variable, x, 0.0))
    }

    /// The same, judged by solving the LP for both sides. Its score is infinite if that closes one.
    fn trial(&mut self, lp: &mut Relaxation, variable: usize) -> Candidate {
        self.trials += 1;
        let bound = lp.bound().unwrap_or(0.0);
        let mut is_closed = false;
        let rises = steps(variable, lp.vertex()[variable], bound).map(|step| {
            let reached = lp.bound_of_side(variable, step.is_up);
            self.learn_bound(step, reached);
            is_closed |= reached >= lp.cutoff();
            (reached - bound).max(0.0)
        });
        let mut candidate = self.pseudocosts.candidate(variable, rises);
        if is_closed {
            candidate.score = f64::INFINITY;
        }
        candidate
    }

    /// The best fractional variable of the node LP's vertex.
    fn best(&mut self, lp: &mut Relaxation, has_allowance: bool) -> Option<Candidate> {
        let mut candidates: Vec<_> = lp.fractional().map(|i| self.estimate(i, lp.vertex()[i])).collect();
        candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
        let may_try = candidates.len() > 1 && (has_allowance || self.trials < FIRST_TRIALS);
        let mut best: Option<Candidate> = None;
        let mut tried = 0;
        let mut fruitless = 0;
        for Candidate {
            node: variable, rises, ..
        } in candidates
        {
            let is_reliable = self.pseudocosts.observations(variable) >= RELIABLE;
            let candidate = if may_try && !is_reliable && tried < MAX_TRIALS && fruitless < LOOKAHEAD {
                tried += 1;
                fruitless += 1;
                self.trial(lp, variable)
            } else {
                self.pseudocosts.candidate(variable, rises)
            };
            if candidate.score == f64::INFINITY {
                return Some(candidate);
            }
            if best.is_none_or(|best| candidate.score > best.score) {
                best = Some(candidate);
                fruitless = 0;
            }
        }
        best
    }

    fn split_at_vertex(&mut self, cx: &mut Context) -> Option<Split> {
        let has_allowance = cx.has_allowance();
        let lp = cx.lps.at_hand()?;
        let Candidate {
            node: variable, rises, ..
        } = self.best(lp, has_allowance)?;
        let x = lp.vertex()[variable];
        let [down, up] = steps(variable, x, lp.bound().unwrap_or(0.0));
        // A split outside the side would leave an empty box and the same one again.
        let side = cx.sides()[variable];
        if x <= side.inf() || x >= side.sup() {
            return None;
        }
        let [rise_down, rise_up] = rises;
        let is_up_first = if rise_down.is_infinite() || rise_up.is_infinite() {
            rise_up < rise_down
        } else if cx.points.incumbents.cost.is_some() {
            rise_up <= rise_down
        } else {
            // Raising a variable decides more of the others, which leads to a point sooner.
            down.distance > 0.2
        };
        Some(Split::Fraction(
            x.floor() + 0.5,
            if is_up_first { [down, up] } else { [up, down] },
        ))
    }
}

impl BranchingRule for Reliability {
    fn choose(&mut self, cx: &mut Context) -> Option<Split> {
        if cx.moment == Moment::NodeVertex {
            return self.split_at_vertex(cx);
        }
        let x = cx.vertex.as_ref()?;
        let candidates = cx.preferred_integers().into_iter().map(|i| self.estimate(i, x[i]));
        let best = candidates.max_by(|a, b| a.score.total_cmp(&b.score))?;
        Some(cx.split_of(best.node))
    }

    fn learn_bound(&mut self, step: Step, bound: f64) {
        self.pseudocosts.learn(step, bound);
    }
}
