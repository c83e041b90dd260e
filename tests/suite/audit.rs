//! Verdicts on claims whose truth is known, and the evidence that comes with each.

use std::time::Duration;

use exbox::{
    Budget, Exact, Problem, Rational, Status, Verified,
    audit::{
        Audit, Constraint, Options, Residuals,
        Verdict::{self, Confirmed, Refuted},
        audit,
    },
    read,
};
use serde_json::json;

use crate::desk::Desk;

const DISCS: &str = "Variables x in [-5,5]; y in [-5,5]; Constraints x^2+y^2 <= 1; (x-2.000000000001)^2+y^2 <= 1; end";
const ROOT: &str = "Variables x in [0,3]; Minimize x; Constraints x^2 >= 2; end";
/// The relaxed maximum is 2.5, and the true one 2.
const INTEGER: &str = "Maximize\n x\nSubject To\n c: 2 x <= 5\nGeneral\n x\nEnd";

fn problem(text: &str) -> Problem {
    read::parse(text.as_bytes(), &Default::default()).unwrap().problem
}

fn numbers(texts: &[&str]) -> Vec<Rational> {
    texts.iter().map(|text| text.parse::<Exact>().unwrap().0).collect()
}

/// The audit, and what the checker makes of its file.
pub fn audited(text: &str, claim: &str, point: &[&str]) -> (Audit, Option<Verified>) {
    let (problem, point, mut proof) = (problem(text), numbers(point), Vec::new());
    let point = Some(&point[..]).filter(|point| !point.is_empty());
    let budget = Budget::of(Duration::from_secs(60));
    let audit = audit(
        &problem,
        &claim.parse().unwrap(),
        point,
        &Options::default(),
        &budget,
        Some(&mut proof),
    )
    .unwrap();
    let checked = (!proof.is_empty()).then(|| exbox_verify::check(&proof[..]).unwrap());
    assert_eq!(
        checked.as_ref().map(ToString::to_string),
        audit.evidence().map(ToString::to_string)
    );
    assert!(
        checked
            .iter()
            .all(|checked| checked.statement().problem.is_same_as(&problem))
    );
    (audit, checked)
}

fn verdict(text: &str, claim: &str, point: &[&str]) -> Verdict {
    audited(text, claim, point).0.verdict()
}

#[test]
fn a_value_holds_within_its_gap_and_no_further_in_either_direction() {
    // On the disc of radius 10, 3x + 4y lies in [-50, 50]. The gap is about 0.005.
    for (sense, word, sign) in [("Minimize", "minimum", -1.0), ("Maximize", "maximum", 1.0)] {
        let text = format!("{sense}\n 3 x + 4 y\nSubject To\n c: [ x^2 + y^2 ] <= 100\nBounds\n x free\n y free\nEnd");
        for size in [40.0, 49.9949, 49.9951, 50.0, 50.0049, 50.0051, 60.0] {
            let (value, gap) = (sign * size, 1e-4 * size);
            let (audit, proof) = audited(&text, &format!("{word}={value}"), &[]);
            let proof = proof.unwrap();
            assert_eq!(
                audit.verdict(),
                if f64::abs(size - 50.0) < gap {
                    Confirmed
                } else {
                    Refuted
                },
                "{word}={value}"
            );
            assert!(audit.optimum().unwrap().contains(sign * 50.0));
            let sizes = proof.objective().map(|x| if sign > 0.0 { x } else { -x });
            let cutoff = proof.statement().cutoff.as_ref().map(|cutoff| cutoff.to_f64().abs());
            let is_borne_out = match (audit.verdict(), sizes) {
                (Confirmed, Some(x)) => x.inf() >= size - 1.000_001 * gap && x.sup() <= size + 1.000_001 * gap,
                (_, Some(x)) => x.inf() > size + gap || x.sup() < size - gap,
                (_, None) => cutoff.unwrap() <= size - 0.999_999 * gap,
            };
            assert!(
                is_borne_out && proof.status() != Status::Undecided,
                "{word}={value}: {proof}"
            );
            let bound = if size + gap > 50.0 { Confirmed } else { Refuted };
            assert_eq!(
                verdict(&text, &format!("bound={value}"), &[]),
                bound,
                "{sense} bound={value}"
            );
        }
    }
}

