//! The rule *exists*.
//!
//! **Theorem.** Let some equations have a zero in a box `X`, by the [Krawczyk test](super::krawczyk).
//! That zero is feasible if all of `X` meets the bounds, the domains and the other rows.
//!
//! With no equation this is plain evaluation. A row may first have multiples of the equations
//! subtracted from it, which are 0 at the zero; that settles a row that depends on them. Or it may be
//! evaluated with the equations' values put in for their nodes, which encloses it at the zero. Or its sign
//! there may follow from the equations and the coordinates by [algebra](super::algebra).

use std::{borrow::Cow, cell::LazyCell, sync::Arc};

use inari::Interval;
use rug::Rational;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{Algebra, krawczyk::krawczyk, linear};
use crate::{
    Arithmetic, Enclosure, Error, Exact, Fraction, Graph, Node, NodeId, PRECISIONS, Precise, Range, Row, Theory,
    evaluate, has_value, object, require, size, span, value, work,
};

const NOT_AS_STATED: &str = "the objective is not proved to be as good as stated";

/// One coordinate of a [`Witness`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Coordinate {
    /// Exactly this double.
    Double(f64),
    /// Exactly this rational.
    Rational(Exact),
    /// An unknown between two doubles, which the equations determine.
    Unknown([f64; 2]),
}

/// The claim that a feasible point has these coordinates.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Witness {
    /// One for each variable.
    pub coordinates: Vec<Coordinate>,
    /// One for each unknown: a node, and its exact value at the point.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub equations: Vec<(NodeId, Exact)>,
    /// Nodes of other rows, each with the multiples of equations that are subtracted from it. The
    /// equations are named by their positions, ascending.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dependent: Vec<(NodeId, Vec<(usize, Exact)>)>,
    /// The unknowns, in blocks that are tested one at a time. A block of `k` takes the next `k` equations.
    /// Without any, all are one block.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blocks: Vec<Vec<usize>>,
    /// Helpers for the equations, and identities by which they and the rows follow from each other.
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        deserialize_with = "object::optional"
    )]
    pub algebra: Option<Box<Algebra>>,
    /// The objective is at least this good there.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub objective: Option<f64>,
}

/// A feasible point that provably exists.
#[derive(Clone, Debug)]
pub struct Point {
    pub(crate) theory: Theory,
    witness: Arc<Witness>,
    sides: Vec<Interval>,
    objective: Option<Interval>,
    exact_objective: Option<Exact>,
    pub(crate) arithmetic: Arithmetic,
}

impl Point {
    /// Checks `witness`, with inari and then with rug.
    pub fn prove(theory: &Theory, mut witness: Witness) -> Result<Self, Error> {
        let start = work::Mark::now();
        work::afford(20 * theory.pass())?;
        let sides = exact_sides(theory, &witness)?;
        let is_plain = witness.equations.is_empty() && witness.dependent.is_empty() && witness.blocks.is_empty();
        let exact_point = (is_plain && linear::is_linear(theory)).then(|| fractions(&witness));
        let (objective, exact_objective, arithmetic) = if let Some(point) = exact_point.flatten() {
            let value = linear::objective_at(theory, point)?.map(Exact);
            (
                value.as_ref().map(Exact::enclosure),
                value,
                Arithmetic::Rational(PRECISIONS[0]),
            )
        } else {
            let mut cause = "";
            let least = witness
                .algebra
                .as_ref()
                .map_or(Arithmetic::Interval, |_| Arithmetic::Rational(PRECISIONS[0]));
            let fast = holds(theory, theory.fast(), &witness, &sides).map(|value| (value, least));
            let proved = fast.ok().or_else(|| {
                theory.precisely(|graph| holds(theory, graph, &witness, &sides).map_err(|why| cause = why).ok())
            });
            proved
                .map(|(value, arithmetic)| (value, None, arithmetic))
                .ok_or_else(|| Error::rejected(cause))?
        };
        let goal = objective.zip(theory.statement().problem.objective());
        require(
            goal.is_none_or(|(x, o)| is_as_stated(x, o.maximize, &witness)),
            NOT_AS_STATED,
        )?;
        witness.objective = goal
            .map(|(x, o)| if o.maximize { x.inf() } else { x.sup() })
            .filter(|x| x.is_finite());
        let sides = sides.iter().map(Precise::outward).collect();
        theory.tally().add(start.elapsed());
        Ok(Self {
            theory: theory.clone(),
            witness: Arc::new(witness),
            sides,
            objective,
            exact_objective,
            arithmetic,
        })
    }

    /// A box that holds the point.
    pub fn sides(&self) -> &[Interval] {
        &self.sides
    }

    /// Encloses the objective at the point.
    pub fn objective(&self) -> Option<Interval> {
        self.objective
    }

