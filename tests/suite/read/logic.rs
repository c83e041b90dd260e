//! Logical and piecewise-linear constraints in each format, against their meaning on a grid of points.

use exbox::{Rational, audit::Residuals};

use super::{
    exact,
    matrix::{lp, mps},
    model, nl, notices, range, refuses, shows, values,
};

type Binary<A, R> = fn(A, A) -> R;
type Meaning = fn([f64; 3]) -> bool;
type WithFlag = fn(f64, f64, bool) -> bool;

/// Asserts that the file's variables, at each point of `{−2, −1.5, …, 2}ⁿ`, are feasible just where `meaning` says.
#[track_caller]
fn means<const N: usize>(text: &str, meaning: impl Fn([f64; N]) -> bool) {
    let (problem, mut seen) = (model(text).problem, [false; 2]);
    for code in 0..9_usize.pow(N as u32) {
        let x: [f64; N] = std::array::from_fn(|i| (code / 9_usize.pow(i as u32) % 9) as f64 / 2.0 - 2.0);
        let point = x.map(|x| Rational::from_f64(x).unwrap());
        let is_feasible = Residuals::at(&problem, &point, &0.into())
            .unwrap()
            .is_within_tolerance();
        assert_eq!(is_feasible, Some(meaning(x)), "at {x:?} in\n{text}");
        seen[usize::from(meaning(x))] = true;
    }
    assert_eq!(seen, [true; 2], "the grid tells nothing of\n{text}");
}

/// An LP file over `x`, `y` and `z`. They are free unless `binaries` names them.
fn free_lp(rows: &str, binaries: &str, rest: &str) -> String {
    let bounds: String = ["x", "y", "z"]
        .iter()
        .filter(|x| !binaries.contains(*x))
        .map(|x| format!(" {x} free\n"))
        .collect();
    format!("Minimize\n 0 x + 0 y + 0 z\nSubject To\n{rows}\nBounds\n{bounds}Binaries\n {binaries}\n{rest}\nEnd\n")
}

/// The same in MPS, where the row `r` is `x + y ≤ 1` if `rest` has indicators, and else is free.
fn free_mps(binaries: &str, rest: &str) -> String {
    let kind = if rest.contains("INDICATORS") { "L" } else { "N" };
    let bounds: String = ["x", "y", "z"]
        .map(|x| format!(" {} B {x}\n", if binaries.contains(x) { "BV" } else { "FR" }))
        .concat();
    format!(
        "NAME\nROWS\n N o\n {kind} r\nCOLUMNS\n x r 1\n y r 1\n z o 0\nRHS\n R r 1\nBOUNDS\n{bounds}{rest}\nENDATA\n"
    )
}

fn is_binary(x: f64) -> bool {
    x == 0.0 || x == 1.0
}

#[test]
fn an_indicator_binds_in_the_direction_of_its_arrow() {
    let ties: [(&str, &str, Binary<bool, bool>); 3] = [
        ("->", "IF", |on, row| !on || row),
        ("<-", "OI", |on, row| on || !row),
        ("<->", "FF", |on, row| on == row),
    ];
    for (arrow, word, tie) in ties {
        for value in [0.0, 1.0] {
            let meaning = |[x, y, z]: [f64; 3]| is_binary(z) && tie(z == value, x + y <= 1.0);
            means(
                &free_lp(&format!(" r: z = {value} {arrow} x + y <= 1"), "z", ""),
                meaning,
            );
            means(&free_mps("z", &format!("INDICATORS\n {word} r z {value}")), meaning);
        }
    }
    means(&free_lp(" z = 1 <-> - x + y = -1", "z", ""), |[x, y, z]| {
        is_binary(z) && (z == 1.0) == (y - x == -1.0)
    });
    shows(
        &free_lp(" r: z = 1 -> x + 2 y <= 3", "z", ""),
        &["r: z <= 0 or x + 2*y <= 3"],
    );
    let undeclared = free_lp(" r: z = 1 -> x + y <= 1", "", "");
    means(&undeclared, |[x, y, z]| z == 0.0 || z == 1.0 && x + y <= 1.0);
    means(&free_mps("", "INDICATORS\n IF r z 1"), |[x, y, z]| {
        z == 0.0 || z == 1.0 && x + y <= 1.0
    });
    notices(&undeclared, "is binary, however it is declared");
    shows(
        &lp(" b = 1 -> x <= 2\nBounds\n -1 <= b <= 7"),
        &["b in [0, 1], integer"],
    );
    for bounds in ["0.5 <= b <= 7", "b <= 0.8", "2 <= b <= 5\nSemi-continuous\n b"] {
        refuses(
            &lp(&format!(" b = 1 -> x <= 2\nBounds\n {bounds}")),
            "declare it binary",
        );
    }
    refuses(&lp(" b = 2 -> x <= 2\nBinary\n b"), "is 0 or 1");
    let ranged = free_mps("z", "INDICATORS\n IF r z 1").replace("BOUNDS", "RANGES\n G r 1\nBOUNDS");
    means(&ranged, |[x, y, z]| {
        z == 0.0 || z == 1.0 && (0.0..=1.0).contains(&(x + y))
    });
    notices(&ranged, "both ends of a ranged row");
    refuses(&mps("INDICATORS\n IF o x 1"), "an N row");
}

