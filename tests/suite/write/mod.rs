//! Written models are read back, and must have the same feasible points and the same objective.

use std::{collections::HashMap, fs, path::PathBuf};

use exbox::{
    Builder, Exact, Expr, Function, Problem, Range, Rational, Relation, Statement, Variable, frontend::ModelFile, read,
    report::problem_text,
};
use exbox_verify::{Node, Objective, Row, search::Theory};
use fastrand::Rng;

use crate::desk::Desk;

const LP: &str = "out.lp";
const NL: &str = "out.nl";

fn parsed(text: &str) -> Problem {
    read::parse(text.as_bytes(), &Default::default()).unwrap().problem
}

fn minibex(variables: &str, constraints: &str) -> Problem {
    parsed(&format!("Variables {variables}; Constraints {constraints}; end"))
}

fn range(lower: i32, upper: i32) -> Range {
    Range::new(Some(lower.into()), Some(upper.into()))
}

struct Written {
    text: String,
    notices: String,
    reread: Problem,
}

fn try_write(problem: &Problem, name: &str) -> exbox::Result<Written> {
    let desk = Desk::with(&[]);
    let notices = ModelFile::create(&desk.path(name), &[])?.write(problem)?;
    let text = desk.read(name);
    let model = read::problem(desk.path(name), &Default::default()).unwrap_or_else(|error| panic!("{error}\n{text}"));
    // A notice on an LP file would say that solvers disagree on it.
    let is_harmless = |notice: &String| notice.contains("semi-continuous variable x");
    assert!(model.notices.iter().all(is_harmless), "{:?}\n{text}", model.notices);
    Ok(Written {
        text,
        notices: notices.join("\n"),
        reread: model.problem,
    })
}

fn refusal(problem: &Problem, name: &str) -> String {
    try_write(problem, name).err().expect("it is refused").cause
}

fn variable_names(problem: &Problem) -> Vec<&str> {
    problem.variables().iter().map(|variable| &*variable.name).collect()
}

fn row_names(problem: &Problem) -> Vec<&str> {
    problem.rows().iter().map(|row| &*row.name).collect()
}

/// What a problem says of a point.
#[derive(Debug)]
enum Verdict {
    /// With an enclosure of the objective, which is 0 if there is none.
    Feasible(Range),
    Infeasible,
    /// The enclosure of an irrational value has a side in it.
    Unknown,
}

/// A variable that the point lacks was added by the writer, and is fixed.
fn verdict(theory: &Theory, point: &HashMap<&str, Rational>) -> Verdict {
    let problem = &theory.statement().problem;
    let mut sides = Vec::new();
    for variable in problem.variables() {
        let value = point.get(&*variable.name).or(variable.bounds.as_point()).unwrap();
        let side = Range::point(value.clone());
        if side.meet(&variable.bounds).is_empty() || variable.integer && !value.is_integer() {
            return Verdict::Infeasible;
        }
        sides.push(side);
    }
    let values: Option<Vec<Range>> = theory.evaluate(&sides).unwrap().into_iter().collect();
    let Some(values) = values else {
        return Verdict::Infeasible;
    };
    let mut is_sure = true;
    for row in problem.rows() {
        let value = &values[row.node];
        let is_side = |end: &Option<Rational>| end.is_some() && [&row.range.lower, &row.range.upper].contains(&end);
        let touches = row.strict && (is_side(&value.lower) || is_side(&value.upper));
        if value.meet(&row.range).is_empty() || touches && value.as_point().is_some() {
            return Verdict::Infeasible;
        }
        is_sure &= value.meet(&row.range) == *value && !touches;
    }
    match problem.objective() {
        _ if !is_sure => Verdict::Unknown,
        Some(objective) => Verdict::Feasible(values[objective.node].clone()),
        None => Verdict::Feasible(range(0, 0)),
    }
}

