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

use super::{Algebra, Deduced, algebra::Within, krawczyk, linear};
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
        let Proved {
            objective,
            exact_objective,
            arithmetic,
        } = match linear_point(theory, &witness) {
            Some(point) => prove_exactly(theory, point)?,
            None => prove_by_enclosures(theory, &witness, &sides)?,
        };
        witness.objective = match objective.zip(theory.statement().problem.objective()) {
            Some((value, goal)) => {
                require(is_as_stated(value, goal.maximize, &witness), NOT_AS_STATED)?;
                let worse_end = if goal.maximize { value.inf() } else { value.sup() };
                worse_end.is_finite().then_some(worse_end)
            }
            None => None,
        };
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

/// What the check of a witness finds, beside that it holds.
struct Proved {
    objective: Option<Interval>,
    exact_objective: Option<Exact>,
    arithmetic: Arithmetic,
}

/// Checks an exact point of a linear problem.
fn prove_exactly(theory: &Theory, point: Vec<Fraction>) -> Result<Proved, Error> {
    let value = linear::objective_at(theory, point)?.map(Exact);
    Ok(Proved {
        objective: value.as_ref().map(Exact::enclosure),
        exact_objective: value,
        arithmetic: Arithmetic::Rational(PRECISIONS[0]),
    })
}

/// Checks any witness, with inari and then with rug.
fn prove_by_enclosures(theory: &Theory, witness: &Witness, sides: &[Precise]) -> Result<Proved, Error> {
    let proved = |objective, arithmetic| Proved {
        objective,
        exact_objective: None,
        arithmetic,
    };
    if let Ok(objective) = holds(theory, theory.fast(), witness, sides) {
        let arithmetic = match witness.algebra {
            // Identities are multiplied out in rationals.
            Some(_) => Arithmetic::Rational(PRECISIONS[0]),
            None => Arithmetic::Interval,
        };
        return Ok(proved(objective, arithmetic));
    }
    let mut cause = "";
    let precise = theory.precisely(|graph| match holds(theory, graph, witness, sides) {
        Ok(objective) => Some(objective),
        Err(why) => {
            cause = why;
            None
        }
    });
    let (objective, arithmetic) = precise.ok_or_else(|| Error::rejected(cause))?;
    Ok(proved(objective, arithmetic))
}

fn is_as_stated(value: Interval, maximize: bool, witness: &Witness) -> bool {
    witness
        .objective
        .is_none_or(|stated| value.subset(super::Face::new(0, !maximize).at(stated)))
}

/// The coordinates, if the problem is linear and the witness has no unknown and no equation.
fn linear_point(theory: &Theory, witness: &Witness) -> Option<Vec<Fraction>> {
    let is_plain = witness.equations.is_empty() && witness.dependent.is_empty() && witness.blocks.is_empty();
    if !is_plain || !linear::are_sums(theory.statement().problem.nodes()) {
        return None;
    }
    let fraction = |coordinate: &Coordinate| match coordinate {
        Coordinate::Double(x) => Some((&Rational::from_f64(*x)?).into()),
        Coordinate::Rational(x) => Some((&x.0).into()),
        Coordinate::Unknown(_) => None,
    };
    witness.coordinates.iter().map(fraction).collect()
}

/// The coordinates as exact sets, once they are seen to meet the bounds and integrality.
fn exact_sides(theory: &Theory, witness: &Witness) -> Result<Vec<Precise>, Error> {
    let variables = theory.statement().problem.variables();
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
    let coordinates = witness.coordinates.iter().enumerate();
    coordinates
        .map(|(i, coordinate)| exact_side(theory, i, coordinate))
        .collect()
}

/// The same for the coordinate of variable `i`.
fn exact_side(theory: &Theory, i: usize, coordinate: &Coordinate) -> Result<Precise, Error> {
    let variable = &theory.statement().problem.variables()[i];
    let range = match coordinate {
        Coordinate::Double(x) => Range::from(Interval::point(*x)),
        Coordinate::Rational(x) => Range::point(x.0.clone()),
        Coordinate::Unknown([lower, upper]) => Range::from(span(*lower, *upper)),
    };
    require(
        range.lower.is_some() && range.upper.is_some(),
        "a coordinate is not finite",
    )?;
    work::afford(0)?;
    let mut allowed = theory.bounds()[i].clone();
    if let Some(inner) = &variable.inner {
        allowed = allowed.meet(&theory.statement().restrict(i, inner));
    }
    require(range.meet(&allowed) == range, "the point is outside the bounds")?;
    let integral = range.as_point().is_some_and(Rational::is_integer);
    require(
        integral || !variable.integer,
        "an integer variable has no integer value",
    )?;
    Ok(Precise::range(&range))
}