#[test]
fn feasibility_is_decided_exactly() {
    let touching = DISCS.replace("2.000000000001", "2");
    assert_eq!(
        [verdict(DISCS, "infeasible", &[]), verdict(DISCS, "feasible", &[])],
        [Confirmed, Refuted]
    );
    assert_eq!(
        [
            verdict(&touching, "infeasible", &["1", "0"]),
            verdict(ROOT, "feasible", &[])
        ],
        [Refuted, Confirmed]
    );
    // A solver that says "infeasible" may well leave a bad point behind.
    assert_eq!(verdict(DISCS, "infeasible", &["4", "4"]), Confirmed);
    let empty = "Variables x in [0,1]; Minimize x; Constraints x^2 >= 2; end";
    assert_eq!(
        ["minimum=1", "bound=7", "unbounded"].map(|claim| verdict(empty, claim, &[])),
        [Refuted, Confirmed, Refuted]
    );
}

#[test]
fn a_loose_bound_needs_no_tree() {
    let rugged = "Variables x in [-50,50]; y in [-50,50]; Minimize sin(x*y) + cos(3*x) * sin(y); end";
    let (audit, proof) = audited(rugged, "bound=-3", &[]);
    assert_eq!((audit.verdict(), proof.unwrap().visits()), (Confirmed, 1));
}

#[test]
fn an_answer_that_rests_on_the_tolerance_is_named() {
    let (audit, _) = audited(DISCS, "optimal", &["1", "0"]);
    assert_eq!(
        (audit.verdict(), audit.rests_on_tolerance(), audit.clearance()),
        (Refuted, true, Some(1e-3))
    );
    assert!(
        audit
            .to_string()
            .contains("its point is feasible to 1e-6, yet no point is feasible exactly"),
        "{audit}"
    );

    let (audit, _) = audited(
        "Variables x; Minimize x; Constraints x^2 <= 0; end",
        "optimal",
        &["-0.0009"],
    );
    assert_eq!((audit.verdict(), audit.rests_on_tolerance()), (Refuted, true));

    let (audit, _) = audited(ROOT, "optimal", &["1.4142135"]);
    assert_eq!((audit.verdict(), audit.rests_on_tolerance()), (Confirmed, true));
    assert!(
        audit.to_string().contains("yet its value beats the true minimum"),
        "{audit}"
    );
    assert!((6.237e-8..1e-7).contains(&audit.nearest().unwrap().1));

    let (audit, _) = audited(ROOT, "optimal", &["1.4142136"]);
    assert_eq!(
        (audit.verdict(), audit.rests_on_tolerance(), audit.nearest().unwrap().1),
        (Confirmed, false, 0.0)
    );

    let (audit, _) = audited(
        "Variables x; Constraints (x^2 + 1e-9) * (x - 5) >= 0; end",
        "feasible",
        &["0"],
    );
    assert_eq!((audit.verdict(), audit.rests_on_tolerance()), (Confirmed, true));
    assert!(audit.nearest().unwrap().1 >= 5.0);
}

#[test]
fn a_local_minimum_is_refuted_by_a_better_point() {
    let (audit, proof) = audited("Variables x in [-1,2]; Minimize -x^2; end", "optimal", &["-1"]);
    assert_eq!(audit.verdict(), Refuted);
    assert!(proof.unwrap().point().unwrap().objective().unwrap().sup() < -1.0001);
}

