//! The step `algebra`. A set of signs becomes an interval with an open or a closed end at 0. The one set that is no
//! interval, that of a node which is not 0, becomes two cases.

use exbox_verify::{
    Exact, Function, Interval, Node, NodeId, Rational,
    search::{
        Algebra, Helper, Theory,
        signs::{NEGATIVE, POSITIVE, Signs, ZERO},
    },
};
use rug::ops::Pow;
use rustc_hash::FxHashMap;

use super::{
    identity, text,
    trace::{Text, Trace},
};

/// The most cases that one step may need.
const MAX_CASES: usize = 10_000;

/// The open assumptions on which something rests, one bit for each depth.
type Levels = u64;

fn sign_of(x: &Rational) -> Signs {
    1 << (x.cmp0() as i32 + 1)
}

fn signs_of(x: Interval) -> Signs {
    let possible = [
        (x.inf() < 0.0, NEGATIVE),
        (x.contains(0.0), ZERO),
        (x.sup() > 0.0, POSITIVE),
    ];
    possible.into_iter().filter(|sign| sign.0).map(|sign| sign.1).sum()
}

/// The bounds at 0 that every set of `signs` meets, and some member of `before` does not.
fn relations(before: Signs, signs: Signs) -> impl Iterator<Item = (&'static str, Signs)> {
    let sides = [
        [(">", POSITIVE), (">=", POSITIVE | ZERO)],
        [("<", NEGATIVE), ("<=", NEGATIVE | ZERO)],
    ];
    let tightest = sides
        .into_iter()
        .filter_map(move |side| side.into_iter().find(|(_, kept)| signs & !kept == 0));
    tightest.filter(move |(_, kept)| before & !kept != 0)
}

/// Steps that end in a contradiction, each with its assumptions, and the assumptions of that contradiction.
struct Refutation {
    steps: Vec<(String, Levels)>,
    levels: Levels,
}

struct Search<'a> {
    nodes: &'a [&'a Node],
    /// The kernel's number for each node.
    numbers: &'a [NodeId],
    cases: usize,
}

impl Search<'_> {
    /// Propagates until a node has no sign, which is `Ok`, or nothing changes. Then it names a node that is not 0.
    fn propagate(
        &self,
        signs: &mut [Signs],
        levels: &mut [Levels],
        steps: &mut Vec<(String, Levels)>,
    ) -> Result<Levels, Option<NodeId>> {
        let (count, mut revised) = (self.nodes.len(), signs.to_vec());
        loop {
            let (before, mut nonzero) = (steps.len(), None);
            for t in (0..count).chain((0..count).rev()) {
                let (involved, own) = (|| self.nodes[t].operands().chain([t]), self.numbers[t]);
                self.nodes[t].revise_signs(t, &mut revised);
                let level = involved().fold(0, |all, a| all | levels[a]);
                if involved().any(|a| revised[a] == 0) {
                    steps.push((format!("absurd operation {own}\n"), level));
                    return Ok(level);
                }
                for a in involved() {
                    for (relation, kept) in relations(signs[a], revised[a]) {
                        steps.push((
                            format!("bound {} {relation} 0 operation {own}\n", self.numbers[a]),
                            level,
                        ));
                        (signs[a], levels[a]) = (signs[a] & kept, level);
                    }
                    nonzero = nonzero.or((revised[a] != signs[a]).then_some(a));
                    revised[a] = signs[a];
                }
            }
            if steps.len() == before {
                return Err(nonzero);
            }
        }
    }

    fn refute(&mut self, mut signs: Vec<Signs>, mut levels: Vec<Levels>, depth: u32) -> Option<Refutation> {
        let mut steps = Vec::new();
        let node = match self.propagate(&mut signs, &mut levels, &mut steps) {
            Ok(levels) => return Some(Refutation { steps, levels }),
            Err(node) => node?,
        };
        let (own, number) = (Levels::checked_shl(1, depth)?, self.numbers[node]);
        self.cases = self.cases.checked_sub(1)?;
        let mut case = |sign: Signs, level: Levels| {
            let (mut signs, mut levels) = (signs.clone(), levels.clone());
            (signs[node], levels[node]) = (sign, level);
            self.refute(signs, levels, depth + 1)
        };
        let first = case(NEGATIVE, own)?;
        if first.levels & own == 0 {
            steps.extend(first.steps.into_iter().filter(|step| step.1 & own == 0));
            return Some(Refutation {
                steps,
                levels: first.levels,
            });
        }
        let outer = first.levels & !own;
        let needed = String::from_iter(
            first
                .steps
                .into_iter()
                .filter(|step| step.1 & !first.levels == 0)
                .map(|step| step.0),
        );
        steps.push((format!("assume {number} < 0\n{needed}refuted\n"), outer));
        let second = case(ZERO | POSITIVE, outer)?;
        steps.extend(second.steps);
        Some(Refutation {
            steps,
            levels: second.levels,
        })
    }
}

