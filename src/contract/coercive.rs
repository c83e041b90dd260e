//! Auxiliary nodes that restate a coercive polynomial as a sum of squares, less a constant.
//!
//! Where `x` and `y` are unbounded, `x⁴ − 3xy + y²` evaluates to `∞ − ∞` on every box that reaches
//! far out. As `(y − 3x/2)² + (x² − 2)² + 7x²/4 − 4` it has a lower bound, and an upper bound on it
//! bounds each square and so each variable. The constant need not be sharp, since the tree does the rest.

use std::collections::{BTreeMap, BTreeSet};

use exbox_verify::{Exact, Function, Node, NodeId, Statement};
use rug::Rational;

use super::complete::Auxiliaries;
use crate::algebra::{Expander, Limits, Monomial, Polynomial};

/// The most unbounded variables in the nonlinear terms of one sum, since the elimination is exact. Those that only
/// quadratic terms read may be more, as long as each square that eliminates one stays this short.
const MAX_VARIABLES: usize = 12;
/// A sum of more terms than this is long.
const SHORT_SUM: usize = 100;
/// The most mixed terms that are traded for squares in one sum.
const MAX_TRADES: usize = 400;
/// The most terms in all the polynomials that are tried, so that a large problem starts at once.
const MAX_TRIED_TERMS: usize = 20_000;
/// Sums of shares of a degree are compared with this much slack for rounding.
const HALF: f64 = 0.5 + 1e-9;

/// Restates each sum in which an unbounded variable is multiplied by another node, if its highest powers outgrow such terms.
pub(super) fn add_coercive_forms(statement: &Statement, auxiliaries: &mut Auxiliaries) {
    let (nodes, bounds) = (statement.problem.nodes(), statement.bounds());
    let is_unbounded = |x: NodeId| {
        bounds
            .get(x)
            .is_some_and(|side| side.lower.is_none() || side.upper.is_none())
    };
    // For each node, whether it is a polynomial in an unbounded variable, and whether in a product of one.
    let mut shapes: Vec<[bool; 2]> = Vec::with_capacity(nodes.len());
    let mut expanders = [Limits::SMALL, Limits::LONG].map(|limits| Expander::new(nodes, limits));
    let mut tried = 0;
    let mut directions = None;
    let n = bounds.len();
    for (t, node) in nodes.iter().enumerate() {
        let any = |kind: usize| node.is_polynomial() && node.operands().any(|a| shapes[a][kind]);
        let is_sum = matches!(node, Node::Sum(..));
        shapes.push([is_unbounded(t) || any(0), any(usize::from(is_sum))]);
        let Node::Sum(_, terms) = node else { continue };
        if !shapes[t][1] || tried > MAX_TRIED_TERMS {
            continue;
        }
        // Propagation needs no help with a sum of even powers, unless a variable of theirs stands beside them.
        let is_even = |a: NodeId| matches!(nodes[a], Node::Apply(Function::Power(k), _) if k % 2 == 0);
        let is_plain = terms.iter().all(|(a, _)| !shapes[*a][1] || is_even(*a));
        // Or they are squares of linear terms, which may leave a direction in which nothing bounds the variables.
        let may_be_singular = is_plain && n <= MAX_VARIABLES + 1 && statement.problem.quadratic(t).is_some();
        if is_plain && !may_be_singular && terms.iter().all(|(a, _)| !is_unbounded(*a)) {
            continue;
        }
        tried += terms.len();
        // A large quadratic form has its own factorisation.
        let may_be_large = !is_plain && terms.len() < Limits::LONG.terms && statement.problem.quadratic(t).is_none();
        let is_long = may_be_large && terms.len() > SHORT_SUM;
        let Some(polynomial) = expanders[usize::from(is_long)].polynomial(t) else {
            continue;
        };
        tried += polynomial.0.len();
        let unbounded_from_degree = |degree: usize| {
            let products = polynomial.0.keys().filter(|monomial| monomial.len() >= degree);
            BTreeSet::from_iter(products.flatten().copied().filter(|x| is_unbounded(*x)))
        };
        let free = unbounded_from_degree(2);
        let needs_no_help = is_plain && terms.iter().all(|(a, _)| !free.contains(a));
        if unbounded_from_degree(if may_be_large { 3 } else { 2 }).len() > MAX_VARIABLES
            || needs_no_help && !may_be_singular
            || !polynomial.0.keys().any(|monomial| is_mixed(monomial, &free))
        {
            continue;
        }
        for sign in [1, -1] {
            let rest = Polynomial::of(
                polynomial
                    .0
                    .iter()
                    .map(|(monomial, c)| (monomial.clone(), c.clone() * sign)),
            );
            let mut form = Squares {
                free: &free,
                squares: Vec::new(),
                rest,
            };
            if form.complete().is_some() && (!needs_no_help || form.squares.len() < free.len()) {
                form.add_to(
                    auxiliaries,
                    directions.get_or_insert_with(|| short_sums(nodes)),
                    t,
                    sign,
                );
                break;
            }
        }
    }
}