#[test]
fn an_sos_set_goes_by_its_weights() {
    let first = |x: [f64; 3]| x.iter().filter(|x| **x != 0.0).count() <= 1;
    let second = |[_, y, z]: [f64; 3]| y == 0.0 || z == 0.0;
    means(&free_lp("", "", "SOS\n s: S1:: x:2 y:-1 z:3"), first);
    means(
        &free_lp("", "", "SOS\n S2 :: x : 2\n y : -1 z : 3\n t: S1:: x:1"),
        second,
    );
    means(&free_mps("", "SOS\n S1 SOS s 1\n x:2\n y:-1\n z:3"), first);
    means(&free_mps("", "SOS\n S2 s\n x 2\n y -1\n s z 3"), second);
    refuses(&free_lp("", "", "SOS\n s: S2:: x:1 y:1 z:2"), "a weight twice");
    refuses(&free_lp("", "", "SOS\n s: S1:: x:1 x:2"), "a variable twice");
    refuses(&free_lp("", "", "SOS\n s: S3:: x:1 y:2"), "`S1::` or `S2::`");
}

#[test]
fn a_long_sos_set_allows_just_its_windows() {
    for (size, order) in (1..=8).flat_map(|size| [(size, 1), (size, 2)]) {
        let members: String = (0..size).map(|i| format!(" v{i}:{i}")).collect();
        let problem = model(&format!(
            "Minimize\n v0\nSubject To\nSOS\n s: S{order}::{members}\nEnd\n"
        ))
        .problem;
        for set in 1..1_u32 << size {
            let point: Vec<_> = (0..size).map(|i| Rational::from(set >> i & 1)).collect();
            let is_feasible = Residuals::at(&problem, &point, &0.into())
                .unwrap()
                .is_within_tolerance();
            assert_eq!(is_feasible, Some(set.ilog2() - set.trailing_zeros() < order), "{set:b}");
        }
    }
}

