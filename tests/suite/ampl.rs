//! The AMPL solver protocol, without a modelling system. `tests/python` has it with Pyomo.

use exbox::read::{self, Claimed};

use crate::desk::Desk;

/// Minimise x subject to x² ≥ 2 and 0 ≤ x ≤ 3.
const MODEL: &str = "g3 1 1 0\n 1 1 1 0 0\n 1 0\n 0 0\n 1 0 0\n 0 0 0 1\n 0 0 0 0 0\n 1 1\n 0 0\n 0 0 0 0 0
C0\no5\nv0\nn2\nO0 0\nn0\nr\n2 2\nb\n0 0 3\nk0\nJ0 1\n0 0\nG0 1\n0 1\n";

#[test]
fn the_reply_has_the_point_and_the_result_code() {
    let empty = MODEL.replace("0 0 3", "0 0 1");
    let desk = Desk::with(&[
        ("a.b.nl", MODEL),
        ("empty.nl", &empty),
        ("tol.nl", &MODEL.replace("g3 1 1 0", "g3 1 3 0 0.5")),
    ]);
    for (call, stub, code, status) in [
        ("a.b -AMPL", "a.b", 0, Claimed::Optimal),
        (
            "a.b.nl -AMPL rel_gap=1e-9 threads 1 proof=p",
            "a.b",
            0,
            Claimed::Optimal,
        ),
        ("tol -AMPL", "tol", 0, Claimed::Optimal),
        ("empty -AMPL", "empty", 200, Claimed::Infeasible),
        ("a.b -AMPL time_limit=0", "a.b", 470, Claimed::Unknown),
    ] {
        desk.expect(call, 0, "exbox 0.");
        assert!(
            desk.read(&format!("{stub}.sol"))
                .ends_with(&format!("\nobjno 0 {code}\n")),
            "{call}"
        );
        let model = read::problem(desk.path(&format!("{stub}.nl")), &Default::default()).unwrap();
        let solution = read::solution(desk.path(&format!("{stub}.sol")), &model).unwrap();
        let is_root = solution.point.map(|x| (x[0].to_f64() - 2_f64.sqrt()).abs() < 2e-4);
        assert_eq!(
            (solution.status, is_root),
            (Some(status), (code == 0).then_some(true)),
            "{call}"
        );
    }
    desk.expect("verify p --problem a.b.nl", 0, "the infimum lies in");
}

#[test]
fn bad_calls_leave_no_reply() {
    let desk = Desk::with(&[("m.nl", MODEL), ("cut.nl", &MODEL[..90])]);
    desk.expect("m -AMPL speed=9", 2, "`speed` is not an option");
    desk.expect("m -AMPL proof=m.nl", 2, "would overwrite an input");
    desk.expect("cut -AMPL", 2, "cut.nl");
    desk.expect("absent -AMPL", 2, "absent.nl");
    assert!(!desk.path("m.sol").exists() && !desk.path("cut.sol").exists());
    desk.expect("-v", 0, env!("CARGO_PKG_VERSION"));
    desk.expect("-=", 0, "time_limit");
}
