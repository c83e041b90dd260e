//! Problems with integer variables, whose answers enumeration or a recurrence gives.

use std::fmt::Write;

use exbox::{
    Budget, Exclusion, Method, Rational, Status, Verified,
    cluster::Split,
    exclude,
    solve::{Options, Search},
};

use super::{assert_optimum, prove_with, solve, statement};
use crate::desk::Desk;

/// A knapsack whose values follow its weights closely, which takes a tree, and its optimum by dynamic programming.
fn knapsack(items: usize) -> (String, u64) {
    let mut random = fastrand::Rng::with_seed(items as u64);
    let weights: Vec<usize> = (0..items).map(|_| random.usize(100..1000)).collect();
    let values: Vec<u64> = weights
        .iter()
        .map(|weight| *weight as u64 + 100 + random.u64(..2))
        .collect();
    let room = weights.iter().sum::<usize>() / 2;
    let mut best = vec![0; room + 1];
    let [mut gain, mut load, mut names] = [const { String::new() }; 3];
    for (i, (weight, value)) in weights.into_iter().zip(values).enumerate() {
        (weight..=room)
            .rev()
            .for_each(|k| best[k] = best[k].max(best[k - weight] + value));
        write!(gain, " + {value} x{i}")
            .and(write!(load, " + {weight} x{i}"))
            .and(write!(names, " x{i}"))
            .unwrap();
    }
    (
        format!("Maximize\n{gain}\nSubject To\n room:{load} <= {room}\nBinary\n{names}\nEnd\n"),
        best[room],
    )
}

fn exact() -> Options {
    let mut options = Options::default();
    options.rel_gap = 0.0;
    options
}

#[track_caller]
fn assert_exactly(verified: &Verified, optimum: u64) {
    assert_eq!(verified.exact_optimum(), Some(&Rational::from(optimum)));
}

#[test]
fn a_knapsack_has_its_exact_optimum_on_any_number_of_threads() {
    for (items, threads) in [(5, 1), (20, 1), (30, 1), (30, 3)] {
        let ((text, optimum), mut options) = (knapsack(items), exact());
        options.threads = threads;
        assert_exactly(&prove_with(statement(&text), &options).0, optimum);
    }
}

#[test]
fn one_thread_writes_the_same_proof_each_time() {
    let proof = || prove_with(statement(&knapsack(25).0), &exact()).1;
    assert!(proof() == proof());
}

#[test]
fn a_resumed_search_uses_the_lemmas_of_its_boxes() {
    let ((text, optimum), mut brief) = (knapsack(30), exact());
    brief.max_open = Some(6);
    let (partial, earlier) = prove_with(statement(&text), &brief);
    assert!(partial.status() == Status::Undecided && earlier.contains("\"lemma\""));
    let mut proof = Vec::new();
    Search::resume(earlier.as_bytes(), Some(&mut proof))
        .unwrap()
        .run(&exact(), &Budget::default())
        .unwrap();
    assert_exactly(&exbox_verify::check(&proof[..]).unwrap(), optimum);
}

#[test]
fn jobs_share_their_best_point_and_trust_none() {
    let ((text, optimum), folder, budget) = (knapsack(30), tempfile::tempdir().unwrap(), Budget::default());
    let split = Split::create(&folder, 2, &exact(), &budget, |proof| {
        Search::new(statement(&text), Some(proof))
    })
    .unwrap()
    .0;
    let [best, second] = ["best.point", "piece-2.proof"].map(|name| folder.path().join(name));
    // With every item taken, the point is better than the optimum and not feasible.
    std::fs::write(
        &best,
        format!("{{\"point\":{{\"coordinates\":[{}]}}}}\n", ["1.0"; 40].join(",")),
    )
    .unwrap();
    assert!(split.work(1, 1, std::time::Duration::MAX, &budget).unwrap());
    let shared = std::fs::read_to_string(&best).unwrap();
    assert!(shared.contains("0.0"), "{shared}");
    assert!(split.work(2, 1, std::time::Duration::MAX, &budget).unwrap());
    assert!(std::fs::read_to_string(second).unwrap().contains(&shared));
    assert_exactly(&split.merge(None).unwrap().verified, optimum);
}

#[test]
fn nonconvex_and_convex_rows_meet_integers() {
    let integers = "Variables n in [0,20]; m in [0,20]; x in [0,10]; Minimize";
    for (rest, optimum) in [
        ("(n - 2.4)^2 + (m - 7.7)^2 + (x - n)^2; Constraints", 0.25),
        ("n + m + x; Constraints n*m >= 50; x^2 >= n;", 15.0 + 5.0_f64.sqrt()),
        ("exp(x) - m; Constraints x >= ln(1 + n); 2*m <= 3*n; n <= 5;", -1.0),
    ] {
        assert_optimum(&format!("{integers} {rest} integer(n); integer(m); end"), optimum);
    }
}

