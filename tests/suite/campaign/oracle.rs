//! The value of a term, between two rationals. It shares no code with the product.
//!
//! Arithmetic is exact, and each elementary function is rounded outward by MPFR. Where that would
//! take a case distinction, the oracle says that it does not know.

use rug::{
    Float, Rational,
    float::{Constant, Round},
    ops::Pow,
};

use super::term::Term;

/// In bits.
const PRECISION: u32 = 256;
/// Numbers beyond 2 to this power, or below its inverse, are too long as rationals.
const MAX_EXPONENT: i32 = 5_000;

/// Why a term has no bracket.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Blank {
    /// It certainly has no value.
    Undefined,
    Unknown,
}
use Blank::{Undefined, Unknown};

/// A lower and an upper bound.
#[derive(Clone, Debug, PartialEq)]
pub struct Bracket(pub Rational, pub Rational);

impl Bracket {
    pub fn point(x: impl Into<Rational>) -> Self {
        let x = x.into();
        Self(x.clone(), x)
    }

    pub fn exact(&self) -> Option<&Rational> {
        (self.0 == self.1).then_some(&self.0)
    }

    fn hull(values: impl IntoIterator<Item = Rational>) -> Self {
        let mut values: Vec<_> = values.into_iter().collect();
        values.sort();
        Self(values[0].clone(), values[values.len() - 1].clone())
    }

    fn holds_zero(&self) -> bool {
        self.0 <= 0 && self.1 >= 0
    }

    fn negated(self) -> Self {
        Self(-self.1, -self.0)
    }

    fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }

    fn times(&self, other: &Self) -> Self {
        if let Some((a, b)) = self.exact().zip(other.exact()) {
            return Self::point(a * b);
        }
        Self::hull(
            [&self.0, &self.1]
                .into_iter()
                .flat_map(|a| [&other.0, &other.1].map(|b| Rational::from(a * b))),
        )
    }

    fn inverse(self) -> Result<Self, Blank> {
        match self.holds_zero() {
            true if self.exact().is_some() => Err(Undefined),
            true => Err(Unknown),
            false => Ok(Self(self.1.recip(), self.0.recip())),
        }
    }

    fn magnitude(self) -> Self {
        let zero = self.holds_zero().then(Rational::new);
        Self::hull([self.0.abs(), self.1.abs()].into_iter().chain(zero))
    }

    fn power(self, exponent: Self) -> Result<Self, Blank> {
        let integer = exponent
            .exact()
            .filter(|k| k.is_integer())
            .and_then(|k| k.numer().to_i8());
        let is_fraction = exponent.1 < exponent.0.clone().ceil();
        match integer {
            Some(k) => {
                let base = if k % 2 == 0 { self.magnitude() } else { self };
                let power = Self::hull([base.0, base.1].map(|x| x.pow(u32::from(k.unsigned_abs()))));
                if k < 0 { power.inverse() } else { Ok(power) }
            }
            None if self.0 > 0 => call("exp", call("ln", self)?.times(&exponent)),
            None if self == Self::point(0) && exponent.0 > 0 => Ok(self),
            None if self == Self::point(0) && exponent.1 < 0 || self.1 < 0 && is_fraction => Err(Undefined),
            None => Err(Unknown),
        }
    }
}

type Rounded = fn(&mut Float, Round) -> std::cmp::Ordering;

/// `f` at `x` rounded towards `round`, for a function that rises, or else falls.
fn bound(f: Rounded, x: &Rational, round: Round, rises: bool) -> Result<Rational, Blank> {
    let inward = if (round == Round::Up) == rises {
        Round::Up
    } else {
        Round::Down
    };
    let mut y = Float::with_val_round(PRECISION, x, inward).0;
    f(&mut y, round);
    y.get_exp()
        .is_none_or(|exponent| exponent.abs() < MAX_EXPONENT)
        .then(|| y.to_rational())
        .flatten()
        .ok_or(Unknown)
}

fn rising(f: Rounded, x: &Bracket) -> Result<Bracket, Blank> {
    Ok(Bracket(
        bound(f, &x.0, Round::Down, true)?,
        bound(f, &x.1, Round::Up, true)?,
    ))
}

/// For sine and cosine, whose slope is at most 1.
fn wave(f: Rounded, x: &Bracket) -> Result<Bracket, Blank> {
    let near = Float::with_val(PRECISION, &x.0).to_rational().ok_or(Unknown)?;
    let reach = Rational::from(&x.0 - &near)
        .abs()
        .max(Rational::from(&x.1 - &near).abs());
    Ok(rising(f, &Bracket::point(near))?.plus(Bracket(-reach.clone(), reach)))
}

