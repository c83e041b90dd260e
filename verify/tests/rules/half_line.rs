//! Rays that hold from one point.

use exbox_verify::{Error, Exact, Node, Objective, Range, Rational, Row, Verified};

use crate::{
    dice::for_all,
    integral::with_integers,
    model::{Model, assert_rejected, model, range},
    oracle::{self, Missing},
    planted::Planted,
    stepped::{is_feasible, number, planted, values_at},
};

const LEAVES: &str = "leaves a bound or a row";

fn record(point: &str, ray: &str) -> String {
    format!("{{'half_line':[{{'coordinates':{point}}},{ray}]}}")
}

fn unbounded(problem: &Model, point: &str, ray: &str) -> Result<Verified, Error> {
    problem.check(&[&record(point, ray)], "unbounded", &[0])
}

/// `y = 1` implies `x ≤ 5`.
fn indicator() -> Model {
    with_integers(model("0.. 0..1", "0 y - 5 x - larger in 0.., x max"), &[1])
}

#[test]
fn a_case_that_holds_at_the_point_must_keep_holding() {
    let verified = unbounded(&indicator(), "[0,0]", "[[0,'1']]").unwrap();
    assert!(verified.is_ray_anchored());
    assert_rejected(unbounded(&indicator(), "[0,1]", "[[0,'1']]"), LEAVES);
    assert_rejected(unbounded(&indicator(), "[6,1]", "[[0,'1']]"), "a row is not proved");
    assert_rejected(unbounded(&indicator(), "[0,0]", "[[0,'1'],[1,'1']]"), LEAVES);
    assert_rejected(
        unbounded(&indicator(), "[0,0]", "[[0,'1'],[1,'0.5']]"),
        "no integer rate",
    );
    assert_rejected(unbounded(&indicator(), "[0,0]", "[]"), "does not improve");

    // x ≤ 0 or x ≥ 5. From 0 the ray crosses the gap.
    let gap = model("..", "0 x - x 5 - larger in 0.., x max");
    assert!(unbounded(&gap, "[5]", "[[0,'1']]").is_ok());
    assert_rejected(unbounded(&gap, "[0]", "[[0,'1']]"), LEAVES);
}

#[test]
fn the_point_of_the_ray_stays_the_reported_one() {
    let better = "{'point':{'coordinates':[5,1]}}";
    let ray = record("[0,0]", "[[0,'1']]");
    for records in [[better, &ray], [&ray, better]] {
        let verified = indicator().check(&records, "unbounded", &[0]).unwrap();
        assert_eq!(verified.point().unwrap().sides()[1].sup(), 0.0);
    }
}

#[test]
fn the_objective_must_tend_to_its_better_infinity() {
    let towards = |objective: &str, point: &str| unbounded(&model(".. ..", objective), point, "[[0,'1']]");
    assert!(towards("x ln ln x sin + max", "[2,1]").is_ok());
    for objective in [
        "x y * max",
        "x ^2 max",
        "x abs max",
        "x floor max",
        "x y larger max",
        "0 x - min",
        "x ln max",
        "0 x sqrt - min",
        "x ^1/3 y * max",
        "x x * 2 * x ^2 - max",
    ] {
        assert!(towards(objective, "[1,1]").is_ok(), "{objective}");
    }
    for objective in [
        "x atan max",
        "1 x / min",
        "0 x - exp min",
        "x sin max",
        "x sign max",
        "x ln min",
        "x ^-1/3 max",
        "x atan ln max",
        "x 1 + ln x ln - max",
        "x ln 1 x / * max",
        "x ln x sin * max",
        "x x * x ^2 - max",
        "x ^2 x ^3 1e-30 * - max",
        "0 x - y larger min",
        "1 min",
        "1 max",
    ] {
        assert_rejected(towards(objective, "[1,1]"), "does not improve");
    }
    assert_rejected(towards("x y * max", "[1,0]"), "does not improve");
    assert_rejected(towards("x x floor - max", "[1,0]"), "does not improve");
    assert_rejected(unbounded(&model("..", ""), "[0]", "[[0,'1']]"), "needs an objective");
}

