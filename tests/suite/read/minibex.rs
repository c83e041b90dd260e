//! The language of Ibex.

use super::{exact, model, notices, refuses, sample_text, shows, values};

fn system(constraints: &str) -> String {
    format!("Variables x; y; Constraints {constraints} end")
}

#[test]
fn arrays_functions_loops_and_sums_expand() {
    let rows = [
        "c1: v(1) + 2*v(2) = 5",
        "c2: 3*v(1) + 4*v(2) = 6",
        "c5: 1 <= 2*v(1)^2 + 2*v(2)^2 <= 2",
    ];
    shows(&sample_text("arrays.bch"), &rows);
    shows(
        "Variables M[2][3] in [0,1]; Constraints M(2,:)*(1;2;3) <= M[0][1]; M(:,1)'*M(1:2,3) = 1; end",
        &[
            "M(2,1) in [0, 1]",
            "c1: -M(1,2) + M(2,1) + 2*M(2,2) + 3*M(2,3) <= 0",
            "c2: M(1,1)*M(1,3) + M(2,1)*M(2,3) = 1",
        ],
    );
    shows(
        &system("for i=2:1; for j=1:2; x=9; end end x + sum(i=1:0, (y)) > 1;"),
        &["c1: x > 1"],
    );
    shows(
        &system("cross((1;0;0), (0;x;y)) = 0; trace(((x,1);(2,y))) = 3;"),
        &["c2: -y = 0", "c3: x = 0", "c4: x + y = 3"],
    );
    shows(
        "Constants c in [1,3]; Variables x in <mid(c), 0.5>; y in [inf(c), #4008000000000000];",
        &["x in [1.5, 2.5]", "y in [1, 3]"],
    );
}

#[test]
fn irrational_bounds_are_rounded_outward_and_inward() {
    let problem = model("Variables x in [0, 2*pi];").problem;
    let (outer, inner) = (
        &problem.variables()[0].bounds,
        problem.variables()[0].inner.as_ref().unwrap(),
    );
    let [below, above] = ["6.2831853071795864", "6.2831853071795865"].map(|end| Some(exact(end)));
    assert!(below < inner.upper && inner.upper < outer.upper && outer.upper < above);
    shows(&system("x in [0, pi];"), &["c1.lower: x >= 0", "c1.upper: x - π <= 0"]);
}

#[test]
fn an_interval_constant_is_one_unknown_in_every_use() {
    shows(
        "Constants e in [1,2]; Variables x; Constraints x + e - e = 0; x + [1,2] - [1,2] = 0; end",
        &["c1: x = 0", "c2: x + [1, 2] - [1, 2] = 0"],
    );
}

#[test]
fn what_follows_in_is_a_range_by_interval_arithmetic() {
    let file = |variables: &str, rows: &str| {
        format!(
            "Constants t in [-1, 2]; up in [1, oo]; c = 1 + t; none = t - t; v[2] = (t; 1);
            function f(a) b = a + 1; return b - a; end Variables {variables}; Constraints {rows} end"
        )
    };
    for (range, lower, upper) in [
        ("t", "-1", "2"),
        ("c", "0", "3"),
        ("1 + t/10", "0.9", "1.2"),
        ("1 - t", "-1", "2"),
        ("-3*t", "-6", "3"),
        ("t/(-2)", "-1", "0.5"),
        ("none", "-3", "3"),
        ("t*t", "-2", "4"),
        ("t^2", "0", "4"),
        ("1/[2, 4]", "0.25", "0.5"),
        ("sqrt(c + 1) + abs(t)", "1", "4"),
        ("max(t, 0)", "0", "2"),
        ("f(t)", "-2", "4"),
        ("sum(i=1:2, i*t)", "-3", "6"),
        ("(2, 3)*v", "1", "7"),
        ("[-c, 2*c]", "-3", "6"),
        ("[inf(c), mid(c)]", "0", "1.5"),
        ("<t, c>", "-4", "5"),
    ] {
        let rows = [
            format!("c1: {lower} <= x <= {upper}"),
            format!("c2: {lower} <= y <= {upper}"),
        ];
        let text = file("x; y", &format!("x in {range}; y in {range};"));
        shows(&text, &[&rows[0], &rows[1]]);
        assert!(model(&text).notices.is_empty(), "{range}");
        let domain = model(&file(&format!("x in {range}"), "")).problem.variables()[0].clone();
        assert_eq!(
            (domain.bounds, domain.inner),
            (super::range(lower, upper), None),
            "{range}"
        );
    }
    shows(&file("x", "x in 2*up + t; x in 1 - up;"), &["c1: x >= 1", "c2: x <= 0"]);
    shows(
        &file("x", "x in pi*t;"),
        &["c1.lower: x + π >= 0", "c1.upper: x - 2*π <= 0"],
    );
    for range in ["y + t", "sqrt(t)", "sinc(t)", "[0, y*t]"] {
        refuses(
            &file("x; y", &format!("x in {range};")),
            "a range computed from an interval",
        );
    }
    notices(&file("x; y", "x = c; y = c;"), "one unknown number");
}

