//! The rule descent, and the conclusion that a box holds no local optimum.

use exbox_verify::{Error, Rational, Status, Verified};

use crate::{
    dice::for_all,
    integral::with_integers,
    landscape::{Landscape, check_about, within},
    model::{Model, assert_rejected, exact, model, range, rational},
};

const NO_FALL: &str = "not proved to fall";
const BREAKS: &str = "may break a row or a bound";
const RIGHT: &str = "'direction':[[0,1]]";
const LEFT: &str = "'direction':[[0,-1]]";

fn record(fields: &str) -> String {
    format!("{{'descent':{{'box':0,{fields}}}}}")
}

fn denied(problem: &Model, region: &str, fields: &str) -> Result<Verified, Error> {
    check_about(within(problem, region), &[&record(fields)], "no_local_optimum", &[])
}

#[test]
fn a_slope_must_keep_its_sign_up_to_the_faces() {
    let bowl = model("..", "x ^2 min");
    let verified = denied(&bowl, "1e-300..1", LEFT).unwrap();
    assert_eq!(
        (verified.status(), verified.objective()),
        (Status::NoLocalOptimum, None)
    );
    assert!(
        verified
            .to_string()
            .starts_with("no point is a local minimum of the problem, in the box x=[")
    );
    assert_rejected(denied(&bowl, "0..1", LEFT), NO_FALL);
    assert_rejected(denied(&bowl, "1..2", RIGHT), NO_FALL);
    assert_rejected(denied(&bowl, "1..2", "'direction':[]"), NO_FALL);
    assert!(denied(&model("..", "x ^2 max"), "1..2", RIGHT).is_ok());
    assert_rejected(denied(&model("..", "x -1..1e-9 * min"), "1..2", RIGHT), NO_FALL);
}

#[test]
fn the_direction_must_leave_each_limit_that_the_box_touches() {
    assert!(denied(&model("0..", "x min"), "1e-300..1", LEFT).is_ok());
    assert_rejected(denied(&model("0..", "x min"), "0..1", LEFT), BREAKS);
    assert!(denied(&model("0..", "x max"), "0..1", RIGHT).is_ok());
    assert_rejected(denied(&model("..1", "x max"), "0..1", RIGHT), BREAKS);
    let disc = model("..", "x ^2 in ..1, x max");
    assert!(denied(&disc, "0..0.999", RIGHT).is_ok());
    assert_rejected(denied(&disc, "0..1", RIGHT), BREAKS);
    // The supremum is not attained.
    assert!(denied(&disc.strict(), "0..1", RIGHT).is_ok());
    // A tangent leaves the disc.
    assert_rejected(
        denied(&model(".. ..", "x ^2 y ^2 + in ..1, x max"), "0 1", RIGHT),
        BREAKS,
    );
    let mut irrational = model("0..", "x min");
    irrational.variables[0].inner = Some(range("0.5.."));
    assert_rejected(denied(&irrational, "0.5..1", LEFT), BREAKS);
}

#[test]
fn a_curvature_needs_both_senses_or_no_slope() {
    let hill = |bounds: &str| model(bounds, "0 x ^2 - min");
    assert!(denied(&hill(".."), "-1..1", RIGHT).is_ok());
    assert!(denied(&hill("0.."), "0..1", RIGHT).is_ok());
    assert_rejected(denied(&hill("-1e-300.."), "-1..1", RIGHT), NO_FALL);
    assert_rejected(denied(&model("..", "0 x ^4 - min"), "-1..1", RIGHT), NO_FALL);
}

#[test]
fn the_curve_bends_with_the_held_nodes() {
    // On the circle, the cost `y + k x²` has the curvature `k − 1/2` at the top.
    let circle = |k: &str| model(".. ..", &format!("x ^2 y ^2 + in 1, y x ^2 {k} * + min"));
    let top = "-0.001..0.001 0.999..1.001";
    for multiplier in ["0", "0.5"] {
        let fields = format!("'direction':[[0,1],[1,0]],'held':[[4,{multiplier}]],'unknowns':[1]");
        assert!(denied(&circle("0.49"), top, &fields).is_ok());
        assert_rejected(denied(&circle("0.5"), top, &fields), NO_FALL);
        assert_rejected(
            denied(&circle("0"), "0.999..1.001 -0.001..0.001", &fields),
            "not proved independent",
        );
    }
    assert_rejected(denied(&circle("0"), top, "'direction':[[1,-1]]"), BREAKS);
    // The origin is the only feasible point, and the equality has no slope there.
    let cusp = model(".. ..", "x ^2 y ^2 + in 0, x min");
    let fields = "'direction':[[0,-1],[1,0]],'held':[[4,0]],'unknowns':[1]";
    assert_rejected(denied(&cusp, "-1..1 -1..2", fields), "not proved independent");
}

#[test]
fn each_node_that_moves_must_be_smooth_beyond_the_faces() {
    let falls = |rows: &str, region: &str| denied(&model("..", rows), region, LEFT);
    assert!(falls("x sqrt min", "1e-9..1").is_ok());
    for rows in [
        "x sqrt min",
        "x abs min",
        "x 0 larger min",
        "x x floor 2 * - min",
        "x sqrt in .., x min",
    ] {
        assert!(falls(rows, "0.25..0.5").is_ok(), "{rows}");
        assert_rejected(falls(rows, "0..0.5"), "may not be smooth");
    }
    assert!(denied(&model(".. ..", "x y sqrt + min"), "0..1 0..1", LEFT).is_ok());
}

