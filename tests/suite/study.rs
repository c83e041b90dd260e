//! The corpus and the study on it.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use exbox::paper::Terms;
use exbox::study::{Case, Corpus, Kind, Settings, Study};
use exbox::{Budget, Exclusion, read};

use crate::desk::Desk;
use crate::paper::{run, statement};

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn open(folder: &Path) -> Corpus {
    Corpus::open(&[folder], &read::Options::default()).unwrap()
}

fn corpus() -> Vec<Case> {
    open(&in_repository("cases/corpus")).cases().unwrap()
}

/// Locks `results` in `snapshots/NAME.snap`.
fn lock(name: &str, results: String) {
    let folder = in_repository("snapshots");
    insta::with_settings!({snapshot_path => folder, prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!(name, results);
    });
}

#[test]
fn the_corpus_is_what_its_seed_draws() {
    let (stored, copy) = (in_repository("cases/corpus"), tempfile::tempdir().unwrap());
    let files: Vec<PathBuf> = stored
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into())
        .collect();
    let with = |extension: &'static str| {
        files
            .iter()
            .filter(move |file| file.extension().is_some_and(|e| e == extension))
    };
    for file in with("bch") {
        std::fs::copy(stored.join(file), copy.path().join(file)).unwrap();
    }
    assert_eq!(open(copy.path()).draw(310, 1).unwrap(), 310);
    for file in with("jsonl") {
        assert_eq!(
            std::fs::read_to_string(copy.path().join(file)).unwrap(),
            std::fs::read_to_string(stored.join(file)).unwrap()
        );
    }
    assert!(open(copy.path()).draw(310, 2).unwrap_err().cause.contains("exists"));
}

#[test]
fn the_corpus_keeps_its_verified_results() {
    let mut results = String::new();
    for Case { id, statement } in corpus() {
        assert!((4..=11).contains(&(statement.problem.variables().len() + statement.problem.rows().len())));
        let verdict = match run(&statement, Default::default()).unwrap() {
            Exclusion::Excluded(proof) | Exclusion::Feasible(proof) => {
                let status = exbox_verify::check(proof.text().as_bytes()).unwrap().status();
                let is_sharper = Terms::of(&proof).is_some_and(|terms| !terms.excludes());
                format!(
                    "{status:?}{}",
                    if is_sharper { ", though f is not negative" } else { "" }
                )
            }
            _ => "Undecided".into(),
        };
        writeln!(results, "{id} {verdict}").unwrap();
    }
    lock("corpus", results);
}

#[test]
fn the_stored_certificates_keep_their_meaning() {
    let mut files: Vec<_> = in_repository("cases")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    files.retain(|file| file.to_string_lossy().ends_with(".cert.json"));
    files.sort();
    let line = |file: &PathBuf| {
        let verified = exbox_verify::check(&std::fs::read(file).unwrap()[..]).unwrap();
        format!("{}: {verified}\n", file.file_name().unwrap().display())
    };
    lock("certificates", files.iter().map(line).collect());
}

#[test]
fn no_solver_fails_on_a_sample_of_the_corpus() {
    let cases: Vec<Case> = corpus().into_iter().step_by(16).collect();
    let study = Study::run(&cases, &Settings::default(), &Budget::default()).unwrap();
    for split in [study.fixed_box, study.variable_box] {
        assert_eq!(split.feasible + split.excluded + split.rest, cases.len());
    }
    assert_eq!(
        study
            .records
            .iter()
            .filter(|record| record.kind == Kind::FixedBox)
            .count(),
        6 * study.fixed_box.rest
    );
    assert!(study.records.iter().any(|record| record.volume_ratio > Some(2.0)));
    for record in &study.records {
        assert!(
            !record.failed() && record.volume_ratio.is_none_or(|ratio| record.excluded && ratio >= 1.0),
            "{record:?}"
        );
    }
}

#[test]
fn names_stay_text_in_the_reports() {
    let statement = statement("x in [-1, 1]; y in [-1, 1]", "x^2 + y^2 <= 1; x + y >= 1.5");
    let cases = [Case {
        id: "=1+1,\"<script>&".into(),
        statement,
    }];
    let study = Study::run(&cases, &Settings::default(), &Budget::default()).unwrap();
    let (csv, html) = (study.to_csv(), study.to_html());
    assert!(
        csv.lines()
            .nth(1)
            .unwrap()
            .starts_with("\"'=1+1,\"\"<script>&\",fixed-box,"),
        "{csv}"
    );
    assert!(html.contains("&lt;script&gt;&amp;") && !html.contains("<script") && html.matches("<svg").count() == 15);
}

