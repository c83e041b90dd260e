//! Splitting, working and merging, without a scheduler.

use std::{fs, time::Duration};

use exbox::{
    Budget, Statement, Status, Verified,
    cluster::{Merged, Split},
    read,
    solve::{Options, Search},
};
use tempfile::TempDir;

use crate::desk::Desk;

/// The solutions are the 21 × 21 points with integer coordinates, so splits run through many of them.
const GRID: &str = "Variables x in [-10.5, 10.5]; y in [-10.5, 10.5]; Constraints
    sin(pi*x) + sin(pi*y)/2 = 0; sin(pi*x)/3 - sin(pi*y) = 0; end";
const GRID_SOLUTIONS: usize = 441;

fn statement(text: &str) -> Statement {
    Statement::new(read::parse(text.as_bytes(), &Default::default()).unwrap().problem)
}

fn split(text: &str, jobs: usize, options: &Options) -> (TempDir, Split) {
    let folder = tempfile::tempdir().unwrap();
    let made = Split::create(&folder, jobs, options, &Budget::default(), |proof| {
        Search::new(statement(text), Some(proof))
    });
    (folder, made.unwrap().0)
}

fn work(split: &Split, jobs: impl IntoIterator<Item = usize>) {
    jobs.into_iter()
        .for_each(|job| assert!(split.work(job, 1 + job % 2, Duration::MAX, &Budget::default()).unwrap()));
}

/// Merges, and confirms that the separate checker finds the same in the file.
fn merge(split: &Split) -> Merged {
    let mut proof = Vec::new();
    let merged = split.merge(Some(&mut proof)).unwrap();
    assert_eq!(
        exbox_verify::check(&proof[..]).unwrap().to_string(),
        merged.verified.to_string()
    );
    merged
}

fn assert_solves_grid(verified: &Verified) {
    assert_eq!(
        (verified.status(), verified.solutions().len()),
        (Status::Solved, GRID_SOLUTIONS)
    );
}

#[test]
fn stopped_jobs_go_on_and_each_solution_counts_once() {
    let (_folder, split) = split(GRID, 3, &Options::default());
    assert!(!split.work(1, 1, Duration::ZERO, &Budget::default()).unwrap());
    assert_eq!(split.pending(), [1, 2, 3]);
    while !split.work(2, 1, Duration::from_millis(15), &Budget::default()).unwrap() {}
    assert_eq!(split.pending(), [1, 3]);
    work(&split, split.pending());
    let merged = merge(&split);
    assert_solves_grid(&merged.verified);
    assert!(merged.faults.is_empty() && split.pending().is_empty());
}

#[test]
fn a_solution_that_two_jobs_find_counts_once() {
    let (folder, split) = split(GRID, 2, &Options::default());
    work(&split, [1, 2]);
    // The first job has also met the second one's solutions, in reverse order.
    let piece = |job: usize| folder.path().join(format!("piece-{job}.proof"));
    let [first, second] = [1, 2].map(|job| fs::read_to_string(piece(job)).unwrap());
    let repeated = second.lines().rev().filter(|line| line.starts_with("{\"solution\""));
    let mut lines: Vec<_> = first.lines().collect();
    lines.splice(lines.len() - 1..lines.len() - 1, repeated);
    fs::write(piece(1), lines.join("\n")).unwrap();
    assert_solves_grid(&merge(&split).verified);
}

#[test]
fn a_missing_or_corrupt_piece_leaves_its_boxes_undecided() {
    let (folder, split) = split(GRID, 3, &Options::default());
    work(&split, 1..=3);
    let path = folder.path().join("piece-2.proof");
    let sound = fs::read_to_string(&path).unwrap();
    let base_lines = fs::read_to_string(folder.path().join("base.proof"))
        .unwrap()
        .lines()
        .count();
    let own = sound
        .lines()
        .skip(base_lines)
        .find(|line| line.contains("\"unique\""))
        .unwrap();
    let false_step = format!("{},\"end\":\"empty\"}}}}", &own[..own.find(',').unwrap()]);
    let damages = [
        (None, "missing"),
        (Some(String::new()), "cut off"),
        (Some(sound[..sound.find(own).unwrap() + 20].into()), "cut off"),
        (Some(sound.replace(own, "\0\0\0")), "expected value"),
        (Some(sound.replace(own, &false_step)), "no contradiction"),
        (Some(sound.replace(&format!("{own}\n"), "")), "number of records"),
        (Some(sound.replacen("10.5", "11.5", 1)), "base proof"),
        (
            Some(fs::read_to_string(folder.path().join("piece-3.proof")).unwrap()),
            "not one of this job's",
        ),
    ];
    for (text, cause) in damages {
        text.map_or_else(|| fs::remove_file(&path), |text| fs::write(&path, text))
            .unwrap();
        let Merged { verified, faults, .. } = merge(&split);
        let [fault] = &faults[..] else {
            panic!("{cause}: {faults:?}")
        };
        assert!(fault.job == 2 && fault.to_string().contains(cause), "{cause}: {fault}");
        assert_eq!(
            (verified.status(), verified.undecided().len()),
            (Status::Undecided, fault.undecided),
            "{cause}"
        );
    }
    // The job starts afresh where it finds another job's piece, or a corrupt one.
    work(&split, [2]);
    assert_solves_grid(&merge(&split).verified);
    fs::write(&path, sound.replace(own, &false_step)).unwrap();
    work(&split, [2]);
    assert_solves_grid(&merge(&split).verified);
}

