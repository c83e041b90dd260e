//! Times the paper's method: one evaluation of `f` with a subgradient, one verification, and one
//! search direction beside Clarabel's. Run it with `cargo bench --bench paper`.

#[path = "../src/nonsmooth/direction/mod.rs"]
#[allow(dead_code, reason = "the solvers use more of it than this does")]
mod direction;

use std::hint::black_box;
use std::time::{Duration, Instant};

use direction::reference::Instance;
use exbox::nonsmooth::Function;
use exbox::paper::{CertificateFunction, Scale, System};
use exbox::{Proof, Statement, read};

/// The least time of one call in microseconds, over ten batches of at least 20 ms.
fn microseconds<T>(mut call: impl FnMut() -> T) -> f64 {
    let batch = |_| {
        let (began, mut calls) = (Instant::now(), 0.0);
        while began.elapsed() < Duration::from_millis(20) {
            (0..10).for_each(|_| drop(black_box(call())));
            calls += 10.0;
        }
        1e6 * began.elapsed().as_secs_f64() / calls
    };
    (0..10).map(batch).fold(f64::INFINITY, f64::min)
}

/// A cycle of `n` rows like Broyden's tridiagonal ones, with six terms each, on an empty box.
fn problem(n: usize) -> Statement {
    let row = |i: usize| {
        let [a, b, c] = [0, 1, 2].map(|k| format!("x({})", (i + k) % n + 1));
        format!("(3 - 2*{b})*{b} - {a} - 2*{c} + 0.1*{a}*{b} - 0.1*{a}*{c} + 1 = 0;\n")
    };
    let text = format!(
        "Variables x[{n}] in [0.9, 1.1]; Constraints {} end",
        (0..n).map(row).collect::<String>()
    );
    Statement::new(read::parse(text.as_bytes(), &read::Options::default()).unwrap().problem)
}

fn main() {
    println!("| n = m | f and a subgradient (µs) | verification (µs) |\n|---|---|---|");
    for n in [5, 20, 100, 1000] {
        let statement = problem(n);
        let system = System::new(&statement).unwrap();
        let start = system.start(vec![[0.9, 1.1]; n]);
        let (function, flat) = (CertificateFunction::new(&system, &start, Scale::Norm), start.flatten());
        let (certificate, mut slope) = (start.certificate(), vec![0.0; flat.len()]);
        let evaluation = microseconds(|| {
            slope.fill(0.0);
            function.subgradient(&flat, &mut slope)
        });
        let verification = microseconds(|| Proof::of_exclusion(statement.clone(), &certificate).unwrap());
        println!("| {n} | {evaluation:.2} | {verification:.0} |");
    }

    println!("\n| N | programme | active set (µs) | Clarabel (µs) |\n|---|---|---|---|");
    for (n, curved) in [8, 21].into_iter().flat_map(|n| [(n, false), (n, true)]) {
        let instances: Vec<_> = (0..8).map(|seed| Instance::random(seed, n, curved)).collect();
        let time = |solve: fn(&Instance) -> f64| microseconds(|| instances.iter().map(solve).sum::<f64>()) / 8.0;
        let kind = if curved { "QCQP" } else { "QP" };
        println!(
            "| {n} | {kind} | {:.0} | {:.0} |",
            time(Instance::by_active_set),
            time(Instance::by_clarabel)
        );
    }
}
