//! A feasible point. Where the proof has a Krawczyk test, the kernel wants a contraction: Newton's method finds the
//! solution to far more digits than its box has, and a small cube around it is mapped into that box.

use std::io::Write;

use exbox_verify::{Coordinate, Exact, Interval, NodeId, Range, Rational, Witness, search::Theory};
use nalgebra::{DMatrix, DVector};

use super::{
    Claim, Failure, Result, identity,
    line::lacks_slopes,
    text::{self, Bound, exact},
};

/// The matrix of the contraction is dense.
const MAX_UNKNOWNS: usize = 2000;
/// Each of these steps gains the digits of a double, less those that the condition costs.
const NEWTON_STEPS: usize = 6;
/// The least radius of the cube, in half-widths of the proof's box.
const LEAST_RADIUS: f64 = 1e-15;
/// Slopes are taken this far around the point, in the same unit, so that a kink there is seen.
const NEARBY: f64 = 1e-9;
/// The kernel needs ½. The rest is room for slopes between any two points, where these are from the centre.
const MAX_DEFECT: f64 = 0.4;

/// The equations at a point, with each unknown in half-widths of its side and each row scaled to the size 1.
struct Linearised {
    slopes: DMatrix<f64>,
    /// How far the true slopes may be from those.
    spread: DMatrix<f64>,
    scales: DVector<f64>,
    residuals: DVector<f64>,
    /// Bounds the size of each residual.
    largest: f64,
}

/// An unknown, with the ends of its side.
type Unknown = (NodeId, [f64; 2]);

fn half_width((_, [lower, upper]): &Unknown) -> f64 {
    0.5 * (upper - lower)
}

/// The slopes hold within `reach` half-widths of the point.
fn linearise(
    theory: &Theory,
    witness: &Witness,
    unknowns: &[Unknown],
    point: &[Rational],
    reach: f64,
) -> Option<Linearised> {
    let values = theory
        .evaluate(&Vec::from_iter(point.iter().cloned().map(Range::point)))
        .ok()?;
    let mut sides = Vec::from_iter(point.iter().map(|x| Exact(x.clone()).enclosure()));
    for unknown in unknowns {
        sides[unknown.0] += Interval::try_from((-reach * half_width(unknown), reach * half_width(unknown))).ok()?;
    }
    let (nodes, centre) = (
        Vec::from_iter(witness.equations.iter().map(|e| e.0)),
        Vec::from_iter(sides.iter().map(|x| x.mid())),
    );
    let (k, mut largest) = (unknowns.len(), 0.0_f64);
    let ([mut slopes, mut spread], [mut scales, mut residuals]) = (
        [(); 2].map(|()| DMatrix::zeros(k, k)),
        [(); 2].map(|()| DVector::zeros(k)),
    );
    for (i, (row, (t, target))) in theory
        .slopes(&nodes, &centre, &sides)
        .into_iter()
        .zip(&witness.equations)
        .enumerate()
    {
        let column =
            |(variable, s): (NodeId, Interval)| Some((unknowns.binary_search_by_key(&variable, |u| u.0).ok()?, s));
        let row = Vec::from_iter(row?.1.into_iter().filter_map(column));
        scales[i] = row
            .iter()
            .map(|(j, s)| s.mag() * half_width(&unknowns[*j]))
            .fold(0.0, f64::max);
        for (j, s) in row {
            [slopes[(i, j)], spread[(i, j)]] = [s.mid(), s.rad()].map(|x| x * half_width(&unknowns[j]) / scales[i]);
        }
        let (Range { lower, upper }, scale) = (values[*t].clone()?, Rational::from_f64(scales[i]).filter(|x| *x > 0)?);
        let [lower, upper] = [lower?, upper?].map(|end| ((end - &target.0) / &scale).to_f64());
        (residuals[i], largest) = (0.5 * (lower + upper), largest.max(-lower).max(upper));
    }
    Some(Linearised {
        slopes,
        spread,
        scales,
        residuals,
        largest,
    })
}

