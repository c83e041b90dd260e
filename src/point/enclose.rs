//! A witness for the Krawczyk test: a box around an approximate solution of a square system.

use exbox_verify::{Coordinate, Exact, Point, Witness};

use super::{
    Attempt,
    radii::{Blocks, responses, uncertainties},
    rational::simplest_near,
};
use crate::local::System;

/// Up to this many unknowns are tested as one block, which allows the narrowest box.
const ONE_BLOCK: usize = 50;
/// The boxes for one block, in the order tried.
const INFLATIONS: [Inflation; 3] = [
    Inflation { own: 8.0, shared: 1e-3 },
    Inflation {
        own: 200.0,
        shared: 1.0,
    },
    Inflation { own: 1e4, shared: 1e2 },
];

/// The radius of an unknown's side, as a sum of multiples of responses to the errors.
struct Inflation {
    /// The multiple of its own response.
    own: f64,
    /// The multiple of the widest response of any unknown.
    shared: f64,
}

/// The weights that are not 0, as the simple rationals that they presumably are.
fn simple_weights(weights: impl Iterator<Item = (usize, f64)> + Clone) -> Vec<(usize, Exact)> {
    /// The error of an elimination, relative to its largest weight.
    const ERROR: f64 = 1e-11;
    let tolerance = ERROR
        * weights
            .clone()
            .fold(0.0, |largest, (_, weight)| weight.abs().max(largest));
    let exact = weights.filter_map(|(k, weight)| Some((k, Exact(simplest_near(weight, tolerance)?))));
    let mut terms: Vec<_> = exact.filter(|term| term.1.0 != 0).collect();
    terms.sort_unstable_by_key(|term| term.0);
    terms
}

impl Attempt<'_> {
    /// Solves the system from `x`, and proves its solution feasible. The other variables keep their `coordinates`.
    pub(super) fn enclose(&mut self, system: &System, mut x: Vec<f64>, coordinates: Vec<Coordinate>) -> Option<Point> {
        let mut witness = Witness::default();
        witness.coordinates = coordinates;
        if system.unknowns.is_empty() {
            return self.check(witness);
        }
        let mut factors = self.local.newton(system, &mut x)?;
        let errors = uncertainties(self.local, system);
        let mut order: Vec<_> = (0..errors.len()).collect();
        self.box_may_help = true;
        if let Some(found) = (order.len() > ONE_BLOCK)
            .then(|| Blocks::new(self.local, system, &x, &errors))
            .flatten()
        {
            order = found.blocks.iter().flatten().map(|pair| pair.1).collect();
            let variables = |block: &Vec<(usize, usize)>| block.iter().map(|pair| system.unknowns[pair.0]).collect();
            let mut witness = witness.clone();
            witness.blocks = found.blocks.iter().map(variables).collect();
            if let Some(point) = self.check_box(system, &order, &x, &found.radii, witness) {
                return Some(point);
            }
            order.sort_unstable();
        }
        let responses = responses(&mut factors, &errors, &mut self.local.work)?;
        let widest = responses.iter().fold(1e-290, |widest, radius| radius.max(widest));
        let is_complete = system.dependent.is_empty() && system.constant.is_empty();
        // The errors of many equations add up beyond what the narrowest box allows.
        let first = usize::from(order.len() > 10 * ONE_BLOCK);
        INFLATIONS[first..if is_complete { 3 } else { 2 }]
            .iter()
            .find_map(|Inflation { own, shared }| {
                let radius =
                    |(i, response): (&usize, &f64)| own * (response + f64::EPSILON * x[*i].abs()) + shared * widest;
                let radii: Vec<_> = system.unknowns.iter().zip(&responses).map(radius).collect();
                self.check_box(system, &order, &x, &radii, witness.clone())
            })
    }

    /// Whether the inequalities that are no equations seem to hold throughout the box. Needs the gradients.
    fn has_room(&self, system: &System, radii: &[f64]) -> bool {
        let widths: Vec<_> = system.unknowns.iter().copied().zip(radii.iter().copied()).collect();
        let (spreads, mut is_solved) = (self.local.tape.spreads(&widths), vec![false; self.local.limits.len()]);
        let solved = system
            .equations
            .iter()
            .map(|equation| equation.0)
            .chain(system.dependent.iter().map(|row| row.0));
        solved.for_each(|k| is_solved[k] = true);
        self.local
            .limits
            .iter()
            .zip(is_solved)
            .filter(|(l, solved)| !solved && l.lower < l.upper)
            .all(|(limit, _)| {
                let value = self.local.tape.values()[limit.node];
                spreads[limit.node] == 0.0 || spreads[limit.node] <= (value - limit.lower).min(limit.upper - value)
            })
    }

    /// Completes `witness` with the box and with the equations in this `order`, and checks it.
    fn check_box(
        &mut self,
        system: &System,
        order: &[usize],
        x: &[f64],
        radii: &[f64],
        mut witness: Witness,
    ) -> Option<Point> {
        if !self.box_may_help || (self.local.is_large() && !self.has_room(system, radii)) {
            return None;
        }
        for (i, radius) in system.unknowns.iter().zip(radii) {
            let [lower, upper] = self.local.bounds[*i];
            let side = [(x[*i] - radius).max(lower), (x[*i] + radius).min(upper)];
            witness.coordinates[*i] = (side[0] < side[1]).then_some(Coordinate::Unknown(side))?;
        }
        let mut positions = vec![0; order.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(position, k)| positions[*k] = position);
        let dependent = |(k, weights): &(usize, Vec<(usize, f64)>)| {
            (
                self.local.limits[*k].node,
                simple_weights(weights.iter().map(|(k, weight)| (positions[*k], *weight))),
            )
        };
        witness.dependent = system.dependent.iter().map(dependent).collect();
        let equations = self.exact_equations(order.iter().map(|k| system.equations[*k]))?;
        witness.equations = equations
            .into_iter()
            .map(|(node, value)| (node, Exact(value)))
            .collect();
        self.check(witness)
    }
}
