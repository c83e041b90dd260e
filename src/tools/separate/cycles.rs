//! Odd-cycle cuts for products of binary variables (Padberg, 1989). The shortest are the triangle inequalities.
//!
//! `d = x + y − 2 x y` is 1 where two binary variables differ, and else 0. Along any cycle an even number of pairs differ.
//! So if an odd number of its pairs count `1 − d` and the others count `d`, the sum is at least 1. A shortest path in two
//! copies of the graph finds a cycle that the vertex violates (Barahona and Mahjoub, 1986).

use std::{cmp::Reverse, collections::BinaryHeap};

use exbox_verify::{Face, NodeId, search::Inequality};
use rustc_hash::FxHashSet;

use crate::{
    relax::{Cut, Fact, Relaxation, collected},
    search::{Moment, Plan, Separator, Terms, Tool},
};

/// A cycle is cut off if its sum is below this.
const VIOLATED: f64 = 0.98;
/// Lengths are counted in integers, this many to 1. Each pair adds one unit, so that short cycles are preferred.
const UNITS: f64 = 1e3;
/// The most counted work of a round, and that of following one pair.
const MAX_WORK: u64 = 20_000_000;
const STEP_WORK: u64 = 15;

struct Cycles {
    /// The atom at which the next round begins.
    first: usize,
    has_pairs: bool,
}

/// A pair, as one of its atoms sees it.
#[derive(Clone, Copy)]
struct Edge {
    from: usize,
    to: usize,
    product: NodeId,
    /// Whether it counts `1 − d`.
    is_odd: bool,
    length: u32,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let tool = Cycles {
        first: 0,
        has_pairs: true,
    };
    let terms = Terms::unrationed(&[Moment::RootSeparation]);
    plan.theory.has_integers().then(|| Tool::separator(tool, terms))
}

/// The edges from each atom that is binary, and whether there are any pairs of those.
fn edges(lp: &Relaxation) -> (Vec<Vec<Edge>>, bool) {
    let layout = lp.layout();
    let x = lp.vertex();
    let is_integral = |atom: usize| lp.theory().integral()[layout.atoms[atom]];
    let mut edges = vec![Vec::new(); layout.atoms.len()];
    let mut has_pairs = false;
    for column in (layout.atoms.len()..layout.first_direction()).filter(|column| layout.is_used(*column)) {
        let Some(((i, j), product)) = layout.factors(column).zip(layout.node_of(column)) else {
            continue;
        };
        if i == j || !is_integral(i) || !is_integral(j) {
            continue;
        }
        has_pairs = true;
        if lp.bounds()[i] != [0.0, 1.0] || lp.bounds()[j] != [0.0, 1.0] {
            continue;
        }
        let differs = (x[i] + x[j] - 2.0 * x[column]).clamp(0.0, 1.0);
        for (is_odd, length) in [(false, differs), (true, 1.0 - differs)] {
            for (from, to) in [(i, j), (j, i)].into_iter().filter(|_| length < VIOLATED) {
                edges[from].push(Edge {
                    from,
                    to,
                    product,
                    is_odd,
                    length: 1 + (UNITS * length) as u32,
                });
            }
        }
    }
    (edges, has_pairs)
}

/// The shortest walk from an atom back to it that has an odd number of odd edges, if the vertex violates it.
fn odd_walk(edges: &[Vec<Edge>], start: usize, work: &mut u64) -> Option<Vec<Edge>> {
    // A place is an atom in the copy for an even or for an odd number of odd edges so far.
    let mut reached: Vec<Option<(u32, Edge)>> = vec![None; 2 * edges.len()];
    let mut queue = BinaryHeap::from([Reverse((0, 2 * start))]);
    *work += reached.len() as u64;
    while let Some(Reverse((distance, place))) = queue.pop() {
        if place == 2 * start + 1 {
            break;
        }
        if reached[place].is_some_and(|(least, _)| least < distance) {
            continue;
        }
        for edge in &edges[place / 2] {
            *work += STEP_WORK;
            let next = 2 * edge.to + ((place % 2) ^ usize::from(edge.is_odd));
            let further = distance + edge.length;
            let is_nearer = reached[next].is_none_or(|(least, _)| further < least);
            if is_nearer && next != 2 * start && f64::from(further) < VIOLATED * UNITS {
                reached[next] = Some((further, *edge));
                queue.push(Reverse((further, next)));
            }
        }
    }
    let mut walk = Vec::new();
    let mut place = 2 * start + 1;
    while place != 2 * start {
        let (_, edge) = reached[place]?;
        walk.push(edge);
        place = 2 * edge.from + ((place % 2) ^ usize::from(edge.is_odd));
    }
    Some(walk)
}

/// The cycle within a walk that has an odd number of odd edges. A shortest walk meets no atom twice with the same parity.
fn cycle_of(walk: &[Edge]) -> &[Edge] {
    for (last, edge) in walk.iter().enumerate() {
        if let Some(first) = walk[..=last].iter().rposition(|earlier| earlier.to == edge.from) {
            return &walk[first..=last];
        }
    }
    walk
}

/// Each `d` and each `1 − d` is a sum of two of McCormick's rows. Half of their sum has integer terms, and is rounded.
fn cut_of(lp: &Relaxation, cycle: &[Edge]) -> Cut {
    let mut terms = Vec::new();
    let mut facts = Vec::new();
    for edge in cycle {
        let [a, b] = [edge.from, edge.to].map(|atom| lp.layout().atoms[atom]);
        let sign = if edge.is_odd { -1.0 } else { 1.0 };
        terms.extend([
            (a as u32, sign / 2.0),
            (b as u32, sign / 2.0),
            (edge.product as u32, -sign),
        ]);
        for is_upper in [false, true] {
            let other = Face::new(b, is_upper == edge.is_odd);
            facts.push((Fact::Product(Face::new(a, is_upper), other), 0.5));
        }
    }
    let odd = cycle.iter().filter(|edge| edge.is_odd).count();
    let claim = Inequality {
        terms: collected(terms).into_iter().map(|(t, c)| (t as usize, c)).collect(),
        bound: (1.0 - odd as f64) / 2.0,
    };
    Cut::Rounded(claim, facts)
}

impl Separator for Cycles {
    fn suits(&self, lp: &Relaxation) -> bool {
        self.has_pairs && lp.is_kept() && !lp.layout().pairs.is_empty()
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let (edges, has_pairs) = edges(lp);
        self.has_pairs = has_pairs;
        let mut work = 50 * lp.layout().columns() as u64;
        let mut seen = FxHashSet::default();
        let mut count = 0;
        for start in (self.first..edges.len()).chain(0..self.first) {
            if work > MAX_WORK {
                self.first = start;
                break;
            }
            if edges[start].is_empty() {
                continue;
            }
            let Some(walk) = odd_walk(&edges, start, &mut work) else {
                continue;
            };
            let cycle = cycle_of(&walk);
            let mut key: Vec<_> = cycle.iter().map(|edge| (edge.product, edge.is_odd)).collect();
            key.sort_unstable();
            if seen.insert(key) {
                count += usize::from(lp.offer(cut_of(lp, cycle), usize::MAX));
            }
        }
        lp.spend(work);
        count
    }
}
