//! The rule *growth*: a local optimum lies near a feasible point `p`, because the cost grows in all directions.
//!
//! Each multiplier `y_k` belongs to a node that is limited from below if `y_k > 0`, from above if `y_k < 0`, or to one value.
//! Take `g`, `A` and `J` from [the Lagrangian](super::lagrangian), and the [margins](super::inertia) of `[A Jᵀ; J 0]`: `μ` for its
//! columns and `c` for its rows. An inequality has the slack `σ_k` at `p`, and can gain at most `W_k` more within the box.
//!
//! **Theorem.** Let no more vectors be subtracted than there are rows, and let `μ ≥ 0`, `c > 0`, and `c_k |y_k| ≥ W_k` for each
//! inequality. Let the best value in the box be [attained](super::motion). If for each variable `i` that moves
//! `μ_i r_i² > Σ_j g_j² / μ_j + 2 Σ_k (|y_k| σ_k + σ_k² / c_k)`, then a local optimum lies within the radii `r` of `p`.
//!
//! *Proof.* Let `Q(u) = uᵀ (A − diag μ) u + Σ (J_k u)² / c_k`. If `Q(u) < 0`, the matrix less its margins is negative definite on
//! the span of `u` and the rows' positions, which has one dimension too many. So `Q ≥ 0`. From `p` to a feasible point the
//! cost changes by `g·u + uᵀ A u + Σ y_k J_k u`. For an equality `J_k u = 0`, and for an inequality
//! `y_k J_k u ≥ (J_k u)² / c_k − |y_k| σ_k − σ_k² / c_k`. Also `g_j u_j ≥ −μ_j u_j² / 2 − g_j² / (2 μ_j)`. So the change is positive
//! wherever `|u_i| = r_i`, and the best point within the radii has a neighbourhood within them. ∎
//!
//! That holds each variable with the radius 0, which must be an integer, fixed, or [idle](super::flat).

use inari::Interval;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Coordinate, Factors, Lagrangian, flat::check_flat, motion};
use crate::{Enclosure, Error, Exact, NodeId, Point, Range, object, require};

/// The claim that the cost grows in all feasible directions from a point.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Growth {
    /// How far each variable moves from the point.
    pub radii: Vec<f64>,
    /// Variables and nodes of rows, each with its multiplier.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub multipliers: Vec<(NodeId, f64)>,
    /// The nodes that get a column of their own, ascending.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lifted: Vec<NodeId>,
    /// The flat directions of idle variables, each ascending by variable.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub flat: Vec<Vec<(NodeId, Exact)>>,
    /// Those of the Lagrangian's matrix.
    #[serde(deserialize_with = "object::one")]
    pub factors: Factors,
}

/// What the theorem needs to know of an inequality with a multiplier. Each interval holds a valid choice at its upper end.
#[derive(Clone, Copy, Debug)]
pub struct Slack {
    /// `|y|`.
    pub price: Interval,
    /// `σ`.
    pub at_point: Interval,
    /// `W`.
    pub gain: Interval,
}

/// The nodes whose values at the point are stated exactly.
fn stated_values(point: &Point) -> FxHashMap<NodeId, &rug::Rational> {
    let witness = point.witness();
    let mut values: FxHashMap<_, _> = witness.equations.iter().map(|(t, x)| (*t, &x.0)).collect();
    for (i, coordinate) in witness.coordinates.iter().enumerate() {
        if let Coordinate::Rational(x) = coordinate {
            values.insert(i, &x.0);
        }
    }
    values
}

impl Growth {
    /// For each multiplier its slack, or `None` if its node is limited to one value.
    pub(crate) fn slacks(&self, point: &Point, lagrangian: &Lagrangian) -> Result<Vec<Option<Slack>>, Error> {
        let limits = motion::limits(&point.theory)?;
        let stated = stated_values(point);
        let unlimited = Range::default();
        let slack = |&(t, y): &(NodeId, f64)| {
            let range = limits.get(&t).unwrap_or(&unlimited);
            motion::afford_range(range)?;
            if range.as_point().is_some() {
                return Ok(None);
            }
            let end = if y > 0.0 { &range.lower } else { &range.upper };
            let end = end.as_ref().filter(|_| y != 0.0);
            let end = end.ok_or_else(|| Error::rejected("a multiplier has no limit on its side"))?;
            let sign = Interval::point(y.signum());
            let at_point = if stated.get(&t) == Some(&end) {
                Interval::point(0.0)
            } else {
                sign * (lagrangian.at[t] - Range::point(end.clone()).enclosure())
            };
            Ok(Some(Slack {
                price: Interval::point(y.abs()),
                at_point,
                gain: sign * (lagrangian.over[t] - lagrangian.at[t]),
            }))
        };
        self.multipliers.iter().map(slack).collect()
    }

    /// Confirms the conditions on the rows' margins, and encloses `2 Σ (|y| σ + σ² / c)`.
    fn loss_of_rows(&self, slacks: &[Option<Slack>], margins: &[f64]) -> Result<Interval, Error> {
        let (of_multipliers, of_lifted) = margins.split_at(self.multipliers.len());
        let (columns, ties) = of_lifted.split_at(self.lifted.len());
        require(
            of_multipliers.iter().chain(ties).all(|c| *c > 0.0) && columns.iter().all(|margin| *margin >= 0.0),
            "the factors leave a row no margin",
        )?;
        let mut loss = Interval::point(0.0);
        for (slack, margin) in slacks.iter().zip(of_multipliers) {
            let Some(slack) = slack else { continue };
            let margin = Interval::point(*margin);
            require(
                !slack.gain.is_empty() && (margin * slack.price - slack.gain).is_non_negative(),
                "a multiplier is too small for its margin",
            )?;
            loss += slack.price * slack.at_point + slack.at_point.sqr() / margin;
        }
        Ok(loss + loss)
    }

    /// Checks the claim, and returns a box that holds a local optimum.
    pub(crate) fn check(&self, point: &Point) -> Result<Vec<Interval>, Error> {
        let theory = &point.theory;
        require(theory.statement().is_whole(), "growth needs the whole problem")?;
        let lagrangian = Lagrangian::new(point, self)?;
        motion::check_attained(theory, &lagrangian.over, &lagrangian.moves)?;
        check_flat(theory, self, &lagrangian.over, &lagrangian.moves)?;
        require(
            self.factors.subtracted.len() <= self.multipliers.len() + self.lifted.len(),
            "more factors are subtracted than there are rows",
        )?;
        let margins = lagrangian.matrix.margins(&self.factors)?;
        let (of_variables, others) = margins.split_at(self.radii.len());
        let mut loss = self.loss_of_rows(&self.slacks(point, &lagrangian)?, others)?;
        let mut least_gain = f64::INFINITY;
        for (i, (margin, radius)) in of_variables.iter().zip(&self.radii).enumerate() {
            require(
                *margin > 0.0 || *margin == 0.0 && *radius == 0.0,
                "the factors leave a variable no margin",
            )?;
            if *radius > 0.0 {
                let margin = Interval::point(*margin);
                loss += lagrangian.gradient[i].sqr() / margin;
                least_gain = least_gain.min((margin * Interval::point(*radius).sqr()).inf());
            }
        }
        require(
            loss.is_common_interval() && loss.sup() < least_gain,
            "the cost is not proved to grow within the radii",
        )?;
        Ok(lagrangian.over[..self.radii.len()].to_vec())
    }
}
