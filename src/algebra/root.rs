//! A root that touches, lies on a bound, or is far smaller than its neighbours.
//!
//! Factors and equations in one atom are derived from the rows until some of them are regular at the root. Those
//! serve for the uniqueness test and for Newton's method. For the root to exist, the rows must follow from them in turn.

use exbox_verify::{
    Coordinate, Exact, Interval, Node, NodeId, Point, Range, Witness,
    search::{Ledger, Theory, signs::ZERO},
};
use nalgebra::{DMatrix, DVector};
use rug::Rational;

use super::{
    Polynomial,
    effort::{go_on, left, spend, within},
    facts::{Fact, Facts},
    ideal::Ideal,
    polynomial::monomials,
};
use crate::{model::Tape, point::simplest_near};

/// The most rounds of deriving equations, and the order of the series in them.
const MAX_ROUNDS: usize = 3;
const ORDER: usize = 7;
/// A side that has shrunk to a point is widened by this share of its size.
const ROOM: f64 = 1e-6;
/// Any other is widened by at most so many times its width and this share of its size, in which doubles see a double root.
const WIDTHS: f64 = 50.0;
const FLAT: f64 = 1e-4;
/// A gradient counts if it is this many times larger than its change across the box.
const STEADY: f64 = 4.0;
const NEWTON_STEPS: usize = 60;
/// A coordinate is taken for a rational with at most this denominator, if it is this near to one relative to its size.
const MAX_DENOMINATOR: u32 = 1_000_000;
const SAME: f64 = 1e-13;
/// The radii of the box that is proved, relative to the coordinates, in the order tried.
const RADII: [f64; 3] = [1e-14, 1e-12, 1e-9];
/// The effort that each function adds to a proof that fails.
const FAILURE: u64 = 1_000_000;
/// The most terms of a factor by which a row follows from the equations near the root.
const MAX_MULTIPLIERS: usize = 120;

/// The problem's nodes and a script's plain helpers in floating point.
struct Floating {
    tape: Tape,
    is_plain: Vec<bool>,
}

impl Floating {
    fn new(facts: &Facts) -> Self {
        let (script, is_plain) = (&facts.script, facts.script.plain());
        let node = |t: NodeId| match script.node(t).filter(|_| is_plain[t]) {
            _ if t < script.own.len() => facts.theory.nodes()[t].clone(),
            Some(node) => node.map(|a| a, Exact::enclosure),
            None => Node::Sum(Exact::default().enclosure(), Vec::new()),
        };
        Self {
            tape: Tape::new(&Vec::from_iter((0..is_plain.len()).map(node))),
            is_plain,
        }
    }

    /// The gradients of `nodes` at `x`, in units of `scales`. A variable with the scale 0 is held.
    fn gradients(&mut self, nodes: &[NodeId], x: &[f64], scales: &[f64]) -> Option<Vec<DVector<f64>>> {
        if !self.tape.evaluate(x) || !spend(200 * self.is_plain.len() as u64) {
            return None;
        }
        self.tape.differentiate();
        let gradient = |t: &NodeId| {
            let mut gradient = DVector::zeros(x.len());
            self.tape
                .gradient(*t)
                .iter()
                .filter(|(i, _)| scales[*i] > 0.0)
                .for_each(|(i, g)| gradient[*i] = g * scales[*i]);
            gradient
        };
        Some(nodes.iter().map(gradient).collect())
    }

    /// One of the `candidates` for each variable with a radius, such that they are regular that far around `x`.
    fn regular(&mut self, candidates: &[&Fact], x: &[f64], radii: &[f64]) -> Option<Vec<Fact>> {
        let candidates: Vec<_> = candidates.iter().filter(|fact| self.is_plain[fact.node]).collect();
        let nodes: Vec<_> = candidates.iter().map(|fact| fact.node).collect();
        let aside: Vec<_> = x
            .iter()
            .zip(radii)
            .zip(2..)
            .map(|((x, r), i)| x + r * (0.5 + f64::from(i).sqrt().fract() / 2.0))
            .collect();
        let (there, here) = (
            self.gradients(&nodes, &aside, radii)?,
            self.gradients(&nodes, x, radii)?,
        );
        let (mut chosen, mut directions) = (Vec::new(), Vec::<DVector<f64>>::new());
        for ((fact, here), there) in candidates.into_iter().zip(here).zip(there) {
            let size = here.amax();
            let (here, there) = (here / size, there / size);
            let rest = directions
                .iter()
                .fold(here.clone(), |rest, direction| &rest - direction * direction.dot(&rest));
            if rest.norm() > STEADY * (here - there).norm() + 1e-9 {
                directions.push(rest.normalize());
                chosen.push((*fact).clone());
            }
        }
        (chosen.len() == radii.iter().filter(|r| **r > 0.0).count()).then_some(chosen)
    }