#[test]
fn general_constraints_are_their_functions() {
    let table: [(&str, &str, Binary<f64, f64>); 9] = [
        ("MAX ( x , y , -0.5 )", "MAX g\n  z\n  x\n  y\n  -0.5", |x, y| {
            x.max(y).max(-0.5)
        }),
        ("MIN ( x , y )", "MIN g\n  z\n  x\n  y", f64::min),
        ("ABS ( x )", "ABS g\n  z\n  x", |x, _| x.abs()),
        ("NORM ( 0 ) ( x , y )", "NORM 0 g\n  z\n  x\n  y", |x, y| {
            f64::from(x != 0.0) + f64::from(y != 0.0)
        }),
        ("NORM ( 1 ) ( x , y )", "NORM 1 g\n  z\n  x\n  y", |x, y| {
            x.abs() + y.abs()
        }),
        ("NORM ( Inf ) ( x , y )", "NORM INF g\n  z\n  x\n  y", |x, y| {
            x.abs().max(y.abs())
        }),
        (
            "POLY ( -2 x ^ 3 + x - 1 x ^ 0 )",
            "POLY g\n  Options 0 1 1 1\n  x z\n  3 -2\n  1 1\n  0 -1",
            |x, _| x - 2.0 * x * x * x - 1.0,
        ),
        (
            "PWL ( x ) : (-1, 1) (0, -1)\n (1, 0)",
            "PWL g\n  x z\n  -1 1\n  0 -1\n  1 0",
            |x, _| x.max(-2.0 * x) - 1.0,
        ),
        (
            "NL : ( MINUS , -1 , -1 ) ( SQUARE , -1 , 0 ) ( VARIABLE , x , 1 ) ( VARIABLE , y , 0 )",
            "NL g\n  z\n  MINUS -1 -1\n  SQUARE -1 0\n  VARIABLE x 1\n  VARIABLE y 0",
            |x, y| x * x - y,
        ),
    ];
    for (formula, lines, function) in table {
        means(
            &free_lp("", "", &format!("General Constraints\n g: z = {formula}")),
            |[x, y, z]| z == function(x, y),
        );
        means(&free_mps("", &format!("GENCONS\n {lines}")), |[x, y, z]| {
            z == function(x, y)
        });
    }
    for (word, function) in [("AND", f64::min as fn(f64, f64) -> f64), ("OR", f64::max)] {
        let meaning = |[x, y, z]: [f64; 3]| is_binary(x) && is_binary(y) && z == function(x, y);
        means(
            &free_lp("", "x y z", &format!("General Constraints\n z = {word} ( x , y )")),
            meaning,
        );
        means(&free_mps("xyz", &format!("GENCONS\n {word} g\n  z\n  x\n  y")), meaning);
        means(&free_lp("", "x", &format!("g.c.\n z = {word} ( x , y )")), meaning);
        means(&free_mps("", &format!("GENCONS\n {word} g\n  z\n  x\n  y")), meaning);
    }
    for (formula, lines, shown) in [
        ("EXPA ( 2 ^ x )", "EXPA g\n  x z\n  2", "exp(x*ln(2))"),
        ("LOG_3 ( x )", "LOGA g\n  x z\n  3", "ln(x)/ln(3)"),
        ("POW ( x ^ -1.5 )", "POW g\n  x z\n  -1.5", "x^(-3/2)"),
        ("LOGISTIC ( x )", "LOGISTIC g\n  x z", "(exp(-x) + 1)^(-1)"),
        ("NORM ( 2 ) ( x , y )", "NORM 2 g\n  z\n  x\n  y", "sqrt(x^2 + y^2)"),
    ] {
        shows(
            &free_lp("", "", &format!("General Constraints\n g: z = {formula}")),
            &[&format!("g: z - {shown} = 0")],
        );
        shows(
            &free_mps("", &format!("GENCONS\n {lines}")),
            &[&format!("g: z - {shown} = 0")],
        );
    }
    refuses(
        &free_lp(
            "",
            "",
            "General Constraints\n z = NL : ( PLUS , -1 , 1 ) ( VARIABLE , x , -1 )",
        ),
        "no tree",
    );
    refuses(
        &free_mps("", "GENCONS\n POW g\n  x z"),
        "no function `POW` of 1 argument",
    );
}

#[test]
fn only_max_and_min_take_constants_and_those_are_finite() {
    let general = |line: &str| free_lp("", "", &format!("General Constraints\n {line}"));
    refuses(&general("g: z = NORM ( 1 ) ( x , 3 )"), "expected a name");
    refuses(&general("g: z = MIN ( x , y , inf )"), "a number");
    refuses(&free_mps("", "GENCONS\n ABS g\n  z\n  3"), "`3`");
    refuses(&general("g: ( Pieces=10 x = EXP ( y )\n z = ABS ( y )"), "`)`");
}

