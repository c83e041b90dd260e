//! What the two tools share that do exact arithmetic on integers without narrow bounds, and on floors and ceilings.
//!
//! The [lattice](crate::lattice) refutes the box or gives a point. If that point misses a disjunction or a product, a
//! case is opened for it and propagated, and the lattice is asked again.

use exbox_verify::{
    Coordinate, Exact, Interval, NodeId, Point, Witness,
    search::{Bound, Theory},
};
use rug::Rational;

use crate::{
    lattice::{self, Answer, Effort, Fault, Faults},
    model::has_floor,
    search::{Aim, Context, Plan},
};

/// The least work that a call is worth.
const LEAST_WORK: u64 = 200_000;
/// The clock is not read while one system is decided, so that may take no more than this.
const MOST_WORK_OF_SYSTEM: u64 = 50_000_000;
/// A larger problem has too many columns in most boxes.
const MAX_VARIABLES: usize = 200;
const MAX_NODES: usize = 5_000;
/// Branch and cut soon gets through an integer with up to this many values.
pub(super) const NARROW: f64 = 100.0;
/// At first one path may split on the values of integers this often. Each call that stops there allows one more.
const FIRST_VALUE_SPLITS: usize = 8;
/// The most open cases, each of which takes a frame of the stack.
const MAX_DEPTH: usize = 200;
/// The factor by which the aim moves away from the cutoff after a success, and back towards it after a refutation.
const STRIDE_GROWTH: f64 = 4.0;
/// Beyond this cost doubles no longer tell integers apart.
const MAX_COST: f64 = 1e15;
/// The counted work of checking a point, for each node.
const POINT_WORK: u64 = 2_000;

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Refuted,
    Found,
    Open,
}

pub(super) struct Arithmetic {
    faults: Faults,
    has_floor: bool,
    /// The allowance that the next call waits for.
    wanted: u64,
    value_splits: usize,
    /// How far below the cutoff a point is sought first.
    stride: f64,
}

fn has_time(cx: &Context) -> bool {
    cx.may_go_on() && !cx.plan.budget.is_spent()
}

impl Arithmetic {
    /// `None` if the problem is too large, or has nothing to do with integers.
    pub fn new(plan: &Plan) -> Option<Self> {
        let theory = &plan.theory;
        let problem = &theory.statement().problem;
        let is_small = theory.bounds().len() <= MAX_VARIABLES && problem.nodes().len() <= MAX_NODES;
        if !is_small || !has_floor(problem) && !theory.has_integers() {
            return None;
        }
        Some(Self {
            faults: Faults::new(theory),
            has_floor: has_floor(problem),
            wanted: LEAST_WORK,
            value_splits: FIRST_VALUE_SPLITS,
            stride: 1.0,
        })
    }

    /// Whether branch and cut may never get through a box with these sides.
    pub fn is_needed(&self, theory: &Theory, sides: &[Interval]) -> bool {
        let mut sides = sides.iter().zip(theory.integral());
        self.has_floor || sides.any(|(side, is_integer)| *is_integer && side.wid() > NARROW)
    }

    /// Whether the allowance is enough for a call. After one that has run out, it must be twice as large.
    pub fn is_affordable(&self, cx: &Context) -> bool {
        cx.allowance >= self.wanted && cx.points.cutoff().is_none_or(|cutoff| cutoff.abs() < MAX_COST)
    }

    /// Refutes the box or finds a point in it, as far as the allowance goes.
    pub fn decide(&mut self, cx: &mut Context) {
        let mut ending = self.aim_beyond_cutoff(cx);
        if ending != Ending::Found {
            ending = self.explore(cx, self.value_splits);
        }
        match ending {
            Ending::Refuted => self.wanted = (self.wanted / 2).max(LEAST_WORK),
            Ending::Found if cx.points.has_improved => cx.note_paid(cx.work_of_call()),
            Ending::Open | Ending::Found => {
                self.value_splits += usize::from(cx.may_go_on());
                self.wanted = self.wanted.max(2 * cx.work_of_call());
            }
        }
    }

    /// Looks for a point well below the cutoff. Points just below it could follow each other without end.
    fn aim_beyond_cutoff(&mut self, cx: &mut Context) -> Ending {
        let Some((goal, cutoff)) = cx.plan.goal.zip(cx.points.cutoff()) else {
            return Ending::Open;
        };
        let gap = cx.points.incumbents.cost.map_or(0.0, |cost| cost - cutoff);
        while self.stride > gap && cutoff - self.stride < cutoff && !cx.is_empty() {
            let aim = goal.sign * (cutoff - self.stride);
            let bound = if goal.sign > 0.0 {
                Bound::at_most(goal.node, aim)
            } else {
                Bound::at_least(goal.node, aim)
            };
            match self.explore_case(cx, bound, self.value_splits) {
                Ending::Found => {
                    self.stride *= STRIDE_GROWTH;
                    return Ending::Found;
                }
                Ending::Refuted => self.stride /= STRIDE_GROWTH,
                Ending::Open => break,
            }
        }
        self.stride = self.stride.max(STRIDE_GROWTH * gap);
        Ending::Open
    }

