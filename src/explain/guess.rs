//! A point of one part of a problem, and its way to a proof for another.

use exbox_verify::{Coordinate, Exact, Point, Variable, Witness, search::Theory};

use crate::{
    Budget, Rational,
    local::Local,
    point::{self, simplest_near},
};

/// How far rounding may have taken a coordinate from a simple fraction, relative to its size.
const REACH: f64 = 1e-11;

#[derive(Clone, Debug)]
pub(super) struct Guess {
    witness: Witness,
    /// The variable of the whole problem that each coordinate is of, ascending.
    variables: Vec<usize>,
}

/// A value that meets the variable's bounds and its integrality, if any does.
fn some_value(variable: &Variable) -> Rational {
    let range = variable.inner.as_ref().unwrap_or(&variable.bounds);
    match (&range.lower, &range.upper) {
        (Some(lower), _) if *lower > 0 && variable.integer => lower.clone().ceil(),
        (_, Some(upper)) if *upper < 0 && variable.integer => upper.clone().floor(),
        (Some(lower), _) if *lower > 0 => lower.clone(),
        (_, Some(upper)) if *upper < 0 => upper.clone(),
        _ => Rational::new(),
    }
}

fn approximate(coordinate: &Coordinate) -> f64 {
    match coordinate {
        Coordinate::Double(x) => *x,
        Coordinate::Rational(x) => x.to_f64(),
        Coordinate::Unknown([lower, upper]) => lower.midpoint(*upper),
        _ => 0.0,
    }
}

impl Guess {
    pub fn new(point: &Point, variables: Vec<usize>) -> Self {
        Self {
            witness: point.witness().clone(),
            variables,
        }
    }

    /// One that is not proved even for its own part. With short data, the point that is meant is one of simple fractions.
    pub fn near(x: &[f64], variables: Vec<usize>) -> Self {
        let coordinate = |x: &f64| {
            let simple = simplest_near(*x, REACH * (1.0 + x.abs())).filter(|_| x.fract() != 0.0);
            simple.map_or(Coordinate::Double(*x), |simple| Coordinate::Rational(Exact(simple)))
        };
        let mut witness = Witness::default();
        witness.coordinates = x.iter().map(coordinate).collect();
        Self { witness, variables }
    }

    /// The coordinates for a problem with these variables, each with its position in the whole problem.
    fn coordinates(&self, own: &[Variable], positions: &[usize]) -> Vec<Coordinate> {
        let coordinate = |(variable, i): (&Variable, &usize)| match self.variables.binary_search(i) {
            Ok(k) => self.witness.coordinates[k].clone(),
            Err(_) => Coordinate::Rational(Exact(some_value(variable))),
        };
        own.iter().zip(positions).map(coordinate).collect()
    }

    /// The same in doubles.
    pub fn approximate(&self, own: &[Variable], positions: &[usize]) -> Vec<f64> {
        self.coordinates(own, positions).iter().map(approximate).collect()
    }

    /// The same in rationals, unless one is known only by an equation.
    pub fn exact(&self, own: &[Variable], positions: &[usize]) -> Option<Vec<Rational>> {
        let exact = |coordinate: Coordinate| match coordinate {
            Coordinate::Double(x) => Rational::from_f64(x),
            Coordinate::Rational(x) => Some(x.0),
            _ => None,
        };
        self.coordinates(own, positions).into_iter().map(exact).collect()
    }

    /// A proved point of `theory`, whose variables have these positions: this one, or one very near it.
    pub fn prove(&self, theory: &Theory, positions: &[usize], budget: &Budget) -> Option<Point> {
        let own = theory.statement().problem.variables();
        let mut witness = Witness::default();
        witness.coordinates = self.coordinates(own, positions);
        let has_unknowns = witness.coordinates.iter().any(|x| matches!(x, Coordinate::Unknown(_)));
        if !has_unknowns && let Ok(point) = Point::prove(theory, witness) {
            return Some(point);
        }
        // The equations name nodes, which keep their numbers as long as only bounds have gone.
        if self.variables == positions
            && let Ok(point) = Point::prove(theory, self.witness.clone())
        {
            return Some(point);
        }
        point::prove(&mut Local::new(theory, budget), &self.approximate(own, positions))
    }
}
