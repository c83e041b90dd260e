//! The rule *exists*, and the ending *inside*.

use exbox_verify::{Arithmetic, Coordinate, Error, Exact, Point, Proof, Status, Witness, check};

use crate::{
    dice::for_all,
    model::{Model, assert_rejected, exact, interval, json, model, range},
    oracle::{Missing, Real, values},
    planted::Planted,
    unique::Crossing,
};

fn prove(model: &Model, fields: &str) -> Result<Point, Error> {
    let proof = Proof::of_point(model.statement(), json(&format!("{{'coordinates':{fields}}}")))?;
    assert_eq!(check(proof.text().as_bytes()).unwrap().status(), Status::Feasible);
    Ok(proof.verified().point().unwrap().clone())
}

#[test]
fn a_proved_point_is_feasible() {
    for_all(300, |dice| {
        let planted = Planted::new(dice, 3);
        let x = planted.sample(dice);
        let mut witness = Witness::default();
        witness.coordinates = x.iter().map(|x| Coordinate::Rational(Exact(x.clone()))).collect();
        let proved = Point::prove(&planted.model.theory(), witness).is_ok();
        let (at, missing) = values(&planted.model.nodes, &x);
        let feasible = missing.is_none()
            && planted
                .model
                .rows
                .iter()
                .all(|row| at[row.node].is_in(row.range.clone()));
        assert!(
            !proved || feasible || missing == Some(Missing::Unknown),
            "{planted:?} at {x:?}"
        );
        proved
    });
}

#[test]
fn a_box_that_passes_the_krawczyk_test_holds_a_solution() {
    for_all(300, |dice| {
        let system = Crossing::new(dice);
        let Ok(point) = Point::prove(&system.model.theory(), system.witness(dice)) else {
            return false;
        };
        assert!(
            system.solutions_in(point.sides()) > 0,
            "{system:?} in {:?}",
            point.sides()
        );
        true
    });
}

#[test]
fn a_point_meets_bounds_and_rows_exactly() {
    let corner = model("0..0.1 0..0.2", "x y + in 0.3..");
    let proof = Proof::of_point(corner.statement(), json("{'coordinates':['0.1','1/5']}")).unwrap();
    assert_eq!(proof.verified().arithmetic(), Arithmetic::Rational(128));
    assert_rejected(prove(&corner, "[0.1,'0.2']"), "outside the bounds");
    assert_rejected(prove(&corner, "[-5e-324,'0.2']"), "outside the bounds");
    assert_rejected(
        prove(&corner, "['0.1','0.19999999999999999999999999']"),
        "a row is not proved",
    );
    assert_rejected(
        prove(&model("..", "x in ..1"), "['1.00000000000000000000001']"),
        "a row is not proved",
    );
    assert_rejected(prove(&corner, "['0.1']"), "wrong length");
    assert_rejected(prove(&model("1..0", ""), "[1]"), "outside the bounds");
    let unknowns = [[1.0, 0.0], [0.0, f64::INFINITY], [f64::NEG_INFINITY, 0.0]].map(Coordinate::Unknown);
    for coordinate in unknowns.into_iter().chain([Coordinate::Double(f64::NAN)]) {
        let mut witness = Witness::default();
        witness.coordinates.push(coordinate);
        assert_rejected(Point::prove(&model("..", "").theory(), witness), "not finite");
    }
}

#[test]
fn what_exclusion_relaxes_is_kept() {
    let mut strict = model("..", "x in 0..1");
    strict.rows[0].strict = true;
    assert!(prove(&strict, "[5e-324]").is_ok());
    assert_rejected(prove(&strict, "[0]"), "a row is not proved");
    assert_rejected(prove(&strict, "[1]"), "a row is not proved");
    assert_rejected(prove(&strict, "[[-1,1]],'equations':[[0,'0']]"), "a row is not proved");

    let mut integer = model("0..9", "");
    integer.variables[0].integer = true;
    assert!(prove(&integer, "['6/2']").is_ok());
    assert_rejected(prove(&integer, "[2.5]"), "no integer value");
    assert_rejected(prove(&integer, "[[2,3]],'equations':[[0,'2.5']]"), "no integer value");

    let mut irrational = model("0..3.15", "");
    irrational.variables[0].inner = Some(range("0..3.14"));
    assert!(prove(&irrational, "['3.14']").is_ok());
    assert_rejected(prove(&irrational, "['3.145']"), "outside the bounds");
}

