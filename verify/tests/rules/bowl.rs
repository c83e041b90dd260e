//! The rule *bowl*.

use exbox_verify::{
    Error, Node, Rational, Verified,
    search::{Bowl, Prover},
};

use crate::{
    dice::for_all,
    model::{Model, assert_rejected, exact, json, model, rational},
    oracle::values,
};

/// The bowl of the first row around the origin, which moves `x` and `y`.
fn bowl(model: &Model, fields: &str) -> Bowl {
    let mut bowl: serde_json::Value = json("{'centre':[0,0],'variables':[0,1],'moves':[[0.01,0],[0,0.01]]}");
    bowl["nodes"] = serde_json::json!([[model.rows[0].node, 1]]);
    let fields: serde_json::Map<_, _> = json(&format!("{{{fields}}}"));
    bowl.as_object_mut().unwrap().extend(fields);
    serde_json::from_value(bowl).unwrap()
}

fn refutes(bounds: &str, rows: &str, fields: &str) -> Result<(), Error> {
    let model = model(bounds, rows);
    let theory = model.theory();
    bowl(&model, fields).refutes(&theory, Prover::new(&theory).knowledge().values())
}

/// Its minimum is 2, at the origin.
const CUP: &str = "x exp x - y exp y - +";
const TOO_LOW: &str = "not above the bound";
const NOT_CONVEX: &str = "not known to be convex";

#[test]
fn tangents_all_around_exclude_what_lies_below_them() {
    let below = |bound: &str, fields: &str| refutes(".. ..", &format!("{CUP} in ..{bound}"), fields);
    // The lowest tangent passes through 1 + 0.99 exp(0.01) = 1.99994966…
    assert!(below("1.99994966", "").is_ok());
    assert_rejected(below("1.99994967", ""), TOO_LOW);
    assert!(below("1.9999999", "'moves':[[0,0],[0,0]]").is_ok());
    assert_rejected(below("2", "'moves':[[0,0],[0,0]]"), TOO_LOW);
    assert_rejected(refutes(".. ..", &format!("{CUP} in 3.."), ""), TOO_LOW);
    let model = model(".. ..", &format!("{CUP} in ..1.9"));
    let step = serde_json::to_string(&bowl(&model, "")).unwrap();
    assert!(
        model
            .visit(&format!("'steps':[{{'bowl':{step}}}],'end':'empty'"))
            .is_ok()
    );
}

#[test]
fn each_gradient_must_point_along_its_variable() {
    let leaning = |rows: &str, fields: &str| assert_rejected(refutes(".. ..", rows, fields), "leans too far");
    let cup = format!("{CUP} in ..1");
    leaning(&cup, "'moves':[[-0.01,0],[0,0.01]]");
    leaning(&cup, "'moves':[[0.01,0],[0.01,0]]");
    leaning(&cup, "'moves':[[0.01,-0.0101],[0,0.01]]");
    leaning(&cup, "'centre':[0,0.0101]");
    leaning(&cup, "'centre':[0,-0.0101]");
    // The slope in y is negative at both points of x.
    leaning(&cup, "'centre':[0,-0.02],'moves':[[0.01,0],[0,0.05]]");
    // This sum falls without end, but only on one side.
    leaning("x exp y ^2 + in ..0.5", "");
}

#[test]
fn a_variable_that_does_not_move_counts_with_its_whole_side() {
    let with = |side: &str, slope: &str| {
        let row = format!("{CUP} z {slope} in ..1.9");
        refutes(&format!(".. .. {side}"), &row, "'centre':[0,0,5]")
    };
    assert!(with("0..", "+").is_ok());
    assert!(with("..0.09", "-").is_ok());
    assert_rejected(with("..0.1", "-"), TOO_LOW);
    assert_rejected(with("..", "+"), TOO_LOW);
    assert_rejected(
        refutes(
            ".. ..",
            &format!("{CUP} in ..1.9"),
            "'centre':[0,0.1],'variables':[0],'moves':[[0.01]]",
        ),
        TOO_LOW,
    );
}

#[test]
fn a_local_minimum_of_a_sum_that_is_not_convex_proves_nothing() {
    for term in ["x ^4 -", "x ^3 +", "x cos -", "x ^2 y ^2 * -", "x ^4 y ^4 + 1 + ln +"] {
        assert_rejected(refutes(".. ..", &format!("{CUP} {term} in ..0"), ""), NOT_CONVEX);
    }
    // The cube is convex only where x is not negative, and the tangents must be taken there too.
    let cube = |bounds: &str, centre: &str| {
        let fields = format!("'centre':[{centre},0]");
        refutes(bounds, "x ^3 x - x - x - y ^2 + in ..-2.1", &fields)
    };
    assert!(cube("0.. ..", "1").is_ok());
    assert_rejected(cube("-1e-300.. ..", "1"), NOT_CONVEX);
    let other_branch = refutes("..-1 ..", "x ^-1 x + y ^2 + in ..1", "'centre':[1,0]");
    assert_rejected(other_branch, NOT_CONVEX);
    // Only an affine node confines the variables to a convex set.
    let ring = "x ^2 1 - ^2 y ^2 + in ..0.5";
    assert_rejected(refutes(".. ..", ring, "'moves':[[-0.01,0],[0,0.01]]"), NOT_CONVEX);
}

