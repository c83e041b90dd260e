//! The rule *growth*: a local optimum lies near a feasible point `p`, because the cost grows in all directions.
//!
//! Each multiplier `y_k` belongs to a node that is limited from below if `y_k > 0`, from above if `y_k < 0`, or to one value.
//! Its *slack* `s_k` is its distance from that limit, towards the feasible side. Take the centre `z`, and `g`, `A` and `J`, from
//! [the Lagrangian](super::lagrangian) `L`. Take the [margins](super::inertia) of `[A Jᵀ; J 0]`: `μ` for its columns and `c` for its rows.
//!
//! **Theorem.** Let no more vectors be subtracted than there are rows. Let `μ ≥ 0` and `c > 0`, and for each inequality let
//! `c_k |y_k| ≥ s_k − 2 s_k(z)` throughout the box. Let `p` lie within the radii `r` of `z`, and the best value there be
//! [attained](super::motion). Let the *loss* be `L(p) − L(z) + Σ_j g_j² / (2 μ_j) + Σ_k (|y_k| s_k(p) + s_k(z)² / c_k)`. If it is below
//! `μ_i r_i² / 2` for each variable that moves, then a local optimum lies within the radii.
//!
//! *Proof.* Let `Q(u) = uᵀ (A − diag μ) u + Σ (J_k u)² / c_k`. If `Q(u) < 0`, the matrix less its margins is negative definite on
//! the span of `u` and the rows' positions, which has one dimension too many. So `Q ≥ 0`. At a feasible point the cost is
//! `L(z) + g·u + uᵀ A u + Σ |y_k| s_k`, up to a constant. There `(J_k u)² = (s_k − s_k(z))² ≤ c_k |y_k| s_k + s_k(z)²`, and
//! `g_j u_j ≥ −μ_j u_j² / 2 − g_j² / (2 μ_j)`. So the cost exceeds that of `p` by at least `Σ μ_j u_j² / 2` less the loss, which is
//! positive wherever `|u_i| = r_i`. The best point within the radii therefore has a neighbourhood within them. ∎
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

/// What the theorem needs to know of a node with a multiplier. For an equality all but `at_centre` are 0.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Slack {
    /// `|y|`.
    pub price: Interval,
    /// `s(p)`.
    pub at_point: Interval,
    /// `s(z)`.
    pub at_centre: Interval,
    /// `s − 2 s(z)` over the box.
    pub reach: Interval,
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
    /// The slack of each node with a multiplier.
    pub(crate) fn slacks(&self, point: &Point, lagrangian: &Lagrangian) -> Result<Vec<Slack>, Error> {
        let limits = motion::limits(&point.theory)?;
        let stated = stated_values(point);
        let unlimited = Range::default();
        let zero = Interval::point(0.0);
        let slack = |&(t, y): &(NodeId, f64)| {
            let range = limits.get(&t).unwrap_or(&unlimited);
            motion::afford_range(range)?;
            let is_equality = range.as_point().is_some();
            let end = if y > 0.0 { &range.lower } else { &range.upper };
            let end = end.as_ref().filter(|_| is_equality || y != 0.0);
            let end = end.ok_or_else(|| Error::rejected("a multiplier has no limit on its side"))?;
            let limit = Range::point(end.clone()).enclosure();
            let of = |values: &[Interval]| if y > 0.0 { values[t] - limit } else { limit - values[t] };
            let at_centre = of(&lagrangian.at);
            let is_on_limit = is_equality || stated.get(&t) == Some(&end);
            Ok(Slack {
                price: if is_equality { zero } else { Interval::point(y.abs()) },
                at_point: if is_on_limit { zero } else { of(&lagrangian.at_point) },
                at_centre,
                reach: if is_equality {
                    zero
                } else {
                    of(&lagrangian.over) - at_centre - at_centre
                },
            })
        };
        self.multipliers.iter().map(slack).collect()
    }

    /// Confirms the conditions on the margins after those of the variables, and encloses the rows' part of the loss.
    fn loss_of_rows(&self, slacks: &[Slack], margins: &[f64]) -> Result<Interval, Error> {
        let (of_multipliers, of_lifted) = margins.split_at(self.multipliers.len());
        let (columns, ties) = of_lifted.split_at(self.lifted.len());
        require(
            of_multipliers.iter().chain(ties).all(|c| *c > 0.0) && columns.iter().all(|margin| *margin >= 0.0),
            "the factors leave a row no margin",
        )?;
        let mut loss = Interval::point(0.0);
        for (slack, margin) in slacks.iter().zip(of_multipliers) {
            let margin = Interval::point(*margin);
            require(
                !slack.reach.is_empty() && (margin * slack.price - slack.reach).is_non_negative(),
                "a multiplier is too small for its margin",
            )?;
            loss += slack.price * slack.at_point + slack.at_centre.sqr() / margin;
        }
        Ok(loss)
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
        let mut loss = lagrangian.rise(self) + self.loss_of_rows(&self.slacks(point, &lagrangian)?, others)?;
        let half = Interval::point(0.5);
        let mut least_gain = f64::INFINITY;
        for (i, (margin, radius)) in of_variables.iter().zip(&self.radii).enumerate() {
            require(
                *margin > 0.0 || *margin == 0.0 && *radius == 0.0,
                "the factors leave a variable no margin",
            )?;
            if *radius > 0.0 {
                let margin = Interval::point(*margin);
                let offset = lagrangian.at_point[i] - lagrangian.at[i];
                require(offset.mag() <= *radius, "the point's box is wider than the radii")?;
                loss += half * lagrangian.gradient[i].sqr() / margin;
                least_gain = least_gain.min((half * margin * Interval::point(*radius).sqr()).inf());
            }
        }
        require(
            loss.is_common_interval() && loss.sup() < least_gain,
            "the cost is not proved to grow within the radii",
        )?;
        Ok(lagrangian.over[..self.radii.len()].to_vec())
    }
}
