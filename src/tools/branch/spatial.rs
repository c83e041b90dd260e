//! Splits the variable that is most to blame for the box being open.
//!
//! Three signs are added up: the variable's share in the relaxation's error, in the widths of the rows, and what its
//! slices promised. The sum is weighted by what its earlier splits gained.

use crate::{
    relax::Kind,
    search::{Aim, BranchingRule, Context, Moment, Plan, Split, Terms, Tool, bits_of_exclusion, influence},
};

/// The weights of the other two signs beside the relaxation's error, which is known only with an objective.
const INFLUENCE: f64 = 0.15;
const PROMISE: f64 = 0.25;
/// How fast the record of a variable follows its latest splits.
const LEARNING: f64 = 0.1;

struct Spatial {
    /// For each variable, a running mean of the bits gained in the halves of its splits.
    records: Vec<f64>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let n = plan.theory.bounds().len();
    // Starting from the best possible record gives each variable a try.
    let records = vec![bits_of_exclusion(n); n];
    plan.splits
        .then(|| Tool::branching_rule(Spatial { records }, Terms::unrationed(&[Moment::Split])))
}

impl Spatial {
    fn best(&self, cx: &Context, candidates: &[usize]) -> Option<usize> {
        // The relaxation is exact in a variable that occurs only linearly, so that is split last.
        let layout = cx.plan.layout(Kind::Plain);
        let is_nonlinear = |i: usize| layout.is_none_or(|layout| layout.is_nonlinear(i));
        let nonlinear = || candidates.iter().copied().filter(|i| is_nonlinear(*i));
        let total = |scores: &[f64]| nonlinear().map(|i| scores[i]).sum::<f64>().max(f64::MIN_POSITIVE);

        let blame = cx.hints.blame_of_variables(&cx.plan.theory, cx.values());
        let influence = influence(cx.plan, cx.values());
        let promise = &cx.hints.promise;
        let all_blame = total(&blame);
        let all_influence = total(&influence);
        let all_promise = total(promise) + 0.5;
        let width = |i: usize| cx.hints.relative_width(i, cx.sides()[i]);
        let widest = nonlinear().map(width).fold(f64::MIN_POSITIVE, f64::max);
        let score = |i: usize| {
            let signs =
                blame[i] / all_blame + INFLUENCE * influence[i] / all_influence + PROMISE * promise[i] / all_promise;
            // A slight pull towards wide sides makes sure that none is passed over for ever.
            let width = (width(i) / widest).min(1.0);
            signs * (0.05 + self.records[i]).powi(2) * width.powf(0.1) + 1e-6 * width
        };
        let ranked = candidates.iter().map(|i| (is_nonlinear(*i), score(*i), *i));
        let (_, _, best) = ranked.max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
        Some(best)
    }
}

impl BranchingRule for Spatial {
    fn choose(&mut self, cx: &mut Context) -> Option<Split> {
        let n = self.records.len();
        cx.hints.note_first_sides(&cx.prover.knowledge().values()[..n]);
        cx.spend(cx.propagation.pass / 4);
        let integers = cx.preferred_integers();
        let variable = match cx.plan.aim {
            _ if !integers.is_empty() => self.best(cx, &integers),
            Aim::Paving(least) => {
                let width = |i: &usize| cx.sides()[*i].wid();
                let wide = cx.open_variables().filter(|i| width(i) > least);
                wide.max_by(|a, b| width(a).total_cmp(&width(b)))
            }
            _ => self.best(cx, &cx.open_variables().collect::<Vec<_>>()),
        };
        Some(cx.split_of(variable?))
    }

    fn learn_narrowing(&mut self, variable: usize, bits: f64) {
        let bits = bits.min(bits_of_exclusion(self.records.len()));
        self.records[variable] += LEARNING * (bits - self.records[variable]);
    }
}