#[test]
fn a_free_objective_may_follow_the_one_row_that_defines_it() {
    let along_x = |bounds: &str, rows: &str| unbounded(&model(bounds, rows), "[1,1]", "[[0,'1']]");
    assert!(along_x(".. ..", "y x ^2 - in 0, y max").is_ok());
    assert!(along_x(".. ..", "y x ln + in 1, y min").is_ok());
    assert!(along_x(".. ..", "x ^2 y - in 0.., y max").is_ok());
    assert_rejected(along_x(".. ..", "y x ^2 - in 0, y min"), "does not improve");
    assert_rejected(along_x(".. ..", "y 1 x / - in 0, y min"), "does not improve");
    for (bounds, rows) in [
        (".. ..1e400", "y x ^2 - in 0, y max"),
        (".. -1e400..", "y x ^2 + in 2, y min"),
        (".. ..", "y x ^2 - in 0, y x ^2 - x ^2 + in ..5, y max"),
        (".. ..", "y x ^2 - in 0, y in ..1e400, y max"),
        (".. ..", "y x ^2 - in 0, y x - in ..5, y max"),
        (".. ..", "y x ^2 - in 0, 9 y - sqrt in .., y max"),
        (".. ..", "y x ^2 - in 0, y x ^2 - y + in ..5, y max"),
        (".. ..", "y x * in 1, y min"),
        (".. ..", "y x ^2 - ^2 in 0, y max"),
    ] {
        assert_rejected(along_x(bounds, rows), LEAVES);
    }
    let integer = with_integers(model(".. ..", "y x sqrt - in 0, y max"), &[1]);
    assert_rejected(unbounded(&integer, "[1,1]", "[[0,'1']]"), LEAVES);
    let mut capped = model(".. ..", "y x ^2 - in 0, y max");
    capped.variables[1].inner = Some(range("..1e400"));
    assert_rejected(unbounded(&capped, "[1,1]", "[[0,'1']]"), LEAVES);
    // A variable that the ray lists goes its own way.
    let listed = unbounded(&model(".. ..", "y x ^2 - in 0, y max"), "[1,1]", "[[0,'1'],[1,'2']]");
    assert_rejected(listed, LEAVES);
}

#[test]
fn a_follower_that_keeps_its_row_leaves_each_point_feasible() {
    for_all(1_500, |dice| {
        // The last variable is made the objective, and a new row reads it. Now and then other nodes read it too.
        let may_be_read = dice.one_in(8);
        let is_unread = |problem: &Model| problem.nodes.iter().flat_map(Node::operands).all(|a| a != 2);
        let mut drawn = (0..30).filter_map(|_| planted(dice));
        let Some((mut problem, mut start)) = drawn.find(|(problem, _)| may_be_read || is_unread(problem)) else {
            return false;
        };
        let (other, weight) = (dice.below(start.len()), number(dice));
        let sum = Node::Sum(
            Exact::default(),
            vec![(other, Exact(1.into())), (2, Exact(weight.clone()))],
        );
        start.push(start[other].clone() + &weight * start[2].clone());
        problem.nodes.push(sum);
        let defining = start.len() - 1;
        problem
            .rows
            .push(Row::new("row", defining, Range::point(start[defining].clone())));
        for variable in &mut problem.variables {
            variable.bounds = range("..");
            variable.integer &= dice.one_in(8);
        }
        let maximize = dice.one_in(2);
        problem.objective = Some(Objective { node: 2, maximize });
        let rates = [number(dice), number(dice)];
        let point = format!("['{}','{}','{}']", start[0], start[1], start[2]);
        let ray = format!("[[0,'{}'],[1,'{}']]", rates[0], rates[1]);
        if unbounded(&problem, &point, &ray).is_err() {
            return false;
        }
        let follower_after = |steps: u64| {
            let mut x: Vec<_> = (0..2).map(|i| rates[i].clone() * steps + &start[i]).collect();
            x.push(start[2].clone());
            let drift = values_at(&problem, &x).unwrap()[defining].clone() - &start[defining];
            x[2] -= drift / &weight;
            assert!(is_feasible(&problem, &values_at(&problem, &x).unwrap()), "{problem:?}");
            x[2].clone() * if maximize { 1 } else { -1 }
        };
        assert!(follower_after(1 << 60) > follower_after(7) + 1_000, "{problem:?}");
        true
    });
}

