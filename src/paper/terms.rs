//! A proof goes in, and its `(y, z, R, S)` come out with the checker's enclosure of the paper's `f`.
//!
//! The checker bounds each column of (21) by its maximum, which is sharper than the paper's `Z`. So
//! it may accept a certificate whose `f` is not negative, and only [`Terms::excludes`] tells.

use exbox_verify::search::{Record, Step};
use exbox_verify::{Assessment, Certificate, Exact, PaperClaim, Proof, Range, Rational, Statement};
use serde_json::{Map, Value, json};

use super::{Entry, Point, Scale};
use crate::read::Numbers;
use crate::report::{decimal, inner_box, interval_json};

/// Up to this many variables, a reply has `R` and `S` as full matrices. Beyond, it lists their entries.
const FULL_MATRICES: usize = 100;

/// A certificate in the paper's terms, and what the paper's `f` makes of it.
///
/// ```
/// use exbox::{Budget, Exclusion, Method, Statement, exclude, paper::{Scale, Terms}, read};
///
/// let model = read::parse(b"Variables x in [0,1]; Constraints x^2 >= 4; end", &Default::default())?;
/// let method = Method::Paper(Default::default());
/// let Exclusion::Excluded(proof) = exclude(&Statement::new(model.problem), &method, &Budget::default())? else {
///     panic!("not excluded")
/// };
/// let terms = Terms::of(&proof).unwrap();
/// assert!(terms.excludes() && terms.value(Scale::One).unwrap()[1] < 0.0);
/// # Ok::<(), exbox::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Terms {
    statement: Statement,
    point: Point,
    claim: PaperClaim,
    assessment: Assessment,
}

/// The certificate of a record that is one exclusion and nothing else.
pub(crate) fn sole_certificate(record: &Record) -> Option<&Certificate> {
    let Record::Visit(visit) = record else { return None };
    let [Step::Exclude(certificate)] = &visit.steps[..] else {
        return None;
    };
    Some(certificate)
        .filter(|_| visit.cutoff.is_none())
        .map(|certificate| &**certificate)
}

impl Terms {
    /// `None` unless the proof is one exclusion that uses nothing but the paper's ingredients.
    pub fn of(proof: &Proof) -> Option<Self> {
        Self::of_record(proof.verified().statement(), proof.record())
    }

    /// The same for the text of a proof file. It checks no step: [`Self::excludes`] stands by itself.
    pub fn of_text(proof: &str) -> Option<Self> {
        let (mut reader, theory) = exbox_verify::search::Reader::open(proof.as_bytes()).ok()?;
        let record = reader.next_record().ok()?;
        matches!(reader.next_record(), Ok(Record::Finish(_))).then(|| Self::of_record(theory.statement(), &record))?
    }

    fn of_record(statement: &Statement, record: &Record) -> Option<Self> {
        let (certificate, bounds) = (sole_certificate(record)?, statement.bounds());
        let region = bounds
            .iter()
            .map(|side| [side.enclosure().inf(), side.enclosure().sup()])
            .collect();
        let point = Point::from_certificate(certificate, statement.rows().len(), region)?;
        let is_inside = point
            .centre
            .iter()
            .zip(&point.region)
            .all(|(z, [u, v])| u <= z && z <= v);
        if !is_inside || bounds.iter().any(Range::is_empty) {
            return None;
        }
        let claim = point.claim(&bounds, Rational::from_f64)?;
        Some(Terms {
            assessment: claim.assess(statement.clone()).ok()?,
            statement: statement.clone(),
            point,
            claim,
        })
    }

    pub(crate) fn is_about(&self, problem: &crate::Problem) -> bool {
        self.statement.problem.is_same_as(problem)
    }

    /// Whether `f < 0` is proved, so that Theorem 1 as the paper states it excludes the box.
    pub fn excludes(&self) -> bool {
        self.assessment.confirmed.is_some()
    }

    /// The enclosures of `Z`, `Y` and `f`.
    pub fn assessment(&self) -> &Assessment {
        &self.assessment
    }

    /// Encloses `f` of (15), which has no value at `y = 0` under [`Scale::Norm`].
    pub fn value(&self, scale: Scale) -> Option<[f64; 2]> {
        scale.value(&self.assessment)
    }