#[test]
fn every_node_needs_a_value_even_if_it_cancels() {
    for rows in ["x x / in 1", "x ln 0 * in 0", "x ^-1 ^0 in 1", "x ln min"] {
        assert!(prove(&model("..", rows), "[1]").is_ok());
        assert_rejected(prove(&model("..", rows), "[0]"), "no value");
    }
    assert_rejected(prove(&model("..", "x pi * 2 / tan 0 * in .."), "[1]"), "no value");
}

#[test]
fn the_box_the_cutoff_and_the_tolerances_count() {
    let mut statement = model("0..9", "x in 4, x min").statement();
    (statement.region, statement.equality_tolerance) = (Some(vec![range("3.5..")]), Some(exact("1")));
    statement.cutoff = Some(exact("4.5"));
    let holds = |x: f64| Proof::of_point(statement.clone(), json(&format!("{{'coordinates':[{x}]}}"))).is_ok();
    assert_eq!([3.25, 3.5, 4.5, 4.75].map(holds), [false, true, true, false]);
}

#[test]
fn the_objective_is_as_good_as_stated() {
    for (sense, good, too_good) in [("min", 4.0, 4.0_f64.next_down()), ("max", 4.0, 4.0_f64.next_up())] {
        let model = model("..", &format!("x ^2 {sense}"));
        assert!(prove(&model, &format!("[2],'objective':{good}")).is_ok());
        assert_rejected(
            prove(&model, &format!("[2],'objective':{too_good}")),
            "as good as stated",
        );
        let stated = prove(&model, "['1/3']").unwrap().witness().objective.unwrap();
        assert_eq!(stated > exact("1/9").0, sense == "min");
    }
}

#[test]
fn the_krawczyk_test_needs_the_solution_strictly_inside() {
    let root = model("..", "x ^2 in 2");
    let on = |side: &str| prove(&root, &format!("[{side}],'equations':[[1,'2']]"));
    assert!(
        Real::exact(exact("1.41421356237309505").0).is_in(on("[1.41421356237309,1.4142135623731]").unwrap().sides()[0])
    );
    for side in ["[1.4143,1.5]", "[1.3,1.4142]", "[-1,1]", "[-2,2]", "[1.5,1.5]"] {
        assert_rejected(on(side), "Krawczyk");
    }
    // The midpoint is rounded, so the mirror image of the solution lies strictly inside.
    assert_rejected(
        prove(&model("..", "x in 1"), "[[-1e-20,1]],'equations':[[0,'1']]"),
        "Krawczyk",
    );
    assert_rejected(
        prove(&model("..", "x in 1"), "[[1,2]],'equations':[[0,'1']]"),
        "Krawczyk",
    );
    assert_rejected(
        prove(&model("..", "x ^2 in -1e-9"), "[[-0.9,1.1]],'equations':[[1,'-1e-9']]"),
        "Krawczyk",
    );
}

#[test]
fn the_equations_match_the_unknowns_and_the_rows() {
    let root = model(".. ..", "x ^2 in 2");
    assert!(prove(&root, "[[1.4,1.5],7],'equations':[[2,'2']]").is_ok());
    assert_rejected(
        prove(&root, "[[1.4,1.5],7],'equations':[[2,'2.1']]"),
        "a row is not proved",
    );
    assert_rejected(prove(&root, "[[1.4,1.5],7],'equations':[[3,'2']]"), "no such node");
    assert_rejected(prove(&root, "[1.5,7],'equations':[[2,'2']]"), "Krawczyk");
    assert_rejected(prove(&root, "[[1.4,1.5],7],'equations':[[1,'7'],[2,'2']]"), "Krawczyk");
    assert_rejected(
        prove(&root, "[[1.4,1.5],[0,1]],'equations':[[2,'2.1'],[2,'2']]"),
        "Krawczyk",
    );
    assert_rejected(
        prove(
            &model("..", "x ^2 in 2, x in 1.41.."),
            "[[1.4,1.5]],'equations':[[1,'2']]",
        ),
        "a row",
    );
    assert_rejected(
        prove(&model("1.41..", "x ^2 in 2"), "[[1.4,1.5]],'equations':[[1,'2']]"),
        "outside the bounds",
    );
}

