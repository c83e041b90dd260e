//! `verify --formal` and `elaborate`, and real steps that are tampered with.

use std::{fs, os::unix::fs::PermissionsExt, process::Command};

use serde_json::{Value, json};

use super::{accepts, header, kernel, rejects};
use crate::desk::Desk;

/// The minimum is −2 at (−1, −1, 0). It takes a tree, lines, products and an equation to show that.
const MODEL: &str = "variables x in [-2, 2]; y in [-2, 2]; z in [-1, 3];
    minimize x + y + exp(z) - z - 1; constraints x^2 + y^2 = 2; x * y >= 0.5 + sin(z) / 4; end";

fn frozen(name: &str) -> Desk {
    Desk::with(&[(
        "a.proof",
        &fs::read_to_string(format!("tests/frozen/{name}.proof")).unwrap(),
    )])
}

/// A proof about [`MODEL`], and its steps.
fn elaborated() -> (String, String) {
    let desk = Desk::with(&[("a.bch", MODEL)]);
    desk.expect("solve a.bch --threads 1 --time-limit 100 -o a.proof", 0, "");
    desk.expect("elaborate a.proof -o a.steps", 0, "The steps are written.");
    (desk.read("a.proof"), desk.read("a.steps"))
}

/// Runs `verify --formal` from a folder of its own, in which exbox-formal is this shell script or is missing.
fn with_stand_in(proof: &str, script: Option<&str>) -> (i32, String) {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let [exbox, stand_in, source] = ["exbox", "exbox-formal", "source"].map(|name| folder.path().join(name));
    fs::hard_link(env!("CARGO_BIN_EXE_exbox"), &exbox).unwrap();
    if let Some(script) = script {
        fs::write(
            &source,
            format!("#!/bin/sh\nwhile read -r line; do :; done\n{script}\n"),
        )
        .unwrap();
        // A file that this process has had open for writing may still be open in another test's child, and then cannot be run.
        assert!(
            Command::new("cp")
                .args([&source, &stand_in])
                .status()
                .unwrap()
                .success()
        );
        fs::set_permissions(&stand_in, fs::Permissions::from_mode(0o755)).unwrap();
    }
    let ran = Command::new(exbox)
        .env("PATH", "")
        .args(["verify", proof, "--formal", "--json"])
        .output()
        .unwrap();
    (
        ran.status.code().unwrap(),
        String::from_utf8([ran.stdout, ran.stderr].concat()).unwrap(),
    )
}

#[test]
fn a_missing_kernel_is_an_error_that_says_how_to_build_it() {
    let (exit, text) = with_stand_in("cases/example3.cert.json", None);
    assert!(exit == 2 && text.contains("run `make formal`"), "{text}");
}

#[test]
fn only_a_kernel_that_succeeds_and_says_so_confirms() {
    for (script, exit, words) in [
        (
            "echo 'proved: no point is feasible'",
            0,
            r#""formal":"confirmed","formal_proves":["no point is feasible"]"#,
        ),
        (
            "echo \"rejected: $2:7: the step does not hold\" >&2; exit 1",
            1,
            r#""formal":"rejected","formal_reason":"the elaborated steps fail on line 7"#,
        ),
        ("true", 1, "is not the proof's conclusion"),
        (
            "echo 'proved: a feasible point exists'",
            1,
            "is not the proof's conclusion",
        ),
        (
            "echo 'proved: no point is feasible'; kill -9 $$",
            2,
            "it gave no verdict",
        ),
    ] {
        let (found, text) = with_stand_in("cases/example3.cert.json", Some(script));
        assert!(found == exit && text.contains(words), "{script}: exit {found}\n{text}");
    }
}

#[test]
fn an_optimum_is_confirmed_only_with_both_of_its_bounds() {
    let optimum = frozen("2/vertex").json("verify a.proof").1["exact"]
        .as_str()
        .unwrap()
        .to_string();
    let reached = format!("echo 'proved: a feasible point has an objective of at most {optimum}'");
    let unbeaten = |z: &str| format!("echo 'proved: no feasible point has an objective below {z}'");
    let scripts = [
        format!("{reached}; {}", unbeaten(&optimum)),
        format!("{reached}; {}", unbeaten("-999")),
        unbeaten(&optimum),
        reached,
    ];
    assert_eq!(
        scripts.map(|script| with_stand_in("tests/frozen/2/vertex.proof", Some(&script)).0),
        [0, 1, 1, 1]
    );
}

