//! The rule *exclude*.

use exbox_verify::{Arithmetic, Certificate, Error, Face, Proof, Square, Status, check, search::Prover};

use crate::{
    dice::for_all,
    model::{assert_rejected, json, model},
    planted::Planted,
};

fn exclude(bounds: &str, rows: &str, certificate: &str) -> Result<Arithmetic, Error> {
    let proof = Proof::of_exclusion(model(bounds, rows).statement(), &json(&format!("{{{certificate}}}")))?;
    let replayed = check(proof.text().as_bytes()).unwrap();
    assert_eq!(
        (replayed.status(), replayed.arithmetic()),
        (Status::Infeasible, proof.verified().arithmetic())
    );
    Ok(replayed.arithmetic())
}

#[test]
fn no_certificate_excludes_a_planted_point() {
    for_all(300, |dice| {
        let planted = Planted::new(dice, 4);
        let mut prover = Prover::new(&planted.model.theory());
        planted.propagate(dice, prover.knowledge_mut());
        let certificate = planted.certificate(dice, &mut prover);
        assert!(
            prover.exclude(&certificate).is_err(),
            "{certificate:?} excludes {planted:?}"
        );
        planted.assert_kept(prover.knowledge());
        true
    });
}

/// In each case the first row's expression has the maximum `peak`, the certificate proves just
/// that, and plain evaluation does not.
#[test]
fn each_kind_of_fact_excludes_exactly_beyond_the_true_maximum() {
    let table = [
        ("0..3", "x x ^2 -", "1/4", "", "'rows':[[0,1]]"),
        ("..", "x x ^2 -", "1/4", "", "'rows':[[0,1]],'centre':[[0,7]]"),
        ("2..", "x x ^2 -", "-2", "", "'rows':[[0,1]]"),
        ("..-1", "x x ^2 - x -1 * x + +", "-2", "", "'rows':[[0,1]]"),
        ("-1..3", "x ^2 x -", "6", "", "'rows':[[0,1]],'centre':[[0,-5]]"),
        ("-3..1", "x ^2 x +", "6", "", "'rows':[[0,1]]"),
        ("0..3", "x x ^2 -", "1/4", "", "'nodes':[[2,1]]"),
        (
            ".. ..",
            "x y +",
            "2",
            ", x y - in 0, y in ..1",
            "'rows':[[0,1],[1,-1],[2,-2]]",
        ),
        ("0..1 0..1", "x y * x -", "0", "", "'rows':[[0,1]],'products':[[0,3,1]]"),
        (
            "0..1 0..1",
            "x y + x y * -",
            "1",
            "",
            "'rows':[[0,1]],'products':[[1,3,1]]",
        ),
        (
            "0.. 0..",
            "x y *",
            "0",
            ", x y - in ..0, y in 0",
            "'rows':[[0,1]],'products':[[0,3,1]],'centre':[[0,2]]",
        ),
        (
            ".. ..",
            "x y - x y - ^2 -",
            "1/4",
            "",
            "'rows':[[0,1]],'squares':[{'terms':[[0,1],[1,-1]],'offset':-0.5}]",
        ),
        (
            ".. ..",
            "0 x y - ^2 -",
            "0",
            "",
            "'rows':[[0,1]],'squares':[{'terms':[[0,1],[1,-1]]}]",
        ),
        (".. ..", "x y * x ^2 - y ^2 -", "0", "", "'rows':[[0,1]],'absorb':true"),
        (
            ".. ..",
            "x y * 2 * x ^2 - y ^2 -",
            "0",
            "",
            "'rows':[[0,1]],'absorb':true",
        ),
        (
            ".. ..",
            "x y * 2 * x ^2 - y ^2 -",
            "0",
            "",
            "'rows':[[0,1]],'squares':[{'terms':[[0,1],[1,-1]]}],'skew':[[0,1,-1]]",
        ),
        ("0..4", "x sqrt x -", "1/4", "", "'nodes':[[2,1]],'ties':[[1,-1]]"),
        ("1..2 1..2", "x y / y * x -", "0", "", "'nodes':[[4,1]],'ties':[[2,-1]]"),
        ("0..1", "x ^3 x 3 * -", "0", "", "'rows':[[0,1]],'centre':[[0,0]]"),
        ("0..1", "x sin x 2 * -", "0", "", "'rows':[[0,1]],'centre':[[0,0]]"),
    ];
    for (bounds, expression, peak, others, certificate) in table {
        let above = |gap: &str| {
            let bound = crate::model::exact(peak).0 + crate::model::exact(gap).0;
            exclude(bounds, &format!("{expression} in {bound}..{others}"), certificate)
        };
        assert_eq!(above("1e-9"), Ok(Arithmetic::Interval), "{expression}");
        assert!(above("1e-400").is_ok(), "{expression}");
        assert_rejected(above("0"), "not negative");
    }
}

