//! Linear problems are decided exactly.

use exbox::{Exact, Rational, Status, solve::Options};
use serde_json::json;

use super::{prove_with, solve, statement};
use crate::desk::Desk;

const THIRDS: &str = "Variables x; y; Maximize x + y + 1; Constraints 3*x + y <= 1; x + 4*y <= 1.5; end";
const RAY: &str = "Variables x in [0,oo]; y; Minimize -x; Constraints 2*x - 3*y = 1; end";

#[track_caller]
fn assert_exact(text: &str, value: &str) {
    assert_eq!(
        solve(text).exact_optimum(),
        Some(&value.parse::<Exact>().unwrap().0),
        "{text}"
    );
}

#[test]
fn an_optimum_is_a_fraction() {
    assert_exact(THIRDS, "17/11");
    assert_exact("Variables x in [1/3,2]; Minimize x;", "1/3");
    assert_exact("Variables x; Minimize 7;", "7");
    assert_exact(
        "Variables x; y; Minimize x + y; Constraints x + y = 0.1; 2*x + 2*y = 0.2; end",
        "0.1",
    );
    assert_exact(
        "Variables x; y; Minimize x; Constraints 1e-200*x - 1e200*y >= 0; y >= 3; end",
        "3e400",
    );
    // In doubles these rows are parallel, and so are the objective and the row.
    assert_exact(
        "Variables x; y; Minimize y; Constraints x + y = 1; x + (1 + 1e-30)*y = 2; end",
        "1e30",
    );
    assert_exact(
        "Variables x in [0,1]; y in [0,1]; Minimize x + (1 - 1e-30)*y - 1; Constraints x + y >= 1; end",
        "-1e-30",
    );
}

#[test]
fn no_gap_is_too_small() {
    let mut options = Options::default();
    (options.rel_gap, options.abs_gap) = (0.0, 0.0);
    assert_eq!(prove_with(statement(THIRDS), &options).0.status(), Status::Optimal);
}

#[test]
fn a_hair_decides_between_the_three_answers() {
    let status = |gap: &str, tilt: &str| {
        solve(&format!(
            "Variables x; y; Minimize x - (1 + {tilt})*y; Constraints x - y >= 0.1; y - x >= {gap} - 0.1; end"
        ))
        .status()
    };
    assert_eq!(
        [status("0", "0"), status("1e-40", "0"), status("0", "1e-40")],
        [Status::Optimal, Status::Infeasible, Status::Unbounded]
    );
}

#[test]
fn a_conflict_names_its_rows_and_no_others() {
    let text = "Variables x; y; z; Constraints z >= 1; 3*x + 7*y >= 1; x + z <= 9; 0.3*x + 0.7*y <= 0.1 - 1e-30; end";
    assert_eq!(solve(text).rows_used(), [1, 3]);
    let desk = Desk::with(&[("m.bch", text)]);
    desk.expect("exclude m.bch -o c.json", 0, "");
    desk.expect("verify c.json --problem m.bch", 0, "no point is feasible");
}

/// The Hilbert matrix of this size is singular in doubles, and the first entry of its inverse is `n²`.
#[test]
fn an_ill_conditioned_lp_is_solved() {
    let n = 25;
    let row = |i: usize| {
        (1..=n)
            .map(|j| format!("x({j})/{}", i + j - 1))
            .collect::<Vec<_>>()
            .join(" + ")
    };
    let rows: String = (1..=n).map(|i| format!("{} = {};", row(i), u8::from(i == 1))).collect();
    assert_exact(
        &format!("Variables x[{n}]; Minimize x(1); Constraints {rows} end"),
        "625",
    );
}

#[test]
fn a_long_chain_is_solved_and_excluded() {
    let n = 3_000;
    let rows: String = (1..n).map(|i| format!("x({}) - x({i}) >= 1/3;", i + 1)).collect();
    let text = format!("Variables x[{n}]; Minimize x({n}) - x(1); Constraints {rows} end");
    assert_eq!(solve(&text).exact_optimum(), Some(&Rational::from((n - 1, 3))));
    let desk = Desk::with(&[("m.bch", &text)]);
    assert_eq!(
        ["999.6", "999.7"].map(|cutoff| desk.run(&format!("exclude m.bch --cutoff {cutoff}")).exit),
        [0, 1]
    );
}

#[test]
fn the_commands_report_the_fraction_and_the_ray() {
    let desk = Desk::with(&[("m/thirds.bch", THIRDS), ("m/ray.bch", RAY)]);
    assert_eq!(desk.json("solve m/thirds.bch -o p").1["exact"], "17/11");
    assert_eq!(desk.json("verify p --problem m/thirds.bch").1["exact"], "17/11");
    desk.expect("solve m/thirds.bch", 0, "It is exactly 17/11.");

    let (exit, reply) = desk.json("solve m/ray.bch -o p");
    assert_eq!(
        (exit, &reply["status"], reply.get("objective")),
        (0, &json!("unbounded"), None)
    );
    let rates = [0, 1].map(|i| reply["ray"][i].as_str().unwrap().parse::<Exact>().unwrap().0);
    assert!(rates[0] > 0 && rates[0].clone() * 2 == rates[1].clone() * 3);
    assert_eq!(desk.json("verify p --problem m/ray.bch").1["conclusion"], "unbounded");
    desk.expect(
        "solve m/ray.bch --resume p",
        0,
        "Unbounded: a feasible point exists, and the objective has no bound.",
    );
    desk.expect(
        "audit m/ray.bch --claim unbounded -o p",
        0,
        "a ray improves the objective without end",
    );
    assert_eq!(desk.json("verify p").1["conclusion"], "unbounded");
    assert_eq!(desk.json("solve m/ray.bch --box x=[0,5]").1["exact"], "-5");

    desk.expect("regress m --update", 0, "");
    desk.save("m/ray.bch", &RAY.replace("oo", "1"));
    desk.expect("regress m", 1, "unbounded");
}

#[test]
fn an_audit_of_a_large_lp_finds_a_point_by_the_solvers() {
    let n = 200;
    let rows: String = (1..n).map(|i| format!(" c{i}: 3 x{} - 3 x{i} = 1\n", i + 1)).collect();
    let values: String = (1..=n)
        .map(|i| format!("x{i} {:.12}\n", f64::from(i - 1) / 3.0))
        .collect();
    let desk = Desk::with(&[
        ("m.lp", &format!("Minimize\n x{n}\nSubject To\n{rows}End\n")),
        ("m.sol", &values),
    ]);
    desk.expect(
        "audit m.lp --solution m.sol --claim optimal",
        0,
        "A feasible point lies within ",
    );
    assert_eq!(
        desk.json("audit m.lp --solution m.sol --claim optimal").1["rests_on_tolerance"],
        false
    );
    desk.expect("audit m.lp --claim minimum=66.4", 1, "better than the claimed value");
}

#[test]
fn integers_are_kept_in_a_point_and_a_ray() {
    let lp = |rest: &str| format!("Maximize\n x\nSubject To\n c: 2 x - 3 y = 0\n {rest}\nGeneral\n x y\nEnd\n");
    let desk = Desk::with(&[
        ("ray.lp", &lp("")),
        ("whole.lp", &lp("d: y <= 4")),
        ("half.lp", &lp("d: y <= 3")),
    ]);
    assert_eq!(desk.json("solve ray.lp").1["ray"], json!(["3", "2"]));
    assert_eq!(desk.json("solve whole.lp").1["exact"], "6");
    assert_eq!(desk.json("solve half.lp").1["exact"], "3");
}
