//! Planes by the rule *cone*.

use exbox_verify::{
    Error, Interval, Node, Range, Rational, Row,
    search::{Cone, Plane, Prover},
};

use crate::{
    composite::{assert_holds, range_of},
    dice::for_all,
    model::{assert_rejected, json, model, rational},
    oracle::values,
};

const NO_CONE: &str = "not those of a cone";

/// The range of a plane for the first row's node, which is `t`. Any other term is a variable.
fn range(bounds: &str, row: &str, terms: &[(&str, f64)]) -> Result<Interval, Error> {
    let mut model = model(bounds, row);
    let t = model.rows[0].node;
    let mut plane = Plane::default();
    plane.cone = Some(t);
    let term = |(name, c): &(&str, f64)| (if *name == "t" { t } else { model.node(name) }, *c);
    plane.terms = terms.iter().map(term).collect();
    range_of(&model, &plane)
}

#[test]
fn a_plane_of_a_cone_holds_at_every_feasible_point() {
    const ROWS: [&str; 9] = [
        "x ^2 y ^2 + sqrt in ..",
        "x ^2 2 + sqrt in ..",
        "x ^2 y ^2 - sqrt in ..",
        "x ^2 z / in ..",
        "y z * sqrt in ..",
        "x ^2 y z * - in ..0",
        "x ^2 y z * - in ..-1",
        "y z * x x * - in 0.5..",
        "x ^2 z ^2 - in -3..1",
    ];
    for_all(3_000, |dice| {
        let sides = ["-3..3", "0..3", "0..3", "0.5..4"];
        let model = model(
            &format!("-3..3 {} {}", dice.pick(&sides), dice.pick(&sides)),
            dice.pick(&ROWS),
        );
        let row = &model.rows[0];
        let theory = model.theory();
        let Some(cone) = Cone::of(&theory, row.node, Prover::new(&theory).knowledge().values()) else {
            return false;
        };
        let mut plane = Plane::default();
        plane.cone = Some(row.node);
        let coefficient = |(k, t): (usize, usize)| (t, dice.between(if k < 2 { -0.1 } else { -1.0 }, 1.0));
        plane.terms = cone.nodes().enumerate().map(coefficient).collect();
        let range = range_of(&model, &plane).unwrap();
        for _ in 0..30 {
            let sides = model.variables.iter().map(|variable| variable.bounds.enclosure());
            let x: Vec<Rational> = sides
                .map(|side| rational(dice.between(side.inf(), side.sup())))
                .collect();
            if let (at, None) = values(&model.nodes, &x)
                && at[row.node].is_in(row.range.clone())
            {
                assert_holds(&plane, range, &at);
            }
        }
        !range.is_entire()
    });
}

#[test]
fn a_plane_holds_up_to_the_one_that_touches() {
    const NORM: &str = "x ^2 y ^2 + sqrt in ..";
    let of_norm = |slope: f64| range(".. ..", NORM, &[("t", 2.5), ("t", 2.5), ("x", -3.0), ("y", slope)]).unwrap();
    assert_eq!(of_norm(4.0).inf(), 0.0);
    assert!(of_norm(4.0_f64.next_up()).is_entire());

    // 5 √(x² + 4) − 3 x is at least 8.
    let mut model = model("..", "x ^2 in ..");
    model.nodes.push(json("{'sum':['4',[[1,'1']]]}"));
    let t = model.node("#2 sqrt");
    let plane = json(&format!("{{'terms':[[{t},2.5],[{t},2.5],[0,-3]],'cone':{t}}}"));
    assert_eq!(range_of(&model, &plane).unwrap().inf(), 8.0);

    let rotated = |end: &str, p: f64, q: f64| {
        let row = format!("x ^2 y z * - in ..{end}");
        range(".. 0.. 0..", &row, &[("y", p), ("z", q), ("x", 2.0)]).unwrap()
    };
    assert_eq!(rotated("0", 4.0, 0.25).inf(), 0.0);
    assert_eq!(rotated("-1", 5.0, 1.0).inf(), 4.0);
    assert!(rotated("0", 4.0, 0.25_f64.next_down()).is_entire());
    assert!(rotated("0", -4.0, -0.25).is_entire());
}

#[test]
fn a_node_that_only_resembles_a_cone_is_rejected() {
    let rotated = [("y", 1.0), ("z", 1.0), ("x", 2.0)];
    for (bounds, row) in [
        (".. -1e-300.. 0..", "x ^2 y z * - in ..0"),
        (".. 0.. -1e-300..", "x ^2 y z * - in ..0"),
        (".. 0.. 0..", "x ^2 y z * - in ..1e-300"),
        (".. 0.. 0..", "x ^2 y z * - in 0.."),
        (".. 0.. 0..", "x ^3 y z * - in ..0"),
        (".. 0.. 0..", "x y * y z * - in ..0"),
        (".. 0.. 0..", "x ^2 y z * + in ..0"),
    ] {
        assert_rejected(range(bounds, row, &rotated), NO_CONE);
    }
    let row = "x ^2 y z * - in ..0";
    assert!(range(".. 0.. 0..", row, &rotated).is_ok());
    assert_rejected(range(".. 0.. 0..", row, &rotated[..2]), NO_CONE);
    assert_rejected(range(".. 0.. 0..", row, &[rotated[0], rotated[2], rotated[1]]), NO_CONE);
    let norm = [("t", 1.0), ("t", 1.0), ("x", 1.0), ("y", 1.0)];
    assert_rejected(range(".. ..", "x ^2 y ^2 - sqrt in ..", &norm), NO_CONE);
    assert_rejected(
        range(".. -2..-1", "x ^2 y / in ..", &[("t", 1.0), ("y", 1.0), ("x", 2.0)]),
        NO_CONE,
    );
}

