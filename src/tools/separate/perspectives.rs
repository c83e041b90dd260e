//! Perspective cuts (Frangioni and Gentile, 2006), for a function of a variable that a binary variable switches off.
//!
//! If `x` is 0 where `z` is, then `x² ≥ 2 a x − a² z`: that is the tangent at `a` where `z` is 1, and exact where it is 0.
//! At a fractional `z` it cuts far deeper than any tangent.

use std::sync::Arc;

use exbox_verify::{
    Face, Function, Node, NodeId,
    search::{Bound, Inequality},
};
use rustc_hash::FxHashMap;

use crate::{
    certificate::significant,
    learn::{Graph, Prober},
    model::derivatives,
    relax::{Branch, Cut, Fact, Relaxation},
    search::{Moment, Plan, Separator, Terms, Tool},
    tools::binary::{Literal, is_binary, prober},
};

/// It gives up on a problem after this many rounds in a row in which no binary variable has fixed a function's operand.
const MAX_FRUITLESS: u32 = 2;
/// A cut gives way by this share of the size of its terms, for their rounding errors.
const SLACK: f64 = 1e-10;
/// The counted work of a cut.
const CUT_WORK: u64 = 1_000;

struct Perspectives {
    graph: Arc<Graph>,
    fruitless: u32,
}

/// A function of an operand `offset + factor · x`.
#[derive(Clone, Copy)]
struct Term {
    node: NodeId,
    function: Function,
    operand: NodeId,
    offset: f64,
    factor: f64,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    if !plan.splits || !plan.is_discrete() || !plan.theory.has_integers() {
        return None;
    }
    let tool = Perspectives {
        graph: plan.graph().clone(),
        fruitless: 0,
    };
    Some(Tool::separator(tool, Terms::unrationed(&[Moment::RootSeparation])))
}

/// The squares and the functions of each variable.
fn terms_by_variable(lp: &Relaxation) -> FxHashMap<usize, Vec<Term>> {
    let layout = lp.layout();
    let of_square = |column: usize| {
        let operand = layout.atoms[layout.factors(column)?.0];
        Some((layout.node_of(column)?, Function::Power(2), operand))
    };
    let of_curve = |t: &NodeId| match lp.theory().nodes()[*t] {
        Node::Apply(function, a) if layout.atom_column(*t).is_some() => Some((*t, function, a)),
        _ => None,
    };
    let squares = layout.squares().filter_map(of_square);
    let mut terms = FxHashMap::<_, Vec<_>>::default();
    for (node, function, operand) in squares.chain(layout.curves.iter().filter_map(of_curve)) {
        if let Some(form) = layout.expansion(operand).filter(|form| form.len() == 1)
            && let [(column, factor)] = form.linear[..]
            && (column as usize) < layout.variables()
        {
            terms.entry(column as usize).or_default().push(Term {
                node,
                function,
                operand,
                offset: form.constant,
                factor,
            });
        }
    }
    terms
}

/// The cut for a term whose variable is `fixed` where the literal `off` holds. `revisions` prove that.
fn cut(lp: &Relaxation, term: Term, off: Literal, fixed: f64, revisions: impl FnOnce() -> Vec<NodeId>) -> Option<Cut> {
    let Term {
        node,
        function,
        operand,
        ..
    } = term;
    let rest = term.offset + term.factor * fixed;
    let on = off.complement().value(lp);
    let side = lp.values()[operand];
    let touch = (rest + (lp.node_value(operand)? - rest) / on).clamp(side.inf(), side.sup());
    let [_, slope, curvature] = derivatives(function, touch);
    let slope = significant(slope, 9);
    let sign = curvature.signum();
    let (when_on, facts) = if function == Function::Power(2) {
        // The checker needs no tangent for the square of an atom.
        (-slope * slope / 4.0, Vec::new())
    } else {
        let line = Fact::Line {
            node,
            slopes: [slope, 0.0],
        };
        let range = lp.curve(node)?.chord(slope)?.range;
        (range[usize::from(sign < 0.0)], vec![(line, sign)])
    };
    let when_off = derivatives(function, rest)[0] - slope * rest;
    let [at_zero, at_one] = if off.is_one {
        [when_on, when_off]
    } else {
        [when_off, when_on]
    };
    let reach = if side.is_common_interval() {
        side.mag()
    } else {
        touch.abs()
    };
    let slack = SLACK * (1.0 + when_on.abs() + when_off.abs() + slope.abs() * reach);
    let claim = Inequality {
        terms: vec![
            (node, sign),
            (operand, -sign * slope),
            (off.variable, sign * (at_zero - at_one)),
        ],
        bound: Some(sign * at_zero - slack).filter(|bound| bound.is_finite() && at_one.is_finite())?,
    };
    let value = |(t, c): &(NodeId, f64)| Some(c * lp.node_value(*t)?);
    if claim.terms.iter().map(value).sum::<Option<f64>>()? >= claim.bound {
        return None;
    }
    let switched_off = Branch {
        assumption: Some(off.bound()),
        revisions: revisions().into_iter().chain([operand, node]).collect(),
        ..Branch::default()
    };
    let switched_on = Branch {
        facts,
        ..Branch::default()
    };
    Some(Cut::Branches(claim, vec![switched_off, switched_on]))
}

/// The variables that the latest probe has fixed, each with its two bounds.
fn fixed_variables(prober: &Prober) -> Vec<[Bound; 2]> {
    let bounds_of = |bound: Bound| [false, true].map(|is_upper| prober.bound(Face::new(bound.node(), is_upper)));
    let mut fixed: Vec<_> = prober.consequences().map(bounds_of).collect();
    fixed.retain(|[lower, upper]| lower.value == upper.value);
    fixed.sort_by_key(|[lower, _]| lower.node());
    fixed.dedup();
    fixed
}

impl Separator for Perspectives {
    fn suits(&self, lp: &Relaxation) -> bool {
        !lp.layout().is_piecewise_linear()
            && self.fruitless < MAX_FRUITLESS
            && lp.fractional().any(|i| is_binary(lp, i))
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let mut terms = terms_by_variable(lp);
        terms.retain(|variable, _| !is_binary(lp, *variable));
        self.fruitless += 1;
        if terms.is_empty() {
            return 0;
        }
        let mut prober = prober(&self.graph, lp);
        let mut cuts = Vec::new();
        for variable in lp.fractional().filter(|i| is_binary(lp, *i)) {
            for off in [false, true].map(|is_one| Literal { variable, is_one }) {
                if !prober.probe(off.bound()) {
                    continue;
                }
                for bounds in fixed_variables(&prober) {
                    for term in terms.get(&bounds[0].node()).into_iter().flatten() {
                        self.fruitless = 0;
                        cuts.extend(cut(lp, *term, off, bounds[0].value, || prober.revisions_for(&bounds)));
                    }
                }
            }
        }
        lp.spend(prober.work() + CUT_WORK * cuts.len() as u64);
        cuts.into_iter().map(|cut| usize::from(lp.offer(cut, usize::MAX))).sum()
    }
}