#[test]
fn a_jump_has_its_vertical_line_only_in_cplex() {
    let beside = |x: f64, z: f64| x <= 0.0 && z == x - 1.0 || x >= 0.0 && z == 1.0 - x;
    let gurobi = |[x, _, z]: [f64; 3]| beside(x, z);
    means(
        &free_lp(
            "",
            "",
            "General Constraints\n g: z = PWL ( x ) : (-1, -2) (0, -1) (0, 1) (1, 0)",
        ),
        gurobi,
    );
    means(
        &free_mps("", "GENCONS\n PWL g\n  x z\n  -1 -2\n  0 -1\n  0 1\n  1 0"),
        gurobi,
    );
    let steps = "General Constraints\n z = PWL ( x ) : (-2, 0) (-1, 0) (-1, 2) (-1, 1) (1, 1) (1, -1) (2, 0)";
    means(&free_lp("", "", steps), |[x, _, z]| {
        x <= -1.0 && z == 0.0 || [x, z] == [-1.0, 2.0] || x.abs() <= 1.0 && z == 1.0 || x >= 1.0 && z == x - 2.0
    });
    let cplex = |[x, _, z]: [f64; 3]| beside(x, z) || x == 0.0 && z.abs() <= 1.0;
    means(&free_lp("", "", "Pwl\n g: z = x 1 (0, -1) (0, 1) -1"), cplex);
    means(&free_mps("", "PWLNAM\n g z x 1 -1\nPWLCON\n g 0 -1\n g 0 1"), cplex);
    refuses(&free_lp("", "", "Pwl\n g: z = x 1 (1, 0) (0, 1) -1"), "line 12");
    refuses(
        &free_lp("", "", "General Constraints\n z = PWL ( x ) : (0, 0) (0, 1)"),
        "two points with different x",
    );
}

#[test]
fn a_function_may_end_in_a_vertical_piece_at_a_bound() {
    let meaning =
        |[x, _, z]: [f64; 3]| (0.0..=1.0).contains(&x) && z == x + 1.0 || [x, z] == [0.0; 2] || [x, z] == [1.0, -1.0];
    let lp = free_lp(
        "",
        "",
        "General Constraints\n z = PWL ( x ) : (0, 0) (0, 1) (1, 2) (1, -1)",
    );
    let mps = free_mps("", "GENCONS\n PWL g\n  x z\n  0 0\n  0 1\n  1 2\n  1 -1");
    means(&lp.replace("x free", "x <= 1"), meaning);
    means(&mps.replace("FR B x", "UP B x 1"), meaning);
    for beyond in [
        lp.replace("x free", "x <= 2"),
        lp.replace("x free", "-1 <= x <= 1"),
        mps,
    ] {
        refuses(&beyond, "ends in a vertical piece");
    }
}

#[test]
fn an_objective_takes_the_best_value_at_a_jump() {
    let points = "(-2, 0) (-1, 1) (-1, 7) (-1, 4) (1, 4) (1, -3) (2, -1)";
    let lines = points.replace('(', "\n x ").replace([',', ')'], "");
    for (sense, at_jumps) in [("Min", ["1", "-3"]), ("Max", ["7", "4"])] {
        let lp = format!("{sense}\n __pwl(x)\nSubject To\nBounds\n x free\nPWLObj\n x: {points}\nEnd");
        let mps =
            format!("NAME\nOBJSENSE\n {sense}\nROWS\n N o\nCOLUMNS\n x o 0\nBOUNDS\n FR B x\nPWLOBJ{lines}\nENDATA");
        for problem in [model(&lp).problem, model(&mps).problem] {
            let table = [
                ("-3", "-1"),
                ("-1.5", "0.5"),
                ("-1", at_jumps[0]),
                ("0", "4"),
                ("1", at_jumps[1]),
                ("3", "1"),
            ];
            for (x, expected) in table {
                let value = values(&problem, &[exact(x)]).swap_remove(problem.objective().unwrap().node);
                assert_eq!(value, Some(range(expected, expected)), "{sense} at {x}");
            }
        }
    }
}

#[test]
fn a_piecewise_objective_replaces_its_placeholder() {
    let text = "Maximize\n 2 y + __pwl(x)\nSubject To\nPWLObj\n x: (-1, 2) (0, 1) (1, 2)\nEnd\n";
    shows(text, &["Maximize", "2*y + abs(x) + 1"]);
    shows(
        &free_mps("", "PWLOBJ\n z -1 2\n z 0 1\n z 1 2"),
        &["Minimize", "abs(z) + 1"],
    );
    refuses(&text.replace("2 y", "2 x"), "a cost already");
    refuses(&text.replace("__pwl(x)", "__pwl(y)"), "no function of `y`");
    refuses(&text.replace("(1, 2)", "(0, 3)"), "ends in a vertical piece");
}

/// An .nl file over a real and an integer, with these segments after its one row `x ≤ 1`.
fn nl_with(segments: &str) -> String {
    nl::row("v0") + &segments.replace(' ', "\n").replace('_', " ") + "\n"
}