/// The terms of a sum over its first weight, and that weight.
pub(super) fn direction(terms: &[(NodeId, Exact)]) -> Option<(Vec<(NodeId, Rational)>, Rational)> {
    let first = terms.first().filter(|first| first.1.0 != 0)?.1.0.clone();
    Some((
        terms
            .iter()
            .map(|(a, weight)| (*a, weight.0.clone() / &first))
            .collect(),
        first,
    ))
}

/// For the direction of each short sum: its node, its constant and its first weight.
type Directions = BTreeMap<Vec<(NodeId, Rational)>, (NodeId, Rational, Rational)>;

fn short_sums(nodes: &[Node]) -> Directions {
    let entry = |(t, node): (NodeId, &Node)| match node {
        Node::Sum(c, terms) if (2..=MAX_VARIABLES).contains(&terms.len()) => {
            direction(terms).map(|(direction, first)| (direction, (t, c.0.clone(), first)))
        }
        _ => None,
    };
    nodes.iter().enumerate().filter_map(entry).collect()
}

fn is_mixed(monomial: &Monomial, free: &BTreeSet<NodeId>) -> bool {
    monomial.first() != monomial.last() && monomial.iter().any(|x| free.contains(x))
}

fn powers(monomial: &[NodeId]) -> impl Iterator<Item = &[NodeId]> {
    monomial.chunk_by(|a, b| a == b)
}

fn is_square(monomial: &Monomial) -> bool {
    powers(monomial).all(|power| power.len() % 2 == 0)
}

/// A number near `x` with a few bits.
fn rough(x: f64) -> Option<Rational> {
    Rational::from_f64(f64::from_bits((x.to_bits() + (1 << 46)) >> 47 << 47)).filter(|x| *x > 0)
}

/// A polynomial as `Σ weight · base² + rest`, with positive weights.
struct Squares<'a> {
    /// The unbounded variables of its nonlinear terms.
    free: &'a BTreeSet<NodeId>,
    squares: Vec<(Rational, Polynomial)>,
    rest: Polynomial,
}

