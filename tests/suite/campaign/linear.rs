//! Random LPs that are degenerate, badly scaled, or feasible or not by a hair. Each must be decided exactly.

use std::time::Duration;

use exbox::{Range, Statement, solve::Options};
use rug::{Rational, ops::Pow};

use super::{
    Trial,
    case::{Case, Row},
    draw::Dice,
    solve,
    term::Term,
    trial,
};

/// The powers of ten of a badly scaled row or variable.
const SCALES: [i32; 9] = [-350, -30, -12, -5, 0, 5, 12, 30, 350];

fn small(dice: &mut Dice) -> Rational {
    (dice.rng.i32(-9..=9), dice.pick(&[1, 1, 1, 3, 7, 10, 1000])).into()
}

/// Mostly nothing, so that many rows meet at the point; and else a hair or more, rarely the wrong way.
fn slack(dice: &mut Dice) -> Rational {
    let size: Rational = Rational::from(10).pow(dice.pick(&[-40_i32, -12, -8, 0, 0])) * dice.pick(&[0, 0, 0, 1, 1, 3]);
    if dice.one_in(8) { -size } else { size }
}

pub fn case(dice: &mut Dice) -> Case {
    let (n, is_scaled) = (dice.pick(&[1, 2, 3, 4, 6, 9]), dice.one_in(3));
    let scale =
        |dice: &mut Dice| -> Rational { Rational::from(10).pow(if is_scaled { dice.pick(&SCALES) } else { 0 }) };
    let (units, point): (Vec<_>, Vec<_>) = (0..n).map(|_| (scale(dice), small(dice))).unzip();
    let mut case = Case {
        maximize: dice.one_in(2),
        ..Case::default()
    };
    for (x, unit) in point.iter().zip(&units) {
        let [below, above] = [(); 2].map(|()| dice.one_in(2).then(|| slack(dice).abs()));
        case.bounds.push(Range::new(
            below.map(|gap| (x - gap) * unit),
            above.map(|gap| (x + gap) * unit),
        ));
    }
    let mut normals: Vec<Vec<Rational>> = Vec::new();
    // A sparse direction, or nearly a combination of two earlier ones.
    let mut form = |dice: &mut Dice, slack: Rational| {
        let mut normal: Vec<_> = (0..n)
            .map(|_| small(dice) * u8::from(dice.rng.usize(..n) < 3))
            .collect();
        if !normals.is_empty() && dice.one_in(3) {
            let (a, b, [p, q]) = (dice.pick(&normals), dice.pick(&normals), [(); 2].map(|()| small(dice)));
            let noise: Rational = Rational::from(10).pow(dice.pick(&[-25_i32, -10])) * u8::from(dice.one_in(2));
            normal = (0..n)
                .map(|j| a[j].clone() * &p + b[j].clone() * &q + normal[j].clone() * &noise)
                .collect();
        }
        let (size, at_point) = (
            scale(dice),
            normal.iter().zip(&point).map(|(a, x)| a.clone() * x).sum::<Rational>(),
        );
        let term = |j: usize| Term::number(normal[j].clone() * &size / &units[j]).with("*", Term::Variable(j));
        let sum = (0..n)
            .map(term)
            .fold(Term::number(-(at_point + slack) * &size), |sum, term| {
                sum.with("+", term)
            });
        normals.push(normal);
        sum
    };
    for _ in 0..dice.rng.usize(1..=2 * n + 1) {
        let (sign, slack) = if dice.one_in(4) {
            ("=", Rational::new())
        } else {
            ("<=", slack(dice))
        };
        case.rows.push(Row {
            term: form(dice, slack),
            sign,
        });
    }
    case.objective = Some(form(dice, 1.into()));
    let planted: Vec<_> = point.iter().zip(&units).map(|(x, unit)| x.clone() * unit).collect();
    case.feasible
        .extend((case.holds(&super::oracle::brackets(&planted)) == Some(true)).then_some(planted));
    case
}

/// The limit only turns a search that would never end into a failure.
pub(super) fn trials(seed: u64, limit: Duration) -> Vec<Trial> {
    let case = case(&mut Dice::new(seed));
    let whole = Statement::new(
        exbox::read::parse(case.to_string().as_bytes(), &Default::default())
            .unwrap()
            .problem,
    );
    let mut is_exact = true;
    let mut trial = trial("solve", &case, &whole, || {
        let answer = solve(&whole, &Options::default(), limit)?;
        is_exact = answer
            .iter()
            .all(|(verified, _)| verified.objective().is_none() || verified.exact_optimum().is_some());
        Ok(answer)
    });
    trial.fault = trial
        .fault
        .or((!is_exact).then(|| format!("not decided exactly\n  {case}")));
    vec![trial]
}
