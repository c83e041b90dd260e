//! Claims in the paper's terms, against its formulas (14), (20) and (21) in rationals.

use exbox_verify::{Arithmetic, Assessment, PaperClaim, Rational, Status};

use crate::{
    dice::{Dice, for_all},
    model::{assert_malformed, exact, model},
    planted::Planted,
};

fn assess(bounds: &str, rows: &str, y: &str, z: &str) -> Assessment {
    let mut claim = PaperClaim::default();
    [claim.multipliers, claim.centre] = [y, z].map(|text| text.split(' ').map(|x| exact(x).0).collect());
    claim.assess(model(bounds, rows).statement()).unwrap()
}

fn verdict(assessment: &Assessment) -> &str {
    assert!(assessment.confirmed.is_none() || assessment.refuted.is_none());
    assessment.refuted.unwrap_or(if assessment.confirmed.is_some() {
        "confirmed"
    } else {
        "undecided"
    })
}

/// The hull of the products of two rational intervals.
fn times(a: &[Rational; 2], b: &[Rational; 2]) -> [Rational; 2] {
    let corners = || a.iter().flat_map(|a| b.iter().map(move |b| a.clone() * b));
    [corners().min().unwrap(), corners().max().unwrap()]
}

#[test]
fn a_quadratic_claim_is_decided_by_the_papers_formula() {
    for_all(150, |dice| {
        let pair = |dice: &mut Dice| [dice.fraction(), dice.fraction()];
        let (y, bound, z, c) = (dice.fraction(), dice.fraction() * 9, pair(dice), pair(dice));
        let [mut quadratic, factor, skew] = [(); 3].map(|()| [pair(dice), pair(dice)]);
        quadratic[0][1] = 0.into();
        let h = [(); 2].map(|()| [-dice.fraction().abs() / 4, dice.fraction().abs() / 4]);

        let a = |i: usize, j: usize| {
            let gram: Rational = factor.iter().map(|row| row[i].clone() * &row[j]).sum();
            y.clone() * &quadratic[i][j] + gram + &skew[j][i] - &skew[i][j]
        };
        let column = |j: usize| {
            let rise: Rational = (0..2)
                .map(|i| (quadratic[i][j].clone() + &quadratic[j][i]) * &z[i])
                .sum();
            let [first, second] = [0, 1].map(|i| times(&h[i], &[a(i, j), a(i, j)]));
            let slope = [0, 1].map(|end| (rise.clone() + &c[j]) * &y + &first[end] + &second[end]);
            times(&slope, &h[j])[1].clone()
        };
        let terms =
            |i: usize| (c[i].clone() + quadratic[i][0].clone() * &z[0] + quadratic[i][1].clone() * &z[1]) * &z[i];
        let (spread, distance): (Rational, Rational) = (
            column(0) + column(1),
            (Rational::clone(&bound) - terms(0) - terms(1)) * &y,
        );

        let side = |i: usize| format!("{}..{}", z[i].clone() + &h[i][0], z[i].clone() + &h[i][1]);
        let ([c0, c1], [[q00, _], [q10, q11]]) = (&c, &quadratic);
        let range = if y > 0 {
            format!("{bound}..")
        } else {
            format!("..{bound}")
        };
        let row = format!("x {c0} * y {c1} * + x ^2 {q00} * + x y * {q10} * + y ^2 {q11} * + in {range}");
        let mut claim = PaperClaim::default();
        (claim.multipliers, claim.centre) = (vec![y.clone()], z.to_vec());
        [claim.factor, claim.skew] = [&factor, &skew].map(|matrix| matrix.iter().map(|row| row.to_vec()).collect());
        let found = claim
            .assess(model(&format!("{} {}", side(0), side(1)), &row).statement())
            .unwrap();

        assert_eq!(
            verdict(&found),
            if spread < distance {
                "confirmed"
            } else {
                "Z is not below Y"
            },
            "{row}"
        );
        let value = spread.clone() - distance.clone().max(0.into());
        let scaled = found.scaled_value.map(|ends| (value.clone() / y.clone().abs(), ends));
        for (x, [lower, upper]) in [(spread, found.spread), (distance, found.distance), (value, found.value)]
            .into_iter()
            .chain(scaled)
        {
            assert!(
                lower <= x && x <= upper && upper - lower < 1e-9,
                "{row}: {x} is not in [{lower}, {upper}]"
            );
        }
        found.confirmed.is_some()
    });
}

#[test]
fn no_claim_is_confirmed_on_a_box_with_a_planted_point() {
    for_all(150, |dice| {
        let (planted, mut claim) = (Planted::new(dice, 3), PaperClaim::default());
        claim.multipliers = planted.model.rows.iter().map(|_| dice.fraction()).collect();
        claim.centre = planted.sample(dice);
        let found = claim.assess(planted.model.statement()).unwrap();
        assert!(found.confirmed.is_none(), "{claim:?} on {planted:?}");
        found.refuted.is_some()
    });
}