#[test]
fn a_ray_keeps_domains_strict_rows_inner_bounds_and_remainders() {
    let upward = |problem: &Model, rate: &str| unbounded(problem, "[1]", &format!("[[0,'{rate}']]"));
    assert!(upward(&model("..", "x ln in .., x max"), "1").is_ok());
    for unread in ["1e30 x - sqrt", "1 x 7 - /"] {
        let problem = model("..", &format!("{unread} in .., x max"));
        assert_rejected(upward(&problem, "1"), "may have no value");
    }
    let reaches_zero = || model("..", "2 x - 0 larger in 0.., x max");
    assert!(upward(&reaches_zero(), "1").is_ok());
    assert_rejected(upward(&reaches_zero().strict(), "1"), LEAVES);
    let mut capped = model("..", "x max");
    capped.variables[0].inner = Some(range("..1e400"));
    assert_rejected(upward(&capped, "1"), LEAVES);
    let remainder = model("..", "x x 3 / floor 3 * - in 1, x max");
    assert!(upward(&remainder, "3").is_ok());
    assert_rejected(upward(&remainder, "2"), LEAVES);
}

#[test]
fn a_ray_from_a_box_must_hold_from_all_of_it() {
    // y = √2, of which the witness says only that it lies in [1.25, 1.5].
    let from_root = |rows: &str, ray: &str| {
        let witness = "{'coordinates':[0,[1.25,1.5]],'equations':[[2,'2']]}";
        let record = format!("{{'half_line':[{witness},{ray}]}}");
        model(".. ..", &format!("y ^2 in 2, {rows}")).check(&[&record], "unbounded", &[0])
    };
    let along_x = "[[0,'1']]";
    assert!(from_root("y 1.24 - x * max", along_x).is_ok());
    assert_rejected(from_root("1.41 y - x * max", along_x), "does not improve");
    assert!(from_root("1.5 y - x * in 0.., x max", along_x).is_ok());
    assert_rejected(from_root("1.41 y - x * in 0.., x max", along_x), LEAVES);
    assert_rejected(from_root("x max", "[[0,'1'],[1,'1e-400']]"), LEAVES);
}

#[test]
fn a_tolerance_makes_room_but_allows_no_drift() {
    let upward = record("[0]", "[[0,'1']]");
    let wave = model("..", "x sin in -0.5..0.5, x max");
    assert!(wave.replay_relaxed("0.5", &upward).is_ok());
    assert_rejected(wave.replay_relaxed("0.499", &upward), LEAVES);
    assert_rejected(wave.strict().replay_relaxed("0.5", &upward), LEAVES);
    let drift = model("..", "x 1e-400 * in 0, x max");
    assert_rejected(drift.replay_relaxed("1e400", &upward), LEAVES);
}

