//! Shows a search what the rule growth will see, so that it can choose the point's box, the radii and the factors.

use inari::Interval;

use crate::{
    Coordinate, Enclosure, Error, Growth, Lagrangian, Point, Slack, Slopes, Symmetric, Witness, evaluate, solutions,
};

/// A narrowed side reaches this many times as far from its middle as the zero can lie, and a few doubles further.
const INFLATION: f64 = 2.0;
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The numbers of the rule growth that do not depend on the factors.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outlook {
    /// The Lagrangian's gradient at the centre.
    pub gradient: Vec<Interval>,
    /// The matrix to factorise.
    pub matrix: Symmetric,
    /// For each multiplier.
    pub slacks: Vec<Slack>,
    /// The Lagrangian's change from the centre to the point.
    pub rise: Interval,
}

impl Growth {
    /// What the check around `point` will compute before it reads the factors.
    #[doc(hidden)]
    pub fn outlook(&self, point: &Point) -> Result<Outlook, Error> {
        let lagrangian = Lagrangian::new(point, self)?;
        Ok(Outlook {
            slacks: self.slacks(point, &lagrangian)?,
            rise: lagrangian.rise(self),
            gradient: lagrangian.gradient,
            matrix: lagrangian.matrix,
        })
    }
}

impl Point {
    /// A witness of the same point in about the narrowest box that the Krawczyk test allows. It is not checked.
    #[doc(hidden)]
    pub fn narrowed(&self) -> Option<Witness> {
        let mut witness = self.witness().clone();
        let is_unknown = |i: &usize| matches!(witness.coordinates[*i], Coordinate::Unknown(_));
        let unknowns: Vec<_> = (0..self.sides().len()).filter(is_unknown).collect();
        if unknowns.is_empty() || witness.algebra.is_some() {
            return None;
        }
        let mut centre = self.sides().to_vec();
        unknowns
            .iter()
            .for_each(|i| centre[*i] = Interval::point(centre[*i].mid()));
        let nodes = self.theory.own(self.theory.fast());
        let (at, over) = (evaluate(nodes, centre), evaluate(nodes, self.sides().to_vec()));
        let equations: Vec<_> = witness.equations.iter().map(|equation| equation.0).collect();
        let residuals: Vec<_> = witness.equations.iter().map(|(t, x)| x.enclosure() - at[*t]).collect();
        let matrix = Slopes::new(nodes, &at, &over).matrix(&equations, &unknowns)?;
        for (i, offset) in unknowns.iter().zip(solutions(&matrix, &residuals)?) {
            let middle = at[*i].mid();
            let radius = INFLATION * offset.mag() + ROUNDING * middle.abs();
            let side = [
                (middle - radius).max(over[*i].inf()),
                (middle + radius).min(over[*i].sup()),
            ];
            witness.coordinates[*i] = Coordinate::Unknown(side);
        }
        witness.blocks.clear();
        Some(witness)
    }
}