#[test]
fn violations_are_exact_and_the_worst_comes_first() {
    let problem = problem("Variables x in [0,0.25]; y; Constraints x + y = 0.3; 3*x*y <= 0; y >= -1; exp(x) <= 2; end");
    let at = |tolerance| Residuals::at(&problem, &numbers(&["1/3", "0.1"]), &numbers(&[tolerance])[0]).unwrap();
    let found: Vec<_> = at("0")
        .violations()
        .iter()
        .map(|v| (v.constraint, v.amount.as_point().cloned().unwrap()))
        .collect();
    let expected = [Constraint::Row(0), Constraint::Row(1), Constraint::Bounds(0)].into_iter();
    assert_eq!(
        found,
        expected.zip(numbers(&["2/15", "1/10", "1/12"])).collect::<Vec<_>>()
    );
    assert_eq!(
        ["2/15", "0.133333333333333333333"].map(|t| at(t).is_within_tolerance()),
        [Some(true), Some(false)]
    );
}

#[test]
fn a_point_beyond_the_tolerance_is_refuted() {
    let undefined = "Variables x; Minimize ln(x); Constraints x <= 1; end";
    for (text, x) in [(ROOT, "1.41421"), (ROOT, "3.000002"), (undefined, "-1e-9")] {
        let (audit, proof) = audited(text, "optimal", &[x]);
        let proof = proof.unwrap();
        assert_eq!((audit.verdict(), proof.status()), (Refuted, Status::Infeasible), "{x}");
        assert_eq!(
            proof.statement().region.as_ref().unwrap()[0].as_point(),
            numbers(&[x]).first()
        );
    }
}

#[test]
fn the_edge_of_a_strict_inequality_is_not_feasible() {
    let strict = "(declare-const x Real)(assert (< x 1))(assert (>= x 1))";
    let residuals = Residuals::at(&problem(strict), &numbers(&["1"]), &0.into()).unwrap();
    assert_eq!(
        (residuals.is_within_tolerance(), residuals.violations().len()),
        (Some(false), 1)
    );
    assert_ne!(verdict(strict, "feasible", &["1"]), Confirmed);
}

#[test]
fn integers_count_for_points_and_for_bounds() {
    let claims = [
        "maximum=1",
        "maximum=2",
        "maximum=2.5",
        "maximum=3",
        "bound=2.5",
        "bound=2",
        "infeasible",
    ];
    let verdicts = [Refuted, Confirmed, Refuted, Refuted, Confirmed, Confirmed, Refuted];
    assert_eq!(claims.map(|claim| verdict(INTEGER, claim, &[])), verdicts);
    let (audit, proof) = audited(INTEGER, "feasible", &["1.5"]);
    assert_eq!(
        (audit.verdict(), proof.unwrap().status()),
        (Refuted, Status::Infeasible)
    );
    assert_eq!(
        audit.residuals().unwrap().violations()[0].constraint,
        Constraint::Integrality(0)
    );
    assert_eq!(verdict(INTEGER, "feasible", &["1.9999999"]), Confirmed);
    let odd = INTEGER.replace("<=", "=");
    assert_eq!(
        [verdict(&odd, "feasible", &[]), verdict(&odd, "infeasible", &[])],
        [Refuted, Confirmed]
    );
}

#[test]
fn unbounded_problems_have_no_optimum() {
    let line = "Variables x; y; Minimize x*y; Constraints x + y = 1; end";
    assert_eq!(
        ["minimum=-5", "bound=-1e9"].map(|claim| verdict(line, claim, &[])),
        [Refuted; 2]
    );
    let ray = "Variables x; y; Maximize x + 1e30; Constraints x - 3*y <= 1; end";
    assert_eq!(verdict(ray, "unbounded", &[]), Confirmed);
    assert_eq!(
        ["maximum=2e30", "bound=1e300", "infeasible"].map(|claim| verdict(ray, claim, &[])),
        [Refuted; 3]
    );
    assert_eq!(verdict("Variables x; Minimize -x^2; end", "unbounded", &[]), Confirmed);
    assert_eq!(verdict("Variables x; Minimize (x-1)^2; end", "unbounded", &[]), Refuted);
}

