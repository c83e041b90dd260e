//! Holds what exbox has proved against what the oracle knows.

use exbox::{Interval, Point, Range, Status, Verified};
use exbox_verify::Coordinate;
use rug::Rational;

use super::{
    case::{Case, smt_box, within},
    oracle::{Bracket, brackets},
    term::smt_number,
};

fn ranges(sides: &[Interval]) -> Vec<Range> {
    sides
        .iter()
        .map(|x| Range::new(Rational::from_f64(x.inf()), Rational::from_f64(x.sup())))
        .collect()
}

/// The box that a point is claimed to lie in, exact where the proof is.
fn claimed(point: &Point) -> Vec<Bracket> {
    let exact = |x: f64| Rational::from_f64(x).expect("a proved point is finite");
    let side = |(coordinate, side): (&Coordinate, &Interval)| match coordinate {
        Coordinate::Rational(x) => Bracket::point(&x.0),
        _ => Bracket(exact(side.inf()), exact(side.sup())),
    };
    point
        .witness()
        .coordinates
        .iter()
        .zip(point.sides())
        .map(side)
        .collect()
}

fn require(holds: bool, fault: &str) -> Result<(), String> {
    holds.then_some(()).ok_or_else(|| fault.into())
}

/// The box that was asked about, met with the case's own bounds.
fn region(case: &Case, verified: &Verified) -> Vec<Range> {
    let asked = verified.statement().region.as_ref().unwrap_or(&case.bounds);
    let meet = |(a, b): (&Range, &Range)| {
        Range::new(
            a.lower.clone().max(b.lower.clone()),
            a.upper.iter().chain(&b.upper).min().cloned(),
        )
    };
    asked.iter().zip(&case.bounds).map(meet).collect()
}

/// The highest cost that counts.
fn cutoff(case: &Case, verified: &Verified) -> Option<Rational> {
    verified
        .statement()
        .cutoff
        .as_ref()
        .map(|cutoff| case.signed(cutoff.0.clone()))
}

/// Finds any proved fact that the oracle contradicts.
pub fn judge(case: &Case, verified: &Verified) -> Result<(), String> {
    let (region, cutoff) = (region(case, verified), cutoff(case, verified));
    let is_cheap = |point: &[Rational]| {
        cutoff
            .as_ref()
            .is_none_or(|c| case.cost(&brackets(point)).is_some_and(|x| x.1 <= *c))
    };
    let known: Vec<_> = case
        .feasible
        .iter()
        .filter(|point| within(&region, point) && is_cheap(point))
        .collect();
    let count = |sides: &[Interval]| known.iter().filter(|point| within(&ranges(sides), point)).count();
    require(
        verified.status() != Status::Infeasible || known.is_empty(),
        "a feasible point was excluded",
    )?;

    for point in verified.solutions().iter().chain(verified.point()) {
        let sides = claimed(point);
        let corners: [Vec<_>; 2] = [
            sides.iter().map(|x| x.0.clone()).collect(),
            sides.iter().map(|x| x.1.clone()).collect(),
        ];
        require(
            corners.iter().all(|corner| within(&region, corner)),
            "a proved point is outside the box",
        )?;
        require(case.holds(&sides) != Some(false), "a proved point is infeasible")?;
        require(
            !case.complete || count(point.sides()) > 0,
            "a proved point is none of the solutions",
        )?;
        if let Some((cost, bound)) = case.cost(&sides).zip(point.objective().map(|x| case.signed(x))) {
            require(
                cost.0 <= bound.sup() && cost.1 >= bound.inf(),
                "a point's objective is outside its enclosure",
            )?;
            require(
                cutoff.as_ref().is_none_or(|cutoff| cost.0 <= *cutoff),
                "a proved point misses the cutoff",
            )?;
        }
    }
    require(
        verified.solutions().iter().all(|point| count(point.sides()) < 2),
        "a solution is not unique",
    )?;
    for sides in verified.inner() {
        for end in [Interval::inf, Interval::mid, Interval::sup] {
            let point: Option<Vec<_>> = sides.iter().map(|side| Rational::from_f64(end(*side))).collect();
            let fails = point.is_some_and(|x| within(&region, &x) && case.holds(&brackets(&x)) == Some(false));
            require(!fails, "an inner box holds an infeasible point")?;
        }
    }

    if verified.status() == Status::Unbounded {
        let moved = |x: Bracket, rate: &Rational| {
            let step = rate * Rational::from(1_u128 << 100);
            Bracket(x.0 + &step, x.1 + step)
        };
        let far = along_ray(verified, moved).ok_or("no point or no ray")?;
        let [before, after] = [&claimed(verified.point().unwrap()), &far].map(|sides| case.cost(sides));
        let corner = Vec::from_iter(far.iter().map(|side| side.0.clone()));
        require(
            within(&region, &corner) && case.holds(&far) != Some(false),
            "the ray leaves the feasible set",
        )?;
        return require(
            before.zip(after).is_none_or(|(before, after)| after.0 < before.1),
            "the ray does not improve",
        );
    }
    if let Some((value, point)) = verified.exact_optimum().zip(verified.point()) {
        let is_value = |cost: Bracket| (cost.0..=cost.1).contains(&case.signed(value.clone()));
        require(
            case.cost(&claimed(point)).is_none_or(is_value),
            "the point misses the exact optimum",
        )?;
    }
    if let Some(optimum) = verified.objective().map(|x| case.signed(x)) {
        let costs: Vec<_> = known.iter().filter_map(|point| case.cost(&brackets(point))).collect();
        require(
            costs.iter().all(|cost| cost.1 >= optimum.inf()),
            "a feasible point beats the lower bound",
        )?;
        let is_reached = optimum.sup() == f64::INFINITY || costs.iter().any(|cost| cost.0 <= optimum.sup());
        require(!case.complete || is_reached, "no solution reaches the upper bound")
    } else {
        let boxes: Vec<_> = reported(verified).map(ranges).collect();
        let is_reported = |point: &&Vec<Rational>| boxes.iter().any(|sides| within(sides, point));
        require(
            known.iter().all(is_reported),
            "a feasible point lies in no reported box",
        )?;
        let is_miscounted = verified.status() == Status::Solved && verified.solutions().len() != known.len();
        require(!(case.complete && is_miscounted), "the number of solutions is wrong")
    }
}