    /// Newton's method. Returns a bound on the rounding error of each coordinate.
    fn solve(&mut self, equations: &[Fact], x: &mut [f64], radii: &[f64]) -> Option<Vec<f64>> {
        let nodes: Vec<_> = equations.iter().map(|fact| fact.node).collect();
        let unknowns: Vec<_> = (0..x.len()).filter(|i| radii[*i] > 0.0).collect();
        let (mut errors, mut last) = (vec![0.0; x.len()], f64::INFINITY);
        for _ in (0..NEWTON_STEPS).take_while(|_| !unknowns.is_empty()) {
            let gradients = self.gradients(&nodes, x, radii)?;
            let matrix = DMatrix::from_fn(nodes.len(), nodes.len(), |k, j| {
                gradients[k][unknowns[j]] / gradients[k].amax()
            });
            let residuals = DVector::from_fn(nodes.len(), |k, _| self.tape.values()[nodes[k]] / gradients[k].amax());
            let step = matrix.lu().solve(&residuals)?;
            for (i, step) in unknowns.iter().zip(&step) {
                x[*i] -= step * radii[*i];
                errors[*i] = (step * radii[*i]).abs();
            }
            if step.amax() == 0.0 || step.amax() > last / 2.0 && step.amax() < 1e-3 {
                break;
            }
            last = step.amax();
        }
        self.tape.evaluate(x).then_some(errors)
    }

    /// Whether the polynomial is 0 at the latest point, as far as doubles tell.
    fn vanishes(&self, p: &Polynomial) -> bool {
        let values = self.tape.values();
        let term = |(m, c): (&Vec<NodeId>, &Rational), floor: f64| {
            m.iter().fold(c.to_f64(), |term, a| {
                term * values.get(*a).map_or(1.0, |v| v + floor.copysign(*v))
            })
        };
        p.0.iter().map(|t| term(t, 0.0)).sum::<f64>().abs()
            <= 1e-9 * p.0.iter().map(|t| term(t, 1e-3).abs()).sum::<f64>()
    }
}

/// The facts that are 0, the simplest first.
fn zeros<'a>(facts: &'a Facts) -> Vec<&'a Fact> {
    let mut zeros: Vec<_> = facts
        .factors
        .iter()
        .chain(&facts.all)
        .filter(|fact| facts.signs(fact.node) == ZERO)
        .collect();
    zeros.sort_by_key(|fact| (fact.polynomial.degree(), fact.polynomial.0.len()));
    zeros
}

/// Adds to the equations that hold on the box, in the way of this round.
fn derive(facts: &mut Facts, round: usize) -> Option<()> {
    if round == 0 {
        facts.substitute(None);
        facts.substitute(Some(ORDER));
        return facts.factor();
    }
    let relations = facts.relations(true);
    let mut ideal = facts.ideal(&relations)?;
    within(left() / 3, || ideal.complete(usize::MAX));
    let atoms: std::collections::BTreeSet<_> = ideal.basis().flat_map(Polynomial::atoms).collect();
    // The rest of a series is an unknown without an equation, so the search for an eliminant is then likely to be in vain.
    let sought = atoms.iter().filter(|_| round > 1 || facts.rests.is_empty());
    let eliminants = within(left() / 2, || {
        Vec::from_iter(sought.filter_map(|x| ideal.eliminant(*x)))
    })
    .0;
    let members = if eliminants.len() < atoms.len() {
        ideal.basis().cloned().collect()
    } else {
        Vec::new()
    };
    eliminants
        .into_iter()
        .chain(members)
        .try_for_each(|p| facts.add_member(&mut ideal, p))?;
    facts.factor()
}

