//! Pictures, as SVG or PNG: the paper's certificate function, a problem with its excluded boxes, and the
//! paving of a proof.
//!
//! The boxes in a picture come from checked proofs. Curves and shades are sampled in floating
//! point, and prove nothing.

mod canvas;
mod font;
mod function;
mod grid;
mod labels;
mod paving;
mod png;
mod problem;
mod raster;

use exbox_verify::{Interval, Problem, Range};
pub use function::{Argument, Slice, function};
pub use paving::paving;
pub use png::png;
pub use problem::problem;

use crate::{Error, Result};

/// An unbounded side is shown this far, in units of `1 + |its finite end|`.
const REACH: f64 = 10.0;

/// What a picture of a problem's variables shows.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct View {
    /// The names of the horizontal and the vertical variable. By default, the first two.
    pub axes: Option<[String; 2]>,
    /// A range for each variable. An infinite end leaves the choice to the picture.
    pub region: Option<Vec<Range>>,
}

impl View {
    /// The positions of the two variables.
    fn axes(&self, problem: &Problem) -> Result<[usize; 2]> {
        let variables = problem.variables();
        if self
            .region
            .as_ref()
            .is_some_and(|region| region.len() != variables.len())
        {
            return Err(Error::new("the box must have one side for each variable"));
        }
        let find = |name: &String| {
            let position = variables.iter().position(|variable| variable.name == *name);
            position.ok_or_else(|| Error::new(format!("`{name}` is not a variable of the problem")))
        };
        let axes = match &self.axes {
            Some([x, y]) => [find(x)?, find(y)?],
            None => [0, 1],
        };
        if variables.len() < 2 || axes[0] == axes[1] {
            return Err(Error::new("a picture needs two different variables"));
        }
        Ok(axes)
    }

    /// Finite ends for variable `i`: the view's own, or else those of `known`.
    fn side(&self, i: usize, known: Interval) -> [f64; 2] {
        let asked = self
            .region
            .as_ref()
            .map_or(Interval::ENTIRE, |region| region[i].enclosure());
        let known = Some(known.intersection(asked))
            .filter(|side| !side.is_empty())
            .unwrap_or(asked);
        let end = |asked: f64, known: f64| if asked.is_finite() { asked } else { known };
        finite([end(asked.inf(), known.inf()), end(asked.sup(), known.sup())])
    }
}

/// The side, with a stand-in for each infinite end.
fn finite([lower, upper]: [f64; 2]) -> [f64; 2] {
    match (lower.is_finite(), upper.is_finite()) {
        (true, true) => [lower, upper],
        (true, false) => [lower, lower + REACH * (1.0 + lower.abs())],
        (false, true) => [upper - REACH * (1.0 + upper.abs()), upper],
        (false, false) => [-REACH, REACH],
    }
}
