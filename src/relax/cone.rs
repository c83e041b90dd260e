//! The plane that touches a cone `c + Σ w u² ≤ k y z` next to a point.

use exbox_verify::{
    NodeId,
    search::{Cone, Plane},
};

/// The slopes in the `u` fall short by this share, which leaves the checker room for rounding.
const SHORTFALL: f64 = 1e-12;
/// The slopes in `y` and in `z` differ from their geometric mean by at most this factor.
const MOST_SKEW: f64 = 1e4;

/// The plane for node `t`, where `at` gives each node's value at the point. `None` on the cone's axis.
pub(super) fn touching_plane(t: NodeId, cone: &Cone, at: impl Fn(NodeId) -> Option<f64>) -> Option<Plane> {
    let value = |a: NodeId| at(a).unwrap_or(0.0);
    let squares: f64 = cone.squares.iter().map(|(u, w)| w.mid() * value(*u).powi(2)).sum();
    let norm = Some((cone.constant.mid() + squares).sqrt()).filter(|norm| norm.is_normal())?;
    let [y, z] = cone.factors.map(|a| value(a).max(0.0));
    let k = cone.weight.mid();
    // The plane touches where the smaller factor has risen to the cone.
    let skew = match cone.factors {
        [a, b] if a == b => 1.0,
        _ if y.max(z) * k.sqrt() <= norm => 1.0,
        _ if y < z => z * k.sqrt() / norm,
        _ => norm / (y * k.sqrt()),
    };
    let skew = skew.clamp(1.0 / MOST_SKEW, MOST_SKEW);
    let mut plane = Plane::default();
    plane.cone = Some(t);
    plane.terms = vec![
        (cone.factors[0], 0.5 * k.sqrt() * skew),
        (cone.factors[1], 0.5 * k.sqrt() / skew),
    ];
    let slope = |(u, w): &(NodeId, exbox_verify::Interval)| (*u, (SHORTFALL - 1.0) * w.mid() * value(*u) / norm);
    plane.terms.extend(cone.squares.iter().map(slope));
    Some(plane)
}
