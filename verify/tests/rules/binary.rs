//! The stand-alone checker.

use std::{
    io::Write,
    process::{Command, Stdio},
};

use crate::{file::FROZEN, model::model};

/// The exit status, the standard output and the standard error.
fn run(arguments: &[&str], input: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_exbox-verify"));
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, errors)
}

#[test]
fn a_valid_proof_exits_with_0_and_a_partial_one_with_3() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rules/frozen.proof");
    let sentence = "The proof is valid: no point is feasible.\nDecided by inari intervals.\n";
    assert_eq!(run(&[path], ""), (0, sentence.into(), String::new()));
    let (status, out, _) = run(&["-", "--json"], &model("..", "").text(&[], "undecided", &[0]));
    assert_eq!(
        (status, &crate::model::json::<serde_json::Value>(&out)["status"]),
        (3, &"valid".into())
    );
}

#[test]
fn a_verdict_that_cannot_be_printed_is_an_error_unless_its_reader_has_gone() {
    let status = |out: Stdio| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_exbox-verify"));
        command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rules/frozen.proof"));
        command.stdout(out).output().unwrap().status.code()
    };
    let (_, closed) = std::io::pipe().unwrap();
    assert_eq!(status(closed.into()), Some(0));
    if let Ok(full) = std::fs::File::options().write(true).open("/dev/full") {
        assert_eq!(status(full.into()), Some(2));
    }
}

#[test]
fn an_invalid_proof_exits_with_1_and_names_the_step() {
    let text = FROZEN.replace("0.51", "0.5");
    let (status, out, _) = run(&["--json", "-"], &text);
    let reply: serde_json::Value = crate::model::json(&out);
    assert_eq!(
        (status, &reply["status"], &reply["line"], &reply["step"]),
        (1, &"invalid".into(), &4.into(), &1.into())
    );
    assert!(
        run(&["-"], &text)
            .1
            .starts_with("The proof is invalid: line 4: step 1: ")
    );
}

#[test]
fn a_proof_under_a_condition_says_so_and_fails_as_a_whole() {
    let text = FROZEN.replacen(
        r#""statement":{"#,
        r#""statement":{"equality_tolerance":"1/3","box":[["-9","9"],["-2","2"]],"#,
        1,
    );
    let reply: serde_json::Value = crate::model::json(&run(&["--json", "-"], &text).1);
    let conditions = serde_json::json!([false, "1/3", [["-2", "2"], ["-2", "2"]], null]);
    assert_eq!(
        serde_json::json!([
            reply["whole_problem"],
            reply["equality_tolerance"],
            reply["box"],
            reply["cutoff"]
        ]),
        conditions
    );
    assert_eq!(
        (
            run(&["--whole", "-"], &text).0,
            run(&["--whole", "--work-limit", "inf", "-"], FROZEN).0
        ),
        (1, 0)
    );
    let (status, out, _) = run(&["-", "--work-limit=2"], &model("..", "").text(&[], "undecided", &[0]));
    assert!(
        status == 3 && out.contains("--resume") && !out.contains("Decided by"),
        "{out}"
    );
}

#[test]
fn bad_input_or_usage_exits_with_2() {
    let table: [(&[&str], &str); 7] = [
        (&["-"], "error: -: line 1"),
        (&["no such file"], "error: no such file: "),
        (&[env!("CARGO_MANIFEST_DIR")], "error: "),
        (&[], "usage"),
        (&["--jsn"], "usage"),
        (&["a", "b"], "usage"),
        (&["--work-limit", "0", "a"], "usage"),
    ];
    for (arguments, words) in table {
        let (status, out, errors) = run(arguments, "");
        assert!(
            status == 2 && out.is_empty() && errors.starts_with(words),
            "{arguments:?}: {errors}"
        );
    }
    assert!(["--help", "--version"].iter().all(|flag| run(&[flag], "").0 == 0));
}