/// The sign of a node that multiplies out to a constant along `path`: that of its value where all atoms are 0.
fn sign_of_constant(nodes: &[&Node], path: &[NodeId], t: NodeId) -> Signs {
    let mut values = FxHashMap::<NodeId, Rational>::default();
    for k in path {
        let of = |a: &NodeId| values.get(a).cloned().unwrap_or_default();
        let value = match nodes[*k] {
            Node::Sum(constant, terms) => {
                terms.iter().map(|(a, weight)| of(a) * &weight.0).sum::<Rational>() + &constant.0
            }
            Node::Product(a, b) => of(a) * of(b),
            Node::Apply(Function::Power(exponent), a) => of(a).pow(*exponent),
            _ => Rational::new(),
        };
        values.insert(*k, value);
    }
    values.get(&t).map_or(ZERO, sign_of)
}

/// Applies the bounds and rows exactly, to their nodes and to the shifts of those. Returns the shifts.
fn apply_ranges(theory: &Theory, nodes: &[&Node], signs: &mut [Signs]) -> Vec<NodeId> {
    let shift = |(k, node): (NodeId, &&Node)| match node {
        Node::Sum(constant, terms) if terms.len() == 1 && terms[0].1.0 == 1 => {
            Some(((terms[0].0, -constant.0.clone()), k))
        }
        _ => None,
    };
    let shifts = FxHashMap::from_iter(nodes.iter().enumerate().filter_map(shift));
    let bounds = theory.bounds().iter().enumerate().map(|(i, side)| (i, side, false));
    let mut used = Vec::new();
    for (t, range, strict) in bounds.chain(theory.rows().iter().map(|row| (row.node, &row.range, row.strict))) {
        for (end, side) in [(&range.lower, POSITIVE), (&range.upper, NEGATIVE)] {
            let node = end.as_ref().and_then(|end| {
                if *end == 0 {
                    Some(t)
                } else {
                    shifts.get(&(t, end.clone())).copied()
                }
            });
            if let Some(node) = node {
                signs[node] &= if strict { side } else { side | ZERO };
            }
            used.extend(node.filter(|node| *node != t));
        }
    }
    used
}

/// The definitions of the helpers, and the steps. The error names a rule that the kernel lacks.
fn restate(
    theory: &Theory,
    algebra: &Algebra,
    values: &[Interval],
    first: NodeId,
) -> Result<[String; 2], &'static str> {
    let mut nodes = Vec::from_iter(theory.statement().problem.nodes());
    let numbers = Vec::from_iter((0..nodes.len()).chain(first..first + algebra.helpers.len()));
    let (mut values, mut definitions, mut steps) = (values[..nodes.len()].to_vec(), String::new(), String::new());
    for helper in &algebra.helpers {
        let node = match helper {
            Helper::Node(node) => node,
            Helper::Rest(..) => return Err("algebra with a rest"),
            Helper::Circle(..) => return Err("algebra with a circle"),
            _ => return Err("algebra with a tie"),
        };
        definitions += &text::helper(&node.map(|a| numbers[a], Exact::clone)).ok_or("algebra with a quotient")?;
        steps += &format!("evaluate {}\n", numbers[nodes.len()]);
        values.push(node.map(|a| a, Exact::enclosure).range(&values));
        nodes.push(node);
    }
    let mut signs = Vec::from_iter(values.into_iter().map(signs_of));
    steps.extend(
        apply_ranges(theory, &nodes, &mut signs)
            .into_iter()
            .map(|t| format!("evaluate {}\n", numbers[t])),
    );
    for t in &algebra.identities {
        let path = identity::below(&[*t], |a| {
            Some(nodes[a]).filter(|node| node.is_polynomial() && !algebra.atoms.contains(&a))
        });
        signs[*t] &= sign_of_constant(&nodes, &path, *t);
        steps += &format!(
            "identify {} {}\n",
            numbers[*t],
            text::list(path.iter().map(|a| numbers[*a]))
        );
    }
    if !signs.contains(&0) {
        let mut search = Search {
            nodes: &nodes,
            numbers: &numbers,
            cases: MAX_CASES,
        };
        let refutation = search
            .refute(signs, vec![0; nodes.len()], 0)
            .ok_or("algebra with entropy or too many cases")?;
        steps.extend(refutation.steps.into_iter().map(|step| step.0));
    }
    Ok([definitions, steps])
}

/// Adds the contradiction that `algebra` reaches where the nodes lie in `values`.
pub fn refute(theory: &Theory, algebra: &Algebra, values: &[Interval], trace: &mut Trace) {
    match restate(theory, algebra, values, trace.next_node) {
        Ok([definitions, steps]) => {
            let mut premises = trace.premises(0..theory.statement().problem.nodes().len());
            premises.push(trace.define(algebra.helpers.len(), definitions, Vec::new()));
            trace.contradict(Text::Steps(steps), premises);
        }
        Err(rule) => trace.contradict(Text::Unsupported(rule), Vec::new()),
    }
}