impl Squares<'_> {
    /// Takes squares until the rest has the free variables only in positive, even terms. `None` if that fails.
    fn complete(&mut self) -> Option<()> {
        while let Some(x) = self.next_parabola() {
            self.eliminate(x)?;
        }
        self.trade_mixed_terms()?;
        self.free.iter().try_for_each(|x| self.complete_powers(*x))
    }

    fn is_large(&self) -> bool {
        self.free.len() > MAX_VARIABLES
    }

    /// A variable to eliminate. Among many, it is one whose square stays short.
    fn next_parabola(&self) -> Option<NodeId> {
        let is_short = |x: &NodeId| self.rest.0.keys().filter(|monomial| monomial.contains(x)).count() <= MAX_VARIABLES;
        let mut parabolas = self.free.iter().copied().filter(|x| self.is_parabola_in(*x));
        parabolas.find(|x| !self.is_large() || is_short(x))
    }

    fn take(&mut self, weight: Rational, base: Polynomial) -> Option<()> {
        let limits = if self.is_large() { Limits::LONG } else { Limits::SMALL };
        self.rest.add_product(&-weight.clone(), &base, &base, limits)?;
        self.squares.push((weight, base));
        Some(())
    }

    fn is_parabola_in(&self, x: NodeId) -> bool {
        let is_low = |monomial: &Monomial| monomial.iter().filter(|a| **a == x).count() < 2 || *monomial == [x, x];
        self.rest.coefficient(x, 2) > 0 && self.rest.0.keys().all(is_low)
    }

    /// Takes `k (x + L/2k)²` from `k x² + x L`, which loses nothing.
    fn eliminate(&mut self, x: NodeId) -> Option<()> {
        let k = self.rest.coefficient(x, 2);
        let mut base = Polynomial::of([(vec![x], 1.into())]);
        for (monomial, c) in self
            .rest
            .0
            .iter()
            .filter(|term| term.0.contains(&x) && *term.0 != [x, x])
        {
            base.add_term(
                monomial.iter().copied().filter(|a| *a != x).collect(),
                c.clone() / &k / 2,
            );
        }
        self.take(k, base)
    }

    /// Takes `t (a + c b/2t)²` from each mixed term `c a b`, at the expense of `a²` and `b²`. Neither
    /// grows faster than the highest powers, and the trading goes on with them.
    fn trade_mixed_terms(&mut self) -> Option<()> {
        // For each variable, its highest power and the size at which that term is 1.
        let mut tops = BTreeMap::new();
        for x in self.rest.0.keys().flatten().filter(|x| self.free.contains(x)) {
            let degree = self.rest.degree_in(*x);
            let lead = Some(self.rest.coefficient(*x, degree).to_f64()).filter(|lead| *lead > 0.0 && degree > 0)?;
            tops.insert(*x, (degree as f64, lead.powf(-1.0 / degree as f64)));
        }
        let growth = |monomial: &[NodeId]| {
            monomial
                .iter()
                .filter_map(|x| tops.get(x))
                .map(|top| 1.0 / top.0)
                .sum::<f64>()
        };
        let unit = |monomial: &[NodeId]| {
            monomial
                .iter()
                .filter_map(|x| tops.get(x))
                .map(|top| top.1)
                .product::<f64>()
        };
        // The slower terms together may use up a quarter of each highest power.
        let pittance = 0.25
            / self
                .rest
                .0
                .keys()
                .filter(|monomial| is_mixed(monomial, self.free))
                .count() as f64;
        let mut meetings = BTreeMap::<Monomial, usize>::new();
        for _ in 0..MAX_TRADES {
            let open = self
                .rest
                .0
                .iter()
                .filter(|(m, c)| is_mixed(m, self.free) && !(is_square(m) && **c > 0));
            // Odd terms go first, and then the even ones that have more factors, since trades feed the later ones.
            let next = open.max_by_key(|(m, _)| (!is_square(m), powers(m).count()));
            let Some((monomial, mut c)) = next.map(|(m, c)| (m.clone(), c.clone())) else {
                return Some(());
            };
            // An even term may be left a little positive, which keeps the numbers short.
            if is_square(&monomial) {
                c = -rough(-1.02 * c.to_f64())?;
            }
            let [a, b] = halves(&monomial, growth)?;
            let mut t = match growth(&b) < 1.0 - HALF && growth(&a) > 1.0 - HALF {
                true => pittance / unit(&a).powi(2),
                false => 0.5 * c.to_f64().abs() * unit(&b) / unit(&a),
            };
            // Even terms can feed each other for ever, as `x⁴y²` and `x²y⁴` do. Once they are small, a surplus ends that.
            let count = meetings.entry(monomial).or_default();
            *count += 1;
            if *count > 3 {
                (c, t) = (c * 2, t * 4.0);
            }
            let t = rough(t)?;
            let base = Polynomial::of([(a, 1.into()), (b, c / &t / 2)]);
            self.take(t, base)?;
        }
        None
    }

    /// Takes `k (x^j + u x^(j−1) − s x^(j−2))²` from the powers of `x`, from the highest down. The
    /// number `u` removes the odd power, and `s` leaves the next even one positive.
    fn complete_powers(&mut self, x: NodeId) -> Option<()> {
        while let degree @ 1.. = self.rest.degree_in(x) {
            let (k, j) = (self.rest.coefficient(x, degree), degree / 2);
            if degree % 2 != 0 || k <= 0 {
                return None;
            }
            let relative = |drop: usize| self.rest.coefficient(x, degree - drop) / &k;
            let u: Rational = relative(1) / 2;
            let mut base = Polynomial::of([(vec![x; j], 1.into()), (vec![x; j - 1], u.clone())]);
            if j > 1 {
                // The roots have about this size.
                let size = (1..degree)
                    .map(|drop| relative(drop).to_f64().abs().powf(1.0 / drop as f64))
                    .fold(1.0, f64::max);
                let lacking = rough(size * size)? - relative(2) + u.square();
                base.add_term(vec![x; j - 2], -lacking.max(Rational::new()) / 2);
            }
            self.take(k, base)?;
        }
        Some(())
    }

    /// Adds the nodes, and their link to node `t`, which is `sign` times the polynomial.
    fn add_to(self, auxiliaries: &mut Auxiliaries, directions: &Directions, t: NodeId, sign: i32) {
        let mut known = BTreeMap::new();
        let mut terms_of = |polynomial: &Polynomial, auxiliaries: &mut Auxiliaries| {
            let terms = polynomial.0.iter().filter(|term| !term.0.is_empty());
            terms
                .map(|(m, c)| (node_of(m, auxiliaries, &mut known), Exact(c.clone())))
                .collect::<Vec<_>>()
        };
        let mut terms = terms_of(&self.rest, auxiliaries);
        for (weight, base) in self.squares {
            let (mut constant, mut parts) = (base.coefficient(0, 0), terms_of(&base, auxiliaries));
            // Propagation learns more if the base is stated in a sum that the problem uses elsewhere.
            if let Some((direction, first)) = direction(&parts)
                && let Some((node, shift, scale)) = directions.get(&direction)
            {
                let ratio = first / scale;
                constant -= ratio.clone() * shift;
                parts = vec![(*node, Exact(ratio))];
            }
            let sum = auxiliaries.add(Node::Sum(Exact(constant), parts));
            terms.push((auxiliaries.add(Node::Apply(Function::Power(2), sum)), Exact(weight)));
        }
        auxiliaries.link(
            t,
            terms
                .into_iter()
                .map(|(a, weight)| (a, Exact(weight.0 * sign)))
                .collect(),
        );
    }
}

