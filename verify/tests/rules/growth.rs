//! The rule growth, with the Lagrangian, the margins and the flat directions that it rests on.

use exbox_verify::{
    Error, Function, Interval, Node, Objective, Point, Rational, Status, Verified,
    search::{Growth, Ledger, Outlook},
};

use crate::{
    dice::{Dice, for_all},
    integral::with_integers,
    landscape::{Landscape, check_about, within},
    model::{Model, assert_rejected, exact, json, model, point, range, rational},
    oracle,
};

const NO_GROWTH: &str = "not proved to grow";
const NO_MARGIN: &str = "leave a variable no margin";
const MATTERS: &str = "a variable that matters";

fn record(point: &str, fields: &str) -> String {
    format!("{{'growth':[{{'coordinates':{point}}},{{{fields}}}]}}")
}

fn grows(problem: &Model, point: &str, fields: &str) -> Result<Verified, Error> {
    problem.check(&[&record(point, fields)], "local_optimum", &[0])
}

/// The fields for a matrix that needs no factors.
fn plain(radii: &[f64]) -> String {
    let weights = vec![1.0; radii.len()];
    format!("'radii':{radii:?},'factors':{{'weights':{weights:?},'added':[],'subtracted':[]}}")
}

/// The fields for one variable and a limit on it. They leave the variable the margin 3/4, and the row 5/16.
fn on_limit(radius: f64, multiplier: f64) -> String {
    let factors = "{'weights':[1,1],'added':[[[0,0.5],[1,0.5]]],'subtracted':[[[0,1],[1,-0.75]]]}";
    format!("'radii':[{radius:?}],'multipliers':[[0,{multiplier:?}]],'factors':{factors}")
}

#[test]
fn the_radius_must_outweigh_the_slope_at_the_point() {
    let bowl = model("..", "x ^2 min");
    let verified = grows(&bowl, "[0.25]", &plain(&[0.5_f64.next_up()])).unwrap();
    assert!(verified.local_optimum().unwrap()[0].contains(0.0));
    assert_eq!((verified.status(), verified.objective()), (Status::LocalOptimum, None));
    assert!(
        verified
            .to_string()
            .starts_with("a local minimum lies in the box x=[-2.5")
    );
    assert_rejected(grows(&bowl, "[0.25]", &plain(&[0.5])), NO_GROWTH);
    assert_rejected(grows(&model("..", "x ^2 max"), "[0]", &plain(&[1.0])), NO_MARGIN);
    let peak = grows(&model("..", "0 x ^2 - max"), "[0]", &plain(&[1.0])).unwrap();
    assert!(peak.to_string().starts_with("a local maximum lies"));
}

#[test]
fn a_point_that_is_known_only_by_a_box_costs_what_it_may_rise_above_the_centre() {
    // An equation encloses the point 1/2, in a box with the centre 5/8.
    let bowl = model("..", "x 0.625 - in .., x 0.625 - ^2 min");
    let growth = |radius: f64| {
        let witness = "{'coordinates':[[0.375,0.875]],'equations':[[2,'-1/8']]}";
        let record = format!("{{'growth':[{witness},{{{}}}]}}", plain(&[radius]));
        bowl.check(&[&record], "local_optimum", &[0])
    };
    // It may rise by 1/16, which needs r² > 1/8.
    assert!(growth(0.3536).is_ok());
    assert_rejected(growth(0.3535), NO_GROWTH);
    assert_rejected(growth(0.249), "wider than the radii");
}

#[test]
fn the_curvature_must_hold_throughout_the_box() {
    // Half the second derivative is 1 + 3x.
    let cubic = model("..", "x ^2 x ^3 + min");
    assert!(grows(&cubic, "[0]", &plain(&[0.333])).is_ok());
    assert_rejected(grows(&cubic, "[0]", &plain(&[0.334])), NO_MARGIN);
    assert_rejected(grows(&model("..", "x ^3 min"), "[0]", &plain(&[1e-9])), NO_MARGIN);
    let mixed = |weight: &str| model(".. ..", &format!("x ^2 y ^2 + x y * {weight} * + min"));
    assert!(grows(&mixed("1.999"), "[0,0]", &plain(&[1.0, 1.0])).is_ok());
    assert_rejected(grows(&mixed("2"), "[0,0]", &plain(&[1.0, 1.0])), NO_MARGIN);
}

