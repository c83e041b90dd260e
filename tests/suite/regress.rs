//! `exbox regress` on a folder that changes.

use crate::desk::Desk;

const ROOTS: &str = "Variables x in [-2,2]; y in [-2,2]; Constraints x^2 + y^2 = 2.5; x = 2*y; end";
const BEST: &str = "Variables x in [0,3]; Minimize x; Constraints x^2 >= 2; end";
const BOXES: &str = "{\"id\": \"low\", \"box\": [[0, 1]]}\n{\"box\": [[2, 3]]}\n";
const BASELINE: &str = "m/exbox-baseline.json";

fn recorded() -> Desk {
    let desk = Desk::with(&[
        ("m/roots.bch", ROOTS),
        ("m/deep/best.bch", BEST),
        ("m/listed.bch", BEST),
        ("m/listed.jsonl", BOXES),
        ("m/settings.json", "{\"colour\": 1}"),
        ("m/.hidden/junk.bch", "junk"),
    ]);
    desk.expect(
        "exclude m/roots.bch --box x=[1.9,2] -o m/roots.low.cert.json",
        0,
        "Excluded",
    );
    desk.expect("regress m", 2, "--update records one");
    desk.expect("regress m --update", 0, "Baseline updated: 5 new, 0 unchanged.");
    desk
}

#[test]
fn the_same_facts_pass_however_they_are_found() {
    let desk = recorded();
    let baseline = desk.read(BASELINE);
    desk.save("m/deep/best.bch", &BEST.replace("[0,3]", "[1,9]"));
    desk.expect("regress m --rel-gap 0.01 --threads 2", 0, "Passed: 5 unchanged.");
    desk.save("m/more.bch", ROOTS);
    desk.expect("regress m", 0, "new more.bch\n  + solved, solutions: 2");
    assert_eq!(desk.read(BASELINE), baseline);
}

#[test]
fn each_kind_of_loss_fails() {
    let desk = recorded();
    let (baseline, certificate) = (desk.read(BASELINE), desk.read("m/roots.low.cert.json"));
    for (file, text, words) in [
        (
            "deep/best.bch",
            &*BEST.replace(">= 2", ">= 3"),
            "changed deep/best.bch\n  - optimal, objective in [1.41",
        ),
        ("deep/best.bch", "Variables x; Minimize", "broken deep/best.bch"),
        (
            "roots.bch",
            &ROOTS.replace("[-2,2]", "[0,2]"),
            "  + solved, solutions: 1",
        ),
        (
            "roots.bch",
            &ROOTS.replace("2.5", "3.75"),
            "  + solved, solutions: 2, one in [-1.73",
        ),
        (
            "roots.bch",
            &ROOTS.replace("2.5", "3.75"),
            "it is not about roots.bch as that now stands",
        ),
        (
            "listed.jsonl",
            &BOXES.replace("[0, 1]", "[0, 0.5]"),
            "changed listed.bch#low",
        ),
        (
            "listed.jsonl",
            BOXES.lines().next().unwrap(),
            "lost listed.bch#2\n  - feasible",
        ),
        ("listed.jsonl", &BOXES.repeat(2), "two boxes have the id low"),
        ("roots.low.cert.json", &certificate[..certificate.len() - 20], "cut off"),
        (
            "roots.low.cert.json",
            &certificate.replace(r#"["1.9","2"]"#, r#"["1","2"]"#),
            "broken roots.low.cert.json",
        ),
        (
            "roots.low.cert.json",
            &certificate.replace(r#"["1.9","2"]"#, r#"["1.95","2"]"#),
            "changed roots.low.cert.json",
        ),
    ] {
        let (file, before) = (format!("m/{file}"), desk.read(&format!("m/{file}")));
        desk.save(&file, text);
        desk.expect("regress m", 1, words);
        desk.save(&file, &before);
    }
    desk.expect(
        "regress m --case-limit 0",
        1,
        "lost roots.bch\n  - solved, solutions: 2\n  + undecided",
    );
    assert_eq!(desk.read(BASELINE), baseline);
}

#[test]
fn a_result_that_was_undecided_is_gained() {
    let desk = recorded();
    desk.expect("regress m --case-limit 0 --update", 0, "lost roots.bch");
    let (exit, reply) = desk.json("regress m");
    assert_eq!((exit, reply["changes"][0]["kind"].as_str()), (0, Some("gained")));
}

#[test]
fn the_baseline_survives_whatever_goes_wrong() {
    let desk = recorded();
    let baseline = desk.read(BASELINE);
    desk.expect("regress m --update --time-limit 0", 3, "Undecided");
    desk.expect("regress m --update --rel-gap=-1", 2, "gap");
    desk.expect(
        "regress m --update --baseline m/roots.bch",
        2,
        "not a whole exbox baseline",
    );
    desk.expect("regress m/roots.bch", 2, "not a folder");
    desk.save("m/bad.lp", "Minimize\n x +");
    desk.expect("regress m --update", 1, "broken bad.lp");
    assert_eq!([desk.read(BASELINE), desk.read("m/roots.bch")], [&baseline, ROOTS]);
    desk.save(BASELINE, &baseline.replace("baseline\": 1", "baseline\": 2"));
    desk.expect("regress m", 2, "version 2");
    desk.save("empty/notes.txt", "");
    desk.expect("regress empty --update", 2, "holds no problem");
}

#[test]
fn a_baseline_of_version_1_is_still_read() {
    let frozen = r#"{"exbox_baseline": 1, "results": {
      "best.bch": {"status":"optimal","objective":["1.414","1.415"]},
      "roots.bch": {"status":"solved","solutions":[[["-1.5","-1.4"],["-0.8","-0.7"]],[["1.4","1.5"],["0.7","0.8"]]]}
    }}"#;
    Desk::with(&[("m/best.bch", BEST), ("m/roots.bch", ROOTS), (BASELINE, frozen)]).expect(
        "regress m",
        0,
        "2 unchanged",
    );
}