#[test]
fn a_concave_row_counts_with_a_negative_weight() {
    let model = model("0.. ..", "x ln x - y ^2 - in -0.9..");
    let theory = model.theory();
    let with = |weight: f64, moves: &str| {
        let mut bowl = bowl(&model, &format!("'centre':[1,0],'moves':{moves}"));
        bowl.nodes[0].1 = weight;
        bowl.refutes(&theory, Prover::new(&theory).knowledge().values())
    };
    assert!(with(-2.0, "[[0.01,0],[0,0.01]]").is_ok());
    assert!(with(2.0, "[[-0.01,0],[0,-0.01]]").is_err());
    assert_rejected(with(-2.0, "[[-1,0],[0,0.01]]"), "not smooth");
}

#[test]
fn a_malformed_bowl_is_rejected() {
    for (fields, words) in [
        ("'variables':[],'moves':[]", "needs some variables"),
        ("'variables':[0,0]", "needs some variables"),
        ("'variables':[0,2]", "needs some variables"),
        ("'centre':[0]", "wrong length"),
        ("'moves':[[0.01,0]]", "wrong length"),
        ("'moves':[[0.01,0],[0]]", "wrong length"),
        ("'nodes':[[99,1]]", "no such node"),
        ("'centre':[1e308,0],'moves':[[1e308,0],[0,1]]", "not finite"),
    ] {
        assert_rejected(refutes(".. ..", &format!("{CUP} in ..1"), fields), words);
    }
}

#[test]
fn no_point_of_an_excluded_box_is_feasible() {
    const TERMS: [&str; 9] = [
        "x y + ^4 +",
        "x y + ^4 -",
        "x ^3 +",
        "x y - ^2 1 + sqrt +",
        "x y - ^2 1 + ln +",
        "x exp y exp + ln +",
        "x y * +",
        "x cos -",
        "x 1 + ^-1 +",
    ];
    for_all(1_500, |dice| {
        let terms = dice.some(2, |dice| dice.pick(&TERMS)).join(" ");
        let bounds = dice.pick(&[".. ..", "-0.9.. ..", "..0.5 -3..3"]);
        let bound = dice.between(1.0, 3.5);
        let model = model(bounds, &format!("{CUP} {terms} in ..{bound}"));
        let length = dice.pick(&[0.01, 0.3, 0.7]);
        let mut bowl = bowl(&model, "");
        bowl.centre = vec![dice.between(-0.2, 0.2), dice.between(-0.2, 0.2)];
        bowl.moves = vec![vec![length, 0.0], vec![0.0, length]];
        let theory = model.theory();
        if bowl
            .refutes(&theory, Prover::new(&theory).knowledge().values())
            .is_err()
        {
            return false;
        }
        for _ in 0..30 {
            let reach = dice.pick(&[0.1, 1.0, 10.0]);
            let sides = model.variables.iter().map(|variable| variable.bounds.enclosure());
            let x: Vec<Rational> = sides
                .map(|side| rational(dice.between(side.inf().max(-reach), side.sup().min(reach))))
                .collect();
            if let (at, None) = values(&model.nodes, &x) {
                assert!(at[model.rows[0].node].enclosure().sup() > bound, "{terms} at {x:?}");
            }
        }
        true
    });
}

/// The file whose only visit takes these steps.
fn check(model: &Model, steps: &str) -> Result<Verified, Error> {
    let visit = format!("{{'visit':{{'box':0,'steps':[{steps}],'end':'empty'}}}}");
    model.check(&[&visit], "infeasible", &[])
}

fn step(bowl: &Bowl) -> String {
    format!("{{'bowl':{}}}", serde_json::to_string(bowl).unwrap())
}

