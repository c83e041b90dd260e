//! The proof file: a frozen one of format version 1, and what tampering does to it.

use exbox_verify::{
    Error, ErrorKind, Status, Verified, check,
    search::{Reader, header_line},
};

use crate::{
    dice::for_all,
    ledger::random_proof,
    model::{assert_malformed, assert_rejected},
    planted::Planted,
};

/// `x² + y² ≤ 1` and `x y ≥ 0.51` in `[−2, 2]²`. This text must stay valid for ever.
pub const FROZEN: &str = include_str!("frozen.proof");

fn tampered(old: &str, new: &str) -> Result<Verified, Error> {
    assert!(FROZEN.contains(old), "{old}");
    check(FROZEN.replacen(old, new, 1).as_bytes())
}

fn with_lines(order: &[usize]) -> Result<Verified, Error> {
    let lines: Vec<_> = FROZEN.split_inclusive('\n').collect();
    check(order.iter().map(|line| lines[line - 1]).collect::<String>().as_bytes())
}

#[test]
fn the_frozen_proof_is_valid_however_its_lines_end() {
    let texts = [
        FROZEN.into(),
        FROZEN.replace('\n', "\r\n"),
        format!("\u{feff}{FROZEN}\n \n"),
        FROZEN.trim_end().into(),
    ];
    for text in texts {
        let verified = check(text.as_bytes()).unwrap();
        assert_eq!((verified.status(), verified.visits()), (Status::Infeasible, 4));
    }
    assert!(with_lines(&[1, 2, 4, 3, 5, 6]).is_ok());
}