/// The LP leaves the cutoff out of the objective's bounds, but must see the splits of that variable.
#[test]
fn an_integer_that_is_the_objective_is_split_within_its_side() {
    let model = |goal: &str, a: &str| {
        let text = "var a integer >= 0, <= 4; var b integer >= 0, <= 4; var c integer >= 0, <= 4;
            var d integer >= 0, <= 4; GOAL o: a;
            p: A + b + 4*c - 2*d - b*d <= 8; q: c + 2*d + b*c - 4*A - 4*b <= -3;
            r: 4*A + 2*b - 2*c - d - A*c <= -1; s: 4*A - 3*b + c + 3*d - A*b <= 4;";
        statement(&text.replace("GOAL", goal).replace('A', a))
    };
    let mut options = exact();
    options.max_open = Some(625);
    for (goal, a, optimum) in [("minimize", "a", 4.0), ("maximize", "(4 - a)", 0.0)] {
        let enclosure = prove_with(model(goal, a), &options).0.objective().unwrap();
        assert_eq!([enclosure.inf(), enclosure.sup()], [optimum; 2]);
    }
}

/// The first visit rounds its vertex, and the limit on open boxes ends the search right after it.
#[test]
fn a_model_with_long_rows_has_a_point_after_one_visit() {
    const ITEMS: usize = 2_500;
    let mut random = fastrand::Rng::with_seed(1);
    let mut sum = || {
        (0..ITEMS)
            .map(|i| format!(" + {} x{i}\n", random.u32(1..1_000)))
            .collect::<String>()
    };
    let names: String = (0..ITEMS).map(|i| format!(" x{i}\n")).collect();
    let mut options = Options::default();
    options.max_open = Some(1);
    for (sense, relations) in [
        ("Maximize", &["<="; 3][..]),
        ("Minimize", &[">="; 2]),
        ("Maximize", &["="]),
    ] {
        let rows: String = relations
            .iter()
            .map(|relation| format!("{} {relation} 600001\n", sum()))
            .collect();
        let text = format!("{sense}\n{}Subject To\n{rows}Binary\n{names}End\n", sum());
        let verified = prove_with(statement(&text), &options).0;
        assert!(
            verified.visits() == 1 && verified.point().is_some(),
            "{relations:?}: {verified}"
        );
    }
}

#[test]
fn all_integer_solutions_are_listed() {
    let text = "Variables a in [1,30]; b in [1,30]; c in [1,30]; Constraints
        integer(a); integer(b); integer(c); a^2 + b^2 = c^2; a <= b; end";
    let triples = (1..=30).flat_map(|a| (a..=30).flat_map(move |b| (1..=30).map(move |c| [a, b, c])));
    let expected: Vec<_> = triples.filter(|[a, b, c]| a * a + b * b == c * c).collect();
    let mut options = Options::default();
    options.paving = Some(0.1);
    let verified = prove_with(statement(text), &options).0;
    let mut found: Vec<_> = verified
        .solutions()
        .iter()
        .map(|x| [0, 1, 2].map(|i| x.sides()[i].mid() as i32))
        .collect();
    found.sort_unstable();
    assert_eq!((verified.status(), found), (Status::Solved, expected));
}

#[test]
fn a_conflict_may_rest_on_integrality_alone() {
    // Each pair of three binaries sums to 1, which only halves do.
    let odd = "Minimize\n x\nSubject To\n x + y = 1\n y + z = 1\n x + z = 1\nBinary\n x y z\nEnd\n";
    assert_eq!(solve(odd).status(), Status::Infeasible);
    let excluded = |text: &str| exclude(&statement(text), &Method::default(), &Budget::default()).unwrap();
    assert!(matches!(excluded(odd), Exclusion::Excluded(_)));
    assert!(matches!(
        excluded(&odd.replace("x + z = 1", "x + z = 2")),
        Exclusion::Feasible(_)
    ));
}

#[test]
fn the_commands_agree_on_an_integer_model() {
    let (text, optimum) = knapsack(12);
    let desk = Desk::with(&[("m/sack.lp", &text)]);
    assert_eq!(
        desk.json("solve m/sack.lp -o m/sack.proof").1["exact"],
        optimum.to_string()
    );
    desk.expect("verify m/sack.proof --problem m/sack.lp --whole", 0, "valid");
    desk.expect(&format!("audit m/sack.lp --claim maximum={optimum}"), 0, "Confirmed");
    desk.expect(
        &format!("audit m/sack.lp --claim maximum={}", optimum + 1),
        1,
        "Refuted",
    );
    desk.expect(&format!("exclude m/sack.lp --cutoff {optimum}"), 1, "feasible");
    desk.expect("regress m --update", 0, "2 new");
    desk.expect("regress m --threads 2", 0, "2 unchanged");
}

/// No choice of the ten items meets all three sums, and it takes many rounds of cutting planes to show that.
#[test]
fn exclude_lets_the_objective_guide_its_cutting_planes() {
    let text = "Minimize\n x0 + 2 x1 + 3 x2\nSubject To
 4 x0 + 23 x1 + 38 x2 + 9 x3 + 38 x4 + 9 x5 + 9 x6 + 17 x7 + 18 x8 + 26 x9 = 88
 37 x0 + 26 x1 + 12 x2 + 40 x3 + 6 x4 + 15 x5 + 32 x6 + x7 + 12 x8 + 34 x9 = 149
 21 x0 + 33 x1 + 29 x2 + 15 x3 + 16 x4 + 21 x5 + 32 x6 + 31 x7 + 15 x8 + 27 x9 = 134
Binaries\n x0 x1 x2 x3 x4 x5 x6 x7 x8 x9\nEnd";
    let answer = exbox::exclude(
        &super::statement(text),
        &exbox::Method::Strong,
        &exbox::Budget::default(),
    );
    assert!(matches!(answer, Ok(exbox::Exclusion::Excluded(_))));
}