/// `place(x, rate)` for each coordinate of an unbounded problem's point.
fn along_ray<T>(verified: &Verified, place: impl Fn(Bracket, &Rational) -> T) -> Option<Vec<T>> {
    let (point, ray) = (claimed(verified.point()?), verified.ray()?);
    let rate = |i: usize| {
        ray.iter()
            .find(|entry| entry.0 == i)
            .map_or(Rational::ZERO, |entry| &entry.1.0)
    };
    Some(point.into_iter().enumerate().map(|(i, x)| place(x, rate(i))).collect())
}

fn reported(verified: &Verified) -> impl Iterator<Item = &[Interval]> {
    let inner = verified.inner().iter().map(Vec::as_slice);
    verified
        .solutions()
        .iter()
        .map(Point::sides)
        .chain(verified.undecided())
        .chain(inner)
}

/// For a polynomial problem, SMT-LIB assertions that have no model if the verdict is true.
pub fn denial(case: &Case, verified: &Verified) -> Option<String> {
    let beyond = match verified.status() {
        Status::Infeasible => String::new(),
        Status::Solved => reported(verified)
            .map(|sides| format!(" (not {})", smt_box(&ranges(sides))))
            .collect(),
        Status::Optimal => {
            let exact = verified.exact_optimum().map(|value| case.signed(value.clone()));
            let least = exact.or_else(|| Rational::from_f64(case.signed(verified.objective()?).inf()))?;
            format!(" (< cost {})", smt_number(&least))
        }
        Status::Unbounded => {
            // That some point of the ray is infeasible, or no better than its start.
            let ray = along_ray(verified, |x, rate| {
                format!("(+ {} (* s {}))", smt_number(&x.0), smt_number(rate))
            })?;
            let on_ray: String = ray.iter().enumerate().map(|(i, x)| format!(" (= x{i} {x})")).collect();
            let rows = case
                .rows
                .iter()
                .map(|row| Some(format!(" ({} {} 0.0)", row.sign, row.term.smt()?)));
            let start = smt_number(&case.cost(&claimed(verified.point()?))?.1);
            let holds = format!(
                "{}{} (< cost {start})",
                smt_box(&region(case, verified)),
                rows.collect::<Option<String>>()?
            );
            return Some(format!(
                "{}(declare-const s Real)(assert (and (> s 0.0){on_ray} (not (and {holds}))))",
                case.declarations()?
            ));
        }
        _ => return None,
    };
    let cutoff = cutoff(case, verified).map_or(String::new(), |cutoff| format!(" (<= cost {})", smt_number(&cutoff)));
    Some(format!(
        "{}(assert (and true {}{cutoff}{beyond}))",
        case.smt()?,
        smt_box(&region(case, verified))
    ))
}

#[test]
fn false_verdicts_are_caught() {
    use super::{case::Row, term::Term};

    // What is true of x² = 4 is held against x² = c, which has the given solutions.
    let case = |lower: i32, c: i32, roots: &[i32]| Case {
        bounds: vec![Range::new(Some(lower.into()), Some(9.into()))],
        rows: vec![Row {
            term: Term::Variable(0)
                .with("pow", Term::number(2))
                .with("-", Term::number(c)),
            sign: "=",
        }],
        feasible: roots.iter().map(|root| vec![(*root).into()]).collect(),
        ..Case::default()
    };
    let fault = |lower, held: Case| {
        let problem = exbox::read::parse(case(lower, 4, &[]).to_string().as_bytes(), &Default::default())
            .unwrap()
            .problem;
        let search = exbox::solve::Search::new(exbox::Statement::new(problem), None).unwrap();
        judge(&held, &search.run(&Default::default(), &Default::default()).unwrap())
            .err()
            .unwrap_or_default()
    };
    assert_eq!(fault(-9, case(-9, 4, &[-2, 2])), "");
    assert_eq!(
        fault(0, case(-9, 4, &[-2, 2])),
        "a feasible point lies in no reported box"
    );
    assert_eq!(fault(3, case(3, 16, &[4])), "a feasible point was excluded");
    assert_eq!(fault(0, case(0, 16, &[4])), "a proved point is infeasible");
}
