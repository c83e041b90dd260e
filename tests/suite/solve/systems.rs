//! Each kind of answer, on problems whose answers are known.

use std::f64::consts::SQRT_2;

use exbox::{Status, solve::Options};

use super::{HIMMELBLAU, HS71, assert_optimum, assert_solutions, prove_with, solve, statement};

#[test]
fn a_box_that_propagation_shrinks_to_a_point_still_gives_its_root() {
    assert_solutions(
        "Variables x in [-2,2]; Constraints x^2 = 2; end",
        &[&[-SQRT_2], &[SQRT_2]],
    );
    let grid = solve(
        "Variables x in [0.5,6.5]; y in [0.5,6.5]; Constraints sin(pi*x) + sin(pi*y)/2 = 0; sin(pi*x)/3 - sin(pi*y) = 0; end",
    );
    assert_eq!((grid.status(), grid.solutions().len()), (Status::Solved, 36));
}

#[test]
fn an_irrational_root_on_a_face_is_proved() {
    assert_solutions(
        "Variables x in [0,2]; y in [0,2]; Constraints x*y - x*x - 3*x = 0; y^2 + x = 2; end",
        &[&[0.0, SQRT_2]],
    );
}

#[test]
fn a_banded_system_needs_no_relaxation() {
    let row = |i: usize| {
        let neighbours = [
            (i > 1, format!(" - x({})", i - 1)),
            (i < 60, format!(" - 2*x({})", i + 1)),
        ];
        format!(
            "(3 - 2*x({i}))*x({i}){} = -1;",
            neighbours.into_iter().filter(|n| n.0).map(|n| n.1).collect::<String>()
        )
    };
    let verified = solve(&format!(
        "Variables x[60] in [-100,100]; Constraints {} end",
        (1..=60).map(row).collect::<String>()
    ));
    assert_eq!((verified.status(), verified.solutions().len()), (Status::Solved, 2));
}

#[test]
fn optima_are_enclosed() {
    assert_optimum(HS71, 17.014_017_289_156_3);
    assert_optimum("Variables x in [0,7]; Minimize x*sin(x);", -4.814_469_889_712_268);
    assert_optimum("Variables x; y; Minimize x^4 - 8*x^2 + y^6 - 6*y;", -21.0);
    assert_optimum(
        "Variables x; y; Minimize x + y; Constraints x^2 + y^2 <= 1; end",
        -SQRT_2,
    );
    assert_optimum(
        "Variables x in [-3,3]; y in [-3,3]; Minimize max(x^2 + y^2, abs(x - 2));",
        1.0,
    );
}

#[test]
fn a_convex_problem_on_free_variables_closes_at_once() {
    let verified =
        solve("Variables x; y; z; Minimize (x - 1)^2 + (x - y)^2 + y*z + z^2; Constraints x + y + z = 4; end");
    assert_eq!((verified.status(), verified.visits()), (Status::Optimal, 1));
}

#[test]
fn free_variables_cancel_exactly() {
    let rows = "0.1*x + 0.3*y - z/7 >= 1; 0.7*x - 0.2*y + 0.11*z >= 1; y + 0.37*z = 0.2;";
    let empty = solve(&format!(
        "Variables x; y; z; Constraints {rows} 0.8*x + 1.1*y + (0.48 - 1/7)*z <= 2.1; end"
    ));
    assert_eq!((empty.status(), empty.visits()), (Status::Infeasible, 1));
    assert_optimum(
        &format!("Variables x; y; z; Minimize 0.8*x + 1.1*y + (0.48 - 1/7)*z; Constraints {rows} end"),
        2.2,
    );
}

#[test]
fn a_point_found_in_a_box_too_small_to_split_closes_that_box() {
    assert_optimum(
        "Variables x in [0.5,9]; y in [0.5,9]; Minimize x + y; Constraints x^3 = x; y^3 = y; x*y = 1; x = y^2; end",
        2.0,
    );
}

#[test]
fn dependent_equalities_get_an_exact_point() {
    assert_optimum(
        "Variables x in [0,9]; y in [0,9]; z in [0,9]; Minimize exp(x) + exp(y) + exp(z);
         Constraints x + y = 1; y + z = 1; x - z = 0; end",
        2.0 * (2.0 * 1.0_f64.exp()).sqrt(),
    );
}

#[test]
fn an_equality_written_as_two_inequalities_gets_a_point() {
    assert_optimum(
        "Variables x in [0,2]; y in [0,2]; Minimize y; Constraints exp(x) - 3*y <= 0.5; 3*y - exp(x) <= -0.5; x^3 >= 2; end",
        (2.0_f64.cbrt().exp() - 0.5) / 3.0,
    );
}