#[test]
fn only_a_row_pays_for_a_subtracted_factor() {
    let fields = "'radii':[1,1],'factors':{'weights':[1,1],'added':[],'subtracted':[[[1,2]]]}";
    let saddle = model(".. ..", "x ^2 y ^2 - min");
    assert_rejected(grows(&saddle, "[0,0]", fields), "more factors are subtracted");
    // A row that reads nothing would pay for it, if it needed no margin.
    let idle_row = model(".. ..", "x x - in 0, x ^2 y ^2 - min");
    let fields = "'radii':[1,1],'multipliers':[[2,0]],'factors':{'weights':[1,1,1],'added':[],'subtracted':[[[1,2]]]}";
    assert_rejected(grows(&idle_row, "[0,0]", fields), "leave a row no margin");
}

#[test]
fn a_multiplier_needs_its_limit_and_must_outweigh_the_box() {
    let slope = model("0..", "x min");
    assert!(grows(&slope, "[0]", &on_limit(0.3125, 1.0)).is_ok());
    assert_rejected(grows(&slope, "[0]", &on_limit(0.3125_f64.next_up(), 1.0)), "too small");
    assert_rejected(grows(&slope, "[0]", &on_limit(0.25, 0.0)), "no limit on its side");
    assert_rejected(
        grows(&model("0..", "x max"), "[0]", &on_limit(0.25, -1.0)),
        "no limit on its side",
    );
    assert!(grows(&model("..0", "x max"), "[0]", &on_limit(0.25, -1.0)).is_ok());
    // The slack σ must meet 3/64 > 2 (σ + 16 σ² / 5), which holds up to 0.0219.
    assert!(grows(&slope, "[0.0219]", &on_limit(0.25, 1.0)).is_ok());
    assert_rejected(grows(&slope, "[0.022]", &on_limit(0.25, 1.0)), NO_GROWTH);
    assert_rejected(grows(&slope, "['1/2']", &on_limit(0.25, 1.0)), NO_GROWTH);
}

#[test]
fn the_best_value_must_be_attained() {
    let at_one =
        |rows: &str, radius: f64| grows(&model("..", &format!("{rows}, x 1 - ^2 min")), "[1]", &plain(&[radius]));
    assert!(at_one("x ln in ..", 1.0_f64.next_down()).is_ok());
    assert_rejected(at_one("x ln in ..", 1.0), "may jump or have no value");
    assert!(at_one("x 0.5 + floor in ..", 0.49).is_ok());
    assert_rejected(at_one("x 0.5 + floor in ..", 0.5), "may jump or have no value");
    let strict = model("..", "x in 0.., x 1 - ^2 min").strict();
    assert!(grows(&strict, "[1]", &plain(&[1.0_f64.next_down()])).is_ok());
    assert_rejected(grows(&strict, "[1]", &plain(&[1.0])), "a strict row may fail");
    let kink = model("..", "x ^2 x 1 + abs - x + min");
    assert!(grows(&kink, "[0]", &plain(&[0.99])).is_ok());
    assert_rejected(grows(&kink, "[0]", &plain(&[1.0])), "may not be smooth");
}

#[test]
fn a_variable_without_a_radius_is_an_integer_or_fixed_or_idle() {
    let held = |problem: &Model| grows(problem, "[0,1]", &plain(&[1.0, 0.0]));
    let sloped = |bounds: &str| model(bounds, "x ^2 y + min");
    assert_rejected(held(&sloped(".. ..")), MATTERS);
    assert!(held(&sloped(".. 1")).is_ok());
    let integer = held(&with_integers(sloped(".. .."), &[1])).unwrap();
    assert!(integer.to_string().contains("with the integers held"));
    assert!(held(&model(".. ..", "x y + in 0.., x ^2 min")).is_ok());
    assert_rejected(held(&model(".. ..", "x y + in 1e-400.., x ^2 min")), MATTERS);
}

