//! From a stationary point to the proof that the cost grows around it: the scales, the radii and the factors.
//!
//! In scaled units the cost is to grow by at least `margin · |u|²`. The radii are the least at which that outweighs the
//! errors of the point and of its multipliers. A smaller margin asks less of the curvature, and needs a wider box.

use exbox_verify::{
    Point,
    search::{Factors, Growth, Outlook},
};

use super::{
    factor::{Remainder, Sparse},
    flat::Flats,
    script::{Evidence, Script},
};
use crate::{
    Status,
    local::{Local, Stationary},
    point,
};

/// The margins that are tried. Below the last, rounding errors outweigh a margin.
const MARGINS: [f64; 10] = [1e-2, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12];
/// A point with slack tries these first. At a vertex the cost grows linearly, and so by any margin in a small enough box.
const VERTEX_MARGINS: [f64; 3] = [1e4, 1e2, 1.0];
/// A row gets this share of the margin, or of its inverse, so that leaving it costs much more than moving along it.
const ROW_SHARE: f64 = 1e-2;
/// It gets at least this, for the rounding errors of the factors.
const LEAST_ROW_MARGIN: f64 = 1e-13;
/// A slope's width takes at most this share of a variable's margin.
const WIDTH_SHARE: f64 = 0.1;
/// The share by which the checker's sum of the widths may exceed ours.
const ROUNDING: f64 = 1e-3;
/// The radii are this many times the least ones, and the diagonal allows for this many times each known error.
const SAFETY: f64 = 2.0;
/// The least scaled radius, for a point without any error.
const LEAST_RADIUS: f64 = 1e-15;
/// Ruiz's scaling halves the logarithm of each imbalance in a sweep.
const SWEEPS: usize = 8;
/// Second derivatives that are all below this, after scaling, are rounding error.
const FLAT: f64 = 1e-30;

/// The claim in the making.
struct Design<'a> {
    point: &'a Point,
    growth: Growth,
    /// The unit of each position of the matrix.
    scales: Vec<f64>,
    /// The length of the scaled gradient.
    slope: f64,
    /// That of the scaled slacks at the centre.
    residual: f64,
    /// By how much the point may cost more than the Lagrangian at the centre.
    loss: f64,
}

/// The least scaled margin of a row, beside that of the variables.
fn row_margin(margin: f64) -> f64 {
    (ROW_SHARE * margin.min(1.0 / margin)).max(LEAST_ROW_MARGIN)
}

impl<'a> Design<'a> {
    fn new(local: &Local, stationary: &Stationary, point: &'a Point) -> Option<Self> {
        let least = |moves: bool| if moves { f64::MIN_POSITIVE } else { 0.0 };
        let mut growth = Growth::default();
        let flats = Flats::of(local, &stationary.multipliers);
        growth.flat = flats.directions;
        growth.radii = flats.moves.into_iter().map(least).collect();
        growth.multipliers = stationary.multipliers.clone();
        growth.lifted = local.tape.lifted();
        let outlook = growth.outlook(point).ok()?;
        let slacks = outlook.slacks.iter().map(|slack| slack.price * slack.at_point);
        let mut design = Self {
            point,
            growth,
            scales: Vec::new(),
            slope: 0.0,
            residual: 0.0,
            loss: slacks.chain([outlook.rise]).map(|loss| loss.sup().max(0.0)).sum(),
        };
        design.scales = design.balanced_scales(&outlook);
        let rows = outlook.slacks.iter().zip(&design.scales[outlook.gradient.len()..]);
        design.residual = rows
            .map(|(slack, scale)| slack.at_centre.mag() * scale)
            .fold(0.0, f64::hypot);
        let moving = (0..outlook.gradient.len()).filter(|i| design.growth.radii[*i] > 0.0);
        let slopes = moving.map(|i| outlook.gradient[i].mag() * design.scales[i]);
        design.slope = slopes.fold(0.0, f64::hypot);
        Some(design)
    }

    /// Whether this position of the matrix is a row, and no column.
    fn is_row(&self, position: usize) -> bool {
        let first_lifted = self.growth.radii.len() + self.growth.multipliers.len();
        let lifted = first_lifted..first_lifted + self.growth.lifted.len();
        position >= self.growth.radii.len() && !lifted.contains(&position)
    }

    /// Scales at which the largest entry of each row is about 1, and so is the largest second derivative.
    fn balanced_scales(&self, outlook: &Outlook) -> Vec<f64> {
        let entries: Vec<_> = outlook.matrix.entries().map(|(i, j, x)| (i, j, x.mig())).collect();
        let mut scales = vec![1.0; outlook.matrix.size()];
        for _ in 0..SWEEPS {
            let mut largest = vec![0.0_f64; scales.len()];
            for &(i, j, x) in &entries {
                let size = x * scales[i] * scales[j];
                largest[i] = largest[i].max(size);
                largest[j] = largest[j].max(size);
            }
            for (scale, size) in scales.iter_mut().zip(largest).filter(|pair| pair.1 > FLAT) {
                *scale /= size.sqrt();
            }
        }
        let curved = entries.iter().filter(|(i, j, _)| !self.is_row(*i) && !self.is_row(*j));
        let curvature = curved.map(|&(i, j, x)| x * scales[i] * scales[j]).fold(0.0, f64::max);
        if curvature > FLAT {
            for (position, scale) in scales.iter_mut().enumerate() {
                *scale *= curvature.powf(if self.is_row(position) { 0.5 } else { -0.5 });
            }
        }
        scales
    }