    /// Explores the case in which a bound holds. If that is refuted, the bound's denial is adopted.
    fn explore_case(&mut self, cx: &mut Context, bound: Bound, value_splits: usize) -> Ending {
        let depth = cx.prover.depth();
        if depth >= MAX_DEPTH || cx.prover.assume(bound).is_err() {
            return Ending::Open;
        }
        follow(cx, bound);
        let ending = self.explore(cx, value_splits);
        if ending == Ending::Refuted && cx.prover.refuted().is_ok() {
            follow(cx, bound);
            return Ending::Refuted;
        }
        cx.prover.retract(depth);
        if ending == Ending::Found { ending } else { Ending::Open }
    }

    /// Decides the innermost case, with at most so many splits on values along one path.
    fn explore(&mut self, cx: &mut Context, mut value_splits: usize) -> Ending {
        loop {
            let bound = match self.examine(cx) {
                Err(ending) => return ending,
                Ok(Fault::Case(bound)) => bound,
                Ok(Fault::Value(_)) if value_splits == 0 => return Ending::Open,
                Ok(Fault::Value(bound)) => {
                    value_splits -= 1;
                    bound
                }
            };
            match self.explore_case(cx, bound, value_splits) {
                Ending::Refuted => {}
                Ending::Found => return Ending::Found,
                Ending::Open => {
                    // Only a point can still come of the other case.
                    return match self.explore_case(cx, bound.denial(), value_splits) {
                        Ending::Found => Ending::Found,
                        Ending::Refuted | Ending::Open => Ending::Open,
                    };
                }
            }
        }
    }

    /// What to split next, or how the case ends without a split.
    fn examine(&mut self, cx: &mut Context) -> Result<Fault, Ending> {
        if cx.is_empty() {
            return Err(Ending::Refuted);
        }
        if !has_time(cx) {
            return Err(Ending::Open);
        }
        let left = cx.allowance.saturating_sub(cx.unpaid_work());
        let mut effort = Effort::up_to(left.min(MOST_WORK_OF_SYSTEM));
        let answer = lattice::decide(&cx.plan.theory, cx.prover.knowledge(), &mut effort);
        cx.spend(effort.spent);
        let coordinates = match answer.ok_or(Ending::Open)? {
            Answer::Point(values) => variables_of(values, cx.sides().len()),
            Answer::Refuted(inferences) => {
                let derived = cx.prover.derive(inferences);
                return Err(derived.map_or(Ending::Open, |()| Ending::Refuted));
            }
        };
        let x: Vec<_> = coordinates.iter().map(Rational::to_f64).collect();
        if self.faults.look_at(&x, cx.prover.knowledge()) && is_accepted(cx, coordinates) {
            // The continuous variables may still have better values.
            if cx.plan.aim == Aim::Optimum && cx.plan.theory.integral()[..x.len()].contains(&false) {
                cx.points.complete(&x);
            }
            return Err(Ending::Found);
        }
        self.faults.find(cx.prover.knowledge()).ok_or_else(|| {
            if matches!(cx.plan.aim, Aim::Optimum | Aim::AnyPoint) {
                cx.points.complete(&x);
            }
            if cx.points.has_improved {
                Ending::Found
            } else {
                Ending::Open
            }
        })
    }
}

/// Propagates a bound that has been assumed or denied.
fn follow(cx: &mut Context, bound: Bound) {
    cx.propagation.wake(bound.node());
    cx.propagate();
}

/// A variable that the system does not read is 0.
fn variables_of(values: Vec<(NodeId, Rational)>, count: usize) -> Vec<Rational> {
    let mut coordinates = vec![Rational::new(); count];
    for (t, value) in values.into_iter().filter(|(t, _)| *t < count) {
        coordinates[t] = value;
    }
    coordinates
}

/// Shares the point if it is feasible. Returns whether it is, and is better where that matters.
fn is_accepted(cx: &mut Context, coordinates: Vec<Rational>) -> bool {
    let shortest = |x: Rational| match x.to_f64() {
        double if x == double => Coordinate::Double(double),
        _ => Coordinate::Rational(Exact(x)),
    };
    let mut witness = Witness::default();
    witness.coordinates = coordinates.into_iter().map(shortest).collect();
    cx.spend(POINT_WORK * cx.values().len() as u64);
    let Ok(point) = Point::prove(&cx.plan.theory, witness) else {
        return false;
    };
    cx.points.add(point);
    cx.points.has_improved || cx.plan.aim != Aim::Optimum
}
