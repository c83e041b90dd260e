//! Random models in the plane with indicators, disjunctions, kinks and a semi-continuous variable.
//!
//! For each choice of the binary variables, all is linear between some lines. So the oracle finds the optimum among the
//! points where two of those lines meet. An undecided model is a failure.

use std::{fmt, time::Duration};

use exbox::{Range, Status, Verified, solve::Options};
use rug::Rational;

use super::{Trial, draw::Dice, judged_solve};

const BINARIES: usize = 3;
/// Both continuous variables lie between 0 and this.
const SIDE: i32 = 10;

/// The coefficients of `x`, of `y` and of each binary variable, and the constant.
struct Linear([i32; 2], [i32; BINARIES], i32);

/// A linear function plus a multiple of the larger of two more.
struct Kinked(Linear, i32, [Linear; 2]);

/// Each function of a row is to be at least 0.
enum Row {
    Plain(Kinked),
    /// Binds only where this binary variable has this value.
    Indicator(usize, i32, Linear),
    Either(Vec<Linear>),
    /// `x` is 0 or at least this.
    Gap(i32),
}

struct Model {
    rows: Vec<Row>,
    cost: Kinked,
}

/// The point `(x, y)` and the binary variables.
type Place<'a> = (&'a [Rational; 2], &'a [i32; BINARIES]);

fn linear(dice: &mut Dice) -> Linear {
    let slopes = [(); 2].map(|()| dice.rng.i32(-7..=7));
    let weights = [(); BINARIES].map(|()| dice.rng.i32(-30..=30) * i32::from(dice.one_in(3)));
    // The function is 0 somewhere near the square.
    let root: i32 = slopes.iter().map(|slope| slope * dice.rng.i32(0..=SIDE)).sum();
    Linear(slopes, weights, dice.rng.i32(-3..=9) - root)
}

fn kinked(dice: &mut Dice) -> Kinked {
    Kinked(
        linear(dice),
        dice.pick(&[0, 1, -1, 2, -3]),
        [linear(dice), linear(dice)],
    )
}

fn draw(dice: &mut Dice) -> Model {
    let row = |dice: &mut Dice| match dice.rng.u8(..10) {
        0 | 1 => Row::Plain(kinked(dice)),
        2..6 => Row::Indicator(dice.rng.usize(..BINARIES), dice.rng.i32(0..=1), linear(dice)),
        6 => Row::Gap(dice.rng.i32(1..SIDE)),
        _ => Row::Either((0..dice.pick(&[2, 2, 3])).map(|_| linear(dice)).collect()),
    };
    Model {
        rows: (0..dice.rng.usize(2..=7)).map(|_| row(dice)).collect(),
        cost: kinked(dice),
    }
}

impl Linear {
    /// The coefficients of `x` and `y`, and the constant, once the binary variables are chosen.
    fn line(&self, binaries: &[i32; BINARIES]) -> [i32; 3] {
        let chosen: i32 = self.1.iter().zip(binaries).map(|(weight, b)| weight * b).sum();
        [self.0[0], self.0[1], self.2 + chosen]
    }

    fn at(&self, ([x, y], binaries): Place) -> Rational {
        let [a, b, c] = self.line(binaries);
        x.clone() * a + y.clone() * b + c
    }
}

impl Kinked {
    fn at(&self, place: Place) -> Rational {
        self.0.at(place) + self.2[0].at(place).max(self.2[1].at(place)) * self.1
    }

    /// The kink, and where the function is 0 on each side of it.
    fn lines(&self, binaries: &[i32; BINARIES]) -> Vec<[i32; 3]> {
        let base = self.0.line(binaries);
        let [first, second] = [self.2[0].line(binaries), self.2[1].line(binaries)];
        let sum = |p: [i32; 3], factor: i32, q: [i32; 3]| [0, 1, 2].map(|k| p[k] + factor * q[k]);
        vec![
            sum(first, -1, second),
            sum(base, self.1, first),
            sum(base, self.1, second),
        ]
    }
}

impl Row {
    fn holds(&self, place: Place) -> bool {
        let ([x, _], binaries) = place;
        match self {
            Self::Plain(function) => function.at(place) >= 0,
            Self::Indicator(k, value, function) => binaries[*k] != *value || function.at(place) >= 0,
            Self::Either(cases) => cases.iter().any(|function| function.at(place) >= 0),
            Self::Gap(least) => *x == 0 || x >= least,
        }
    }