/// A feasible point in the box or within `reach` times its width, with what shows that it is alone if that is found.
/// `values` encloses the problem's nodes on the box.
pub(crate) fn root_near(theory: &Theory, values: &[Interval], reach: f64) -> Option<Point> {
    let (n, values) = (
        theory.bounds().len(),
        &values[..theory.statement().problem.nodes().len()],
    );
    let widened = |(t, x): (usize, &Interval)| {
        // What is derived on a single point would hold for no other box around it.
        let room = if x.is_singleton() {
            ROOM * (x.mag() + ROOM)
        } else {
            (reach * x.wid()).min(WIDTHS * x.wid() + FLAT * (x.mag() + 0.01))
        };
        let is_held = t < n && (theory.integral()[t] || theory.bounds()[t].as_point().is_some());
        Interval::try_from((-room, room))
            .ok()
            .filter(|_| !is_held)
            .map_or(*x, |room| *x + room)
    };
    let wider: Vec<_> = values.iter().enumerate().map(widened).collect();
    let mut found = None;
    let mut within = |values: &[Interval]| root_within(theory, &values[..n], values, &mut found);
    within(&wider)
        .or_else(|| {
            if wider[..n] == values[..n] {
                None
            } else {
                within(values)
            }
        })
        .or(found)
}

/// Leaves a point that is not shown to be alone in `found`.
fn root_within(theory: &Theory, sides: &[Interval], values: &[Interval], found: &mut Option<Point>) -> Option<Point> {
    let mut facts = Facts::new(theory, values);
    let (stated, x) = (facts.all.clone(), Vec::from_iter(sides.iter().map(|side| side.mid())));
    let is_free = |i: usize| theory.bounds()[i].as_point().is_none();
    let radii: Vec<_> = (0..x.len())
        .map(|i| if is_free(i) { sides[i].rad().max(1e-290) } else { 0.0 })
        .collect();
    let collapsed = (0..x.len()).filter(|i| is_free(*i) && sides[*i].is_singleton());
    for i in collapsed {
        if let Some(c) = Rational::from_f64(x[i]) {
            facts.add_shift(i, &c);
        }
    }
    for round in 0..=MAX_ROUNDS {
        if facts.ask(|algebra| algebra.signs_on(theory, sides))? {
            return None;
        }
        let mut floating = Floating::new(&facts);
        let equations = floating.regular(&zeros(&facts), &x, &radii);
        let point = equations.and_then(|equations| {
            let mut x = x.clone();
            let errors = floating.solve(&equations, &mut x, &radii)?;
            Root {
                x: &x,
                radii: &radii,
                stated: &stated,
                equations: &equations,
            }
            .prove_simplest(&facts, &errors)
        });
        let is_alone = |point: &Point| Ledger::new(theory).enter_solution(point.clone()).is_ok();
        if point
            .as_ref()
            .is_some_and(|point| theory.statement().problem.objective().is_some() || is_alone(point))
        {
            return point;
        }
        *found = found.take().or(point);
        if round < MAX_ROUNDS {
            derive(&mut facts, round)?;
        }
    }
    None
}

struct Root<'a> {
    x: &'a [f64],
    radii: &'a [f64],
    /// The distances of the bounds and rows from their ends.
    stated: &'a [Fact],
    /// Those that are regular at the root.
    equations: &'a [Fact],
}

