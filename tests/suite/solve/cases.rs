//! Reasoning by cases: the LP's rows for disjunctions and kinks, probing, cuts, and conflicts that hold in the whole tree.

use std::fmt::Write;

use exbox::Status;
use serde_json::Value;

use super::assert_optimum;
use crate::desk::Desk;

/// Solves on one thread, has the proof checked, and returns the reply with its statistics.
fn reply_to(model: &str) -> Value {
    let desk = Desk::with(&[("model", model)]);
    // The limit only turns a search that would never end into a failure.
    let (exit, reply) = desk.json("solve model --threads 1 --statistics --time-limit 60 -o proof");
    assert_eq!(exit, 0, "{reply}");
    desk.expect("verify proof --problem model", 0, "valid");
    reply
}

fn optimum(reply: &Value) -> [f64; 2] {
    let end = |k: usize| match &reply["objective"][k] {
        Value::String(text) => text.parse().unwrap(),
        number => number.as_f64().unwrap(),
    };
    [end(0), end(1)]
}

#[track_caller]
fn assert_encloses(reply: &Value, value: f64) {
    let [lower, upper] = optimum(reply);
    assert!(lower <= value + 1e-9 && value - 1e-9 <= upper, "{value}: {reply}");
}

fn boxes(reply: &Value) -> u64 {
    reply["nodes"].as_u64().unwrap()
}

/// Each period with production pays for a set-up, and each unit pays for each period in stock.
#[test]
fn lot_sizing_with_indicators_has_the_optimum_of_wagner_and_whitin() {
    const PERIODS: usize = 30;
    const SET_UP: usize = 90;
    let demand = |t: usize| 10 + t * 37 % 41;
    let mut least = vec![0];
    for end in 1..=PERIODS {
        let last_lot_from = |start: usize| {
            let holding: usize = (start..=end).map(|t| (t - start) * demand(t)).sum();
            least[start - 1] + SET_UP + holding
        };
        least.push((1..=end).map(last_lot_from).min().unwrap());
    }
    let forms = [
        ("<= 500", "on[t] = 0 ==> make[t] <= 0"),
        ("<= 500", "make[t] > 0 ==> on[t] != 0"),
        ("", "make[t] = 0 or on[t] = 1"),
    ];
    for (capacity, indicator) in forms {
        let reply = reply_to(&format!(
            "var make {{1..{PERIODS}}} >= 0 {capacity}; var stock {{0..{PERIODS}}} >= 0; var on {{1..{PERIODS}}} binary;
            minimize cost: sum {{t in 1..{PERIODS}}} ({SET_UP} * on[t] + stock[t]);
            start: stock[0] = 0;
            flow {{t in 1..{PERIODS}}}: stock[t - 1] + make[t] - stock[t] = 10 + (t * 37) mod 41;
            idle {{t in 1..{PERIODS}}}: {indicator};"
        ));
        assert_encloses(&reply, least[PERIODS] as f64);
        assert!(boxes(&reply) < 500, "{reply}");
    }
}

/// The hull of `x ≤ 0 or y ≤ 0` in the unit square is `x + y ≤ 1`. Without it each pair would double the tree.
#[test]
fn the_lp_knows_an_open_disjunction() {
    let reply = reply_to(
        "var x {1..40} >= 0, <= 1; var y {1..40} >= 0, <= 1; maximize o: sum {i in 1..40} (x[i] + y[i]);
        c {i in 1..40}: x[i] <= 0 or y[i] <= 0;",
    );
    assert_encloses(&reply, 40.0);
    assert!(boxes(&reply) < 10, "{reply}");
}

/// Each layer folds `[0, 1]` onto itself, so the last one has 32 peaks, of which the cost prefers the first.
#[test]
fn a_network_of_kinks_is_split_at_its_kinks() {
    let reply = reply_to(
        "var h {0..6}; first: 0 <= h[0] <= 1; maximize o: h[6] - h[0];
        fold {k in 1..6}: h[k] = 2 * max(h[k - 1], 0) - 4 * max(h[k - 1] - 0.5, 0);",
    );
    assert_encloses(&reply, 1.0 - 1.0 / 64.0);
    assert!(boxes(&reply) < 200, "{reply}");
}

/// A demand of 7 takes two lots, since one has at most 5. Each of those has at least 4.
#[test]
fn a_semi_continuous_variable_keeps_out_of_its_gap() {
    let model =
        "Minimize\n a + 2 b + 3 c\nSubject To\n a + b + c >= 7\nBounds\n 4 <= a <= 5\n 4 <= b <= 5\n 4 <= c <= 5
Semi-continuous\n a b c\nEnd\n";
    assert_optimum(model, 12.0);
}

/// Some boxes have all cases decided and sides as narrow as a rounding error. SCIP finds the same optimum.
#[test]
fn a_box_with_all_cases_decided_is_closed_by_the_node_lp() {
    let reply = reply_to(include_str!("transport.lp"));
    assert_encloses(&reply, 138.046_035_714);
    assert!(boxes(&reply) < 5_000, "{}", boxes(&reply));
}

