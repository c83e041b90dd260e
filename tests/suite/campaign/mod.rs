//! Seeded random problems against an independent oracle: no verdict may be false, and no problem
//! may bring an error, a panic or a hang. `make campaign` runs many; the tests run a slice.
//!
//! The verdicts on polynomial problems also go to a file, for `tests/python/test_campaign.py` to put to z3.

mod arithmetic;
mod case;
mod draw;
mod formal;
mod integer;
mod judge;
mod linear;
mod oracle;
mod schedules;
mod switches;
mod term;
mod tight;

use std::{
    collections::BTreeMap,
    error::Error,
    io::{self, Cursor},
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
    sync::mpsc,
    time::{Duration, Instant},
};

use case::Case;
use draw::Dice;
use exbox::{
    Budget, Exact, Exclusion, Meter, Method, Statement, Verified, nonsmooth, paper,
    solve::{Options, Search},
};

/// A search that takes this long, on a budget of milliseconds, hangs.
const PATIENCE: Duration = Duration::from_secs(120);

/// One command on one problem.
struct Trial {
    command: &'static str,
    status: String,
    denial: Option<String>,
    fault: Option<String>,
    time: Duration,
    /// Empty if there is none.
    proof: Vec<u8>,
}

/// A verdict and its proof, or `None` for undecided.
type Answer = Result<Option<(Verified, Vec<u8>)>, Box<dyn Error>>;

fn exclude(statement: &Statement, method: &Method, limit: Duration) -> Answer {
    Ok(match exbox::exclude(statement, method, &Budget::of(limit))? {
        Exclusion::Excluded(proof) | Exclusion::Feasible(proof) => {
            Some((proof.verified().clone(), proof.text().into()))
        }
        _ => None,
    })
}

fn solve(statement: &Statement, options: &Options, limit: Duration) -> Answer {
    let mut proof = Vec::new();
    let verified = Search::new(statement.clone(), Some(&mut proof))?.run(options, &Budget::of(limit))?;
    Ok(Some((verified, proof)))
}

/// Solves the problem in `text`, and judges the answer, its proof and its trimmed proof. The status names the first of
/// the `rules` that the proof has.
fn judged_solve(
    text: &str,
    options: &Options,
    limit: Duration,
    rules: &[&str],
    judge: impl Fn(&Verified) -> Result<(), String>,
) -> Trial {
    let start = Instant::now();
    let model = exbox::read::parse(text.as_bytes(), &Default::default()).unwrap();
    let (verified, proof) = solve(&Statement::new(model.problem), options, limit).unwrap().unwrap();
    let checked = exbox_verify::check(&proof[..]).map_err(|error| format!("the proof fails: {error}"));
    let trimmed = exbox::trim(Cursor::new(&proof), &mut io::sink(), &Meter::times(1.0));
    let trimmed = trimmed.map_err(|error| format!("trimming fails: {error}"));
    let mut conclusions = [checked, trimmed, Ok(verified.clone())].into_iter();
    let fault = conclusions.try_for_each(|conclusion| judge(&conclusion?));
    let written = String::from_utf8_lossy(&proof);
    let rule = rules.iter().find(|rule| written.contains(&format!("\"{rule}\"")));
    let with = rule.map_or(String::new(), |rule| format!(" with {rule}"));
    Trial {
        command: "solve",
        status: format!("{:?}{with}", verified.status()),
        denial: None,
        fault: fault.err().map(|fault| format!("{fault}\n  {text}")),
        time: start.elapsed(),
        proof,
    }
}

fn trial(command: &'static str, case: &Case, asked: &Statement, answer: impl FnOnce() -> Answer) -> Trial {
    let (mut status, mut denial, start) = ("Undecided".to_string(), None, Instant::now());
    let mut proof = Vec::new();
    let judged = catch_unwind(AssertUnwindSafe(|| -> Result<(), Box<dyn Error>> {
        let Some((verified, written)) = answer()? else {
            return Ok(());
        };
        proof = written;
        (status, denial) = (format!("{:?}", verified.status()), judge::denial(case, &verified));
        let checked = exbox_verify::check(&proof[..]).map_err(|error| format!("the proof fails: {error}"))?;
        if checked.status() != verified.status() {
            return Err("the proof has another conclusion".into());
        }
        Ok(judge::judge(case, &verified).and_then(|()| judge::judge(case, &checked))?)
    }));
    let fault = judged.unwrap_or_else(|_| Err("a panic".into())).err();
    let fault = fault.map(|fault| format!("{command}: {fault}\n  {case}\n  {:?} {:?}", asked.region, asked.cutoff));
    Trial {
        command,
        status,
        denial,
        fault,
        time: start.elapsed(),
        proof,
    }
}