#[test]
fn an_accepted_ray_keeps_the_domains_and_rows_of_any_function() {
    for_all(3_000, |dice| {
        let Planted {
            mut model,
            values: start,
        } = Planted::new(dice, 4);
        let count = model.variables.len();
        for variable in &mut model.variables {
            variable.bounds = range("..");
        }
        for row in &mut model.rows {
            let margin = dice.pick(&[0, 1, 1_000_000]);
            let Range { lower, upper } = start[row.node].range().widened(&(margin, 1_000_000).into());
            row.range = dice.pick(&[Range::new(lower, None), Range::new(None, upper)]);
        }
        let mut rates: Vec<_> = (0..count).map(|_| number(dice)).collect();
        rates[0] = dice.fraction();
        model.objective = Some(Objective {
            node: 0,
            maximize: rates[0] > 0,
        });
        let point: Vec<_> = start[..count].iter().map(|x| format!("'{}'", x.middle)).collect();
        let ray: Vec<_> = (0..count).map(|i| format!("[{i},'{}']", rates[i])).collect();
        let [point, ray] = [point, ray].map(|list| format!("[{}]", list.join(",")));
        if unbounded(&model, &point, &ray).is_err() {
            return false;
        }
        for steps in (1..12).chain([50, 1_003]) {
            let x: Vec<_> = (0..count)
                .map(|i| rates[i].clone() * steps + &start[i].middle)
                .collect();
            let (values, missing) = oracle::values(&model.nodes, &x);
            assert_ne!(missing, Some(Missing::Undefined), "{steps} steps of {ray} in {model:?}");
            for row in &model.rows {
                let is_kept = values.get(row.node).is_none_or(|value| value.is_in(row.range.clone()));
                assert!(is_kept, "{steps} steps of {ray} from {point} in {model:?}");
            }
        }
        true
    });
}

#[test]
fn each_point_of_an_accepted_ray_is_feasible_and_the_far_ones_are_far_better() {
    for_all(4_000, |dice| {
        let Some((mut problem, start)) = planted(dice) else {
            return false;
        };
        let rates: Vec<_> = (0..3).map(|_| number(dice) * dice.below(2)).collect();
        for (variable, rate) in problem.variables.iter_mut().zip(&rates) {
            if *rate != 0 && !dice.one_in(8) {
                variable.bounds = range("..");
            }
        }
        let objective = Objective {
            node: dice.below(start.len()),
            maximize: dice.one_in(2),
        };
        problem.objective = Some(objective);
        let point: Vec<_> = start[..3].iter().map(|x| format!("'{x}'")).collect();
        let ray: Vec<_> = (0..3).map(|i| format!("[{i},'{}']", rates[i])).collect();
        if unbounded(
            &problem,
            &format!("[{}]", point.join(",")),
            &format!("[{}]", ray.join(",")),
        )
        .is_err()
        {
            return false;
        }
        for steps in (1..30_u64).chain([1_000_003, 1 << 60]) {
            let x: Vec<_> = (0..3).map(|i| rates[i].clone() * steps + &start[i]).collect();
            let values = values_at(&problem, &x).expect("each node has a value");
            assert!(is_feasible(&problem, &values), "{steps} steps in {problem:?}");
            let change = Rational::from(&values[objective.node] - &start[objective.node]);
            let gain = if objective.maximize { change } else { -change };
            assert!(steps < 1 << 60 || gain > 1 << 20, "{steps} steps in {problem:?}");
        }
        true
    });
}

#[test]
fn a_maximum_moves_with_the_operand_that_stays_ahead() {
    let with = |row: &str, point: &str, rate: &str| {
        let problem = model(".. ..", &format!("{row} in 0, x max"));
        unbounded(&problem, point, &format!("[[0,'1'],[1,'{rate}']]"))
    };
    for row in ["x y larger x -", "y x larger x -"] {
        // A tie at a number that is no double is seen only in exact arithmetic.
        for point in ["[2,1]", "['0.1','0.1']"] {
            assert!(with(row, point, "1").is_ok(), "{row} from {point}");
            assert_rejected(with(row, point, "1.00000000000000000000001"), LEAVES);
        }
    }
}

#[test]
fn a_floor_keeps_only_a_rate_that_is_one_integer() {
    // From 3 to 4 the root rises by less than 1/2, but its floor by 1.
    let root = model("..", "x sqrt x 0.5 * - in ..0.25, x max");
    assert!(unbounded(&root, "[3]", "[[0,'1']]").is_ok());
    let floor = model("..", "x sqrt floor x 0.5 * - in ..-0.5, x max");
    assert_rejected(unbounded(&floor, "[3]", "[[0,'1']]"), LEAVES);
}
