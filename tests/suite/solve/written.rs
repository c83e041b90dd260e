//! Whatever exbox writes is within the checker's limits.

use exbox_verify::{Meter, check, check_with};

use crate::desk::Desk;

/// Digits with no pattern, so that no fraction for them is short.
fn digits(count: usize) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    (1..count).map(|_| random.digit(10)).chain(['7']).collect()
}

#[test]
fn a_long_decimal_is_stored_in_a_form_that_the_checker_reads() {
    let problem = format!("Variables x in [0,1]; Constraints x^2 = 0.{}; end", digits(51_000));
    let desk = Desk::with(&[("p.bch", &problem)]);
    desk.expect("solve p.bch -o proof", 0, "exactly 1 solution");
    desk.expect("trim proof -o trimmed", 0, "");
    desk.expect("exclude p.bch --box x=1 -o excluded", 0, "Excluded");
    for name in ["proof", "trimmed", "excluded"] {
        desk.expect(&format!("verify {name} --problem p.bch"), 0, "valid");
    }
}

#[test]
fn a_number_that_no_proof_can_hold_is_an_error_and_leaves_no_file() {
    let problem = format!("Variables x in [0,1]; Constraints x >= 0.{}e-9000; end", digits(95_000));
    let desk = Desk::with(&[("p.bch", &problem)]);
    for command in ["solve p.bch", "exclude p.bch --box x=0", "audit p.bch --claim feasible"] {
        desk.expect(&format!("{command} -o proof"), 2, "no proof can be written");
        assert!(!desk.path("proof").exists());
    }
    desk.expect("solve p.bch", 0, "Feasible");
}

#[test]
fn a_short_proof_of_much_work_is_padded_until_it_has_earned_that() {
    let model = "var x {1..60} >= 0, <= 1; var s = sum {i in 1..60} x[i] * (1 + 1/7)^1000;
        c {k in 1..30}: (s + k)^2 <= -1;";
    let desk = Desk::with(&[("p.mod", model)]);
    desk.expect("solve p.mod -o proof", 0, "Infeasible");
    let proof = desk.read("proof");
    let unpadded: String = proof.lines().map(|line| format!("{}\n", line.trim_end())).collect();
    assert!(check(proof.as_bytes()).is_ok());
    assert!(check(unpadded.as_bytes()).is_err() && check_with(unpadded.as_bytes(), &Meter::times(100.0)).is_ok());
}
