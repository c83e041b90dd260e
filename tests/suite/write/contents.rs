//! What the two formats hold, and how they spell it.

use std::fs;

use exbox::{Builder, Function, Problem, Range, Relation, Variable, read, report::problem_text};
use exbox_verify::{Node, Objective, Row};

use super::{
    FUNCTIONS, LP, NL, compare, minibex, parsed, range, refusal, round_trip, row_names, try_write, variable_names,
};

#[test]
fn the_samples_are_read_back() {
    let mut count = 0;
    for entry in fs::read_dir("tests/samples").unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap();
        if stem != "model" && stem != "logic" {
            continue;
        }
        let problem = read::problem(&path, &Default::default()).unwrap().problem;
        for name in [LP, NL] {
            match try_write(&problem, name) {
                Ok(written) => count += compare(&problem, &written, 2000).min(1),
                Err(error) => assert!(name == LP && stem == "logic", "{path:?}: {error}"),
            }
        }
    }
    assert!(count >= 14, "only {count} have a feasible point among the random ones");
}

#[test]
fn an_lp_file_reads_like_the_model() {
    let problem = parsed(
        "var x >= -1, <= 2; var y; var k integer >= 0; var b binary; var spare <= 4;
         maximize gain: x - 2.5*x*y + 3;
         s.t. band: 1 <= x/3 + y <= 2;
         s.t. disc: x^2 + k <= 7.25;
         s.t. cap: b = 1 ==> x + k >= 1;",
    );
    let written = round_trip(&problem, LP);
    let expected = "\\ Written by exbox
Maximize
 obj: + 3 Constant + x + [ - 5 x * y ] / 2
Subject To
 band.lower: + x + 3 y >= 3
 band.upper: + x + 3 y <= 6
 disc: + k + [ + x ^2 ] <= 7.25
 cap: b = 1 -> + x + k >= 1
Bounds
 -1 <= x <= 2
 y free
 k >= 0
 0 <= b <= 1
 -inf <= spare <= 4
 Constant = 1
Generals
 k
Binaries
 b
End
";
    assert_eq!(written.text, expected);
    assert!(written.notices.contains("a variable Constant") && written.notices.contains("HiGHS cannot read"));
}

#[test]
fn indicators_and_semicontinuous_variables_keep_their_form() {
    let problem = parsed(
        "Minimize\n x + s\nSubject To\n on: b = 1 -> x + s = 2\n off: b = 0 -> -1 <= x - s <= 1\n\
         Bounds\n x free\n 1.5 <= s <= 3\nBinaries\n b\nSemi-continuous\n s\nEnd\n",
    );
    let written = round_trip(&problem, LP);
    assert_eq!(row_names(&written.reread), ["on", "off", "off.2", "s.semicontinuous"]);
    assert!(written.text.contains("Semi-continuous\n s\n"));
    let written = round_trip(&problem, NL);
    assert_eq!(written.notices, "");
}

#[test]
fn every_operation_keeps_its_value_and_its_domain() {
    let binary = [Node::Product, Node::Quotient, Node::Max, Node::Pow, Node::Atan2].map(|node| node(0, 1));
    let unary = FUNCTIONS.map(|function| Node::Apply(function, 0));
    for node in unary.into_iter().chain(binary).chain([Node::Pi]) {
        // A row with a floor makes the writer use all operators, and not only SCIP's.
        for rows in [Vec::new(), vec![Row::new("free", 3, Range::default())]] {
            let variables = ["x", "y"].map(|name| Variable::new(name, Range::default()));
            let nodes = vec![node.clone(), Node::Apply(Function::Floor, 1)];
            let objective = Objective {
                node: 2,
                maximize: false,
            };
            round_trip(
                &Problem::new(variables.into(), nodes, rows, Some(objective)).unwrap(),
                NL,
            );
        }
    }
}

#[test]
fn scip_gets_its_own_operators_where_they_suffice() {
    let written = round_trip(&minibex("x; y", "max(x, y) + tan(x) + cosh(y) <= 4"), NL);
    assert!(written.notices.is_empty() && !["o12", "o38", "o45"].iter().any(|code| written.text.contains(code)));
    let written = round_trip(
        &parsed("var x; var k integer; s.t. c: 2*k/3 = 2 or k > 0.5 ==> x <= 0;"),
        NL,
    );
    assert_eq!(written.notices, "");
    let written = round_trip(&minibex("x", "x^(1/3) <= 1"), NL);
    assert!(written.notices.contains("through a logarithm"));
    let written = round_trip(&minibex("x; y", "max(x, y) + atan(x) <= 1"), NL);
    assert!(written.text.contains("o12\n"));
    assert_eq!(
        written.notices,
        "SCIP cannot read this file, because it has an inverse trigonometric function"
    );
}

#[test]
fn strict_rows_and_disjunctions_stay_exact() {
    let problem = parsed(
        "(declare-const x Real) (declare-const y Real)
         (assert (< (+ x y) (/ 1 3))) (assert (or (> x 1) (and (= y 0) (<= x (- 1))) (< y (- 2))))",
    );
    let written = round_trip(&problem, NL);
    assert_eq!(problem_text(&written.reread), problem_text(&problem));

    let problem = parsed("(declare-const i Int) (declare-const j Int) (assert (< (+ (* 4 i) (* 6 j)) 6))");
    assert!(round_trip(&problem, LP).text.contains("+ 4 i + 6 j <= 4\n"));
    assert_eq!(round_trip(&problem, NL).notices, "");
}