    /// The fields `paper_excludes`, `f`, `scale`, `y`, `z`, `R` and `S` of a reply, and `exact_box` if
    /// [`inner_box`] has to round. With `box` and any `cutoff`, [`read::claim`](crate::read::claim)
    /// under the same `numbers` finds in them a claim with the same verdict.
    ///
    /// A double is written as its shortest decimal, which is a slightly different number. So the claim is
    /// judged that way too, and `f` encloses both values. If the verdicts differ, it is written in fractions.
    pub fn to_json(&self, scale: Scale, numbers: Numbers) -> Map<String, Value> {
        let bounds = self.statement.bounds();
        let spelled = self.point.claim(&bounds, |x| meaning(x, numbers)).and_then(|claim| {
            let assessment = claim.assess(self.statement.clone()).ok()?;
            (assessment.confirmed.is_some() == self.excludes()).then_some((claim, scale.value(&assessment)))
        });
        let (claim, other) = spelled
            .as_ref()
            .map_or((&self.claim, self.value(scale)), |(claim, f)| (claim, *f));
        let value = self
            .value(scale)
            .zip(other)
            .map(|(a, b)| [a[0].min(b[0]), a[1].max(b[1])]);
        let outward = |ends: [f64; 2]| {
            crate::Interval::try_from((ends[0], ends[1])).map_or_else(|_| interval_json(ends), interval_json)
        };
        let vector = |entries: &[Rational]| entries.iter().map(|x| exact_json(x, numbers)).collect::<Value>();
        let matrix = |entries: &[(usize, usize, Rational)]| matrix_json(entries, bounds.len(), numbers);
        let fields = [
            ("paper_excludes", json!(self.excludes())),
            ("f", json!(value.map(outward))),
            ("scale", json!(scale)),
            ("y", vector(&claim.multipliers)),
            ("z", vector(&claim.centre)),
            ("R", matrix(&claim.factor_entries)),
            ("S", matrix(&claim.skew_entries)),
        ];
        let exact_box = exact_box_json(&bounds, numbers).map(|sides| ("exact_box", sides));
        fields
            .into_iter()
            .chain(exact_box)
            .map(|(key, value)| (key.into(), value))
            .collect()
    }
}

impl Scale {
    /// The enclosure of `f` with this `T`.
    pub(crate) fn value(self, assessment: &Assessment) -> Option<[f64; 2]> {
        match self {
            Scale::One => Some(assessment.value),
            Scale::Norm => assessment.scaled_value,
        }
    }
}

impl Point {
    /// The exact claim, with `exact` for each double. The search's box is rounded outward, so a `z` on
    /// its face is moved onto the face of `bounds`.
    fn claim(&self, bounds: &[Range], exact: impl Fn(f64) -> Option<Rational>) -> Option<PaperClaim> {
        let inside = |(z, side): (&f64, &Range)| {
            let above = side.lower.iter().cloned().fold(exact(*z)?, Ord::max);
            Some(side.upper.iter().cloned().fold(above, Ord::min))
        };
        let entries = |entries: &[Entry]| {
            entries
                .iter()
                .map(|&(i, j, x)| Some((i, j, exact(x)?)))
                .collect::<Option<_>>()
        };
        let mut claim = PaperClaim::default();
        claim.multipliers = self.multipliers.iter().map(|y| exact(*y)).collect::<Option<_>>()?;
        claim.centre = self.centre.iter().zip(bounds).map(inside).collect::<Option<_>>()?;
        (claim.factor_entries, claim.skew_entries) = (entries(&self.squares)?, entries(&self.skew)?);
        Some(claim)
    }
}

/// What a reader makes of the shortest decimal of `x`.
fn meaning(x: f64, numbers: Numbers) -> Option<Rational> {
    if numbers == Numbers::Binary64 {
        Rational::from_f64(x)
    } else {
        decimal(x)
    }
}

/// A JSON number that a reader under `numbers` takes for exactly `x`, or else the string `p/q`.
pub fn exact_json(x: &Rational, numbers: Numbers) -> Value {
    let around = Exact(x.clone()).enclosure();
    match [around.inf(), around.sup()]
        .into_iter()
        .find(|end| meaning(*end, numbers).as_ref() == Some(x))
    {
        Some(double) => json!(double + 0.0),
        None => json!(format!("{}/{}", x.numer(), x.denom())),
    }
}

fn matrix_json(entries: &[(usize, usize, Rational)], n: usize, numbers: Numbers) -> Value {
    if n > FULL_MATRICES {
        return json!({"entries": entries.iter().map(|(i, j, x)| json!([i, j, exact_json(x, numbers)])).collect::<Value>()});
    }
    let mut rows = vec![vec![Rational::new(); n]; n];
    entries.iter().for_each(|(i, j, x)| rows[*i][*j] += x);
    let entry = |x: &Rational| if *x == 0 { json!(0.0) } else { exact_json(x, numbers) };
    rows.iter()
        .map(|row| row.iter().map(entry).collect::<Value>())
        .collect()
}

/// The box itself, unless its [`inner_box`] reads back as that.
pub fn exact_box_json(bounds: &[Range], numbers: Numbers) -> Option<Value> {
    let read_back = inner_box(bounds)
        .into_iter()
        .map(|[u, v]| Range::new(meaning(u, numbers), meaning(v, numbers)));
    let end = |end: &Option<Rational>, infinite| end.as_ref().map_or(json!(infinite), |x| exact_json(x, numbers));
    let side = |side: &Range| json!([end(&side.lower, "-inf"), end(&side.upper, "inf")]);
    read_back
        .ne(bounds.iter().cloned())
        .then(|| bounds.iter().map(side).collect())
}