#[test]
fn nl_files_have_logic_complements_and_sets() {
    let base = |[x, n]: [f64; 2]| x <= 1.0 && n.fract() == 0.0;
    let table: [(&str, Binary<f64, bool>); 5] = [
        ("o20 o22 v0 n0 o24 v1 n1", |x, n| x < 0.0 || n == 1.0),
        ("o34 o70 2 o28 v0 n0 o30 v0 v1", |x, n| x < 0.0 || x == n),
        ("o72 o29 v0 n0 o23 v1 n0 n1", |x, n| x <= 0.0 || n <= 0.0),
        ("o73 o29 v0 n0 o23 v1 n0", |x, n| (x > 0.0) == (n <= 0.0)),
        ("o74 3 v0 v1 n0", |x, n| x != n && x != 0.0 && n != 0.0),
    ];
    for (formula, meaning) in table {
        let text = nl_with(&format!("L0 {formula}")).replace(" 2 1 0 0 0", " 2 1 0 0 0 1");
        means(&text, |x| base(x) && meaning(x[0], x[1]));
    }
    refuses(&nl::row("v0").replace(" 2 1 0 0 0", " 2 1 0 0 0 1"), "cut off");
    shows(&nl::row("o35 o34 n1 v0 v1"), &["c0: x1 <= 1"]);
    refuses(&nl::row("o35 o34 n2 v0 v1"), "where a condition belongs");
    means(&nl_with("S0_2_sosno 0_3 1_3"), |x| base(x) && x[0] * x[1] == 0.0);
    means(&nl::row("o64 3 n-1 n-1 n0 n1 n2 v0"), |[x, n]| {
        n.fract() == 0.0 && (-1.0 - x).max(2.0 * x - 2.0) <= 1.0
    });

    // The row is the first variable, and it complements the second.
    let paired =
        |kind: &str, bounds: &str| nl::row("v0").replace("r\n1 1\nb\n3\n3", &format!("r\n5 {kind} 2\nb\n3\n{bounds}"));
    means(&paired("1", "2 1"), |[c, n]| {
        n == 1.0 && c >= 0.0 || n == 2.0 && c == 0.0
    });
    means(&paired("2", "1 -1"), |[c, n]| {
        n == -1.0 && c <= 0.0 || n == -2.0 && c == 0.0
    });
    means(&paired("3", "0 -1 1"), |[c, n]| {
        n == -1.0 && c >= 0.0 || n == 0.0 && c == 0.0 || n == 1.0 && c <= 0.0
    });
    means(&paired("1", "0 0 1"), |[c, n]| {
        n == 0.0 && c >= 0.0 || n == 1.0 && c == 0.0
    });
    refuses(&paired("1", "3"), "a bound that its variable lacks");
}

#[test]
fn nl_files_count() {
    let count = |x: f64, n: f64| f64::from(x >= 0.0) + f64::from(n != 1.0) + f64::from(x < n || n == 0.0);
    let counted = "o59 3 o28 v0 n0 o30 v1 n1 o20 o22 v0 v1 o24 v1 n0";
    for (code, counts) in [(62, "23"), (63, "012"), (66, "2"), (67, "01"), (68, "3"), (69, "013")] {
        let text = nl_with(&format!("L0 o{code} n2 {counted}")).replace(" 2 1 0 0 0", " 2 1 0 0 0 1");
        means(&text, |[x, n]| {
            x <= 1.0 && n.fract() == 0.0 && counts.contains(&count(x, n).to_string())
        });
    }
    means(&nl::row(counted), |[x, n]| n.fract() == 0.0 && count(x, n) <= 1.0);
    means(&nl::row("o60 4 v1 v0 n1 o16 v0"), |[x, n]| {
        n.fract() == 0.0 && [x, 1.0, -x].iter().filter(|item| **item == n).count() <= 1
    });
    refuses(&nl::row("o59 1 v0"), "where a condition belongs");
    refuses(&nl::row("o60 0"), "needs a value");
    refuses(&nl::row("o59 1 o22 o43 v0 n0"), "may have no value");
}