fn trials(seed: u64, limit: Duration) -> Vec<Trial> {
    let mut dice = Dice::new(seed);
    let case = dice.case();
    let whole = match exbox::read::parse(case.to_string().as_bytes(), &Default::default()) {
        Ok(model) => Statement::new(model.problem),
        Err(error) => {
            let (status, fault) = ("Refused".into(), Some(format!("read: {error}\n  {case}")));
            return vec![Trial {
                command: "read",
                status,
                denial: None,
                fault,
                time: Duration::ZERO,
                proof: Vec::new(),
            }];
        }
    };
    let (mut part, known) = (whole.clone(), case.feasible.first());
    part.region = match known.filter(|_| dice.one_in(3)) {
        Some(point) => Some(dice.around(std::slice::from_ref(point))),
        None => Some(dice.beside(known)),
    };
    let cost = known
        .and_then(|point| case.cost(&oracle::brackets(point)))
        .filter(|_| dice.rng.bool());
    part.cutoff = cost
        .filter(|cost| cost.1.to_f64().is_normal())
        .map(|cost| Exact(case.signed(cost.1)));

    let (mut by_paper, mut options) = (paper::Options::default(), Options::default());
    by_paper.solver = dice.pick(&[
        nonsmooth::Method::Proximal,
        nonsmooth::Method::Newton,
        nonsmooth::Method::Shor,
    ]);
    options.paving = (case.objective.is_none() && dice.one_in(4)).then_some(0.5);
    options.cut_out = dice.one_in(8);
    vec![
        trial("exclude", &case, &part, || exclude(&part, &Method::Strong, limit / 2)),
        trial("exclude --method paper", &case, &part, || {
            exclude(&part, &Method::Paper(by_paper), limit / 4)
        }),
        trial("solve", &case, &whole, || solve(&whole, &options, limit)),
    ]
}

/// Runs the seeds with `limit` for each solve, prints the counts, and returns them by command and status.
fn campaign(
    name: &str,
    seeds: std::ops::Range<u64>,
    limit: Duration,
    trials: fn(u64, Duration) -> Vec<Trial>,
) -> BTreeMap<String, usize> {
    let (sender, receiver) = mpsc::sync_channel(64);
    let work = seeds.clone();
    std::thread::spawn(move || work.into_iter().try_for_each(|seed| sender.send(trials(seed, limit))));
    let (mut counts, mut denials, mut faults) = (BTreeMap::new(), String::new(), 0);
    let mut slowest = (Duration::ZERO, 0, "");
    for seed in seeds {
        let ended = receiver.recv_timeout(PATIENCE);
        for trial in ended.unwrap_or_else(|error| panic!("seed {seed}: {error}")) {
            let verdict = format!("{}: {}", trial.command, trial.status);
            denials.extend(
                trial
                    .denial
                    .map(|denial| format!("{denial} ; seed {seed}, {verdict}\n")),
            );
            *counts.entry(verdict).or_default() += 1;
            faults += trial
                .fault
                .inspect(|fault| println!("seed {seed}, {fault}"))
                .iter()
                .count();
            slowest = slowest.max((trial.time, seed, trial.command));
        }
    }
    std::fs::write(
        Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("campaign-{name}.smt2")),
        denials,
    )
    .unwrap();
    let (time, seed, command) = slowest;
    println!("{counts:#?}\nThe slowest was {command} on seed {seed}, with {time:.2?}.");
    assert_eq!(faults, 0);
    counts
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

#[test]
fn slice_has_no_false_verdict() {
    let counts = campaign("slice", 0..300, Duration::from_millis(20), trials);
    let verdicts = [
        "exclude: Infeasible",
        "exclude: Feasible",
        "exclude --method paper: Infeasible",
        "solve: Infeasible",
        "solve: Solved",
        "solve: Optimal",
        "solve: Feasible",
    ];
    assert!(
        verdicts.iter().all(|verdict| counts.contains_key(*verdict)),
        "a verdict never occurs: {counts:?}"
    );
}