/// The range of a plane for the last of `nodes`, which follow `x`, `y ≥ 0` and `z ≥ 0`. If that is a sum, it is at most 0.
fn of_last(nodes: &str, terms: &str) -> Result<Interval, Error> {
    let mut model = model(".. 0.. 0..", "");
    model.nodes = json(nodes);
    let last = 2 + model.nodes.len();
    if let Some(Node::Sum(..)) = model.nodes.last() {
        model.rows.push(Row::new("row", last, Range::new(None, Some(0.into()))));
    }
    range_of(&model, &json(&format!("{{'terms':{terms},'cone':{last}}}")))
}

#[test]
fn the_weights_of_a_cone_decide_which_plane_touches() {
    // 4 x² ≤ y z / 4, and so y + z ≥ 8 |x|.
    let nodes = "[{'product':[0,0]},{'product':[1,2]},{'sum':['0',[[3,'4'],[4,'-1/4']]]}]";
    let with = |slope: f64| of_last(nodes, &format!("[[1,1],[2,1],[0,{slope:?}]]")).unwrap();
    assert_eq!(with(8.0).inf(), 0.0);
    assert!(with(8.0_f64.next_up()).is_entire());
}

#[test]
fn a_weight_of_zero_makes_no_cone() {
    // A quotient by such a weight is the empty set, which would prove anything.
    let row = "[{'product':[0,0]},{'product':[1,2]},{'sum':['0',[[3,'0'],[4,'-1']]]}]";
    assert_rejected(of_last(row, "[[1,1],[2,1],[0,1]]"), NO_CONE);
    let mean = "[{'product':[1,2]},{'sum':['0',[[3,'0']]]},{'apply':['sqrt',4]}]";
    assert_rejected(of_last(mean, "[[1,1],[2,1],[5,-1]]"), NO_CONE);
}

#[test]
fn a_geometric_mean_may_only_be_lowered_under_its_root() {
    // For t = √(y z − 4), 5 y + z − 4 t is at least 4.
    let shifted = |by: &str| {
        let nodes = format!("[{{'product':[1,2]}},{{'sum':['{by}',[[3,'1']]]}},{{'apply':['sqrt',4]}}]");
        of_last(&nodes, "[[1,5],[2,1],[5,-4]]")
    };
    assert_eq!(shifted("-4").unwrap().inf(), 4.0);
    assert_eq!(shifted("0").unwrap().inf(), 0.0);
    assert_rejected(shifted("1e-400"), NO_CONE);
}

#[test]
fn a_quotient_and_the_lower_end_of_a_row_state_cones() {
    let quotient = |slope: f64| range(".. 1..", "x ^2 y / in ..", &[("t", 1.0), ("y", 1.0), ("x", slope)]).unwrap();
    assert_eq!(quotient(2.0).inf(), 0.0);
    assert!(quotient(2.0_f64.next_up()).is_entire());
    // Only the lower end gives a cone, 4 + y² ≤ x².
    let hyperbola = range("0.. ..", "x ^2 y ^2 - in 4..9", &[("x", 2.5), ("x", 2.5), ("y", -3.0)]);
    assert_eq!(hyperbola.unwrap().inf(), 8.0);
}

#[test]
fn the_bound_of_a_plane_is_rounded_down() {
    let least = |p: f64, q: f64| {
        let terms = [("y", p), ("z", q), ("x", 0.0)];
        range(".. 0.. 0..", "x ^2 y z * - in ..-1", &terms).unwrap().inf()
    };
    // The nearest double to √2 lies above it.
    assert_eq!(least(0.5, 1.0), std::f64::consts::SQRT_2.next_down());
    assert_eq!([least(0.0, 1.0), least(1.0, 0.0)], [0.0; 2]);
}

#[test]
fn a_cone_takes_no_cuts_and_lies_along_no_node() {
    let model = model(".. 0.. 0..", "x ^2 y z * - in ..0");
    let with = |fields: &str| range_of(&model, &json(&format!("{{'terms':[[1,1],[2,1],[0,2]],{fields}}}")));
    assert!(with("'cone':5").is_ok());
    assert_rejected(with("'cone':5,'cuts':[1]"), "never two");
    assert_rejected(with("'cone':5,'along':[0]"), "never two");
    assert_rejected(with("'cone':6"), "no such node");
}