/// The LP alone sets each variable to a half.
#[test]
fn items_that_rule_out_each_other_are_a_clique() {
    let reply = reply_to(
        "var b {1..25} binary; maximize o: sum {i in 1..25} (100 + i) * b[i];
        c {i in 1..25, j in i + 1..25}: b[i] + b[j] <= 1;",
    );
    assert_encloses(&reply, 125.0);
    assert!(boxes(&reply) < 5, "{reply}");
}

/// Both cases of each step gain at least 1, and no variable has an upper bound.
#[test]
fn what_holds_in_both_cases_is_kept_along_a_chain() {
    let reply = reply_to(
        "var t {0..60} >= 0; minimize o: t[60];
        c {i in 1..60}: t[i] >= t[i - 1] + 1 or t[i] >= 2 * t[i - 1] + 2;",
    );
    assert_encloses(&reply, 60.0);
    assert!(boxes(&reply) < 10, "{reply}");
}

/// No time has an upper bound, so the LP has no rows for these indicators and its vertex meets few of them.
#[test]
fn a_chain_of_indicators_gets_its_best_point_at_once() {
    let reply = reply_to(
        "var t {0..100} >= 0; var way {1..100} binary; minimize o: t[100];
        c {i in 1..100}: way[i] = 1 ==> t[i] >= t[i - 1] + 2 + 3 * (i mod 2) else t[i] >= t[i - 1] + 5 - 3 * (i mod 2);",
    );
    assert_encloses(&reply, 200.0);
    assert!(boxes(&reply) < 10, "{reply}");
}

/// One row fixes thousands of variables at once, and another needs them all. To explain each would take a pass over the first.
#[test]
fn a_conflict_along_very_long_rows_is_proved_by_all_its_steps() {
    let reply = reply_to(
        "var a binary; var b {1..4000} binary; var y >= 0, <= 1; minimize o: y - a;
        one: 4000 * a + sum {i in 1..4000} b[i] <= 4000;
        other: sum {i in 1..4000} (1 + i mod 3) * b[i] + y >= 1.5;",
    );
    assert_encloses(&reply, 0.0);
    let mut tools = reply["statistics"].as_array().unwrap().iter();
    let probing = tools.find(|tool| tool["name"] == "probing").unwrap();
    assert!(
        probing["gain"].as_f64() > Some(0.0) && probing["work"].as_u64() < Some(100_000_000),
        "{probing}"
    );
}

/// Jobs of length 1 on one machine, which must all start by the deadline.
fn queue(jobs: usize, deadline: &str) -> String {
    let mut formula = String::new();
    for i in 0..jobs {
        write!(
            formula,
            "(declare-const t{i} Real)(assert (<= 0 t{i}))(assert ({deadline} t{i}))"
        )
        .unwrap();
        for j in 0..i {
            write!(formula, "(assert (or (<= (+ t{i} 1) t{j}) (<= (+ t{j} 1) t{i})))").unwrap();
        }
    }
    formula + "(check-sat)"
}

#[test]
fn a_strict_deadline_is_told_from_a_weak_one() {
    assert_eq!(reply_to(&queue(6, ">= 5"))["status"], "feasible");
    assert_eq!(reply_to(&queue(6, "> 5"))["status"], "infeasible");
}

/// Trying the values of these integers one by one would never end. Five numbers that differ do not fit within 3 of each other.
#[test]
fn integers_without_bounds_wait_for_the_cases() {
    let spread = |most: usize| {
        let mut formula = String::new();
        for i in 0..5 {
            write!(formula, "(declare-const n{i} Int)").unwrap();
            for j in 0..i {
                write!(formula, "(assert (distinct n{i} n{j}))").unwrap();
                write!(formula, "(assert (<= (- {most}) (- n{i} n{j}) {most}))").unwrap();
            }
        }
        reply_to(&(formula + "(check-sat)"))["status"].clone()
    };
    assert_eq!([spread(3), spread(4)], ["infeasible", "feasible"]);
}

/// Each of the 2³⁰ ways through these diamonds is too long, which a tree would show for one after another.
fn diamonds() -> String {
    let mut formula = String::from("(declare-const t0 Real)");
    for i in 0..30 {
        let next = i + 1;
        write!(
            formula,
            "(declare-const t{next} Real)(declare-const a{i} Real)(declare-const b{i} Real)"
        )
        .unwrap();
        write!(formula, "(assert (or (< t{i} a{i} t{next}) (< t{i} b{i} t{next})))").unwrap();
    }
    formula + "(assert (<= 0 t0))(assert (<= t30 0))(check-sat)"
}

#[test]
fn strict_bounds_pass_through_the_cases() {
    assert_eq!(reply_to(&diamonds())["status"], "infeasible");
}

