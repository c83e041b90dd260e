//! A bound that a revision has found goes in, and the earlier bounds that it rests on come out, as weak as they may be.

use exbox_verify::{Face, Function, Interval, Node, NodeId, search::Bound};

use super::{
    Trail,
    trail::{faces, implies, signs_ruled_out, slot},
};

/// The part of a slack that is left to rounding errors, relative to the size of the terms.
pub(super) const ROUNDING: f64 = 1e-9;

/// A bound, with its weight in a sum that is a contradiction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub bound: Bound,
    pub weight: f64,
}

/// A moment of the trail: that at which it had this many events.
#[derive(Clone, Copy)]
struct Past<'t> {
    trail: &'t Trail,
    position: usize,
}

impl Trail {
    /// The same bound in the form in which a revision finds it: whole for an integer, and strict only at 0.
    pub(super) fn plain(&self, bound: Bound) -> Bound {
        let is_upper = bound.face.is_upper();
        let value = match (self.graph.is_integral(bound.node()), bound.is_strict) {
            (true, true) if is_upper => bound.value.ceil() - 1.0,
            (true, true) => bound.value.floor() + 1.0,
            (true, false) if is_upper => bound.value.floor(),
            (true, false) => bound.value.ceil(),
            (false, _) => return bound,
        };
        Bound {
            face: bound.face,
            value,
            is_strict: false,
        }
    }

    /// Adds to `needs` some bounds that held after this many events, and from which revising node `t` finds `wanted`.
    /// Without that, it finds a contradiction.
    pub(super) fn explain(&self, t: NodeId, position: usize, wanted: Option<Bound>, needs: &mut Vec<Bound>) {
        let past = Past { trail: self, position };
        let wanted = wanted.map(|mut bound| {
            if bound.is_strict && bound.value != 0.0 {
                bound.value = if bound.face.is_upper() {
                    bound.value.next_down()
                } else {
                    bound.value.next_up()
                };
                bound.is_strict = false;
            }
            bound
        });
        let node = &self.graph.theory.nodes()[t];
        let is_explained = match *node {
            Node::Sum(..) => past.by_sum(t, wanted, needs),
            Node::Max(a, b) => past.by_maximum(t, [a, b], wanted, needs),
            _ => past.by_signs(t, node, wanted, needs),
        };
        if !is_explained {
            let is_forward = wanted.is_some_and(|bound| bound.node() == t);
            let read = node.operands().chain((!is_forward).then_some(t));
            needs.extend(read.flat_map(faces).map(|face| past.bound(face)));
        }
    }

    /// Adds the terms' bounds to `needs`, but lets the sum lose up to `slack`. Whole bounds go first, as many as can.
    pub(super) fn weaken(&self, terms: &mut Vec<Term>, mut slack: f64, needs: &mut Vec<Bound>) {
        let root = |term: &Term| self.root[slot(term.bound.face)];
        terms.retain(|term| !implies(root(term), term.bound));
        if slack > 0.0 {
            let loss = |term: &Term| term.weight * (term.bound.value - root(term).value).abs();
            terms.sort_unstable_by(|a, b| loss(b).total_cmp(&loss(a)));
            while let Some(last) = terms.pop_if(|term| loss(term) <= slack) {
                slack -= loss(&last);
            }
            let is_pliable = |term: &Term| self.graph.is_variable(term.bound.node());
            let share = slack / terms.iter().filter(|term| is_pliable(term)).count() as f64;
            for term in terms.iter_mut() {
                term.bound.is_strict = false;
                if is_pliable(term) {
                    let room = share / term.weight;
                    term.bound.value += if term.bound.face.is_upper() { room } else { -room };
                }
            }
        }
        needs.extend(terms.iter().map(|term| term.bound));
    }
}

