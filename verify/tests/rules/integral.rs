//! Rounding the intervals of integral nodes, and what follows from integers for optima and solutions.

use exbox_verify::{
    Node, Rational,
    search::{Ending, Ledger, Prover, Theory},
};

use crate::{
    dice::{Dice, for_all},
    exact::{linear, moved},
    model::{Model, assert_rejected, exact, json, model, range},
};

/// The model with these variables made integers.
pub fn with_integers(mut model: Model, variables: &[usize]) -> Model {
    variables.iter().for_each(|i| model.variables[*i].integer = true);
    model
}

const EMPTY: &str = "'round':true,'end':'empty'";

#[test]
fn a_side_without_an_integer_is_empty() {
    let side = |side: &str| with_integers(model(side, ""), &[0]);
    assert!(side("0.001..0.999").visit(EMPTY).is_ok());
    assert!(side("-1.9..-1.1").visit(EMPTY).is_ok());
    for bounds in [
        "0..0.999",
        "0.001..1",
        "-1.9..-1",
        "-2..-1.1",
        "0.5..",
        "..-0.5",
        "1e17..1e17",
    ] {
        assert_rejected(side(bounds).visit(EMPTY), "no contradiction");
    }
    assert_rejected(side("0.001..0.999").visit("'end':'empty'"), "no contradiction");
    assert_rejected(model("0.001..0.999", "").visit(EMPTY), "no contradiction");
}

#[test]
fn a_node_is_integral_only_by_integer_operations() {
    let between = |expression: &str, integers: &[usize]| {
        with_integers(model("-5..5 -5..5", &format!("{expression} in 0.25..0.75")), integers).visit(EMPTY)
    };
    for expression in ["x y +", "x y - 3 +", "x y *", "x ^2", "x ^3 y larger", "x abs"] {
        assert!(between(expression, &[0, 1]).is_ok(), "{expression}");
        assert_rejected(between(expression, &[1]), "no contradiction");
    }
    for expression in ["x y +", "x y *", "x y larger"] {
        assert_rejected(between(expression, &[0]), "no contradiction");
    }
    for expression in [
        "x 0.5 +", "x 0.5 *", "x y /", "x ^-1", "x ^1/2", "x y pow", "x sin", "x 0..1 +", "x pi +",
    ] {
        assert_rejected(between(expression, &[0, 1]), "no contradiction");
    }
    let weighted = |weight: &str| with_integers(linear("-5..5 -5..5", &format!("2 {weight} 0.25..0.75")), &[0, 1]);
    assert!(weighted("3").visit(EMPTY).is_ok());
    assert_rejected(weighted(&moved("3", 1)).visit(EMPTY), "no contradiction");
}

#[test]
fn a_row_that_equates_a_variable_with_its_floor_makes_it_an_integer() {
    let is_integral = |row: &str, tolerance: Option<&str>| {
        let mut statement = model("-5..5 -5..5", row).statement();
        statement.equality_tolerance = tolerance.map(exact);
        Theory::new(statement, Vec::new()).unwrap().integral()[0]
    };
    assert!(is_integral("x x floor - in 0", None) && !is_integral("x x floor - in 0", Some("1e-400")));
    for row in [
        "x x floor - in 0..1e-400",
        "x x floor - in 0.5",
        "x y floor - in 0.5",
        "x x abs - in 0",
        "y x floor - in 0",
    ] {
        assert!(!is_integral(row, None), "{row}");
    }
    let mut scaled = model("-5..5", "x x floor - in 0");
    for [constant, first, second] in [["-0.5", "1", "-1"], ["0", "2", "-1"], ["0", "1", "-1.5"]] {
        scaled.nodes[1] = Node::Sum(exact(constant), vec![(0, exact(first)), (1, exact(second))]);
        assert!(!scaled.theory().integral()[0]);
    }
}

#[test]
fn the_row_that_makes_an_integer_counts_as_used() {
    let visit = format!("{{'visit':{{'box':0,{EMPTY}}}}}");
    let verified = model("0.25..0.75", "x x floor - in 0").check(&[&visit], "infeasible", &[]);
    assert_eq!(verified.unwrap().rows_used(), [0]);
}