    /// Sets the radii for a margin, and returns the largest.
    fn set_radii(&mut self, margin: f64) -> f64 {
        let loss = self.loss + self.residual.powi(2) / row_margin(margin);
        let least = (self.slope / margin).hypot((2.0 * loss / margin).sqrt());
        let scaled = SAFETY * least.max(LEAST_RADIUS);
        for (i, radius) in self.growth.radii.iter_mut().enumerate().filter(|entry| *entry.1 > 0.0) {
            *radius = (scaled * self.scales[i]).max(SAFETY * self.point.sides()[i].wid());
        }
        self.growth.radii.iter().copied().fold(0.0, f64::max)
    }

    /// The scaled weight of each position. A row whose slopes vary much over the box gets a small one, so that the
    /// checker charges their widths to the row, which can bear them, and not to the variables.
    fn weights(&self, outlook: &Outlook, margin: f64) -> Vec<f64> {
        let mut weights = vec![1.0_f64; self.scales.len()];
        for (i, j, x) in outlook.matrix.entries() {
            let width = x.rad() * self.scales[i] * self.scales[j];
            for row in [i, j].into_iter().filter(|position| self.is_row(*position)) {
                weights[row] = weights[row].min(WIDTH_SHARE * margin / width);
            }
        }
        weights
    }

    /// The scaled matrix, less the margins that the checker is to find.
    fn shifted(&self, outlook: &Outlook, margin: f64, weights: &[f64]) -> Remainder {
        let (scales, radii) = (&self.scales, &self.growth.radii);
        let mut matrix = Remainder::zero(scales.len());
        for (i, j, x) in outlook.matrix.entries() {
            let scale = scales[i] * scales[j];
            matrix.add(i, j, x.mid() * scale);
            // The checker charges the width of an entry to both its positions. That much it surely loses.
            let width = x.rad() * scale * (1.0 + ROUNDING);
            matrix.add(i, i, -width * weights[j] / weights[i]);
            if i != j {
                matrix.add(j, j, -width * weights[i] / weights[j]);
            }
        }
        for (position, weight) in weights.iter().enumerate() {
            let shift = match radii.get(position) {
                Some(radius) if *radius > 0.0 => margin,
                Some(_) => 0.0,
                None => row_margin(margin).max(LEAST_ROW_MARGIN / weight),
            };
            matrix.add(position, position, -shift);
        }
        for (k, slack) in outlook.slacks.iter().enumerate() {
            let position = radii.len() + k;
            // An equality has no price, and the empty quotient then counts as 0.
            let least = (slack.reach / slack.price).sup().max(0.0);
            matrix.add(position, position, -SAFETY * least * scales[position].powi(2));
        }
        matrix
    }

    /// The claim for a margin whose radii are set, if the matrix has the right inertia.
    fn claim(&self, margin: f64, local: &Local) -> Option<Growth> {
        let outlook = self.growth.outlook(self.point).ok()?;
        let rows = self.growth.multipliers.len() + self.growth.lifted.len();
        let weights = self.weights(&outlook, margin);
        let squares = self
            .shifted(&outlook, margin, &weights)
            .factorise(rows, &local.budget)?;
        let unscaled = |vector: Sparse| vector.into_iter().map(|(i, x)| (i, x / self.scales[i])).collect();
        let mut factors = Factors::default();
        factors.weights = weights
            .iter()
            .zip(&self.scales)
            .map(|(weight, scale)| weight * scale)
            .collect();
        factors.added = squares.added.into_iter().map(unscaled).collect();
        factors.subtracted = squares.subtracted.into_iter().map(unscaled).collect();
        let mut growth = self.growth.clone();
        growth.factors = factors;
        Some(growth)
    }
}

/// The proof around a feasible point, with radii of at most `reach`.
fn around(local: &Local, stationary: &Stationary, point: &Point, margins: &[f64], reach: f64) -> Option<Evidence> {
    let mut design = Design::new(local, stationary, point)?;
    for &margin in margins {
        if design.set_radii(margin) > reach || local.budget.is_spent() {
            break;
        }
        let Some(growth) = design.claim(margin, local) else {
            continue;
        };
        let mut script = Script::new(&local.theory);
        if script
            .enter(|ledger| ledger.enter_growth(point.clone(), growth))
            .is_some()
        {
            return script.finish(Status::LocalOptimum);
        }
    }
    None
}

/// Proves that a local optimum lies within `reach` of a feasible point next to the stationary one.
pub(super) fn prove(local: &mut Local, stationary: &Stationary, reach: f64) -> Option<Evidence> {
    // A point on its active limits has no slack to make up for, and so allows a far smaller box.
    let mut pinned = local.pinned_as(stationary);
    let exact = point::prove(&mut pinned, &stationary.point);
    if let Some(point) = exact {
        let narrowed = || Point::prove(&local.theory, point.narrowed()?).ok();
        let evidence = around(local, stationary, &point, &MARGINS, reach);
        return evidence.or_else(|| around(local, stationary, &narrowed()?, &MARGINS, reach));
    }
    // Active limits that depend on each other may have no proved point in common.
    let point = stationary
        .is_limited()
        .then(|| point::prove(local, &stationary.point))??;
    around(
        local,
        stationary,
        &point,
        &[&VERTEX_MARGINS[..], &MARGINS].concat(),
        reach,
    )
}
