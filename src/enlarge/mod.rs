//! Enlargement of an exclusion box: a proof goes in, and a proof of a box around it comes out.
//!
//! The paper's problem (28) moves all faces and the certificate at once. Then the faces move one by
//! one for as long as a strong certificate is found. Every box on the way is verified, so a spent
//! budget still leaves the best one so far.

mod grow;
mod remainder;

use exbox_verify::search::{Reader, Record};
use exbox_verify::{Proof, Range, Statement, Status, Verified};
pub use remainder::remainder;

use crate::nonsmooth::{Function, Method};
use crate::paper::{
    self, CertificateFunction, Faces, Frame, Measure, MinWidth, Optimise, Point, Run, Scale, StartRule, System,
};
use crate::{Budget, Error, Result};

/// The default `δ`, as a fraction of `f` at the start: near enough to 0 to cost no visible width,
/// and far enough that rounding cannot make the checker refuse.
const DELTA: f64 = 1e-4;

/// The points that one run of (28) may evaluate.
const MAX_POINTS: usize = 5000;

/// Rounds on an unbounded box. Each reaches a thousand times further than the last.
const ROUNDS: usize = 8;

/// How to enlarge.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The box `x` to stay in, intersected with the variables' bounds. By default those bounds.
    pub within: Option<Vec<Range>>,
    /// The measure `b`. By default the sum of the widths.
    pub measure: Option<Measure>,
    /// `δ` of (28), which must be negative. By default a ten-thousandth of the first `f`.
    pub delta: Option<f64>,
    /// The solver for (28).
    pub solver: Method,
    /// The denominator `T`. By default `|y|₂`: with 1, a start with `f > 0` slides to `y = 0`.
    pub scale: Option<Scale>,
    /// What (28) optimises besides the box. By default everything.
    pub optimise: Option<Optimise>,
    /// Solve (28) only, and try no strong certificate.
    pub paper_only: bool,
}

/// An excluded box and its surroundings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Enlarged {
    /// The proved fact. The box is its statement's [bounds](Statement::bounds).
    pub verified: Verified,
    /// The proof file.
    pub proof: String,
    /// The [`remainder`] of the outer box.
    pub remainder: Vec<Vec<Range>>,
}

/// Enlarges the box that `proof`, the text of a proof file, excludes. The result contains that box,
/// and is that box if nothing larger is found.
pub fn enlarge(proof: &str, options: &Options, budget: &Budget) -> Result<Enlarged> {
    let verified = exbox_verify::check(proof.as_bytes())?;
    if verified.status() != Status::Infeasible {
        return Err(Error::new(format!(
            "only an excluded box can be enlarged, and this proves that {verified}"
        )));
    }
    let outer = options.outer(verified.statement())?;
    let old = verified.statement().bounds();
    for ((variable, side), within) in outer.problem.variables().iter().zip(&old).zip(outer.bounds()) {
        let name = &variable.name;
        if side.is_empty() {
            return Err(Error::new(format!(
                "the certificate's box lies outside the bounds of `{name}`, so there is nothing to enlarge"
            )));
        } else if side.meet(&within) != *side {
            return Err(Error::new(format!(
                "the outer box has {name}={within}, which does not contain the excluded {name}={side}"
            )));
        }
    }
    let first = Enlarged {
        verified,
        proof: proof.into(),
        remainder: remainder(&outer.bounds(), &old),
    };
    Enlarger::new(outer, options, budget)?.rounds(first)
}