/// Mostly a multiple of 1/6, so that sides and bounds are often met exactly.
fn random_value(random: &mut Rng, variable: &Variable) -> Rational {
    let ends = [&variable.bounds.lower, &variable.bounds.upper];
    match (random.u8(..10), ends[random.usize(..2)]) {
        (0, Some(end)) if variable.inner.is_none() => end.clone(),
        (1, Some(end)) => end + Rational::from((if random.bool() { 1 } else { -1 }, 100_000)),
        (2..6, _) => random.i32(-1..=3).into(),
        (6..9, _) if variable.integer => random.i32(0..=1).into(),
        _ => (random.i32(-18..=18), 6).into(),
    }
}

/// Compares the two at random points, and returns how many of those are feasible.
fn compare(problem: &Problem, written: &Written, points: usize) -> usize {
    let maximizes = |problem: &Problem| problem.objective().is_some_and(|objective| objective.maximize);
    assert_eq!(maximizes(problem), maximizes(&written.reread));
    let theories = [problem, &written.reread].map(|p| Theory::new(Statement::new(p.clone()), Vec::new()).unwrap());
    let mut random = Rng::with_seed(1);
    let mut feasible = 0;
    for _ in 0..points {
        let variables = problem.variables().iter();
        let point = variables.map(|v| (&*v.name, random_value(&mut random, v))).collect();
        let verdicts = theories.each_ref().map(|theory| verdict(theory, &point));
        let agree = match &verdicts {
            [Verdict::Feasible(own), Verdict::Feasible(other)] => {
                feasible += 1;
                !own.meet(other).is_empty()
            }
            [Verdict::Infeasible, Verdict::Infeasible] | [Verdict::Unknown, _] | [_, Verdict::Unknown] => true,
            _ => false,
        };
        assert!(
            agree,
            "{verdicts:?} at {point:?}\n{}\n{}",
            problem_text(problem),
            written.text
        );
    }
    feasible
}

/// Writes a problem that some of the random points satisfy.
fn round_trip(problem: &Problem, name: &str) -> Written {
    let written = try_write(problem, name).unwrap();
    assert!(compare(problem, &written, 400) > 0, "{}", written.text);
    written
}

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

const FUNCTIONS: [Function; 28] = {
    use Function::*;
    [
        Power(0),
        Power(2),
        Power(3),
        Power(-1),
        Power(-2),
        Abs,
        Sign,
        Floor,
        Ceil,
        Fractional(1, 3),
        Fractional(-5, 2),
        Fractional(4, 2),
        Fractional(-1, 1),
        Sqrt,
        Exp,
        Ln,
        Sin,
        Cos,
        Tan,
        Asin,
        Acos,
        Atan,
        Sinh,
        Cosh,
        Tanh,
        Asinh,
        Acosh,
        Atanh,
    ]
};
/// The first of those take rationals to rationals.
const RATIONAL_FUNCTIONS: usize = 9;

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

/// Draws problems in rational arithmetic, whose verdicts are exact.
struct Dice {
    random: Rng,
    builder: Builder,
    variables: Vec<Expr>,
    /// The expressions so far, which later ones share.
    pool: Vec<Expr>,
}

impl Dice {
    fn problem(seed: u64, is_quadratic: bool) -> Problem {
        let mut dice = Self {
            random: Rng::with_seed(seed),
            builder: Builder::new(),
            variables: Vec::new(),
            pool: Vec::new(),
        };
        for k in 0..5 {
            let bounds = if dice.random.bool() {
                Range::default()
            } else {
                dice.range()
            };
            let mut variable = Variable::new(format!("v{k}"), bounds);
            variable.integer = dice.random.u8(..3) == 0;
            dice.variables.push(dice.builder.variable(variable));
        }
        dice.pool = dice.variables.clone();
        for _ in 0..dice.random.u8(..6) {
            let expr = if is_quadratic { dice.product() } else { dice.operation() };
            dice.pool.push(expr);
        }
        for k in 0..dice.random.u8(..3) {
            let (expr, range) = (dice.sum(), dice.range());
            if !is_quadratic && dice.random.u8(..4) == 0 {
                dice.builder.compare(format!("r{k}"), expr, Relation::Less, 1.into());
            } else {
                dice.builder.constrain(format!("r{k}"), expr, range);
            }
        }
        // An LP file has no thirds or sevenths in its objective.
        let objective = dice.sum().scaled(&if is_quadratic { 21 * 21 * 21 } else { 1 }.into());
        match dice.random.u8(..3) {
            0 => dice.builder.minimize(objective),
            1 => dice.builder.maximize(objective),
            _ => {}
        }
        dice.builder.build().unwrap()
    }