#[test]
fn relaxed_equalities_are_stated() {
    let mut relaxed = statement("Variables x in [-2,2]; Minimize x; Constraints x^2 = 0; end");
    relaxed.equality_tolerance = Some("0.01".parse().unwrap());
    let (verified, proof) = prove_with(relaxed, &Options::default());
    assert!(verified.objective().unwrap().contains(-0.1) && verified.status() == Status::Optimal);
    assert!(
        verified.to_string().contains("equalities relaxed by 0.01") && proof.contains(r#""equality_tolerance":"0.01""#)
    );
}

#[test]
fn infeasibility_names_only_the_rows_in_conflict() {
    let verified =
        solve("Variables x in [0,9]; y in [0,9]; z in [0,9]; Constraints x + y <= 1; z^2 + y <= 4; x*y >= 1; end");
    assert_eq!(
        (verified.status(), verified.rows_used()),
        (Status::Infeasible, vec![0, 2])
    );
}

#[test]
fn a_paving_brackets_the_area_of_a_disc() {
    let mut options = Options::default();
    options.paving = Some(0.05);
    let (verified, _) = prove_with(statement("Variables x; y; Constraints x^2 + y^2 <= 1; end"), &options);
    let area = |sides: &[exbox::Interval]| sides[0].wid() * sides[1].wid();
    let inner: f64 = verified.inner().iter().map(|sides| area(sides)).sum();
    let border: f64 = verified.undecided().into_iter().map(area).sum();
    assert_eq!(verified.status(), Status::Feasible);
    assert!(
        inner < std::f64::consts::PI && std::f64::consts::PI < inner + border && border < 0.4,
        "{inner} {border}"
    );
    assert!(
        verified
            .undecided()
            .iter()
            .flat_map(|sides| sides.iter())
            .all(|side| side.wid() <= 0.0501)
    );
}

#[test]
fn threads_and_cutting_out_change_no_answer() {
    for (threads, cut_out) in [(1, true), (3, false)] {
        let mut options = Options::default();
        (options.threads, options.cut_out) = (threads, cut_out);
        let roots = prove_with(statement(HIMMELBLAU), &options).0;
        assert_eq!((roots.status(), roots.solutions().len()), (Status::Solved, 9));
        assert!(
            prove_with(statement(HS71), &options)
                .0
                .objective()
                .unwrap()
                .contains(17.014_017)
        );
    }
}

#[test]
fn one_thread_writes_the_same_proof_each_time() {
    let proof = || prove_with(statement(HIMMELBLAU), &Options::default()).1;
    assert_eq!(proof(), proof());
}

/// The verified answer to each problem in `cases/`, to the digits that the gap leaves.
#[test]
fn the_cases_keep_their_answers() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let files = std::fs::read_dir(root.join("cases/corpus"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = files
        .filter(|path| path.extension().is_some_and(|extension| extension == "bch"))
        .collect();
    files.sort();
    let answer = |path: &std::path::PathBuf| {
        let verified = solve(&std::fs::read_to_string(path).unwrap());
        let optimum = verified
            .objective()
            .map(|x| format!(" at {:.2}", x.sup() + 1e-9))
            .unwrap_or_default();
        let count = Some(verified.solutions().len())
            .filter(|count| *count > 0)
            .map(|count| format!(", {count} solutions"));
        format!(
            "{}: {:?}{optimum}{}\n",
            path.file_stem().unwrap().display(),
            verified.status(),
            count.unwrap_or_default()
        )
    };
    insta::with_settings!({snapshot_path => root.join("snapshots"), prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!("answers", files.iter().map(answer).collect::<String>());
    });
}

#[test]
fn a_coercive_polynomial_is_minimised_over_free_variables() {
    let table = [
        // The six-hump camel, Goldstein and Price's function, and Rosenbrock's multiplied out.
        (
            "(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2",
            -1.031_628_453_489_877_4,
        ),
        (
            "(1 + (x + y + 1)^2*(19 - 14*x + 3*x^2 - 14*y + 6*x*y + 3*y^2))
             * (30 + (2*x - 3*y)^2*(18 - 32*x + 12*x^2 + 48*y - 36*x*y + 27*y^2))",
            3.0,
        ),
        ("100*y^2 - 200*x^2*y + 100*x^4 + x^2 - 2*x", -1.0),
        ("x^4 + y^4 - 4*x*y", -2.0),
        ("x^4 + 2*y^4 - 4*x^2*y", -2.0),
        ("x^6 + y^6 - x^4*y^2 + 1", 1.0),
    ];
    for (polynomial, least) in table {
        assert_optimum(&format!("Variables x; y; Minimize {polynomial}; end"), least);
    }
    assert_optimum(
        "Variables x; y; z; Minimize z; Constraints z - x^4 + 4*x*y - y^4 = 0; end",
        -2.0,
    );
}