impl Past<'_> {
    fn bound(self, face: Face) -> Bound {
        self.trail.bound_before(face, self.position)
    }

    fn holds(self, bound: Bound) -> bool {
        implies(self.bound(bound.face), bound)
    }

    /// Adds the bounds to `needs` if they all hold, and tells whether they do.
    fn offer(self, bounds: &[Bound], needs: &mut Vec<Bound>) -> bool {
        let all_hold = bounds.iter().all(|bound| self.holds(*bound));
        if all_hold {
            needs.extend(bounds);
        }
        all_hold
    }

    /// The sum less its own node is 0. The bounds show that it is positive or negative, unless `wanted` holds.
    fn by_sum(self, t: NodeId, wanted: Option<Bound>, needs: &mut Vec<Bound>) -> bool {
        let trail = self.trail;
        let sum = &trail.graph.sums[t];
        let all = || sum.terms.iter().copied().chain([(t, -1.0)]);
        let denied = wanted.map(|bound| trail.plain(bound.denial()));
        let mut terms = Vec::with_capacity(sum.terms.len() + 1);
        for sign in [1.0, -1.0] {
            let is_other_side =
                |denied: Bound| all().any(|(a, w)| a == denied.node() && (sign * w < 0.0) != denied.face.is_upper());
            if denied.is_some_and(is_other_side) {
                continue;
            }
            let mut slack = sign * sum.constant;
            let mut size = 1.0 + sum.constant.abs();
            terms.clear();
            for (a, weight) in all() {
                let bound = denied.filter(|bound| bound.node() == a).unwrap_or_else(|| {
                    let bound = self.bound(Face::new(a, sign * weight < 0.0));
                    let weight = weight.abs();
                    terms.push(Term { bound, weight });
                    bound
                });
                slack += sign * weight * bound.value;
                size += (weight * bound.value).abs();
            }
            if slack.is_finite() && slack >= -ROUNDING * size {
                if wanted.is_some_and(|bound| !bound.is_strict)
                    && slack <= ROUNDING * size
                    && !trail.graph.is_integral(denied.map_or(t, Bound::node))
                {
                    terms.iter_mut().for_each(|term| term.bound.is_strict = false);
                }
                trail.weaken(&mut terms, slack - ROUNDING * size, needs);
                return true;
            }
        }
        false
    }

    fn by_maximum(self, t: NodeId, [a, b]: [NodeId; 2], wanted: Option<Bound>, needs: &mut Vec<Bound>) -> bool {
        let moved = |bound: Bound, node: NodeId| Bound {
            face: Face::new(node, bound.face.is_upper()),
            ..bound
        };
        let Some(wanted) = wanted else {
            // A contradiction is a bound on the maximum whose denial the operands show.
            let [lower, upper] = faces(t).map(|face| self.bound(face));
            let at_zero = [Bound::at_least(t, 0.0), Bound::at_most(t, 0.0)];
            return at_zero.into_iter().chain([lower, upper]).any(|own| {
                let denial = own.denial();
                let is_shown = own.value.is_finite() && (own.value == 0.0 || own.is_strict);
                is_shown
                    && self.holds(own)
                    && self.by_maximum(t, [a, b], Some(denial), needs)
                    && self.offer(&[own], needs)
            });
        };
        match (wanted.node() == t, wanted.face.is_upper()) {
            (true, true) => self.offer(&[moved(wanted, a), moved(wanted, b)], needs),
            (true, false) => self.offer(&[moved(wanted, a)], needs) || self.offer(&[moved(wanted, b)], needs),
            (false, true) => self.offer(&[moved(wanted, t)], needs),
            (false, false) => {
                let other = if wanted.node() == a { b } else { a };
                let too_small = if wanted.value == 0.0 {
                    moved(wanted, other).denial()
                } else {
                    Bound::at_most(other, wanted.value.next_down())
                };
                self.offer(&[moved(wanted, t), too_small], needs)
            }
        }
    }

    /// The fewest signs of a node and of its operands that give the bound at 0 which is wanted.
    fn by_signs(self, t: NodeId, node: &Node<Interval>, wanted: Option<Bound>, needs: &mut Vec<Bound>) -> bool {
        let is_backward_product = |bound: Bound| matches!(node, Node::Product(..)) && bound.node() != t;
        // The checker finds a factor's strict sign only from other strict signs, and not from wider bounds.
        if wanted.is_some_and(|bound| {
            bound.value != 0.0 || bound.is_strict && is_backward_product(bound) && !self.has_open_zero(t, node)
        }) {
            return false;
        }
        let mut signs = Vec::with_capacity(7);
        for face in [t].into_iter().chain(node.operands()).flat_map(faces) {
            let ruled_out = signs_ruled_out(self.bound(face));
            if ruled_out > 0 {
                signs.push(Bound {
                    face,
                    value: 0.0,
                    is_strict: ruled_out == 2,
                });
            }
        }
        let denied = wanted.map(Bound::denial);
        let is_enough = |signs: &[Bound]| !has_fitting_signs(t, node, signs, denied);
        if !is_enough(&signs) {
            return false;
        }
        for k in (0..signs.len()).rev() {
            let bound = signs.remove(k);
            if !is_enough(&signs) {
                signs.insert(
                    k,
                    Bound {
                        is_strict: false,
                        ..bound
                    },
                );
                if !is_enough(&signs) {
                    signs[k] = bound;
                }
            }
        }
        needs.extend(signs);
        true
    }

    fn has_open_zero(self, t: NodeId, node: &Node<Interval>) -> bool {
        let mut bounds = node.operands().chain([t]).flat_map(faces).map(|face| self.bound(face));
        bounds.any(|bound| bound.is_strict && bound.value == 0.0)
    }
}

/// Whether the node and its operands can have signs that meet all these bounds at 0.
fn has_fitting_signs(t: NodeId, node: &Node<Interval>, bounds: &[Bound], further: Option<Bound>) -> bool {
    const SIGNS: [f64; 3] = [-1.0, 0.0, 1.0];
    let allows = |node: NodeId, sign: f64| {
        let mut own = bounds.iter().chain(&further).filter(|bound| bound.node() == node);
        own.all(|bound| {
            let at_sign = Bound {
                face: bound.face,
                value: sign,
                is_strict: false,
            };
            implies(at_sign, *bound)
        })
    };
    let any_sign =
        |node: NodeId, fits: &dyn Fn(f64) -> bool| SIGNS.into_iter().any(|sign| allows(node, sign) && fits(sign));
    match *node {
        Node::Product(a, b) => any_sign(a, &|x| any_sign(b, &|y| allows(t, x * y))),
        Node::Apply(Function::Abs, a) => any_sign(a, &|x| allows(t, x.abs())),
        Node::Apply(Function::Sign, a) => any_sign(a, &|x| allows(t, x)),
        Node::Apply(Function::Power(k @ 1..), a) => any_sign(a, &|x| allows(t, x.powi(k))),
        _ => true,
    }
}