    fn number(&mut self) -> Rational {
        let denominator = self.random.choice([1, 1, 1, 2, 3, 7, 10]).unwrap();
        (self.random.i32(-4..=4), denominator).into()
    }

    /// Now and then it is a point, or empty.
    fn range(&mut self) -> Range {
        let lower = self.number() - 2;
        let upper = self.number() + 2;
        match self.random.u8(..12) {
            0 => Range::point(self.number()),
            1 => Range::default(),
            2..5 => Range::new(Some(lower), None),
            5..8 => Range::new(None, Some(upper)),
            _ => Range::new(Some(lower), Some(upper)),
        }
    }

    fn combination(&mut self, parts: &[Expr]) -> Expr {
        let mut sum = Expr::from(self.number());
        for _ in 0..self.random.u8(..4) {
            let part = parts[self.random.usize(..parts.len())].clone();
            sum += part.scaled(&self.number());
        }
        sum
    }

    fn sum(&mut self) -> Expr {
        let sum = self.combination(&self.pool.clone());
        if self.random.bool() {
            self.builder.share(sum)
        } else {
            sum
        }
    }

    fn product(&mut self) -> Expr {
        let variables = self.variables.clone();
        let (a, b) = (self.combination(&variables), self.combination(&variables));
        self.builder.mul(a, b)
    }

    fn operation(&mut self) -> Expr {
        let (a, b) = (self.sum(), self.sum());
        match self.random.u8(..7) {
            0 => self.builder.mul(a, b),
            1 => self.builder.div(a, b),
            2 => self.builder.max(a, b),
            3 => self.builder.min(a, b),
            _ => self
                .builder
                .apply(FUNCTIONS[self.random.usize(..RATIONAL_FUNCTIONS)], a),
        }
    }
}

#[test]
fn random_problems_have_the_same_feasible_points_and_objective() {
    let (seeds, points) = (300, 60);
    for (name, is_quadratic) in [(LP, true), (NL, true), (NL, false)] {
        let mut feasible = 0;
        for seed in 0..seeds {
            let problem = Dice::problem(seed as u64, is_quadratic);
            feasible += compare(&problem, &try_write(&problem, name).unwrap(), points);
        }
        assert!(feasible > seeds * points / 20, "{feasible}");
    }
}

#[test]
fn an_lp_file_refuses_what_only_nl_holds() {
    let reals = "(declare-const x Real) (declare-const y Real)";
    let cases = [
        (
            minibex("x", "x >= 0; sin(x) <= 0"),
            "the row c2: ",
            "neither linear nor quadratic",
        ),
        (
            minibex("x", "x + 0*ln(x) <= 1"),
            "the row c1: ",
            "neither linear nor quadratic",
        ),
        (minibex("x", "x^3 <= 1"), "the row c1: ", "degree above 2"),
        (minibex("x", "pi*x <= 1"), "the row c1: ", "the number π"),
        (minibex("x", "1e20*x <= 1"), "the row c1: ", "the coefficient 1e20"),
        (
            parsed(&format!("{reals} (assert (< x y))")),
            "the row c1: ",
            "a strict inequality",
        ),
        (
            parsed(&format!("{reals} (assert (or (<= x 0) (<= y 0)))")),
            "the row c1: ",
            "a logical constraint",
        ),
        (
            parsed("var x; minimize cost: x/3;"),
            "the objective: ",
            "the number 1/3",
        ),
        (
            parsed("var x; minimize cost: exp(x);"),
            "the objective: ",
            "neither linear nor quadratic",
        ),
    ];
    for (problem, place, cause) in cases {
        let message = refusal(&problem, LP);
        assert!(message.starts_with(place) && message.contains(cause), "{message}");
        assert!(message.ends_with("write an .nl file instead"), "{message}");
        round_trip(&problem, NL);
    }
}