#[test]
fn lessons_serve_threads_and_survive_trimming() {
    let desk = Desk::with(&[("queue.smt2", &queue(7, "> 6"))]);
    for threads in [1, 3] {
        desk.expect(
            &format!("solve queue.smt2 --threads {threads} -o proof"),
            0,
            "Infeasible",
        );
        assert!(desk.read("proof").contains("{\"lesson\""));
        desk.expect("trim proof -o short", 0, "");
        assert!(desk.read("short").len() <= desk.read("proof").len());
        for proof in ["proof", "short"] {
            let line = format!("verify {proof} --problem queue.smt2 --threads {threads}");
            desk.expect(&line, 0, "valid");
        }
    }
}

/// The other threads are still waiting for the first box then, unless one of them has been the first to take it.
#[test]
fn a_point_that_comes_before_the_first_visit_ends_all_threads() {
    let desk = Desk::with(&[("queue.smt2", &queue(12, ">= 12"))]);
    for _ in 0..5 {
        desk.expect("solve queue.smt2 --threads 4 --time-limit 60", 0, "Feasible");
    }
}

#[test]
fn the_first_job_of_a_cluster_learns_for_all() {
    let desk = Desk::with(&[("queue.smt2", &queue(8, "> 7"))]);
    desk.expect("split queue.smt2 --jobs 2 --threads 1 --folder jobs", 0, "");
    for _ in 0..2 {
        desk.expect("work jobs 1 --threads 1", 0, "");
        assert!(desk.read("jobs/piece-1.proof").contains("{\"lesson\""));
    }
    desk.expect("work jobs 2 --threads 1", 0, "");
    desk.expect("merge jobs -o proof", 0, "Infeasible");
    desk.expect("verify proof --problem queue.smt2", 0, "valid");
}

/// A job shop of eight jobs on four machines.
const SHOP: &str = "var start {1..8, 0..3} >= 0, <= 200; var span >= 0, <= 200; minimize o: span;
    param length {j in 1..8, k in 0..3} := 2 + (7 * j + 3 * k * k + j * k) mod 9;
    order {j in 1..8, k in 1..3}: start[j, k - 1] + length[j, k - 1] <= start[j, k];
    last {j in 1..8}: start[j, 3] + length[j, 3] <= span;
    apart {i in 1..8, j in i + 1..8, k in 0..3, l in 0..3: (i + k) mod 4 = (j + l) mod 4}:
        start[i, k] + length[i, k] <= start[j, l] or start[j, l] + length[j, l] <= start[i, k];";

/// The proof of `model` up to and with its first lesson that leaves boxes open.
fn proof_up_to_a_lesson(desk: &Desk, whole: &str) -> String {
    let is_lesson = |line: &&str| line.starts_with("{\"lesson\"") && !line.contains("\"empty\":true");
    let lesson = whole.lines().find(is_lesson).expect("a lesson");
    let size = whole.find(lesson).unwrap() + lesson.len();
    for room in (0..).map(|k| size + 200 * k) {
        let line = format!("solve model --threads 1 --max-proof-size {room} -o part");
        desk.expect(&line, 3, "Undecided");
        if desk.read("part").contains(lesson) {
            break;
        }
    }
    desk.read("part")
}

#[test]
fn a_search_resumes_from_its_lessons() {
    let desk = Desk::with(&[("model", SHOP)]);
    let (_, reply) = desk.json("solve model --threads 1 -o whole");
    let part = proof_up_to_a_lesson(&desk, &desk.read("whole"));
    for threads in [1, 2] {
        let (exit, resumed) = desk.json(&format!("solve model --threads {threads} --resume part -o rest"));
        assert_eq!(exit, 0);
        assert_encloses(&resumed, optimum(&reply)[1].round());
        assert!(
            desk.read("rest")
                .starts_with(&part[..part.rfind("{\"finish\"").unwrap()])
        );
        desk.expect("verify rest --problem model", 0, "valid");
    }
}

#[test]
fn a_nonlinear_formula_gets_a_point_among_small_values() {
    let mut formula = String::new();
    for i in 0..12 {
        write!(
            formula,
            "(declare-const m{i} Real)(declare-const c{i} Real)(assert (>= m{i} 0))"
        )
        .unwrap();
    }
    for i in 0..12 {
        let (j, k) = ((i + 1) % 12, (i + 5) % 12);
        let (product, other) = (format!("(* m{i} c{j})"), format!("(* m{j} c{k})"));
        write!(
            formula,
            "(assert (or (= {product} (+ {other} 1)) (and (= m{i} 0) (> c{i} {other}))))"
        )
        .unwrap();
    }
    let verified = {
        let mut options = exbox::solve::Options::default();
        options.any_point = true;
        super::prove_with(super::statement(&(formula + "(check-sat)")), &options).0
    };
    assert_eq!(verified.status(), Status::Feasible);
}
