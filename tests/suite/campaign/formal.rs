//! The campaign's proofs, put to the proved checker. Where it rejects one, it or the ordinary checker has a bug.

use std::{collections::BTreeMap, io::Cursor, time::Duration};

use exbox::{
    Budget,
    frontend::{Kernel, Verdict},
};

use super::{PATIENCE, Trial, arithmetic, integer, linear, schedules, setting, switches, tight, trials};

type Trials = fn(u64, Duration) -> Vec<Trial>;

#[test]
#[ignore = "needs exbox-formal"]
fn the_proved_checker_rejects_no_proof() {
    let kernel = Kernel::find().unwrap();
    let (first, count, mut rejected) = (setting("FIRST_SEED", 0), setting("PROBLEMS", 400), 0);
    let kinds: [(&str, Trials, u64, Duration); 7] = [
        ("general", trials, count, Duration::from_millis(10)),
        ("linear", linear::trials, count / 4, PATIENCE / 4),
        ("integer", integer::trials, count / 2, PATIENCE / 4),
        ("switches", switches::trials, count / 4, PATIENCE / 4),
        ("schedules", schedules::trials, count / 8, PATIENCE / 4),
        ("arithmetic", arithmetic::trials, count / 4, Duration::from_millis(100)),
        ("tight", tight::trials, count / 8, Duration::from_millis(100)),
    ];
    for (kind, trials, count, limit) in kinds {
        let mut counts = BTreeMap::<_, u64>::new();
        for seed in first..first + count {
            for trial in trials(seed, limit).into_iter().filter(|trial| !trial.proof.is_empty()) {
                let verified = exbox_verify::check(&trial.proof[..]).unwrap();
                let verdict = match kernel
                    .confirm(Cursor::new(&trial.proof), &verified, &Budget::default())
                    .unwrap()
                {
                    Verdict::Confirmed(_) => "confirmed",
                    Verdict::Unsupported(rule) => rule,
                    Verdict::Rejected(reason) => {
                        let kept = format!("{}/rejected-{kind}-{seed}.proof", env!("CARGO_TARGET_TMPDIR"));
                        std::fs::write(&kept, &trial.proof).unwrap();
                        println!("{kept}, from {}: {reason}", trial.command);
                        rejected += 1;
                        "rejected"
                    }
                };
                *counts.entry(verdict).or_default() += 1;
            }
        }
        println!("{kind}: {counts:?}");
        assert!(counts.get("confirmed").is_some_and(|confirmed| *confirmed > count / 10));
    }
    assert_eq!(rejected, 0);
}