#[test]
fn an_optimum_and_a_paving_survive_the_merge() {
    // The objective is 2 everywhere, which only small boxes show.
    let text = "Variables x in [0, 10]; Minimize sin(x)^2 + cos(x)^2 + 1; end";
    let (_folder, jobs) = split(text, 2, &Options::default());
    work(&jobs, [1, 2]);
    let verified = merge(&jobs).verified;
    assert!(verified.status() == Status::Optimal && verified.objective().unwrap().contains(2.0));

    let mut options = Options::default();
    options.paving = Some(0.02);
    let (_folder, jobs) = split(
        "Variables x in [-2, 2]; y in [-2, 2]; Constraints x^2 + y^2 <= 1; end",
        2,
        &options,
    );
    work(&jobs, [1, 2]);
    let verified = merge(&jobs).verified;
    let area: f64 = verified
        .inner()
        .iter()
        .map(|sides| sides[0].wid() * sides[1].wid())
        .sum();
    assert!(
        verified.status() == Status::Feasible && (3.0..std::f64::consts::PI).contains(&area),
        "{area}"
    );
}

#[test]
fn an_easy_problem_needs_no_job() {
    let (_folder, split) = split(
        "Variables x in [0, 1]; Constraints x^2 = 2; end",
        8,
        &Options::default(),
    );
    assert_eq!((split.jobs(), merge(&split).verified.status()), (0, Status::Infeasible));
}

#[test]
fn bad_folders_and_jobs_are_refused() {
    let (folder, made) = split(GRID, 2, &Options::default());
    let create = |jobs| {
        let start = Split::create(
            &folder,
            jobs,
            &Options::default(),
            &Budget::default(),
            |_| unreachable!(),
        );
        start.unwrap_err().cause
    };
    assert!(create(2).contains("not empty") && create(0).contains("from 1 to"));
    assert!(
        [0, 3]
            .iter()
            .all(|job| made.work(*job, 1, Duration::MAX, &Budget::default()).is_err())
    );
    assert!(made.is_for(&statement(GRID), &Options::default()));
    assert!(!made.is_for(&statement(&GRID.replace("/3", "/4")), &Options::default()));
    assert!(
        Split::open(folder.path().join("nowhere"))
            .unwrap_err()
            .cause
            .contains("not a folder of jobs")
    );
    for name in ["base.proof", "split.json"] {
        fs::write(folder.path().join(name), "{").unwrap();
        assert!(Split::open(&folder).unwrap_err().file.unwrap().ends_with(name));
    }
}

#[test]
fn the_commands_to_paste_quote_their_folder() {
    let desk = Desk::with(&[("grid.bch", GRID)]);
    for (folder, word) in [
        ("plain", "plain"),
        ("a;b's", r"'a;b'\''s'"),
        ("$(x)", "'$(x)'"),
        ("a\nb", r"$'a\012b'"),
    ] {
        desk.expect(
            &format!("split grid.bch --jobs 2 --folder {folder}"),
            0,
            &format!("exbox merge {word}"),
        );
    }
}

#[test]
fn a_ray_that_a_job_finds_is_merged() {
    let (folder, spent) = (tempfile::tempdir().unwrap(), Budget::of(Duration::ZERO));
    let ray = statement("Variables x in [0,oo]; y; Minimize -x; Constraints 2*x - 3*y = 1; end");
    let (split, _) = Split::create(&folder, 1, &Options::default(), &spent, |proof| {
        Search::new(ray, Some(proof))
    })
    .unwrap();
    assert_eq!(merge(&split).verified.status(), Status::Undecided);
    work(&split, [1]);
    assert_eq!(merge(&split).verified.status(), Status::Unbounded);
}
