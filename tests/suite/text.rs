//! What the commands print for a person, and the solution files that they write.

use crate::desk::Desk;

const PI: &str = "Constants p in [0,pi]; Variables x in [-pi,2*pi]; y in [0,3*pi/4]; z in [-sqrt(2),355/113];
                  Constraints sin(x) + y = 1; x*y = 1; z = p; end";

/// `stock0` to `stock99`, of which each `step`-th is drawn to a number that is not 0.
fn large(step: usize) -> Desk {
    let each = |text: &dyn Fn(usize) -> String, between: &str| (0..100).map(text).collect::<Vec<_>>().join(between);
    let variables = each(&|i| format!("stock{i} in [0,50];"), " ");
    let cost = each(
        &|i| {
            if i % step == 0 {
                format!("abs(stock{i} - {}/3)", i + 1)
            } else {
                format!("stock{i}")
            }
        },
        "+",
    );
    let (total, rows) = (
        each(&|i| format!("stock{i}"), "+"),
        each(&|i| format!("stock{i} >= 1;"), " "),
    );
    Desk::with(&[
        (
            "p.bch",
            &format!("Variables {variables} Minimize {cost}; Constraints {total} <= 4000; end"),
        ),
        (
            "none.bch",
            &format!("Variables {variables} Constraints {total} <= 99; {rows} end"),
        ),
    ])
}

#[test]
fn a_large_model_fits_a_screen_unless_all_is_asked_for() {
    let desk = large(1);
    let long = "--box [".to_owned() + &["[45,50]"; 100].join(",") + "]";
    for line in [
        "solve p.bch".into(),
        "solve p.bch --time-limit 0".into(),
        "solve none.bch".into(),
        "audit p.bch --claim feasible".into(),
        "exclude p.bch --box stock7=[1,2]".into(),
        format!("exclude p.bch {long} -o c"),
        "verify c".into(),
        "trim c -o d".into(),
        "audit p.bch --certificate c".into(),
        format!("solve p.bch {long}"),
    ] {
        let (text, full) = (desk.run(&line).text, desk.run(&format!("{line} --full")).text);
        assert!(
            text.lines().count() <= 26 && text.lines().all(|line| line.len() < 120),
            "{line}\n{text}"
        );
        assert!(
            text.contains("; --full lists all") && !full.contains("--full"),
            "{line}\n{text}"
        );
        assert!(full.contains("stock99") || full.contains("c101"), "{line}\n{full}");
    }
    assert!(desk.run("show p.bch").text.lines().skip(1).all(|line| line.len() <= 80));
    desk.expect(
        "exclude p.bch --box stock7=[1,2]",
        1,
        "box stock7=[1, 2] holds a feasible point.\nThe other 99 variables",
    );
}

#[test]
fn a_long_point_lists_what_is_not_zero() {
    let rows = (0..40)
        .map(|i| format!(" x{i} >= {}\n", u8::from(i == 33)))
        .collect::<String>();
    let cost = (0..40).map(|i| format!(" + x{i}")).collect::<String>();
    let desk = Desk::with(&[("p.lp", &format!("Minimize\n{cost}\nSubject To\n{rows} 3 x5 = 1\nEnd"))]);
    let table =
        "  variable  value\n  x5        1/3\n  x33       1\nThe other 38 variables are 0.\nThe values shown are exact.";
    desk.expect("solve p.lp", 0, table);
}

#[test]
fn roots_that_are_close_get_the_digits_that_tell_them_apart() {
    let desk = Desk::with(&[("p.bch", "Variables x in [0,2]; Constraints sin(1e9*x) = 0.5; end")]);
    let text = desk.run("solve p.bch --box x=[1,1.00000001]").text;
    let mut values: Vec<_> = text
        .lines()
        .filter_map(|line| line.strip_prefix("  ")?.split_once("  1."))
        .collect();
    values.dedup_by_key(|value| value.1);
    assert!(
        text.starts_with("Solved: there are exactly 3") && values.len() == 3,
        "{text}"
    );
}

