//! A convex function of an integer lies above its secant between any two neighbours, such as `k² ≥ 5 k − 6`.
//!
//! That cuts deeper than any tangent. It is a lemma: on each side of the gap, the tangent at the nearer neighbour proves it.

use exbox_verify::{Node, NodeId, search::Inequality};

use crate::{
    model::derivatives,
    relax::{Case, Fact, Relaxation, SplitCut, is_fractional},
    search::{Moment, Plan, Separator, Terms, Tool},
};

/// Up to this size the numbers of a square's secant are exact.
const MAX_INTEGER: f64 = 1e7;
/// The secant of another function gives way by this share of the size of its terms, for their rounding errors.
const SLACK: f64 = 1e-9;

struct Neighbours;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::unrationed(&[Moment::RootSeparation]);
    plan.theory.has_integers().then(|| Tool::separator(Neighbours, terms))
}

impl Separator for Neighbours {
    fn suits(&self, lp: &Relaxation) -> bool {
        lp.is_kept() && !lp.layout().is_linear()
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let layout = lp.layout().clone();
        let of_squares = layout.squares().filter_map(|column| secant_of_square(lp, column));
        let of_curves = layout.curves.iter().filter_map(|t| secant_of_curve(lp, *t));
        let cuts: Vec<_> = of_squares.chain(of_curves).collect();
        lp.spend(500 * cuts.len() as u64);
        cuts.into_iter().map(|cut| usize::from(lp.offer(cut, usize::MAX))).sum()
    }
}

/// The integer below the vertex's value of node `a`, if the node is integral and that value is not.
fn lower_neighbour(lp: &Relaxation, a: NodeId) -> Option<f64> {
    let form = lp.layout().expansion(a).filter(|_| lp.theory().integral()[a])?;
    let value = form.constant + form.dot(lp.vertex());
    (is_fractional(value) && value.abs() < MAX_INTEGER).then(|| value.floor())
}

fn above(a: NodeId, below: f64) -> Inequality {
    Inequality {
        terms: vec![(a, 1.0)],
        bound: below + 1.0,
    }
}

/// `a² − (2 j + 1) a ≥ −j (j + 1)`. The checker needs no tangent for the square of an atom, nor any bound.
fn secant_of_square(lp: &Relaxation, column: usize) -> Option<SplitCut> {
    let layout = lp.layout();
    let a = layout.atoms[layout.factors(column)?.0];
    let j = lower_neighbour(lp, a)?;
    let case = Case {
        weight: 1.0,
        facts: Vec::new(),
    };
    Some(SplitCut {
        claim: Inequality {
            terms: vec![(layout.node_of(column)?, 1.0), (a, -(2.0 * j + 1.0))],
            bound: -j * (j + 1.0),
        },
        split: above(a, j),
        cases: [case.clone(), case],
    })
}

/// The same for a function that lies on one side of its tangents at both neighbours. It may be concave.
fn secant_of_curve(lp: &Relaxation, t: NodeId) -> Option<SplitCut> {
    let Node::Apply(function, a) = lp.theory().nodes()[t] else {
        return None;
    };
    let j = lower_neighbour(lp, a)?;
    let curve = lp.curve(t)?;
    let [left, left_slope, _] = derivatives(function, j);
    let [right, right_slope, _] = derivatives(function, j + 1.0);
    let slope = right - left;
    let sign = (right_slope - left_slope).signum();
    let slack = SLACK * (1.0 + left.abs() + (left_slope.abs() + right_slope.abs()) * lp.values()[a].mag());
    let case = |at: f64, value: f64, tangent: f64| {
        let range = curve.chord(tangent)?.range;
        let extreme = if sign > 0.0 { range[0] } else { range[1] };
        let touches = sign * (extreme - (value - tangent * at)) >= -slack / 2.0;
        let line = Fact::Line {
            node: t,
            slopes: [tangent, 0.0],
        };
        touches.then(|| Case {
            weight: (tangent - slope).abs(),
            facts: vec![(line, sign)],
        })
    };
    Some(SplitCut {
        cases: [case(j + 1.0, right, right_slope)?, case(j, left, left_slope)?],
        claim: Inequality {
            terms: vec![(t, sign), (a, -sign * slope)],
            bound: Some(sign * (left - slope * j) - slack).filter(|bound| bound.is_finite())?,
        },
        split: above(a, j),
    })
}