/// The direct route of Remark 7: solves (28) from the start point of Algorithm 1, with no first
/// certificate, for a box at least `min_width` wide. `None` if no excluded box is found.
pub fn enlarge_directly(
    statement: &Statement,
    min_width: &MinWidth,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Enlarged>> {
    let outer = options.outer(statement)?;
    let frame = Frame::new(&outer).ok_or_else(|| Error::new("the outer box lies outside the variables' bounds"))?;
    let widths = min_width.resolve(&outer)?;
    let enlarger = Enlarger::new(outer.clone(), options, budget)?;

    let faces = Faces {
        outer: &frame.region,
        inner: None,
        widths: Some(&widths),
    };
    let wide = StartRule::Interior.sub_box(&frame.region, &widths);
    let around = |(&[u, v], width): (&[f64; 2], &f64)| [(0.5 * (u + v - width)).max(u), (0.5 * (u + v + width)).min(v)];
    let narrow = wide.iter().zip(&widths).map(around).collect();
    let found = [wide, narrow].into_iter().find_map(|region| {
        let start = enlarger.system.start(region);
        // On the box of the centre alone Z is 0, so f is as low as these y and z allow.
        let lowest = enlarger.value(&Point {
            region: start.centre.iter().map(|z| [*z; 2]).collect(),
            ..start.clone()
        });
        if lowest < 0.0 {
            enlarger.widen(&frame, start, faces, lowest, None)
        } else {
            None
        }
    });
    found.map(|proof| enlarger.rounds(enlarger.result(&proof)?)).transpose()
}

impl Options {
    /// The statement about the outer box, once the options are found sound.
    fn outer(&self, statement: &Statement) -> Result<Statement> {
        if let Some(delta) = self.delta.filter(|delta| !(delta.is_finite() && *delta < 0.0)) {
            return Err(Error::new(format!("delta must be a negative number, not {delta}")));
        }
        let mut outer = statement.clone();
        outer.region.clone_from(&self.within);
        outer.validate()?;
        let open = outer
            .bounds()
            .iter()
            .position(|side| side.lower.is_none() || side.upper.is_none());
        match open.filter(|_| self.measure.is_some_and(Measure::needs_bounds)) {
            Some(j) => Err(Error::new(format!(
                "a b+ measure needs a bounded outer box, and `{}` is unbounded: bound it, or use a b- measure",
                outer.problem.variables()[j].name
            ))),
            None => Ok(outer),
        }
    }
}

struct Enlarger<'a> {
    outer: Statement,
    system: System,
    options: &'a Options,
    budget: &'a Budget,
}

fn sides(proof: &Proof) -> Vec<Range> {
    proof.verified().statement().bounds()
}

impl<'a> Enlarger<'a> {
    fn new(outer: Statement, options: &'a Options, budget: &'a Budget) -> Result<Self> {
        let system = System::new(&outer)?;
        paper::admit(options.solver, &system, true)?;
        Ok(Enlarger {
            outer,
            system,
            options,
            budget,
        })
    }

    fn measure(&self) -> Measure {
        self.options.measure.unwrap_or(Measure::WidthSum)
    }

    fn scale(&self) -> Scale {
        self.options.scale.unwrap_or(Scale::Norm)
    }

    fn value(&self, point: &Point) -> f64 {
        CertificateFunction::new(&self.system, point, self.scale()).value(&point.flatten())
    }

    fn result(&self, proof: &Proof) -> Result<Enlarged> {
        Ok(Enlarged {
            verified: proof.verified().clone(),
            proof: proof.try_text()?,
            remainder: remainder(&self.outer.bounds(), &sides(proof)),
        })
    }