#[test]
fn rug_decides_what_doubles_cannot() {
    let sum = |bound: &str| exclude("0..0.1 0..0.2", &format!("x y + in {bound}.."), "'rows':[[0,1]]");
    assert_eq!(sum("0.30000000000000000000000001"), Ok(Arithmetic::Rational(128)));
    assert_rejected(sum("0.3"), "not negative");
    for (gap, bits) in [("1e-30", 128), ("1e-100", 512), ("1e-300", 2048)] {
        for constant in ["pi", "2 ln"] {
            let rows = format!("{constant} x * {constant} - in {gap}..");
            let rows = format!("{rows}, x sin {constant} * 0 * in ..");
            assert_eq!(
                exclude("0..1", &rows, "'rows':[[0,1]]"),
                Ok(Arithmetic::Rational(bits)),
                "{rows}"
            );
        }
    }
    assert_rejected(
        exclude("0..1", "pi x * pi - in 1e-700..", "'rows':[[0,1]]"),
        "not negative",
    );
}

#[test]
fn an_unknown_constant_may_take_any_of_its_values() {
    assert!(exclude("0..1", "1..2 x * x - in 1.001..", "'rows':[[0,1]]").is_ok());
    assert_rejected(exclude("0..1", "1..2 x * x - in 1..", "'rows':[[0,1]]"), "not negative");
}

#[test]
fn a_weight_that_selects_an_infinite_end_proves_nothing_and_a_zero_weight_is_harmless() {
    let with = |rows: &str| exclude("0..3", "x x ^2 - in 1.., x ln in ..", &format!("'rows':[[0,1]{rows}]"));
    assert!(with(",[1,0]").is_ok());
    assert_rejected(with(",[0,-1e-300]"), "not negative");
    assert_rejected(with(",[1,1e-300]"), "may be undefined");
    assert_rejected(exclude("0..1", "x in 0..1", ""), "not negative");
}

/// `1/x` is 1 at the centre and has the derivative's sign everywhere, yet it is −1 at `x = −1`.
#[test]
fn a_slope_does_not_cross_a_pole() {
    assert_rejected(
        exclude("-1..1", "x ^-1 in -1", "'rows':[[0,-1]],'centre':[[0,1]]"),
        "may be undefined",
    );
}

#[test]
fn an_ill_formed_certificate_is_rejected() {
    let table = [
        ("'rows':[[1,1]]", "no such row"),
        ("'lines':[[0,1]]", "no such line"),
        ("'nodes':[[2,1]]", "no such node"),
        ("'ties':[[2,1]]", "no such node"),
        ("'centre':[[2,1]]", "no such node"),
        ("'squares':[{'terms':[[2,1]]}]", "no such node"),
        ("'skew':[[0,2,1]]", "no such node"),
        ("'skew':[[2,0,1]]", "no such node"),
        ("'products':[[4,0,1]]", "no such node"),
        ("'products':[[0,18446744073709551615,1]]", "no such node"),
        ("'products':[[0,0,-5e-324]]", "negative weight"),
        ("'products':[[0,1,1]]", "infinite face"),
    ];
    for (certificate, words) in table {
        assert_rejected(exclude("1..", "x ^2 in ..", certificate), words);
    }
}

/// A file cannot hold such a number, so the proof could not be checked again.
#[test]
fn a_number_that_is_not_finite_is_rejected_even_on_an_empty_box() {
    let spoilers: [fn(&mut Certificate, f64); 9] = [
        |c, x| c.rows.push((0, x)),
        |c, x| c.nodes.push((0, x)),
        |c, x| c.ties.push((0, x)),
        |c, x| c.lines.push((0, x)),
        |c, x| c.centre.push((0, x)),
        |c, x| c.products.push((Face::new(0, true), Face::new(0, true), x)),
        |c, x| {
            c.squares.push(Square {
                terms: vec![(0, x)],
                offset: None,
            })
        },
        |c, x| {
            c.squares.push(Square {
                terms: Vec::new(),
                offset: Some(x),
            })
        },
        |c, x| c.skew = Some(vec![(0, 0, x)]),
    ];
    for (spoil, x) in spoilers.into_iter().zip([f64::NAN, f64::INFINITY].into_iter().cycle()) {
        let mut certificate: Certificate = json("{'rows':[[0,1]]}");
        spoil(&mut certificate, x);
        assert_rejected(
            Proof::of_exclusion(model("1..0", "x in 0").statement(), &certificate),
            "not finite",
        );
        let mut prover = Prover::new(&model("0..9", "x x + in 4..").theory());
        assert!(!prover.narrow(&certificate, |_, _, new| Some(new)));
    }
}

/// `P = −(x − 3)² + (x − z)² − 1/1000` is negative on the whole box only for `z` very near 3.
#[test]
fn the_default_centre_is_the_midpoint_or_the_point_nearest_to_zero() {
    for bounds in ["1..5", "3..", "..3"] {
        let proved = exclude(
            bounds,
            "x 6 * x ^2 - in 9.001..",
            "'rows':[[0,1]],'squares':[{'terms':[[0,1]]}]",
        );
        assert_eq!(proved.is_ok(), bounds != "..3", "{bounds}");
    }
}

#[test]
fn a_coefficient_that_overflows_or_touches_zero_excludes_no_feasible_point() {
    let table = [
        ("0..1", "x ^2 1e400 * in 1.."),
        ("0", "x ^2 1e400 * in 0.."),
        ("0..", "-1..0 x ^2 * x + in 5.."),
    ];
    for (bounds, row) in table {
        assert_rejected(exclude(bounds, row, "'rows':[[0,1]],'centre':[[0,0]]"), "not negative");
    }
}