#[test]
fn a_changed_number_is_rejected_at_its_place() {
    assert_rejected(
        tampered("[[0,-1.0],[1,2.0]]", "[[0,-1.0],[1,1.0]]"),
        "line 4: step 1: exclude",
    );
    assert_rejected(tampered("[[0,0.5]]]", "[[0,0.52]]]"), "line 3: step 2: a stated bound");
    assert_rejected(
        tampered(r#""bounds":[[0,-1.0]"#, r#""bounds":[[0,-0.9]"#),
        "line 2: a stated bound",
    );
    assert_rejected(tampered("[0,0.0,[1,2]]", "[0,-0.75,[1,2]]"), "line 3: step 2");
    assert_rejected(tampered(r#""0.51""#, r#""0.5""#), "line 4: step 1: exclude");
    assert_rejected(
        tampered(r#""infeasible""#, r#""feasible""#),
        "line 6: the stated status",
    );
    assert_rejected(
        tampered(r#""records":4"#, r#""records":5"#),
        "line 6: the number of records",
    );
}

#[test]
fn a_dropped_repeated_or_moved_step_is_rejected_at_its_place() {
    assert_rejected(tampered(r#"{"propagate":[5,2,3]}"#, ""), "line 2: a stated bound");
    assert_rejected(with_lines(&[1, 3, 4, 5, 6]), "line 2: box 2 is not open");
    assert_rejected(with_lines(&[1, 2, 3, 5, 6]), "line 5: the boxes left open");
    assert_rejected(with_lines(&[1, 2, 3, 4, 4, 5, 6]), "line 5: box 1 is not open");
    assert_rejected(with_lines(&[1, 2, 5, 3, 4, 6]), "line 3: box 3 is not open");
    assert_malformed(with_lines(&[1, 2, 3, 4, 5, 6, 6]), "line 7: text follows the finish");
    assert_malformed(with_lines(&[2, 3]), "line 1: not a whole exbox proof");
}

#[test]
fn no_part_of_a_file_passes_for_the_whole() {
    for length in (0..FROZEN.trim_end().len()).rev().step_by(13) {
        let error = check(&FROZEN.as_bytes()[..length]).unwrap_err();
        assert!(
            error.kind == ErrorKind::Malformed && error.line.is_some(),
            "{length}: {error}"
        );
    }
    assert_malformed(
        with_lines(&[1, 2, 3, 4, 5]),
        "line 6: the proof is cut off: it has no finish",
    );
    assert_malformed(
        check(&FROZEN.as_bytes()[..FROZEN.len() - 3]),
        "line 6: the proof is cut off",
    );
}

#[test]
fn what_this_version_does_not_know_is_refused_and_not_ignored() {
    assert_malformed(
        tampered(r#""exbox_proof":1"#, r#""exbox_proof":4,"new":0"#),
        "line 1: the proof has format version 4",
    );
    for field in [
        "statement",
        "problem",
        "variables",
        "bounds",
        "range",
        "box",
        "rows",
        "squares",
        "terms",
        "status",
    ] {
        let key = format!("\"{field}\":");
        assert_malformed(tampered(&key, &format!("\"new\":0,{key}")), "unknown field `new`");
    }
    assert_malformed(tampered(r#""box":0"#, r#""box":0,"box":0"#), "line 2: duplicate field");
    assert_malformed(tampered("propagate", "guess"), "line 2: unknown variant");
    assert_malformed(tampered("-1.0", "-1e999"), "line 2: number out of range");
}

#[test]
fn an_array_does_not_pass_for_an_object() {
    let problem = r#"{"variables":[{"name":"x","bounds":["0","1"]}],"nodes":[{"apply":["exp",0]}],"rows":[{"name":"r","node":1,"range":["0","9"]}],"objective":{"node":0,"maximize":true}}"#;
    let (line, square) = (r#"{"node":1,"slopes":[1.0]}"#, r#"{"terms":[[0,1.0]]}"#);
    let certificate = format!(r#"{{"squares":[{square}]}}"#);
    let visit =
        format!(r#"{{"box":0,"steps":[{{"line":{line}}},{{"narrow":[{certificate},[]]}}],"end":{{"open":1}}}}"#);
    let (statement, witness) = (format!(r#"{{"problem":{problem}}}"#), r#"{"coordinates":[0.5]}"#);
    let (header, finish) = (
        format!(r#"{{"exbox_proof":1,"statement":{statement}}}"#),
        r#"{"status":"feasible","records":2,"open":[1]}"#,
    );
    let text = format!("{header}\n{{\"visit\":{visit}}}\n{{\"point\":{witness}}}\n{{\"finish\":{finish}}}\n");
    assert!(check(text.as_bytes()).is_ok());
    let changes = [
        (&*header, format!("[1,{statement}]")),
        (&statement, format!("[{problem}]")),
        (problem, r#"[[],[],[],null]"#.into()),
        (r#"{"name":"x","bounds":["0","1"]}"#, r#"["x",["0","1"]]"#.into()),
        (
            r#"{"name":"r","node":1,"range":["0","9"]}"#,
            r#"["r",1,["0","9"]]"#.into(),
        ),
        (r#"{"node":0,"maximize":true}"#, "[0,true]".into()),
        (&visit, r#"[0,null,[],[],{"open":1}]"#.into()),
        (line, "[1,[1.0]]".into()),
        (square, "[[[0,1.0]]]".into()),
        (&certificate, "[]".into()),
        (&format!(r#""narrow":[{certificate},[]]"#), r#""exclude":[]"#.into()),
        (witness, "[[0.5]]".into()),
        (&format!(r#""point":{witness}"#), r#""solution":[[0.5]]"#.into()),
        (finish, r#"["feasible",2,[1]]"#.into()),
    ];
    for (object, array) in changes {
        assert_malformed(check(text.replacen(object, &array, 1).as_bytes()), "expected an object");
    }
}

#[test]
fn damaged_records_neither_panic_nor_lose_a_planted_point() {
    for_all(100, |dice| {
        let planted = Planted::new(dice, 4);
        let (text, _) = random_proof(dice, &planted);
        let (header, records) = text.split_at(text.find('\n').unwrap());
        let words: Vec<_> = records.split_inclusive([',', '[', ']', ':', '}']).collect();
        let numbers: Vec<_> = (0..words.len())
            .filter(|i| words[*i].starts_with(|c: char| c.is_ascii_digit() || c == '-'))
            .collect();
        let mut is_valid = false;
        for _ in 0..4 {
            let (mut words, place) = (words.clone(), dice.pick(&numbers));
            let number = dice.pick(&[
                "0",
                "1",
                "2",
                "7",
                "-1",
                "0.5",
                "1e308",
                "-1e308",
                "5e-324",
                "18446744073709551615",
            ]);
            let word = format!("{number}{}", &words[place][words[place].len() - 1..]);
            words[place] = &word;
            let Ok(verified) = check((header.to_owned() + &words.concat()).as_bytes()) else {
                continue;
            };
            let mut boxes = verified
                .undecided()
                .into_iter()
                .chain(verified.inner().iter().map(Vec::as_slice));
            assert!(
                boxes.any(|sides| planted.values.iter().zip(sides).all(|(x, side)| x.is_in(*side))),
                "{text}"
            );
            is_valid = true;
        }
        is_valid
    });
}

#[test]
fn what_is_read_is_written_back_unchanged() {
    let (mut reader, theory) = Reader::open(FROZEN.as_bytes()).unwrap();
    let text = (0..5).fold(header_line(&theory), |text, _| {
        text + &reader.next_record().unwrap().to_line()
    });
    assert_eq!(
        (text, reader.line()),
        (FROZEN.replace(r#""exbox_proof":1"#, r#""exbox_proof":3"#), 6)
    );
}