#[test]
fn bounds_that_are_no_decimals_become_rows() {
    let problem = minibex("x in [-1/3, 7/6]; y in [0, 1]", "x + y <= 2");
    for name in [LP, NL] {
        let written = round_trip(&problem, name);
        assert_eq!(row_names(&written.reread), ["c1", "x.lower", "x.upper"]);
        assert!(written.notices.contains("x.lower"));
    }
    let problem = minibex("x in [-pi/2, 2*pi]", "x <= 7");
    assert_eq!(round_trip(&problem, NL).reread.rows().len(), 3);
    assert!(refusal(&problem, LP).starts_with("the row x.lower: an .lp file cannot hold the number π"));
}

#[test]
fn a_large_factor_is_brought_near_one() {
    let written = round_trip(&minibex("x; y", "x/7001 + y/7003 <= 0"), LP);
    assert!(
        written.text.contains("+ 0.0007003 x + 0.0007001 y <= 0\n"),
        "{}",
        written.text
    );
    let written = round_trip(&minibex("x", "x/3 <= 9e19"), LP);
    assert!(written.text.contains("+ 0.1 x <= 2.7e19\n"), "{}", written.text);
}

#[test]
fn problems_without_rows_or_variables_are_written() {
    let mut builder = Builder::new();
    builder.variable(Variable::new("x", Range::default()));
    let without_rows = builder.build().unwrap();
    let mut builder = Builder::new();
    builder.compare("never", 0.into(), Relation::GreaterOrEqual, 1.into());
    let without_variables = builder.build().unwrap();
    for name in [LP, NL] {
        assert_eq!(variable_names(&round_trip(&without_rows, name).reread), ["x"]);
        let written = try_write(&without_variables, name).unwrap();
        assert_eq!(compare(&without_variables, &written, 1), 0);
        assert_eq!(row_names(&written.reread), ["never"]);
        assert!(written.notices.contains("unused"));
    }
}

#[test]
fn a_node_that_no_row_reads_keeps_its_domain() {
    let variables = vec![Variable::new("x", Range::default())];
    let problem = Problem::new(variables, vec![Node::Apply(Function::Ln, 0)], Vec::new(), None).unwrap();
    assert_eq!(round_trip(&problem, NL).reread.rows().len(), 1);
}

#[test]
fn shared_and_deep_expressions_take_linear_space() {
    let depth = 30_000;
    let steps: [fn(usize) -> Node; 3] = [
        |t| Node::Atan2(t, t),
        |t| Node::Apply(Function::Sin, t),
        |t| Node::Max(t, 0),
    ];
    for step in steps {
        let variables = vec![Variable::new("x", range(1, 2))];
        let rows = vec![Row::new("deep", depth, Range::new(Some(0.into()), None))];
        let problem = Problem::new(variables, (0..depth).map(step).collect(), rows, None).unwrap();
        let written = try_write(&problem, NL).unwrap();
        assert!(written.text.len() < 40 * depth);
        assert!(written.reread.is_same_as(&problem));
    }
}

#[test]
fn names_are_kept_as_far_as_the_format_allows() {
    let long = "é".repeat(200);
    let wanted = [
        "x[1,2]",
        "flow[a b]",
        "x(1,2)",
        "e1",
        "free",
        "INF",
        "1x",
        "y",
        "y",
        "y_2",
        "",
        "a\nb ",
        "subject",
        "größe",
        &long,
    ];
    let mut builder = Builder::new();
    for (k, name) in wanted.into_iter().enumerate() {
        let mut variable = Variable::new(name, Range::new(None, Some(k.into())));
        variable.integer = true;
        let x = builder.variable(variable);
        builder.compare(name, x, Relation::GreaterOrEqual, 0.into());
    }
    let problem = builder.build().unwrap();
    let short = "é".repeat(119) + "_";

    let written = try_write(&problem, LP).unwrap();
    let mut expected = [
        "x(1,2)_2",
        "flow(a_b)",
        "x(1,2)",
        "e1",
        "free_",
        "INF_",
        "_1x",
        "y",
        "y_3",
        "y_2",
        "_",
        "a_b_",
        "subject_",
        "größe",
        &short,
    ];
    assert_eq!(variable_names(&written.reread), expected);
    for k in [4, 5, 12] {
        expected[k] = wanted[k];
    }
    assert_eq!(row_names(&written.reread), expected);
    assert!(written.reread.rows().iter().map(|row| row.node).eq(0..wanted.len()));
    assert!(written.notices.contains("the names of 10 variables had to be changed"));

    let written = try_write(&problem, NL).unwrap();
    let mut expected = wanted;
    for (k, name) in [(8, "y_3"), (10, "_"), (11, "a_b _"), (14, &short)] {
        expected[k] = name;
    }
    assert_eq!(variable_names(&written.reread), expected);
    assert_eq!(row_names(&written.reread), expected);
    assert!(written.reread.is_same_as(&problem));
}