#[test]
fn all_lists_a_root_in_each_region() {
    let desk = Desk::with(&[(
        "p.bch",
        "Variables x in [-2,2]; y in [-2,2]; Constraints x^2+y^2=1; x=y; 2*x=2*y; end",
    )]);
    let (_, reply) = desk.json("solve p.bch --all -o proof");
    let roots = reply["solutions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|root| root[0][0].as_f64().unwrap());
    assert!(
        roots.map(|x| (x * 2.0_f64.sqrt()).round()).eq([-1.0, 1.0]) && reply["inner"].is_null(),
        "{reply}"
    );
    assert_eq!(desk.read("proof").matches("{\"point\"").count(), 2);
    desk.expect("verify proof", 0, "a feasible point exists");
    desk.expect(
        "solve p.bch --all",
        0,
        "  1  -0.7071068  -0.7071068\n  2   0.7071068   0.7071068\n",
    );
    desk.expect(
        "solve p.bch --all",
        0,
        "Every feasible point lies in one of these 2 regions",
    );
}

#[test]
fn an_optimum_without_a_known_bound_lies_between_the_infinities() {
    let desk = Desk::with(&[("p.bch", "Variables x; Minimize x; Constraints sin(x) >= 2*x^2; end")]);
    desk.expect(
        "solve p.bch --time-limit 0 -o p.proof",
        3,
        "the infimum lies in [-inf,inf].",
    );
    desk.expect("verify p.proof", 3, "the infimum lies in [-inf,inf].");
    desk.expect("verify p.proof --json", 3, "the infimum lies in [-inf,inf]");
}

#[test]
fn an_optimum_of_zero_has_no_sign() {
    let desk = Desk::with(&[("p.bch", "Variables x in [0,1]; Minimize x; Constraints x <= 2; end")]);
    desk.expect(
        "solve p.bch --json",
        0,
        "lies in [0.000000000000e+00,0.000000000000e+00]",
    );
}

#[test]
fn pi_prints_as_pi() {
    let desk = Desk::with(&[("p.bch", PI)]);
    desk.expect(
        "show p.bch",
        0,
        "x in [-π, 2π]\n  y in [0, 3π/4]\n  z in [-1.41421356237309…, 355/113]\n",
    );
    desk.expect("show p.bch", 0, "[0, π]");
    desk.expect(
        "exclude p.bch --box x=[3,10] -o c",
        0,
        "box x=[3, 2π] y=[0, 3π/4] z=[-1.41421356237309",
    );
    desk.expect("enlarge c -o d", 0, "2π]");
    for proof in ["c", "d"] {
        let sentence = exbox_verify::check(desk.read(proof).as_bytes()).unwrap().to_string();
        assert!(sentence.len() < 120, "{sentence}");
    }
    let near = Desk::with(&[(
        "p.bch",
        "Variables x in [3.141592653589793, pi + 1e-30]; Constraints x >= 0; end",
    )]);
    near.expect("show p.bch", 0, "x in [3.141592653589793, 3.14159265358979…]");
}

#[test]
fn a_name_that_looks_like_arithmetic_is_quoted_in_a_formula() {
    let names = r#""names": ["a-b", "π", "y[1,-2]"], "x": [[0,1], [0,1], [0,1]]"#;
    let desk = Desk::with(&[("p.json", &format!(r#"{{{names}, "F": [[0, 1]], "c": [[2, 1, 1]]}}"#))]);
    desk.expect("show p.json", 0, r#"2*"a-b" + "π" + y[1,-2]"#);
}

#[test]
fn a_box_outside_the_bounds_says_so() {
    let desk = Desk::with(&[("p.bch", include_str!("../../cases/example3.bch"))]);
    for line in [
        "exclude p.bch --box x1=[5,6] -o c",
        "solve p.bch --box x1=[5,6]",
        "verify c",
    ] {
        desk.expect(line, 0, "lies outside the bounds");
        desk.expect(line, 0, "\nIt has x1=[5, 6], and the bounds of x1 are [-3, 3].");
        assert_eq!(desk.json(line).1["outside_bounds"][0], "x1");
    }
    desk.expect("exclude p.bch --box x1=1/3", 0, "box x1=[1/3, 1/3] x2=[-4, 4]");
}

#[test]
fn a_written_solution_is_one_that_audit_reads() {
    let desk = large(3);
    for command in ["solve p.bch", "exclude p.bch", "audit p.bch --claim feasible"] {
        desk.run(&format!("{command} --write-solution x.sol"));
        desk.expect("audit p.bch --solution x.sol", 0, "Confirmed");
        assert_eq!(
            desk.read("x.sol")
                .lines()
                .filter(|line| line.starts_with("stock"))
                .count(),
            100
        );
        desk.save("x.sol", "kept");
    }
    desk.expect(
        "solve none.bch --write-solution x.sol",
        0,
        "x.sol is not written: no point is proved feasible",
    );
    desk.expect("solve p.bch --write-solution p.bch", 2, "would overwrite an input");
    desk.expect(
        "audit p.bch --solution x.sol --write-solution x.sol",
        2,
        "would overwrite an input",
    );
    desk.expect("solve p.bch --write-solution new -o ./new", 2, "need a file each");
    assert_eq!(desk.read("x.sol"), "kept");

    desk.save(
        "odd.smt2",
        "(declare-const |a\nb 7| Real)(assert (= (* |a\nb 7| |a\nb 7|) 4))",
    );
    desk.expect(
        "solve odd.smt2 --write-solution x.sol",
        0,
        "x.sol has the first of the 2 points",
    );
    desk.expect("audit odd.smt2 --solution x.sol", 0, "exactly feasible");
}
