//! Shows a search what the rule growth will see, so that it can choose the radii and the factors.

use inari::Interval;

use crate::{Error, Growth, Lagrangian, Point, Slack, Symmetric};

/// The numbers of the rule growth that do not depend on the factors.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outlook {
    /// The Lagrangian's gradient at the point.
    pub gradient: Vec<Interval>,
    /// The matrix to factorise.
    pub matrix: Symmetric,
    /// For each multiplier, unless it belongs to an equality.
    pub slacks: Vec<Option<Slack>>,
}

impl Growth {
    /// What the check around `point` will compute before it reads the factors.
    pub fn outlook(&self, point: &Point) -> Result<Outlook, Error> {
        let lagrangian = Lagrangian::new(point, self)?;
        Ok(Outlook {
            slacks: self.slacks(point, &lagrangian)?,
            gradient: lagrangian.gradient,
            matrix: lagrangian.matrix,
        })
    }
}