#[test]
fn a_descent_proves_nothing_else() {
    let (slope, fall) = (model("..", "x min"), record(LEFT));
    for status in ["infeasible", "undecided", "local_optimum"] {
        assert_rejected(
            slope.check(&[&fall], status, &[]),
            "proves only that there is no local optimum",
        );
    }
    assert_rejected(
        slope.check(&["{'point':{'coordinates':[0]}}", &fall], "optimal", &[]),
        "proves only",
    );
    assert_rejected(slope.check(&[&fall, &fall], "no_local_optimum", &[]), "is not open");
    assert_rejected(slope.check(&[], "no_local_optimum", &[0]), "does not follow");
    assert_rejected(slope.replay_relaxed("0.1", &fall), "has no tolerance");
}

#[test]
fn a_cutoff_may_hide_a_local_optimum() {
    let bowl = model("..", "x ^2 min");
    let cut = "{'visit':{'box':0,'cutoff':-1,'end':'empty'}}";
    assert_rejected(bowl.check(&[cut], "no_local_optimum", &[]), "does not follow");
    let empty = "{'visit':{'box':0,'end':'empty'}}";
    let mut statement = bowl.statement();
    statement.cutoff = Some(exact("-1"));
    assert_rejected(
        check_about(statement, &[empty], "no_local_optimum", &[]),
        "does not follow",
    );
    assert!(
        model("..", "x ^2 in ..-1, x min")
            .check(&[empty], "no_local_optimum", &[])
            .is_ok()
    );
}

#[test]
fn a_descent_that_does_not_fit_the_problem_is_rejected() {
    let slope = model(".. ..", "x y + min");
    let with = |fields: &str| denied(&slope, "0..1 0..1", fields);
    assert_rejected(
        denied(&with_integers(slope.clone(), &[0]), "0..1 0..1", LEFT),
        "continuous variables",
    );
    assert_rejected(with("'direction':[[2,-1]]"), "continuous variables");
    assert_rejected(with("'direction':[[1,-1],[0,-1]]"), "ascending");
    assert_rejected(with("'direction':[[0,1],[0,-1]]"), "ascending");
    assert_rejected(
        with("'direction':[[0,-1]],'held':[[3,0]],'unknowns':[0]"),
        "no such node",
    );
    assert_rejected(with("'direction':[[0,-1]],'held':[[2,0]]"), "needs an unknown");
    assert_rejected(
        with("'direction':[[0,-1]],'held':[[2,0]],'unknowns':[1]"),
        "needs an unknown",
    );
    assert_rejected(
        with("'direction':[[0,-1],[1,0]],'held':[[2,0]],'unknowns':[1]"),
        NO_FALL,
    );
}

#[test]
fn each_feasible_point_of_an_accepted_box_has_a_better_one_beside_it() {
    for_all(3_000, |dice| {
        let landscape = Landscape::new(dice);
        let radius = dice.pick(&[1.0 / 256.0, 1.0 / 16.0, 0.25]);
        let centre = [(); 2].map(|()| dice.pick(&[0.0, 0.0, radius, -radius, 2.0 * radius]));
        let rates = [(); 2].map(|()| dice.pick(&[-1.0, 0.0, 0.5, 1.0]));
        let [across, up] = centre.map(|middle| format!("{}..{}", middle - radius, middle + radius));
        let (equality, multiplier) = landscape.multipliers[0];
        let moving = (0..2)
            .filter(|i| rates[*i] != 0.0)
            .map(|i| format!("[{i},{}],", rates[i]));
        let direction = format!("[{}[2,{}]]", moving.collect::<String>(), dice.weight());
        let fields = format!("'direction':{direction},'held':[[{equality},{multiplier}]],'unknowns':[2]");
        if denied(
            &landscape.model,
            &format!("{across} {up} -{0}..{0}", 6.0 * radius),
            &fields,
        )
        .is_err()
        {
            return false;
        }
        let mut has_point = false;
        for k in 0..25 {
            let at = |step: f64| {
                let offsets = [k / 5 - 2, k % 5 - 2].map(|k| rational(radius) * Rational::from((k, 2)));
                let [x, y] = [0, 1].map(|i| rational(centre[i]) + &offsets[i] + rational(step * rates[i]));
                landscape.cost(&Landscape::point(x, y))
            };
            let Some(cost) = at(0.0) else { continue };
            let is_better = |step: f64| at(step).is_some_and(|other| other < cost);
            assert!(
                is_better(1e-15) || is_better(-1e-15),
                "{fields} at {centre:?} in {landscape:?}"
            );
            has_point = true;
        }
        has_point
    });
}

#[test]
fn each_held_node_needs_an_unknown_of_its_own() {
    let line = model(".. .. ..", "y x - in 0, z y - in 0, z min");
    let with = |unknowns: &str| {
        let fields = format!("'direction':[[0,-1],[1,0],[2,0]],'held':[[3,0],[4,0]],'unknowns':{unknowns}");
        denied(&line, "0..1 0..1 0..1", &fields)
    };
    assert!(with("[1,2]").is_ok());
    assert_rejected(with("[2,1]"), "needs an unknown");
    assert_rejected(with("[1,1]"), "needs an unknown");
}
