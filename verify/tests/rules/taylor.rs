//! The rule *taylor*.

use exbox_verify::{
    Exact, Expansion, Function, Interval, Node, Range, Rational, Variable,
    search::{Prover, Theory},
};

use crate::{
    dice::{Dice, for_all},
    model::{Model, assert_malformed, assert_rejected, exact, json, model, range, rational},
    oracle::{FUNCTIONS, values},
    planted::Planted,
};

fn models(theory: &Theory) -> Vec<Expansion> {
    let (mut prover, all) = (Prover::new(theory), Vec::from_iter(0..theory.nodes().len()));
    prover
        .taylor(&all)
        .unwrap()
        .iter()
        .map(|(_, model)| model.clone())
        .collect()
}

fn at(model: &Expansion, x: &[Rational]) -> Interval {
    let x: Vec<_> = x.iter().map(|x| Exact(x.clone()).enclosure()).collect();
    let linear = model.linear.iter().map(|(i, c)| *c * x[*i]);
    linear
        .chain(model.quadratic.iter().map(|((i, j), q)| *q * x[*i] * x[*j]))
        .fold(model.constant, |sum, term| sum + term)
}

/// Returns whether every node has a value at the point.
#[track_caller]
fn assert_enclosed(model: &Model, models: &[Expansion], x: &[Rational]) -> bool {
    let (known, None) = values(&model.nodes, x) else {
        return false;
    };
    for (t, value) in known.iter().enumerate() {
        assert!(
            value.is_in(at(&models[t], x)),
            "node {t} of {model:?} at {x:?}: {:?}",
            models[t]
        );
    }
    true
}

/// Corners and middles of sides of the box, where a remainder is at its ends or 0.
fn grid_point(dice: &mut Dice, model: &Model) -> Vec<Rational> {
    let coordinate = |variable: &Variable| {
        let (lower, upper) = (
            variable.bounds.lower.clone().unwrap(),
            variable.bounds.upper.clone().unwrap(),
        );
        (upper - &lower) * dice.pick(&[0, 0, 1, 2, 4, 4]) / 4 + lower
    };
    model.variables.iter().map(coordinate).collect()
}

fn assert_enclosed_on_grid(dice: &mut Dice, model: &Model) -> bool {
    let models = models(&model.theory());
    (0..12)
        .filter(|_| assert_enclosed(model, &models, &grid_point(dice, model)))
        .count()
        > 0
}

#[test]
fn a_model_holds_at_a_feasible_point() {
    for_all(400, |dice| {
        let planted = Planted::new(dice, 6);
        let x = planted.values[..planted.model.variables.len()]
            .iter()
            .map(|x| x.middle.clone());
        assert_enclosed(&planted.model, &models(&planted.model.theory()), &Vec::from_iter(x))
    });
}

#[test]
fn no_term_is_taken_to_be_symmetric_about_zero() {
    // The middle of two neighbouring doubles is one of them.
    let ends = [Rational::from(1), rational(1_f64.next_up())];
    let cube = model(&format!("1..{}", ends[1]), "x 1 - x 1 - ^2 * in ..");
    assert!(
        ends.into_iter()
            .all(|x| assert_enclosed(&cube, &models(&cube.theory()), &[x]))
    );
    // Nor is the rounding error of a coefficient.
    for weight in ["1/3", "2/3", "1/10", "-1/7"] {
        let square = models(&model("-1..1", &format!("x ^2 {weight} * in ..")).theory())
            .pop()
            .unwrap();
        let (q, rest) = (square.quadratic[0].1, exact(weight).0);
        assert!(
            q.is_singleton() && square.constant.inf() <= rest.clone() - rational(q.inf()),
            "{square:?}"
        );
        assert!(rest - rational(q.inf()) <= square.constant.sup(), "{square:?}");
    }
}

#[test]
fn a_model_holds_throughout_a_small_box() {
    for_all(600, |dice| {
        let Planted { mut model, values } = Planted::new(dice, 6);
        model.rows.clear();
        for (variable, x) in model.variables.iter_mut().zip(values) {
            variable.bounds = Range::point(x.middle).widened(&(1, dice.pick(&[3, 16, 100, 1_000])).into());
        }
        assert_enclosed_on_grid(dice, &model)
    });
}

#[test]
fn a_model_of_an_angle_holds_in_every_quadrant_and_across_the_cut() {
    for_all(300, |dice| {
        let mut model = model(
            ".. ..",
            dice.pick(&["x y atan2 in ..", "x y * x + y ^2 y - atan2 in .."]),
        );
        for variable in &mut model.variables {
            let middle = Rational::from((dice.below(9) as i32 - 4, dice.pick(&[2, 200])));
            variable.bounds = Range::point(middle).widened(&(1, dice.pick(&[1, 3, 20])).into());
        }
        assert_enclosed_on_grid(dice, &model)
    });
    // The row leaves only the angles beyond the cut from the middle of the box.
    let beyond = model("-0.01..0.03 -1.01..-0.99", "x y atan2 in ..0");
    assert!(assert_enclosed(
        &beyond,
        &models(&beyond.theory()),
        &[(-1, 100).into(), (-1).into()]
    ));
}