/// `x + ⌊x⌋ / 100` jumps over 1.005.
#[test]
fn the_krawczyk_test_needs_continuity() {
    let jump = model("..", "x x floor 100 / + in 1.005");
    assert_rejected(prove(&jump, "[[0.5,1.5]],'equations':[[4,'1.005']]"), "Krawczyk");
}

#[test]
fn an_inner_box_is_feasible_throughout() {
    let inside = |model: &Model| model.visit("'end':'inside'");
    let narrowed = "{'visit':{'box':0,'steps':[{'propagate':[1]}],'bounds':[[1,2]],'end':'inside'}}";
    let verified = model("0..3", "x ^2 in 0..4, x sqrt in ..")
        .check(&[narrowed], "undecided", &[])
        .unwrap();
    assert_eq!(verified.inner(), [[interval(0.0, 2.0)]]);
    let mut failing = [
        "x ^2 in 0..3.99",
        "x ^2 in 0.01..",
        "x ln in ..",
        "x min",
        "x in 0..2",
        "",
        "",
    ]
    .map(|rows| model("0..2 0..2", rows));
    failing[4].rows[0].strict = true;
    failing[5].variables[0].integer = true;
    failing[6].variables[0].inner = Some(range("0..1.99"));
    for model in failing.iter().chain([&model("..", "x in ..0.1"), &model("1..0", "")]) {
        assert_rejected(inside(model), "not proved feasible throughout");
    }
}

#[test]
fn a_row_that_depends_on_the_equations_holds_only_with_the_exact_multiple() {
    // x² = 2 as the equation, and −3x² against a range. The square is node 1.
    let with = |allowed: &str, dependent: &str| {
        let mut system = model("0..2", "");
        let nodes = "[{'apply':[{'power':2},0]},{'sum':['0',[[1,'-3']]]}]";
        system.nodes.extend(json::<Vec<exbox_verify::Node>>(nodes));
        system
            .rows
            .extend([(1, "2"), (2, allowed)].map(|(node, allowed)| exbox_verify::Row::new("c", node, range(allowed))));
        prove(
            &system,
            &format!("[[1.41,1.42]],'equations':[[1,'2']],'dependent':{dependent}"),
        )
    };
    assert!(with("-6", "[[2,[[0,'-3']]]]").is_ok());
    for (allowed, dependent) in [
        ("-6", "[[2,[]]]"),
        ("-6.000000000000000000000000000001", "[]"),
        ("-6", "[[2,[[0,'3']]]]"),
        ("-6", "[[2,[[0,'-3.000000000000000000000000000001']]]]"),
        ("..-6.000000000000000000000000000001", "[[2,[[0,'-3']]]]"),
        ("-5.999999999999999999999999999999..", "[[2,[[0,'-3']]]]"),
        ("6", "[[2,[[0,'-3']]]]"),
        ("0", "[[2,[[0,'-3']]]]"),
        ("-3", "[[2,[[0,'-1.5']]]]"),
    ] {
        assert_rejected(with(allowed, dependent), "a row is not proved");
    }
    assert_rejected(with("-6", "[[2,[[1,'-3']]]]"), "no such equation");
    let twice = "[[0.4,0.6],[0.4,0.6]],'equations':[[0,'0.5'],[0,'0.5']],'dependent':[[1,[[0,'1']]]]";
    assert_rejected(prove(&model("0..1 0..1", ""), twice), "an equation is repeated");
    assert_rejected(with("-6", "[[2,[[0,'-1'],[0,'-2']]]]"), "no such equation");
}