    /// The objective itself, at an exact point of a linear problem.
    pub fn exact_objective(&self) -> Option<&Rational> {
        self.exact_objective.as_deref()
    }

    /// The proof, with the objective's bound filled in.
    pub fn witness(&self) -> &Witness {
        &self.witness
    }
}

fn is_as_stated(value: Interval, maximize: bool, witness: &Witness) -> bool {
    witness
        .objective
        .is_none_or(|stated| value.subset(super::Face::new(0, !maximize).at(stated)))
}

/// The coordinates, if none is an unknown.
fn fractions(witness: &Witness) -> Option<Vec<Fraction>> {
    let fraction = |coordinate: &Coordinate| match coordinate {
        Coordinate::Double(x) => Some((&Rational::from_f64(*x)?).into()),
        Coordinate::Rational(x) => Some((&x.0).into()),
        Coordinate::Unknown(_) => None,
    };
    witness.coordinates.iter().map(fraction).collect()
}

/// The coordinates as exact sets, once they are seen to meet the bounds and integrality.
fn exact_sides(theory: &Theory, witness: &Witness) -> Result<Vec<Precise>, Error> {
    let (statement, variables) = (theory.statement(), theory.statement().problem.variables());
    let distinct: FxHashSet<_> = witness.equations.iter().map(|equation| equation.0).collect();
    require(
        witness.dependent.is_empty() || distinct.len() == witness.equations.len(),
        "an equation is repeated",
    )?;
    require(
        witness.coordinates.len() == variables.len(),
        "the point has the wrong length",
    )?;
    let count = nodes_of(theory, theory.fast(), witness).len();
    require(witness.equations.iter().all(|e| e.0 < count), "no such node")?;
    require(
        witness.dependent.is_empty() || witness.algebra.is_none(),
        "a point with algebra has no dependent rows",
    )?;
    let is_known = |(_, terms): &(NodeId, Vec<(usize, Exact)>)| {
        terms.is_sorted_by(|a, b| a.0 < b.0) && terms.iter().all(|term| term.0 < witness.equations.len())
    };
    require(witness.dependent.iter().all(is_known), "no such equation")?;
    let side = |(i, coordinate): (usize, &Coordinate)| {
        let range = match coordinate {
            Coordinate::Double(x) => Range::from(Interval::point(*x)),
            Coordinate::Rational(x) => Range::point(x.0.clone()),
            Coordinate::Unknown([lower, upper]) => Range::from(span(*lower, *upper)),
        };
        require(
            range.lower.is_some() && range.upper.is_some(),
            "a coordinate is not finite",
        )?;
        let inner = variables[i].inner.iter().map(|inner| statement.restrict(i, inner));
        work::afford(0)?;
        let allowed = inner.fold(theory.bounds()[i].clone(), |bounds, inner| bounds.meet(&inner));
        require(range.meet(&allowed) == range, "the point is outside the bounds")?;
        let integral = range.as_point().is_some_and(Rational::is_integer);
        require(
            integral || !variables[i].integer,
            "an integer variable has no integer value",
        )?;
        Ok(Precise::range(&range))
    };
    witness.coordinates.iter().enumerate().map(side).collect()
}

/// Whether all of `value` surely meets the row.
fn meets<E: Enclosure>(value: &E, row: &Row) -> bool {
    let exact = |end: &Rational| E::from_precise(&Precise::exact(end));
    let above = row.range.lower.iter().map(|end| value.minus(&exact(end)));
    let below = row.range.upper.iter().map(|end| exact(end).minus(value));
    above.chain(below).all(|room| {
        if row.strict {
            room.is_positive()
        } else {
            room.is_non_negative()
        }
    })
}

/// The nodes that the witness's equations may name.
fn nodes_of<'a, E: Enclosure>(theory: &Theory, graph: &'a Graph<E>, witness: &Witness) -> Cow<'a, [Node<E>]> {
    witness.algebra.as_ref().map_or(theory.own(graph).into(), |algebra| {
        algebra.plain(theory.own(graph)).into()
    })
}

/// Encloses the nodes over a box, if all surely have values throughout it.
fn defined_values<E: Enclosure>(nodes: &[Node<E>], sides: Vec<E>) -> Option<Vec<E>> {
    let values = evaluate(nodes, sides);
    nodes
        .iter()
        .zip(&values)
        .all(|(node, x)| !x.is_void() && has_value(node, |a| &values[a]))
        .then_some(values)
}

/// Whether every point of the box that meets the bounds is feasible.
pub(crate) fn is_inside(theory: &Theory, sides: Vec<Interval>) -> bool {
    work::spend(20 * theory.pass());
    let plain = theory
        .statement()
        .problem
        .variables()
        .iter()
        .zip(&sides)
        .all(|(variable, side)| {
            let side = Range::from(*side);
            !variable.integer && variable.inner.as_ref().is_none_or(|inner| side.meet(inner) == side)
        });
    let values = defined_values(theory.own(theory.fast()), sides);
    plain && values.is_some_and(|values| theory.rows().iter().all(|row| meets(&values[row.node], row)))
}

