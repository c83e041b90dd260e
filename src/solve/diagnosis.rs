//! What kept a search from deciding, told from the boxes that it gave up.

use exbox_verify::{
    Function, Interval, Node,
    search::{Cell, Ledger, Prover},
};

use crate::{
    Reason,
    search::{Aim, Plan, side::LARGEST},
};

/// So many boxes are looked at.
const SAMPLE: usize = 16;
/// A value this near to an edge or a bound, relative to its size, touches it. Boxes are given up at a hundredth of that.
const NEAR: f64 = 1e-9;

/// `given_up` are the boxes that were too small or too far out to split.
pub(super) fn diagnose<'a>(plan: &Plan, ledger: &Ledger, given_up: impl Iterator<Item = &'a Cell>) -> Reason {
    let mut prover = Prover::new(&plan.theory);
    let of_box = |cell: &Cell| {
        prover.begin(cell, None);
        let values = prover.knowledge().values();
        if cell.sides().iter().any(|side| side.mag() >= LARGEST) {
            Reason::UnboundedVariable
        } else if plan.theory.nodes().iter().any(|node| is_at_edge(node, values)) {
            Reason::DomainEdge
        } else if cell
            .sides()
            .iter()
            .zip(plan.theory.integral())
            .any(|(side, is)| *is && side.wid() >= 1.0)
        {
            Reason::Integrality
        } else {
            of_tiny_box(plan, ledger, values)
        }
    };
    // A cause that the user can remove goes before one that may follow from it.
    let rank = |reason: &Reason| (*reason != Reason::UnboundedVariable, *reason != Reason::DomainEdge);
    match given_up.take(SAMPLE).map(of_box).min_by_key(rank) {
        Some(reason) => reason,
        // The tree was closed against a point that is not proved, or the gap is below the rounding of one that is.
        None if ledger.best().is_some() && is_closed_to_rounding(ledger) => Reason::Precision,
        None => Reason::NoFeasiblePoint,
    }
}

fn is_closed_to_rounding(ledger: &Ledger) -> bool {
    let verified = ledger.clone().verified(&ledger.finish(exbox_verify::Status::Undecided));
    verified
        .ok()
        .and_then(|verified| verified.objective())
        .is_some_and(|x| x.wid() <= NEAR * (1.0 + x.mig()))
}

fn touches(x: Interval, end: f64) -> bool {
    let slack = NEAR * (1e-3 + end.abs());
    end.is_finite() && x.inf() - slack <= end && end <= x.sup() + slack
}

fn widened(x: Interval) -> Interval {
    let slack = NEAR * (1e-3 + x.mag());
    Interval::try_from((x.inf() - slack, x.sup() + slack)).unwrap_or(x)
}

fn is_at_edge(node: &Node<Interval>, values: &[Interval]) -> bool {
    match *node {
        Node::Quotient(_, a) | Node::Pow(a, _) => touches(values[a], 0.0),
        Node::Atan2(a, b) => touches(values[a], 0.0) && touches(values[b], 0.0),
        Node::Apply(function, a) => match function {
            Function::Ln | Function::Sqrt | Function::Fractional(..) | Function::Power(..0) => touches(values[a], 0.0),
            Function::Asin | Function::Acos | Function::Atanh | Function::Acosh => touches(values[a].abs(), 1.0),
            Function::Sign | Function::Floor | Function::Ceil => !function.range(widened(values[a])).is_singleton(),
            Function::Tan => touches(values[a].cos(), 0.0),
            _ => false,
        },
        _ => false,
    }
}

fn of_tiny_box(plan: &Plan, ledger: &Ledger, values: &[Interval]) -> Reason {
    let (bounds, rows) = (plan.theory.bounds(), plan.theory.rows());
    let is_tight = |node: usize, range: &exbox_verify::Range| {
        let ends = range.enclosure();
        range.as_point().is_none() && (touches(values[node], ends.inf()) || touches(values[node], ends.sup()))
    };
    let has_equality = rows.iter().any(|row| row.range.as_point().is_some());
    let is_on_border = || {
        bounds.iter().enumerate().any(|(i, side)| is_tight(i, side))
            || rows.iter().any(|row| is_tight(row.node, &row.range))
    };
    match plan.aim {
        Aim::Roots if is_on_border() => Reason::NoMargin,
        Aim::Roots => Reason::MultipleRoot,
        Aim::Optimum if ledger.best().is_some() && is_closed_to_rounding(ledger) => Reason::Precision,
        _ if rows.iter().any(|row| row.strict && is_tight(row.node, &row.range)) => Reason::NoMargin,
        _ if has_equality => Reason::NoFeasiblePoint,
        _ => Reason::NoMargin,
    }
}