#[test]
fn no_multiple_of_an_equation_proves_a_row_that_fails() {
    for_all(200, |dice| {
        // At x = √2, the node a x² + b x is 2a + b √2, and the row asks for at least 2a.
        let (a, b) = (dice.fraction(), if dice.one_in(2) { 0.into() } else { dice.fraction() });
        let weight = if dice.one_in(2) { a.clone() } else { dice.fraction() };
        let mut system = model("0..2", "");
        system.nodes.push(json("{'apply':[{'power':2},0]}"));
        system.nodes.push(exbox_verify::Node::Sum(
            Exact::default(),
            vec![(1, Exact(a.clone())), (0, Exact(b.clone()))],
        ));
        system.rows.push(exbox_verify::Row::new(
            "c",
            2,
            exbox_verify::Range::new(Some(a * 2), None),
        ));
        let proved = prove(
            &system,
            &format!("[[1.41,1.42]],'equations':[[1,'2']],'dependent':[[2,[[0,'{weight}']]]]"),
        )
        .is_ok();
        assert!(!proved || b >= 0);
        proved
    });
}

#[test]
fn what_is_left_of_a_dependent_row_is_evaluated_over_the_box() {
    // With x = y = z = 1/2, the row less both equations is z.
    let with = |allowed: &str, terms: &str| {
        let point = "[[0.4,0.6],[0.4,0.6],0.5],'equations':[[0,'0.5'],[1,'0.5']]";
        let system = model(".. .. ..", &format!("x y + z + in {allowed}"));
        prove(&system, &format!("{point},'dependent':[[4,{terms}]]"))
    };
    assert!(with("1.5", "[[0,'1'],[1,'1']]").is_ok());
    assert_rejected(with("3", "[[0,'1'],[1,'1']]"), "a row is not proved");
    assert_rejected(with("1.5", "[[1,'1'],[0,'1']]"), "no such equation");
    assert_rejected(with("1.5", "[[0,'1'],[2,'1']]"), "no such equation");
}

#[test]
fn the_tangent_has_a_value_where_the_cosine_is_negative() {
    assert!(prove(&model("..", "x tan in -1..0"), "[3]").is_ok());
}

#[test]
fn a_row_is_evaluated_with_the_values_of_the_equations() {
    // Node 1 is x², and the equation sets it to 2.
    let at_root = |rows: &str, side: &str| prove(&model("0..3", rows), &format!("[{side}],'equations':[[1,'2']]"));
    let side = "[1.41,1.42]";
    assert!(at_root("x ^2 2 - ^2 in 0, x ^2 ^2 in 4, x ^2 ^-1 in 0.5", side).is_ok());
    let hair = crate::exact::moved("4", 1);
    for row in [
        "x ^2 2 - ^2 in 1e-400".into(),
        format!("x ^2 ^2 in {hair}"),
        "x ^2 x - in 0.6".into(),
    ] {
        assert_rejected(at_root(&row, side), "a row is not proved");
    }
    // Without a zero in the box, the values say nothing.
    assert!(at_root("x ^2 2 - ^2 in 0", "[1.42,1.43]").is_err());
    let mut strict = model("0..3", "x ^2 ^2 in 4..");
    strict.rows[0].strict = true;
    assert_rejected(
        prove(&strict, &format!("[{side}],'equations':[[1,'2']]")),
        "a row is not proved",
    );
}

#[test]
fn a_row_in_an_equations_node_is_proved_just_if_it_holds_at_the_zero() {
    for_all(200, |dice| {
        let (square, shift, hairs) = (dice.fraction().abs() + 1_u8, dice.fraction(), dice.pick(&[-1, 0, 0, 1]));
        let value = (square.clone() + &shift).square() / &square;
        let wanted = crate::exact::moved(&value.to_string(), hairs);
        let (problem, root) = (
            model("0..9", &format!("x ^2 {shift} + ^2 x ^2 / in {wanted}")),
            square.to_f64().sqrt(),
        );
        let fields = format!("[[{},{}]],'equations':[[1,'{square}']]", root - 1e-6, root + 1e-6);
        assert_eq!(prove(&problem, &fields).is_ok(), hairs == 0);
        true
    });
}

#[test]
fn an_objective_beyond_the_doubles_states_no_bound() {
    let square = model("..", "x ^2 min");
    assert_eq!(prove(&square, "[3.0]").unwrap().witness().objective, Some(9.0));
    assert_eq!(prove(&square, "[1e200]").unwrap().witness().objective, None);
}
