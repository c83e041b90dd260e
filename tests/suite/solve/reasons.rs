//! Every undecided answer says why, and every limit leaves a valid partial proof.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use exbox::{
    Budget, Meter, Reason, Status,
    solve::{Options, Progress, Search, check, check_with},
};

use super::{prove_with, statement};
use crate::desk::Desk;

/// The 900 points with integer coordinates from 1 to 30.
pub(super) const GRID: &str = "Variables x in [0.5,30.5]; y in [0.5,30.5];
    Constraints sin(pi*x) + sin(pi*y)/2 = 0; sin(pi*x)/3 - sin(pi*y) = 0; end";

#[test]
fn a_search_that_gives_up_names_the_cause() {
    let table = [
        (
            "Variables x in [0,3]; Constraints exp(x) = exp(1)*x; end",
            "multiple-root",
        ),
        (
            "Variables x; y; Minimize x; Constraints y = x^2; end",
            "unbounded-variable",
        ),
        ("Variables x in [0,1]; Minimize sqrt(x)*ln(x)^3; end", "domain-edge"),
        (
            "Variables x in [0,3]; Constraints x^2 = 2; x^4 = 4; sin(x^2) = sin(2); end",
            "no-feasible-point",
        ),
        ("Variables x in [0,pi/2]; Constraints sin(x) < 2*x/pi; end", "no-margin"),
        (
            "var x integer >= 1e17, <= 1.00000000001e17; c: sin(x) = 0.5;",
            "integrality",
        ),
    ];
    for (problem, reason) in table {
        let desk = Desk::with(&[("problem", problem)]);
        let (exit, reply) = desk.json("solve problem --threads 1 --time-limit 60");
        assert_eq!((exit, &reply["reason"]), (3, &reason.into()), "{problem}");
        let text = desk.run("solve problem --threads 1 --time-limit 60").text;
        assert!(text.contains(" Try ") && !text.contains("Decided by"), "{text}");
    }
    let ring = "Variables x in [-2,2]; y in [-2,2]; Constraints x^2 + y^2 = 1; 3*y^2 + 3*x^2 = 3; end";
    let desk = Desk::with(&[("ring.bch", ring)]);
    assert_eq!(
        desk.json("solve ring.bch --all --threads 1 --time-limit 60").1["reason"],
        "multiple-root"
    );
    let desk = Desk::with(&[(
        "root.bch",
        "Variables x in [0,3]; Minimize x; Constraints x^2 >= 2; end",
    )]);
    assert_eq!(
        desk.json("solve root.bch --rel-gap 0 --abs-gap 0 --time-limit 60").1["reason"],
        "precision"
    );
    assert!(desk.json("solve root.bch").1.get("reason").is_none());
}

#[test]
fn each_command_gives_its_reason() {
    let tight = "Variables x in [0,3]; Constraints x^2 = 2; sin(x^2) = sin(2); end";
    let desk = Desk::with(&[("grid.bch", GRID), ("tight.bch", tight), ("cases/grid.bch", GRID)]);
    let table = [
        ("solve grid.bch --time-limit 0 -o partial.proof", "time-limit"),
        ("verify partial.proof", "partial-proof"),
        ("audit grid.bch --certificate partial.proof", "partial-proof"),
        ("audit grid.bch --claim infeasible --time-limit 0", "time-limit"),
        ("audit tight.bch --claim feasible", "no-feasible-point"),
        (
            "audit tight.bch --claim feasible --max-proof-size 1 -o short.proof",
            "size-limit",
        ),
        ("exclude tight.bch", "no-certificate"),
        ("exclude tight.bch --time-limit 0", "time-limit"),
        ("enlarge tight.bch --direct --min-width 100%", "no-certificate"),
        ("regress cases --update --time-limit 0", "time-limit"),
        ("work jobs 1 --search-limit 0", "time-limit"),
        ("work jobs 1 --max-proof-size 1kB", "size-limit"),
        ("merge jobs", "unfinished-jobs"),
    ];
    desk.expect("split grid.bch --jobs 2 --folder jobs", 0, "Split");
    for (line, reason) in table {
        let (exit, reply) = desk.json(line);
        assert_eq!((exit, &reply["reason"]), (3, &reason.into()), "{line}");
        let text = desk.run(line).text;
        assert!(
            (text.contains(" Try ") || text.contains("--resume")) && !text.contains("Decided by"),
            "{line}: {text}"
        );
    }
}

#[test]
fn an_interrupt_is_told_from_a_deadline() {
    let (interrupted, late) = (Budget::default(), Budget::of(Duration::ZERO));
    interrupted.interrupt().store(true, Ordering::Relaxed);
    for (budget, reason) in [(interrupted, Reason::Interrupted), (late, Reason::TimeLimit)] {
        let answer = Search::new(statement(GRID), None)
            .unwrap()
            .answer(&Options::default(), &budget)
            .unwrap();
        assert_eq!(answer.reason, Some(reason));
    }
}

#[test]
fn a_proof_ends_validly_within_its_size_and_resumes() {
    for (most, threads) in [(2_000, 1), (9_999, 2), (50_000, 1), (100_000, 2)] {
        let (mut proof, mut options) = (Vec::new(), Options::default());
        (options.max_proof_bytes, options.threads) = (Some(most), threads);
        let answer = Search::new(statement(GRID), Some(&mut proof))
            .unwrap()
            .answer(&options, &Budget::default())
            .unwrap();
        assert_eq!(
            (answer.reason, answer.proof_bytes),
            (Some(Reason::SizeLimit), proof.len() as u64)
        );
        assert!(
            (most / 3..=most).contains(&answer.proof_bytes),
            "{} of {most}",
            answer.proof_bytes
        );
        assert_eq!(check(&proof[..], 1).unwrap().to_string(), answer.verified.to_string());
        let resumed = Search::resume(&proof[..], None)
            .unwrap()
            .run(&Options::default(), &Budget::default())
            .unwrap();
        assert_eq!((resumed.status(), resumed.solutions().len()), (Status::Solved, 900));
    }
}

#[test]
fn a_thread_that_panics_takes_the_others_with_it() {
    let (_, proof) = prove_with(statement(GRID), &Options::default());
    let first = AtomicBool::new(true);
    // Only a worker does enough to consult the meter.
    let meter = Meter::new(f64::INFINITY, move || {
        first.swap(false, Ordering::Relaxed) && panic!("a fault in a worker")
    });
    assert!(catch_unwind(AssertUnwindSafe(|| check_with(proof.as_bytes(), 3, &meter))).is_err());

    let (mut options, endless) = (Options::default(), statement(&GRID.replace("30.5", "1e6")));
    options.threads = 3;
    let fault = |_: &Progress| panic!("a fault in a worker");
    let search = Search::new(endless, None).unwrap().on_progress(&fault);
    assert!(catch_unwind(AssertUnwindSafe(|| search.run(&options, &Budget::default()))).is_err());
}
