//! Whole problems: answers that are known in closed form, the proofs of them, and the command.

mod arithmetic;
mod blocks;
mod cases;
mod command;
mod convex;
mod existence;
mod integers;
mod large;
mod linear;
mod logic;
mod memory;
mod points;
mod products;
mod proofs;
mod rays;
mod reasons;
mod resume;
mod statistics;
mod systems;
mod tight;
mod traps;
mod written;

use std::time::Duration;

use exbox::{
    Budget, Interval, Statement, Status, Verified, read,
    solve::{Options, Search, check},
};

fn statement(text: &str) -> Statement {
    Statement::new(read::parse(text.as_bytes(), &Default::default()).unwrap().problem)
}

/// Solves, and confirms that the proof bears the answer out on one thread and on two.
fn prove_with(statement: Statement, options: &Options) -> (Verified, String) {
    let mut proof = Vec::new();
    // The limit only turns a search that would never end into a failure.
    let budget = Budget::of(Duration::from_secs(300));
    let verified = Search::new(statement, Some(&mut proof))
        .unwrap()
        .run(options, &budget)
        .unwrap();
    for threads in [1, 2] {
        assert_eq!(check(&proof[..], threads).unwrap().to_string(), verified.to_string());
    }
    (verified, String::from_utf8(proof).unwrap())
}

fn solve(text: &str) -> Verified {
    prove_with(statement(text), &Options::default()).0
}

/// Solves to optimality within so many boxes. Returns the enclosure of the optimum, and the proof.
#[track_caller]
fn optimum_within(text: &str, boxes: u64) -> (Interval, String) {
    // A search that goes astray fails soon.
    let mut options = Options::default();
    options.max_open = Some(1_000 + boxes as usize);
    let (verified, proof) = prove_with(statement(text), &options);
    assert_eq!(verified.status(), Status::Optimal, "{text}");
    let visits = proof.matches("{\"visit\":").count() as u64;
    assert!(visits <= boxes, "{visits} boxes for {text}");
    (verified.objective().unwrap(), proof)
}

/// The terms for `1..=count`, with a separator between them.
fn joined(count: usize, separator: &str, term: impl Fn(usize) -> String) -> String {
    Vec::from_iter((1..=count).map(term)).join(separator)
}

fn is_near(side: Interval, x: f64) -> bool {
    let slack = 1e-12 * (1.0 + x.abs());
    side.inf() - slack <= x && x <= side.sup() + slack
}

/// Asserts that these are exactly the solutions, each in a tight box.
#[track_caller]
fn assert_solutions(text: &str, points: &[&[f64]]) {
    let verified = solve(text);
    let status = if points.is_empty() {
        Status::Infeasible
    } else {
        Status::Solved
    };
    assert_eq!(
        (verified.status(), verified.solutions().len()),
        (status, points.len()),
        "{text}"
    );
    for point in points {
        let holds = |sides: &[Interval]| {
            sides
                .iter()
                .zip(*point)
                .all(|(side, x)| is_near(*side, *x) && side.wid() < 1e-9)
        };
        assert!(
            verified.solutions().iter().any(|solution| holds(solution.sides())),
            "{point:?} is lost in {text}"
        );
    }
}

#[track_caller]
fn assert_optimum(text: &str, value: f64) {
    let verified = solve(text);
    assert_eq!(verified.status(), Status::Optimal, "{text}");
    let enclosure = verified.objective().unwrap();
    assert!(is_near(enclosure, value), "{value} is not in {enclosure} for {text}");
    assert!(enclosure.wid() <= 1e-6_f64.max(1e-4 * enclosure.mag()));
}

/// Himmelblau's function has 9 stationary points.
const HIMMELBLAU: &str = "Variables x in [-5,5]; y in [-5,5]; Constraints
    4*x^3 + 4*x*y + 2*y^2 - 42*x = 14; 4*y^3 + 2*x^2 + 4*x*y - 26*y = 22; end";

/// Problem 71 of Hock and Schittkowski.
const HS71: &str = "Variables x[4] in [1,5]; Minimize x(1)*x(4)*(x(1) + x(2) + x(3)) + x(3); Constraints
    x(1)*x(2)*x(3)*x(4) >= 25; x(1)^2 + x(2)^2 + x(3)^2 + x(4)^2 = 40; end";