#[test]
fn a_recorded_visit_rounds_only_if_there_are_integers() {
    for integers in [&[][..], &[0]] {
        let mut prover = Prover::new(&with_integers(model("0..1", ""), integers).theory());
        assert_eq!(
            prover
                .conclude(0, Vec::new(), Ending::Open(1), None)
                .unwrap()
                .visit()
                .round,
            !integers.is_empty()
        );
    }
}

#[test]
fn each_step_rounds_what_it_changes() {
    let knapsack = with_integers(linear("0..9 0..9", "2 3 ..7"), &[0, 1]);
    let claim = |round: bool, step: &str, bounds: &str| {
        knapsack.visit(&format!(
            "'round':{round},'steps':[{step}],'bounds':{bounds},'end':{{'open':1}}"
        ))
    };
    for step in [
        "{'propagate':[2]}",
        "{'narrow':[{'rows':[[0,-1.0]]},[[1,3.0],[3,2.0]]]}",
        "{'cases':[0,[1.0],[[2],[2]]]}",
    ] {
        assert!(claim(true, step, "[[1,3.0],[3,2.0]]").is_ok(), "{step}");
        assert_rejected(claim(false, step, "[[1,3.0]]"), "not proved");
        assert_rejected(claim(true, step, "[[1,2.999]]"), "not proved");
        assert_rejected(claim(true, step, "[[3,1.999]]"), "not proved");
    }
}

#[test]
fn a_split_leaves_no_integer_out() {
    let problem = with_integers(linear("0..2", "1 1"), &[0]);
    let halves = |at: f64| {
        let split = format!("{{'visit':{{'box':0,'end':{{'split':[0,{at:?},[1,2]]}}}}}}");
        [1, 2].map(|id| {
            let close = format!("{{'visit':{{'box':{id},{EMPTY}}}}}");
            problem.check(&[&split, &close], "undecided", &[3 - id]).is_ok()
        })
    };
    assert_eq!(
        [0.5, 1.0, 1.5].map(halves),
        [[true, false], [false, false], [false, true]]
    );
}