#[test]
fn each_lp_is_decided_exactly() {
    let counts = campaign("slice-linear", 0..400, PATIENCE / 4, linear::trials);
    assert!(
        counts
            .keys()
            .eq(["solve: Infeasible", "solve: Optimal", "solve: Unbounded"]),
        "{counts:?}"
    );
    assert!(counts.values().all(|count| *count > 20), "{counts:?}");
}

#[test]
fn each_integer_problem_agrees_with_enumeration() {
    let counts = campaign("slice-integer", 0..500, PATIENCE / 4, integer::trials);
    for verdict in ["Infeasible", "Solved", "Optimal", "Optimal with a lemma"] {
        assert!(
            counts
                .get(&format!("solve: {verdict}"))
                .is_some_and(|count| *count > 10),
            "{counts:?}"
        );
    }
}

#[test]
fn each_integer_problem_with_a_lone_objective_agrees_with_enumeration() {
    let counts = campaign("slice-lone", 0..1_000, PATIENCE / 4, integer::lone_objective_trials);
    assert!(
        counts.get("solve: Optimal").is_some_and(|count| *count > 200),
        "{counts:?}"
    );
}

#[test]
fn each_model_with_switches_has_the_optimum_of_its_corners() {
    let counts = campaign("slice-switches", 0..300, PATIENCE / 4, switches::trials);
    for verdict in ["Infeasible", "Optimal", "Optimal with deny", "Optimal with assume"] {
        assert!(counts.contains_key(&format!("solve: {verdict}")), "{counts:?}");
    }
}

#[test]
fn each_schedule_agrees_with_shortest_paths() {
    let counts = campaign("slice-schedules", 0..100, PATIENCE / 4, schedules::trials);
    for verdict in ["Feasible", "Infeasible with lesson", "Optimal with lesson"] {
        assert!(counts.contains_key(&format!("solve: {verdict}")), "{counts:?}");
    }
}

#[test]
fn no_formula_over_unbounded_integers_gets_a_false_verdict() {
    let counts = campaign("slice-arithmetic", 0..200, Duration::from_secs(1), arithmetic::trials);
    for verdict in [
        "Feasible",
        "Infeasible with derive",
        "Optimal with derive",
        "Unbounded with half_line",
    ] {
        assert!(counts.contains_key(&format!("solve: {verdict}")), "{counts:?}");
    }
}

#[test]
fn no_problem_without_a_margin_gets_a_false_verdict() {
    let counts = campaign("slice-tight", 0..160, Duration::from_millis(250), tight::trials);
    let verdicts = [
        "squares: Infeasible with algebra",
        "series: Infeasible with algebra",
        "roots: Solved with algebra",
    ];
    assert!(
        verdicts.iter().all(|verdict| counts.contains_key(*verdict)),
        "a verdict never occurs: {counts:?}"
    );
    assert!(
        counts.keys().any(|verdict| verdict.ends_with("with taylor")),
        "{counts:?}"
    );
}

#[test]
#[ignore = "takes minutes; `make campaign` runs it"]
fn full() {
    let first = setting("FIRST_SEED", 0);
    let seeds = first..first + setting("PROBLEMS", 100_000);
    campaign(
        "full-linear",
        first..first + (seeds.end - first) / 5,
        PATIENCE / 4,
        linear::trials,
    );
    campaign(
        "full-integer",
        first..first + (seeds.end - first) / 5,
        PATIENCE / 4,
        integer::trials,
    );
    campaign(
        "full-lone",
        first..first + (seeds.end - first) / 5,
        PATIENCE / 4,
        integer::lone_objective_trials,
    );
    campaign(
        "full-switches",
        first..first + (seeds.end - first) / 5,
        PATIENCE / 4,
        switches::trials,
    );
    campaign(
        "full-schedules",
        first..first + (seeds.end - first) / 10,
        PATIENCE / 4,
        schedules::trials,
    );
    campaign(
        "full-arithmetic",
        first..first + (seeds.end - first) / 10,
        Duration::from_millis(100),
        arithmetic::trials,
    );
    campaign(
        "full-tight",
        first..first + (seeds.end - first) / 10,
        Duration::from_millis(100),
        tight::trials,
    );
    campaign("full", seeds, Duration::from_millis(setting("MILLISECONDS", 6)), trials);
}