#[test]
fn the_margin_decides_however_thin() {
    let sum = |bound: &str| assess("0..0.1 0..0.2", &format!("x y + in {bound}.., x in .."), "1 0", "0 0");
    let (wide, thin) = (sum("0.4"), sum("0.3000000000000000000000001"));
    assert_eq!((verdict(&wide), wide.arithmetic), ("confirmed", Arithmetic::Interval));
    assert_eq!(
        (verdict(&thin), thin.arithmetic),
        ("confirmed", Arithmetic::Rational(128))
    );
    assert_eq!(verdict(&sum("0.3")), "Z is not below Y");
    let verified = thin.confirmed.unwrap();
    assert_eq!((verified.status(), verified.rows_used()), (Status::Infeasible, vec![0]));
    assert!(verified.undecided().is_empty() && verified.arithmetic() == Arithmetic::Rational(128));
}

#[test]
fn the_conditions_of_the_theorem_are_checked() {
    assert_eq!(verdict(&assess("0..1", "x in 9..", "0", "0")), "Z is not below Y");
    assert_eq!(verdict(&assess("0..1", "x in 0..", "1", "2")), "z lies outside the box");
    assert_eq!(
        verdict(&assess("0..1 0..1", "x in 9..", "1", "-1e-30 0")),
        "z lies outside the box"
    );
    let infinite = assess("0..1", "x in 9..", "-1", "0");
    assert_eq!(
        (verdict(&infinite), infinite.distance),
        ("y selects an infinite bound, so Y is -inf", [f64::NEG_INFINITY; 2])
    );
    let unbounded = assess("0..", "x in 9..", "1", "0");
    assert_eq!(
        (verdict(&unbounded), unbounded.spread),
        ("Z is not below Y", [f64::INFINITY; 2])
    );
    assert_eq!(assess("0..1", "x in 9..", "0", "0").scaled_value, None);
}

#[test]
fn a_general_row_is_refuted_only_by_a_point() {
    let sine = |bound: &str| assess("0..1", &format!("x sin in {bound}.."), "1", "0");
    assert_eq!(
        ["1.01", "0.9", "0.8"].map(|bound| verdict(&sine(bound)).to_owned()),
        ["confirmed", "undecided", "Z is not below Y"]
    );
    assert_eq!(
        verdict(&assess("0..1", "x sin in ..0.2", "-1", "1")),
        "Z is not below Y"
    );
    assert_eq!(verdict(&assess("-1..1", "x ^-1 in -1", "-1", "1")), "undecided");
    assert_eq!(verdict(&sine("1")), "undecided");
    let undefined = assess("0..1", "x ln in 1..", "1", "0");
    assert_eq!(
        (verdict(&undefined), undefined.distance),
        ("undecided", [f64::NEG_INFINITY, f64::INFINITY])
    );
    assert_eq!(
        verdict(&assess("0..1 0..1", "1..2 x * y + in 2.5..", "1", "0 0")),
        "undecided"
    );
}

/// `Z = 10¹⁰⁰⁰⁰ · 10¹⁰⁰⁰⁰` is too long to keep, and its rounded bound is infinite. It is below `Y` all the same.
#[test]
fn a_rounded_bound_on_z_refutes_nothing() {
    assert_eq!(
        verdict(&assess("0..1e10000", "x in 2e10000..", "1e10000", "0")),
        "undecided"
    );
}

#[test]
fn a_claim_of_the_wrong_shape_is_refused() {
    let spoilers: [fn(&mut PaperClaim); 5] = [
        |claim| claim.multipliers.clear(),
        |claim| claim.centre.clear(),
        |claim| claim.factor = vec![Vec::new()],
        |claim| claim.skew = vec![vec![0.into()]; 2],
        |claim| claim.skew = vec![vec![0.into(); 2]],
    ];
    for spoil in spoilers {
        let mut claim = PaperClaim::default();
        (claim.multipliers, claim.centre) = (vec![1.into()], vec![0.into()]);
        spoil(&mut claim);
        assert_malformed(claim.assess(model("0..1", "x in 2").statement()), "y needs 1 entries");
    }
    let mut ragged = PaperClaim::default();
    (ragged.centre, ragged.factor) = (vec![0.into(); 2], vec![vec![0.into(); 2], vec![1.into(); 3]]);
    assert_malformed(ragged.assess(model("0..1 0..1", "").statement()), "2 rows of 2");
}

#[test]
fn an_entry_of_r_or_s_lies_within_the_matrix() {
    let with = |i: usize, j: usize| {
        let mut claim = PaperClaim::default();
        (claim.centre, claim.factor_entries) = (vec![0.into(); 2], vec![(i, j, 3.into())]);
        claim.assess(model("0..1 0..2", "").statement())
    };
    assert_eq!(
        [with(1, 0), with(0, 1)].map(|found| found.unwrap().spread),
        [[9.0; 2], [36.0; 2]]
    );
    assert_malformed(with(0, 2), "2 rows of 2");
    assert_malformed(with(2, 0), "2 rows of 2");
}

#[test]
fn an_infinite_z_makes_f_infinite() {
    let found = assess("0..", "x in 9..", "1", "0");
    assert_eq!(
        (found.value, found.scaled_value),
        ([f64::INFINITY; 2], Some([f64::INFINITY; 2]))
    );
}