#[test]
fn the_sets_that_ampl_adds_replace_its_rows() {
    let file = |codes: &str| {
        let header = "g3 1 1 0\n 4 1 0 0 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 1 0 0 0 0\n 2 0\n 0 0\n 0 0 0 0 0\n";
        let suffixes =
            format!("S0 4 sos\n0 {codes}\n1 {codes}\n2 {codes}\n3 18\nS4 2 sosref\n0 2\n1 -1\nS1 1 sos\n0 2\n");
        format!("{header}{suffixes}C0\nn0\nr\n1 0\nb\n3\n3\n3\n0 0 1\nJ0 2\n0 1\n3 -1\n")
    };
    means(&file("16"), |[x, y, z, b]| {
        is_binary(b) && [x, y, z].iter().filter(|x| **x != 0.0).count() <= 1
    });
    // The third variable has the weight 0, and so lies between the others.
    means(&file("21"), |[x, y, _, b]| is_binary(b) && x * y == 0.0);
    // Without a set to take its place, the row stays.
    means(&file("0"), |[x, _, _, b]| is_binary(b) && x <= b);
    refuses(&file("-17"), "that AMPL does not write");
}

#[test]
fn ampl_models_count() {
    fn count(conditions: &[bool]) -> usize {
        conditions.iter().filter(|holds| **holds).count()
    }
    let table: [(&str, Meaning); 11] = [
        ("count {i in I} (x[i] > 0) <= 1", |x| count(&x.map(|x| x > 0.0)) <= 1),
        (
            "2 * count (x[1] = 1, {i in 2..3} x[i] <= 0 or x[i] = 2) = x[1]",
            |[x, y, z]| 2.0 * count(&[x == 1.0, y <= 0.0 || y == 2.0, z <= 0.0 || z == 2.0]) as f64 == x,
        ),
        ("atleast k {i in I} (x[i] >= 1)", |x| count(&x.map(|x| x >= 1.0)) >= 2),
        ("atmost k - 1 {i in I} x[i] != 0", |x| count(&x.map(|x| x != 0.0)) <= 1),
        ("exactly 1 (x[1] < 0, x[2] = x[3]) and x[1] <= 1", |[x, y, z]| {
            (x < 0.0) != (y == z) && x <= 1.0
        }),
        ("x[1] = 0 ==> not atmost 0 {i in 2..3} (x[i] = 1)", |[x, y, z]| {
            x != 0.0 || y == 1.0 || z == 1.0
        }),
        ("numberof 1 in ({i in I} x[i]) = 2", |x| {
            count(&x.map(|x| x == 1.0)) == 2
        }),
        ("1 <= numberof x[1] + 1 in (x[2], 2 * x[3])", |[x, y, z]| {
            y == x + 1.0 || 2.0 * z == x + 1.0
        }),
        ("alldiff {i in I} x[i] + i", |[x, y, z]| {
            x != y + 1.0 && y != z + 1.0 && x != z + 2.0
        }),
        ("x[3] = 0 or not alldiff (x[1], x[2], 1)", |[x, y, z]| {
            z == 0.0 || x == y || x == 1.0 || y == 1.0
        }),
        (
            "x[1] = count {i in I} (i != 2) - numberof 'a' in ('a', 'b')",
            |[x, ..]| x == 1.0,
        ),
    ];
    let file = |constraint: &str| format!("set I := 1..3; param k := 2; var x {{I}}; c: {constraint};");
    for (constraint, meaning) in table {
        means(&file(constraint), meaning);
    }
    shows(
        "param count := 2; var exactly; c: count * exactly <= sum {atmost in 1..2} atmost;",
        &["c: 2*exactly <= 3"],
    );
    refuses(&file("count {i in I} x[i] > 0 <= 1"), "in brackets");
    refuses(&file("atmost 1 {i in I} (x[i] = 1) and x[1] = 0"), "put brackets");
    refuses(&file("count {i in I} (1 / x[i] > 0) <= 1"), "may have no value");
}