#[test]
fn the_status_of_a_file_is_the_default_claim() {
    let desk = Desk::with(&[
        ("root.bch", ROOT),
        (
            "best.sol",
            "solution status: optimal solution found\nobjective value: 7\nx 2 (obj:1)\n",
        ),
        ("none.sol", "solution status: infeasible\nno solution available\n"),
        ("plain.sol", "x 2\n"),
    ]);
    for (file, claim, exit) in [
        ("best", "optimal", 1),
        ("none", "infeasible", 1),
        ("plain", "feasible", 0),
    ] {
        let (status, reply) = desk.json(&format!("audit root.bch --solution {file}.sol -o {file}.proof"));
        assert_eq!((status, &reply["claim"]), (exit, &json!(claim)));
        assert_eq!(
            desk.json(&format!("verify {file}.proof --problem root.bch")).1["proves"],
            reply["proves"]
        );
    }
    desk.expect(
        "audit root.bch --solution best.sol",
        1,
        "the file states the objective 7, but its point has about 2",
    );
    desk.expect("audit root.bch --claim minimum=1.41421 --time-limit 0", 3, "Undecided");
}

#[test]
fn bad_requests_are_refused_and_damage_nothing() {
    let desk = Desk::with(&[
        ("root.bch", ROOT),
        ("discs.bch", DISCS),
        ("x.sol", "x 2\n"),
        ("w.sol", "w 2\n"),
        ("old", "kept"),
    ]);
    for (line, words) in [
        ("root.bch", "--solution"),
        ("root.bch --claim best", "a claim is infeasible"),
        ("root.bch --claim minimum=nan", "nan"),
        ("root.bch --claim maximum=1", "the problem minimises"),
        ("root.bch --claim optimal", "needs a point"),
        ("discs.bch --claim bound=1", "needs an objective"),
        (
            "root.bch --claim feasible --feasibility-tolerance=-1",
            "must not be negative",
        ),
        ("root.bch --claim feasible --rel-gap inf", "must be finite"),
        ("root.bch --solution w.sol", "`w` is not a variable"),
        ("discs.bch --solution x.sol", "`y` has no value"),
        ("root.bch --solution x.sol --certificate x.sol", "cannot be used with"),
    ] {
        desk.expect(&format!("audit {line} -o old"), 2, words);
    }
    desk.expect(
        "audit root.bch --solution x.sol -o x.sol",
        2,
        "would overwrite an input",
    );
    assert_eq!([desk.read("old"), desk.read("x.sol")], ["kept", "x 2\n"]);
}

#[test]
fn a_true_certificate_becomes_a_proof() {
    let desk = Desk::with(&[
        ("five.bch", include_str!("../../cases/example5-infeasible.bch")),
        ("true.json", r#"{"box": [[-1, 2]], "y": [-4], "z": [-1]}"#),
        ("false.json", r#"{"box": [[-1, 2]], "y": [4], "z": [-1]}"#),
        ("short.json", r#"{"box": [[-1, 2]], "y": [], "z": [-1]}"#),
        // Only y = (1, 3) up to a factor cancels x, and 1/3 is no double.
        (
            "thin.bch",
            "Variables x in [-1,1]; Constraints 3*x >= 1e-30; -x >= 0; end",
        ),
        ("thin.json", r#"{"box": [[-1, 1]], "y": [0.1, 0.3], "z": [0]}"#),
    ]);
    for (scale, value) in [("one", -2.0), ("norm", -0.5)] {
        let (exit, reply) = desk.json(&format!(
            "audit five.bch --certificate true.json --scale {scale} -o true.proof"
        ));
        assert_eq!(
            (exit, &reply["Y"], &reply["f"]),
            (0, &json!([2.0, 2.0]), &json!([value, value]))
        );
    }
    desk.expect(
        "verify true.proof --problem five.bch",
        0,
        "no point is feasible, in the box x=[-1, 2]",
    );
    desk.expect("audit thin.bch --certificate thin.json -o thin.proof", 0, "Confirmed");
    desk.expect("verify thin.proof --problem thin.bch", 0, "no point is feasible");
    desk.expect(
        "audit five.bch --certificate false.json -o false.proof",
        1,
        "false.proof is not written",
    );
    assert!(!desk.path("false.proof").exists());
    desk.expect("audit five.bch --certificate short.json", 2, "short.json:1");
}