    fn lines(&self, binaries: &[i32; BINARIES]) -> Vec<[i32; 3]> {
        match self {
            Self::Plain(function) => function.lines(binaries),
            Self::Indicator(_, _, function) => vec![function.line(binaries)],
            Self::Either(cases) => cases.iter().map(|function| function.line(binaries)).collect(),
            Self::Gap(least) => vec![[1, 0, -least]],
        }
    }
}

/// Where two lines meet, if that is one point of the square.
fn meeting([a, b, c]: [i32; 3], [d, e, f]: [i32; 3]) -> Option<[Rational; 2]> {
    let determinant = a * e - b * d;
    if determinant == 0 {
        return None;
    }
    let point = [b * f - c * e, c * d - a * f].map(|numerator| Rational::from((numerator, determinant)));
    Some(point).filter(|point| point.iter().all(|x| *x >= 0 && *x <= SIDE))
}

impl Model {
    fn optimum_at(&self, binaries: &[i32; BINARIES]) -> Option<Rational> {
        let mut lines = vec![[1, 0, 0], [1, 0, -SIDE], [0, 1, 0], [0, 1, -SIDE]];
        lines.extend(self.cost.lines(binaries));
        lines.extend(self.rows.iter().flat_map(|row| row.lines(binaries)));
        (0..lines.len())
            .flat_map(|i| (0..i).map(move |j| (i, j)))
            .filter_map(|(i, j)| meeting(lines[i], lines[j]))
            .filter(|point| self.rows.iter().all(|row| row.holds((point, binaries))))
            .map(|point| self.cost.at((&point, binaries)))
            .min()
    }

    fn optimum(&self) -> Option<Rational> {
        let choices = (0..1 << BINARIES).map(|bits| std::array::from_fn(|k| (bits >> k) & 1));
        choices.filter_map(|binaries| self.optimum_at(&binaries)).min()
    }
}

impl fmt::Display for Linear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({})*x + ({})*y + ({})", self.0[0], self.0[1], self.2)?;
        for (k, weight) in self.1.iter().enumerate().filter(|(_, weight)| **weight != 0) {
            write!(f, " + ({weight})*b[{k}]")?;
        }
        Ok(())
    }
}

impl fmt::Display for Kinked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(base, factor, [first, second]) = self;
        if factor % 2 == 0 {
            let half = factor / 2;
            write!(f, "{base} + ({half})*({first} + {second} + abs({first} - ({second})))")
        } else {
            write!(f, "{base} + ({factor})*max({first}, {second})")
        }
    }
}

/// The model in AMPL.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "var x >= 0, <= {SIDE}; var y >= 0, <= {SIDE}; ")?;
        write!(f, "var b {{0..{}}} binary; minimize cost: {};", BINARIES - 1, self.cost)?;
        for (number, row) in self.rows.iter().enumerate() {
            write!(f, " c{number}: ")?;
            match row {
                Row::Plain(function) => write!(f, "{function} >= 0;")?,
                Row::Indicator(k, value, function) => write!(f, "b[{k}] = {value} ==> {function} >= 0;")?,
                Row::Either(cases) => {
                    let cases: Vec<_> = cases.iter().map(|function| format!("{function} >= 0")).collect();
                    write!(f, "{};", cases.join(" or "))?;
                }
                Row::Gap(least) => write!(f, "x * (x - {least}) >= 0;")?,
            }
        }
        Ok(())
    }
}

fn judge(verified: &Verified, optimum: Option<&Rational>) -> Result<(), String> {
    let agrees = match (verified.status(), optimum, verified.objective()) {
        (Status::Infeasible, None, _) => true,
        (Status::Optimal, Some(optimum), Some(enclosure)) => {
            !Range::from(enclosure).meet(&Range::point(optimum.clone())).is_empty()
        }
        _ => false,
    };
    if !agrees {
        return Err(format!("`{verified}`, but the optimum is {optimum:?}"));
    }
    Ok(())
}

pub(super) fn trials(seed: u64, limit: Duration) -> Vec<Trial> {
    let model = draw(&mut Dice::new(seed));
    let optimum = model.optimum();
    let judge = |verified: &Verified| judge(verified, optimum.as_ref());
    let rules = ["deny", "assume"];
    vec![judged_solve(
        &model.to_string(),
        &Options::default(),
        limit,
        &rules,
        judge,
    )]
}