fn call(name: &str, x: Bracket) -> Result<Bracket, Blank> {
    let is_outside = match name {
        "sqrt" => x.1 < 0,
        "ln" => x.1 <= 0,
        "asin" | "acos" => x.1 < -1 || x.0 > 1,
        "acosh" => x.1 < 1,
        "atanh" => x.1 <= -1 || x.0 >= 1,
        _ => false,
    };
    // A bracket that only reaches over the end of a domain makes MPFR give NaN or an infinity.
    match name {
        _ if is_outside => Err(Undefined),
        "abs" => Ok(x.magnitude()),
        "sign" => Ok(Bracket(x.0.signum(), x.1.signum())),
        "floor" => Ok(Bracket(x.0.floor(), x.1.floor())),
        "ceil" => Ok(Bracket(x.0.ceil(), x.1.ceil())),
        "sin" => wave(Float::sin_round, &x),
        "cos" => wave(Float::cos_round, &x),
        "tan" => Ok(wave(Float::sin_round, &x)?.times(&wave(Float::cos_round, &x)?.inverse()?)),
        "cosh" => rising(Float::cosh_round, &x.magnitude()),
        "acos" => Ok(Bracket(
            bound(Float::acos_round, &x.1, Round::Down, false)?,
            bound(Float::acos_round, &x.0, Round::Up, false)?,
        )),
        "sqrt" => rising(Float::sqrt_round, &x),
        "exp" => rising(Float::exp_round, &x),
        "ln" => rising(Float::ln_round, &x),
        "asin" => rising(Float::asin_round, &x),
        "atan" => rising(Float::atan_round, &x),
        "sinh" => rising(Float::sinh_round, &x),
        "tanh" => rising(Float::tanh_round, &x),
        "asinh" => rising(Float::asinh_round, &x),
        "acosh" => rising(Float::acosh_round, &x),
        "atanh" => rising(Float::atanh_round, &x),
        _ => unreachable!("{name} is never drawn"),
    }
}

fn pi() -> Bracket {
    Bracket::hull([Round::Down, Round::Up].map(|round| {
        Float::with_val_round(PRECISION, Constant::Pi, round)
            .0
            .to_rational()
            .expect("π is finite")
    }))
}

fn angle(y: Bracket, x: Bracket) -> Result<Bracket, Blank> {
    let turn = match () {
        _ if x.0 > 0 => Bracket::point(0),
        _ if x.1 < 0 && y.0 >= 0 => pi(),
        _ if x.1 < 0 && y.1 < 0 => pi().negated(),
        _ => {
            return Err(if x == Bracket::point(0) && x == y {
                Undefined
            } else {
                Unknown
            });
        }
    };
    Ok(call("atan", y.times(&x.inverse()?))?.plus(turn))
}

/// Brackets the term's values over a box, if it has one everywhere there.
pub fn value(term: &Term, sides: &[Bracket]) -> Result<Bracket, Blank> {
    match term {
        Term::Variable(i) => Ok(sides[*i].clone()),
        Term::Number(x) => Ok(Bracket::point(x)),
        Term::Pi => Ok(pi()),
        Term::Call(name, a) => call(name, value(a, sides)?),
        Term::Pair(name, pair) => {
            let (a, b) = (value(&pair[0], sides)?, value(&pair[1], sides)?);
            match *name {
                "+" => Ok(a.plus(b)),
                "-" => Ok(a.plus(b.negated())),
                "*" => Ok(a.times(&b)),
                "/" => Ok(a.times(&b.inverse()?)),
                "max" => Ok(Bracket(a.0.max(b.0), a.1.max(b.1))),
                "min" => Ok(Bracket(a.0.min(b.0), a.1.min(b.1))),
                "pow" => a.power(b),
                "atan2" => angle(a, b),
                _ => unreachable!("{name} is never drawn"),
            }
        }
    }
}

pub fn brackets(point: &[Rational]) -> Vec<Bracket> {
    point.iter().map(Bracket::point).collect()
}

#[test]
fn known_values_are_bracketed_and_domains_kept() {
    let at = |name, p: i32, q: i32| call(name, Bracket::point((p, q)));
    for (name, expected) in [
        ("tan", 0.5_f64.tan()),
        ("acos", 0.5_f64.acos()),
        ("cosh", 0.5_f64.cosh()),
    ] {
        let Bracket(lower, upper) = at(name, 1, 2).unwrap();
        assert!(lower < upper && (lower.to_f64() - expected).abs() < 1e-15, "{name}");
    }
    assert_eq!(at("sqrt", 9, 4), Ok(Bracket::point((3, 2))));
    assert_eq!([at("ln", 0, 1), at("atanh", 1, 1)], [Err(Undefined), Err(Undefined)]);
    assert_eq!(call("sqrt", Bracket((-1).into(), 1.into())), Err(Unknown));
    assert_eq!(
        Bracket::point(-2).power(Bracket::point(-3)),
        Ok(Bracket::point((-1, 8)))
    );
    assert_eq!(Bracket::point(-2).power(Bracket::point((1, 3))), Err(Undefined));
}