/// Encloses `node − Σ weight · (equation's node − its value)`, with the expansions summed first.
fn reduced<E: Enclosure>(graph: &Graph<E>, node: NodeId, terms: &[(usize, Exact)], witness: &Witness, over: &[E]) -> E {
    let exact = |x: &Exact| E::from_precise(&Precise::exact(x));
    let (mut parts, mut offset) = (vec![(node, E::point(1.0))], E::point(0.0));
    for (position, weight) in terms {
        let (equation, value) = &witness.equations[*position];
        parts.push((*equation, exact(weight).negated()));
        offset = offset.plus(&exact(weight).times(&exact(value)));
    }
    work::spend(
        100 * parts
            .iter()
            .map(|part| graph.expansions()[part.0].terms())
            .sum::<usize>(),
    );
    let rest = graph.combination(offset, &parts);
    let linear = rest.linear.iter().map(|(i, c)| c.times(&over[*i]));
    let quadratic = rest
        .quadratic
        .iter()
        .map(|((i, j), q)| q.times(&over[*i]).times(&over[*j]));
    linear
        .chain(quadratic)
        .fold(rest.constant.clone(), |sum, term| sum.plus(&term))
}

/// Encloses the nodes at those points of the box `over` at which the `pinned` ones have their values.
fn with_values<E: Enclosure>(nodes: &[Node<E>], over: &[E], pinned: &FxHashMap<NodeId, &Rational>) -> Vec<E> {
    work::spend(20 * size(nodes));
    let mut values: Vec<E> = Vec::with_capacity(over.len());
    for (t, node) in nodes.iter().enumerate() {
        let evaluated = || value(node, |a| &values[a]).meet(&over[t]);
        values.push(
            pinned
                .get(&t)
                .map_or_else(evaluated, |x| E::from_precise(&Precise::exact(x))),
        );
    }
    values
}

/// The enclosure of the objective, if there is one, or why the witness is not proved.
fn holds<E: Enclosure>(
    theory: &Theory,
    graph: &Graph<E>,
    witness: &Witness,
    sides: &[Precise],
) -> Result<Option<Interval>, &'static str> {
    let exact_box: Vec<E> = sides.iter().map(E::from_precise).collect();
    let (nodes, fast) = (
        nodes_of(theory, graph, witness),
        nodes_of(theory, theory.fast(), witness),
    );
    let over = defined_values(&nodes, exact_box.clone()).ok_or("an expression may have no value at the point")?;
    let pinned: FxHashMap<_, _> = witness.equations.iter().map(|(node, x)| (*node, &x.0)).collect();
    let dependent: FxHashMap<_, _> = witness.dependent.iter().map(|(node, terms)| (*node, terms)).collect();
    let at_zero = LazyCell::new(|| with_values(&nodes, &over, &pinned));
    let deduced = LazyCell::new(|| {
        let (algebra, values) = (
            witness.algebra.as_ref()?,
            Vec::from_iter(at_zero.iter().map(E::outward)),
        );
        let equations = witness.equations.iter().map(|(t, x)| (*t, Range::point(x.0.clone())));
        let known: Vec<_> = sides
            .iter()
            .map(Precise::to_range)
            .enumerate()
            .chain(equations)
            .collect();
        algebra
            .deduce(theory, &values, known.iter().map(|(t, range)| (*t, range, false)))
            .ok()
    });
    let row_holds = |row: &Row| match (pinned.get(&row.node), dependent.get(&row.node)) {
        (Some(x), _) => meets(&Precise::exact(x), row),
        (None, Some(terms)) => meets(&reduced(graph, row.node, terms, witness, &over), row),
        (None, None) => meets(&over[row.node], row) || !pinned.is_empty() && meets(&at_zero[row.node], row),
    };
    let follows = |row: &Row| {
        deduced
            .as_ref()
            .is_some_and(|signs| signs.shows((row.node, &row.range, row.strict)))
    };
    let all_hold = theory
        .rows()
        .iter()
        .all(|row| work::spend(0) && (row_holds(row) || follows(row)));
    all_hold
        .then_some(())
        .ok_or("a row is not proved to hold at the point")?;
    krawczyk((&nodes, &fast), witness, exact_box, &over).ok_or("the Krawczyk test fails")?;
    let Some(objective) = theory.statement().problem.objective() else {
        return Ok(None);
    };
    let value = over[objective.node].outward();
    is_as_stated(value, objective.maximize, witness)
        .then_some(Some(value))
        .ok_or(NOT_AS_STATED)
}