#[test]
fn a_flat_direction_must_be_exact_and_have_room() {
    let along =
        |problem: &Model, flat: &str| grows(problem, "[0,0]", &format!("'flat':[{flat}],{}", plain(&[1.0, 0.0])));
    let valley = |bounds: &str| model(bounds, "x y - ^2 min");
    let diagonal = "[[0,'1'],[1,'1']]";
    assert!(along(&valley(".. .."), diagonal).is_ok());
    assert_rejected(along(&valley(".. .."), ""), MATTERS);
    assert_rejected(
        along(&valley(".. .."), "[[0,'1.000000000000000000001'],[1,'1']]"),
        MATTERS,
    );
    assert_rejected(along(&model(".. ..", "x y - ^2 y 1e-400 * + min"), diagonal), MATTERS);
    assert!(along(&valley("-1.001.. .."), diagonal).is_ok());
    assert_rejected(along(&valley("-1.. .."), diagonal), MATTERS);
    assert_rejected(along(&with_integers(valley(".. .."), &[0]), diagonal), MATTERS);
    assert_rejected(along(&model(".. ..", "x y + in 0.., x y - ^2 min"), diagonal), MATTERS);
    assert_rejected(along(&valley(".. .."), "[[0,'1']]"), "just one variable");
    assert_rejected(along(&valley(".. .."), "[[1,'0']]"), "rates other than 0");
    assert_rejected(along(&valley(".. .."), "[[1,'1'],[2,'1']]"), "must list variables");
    assert_rejected(
        along(&valley(".. .."), "[[0,'2'],[0,'1'],[1,'1']]"),
        "must list variables",
    );
}

#[test]
fn growth_is_about_the_problem_as_it_stands() {
    let (bowl, proof) = (model("..", "x ^2 min"), record("[0]", &plain(&[1.0])));
    assert_rejected(
        check_about(within(&bowl, "0..1"), &[&proof], "local_optimum", &[0]),
        "whole problem",
    );
    assert_rejected(bowl.replay_relaxed("0.1", &proof), "whole problem");
    assert_rejected(grows(&model("..", ""), "[0]", &plain(&[1.0])), "needs an objective");
    assert_rejected(bowl.check(&[&proof], "optimal", &[0]), "does not follow");
    assert_eq!(bowl.check(&[&proof], "feasible", &[0]).unwrap().local_optimum(), None);
}

#[test]
fn a_claim_that_does_not_fit_the_problem_is_rejected() {
    let bowl = model("..", "x ^2 min");
    let with = |fields: &str| grows(&bowl, "[0]", &format!("{fields},{}", plain(&[1.0])));
    assert_rejected(grows(&bowl, "[0]", &plain(&[-1.0])), "needs a radius");
    assert_rejected(grows(&bowl, "[0]", &plain(&[1.0, 1.0])), "needs a radius");
    assert_rejected(with("'multipliers':[[2,1]]"), "no such node");
    assert_rejected(with("'lifted':[0]"), "lifted nodes");
    assert_rejected(with("'lifted':[1,1]"), "lifted nodes");
    assert_rejected(with("'lifted':[1]"), "positive weight");
    let factors = |text: &str| {
        grows(
            &bowl,
            "[0]",
            &format!("'radii':[1],'factors':{{{text},'subtracted':[]}}"),
        )
    };
    assert_rejected(factors("'weights':[0],'added':[]"), "positive weight");
    assert_rejected(factors("'weights':[1],'added':[[[1,1]]]"), "do not exist");
    assert_rejected(factors("'weights':[1],'added':[[[0,0.5],[0,-0.5]]]"), "do not ascend");
    assert_rejected(factors("'weights':[1],'added':[[[0,1e200]]]"), "has no bound");
}

fn proved(problem: &Model, coordinates: &[f64]) -> Option<Point> {
    Point::prove(&problem.theory(), json(&format!("{{'coordinates':{coordinates:?}}}"))).ok()
}

#[test]
fn each_operation_changes_as_its_two_derivatives_say() {
    for_all(6_000, |dice| {
        let mut problem = model(".. ..", "");
        let binary = [Node::Product, Node::Quotient, Node::Max, Node::Pow, Node::Atan2];
        let function: Function = dice.pick(&oracle::FUNCTIONS);
        let operands = ["x", "y", "x y *", "x y -"];
        let [a, b] = [(); 2].map(|()| problem.node(dice.pick(&operands)));
        let node = if dice.one_in(3) {
            dice.pick(&binary)(a, b)
        } else {
            Node::Apply(function, a)
        };
        problem.nodes.push(node);
        let node = 1 + problem.nodes.len();
        problem.objective = Some(Objective { node, maximize: false });
        let start = [dice.weight(), dice.weight()];
        let mut growth = Growth::default();
        growth.radii = vec![dice.pick(&[1e-4, 0.01, 0.5]); 2];
        let Some(outlook) = proved(&problem, &start).and_then(|point| growth.outlook(&point).ok()) else {
            return false;
        };
        let step = [(); 2].map(|()| growth.radii[0] * dice.pick(&[-1.0, -0.3, 0.0, 1.0]));
        let value_at = |share: i32| {
            let x = [0, 1].map(|i| rational(start[i]) + rational(step[i]) * share);
            oracle::values(&problem.nodes, &x).0.get(node).cloned()
        };
        let (Some(before), Some(after)) = (value_at(0), value_at(1)) else {
            return false;
        };
        let mut change: Interval = outlook.gradient[0] * point(step[0]) + outlook.gradient[1] * point(step[1]);
        for (i, j, entry) in outlook.matrix.entries() {
            change += entry * point(step[i]) * point(step[j]) * point(if i == j { 1.0 } else { 2.0 });
        }
        let truth = oracle::Real::sum(0.into(), [(&after, 1.into()), (&before, (-1).into())]);
        assert!(
            !truth.enclosure().disjoint(change),
            "{start:?} by {step:?} in {problem:?}"
        );
        true
    });
}