#[test]
fn ampl_constraints_may_be_logical() {
    let table: [(&str, Binary<f64, bool>); 14] = [
        ("x <= -1 or x + y > 1 and y != 2", |x, y| {
            x <= -1.0 || x + y > 1.0 && y != 2.0
        }),
        ("(x = 1 || 0 <= y <= 1) && not x < y", |x, y| {
            (x == 1.0 || (0.0..=1.0).contains(&y)) && x >= y
        }),
        ("x >= 1 ==> y = 0", |x, y| x < 1.0 || y == 0.0),
        ("x >= 1 ==> y = 0 else y = 1", |x, y| {
            y == if x >= 1.0 { 0.0 } else { 1.0 }
        }),
        ("x >= 1 <== y = 0 or y = 1", |x, y| x >= 1.0 || y != 0.0 && y != 1.0),
        ("x > 0 <==> (y > 0 ==> x > 1)", |x, y| {
            (x > 0.0) == (y <= 0.0 || x > 1.0)
        }),
        ("exists {i in 0..2} (i > 0 and x = a[i])", |x, _| x == -1.0 || x == -2.0),
        ("forall {i in 1..2} x != a[i]", |x, _| x != -1.0 && x != -2.0),
        ("x >= 1 complements y <= x", |x, y| {
            x >= 1.0 && y <= x && (x == 1.0 || y == x)
        }),
        ("y complements 1 >= x >= -1", |x, y| {
            x.abs() <= 1.0 && (y <= 0.0 || x == -1.0) && (y >= 0.0 || x == 1.0)
        }),
        ("0 <= x <= Infinity complements y", |x, y| {
            x >= 0.0 && y >= 0.0 && x * y == 0.0
        }),
        ("x = 1 complements y", |x, _| x == 1.0),
        ("y = <<-1, 1; -1, 0, 2>> x", |x, y| {
            y == (-1.0 - x).max(0.0).max(2.0 * x - 2.0)
        }),
        ("y = 1 + <<{i in 1..1} a[i]; {i in 1..2} a[i]>> (x, 1)", |x, y| {
            y == (4.0 - x).min(3.0 - 2.0 * x)
        }),
    ];
    for (constraint, meaning) in table {
        means(
            &format!("param a {{i in 1..2}} := -i; var x; var y; c: {constraint};"),
            |[x, y]| meaning(x, y),
        );
    }
    refuses("var x; c: x <= 0 or log(x) >= 1;", "may have no value");
    refuses("var x; c: x >= 0 ==> x >= 1 ==> x >= 2;", "expected `;`");
    refuses("var x; c: x complements x >= 0;", "`complements` joins");
    refuses("var x; c: <<2, 1; 0, 1, 2>> x <= 1;", "ascending breakpoints");
}

#[test]
fn a_double_inequality_in_an_ampl_expression_is_both_inequalities() {
    shows("var x; c: sum {i in 1..5: 2 <= i <= 3} i * x <= 1;", &["c: 5*x <= 1"]);
    means("var x; var y; c: y = if 1 >= x >= 0 then 1 else 2;", |[x, y]| {
        y == if (0.0..=1.0).contains(&x) { 1.0 } else { 2.0 }
    });
    refuses("var x; c: sum {i in 1..5: 2 < i = 1} x <= 1;", "a double inequality");
}

#[test]
fn ampl_variables_may_lie_in_unions_and_in_sos_sets() {
    means("var x in {0} union interval [1, 1.5];", |[x]| {
        x == 0.0 || (1.0..=1.5).contains(&x)
    });
    means("var x in [-Infinity, -1] union 1..2, >= -1.5;", |[x]| {
        (-1.5..=-1.0).contains(&x) || x == 1.0 || x == 2.0
    });
    let set = |number: i32| {
        format!(
            "var x {{1..3}}; suffix sosno integer IN; let {{i in 1..3}} x[i].sosno := {number}; let {{i in 1..3}} x[i].ref := i mod 3;"
        )
    };
    means(&set(1), |x: [f64; 3]| x.iter().filter(|x| **x != 0.0).count() <= 1);
    means(&set(-1), |[_, y, z]| y == 0.0 || z == 0.0);
    refuses(
        &(set(1) + "let x[4].ref := 1;"),
        "`x[4]` has a suffix, but is no variable",
    );
    refuses("var x; let x.priority := 1;", "a suffix such as");
    refuses("var x in interval (0, 1];", "expected `[`");
}