impl Root<'_> {
    /// A rational coordinate makes the rest simpler, and one on a bound can have no box around it.
    fn prove_simplest(&self, facts: &Facts, errors: &[f64]) -> Option<Point> {
        let (bounds, size) = (
            facts.theory.bounds(),
            self.x.iter().fold(0.0, |size, x| x.abs().max(size)),
        );
        let fixed: Vec<_> = bounds.iter().map(|side| side.as_point().cloned()).collect();
        let simple = |(i, x): (usize, &f64)| {
            let reach = SAME * (size + self.radii[i]) + 4.0 * errors[i];
            let ends = [&bounds[i].lower, &bounds[i].upper].into_iter().flatten();
            let mut near = ends
                .cloned()
                .chain(simplest_near(*x, reach).filter(|c| *c.denom() <= MAX_DENOMINATOR));
            near.find(|c| (c.to_f64() - x).abs() <= reach || fixed[i].is_some())
        };
        let guesses: Vec<_> = self.x.iter().enumerate().map(simple).collect();
        match self.prove(facts.clone(), &guesses) {
            None if guesses != fixed => self.prove(facts.clone(), &fixed),
            point => point,
        }
    }

    /// Proves it with these coordinates exact, and the others enclosed.
    fn prove(&self, mut facts: Facts, exact: &[Option<Rational>]) -> Option<Point> {
        let theory = facts.theory;
        let mut x: Vec<_> = exact
            .iter()
            .zip(self.x)
            .map(|(c, x)| c.as_ref().map_or(*x, Rational::to_f64))
            .collect();
        let radii: Vec<_> = exact
            .iter()
            .zip(self.radii)
            .map(|(c, r)| if c.is_some() { 0.0 } else { *r })
            .collect();
        let (relations, mut floating) = (facts.relations(true), Floating::new(&facts));
        let chosen = floating.regular(&Vec::from_iter(self.equations.iter().chain(zeros(&facts))), &x, &radii)?;
        let errors = floating.solve(&chosen, &mut x, &radii)?;
        let is_chosen = |fact: &Fact| chosen.iter().any(|other| other.node == fact.node);
        let tight = self
            .stated
            .iter()
            .filter(|fact| facts.signs(fact.node) == ZERO || floating.vanishes(&fact.polynomial));
        let tight: Vec<_> = tight.filter(|fact| !is_chosen(fact)).collect();
        let given = exact_values(&mut facts, exact)?;
        if !chosen.is_empty() && !tight.is_empty() {
            let mut ideal = Ideal::default();
            given
                .iter()
                .chain(&chosen)
                .chain(&relations)
                .try_for_each(|fact| ideal.add(fact.node, fact.polynomial.clone()))?;
            within(left() / 2, || ideal.complete(usize::MAX));
            // A row that only seems tight holds without this.
            for fact in tight {
                follow(fact, &mut ideal, &floating, &mut facts);
            }
        }
        let kept: Vec<_> = chosen.iter().chain(self.equations).map(|fact| fact.node).collect();
        let (mut algebra, ids) = facts.script.part(&facts.script.identities, &kept);
        algebra.equations = self.equations.iter().map(|fact| ids[fact.node]).collect();
        let mut witness = Witness::default();
        witness.equations = chosen.iter().map(|fact| (ids[fact.node], Exact::default())).collect();
        witness.algebra = Some(Box::new(algebra));
        RADII
            .into_iter()
            .take(if chosen.is_empty() { 1 } else { RADII.len() })
            .find_map(|share| {
                let coordinate = |i: usize| match &exact[i] {
                    Some(c) => Coordinate::Rational(Exact(c.clone())),
                    None => {
                        let radius = share * (x[i].abs() + radii[i]) + 4.0 * errors[i];
                        Coordinate::Unknown([x[i] - radius, x[i] + radius])
                    }
                };
                witness.coordinates = (0..x.len()).map(coordinate).collect();
                if !spend(3 * facts.script.cost) {
                    return None;
                }
                let point = Point::prove(theory, witness.clone()).ok();
                // A failure goes through the checker's slow stage, at each precision if there is a function.
                let functions = facts
                    .script
                    .own
                    .iter()
                    .filter(|node| matches!(node, Node::Apply(..)) && !node.is_polynomial());
                spend(if point.is_some() {
                    0
                } else {
                    FAILURE * functions.count() as u64
                });
                point
            })
    }
}

/// The distance of each atom from its value, where the exact coordinates give it one.
fn exact_values(facts: &mut Facts, exact: &[Option<Rational>]) -> Option<Vec<Fact>> {
    let sides: Vec<_> = exact
        .iter()
        .map(|c| c.clone().map_or_else(Range::default, Range::point))
        .collect();
    let values = facts.theory.evaluate(&sides).ok()?;
    let known = (0..values.len())
        .filter(|t| !facts.script.own[*t].is_polynomial())
        .filter_map(|t| {
            let c = values[t].as_ref()?.as_point()?;
            Some(Fact {
                node: facts.script.shift(t, c),
                polynomial: &Polynomial::atom(t) - &Polynomial::constant(c),
            })
        });
    Some(known.collect())
}

/// States that the fact, times something that is not 0 at the root, is a member of the ideal.
fn follow(fact: &Fact, ideal: &mut Ideal, floating: &Floating, facts: &mut Facts) -> Option<()> {
    let atoms: std::collections::BTreeSet<_> = ideal
        .basis()
        .chain([&fact.polynomial])
        .flat_map(Polynomial::atoms)
        .collect();
    let atoms: Vec<_> = atoms.into_iter().filter(|x| !ideal.reduces(&vec![*x])).collect();
    let multipliers = (0..=MAX_MULTIPLIERS)
        .map_while(|degree| monomials(&atoms, degree, MAX_MULTIPLIERS))
        .last()?;
    let multipliers = multipliers.into_iter().filter(|monomial| !ideal.reduces(monomial));
    let m = ideal.annihilator(&fact.polynomial, multipliers, |m| !floating.vanishes(m))?;
    let term = facts.script.times(&m, fact.node, fact.polynomial.0.len());
    ideal
        .link(vec![term], &(&m * &fact.polynomial), &mut facts.script)
        .and(go_on())
}