#[test]
fn elaborate_writes_nothing_for_a_proof_that_is_unsupported_or_invalid() {
    let desk = frozen("1/roots");
    assert_eq!(
        desk.json("elaborate a.proof -o a.steps"),
        (3, json!({"status": "unsupported", "rule": "unique"}))
    );
    desk.expect("elaborate a.proof -o a.proof", 2, "error: ");
    desk.save(
        "b.proof",
        &desk.read("a.proof").replace("\"records\":", "\"records\":1"),
    );
    desk.expect("elaborate b.proof -o a.steps", 2, "b.proof:");
    assert!(!desk.path("a.steps").exists());
}

#[test]
#[ignore = "needs exbox-formal"]
fn stored_proofs_of_each_format_are_confirmed_or_name_their_rule() {
    let expected = [
        ("1/empty", None),
        ("1/minimum", None),
        ("1/roots", Some("unique")),
        ("2/conflict", None),
        ("2/discrete", None),
        ("2/vertex", None),
        ("2/entropy", Some("entropy")),
        ("2/models", Some("taylor")),
        ("2/ray", None),
        ("3/queue", None),
        ("3/chain", None),
        ("3/folds", None),
        ("3/lots", None),
        ("3/parity", Some("derive")),
        ("3/stairs", Some("half-line")),
        ("3/cubic", Some("half-line")),
        ("3/planes", Some("plane")),
        ("3/surfaces", Some("plane")),
        ("3/bowl", Some("bowl")),
        ("3/means", Some("logarithm")),
        ("3/growth", Some("local optimality")),
        ("3/basin", Some("local optimality")),
        ("3/descent", Some("local optimality")),
    ];
    for (name, rule) in expected {
        let (exit, reply) = frozen(name).json("verify a.proof --formal");
        let verdict = if rule.is_some() {
            (3, "unsupported")
        } else {
            (0, "confirmed")
        };
        assert_eq!((exit, reply["formal"].as_str().unwrap()), verdict, "{name}");
        assert_eq!(
            (&reply["status"], reply["formal_rule"].as_str()),
            (&json!("valid"), rule),
            "{name}"
        );
    }
    let certificates = fs::read_dir("cases").unwrap().map(|entry| entry.unwrap().path());
    let certificates = Vec::from_iter(certificates.filter(|path| path.to_string_lossy().ends_with(".cert.json")));
    assert!(certificates.len() > 5);
    for path in certificates {
        let desk = Desk::with(&[("a.proof", &fs::read_to_string(&path).unwrap())]);
        desk.expect("verify a.proof --formal", 0, "the proved checker confirms that ");
    }
}