#[test]
fn the_surprises_of_ibex_are_followed_with_a_notice() {
    for (text, line, notice) in [
        ("Variables x, y in [0,1];".into(), "x in [-inf, inf]", "bounds only `y`"),
        (system("x^2^3 = 1;"), "c1: (x^2)^3 = 1", "(a^b)^c"),
        (system("x/-2*4 = 1;"), "c1: -0.125*x = 1", "a/(-b*c)"),
        (system("x^-1*2 = 1;"), "c1: x^(-2) = 1", "a^(-b*c)"),
    ] {
        shows(&text, &[line]);
        notices(&text, notice);
    }
    assert!(model(&system("-x^2*y + 2*-x*y + x^-2 + y = 1;")).notices.is_empty());
}

#[test]
fn chi_and_sinc_have_their_values_at_zero() {
    let problem = model(&system("chi(x, 2, y) + 0 = 0; sinc(x) = 0;")).problem;
    let at = |x: &str, row: usize| {
        values(&problem, &[exact(x), exact("7")])[problem.rows()[row].node]
            .clone()
            .unwrap()
    };
    let shift = problem.rows()[0].range.as_point().unwrap();
    assert_eq!(
        ["-1", "0", "1/9"].map(|x| at(x, 0).as_point().unwrap().clone() - shift),
        [2, 2, 7]
    );
    assert_eq!(at("0", 1).as_point(), Some(&1.into()));
    refuses(
        &system("chi(x, 0, ln(x)) = 0;"),
        "a conditional with a branch that may have no value",
    );
}

#[test]
fn diff_agrees_with_difference_quotients() {
    shows(
        &system("diff((x^2*y; abs(y) + x), x) = (1; y); diff(ln(x), x, y)*(1; 1) = 0;"),
        &["c1: 2*x*y = 1", "c2: -y = -1", "c3: 0*ln(x) + x^(-1) = 0"],
    );
    let functions = "sqrt exp ln sin cos tan asin acos atan sinh cosh tanh asinh atanh"
        .split(' ')
        .map(|f| format!("{f}(x*y)"));
    for f in functions.chain(
        [
            "acosh(1/x)",
            "x^1.7",
            "x^-3",
            "(x+y)^(x*y)",
            "atan2(x, x*x-y)",
            "(x+1)/(x*y+3)",
        ]
        .map(String::from),
    ) {
        let [problem, derivative] =
            [f.clone(), format!("diff({f}, x)")].map(|goal| model(&format!("Variables x; y; Minimize {goal}")).problem);
        let at = |problem: &exbox::Problem, x| {
            values(problem, &[exact(x), exact("0.7")])[problem.objective().unwrap().node]
                .clone()
                .unwrap()
                .lower
                .unwrap()
        };
        // The step balances truncation against `atan2`, which is enclosed in doubles only.
        let quotient: exbox::Rational = (at(&problem, "0.300001") - at(&problem, "0.299999")) * 500_000;
        assert!((at(&derivative, "0.3") - quotient).abs() < exact("1e-7"), "{f}");
    }
}

#[test]
fn faults_are_named() {
    refuses(
        "Variables\nx in [2, 1];",
        "line 2:11: `x`: the lower bound 2 is above the upper bound 1",
    );
    refuses("Variables x[2] in (1;2;3);", "2×1 and 3×1");
    refuses(
        "Variables x[2]; Constraints x(3) = 0; end",
        "the index 3 is outside 1 to 2",
    );
    refuses("Variables x; x;", "already declared");
    refuses("Variables x; y in [0, x];", "reads a variable");
    refuses("Variables x; Constraints x = 0;", "expected `end`");
    refuses(
        "Variables x; function f(t) return x; end Constraints f(1) = 0; end",
        "unknown name `x`",
    );
    refuses(&system("z = x + y;"), "unknown name `z`");
    refuses(&system("x = NaN;"), "unknown name `NaN`");
    refuses(&system("x <= 1,5;"), "decimal comma");
    refuses(&system("(1,5)*x <= 2;"), "1×2 and 1×1");
    refuses(&system("diff(abs(x), x) = 0;"), "a kink or a jump");
    refuses(&system("diff(x^2, 2*x) = 0;"), "with respect to a variable");
}
