//! Proofs that the search wrote: tampered with, resumed, and kept from earlier releases.

use std::path::Path;

use exbox::{
    Budget, Status, read,
    solve::{Options, Search, check},
};
use exbox_verify::{
    ErrorKind, Face,
    search::{Ending, Record, Step, Visit},
};

use super::{HIMMELBLAU, prove_with, statement};

/// Changes the first visit for which `change` says that it did, and returns where both checkers reject that.
fn rejection(proof: &str, change: impl Fn(&mut Visit) -> Option<()>) -> (u64, u64, Option<usize>) {
    let mut lines: Vec<String> = proof.split_inclusive('\n').map(Into::into).collect();
    let changed = lines.iter_mut().enumerate().skip(1).find_map(|(index, line)| {
        let Record::Visit(mut visit) = Record::from_line(line.as_bytes()).unwrap() else {
            return None;
        };
        change(&mut visit)?;
        *line = Record::Visit(visit).to_line();
        Some(index as u64 + 1)
    });
    let error = rejected(&lines);
    (
        changed.expect("the proof has such a visit"),
        error.line.unwrap(),
        error.step,
    )
}

fn rejected(lines: &[String]) -> exbox_verify::Error {
    let [alone, together] = [1, 2].map(|threads| check(lines.concat().as_bytes(), threads).unwrap_err());
    assert_eq!(
        (alone.kind, alone.line, alone.step),
        (ErrorKind::Rejected, together.line, together.step)
    );
    alone
}

#[test]
fn tampering_is_rejected_at_its_place() {
    let proof = prove_with(statement(HIMMELBLAU), &Options::default()).1;
    let (changed, line, step) = rejection(&proof, |visit| {
        visit.steps.iter_mut().find_map(|step| match step {
            Step::Narrow(certificate, bounds) if !bounds.is_empty() => {
                certificate.nodes.first_mut().map(|term| term.1 *= -1.0)
            }
            _ => None,
        })
    });
    assert!(changed == line && step.is_some(), "a multiplier");

    let beyond = |bound: &mut (Face, f64)| bound.1 += if bound.0.is_upper() { -1.0 } else { 1.0 };
    let (changed, line, _) = rejection(&proof, |visit| visit.bounds.first_mut().map(beyond));
    assert_eq!(changed, line, "a bound");

    let (changed, line, _) = rejection(&proof, |visit| {
        let Ending::Split(_, at, _) = &mut visit.end else {
            return None;
        };
        *at += 2.0;
        Some(())
    });
    assert!(
        changed < line,
        "a split point shows where a half is not what its steps assume"
    );

    let lines: Vec<String> = proof.split_inclusive('\n').map(Into::into).collect();
    for index in (1..lines.len() - 1).step_by(3) {
        rejected(&[&lines[..index], &lines[index + 1..]].concat());
        assert_eq!(
            rejected(&[&lines[..=index], &lines[index..]].concat()).line,
            Some(index as u64 + 2),
            "a repeated line"
        );
    }

    let other = prove_with(statement(&HIMMELBLAU.replace("= 14", "= 15")), &Options::default()).1;
    rejected(&[&[other.split_inclusive('\n').next().unwrap().into()], &lines[1..]].concat());
}

#[test]
fn a_partial_proof_is_valid_and_can_be_finished() {
    let mut options = Options::default();
    options.max_open = Some(3);
    let (partial, proof) = prove_with(statement(HIMMELBLAU), &options);
    assert_eq!((partial.status(), partial.undecided().len()), (Status::Undecided, 3));
    let mut whole = Vec::new();
    Search::resume(proof.as_bytes(), Some(&mut whole))
        .unwrap()
        .run(&Options::default(), &Budget::default())
        .unwrap();
    let verified = check(&whole[..], 1).unwrap();
    assert_eq!((verified.status(), verified.solutions().len()), (Status::Solved, 9));
}

/// Each `NAME.proof` dates from the release that brought its format version, and is about the problem beside it.
/// These files are never written again.
#[test]
fn frozen_proofs_hold_and_match_their_problems() {
    let expected = [
        ("1/roots.bch", Status::Solved),
        ("1/minimum.bch", Status::Optimal),
        ("1/empty.bch", Status::Infeasible),
        ("1/paving.bch", Status::Feasible),
        ("2/vertex.bch", Status::Optimal),
        ("2/conflict.bch", Status::Infeasible),
        ("2/ray.bch", Status::Unbounded),
        ("2/discrete.bch", Status::Optimal),
        ("2/squares.bch", Status::Infeasible),
        ("2/touching.bch", Status::Solved),
        ("2/growth.bch", Status::Infeasible),
        ("2/models.bch", Status::Infeasible),
        ("2/entropy.bch", Status::Optimal),
        ("3/queue.smt2", Status::Infeasible),
        ("3/parity.smt2", Status::Infeasible),
        ("3/chain.mod", Status::Optimal),
        ("3/folds.mod", Status::Optimal),
        ("3/lots.mod", Status::Optimal),
        ("3/stairs.mod", Status::Unbounded),
        ("3/planes.mod", Status::Infeasible),
        ("3/means.mod", Status::Optimal),
        ("3/surfaces.mod", Status::Optimal),
        ("3/bowl.mod", Status::Optimal),
        ("3/cubic.mod", Status::Unbounded),
        ("3/growth.mod", Status::LocalOptimum),
        ("3/basin.mod", Status::LocalOptimum),
        ("3/descent.mod", Status::NoLocalOptimum),
    ];
    for (name, status) in expected {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(name);
        let verified = check(&std::fs::read(path.with_extension("proof")).unwrap()[..], 1).unwrap();
        let problem = read::problem(&path, &Default::default()).unwrap().problem;
        assert!(
            verified.status() == status && verified.statement().problem.is_same_as(&problem),
            "{name}"
        );
    }
}
