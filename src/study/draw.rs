//! Boxes such as a solver meets: a problem and a seed go into a bisection search, and a sample of
//! the boxes that it visited comes out.

use exbox_verify::Statement;

use crate::nonsmooth::Function;
use crate::paper::{CertificateFunction, Frame, Point, Scale, System};

/// The search visits this many boxes for each one drawn.
const VISITS_PER_BOX: usize = 12;

/// A side is cut at a random share of its width, so that midpoints do not fall on round solutions. This is the least.
const MIN_CUT: f64 = 0.4;
/// The largest share, which keeps the two parts of like size.
const MAX_CUT: f64 = 0.6;

/// A side is not cut below this fraction of the problem's, as a solver stops at its tolerance.
const FINEST: f64 = 1e-3;

/// A cut is rounded to this many digits of its side's width, to keep the files readable.
const DIGITS: i32 = 2;

/// Draws `count` distinct boxes, or as many as the search visits if that is fewer.
///
/// The search takes a random open box and cuts its relatively widest side. It closes a box when a
/// single row has a negative `f` at the midpoint: the centred form. An unbounded side is cut off
/// far out. The result proves nothing, and depends only on the arguments.
pub fn draw(statement: &Statement, count: usize, seed: u64) -> crate::Result<Vec<Vec<[f64; 2]>>> {
    let system = System::new(statement)?;
    let Some(frame) = Frame::new(statement) else {
        return Ok(Vec::new());
    };
    let is_closed = |region: &[[f64; 2]]| {
        let start = system.start(region.to_vec());
        let mut point = Point {
            multipliers: vec![0.0; system.row_count()],
            squares: Vec::new(),
            skew: Vec::new(),
            ..start
        };
        let function = CertificateFunction::new(&system, &point, Scale::One);
        start.multipliers.iter().enumerate().any(|(k, &y)| {
            point.multipliers.fill(0.0);
            point.multipliers[k] = y;
            function.value(&point.flatten()) < 0.0
        })
    };
    let width = |side: [f64; 2]| side[1] - side[0];

    let mut random = fastrand::Rng::with_seed(seed);
    let (mut open, mut visited) = (vec![frame.region.clone()], vec![frame.region.clone()]);
    while !open.is_empty() && visited.len() < count.saturating_mul(VISITS_PER_BOX) {
        let region = open.swap_remove(random.u64(..open.len() as u64) as usize);
        let share = |j: usize| width(region[j]) / width(frame.region[j]);
        let Some(j) = (0..region.len())
            .filter(|&j| share(j) > FINEST)
            .max_by(|&a, &b| share(a).total_cmp(&share(b)))
        else {
            continue;
        };
        let exact = region[j][0] + width(region[j]) * (MIN_CUT + (MAX_CUT - MIN_CUT) * random.f64());
        let decimals = (f64::from(DIGITS) - width(region[j]).log10().floor()).clamp(0.0, 30.0) as usize;
        let cut = format!("{exact:.decimals$}").parse().unwrap_or(exact);
        for end in (0..2).filter(|_| region[j][0] < cut && cut < region[j][1]) {
            let mut half = region.clone();
            half[j][end] = cut;
            if !is_closed(&half) {
                open.push(half.clone());
            }
            visited.push(half);
        }
    }
    Ok((0..count.min(visited.len()))
        .map(|_| visited.swap_remove(random.u64(..visited.len() as u64) as usize))
        .collect())
}