#[test]
fn smt_formulas_have_every_connective() {
    let table: [(&str, WithFlag); 6] = [
        ("(or p (< x 0) (= y 1))", |x, y, p| p || x < 0.0 || y == 1.0),
        ("(=> p (<= 0 x 1) (distinct x y))", |x, y, p| {
            !p || !(0.0..=1.0).contains(&x) || x != y
        }),
        ("(xor p (> x 0) (>= y 0))", |x, y, p| p ^ (x > 0.0) ^ (y >= 0.0)),
        ("(= p (> x y) (< y 0))", |x, y, p| p == (x > y) && p == (y < 0.0)),
        (
            "(ite p (= x 1) (not (< x y)))",
            |x, y, p| if p { x == 1.0 } else { x >= y },
        ),
        ("(and (not p) (= x (ite p 1 y)))", |x, y, p| !p && x == y),
    ];
    let script = |formula: &str| {
        format!("(declare-const x Real)(declare-const y Real)(declare-const p Bool)(assert {formula})(check-sat)")
    };
    for (formula, meaning) in table {
        means(&script(formula), |[x, y, p]| is_binary(p) && meaning(x, y, p == 1.0));
    }
    shows(
        &script("(or (and (> x 1) (= y 0.5)) (<= (- x) y))"),
        &["c1: (x > 1 and y = 0.5) or x + y >= 0"],
    );
    // A Boolean that nothing reads is no variable.
    assert_eq!(model(&script("(> x 0)")).problem.variables().len(), 2);
    means(&script("(= y (/ 1 x))"), |[x, y, q]| {
        q == y && (x == 0.0 || x * y == 1.0)
    });
    notices(&script("(or (= x 0) (> (/ y x) 1))"), "a further variable");
    for formula in [
        "(or (< x 0) (> (/ (sqrt x) y) 1))",
        "(= y (ite (<= x 0) 1 (/ y (log x))))",
    ] {
        refuses(&script(formula), "may have no value");
    }
}

#[test]
fn lp_has_gurobi_s_nonlinear_constraints_and_objective() {
    let file = |rest: &str| format!("Maximize\n 2 x\nSubject To\n{rest}\nEnd");
    let sine = "( SIN , -1 , -1 )\n ( VARIABLE , x , 0 )";
    let rows = format!(" a: {sine} <= 0.5\n ( LOG , -1 , -1 ) ( VARIABLE , y , 0 ) >= -1\n c: {sine} = 1");
    let text = file(&format!("Nonlinear Objective\n{sine}\nNonlinear Constraints\n{rows}"));
    for text in [text.clone(), format!("\\ LP format - for model browsing.\n{text}")] {
        shows(
            &text,
            &[
                "Maximize",
                "2*x + sin(x)",
                "a: sin(x) <= 0.5",
                "c2: ln(y) >= -1",
                "c: sin(x) = 1",
            ],
        );
    }
    refuses(
        &file(&format!("Nonlinear Objective\n{sine} + x")),
        "after the nonlinear objective",
    );
    refuses(
        &file(&format!("Nonlinear Objective\n{sine}\n ( VARIABLE , y , -1 )")),
        "no tree",
    );
    refuses(&file(&format!("Nonlinear Constraints\n{sine}")), "a comparison");
    refuses(
        &file(&format!("Nonlinear Constraints\n{sine} <= 1 + x")),
        "the end of the line",
    );
}

#[test]
fn mps_has_gurobi_s_nonlinear_constraints_and_objective() {
    let file = |rest: &str| format!("NAME\nROWS\n N cost\nCOLUMNS\n x cost 2\n E cost 0\nRHS\n{rest}\nENDATA");
    let rows = " a L 5.5\n PLUS -1 -1\n EXP -1 0\n VARIABLE x 1\n VARIABLE E 0\n b G -1\n LOG -1 -1\n VARIABLE E 0";
    let text = file(&format!(
        "NLOBJ\n SIN -1 -1\n VARIABLE x 0\nNLCONS\n{rows}\n c E 3\n VARIABLE x -1"
    ));
    super::shows(
        &text,
        &["2*x + sin(x)", "a: E + exp(x) <= 5.5", "b: ln(E) >= -1", "c: x = 3"],
    );
    super::refuses(&file("NLCONS\n EXP -1 -1\n VARIABLE x 0"), "expected a name");
    super::refuses(
        &file("NLCONS\n a L 1\n VARIABLE x -1\n VARIABLE L 0\n VARIABLE x -1"),
        "L",
    );
    super::refuses(&file("NLCONS\n a L 1"), "no tree");
}