/// Whether all of `value` surely meets the row.
pub(super) fn meets<E: Enclosure>(value: &E, row: &Row) -> bool {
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
    match &witness.algebra {
        Some(algebra) => Cow::Owned(algebra.plain(theory.own(graph))),
        None => Cow::Borrowed(theory.own(graph)),
    }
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
    let mut parts = vec![(node, E::point(1.0))];
    let mut offset = E::point(0.0);
    for (position, weight) in terms {
        let (equation, value) = &witness.equations[*position];
        parts.push((*equation, exact(weight).negated()));
        offset = offset.plus(&exact(weight).times(&exact(value)));
    }
    let count: usize = parts.iter().map(|part| graph.expansions()[part.0].terms()).sum();
    work::spend(100 * count);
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
        let x = match pinned.get(&t) {
            Some(x) => E::from_precise(&Precise::exact(x)),
            None => value(node, |a| &values[a]).meet(&over[t]),
        };
        values.push(x);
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
    let nodes = nodes_of(theory, graph, witness);
    let fast = nodes_of(theory, theory.fast(), witness);
    let over = defined_values(&nodes, exact_box.clone()).ok_or("an expression may have no value at the point")?;
    if !meets_rows(theory, graph, witness, sides, &nodes, &over) {
        return Err("a row is not proved to hold at the point");
    }
    if !krawczyk::has_zero(&nodes, &fast, witness, exact_box, &over) {
        return Err("the Krawczyk test fails");
    }
    let Some(objective) = theory.statement().problem.objective() else {
        return Ok(None);
    };
    let value = over[objective.node].outward();
    if !is_as_stated(value, objective.maximize, witness) {
        return Err(NOT_AS_STATED);
    }
    Ok(Some(value))
}

/// Whether each row surely holds at any zero of the equations in the box `sides`, over which `over` encloses the `nodes`.
fn meets_rows<E: Enclosure>(
    theory: &Theory,
    graph: &Graph<E>,
    witness: &Witness,
    sides: &[Precise],
    nodes: &[Node<E>],
    over: &[E],
) -> bool {
    let pinned: FxHashMap<_, _> = witness.equations.iter().map(|(node, x)| (*node, &x.0)).collect();
    let dependent: FxHashMap<_, _> = witness.dependent.iter().map(|(node, terms)| (*node, terms)).collect();
    let at_zero = LazyCell::new(|| with_values(nodes, over, &pinned));
    let deduced = LazyCell::new(|| {
        let algebra = witness.algebra.as_ref()?;
        signs_at_zero(theory, algebra, witness, sides, &at_zero)
    });
    let is_enclosed = |row: &Row| match (pinned.get(&row.node), dependent.get(&row.node)) {
        // The node of an equation has its stated value.
        (Some(x), _) => meets(&Precise::exact(x), row),
        // Multiples of the equations are 0, and may be subtracted.
        (None, Some(terms)) => meets(&reduced(graph, row.node, terms, witness, over), row),
        // Any node lies in its enclosure over the box, and in that with the equations' values put in.
        (None, None) => meets(&over[row.node], row) || !pinned.is_empty() && meets(&at_zero[row.node], row),
    };
    let follows = |row: &Row| deduced.as_ref().is_some_and(|signs| signs.shows(Within::row(row)));
    theory
        .rows()
        .iter()
        .all(|row| work::spend(0) && (is_enclosed(row) || follows(row)))
}

/// The signs that `algebra` deduces from the coordinates and the equations. `at_zero` encloses each node where those hold.
fn signs_at_zero<E: Enclosure>(
    theory: &Theory,
    algebra: &Algebra,
    witness: &Witness,
    sides: &[Precise],
    at_zero: &[E],
) -> Option<Deduced> {
    let values: Vec<_> = at_zero.iter().map(E::outward).collect();
    let coordinates = sides.iter().map(Precise::to_range).enumerate();
    let equations = witness.equations.iter().map(|(t, x)| (*t, Range::point(x.0.clone())));
    let ranges: Vec<_> = coordinates.chain(equations).collect();
    let known = ranges.iter().map(|(t, range)| Within::closed(*t, range));
    algebra.deduce(theory, &values, known).ok()
}