#[test]
fn a_long_graph_forgets_its_rounding() {
    let mut problem = with_integers(model("0.5..2.5", ""), &[0]);
    problem.nodes = vec![Node::Sum(exact("0"), vec![(0, exact("0.5"))]); 600];
    let theory = problem.theory();
    let (ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    for round in [true, false, true] {
        let visit = json(&format!(
            "{{'box':0,'round':{round},'bounds':[[1200,0.5]],'end':{{'open':1}}}}"
        ));
        assert_eq!(prover.replay(ledger.cell(0).unwrap(), visit, None).is_ok(), round);
    }
}

#[test]
fn an_integral_objective_is_no_better_than_the_next_integer() {
    let optimum = |cost: &str, sense: &str, cutoff: f64, x: f64| {
        let problem = with_integers(linear("2.5..7.5", &format!("{cost} {sense}")), &[0]);
        let visit = format!("{{'visit':{{'box':0,'cutoff':{cutoff:?},{EMPTY}}}}}");
        let verified = problem
            .check(
                &[&visit, &format!("{{'point':{{'coordinates':[{x:?}]}}}}")],
                "optimal",
                &[],
            )
            .unwrap();
        let enclosure = verified.objective().unwrap();
        (verified.exact_optimum().cloned(), [enclosure.inf(), enclosure.sup()])
    };
    assert_eq!(optimum("1", "min", 2.5, 3.0), (Some(3.into()), [3.0, 3.0]));
    assert_eq!(optimum("1", "min", 2.5, 4.0), (None, [3.0, 4.0]));
    assert_eq!(optimum("1", "min", 2.0, 3.0), (None, [2.0, 3.0]));
    assert_eq!(optimum("1", "max", 7.5, 7.0), (Some(7.into()), [7.0, 7.0]));
    assert_eq!(optimum("1", "max", 7.5, 6.0), (None, [6.0, 7.0]));
    assert_eq!(optimum("0.5", "min", 1.25, 3.0), (None, [1.25, 1.5]));
}

#[test]
fn a_solution_is_alone_only_once_its_integers_are_fixed() {
    let solved = |problem: Model, solution: &str| {
        let records = [
            &format!("{{'solution':{{{solution}}}}}")[..],
            "{'visit':{'box':0,'round':true,'end':{'unique':0}}}",
        ];
        problem.check(&records, "solved", &[])
    };
    let pure = |side: &str| with_integers(linear(&format!("{side} 0.5..1.5"), "1 1 ..9"), &[0, 1]);
    assert!(solved(pure("1.5..2.5"), "'coordinates':[2.0,1.0]").is_ok());
    assert_rejected(solved(pure("1.5..3"), "'coordinates':[2.0,1.0]"), "not proved unique");
    // The second equation holds for every y once x is 2.
    let mixed = |rows: &str| with_integers(model("1.5..2.5 -3..3", rows), &[0]);
    assert!(solved(mixed("x y + in 3, x 2 - y * in 0"), "'coordinates':[2.0,1.0]").is_ok());
    assert_rejected(
        solved(mixed("x 2 - y * in 0"), "'coordinates':[2.0,1.0]"),
        "not proved unique",
    );
    assert_rejected(
        solved(mixed("y ^2 x + in 3"), "'coordinates':[2.0,1.0]"),
        "not proved unique",
    );
    assert_rejected(
        solved(mixed("y ^-2 x + in 3"), "'coordinates':[2.0,1.0]"),
        "not proved unique",
    );
    // A row counts if any of its slopes is not 0.
    let three = with_integers(model("1.5..2.5 -3..3 -3..3", "x 2 - z * y + in 1, z in 1"), &[0]);
    assert!(solved(three, "'coordinates':[2.0,1.0,1.0]").is_ok());
}

/// Small linear rows on three integer variables, and all the feasible points.
pub fn lattice(dice: &mut Dice) -> (Model, Vec<[i32; 3]>) {
    let mut problem = with_integers(model("-2..2 -2.5..2 -2..2.5", ""), &[0, 1, 2]);
    let mut points: Vec<_> = (0..125).map(|k| [k % 5 - 2, k / 5 % 5 - 2, k / 25 - 2]).collect();
    for _ in 0..=dice.below(3) {
        let weights = [(); 3].map(|()| {
            if dice.one_in(4) {
                dice.fraction()
            } else {
                (dice.below(9) as i32 - 4).into()
            }
        });
        let least = dice.fraction();
        points.retain(|x| weights.iter().zip(x).map(|(w, x)| w.clone() * x).sum::<Rational>() >= least);
        let row = linear("", &format!("{} {} {} {least}..", weights[0], weights[1], weights[2]));
        problem.rows.push(exbox_verify::Row::new(
            "row",
            3 + problem.nodes.len(),
            range(&format!("{least}..")),
        ));
        problem.nodes.extend(row.nodes);
    }
    (problem, points)
}

#[test]
fn rounding_loses_no_integer_point() {
    for_all(500, |dice| {
        let (problem, points) = lattice(dice);
        let theory = problem.theory();
        let mut prover = Prover::new(&theory);
        let count = theory.nodes().len();
        for _ in 0..6 {
            let nodes = dice.some(4, |dice| dice.below(count));
            let revise = |_, knowledge: &mut exbox_verify::search::Knowledge| {
                nodes.iter().for_each(|t| _ = knowledge.revise(*t, |_, _, _| true));
            };
            prover.cases(dice.below(count), &dice.some(2, Dice::weight), revise, |_, _, _| true);
        }
        let known = prover.knowledge();
        let holds = |x: &[i32; 3]| !known.is_empty() && (0..3).all(|i| known.values()[i].contains(x[i].into()));
        assert!(points.iter().all(holds), "{problem:?}");
        let is_narrowed = known.values()[..3].iter().any(|side| side.wid() < 4.0);
        let end = if known.is_empty() {
            Ending::Empty
        } else {
            Ending::Open(1)
        };
        let visit = prover.conclude(0, Vec::new(), end, None).unwrap().visit().clone();
        assert!(
            prover
                .replay(Ledger::new(&theory).cell(0).unwrap(), visit, None)
                .is_ok()
        );
        is_narrowed && !points.is_empty()
    });
}