#[test]
fn a_number_that_no_format_holds_is_refused() {
    let arrays = read::problem("tests/samples/arrays.bch", &Default::default()).unwrap();
    assert!(refusal(&arrays.problem, NL).contains("the interval constant [0.25, 0.5]"));
    let tiny = Exact(Rational::from(1) >> 400_000);
    let long = Problem::new(
        vec![Variable::new("x", Range::default())],
        vec![Node::Sum(Exact::default(), vec![(0, tiny)])],
        vec![Row::new("c1", 1, range(0, 1))],
        None,
    );
    let cases = [
        (
            minibex("x in [0, 1e20]", "x >= 1"),
            "the variable x: the bound 1e20 has size",
        ),
        (minibex("x", "x >= -2.5e30"), "the row c1: the side -2.5e30 has size"),
        (
            minibex("x in [0, sqrt(2)]", "x >= 1"),
            "the variable x: its bounds [0, 1.41421356237309…] cannot",
        ),
        (
            parsed("Constants t in [1, 2]; Variables x; Constraints t*x >= 1; end"),
            "the row c1: the interval constant [1, 2]",
        ),
        (long.unwrap(), "is too long to be read back"),
    ];
    for (problem, cause) in cases {
        for name in [LP, NL] {
            let message = refusal(&problem, name);
            assert!(message.contains(cause), "{message}");
        }
    }
}

fn listing(desk: &Desk) -> Vec<String> {
    let entries = fs::read_dir(desk.path("")).unwrap();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn a_bad_place_is_refused_at_once() {
    let files = ["a.lp", "b.nl.gz", "b.row", "c.nl", "d.col"];
    let desk = Desk::with(&files.map(|name| (name, "kept")));
    let inputs: Vec<PathBuf> = ["a.lp", "b.nl.gz", "c.nl", "d.col"].map(|name| desk.path(name)).into();
    for (name, cause) in [
        ("out.mps", "must end in .lp or .nl"),
        ("out", "must end in .lp or .nl"),
        ("missing/out.lp", "cannot write"),
        ("./a.lp", "would overwrite an input"),
        ("c.nl", "would overwrite an input"),
        ("d.nl", "would overwrite"),
        ("b.nl", "would overwrite the names of the input"),
        ("c.NL", "would overwrite the names of the input"),
    ] {
        let error = ModelFile::create(&desk.path(name), &inputs).unwrap_err();
        assert!(error.cause.contains(cause), "{name}: {error}");
    }
    for name in ["a.nl", "b.lp", "OUT.LP", "OUT.Nl"] {
        ModelFile::create(&desk.path(name), &inputs).unwrap();
    }
    assert_eq!(listing(&desk), files);
}

#[test]
fn an_error_changes_no_file() {
    let files = ["out.col", LP, NL];
    let desk = Desk::with(&files.map(|name| (name, "kept")));
    let problem = minibex("x", "x <= 1e25");
    for name in [LP, NL] {
        let error = ModelFile::create(&desk.path(name), &[])
            .unwrap()
            .write(&problem)
            .unwrap_err();
        assert_eq!(error.file, Some(desk.path(name)));
    }
    assert_eq!(listing(&desk), files);
    assert!(files.iter().all(|name| desk.read(name) == "kept"));
}