/// Moves the unknowns of `point` to the solution. Returns each one's row of the kernel's matrix, and each equation's weight.
fn contraction(
    theory: &Theory,
    witness: &Witness,
    unknowns: &[Unknown],
    point: &mut [Rational],
) -> Option<Vec<(String, Rational)>> {
    let invert = |point: &[Rational], reach| {
        let at = linearise(theory, witness, unknowns, point, reach)?;
        at.slopes.clone().try_inverse().map(|inverse| (at, inverse))
    };
    let (mut at, mut inverse) = invert(point, NEARBY)?;
    for _ in 0..NEWTON_STEPS {
        if at.largest < LEAST_RADIUS {
            break;
        }
        for (unknown, step) in unknowns.iter().zip(&(&inverse * &at.residuals)) {
            point[unknown.0] -= Rational::from_f64(*step)? * exact(half_width(unknown));
        }
        (at, inverse) = invert(point, NEARBY)?;
    }
    // An unknown constant leaves a residual that no step removes, and the cube must be as large as that.
    if 4.0 * at.largest.max(LEAST_RADIUS) * inverse.abs().column_sum().max() > NEARBY {
        (at, inverse) = invert(point, 1.0)?;
    }
    let (k, radius) = (
        unknowns.len(),
        Rational::from_f64((4.0 * at.largest).max(LEAST_RADIUS))?,
    );
    let rounding = at.slopes.abs() * (8.0 * f64::EPSILON);
    let defect = (DMatrix::identity(k, k) - &at.slopes * &inverse).abs() + (at.spread + rounding) * inverse.abs();
    if !defect.column_sum().iter().all(|sum| *sum < MAX_DEFECT) {
        return None;
    }
    let entry = |(j, unknown): (usize, &Unknown)| {
        let (size, (i, [lower, upper])) = (exact(half_width(unknown)) * &radius, *unknown);
        let row = Vec::from_iter(
            (0..k)
                .filter(|i| inverse[(j, *i)] != 0.0)
                .map(|i| (i, exact(inverse[(j, i)]) * &size)),
        );
        let reach: Rational = row.iter().map(|entry| entry.1.clone().abs()).sum();
        let fits = point[i].clone() - &reach >= lower && reach + &point[i] <= upper;
        fits.then(|| {
            (
                text::weighted(row),
                Rational::from_f64(1.0 / at.scales[j]).unwrap_or_else(|| exact(at.scales[j]).recip()) / &radius,
            )
        })
    };
    unknowns.iter().enumerate().map(entry).collect()
}

/// The helpers and the steps by which rows follow from the equations.
fn rows(theory: &Theory, witness: &Witness) -> [String; 2] {
    let nodes = theory.statement().problem.nodes();
    let (mut is_pinned, mut definitions, mut steps) = (vec![false; nodes.len()], String::new(), String::new());
    witness
        .equations
        .iter()
        .for_each(|equation| is_pinned[equation.0] = true);
    for (helper, (t, multiples)) in (nodes.len()..).zip(witness.dependent.iter().filter(|row| row.0 < nodes.len())) {
        let equations = multiples
            .iter()
            .map(|(k, weight)| (witness.equations[*k].0, -weight.0.clone()));
        definitions += &text::sum(0, equations.chain([(*t, 1.into())]));
        steps += &format!("expand {helper}\n");
        for row in theory.rows().iter().filter(|row| row.node == *t) {
            for (face, end) in text::faces(*t).into_iter().zip([&row.range.lower, &row.range.upper]) {
                let bound = end.as_ref().map(|end| Bound(face, end).to_string());
                let bound = bound.map(|bound| if row.strict { bound.replace('=', "") } else { bound });
                steps.extend(bound.map(|bound| format!("bound {bound} operation {helper}\n")));
            }
        }
    }
    if !steps.is_empty() {
        definitions += &format!("expansions {}\n", text::list(0..nodes.len() + witness.dependent.len()));
    }
    for (t, node) in nodes.iter().enumerate() {
        if node.operands().any(|a| is_pinned[a]) {
            is_pinned[t] = true;
            steps += &format!("evaluate {t}\n");
        }
    }
    [definitions, steps]
}

/// The rule that the kernel lacks for a witness, if any.
fn lacking(theory: &Theory, witness: &Witness) -> Option<&'static str> {
    let (nodes, equations) = (
        theory.statement().problem.nodes(),
        Vec::from_iter(witness.equations.iter().map(|e| e.0)),
    );
    let sloped = identity::below(&equations, |t| nodes.get(t))
        .into_iter()
        .find_map(|t| lacks_slopes(&nodes[t]));
    witness.algebra.as_ref().map(|_| "point with algebra").or(sloped)
}

/// Writes a claim that rests on a feasible point.
pub fn elaborate(theory: &Theory, witness: &Witness, claim: &Claim, output: &mut dyn Write) -> Result<()> {
    lacking(theory, witness).map_or(Ok(()), |rule| Err(Failure::Unsupported(rule)))?;
    let (mut point, mut unknowns) = (Vec::new(), Vec::new());
    for (i, coordinate) in witness.coordinates.iter().enumerate() {
        point.push(match coordinate {
            Coordinate::Double(x) => exact(*x),
            Coordinate::Rational(x) => x.0.clone(),
            Coordinate::Unknown(side) => {
                unknowns.push((i, *side));
                (exact(side[0]) + exact(side[1])) / 2
            }
            _ => return Err(Failure::Unsupported("point")),
        });
    }
    let found = match unknowns.len() {
        0 => Vec::new(),
        1..=MAX_UNKNOWNS => contraction(theory, witness, &unknowns, &mut point)
            .ok_or(Failure::Unsupported("Krawczyk test that is no contraction"))?,
        _ => return Err(Failure::Unsupported("Krawczyk test with over 2,000 unknowns")),
    };
    let [definitions, steps] = rows(theory, witness);
    output.write_all(definitions.as_bytes())?;
    for (i, z) in point.iter().enumerate() {
        let row = unknowns
            .binary_search_by_key(&i, |unknown| unknown.0)
            .map_or(";", |j| &found[j].0);
        writeln!(output, "coordinate {z} {row}")?;
    }
    for ((t, target), (_, weight)) in witness.equations.iter().zip(&found) {
        writeln!(output, "equation {t} {} {weight}", target.0)?;
    }
    Ok(writeln!(output, "{claim}\n{steps}qed")?)
}