    fn rounds(&self, mut best: Enlarged) -> Result<Enlarged> {
        for _ in 0..ROUNDS {
            let old = best.verified.statement().bounds();
            let Some(frame) = Frame::around(&self.outer, &old).filter(|_| !best.remainder.is_empty()) else {
                break;
            };
            let inner = frame.part(&old);
            let rank = |proof: &Proof| {
                let part = frame.part(&sides(proof));
                [self.measure(), Measure::WidthSum].map(|measure| measure.of(&part, &frame.region))
            };
            let order = |a: &Proof, b: &Proof| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal);
            let widened = self.start(&best, &inner)?.and_then(|(start, value)| {
                let widen = |outer: Vec<_>| {
                    let faces = Faces {
                        outer: &outer,
                        inner: Some(&inner),
                        widths: None,
                    };
                    self.widen(&frame, start.clone(), faces, value, Some(&old))
                };
                self.rooms(&frame.region, &inner).filter_map(widen).min_by(order)
            });
            let widened = widened.map(|proof| self.snap(proof));

            // (28) may spend the room on faces that a strong certificate gets for free, so both boxes grow.
            let seeds = widened
                .iter()
                .map(sides)
                .chain([old])
                .filter(|_| !self.options.paper_only);
            let grown: Vec<Proof> = seeds
                .filter_map(|seed| grow::grow(&frame, &seed, self.budget))
                .collect();
            let Some(proof) = grown
                .into_iter()
                .map(|proof| self.snap(proof))
                .chain(widened)
                .min_by(order)
            else {
                break;
            };
            best = self.result(&proof)?;
            if !frame.is_hemmed_in(&sides(&proof)) {
                break;
            }
        }
        Ok(best)
    }

    /// A point with a negative `f` on the excluded box, and that `f`: the proof's own if it is in
    /// the paper's terms, and else one found anew.
    fn start(&self, from: &Enlarged, inner: &[[f64; 2]]) -> Result<Option<(Point, f64)>> {
        let usable = |record: &Record| {
            let point = self.system.completed(Point::from_certificate(
                paper::sole_certificate(record)?,
                self.system.row_count(),
                inner.to_vec(),
            )?);
            let value = self.value(&point);
            (value < 0.0).then_some((point, value))
        };
        if let Some(own) = usable(&Reader::open(from.proof.as_bytes())?.0.next_record()?) {
            return Ok(Some(own));
        }
        let options = paper::Options {
            solver: self.options.solver,
            scale: self.scale(),
            ..Default::default()
        };
        Ok(paper::search(from.verified.statement(), &options, self.budget)?.and_then(|proof| usable(proof.record())))
    }

    /// The outer boxes in which to solve (28). The largest width has a local optimum for each
    /// variable, so each gets a run in which it alone has room.
    fn rooms(&self, outer: &[[f64; 2]], inner: &[[f64; 2]]) -> impl Iterator<Item = Vec<[f64; 2]>> {
        let alone = self.measure() == Measure::WidthMax;
        let room = move |k: usize| {
            (0..outer.len())
                .map(|j| if alone && j != k { inner[j] } else { outer[j] })
                .collect()
        };
        (0..if alone { outer.len() } else { 1 })
            .take_while(|_| !self.budget.is_spent())
            .map(room)
    }

    /// Moves each face onto the outer box if the same certificate holds there. A solver stops a
    /// little short of a bound, and cannot reach an infinite one.
    fn snap(&self, mut proof: Proof) -> Proof {
        let Some(certificate) = paper::sole_certificate(proof.record()).cloned() else {
            return proof;
        };
        for (j, outer) in self.outer.bounds().into_iter().enumerate() {
            for upper in [false, true].into_iter().filter(|_| !self.budget.is_spent()) {
                let mut region = sides(&proof);
                let (end, bound) = if upper {
                    (&mut region[j].upper, &outer.upper)
                } else {
                    (&mut region[j].lower, &outer.lower)
                };
                if std::mem::replace(end, bound.clone()) != *bound {
                    let statement = crate::model::within(&self.outer, region);
                    proof = Proof::of_exclusion(statement, &certificate).unwrap_or(proof);
                }
            }
        }
        proof
    }

    /// One run of (28). `lowest` sets the default `δ`.
    fn widen(&self, frame: &Frame, start: Point, faces: Faces, lowest: f64, inner: Option<&[Range]>) -> Option<Proof> {
        let Options {
            solver,
            optimise,
            delta,
            ..
        } = *self.options;
        let run = Run {
            solver,
            scale: self.scale(),
            optimise: optimise.unwrap_or(Optimise::All),
            max_points: MAX_POINTS,
            budget: self.budget,
        };
        let alone = faces.inner.is_some() && self.measure() == Measure::WidthMax;
        let goal = (
            if alone { Measure::WidthSum } else { self.measure() },
            delta.unwrap_or(DELTA * lowest),
        );
        run.widen(&self.system, start, faces, goal, &mut |point| {
            frame.exclude(point, inner)
        })
        .0
    }
}
