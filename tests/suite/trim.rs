//! Trimmed proofs say the same, and hold nothing that is known to be idle.

use std::{io::Cursor, path::Path};

use exbox::{Meter, trim};

use crate::desk::Desk;

/// Trims, and confirms that the checker finds the same in both.
fn trimmed(proof: &str) -> String {
    let mut short = Vec::new();
    let verified = trim(Cursor::new(proof), &mut short, &Meter::times(1.0)).unwrap();
    for text in [proof.as_bytes(), &short] {
        assert_eq!(exbox_verify::check(text).unwrap().to_string(), verified.to_string());
    }
    String::from_utf8(short).unwrap()
}

/// A proof about `x + y ≤ 1` and `x + y ≥ least` on the unit square, with these records.
fn proof(least: &str, records: &[&str], finish: &str) -> String {
    let desk = Desk::with(&[(
        "p.bch",
        &format!("Variables x in [0,1]; y in [0,1]; Constraints x + y <= 1; 2*x + 2*y >= 2*{least}; end"),
    )]);
    desk.run("solve p.bch -o p.proof");
    let finish = format!("{{'finish':{{'records':{},{finish}}}}}", records.len());
    let lines = records
        .iter()
        .copied()
        .chain([finish.as_str()])
        .map(|line| line.replace('\'', "\"") + "\n");
    desk.read("p.proof").lines().next().unwrap().to_string() + "\n" + &lines.collect::<String>()
}

#[test]
fn a_lemma_stays_only_if_the_conclusion_rests_on_it() {
    // Each says `x + y ≤ most`, from the first row or from an earlier lemma.
    let lemma = |most: f64, premise: &str| {
        format!("{{'lemma':{{'claim':{{'terms':[[0,-1.0],[1,-1.0]],'bound':-{most}}},'cases':[{{{premise}}}]}}}}")
    };
    let steps = [
        lemma(1.9, "'rows':[[0,-1.0]],'lemmas':[[0,1.0]]"),
        lemma(1.1, "'rows':[[0,-1.0]],'lemmas':[[1,1.0]]"),
        lemma(1.8, "'lemmas':[[1,1.0],[2,1.0]]"),
        lemma(1.2, "'lemmas':[[1,1.0],[3,1.0]]"),
    ];
    let first = format!(
        "{{'visit':{{'box':0,'steps':[{}],'end':{{'open':1}}}}}}",
        steps.join(",")
    );
    let last = "{'visit':{'box':1,'steps':[{'propagate':[0]},{'exclude':{'rows':[[1,0.5]],'lemmas':[[3,1.0]]}}],'end':'empty'}}";
    let short = trimmed(&proof("1.3", &[&first, last], "'status':'infeasible','open':[]"));
    assert_eq!(
        ["-1.9", "-1.1", "-1.8", "-1.2", "propagate"].map(|part| short.contains(part)),
        [false, true, false, true, false]
    );
}

#[test]
fn a_point_needs_no_tree_and_no_other_point() {
    let records = [
        "{'visit':{'box':0,'end':{'split':[0,0.5,[1,2]]}}}",
        "{'point':{'coordinates':[0.5,0.5]}}",
        "{'point':{'coordinates':[1.0,0.0]}}",
    ];
    assert_eq!(
        trimmed(&proof("1", &records, "'status':'feasible','open':[1,2]"))
            .lines()
            .count(),
        3
    );
}

#[test]
fn each_frozen_proof_keeps_its_conclusion() {
    let frozen = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen");
    let paths = ["1", "2", "3"]
        .into_iter()
        .flat_map(|version| frozen.join(version).read_dir().unwrap())
        .map(|entry| entry.unwrap().path());
    let proofs: Vec<_> = paths
        .filter(|path| path.extension().unwrap() == "proof")
        .map(|path| std::fs::read_to_string(path).unwrap())
        // A proof about local optima is refused.
        .filter(|proof| !proof.contains("local_optimum"))
        .collect();
    let shorter = proofs.iter().filter(|proof| trimmed(proof).len() < proof.len()).count();
    assert!(shorter > 0 && proofs.len() >= 7);
}

#[test]
fn the_command_writes_nothing_but_a_valid_proof() {
    let desk = Desk::with(&[
        ("p.bch", "Variables x in [-9,9]; Minimize x*sin(x); end"),
        ("old", "kept"),
    ]);
    desk.expect("solve p.bch -o p.proof", 0, "Optimal");
    desk.expect("trim p.proof -o short.proof", 0, "Trimmed from");
    desk.expect("verify short.proof --problem p.bch", 0, "valid");
    desk.expect("trim p.proof -o p.proof", 2, "would overwrite an input");
    desk.save(
        "false.proof",
        &desk.read("p.proof").replace("\"optimal\"", "\"infeasible\""),
    );
    desk.expect("trim false.proof -o old", 2, "false.proof:");
    assert_eq!(desk.read("old"), "kept");
}