/// Two factors of a monomial, each of at most half the growth of the highest powers. The first grows faster.
fn halves(monomial: &Monomial, growth: impl Fn(&[NodeId]) -> f64) -> Option<[Monomial; 2]> {
    let mut order: Vec<_> = powers(monomial).collect();
    order.sort_by(|a, b| growth(b).total_cmp(&growth(a)));
    let [mut a, mut b] = [Vec::new(), Vec::new()];
    for power in order {
        let is_enough = !a.is_empty() && growth(monomial) - growth(&a) <= HALF;
        for x in power {
            if !is_enough && growth(&a) + growth(&[*x]) <= HALF {
                &mut a
            } else {
                &mut b
            }
            .push(*x);
        }
    }
    (growth(&b) <= HALF && !a.is_empty()).then(|| if growth(&a) < growth(&b) { [b, a] } else { [a, b] })
}

/// The node of a monomial that is not 1: a product of powers, so that an even one is plainly not negative.
pub(super) fn node_of(
    monomial: &[NodeId],
    auxiliaries: &mut Auxiliaries,
    known: &mut BTreeMap<Monomial, NodeId>,
) -> NodeId {
    let (first, others) = monomial.split_at(powers(monomial).next().map_or(0, <[_]>::len));
    let node = match known.get(monomial) {
        Some(node) => return *node,
        None if monomial.len() == 1 => return monomial[0],
        None if others.is_empty() => Node::Apply(Function::Power(first.len() as i32), first[0]),
        None => Node::Product(node_of(first, auxiliaries, known), node_of(others, auxiliaries, known)),
    };
    *known.entry(monomial.to_vec()).or_insert(auxiliaries.add(node))
}