#[test]
fn the_error_of_a_model_is_of_third_order() {
    let smooth = FUNCTIONS.into_iter().map(|function| {
        let mut model = model(
            "0.4999..0.5001 0.1999..0.2001",
            if function == Function::Acosh {
                "x y * 1 + in .."
            } else {
                "x y * x + in .."
            },
        );
        model.nodes.push(Node::Apply(function, model.nodes.len() + 1));
        model
    });
    let others = ["x y /", "x y atan2", "x 1 - y 1 - atan2", "x y - ^9", "x y * x * y *"];
    for model in smooth.chain(others.map(|text| model("0.4999..0.5001 0.1999..0.2001", &format!("{text} in ..")))) {
        let last = models(&model.theory()).pop().unwrap();
        let middle = at(&last, &[(1, 2).into(), (1, 5).into()]);
        assert!(middle.wid() < 2e-9 * middle.mag().max(1.0), "{model:?}: {last:?}");
    }
}

#[test]
fn a_power_across_zero_is_multiplied_out_and_a_useless_model_gives_way_to_the_interval() {
    let square = models(&model("-1..1", "x ^2 in ..").theory()).pop().unwrap();
    assert_eq!(at(&square, &[(1, 2).into()]).wid(), 0.0);
    for (bounds, text) in [
        ("-9..9", "x sin in .."),
        ("0..", "x atan in .."),
        ("-1..1", "x abs in .."),
    ] {
        let theory = model(bounds, text).theory();
        let last = models(&theory).pop().unwrap();
        assert!(
            last.is_over(0) && last.constant == Prover::new(&theory).knowledge().values()[1],
            "{text}: {last:?}"
        );
    }
}

const EXCLUDES: &str = "'steps':[{'taylor':[2]},{'exclude':{'models':[[2,-1]]}}],'end':'empty'";

#[test]
fn a_model_excludes_up_to_its_remainder_and_no_further() {
    let below = |bound: &str| model("-0.125..0.125", &format!("x sin x - in ..{bound}"));
    assert!(below("-0.0003256").visit(EXCLUDES).is_ok());
    let least = values(&below("0").nodes, &[(1, 8).into()]).0.pop().unwrap().middle;
    let reached = least + range("1e-40").lower.unwrap();
    assert_rejected(below(&reached.to_string()).visit(EXCLUDES), "exclude");
    assert_rejected(below("-0.0003256").visit(&EXCLUDES.replace("-1", "1")), "exclude");
}

#[test]
fn a_certificate_names_only_the_latest_models_of_its_own_visit() {
    let below = model("-0.125..0.125", "x sin x - in ..-0.0003256");
    assert_rejected(below.visit(&EXCLUDES.replace("{'taylor':[2]},", "")), "no model");
    assert_rejected(
        below.visit(&EXCLUDES.replace("[2]}", "[2]},{'taylor':[1]}")),
        "no model",
    );
    let second = format!("{{'visit':{{'box':1,{}}}}}", EXCLUDES.replace("{'taylor':[2]},", ""));
    let records = ["{'visit':{'box':0,'steps':[{'taylor':[2]}],'end':{'open':1}}}", &second];
    assert_rejected(below.check(&records, "infeasible", &[]), "no model");
    for nodes in ["[3]", "[2,3]", "[2,1]", "[2,2]"] {
        assert_rejected(below.visit(&EXCLUDES.replace("[2]", nodes)), "no such node");
    }
    let mut prover = Prover::new(&below.theory());
    prover.taylor(&[2]).unwrap();
    let mut certificate: exbox_verify::Certificate = json("{'models':[[2,-1]]}");
    certificate.models[0].1 = f64::NEG_INFINITY;
    assert_rejected(prover.exclude(&certificate), "not finite");
}

#[test]
fn models_that_would_fill_the_memory_are_refused() {
    let of_sum = |n: usize| {
        let nodes = vec![Node::Sum(
            Exact::default(),
            (0..n).map(|i| (i, Exact(1.into()))).collect(),
        )];
        let model = Model {
            variables: vec![Variable::new("x", range("0..1")); n],
            nodes,
            ..Model::default()
        };
        Prover::new(&model.theory()).taylor(&[n]).map(|_| ())
    };
    assert!(of_sum(269).is_ok());
    assert_malformed(of_sum(270), "coefficients");
}

#[test]
fn a_remainder_covers_the_longer_side_of_a_rounded_middle() {
    // The side has four doubles, on which the argument of `exp` is 0, 1, 2 and 3. Its middle is rounded to the third.
    let mut lopsided = model("..", "x 1 - 4503599627370496 * exp in ..");
    lopsided.variables[0].bounds = Range::new(Some(rational(1.0)), Some(rational(1.0 + 3.0 * f64::EPSILON)));
    // The remainder down to 0 is wider than the range of the function, so the model is that range.
    let model = models(&lopsided.theory()).pop().unwrap();
    assert!(model.linear.is_empty() && model.quadratic.is_empty(), "{model:?}");
    assert!(model.constant.contains(1.0) && model.constant.sup() < 21.0);
}
