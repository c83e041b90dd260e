//! `--resume` on several threads and under a time limit, and the boxes of a partial proof.

use serde_json::json;

use super::reasons::GRID;
use crate::desk::Desk;

/// A proof about the desk's `problem` with these visits, which leave these boxes open.
pub(super) fn partial_proof(desk: &Desk, visits: &[String], open: &[usize]) -> String {
    desk.expect("solve problem --max-proof-size 1 -o header", 3, "Undecided");
    let header = desk.read("header");
    let finish = json!({"finish": {"status": "undecided", "records": visits.len(), "open": open}});
    let visits: String = visits.iter().map(|visit| format!("{{\"visit\":{visit}}}\n")).collect();
    format!("{}\n{visits}{finish}\n", header.lines().next().unwrap())
}

#[test]
fn any_number_of_threads_copies_the_same_steps_and_finds_the_same_fault() {
    let desk = Desk::with(&[("problem", GRID)]);
    desk.expect(
        "solve problem --threads 1 --max-proof-size 200kB -o part",
        3,
        "Undecided",
    );
    let part = desk.read("part");
    let mut lines: Vec<_> = part.split_inclusive('\n').collect();
    let repeated = lines.iter().rposition(|line| line.starts_with("{\"visit\"")).unwrap();
    lines.insert(repeated, lines[repeated]);
    desk.save("false", &lines.concat());
    for threads in [1, 3] {
        let solve = format!("solve problem --threads {threads}");
        desk.expect(
            &format!("{solve} --resume part --search-limit 0 -o copy"),
            3,
            "time limit",
        );
        assert!(desk.read("copy") == part);
        desk.expect(
            &format!("{solve} --resume false -o copy"),
            2,
            &format!("false:{}: box", repeated + 2),
        );
        assert!(desk.read("copy") == part);
        desk.expect(&format!("{solve} --resume part -o /dev/full"), 2, "cannot write");
        desk.expect(
            &format!("{solve} --resume part --search-limit 300 -o copy"),
            0,
            "exactly 900 solutions",
        );
        desk.expect("verify copy --problem problem", 0, "exactly 900 solutions");
    }
}

/// Each visit evaluates 2,000 functions on a new box, so that no machine checks them all within a second.
#[test]
fn a_check_that_outlasts_the_time_limit_says_so_and_changes_no_file() {
    const VISITS: usize = 100_000;
    let terms: Vec<_> = (1..=2_000).map(|k| format!("sin({k}*x)")).collect();
    let desk = Desk::with(&[(
        "problem",
        &format!("Variables x in [0,1]; Constraints {} = 1; end", terms.join("+")),
    )]);
    let split = |k: usize| {
        let at = (k + 1) as f64 / (2 * VISITS) as f64;
        json!({"box": 2 * k, "end": {"split": [0, at, [2 * k + 1, 2 * k + 2]]}}).to_string()
    };
    let open: Vec<_> = (0..VISITS).map(|k| 2 * k + 1).chain([2 * VISITS]).collect();
    let part = partial_proof(&desk, &(0..VISITS).map(split).collect::<Vec<_>>(), &open);
    desk.save("part", &part);
    for threads in [1, 2] {
        let line = format!("solve problem --resume part -o part --time-limit 1 --threads {threads}");
        let ran = desk.run(&line);
        assert!(ran.exit == 3 && ran.text.contains("--search-limit"), "{ran:?}");
        assert!(ran.text.contains("the check of part was stopped at"), "{ran:?}");
        assert_eq!(desk.json(&line).1["reason"], "time-limit");
    }
    assert!(desk.read("part") == part);
    assert_eq!(
        std::fs::read_dir(desk.path(".")).unwrap().count(),
        3,
        "a temporary file is left"
    );
}

#[test]
fn a_check_that_takes_most_of_the_time_is_named_and_an_empty_box_is_not() {
    let desk = Desk::with(&[("problem", "Variables x in [0,1]; Constraints x^2 = 0.5; end")]);
    desk.save(
        "part",
        &partial_proof(&desk, &[r#"{"box":0,"end":{"split":[0,2.0,[1,2]]}}"#.into()], &[1, 2]),
    );
    let line = "solve problem --resume part --time-limit 0";
    desk.expect(line, 3, "leaves the search 0 s of the time limit");
    assert_eq!(desk.json(line).1["undecided"], json!([[[0.0, 1.0]]]));
    assert!(!desk.run(line).text.contains("inf"));
}