/// Factorises the matrix less some random margins and all its widths, from the last position down.
fn factorise(growth: &mut Growth, outlook: &Outlook, dice: &mut Dice) {
    let size = outlook.matrix.size();
    let mut matrix = vec![vec![0.0; size]; size];
    for (i, j, entry) in outlook.matrix.entries() {
        matrix[i][j] += entry.mid();
        matrix[i][i] -= entry.rad();
        if i != j {
            matrix[j][i] += entry.mid();
            matrix[j][j] -= entry.rad();
        }
    }
    let margins = [dice.pick(&[0.01, 0.1, 0.3]), dice.pick(&[0.01, 0.1, 0.5])];
    (0..size).for_each(|i| matrix[i][i] -= margins[usize::from(i >= 3)]);
    growth.factors.weights = vec![1.0; size];
    for k in (0..size).rev() {
        let pivot = matrix[k][k];
        let factor: Vec<_> = (0..=k).map(|i| (i, matrix[k][i] / pivot.abs().sqrt())).collect();
        for (i, a) in &factor {
            factor
                .iter()
                .for_each(|(j, b)| matrix[*i][*j] -= pivot.signum() * a * b);
        }
        let list = if pivot > 0.0 {
            &mut growth.factors.added
        } else {
            &mut growth.factors.subtracted
        };
        list.push(factor);
    }
}

#[test]
fn each_feasible_point_at_an_accepted_radius_is_worse() {
    for_all(3_000, |dice| {
        let landscape = Landscape::new(dice);
        let radius = dice.pick(&[1.0 / 1024.0, 1.0 / 64.0, 1.0 / 16.0, 0.25]);
        // The origin is exact, or its `z` is enclosed in a box with another centre.
        let enclosed = format!("[0,0,[{},{}]]", -radius / 64.0, radius / dice.pick(&[4.0, 32.0]));
        let enclosed = format!(
            "{{'coordinates':{enclosed},'equations':[[{},'0']]}}",
            landscape.multipliers[0].0
        );
        let witness = if dice.one_in(2) {
            "{'coordinates':[0,0,0]}"
        } else {
            &enclosed
        };
        let theory = landscape.model.theory();
        let Ok(origin) = Point::prove(&theory, json(witness)) else {
            return false;
        };
        let mut growth = Growth::default();
        growth.radii = vec![radius, radius, 2.0 * radius];
        growth.multipliers = landscape.multipliers.clone();
        growth
            .lifted
            .extend(dice.one_in(3).then(|| 3 + dice.below(landscape.model.nodes.len())));
        let outlook = growth.outlook(&origin).unwrap();
        factorise(&mut growth, &outlook, dice);
        if Ledger::new(&theory).enter_growth(origin, growth).is_err() {
            return false;
        }
        for k in -16..=16 {
            for (x, y) in [(k, -16), (k, 16), (-16, k), (16, k)] {
                let [x, y] = [x, y].map(|k| rational(radius) * Rational::from((k, 16)));
                let cost = landscape.cost(&Landscape::point(x, y));
                assert!(cost.is_none_or(|cost| cost > 0), "within {radius} in {landscape:?}");
            }
        }
        true
    });
}

#[test]
fn an_irrational_bound_leaves_the_point_its_slack() {
    let mut problem = model("0..", "x min");
    problem.variables[0].inner = Some(range("0.1.."));
    assert_rejected(grows(&problem, "['0.1']", &on_limit(0.25, 1.0)), NO_GROWTH);
    problem.variables[0].bounds.lower = Some(exact("0.0999").0);
    assert!(grows(&problem, "['0.1']", &on_limit(0.25, 1.0)).is_ok());
}