#[test]
fn no_name_in_a_corpus_forges_a_report() {
    let forged = "\n| 1 | forged\r\u{1b}[2J\u{9b}\u{2028}\u{202e}</td><script>&amp;\"',=1";
    let problem = "Variables x in [-1, 1]; y in [-1, 1]; Constraints x^2 + y^2 <= 1; x + y >= 1.5; end";
    let line = |lead: &str| serde_json::json!({"id": format!("{lead}{forged}"), "box": [[-1, 1], [-1, 1]]}).to_string();
    let boxes = ["=", "+", "-", "@", " =", "\t=", "\r="].map(line).join("\n");
    let stem = format!("in/={}", forged.replace('/', ""));
    let desk = Desk::with(&[(&format!("{stem}.bch"), problem), (&format!("{stem}.jsonl"), &boxes)]);
    desk.save(&format!("{stem}2.bch"), problem);
    let ran = desk.run("study in --csv s.csv --html s.html");
    let (csv, html) = (desk.read("s.csv"), desk.read("s.html"));
    assert_eq!(ran.exit, 0, "{}", ran.text);
    for report in [&ran.text, &csv, &html] {
        assert!(report.contains(r"\n| 1 | forged\r\u{1b}[2J"), "{report}");
        let is_hidden = |c: char| c.is_control() && c != '\n' || "\u{2028}\u{202e}".contains(c);
        assert!(
            !report.contains(is_hidden) && !report.contains("\n| 1 | forged"),
            "{report}"
        );
    }
    assert!(html.contains("The corpus is in, with 2 problems: =") && html.contains("8 of its 8 boxes"));
    assert!(html.contains("&lt;/td&gt;&lt;script&gt;&amp;amp;&quot;") && !html.contains("<script"));
    let records: Vec<_> = csv::Reader::from_reader(csv.as_bytes())
        .into_records()
        .map(Result::unwrap)
        .collect();
    assert_eq!(records.len() + 1, csv.lines().count());
    assert!(
        records
            .iter()
            .all(|record| record[0].starts_with(['\'', '\\']) && record[0].contains("\"',=1"))
    );
}

#[test]
fn an_enlargement_goes_on_until_the_certificate_binds() {
    // The first box is [2.075, 2.925]. With y < 0 and z = u, f < 0 holds down to the feasible x = 1.
    let enlargements = |constraint: &str| {
        let mut statement = statement("x in [0, 5]", constraint);
        statement.region = Some(read::box_text(&statement.problem, "x=[2,3]").unwrap());
        let study = Study::run(
            &[Case {
                id: "a".into(),
                statement,
            }],
            &Settings::default(),
            &Budget::default(),
        );
        let records = study
            .unwrap()
            .records
            .into_iter()
            .filter(|record| record.kind == Kind::Enlargement);
        assert!(
            records
                .clone()
                .all(|record| record.certificate_binds != record.reached_limit)
        );
        records
            .map(|record| (0.85 * record.volume_ratio.unwrap(), record.reached_limit.unwrap()))
            .collect::<Vec<_>>()
    };
    let bound = enlargements("x <= 1");
    assert!(
        bound.len() == 6
            && bound
                .iter()
                .all(|(width, reached)| (3.9..4.0).contains(width) && !reached),
        "{bound:?}"
    );
    let free = enlargements("x <= -1");
    assert!(
        free.len() == 6 && free.iter().all(|(width, reached)| *width > 4.99 && *reached),
        "{free:?}"
    );
}

#[test]
fn no_solver_ends_an_enlargement_at_its_start() {
    // These have a tiny δ, so that the plateau f = 0 is nearly feasible, or a first step that overshoots.
    let mut cases = corpus();
    cases.retain(|case| ["morgan-3", "morgan-4", "morgan-14", "bronstein-15"].contains(&case.id.as_str()));
    let study = Study::run(&cases, &Settings::default(), &Budget::default()).unwrap();
    let ratios: Vec<_> = study.records.iter().filter_map(|record| record.volume_ratio).collect();
    assert!(
        ratios.len() == 24 && ratios.iter().all(|ratio| *ratio > 2.0),
        "{ratios:?}"
    );
}

#[test]
fn the_page_has_the_summaries_and_the_share_of_the_programmes() {
    let study = Study::run(&corpus()[..4], &Settings::default(), &Budget::default()).unwrap();
    let times = study
        .tables()
        .into_iter()
        .find(|table| table.title.contains("Table 1"))
        .unwrap();
    assert_eq!(times.header[5], "p1");
    assert!(
        times
            .rows
            .iter()
            .all(|row| row[5] == "-" || (0.0..=1.0).contains(&row[5].parse::<f64>().unwrap()))
    );
    assert!(
        study
            .records
            .iter()
            .all(|record| record.programme_milliseconds <= record.milliseconds)
    );

    // Each figure has a dot for each cell of its rows in Tables 2 and 3, and higher for a larger count.
    let (html, tables) = (study.to_html(), study.tables());
    for (k, title) in [
        "Figure 15: fixed box",
        "Figure 16: variable box",
        "Figure 17: enlargement",
    ]
    .iter()
    .enumerate()
    {
        let figure = html
            .split("<svg")
            .find(|svg| svg.contains(title))
            .unwrap()
            .split("</svg>")
            .next()
            .unwrap();
        let depths = figure
            .split("cy=\"")
            .skip(1)
            .map(|rest| rest.split('"').next().unwrap().parse::<i32>().unwrap());
        let rows = tables
            .iter()
            .filter(|table| table.title.starts_with("Cost of"))
            .flat_map(|table| [&table.rows[k], &table.rows[k + 3]]);
        let counts = rows.flat_map(|row| &row[2..]).map(|cell| cell.parse::<i32>().unwrap());
        let dots: Vec<_> = counts.zip(depths).collect();
        assert_eq!(dots.len(), 36);
        assert!(
            dots.iter().all(|a| dots.iter().all(|b| a.0.cmp(&b.0) == b.1.cmp(&a.1))),
            "{dots:?}"
        );
    }
}

#[test]
fn a_spent_budget_leaves_cases_out() {
    let study = Study::run(
        &corpus()[..3],
        &Settings::default(),
        &Budget::of(std::time::Duration::ZERO),
    )
    .unwrap();
    assert_eq!(
        (
            study.unfinished,
            study.records.len(),
            study.to_html().matches("<table").count()
        ),
        (3, 0, 13)
    );
}