#[test]
#[ignore = "needs exbox-formal"]
fn the_kernel_proves_the_enclosure_that_is_reported() {
    let desk = Desk::with(&[("a.proof", &elaborated().0)]);
    let (exit, reply) = desk.json("verify a.proof --formal");
    let number = |claim: &Value| {
        claim
            .as_str()
            .unwrap()
            .rsplit(' ')
            .next()
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    let [reached, unbeaten] = [0, 1].map(|k| number(&reply["formal_proves"][k]));
    assert_eq!((exit, &reply["objective"]), (0, &json!([unbeaten, reached])), "{reply}");
    assert!(unbeaten <= -2.0 && -2.0 <= reached);

    let mut piped = Command::new(env!("CARGO_BIN_EXE_exbox"));
    let piped = piped
        .args(["verify", "-", "--formal"])
        .stdin(fs::File::open(desk.path("a.proof")).unwrap())
        .output()
        .unwrap();
    assert!(
        String::from_utf8(piped.stdout)
            .unwrap()
            .contains("the proved checker confirms that a feasible point")
    );

    desk.save(
        "b.proof",
        &desk.read("a.proof").replace("\"records\":", "\"records\":1"),
    );
    let (exit, reply) = desk.json("verify b.proof --formal");
    assert_eq!(
        (exit, &reply["status"], &reply["formal"]),
        (1, &json!("invalid"), &json!("rejected"))
    );
}

#[test]
#[ignore = "needs exbox-formal"]
fn steps_do_not_prove_a_swapped_statement() {
    let (proof, steps) = elaborated();
    accepts(&proof, &steps);
    for (old, new) in [
        (r#"["2","2"]"#, r#"["2","2.01"]"#),
        ("\"exp\"", "\"sinh\""),
        ("\"maximize\":false", "\"maximize\":true"),
    ] {
        assert!(proof.contains(old), "{old}: {proof}");
        rejects(proof.replacen(old, new, 1), &steps);
    }
    rejects(fs::read_to_string("tests/frozen/1/minimum.proof").unwrap(), &steps);
}

#[test]
#[ignore = "needs exbox-formal"]
fn tampered_steps_prove_nothing_false() {
    let (proof, steps) = elaborated();
    let (point, tree) = steps.split_at(steps.find("qed\n").unwrap() + 4);
    let mut rng = fastrand::Rng::with_seed(1);
    for (steps, false_claim) in [
        (point, "claim one-as-good-as -2.000000001"),
        (tree, "claim none-better-than -1.999999999"),
    ] {
        accepts(&proof, steps);
        let lines = Vec::from_iter(
            steps
                .lines()
                .map(|line| if line.starts_with("claim") { false_claim } else { line }),
        );
        rejects(&proof, &lines.join("\n"));
        for _ in 0..100 {
            let mut lines = Vec::from_iter(lines.iter().map(|line| line.to_string()));
            let (k, other) = (rng.usize(..lines.len()), rng.usize(..lines.len()));
            match rng.u8(..5) {
                _ if lines[k] == false_claim => continue,
                0 => _ = lines.remove(k),
                1 => lines.swap(k, other),
                2 => lines[k] = lines[k].replacen(" -", " ", 1),
                3 => lines[k] = lines[k].replacen("<=", ">=", 1),
                _ => lines[k] = lines[k].replacen("p-", "p-1", 1),
            }
            let ran = kernel(&proof, &lines.join("\n"));
            assert!(ran.exit != 0 && !ran.text.contains("proved"), "{}", lines.join("\n"));
        }
    }
    // With the true claim, the steps fail without their last inference or their first assumption's end.
    let last = tree
        .trim_end()
        .trim_end_matches("qed")
        .trim_end()
        .rsplit_once('\n')
        .unwrap()
        .0;
    rejects(&proof, &format!("{last}\nqed\n"));
    rejects(&proof, &tree.replacen("refuted\n", "", 1));
}

/// `verify --formal` on a proof with one variable and one record, which leaves the box open.
fn verdict_on(nodes: &str, row: (usize, [&str; 2]), record: &str, status: &str) -> Value {
    let mut header = header(&[["-inf", "inf"]], nodes, &[row]);
    header["statement"]["problem"]["objective"] = json!({"node": row.0, "maximize": false});
    let finish = json!({"finish": {"status": status, "records": 1, "open": [0]}});
    let reply = Desk::with(&[("a.proof", &format!("{header}\n{record}\n{finish}\n"))])
        .json("verify a.proof --formal")
        .1;
    assert_eq!(reply["status"], "valid", "{reply}");
    reply.get("formal_rule").unwrap_or(&reply["formal"]).clone()
}

#[test]
#[ignore = "needs exbox-formal"]
fn points_that_need_many_digits_are_confirmed() {
    let cases = [
        ("sqrt", "\"0.01\"", ["0.1", "0.1"]),
        ("sinh", "1e-150", ["0", "1"]),
        ("tanh", "-1e-150", ["-1", "0"]),
        ("atanh", "1e-150", ["0", "1"]),
        ("asinh", "1e-150", ["0", "1"]),
        ("asinh", "-1e300", ["-inf", "0"]),
        ("tan", "1e300", ["-inf", "inf"]),
        ("sin", "3.141592653589793", ["0", "1"]),
    ];
    for (function, x, range) in cases {
        let (node, point) = (
            format!(r#"{{"apply":["{function}",0]}}"#),
            format!(r#"{{"point":{{"coordinates":[{x}]}}}}"#),
        );
        assert_eq!(
            verdict_on(&node, (1, range), &point, "feasible"),
            "confirmed",
            "{function} {x}"
        );
    }
    let (nodes, point) = (
        r#"{"apply":["exp",0]},{"sum":["1e300",[[1,"-1"]]]}"#,
        r#"{"point":{"coordinates":[1.0]}}"#,
    );
    assert_eq!(
        verdict_on(nodes, (2, ["0", &format!("{}8", "9".repeat(299))]), point, "feasible"),
        "confirmed"
    );
}

#[test]
#[ignore = "needs exbox-formal"]
fn a_kink_or_a_solution_is_confirmed_only_as_far_as_the_kernel_goes() {
    let kinked = |slope: &str, record: &str, status: &str| {
        let nodes = format!(r#"{{"apply":["abs",0]}},{{"sum":["0",[[0,"1"],[1,"{slope}"]]]}}"#);
        let record = format!(r#"{{"{record}":{{"coordinates":[[-1.0,1.0]],"equations":[[2,"0"]]}}}}"#);
        verdict_on(&nodes, (2, ["0", "0"]), &record, status)
    };
    assert_eq!(kinked("0.3", "point", "feasible"), "confirmed");
    assert_eq!(
        kinked("0.9", "point", "feasible"),
        "Krawczyk test that is no contraction"
    );
    assert_eq!(kinked("0.3", "solution", "undecided"), "unique");
}