#[test]
fn a_bowl_within_a_case_excludes_only_that_case() {
    // The row holds at x = −3.
    let model = model(".. ..", "x ^3 x - x - x - y ^2 + in ..-2.1");
    let bowl = step(&bowl(&model, "'centre':[1,0]"));
    let case = format!("{{'assume':[0,0]}},{bowl},'refuted'");
    assert!(model.visit(&format!("'steps':[{case}],'end':{{'open':1}}")).is_ok());
    assert_rejected(check(&model, &case), "no contradiction");
    assert_rejected(check(&model, &format!("{case},{bowl}")), NOT_CONVEX);
    let recalled = |condition: &str| {
        let lesson = format!("{{'lesson':{{'steps':[{{'learn':[0,[{condition}]]}},{bowl},'refuted']}}}}");
        let visit = "{'visit':{'box':0,'steps':[{'recall':[0]}],'end':'empty'}}";
        model.check(&[&lesson, visit], "infeasible", &[])
    };
    assert_rejected(recalled("[0,0]"), "no contradiction");
    assert_rejected(recalled("[0,-3]"), NOT_CONVEX);
}

#[test]
fn a_bowl_must_clear_the_tolerance() {
    let model = model(".. ..", &format!("{CUP} in ..1.9"));
    let steps = step(&bowl(&model, ""));
    let visit = format!("{{'visit':{{'box':0,'steps':[{steps}],'end':'empty'}}}}");
    assert!(model.replay_relaxed("0.09", &visit).is_ok());
    assert_rejected(model.replay_relaxed("0.1", &visit), TOO_LOW);
}

#[test]
fn a_bowl_holds_for_each_value_of_an_unknown_constant() {
    let with = |term: &str| refutes(".. ..", &format!("x ^2 y ^2 + {term} + in ..1"), "");
    assert!(with("pi").is_ok());
    assert!(with("1.1..2").is_ok());
    assert_rejected(with("1..2"), TOO_LOW);
    assert_rejected(with("2 -1e-9..1 x ^4 * +"), NOT_CONVEX);
}

#[test]
fn only_weights_that_cancel_exactly_hide_a_node() {
    let with = |term: &str, weights: &str| {
        let mut model = model(".. ..", &format!("{CUP} in ..1.9"));
        let (cup, term) = (model.rows[0].node, model.node(term));
        let mut terms = vec![(cup, exact("1"))];
        terms.extend(weights.split(' ').map(|weight| (term, exact(weight))));
        model.rows[0].node = model.variables.len() + model.nodes.len();
        model.nodes.push(Node::Sum(exact("0"), terms));
        check(&model, &step(&bowl(&model, "")))
    };
    assert!(with("x ^3", "1 1 -2").is_ok());
    for weights in ["2 2 -1", "2 -2.00000000000000000001", "1e-400", "-1e-400"] {
        assert_rejected(with("x ^3", weights), NOT_CONVEX);
    }
    // A weight too small for a double still has a sign.
    assert!(with("x ^4", "1e-400").is_ok());
    assert!(with("x exp ln", "-1e-400").is_ok());
    assert_rejected(with("x ^4", "-1e-400"), NOT_CONVEX);
}

#[test]
fn a_bowl_rests_on_the_rows_that_confine_its_affine_nodes() {
    let row = "x y + ^3 x - x - x - y - y - y - x y - ^2 + in ..-2.1";
    let with = |side: &str| {
        let model = model(".. ..", &format!("{row}, x y + in {side}, y cos in ..0.5"));
        let fields = "'centre':[0.5,0.5],'moves':[[0.02,-0.01],[-0.01,0.02]]";
        check(&model, &step(&bowl(&model, fields)))
    };
    assert_eq!(with("0..").unwrap().rows_used(), [0, 1]);
    assert_rejected(with("-3.."), NOT_CONVEX);
}

#[test]
fn a_node_past_the_last_and_a_number_that_is_not_finite_are_rejected() {
    let model = model(".. .. 0", &format!("{CUP} in ..1"));
    let theory = model.theory();
    let prover = Prover::new(&theory);
    let values = prover.knowledge().values();
    let valid = bowl(&model, "'centre':[0,0,0]");
    let changed = |change: &dyn Fn(&mut Bowl)| {
        let mut bowl = valid.clone();
        change(&mut bowl);
        bowl.refutes(&theory, values)
    };
    assert!(changed(&|_| ()).is_ok());
    assert_rejected(valid.refutes(&theory, &[values, values].concat()), "no such node");
    assert_rejected(changed(&|bowl| bowl.nodes.push((values.len(), 0.0))), "no such node");
    for x in [f64::NAN, f64::INFINITY] {
        assert_rejected(changed(&|bowl| bowl.nodes[0].1 = x), "not finite");
        assert_rejected(changed(&|bowl| bowl.centre[2] = x), "not finite");
        assert_rejected(changed(&|bowl| bowl.moves[1][0] = x), "not finite");
    }
    assert_rejected(changed(&|bowl| bowl.centre[0] = 710.0), "not smooth");
    assert_rejected(changed(&|bowl| bowl.nodes.clear()), TOO_LOW);
}
