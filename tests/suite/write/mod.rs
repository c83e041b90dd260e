//! Written models are read back, and must have the same feasible points and the same objective.

mod contents;
mod drawn;
mod refusals;

use std::collections::HashMap;

use exbox::{Function, Problem, Range, Rational, Statement, Variable, frontend::ModelFile, read, report::problem_text};
use exbox_verify::search::Theory;
use fastrand::Rng;

use crate::desk::Desk;

const LP: &str = "out.lp";
const NL: &str = "out.nl";

fn parsed(text: &str) -> Problem {
    read::parse(text.as_bytes(), &Default::default()).unwrap().problem
}

fn minibex(variables: &str, constraints: &str) -> Problem {
    parsed(&format!("Variables {variables}; Constraints {constraints}; end"))
}

fn range(lower: i32, upper: i32) -> Range {
    Range::new(Some(lower.into()), Some(upper.into()))
}

struct Written {
    text: String,
    notices: String,
    reread: Problem,
}

fn try_write(problem: &Problem, name: &str) -> exbox::Result<Written> {
    let desk = Desk::with(&[]);
    let notices = ModelFile::create(&desk.path(name), &[])?.write(problem)?;
    let text = desk.read(name);
    let model = read::problem(desk.path(name), &Default::default()).unwrap_or_else(|error| panic!("{error}\n{text}"));
    // A notice on an LP file would say that solvers disagree on it.
    let is_harmless = |notice: &String| notice.contains("semi-continuous variable x");
    assert!(model.notices.iter().all(is_harmless), "{:?}\n{text}", model.notices);
    Ok(Written {
        text,
        notices: notices.join("\n"),
        reread: model.problem,
    })
}

fn refusal(problem: &Problem, name: &str) -> String {
    try_write(problem, name).err().expect("it is refused").cause
}

fn variable_names(problem: &Problem) -> Vec<&str> {
    problem.variables().iter().map(|variable| &*variable.name).collect()
}

fn row_names(problem: &Problem) -> Vec<&str> {
    problem.rows().iter().map(|row| &*row.name).collect()
}

/// What a problem says of a point.
#[derive(Debug)]
enum Verdict {
    /// With an enclosure of the objective, which is 0 if there is none.
    Feasible(Range),
    Infeasible,
    /// The enclosure of an irrational value has a side in it.
    Unknown,
}

/// A variable that the point lacks was added by the writer, and is fixed.
fn verdict(theory: &Theory, point: &HashMap<&str, Rational>) -> Verdict {
    let problem = &theory.statement().problem;
    let mut sides = Vec::new();
    for variable in problem.variables() {
        let value = point.get(&*variable.name).or(variable.bounds.as_point()).unwrap();
        let side = Range::point(value.clone());
        if side.meet(&variable.bounds).is_empty() || variable.integer && !value.is_integer() {
            return Verdict::Infeasible;
        }
        sides.push(side);
    }
    let values: Option<Vec<Range>> = theory.evaluate(&sides).unwrap().into_iter().collect();
    let Some(values) = values else {
        return Verdict::Infeasible;
    };
    let mut is_sure = true;
    for row in problem.rows() {
        let value = &values[row.node];
        let is_side = |end: &Option<Rational>| end.is_some() && [&row.range.lower, &row.range.upper].contains(&end);
        let touches = row.strict && (is_side(&value.lower) || is_side(&value.upper));
        if value.meet(&row.range).is_empty() || touches && value.as_point().is_some() {
            return Verdict::Infeasible;
        }
        is_sure &= value.meet(&row.range) == *value && !touches;
    }
    match problem.objective() {
        _ if !is_sure => Verdict::Unknown,
        Some(objective) => Verdict::Feasible(values[objective.node].clone()),
        None => Verdict::Feasible(range(0, 0)),
    }
}

/// Mostly a multiple of 1/6, so that sides and bounds are often met exactly.
fn random_value(random: &mut Rng, variable: &Variable) -> Rational {
    let ends = [&variable.bounds.lower, &variable.bounds.upper];
    match (random.u8(..10), ends[random.usize(..2)]) {
        (0, Some(end)) if variable.inner.is_none() => end.clone(),
        (1, Some(end)) => end + Rational::from((if random.bool() { 1 } else { -1 }, 100_000)),
        (2..6, _) => random.i32(-1..=3).into(),
        (6..9, _) if variable.integer => random.i32(0..=1).into(),
        _ => (random.i32(-18..=18), 6).into(),
    }
}

/// Compares the two at random points, and returns how many of those are feasible.
fn compare(problem: &Problem, written: &Written, points: usize) -> usize {
    let maximizes = |problem: &Problem| problem.objective().is_some_and(|objective| objective.maximize);
    assert_eq!(maximizes(problem), maximizes(&written.reread));
    let theories = [problem, &written.reread].map(|p| Theory::new(Statement::new(p.clone()), Vec::new()).unwrap());
    let mut random = Rng::with_seed(1);
    let mut feasible = 0;
    for _ in 0..points {
        let variables = problem.variables().iter();
        let point = variables.map(|v| (&*v.name, random_value(&mut random, v))).collect();
        let verdicts = theories.each_ref().map(|theory| verdict(theory, &point));
        let agree = match &verdicts {
            [Verdict::Feasible(own), Verdict::Feasible(other)] => {
                feasible += 1;
                !own.meet(other).is_empty()
            }
            [Verdict::Infeasible, Verdict::Infeasible] | [Verdict::Unknown, _] | [_, Verdict::Unknown] => true,
            _ => false,
        };
        assert!(
            agree,
            "{verdicts:?} at {point:?}\n{}\n{}",
            problem_text(problem),
            written.text
        );
    }
    feasible
}

/// Writes a problem that some of the random points satisfy.
fn round_trip(problem: &Problem, name: &str) -> Written {
    let written = try_write(problem, name).unwrap();
    assert!(compare(problem, &written, 400) > 0, "{}", written.text);
    written
}

const FUNCTIONS: [Function; 28] = {
    use Function::*;
    [
        Power(0),
        Power(2),
        Power(3),
        Power(-1),
        Power(-2),
        Abs,
        Sign,
        Floor,
        Ceil,
        Fractional(1, 3),
        Fractional(-5, 2),
        Fractional(4, 2),
        Fractional(-1, 1),
        Sqrt,
        Exp,
        Ln,
        Sin,
        Cos,
        Tan,
        Asin,
        Acos,
        Atan,
        Sinh,
        Cosh,
        Tanh,
        Asinh,
        Acosh,
        Atanh,
    ]
};
/// The first of those take rationals to rationals.
const RATIONAL_FUNCTIONS: usize = 9;
