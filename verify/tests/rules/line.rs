//! The rule *line*.

use exbox_verify::search::{Line, Prover};

use crate::{
    dice::for_all,
    model::{assert_rejected, interval, json, model, rational},
    oracle::{Real, values},
    planted::Planted,
};

#[test]
fn a_line_holds_at_every_point_of_the_box() {
    for_all(1200, |dice| {
        let size = dice.pick(&[1, 1, 3]);
        let mut planted = Planted::new(dice, size);
        planted.model.rows.clear();
        let line = planted.line(dice);
        let Ok(range) = Prover::new(&planted.model.theory()).line_range(&line) else {
            return false;
        };
        let node = &planted.model.nodes[line.node - planted.model.variables.len()];
        let (sampled, missing) = values(&planted.model.nodes, &planted.sample(dice));
        for at in [&planted.values]
            .into_iter()
            .chain(missing.is_none().then_some(&sampled))
        {
            let terms = node.operands().zip(&line.slopes).map(|(a, s)| (&at[a], rational(-s)));
            let height = Real::sum(0.into(), terms.chain([(&at[line.node], 1.into())]));
            assert!(
                height.is_in(range),
                "{planted:?}: {line:?} at {at:?} is not in {range:?}"
            );
        }
        true
    });
}

#[test]
fn a_line_cut_at_its_stationary_points_is_tight() {
    let e = std::f64::consts::E;
    let table = [
        ("-1..1", "x exp", "'slopes':[1],'cuts':[0]", 1.0, e - 1.0),
        ("-1..1", "x exp", "'slopes':[1],'cuts':[-7,0,-0.5,7]", 1.0, e - 1.0),
        ("..", "x exp", "'slopes':[1],'cuts':[0]", 1.0, f64::INFINITY),
        ("0..9", "x ln", "'slopes':[1],'cuts':[1]", f64::NEG_INFINITY, -1.0),
        ("0..4", "x sqrt", "'slopes':[0.5],'cuts':[1]", 0.0, 0.5),
        ("-1..2", "x abs", "'slopes':[1],'cuts':[0]", 0.0, 2.0),
        ("0..2 2..4", "x y *", "'slopes':[3,1]", -4.0, -2.0),
        ("2..3 0..1", "x y larger", "'slopes':[1,0]", 0.0, 0.0),
    ];
    for (bounds, expression, fields, lower, upper) in table {
        let model = model(bounds, &format!("{expression} in .."));
        let line = json(&format!("{{'node':{},{fields}}}", model.rows[0].node));
        let (range, margin) = (
            Prover::new(&model.theory()).line_range(&line).unwrap(),
            interval(-1e-9, 1e-9),
        );
        let expected = interval(lower, upper);
        assert!(
            range.subset(expected + margin) && expected.subset(range + margin),
            "{expression}: {range:?}"
        );
    }
}

/// `exp x − x ≥ 1`, with equality at 0.
#[test]
fn a_line_excludes_only_beyond_its_range() {
    let visit = |range: &str, index: usize| {
        let line = "{'line':{'node':1,'slopes':[1],'cuts':[0]}}";
        let exclude = format!("{{'exclude':{{'nodes':[[2,-1]],'lines':[[{index},1]]}}}}");
        model("-1..1", &format!("x exp x - in {range}")).visit(&format!("'steps':[{line},{exclude}],'end':'empty'"))
    };
    assert!(visit("..0.999999", 0).is_ok());
    assert_rejected(visit("..1", 0), "step 2: exclude");
    assert_rejected(visit("..0.999999", 1), "step 2: no such line");
}

#[test]
fn an_ill_formed_line_is_rejected() {
    let mut prover = Prover::new(&model("0..1", "x exp x + in ..").theory());
    let table = [
        (2, vec![1.0, 1.0], vec![], "no sum"),
        (3, vec![1.0], vec![], "no sum"),
        (1, vec![], vec![], "one slope for each"),
        (1, vec![1.0, 1.0], vec![], "one slope for each"),
        (1, vec![f64::NAN], vec![], "not finite"),
        (1, vec![1.0], vec![f64::INFINITY], "not finite"),
    ];
    for (node, slopes, cuts, words) in table {
        assert_rejected(prover.line(Line { node, slopes, cuts }), words);
    }
    assert_eq!(
        [(); 2].map(|()| prover.line(json("{'node':1,'slopes':[1]}"))),
        [Ok(0), Ok(1)]
    );
}
