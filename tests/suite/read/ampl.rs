//! The AMPL language.

use super::{model, notices, refuses, shows};

#[test]
fn operators_have_the_precedence_of_the_ampl_book() {
    for (expression, value) in [
        ("-2^2 + 2^3^2 + 2**-1*4", "510"),
        ("sum {i in 1..3} i*2 + 1", "13"),
        ("12 / prod {i in 1..2} i * 2", "1.5"),
        ("if 1 > 2 or not 3 in 1..2 then 4 else 5 + 6", "4"),
        ("(if 0 then 4) + 7 mod 4 + 7 div 2 + (3 less 5)", "6"),
        ("max {i in {3, 9, 4}} i - min(1, 2)", "8"),
        (
            "card({1..3} union {2..5} diff {1}) + card({i in 1..3, j in i..3: j != 2})",
            "8",
        ),
        ("round(-2.5) + round(0.126, 2) + trunc(1.9) + 1D-2", "-1.86"),
        (
            "sum {i in 0..1 by 0.1} i + sum {i in 1..floor(sqrt(10))} i + sum {i in {}} 1",
            "11.5",
        ),
        ("if sqrt(2) < 1.5 and forall {i in 1..2} i > 0 then 1 else log(-1)", "1"),
    ] {
        shows(&format!("var x; c: x = {expression};"), &[&format!("c: x = {value}")]);
    }
}

#[test]
fn constraints_have_one_or_two_sides() {
    shows(
        "var x {i in 1..2} >= -i, <= Infinity; var b binary; Sum {i in 1..2}: 3 >= x[i] >= i; close: -Infinity <= b; Check {i in {1}}: b <= x[i];",
        &[
            "x[2] in [-2, inf]",
            "b in [0, 1], integer",
            "Sum[2]: 2 <= x[2] <= 3",
            "close: -inf <= b <= inf",
            "Check[1]: -x[1] + b <= 0",
        ],
    );
}

#[test]
fn a_bound_index_in_a_tuple_takes_a_slice() {
    let text = "set N; set E within N cross N; param w {E}; var f {E};
        out {k in N}: sum {(k, j) in E} w[k, j]*f[k, j] <= 1; param j := 1;
        data; set N := a 'b c' US-3; param: E: w := a US-3 2, US-3 a 3, a 'b c' 4;";
    shows(
        text,
        &[
            r#"out['a']: 2*f['a','US-3'] + 4*"f['a','b c']" <= 1"#,
            r#""out['b c']": 0 <= 1"#,
            "out['US-3']: 3*f['US-3','a'] <= 1",
        ],
    );
}

#[test]
fn data_come_as_lists_tables_and_slices() {
    for data in [
        "param a := 1 1 5  1 2 6  2 1 7;",
        "param a: 1 2 := 1 5 6  2 7 .;",
        "param a (tr): 1 2 := 1 5 7  2 6 .;",
        "param a: 1 := 1 5  2 7 : 2 := 1 6;",
        "param a := [1,*] 1 5 2 6 [*,1] 2 7;",
        "param: a := 1 1 5, 1 2 6, 2 1 7;",
        "let {i in 1..2, j in 1..2: i + j < 4} a[i,j] := 2*i + j + 2;",
    ] {
        let text = format!(
            "param a {{1..2, 1..2}} default 9; var x {{1..2}}; c {{i in 1..2}}: sum {{j in 1..2}} a[i,j]*x[j] = 0; data; {data}"
        );
        shows(&text, &["c[1]: 5*x[1] + 6*x[2] = 0", "c[2]: 7*x[1] + 9*x[2] = 0"]);
    }
    shows(
        "set E dimen 2; var x {E}; data; set E := (1,2) (3,*) 4 5;",
        &["x[1,2] in [-inf, inf]", "x[3,5] in [-inf, inf]"],
    );
}

#[test]
fn commands_run_in_order_up_to_the_first_solve() {
    let text = "param a default 1; param b := 2*a; var x >= 0; var y; c: x + y = b;
        let a := b + 1; let y := 8; fix x := -b; solve; let a := 0; solve;";
    shows(text, &["x in [-6, -6]", "y in [-inf, inf]", "c: x + y = 6"]);
    notices(text, "first `solve`");
    assert!(model("var x; solve; display x; printf \"a;b\";").notices.is_empty());
}

#[test]
fn faults_and_what_is_not_supported_are_named() {
    refuses("param a;\nvar x >= a;", "line 2:10: `a` has no value");
    refuses("var x {1..2}; c: x[3] = 0;", "`x[3]` is outside its index set");
    refuses(
        "param a {1..2} default 0; var x; data; param a := 3 1;",
        "`a[3]` is outside its index set",
    );
    refuses("param a {1..2}; var x; data; param a := 1 1 1 2;", "given twice");
    refuses("param n default 1; var x; data; param nn := 2;", "unknown name `nn`");
    refuses("var x >= 1,5;", "decimal comma");
    refuses("param a := Uniform(0, 1); var x >= a;", "a random parameter");
    refuses("var x; c: if x > 0 then log(x) = 0;", "a conditional");
    refuses("var x; c: x = 0; drop c;", "the command `drop`");
    refuses(
        "var x integer; option presolve 0, relax_integrality 1;",
        "`option relax_integrality`",
    );
    refuses("var x := 1; fix x;", "`fix` without a value");
    refuses("var x; data values.dat;", "reading another file");
}