#[test]
fn a_flat_direction_follows_the_weights_of_nested_sums() {
    // (x + 2 y)², where 2 y is a sum of its own.
    let mut valley = model(".. ..", "");
    valley.nodes.push(json("{'sum':['0',[[1,'2']]]}"));
    let node = valley.node("x #2 + ^2");
    valley.objective = Some(Objective { node, maximize: false });
    let along = |rate: &str| {
        let fields = format!("'flat':[[[0,'{rate}'],[1,'1']]],{}", plain(&[1.0, 0.0]));
        grows(&valley, "[0,0]", &fields)
    };
    assert!(along("-2").is_ok());
    assert_rejected(along("2"), MATTERS);
    assert_rejected(along("-1/2"), MATTERS);
}

#[test]
fn the_radius_that_a_slope_needs_does_not_depend_on_the_scale_of_the_cost() {
    for scale in ["0.25", "4"] {
        let bowl = model("..", &format!("x ^2 {scale} * min"));
        assert!(grows(&bowl, "[0.25]", &plain(&[0.5_f64.next_up()])).is_ok());
        assert_rejected(grows(&bowl, "[0.25]", &plain(&[0.5])), NO_GROWTH);
    }
}

#[test]
fn the_gain_at_the_radius_is_rounded_down() {
    let bowl = model("..", "x ^2 min");
    assert!(grows(&bowl, "[0]", &plain(&[1e-150])).is_ok());
    assert_rejected(grows(&bowl, "[0]", &plain(&[1e-200])), NO_GROWTH);
}

#[test]
fn the_box_that_a_multiplier_outweighs_grows_with_it() {
    for (multiplier, widest) in [(0.5, 0.15625_f64), (2.0, 0.625)] {
        let slope = model("0..", &format!("x {multiplier} * min"));
        assert!(grows(&slope, "[0]", &on_limit(widest, multiplier)).is_ok());
        assert_rejected(
            grows(&slope, "[0]", &on_limit(widest.next_up(), multiplier)),
            "too small",
        );
    }
}

#[test]
fn the_slack_of_an_upper_limit_is_measured_downward() {
    let slope = model("..1", "x max");
    assert!(grows(&slope, "[0.9781]", &on_limit(0.25, -1.0)).is_ok());
    assert_rejected(grows(&slope, "[0.978]", &on_limit(0.25, -1.0)), NO_GROWTH);
}

#[test]
fn a_point_that_is_stated_on_its_limit_has_no_slack() {
    // At this radius the gain is less than the rounding of 0.1.
    let (slope, fields) = (model("0.1..", "x min"), on_limit(1e-10, 1.0));
    assert!(grows(&slope, "['0.1']", &fields).is_ok());
    assert_rejected(grows(&slope, "['0.10000000000000000001']", &fields), NO_GROWTH);
}

#[test]
fn a_mixed_term_of_either_sign_costs_both_margins_by_the_weights() {
    // With the weights 2 and 8, the term ±2 x y takes 4 from the margin of x, and 1/4 from that of y.
    let fields = "'radii':[1,1],'factors':{'weights':[2,8],'added':[],'subtracted':[]}";
    for mixed in [2, -2] {
        let with = |of_x: f64, of_y: f64| {
            let cost = format!("x ^2 {of_x} * y ^2 {of_y} * + x y * {mixed} * + min");
            grows(&model(".. ..", &cost), "[0,0]", fields)
        };
        assert!(with(4.000001, 0.250001).is_ok());
        assert_rejected(with(4.0, 0.250001), NO_MARGIN);
        assert_rejected(with(4.000001, 0.25), NO_MARGIN);
    }
}

#[test]
fn one_bad_entry_spoils_the_factors() {
    let bowl = model(".. ..", "x ^2 y ^2 + min");
    let with = |weights: &str, added: &str| {
        let factors = format!("{{'weights':{weights},'added':[{added}],'subtracted':[]}}");
        grows(&bowl, "[0,0]", &format!("'radii':[1,1],'factors':{factors}"))
    };
    assert!(with("[1,1]", "[[0,0.5],[1,0.5]]").is_ok());
    assert_rejected(with("[1,-1]", ""), "positive weight");
    assert_rejected(with("[1,1]", "[[0,0.5],[2,0.5]]"), "do not exist");
    assert_rejected(with("[1,1]", "[[1,1e200]]"), "has no bound");
}
